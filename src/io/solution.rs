//! Solution files: a status, y, and each block of X. Version 2 adds free and second-order blocks,
//! and version 3 exponential, power, quadratic and Hermitian ones.

use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::path::Path;

use super::text::{Printer, Scanner, Token, decode};
use super::{OutputFile, read_path, stream_error};
use crate::cones::PowerCone;
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::model::{Block, BlockValue, Error, Factor, MAX_SIZE, Point, Result, Solution, Status};

pub const SIGNATURE: &str = "lorads-solution";
const LATEST_VERSION: usize = 3;

/// The word that starts each kind of block, with the version that brought it.
const WORDS: [(&str, usize); 10] = [
    ("psd", 1),
    ("diag", 1),
    ("free", 2),
    ("soc", 2),
    ("exp", 3),
    ("exp*", 3),
    ("pow", 3),
    ("pow*", 3),
    ("quad", 3),
    ("herm", 3),
];

fn word(shape: Block) -> (&'static str, usize) {
    WORDS[match shape {
        Block::Semidefinite(_) => 0,
        Block::Diagonal(_) => 1,
        Block::Free(_) => 2,
        Block::SecondOrder(_) => 3,
        Block::Exponential => 4,
        Block::DualExponential => 5,
        Block::Power(_) => 6,
        Block::DualPower(_) => 7,
        Block::Quadratic(_) => 8,
        Block::Hermitian(_) => 9,
    }]
}

/// Writes a solution, with numbers that read back to the same bits. The file has the earliest
/// version that knows all its kinds of block.
pub fn write_solution(mut stream: impl Write, status: Status, point: &Point) -> Result<()> {
    let mut values = point.x.iter().flat_map(BlockValue::values).chain(&point.y);
    if let Some(value) = values.find(|value| !value.is_finite()) {
        return Err(Error::Data(format!("the point holds {value}, which is not a finite number")));
    }
    memory::guard(|| print(Printer::new(&mut stream), status, point, None).map_err(stream_error))
}

/// [`write_solution`] with all the digits that the point was judged with: up to 34 if it has
/// [`tails`](Solution::tails). The version is the same, and a reader rounds them to doubles.
pub fn write_solution_in_full(mut stream: impl Write, solution: &Solution) -> Result<()> {
    let Solution { status, point, .. } = solution;
    let fits = |tails: &&Point| {
        let len = |block: &BlockValue| block.values().len();
        tails.y.len() == point.y.len() && tails.x.iter().map(len).eq(point.x.iter().map(len))
    };
    match solution.tails().filter(fits) {
        None => write_solution(stream, *status, point),
        tails => memory::guard(|| {
            print(Printer::new(&mut stream), *status, point, tails).map_err(stream_error)
        }),
    }
}

/// [`write_solution`] to an [`OutputFile`].
pub fn write_solution_file(path: impl AsRef<Path>, status: Status, point: &Point) -> Result<()> {
    OutputFile::new(path)?.write(|stream| write_solution(stream, status, point))
}

/// Reads a solution. [`Point::check`] tells whether it fits a problem.
pub fn read_solution(mut stream: impl Read) -> Result<(Status, Point)> {
    memory::guard(|| {
        let mut go_on = |_| ControlFlow::Continue(());
        let text = decode(&mut stream, &mut go_on)?;
        parse(&mut Scanner::new(text, &Team::new(1)))
    })
}

/// [`read_solution`] from a file.
pub fn read_solution_file(path: impl AsRef<Path>) -> Result<(Status, Point)> {
    read_path(path.as_ref(), read_solution)
}

fn print(mut out: Printer, status: Status, point: &Point, tails: Option<&Point>) -> io::Result<()> {
    let version = point.x.iter().map(|block| word(block.shape()).1).max().unwrap_or(1);
    out.line(format_args!("{SIGNATURE} {version}\nstatus {}", status.name()))?;
    out.line(format_args!("y {}", point.y.len()))?;
    out.wide_rows(&point.y, tails.map(|tails| &tails.y[..]), 1)?;
    for (k, block) in point.x.iter().enumerate() {
        let tails = tails.map(|tails| tails.x[k].values());
        let (shape, word) = (block.shape(), word(block.shape()).0);
        if let Some(factor) = block.factor() {
            out.line(format_args!("{word} {} {}", shape.size(), factor.rank))?;
            out.wide_rows(&factor.values, tails, factor.rank)?;
            continue;
        }
        if let Block::Power(cone) | Block::DualPower(cone) = shape {
            out.line(format_args!("{word} {} {}", cone.size(), cone.exponents().len()))?;
            out.rows(cone.exponents(), cone.exponents().len())?;
        } else {
            out.line(format_args!("{word} {}", block.values().len()))?;
        }
        out.wide_rows(block.values(), tails, 1)?;
    }
    out.finish()
}

/// All up to the length of y. Returns the version too.
pub fn parse_status(scanner: &mut Scanner) -> Result<(usize, Status)> {
    let version = parse_signature(scanner)?;
    keyword(scanner, "status")?;
    let token = scanner.next_item()?;
    let status = Status::ALL.into_iter().find(|status| scanner.is(token, status.name()));
    let status = status.ok_or_else(|| damaged(scanner, token, "a status"))?;
    keyword(scanner, "y").map(|()| (version, status))
}

fn parse(scanner: &mut Scanner) -> Result<(Status, Point)> {
    let (version, status) = parse_status(scanner)?;
    let words = || WORDS.into_iter().filter(|&(_, since)| since <= version).map(|(word, _)| word);
    let constraints = size(scanner)?;
    let y = values(scanner, constraints, "y")?;
    let mut x = Vec::new();
    loop {
        let token = scanner.next_item()?;
        // Anywhere else, a star before a space starts a comment.
        let star = if scanner.take(b'*')? { "*" } else { "" };
        let is_meant = |word: &&str| word.strip_suffix(star).is_some_and(|w| scanner.is(token, w));
        match words().find(is_meant) {
            Some(word) => memory::push(&mut x, parse_block(scanner, word)?),
            None if token == Token::End && !x.is_empty() => return Ok((status, Point { x, y })),
            None => {
                let words: Vec<_> = words().map(|word| format!("'{word}'")).collect();
                return Err(damaged(scanner, token, &words.join(" or ")));
            }
        }
    }
}

/// What follows one of the [`WORDS`].
pub fn parse_block(scanner: &mut Scanner, word: &str) -> Result<BlockValue> {
    let rows = size(scanner)?;
    let shape = match word {
        "psd" | "herm" => {
            let (rows, kind): (_, fn(_) -> _) = match word {
                "psd" => (rows, BlockValue::Factor),
                _ => (2 * rows, BlockValue::Hermitian),
            };
            let rank = size(scanner)?;
            let values = values(scanner, rows.saturating_mul(rank), "a factor")?;
            return Factor::new(rows, rank, values).map(kind);
        }
        "pow" | "pow*" => {
            let count = size(scanner)?;
            let exponents = values(scanner, count, "a power cone's exponents")?;
            let cone =
                PowerCone::with_weights(&exponents, rows).map_err(|why| scanner.fault(why))?;
            if word == "pow" { Block::Power(cone) } else { Block::DualPower(cone) }
        }
        "diag" => Block::Diagonal(rows),
        "free" => Block::Free(rows),
        "soc" => Block::SecondOrder(rows),
        "exp" => Block::Exponential,
        "exp*" => Block::DualExponential,
        _ => Block::Quadratic(rows),
    };
    if rows != shape.size() {
        return Err(scanner.fault(format!("the {} cone has 3 values, not {rows}", shape.kind())));
    }
    let owner = format!("a {} block", shape.kind()).replace("a e", "an e");
    Ok(BlockValue::with_values(shape, values(scanner, rows, &owner)?))
}

/// Returns the version.
fn parse_signature(scanner: &mut Scanner) -> Result<usize> {
    let token = scanner.next_item()?;
    if !scanner.is(token, SIGNATURE) {
        let found = scanner.describe(token);
        return Err(scanner.fault(format!(
            "this is not a solution file: one starts with '{SIGNATURE}', but here is {found}"
        )));
    }
    match size(scanner)? {
        version @ 1..=LATEST_VERSION => Ok(version),
        version => Err(scanner.fault(format!(
            "this solution file has format version {version}, but lorads {} reads versions 1 \
             to {LATEST_VERSION}; use the lorads that wrote it",
            crate::VERSION
        ))),
    }
}

pub fn keyword(scanner: &mut Scanner, word: &str) -> Result<()> {
    let token = scanner.next_item()?;
    if scanner.is(token, word) {
        Ok(())
    } else {
        Err(damaged(scanner, token, &format!("'{word}'")))
    }
}

pub fn size(scanner: &mut Scanner) -> Result<usize> {
    match scanner.next()? {
        Token::Number(n) if n.fract() == 0.0 && (0.0..=MAX_SIZE as f64).contains(&n) => {
            Ok(n as usize)
        }
        token => Err(damaged(scanner, token, &format!("a whole number from 0 to {MAX_SIZE}"))),
    }
}

fn values(scanner: &mut Scanner, count: usize, owner: &str) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    if let Some(token) = scanner.numbers(count, |[value, _], _| memory::push(&mut values, value))? {
        let wanted = format!("value {} of the {count} in {owner}", values.len() + 1);
        return Err(damaged(scanner, token, &wanted));
    }
    values.shrink_to_fit();
    Ok(values)
}

pub fn damaged(scanner: &Scanner, token: Token, wanted: &str) -> Error {
    let state = if token == Token::End { "cut short" } else { "damaged" };
    let found = scanner.describe(token);
    scanner.fault(format!("the solution file is {state}: expected {wanted}, but found {found}"))
}
