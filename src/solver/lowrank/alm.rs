//! Phase 1: the augmented Lagrangian method on X = RRᵀ (Burer and Monteiro).

use super::knob;
use super::lagrangian::Lagrangian;
use super::rank::{self, Ranks};
use super::reading::Reading;
use super::saddle::Search;
use super::subproblem::{Outcome, Subproblem, Target};
use crate::linalg::random::Random;
use crate::model::{Phase, Settings};
use crate::solver::session::{Session, Step};

pub struct Alm {
    pub subproblem: Subproblem,
    pub ranks: Ranks,
    random: Random,
    /// Whether to depart from the published schedule where that is faster.
    adaptive: bool,
    /// The share of the tolerance that the dual estimate must reach before a proof is tried.
    pub strictness: f64,
    /// Steps allowed in a subproblem.
    allowance: usize,
    outcome: Outcome,
    last_residual: f64,
    /// Steps since the ranks were last reviewed, and the number after which they are again.
    unreviewed: usize,
    review_interval: usize,
    /// Nominal seconds so far.
    pub spent: f64,
}

impl Alm {
    pub fn new(settings: &Settings, ranks: Ranks, adaptive: bool) -> Self {
        let default_pairs = adaptive && settings.lbfgs_pairs == Settings::DEFAULT.lbfgs_pairs;
        let pairs = if default_pairs { knob("PAIRS", 4.0) as usize } else { settings.lbfgs_pairs as usize };
        Self {
            subproblem: Subproblem::new(settings, pairs, adaptive && knob("PRE", 1.0) > 0.0),
            ranks,
            random: Random::new(!settings.seed),
            adaptive,
            strictness: knob("STRICT", 1.0),
            allowance: knob("ALLOW", 50.0) as usize,
            outcome: Outcome { gradient: 0.0, steps: 0, converged: true },
            last_residual: f64::INFINITY,
            unreviewed: 0,
            review_interval: first_review(settings),
            spent: 0.0,
        }
    }

    /// Minimises over the factor, and reports.
    pub fn iterate(&mut self, state: &mut Lagrangian, session: &mut Session) -> Step<Reading> {
        session.clock.enter(Phase::Alm);
        let steps = self.allowance.min(knob("LBFGS", 200.0) as usize);
        let target = Target {
            reduction: knob("RED", 0.1),
            gradient: session.settings.least_gradient.min(1e-5 * session.settings.tolerance).max(if session.settings.least_gradient == Settings::DEFAULT.least_gradient { 0.0 } else { session.settings.least_gradient }),
            steps: if self.adaptive { steps } else { self.allowance },
            newton_steps: if self.adaptive { self.allowance - steps } else { 0 },
        };
        self.outcome = self.subproblem.minimise(state, target, &mut session.clock)?;
        self.spent += (self.outcome.steps + 2) as f64 * state.step_seconds();
        self.unreviewed += self.outcome.steps + 1;
        let reading = Reading::of(state, self.outcome.gradient);
        if knob("V", 0.0) > 0.0 {
            eprintln!("alm steps {:4} conv {} rho {:.2e} prim {:.1e} gap {:.1e} dual {:.1e} res {:.1e} g {:.1e} rank {} len {} p {:.8e} tr {:.1e} spent {:.3} t {:.3}", self.outcome.steps, self.outcome.converged as u8, state.penalty.rho, reading.estimate.primal_error, reading.estimate.gap(), reading.dual, reading.residual, self.outcome.gradient, reading.estimate.rank, state.layout.len, reading.estimate.primal_objective, reading.trace, self.spent, session.clock.seconds());
        }
        session.report(&reading.estimate)?;
        Ok(reading)
    }

    /// Prepares the next subproblem: its ranks, multipliers and penalty.
    pub fn adapt(&mut self, state: &mut Lagrangian, reading: &Reading, session: &mut Session) -> Step<()> {
        let settings = session.settings;
        if self.unreviewed >= self.review_interval {
            self.review_ranks(state, reading, knob("NOISE", 1.0), session)?;
        }
        if state.scaled.operator.free_variables().next().is_some() {
            // With both roots near zero a free variable could hardly move, or change its sign.
            let typical = reading.trace / state.scaled.operator.sides.iter().map(|side| side.rows).sum::<usize>() as f64;
            state.scaled.operator.rebase_free_variables(&state.layout, &mut state.factor, 0.25 * typical);
            state.refresh_cost_image();
        }
        let (rho, factor) = (state.penalty.rho, settings.alm_rho_factor);
        let progress = reading.residual / self.last_residual;
        self.last_residual = reading.residual;
        let (primal, dual) = (reading.primal(), reading.dual / self.strictness);
        let lagging = primal > settings.tolerance && primal * knob("BAL", 1.0) > dual;
        let cheap = self.outcome.steps <= knob("CHEAP", 3.0) as usize;
        let mut next = rho;
        if self.outcome.converged {
            if lagging && (progress > knob("PROG", 0.5) || cheap) {
                next = rho * factor;
            } else if primal * knob("BAL2", 10.0) < dual && !cheap {
                next = rho / factor;
            }
        } else {
            self.allowance = ((self.allowance as f64 * knob("AGROW", 1.3)) as usize).min(knob("AMAX", 3000.0) as usize);
            if primal * knob("BAL3", 1.0) < dual {
                next = rho / factor;
            } else if progress > knob("PROG2", 0.9) && primal > knob("BAL4", 10.0) * dual {
                next = rho * factor;
            }
        }
        let ceiling = if self.adaptive && settings.rho_ceiling_alm == Settings::DEFAULT.rho_ceiling_alm { 1e14 } else { settings.rho_ceiling_alm * state.scaled.penalty_unit };
        if state.scaled.lacks_objective() {
            return Ok(());
        }
        state.penalty.update(knob("SHARE", 1.0), next.max(1e-6).min(ceiling));
        Ok(())
    }

    /// Grows the ranks along negative eigenvectors of S, or else shrinks them. Eigenvalues within
    /// `noise` times the gradient's share are put down to the unfinished subproblem.
    pub fn review_ranks(&mut self, state: &mut Lagrangian, reading: &Reading, noise: f64, session: &mut Session) -> Step<bool> {
        let tolerance = session.settings.tolerance;
        let depth = reading.deficit_unit * (0.3 * tolerance * self.strictness.min(1.0)).max(noise * reading.dual);
        let steps = (self.unreviewed / knob("LOB", 4.0) as usize).clamp(10, 300);
        let before = state.layout.len;
        let escaped = !state.scaled.lacks_objective() || noise == 0.0;
        let escaped = escaped && self.ranks.escape(state, Search { depth, steps }, &mut self.random, &mut session.clock)?;
        if !escaped && self.adaptive && self.ranks.may_grow {
            self.ranks.shrink(state, 0.1 * reading.residual)?;
        }
        if state.layout.len != before {
            let rank = state.layout.panels.iter().map(|panel| panel.rank).max().unwrap_or(0);
            let change = if escaped { "grow along negative eigenvectors" } else { "shrink" };
            session.note(&format!("ranks {change}: the largest is {rank}"));
        }
        if knob("V", 0.0) > 0.0 {
            let masses = rank::align(state);
            eprintln!("review escaped {escaped} used {:?} t {:.3}", masses.iter().take(5).map(|m| rank::used_columns(m)).collect::<Vec<_>>(), session.clock.seconds());
        }
        self.spent += 10.0 * state.step_seconds();
        self.unreviewed = 0;
        self.review_interval = if escaped { first_review(session.settings) } else { 2 * self.review_interval };
        Ok(escaped)
    }
}

/// Steps before the ranks are reviewed, by `dyrankLevel`.
fn first_review(settings: &Settings) -> usize {
    [400, 400, knob("REVIEW", 60.0) as usize, 20][settings.rank_growth as usize]
}
