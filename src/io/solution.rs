//! Solution files: a status, y, and each block of X. Version 2 adds free and second-order blocks.

use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::path::Path;

use super::text::{Printer, Scanner, Token, decode};
use super::{OutputFile, read_path, stream_error};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::model::{Block, BlockValue, Error, Factor, MAX_SIZE, Point, Result, Status};

const SIGNATURE: &str = "lorads-solution";
const LATEST_VERSION: usize = 2;

/// The word that starts each kind of vector, the version that brought it, and its block.
type VectorKind = (&'static str, usize, fn(usize) -> Block);
const VECTORS: [VectorKind; 3] =
    [("diag", 1, Block::Diagonal), ("free", 2, Block::Free), ("soc", 2, Block::SecondOrder)];

/// Writes a solution, with numbers that read back to the same bits. The file has version 1 unless a
/// block is free or second-order.
pub fn write_solution(mut stream: impl Write, status: Status, point: &Point) -> Result<()> {
    let mut values = point.x.iter().flat_map(BlockValue::values).chain(&point.y);
    if let Some(value) = values.find(|value| !value.is_finite()) {
        return Err(Error::Data(format!("the point holds {value}, which is not a finite number")));
    }
    memory::guard(|| print(Printer::new(&mut stream), status, point).map_err(stream_error))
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

fn print(mut out: Printer, status: Status, point: &Point) -> io::Result<()> {
    let kind = |block: &BlockValue| {
        let shape = block.shape();
        VECTORS.into_iter().find(|(.., of_size)| of_size(shape.size()) == shape)
    };
    let version = point.x.iter().filter_map(kind).map(|(_, since, _)| since).max().unwrap_or(1);
    out.line(format_args!("{SIGNATURE} {version}\nstatus {}", status.name()))?;
    out.line(format_args!("y {}", point.y.len()))?;
    out.rows(&point.y, 1)?;
    for block in &point.x {
        if let BlockValue::Factor(factor) = block {
            out.line(format_args!("psd {} {}", factor.rows, factor.rank))?;
            out.rows(&factor.values, factor.rank)?;
        } else {
            let (word, ..) = kind(block).expect("every kind of vector is listed");
            out.line(format_args!("{word} {}", block.values().len()))?;
            out.rows(block.values(), 1)?;
        }
    }
    out.finish()
}

fn parse(scanner: &mut Scanner) -> Result<(Status, Point)> {
    let version = parse_signature(scanner)?;
    let vectors = || VECTORS.into_iter().filter(|&(_, since, _)| since <= version);
    keyword(scanner, "status")?;
    let token = scanner.next_item()?;
    let status = Status::ALL.into_iter().find(|status| scanner.is(token, status.name()));
    let status = status.ok_or_else(|| damaged(scanner, token, "a status"))?;
    keyword(scanner, "y")?;
    let constraints = size(scanner)?;
    let y = values(scanner, constraints, "y")?;
    let mut x = Vec::new();
    loop {
        let token = scanner.next_item()?;
        let block = if scanner.is(token, "psd") {
            let (rows, rank) = (size(scanner)?, size(scanner)?);
            let values = values(scanner, rows.saturating_mul(rank), "a factor")?;
            BlockValue::Factor(Factor::new(rows, rank, values)?)
        } else if let Some((.., of_size)) = vectors().find(|(word, ..)| scanner.is(token, word)) {
            let shape = of_size(size(scanner)?);
            let owner = format!("a {} block", shape.kind());
            BlockValue::with_values(shape, values(scanner, shape.size(), &owner)?)
        } else if token == Token::End && !x.is_empty() {
            return Ok((status, Point { x, y }));
        } else {
            let others: String = vectors().map(|(word, ..)| format!(" or '{word}'")).collect();
            return Err(damaged(scanner, token, &format!("'psd'{others}")));
        };
        memory::push(&mut x, block);
    }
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

fn keyword(scanner: &mut Scanner, word: &str) -> Result<()> {
    let token = scanner.next_item()?;
    if scanner.is(token, word) {
        Ok(())
    } else {
        Err(damaged(scanner, token, &format!("'{word}'")))
    }
}

fn size(scanner: &mut Scanner) -> Result<usize> {
    match scanner.next()? {
        Token::Number(n) if n.fract() == 0.0 && (0.0..=MAX_SIZE as f64).contains(&n) => {
            Ok(n as usize)
        }
        token => Err(damaged(scanner, token, &format!("a whole number from 0 to {MAX_SIZE}"))),
    }
}

fn values(scanner: &mut Scanner, count: usize, owner: &str) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    if let Some(token) = scanner.numbers(count, |value, _| memory::push(&mut values, value))? {
        let wanted = format!("value {} of the {count} in {owner}", values.len() + 1);
        return Err(damaged(scanner, token, &wanted));
    }
    values.shrink_to_fit();
    Ok(values)
}

fn damaged(scanner: &Scanner, token: Token, wanted: &str) -> Error {
    let state = if token == Token::End { "cut short" } else { "damaged" };
    let found = scanner.describe(token);
    scanner.fault(format!("the solution file is {state}: expected {wanted}, but found {found}"))
}
