//! The outer loop of the augmented Lagrangian method, whichever steps minimise it: when to try a
//! proof, what to do after a refusal, when to review the ranks, and when to stop.

use std::convert::Infallible;

use super::steps::{Aim, Reading, Review, Search, Steps};
use crate::methods::{Session, Stall, Trend, Turn};
use crate::model::{Error, Phase, Settings, Status, Stop};

/// A point goes to the certificate with this share of the tolerance, to leave room for rounding.
const MARGIN: f64 = 0.97;
/// The range of the factor by which a refusal lowers the aim.
const TIGHTENING: (f64, f64) = (0.1, 0.35);
/// Refusals after which the method gives up. One that reveals a saddle point counts an eighth.
const MOST_REFUSALS: f64 = 12.0;
/// The deficit, in tolerances, that counts as a saddle point in a routine and in a thorough review.
const SADDLE_DEPTHS: [f64; 2] = [0.7, 0.3];
/// The range of the steps of a search for one.
const SEARCH_STEPS: (usize, usize) = (10, 1000);

/// Why the loop ends.
pub enum Halt {
    Solve(Stop),
    Turn(Turn),
}

impl Halt {
    pub const STALLED: Self = Self::Turn(Turn::Stalled);
    pub const ITERATION_LIMIT: Self = Self::Turn(Turn::Ended(Status::IterationLimit));

    /// Whether the method's point is still of use.
    pub fn wants_point(&self) -> bool {
        !matches!(self, Self::Solve(Stop::Proved | Stop::Failed(_)))
    }

    /// Whether the method may get another turn.
    pub fn is_pause(&self) -> bool {
        matches!(self, Self::Turn(Turn::Yielded))
    }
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

/// How often a kind of step needs looking after.
#[derive(Clone, Copy)]
pub struct Pace {
    /// The readings without progress that make a stall.
    pub patience: u64,
    /// The steps before the first review of the ranks. Each that finds nothing doubles them.
    pub review_interval: usize,
}

/// What the loop remembers from turn to turn.
pub struct History {
    /// The forecast, in nominal seconds.
    pub cost: f64,
    pub aim: Aim,
    pace: Pace,
    trend: Trend,
    stall: Stall,
    /// The readings since the last refusal or stall.
    readings: u64,
    /// Feasible points that had no proof, and the weighted count of refusals.
    restarts: u64,
    pub refusals: f64,
    /// Steps since the last review, and those between two reviews.
    unreviewed: usize,
    review_interval: usize,
    /// Steps in the next thorough search.
    search_steps: usize,
}

impl History {
    pub fn new(cost: f64, mut pace: Pace, settings: &Settings) -> Self {
        // `dyrankLevel` 2 is the usual pace.
        pace.review_interval =
            pace.review_interval * [20, 20, 3, 1][settings.rank_growth as usize] / 3;
        Self {
            cost,
            aim: Aim { primal: MARGIN * settings.tolerance, dual: settings.tolerance },
            pace,
            trend: Trend::default(),
            stall: Stall::slowing(pace.patience),
            readings: 0,
            restarts: 0,
            refusals: 0.0,
            unreviewed: 0,
            review_interval: pace.review_interval,
            search_steps: SEARCH_STEPS.0,
        }
    }

    /// Measures progress anew.
    pub fn forget_stall(&mut self) {
        (self.stall, self.readings) = (Stall::slowing(self.pace.patience), 0);
    }
}

/// The loop, for one turn.
pub struct Alm<'r, 'a, S> {
    pub steps: S,
    pub history: &'r mut History,
    pub session: &'r mut dyn Session<'a>,
    pub budget: f64,
}

impl<S: Steps> Alm<'_, '_, S> {
    /// Iterates until there is a proof, or the turn ends.
    pub fn run(&mut self) -> Flow<Infallible> {
        self.foresee()?;
        while self.may_go_on() {
            let reading = self.minimise()?;
            if self.is_final(&reading) { self.prove(&reading)? } else { self.update(&reading)? }
        }
        Err(Halt::ITERATION_LIMIT)
    }

    pub fn may_go_on(&self) -> bool {
        self.session.iterations(Phase::Alm) <= self.session.schedule().most_alm_iterations
    }

    /// Whether any feasible point will do, since the caller has limited the restarts.
    pub fn wants_feasibility(&self) -> bool {
        self.history.restarts == 0 && self.session.settings().restart_level < 2
    }

    /// Whether to try the certificate.
    pub fn is_final(&self, reading: &Reading) -> bool {
        let aim = self.history.aim;
        let is_enough = self.wants_feasibility() && reading.infeasibility <= aim.primal;
        reading.is_finite() && (reading.excess(aim) <= 1.0 || is_enough)
    }

    pub fn minimise(&mut self) -> Flow<Reading> {
        let reading = self.steps.minimise(self.history.aim, self.session)?;
        self.history.unreviewed += reading.steps;
        Ok(reading)
    }

    /// Prepares the next minimisation: its ranks, multipliers and penalty.
    pub fn update(&mut self, reading: &Reading) -> Flow<()> {
        let (aim, history) = (self.history.aim, &mut *self.history);
        history.readings += 1;
        let has_stalled =
            history.stall.observe(history.readings, self.steps.progress(reading, aim));
        if has_stalled || !reading.is_finite() {
            history.forget_stall();
            self.steps.recover(reading, aim, self.session)?;
            if reading.is_finite() {
                self.review_ranks(reading, true)?;
            }
        } else if reading.is_minimised {
            if history.unreviewed >= history.review_interval {
                self.review_ranks(reading, false)?;
            }
            self.steps.update(reading, aim, self.session)?;
        }
        self.record(reading)
    }

    /// Submits the point. If it is refused, lowers the aim of the side that is to blame.
    pub fn prove(&mut self, reading: &Reading) -> Flow<()> {
        if !reading.is_finite() {
            return self.update(reading);
        }
        let (tolerance, aim) = (self.session.settings().tolerance, self.history.aim);
        let verdict = self.steps.submit(reading, self.session)?;
        let is_feasible = verdict
            .as_ref()
            .map_or(reading.infeasibility <= tolerance, |verdict| verdict.is_feasible(tolerance));
        self.history.restarts += u64::from(is_feasible);
        if self.session.schedule().ends_after(self.history.restarts) {
            return Err(Halt::Turn(Turn::Ended(Status::PrimalFeasible)));
        }
        self.session.note("no proof yet: restarting from this point");
        // A verdict may blame both sides. A point that missed its aim needs no verdict to go on.
        let primal = verdict.as_ref().and_then(|verdict| {
            let error = verdict.estimate.primal_error.max(verdict.estimate.gap());
            (error > tolerance || !is_feasible).then_some(error)
        });
        let dual = verdict.and_then(|verdict| verdict.dual_floor).unwrap_or(0.0);
        let blames_dual = reading.excess(aim) <= 1.0 && (primal.is_none() || dual > tolerance);
        if primal.is_none() && !blames_dual {
            return self.record(reading);
        }
        let lowered = |aim: f64, reached: f64, error: f64| {
            aim * (0.8 * tolerance / error)
                .min(TIGHTENING.1 * reached / aim)
                .clamp(TIGHTENING.0, TIGHTENING.1)
        };
        if let Some(error) = primal {
            self.history.aim.primal = lowered(aim.primal, reading.primal, error);
        }
        let review = if blames_dual { self.review_ranks(reading, true)? } else { Review::Passed };
        // The estimate overlooks a saddle point along a light column, unless it is held tighter.
        let is_overlooked = review == Review::Refilled && self.history.restarts > 1;
        if blames_dual && review == Review::Passed || is_overlooked {
            // Where the ranks may not grow, what three more digits do not mend is their fault.
            let least =
                if self.session.settings().rank_growth == 0 { 1e-3 * tolerance } else { 0.0 };
            self.history.aim.dual = lowered(aim.dual, reading.dual, dual).max(least);
        }
        self.history.refusals += if review == Review::Passed { 1.0 } else { 0.125 };
        self.history.forget_stall();
        if self.history.refusals > MOST_REFUSALS {
            Err(Halt::STALLED)
        } else {
            self.record(reading)
        }
    }

    /// The rule for the rank. Where S·R = 0, a negative eigenvalue of S marks a saddle point, which
    /// only a further column can leave. So the rank grows if the deficit is more than the tolerance
    /// allows, and more than the unfinished minimisation explains.
    pub fn review_ranks(&mut self, reading: &Reading, is_thorough: bool) -> Flow<Review> {
        let (history, (least, most)) = (&mut *self.history, SEARCH_STEPS);
        let depth =
            SADDLE_DEPTHS[usize::from(is_thorough)] * history.aim.dual * reading.deficit_unit;
        // A routine search takes a third of the steps since the last one.
        let (depth, steps) = match is_thorough {
            true => (depth, history.search_steps),
            false => (depth.max(reading.noise), (history.unreviewed / 3).clamp(least, most)),
        };
        // A first refusal most often only means that the proof came a little early.
        let only_full = !is_thorough || history.search_steps == least;
        let search = Search { depth, steps, is_thorough, only_full };
        let review = self.steps.review_ranks(reading, search, self.session)?;
        history.unreviewed = 0;
        if review == Review::Passed {
            history.review_interval = history.review_interval.saturating_mul(2);
            history.search_steps =
                (history.search_steps * if is_thorough { 3 } else { 1 }).min(most);
        } else {
            history.review_interval = history.pace.review_interval;
        }
        Ok(review)
    }

    fn record(&mut self, reading: &Reading) -> Flow<()> {
        self.history.trend.record(self.steps.spent(), reading.excess(self.history.aim));
        self.foresee()
    }

    /// Renews the forecast, and yields if it is over the budget.
    fn foresee(&mut self) -> Flow<()> {
        self.history.cost = self.steps.forecast(self.history.trend.cost()).max(self.steps.spent());
        if self.history.cost > self.budget { Err(Halt::Turn(Turn::Yielded)) } else { Ok(()) }
    }
}
