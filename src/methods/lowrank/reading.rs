//! How far the current factor is from a proof, as far as cheap measures tell.

use super::lagrangian::Lagrangian;
use crate::linalg::aligned::Aligned;
use crate::model::Estimate;

/// The 1 in the errors' denominators counts for at most this in scaled units. Otherwise a problem
/// whose b or C is tiny would pass with no correct digit, or although it is infeasible.
const LARGEST_UNIT: f64 = 100.0;

/// The errors at which a proof is tried. Each refusal lowers one.
#[derive(Debug, Clone, Copy)]
pub struct Aim {
    pub primal: f64,
    pub dual: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub estimate: Estimate,
    /// 1 + |p| + |d|, for the user's objectives.
    pub objective_scale: f64,
    /// The primal error and the gap, or more where the data is tiny.
    pub infeasibility: f64,
    gap: f64,
    /// The scaled ‖A(X) − b‖ and tr X.
    pub residual: f64,
    pub trace: f64,
    /// The scaled eigenvalue of S that would make a bound error of 1.
    pub deficit_unit: f64,
    /// The bound error if S's lowest eigenvalue were as far off as those on the range of R are,
    /// which is by ‖S·R‖/‖R‖.
    pub dual: f64,
}

impl Reading {
    pub fn fresh(state: &mut Lagrangian) -> Self {
        let gradient = state.gradient(&mut Aligned::zeros(state.layout.len));
        Self::of(state, gradient)
    }

    /// The reading where the gradient is known to have this norm.
    pub fn of(state: &Lagrangian, gradient: f64) -> Self {
        let ((estimate, residual), trace, scaled) = (state.estimate(), state.trace(), state.scaled);
        let (unit, objective_scale) =
            (scaled.objective_unit(), scaled.form.restate(&estimate).objective_scale());
        let scale = unit.recip().min(LARGEST_UNIT) + (objective_scale - 1.0) / unit;
        let gap = (estimate.primal_objective - estimate.dual_objective).abs() / unit / scale;
        let infeasibility = estimate.primal_error.max(residual / LARGEST_UNIT);
        // The dual error caps the deficit where the trace is small. The scaled C has unit norm.
        let deficit_unit = (scale / trace).min(1.0 + scaled.slack_unit().min(LARGEST_UNIT));
        let dual = if scaled.lacks_objective() {
            0.0
        } else {
            gradient / trace.sqrt().max(f64::MIN_POSITIVE) / deficit_unit
        };
        Self { estimate, objective_scale, infeasibility, gap, residual, trace, deficit_unit, dual }
    }

    /// The larger of the primal error and the gap.
    pub fn primal(&self) -> f64 {
        self.infeasibility.max(self.gap)
    }

    /// How many times too large the worse side is.
    pub fn excess(&self, aim: Aim) -> f64 {
        (self.primal() / aim.primal).max(self.dual / aim.dual)
    }

    /// The gradient's norm at which `dual` would be `error`.
    pub fn gradient_for(&self, error: f64) -> f64 {
        error * self.deficit_unit * self.trace.sqrt()
    }

    pub fn is_finite(&self) -> bool {
        (self.estimate.objective_scale() + self.estimate.primal_error + self.dual + self.trace)
            .is_finite()
    }
}
