//! The eigenvalues of a small symmetric matrix, where a library's set-up costs more than the work:
//! Householder's reduction, then QR steps with Wilkinson's shift (Golub and Van Loan, section 8.3).

use super::Eigen;
use super::plain::{plain_axpy as axpy, plain_dot as dot};
use crate::linalg::simd::widened;

/// The QR steps allowed for each eigenvalue, as in LAPACK. Two are usual.
const MOST_STEPS: usize = 30;
/// An entry that counts as zero beside the largest, which is about 1. Its square is far from underflow.
const NEGLIGIBLE: f64 = 1e-100;

/// All eigenvalues, with their `vectors` if asked. The largest entry must be about 1.
pub fn eigen(matrix: &mut [f64], n: usize, vectors: bool) -> Option<Eigen> {
    let (mut values, mut basis) = (vec![0.0; 2 * n], vec![0.0; usize::from(vectors) * n * n]);
    let (diagonal, beside) = values.split_at_mut(n);
    widened(
        #[inline(always)]
        || {
            reduce(matrix, diagonal, beside);
            if vectors {
                accumulate(matrix, n, &mut basis);
            }
            diagonalise(diagonal, beside, &mut basis)
        },
    )?;
    values.truncate(n);
    for i in 0..n {
        let least = (i..n).fold(i, |least, j| if values[j] < values[least] { j } else { least });
        values.swap(i, least);
        if vectors && least != i {
            let (above, below) = basis.split_at_mut(least * n);
            above[i * n..][..n].swap_with_slice(&mut below[..n]);
        }
    }
    Some(Eigen { values, vectors: basis })
}

/// Makes the matrix tridiagonal by reflections I − vvᵀ. Row k keeps its v right of the diagonal.
#[inline(always)]
fn reduce(matrix: &mut [f64], diagonal: &mut [f64], beside: &mut [f64]) {
    let n = diagonal.len();
    (0..n).for_each(|i| (0..i).for_each(|j| matrix[i * n + j] = matrix[j * n + i]));
    for k in 0..n {
        let (row, below) = matrix[k * n..].split_at_mut(n);
        diagonal[k] = row[k];
        let (v, w) = (&mut row[k + 1..], &mut diagonal[k + 1..]);
        let Some((&first, rest)) = v.split_first() else { break };
        let tail = dot(rest, rest);
        if tail <= NEGLIGIBLE * NEGLIGIBLE {
            beside[k] = first;
            v.fill(0.0);
            continue;
        }
        let length = (first * first + tail).sqrt().copysign(first);
        (beside[k], v[0]) = (-length, first + length);
        let scale = 1.0 / (length * v[0]).sqrt();
        v.iter_mut().for_each(|value| *value *= scale);
        // A ← A − vwᵀ − wvᵀ, with w = Av − (vᵀAv/2)·v.
        w.fill(0.0);
        for (row, &weight) in below.chunks_exact(n).zip(&*v) {
            axpy(weight, &row[k + 1..], w);
        }
        axpy(-0.5 * dot(v, w), v, w);
        for (i, row) in below.chunks_exact_mut(n).enumerate() {
            let (v_i, w_i) = (v[i], w[i]);
            for ((entry, v_j), w_j) in row[k + 1..].iter_mut().zip(&*v).zip(&*w) {
                *entry -= v_i * w_j + w_i * v_j;
            }
        }
    }
}

/// Fills the zero `basis` with the product of the reflections, the last on the left.
#[inline(always)]
fn accumulate(reflections: &[f64], n: usize, basis: &mut [f64]) {
    basis.iter_mut().step_by(n + 1).for_each(|value| *value = 1.0);
    for k in (0..n.saturating_sub(2)).rev() {
        let v = &reflections[k * n..][k + 1..n];
        for row in basis[(k + 1) * n..].chunks_exact_mut(n) {
            axpy(-dot(v, &row[k + 1..]), v, &mut row[k + 1..]);
        }
    }
}

/// Rotates the tridiagonal matrix until it is diagonal, and the rows of `basis`, if any, with it.
#[inline(always)]
fn diagonalise(diagonal: &mut [f64], beside: &mut [f64], basis: &mut [f64]) -> Option<()> {
    let (n, mut steps) = (diagonal.len(), 0);
    let mut last = n - 1;
    while last > 0 {
        let couples = |&i: &usize| {
            let noise = 0.5 * f64::EPSILON * (diagonal[i].abs() + diagonal[i + 1].abs());
            beside[i].abs() > noise + NEGLIGIBLE
        };
        let Some(first) = (0..last).rev().take_while(couples).last() else {
            last -= 1;
            continue;
        };
        steps += 1;
        if steps > MOST_STEPS * n {
            return None;
        }
        // The eigenvalue of the last 2×2 block that is nearer to its last entry.
        let (half, square) =
            (0.5 * (diagonal[last - 1] - diagonal[last]), beside[last - 1].powi(2));
        let shift = diagonal[last] - square / (half + (half * half + square).sqrt().copysign(half));
        // T − shift = QR and T ← RQ + shift, in one pass. `pivot` is the next of R's diagonal,
        // before its rotation.
        let (mut pivot, mut cos, mut sin) = (diagonal[first] - shift, 1.0, 0.0);
        for i in first..last {
            let (below, next) = (beside[i], diagonal[i + 1] - shift);
            let (right, former) = (cos * below, cos * pivot);
            let length = (pivot * pivot + below * below).sqrt();
            if i > first {
                beside[i - 1] = sin * length;
            }
            (cos, sin) = (pivot / length, below / length);
            diagonal[i] = shift + (former + sin * (cos * right + sin * next));
            pivot = cos * next - sin * right;
            if !basis.is_empty() {
                let (upper, lower) = basis[i * n..][..2 * n].split_at_mut(n);
                for (a, b) in upper.iter_mut().zip(lower) {
                    (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
                }
            }
        }
        (beside[last - 1], diagonal[last]) = (sin * pivot, shift + cos * pivot);
    }
    Some(())
}
