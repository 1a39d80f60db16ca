//! Whether a proof can be confirmed by a plain eigenvalue routine.
//!
//! The certificate scales S to a unit diagonal, so a huge entry there costs it no accuracy. A user's
//! own check will not scale, and then errs by the rounding of the block's largest entry.

use super::rays::USER_MISS;
use super::{Certificate, Verdict};
use crate::linalg::vector;
use crate::model::{Point, Status};

impl Certificate<'_> {
    /// Whether that rounding alone could make `point` seem not to prove `status`.
    pub fn is_blurred(&self, point: &Point, verdict: &Verdict, status: Status) -> bool {
        let cost = f64::from(status == Status::Optimal);
        let weights = self.problem.slack_weights(cost, &point.y, &verdict.loss_gradient);
        let (mut largest, mut weighted) = (0.0_f64, 0.0);
        for (block, x) in self.problem.blocks.iter().zip(&point.x) {
            if block.shape.is_semidefinite() && block.shape.size() > 1 {
                let blur = f64::EPSILON * vector::max_abs(&block.combine_diagonal(&weights));
                (largest, weighted) = (largest.max(blur), weighted + blur * x.trace());
            }
        }
        if status != Status::Optimal {
            return largest > USER_MISS;
        }
        let bound = weighted / verdict.estimate.objective_scale();
        bound.max(largest / (1.0 + verdict.cost_norm)) > self.tolerance
    }
}
