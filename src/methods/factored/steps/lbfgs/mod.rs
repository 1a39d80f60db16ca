//! L-BFGS steps, which take any problem and cost the nonzeros times the rank.

mod recovery;
mod subproblem;

use std::convert::Infallible;

use recovery::Watch;
use subproblem::Outcome;
pub use subproblem::{Stopping, Subproblem};

use super::{Aim, Reading, Review, Search, Steps};
use crate::certificate::Verdict;
use crate::form::{self, Scaled};
use crate::linalg::random::Random;
use crate::methods::factored::lagrangian::Lagrangian;
use crate::methods::factored::outer::{Alm, Flow, History, Pace};
use crate::methods::factored::paper;
use crate::methods::factored::rank::Ranks;
use crate::methods::{Schedule, Session};
use crate::model::{Method, Phase, Point, Step};
use crate::presolve::{Form, Source};

pub const NAME: &str = "low-rank method";
pub const PACE: Pace = Pace { patience: 25, review_interval: 60 };
/// The steps to a proof where a factor suits the problem, and where it does not.
const TYPICAL_STEPS: (f64, f64) = (300.0, 1e5);
/// A subproblem is solved to this share of its first gradient. Looser, the multipliers turn noisy.
/// Before an ADMM, which mends only feasibility, it pays to go twice as far.
const REDUCTION: f64 = 0.15;
/// The steps allowed in a subproblem: at first, the growth when they ran out, and at most.
const ALLOWANCE: (usize, f64, usize) = (40, 1.3, 3000);
/// Steps in one subproblem after which L-BFGS is crawling, and Newton-CG takes over.
const CRAWLING: usize = 1000;
/// Steps between two weighings of the constraints, which cost about eight.
const WEIGHING_INTERVAL: usize = 80;
/// ρ rises if an iteration leaves more than this share of the residual: after a solved subproblem,
/// and after one that was cut short.
const SLOW: [f64; 2] = [0.5, 0.9];
/// It also rises if two subproblems took this few steps, so that a stiffer one is affordable.
const CHEAP: usize = 8;
/// One error dominates the other beyond this factor.
pub const DOMINANT: f64 = 10.0;
/// The range of the scaled ρ, in which neither part of L is lost in the other's rounding.
const PENALTY_RANGE: (f64, f64) = (1e-6, 1e14);

/// The cost by structure alone. A factor gains nothing in a block that is no larger than four times
/// its first rank. And the rank is high where the constraints reach much of X, unless they are so
/// few that a quarter of the side suffices.
pub fn foresee(form: &Form, schedule: &Schedule) -> f64 {
    let (problem, slacks) = (&form.problem, form.structure.slacks.len());
    let (mut products, mut numbers, mut thin_rows, mut places, mut in_cost) = (0, 0, 0, 0.0, 0);
    for block in &problem.blocks {
        let (n, is_matrix) = (block.shape.size(), block.shape.is_semidefinite());
        let rank = if is_matrix { schedule.logarithmic_rank(n, n) } else { 1 };
        products += block.entries.len().min(n * n) * rank;
        (numbers, in_cost) = (numbers + n * rank, in_cost + block.split_cost().0.len());
        thin_rows += if is_matrix && n > 4 * rank { n } else { 0 };
        places += n as f64 * if is_matrix { 0.5 * (n + 1) as f64 } else { 1.0 };
    }
    // A constraint of rank one costs only its vector.
    let reached = Source::new(problem, 1..problem.matrices(), schedule.shortcuts).entries().count();
    let (m, entries, places) =
        (problem.rhs.len(), in_cost + reached, (places - slacks as f64).max(1.0));
    let thick = 1.0 - thin_rows as f64 / (problem.side() - slacks).max(1) as f64;
    let crowded =
        (reached.saturating_sub(slacks) as f64 / places).min(4.0 * (m as f64 / places).sqrt());
    let (easy, hard) = TYPICAL_STEPS;
    let products = products as f64 * entries as f64 / problem.nonzeros().max(1) as f64;
    let step = form::step_seconds([entries, products as usize, m, numbers]);
    problem.grid.all.sum(step * easy * (hard / easy).powf(thick.max(crowded).min(1.0)))
}

pub struct Lbfgs {
    subproblem: Subproblem,
    ranks: Ranks,
    random: Random,
    watch: Watch,
    allowance: usize,
    /// The gradient that is small enough for a proof.
    enough: f64,
    /// The last two subproblems, and the two residuals before the last; the latest first.
    outcomes: [Outcome; 2],
    residuals: [f64; 2],
    /// Steps since the constraints were weighed.
    unweighed: usize,
    /// Between turns: the iterate, the penalty, and the nominal seconds so far.
    paused: Option<(Point, f64, f64)>,
}

pub struct LbfgsSteps<'r> {
    pub state: Lagrangian<'r>,
    /// A primal error that a later phase will mend, and for which the penalty does not rise.
    pub tolerated: f64,
    control: &'r mut Lbfgs,
}

/// The outer loop on these steps.
pub type Run<'r, 'a> = Alm<'r, 'a, LbfgsSteps<'r>>;

impl Lbfgs {
    pub fn new(schedule: &Schedule) -> Self {
        Self {
            subproblem: Subproblem::new(&schedule.settings, schedule.lbfgs_pairs),
            ranks: Ranks::default(),
            random: Random::new(!schedule.settings.seed),
            watch: Watch::new(1.0),
            allowance: ALLOWANCE.0,
            enough: 0.0,
            outcomes: [Outcome { gradient: 0.0, steps: 0, converged: true }; 2],
            residuals: [f64::INFINITY; 2],
            unweighed: 0,
            paused: None,
        }
    }

    pub fn take_turn<'a>(
        &mut self,
        scaled: &Scaled,
        history: &mut History,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Flow<Infallible> {
        session.poll()?;
        let (schedule, team) = (session.schedule(), session.team());
        let mut state;
        if let Some((point, rho, spent)) = self.paused.take() {
            state = self.ranks.state_at(scaled, &point, rho, team)?;
            state.spent = spent;
        } else {
            // With b and C of unit norm, a penalty of 1 weighs feasibility and the objective alike.
            let given = schedule.settings.initial_rho * scaled.penalty_unit;
            let rho = if given > 0.0 { given } else { 1.0 };
            self.ranks = Ranks::new(session.problem(), schedule);
            state = match start {
                Some(point) => self.ranks.state_at(scaled, point, rho, team)?,
                None => self.ranks.random_state(scaled, rho, schedule, team)?,
            };
            self.watch = Watch::new(state.trace());
        }
        let mut steps = LbfgsSteps { state, tolerated: 0.0, control: self };
        steps.catch_up(history.aim, session)?;

        let mut run = Alm { steps, history, session, budget };
        let Err(halt) = match schedule.settings.method {
            Method::Admm => paper::admm_alone(&mut run),
            _ if schedule.two_phases => paper::algorithm_2(&mut run),
            _ => run.run(),
        };
        run.steps.release();
        let LbfgsSteps { state, control, .. } = &mut run.steps;
        if halt.wants_point() {
            state.offer(run.session)?;
        }
        control.paused = halt.is_pause().then(|| (state.iterate(), state.penalty.rho, state.spent));
        Err(halt)
    }
}

impl LbfgsSteps<'_> {
    /// Frees the subproblem's buffers, until the next minimisation.
    pub fn release(&mut self) {
        self.control.subproblem.release();
    }

    /// A higher ρ speeds up feasibility and slows down stationarity, so it follows the one that lags.
    fn next_penalty(&self, reading: &Reading, aim: Aim, schedule: &Schedule) -> f64 {
        let Lbfgs { residuals, outcomes, .. } = *self.control;
        // The residual often falls only in every other iteration.
        let left = (reading.residual / residuals[0]).min((reading.residual / residuals[1]).sqrt());
        let (primal, dual) = (reading.primal / aim.primal, reading.dual / aim.dual);
        let is_cheap = outcomes[0].steps + outcomes[1].steps <= CHEAP;
        let (rise, fall) = match outcomes[0].converged {
            true => (
                primal > dual.max(1.0) && (left > SLOW[0] || is_cheap),
                dual > DOMINANT * primal && !is_cheap,
            ),
            false => (primal > DOMINANT * dual && left > SLOW[1], dual > primal),
        };
        let rise = rise && reading.primal > self.tolerated;
        let factor = schedule.settings.alm_rho_factor.powi(i32::from(rise) - i32::from(fall));
        let rho = (self.state.penalty.rho * factor).clamp(PENALTY_RANGE.0, PENALTY_RANGE.1);
        rho.min(schedule.alm_ceiling * self.state.scaled.penalty_unit)
    }
}

impl Steps for LbfgsSteps<'_> {
    fn minimise(&mut self, aim: Aim, session: &mut dyn Session) -> Flow<Reading> {
        session.enter(Phase::Alm);
        let (Self { state, control, .. }, schedule) = (self, session.schedule());
        let steps =
            if schedule.adaptive { control.allowance.min(CRAWLING) } else { control.allowance };
        let stopping = Stopping {
            reduction: REDUCTION * if schedule.two_phases { 0.5 } else { 1.0 },
            floor: schedule.least_gradient,
            enough: control.enough,
            steps,
            newton_steps: control.allowance - steps,
        };
        let outcome = control.subproblem.minimise(state, stopping, session)?;
        control.outcomes = [outcome, control.outcomes[0]];
        control.unweighed += outcome.steps;
        let reading = Reading { steps: outcome.steps + 1, ..state.reading(outcome.gradient) };
        // Within half of the aim, further stationarity is no longer worth slow steps.
        control.enough = 0.5 * aim.dual * reading.deficit_unit * reading.trace.sqrt();
        session.report(&reading.estimate)?;
        state.checkpoint(&reading, session);
        Ok(reading)
    }

    fn update(&mut self, reading: &Reading, aim: Aim, session: &mut dyn Session) -> Flow<()> {
        if self.check_divergence(reading, aim, session)? {
            return Ok(());
        }
        // Without an objective there is nothing for the penalty to be weighed against.
        let rho = match self.state.scaled.lacks_objective() {
            true => self.state.penalty.rho,
            false => self.next_penalty(reading, aim, session.schedule()),
        };
        let Self { state, control, .. } = self;
        if session.schedule().adaptive && control.unweighed >= WEIGHING_INTERVAL {
            state.weigh_constraints(&mut control.random);
            control.unweighed = 0;
        }
        if !control.outcomes[0].converged {
            control.allowance =
                ((control.allowance as f64 * ALLOWANCE.1) as usize).min(ALLOWANCE.2);
        }
        state.penalty.update_multipliers();
        state.penalty.set_rho(rho);
        control.residuals = [reading.residual, control.residuals[0]];
        Ok(())
    }

    fn review_ranks(
        &mut self,
        reading: &Reading,
        search: Search,
        session: &mut dyn Session,
    ) -> Step<Review> {
        let (state, Lbfgs { ranks, random, .. }) = (&mut self.state, &mut *self.control);
        let review = match search.is_thorough || !state.scaled.lacks_objective() {
            true => ranks.escape(state, search, None, random, session)?.0,
            false => Review::Passed,
        };
        let may_shrink = review == Review::Passed && session.schedule().adaptive;
        if review == Review::Grown || may_shrink && ranks.shrink(state, reading.residual)? {
            let change = if may_shrink { "shrink" } else { "grow along negative eigenvectors" };
            session
                .note(&format!("ranks {change}: the largest is {}", state.layout.largest_rank()));
        }
        Ok(review)
    }

    fn submit(&mut self, reading: &Reading, session: &mut dyn Session) -> Step<Option<Verdict>> {
        self.release();
        let tolerance = session.settings().tolerance;
        let point = self.state.point(reading, tolerance);
        // A point that is merely feasible is not worth the certificate's eigenvalues.
        match reading.primal <= tolerance && reading.dual <= DOMINANT * tolerance {
            true => session.submit(point),
            false => Ok(session.offer(point).map(|()| None)?),
        }
    }

    fn recover(&mut self, reading: &Reading, aim: Aim, session: &mut dyn Session) -> Flow<()> {
        if reading.is_finite() {
            self.leave_stall(reading, aim, session)
        } else {
            self.restart(aim, session)
        }
    }

    fn spent(&self) -> f64 {
        self.state.spent
    }

    fn forecast(&self, by_progress: f64) -> f64 {
        by_progress
    }
}
