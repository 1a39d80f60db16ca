//! Whether a run still makes progress.

use super::residuals::{Residuals, norm};
use crate::linalg::dense::Scalar;

/// Iterations in a row without progress after which a run ends.
const PATIENCE: usize = 8;
/// The share of its record that a measure must fall to for that to count as progress.
const PROGRESS: f64 = 0.9;
/// A ray that misses by less than this is as good as doubles can make it.
const PERFECT_RAY: f64 = 1e-20;

/// The records of one run.
pub struct Records {
    least: [f64; 6],
    idle: usize,
}

impl Records {
    pub fn new() -> Self {
        Self { least: [f64::INFINITY; 6], idle: 0 }
    }

    /// Takes in an iterate. The residuals count in scaled units, since the relative errors stay
    /// near 1 while the objectives are far off, and only while they are above the `goal`.
    pub fn stalled<T: Scalar>(&mut self, residuals: &Residuals<T>, goal: f64) -> bool {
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
        self.idle += 1;
        for (least, measure) in self.least.iter_mut().zip(measures) {
            if measure < PROGRESS * *least {
                (*least, self.idle) = (measure, 0);
            }
        }
        self.idle >= PATIENCE
    }
}
