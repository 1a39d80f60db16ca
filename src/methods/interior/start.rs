//! The sizes of the starting point X = ξI, S = ηI.
//!
//! The method converges well if ξ and η exceed the mean eigenvalues of a solution, and each factor
//! of ten beyond that costs about an iteration. Too small a start costs much more.

use super::data::Data;
use super::residuals::norm;
use crate::linalg::memory;
use crate::presolve::Structure;

/// How far a guess is overshot where nothing bounds the solution.
const CAUTION: f64 = 10.0;
/// The same for S where the constraints bound the trace of X, so that the dual has an interior.
const BOUNDED_CAUTION: f64 = 2.0;

/// [ξ, η] for the scaled problem.
pub fn sizes(data: &Data, structure: &Structure) -> [f64; 2] {
    let side = data.blocks.iter().map(|block| block.n).max().unwrap_or(1) as f64;
    let dual = norm(&data.slack(1.0, &memory::zeros(data.rows()))).max(side.sqrt()).max(CAUTION);
    match bounded_diagonal(data, structure) {
        Some(mean) => [mean, BOUNDED_CAUTION * dual],
        None => [CAUTION * side.max(CAUTION), CAUTION * dual],
    }
}

/// The largest mean b/Σ aⱼ of the rows Σ aⱼXⱼⱼ = b, if they keep the whole diagonal near it.
fn bounded_diagonal(data: &Data, structure: &Structure) -> Option<f64> {
    let mut identity = data.zeros();
    data.diagonal().for_each(|place| identity[place] = 1.0);
    let (mut weights, mut mean) = (data.apply(&identity).0, 0.0_f64);
    for ((weight, b), matrix) in weights.iter_mut().zip(&data.rhs).zip(&data.matrices) {
        let bounds = structure.is_trace[matrix - 1] && b / *weight > 0.0;
        mean = mean.max(if bounds { b / *weight } else { 0.0 });
        *weight = if bounds { -b.recip() } else { 0.0 };
    }
    // Σ Aᵢ/bᵢ over those rows, whose diagonal is about the inverse of their bounds on X's.
    let (inverses, most) = (data.slack(0.0, &weights), CAUTION * mean * data.degree());
    (data.free.is_empty() && data.diagonal().all(|place| inverses[place] * most > 1.0))
        .then_some(mean)
}
