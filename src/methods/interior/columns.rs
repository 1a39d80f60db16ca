//! The constraints' coefficients of the variables that are not in a matrix.

use std::ops::Range;

use crate::linalg::dense::{Scalar, axpy};
use crate::linalg::memory;

/// A run of consecutive rows costs this many scattered entries, and one for each so many of its own.
const RUN_WORK: f64 = 4.0;
const RUN_ADVANTAGE: f64 = 4.0;

/// One sparse column for each variable. Then come a few for each cone of a vector, which have all
/// its rows and no values: see [`Weights`](super::weights::Weights).
pub struct Columns {
    starts: Vec<usize>,
    /// Ascending within a column.
    pub rows: Vec<u32>,
    pub values: Vec<f64>,
    /// For each entry, how many consecutive rows its column has from there on.
    runs: Vec<u32>,
    /// The columns that the Schur complement has only through further ones.
    replaced: Range<usize>,
}

impl Columns {
    /// From (variable, row, value), where repeats add up. The `triples` are the last variables.
    pub fn new(
        mut entries: Vec<(usize, u32, f64)>,
        count: usize,
        second_order: &[Range<usize>],
        triples: &[Range<usize>],
    ) -> Self {
        entries.sort_unstable_by_key(|&(column, row, _)| (column, row));
        let mut starts = memory::zeroed(count + 1);
        let (mut rows, mut values) = (Vec::new(), Vec::new());
        for same in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            starts[same[0].0 + 1] += 1;
            memory::push(&mut rows, same[0].1);
            memory::push(&mut values, same.iter().map(|entry| entry.2).sum());
        }
        (0..count).for_each(|j| starts[j + 1] += starts[j]);
        let replaced = triples.first().map_or(count, |cone| cone.start)..count;
        let cones = second_order.iter().map(|cone| (cone, 2));
        for (cone, further) in cones.chain(triples.iter().map(|cone| (cone, 3))) {
            let mut touched = memory::copied(&rows[starts[cone.start]..starts[cone.end]]);
            touched.sort_unstable();
            touched.dedup();
            for _ in 0..further {
                touched.iter().for_each(|&row| memory::push(&mut rows, row));
                memory::push(&mut starts, rows.len());
            }
        }
        let mut runs = memory::filled(rows.len(), 1);
        for k in starts.windows(2).flat_map(|span| (span[0] + 1..span[1]).rev()) {
            runs[k - 1] += runs[k] * u32::from(rows[k] == rows[k - 1] + 1);
        }
        Self { starts, rows, values, runs, replaced }
    }

    /// The columns that enter the Schur complement.
    pub fn weighted(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        (0..self.replaced.start).chain(self.replaced.end..self.count())
    }

    /// sums ← sums + weight·(the `values` in this `span` of a column).
    #[inline]
    pub fn scatter<T: Scalar>(
        &self,
        mut span: Range<usize>,
        weight: T,
        values: &[T],
        sums: &mut [T],
    ) {
        while span.start < span.end {
            let (row, run) = (self.rows[span.start] as usize, self.runs[span.start] as usize);
            match run {
                1 => sums[row] += weight * values[span.start],
                _ => axpy(weight, &values[span.start..][..run], &mut sums[row..][..run]),
            }
            span.start += run;
        }
    }

    /// The work of a column's outer product, in multiply-adds with scattered operands.
    pub fn product_work(&self, j: usize) -> f64 {
        let (len, runs) = (
            self.span(j).len() as f64,
            self.runs[self.span(j)].iter().filter(|&&run| run == 1).count() as f64,
        );
        len / 2.0 * len.min(RUN_WORK * runs + len / RUN_ADVANTAGE)
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where column `j` lies in `rows`.
    pub fn span(&self, j: usize) -> Range<usize> {
        self.starts[j]..self.starts[j + 1]
    }

    /// aⱼᵀy.
    #[inline]
    pub fn dot<T: Scalar>(&self, j: usize, y: &[T]) -> T {
        self.entries(j).fold(T::ZERO, |sum, (&row, &value)| sum + y[row as usize].times(value))
    }

    /// sums ← sums + weight·aⱼ.
    #[inline]
    pub fn add_to<T: Scalar>(&self, j: usize, weight: T, sums: &mut [T]) {
        self.entries(j).for_each(|(&row, &value)| sums[row as usize] += weight.times(value));
    }

    /// Moves the `sums` in the rows of column `j` to its place in `values`.
    pub fn take<T: Scalar>(&self, j: usize, sums: &mut [T], values: &mut [T]) {
        self.span(j)
            .for_each(|k| values[k] = std::mem::replace(&mut sums[self.rows[k] as usize], T::ZERO));
    }

    #[inline]
    fn entries(&self, j: usize) -> impl Iterator<Item = (&u32, &f64)> {
        self.rows[self.span(j)].iter().zip(&self.values[self.span(j)])
    }
}
