//! Real matrices [A −B; B A] of side 2n, which stand for the Hermitian A + iB of side n.
//!
//! They commute with J = [0 −I; I 0], the multiplication by i, and so do their products and
//! inverses. The upper half of the rows determines the lower.

use faer::diag::DiagMut;
use faer::dyn_stack::MemStack;
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::{MatMut, MatRef, Par, c64};

use super::built_in::{reserve_buffer, scratch};
use super::{Eigen, Scalar};
use crate::linalg::{float_mode, memory};

/// All eigenpairs of the 2n×2n `matrix`, from those of A + iB in complex arithmetic. Each
/// eigenvalue comes twice, with the vectors v and Jv. `None` if it is not finite, or the iteration
/// fails.
pub fn eigen(matrix: &[f64], n: usize) -> Option<Eigen> {
    let upper = &matrix[..2 * n * n];
    upper.iter().all(|value| value.is_finite()).then_some(())?;
    // Scaling by a power of two is exact, and keeps the squares of the entries in range.
    let largest = upper.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    let unit = 2f64.powi(largest.log2().clamp(-1000.0, 1000.0) as i32);
    // A row of [A −B] is the conjugate of a row of A + iB, and so one of its columns.
    let columns = upper.chunks(2 * n).flat_map(|row| row[..n].iter().zip(&row[n..]));
    let columns = memory::collect(columns.map(|(re, im)| c64::new(re / unit, im / unit)));

    reserve_buffer();
    // faer's complex reciprocal passes through a subnormal number, even for ordinary values.
    let _mode = float_mode::keep_subnormals();
    let (job, zero) = (ComputeEigenvectors::Yes, c64::new(0.0, 0.0));
    let size = evd::self_adjoint_evd_scratch::<c64>(n, job, Par::Seq, Default::default());
    let (mut values, mut basis) = (memory::filled(n, zero), memory::filled(n * n, zero));
    evd::self_adjoint_evd(
        MatRef::from_column_major_slice(&columns, n, n),
        DiagMut::from_slice_mut(&mut values),
        Some(MatMut::from_column_major_slice_mut(&mut basis, n, n)),
        Par::Seq,
        MemStack::new(&mut scratch(size)),
        Default::default(),
    )
    .ok()?;

    let mut vectors = memory::zeros(4 * n * n);
    for (pair, vector) in vectors.chunks_mut(4 * n).zip(basis.chunks(n)) {
        for (j, z) in vector.iter().enumerate() {
            (pair[j], pair[n + j], pair[2 * n + j], pair[3 * n + j]) = (z.re, z.im, -z.im, z.re);
        }
    }
    let values = memory::collect(values.iter().flat_map(|value| [unit * value.re; 2]));
    Some(Eigen { values, vectors })
}

/// Runs `task` on each row of the upper half and its row of the lower, both split in the middle.
fn each_pair<T>(matrix: &mut [T], n: usize, mut task: impl FnMut([&mut [T]; 4])) {
    let (upper, lower) = matrix.split_at_mut(2 * n * n);
    for (upper, lower) in upper.chunks_mut(2 * n).zip(lower.chunks_mut(2 * n)) {
        let ((a, b), (c, d)) = (upper.split_at_mut(n), lower.split_at_mut(n));
        task([a, b, c, d]);
    }
}

/// Sets the lower half of the 2n×2n `matrix` from the upper.
pub fn complete<T: Scalar>(matrix: &mut [T], n: usize) {
    each_pair(matrix, n, |[a, minus_b, b, same_a]| {
        same_a.copy_from_slice(a);
        b.iter_mut().zip(minus_b).for_each(|(b, minus_b)| *b = -*minus_b);
    });
}

/// M ← (M + JMJᵀ)/2, which is the nearest matrix of this kind, and is definite if M is.
pub fn average<T: Scalar>(matrix: &mut [T], n: usize) {
    each_pair(matrix, n, |[a, minus_b, b, same_a]| {
        a.iter_mut().zip(same_a).for_each(|(a, other)| *a = (*a + *other).times(0.5));
        minus_b.iter_mut().zip(b).for_each(|(own, b)| *own = (*own - *b).times(0.5));
    });
    complete(matrix, n);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dense::{cholesky::symmetrise, dot, lowest_eigen};
    use crate::linalg::random::Random;

    #[test]
    fn finds_the_eigenpairs_of_the_real_matrix() {
        let _solve = float_mode::flush_subnormals();
        for (n, scale) in [(1, 1.0), (2, 0.0), (7, 1e-200), (40, 1e200), (150, 1.0)] {
            let (side, mut random) = (2 * n, Random::new(1));
            let mut matrix: Vec<f64> = (0..side * side).map(|_| scale * random.signed()).collect();
            symmetrise(&mut matrix, side, |upper, _| upper);
            average(&mut matrix, n);
            let found = eigen(&matrix, n).unwrap();
            let real = lowest_eigen(&mut matrix.clone(), side, side, false).unwrap();
            let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-12 * scale;
            let vectors: Vec<_> = found.vectors.chunks(side).collect();
            for (k, (&value, v)) in found.values.iter().zip(&vectors).enumerate() {
                assert!(is_near(value, real.values[k]), "n = {n}");
                let mut rows = matrix.chunks(side).zip(*v);
                assert!(rows.all(|(row, v_j)| is_near(dot(row, v), value * v_j)), "n = {n}");
                assert!((0..=k).all(|l| (dot(vectors[l], v) - f64::from(l == k)).abs() < 1e-12));
            }
        }
        assert!(eigen(&[f64::NAN, 0.0, 0.0, f64::NAN], 1).is_none());
    }
}
