//! The two triangular solves of a Lanczos step on (I + L)⁻¹·K·(I + Lᵀ)⁻¹, for four vectors at once.
//!
//! L is the part of K below its diagonal. The slices of vectors start at the piece's first row.

use std::array::from_fn;

use super::line::{Lines, Real};
use super::{Kernel, Piece};
use crate::linalg::sparse::pattern::Rows;

/// How many entries ahead a row is fetched, when the vectors outgrow the cache.
const LOOKAHEAD: usize = 48;

/// A triangle's rows in one piece, and the vectors that are solved for.
pub struct Triangle<'a, T> {
    pub rows: Rows<'a>,
    pub values: &'a [T],
    pub solved: Piece<'a, T>,
}

/// x ← x + along·`last`, and then t ← (I + Lᵀ)⁻¹x. Returns the piece's part of ‖x‖².
pub struct Backward<'a, T> {
    pub upper: Triangle<'a, T>,
    pub x: &'a mut [[T; 4]],
    pub along: T,
    pub last: &'a [[T; 4]],
}

/// y ← scale·(t + z) + keep·y, and then t ← z, for z = (I + L)⁻¹(x − t + `extra`). Returns the
/// piece's part of ⟨x, y⟩. `extra` may be empty.
pub struct Forward<'a, T> {
    pub lower: Triangle<'a, T>,
    pub x: &'a [[T; 4]],
    pub extra: &'a [[T; 4]],
    pub scale: T,
    pub keep: T,
    pub y: &'a mut [[T; 4]],
}

impl<T: Real> Kernel<T> for Backward<'_, T> {
    type Output = f64;

    #[inline(always)]
    fn compute<S: Lines<T>>(self, _: S) -> f64 {
        let Self { upper: Triangle { rows, values, mut solved }, x, along, last } = self;
        let (mut solved, starts, mut square) = (solved.lend(4), rows.starts(), [0.0; 4]);
        let (mut indices, mut values) = (rows.indices(0..values.len()), values);
        assert!(starts.len() == x.len() + 1 && last.len() == x.len());
        for i in (0..x.len()).rev() {
            let (rest, row, weights) = (starts[i] - starts[0], indices, values);
            if solved.is_far() && rest >= LOOKAHEAD {
                let ahead = &row[rest - LOOKAHEAD..row.len() - LOOKAHEAD];
                ahead.iter().for_each(|&j| solved.prefetch(j as usize, 0));
            }
            (indices, values) = (&row[..rest], &weights[..rest]);
            let own = from_fn(|k| x[i][k] + along * last[i][k]);
            let t = subtract(own, &row[rest..], &weights[rest..], &solved);
            solved.row_mut(rows.first() + i).copy_from_slice(&t);
            (x[i], square) = (own, from_fn(|k| square[k] + (own[k] * own[k]).into()));
        }
        square.iter().sum()
    }
}

impl<T: Real> Kernel<T> for Forward<'_, T> {
    type Output = f64;

    #[inline(always)]
    fn compute<S: Lines<T>>(self, _: S) -> f64 {
        let Self { lower: Triangle { rows, values, mut solved }, x, extra, scale, keep, y } = self;
        let (mut solved, starts, mut product) = (solved.lend(4), rows.starts(), [0.0; 4]);
        let (mut indices, mut values) = (rows.indices(0..values.len()), values);
        assert!(starts.len() == y.len() + 1 && x.len() == y.len());
        for i in 0..y.len() {
            let (length, row, weights) = (starts[i + 1] - starts[i], indices, values);
            if solved.is_far()
                && let Some(ahead) = row.get(LOOKAHEAD..LOOKAHEAD + length)
            {
                ahead.iter().for_each(|&j| solved.prefetch(j as usize, 0));
            }
            (indices, values) = (&row[length..], &weights[length..]);
            let (t, own) = (solved.row(rows.first() + i), x[i]);
            let (t, mut right): ([T; 4], _) = (from_fn(|k| t[k]), from_fn(|k| own[k] - t[k]));
            if let Some(extra) = extra.get(i) {
                right = from_fn(|k| right[k] + extra[k]);
            }
            let z = subtract(right, &row[..length], &weights[..length], &solved);
            solved.row_mut(rows.first() + i).copy_from_slice(&z);
            let next = from_fn(|k| scale * (t[k] + z[k]) + keep * y[i][k]);
            (y[i], product) = (next, from_fn(|k| product[k] + (own[k] * next[k]).into()));
        }
        product.iter().sum()
    }
}

/// `right` − Σ value·(that row of `solved`), in two chains so that a long row does not wait on its sum.
#[inline(always)]
fn subtract<T: Real>(right: [T; 4], indices: &[u32], values: &[T], solved: &Piece<T>) -> [T; 4] {
    let row = |j: u32| solved.row(j as usize);
    let ((pairs, odd), (pair_values, odd_value)) = (indices.as_chunks(), values.as_chunks());
    let (mut first, mut second) = (right, [T::default(); 4]);
    for (&[j, k], &[a, b]) in pairs.iter().zip(pair_values) {
        (first, second) = (less(first, a, row(j)), less(second, b, row(k)));
    }
    if let (&[j], &[a]) = (odd, odd_value) {
        second = less(second, a, row(j));
    }
    from_fn(|k| first[k] + second[k])
}

#[inline(always)]
fn less<T: Real>(sum: [T; 4], by: T, x: &[T]) -> [T; 4] {
    [sum[0] - by * x[0], sum[1] - by * x[1], sum[2] - by * x[2], sum[3] - by * x[3]]
}
