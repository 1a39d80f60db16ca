//! Where each block's factor lies in one long vector.

use std::ops::Range;

use super::Square;
use crate::linalg::aligned::Aligned;
use crate::linalg::memory;

/// Doubles in a cache line; rows are padded with zeros to whole lines.
pub const LINE: usize = 8;

/// One block's factor, stored by rows.
#[derive(Debug, Clone, Copy)]
pub struct Panel {
    pub square: Square,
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
        self.square == Square::Semidefinite
    }

    /// The part of the long vector that holds the row with this overall number.
    pub fn row_span(&self, number: u32) -> Range<usize> {
        let start = self.offset + (number as usize - self.first) * self.stride;
        start..start + self.stride
    }
}

/// A block's kind and its rows, without the slacks.
#[derive(Debug, Clone, Copy)]
pub struct Side {
    pub square: Square,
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
            let (square, rows) = (side.square, side.rows);
            let (rank, stride, offset) = match (square, rank(k)) {
                (_, 0) => (0, 0, len),
                (Square::Semidefinite, r) => {
                    (r, r.next_multiple_of(LINE), len.next_multiple_of(LINE))
                }
                (Square::Free, _) => (1, 2, len),
                (Square::Nonnegative | Square::SecondOrder, _) => (1, 1, len),
            };
            let panel = Panel { square, first, rows, rank, stride, offset };
            let continues = |run: &Panel| {
                (run.square, run.stride, run.row_numbers().end) == (square, stride, first)
            };
            match runs.last_mut() {
                Some(run) if continues(run) && square != Square::SecondOrder => run.rows += rows,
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

    /// The factor in this layout, from one in the `old` layout: with zero columns added, or the
    /// last ones dropped.
    pub fn adopt(&self, old: &Self, factor: &[f64]) -> Aligned {
        let mut adopted = Aligned::zeros(self.len);
        for (new, old) in self.panels.iter().zip(&old.panels) {
            let kept = if new.is_matrix() { new.rank.min(old.rank) } else { new.stride };
            let rows = adopted[new.span()].chunks_exact_mut(new.stride);
            rows.zip(factor[old.span()].chunks_exact(old.stride))
                .for_each(|(to, from)| to[..kept].copy_from_slice(&from[..kept]));
        }
        adopted
    }

    /// The panel that holds the row with this overall number.
    pub fn panel_of(&self, number: u32) -> &Panel {
        &self.panels[self.panels.partition_point(|panel| panel.first <= number as usize) - 1]
    }
}
