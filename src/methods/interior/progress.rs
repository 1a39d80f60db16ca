//! What the iterates so far have achieved: the best point, and whether going on is worth it.

use super::residuals::{Quality, Residuals, norm};
use crate::linalg::dense::lapack::Scalar;
use crate::methods::{Session, Step};
use crate::model::Point;

/// Iterations in a row without progress after which a run ends.
const PATIENCE: usize = 8;
/// The share of its record that a measure must fall to for that to count as progress.
const PROGRESS: f64 = 0.9;
/// A ray that misses by less than this is as good as doubles can make it.
const PERFECT_RAY: f64 = 1e-20;
/// A point whose merit is more than this many tolerances could pass only by a cancellation.
const NEARLY_CONVERGED: f64 = 10.0;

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
    pub fn stalled<T: Scalar>(
        &mut self,
        quality: &Quality,
        residuals: &Residuals<T>,
        goal: f64,
    ) -> bool {
        let open = |error: f64, size: f64| if error > goal { size } else { f64::INFINITY };
        let measures = [
            quality.merit(),
            open(quality.primal, norm(&residuals.primal)),
            open(quality.dual, norm(&residuals.dual)),
            open(quality.complementarity, residuals.complementarity),
            quality.y_ray_miss.max(PERFECT_RAY),
            quality.x_ray_miss.max(PERFECT_RAY),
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

/// The best point of all runs.
pub struct Best {
    tolerance: f64,
    /// `None` once the session has it.
    point: Option<Point>,
    quality: Option<Quality>,
}

impl Best {
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, point: None, quality: None }
    }

    pub fn merit(&self) -> f64 {
        self.quality.as_ref().map_or(f64::INFINITY, Quality::merit)
    }

    /// Points that should pass the certificate come first, and of those the ones that will pass
    /// however the eigenvalues are rounded. Among equals the merit decides.
    pub fn consider(&mut self, quality: Quality, point: impl FnOnce() -> Point) {
        let rank = |q: &Quality| {
            let passes =
                q.certified <= self.tolerance && q.merit() <= NEARLY_CONVERGED * self.tolerance;
            (!passes, !passes || q.noise > self.tolerance, q.merit())
        };
        if self.quality.as_ref().is_none_or(|best| rank(&quality) < rank(best)) {
            (self.point, self.quality) = (Some(point()), Some(quality));
        }
    }

    /// Has the point judged, unless it has been.
    pub fn submit(&mut self, session: &mut dyn Session) -> Step<()> {
        self.point.take().map_or(Ok(()), |point| session.submit(point).map(drop))
    }

    /// Hands the point over without a judgement, unless the session has it.
    pub fn offer(&mut self, session: &mut dyn Session) -> Step<()> {
        Ok(self.point.take().map_or(Ok(()), |point| session.offer(point))?)
    }
}
