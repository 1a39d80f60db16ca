//! One solve: it takes the methods' points to the certificate, and keeps the best.

use super::log::Log;
use crate::certificate::{Certificate, Depth, Verdict};
use crate::linalg::team::Team;
use crate::methods::{Schedule, Session};
use crate::model::{
    Clock, Error, Errors, Estimate, Phase, Point, Problem, Result, Solution, Status, Step, Stop,
};
use crate::presolve::Form;

pub struct Solve<'a, 'o> {
    problem: &'a Problem,
    form: &'a Form<'a>,
    schedule: &'a Schedule,
    team: &'a Team,
    log: Log<'o>,
    certificate: Certificate<'a>,
    best: Option<(Point, Verdict)>,
    last_checkpoint: f64,
}

impl Clock for Solve<'_, '_> {
    fn poll(&mut self) -> Step<()> {
        self.log.poll()
    }

    fn tick(&mut self, inner_iterations: u64) -> Step<()> {
        self.log.tick(inner_iterations)
    }
}

impl<'a> Session<'a> for Solve<'a, '_> {
    fn form(&self) -> &'a Form<'a> {
        self.form
    }

    fn schedule(&self) -> &'a Schedule {
        self.schedule
    }

    fn team(&self) -> &'a Team {
        self.team
    }

    fn enter(&mut self, phase: Phase) {
        self.log.enter(phase);
    }

    fn iterations(&self, phase: Phase) -> u64 {
        self.log.iterations(phase)
    }

    fn note(&mut self, text: &str) {
        self.log.observer.note(text);
    }

    fn report(&mut self, estimate: &Estimate) -> Step<()> {
        let (primal, gap) = (Some(estimate.primal_error), Some(estimate.gap()));
        self.log.publish(estimate, Errors { primal, gap, ..Errors::default() })?;
        self.log.poll()
    }

    fn checkpoint(&mut self, point: &mut dyn FnMut() -> Point) {
        let interval = self.settings().checkpoint_seconds;
        if interval > 0.0 && self.log.seconds() >= self.last_checkpoint + interval {
            let point = point();
            if point.check(self.problem).is_ok() {
                self.log.observer.checkpoint(&point);
            }
            self.last_checkpoint = self.log.seconds();
        }
    }

    fn submit(&mut self, point: Point) -> Step<Option<Verdict>> {
        let previous = self.log.enter(Phase::Certificate);
        let outcome = self.judge(point);
        self.log.enter(previous);
        outcome
    }

    fn offer(&mut self, point: Point) -> Result<()> {
        if let Some(verdict) = self.certificate.measure(&point)? {
            self.keep(point, verdict);
        }
        Ok(())
    }

    fn submit_ray(&mut self, point: Point, status: Status) -> Step<()> {
        let previous = self.log.enter(Phase::Certificate);
        let proof = self.certificate.prove_ray(point, status, &mut self.log);
        self.log.enter(previous);
        let Some(proof) = proof? else { return Ok(()) };
        self.best = Some(proof);
        Err(Stop::Ended(status))
    }

    fn best(&self) -> Option<&Point> {
        self.best.as_ref().map(|(point, _)| point)
    }

    fn take_best(&mut self) -> Option<Point> {
        self.best.take().map(|(point, _)| point)
    }
}

impl<'a, 'o> Solve<'a, 'o> {
    pub fn new(
        problem: &'a Problem,
        form: &'a Form<'a>,
        schedule: &'a Schedule,
        team: &'a Team,
        log: Log<'o>,
    ) -> Self {
        let certificate = Certificate::new(problem, &schedule.settings, team);
        Self { problem, form, schedule, team, log, certificate, best: None, last_checkpoint: 0.0 }
    }

    /// Ends the solve if the caller's starting point is already optimal.
    pub fn try_start(&mut self, start: &Point) -> Step<()> {
        let Some(verdict) = self.certificate.measure(start)? else { return Ok(()) };
        if verdict.errors.worst() <= self.settings().tolerance {
            self.submit(start.duplicate())?;
        } else {
            self.keep(start.duplicate(), verdict);
        }
        Ok(())
    }

    /// The solution of a solve whose methods ended with `status`.
    pub fn finish(mut self, mut status: Status) -> Result<Solution> {
        self.log.enter(Phase::Certificate);
        if self.best.is_none() {
            self.offer(Point::zero(self.problem))?;
        }
        let overflow = || Error::Data("the problem's values are too large to compute with".into());
        let (point, mut verdict) = self.best.take().ok_or_else(overflow)?;
        if !status.is_proof() {
            if matches!(status, Status::TimeLimit | Status::Interrupted) {
                self.log.grant_grace();
            }
            match self.certificate.add_dual(&point, &mut verdict, Depth::Measure, &mut self.log) {
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::Ended(Status::Interrupted)) => status = Status::Interrupted,
                _ => {}
            }
            let tolerance = self.settings().tolerance;
            if verdict.is_optimal {
                status = Status::Optimal;
            } else if status == Status::Stalled && verdict.is_feasible(tolerance) {
                status = Status::PrimalFeasible;
            }
        }
        self.log.enter(Phase::Certificate);
        Ok(Solution {
            status,
            point,
            primal_objective: verdict.estimate.primal_objective,
            dual_objective: verdict.estimate.dual_objective,
            errors: verdict.errors,
            dual_violation: verdict.dual_violation,
            seconds: self.log.seconds(),
            phases: self.log.phases,
            objection: verdict.objection.map(|objection| objection.to_string()),
            loss_gradient: verdict.loss_gradient,
        })
    }

    fn judge(&mut self, point: Point) -> Step<Option<Verdict>> {
        let Some(mut verdict) = self.certificate.measure(&point)? else { return Ok(None) };
        let tested = self.certificate.add_dual(&point, &mut verdict, Depth::Decide, &mut self.log);
        let told = self.log.publish(&verdict.estimate, verdict.errors);
        if verdict.is_optimal {
            self.best = Some((point, verdict));
            return Err(Stop::Ended(Status::Optimal));
        }
        self.keep(point, verdict.clone());
        tested.and(told).map(|()| Some(verdict))
    }

    fn keep(&mut self, point: Point, verdict: Verdict) {
        let tolerance = self.settings().tolerance;
        if self.best.as_ref().is_none_or(|(_, best)| verdict.is_better_than(best, tolerance)) {
            self.best = Some((point, verdict));
        }
    }
}
