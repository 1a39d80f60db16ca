//! The steps of the augmented Lagrangian method on X = RRᵀ (Burer and Monteiro).

use super::lagrangian::Lagrangian;
use super::rank::Ranks;
use super::reading::{Aim, Reading};
use super::saddle::Search;
use super::subproblem::{Outcome, Stopping, Subproblem};
use crate::linalg::random::Random;
use crate::methods::{Schedule, Session};
use crate::model::{Phase, Step};

/// A subproblem is solved to this share of its first gradient. Looser, the multipliers turn noisy.
/// Before an ADMM, which mends only feasibility, it pays to go twice as far.
const REDUCTION: f64 = 0.15;
/// The steps allowed in a subproblem: at first, the growth when they ran out, and at most.
const ALLOWANCE: (usize, f64, usize) = (40, 1.3, 3000);
/// L-BFGS steps in one subproblem after which it is crawling, and Newton's method takes over.
const CRAWLING: usize = 1000;
/// Within this share of the dual aim, further stationarity is no longer worth slow steps.
const ENOUGH: f64 = 0.5;
/// Steps between two weighings of the constraints, which cost about eight.
const WEIGHING_INTERVAL: usize = 80;
/// ρ rises if the residual falls to no less than this share in an iteration,
const SLOW: f64 = 0.5;
/// or to this share, when the subproblem was not even solved,
const STUCK: f64 = 0.9;
/// or if two subproblems took this few steps, so that a stiffer one is affordable.
const CHEAP: usize = 8;
/// One error dominates the other beyond this factor.
const DOMINANT: f64 = 10.0;
/// The range of the scaled ρ, in which neither part of L is lost in the other's rounding.
const PENALTY_RANGE: (f64, f64) = (1e-6, 1e14);
/// Steps before the ranks are reviewed, by `dyrankLevel`.
const FIRST_REVIEW: [usize; 4] = [400, 400, 60, 20];
/// The eigenvalue of S, in tolerances, that counts as a saddle in a routine or a thorough review.
const SADDLE_DEPTHS: (f64, f64) = (0.7, 0.3);
/// A search for a saddle takes at least these steps, and in a routine review a third of those since
/// the last.
const LEAST_SEARCH: usize = 10;
const MOST_SEARCH: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
pub enum Review {
    /// Eigenvalues within twice the dual estimate are put down to the unfinished subproblem.
    Routine,
    /// After a failed proof or a stall.
    Thorough,
}

pub struct Alm {
    pub subproblem: Subproblem,
    pub ranks: Ranks,
    random: Random,
    pub aim: Aim,
    /// A primal error that a later phase will mend.
    pub tolerated: f64,
    allowance: usize,
    /// The gradient that is small enough for a proof.
    enough: f64,
    /// The last two subproblems, and the two residuals before the last; the latest first.
    outcomes: [Outcome; 2],
    residuals: [f64; 2],
    /// Steps since the constraints were weighed, and since the ranks were reviewed.
    unweighed: usize,
    unreviewed: usize,
    review_interval: usize,
    /// Steps in the next thorough search.
    search_steps: usize,
}

impl Alm {
    pub fn new(schedule: &Schedule, ranks: Ranks, aim: Aim) -> Self {
        let settings = &schedule.settings;
        Self {
            subproblem: Subproblem::new(settings, schedule.lbfgs_pairs),
            ranks,
            random: Random::new(!settings.seed),
            aim,
            tolerated: 0.0,
            allowance: ALLOWANCE.0,
            enough: 0.0,
            outcomes: [Outcome { gradient: 0.0, steps: 0, converged: true }; 2],
            residuals: [f64::INFINITY; 2],
            unweighed: 0,
            unreviewed: 0,
            review_interval: FIRST_REVIEW[settings.rank_growth as usize],
            search_steps: LEAST_SEARCH,
        }
    }

    /// Minimises over the factor, and reports.
    pub fn minimise(&mut self, state: &mut Lagrangian, session: &mut dyn Session) -> Step<Reading> {
        session.enter(Phase::Alm);
        let schedule = session.schedule();
        let steps = if schedule.adaptive { self.allowance.min(CRAWLING) } else { self.allowance };
        let stopping = Stopping {
            reduction: REDUCTION * if schedule.two_phases { 0.5 } else { 1.0 },
            floor: schedule.least_gradient,
            enough: self.enough,
            steps,
            newton_steps: self.allowance - steps,
        };
        let outcome = self.subproblem.minimise(state, stopping, session)?;
        self.outcomes = [outcome, self.outcomes[0]];
        self.unweighed += outcome.steps;
        self.unreviewed += outcome.steps + 1;
        let reading = Reading::of(state, outcome.gradient);
        self.enough = reading.gradient_for(ENOUGH * self.aim.dual);
        session.report(&reading.estimate)?;
        Ok(reading)
    }

    /// Prepares the next subproblem: its ranks, weights, multipliers and penalty.
    pub fn update(
        &mut self,
        state: &mut Lagrangian,
        reading: &Reading,
        session: &mut dyn Session,
    ) -> Step<()> {
        if self.unreviewed >= self.review_interval {
            self.review_ranks(state, reading, Review::Routine, session)?;
        }
        if session.schedule().adaptive && self.unweighed >= WEIGHING_INTERVAL {
            state.weigh_constraints(&mut self.random);
            self.unweighed = 0;
        }
        if !self.outcomes[0].converged {
            self.allowance = ((self.allowance as f64 * ALLOWANCE.1) as usize).min(ALLOWANCE.2);
        }
        // Without an objective there is nothing for the penalty to be weighed against.
        let rho = if state.scaled.lacks_objective() {
            state.penalty.rho
        } else {
            self.next_penalty(state, reading, session.schedule())
        };
        state.penalty.update_multipliers();
        state.penalty.set_rho(rho);
        self.residuals = [reading.residual, self.residuals[0]];
        Ok(())
    }

    /// A higher ρ speeds up feasibility and slows down stationarity, so it follows the one that lags.
    fn next_penalty(&self, state: &Lagrangian, reading: &Reading, schedule: &Schedule) -> f64 {
        // The residual often falls only in every other iteration.
        let progress = (reading.residual / self.residuals[0])
            .min((reading.residual / self.residuals[1]).sqrt());
        let (primal, dual) = (reading.primal() / self.aim.primal, reading.dual / self.aim.dual);
        let cheap = self.outcomes[0].steps + self.outcomes[1].steps <= CHEAP;
        let (rise, fall) = match self.outcomes[0].converged {
            true => (
                primal > dual.max(1.0) && (progress > SLOW || cheap),
                dual > DOMINANT * primal && !cheap,
            ),
            false => (primal > DOMINANT * dual && progress > STUCK, dual > primal),
        };
        let rise = rise && reading.primal() > self.tolerated;
        let factor = schedule.settings.alm_rho_factor.powi(i32::from(rise) - i32::from(fall));
        let rho = (state.penalty.rho * factor).clamp(PENALTY_RANGE.0, PENALTY_RANGE.1);
        rho.min(schedule.alm_ceiling * state.scaled.penalty_unit)
    }

    /// Grows the ranks along negative eigenvectors of S, or else shrinks them. Returns whether it
    /// found any.
    pub fn review_ranks(
        &mut self,
        state: &mut Lagrangian,
        reading: &Reading,
        review: Review,
        session: &mut dyn Session,
    ) -> Step<bool> {
        let unit = session.settings().tolerance.min(self.aim.dual);
        let (depth, steps) = match review {
            Review::Routine => (
                (SADDLE_DEPTHS.0 * unit).max(2.0 * reading.dual),
                (self.unreviewed / 3).clamp(LEAST_SEARCH, MOST_SEARCH),
            ),
            Review::Thorough => (SADDLE_DEPTHS.1 * unit, self.search_steps),
        };
        // A first failed proof is most often just a little early.
        let only_full = review == Review::Routine || self.search_steps == LEAST_SEARCH;
        let search = Search { depth: depth * reading.deficit_unit, steps, only_full };
        let before = state.layout.len;
        let may_be_saddle = review == Review::Thorough || !state.scaled.lacks_objective();
        let escaped =
            may_be_saddle && self.ranks.escape(state, search, &mut self.random, session)?;
        if !escaped && session.schedule().adaptive {
            self.ranks.shrink(state, reading.residual)?;
        }
        if state.layout.len != before {
            let change = if escaped { "grow along negative eigenvectors" } else { "shrink" };
            session
                .note(&format!("ranks {change}: the largest is {}", state.layout.largest_rank()));
        }
        if review == Review::Thorough && !escaped {
            self.search_steps = (3 * self.search_steps).min(MOST_SEARCH);
        }
        self.unreviewed = 0;
        self.review_interval = if escaped {
            FIRST_REVIEW[session.settings().rank_growth as usize]
        } else {
            self.review_interval.saturating_mul(2)
        };
        Ok(escaped)
    }
}
