//! Writes the sparse format.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::{self, Write};
use std::path::Path;

use super::flip;
use crate::io::matrices::Matrices;
use crate::io::text::Printer;
use crate::io::{OutputFile, stream_error};
use crate::linalg::memory;
use crate::model::{Block, Entry, Error, Problem, Result, complex_entries};

/// Writes `problem` in the sparse SDPA format, with F₀ = −C and numbers that read back to the same
/// bits. Low-rank terms are written entry by entry, and a Hermitian block has values such as
/// `0.5-2j`. The format cannot hold a loss, or a
/// free or second-order block. It is the standard form that is written, however the problem was
/// stated.
pub fn write_sdpa(mut stream: impl Write, problem: &Problem) -> Result<()> {
    if problem.smooth.is_some() {
        return Err(Error::Unsupported("the SDPA format cannot hold a problem with a loss".into()));
    }
    let is_foreign = |block: &Block| !block.is_semidefinite() && !block.is_diagonal();
    if let Some((index, block)) = problem.blocks().enumerate().find(|(_, b)| is_foreign(b)) {
        return Err(Error::Unsupported(format!(
            "the SDPA format cannot hold {} block {index}; write a CBF file",
            block.kind()
        )));
    }
    memory::guard(|| {
        let mut out = Printer::new(&mut stream);
        print_header(&mut out, problem).map_err(stream_error)?;
        // Only a complex value shows that a block is Hermitian.
        for (index, block) in (1..).zip(&problem.blocks) {
            if matches!(block.shape, Block::Hermitian(_)) && block.entries.is_empty() {
                out.line(format_args!("0 {index} 1 1 0j")).map_err(stream_error)?;
            }
        }
        print_matrices(&mut out, problem)?;
        out.finish().map_err(stream_error)
    })
}

/// [`write_sdpa`] to an [`OutputFile`].
pub fn write_sdpa_file(path: impl AsRef<Path>, problem: &Problem) -> Result<()> {
    OutputFile::new(path)?.write(|stream| write_sdpa(stream, problem))
}

fn print_header(out: &mut Printer, problem: &Problem) -> io::Result<()> {
    out.line(format_args!("{}\n{}", problem.rhs.len(), problem.blocks.len()))?;
    let signed = |block: Block| block.size() as f64 * if block.is_diagonal() { -1.0 } else { 1.0 };
    out.rows(&memory::collect(problem.blocks().map(signed)), usize::MAX)?;
    if problem.rhs.is_empty() {
        return out.line(format_args!(""));
    }
    out.rows(&problem.rhs, usize::MAX)
}

/// Goes matrix by matrix, as other readers expect, by merging the blocks.
fn print_matrices(out: &mut Printer, problem: &Problem) -> Result<()> {
    let mut parts = memory::collect(
        problem.blocks.iter().enumerate().map(|(block, data)| Matrices::of(data, block)),
    );
    let queued = |(block, part): (usize, &Matrices)| Some(Reverse((part.first()?, block)));
    let mut queue = BinaryHeap::from(memory::collect(parts.iter().enumerate().filter_map(queued)));
    while let Some(Reverse((matrix, block))) = queue.pop() {
        let part = parts[block].take(matrix);
        let mut print = |row: u32, column: u32, value, imaginary: Option<f64>| {
            let indices = [matrix, block as u32 + 1, row + 1, column + 1];
            indices.iter().try_for_each(|&index| out.number(index.into(), b' '))?;
            let value = flip(matrix, value);
            let Some(part) = imaginary.map(|part| flip(matrix, part)) else {
                return out.number(value, b'\n');
            };
            out.number(value + 0.0, if part < 0.0 { b'-' } else { b'+' })?;
            out.number(part.abs(), b'j')?;
            out.line(format_args!(""))
        };
        if let Block::Hermitian(side) = problem.blocks[block].shape {
            for (Entry { row, column, value, .. }, part) in complex_entries(part.entries, side) {
                print(row, column, value, Some(part)).map_err(stream_error)?;
            }
        } else {
            part.for_each(|row, column, value| {
                print(row, column, value, None).map_err(stream_error)
            })?;
        }
        queue.extend(queued((block, &parts[block])));
    }
    Ok(())
}
