//! Values such as `0.5-2j`, which make their block Hermitian.

use super::{Duplicates, Place, Warnings, flip, repeats};
use crate::linalg::memory;
use crate::model::{Block, BlockData, Entry, Result};

/// The imaginary parts of each block, in the file's order.
#[derive(Default)]
pub struct ImaginaryParts(Vec<Vec<Entry>>);

impl ImaginaryParts {
    /// Each is kept as that of the entry below the diagonal, so that mirror images are equal.
    pub fn store(&mut self, Place { matrix, block, row, column }: Place, value: f64, line: u64) {
        while self.0.len() <= block as usize {
            memory::push(&mut self.0, Vec::new());
        }
        let value = flip(matrix, if row < column { -value } else { value });
        let entry = Entry { matrix, row, column, line: line as u32, value };
        memory::push(&mut self.0[block as usize], entry);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Puts block `index` in order. It holds the real parts, in the file's order.
    pub fn settle(
        &mut self,
        block: &mut BlockData,
        index: usize,
        duplicates: Duplicates,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let given = self.0.get_mut(index).map(std::mem::take).unwrap_or_default();
        let mut settle = |entries: &mut _, is_imaginary| {
            repeats::settle(entries, (index, is_imaginary), duplicates, warnings)
        };
        let (Block::Semidefinite(n), false) = (block.shape, given.is_empty()) else {
            return settle(&mut block.entries, false);
        };
        // A value that is written as real may repeat one that is not.
        let mut given = given.into_iter().peekable();
        let part = |real: &Entry| {
            given.next_if(|part| part.line == real.line).unwrap_or(Entry { value: 0.0, ..*real })
        };
        let mut parts = memory::collect(block.entries.iter().map(part));
        parts.retain(|part| part.row != part.column);
        settle(&mut block.entries, false)?;
        settle(&mut parts, true)?;
        memory::reserve(&mut block.entries, parts.len());
        block.entries.extend(parts.iter().map(|&e| Entry { column: e.column + n as u32, ..e }));
        block.entries.sort_unstable_by_key(Entry::key);
        block.shape = Block::Hermitian(n);
        Ok(())
    }
}
