//! Entries grouped into lines, and what each row of X is. All blocks' rows are numbered as one.

use super::Sum;
use crate::linalg::memory;
use crate::model::{Block, Entry, Problem};

/// Line k holds the entries whose `matrix` is k, in the order in which they were given.
pub struct Table {
    starts: Vec<usize>,
    pub entries: Vec<Entry>,
}

impl Table {
    pub fn new<I: Iterator<Item = Entry>>(lines: usize, entries: impl Fn() -> I) -> Self {
        let mut starts = memory::zeroed::<usize>(lines + 2);
        entries().for_each(|entry| starts[entry.matrix as usize + 2] += 1);
        (2..lines + 2).for_each(|line| starts[line] += starts[line - 1]);
        let mut sorted = memory::filled(starts[lines + 1], Entry::new(0, 0, 0, 0.0));
        entries().for_each(|entry| {
            let next = &mut starts[entry.matrix as usize + 1];
            sorted[*next] = entry;
            *next += 1;
        });
        starts.pop();
        Self { starts, entries: sorted }
    }

    pub fn lines(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn line(&self, line: usize) -> &[Entry] {
        &self.entries[self.starts[line]..self.starts[line + 1]]
    }
}

/// An entry of a scalar variable as one of that variable's line, at the place of its matrix.
pub fn transposed(entry: Entry) -> Entry {
    Entry::new(entry.row, entry.matrix, entry.matrix, entry.value)
}

/// Sorts the entries, adds up repeats, and drops what cancels.
pub fn add_up(entries: &mut Vec<Entry>) {
    entries.sort_by_key(Entry::key);
    let (mut kept, mut sum) = (0, Sum::default());
    for k in 0..entries.len() {
        sum.add(entries[k].value);
        if entries.get(k + 1).is_none_or(|next| next.key() != entries[k].key()) {
            let value = std::mem::take(&mut sum).cleaned();
            entries[kept] = Entry { value, ..entries[k] };
            kept += usize::from(value != 0.0);
        }
    }
    entries.truncate(kept);
}

/// A row of X.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Nonnegative,
    Free,
    Semidefinite,
    /// An entry of any other cone, or one that the objective squares.
    Other,
}

impl Kind {
    pub fn of_rows(problem: &Problem) -> Vec<Self> {
        let mut kinds = memory::with_capacity(problem.side());
        for block in &problem.blocks {
            let kind = match block.shape {
                Block::Free(_) => Self::Free,
                Block::Semidefinite(1) if !block.terms.is_empty() => Self::Semidefinite,
                Block::Diagonal(_) | Block::Semidefinite(1) | Block::SecondOrder(1) => {
                    Self::Nonnegative
                }
                Block::Semidefinite(_) => Self::Semidefinite,
                Block::SecondOrder(_)
                | Block::Exponential
                | Block::DualExponential
                | Block::Power(_)
                | Block::DualPower(_)
                | Block::Quadratic(_)
                | Block::Hermitian(_) => Self::Other,
            };
            kinds.resize(kinds.len() + block.shape.size(), kind);
        }
        kinds
    }

    /// Whether no cone ties the variable to another.
    pub fn is_scalar(self) -> bool {
        matches!(self, Self::Nonnegative | Self::Free)
    }
}

/// For each matrix, whether it has a low-rank term, which a table does not show.
pub fn has_terms(problem: &Problem) -> Vec<bool> {
    let mut has = memory::filled(problem.matrices(), false);
    let terms = problem.blocks.iter().flat_map(|block| &block.terms);
    terms.for_each(|term| has[term.matrix as usize] = true);
    has
}
