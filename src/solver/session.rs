//! One solve: it takes the methods' points to the certificate, and keeps the best.

use super::log::Log;
use crate::certificate::{Certificate, Depth, Verdict};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::methods::{Candidate, Schedule, Session, Turn};
use crate::model::{
    Block, Clock, Error, Errors, Estimate, Found, Phase, Point, Problem, Result, Solution, Status,
    Step, Stop,
};
use crate::presolve::Form;

/// Nominal seconds to convert and measure a last point: for a row of its factor, and for a number.
const HANDING_IN: [f64; 2] = [1.2e-6, 1.7e-8];
/// A method is stopped early by what that takes beyond these seconds.
const OVERRUN: f64 = 1.0;
/// A method that foresees fewer nominal seconds than this goes on after a proof whose objectives
/// have no digits in common.
const CHEAP: f64 = 0.5;
/// Two proofs whose gaps differ by less than this share are as good as each other.
const SAME_PROOF: f64 = 0.01;
/// To improve on a proof, a method may take as many iterations again, and this many more.
const FURTHER_ITERATIONS: u64 = 60;
/// The iterations that it may take to replace a proof that needs its tails by one in doubles.
const ROUNDING_ITERATIONS: u64 = 12;

pub struct Solve<'a, 'o> {
    problem: &'a Problem,
    form: &'a Form<'a>,
    schedule: &'a Schedule,
    team: &'a Team,
    log: Log<'o>,
    certificate: Certificate<'a>,
    best: Option<(Judged<'a>, Verdict)>,
    /// Once there is one, a better proof may replace it, and nothing else.
    proof: Option<(Status, Point, Verdict)>,
    /// While a method improves on a proof, the iterations that it has left.
    further: Option<u64>,
    /// The iterations of all methods, and what the working one foresaw.
    iterations: u64,
    foreseen: f64,
    last_checkpoint: f64,
    /// The method whose turn it is, and the last one that the log named, with its form.
    working: &'static str,
    named: (&'static str, &'a Form<'a>),
    /// That of the largest semidefinite block.
    largest_side: usize,
}

/// A point of the user's problem, and the point of a reduced form that it came from.
struct Judged<'a> {
    point: Point,
    source: Option<(&'a Form<'a>, Point)>,
}

impl From<Point> for Judged<'_> {
    fn from(point: Point) -> Self {
        Self { point, source: None }
    }
}

impl Judged<'_> {
    fn into_source(self) -> Point {
        self.source.map_or(self.point, |(_, point)| point)
    }
}

impl Clock for Solve<'_, '_> {
    fn poll(&mut self) -> Step<()> {
        self.log.poll()
    }

    fn tick(&mut self, inner_iterations: u64) -> Step<()> {
        self.announce();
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
        self.announce();
        let (estimate, error) = (self.form.restate(estimate), Some(estimate.primal_error));
        let (primal, dual) = if self.form.is_dual { (None, error) } else { (error, None) };
        // The two doubles of an estimate cannot show a gap beyond their own digits.
        let gap = Some(estimate.gap())
            .filter(|&gap| gap > f64::EPSILON || !self.settings().is_high_precision());
        self.log.publish(&estimate, Errors { primal, dual, gap, bound: None })?;
        self.iterations += 1;
        if let Some(left) = &mut self.further {
            *left = left.checked_sub(1).ok_or(Stop::Proved)?;
        }
        let [each, per_column] = HANDING_IN;
        let rank = estimate.rank.min(self.largest_side) as f64;
        self.log.poll_ahead(self.largest_side as f64 * (each + per_column * rank) - OVERRUN)
    }

    fn checkpoint(&mut self, point: &mut dyn FnMut() -> Point) {
        let interval = self.settings().checkpoint_seconds;
        let all = &self.problem.grid.all;
        if interval > 0.0 && all.any(self.log.seconds() >= self.last_checkpoint + interval) {
            let point = self.bring_back(point()).point;
            if all.all(point.check(self.problem).is_ok()) {
                self.log.observer.checkpoint(&point);
            }
            self.last_checkpoint = self.log.seconds();
        }
    }

    fn submit(&mut self, point: Point) -> Step<Option<Verdict>> {
        let (judged, verdict) = self.judge(point)?;
        Ok(verdict.map(|verdict| {
            self.keep(judged, verdict.clone());
            self.for_method(verdict)
        }))
    }

    fn submit_found(&mut self, Found { mut point, tails }: Found) -> Step<Option<Verdict>> {
        let Some(tails) = tails.filter(|_| !self.form.is_reduced()) else {
            return self.submit(point);
        };
        if !self.settings().is_high_precision() {
            let rounded = self.submit(point.duplicate())?;
            if self.proof.as_ref().is_some_and(|(.., proof)| !proof.has_tails()) {
                return Ok(rounded);
            }
        }
        let Some(verdict) = self.certificate.measure_wide(&mut point, tails)? else {
            return Ok(None);
        };
        let previous = self.log.enter(Phase::Certificate);
        let decided = self.decide(point.into(), verdict);
        self.log.enter(previous);
        let (judged, verdict) = decided?;
        self.keep(judged, verdict.clone());
        Ok(Some(verdict))
    }

    fn submit_on_loan(&mut self, point: Point) -> Step<(Point, Option<Verdict>)> {
        let (judged, verdict) = self.judge(point)?;
        Ok((judged.into_source(), verdict.map(|verdict| self.for_method(verdict))))
    }

    fn offer(&mut self, point: Point) -> Result<()> {
        let judged = self.bring_back(point);
        if let Some(verdict) = self.certificate.measure(&judged.point)? {
            self.keep(judged, verdict);
        }
        Ok(())
    }

    fn submit_ray(&mut self, mut ray: Point, status: Status) -> Step<()> {
        let (form, mut of_y) = (self.form, status == Status::PrimalInfeasible);
        let zero = Point::zero(&form.problem);
        if of_y {
            ray.x = zero.x
        } else {
            ray.y = zero.y
        }
        if form.problem.grid.all.any(ray.check(&form.problem).is_err()) {
            return Ok(());
        }
        of_y ^= form.is_dual;
        let status = if of_y { Status::PrimalInfeasible } else { Status::DualInfeasible };
        let previous = self.log.enter(Phase::Certificate);
        let proof = self.certificate.prove_ray(form.restore(ray, 0.0), status, &mut self.log);
        self.log.enter(previous);
        let Some((point, verdict)) = proof? else { return Ok(()) };
        (self.proof, self.further) = (Some((status, point, verdict)), None);
        Err(Stop::Proved)
    }

    fn best(&self) -> Option<&Point> {
        let (Judged { point, source }, _) = self.best.as_ref()?;
        match source {
            _ if !self.form.is_reduced() => Some(point),
            Some((form, point)) if std::ptr::eq(*form, self.form) => Some(point),
            _ => None,
        }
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
        let sides = problem.blocks().filter(|block| block.is_semidefinite()).map(Block::size);
        let (largest_side, last_checkpoint) = (sides.max().unwrap_or(0), 0.0);
        Self {
            problem,
            form,
            schedule,
            team,
            log,
            certificate,
            best: None,
            proof: None,
            further: None,
            iterations: 0,
            foreseen: f64::INFINITY,
            last_checkpoint,
            working: "",
            named: ("", form),
            largest_side,
        }
    }

    /// Whether the best point's four errors meet this `tolerance`, but not the caller's.
    pub fn is_within(&self, tolerance: f64) -> bool {
        let errors = self.best.as_ref().map(|(_, verdict)| verdict.errors);
        errors.is_some_and(|e| e.within(tolerance) && !e.within(self.settings().tolerance))
    }

    pub fn has_point(&self) -> bool {
        self.best.is_some() || self.proof.is_some()
    }

    /// That of the best point, as far as its errors are known.
    pub fn worst_error(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |(_, verdict)| verdict.errors.worst())
    }

    /// Whether the way back through presolve has made the proof hard to check. If so, says that.
    pub fn wants_plainer_proof(&mut self) -> bool {
        let is_blurred = self.proof.as_ref().is_some_and(|(status, point, verdict)| {
            self.form.inflates() && self.certificate.is_blurred(point, verdict, *status)
        });
        if is_blurred {
            self.further = None;
            self.note("this proof needs a huge multiplier; looking for one without");
        }
        is_blurred
    }

    /// Lets the `method` work on its `form` until it foresees more than the `budget`. One that is
    /// improving on a proof works on until it is done.
    pub fn give_turn(
        &mut self,
        method: &mut Candidate<'a>,
        form: &'a Form<'a>,
        budget: f64,
    ) -> Step<Turn> {
        (self.form, self.working, self.foreseen) = (form, method.name(), method.cost());
        let turn = memory::guard(|| match method.advance(budget, form.start.as_deref(), self)? {
            Turn::Yielded if self.further.is_some() => method.advance(f64::INFINITY, None, self),
            turn => Ok(turn),
        });
        match turn {
            Err(Stop::Proved) => Ok(Turn::Proved),
            // The other processes are abandoning the solve.
            Err(Stop::Failed(error)) if self.problem.share().is_some() => Err(error.into()),
            Ok(_) if self.further.is_some() => Ok(Turn::Proved),
            Err(Stop::Failed(error @ Error::OutOfMemory { .. })) => Ok(Turn::OutOfMemory(error)),
            turn => turn,
        }
    }

    /// Names the method and its form in the log, now that it has done some work.
    fn announce(&mut self) {
        let form = self.form;
        if self.named.0 != self.working || !std::ptr::eq(self.named.1, form) {
            if !std::ptr::eq(self.named.1, form) {
                form.announce().inspect(|line| self.note(line));
            }
            self.named = (self.working, form);
            self.note(self.working);
        }
    }

    /// Ends the solve if the caller's starting point is already optimal, or if nothing is left to
    /// solve for.
    pub fn try_start(&mut self, start: Option<&Point>) -> Step<()> {
        if let Some(start) = start
            && let Some(mut verdict) = self.certificate.measure(start)?
        {
            let own = self.form.start.as_deref().filter(|_| self.form.is_reduced());
            let source = own.map(|point| (self.form, point.duplicate()));
            let mut judged = Judged { point: start.duplicate(), source };
            if verdict.errors.worst() <= self.settings().tolerance {
                let previous = self.log.enter(Phase::Certificate);
                (judged, verdict) = self.decide(judged, verdict)?;
                self.log.enter(previous);
            }
            self.keep(judged, verdict);
        }
        if self.form.is_reduced() && self.form.problem.rhs.is_empty() {
            self.submit(Point::zero(&self.form.problem))?;
        }
        Ok(())
    }

    /// The proof if there is one, however the turns ended, and otherwise the best point.
    pub fn finish(mut self, ending: Step<Status>) -> Result<Solution> {
        self.log.enter(Phase::Certificate);
        let (status, point, verdict) = match (self.proof.take(), ending) {
            (_, Err(Stop::Failed(error))) if self.problem.share().is_some() => return Err(error),
            (Some(proof), _) => proof,
            (None, Ok(status) | Err(Stop::Ended(status))) => self.measure_best(status)?,
            (None, Err(Stop::Failed(error))) => return Err(error),
            (None, Err(Stop::Proved)) => unreachable!("a proof is kept before it is announced"),
        };
        let is_vague = status == Status::Optimal && verdict.vagueness > 1.0;
        let digits = self.certificate.digits(&point, &verdict, &mut self.log);
        self.log.enter(Phase::Certificate);
        Ok(Solution {
            digits,
            verification: None,
            status,
            point,
            primal_objective: verdict.estimate.primal_objective,
            dual_objective: verdict.estimate.dual_objective,
            errors: verdict.errors,
            dual_violation: verdict.dual_violation,
            seconds: self.log.seconds(),
            phases: self.log.phases,
            objection: verdict.objection.map(|objection| objection.to_string()),
            rounding_rows: None,
            is_vague,
            loss_gradient: verdict.loss_gradient,
        })
    }

    /// The best point with all its errors, and the status that they give a solve that ended so.
    fn measure_best(&mut self, mut status: Status) -> Result<(Status, Point, Verdict)> {
        if self.best.is_none() {
            let zero = Point::zero(self.problem);
            self.best = self.certificate.measure(&zero)?.map(|verdict| (zero.into(), verdict));
        }
        let overflow = || Error::Data("the problem's values are too large to compute with".into());
        let (Judged { mut point, .. }, mut verdict) = self.best.take().ok_or_else(overflow)?;
        if matches!(status, Status::TimeLimit | Status::Interrupted) {
            self.log.grant_grace();
        }
        match self.certificate.decide(&point, &mut verdict, Depth::Measure, &mut self.log) {
            Ok(Some(mended)) => point = mended,
            Err(Stop::Failed(error)) => return Err(error),
            Err(Stop::Ended(Status::Interrupted)) => status = Status::Interrupted,
            _ => {}
        }
        if verdict.is_optimal {
            status = Status::Optimal;
        } else if status == Status::Stalled && verdict.is_feasible(self.settings().tolerance) {
            status = Status::PrimalFeasible;
        }
        Ok((status, point, verdict))
    }

    /// A point that is not finite comes back empty, and the certificate refuses it.
    fn bring_back(&self, mut point: Point) -> Judged<'a> {
        if !self.form.is_reduced() {
            self.problem.tie_quadratics(&mut point);
            return point.into();
        }
        let mut restored = match point.check(&self.form.problem) {
            Ok(()) => self.form.restore(point.duplicate(), 1.0),
            Err(_) => Point { x: Vec::new(), y: Vec::new() },
        };
        self.problem.tie_quadratics(&mut restored);
        Judged { point: restored, source: Some((self.form, point)) }
    }

    fn for_method(&self, verdict: Verdict) -> Verdict {
        if self.form.is_dual { verdict.on_dual_side(self.settings().tolerance) } else { verdict }
    }

    fn judge(&mut self, point: Point) -> Step<(Judged<'a>, Option<Verdict>)> {
        let previous = self.log.enter(Phase::Certificate);
        let judged = self.bring_back(point);
        let outcome = match self.certificate.measure(&judged.point)? {
            Some(verdict) => self.decide(judged, verdict).map(|(judged, v)| (judged, Some(v))),
            None => Ok((judged, None)),
        };
        self.log.enter(previous);
        outcome
    }

    /// Completes the verdict. The point is kept if the solve ends here.
    fn decide(
        &mut self,
        mut judged: Judged<'a>,
        mut verdict: Verdict,
    ) -> Step<(Judged<'a>, Verdict)> {
        let tested =
            self.certificate.decide(&judged.point, &mut verdict, Depth::Decide, &mut self.log);
        let tested = tested.map(|mended| {
            let given = mended.map(|point| std::mem::replace(&mut judged.point, point));
            judged.source = judged.source.take().or(given.map(|point| (self.form, point)));
        });
        let told = self.log.publish(&verdict.estimate, verdict.errors);
        if verdict.is_optimal {
            let tolerance = self.settings().tolerance;
            // A method that offers the same proof again has no more digits to give.
            let is_stuck =
                |old: &Verdict| (verdict.vagueness / old.vagueness - 1.0).abs() < SAME_PROOF;
            let is_stuck = self.proof.as_ref().is_some_and(|(.., old)| is_stuck(old));
            // Unless the caller asked for digits, a proof in doubles is better than any other.
            let needs_tails = verdict.has_tails() && !self.settings().is_high_precision();
            if verdict.blockwise_excess <= 1.0
                && !needs_tails
                && (verdict.vagueness <= 1.0 || self.foreseen > CHEAP || is_stuck)
            {
                (self.proof, self.further) = (Some((Status::Optimal, judged.point, verdict)), None);
                return Err(Stop::Proved);
            }
            let is_better = |old: &Verdict| {
                (verdict.has_tails(), verdict.excess(tolerance))
                    < (old.has_tails(), old.excess(tolerance))
            };
            if self.further.is_none() || self.proof.as_ref().is_none_or(|(.., old)| is_better(old))
            {
                self.proof = Some((Status::Optimal, judged.point.duplicate(), verdict.clone()));
            }
            let usual = self.iterations + FURTHER_ITERATIONS;
            self.further.get_or_insert(if needs_tails { ROUNDING_ITERATIONS } else { usual });
        }
        if let Err(stop) = tested.and(told) {
            self.keep(judged, verdict);
            return Err(stop);
        }
        Ok((judged, verdict))
    }

    fn keep(&mut self, judged: Judged<'a>, verdict: Verdict) {
        let tolerance = self.settings().tolerance;
        if self.best.as_ref().is_none_or(|(_, best)| verdict.is_better_than(best, tolerance)) {
            self.best = Some((judged, verdict));
        }
    }
}
