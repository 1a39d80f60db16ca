//! What every method shares during one solve: the clock, the observer and the best point.

use std::ops::ControlFlow;
use std::time::Instant;

use super::certificate::{Certificate, Depth, Verdict};
use crate::linalg::team::Team;
use crate::model::{
    Error, Errors, Observer, Phase, PhaseTotals, Point, Problem, Progress, Settings, Solution,
    Status,
};

/// Seconds that the dual errors of the last point may take once the solve has been told to stop.
const GRACE_SECONDS: f64 = 0.25;

/// Why the whole solve ends now. Methods pass it up with `?`.
#[derive(Debug)]
pub enum Stop {
    /// A proof was found, time ran out, or the caller interrupted.
    Ended(Status),
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub type Step<T> = Result<T, Stop>;

/// A method's running figures, in the user's units.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub rank: usize,
    pub penalty: Option<f64>,
    pub primal_objective: f64,
    pub dual_objective: f64,
    /// As [`Errors::primal`].
    pub primal_error: f64,
}

impl Estimate {
    /// 1 + |p| + |d|, which the gap and the bound error are measured against.
    pub fn objective_scale(&self) -> f64 {
        1.0 + self.primal_objective.abs() + self.dual_objective.abs()
    }

    pub fn gap(&self) -> f64 {
        (self.primal_objective - self.dual_objective).abs() / self.objective_scale()
    }
}

/// The time limit, the interrupt and the count of work.
pub struct Clock<'a> {
    observer: &'a mut dyn Observer,
    began: Instant,
    limit: f64,
    /// Off while the last point is being measured.
    interruptible: bool,
    phases: Vec<PhaseTotals>,
    current: usize,
    entered: f64,
}

impl Clock<'_> {
    pub fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    /// Fails if the solve must stop. Call it at least a few times a second.
    pub fn poll(&mut self) -> Step<()> {
        if self.interruptible && self.observer.interrupted() {
            return Err(Stop::Ended(Status::Interrupted));
        }
        if self.seconds() >= self.limit { Err(Stop::Ended(Status::TimeLimit)) } else { Ok(()) }
    }

    /// Counts inner iterations of the current phase, and polls.
    pub fn tick(&mut self, inner_iterations: u64) -> Step<()> {
        self.phases[self.current].inner_iterations += inner_iterations;
        self.poll()
    }

    /// Charges time and iterations to `phase` from now on. Returns the phase that it replaces.
    pub fn enter(&mut self, phase: Phase) -> Phase {
        let now = self.seconds();
        let left = &mut self.phases[self.current];
        left.seconds += now - self.entered;
        let previous = left.phase;
        self.entered = now;
        self.current = self.phases.iter().position(|t| t.phase == phase).unwrap_or_else(|| {
            self.phases.push(PhaseTotals::new(phase));
            self.phases.len() - 1
        });
        previous
    }

    /// The iterations of `phase` so far.
    pub fn iterations(&self, phase: Phase) -> u64 {
        self.phases.iter().find(|totals| totals.phase == phase).map_or(0, |t| t.iterations)
    }
}

pub struct Session<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub team: &'a Team,
    pub clock: Clock<'a>,
    pub certificate: Certificate<'a>,
    best: Option<(Point, Verdict)>,
    last_checkpoint: f64,
}

impl<'a> Session<'a> {
    pub fn new(
        problem: &'a Problem,
        settings: &'a Settings,
        team: &'a Team,
        observer: &'a mut dyn Observer,
    ) -> Self {
        let clock = Clock {
            observer,
            began: Instant::now(),
            limit: settings.time_limit,
            interruptible: true,
            phases: vec![PhaseTotals::new(Phase::Setup)],
            current: 0,
            entered: 0.0,
        };
        let certificate = Certificate::new(problem, settings, team);
        Self { problem, settings, team, clock, certificate, best: None, last_checkpoint: 0.0 }
    }

    pub fn note(&mut self, text: &str) {
        self.clock.observer.note(text);
    }

    /// Ends an iteration of the current phase: counts it, tells the observer, and polls.
    pub fn report(&mut self, estimate: &Estimate) -> Step<()> {
        let (primal, gap) = (Some(estimate.primal_error), Some(estimate.gap()));
        self.publish(estimate, Errors { primal, gap, ..Errors::default() })?;
        self.clock.poll()
    }

    /// Hands the observer the current point, if a checkpoint is due. Call it every iteration.
    pub fn checkpoint(&mut self, point: impl FnOnce() -> Point) {
        let interval = self.settings.checkpoint_seconds;
        if interval > 0.0 && self.clock.seconds() >= self.last_checkpoint + interval {
            let point = point();
            if point.check(self.problem).is_ok() {
                self.clock.observer.checkpoint(&point);
            }
            self.last_checkpoint = self.clock.seconds();
        }
    }

    /// Judges `point`. If it is optimal the solve ends; if not, it is kept when it is the best so
    /// far, and the verdict comes back. `None` for a point that is not finite.
    pub fn submit(&mut self, point: Point) -> Step<Option<Verdict>> {
        let previous = self.clock.enter(Phase::Certificate);
        let outcome = self.judge(point);
        self.clock.enter(previous);
        outcome
    }

    /// Keeps `point` if it is the best so far, without looking at eigenvalues and without polling.
    /// A method calls this with its last point whenever it ends without a proof.
    pub fn offer(&mut self, point: Point) -> Result<(), Error> {
        if let Some(verdict) = self.certificate.measure(&point)? {
            self.keep(point, verdict);
        }
        Ok(())
    }

    /// Ends the solve with `status` if `point` proves it: its y for [`Status::PrimalInfeasible`],
    /// its X for [`Status::DualInfeasible`]. The ray may have any length.
    pub fn submit_ray(&mut self, point: Point, status: Status) -> Step<()> {
        let previous = self.clock.enter(Phase::Certificate);
        let proof = self.certificate.prove_ray(point, status, &mut self.clock);
        self.clock.enter(previous);
        let Some(proof) = proof? else { return Ok(()) };
        self.best = Some(proof);
        Err(Stop::Ended(status))
    }

    /// Ends the solve if the caller's starting point is already optimal.
    pub fn try_start(&mut self, start: &Point) -> Step<()> {
        let Some(verdict) = self.certificate.measure(start)? else { return Ok(()) };
        if verdict.errors.worst() <= self.settings.tolerance {
            self.submit(start.duplicate())?;
        } else {
            self.keep(start.duplicate(), verdict);
        }
        Ok(())
    }

    /// Takes the best point away, for a method whose later points are all better.
    pub fn take_best(&mut self) -> Option<Point> {
        self.best.take().map(|(point, _)| point)
    }

    /// The solution of a solve whose methods ended with `status`.
    pub fn finish(mut self, mut status: Status) -> Result<Solution, Error> {
        self.clock.enter(Phase::Certificate);
        if self.best.is_none() {
            self.offer(Point::zero(self.problem))?;
        }
        let overflow = || Error::Data("the problem's values are too large to compute with".into());
        let (point, mut verdict) = self.best.take().ok_or_else(overflow)?;
        if !status.is_proof() {
            self.clock.interruptible = !matches!(status, Status::TimeLimit | Status::Interrupted);
            if !self.clock.interruptible {
                self.clock.limit = self.clock.seconds() + GRACE_SECONDS;
            }
            match self.certificate.add_dual(&point, &mut verdict, Depth::Measure, &mut self.clock) {
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::Ended(Status::Interrupted)) => status = Status::Interrupted,
                _ => {}
            }
            let tolerance = self.settings.tolerance;
            if verdict.errors.within(tolerance) {
                status = Status::Optimal;
            } else if status == Status::Stalled && verdict.estimate.primal_error <= tolerance {
                status = Status::PrimalFeasible;
            }
        }
        self.clock.enter(Phase::Certificate);
        Ok(Solution {
            status,
            point,
            primal_objective: verdict.estimate.primal_objective,
            dual_objective: verdict.estimate.dual_objective,
            errors: verdict.errors,
            dual_violation: verdict.dual_violation,
            seconds: self.clock.seconds(),
            phases: self.clock.phases,
            loss_gradient: verdict.loss_gradient,
        })
    }

    fn judge(&mut self, point: Point) -> Step<Option<Verdict>> {
        let Some(mut verdict) = self.certificate.measure(&point)? else { return Ok(None) };
        let tested =
            self.certificate.add_dual(&point, &mut verdict, Depth::Decide, &mut self.clock);
        let told = self.publish(&verdict.estimate, verdict.errors);
        if verdict.errors.within(self.settings.tolerance) {
            self.best = Some((point, verdict));
            return Err(Stop::Ended(Status::Optimal));
        }
        self.keep(point, verdict.clone());
        tested.and(told).map(|()| Some(verdict))
    }

    fn keep(&mut self, point: Point, verdict: Verdict) {
        let tolerance = self.settings.tolerance;
        if self.best.as_ref().is_none_or(|(_, best)| verdict.is_better_than(best, tolerance)) {
            self.best = Some((point, verdict));
        }
    }

    fn publish(&mut self, estimate: &Estimate, errors: Errors) -> Step<()> {
        let seconds = self.clock.seconds();
        let totals = &mut self.clock.phases[self.clock.current];
        totals.iterations += 1;
        let progress = Progress {
            phase: totals.phase,
            iterations: totals.iterations,
            inner_iterations: totals.inner_iterations,
            seconds,
            rank: estimate.rank,
            penalty: estimate.penalty,
            primal_objective: estimate.primal_objective,
            dual_objective: estimate.dual_objective,
            errors,
        };
        match self.clock.observer.progress(&progress) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Stop::Ended(Status::Interrupted)),
        }
    }
}
