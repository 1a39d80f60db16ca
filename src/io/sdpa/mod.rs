//! The SDPA formats, sparse and dense. A file holds F₀ = −C, Fᵢ = Aᵢ and b.

mod complex;
mod dense;
mod header;
mod layout;
mod line;
mod repeats;
pub mod share;
mod sparse;
mod warnings;
mod write;

use self::complex::ImaginaryParts;
use self::header::Header;
use self::warnings::Warnings;
pub use self::write::{write_sdpa, write_sdpa_file};
use super::exact::{self, Given};
use super::text::Scanner;
use super::{Duplicates, Loaded, padding};
use crate::linalg::dense::Scalar;
use crate::linalg::memory;
use crate::linalg::processes::Processes;
use crate::linalg::wide::Wide;
use crate::model::{BlockData, Entry, Problem, Result, Statement, Tails};

/// An entry keeps its line in 32 bits.
const MAX_LINES: u64 = 4_000_000_000;

pub fn parse(
    scanner: &mut Scanner,
    duplicates: Duplicates,
    statement: Statement,
) -> Result<Loaded> {
    let header = Header::read(scanner, &Processes::default())?;
    let mut warnings = Warnings::default();
    let mut blocks = header.empty_blocks();
    let (mut imaginary, mut given) = (ImaginaryParts::default(), Vec::new());
    if layout::is_sparse(scanner, &header)? {
        let (first, last) = sparse::read(
            scanner,
            &header,
            |_| true,
            &mut blocks,
            &mut imaginary,
            &mut given,
            &mut warnings,
        )?;
        warnings.note_last_matrix(last as usize, header.constraints);
        header.check_rhs_end(first)?;
    } else {
        dense::read(scanner, &header, &mut blocks, &mut given, &mut warnings)?;
    }
    check_length(scanner)?;
    for (index, block) in blocks.iter_mut().enumerate() {
        imaginary.settle(block, index, duplicates, &mut warnings)?;
    }
    let rows = header.blocks.iter().map(|block| block.size()).sum();
    let reached = padding::rows_reached(blocks.iter().map(|block| block.entries.len()).sum());
    padding::check(header.sizes_line, "rows of X", rows, reached)?;
    let tails = Tails { rhs: header.rhs_tails, blocks: exact::tails(given, &blocks, duplicates) };
    let problem = Problem { statement, tails, ..Problem::linear(header.rhs, blocks) };
    Ok(Loaded { problem, warnings: warnings.into_lines(), cbf_variables: None })
}

fn check_length(scanner: &Scanner) -> Result<()> {
    match scanner.line() {
        0..=MAX_LINES => Ok(()),
        _ => Err(scanner.fault(format!("the file is longer than the limit of {MAX_LINES} lines"))),
    }
}

/// A place in the matrices, in either triangle. Blocks, rows and columns count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    matrix: u32,
    block: u32,
    row: u32,
    column: u32,
}

impl Place {
    /// Stores the file's `value` for this place, as it stands: [`repeats`] puts it in order.
    #[inline(always)]
    fn store(self, blocks: &mut [BlockData], value: f64, line: u64) {
        let Self { matrix, block, row, column } = self;
        let entry = Entry { matrix, row, column, line: line as u32, value: flip(matrix, value) };
        memory::push(&mut blocks[block as usize].entries, entry);
    }

    /// The same for a value with its tail. With the `side` of its block, it is an imaginary part.
    fn store_exactly(self, given: &mut Vec<Given>, [value, tail]: [f64; 2], side: Option<u32>) {
        let Self { matrix, block, row, column } = self;
        let sign = flip(matrix, if side.is_some() && row < column { -1.0 } else { 1.0 });
        let key = (matrix, row.min(column), row.max(column) + side.unwrap_or(0));
        let value = Wide::sum(value, tail).times(sign);
        memory::push(given, Given { block: block as usize, key, is_lower: row > column, value });
    }
}

/// Turns a value of the file into one of the problem, and back: C = −F₀.
#[inline(always)]
fn flip(matrix: u32, value: f64) -> f64 {
    if matrix == 0 { -value } else { value }
}
