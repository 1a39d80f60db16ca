//! The matrix A of the constraints that are not bounds, over the places of a [`Layout`].

use std::ops::Range;

use super::layout::{Layout, add_packed, unpack};
use crate::linalg::dense::{self, View, cholesky::symmetrise};
use crate::linalg::{memory, vector};
use crate::model::{Entry, Problem, RankOne};

/// The row of a matrix that has none.
pub const NO_ROW: u32 = u32::MAX;
/// A term is expanded if it then has at most this many entries for each row of its block.
const EXPANDED_PER_ROW: usize = 4;
/// From this length on, a run of consecutive places is multiplied as a dense vector.
const LEAST_RUN: usize = 32;

/// A sparse matrix by rows. Repeated entries add up.
#[derive(Default)]
pub struct Sparse {
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
    /// Where the long runs lie among the entries, in order.
    runs: Vec<Range<usize>>,
}

impl Sparse {
    /// `visit` gives every (row, column, value), and is called twice.
    pub fn new(rows: usize, visit: impl Fn(&mut dyn FnMut(u32, u32, f64))) -> Self {
        let mut starts = memory::zeroed::<usize>(rows + 2);
        visit(&mut |row, _, _| starts[row as usize + 2] += 1);
        (2..rows + 2).for_each(|row| starts[row] += starts[row - 1]);
        let len = starts[rows + 1];
        let (mut indices, mut values) = (memory::zeroed(len), memory::zeros(len));
        visit(&mut |row, column, value| {
            let next = &mut starts[row as usize + 1];
            (indices[*next], values[*next]) = (column, value);
            *next += 1;
        });
        starts.pop();
        Self { starts, indices, values, runs: Vec::new() }
    }

    /// Sorts the long rows, and notes their runs.
    fn find_runs(&mut self) {
        for i in 0..self.len() {
            let span = self.starts[i]..self.starts[i + 1];
            if span.len() < LEAST_RUN {
                continue;
            }
            if !self.indices[span.clone()].is_sorted() {
                let mut row = memory::collect(self.row(i));
                row.sort_unstable_by_key(|&(j, _)| j);
                for (at, (j, a)) in span.clone().zip(row) {
                    (self.indices[at], self.values[at]) = (j as u32, a);
                }
            }
            let mut next = span.start;
            for run in self.indices[span].chunk_by(|a, b| a + 1 == *b) {
                if run.len() >= LEAST_RUN {
                    memory::push(&mut self.runs, next..next + run.len());
                }
                next += run.len();
            }
        }
    }

    /// Visits the parts of every row: its number, where the part lies, and whether it is a run.
    #[inline(always)]
    fn each_part(&self, mut visit: impl FnMut(usize, Range<usize>, bool)) {
        let mut runs = self.runs.iter().peekable();
        for (i, span) in self.starts.windows(2).enumerate() {
            let mut next = span[0];
            while let Some(run) = runs.next_if(|run| run.start < span[1]) {
                visit(i, next..run.start, false);
                visit(i, run.clone(), true);
                next = run.end;
            }
            visit(i, next..span[1], false);
        }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn nonzeros(&self) -> usize {
        self.values.len()
    }

    pub fn row(&self, i: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let span = self.starts[i]..self.starts[i + 1];
        self.indices[span.clone()].iter().zip(&self.values[span]).map(|(&j, &a)| (j as usize, a))
    }

    fn apply(&self, x: &[f64]) -> Vec<f64> {
        let mut out = memory::zeros(self.len());
        self.each_part(
            #[inline(always)]
            |i, span, is_run| {
                let (indices, values) = (&self.indices[span.clone()], &self.values[span]);
                out[i] += match is_run {
                    true => dense::dot(values, &x[indices[0] as usize..]),
                    false => vector::sparse_dot(indices, values, x),
                };
            },
        );
        out
    }

    fn add_transposed(&self, factor: f64, y: &[f64], x: &mut [f64]) {
        self.each_part(
            #[inline(always)]
            |i, span, is_run| {
                let (indices, values) = (&self.indices[span.clone()], &self.values[span]);
                let weight = factor * y[i];
                match is_run {
                    true => {
                        dense::axpy(weight, values, &mut x[indices[0] as usize..][..values.len()])
                    }
                    false => {
                        indices.iter().zip(values).for_each(|(&j, a)| x[j as usize] += weight * a)
                    }
                }
            },
        );
    }

    pub fn transposed(&self, columns: usize) -> Self {
        Self::new(columns, |add| {
            (0..self.len()).for_each(|i| self.row(i).for_each(|(j, a)| add(j as u32, i as u32, a)));
        })
    }
}

/// One block's terms weight·vvᵀ that are not expanded.
pub struct Terms {
    pub places: Range<usize>,
    pub side: usize,
    /// Each term's row of A, and its weight.
    pub owners: Vec<(usize, f64)>,
    /// One a row, of unit length.
    pub vectors: Vec<f64>,
}

impl Terms {
    pub fn view(&self) -> View<'_> {
        View::new(&self.vectors, self.owners.len(), self.side, self.side)
    }

    /// Adds Σ `weights`ₜ·vₜvₜᵀ, over the terms from `first` on, to their block of `x`.
    pub fn add(&self, first: usize, weights: &[f64], x: &mut [f64]) {
        let (n, count) = (self.side, weights.len());
        let vectors = &self.vectors[first * n..][..count * n];
        let (mut weighted, mut matrix) = (memory::copied(vectors), memory::zeros(n * n));
        weighted.chunks_mut(n).zip(weights).for_each(|(v, &weight)| vector::scale(weight, v));
        let [left, right] = [vectors, &weighted].map(|values| View::new(values, count, n, n));
        dense::gemm(1.0, left.t(), right, 0.0, &mut matrix, n);
        add_packed(&matrix, n, &mut x[self.places.clone()]);
    }
}

#[derive(Default)]
pub struct Rows {
    pub sparse: Sparse,
    pub terms: Vec<Terms>,
}

/// The entries of a term's upper triangle.
pub fn expand(term: &RankOne) -> impl Iterator<Item = Entry> {
    let from = |k: usize| term.indices[k..].iter().zip(&term.values[k..]);
    from(0).enumerate().flat_map(move |(k, (&i, u))| {
        from(k).map(move |(&j, v)| Entry::new(term.matrix, i, j, term.weight * u * v))
    })
}

impl Rows {
    /// Matrix k of the problem, times `scales[k]`, becomes row `row_of[k]`. A loss's samples are
    /// the last rows, and read ⟨Bⱼ,X⟩ − tⱼ = 0.
    pub fn new(problem: &Problem, layout: &Layout, row_of: &[u32], scales: &[f64]) -> Self {
        let count = row_of.iter().filter(|&&row| row != NO_ROW).count();
        let is_short =
            |term: &RankOne, n: usize| term.indices.len().pow(2) <= 2 * EXPANDED_PER_ROW * n;
        let mut sparse = Sparse::new(count, |add| {
            for (k, block) in (0..).zip(&problem.blocks) {
                let short = block.terms.iter().filter(|term| is_short(term, block.shape.size()));
                for e in block.split_cost().1.iter().copied().chain(short.flat_map(expand)) {
                    let (row, scale) = (row_of[e.matrix as usize], scales[e.matrix as usize]);
                    if row != NO_ROW
                        && let Some((place, value)) = layout.coefficient(k, &e)
                    {
                        add(row, place, value * scale);
                    }
                }
            }
            let rows = count - layout.samples.len()..count;
            rows.zip(layout.samples.clone()).for_each(|(i, j)| add(i as u32, j as u32, -1.0));
        });
        sparse.find_runs();
        let terms = problem.blocks.iter().zip(&layout.parts).filter_map(|(block, part)| {
            let (side, lengths) = (part.rows.len(), &layout.lengths[part.rows.clone()]);
            let long = || block.terms.iter().filter(|t| t.matrix > 0 && !is_short(t, side));
            long().next()?;
            let mut vectors = memory::zeros(long().count() * side);
            let owners = memory::collect(long().zip(vectors.chunks_mut(side)).map(|(term, v)| {
                for (&j, value) in term.indices.iter().zip(&term.values) {
                    v[j as usize] = value * lengths[j as usize];
                }
                let (length, matrix) = (vector::norm(v), term.matrix as usize);
                vector::scale(length.recip(), v);
                (row_of[matrix] as usize, term.weight * scales[matrix] * length * length)
            }));
            Some(Terms { places: part.places.clone(), side, owners, vectors })
        });
        Self { sparse, terms: memory::collect(terms) }
    }

    pub fn len(&self) -> usize {
        self.sparse.len()
    }

    /// Scales the rows to unit length, leaving out cross terms, and returns the factors.
    pub fn normalise(&mut self) -> Vec<f64> {
        let Sparse { starts, values, .. } = &mut self.sparse;
        let squares = starts.windows(2).map(|span| vector::norm(&values[span[0]..span[1]]).powi(2));
        let mut factors = memory::collect(squares);
        self.terms
            .iter()
            .flat_map(|t| &t.owners)
            .for_each(|&(i, weight)| factors[i] += weight * weight);
        for (factor, span) in factors.iter_mut().zip(starts.windows(2)) {
            *factor = if factor.is_normal() { factor.sqrt().recip() } else { 1.0 };
            vector::scale(*factor, &mut values[span[0]..span[1]]);
        }
        self.terms
            .iter_mut()
            .flat_map(|t| &mut t.owners)
            .for_each(|(i, weight)| *weight *= factors[*i]);
        factors
    }

    /// A·x.
    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        let mut out = self.sparse.apply(x);
        for terms in &self.terms {
            let n = terms.side;
            let (mut matrix, mut images) =
                (memory::zeros(n * n), memory::zeros(terms.vectors.len()));
            unpack(1.0, &x[terms.places.clone()], n, &mut matrix);
            symmetrise(&mut matrix, n, |upper, _| upper);
            dense::gemm(1.0, terms.view(), View::new(&matrix, n, n, n), 0.0, &mut images, n);
            let pairs = terms.vectors.chunks(n).zip(images.chunks(n));
            for (&(i, weight), (v, image)) in terms.owners.iter().zip(pairs) {
                out[i] += weight * vector::dot(v, image);
            }
        }
        out
    }

    /// x ← x + factor·Aᵀy.
    pub fn add_transposed(&self, factor: f64, y: &[f64], x: &mut [f64]) {
        self.sparse.add_transposed(factor, y, x);
        for terms in &self.terms {
            let weights = terms.owners.iter().map(|&(i, weight)| factor * y[i] * weight);
            terms.add(0, &memory::collect(weights), x);
        }
    }
}
