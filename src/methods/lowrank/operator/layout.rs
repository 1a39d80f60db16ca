//! Where each block's factor lies in one long vector.

use std::ops::Range;

use crate::linalg::memory;

/// Doubles in a cache line; rows are padded with zeros to whole lines.
pub const LINE: usize = 8;

/// One block's factor, stored by rows. Nonnegative variables are squares of a single column.
#[derive(Debug, Clone, Copy)]
pub struct Panel {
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

    /// Whether its rows are independent nonnegative variables.
    pub fn is_scalar(&self) -> bool {
        self.stride == 1
    }

    /// The part of the long vector that holds the row with this overall number.
    pub fn row_span(&self, number: u32) -> Range<usize> {
        let start = self.offset + (number as usize - self.first) * self.stride;
        start..start + self.stride
    }
}

/// A block's side, and whether it is a set of nonnegative variables (as a 1×1 block is).
#[derive(Debug, Clone, Copy)]
pub struct Side {
    pub rows: usize,
    pub scalar: bool,
}

#[derive(Debug, Clone)]
pub struct Layout {
    pub panels: Vec<Panel>,
    /// Neighbouring panels of one stride, joined, so that tiny blocks share a kernel call.
    pub runs: Vec<Panel>,
    pub len: usize,
}

impl Layout {
    /// Gives block k `rank(k)` columns; with none, it is left out of all products.
    pub fn new(sides: &[Side], rank: impl Fn(usize) -> usize) -> Self {
        let mut panels: Vec<Panel> = memory::with_capacity(sides.len());
        let mut runs: Vec<Panel> = Vec::new();
        let (mut first, mut len) = (0, 0_usize);
        for (k, side) in sides.iter().enumerate() {
            let rank = if side.scalar { rank(k).min(1) } else { rank(k) };
            let stride = if side.scalar { rank } else { rank.next_multiple_of(LINE) };
            let offset = if stride > 1 { len.next_multiple_of(LINE) } else { len };
            let panel = Panel { first, rows: side.rows, rank, stride, offset };
            match runs.last_mut() {
                Some(run) if run.stride == stride && run.row_numbers().end == first => {
                    run.rows += side.rows
                }
                _ if stride > 0 => memory::push(&mut runs, panel),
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

    /// Each row's overall number with its part of the long vector.
    pub fn rows(&self) -> impl Iterator<Item = (usize, Range<usize>)> + '_ {
        self.runs
            .iter()
            .flat_map(|run| run.row_numbers().map(|number| (number, run.row_span(number as u32))))
    }
}
