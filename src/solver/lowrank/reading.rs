//! How far the current factor is from a proof, as far as cheap measures tell.

use super::lagrangian::Lagrangian;
use crate::solver::session::Estimate;

#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub estimate: Estimate,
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
    /// The reading at X = RRᵀ, where the gradient has this norm.
    pub fn of(state: &Lagrangian, gradient: f64) -> Self {
        Self::at(state, state.team.dot(&state.cost_image, &state.factor), gradient)
    }

    pub fn at(state: &Lagrangian, cost_value: f64, gradient: f64) -> Self {
        let (estimate, residual) = state.estimate(cost_value);
        let trace = state.team.dot(&state.factor, &state.factor);
        let scale = estimate.objective_scale() / state.scaled.objective_unit();
        // The dual error caps the deficit where the trace is small. The scaled C has unit norm.
        let deficit_unit = (scale / trace).min(1.0 + state.scaled.coupling_unit());
        let dual = if state.scaled.lacks_objective() {
            0.0
        } else {
            gradient / trace.sqrt().max(f64::MIN_POSITIVE) / deficit_unit
        };
        Self { estimate, residual, trace, deficit_unit, dual }
    }

    /// The larger of the primal error and the gap.
    pub fn primal(&self) -> f64 {
        self.estimate.primal_error.max(self.estimate.gap())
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
