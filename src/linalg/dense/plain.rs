//! The kernels as plain loops: for any precision, and for matrices too small to repay a call.

use std::ops::Add;

use super::{Scalar, Shape, Side, View};
use crate::linalg::simd::widened;

/// The length from which a loop repays the call that gives it the widest instructions.
const LEAST_WIDENED: usize = 48;

#[inline]
pub fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    if a.len() < LEAST_WIDENED && !T::IS_WIDE {
        return plain_dot(a, b);
    }
    widened(
        #[inline(always)]
        || plain_dot(a, b),
    )
}

#[inline(always)]
pub(super) fn plain_dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) =
        (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let rest = a_rest.iter().zip(b_rest).fold(T::ZERO, |sum, (&a, &b)| sum + a * b);
    if a_chunks.is_empty() {
        return rest;
    }
    let mut sums = [T::ZERO; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..8).for_each(|k| sums[k] += a[k] * b[k]);
    }
    sums.into_iter().fold(rest, Add::add)
}

/// y ← y + alpha·x.
#[inline]
pub fn axpy<T: Scalar>(alpha: T, x: &[T], y: &mut [T]) {
    if y.len() < LEAST_WIDENED && !T::IS_WIDE {
        return plain_axpy(alpha, x, y);
    }
    widened(
        #[inline(always)]
        || plain_axpy(alpha, x, y),
    );
}

#[inline(always)]
pub(super) fn plain_axpy<T: Scalar>(alpha: T, x: &[T], y: &mut [T]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y += alpha * x;
    }
}

/// row ← beta·row. For 0 the old values are not read, as in the BLAS.
#[inline]
pub fn rescale<T: Scalar>(beta: T, row: &mut [T]) {
    if beta == T::ZERO {
        row.fill(T::ZERO);
    } else if beta != T::of(1.0) {
        row.iter_mut().for_each(|value| *value = *value * beta);
    }
}

/// Adds alpha times row `i` of A·B, from column `first` on, to `row`.
#[inline]
pub fn add_row<T: Scalar>(alpha: T, a: View<T>, b: View<T>, [i, first]: [usize; 2], row: &mut [T]) {
    if !b.transposed {
        return (0..a.columns()).for_each(|k| axpy(alpha * a.at(i, k), &b.line(k)[first..], row));
    }
    for (value, j) in row.iter_mut().zip(first..) {
        let terms = b.line(j).iter().enumerate().map(|(k, &b)| a.at(i, k) * b);
        let sum =
            if a.transposed { terms.fold(T::ZERO, Add::add) } else { dot(a.line(i), b.line(j)) };
        *value += alpha * sum;
    }
}

pub fn divide<T: Scalar>(side: Side, b: &mut [T], shape: Shape, upper: &[T], stride: usize) {
    for i in 0..shape.rows {
        let (above, rest) = b.split_at_mut(i * shape.stride);
        let row = &mut rest[..shape.columns];
        if matches!(side, Side::Right) {
            solve_transposed(upper, stride, row);
            continue;
        }
        for (k, solved) in above.chunks_exact(shape.stride).enumerate() {
            axpy(-upper[k * stride + i], solved, row);
        }
        row.iter_mut().for_each(|value| *value = *value / upper[i * stride + i]);
    }
}

/// x ← U⁻ᵀx, where the rows of U lie `stride` apart.
pub fn solve_transposed<T: Scalar>(upper: &[T], stride: usize, x: &mut [T]) {
    for k in 0..x.len() {
        let line = &upper[k * stride..][k..x.len()];
        let value = x[k] / line[0];
        x[k] = value;
        axpy(-value, &line[1..], &mut x[k + 1..]);
    }
}

pub fn factor<T: Scalar>(matrix: &mut [T], n: usize, stride: usize) -> bool {
    for i in 0..n {
        let (above, rest) = matrix.split_at_mut(i * stride);
        let row = &mut rest[i..n];
        above.chunks_exact(stride).for_each(|line| axpy(-line[i], &line[i..n], row));
        if row[0].partial_cmp(&T::ZERO).is_none_or(|order| order.is_le()) {
            return false;
        }
        let inverse = T::of(1.0) / row[0].root();
        row.iter_mut().for_each(|value| *value = *value * inverse);
    }
    true
}
