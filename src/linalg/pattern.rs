//! The positions of a sparse matrix's entries, row by row. Values are kept apart.

use std::ops::Range;

use super::memory;

#[derive(Debug)]
pub struct Pattern {
    starts: Vec<usize>,
    columns: Vec<u32>,
}

impl Pattern {
    /// Groups (row, column, item) by row, keeping their order within a row, and repeats. Calls
    /// `entries` twice. `blank` is any item.
    pub fn group<T: Copy, I: Iterator<Item = (u32, u32, T)>>(
        rows: usize,
        entries: impl Fn() -> I,
        blank: T,
    ) -> (Self, Vec<T>) {
        // Shifted by one, so that filling row i moves starts[i + 1] from its start to its end.
        let mut starts = memory::filled(rows + 2, 0);
        entries().for_each(|(row, ..)| starts[row as usize + 2] += 1);
        for row in 2..rows + 2 {
            starts[row] += starts[row - 1];
        }
        let len = starts[rows + 1];
        let (mut columns, mut items) = (memory::filled(len, 0), memory::filled(len, blank));
        entries().for_each(|(row, column, item)| {
            let next = &mut starts[row as usize + 1];
            (columns[*next], items[*next]) = (column, item);
            *next += 1;
        });
        starts.pop();
        (Self { starts, columns }, items)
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
            first: rows.start - base,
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
    /// Each row's index with its entries.
    #[inline(always)]
    pub fn spans(&self) -> impl Iterator<Item = (usize, Range<usize>)> + use<'a> {
        let offset = self.starts[0];
        (self.first..)
            .zip(self.starts.windows(2).map(move |bounds| bounds[0] - offset..bounds[1] - offset))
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

    #[inline(always)]
    pub fn column(&self, entry: usize) -> Option<usize> {
        self.columns.get(entry).map(|&column| column as usize - self.base)
    }
}
