//! Operations on plain slices, written so that the compiler vectorises them.

/// Independent partial sums: enough to fill the widest registers.
const LANES: usize = 8;

/// Σᵢ term([a[i], b[i], …]) over equally long slices, in an order that no instruction set changes.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "plain counted loops vectorise most reliably")]
pub fn sum_of<const N: usize>(slices: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    let len = slices[0].len();
    assert!(slices.iter().all(|slice| slice.len() == len));
    let (mut sums, mut values) = ([0.0; LANES], [0.0; N]);
    for line in 0..len / LANES {
        let mut lines = [[0.0; LANES]; N];
        for s in 0..N {
            lines[s] = slices[s].as_chunks::<LANES>().0[line];
        }
        for k in 0..LANES {
            for s in 0..N {
                values[s] = lines[s][k];
            }
            sums[k] += term(values);
        }
    }
    let mut total = 0.0;
    for i in len - len % LANES..len {
        for s in 0..N {
            values[s] = slices[s][i];
        }
        total += term(values);
    }
    sums.iter().sum::<f64>() + total
}

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of([a, b], |[a, b]| a * b)
}

/// The most roundings that a term goes through in a [`dot`] of this length.
pub fn dot_roundings(len: usize) -> usize {
    len.min(len / LANES + LANES + 1)
}

/// out[i] ← next(out[i], [a[i], b[i], …]) over equally long slices.
#[inline(always)]
pub fn assign<const N: usize>(
    out: &mut [f64],
    slices: [&[f64]; N],
    next: impl Fn(f64, [f64; N]) -> f64,
) {
    assert!(slices.iter().all(|slice| slice.len() == out.len()));
    let mut values = [0.0; N];
    for i in 0..out.len() {
        for s in 0..N {
            values[s] = slices[s][i];
        }
        out[i] = next(out[i], values);
    }
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub fn max_abs(a: &[f64]) -> f64 {
    a.iter().fold(0.0, |max, value| value.abs().max(max))
}

/// y ← y + alpha·x.
#[inline(always)]
pub fn axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
    assert_eq!(x.len(), y.len());
    y.iter_mut().zip(x).for_each(|(y, x)| *y += alpha * x);
}

#[inline(always)]
pub fn scale(alpha: f64, x: &mut [f64]) {
    x.iter_mut().for_each(|x| *x *= alpha);
}

/// Σ values[k]·x[indices[k]], in two chains so that a long row does not wait on its own sum.
#[inline(always)]
pub fn sparse_dot(indices: &[u32], values: &[f64], x: &[f64]) -> f64 {
    let ((index_pairs, odd_index), (value_pairs, odd_value)) =
        (indices.as_chunks::<2>(), values.as_chunks::<2>());
    let mut sums = [0.0; 2];
    for (indices, values) in index_pairs.iter().zip(value_pairs) {
        sums[0] += values[0] * x[indices[0] as usize];
        sums[1] += values[1] * x[indices[1] as usize];
    }
    if let ([index], [value]) = (odd_index, odd_value) {
        sums[0] += value * x[*index as usize];
    }
    sums[0] + sums[1]
}
