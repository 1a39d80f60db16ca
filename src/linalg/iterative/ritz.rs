//! An estimate of the lowest eigenvalue, by Lanczos. A Ritz value only bounds λmin from above, so
//! it proves nothing; [`lanczos`](super::lanczos) has the test that does.

use crate::linalg::dense::{Scalar, axpy, dot};
use crate::linalg::memory;
use crate::linalg::processes::Processes;

/// Only the end of the spectrum is wanted, which usually settles in a third of this.
const MOST_STEPS: usize = 60;
/// The Ritz value is computed once in this many steps.
const STRIDE: usize = 4;
/// It has settled when it moves by less than this share.
const SETTLED: f64 = 2e-3;
/// A next vector this short, relatively, means that the Krylov space is exhausted.
const EXHAUSTED: f64 = 1e-9;

/// About λmin of the symmetric `operator`, to an accuracy relative to its own size or to `unit`.
pub fn lowest<T: Scalar, E>(
    operator: impl Fn(&[T]) -> Vec<T>,
    n: usize,
    unit: f64,
    poll: impl FnMut() -> Result<(), E>,
) -> Result<f64, E> {
    lowest_across(&Processes::default(), operator, n, unit, poll)
}

/// The same where each of the `processes` has `n` of the rows.
pub fn lowest_across<T: Scalar, E>(
    processes: &Processes,
    operator: impl Fn(&[T]) -> Vec<T>,
    n: usize,
    unit: f64,
    mut poll: impl FnMut() -> Result<(), E>,
) -> Result<f64, E> {
    let dot = |a: &[T], b: &[T]| match processes.is_alone() {
        true => dot(a, b),
        false => T::of(processes.sum(dot(a, b).to_f64())),
    };
    // An equidistributed sequence, which no eigenvector of structured data is orthogonal to.
    let start = (1..=n).map(|i| T::of(((i * i) as f64 * std::f64::consts::SQRT_2).fract() - 0.45));
    let mut next = memory::collect(start);
    let mut vector = memory::filled(n, T::ZERO);
    let (mut tridiagonal, mut ritz) = (Vec::with_capacity(MOST_STEPS), f64::INFINITY);
    let mut beta = dot(&next, &next).to_f64().sqrt();
    for step in 1..=MOST_STEPS.min(processes.total(n) + 1) {
        next.iter_mut().for_each(|value| *value = value.times(beta.recip()));
        std::mem::swap(&mut vector, &mut next);
        let mut product = operator(&vector);
        axpy(T::of(-beta), &next, &mut product);
        let alpha = dot(&product, &vector);
        axpy(-alpha, &vector, &mut product);
        tridiagonal.push((alpha.to_f64(), if step == 1 { 0.0 } else { beta }));
        next = product;
        beta = dot(&next, &next).to_f64().sqrt();
        if !beta.is_finite() {
            return Ok(f64::NEG_INFINITY);
        }
        if beta <= EXHAUSTED * alpha.to_f64().abs().max(unit) {
            break;
        }
        if step % STRIDE == 0 {
            let before = std::mem::replace(&mut ritz, lowest_of(&tridiagonal, unit));
            if step > 2 * STRIDE && before - ritz <= SETTLED * ritz.abs().max(unit) {
                return Ok(ritz);
            }
            poll()?;
        }
    }
    Ok(lowest_of(&tridiagonal, unit))
}

/// The lowest eigenvalue of a tridiagonal matrix, given as (diagonal, entry above), by bisection.
fn lowest_of(matrix: &[(f64, f64)], unit: f64) -> f64 {
    let mut high = matrix.iter().fold(f64::INFINITY, |least, row| least.min(row.0));
    let mut low = high - 2.0 * matrix.iter().fold(0.0, |most: f64, row| most.max(row.1));
    while high - low > SETTLED / 8.0 * high.abs().max(unit) {
        let middle = (low + high) / 2.0;
        let pivot = |last: f64, &(diagonal, above): &(f64, f64)| {
            Some(diagonal - middle - above * above / last).filter(|&pivot| pivot > 0.0)
        };
        *(if matrix.iter().try_fold(1.0, pivot).is_some() { &mut low } else { &mut high }) = middle;
    }
    low
}
