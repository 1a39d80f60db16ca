//! One run along the central path, in one precision and from one start.

use super::data::Data;
use super::iterate::Iterate;
use super::newton::{Accuracy, Newton};
use super::plan::Plan;
use super::residuals::{Quality, Residuals, norm};
use super::scaling::shifted;
use crate::linalg::lapack::Scalar;
use crate::model::{Point, Status};
use crate::solver::session::{Session, Step};

const MOST_ITERATIONS: usize = 200;
/// Iterations in a row without progress after which a run ends.
const PATIENCE: usize = 8;
/// The share of its record that a measure must fall to for that to count as progress.
const PROGRESS: f64 = 0.9;
/// The miss, in scaled units, from which a ray is worth the certificate's time.
const RAY_MISS: f64 = 1e-8;

/// What the runs of one solve share.
pub struct Path<'a> {
    pub data: &'a Data,
    pub plan: &'a Plan,
    /// The merit at which a point goes to the certificate.
    pub goal: f64,
    pub correctors: usize,
    /// The best point so far.
    pub best: Option<(Point, Quality)>,
}

impl Path<'_> {
    /// Iterates until the session ends the solve or progress stops.
    pub fn follow<T: Scalar>(&mut self, margin: f64, session: &mut Session) -> Step<Status> {
        let (data, problem) = (self.data, session.problem);
        let mut iterate = Iterate::<T>::start(data, margin);
        let mut newton = Newton::new(data, self.plan, session.team, self.correctors);
        let (mut records, mut idle) = ([f64::INFINITY; 6], 0);
        let mut steps = [0.0; 2];
        for it in 0..MOST_ITERATIONS {
            let residuals = Residuals::new(data, &iterate);
            let quality = residuals.quality(data, &iterate, session);
            let point = || iterate.point(data, problem);
            self.keep(quality, session.settings.tolerance, point);
            if (quality.estimate.objective_scale() + quality.estimate.primal_error).is_finite() {
                session.report(&quality.estimate)?;
            }
            session.checkpoint(point);
            if quality.merit() <= self.goal {
                session.submit(point())?;
            }
            if quality.y_ray_miss <= RAY_MISS {
                session.submit_ray(point(), Status::PrimalInfeasible)?;
            }
            if quality.x_ray_miss <= RAY_MISS {
                session.submit_ray(point(), Status::DualInfeasible)?;
            }

            let floor = self.goal / 10.0;
            let measures = [
                quality.merit(),
                if quality.estimate.primal_error > floor {
                    norm(&residuals.primal)
                } else {
                    f64::INFINITY
                },
                if quality.dual_error > floor { norm(&residuals.dual) } else { f64::INFINITY },
                if quality.complementarity > floor {
                    residuals.complementarity
                } else {
                    f64::INFINITY
                },
                quality.y_ray_miss.max(1e-20),
                quality.x_ray_miss.max(1e-20),
            ];
            idle += 1;
            for (record, measure) in records.iter_mut().zip(measures) {
                if measure < PROGRESS * *record {
                    (*record, idle) = (measure, 0);
                }
            }
            if idle >= PATIENCE || !newton.prepare(&iterate, &mut session.clock)? {
                return Ok(Status::Stalled);
            }
            let accuracy = self.accuracy(&quality, &residuals, session);
            steps = newton.step(&mut iterate, &residuals, accuracy, &mut session.clock)?;
            if steps == [0.0; 2] {
                return Ok(Status::Stalled);
            }
        }
        Ok(Status::IterationLimit)
    }

    /// Points that may pass the certificate come first; among equals the merit decides.
    fn keep(&mut self, quality: Quality, tolerance: f64, point: impl FnOnce() -> Point) {
        let rank = |quality: &Quality| (quality.certified() > tolerance, quality.merit());
        if self.best.as_ref().is_none_or(|(_, best)| rank(&quality) < rank(best)) {
            self.best = Some((point(), quality));
        }
    }

    /// A direction may err by a small share of what remains to be done, or of the goal.
    fn accuracy<T: Scalar>(
        &self,
        quality: &Quality,
        residuals: &Residuals<T>,
        session: &Session,
    ) -> Accuracy {
        let scaling = &self.data.scaling;
        let scale = shifted(quality.estimate.objective_scale(), scaling.matrices[0] + scaling.rhs);
        let primal = (quality.estimate.primal_error).max(self.goal);
        Accuracy {
            user_norm: 0.01 * primal * (1.0 + session.certificate.rhs_norms.max),
            gap: 0.01 * residuals.complementarity.max(self.goal * scale),
        }
    }
}
