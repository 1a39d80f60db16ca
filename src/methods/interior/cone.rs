//! Arithmetic on flat block-diagonal matrices: factors, inverses, products and step lengths.

use super::block::{Block, sparse_dot};
use super::data::Data;
use super::lanczos;
use crate::linalg::dense::cholesky::{self, in_strips};
use crate::linalg::dense::lapack::{Product, Scalar, Shape, Transposed, axpy};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::methods::{Clock, Step};

/// Up to this side, a trial factorisation is cheaper than the eigenvalue that it usually avoids.
const TRIAL_SIDE: usize = 48;

pub struct Cone<'a, T> {
    pub data: &'a Data,
    pub team: &'a Team,
    /// Room for the largest block.
    scratch: Vec<T>,
}

impl<'a, T: Scalar> Cone<'a, T> {
    pub fn new(data: &'a Data, team: &'a Team) -> Self {
        let largest = data.blocks.iter().map(|block| block.n * block.n).max().unwrap_or(0);
        Self { data, team, scratch: memory::filled(largest, T::ZERO) }
    }

    /// Replaces each semidefinite block by its Cholesky factor. `false` outside the cone's interior.
    pub fn factor(&self, matrix: &mut [T], clock: &mut dyn Clock) -> Step<bool> {
        for block in &self.data.blocks {
            if !cholesky::factor(&mut matrix[block.range()], block.n, self.team, &mut || {
                clock.poll()
            })? {
                return Ok(false);
            }
        }
        Ok(matrix[..self.data.columns.len()].iter().all(|&value| value > T::ZERO))
    }

    /// The inverse of a matrix, from its [`factor`](Self::factor).
    pub fn invert(&mut self, factor: &[T], inverse: &mut [T], clock: &mut dyn Clock) -> Step<()> {
        (0..self.data.columns.len()).for_each(|j| inverse[j] = T::of(1.0) / factor[j]);
        for block in &self.data.blocks {
            let (upper, scratch) = (&factor[block.range()], &mut self.scratch[..block.n * block.n]);
            let inverse = &mut inverse[block.range()];
            cholesky::invert((upper, block.n), inverse, scratch, self.team, &mut || clock.poll())?;
        }
        clock.poll()
    }

    /// out ← the symmetric part of L·(share·D − A*y)·R, where D is a dual residual, or zero.
    pub fn sandwich(
        &mut self,
        [l, r]: [&[T]; 2],
        (d, y): (Option<(f64, &[T])>, &[T]),
        out: &mut [T],
        clock: &mut dyn Clock,
    ) -> Step<()> {
        match d {
            Some((share, d)) => out.iter_mut().zip(d).for_each(|(out, d)| *out = d.times(share)),
            None => out.fill(T::ZERO),
        }
        clock.poll()?;
        let weights = memory::collect(y.iter().map(|&y| -y).chain([T::ZERO]));
        for (j, column) in self.data.columns.iter().enumerate() {
            out[j] = l[j] * (out[j] + sparse_dot(column, &weights)) * r[j];
        }
        for block in &self.data.blocks {
            let (n, [l, r]) = (block.n, [l, r].map(|matrix| &matrix[block.range()]));
            let (half, out) = (&mut self.scratch[..n * n], &mut out[block.range()]);
            let used = || block.pieces.iter().filter(|piece| weights[piece.row] != T::ZERO);
            used().for_each(|piece| block.add_short(piece, weights[piece.row], out));
            let poll = &mut || clock.poll();
            in_strips(half, (n, n * n), self.team, poll, |first, strip| match &block.pattern {
                Some(pattern) => sparse_rows(pattern, (out, r), n, first, strip),
                None => dense_rows((out, r), n, first, strip),
            })?;
            in_strips(out, (n, n * n), self.team, poll, |first, strip| {
                dense_rows((l, half), n, first, strip);
            })?;
            for piece in used() {
                for (own, v) in block.long_terms(piece) {
                    add_outer(weights[piece.row].times(own), [l, r].map(|m| image(m, n, v)), out);
                    poll()?;
                }
            }
            cholesky::symmetrise(out, n, |upper, lower| (upper + lower).times(0.5));
        }
        clock.poll()
    }

    /// About the largest step up to `longest` along `change` that stays in the cone.
    pub fn step_to_boundary(
        &mut self,
        [matrix, factor, change]: [&[T]; 3],
        mut longest: f64,
        clock: &mut dyn Clock,
    ) -> Step<f64> {
        for j in (0..self.data.columns.len()).filter(|&j| change[j] < T::ZERO) {
            longest = longest.min(matrix[j].to_f64() / -change[j].to_f64());
        }
        for block in &self.data.blocks {
            let [matrix, factor, change] = [matrix, factor, change].map(|m| &m[block.range()]);
            if block.n > TRIAL_SIDE || !self.allows(block, matrix, change, longest) {
                let lowest = lanczos::lowest(factor, change, block.n, longest.recip(), clock)?;
                longest = longest.min((-lowest).max(f64::MIN_POSITIVE).recip());
            }
        }
        Ok(longest)
    }

    fn allows(&mut self, block: &Block, matrix: &[T], change: &[T], step: f64) -> bool {
        let trial = &mut self.scratch[..matrix.len()];
        trial.copy_from_slice(matrix);
        axpy(T::of(step), change, trial);
        T::factor(trial, block.n, block.n)
    }
}

/// M·v for the symmetric n×n M.
fn image<T: Scalar>(matrix: &[T], n: usize, v: &[(u32, f64)]) -> Vec<T> {
    let mut sum = memory::filled(n, T::ZERO);
    v.iter().for_each(|&(j, value)| axpy(T::of(value), &matrix[j as usize * n..][..n], &mut sum));
    sum
}

/// G ← G + weight·uvᵀ.
fn add_outer<T: Scalar>(weight: T, [u, v]: [Vec<T>; 2], g: &mut [T]) {
    g.chunks_exact_mut(v.len()).zip(u).for_each(|(row, u)| axpy(weight * u, &v, row));
}

/// The rows of A·B from `first` on, for n×n matrices.
pub fn dense_rows<T: Scalar>((a, b): (&[T], &[T]), n: usize, first: usize, strip: &mut [T]) {
    let (a, b) = ((&a[first * n..], Shape::new(strip.len() / n, n, n)), (b, Shape::new(n, n, n)));
    T::multiply(
        &Product { alpha: T::of(1.0), a, b, transposed: Transposed::Neither, add: false },
        strip,
        n,
    );
}

/// The same for an A that is zero outside `pattern`.
fn sparse_rows<T: Scalar>(
    pattern: &[usize],
    (a, b): (&[T], &[T]),
    n: usize,
    first: usize,
    strip: &mut [T],
) {
    strip.fill(T::ZERO);
    let [start, end] =
        [0, strip.len()].map(|k| pattern.partition_point(|&place| place < first * n + k));
    for &place in &pattern[start..end] {
        axpy(a[place], &b[place % n * n..][..n], &mut strip[(place / n - first) * n..][..n]);
    }
}
