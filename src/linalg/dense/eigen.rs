//! Eigenvalues and eigenvectors of a symmetric matrix.
//!
//! Both backends reduce it to a tridiagonal matrix, decompose that by divide and conquer, which
//! clusters do not slow down, and carry only the wanted vectors back. A small one needs neither.

use std::ops::Range;

use super::{choice, rotations};

/// The side up to which plain rotations beat a backend: threefold at 3, and twofold at 32.
const MOST_ROTATED: usize = 80;

/// Eigenvalues in ascending order, and their unit eigenvectors, one a row.
pub struct Eigen {
    pub values: Vec<f64>,
    pub vectors: Vec<f64>,
}

/// Picks a range of the ascending eigenvalues, given all of them.
pub type Wanted<'a> = &'a dyn Fn(&[f64]) -> Range<usize>;

/// The `wanted` eigenvalues of the symmetric n×n `matrix`, which is destroyed, with their `vectors`
/// if asked. Reads the upper triangle. `None` if it is not finite, or the iteration fails.
pub fn eigen(matrix: &mut [f64], n: usize, wanted: Wanted, vectors: bool) -> Option<Eigen> {
    assert!(n > 0 && matrix.len() == n * n);
    let upper = |i: usize| i * n + i..(i + 1) * n;
    // The bits of magnitudes are ordered as they are, with NaN above infinity.
    let magnitudes = (0..n).flat_map(|i| &matrix[upper(i)]).map(|value| value.abs().to_bits());
    let largest = f64::from_bits(magnitudes.max()?);
    if !largest.is_finite() {
        return None;
    }
    // Scaling by a power of two is exact, and keeps the squares of the entries in range.
    let unit = 2f64.powi(largest.log2().clamp(-1000.0, 1000.0) as i32);
    (0..n).for_each(|i| matrix[upper(i)].iter_mut().for_each(|value| *value *= 1.0 / unit));
    let mut range = 0..0;
    let mut pick = |values: &mut [f64]| {
        values.iter_mut().for_each(|value| *value *= unit);
        range = wanted(values);
        range.clone()
    };
    let mut eigen = if n <= MOST_ROTATED {
        let mut eigen = rotations::eigen(matrix, n, vectors)?;
        pick(&mut eigen.values);
        eigen
    } else {
        choice::backend().eigen(matrix, n, vectors, &mut pick)?
    };
    keep(&mut eigen.values, range.clone(), 1);
    if vectors {
        keep(&mut eigen.vectors, range, n);
    }
    Some(eigen)
}

/// The `count` lowest, as [`eigen`] finds them.
pub fn lowest_eigen(matrix: &mut [f64], n: usize, count: usize, vectors: bool) -> Option<Eigen> {
    eigen(matrix, n, &|_| 0..count, vectors)
}

fn keep(values: &mut Vec<f64>, rows: Range<usize>, width: usize) {
    values.copy_within(rows.start * width..rows.end * width, 0);
    values.truncate(rows.len() * width);
}
