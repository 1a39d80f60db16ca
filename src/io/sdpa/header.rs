//! What both formats start with: m, the number of blocks, their sizes, and b.

use std::ops::Range;

use super::Place;
use crate::io::text::{Scanner, Token, fault, is_remark};
use crate::linalg::memory;
use crate::linalg::processes::Processes;
use crate::model::{Block, BlockData, Error, MAX_SIZE, Result};

pub struct Header {
    pub blocks: Vec<Block>,
    pub constraints: usize,
    /// This process's part of b.
    pub rhs: Vec<f64>,
    pub rhs_tails: Vec<f64>,
    /// The line on which the blocks' sizes end.
    pub sizes_line: u64,
    /// The line that gave m.
    line: u64,
    /// The last line of a b of several lines, if it could just as well be an entry.
    doubtful: Option<(u64, Place)>,
}

impl Header {
    pub fn read(scanner: &mut Scanner, processes: &Processes) -> Result<Self> {
        let first = skip_title(scanner)?;
        let (first_line, rest) = (scanner.line(), scanner.excerpt()?);
        let may_be_title = rest.trim_ascii_start().first().is_some_and(u8::is_ascii_alphabetic);
        Self::read_from(scanner, first, processes).map_err(|error| match error {
            Error::Format { line, message, .. } if may_be_title => {
                fault(line, format!("{message} (if line {first_line} is a title, start it with *)"))
            }
            other => other,
        })
    }

    fn read_from(scanner: &mut Scanner, first: Token, processes: &Processes) -> Result<Self> {
        let line = scanner.line();
        let constraints = count(scanner, first, "the number of constraints", 0)?;
        let token = after_remark(scanner)?;
        let block_count = count(scanner, token, "the number of blocks", 1)?;
        let blocks = read_blocks(scanner, block_count)?;
        let sizes_line = scanner.line();
        let mut header = Self {
            blocks,
            constraints,
            rhs: Vec::new(),
            rhs_tails: Vec::new(),
            sizes_line,
            line,
            doubtful: None,
        };
        if constraints > 0 {
            header.read_rhs(scanner, processes.part(constraints, processes.index()))?;
        }
        Ok(header)
    }

    pub fn empty_blocks(&self) -> Vec<BlockData> {
        let empty = |&shape| BlockData { shape, entries: Vec::new(), terms: Vec::new() };
        memory::collect(self.blocks.iter().map(empty))
    }

    /// The place of an entry with these four indices, if they are all in range.
    #[inline(always)]
    pub fn place(&self, [matrix, block, row, column]: [u64; 4]) -> Option<Place> {
        let (block, row, column) =
            (block.checked_sub(1)?, row.checked_sub(1)?, column.checked_sub(1)?);
        let shape = self.blocks.get(usize::try_from(block).ok()?)?;
        let inside = matrix <= self.constraints as u64
            && row.max(column) < shape.size() as u64
            && (row == column || !shape.is_diagonal());
        let [matrix, block, row, column] = [matrix, block, row, column].map(|index| index as u32);
        inside.then_some(Place { matrix, block, row, column })
    }

    /// [`place`](Self::place) for the first four of `numbers`, which need not be whole.
    pub fn place_of(&self, numbers: &[f64]) -> Option<Place> {
        let indices =
            numbers.first_chunk::<4>().filter(|four| four.iter().all(|&n| is_index(n)))?;
        self.place(indices.map(|index| index as u64))
    }

    /// A b that is five values short swallows the first entry. That shows when its last line fits
    /// before `first`, the entry that follows.
    pub fn check_rhs_end(&self, first: Option<Place>) -> Result<()> {
        match self.doubtful {
            Some((line, place)) if first.is_none_or(|first| place < first) => Err(fault(
                line,
                format!(
                    "this line looks like an entry, but b needs it to reach the {} values that \
                     line {} announces; complete b, or put it on one line",
                    self.constraints, self.line
                ),
            )),
            _ => Ok(()),
        }
    }

    fn read_rhs(&mut self, scanner: &mut Scanner, kept: Range<usize>) -> Result<()> {
        let (mut last_line, mut on_last_line, mut seen, mut last) = (0, 0, 0, [0.0; 5]);
        let (count, keeps_tails) = (self.constraints, scanner.keeps_tails);
        let Self { rhs, rhs_tails, .. } = &mut *self;
        let stop = scanner.numbers(
            count,
            #[inline(always)]
            |[value, tail], line| {
                if kept.contains(&seen) {
                    memory::push(rhs, value);
                }
                if let Some(at) = (seen + last.len()).checked_sub(count) {
                    last[at] = value;
                }
                if keeps_tails {
                    memory::push(rhs_tails, tail);
                }
                seen += 1;
                on_last_line = if line == last_line { on_last_line + 1 } else { 1 };
                last_line = line;
            },
        )?;
        let announced = format!("b has {count} values, as line {} announces", self.line);
        if let Some(token) = stop {
            let wanted = format!("value {} of b ({announced})", seen + 1);
            return Err(unexpected(scanner, token, &wanted));
        }
        end_line(scanner, &announced, "check that number and b, and write decimals with a point")?;
        self.rhs.shrink_to_fit();
        if on_last_line == 5 && count > 5 {
            self.doubtful = self.place_of(&last).map(|place| (last_line, place));
        }
        Ok(())
    }
}

pub fn is_index(number: f64) -> bool {
    number >= 0.0 && number.fract() == 0.0
}

/// Skips the lines that do not start with a number, and returns that number.
fn skip_title(scanner: &mut Scanner) -> Result<Token> {
    let mut empty = true;
    loop {
        let token = scanner.next()?;
        match with_label(scanner, token)? {
            Token::Number(value) => return Ok(Token::Number(value)),
            Token::End if empty => return Err(fault(1, "the file is empty")),
            Token::End => {
                return Err(scanner.fault(
                    "the file is empty but for text and comments; an SDPA file starts with the \
                     number of constraints, at the start of a line",
                ));
            }
            Token::LineEnd => {}
            Token::Word | Token::Comment => {
                empty = false;
                scanner.skip_line()?;
            }
        }
    }
}

/// Takes a word such as `3*constraints` as a number and a comment.
fn with_label(scanner: &mut Scanner, token: Token) -> Result<Token> {
    let labelled = |(digits, label): (&str, &str)| {
        let value = digits.parse::<u32>().ok()?;
        is_remark(label.as_bytes()).then_some(f64::from(value))
    };
    let word = str::from_utf8(scanner.text()).ok().filter(|_| token == Token::Word);
    match word.and_then(|word| word.split_once(['*', '#', '%', '!', ':'])).and_then(labelled) {
        Some(value) => scanner.skip_line().map(|()| Token::Number(value)),
        None => Ok(token),
    }
}

/// The next item, past any text that follows the last number on its line.
fn after_remark(scanner: &mut Scanner) -> Result<Token> {
    let line = scanner.line();
    let mut token = scanner.next_item()?;
    if token == Token::Word && scanner.line() == line && !scanner.text()[0].is_ascii_digit() {
        scanner.skip_line()?;
        token = scanner.next_item()?;
    }
    with_label(scanner, token)
}

fn count(scanner: &Scanner, token: Token, what: &str, least: usize) -> Result<usize> {
    match token {
        Token::Number(n) if is_index(n) && n > MAX_SIZE as f64 => Err(scanner.fault(format!(
            "{what}, {}, is more than the limit of {MAX_SIZE}",
            scanner.describe(token)
        ))),
        Token::Number(n) if is_index(n) && n >= least as f64 => Ok(n as usize),
        _ => Err(unexpected(scanner, token, &format!("{what}, a whole number from {least}"))),
    }
}

fn read_blocks(scanner: &mut Scanner, count: usize) -> Result<Vec<Block>> {
    let announced = format!("there are {count} blocks, as line {} announces", scanner.line());
    let (mut blocks, mut rows) = (Vec::new(), 0_usize);
    while blocks.len() < count {
        let token = if blocks.is_empty() { after_remark(scanner)? } else { scanner.next_item()? };
        let Some(block) = block(token, scanner.text()) else {
            let number = blocks.len() + 1;
            let wanted =
                format!("the size of block {number}, a nonzero whole number ({announced})");
            return Err(unexpected(scanner, token, &wanted));
        };
        rows = rows.saturating_add(block.size());
        if rows > MAX_SIZE {
            let size = scanner.describe(token);
            return Err(scanner.fault(format!(
                "with the size {size}, the blocks have more than the limit of {MAX_SIZE} rows"
            )));
        }
        memory::push(&mut blocks, block);
    }
    end_line(scanner, &announced, "check that number and the sizes, and start b on a new line")?;
    Ok(blocks)
}

/// A negative size is a diagonal block. Some writers add S (semidefinite) or L (linear).
fn block(token: Token, text: &[u8]) -> Option<Block> {
    let size = match (token, text) {
        (Token::Number(size), _) => size,
        (Token::Word, [digits @ .., kind @ (b'S' | b's' | b'L' | b'l')]) => {
            let size = str::from_utf8(digits).ok()?.parse::<i64>().ok()? as f64;
            if kind.eq_ignore_ascii_case(&b'L') { -size.abs() } else { size }
        }
        _ => return None,
    };
    let kind = if size < 0.0 { Block::Diagonal } else { Block::Semidefinite };
    (size != 0.0 && size.fract() == 0.0).then(|| kind(size.abs() as usize))
}

/// Ends the line of a list that is complete. One number too many means that the list is misread.
fn end_line(scanner: &mut Scanner, announced: &str, remedy: &str) -> Result<()> {
    match scanner.next()? {
        Token::LineEnd | Token::Comment | Token::End => Ok(()),
        Token::Word if is_remark(scanner.text()) || scanner.text()[0].is_ascii_alphabetic() => {
            scanner.skip_line()
        }
        extra => {
            let extra = scanner.describe(extra);
            Err(scanner.fault(format!("{announced}, but this line goes on with {extra}; {remedy}")))
        }
    }
}

fn unexpected(scanner: &Scanner, token: Token, wanted: &str) -> Error {
    let hint = if token == Token::End { "; it is cut short" } else { "" };
    scanner.fault(format!("expected {wanted}, but found {}{hint}", scanner.describe(token)))
}
