//! Turns the current factor into the point that the certificate judges.

use super::lagrangian::Lagrangian;
use super::rank;
use super::reading::Reading;
use crate::certificate::GAP_SHARE;
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::axes::kept_columns;
use crate::linalg::random::Random;
use crate::linalg::{memory, vector};
use crate::methods::lowrank::operator::Layout;
use crate::model::Point;

/// Columns are dropped while their mass is below this share of the residual and the tolerance.
const DROPPED_SHARE: f64 = 0.01;
/// The share of the allowed eigenvalue deficit that finite multipliers for Rᵀv = 0 may use up.
const LIFT_SHARE: f64 = 0.1;

pub fn point(state: &mut Lagrangian, reading: &Reading, tolerance: f64) -> Point {
    let scaled = state.scaled;
    let mut y = state.penalty.multipliers();
    if scaled.lacks_objective() {
        y.fill(0.0);
    } else {
        spend_gap(state, reading, tolerance, &mut y);
        lift_null_space(state, LIFT_SHARE * tolerance * reading.deficit_unit, &mut y);
    }
    let masses = rank::align(state);
    let spare = DROPPED_SHARE
        * reading.residual.min(tolerance * reading.deficit_unit * reading.trace)
        / masses.len() as f64;
    let kept = |k: usize| kept_columns(&masses[k], spare);
    if scaled.operator.free_variables().next().is_none() {
        return scaled.unscale(&state.layout, &state.factor, &y, kept);
    }
    // What x⁺ and x⁻ have in common only adds to the trace, and so to the bound error.
    let mut factor = memory::copied(&state.factor);
    scaled.operator.rebase_free_variables(&state.layout, &mut factor, 0.0);
    scaled.unscale(&state.layout, &factor, &y, kept)
}

/// With a fixed trace, moving y along the constraints that fix it raises all eigenvalues of S and
/// lowers the dual objective. This trades unused room in the gap for dual feasibility.
fn spend_gap(state: &Lagrangian, reading: &Reading, tolerance: f64, y: &mut [f64]) {
    let (scaled, estimate) = (state.scaled, &reading.estimate);
    let trace: f64 =
        scaled.operator.fixed_trace.iter().map(|&(row, weight)| weight * scaled.rhs[row]).sum();
    let room = GAP_SHARE * tolerance * estimate.objective_scale()
        - (estimate.primal_objective - estimate.dual_objective);
    if trace > 0.0 && room > 0.0 {
        let shift = room / scaled.objective_unit() / trace;
        scaled.operator.fixed_trace.iter().for_each(|&(row, weight)| y[row] -= shift * weight);
    }
}

/// If S ⪰ 0 on the complement of v, then S + t·vvᵀ ⪰ −δ for t ≥ ‖Sv‖²/δ + ‖Sv‖, by its Schur
/// complement. Finds the multipliers for that t.
fn lift_null_space(state: &mut Lagrangian, deficit: f64, y: &mut [f64]) {
    let operator = state.scaled.operator;
    if operator.null_space.is_empty() {
        return;
    }
    // Random vectors in the span of the v, one for each column.
    let layout = Layout::new(&operator.sides, |_| crate::methods::lowrank::operator::LINE);
    let (mut random, mut v) = (Random::new(0), Aligned::zeros(layout.len));
    v.fill_with(|| random.signed());
    let mut image = memory::copied(&v);
    state.products.project(&layout, &mut image);
    vector::axpy(-1.0, &image, &mut v);
    state.slack_product(&layout, &v, &mut image);
    let coupling = vector::norm(&image) / vector::norm(&v);
    operator.null_space.lift(coupling * (coupling / deficit + 1.0), y);
}
