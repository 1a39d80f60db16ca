//! Splits a stream into numbers, words, comments and line ends, through a buffer of fixed size.

use std::io::Read;

use super::decode::read_error;
use super::fault;
use super::number::{self, MAX_TOKEN};
use super::syntax::{self, quote};
use super::tidy::{FastPath, Numbers, Stretch};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::model::{Error, Result};

/// The longest token, and the longest separator after it.
const LOOKAHEAD: usize = MAX_TOKEN + 16;
/// Bytes of a comment or a line that are kept for a closer look.
const EXCERPT: usize = 200;
/// Small enough to stay in the cache between the read and the parse.
const BUFFER: usize = 96 << 10;
/// One thread's share of a buffer: about half a millisecond, well above the cost of waking it.
const SHARE: usize = 384 << 10;
/// On less text, threads and their buffers cost more than they save.
const READ_ALONE: usize = 3 << 20;
/// More threads than this would wait for the one that reads and stores.
const MAX_SHARES: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Token {
    /// Always finite.
    Number(f64),
    Word,
    /// The rest of a line, without its end.
    Comment,
    LineEnd,
    End,
}

pub struct Scanner<'a> {
    source: Box<dyn Read + 'a>,
    pub team: &'a Team,
    buffer: Vec<u8>,
    /// The unread text is `buffer[at..end]`.
    at: usize,
    end: usize,
    bytes_read: usize,
    exhausted: bool,
    /// Whether the buffer has been refilled since a fast path last split it among threads.
    fresh: bool,
    /// The line of the unread text, and that of the last token.
    next_line: u64,
    line: u64,
    text: Vec<u8>,
    /// Whether the last number stood alone in round brackets, without a sign.
    bracketed: bool,
    /// Whether `#` starts a comment even with no space before it, as in CBF.
    pub hash_ends_word: bool,
    /// Whether numbers are read beyond double precision, which no fast path does.
    pub keeps_tails: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(source: Box<dyn Read + 'a>, team: &'a Team) -> Self {
        Self {
            source,
            team,
            buffer: Vec::new(),
            at: 0,
            end: 0,
            bytes_read: 0,
            exhausted: false,
            fresh: false,
            next_line: 1,
            line: 1,
            text: Vec::new(),
            bracketed: false,
            hash_ends_word: false,
            keeps_tails: false,
        }
    }

    /// The line of the last token. The end of the file counts as on the last line.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The bytes before the unread text, and its line.
    pub fn position(&self) -> (u64, u64) {
        ((self.bytes_read - (self.end - self.at)) as u64, self.next_line)
    }

    /// Numbers the lines from this one, for a text that is part of a file.
    pub fn start_at(&mut self, line: u64) {
        (self.line, self.next_line) = (line, line);
    }

    /// The last number or word, or the start of the last comment.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// What `value`, the last number, lacks of its text; 0 unless tails are kept.
    pub fn tail(&self, value: f64) -> f64 {
        if self.keeps_tails { number::tail(&self.text, value) } else { 0.0 }
    }

    /// Whether `token`, the last one, is this word.
    pub fn is(&self, token: Token, word: &str) -> bool {
        token == Token::Word && self.text == word.as_bytes()
    }

    /// `token`, the last one, for an error message.
    pub fn describe(&self, token: Token) -> String {
        match (token, number::defect(&self.text)) {
            (Token::End, _) => "the end of the file".into(),
            (Token::LineEnd, _) => "the end of the line".into(),
            (Token::Word | Token::Comment, Some(why)) => format!("{}, {why}", quote(&self.text)),
            _ => quote(&self.text),
        }
    }

    /// Fails if the last number, which is one of a list, is written as spreadsheets write a
    /// negative one.
    pub fn check_sign(&self) -> Result<()> {
        if !self.bracketed {
            return Ok(());
        }
        let number = String::from_utf8_lossy(&self.text);
        Err(self.fault(format!("'({number})' may mean {number} or -{number}; write one of those")))
    }

    /// An error on the line of the last token.
    pub fn fault(&self, message: impl Into<String>) -> Error {
        fault(self.line, message)
    }

    pub fn next(&mut self) -> Result<Token> {
        let mut after_bracket = false;
        loop {
            self.fill(LOOKAHEAD)?;
            let rest = &self.buffer[self.at..self.end];
            if rest.is_empty() {
                return Ok(Token::End);
            }
            self.line = self.next_line;
            if let length @ 1.. = syntax::line_end(rest) {
                (self.at, self.next_line) = (self.at + length, self.line + 1);
                return Ok(Token::LineEnd);
            }
            match syntax::separator(rest) {
                0 if syntax::starts_comment(rest) => {
                    self.text = self.excerpt()?;
                    return self.skip_line().map(|()| Token::Comment);
                }
                0 => return self.word(after_bracket),
                length => (after_bracket, self.at) = (rest[0] == b'(', self.at + length),
            }
        }
    }

    /// The next number or word, on any line, or the end.
    pub fn next_item(&mut self) -> Result<Token> {
        loop {
            match self.next()? {
                Token::LineEnd | Token::Comment => {}
                token => return Ok(token),
            }
        }
    }

    /// Hands the next `count` numbers to `sink`, each with its tail and its line. If a word or the
    /// end comes first, returns that.
    pub fn numbers(
        &mut self,
        mut count: usize,
        mut sink: impl FnMut([f64; 2], u64) + Send,
    ) -> Result<Option<Token>> {
        let mut fast_path = FastPath::new(Numbers);
        let is_list = count > 1;
        while count > 0 {
            // The last number is left to `next_item`, which keeps its text and its line.
            count -= fast_path.run(self, count - 1, &mut |value, line| sink([value, 0.0], line));
            match self.next_item()? {
                Token::Number(value) => sink([value, self.tail(value)], self.line),
                other => return Ok(Some(other)),
            }
            if is_list {
                self.check_sign()?;
            }
            count -= 1;
        }
        Ok(None)
    }

    /// Skips lines that are blank or start with `#`, until a [`peek`](Self::peek) can see past them.
    pub fn skip_comments(&mut self) -> Result<()> {
        loop {
            let rest = self.peek(LOOKAHEAD)?;
            let mut text = rest;
            while let length @ 1.. = syntax::separator(text) {
                text = &text[length..];
            }
            let is_idle = text.starts_with(b"#") || syntax::line_end(text) > 0;
            if !is_idle || rest.len() < LOOKAHEAD {
                return Ok(());
            }
            self.next()?;
        }
    }

    /// Moves past `byte` if it comes next, and says whether it did.
    pub fn take(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.peek(1)? == [byte];
        self.at += usize::from(is_next);
        Ok(is_next)
    }

    /// Skips to the end of the line, which is the next token.
    pub fn skip_line(&mut self) -> Result<()> {
        loop {
            self.fill(LOOKAHEAD)?;
            let rest = &self.buffer[self.at..self.end];
            let step = rest.len().min(MAX_TOKEN);
            let length = line_length(rest, step);
            self.at += length;
            if length < step || step == 0 {
                return Ok(());
            }
        }
    }

    /// The start of what is left of this line.
    pub fn excerpt(&mut self) -> Result<Vec<u8>> {
        let rest = self.peek(LOOKAHEAD)?;
        Ok(rest[..line_length(rest, rest.len().min(EXCERPT))].to_vec())
    }

    /// The next `count` bytes, or all that are left. `count` must fit the buffer.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        self.fill(count)?;
        Ok(&self.buffer[self.at..self.end.min(self.at + count)])
    }

    /// The unread text that is in the buffer, and its first line.
    pub(super) fn buffered(&self) -> (&[u8], u64) {
        (&self.buffer[self.at..self.end], self.next_line)
    }

    /// Among how many threads to split the buffer. It is split only once, which bounds the work
    /// that untidy lines can waste.
    pub(super) fn take_shares(&mut self) -> usize {
        if std::mem::take(&mut self.fresh) { (self.end - self.at).div_ceil(SHARE) } else { 1 }
    }

    /// Moves past what a fast path has parsed.
    pub(super) fn advance(&mut self, stretch: Stretch) {
        self.at += stretch.bytes;
        self.next_line += u64::from(stretch.lines);
        if stretch.bytes > 0 {
            self.line = self.next_line - u64::from(self.buffer[self.at - 1] == b'\n');
        }
    }

    fn word(&mut self, after_bracket: bool) -> Result<Token> {
        let rest = &self.buffer[self.at..self.end];
        let most = rest.len().min(MAX_TOKEN + 1);
        // After a point it is Windows' spelling of a value that is not finite, such as 1.#INF.
        let is_comment =
            |at: usize| self.hash_ends_word && rest[at] == b'#' && rest[at - 1] != b'.';
        let end = (1..most).find(|&at| syntax::ends_word(&rest[at..]) || is_comment(at));
        let word = &rest[..end.unwrap_or(most)];
        if word.len() > MAX_TOKEN {
            let start = quote(word);
            return Err(self.fault(format!(
                "{start} is longer than the limit of {MAX_TOKEN} characters for a number or a word"
            )));
        }
        let (token, length) = match number::any_number(word) {
            Some((value, length)) => (Token::Number(value), length),
            None => (Token::Word, word.len()),
        };
        self.bracketed =
            after_bracket && word[0].is_ascii_digit() && rest.get(length) == Some(&b')');
        word[..length].clone_into(&mut self.text);
        self.at += length;
        Ok(token)
    }

    #[inline]
    fn fill(&mut self, wanted: usize) -> Result<()> {
        if self.end - self.at >= wanted || self.exhausted { Ok(()) } else { self.refill() }
    }

    fn refill(&mut self) -> Result<()> {
        self.buffer.copy_within(self.at..self.end, 0);
        (self.at, self.end) = (0, self.end - self.at);
        let size = match self.team.size().min(MAX_SHARES) {
            shares @ 2.. if self.bytes_read > READ_ALONE => shares * SHARE,
            _ => BUFFER,
        };
        let more = size - self.buffer.len();
        memory::reserve(&mut self.buffer, more);
        self.buffer.resize(size, 0);
        while self.end < size && !self.exhausted {
            let read = self.source.read(&mut self.buffer[self.end..]).map_err(|error| {
                let lines = self.buffer[..self.end].iter().filter(|&&byte| byte == b'\n').count();
                read_error(error, self.next_line + lines as u64)
            })?;
            self.end += read;
            self.bytes_read = self.bytes_read.saturating_add(read);
            self.exhausted = read == 0;
        }
        self.fresh = true;
        Ok(())
    }
}

/// The bytes of `text` before its first line end, but at most `most`.
fn line_length(text: &[u8], most: usize) -> usize {
    (0..most).find(|&at| syntax::line_end(&text[at..]) > 0).unwrap_or(most)
}
