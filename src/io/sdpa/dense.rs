//! The matrices of the dense format: F₀ to Fₘ, block by block and row by row. A diagonal block is
//! its diagonal alone.

use super::header::Header;
use super::line::{ASYMMETRY, Line};
use super::{Place, Warnings, flip};
use crate::io::exact::Given;
use crate::io::text::{Scanner, fault, quote};
use crate::model::{Block, BlockData, Entry, Error, Result};

/// Starts each complaint, since the file may have been meant as sparse.
const AS_DENSE: &str = "the lines after b are not entries of five numbers, so they were read as \
                        dense matrices";

/// How many numbers one matrix has in `block`.
pub fn numbers_in(block: Block) -> usize {
    if block.is_diagonal() { block.size() } else { block.size().saturating_mul(block.size()) }
}

pub fn read(
    scanner: &mut Scanner,
    header: &Header,
    blocks: &mut [BlockData],
    exact: &mut Vec<Given>,
    warnings: &mut Warnings,
) -> Result<()> {
    for matrix in 0..=header.constraints as u32 {
        for block in 0..blocks.len() as u32 {
            read_block(scanner, Place { matrix, block, row: 0, column: 0 }, blocks, exact)?;
        }
    }
    while let Some(line) = Line::read(scanner)? {
        if line.has_data() {
            let (last, extra) = (header.constraints, quote(&line.text));
            let message = format!(
                "{AS_DENSE}; the last, matrix {last}, is complete, but the file goes on with \
                 {extra}; check the header, and write decimals with a point"
            );
            return Err(fault(line.number, message));
        }
        warnings.note_text(&line);
    }
    Ok(())
}

/// Reads the block that starts at `place`. It keeps the upper triangle and checks the lower.
fn read_block(
    scanner: &mut Scanner,
    mut place: Place,
    blocks: &mut [BlockData],
    exact: &mut Vec<Given>,
) -> Result<()> {
    let index = place.block as usize;
    let (shape, start) = (blocks[index].shape, blocks[index].entries.len());
    let mut symmetric = Ok(());
    let stop = scanner.numbers(numbers_in(shape), |[value, tail], line| {
        if place.row <= place.column && value != 0.0 {
            place.store(blocks, value, line);
            if tail != 0.0 {
                place.store_exactly(exact, [value, tail], None);
            }
        } else if place.row > place.column && symmetric.is_ok() {
            symmetric = check_mirror(&blocks[index].entries[start..], place, value, line);
        }
        (place.row, place.column) = match place.column + 1 {
            next if shape.is_diagonal() => (next, next),
            next if next as usize == shape.size() => (place.row + 1, 0),
            next => (place.row, next),
        };
    })?;
    symmetric?;
    let Some(token) = stop else { return Ok(()) };
    let found = scanner.describe(token);
    Err(complaint(scanner.line(), place, &format!("should come next, but here is {found}")))
}

fn check_mirror(upper: &[Entry], place: Place, value: f64, line: u64) -> Result<()> {
    let found = upper.binary_search_by_key(&(place.matrix, place.column, place.row), Entry::key);
    let mirror = found.map_or(0.0, |at| flip(place.matrix, upper[at].value));
    if (value - mirror).abs() <= ASYMMETRY * mirror.abs() {
        return Ok(());
    }
    let what =
        format!("is {value:?} but its mirror image is {mirror:?}; make the matrix symmetric");
    Err(complaint(line, place, &what))
}

fn complaint(line: u64, place: Place, what: &str) -> Error {
    let (matrix, block) = (place.matrix, place.block + 1);
    let (row, column) = (place.row + 1, place.column + 1);
    fault(line, format!("{AS_DENSE}; ({row}, {column}) in block {block} of matrix {matrix} {what}"))
}
