//! The constraints' coefficients of the variables that are not in a matrix.

use std::ops::Range;

use super::crowd::{LEAST_LINE, PADDING};
use crate::linalg::cost::DENSE_ADVANTAGE;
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
    /// The last rows, if they are a [crowd](super::crowd).
    pub crowd: Range<usize>,
    /// For each column, its entries in those rows if they make a line of the panel, or 0,
    lines: Vec<u32>,
    /// and the length of its last run.
    last_runs: Vec<u32>,
}

impl Columns {
    /// From (variable, row, value), where repeats add up. The `triples` are the last variables.
    pub fn new(
        entries: Vec<(usize, u32, f64)>,
        count: usize,
        second_order: &[Range<usize>],
        triples: &[Range<usize>],
        crowd: Range<usize>,
    ) -> Self {
        let (mut starts, mut rows, values) = by_columns(entries, count);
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
        let columns = || starts.windows(2).map(|span| &rows[span[0]..span[1]]);
        let lines = memory::collect(columns().map(|rows| {
            let len = rows.len() - rows.partition_point(|&row| (row as usize) < crowd.start);
            if len >= LEAST_LINE.max(crowd.len() / PADDING) { len as u32 } else { 0 }
        }));
        let last_runs = memory::collect(columns().map(|rows| {
            rows.chunk_by(|a, b| a + 1 == *b).next_back().map_or(0, |run| run.len() as u32)
        }));
        Self { starts, rows, values, runs, replaced, crowd, lines, last_runs }
    }

    /// Whether the weighted column `j` has the rows of the weighted one just before it.
    pub fn repeats(&self, j: usize) -> bool {
        j > 0 && j != self.replaced.end && self.rows[self.span(j)] == self.rows[self.span(j - 1)]
    }

    /// Where the entries lie that column `j` has in the crowd's panel.
    pub fn line(&self, j: usize) -> Range<usize> {
        self.starts[j + 1] - self.lines[j] as usize..self.starts[j + 1]
    }

    /// The columns of up to `short` entries that have some there.
    pub fn lined(&self, short: usize) -> impl Iterator<Item = usize> {
        self.weighted().filter(move |&j| self.lines[j] > 0 && self.span(j).len() <= short)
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
            if run < RUN_WORK as usize {
                sums[row] += weight * values[span.start];
                span.start += 1;
            } else {
                axpy(weight, &values[span.start..][..run], &mut sums[row..][..run]);
                span.start += run;
            }
        }
    }

    /// The work of a column's outer product, in multiply-adds with scattered operands.
    pub fn product_work(&self, j: usize) -> f64 {
        let (len, runs) = (
            self.span(j).len() as f64,
            self.runs[self.span(j)].iter().filter(|&&run| run == 1).count() as f64,
        );
        let (line, side) = (f64::from(self.lines[j]), self.crowd.len() as f64);
        let in_panel = if line > 0.0 { side * (1.0 + side / 2.0 / DENSE_ADVANTAGE) } else { 0.0 };
        let share = 1.0 - (line / len.max(1.0)).powi(2);
        in_panel + share * len / 2.0 * len.min(RUN_WORK * runs + len / RUN_ADVANTAGE)
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where column `j` lies in `rows`.
    #[inline]
    pub fn span(&self, j: usize) -> Range<usize> {
        self.starts[j]..self.starts[j + 1]
    }

    /// aⱼᵀy.
    #[inline(always)]
    pub fn dot<T: Scalar>(&self, j: usize, y: &[T]) -> T {
        let (rest, rows, run) = self.entries(j);
        let sum = rest.fold(T::ZERO, |sum, (&row, &value)| sum + y[row as usize].times(value));
        let ((ys, y_rest), (values, run_rest)) = (y[rows].as_chunks::<4>(), run.as_chunks::<4>());
        let mut sums = [T::ZERO; 4];
        for (y, values) in ys.iter().zip(values) {
            (0..4).for_each(|k| sums[k] += y[k].times(values[k]));
        }
        let sum = y_rest.iter().zip(run_rest).fold(sum, |sum, (y, &value)| sum + y.times(value));
        if ys.is_empty() { sum } else { sum + (sums[0] + sums[1]) + (sums[2] + sums[3]) }
    }

    /// sums ← sums + weight·aⱼ.
    #[inline]
    pub fn add_to<T: Scalar>(&self, j: usize, weight: T, sums: &mut [T]) {
        let (rest, rows, run) = self.entries(j);
        rest.for_each(|(&row, &value)| sums[row as usize] += weight.times(value));
        sums[rows].iter_mut().zip(run).for_each(|(sum, &value)| *sum += weight.times(value));
    }

    /// Moves the `sums` in the rows of column `j` to its place in `values`.
    pub fn take<T: Scalar>(&self, j: usize, sums: &mut [T], values: &mut [T]) {
        self.span(j)
            .for_each(|k| values[k] = std::mem::replace(&mut sums[self.rows[k] as usize], T::ZERO));
    }

    /// The entries before the last run, and that run's rows and values.
    #[inline(always)]
    fn entries(&self, j: usize) -> (impl Iterator<Item = (&u32, &f64)>, Range<usize>, &[f64]) {
        let (rows, len) = (&self.rows[self.span(j)], self.last_runs[j] as usize);
        let (rest, run) = self.values[self.span(j)].split_at(rows.len() - len);
        let first = rows.get(rest.len()).map_or(0, |&row| row as usize);
        (rows.iter().zip(rest), first..first + len, run)
    }
}

/// The starts, the rows and the values of `count` columns, from (column, row, value).
fn by_columns(entries: Vec<(usize, u32, f64)>, count: usize) -> (Vec<usize>, Vec<u32>, Vec<f64>) {
    let mut ends = memory::zeroed::<usize>(count + 1);
    entries.iter().for_each(|entry| ends[entry.0 + 1] += 1);
    (0..count).for_each(|j| ends[j + 1] += ends[j]);
    let mut grouped = memory::filled(entries.len(), (0, 0.0));
    for (j, row, value) in entries {
        grouped[ends[j]] = (row, value);
        ends[j] += 1;
    }
    let (mut starts, mut rest) = (memory::zeroed(count + 1), &mut grouped[..]);
    let (mut rows, mut values) =
        (memory::with_capacity(rest.len()), memory::with_capacity(rest.len()));
    for j in 0..count {
        let len = ends[j] - j.checked_sub(1).map_or(0, |before| ends[before]);
        let column = rest.split_off_mut(..len).unwrap_or_default();
        column.sort_unstable_by_key(|entry| entry.0);
        for same in column.chunk_by(|a, b| a.0 == b.0) {
            rows.push(same[0].0);
            values.push(same.iter().map(|entry| entry.1).sum());
        }
        starts[j + 1] = rows.len();
    }
    (starts, rows, values)
}
