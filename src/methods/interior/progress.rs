//! Whether a run still makes progress.

use super::residuals::{Residuals, norm};
use crate::linalg::dense::Scalar;
use crate::methods::Stall;

/// A few short steps in a row can bring the iterate back to the central path.
const STALL: Stall = Stall::after(8);
/// A ray that misses by less than this is as good as doubles can make it.
const PERFECT_RAY: f64 = 1e-20;

/// A run has stalled when all of its measures have.
pub struct Records([Stall; 6]);

impl Records {
    pub fn new() -> Self {
        Self([STALL; 6])
    }

    /// Takes in an iterate. The residuals count in scaled units, since the relative errors stay
    /// near 1 while the objectives are far off, and only while they are above the `goal`.
    pub fn stalled<T: Scalar>(&mut self, step: u64, residuals: &Residuals<T>, goal: f64) -> bool {
        let open = |error: f64, size: f64| if error > goal { size } else { f64::INFINITY };
        let errors = &residuals.relative;
        let measures = [
            errors.merit(1.0),
            open(errors.primal, norm(&residuals.primal)),
            open(errors.dual, errors.dual),
            open(errors.complementarity, residuals.complementarity),
            errors.y_ray_miss.max(PERFECT_RAY),
            errors.x_ray_miss.max(PERFECT_RAY),
        ];
        let stalls = self.0.iter_mut().zip(measures).map(|(rule, error)| rule.observe(step, error));
        stalls.filter(|&is_stalled| !is_stalled).count() == 0
    }
}
