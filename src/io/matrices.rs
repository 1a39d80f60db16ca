//! A block's matrices entry by entry, as files hold them.

use crate::linalg::memory;
use crate::model::{BlockData, Entry, Error, RankOne, Result};

/// Some consecutive matrices of one block.
pub struct Matrices<'a> {
    block: usize,
    pub entries: &'a [Entry],
    terms: &'a [RankOne],
}

impl<'a> Matrices<'a> {
    /// All matrices of `data`, which is the problem's block number `block`.
    pub fn of(data: &'a BlockData, block: usize) -> Self {
        Self { block, entries: &data.entries, terms: &data.terms }
    }

    /// The number of the first matrix that is not zero.
    pub fn first(&self) -> Option<u32> {
        let of_entries = self.entries.first().map(|entry| entry.matrix);
        of_entries.into_iter().chain(self.terms.first().map(|term| term.matrix)).min()
    }

    /// Splits off the first matrix.
    pub fn take(&mut self, matrix: u32) -> Self {
        let (entries, terms);
        let count = self.entries.iter().take_while(|entry| entry.matrix == matrix).count();
        (entries, self.entries) = self.entries.split_at(count);
        let count = self.terms.iter().take_while(|term| term.matrix == matrix).count();
        (terms, self.terms) = self.terms.split_at(count);
        Self { entries, terms, ..*self }
    }

    /// Visits the nonzeros of one matrix's upper triangle, in order. Terms are expanded one row at
    /// a time.
    pub fn for_each(self, mut visit: impl FnMut(u32, u32, f64) -> Result<()>) -> Result<()> {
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
                if !value.is_finite() {
                    let place = format!("block {} of matrix {}", self.block, same[0].matrix);
                    return Err(Error::Data(format!("a low-rank term overflows in {place}")));
                }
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
