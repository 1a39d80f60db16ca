//! How each run starts, and goes about its steps.
//!
//! From X = ξI and S = ηI the method converges well if ξ and η exceed the mean eigenvalues of a
//! solution, and each factor of ten beyond that costs about an iteration. Too small a start costs
//! much more. But where a side has no interior the iterates keep the size of the start, and large
//! ones cost digits. A homogeneous run finds the least size that will do, for one more solve in each
//! iteration, and for more iterations where a solution is large or not attained.

use super::cost::Cost;
use super::data::Data;
use super::newton::Strategy;
use super::residuals::norm;
use crate::linalg::memory;
use crate::presolve::Structure;

/// How far a guess is overshot where nothing bounds the solution.
const CAUTION: f64 = 10.0;
/// The same for S where the constraints bound the trace of X, so that the dual has an interior.
const BOUNDED_CAUTION: f64 = 2.0;
/// The same for S in a sparse problem, where multipliers add up along chains of blocks.
const SPARSE_CAUTION: f64 = 1e3;
/// A near start is this share of the guess. A sparse problem with free variables gets one, since
/// their weights leave it no digits to spare.
const NEAR: f64 = 0.3;
/// [`Strategy::least_share`] in a dense and in a sparse problem. Among thousands of blocks, some
/// are always near their boundary.
const LEAST_SHARES: [f64; 2] = [0.9, 0.8];
/// The share of an iteration that the factorisation must take for single precision to repay its
/// extra refinement.
const SINGLE_SHARE: f64 = 0.4;
/// The most correctors in one iteration: a seventh rarely lengthens the step.
const MOST_CORRECTORS: usize = 6;

/// The strategies of the first run and of the second. Where rounding `is_curable` by double-double
/// arithmetic, a large start does no lasting harm.
pub fn both(
    data: &Data,
    structure: &Structure,
    cost: Cost,
    (is_sparse, is_curable): (bool, bool),
) -> [Strategy; 2] {
    let ([primal, dual], seconds) = (guess(data), cost.iteration());
    let bound = bounded_diagonal(data, structure);
    let plain = Strategy {
        start: match bound {
            Some(mean) => [mean, BOUNDED_CAUTION * dual],
            None => [CAUTION * primal, if is_sparse { SPARSE_CAUTION } else { CAUTION } * dual],
        },
        // The more the Schur complement outweighs the rest, the more often it is worth reusing.
        correctors: ((seconds / cost.stepping) as usize).clamp(1, MOST_CORRECTORS),
        single: cost.factoring > SINGLE_SHARE * seconds,
        homogeneous: false,
        paced: false,
        least_share: LEAST_SHARES[usize::from(is_sparse)],
    };
    // A log-determinant is not homogeneous.
    if !data.log_dets.is_empty() {
        return [plain, Strategy { start: plain.start.map(|size| SPARSE_CAUTION * size), ..plain }];
    }
    let homogeneous = Strategy { start: [1.0; 2], homogeneous: true, ..plain };
    if is_sparse && data.free.len() > data.curvatures.len() {
        let start = [primal, dual].map(|size| NEAR * size);
        return [Strategy { start, paced: true, ..plain }, homogeneous];
    }
    let is_fragile = !is_sparse && !is_curable && bound.is_none() && plain.correctors > 1;
    if is_fragile { [homogeneous, plain] } else { [plain, homogeneous] }
}

/// Mean eigenvalues of X and S that are usual in the scaled problem.
fn guess(data: &Data) -> [f64; 2] {
    let side = data.blocks.iter().map(|block| block.n).max().unwrap_or(1) as f64;
    let cost = data.slack(1.0, &memory::zeros(data.rows()));
    let cones =
        data.blocks.iter().map(|block| block.range()).chain(data.second_order.iter().cloned());
    [side, cones.map(|cone| norm(&cost[cone])).fold(side.sqrt(), f64::max)]
        .map(|size| size.max(CAUTION))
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
    (data.free.is_empty()
        && data.triples.is_empty()
        && data.diagonal().all(|place| inverses[place] * most > 1.0))
    .then_some(mean)
}
