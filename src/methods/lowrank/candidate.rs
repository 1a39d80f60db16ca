//! Turns the current factor into the point that the certificate judges.

use super::lagrangian::Lagrangian;
use super::operator::{LINE, Layout, Scaled};
use super::reading::Reading;
use crate::certificate::GAP_SHARE;
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::axes::kept_columns;
use crate::linalg::random::Random;
use crate::linalg::{memory, vector};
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
        lift_null_space(state, LIFT_SHARE * tolerance * reading.deficit_unit, &mut y);
    }
    let masses = state.align();
    let spare = DROPPED_SHARE
        * reading.residual.min(tolerance * reading.deficit_unit * reading.trace)
        / masses.len() as f64;
    let kept = |k: usize| kept_columns(&masses[k], spare);
    let mut point = scaled.unscale(&state.layout, &state.factor, &y, kept);
    scaled.fill_slacks(&mut point, 1.0, state.team);
    if !scaled.lacks_objective() {
        spend_gap(scaled, reading, tolerance, &mut point.y);
    }
    point
}

/// With a fixed trace, moving y along the constraints that fix it raises all eigenvalues of S and
/// lowers the dual objective. This trades unused room in the gap for dual feasibility.
fn spend_gap(scaled: &Scaled, reading: &Reading, tolerance: f64, y: &mut [f64]) {
    let (rows, rhs, estimate) = (&scaled.fixed_trace, &scaled.form.problem.rhs, &reading.estimate);
    let trace: f64 = rows.iter().map(|&(row, weight)| weight * rhs[row]).sum();
    let room = GAP_SHARE * tolerance * reading.objective_scale
        - (estimate.primal_objective - estimate.dual_objective);
    if trace > 0.0 && room > 0.0 {
        rows.iter().for_each(|&(row, weight)| y[row] -= room / trace * weight);
    }
}

/// If S ⪰ 0 on the complement of v, then S + t·vvᵀ ⪰ −δ for t ≥ ‖Sv‖²/δ + ‖Sv‖, by its Schur
/// complement. Finds the multipliers for that t.
fn lift_null_space(state: &mut Lagrangian, deficit: f64, y: &mut [f64]) {
    let operator = &state.scaled.operator;
    if operator.null_space.is_empty() {
        return;
    }
    // Random vectors in the span of the v, one for each column.
    let layout = Layout::new(&operator.sides, |_| LINE);
    let (mut random, mut v) = (Random::new(0), Aligned::zeros(layout.len));
    v.fill_with(|| random.signed());
    let mut image = memory::copied(&v);
    state.project(&layout, &mut image);
    vector::axpy(-1.0, &image, &mut v);
    state.slack_product(&layout, &v, &mut image);
    let coupling = vector::norm(&image) / vector::norm(&v);
    operator.null_space.lift(coupling * (coupling / deficit + 1.0), y);
}
