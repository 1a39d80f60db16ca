//! The positions of a sparse matrix's entries, row by row. Values are kept apart.

use std::ops::Range;

use crate::linalg::memory;
use crate::linalg::simd::prefetch;

/// A row should have about this many entries in a strip, to pay for starting it anew.
const STRIP_ENTRIES: usize = 64;
/// This many rows of two factors about fill the first-level cache.
const LEAST_STRIP_WIDTH: usize = 128;

/// Entries that are dealt at a time, and rows that a search looks ahead: their misses of the cache
/// then overlap.
const HAND: usize = 64;
const LOOKAHEAD: usize = 12;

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
        let mut lengths = memory::zeroed::<u32>(rows);
        entries().for_each(|(row, ..)| lengths[row as usize] += 1);
        Self::deal(lengths.into_iter().map(|length| length as usize), entries(), blank)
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
        let (mut columns, mut items) = (memory::zeroed::<u32>(len), memory::filled(len, blank));
        let mut play = |hand: &mut [(usize, u32, T)]| {
            for (at, ..) in &mut *hand {
                let next = &mut starts[*at + 1];
                (*at, *next) = (*next, *next + 1);
                prefetch(columns.as_ptr().wrapping_add(*at));
                if size_of::<T>() > 0 {
                    prefetch(items.as_ptr().wrapping_add(*at));
                }
            }
            hand.iter().for_each(|&(at, column, item)| (columns[at], items[at]) = (column, item));
        };
        let mut hand = [(0, 0, blank); HAND];
        let held = entries.fold(0, |held, (row, column, item)| {
            hand[held] = (row as usize, column, item);
            if held + 1 == HAND {
                play(&mut hand);
            }
            (held + 1) % HAND
        });
        play(&mut hand[..held]);
        (Self { starts, columns, side, strip_width: usize::MAX }, items)
    }

    /// The graph of these `edges`, each given once: both triangles, with no items.
    pub fn symmetric<I: Iterator<Item = (u32, u32)>>(rows: usize, edges: impl Fn() -> I) -> Self {
        Self::group(rows, || edges().flat_map(|(i, j)| [(i, j, ()), (j, i, ())]), ()).0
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

    /// The rows as a breadth-first search of the pattern's graph reaches them, one component after
    /// the other, and the borders of its levels. `None` as soon as a level has over `widest` rows.
    pub fn breadth_first(&self, widest: usize) -> Option<(Vec<u32>, Vec<usize>)> {
        let n = self.height();
        // One spare place lets a row be written before it is known to be new.
        let (mut is_new, mut queue) = (memory::filled(n, true), memory::zeroed::<u32>(n + 1));
        let (mut levels, mut done, mut end, mut root) = (vec![0], 0, 0, 0);
        while done < n {
            if done == end {
                root += is_new[root..].iter().take_while(|&&is_new| !is_new).count();
                (queue[end], is_new[root], end) = (root as u32, false, end + 1);
            }
            (end - done <= widest).then_some(())?;
            memory::push(&mut levels, end);
            let level = std::mem::replace(&mut done, end)..end;
            for at in level {
                if end == n {
                    break;
                }
                if let Some(ahead) = queue.get(at + LOOKAHEAD..=at + 2 * LOOKAHEAD) {
                    prefetch(&self.starts[ahead[LOOKAHEAD] as usize]);
                    prefetch(self.columns.as_ptr().wrapping_add(self.starts[ahead[0] as usize]));
                }
                for (_, row) in self.row(queue[at] as usize) {
                    queue[end] = row as u32;
                    end += usize::from(std::mem::take(&mut is_new[row]));
                }
            }
        }
        queue.truncate(n);
        Some((queue, levels))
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
