//! One run along the central path, in one precision and from one start.

use super::direction::Aim;
use super::equations::Equations;
use super::iterate::{Iterate, multipliers};
use super::newton;
use super::plan::Plan;
use super::progress::{Best, Records};
use super::residuals::{Gauge, Quality, Residuals};
use super::rows::{self, Contradiction};
use crate::linalg::dense::lapack::{Scalar, axpy};
use crate::linalg::memory;
use crate::methods::{Session, Step};
use crate::model::{Point, Status};

/// A backstop: runs that converge take 10 to 40 iterations, or 150 towards an unattained optimum.
const MOST_ITERATIONS: usize = 200;
/// Iterations spent on getting from the tolerance to the goal before settling for less.
const POLISH: usize = 3;
/// The miss, in scaled units, from which a ray is worth the certificate's time.
const RAY_MISS: f64 = 1e-8;

/// How one run goes about it.
#[derive(Clone, Copy)]
pub struct Strategy {
    /// See [`Iterate::start`].
    pub boldness: f64,
    /// The most correctors in one iteration.
    pub correctors: usize,
    /// Whether to factor in single precision for as long as that works.
    pub single: bool,
}

/// What the runs of one solve share.
pub struct Path<'a> {
    pub gauge: Gauge<'a>,
    pub plan: &'a Plan,
    /// The merit at which a point goes to the certificate; at most the tolerance.
    pub goal: f64,
    pub best: Best,
}

impl Path<'_> {
    /// Iterates until the session ends the solve or progress stops.
    pub fn follow<T: Scalar>(
        &mut self,
        strategy: Strategy,
        session: &mut dyn Session,
    ) -> Step<Status> {
        let data = self.gauge.data;
        let mut iterate = Iterate::<T>::start(data, strategy.boldness, session)?;
        let mut equations = Equations::new(self.gauge, self.plan, session.team(), strategy.single);
        let mut rhs = memory::collect(data.rhs.iter().map(|&b| T::of(b)));
        let (mut records, mut polished) = (Records::new(), 0);
        for iteration in 0..MOST_ITERATIONS {
            session.poll()?;
            let mut residuals = Residuals::new(data, &rhs, &iterate);
            let quality = self.gauge.quality(&iterate, &residuals);
            polished += usize::from(self.best.merit() <= session.settings().tolerance);
            self.review(&iterate, quality, polished >= POLISH, session)?;
            if records.stalled(&quality, &residuals, self.goal)
                || !equations.prepare(&iterate, session)?
            {
                return Ok(Status::Stalled);
            }
            if iteration == 0
                && let Some(found) = rows::contradiction(&equations, &iterate, &rhs, session)?
            {
                self.resolve(&found, &mut rhs, session)?;
                residuals = Residuals::new(data, &rhs, &iterate);
            }
            let aim = Aim::new(residuals, &iterate, &quality, self.goal);
            let clock = &mut *session;
            if newton::step(&mut equations, &mut iterate, &aim, strategy.correctors, clock)?
                == [0.0; 2]
            {
                return Ok(Status::Stalled);
            }
        }
        Ok(Status::IterationLimit)
    }

    /// Reports an iterate, and submits whatever it may prove.
    fn review<T: Scalar>(
        &mut self,
        iterate: &Iterate<T>,
        quality: Quality,
        settle: bool,
        session: &mut dyn Session,
    ) -> Step<()> {
        let (data, problem, estimate) = (self.gauge.data, session.problem(), &quality.estimate);
        let point = || iterate.point(data, problem);
        self.best.consider(quality, point);
        if (estimate.objective_scale() + estimate.primal_error).is_finite() {
            session.report(estimate)?;
        }
        session.checkpoint(&mut || point());
        let converged = quality.merit() <= self.goal;
        if converged || settle {
            self.best.submit(session)?;
        }
        if quality.y_ray_miss <= RAY_MISS {
            session.submit_ray(point(), Status::PrimalInfeasible)?;
        }
        if quality.x_ray_miss <= RAY_MISS {
            session.submit_ray(point(), Status::DualInfeasible)?;
        }
        Ok(())
    }

    /// A contradiction too small to matter is taken for rounded data and removed from `rhs`, or y
    /// would run off along it. A larger one is a proof.
    fn resolve<T: Scalar>(
        &self,
        found: &Contradiction<T>,
        rhs: &mut [T],
        session: &mut dyn Session,
    ) -> Step<()> {
        if self.gauge.primal_error(&found.excess) > self.goal {
            let y = multipliers(self.gauge.data, &found.y);
            session.submit_ray(
                Point { y, ..Point::zero(session.problem()) },
                Status::PrimalInfeasible,
            )?;
        }
        axpy(T::of(-1.0), &found.excess, rhs);
        Ok(())
    }
}
