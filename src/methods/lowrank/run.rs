//! One turn of the method, and the steps that all its control flows share.

use std::convert::Infallible;

use super::alm::{Alm, Review};
use super::lagrangian::{Goal, Lagrangian};
use super::operator::Scaled;
use super::rank::Ranks;
use super::reading::{Aim, Reading};
use super::watch::{Finding, Watch};
use super::{candidate, rays, start};
use crate::methods::{Session, Trend};
use crate::model::{Error, Phase, Point, Status, Step, Stop};

/// A point goes to the certificate with this share of the tolerance to spare, for rounding.
const MARGIN: f64 = 0.97;
/// The range of the factor on the aim after a failed proof.
const TIGHTENING: (f64, f64) = (0.1, 0.3);
/// A dual estimate beyond this many tolerances is not worth the certificate's eigenvalues.
const HOPELESS: f64 = 30.0;
/// Failed proofs after which the method gives up. One that shows a way out of a saddle counts less.
const MOST_FAILURES: f64 = 12.0;
const SADDLE_FAILURE: f64 = 0.125;
/// The session's best point replaces ours if its errors are below this share of ours, and of 1.
const BETTER: f64 = 0.3;
/// The factor on the penalty after a runaway.
const RESTRAINT: f64 = 100.0;
/// Steps in the first search for a ray. Further ones have twice as many, up to 16 times.
const RAY_STEPS: usize = 1600;

/// Why a turn ends.
pub enum Halt {
    Solve(Stop),
    GiveUp(Status),
    /// Another method now foresees a lower cost.
    Yield,
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Solve(stop)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Solve(error.into())
    }
}

pub type Flow<T> = Result<T, Halt>;

/// What outlasts a turn, apart from the iterate.
pub struct Course {
    alm: Alm,
    watch: Watch,
    trend: Trend,
    /// The cost by structure alone.
    foreseen: f64,
    /// Feasible points that had no proof, and the weighted count of failed proofs.
    restarts: u64,
    failures: f64,
    ray_steps: usize,
    /// The penalty at the end of the last turn, and the nominal seconds so far.
    rho: f64,
    spent: f64,
}

impl Course {
    /// The errors hardly fall while the rank is still growing, so the structure is believed at first.
    pub fn cost(&self) -> f64 {
        if self.spent < 0.5 * self.foreseen { self.foreseen } else { self.trend.cost() }
    }
}

pub struct Run<'r, 'a> {
    pub state: Lagrangian<'r>,
    pub session: &'r mut dyn Session<'a>,
    course: Course,
    budget: f64,
}

impl<'r, 'a: 'r> Run<'r, 'a> {
    pub fn begin(
        scaled: &'r Scaled,
        ranks: Ranks,
        start: Option<&Point>,
        [foreseen, budget]: [f64; 2],
        session: &'r mut dyn Session<'a>,
    ) -> Step<Self> {
        let settings = session.settings();
        // With b and C of unit norm, a penalty of 1 weighs feasibility and the objective alike.
        let rho = Some(settings.initial_rho * scaled.penalty_unit).filter(|&rho| rho > 0.0);
        let state = start::state(scaled, &ranks, start, rho.unwrap_or(1.0), session)?;
        // A fixed trace lets the gap be spent on dual feasibility.
        let dual = if scaled.fixed_trace.is_empty() { 1.0 } else { 2.0 } * settings.tolerance;
        let aim = Aim { primal: MARGIN * settings.tolerance, dual };
        let course = Course {
            alm: Alm::new(session.schedule(), ranks, aim),
            watch: Watch::new(state.trace(), state.penalty.rho),
            trend: Trend::default(),
            foreseen,
            restarts: 0,
            failures: 0.0,
            ray_steps: RAY_STEPS,
            rho: state.penalty.rho,
            spent: 0.0,
        };
        let mut run = Self { state, session, course, budget };
        run.catch_up().map(|()| run)
    }

    pub fn resume(
        scaled: &'r Scaled,
        course: Course,
        point: &Point,
        budget: f64,
        session: &'r mut dyn Session<'a>,
    ) -> Step<Self> {
        let mut state = start::state(scaled, &course.alm.ranks, Some(point), course.rho, session)?;
        state.spent = course.spent;
        let mut run = Self { state, session, course, budget };
        run.catch_up().map(|()| run)
    }

    pub fn pause(self) -> (Course, Point) {
        let Self { state, course, .. } = self;
        let point =
            state.scaled.unscale(&state.layout, &state.factor, &state.penalty.y, |_| usize::MAX);
        (Course { rho: state.penalty.rho, ..course }, point)
    }

    /// The adaptive method, and `--method alm`: the ALM until there is a proof.
    pub fn alm_alone(&mut self) -> Flow<Infallible> {
        while self.alm_may_go_on() {
            let reading = self.minimise()?;
            if self.is_final(&reading) { self.prove(&reading)? } else { self.update(&reading)? }
        }
        Err(Halt::GiveUp(Status::IterationLimit))
    }

    pub fn aim(&self) -> Aim {
        self.course.alm.aim
    }

    pub fn alm_may_go_on(&self) -> bool {
        self.session.iterations(Phase::Alm) <= self.session.schedule().most_alm_iterations
    }

    /// Whether any feasible point will do, since the caller has limited the restarts.
    pub fn wants_feasibility(&self) -> bool {
        self.course.restarts == 0 && self.session.settings().restart_level < 2
    }

    /// Keeps the ALM from raising its penalty for a primal error below `error`.
    pub fn tolerate(&mut self, error: f64) {
        self.course.alm.tolerated = error;
    }

    /// Whether to try the certificate.
    pub fn is_final(&self, reading: &Reading) -> bool {
        reading.excess(self.aim()) <= 1.0
            || self.wants_feasibility() && reading.infeasibility <= self.aim().primal
    }

    /// Minimises the augmented Lagrangian over the factor.
    pub fn minimise(&mut self) -> Flow<Reading> {
        let reading = self.course.alm.minimise(&mut self.state, self.session)?;
        let tolerance = self.session.settings().tolerance;
        self.session.checkpoint(&mut || candidate::point(&mut self.state, &reading, tolerance));
        Ok(reading)
    }

    /// Prepares the next minimisation, or changes course if they lead nowhere.
    pub fn update(&mut self, reading: &Reading) -> Flow<()> {
        let (aim, rho) = (self.aim(), self.state.penalty.rho);
        match self.course.watch.inspect(reading, aim, rho, self.state.spent) {
            Finding::Fine => self.course.alm.update(&mut self.state, reading, self.session)?,
            Finding::Futile => {
                self.search_ray(Goal::PrimalRay)?;
                self.course.alm.update(&mut self.state, reading, self.session)?;
            }
            Finding::Runaway => self.recover(reading)?,
            Finding::Stalled { first } => {
                if first && reading.infeasibility > aim.primal {
                    self.search_ray(Goal::PrimalRay)?;
                }
                if first && !self.state.scaled.lacks_objective() {
                    self.search_ray(Goal::DualRay)?;
                }
                let rho = self.change_course("progress has stalled")?;
                self.offer()?;
                self.catch_up()?;
                self.state.penalty.set_rho(rho);
                self.review_ranks(reading, Review::Thorough)?;
            }
        }
        self.keep_turn(reading)
    }

    /// Submits the current point. If it is refused, prepares to go on, as far as that is allowed.
    pub fn prove(&mut self, reading: &Reading) -> Flow<()> {
        if !reading.is_finite() {
            return self.recover(reading);
        }
        let (tolerance, aim) = (self.session.settings().tolerance, self.aim());
        let point = candidate::point(&mut self.state, reading, tolerance);
        let verdict = if reading.primal() <= tolerance && reading.dual <= HOPELESS * tolerance {
            self.session.submit(point)?
        } else {
            self.session.offer(point).map(|()| None)?
        };
        self.course.restarts += u64::from(reading.infeasibility <= tolerance);
        if self.session.schedule().ends_after(self.course.restarts) {
            return Err(Halt::GiveUp(Status::PrimalFeasible));
        }
        self.session.note("no proof yet: restarting from this point");
        // A verdict may blame both sides. A point that missed its aim needs no verdict to go on.
        let tightening = |error: f64| (0.8 * tolerance / error).clamp(TIGHTENING.0, TIGHTENING.1);
        let primal = verdict.as_ref().and_then(|verdict| {
            let error = verdict.estimate.primal_error.max(verdict.estimate.gap());
            (error > tolerance || !verdict.is_feasible(tolerance)).then_some(error)
        });
        let dual = verdict.and_then(|verdict| verdict.dual_floor).unwrap_or(0.0);
        let blames_dual = reading.excess(aim) <= 1.0 && (primal.is_none() || dual > tolerance);
        if primal.is_none() && !blames_dual {
            return self.keep_turn(reading);
        }
        if let Some(error) = primal {
            self.course.alm.aim.primal *= tightening(error);
        }
        let before = self.state.layout.len;
        let escaped = blames_dual && self.review_ranks(reading, Review::Thorough)?;
        // The dual estimate overlooks a saddle along a light column, unless it is held tighter.
        if blames_dual && (!escaped || self.course.restarts > 1 && self.state.layout.len == before)
        {
            self.course.alm.aim.dual *= tightening(dual);
        }
        self.course.failures += if escaped { SADDLE_FAILURE } else { 1.0 };
        self.course.watch.forget();
        if self.course.failures > MOST_FAILURES {
            return Err(Halt::GiveUp(Status::Stalled));
        }
        self.keep_turn(reading)
    }

    /// Frees the ALM's buffers, and offers the session the current point.
    pub fn offer(&mut self) -> Step<()> {
        self.release();
        let (reading, tolerance) =
            (Reading::of(&self.state, 0.0), self.session.settings().tolerance);
        if reading.is_finite() {
            self.session.offer(candidate::point(&mut self.state, &reading, tolerance))?;
        }
        Ok(())
    }

    pub fn release(&mut self) {
        self.course.alm.subproblem.release();
    }

    /// Searches S for a way out of a saddle. Returns whether there was one.
    pub fn review_ranks(&mut self, reading: &Reading, review: Review) -> Step<bool> {
        self.course.alm.review_ranks(&mut self.state, reading, review, self.session)
    }

    fn keep_turn(&mut self, reading: &Reading) -> Flow<()> {
        self.course.spent = self.state.spent;
        self.course.trend.record(self.state.spent, reading.excess(self.aim()));
        if self.course.cost() > self.budget { Err(Halt::Yield) } else { Ok(()) }
    }

    /// Moves to the session's best point, if that is clearly better than ours.
    fn catch_up(&mut self) -> Step<()> {
        let (Some(best), aim) = (self.session.best(), self.aim()) else { return Ok(()) };
        let (scaled, ranks) = (self.state.scaled, &self.course.alm.ranks);
        let mut other =
            start::state(scaled, ranks, Some(best), self.state.penalty.rho, self.session)?;
        let (theirs, ours) = (Reading::fresh(&mut other), Reading::fresh(&mut self.state));
        if theirs.is_finite()
            && theirs.excess(aim) < BETTER * ours.excess(aim).min(aim.primal.recip())
        {
            self.session.note("going on from the best point so far");
            other.spent += self.state.spent;
            ranks.shrink(&mut other, theirs.residual)?;
            self.state = other;
        }
        Ok(())
    }

    /// Starts again under a higher penalty, unless the factor runs away along a proof.
    fn recover(&mut self, reading: &Reading) -> Flow<()> {
        if reading.is_finite() {
            self.search_ray(Goal::DualRay)?;
        }
        self.change_course("the factor is running away")?;
        let (rho, spent) = (RESTRAINT * self.state.penalty.rho, self.state.spent);
        self.state =
            start::state(self.state.scaled, &self.course.alm.ranks, None, rho, self.session)?;
        self.state.spent = spent;
        Ok(self.catch_up()?)
    }

    fn change_course(&mut self, why: &str) -> Flow<f64> {
        let rho = self.course.watch.change_course(self.state.spent);
        let rho = rho.ok_or(Halt::GiveUp(Status::Stalled))?;
        self.session.note(&format!("{why}: trying another penalty"));
        Ok(rho)
    }

    fn search_ray(&mut self, goal: Goal) -> Step<()> {
        let side = if goal == Goal::PrimalRay { "primal" } else { "dual" };
        self.session.note(&format!("looking for a proof of {side} infeasibility"));
        self.release();
        let steps = self.course.ray_steps;
        self.course.ray_steps = (2 * steps).min(16 * RAY_STEPS);
        rays::search(&mut self.state, goal, &self.course.alm.ranks, steps, self.session)
    }
}
