//! The positions of a sparse matrix's entries, row by row. Values are kept apart.

use std::ops::Range;

use crate::linalg::memory;

/// A row should have about this many entries in a strip, to pay for starting it anew.
const STRIP_ENTRIES: usize = 64;
/// This many rows of two factors about fill the first-level cache.
const LEAST_STRIP_WIDTH: usize = 128;

/// A pattern may be cut into strips of columns, stored one below the other, so that a product
/// finishes with one strip's rows of a factor while they are in the cache.
#[derive(Debug)]
pub struct Pattern {
    starts: Vec<usize>,
    columns: Vec<u32>,
    /// The rows of one strip, and its columns.
    side: usize,
    strip_width: usize,
}

impl Pattern {
    /// Groups (row, column, item) by row, keeping their order within a row, and repeats. Calls
    /// `entries` twice. `blank` is any item.
    pub fn group<T: Copy, I: Iterator<Item = (u32, u32, T)>>(
        rows: usize,
        entries: impl Fn() -> I,
        blank: T,
    ) -> (Self, Vec<T>) {
        let mut lengths = memory::filled(rows, 0);
        entries().for_each(|(row, ..)| lengths[row as usize] += 1);
        Self::deal(lengths.into_iter(), entries(), blank)
    }

    /// The same for rows whose `lengths` are known.
    pub fn deal<T: Copy>(
        lengths: impl ExactSizeIterator<Item = usize>,
        entries: impl Iterator<Item = (u32, u32, T)>,
        blank: T,
    ) -> (Self, Vec<T>) {
        // Shifted by one, so that filling row i moves starts[i + 1] from its start to its end.
        let (side, mut len) = (lengths.len(), 0);
        let mut starts = memory::with_capacity(side + 1);
        starts.push(0);
        starts.extend(lengths.map(|length| {
            len += length;
            len - length
        }));
        let (mut columns, mut items) = (memory::filled(len, 0), memory::filled(len, blank));
        entries.for_each(|(row, column, item)| {
            let next = &mut starts[row as usize + 1];
            (columns[*next], items[*next]) = (column, item);
            *next += 1;
        });
        (Self { starts, columns, side, strip_width: usize::MAX }, items)
    }

    /// Cuts an upper triangular pattern with sorted rows into strips, where that pays.
    pub fn cut_into_strips<T: Copy>(&mut self, items: &mut Vec<T>) {
        let rows = self.starts.windows(2).map(|bounds| &self.columns[bounds[0]..bounds[1]]);
        let reach = |row: &[u32]| row.last().map_or(0, |last| (last - row[0]) as usize);
        let mean_gap = rows.map(reach).sum::<usize>() as f64 / self.len().max(1) as f64;
        let width = ((STRIP_ENTRIES as f64 * mean_gap) as usize).max(LEAST_STRIP_WIDTH);
        let strips = self.side.div_ceil(width);
        // Every strip has a start for every row, which must stay small beside the entries.
        if strips < 2 || strips * self.side > self.len() / 4 {
            return;
        }
        let mut starts = memory::with_capacity(strips * self.side + 1);
        let (mut columns, mut moved) =
            (memory::with_capacity(self.len()), memory::with_capacity(self.len()));
        let mut next = memory::copied(&self.starts);
        for limit in (1..=strips).map(|strip| strip * width) {
            for (from, &end) in next.iter_mut().zip(&self.starts[1..]) {
                let count =
                    self.columns[*from..end].iter().take_while(|&&j| (j as usize) < limit).count();
                starts.push(columns.len());
                columns.extend_from_slice(&self.columns[*from..][..count]);
                moved.extend_from_slice(&items[*from..][..count]);
                *from += count;
            }
        }
        starts.push(columns.len());
        (self.starts, self.columns, self.strip_width, *items) = (starts, columns, width, moved);
    }

    /// The stored rows that hold `rows` of a block on the diagonal, strip by strip.
    pub fn strips(&self, rows: Range<usize>) -> impl Iterator<Item = Range<usize>> + Clone + '_ {
        let strips = rows.start / self.strip_width..rows.end.div_ceil(self.strip_width);
        let stored =
            strips.map(move |strip| strip * self.side + rows.start..strip * self.side + rows.end);
        stored.filter(|rows| !self.span(rows.clone()).is_empty())
    }

    /// The number of entries in `rows` of a block on the diagonal.
    pub fn count(&self, rows: Range<usize>) -> usize {
        self.strips(rows).map(|strip| self.span(strip).len()).sum()
    }

    /// Calls `visit(entry, i, j)` for the entries in `rows`, counting i and j from their start.
    #[inline]
    pub fn visit(&self, rows: Range<usize>, mut visit: impl FnMut(usize, usize, usize)) {
        for strip in self.strips(rows.clone()) {
            for (i, row) in strip.enumerate() {
                self.row(row).for_each(|(entry, column)| visit(entry, i, column - rows.start));
            }
        }
    }

    /// Sorts each row by column, moving `items` along.
    pub fn sort<T: Copy>(&mut self, items: &mut [T]) {
        let mut pairs = Vec::new();
        for bounds in self.starts.windows(2) {
            let (columns, items) =
                (&mut self.columns[bounds[0]..bounds[1]], &mut items[bounds[0]..bounds[1]]);
            if !columns.is_sorted() {
                pairs.clear();
                memory::reserve(&mut pairs, columns.len());
                pairs.extend(columns.iter().copied().zip(items.iter().copied()));
                pairs.sort_unstable_by_key(|pair| pair.0);
                for (k, &pair) in pairs.iter().enumerate() {
                    (columns[k], items[k]) = pair;
                }
            }
        }
    }

    /// Keeps one of each run of equal columns in a row, calling `moved(from, to)` for every entry.
    pub fn merge(&mut self, mut moved: impl FnMut(usize, usize)) {
        let (mut kept, mut from) = (0, 0);
        for row in 0..self.height() {
            let row_start = kept;
            while from < self.starts[row + 1] {
                if kept == row_start || self.columns[kept - 1] != self.columns[from] {
                    self.columns[kept] = self.columns[from];
                    kept += 1;
                }
                moved(from, kept - 1);
                from += 1;
            }
            self.starts[row + 1] = kept;
        }
        self.columns.truncate(kept);
        self.columns.shrink_to_fit();
    }

    /// The most nodes at one distance from a component's first node, in the graph whose edges are
    /// the entries.
    pub fn widest_level(&self) -> usize {
        let (mut seen, mut queue) =
            (memory::filled(self.height(), false), memory::with_capacity(self.height()));
        let (mut done, mut widest) = (0, 0);
        for root in 0..self.height() {
            if !std::mem::replace(&mut seen[root], true) {
                queue.push(root);
            }
            while done < queue.len() {
                let level = done..queue.len();
                (done, widest) = (level.end, widest.max(level.len()));
                for at in level {
                    let neighbours = self.row(queue[at]).map(|(_, node)| node);
                    queue.extend(
                        neighbours.filter(|&node| !std::mem::replace(&mut seen[node], true)),
                    );
                }
            }
        }
        widest
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.columns.len()
    }

    /// The entries of these rows.
    pub fn span(&self, rows: Range<usize>) -> Range<usize> {
        self.starts[rows.start]..self.starts[rows.end]
    }

    /// The (entry, column) pairs of one row.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, usize)> + Clone + '_ {
        let span = self.starts[row]..self.starts[row + 1];
        span.clone().zip(self.columns[span].iter().map(|&column| column as usize))
    }

    /// A view of these rows, in which rows and columns count from `base` and entries from 0.
    pub fn rows(&self, rows: Range<usize>, base: usize) -> Rows<'_> {
        let columns = &self.columns[self.span(rows.clone())];
        Rows {
            starts: &self.starts[rows.start..=rows.end],
            columns,
            first: (rows.start % self.side.max(1)).wrapping_sub(base),
            base,
        }
    }

    /// Cuts `rows` into `shares` ranges of about equal work, counting a row as one entry more.
    pub fn split(
        &self,
        rows: Range<usize>,
        shares: usize,
    ) -> impl Iterator<Item = Range<usize>> + '_ {
        let work = move |row: usize| self.starts[row] + row;
        let (first, total) = (work(rows.start), work(rows.end) - work(rows.start));
        let mut start = rows.start;
        (1..=shares).map(move |share| {
            let (mut low, mut high) = (if share == shares { rows.end } else { start }, rows.end);
            while low < high {
                let middle = low.midpoint(high);
                if work(middle) - first < total * share / shares {
                    low = middle + 1
                } else {
                    high = middle
                }
            }
            std::mem::replace(&mut start, low)..low
        })
    }
}

/// Consecutive rows of a [`Pattern`].
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    starts: &'a [usize],
    columns: &'a [u32],
    first: usize,
    base: usize,
}

impl<'a> Rows<'a> {
    /// The index of the first row.
    pub fn first(&self) -> usize {
        self.first
    }

    /// Where each row starts in the whole pattern, and where the last one ends.
    pub fn starts(&self) -> &'a [usize] {
        self.starts
    }

    /// Each row's index with its entries.
    #[inline(always)]
    pub fn spans(&self) -> impl Iterator<Item = (usize, Range<usize>)> + use<'a> {
        let offset = self.starts[0];
        let (first, rows) = (self.first, self.starts.windows(2).enumerate());
        rows.map(move |(i, bounds)| (first + i, bounds[0] - offset..bounds[1] - offset))
    }

    #[inline(always)]
    pub fn columns(&self, span: Range<usize>) -> impl Iterator<Item = usize> + use<'a> {
        let base = self.base;
        self.columns[span].iter().map(move |&column| column as usize - base)
    }

    /// The columns as they are stored, counted from 0 whatever the base.
    #[inline(always)]
    pub fn indices(&self, span: Range<usize>) -> &'a [u32] {
        &self.columns[span]
    }
}
