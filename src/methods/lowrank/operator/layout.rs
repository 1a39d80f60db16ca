//! Where each block's factor lies in one long vector.

use std::ops::Range;

use super::Cone;
use crate::linalg::memory;

/// Doubles in a cache line; rows are padded with zeros to whole lines.
pub const LINE: usize = 8;

/// One block's factor, stored by rows.
#[derive(Debug, Clone, Copy)]
pub struct Panel {
    pub cone: Cone,
    /// The number of its first row among all blocks' rows.
    pub first: usize,
    pub rows: usize,
    pub rank: usize,
    pub stride: usize,
    offset: usize,
}

impl Panel {
    /// Its part of the long vector.
    pub fn span(&self) -> Range<usize> {
        self.offset..self.offset + self.rows * self.stride
    }

    /// Its rows among all blocks' rows.
    pub fn row_numbers(&self) -> Range<usize> {
        self.first..self.first + self.rows
    }

    pub fn is_matrix(&self) -> bool {
        self.cone == Cone::Semidefinite
    }

    /// The part of the long vector that holds the row with this overall number.
    pub fn row_span(&self, number: u32) -> Range<usize> {
        let start = self.offset + (number as usize - self.first) * self.stride;
        start..start + self.stride
    }
}

/// A block's cone and its rows, without the slacks.
#[derive(Debug, Clone, Copy)]
pub struct Side {
    pub cone: Cone,
    pub rows: usize,
}

#[derive(Debug, Clone)]
pub struct Layout {
    pub panels: Vec<Panel>,
    /// Neighbouring panels of one stride, joined, so that tiny blocks share a kernel call.
    pub runs: Vec<Panel>,
    pub len: usize,
}

impl Layout {
    /// Gives a semidefinite block k `rank(k)` columns. A block with none is left out of all products.
    pub fn new(sides: &[Side], rank: impl Fn(usize) -> usize) -> Self {
        let mut panels: Vec<Panel> = memory::with_capacity(sides.len());
        let mut runs: Vec<Panel> = Vec::new();
        let (mut first, mut len) = (0, 0_usize);
        for (k, side) in sides.iter().enumerate() {
            let (cone, rows) = (side.cone, side.rows);
            let (rank, stride, offset) = match (cone, rank(k)) {
                (_, 0) => (0, 0, len),
                (Cone::Semidefinite, r) => {
                    (r, r.next_multiple_of(LINE), len.next_multiple_of(LINE))
                }
                (Cone::Free, _) => (1, 2, len),
                (Cone::Nonnegative | Cone::SecondOrder, _) => (1, 1, len),
            };
            let panel = Panel { cone, first, rows, rank, stride, offset };
            let continues = |run: &Panel| {
                (run.cone, run.stride, run.row_numbers().end) == (cone, stride, first)
            };
            match runs.last_mut() {
                Some(run) if continues(run) && cone != Cone::SecondOrder => run.rows += rows,
                _ if rows * stride > 0 => memory::push(&mut runs, panel),
                _ => {}
            }
            panels.push(panel);
            (first, len) = (first + side.rows, panel.span().end);
        }
        Self { panels, runs, len }
    }

    pub fn largest_rank(&self) -> usize {
        self.panels.iter().map(|panel| panel.rank).max().unwrap_or(0)
    }

    /// The panel that holds the row with this overall number.
    pub fn panel_of(&self, number: u32) -> &Panel {
        &self.panels[self.panels.partition_point(|panel| panel.first <= number as usize) - 1]
    }
}
