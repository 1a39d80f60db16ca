//! The kernels in double-double arithmetic. All of them rest on one blocked product.

use super::{Kernels, Scalar, Shape, Side, View, axpy, plain};
use crate::linalg::memory;
use crate::linalg::simd::widened;
use crate::linalg::sum::two_sum;
use crate::linalg::wide::Wide;

/// The rows and columns of the part of a product that is summed in registers.
const ROWS: usize = 4;
const LANES: usize = 8;
/// The terms that are summed before the two halves of a sum are set in order again. The lower half
/// grows meanwhile, and with it the error.
const DEPTH: usize = 16;
/// The rows that a factorisation or a division finishes with plain loops, between two products.
const STEP: usize = 8;

/// The high and then the low halves of some neighbours in a row, each as a register holds them.
type Line = [[f64; LANES]; 2];

pub struct WideKernels;

impl Kernels<Wide> for WideKernels {
    fn gemm(
        &self,
        alpha: Wide,
        a: View<Wide>,
        b: View<Wide>,
        beta: Wide,
        out: &mut [Wide],
        stride: usize,
    ) {
        (0..a.rows()).for_each(|i| plain::rescale(beta, &mut out[i * stride..][..b.columns()]));
        add_product(alpha, [a, b], false, out, stride);
    }

    fn syrk(&self, alpha: Wide, a: View<Wide>, beta: Wide, out: &mut [Wide], stride: usize) {
        (0..a.rows()).for_each(|i| plain::rescale(beta, &mut out[i * stride..][i..a.rows()]));
        add_product(alpha, [a, a.t()], true, out, stride);
    }

    fn divide(&self, side: Side, b: &mut [Wide], shape: Shape, upper: View<Wide>) {
        let Shape { rows, columns, stride } = shape;
        if matches!(side, Side::Right) {
            // B·U⁻¹ is the transpose of U⁻ᵀ·Bᵀ.
            let place = |at: usize| at % rows * stride + at / rows;
            let mut turned = memory::collect((0..rows * columns).map(|at| b[place(at)]));
            self.divide(Side::Left, &mut turned, Shape::new(columns, rows, rows), upper);
            return turned.into_iter().enumerate().for_each(|(at, value)| b[place(at)] = value);
        }
        for first in (0..rows).step_by(STEP) {
            let ((solved, rest), count) = (b.split_at_mut(first * stride), STEP.min(rows - first));
            let left = View::new(&upper.values[first..], first, count, upper.shape.stride);
            let right = View::new(solved, first, columns, stride);
            add_product(Wide::of(-1.0), [left.t(), right], false, rest, stride);
            for i in 0..count {
                let (above, row) = rest.split_at_mut(i * stride);
                let row = &mut row[..columns];
                for (k, line) in above.chunks_exact(stride).enumerate() {
                    axpy(-upper.at(first + k, first + i), line, row);
                }
                divide_by(upper.at(first + i, first + i), row);
            }
        }
    }

    fn factor(&self, matrix: &mut [Wide], Shape { rows: n, stride, .. }: Shape) -> bool {
        for first in (0..n).step_by(STEP) {
            let ((done, rest), count) = (matrix.split_at_mut(first * stride), STEP.min(n - first));
            let columns = |count| View::new(&done[first.min(done.len())..], first, count, stride);
            let operands = [columns(count).t(), columns(n - first)];
            add_product(Wide::of(-1.0), operands, true, &mut rest[first..], stride);
            for i in first..first + count {
                let (above, row) = rest.split_at_mut((i - first) * stride);
                let row = &mut row[i..n];
                above.chunks_exact(stride).for_each(|line| axpy(-line[i], &line[i..n], row));
                if row[0].partial_cmp(&Wide::ZERO).is_none_or(|order| order.is_le()) {
                    return false;
                }
                divide_by(row[0].root(), row);
            }
        }
        true
    }
}

fn divide_by(pivot: Wide, row: &mut [Wide]) {
    let inverse = Wide::of(1.0) / pivot;
    widened(
        #[inline(always)]
        || row.iter_mut().for_each(|value| *value = *value * inverse),
    );
}

/// out ← out + alpha·A·B, or only the upper triangle of that.
fn add_product(
    alpha: Wide,
    [a, b]: [View<Wide>; 2],
    is_upper: bool,
    out: &mut [Wide],
    stride: usize,
) {
    let (rows, depth, columns) = (a.rows(), a.columns(), b.columns());
    if depth == 0 {
        return;
    }
    let at = |i: usize, k: usize| if i < rows { a.at(i, k) } else { Wide::ZERO };
    let mut left = memory::with_capacity::<[Wide; ROWS]>(rows.div_ceil(ROWS) * depth);
    for top in (0..rows).step_by(ROWS) {
        left.extend((0..depth).map(|k| std::array::from_fn(|i| at(top + i, k))));
    }
    let mut right = memory::zeroed::<Line>(depth);
    widened(
        #[inline(always)]
        || {
            for first in (0..columns).step_by(LANES) {
                let width = LANES.min(columns - first);
                for (k, [high, low]) in right.iter_mut().enumerate() {
                    (0..width).for_each(|j| [high[j], low[j]] = b.at(k, first + j).halves());
                }
                let height = if is_upper { rows.min(first + width) } else { rows };
                for (top, left) in (0..height).step_by(ROWS).zip(left.chunks_exact(depth)) {
                    for (i, [high, low]) in (top..height).zip(tile(left, &right)) {
                        let skipped = if is_upper { i.saturating_sub(first) } else { 0 };
                        let row = &mut out[i * stride + first..][..width];
                        for j in skipped..width {
                            row[j] += alpha * Wide::ordered_sum(high[j], low[j]);
                        }
                    }
                }
            }
        },
    );
}

/// The product of [`ROWS`] rows and [`LANES`] columns, both given term by term.
#[inline(always)]
fn tile(left: &[[Wide; ROWS]], right: &[Line]) -> [Line; ROWS] {
    let mut sums = [[[0.0; LANES]; 2]; ROWS];
    for (left, right) in left.chunks(DEPTH).zip(right.chunks(DEPTH)) {
        for (factors, [b_high, b_low]) in left.iter().zip(right) {
            for ([high, low], factor) in sums.iter_mut().zip(factors) {
                let [a_high, a_low] = factor.halves();
                for j in 0..LANES {
                    let product = a_high * b_high[j];
                    let rest = a_high.mul_add(b_high[j], -product);
                    let rest = a_low.mul_add(b_high[j], a_high.mul_add(b_low[j], rest));
                    let (sum, error) = two_sum(high[j], product);
                    (high[j], low[j]) = (sum, low[j] + (error + rest));
                }
            }
        }
        for [high, low] in &mut sums {
            (0..LANES).for_each(|j| (high[j], low[j]) = two_sum(high[j], low[j]));
        }
    }
    sums
}
