//! Arithmetic on flat block-diagonal matrices: factors, inverses, products and step lengths.

use super::block::Block;
use super::data::Data;
use super::lanczos;
use crate::linalg::cholesky::{self, in_strips};
use crate::linalg::lapack::{Product, Scalar, Shape, axpy};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::solver::session::{Clock, Step};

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
    pub fn factor(&self, matrix: &mut [T], clock: &mut Clock) -> Step<bool> {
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
    pub fn invert(&mut self, factor: &[T], inverse: &mut [T], clock: &mut Clock) -> Step<()> {
        (0..self.data.columns.len()).for_each(|j| inverse[j] = T::of(1.0) / factor[j]);
        for block in &self.data.blocks {
            let (upper, scratch) = (&factor[block.range()], &mut self.scratch[..block.n * block.n]);
            let inverse = &mut inverse[block.range()];
            cholesky::invert((upper, block.n), inverse, scratch, self.team, &mut || clock.poll())?;
        }
        clock.poll()
    }

    /// out ← the symmetric part of L·V·R, where V has the pattern of S.
    pub fn sandwich(&mut self, [l, v, r]: [&[T]; 3], out: &mut [T], clock: &mut Clock) -> Step<()> {
        (0..self.data.columns.len()).for_each(|j| out[j] = l[j] * v[j] * r[j]);
        for block in &self.data.blocks {
            let (n, [l, v, r]) = (block.n, [l, v, r].map(|matrix| &matrix[block.range()]));
            let (half, out) = (&mut self.scratch[..n * n], &mut out[block.range()]);
            let poll = &mut || clock.poll();
            in_strips(half, (n, n * n), self.team, poll, |first, strip| match &block.pattern {
                Some(pattern) => sparse_rows(pattern, (v, r), n, first, strip),
                None => dense_rows((v, r), n, first, strip),
            })?;
            in_strips(out, (n, n * n), self.team, poll, |first, strip| {
                dense_rows((l, half), n, first, strip);
            })?;
            cholesky::symmetrise(out, n, |upper, lower| (upper + lower).times(0.5));
        }
        clock.poll()
    }

    /// About the largest step up to `longest` along `change` that stays in the cone.
    pub fn step_to_boundary(
        &mut self,
        [matrix, factor, change]: [&[T]; 3],
        mut longest: f64,
        clock: &mut Clock,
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

/// The rows of A·B from `first` on, for n×n matrices.
pub fn dense_rows<T: Scalar>((a, b): (&[T], &[T]), n: usize, first: usize, strip: &mut [T]) {
    let (a, b) = ((&a[first * n..], Shape::new(strip.len() / n, n, n)), (b, Shape::new(n, n, n)));
    T::multiply(&Product { alpha: T::of(1.0), a, b, transpose_b: false, add: false }, strip, n);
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
