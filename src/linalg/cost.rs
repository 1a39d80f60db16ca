//! The one price list, in nominal seconds: the time on one thread of a typical processor.
//!
//! Methods are chosen by these counts of work and never by the clock, so a run repeats bit for bit.

/// A multiply-add in a dense product or factorisation.
pub const MULTIPLY_ADD: f64 = 5e-11;
/// One with scattered operands, as in a sparse product, or one value in a pass over long vectors.
pub const SCATTERED: f64 = 8e-10;
/// How many of the first take as long as one of the second.
pub const DENSE_ADVANTAGE: f64 = SCATTERED / MULTIPLY_ADD;

/// All eigenpairs of a symmetric matrix. Small ones are dominated by the tridiagonal iteration.
pub fn eigen(side: usize) -> f64 {
    let n = side as f64;
    n * n * (75.0 * SCATTERED + 4.4 * MULTIPLY_ADD * n)
}
