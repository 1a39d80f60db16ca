//! One turn of the method, and the steps that all its control flows share.

mod proof;
mod recovery;

use std::convert::Infallible;

use super::alm::{Alm, Review};
use super::lagrangian::Lagrangian;
use super::operator::Scaled;
use super::rank::Ranks;
use super::reading::{Aim, Reading};
use super::watch::Watch;
use super::{candidate, start};
use crate::methods::{Session, Trend};
use crate::model::{Error, Phase, Point, Status, Step, Stop};

/// A point goes to the certificate with this share of the tolerance to spare, for rounding.
const MARGIN: f64 = 0.97;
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
}
