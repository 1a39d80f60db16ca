//! One step of a three-term recurrence with a sparse matrix, on four vectors at once.

use super::Kernel;
use super::line::{CACHED_BYTES, Lines, prefetch};
use crate::linalg::sparse::pattern::Rows;

/// How many entries ahead a row of x is fetched, when x outgrows the cache.
const LOOKAHEAD: usize = 64;

/// y ← scale·K·x + keep·y in `rows`, where K has `values` off its `diagonal`. Returns their part of
/// ⟨x, y⟩ for each vector. `diagonal` and `y` start at the first of the rows; `x` is whole.
pub struct Recur<'a> {
    pub rows: Rows<'a>,
    pub values: &'a [f64],
    pub diagonal: &'a [f64],
    pub x: &'a [[f64; 4]],
    pub scale: f64,
    pub keep: f64,
    pub y: &'a mut [[f64; 4]],
}

impl Kernel<f64> for Recur<'_> {
    type Output = [f64; 4];

    #[inline(always)]
    fn compute<S: Lines<f64>>(self, _: S) -> [f64; 4] {
        if size_of_val(self.x) > CACHED_BYTES { self.step::<true>() } else { self.step::<false>() }
    }
}

impl Recur<'_> {
    #[inline(always)]
    fn step<const FAR: bool>(self) -> [f64; 4] {
        let Self { rows, values, diagonal, x, scale, keep, y } = self;
        let (mut total, mut indices, mut values) =
            ([0.0; 4], rows.indices(0..values.len()), values);
        let (starts, owns) = (rows.starts(), &x[rows.first()..][..y.len()]);
        assert!(starts.len() == y.len() + 1 && diagonal.len() == y.len());
        for i in 0..y.len() {
            let (length, own, y) = (starts[i + 1] - starts[i], owns[i], &mut y[i]);
            if FAR && let Some(ahead) = indices.get(LOOKAHEAD..LOOKAHEAD + length) {
                ahead.iter().for_each(|&j| prefetch(x.as_ptr().wrapping_add(j as usize)));
            }
            let (row, row_values);
            ((row, indices), (row_values, values)) =
                (indices.split_at(length), values.split_at(length));
            // Two chains, so that a long row does not wait on its own sum.
            let (mut first, mut second) = (add([-0.0; 4], diagonal[i], own), [0.0; 4]);
            let ((pairs, odd), (pair_values, odd_value)) =
                (row.as_chunks::<2>(), row_values.as_chunks::<2>());
            for (&[j, k], &[a, b]) in pairs.iter().zip(pair_values) {
                first = add(first, a, x[j as usize]);
                second = add(second, b, x[k as usize]);
            }
            if let (&[j], &[a]) = (odd, odd_value) {
                second = add(second, a, x[j as usize]);
            }
            let mut next = *y;
            for k in 0..4 {
                next[k] = scale * (first[k] + second[k]) + keep * next[k];
                total[k] += own[k] * next[k];
            }
            *y = next;
        }
        total
    }
}

#[inline(always)]
fn add(sum: [f64; 4], by: f64, x: [f64; 4]) -> [f64; 4] {
    [sum[0] + by * x[0], sum[1] + by * x[1], sum[2] + by * x[2], sum[3] + by * x[3]]
}
