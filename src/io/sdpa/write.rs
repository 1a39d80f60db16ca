//! Writes the sparse format.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::{self, Write};
use std::path::Path;

use super::flip;
use crate::io::text::Printer;
use crate::io::{OutputFile, stream_error};
use crate::linalg::memory;
use crate::model::{Block, Entry, Error, Problem, RankOne, Result};

/// Writes `problem` in the sparse SDPA format, with F₀ = −C and numbers that read back to the same
/// bits. Low-rank terms are written entry by entry. The format cannot hold a loss, or a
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
        problem.blocks.iter().map(|block| Part { entries: &block.entries, terms: &block.terms }),
    );
    let queued = |(block, part): (usize, &Part)| Some(Reverse((part.next_matrix()?, block)));
    let mut queue = BinaryHeap::from(memory::collect(parts.iter().enumerate().filter_map(queued)));
    while let Some(Reverse((matrix, block))) = queue.pop() {
        parts[block].take(matrix).for_each(|row, column, value| {
            if !value.is_finite() {
                let place = format!("block {block} of matrix {matrix}");
                return Err(Error::Data(format!("a low-rank term overflows in {place}")));
            }
            let indices = [matrix, block as u32 + 1, row + 1, column + 1];
            (indices.iter().try_for_each(|&index| out.number(index.into(), b' ')))
                .and_then(|()| out.number(flip(matrix, value), b'\n'))
                .map_err(stream_error)
        })?;
        queue.extend(queued((block, &parts[block])));
    }
    Ok(())
}

/// Some consecutive matrices of one block.
struct Part<'a> {
    entries: &'a [Entry],
    terms: &'a [RankOne],
}

impl Part<'_> {
    fn next_matrix(&self) -> Option<u32> {
        let of_entries = self.entries.first().map(|entry| entry.matrix);
        of_entries.into_iter().chain(self.terms.first().map(|term| term.matrix)).min()
    }

    /// Splits off the first matrix.
    fn take(&mut self, matrix: u32) -> Self {
        let (entries, terms);
        let count = self.entries.iter().take_while(|entry| entry.matrix == matrix).count();
        (entries, self.entries) = self.entries.split_at(count);
        let count = self.terms.iter().take_while(|term| term.matrix == matrix).count();
        (terms, self.terms) = self.terms.split_at(count);
        Self { entries, terms }
    }

    /// Visits the nonzeros of one matrix's upper triangle, in order. Terms are expanded one row at
    /// a time.
    fn for_each(self, mut visit: impl FnMut(u32, u32, f64) -> Result<()>) -> Result<()> {
        let mut rows = memory::collect(self.terms.iter().flat_map(|t| t.indices.iter().copied()));
        rows.sort_unstable();
        rows.dedup();
        let (mut entries, mut sum) = (self.entries, Vec::new());
        for row in rows {
            let (reached, rest) = entries.split_at(entries.partition_point(|e| e.row <= row));
            entries = rest;
            sum.clear();
            reached.iter().for_each(|&entry| memory::push(&mut sum, entry));
            self.terms.iter().for_each(|term| expand_row(term, row, &mut sum));
            sum.sort_unstable_by_key(Entry::key);
            for same in sum.chunk_by(|a, b| a.key() == b.key()) {
                let value: f64 = same.iter().map(|entry| entry.value).sum();
                if value != 0.0 {
                    visit(same[0].row, same[0].column, value)?;
                }
            }
        }
        entries.iter().try_for_each(|entry| visit(entry.row, entry.column, entry.value))
    }
}

/// Appends one row of the upper triangle of weight·vvᵀ.
fn expand_row(term: &RankOne, row: u32, entries: &mut Vec<Entry>) {
    let Ok(at) = term.indices.binary_search(&row) else { return };
    for (&column, value) in term.indices[at..].iter().zip(&term.values[at..]) {
        let value = term.weight * term.values[at] * value;
        memory::push(entries, Entry { matrix: term.matrix, row, column, line: 0, value });
    }
}
