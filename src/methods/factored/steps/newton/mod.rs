//! Newton steps, by a sparse Cholesky factor of the Hessian.
//!
//! They are for large sparse problems whose solution has a rank of a few, however ill-conditioned
//! those are. A step costs the cube of the rank, so the rank starts low and grows one at a time.

mod hessian;
mod start;
mod step;

use std::convert::Infallible;

use hessian::{Graph, Hessian};

use super::{Aim, Reading, Review, Search, Steps};
use crate::certificate::Verdict;
use crate::form::{Layout, Scaled, Square};
use crate::linalg::random::Random;
use crate::linalg::sparse::cholesky::Analysis;
use crate::linalg::{memory, vector};
use crate::methods::factored::lagrangian::Lagrangian;
use crate::methods::factored::outer::{Alm, Flow, Halt, History, Pace};
use crate::methods::factored::rank::Ranks;
use crate::methods::{Schedule, Session, Turn};
use crate::model::{Phase, Point, Problem, Status, Step};

pub const NAME: &str = "low-rank Newton method";
/// A review costs a small part of a step, so one follows every minimisation.
pub const PACE: Pace = Pace { patience: 100, review_interval: 0 };
/// The rank that is foreseen until the start has shown one.
const USUAL_RANK: f64 = 3.0;
/// The steps of a solve, each with a new factor: from a start that meets the constraints, and from
/// one that does not at all. The second is an average with the solves that fail.
const TYPICAL_STEPS: (f64, f64) = (5.0, 1000.0);
/// Nominal seconds below which any method will do, and this one is not tried first.
const LEAST_COST: f64 = 0.005;
/// A graph that is too costly to factor is ordered again when the budget has grown this much.
const RETRY: f64 = 8.0;
/// A minimisation ends when a step gains less than this share of the penalty: a full Newton step,
/// and any other.
const GAIN_SHARES: [f64; 2] = [0.1, 0.01];
/// The penalty grows by the first of these after a minimisation of three steps, and less by the
/// square of any more, down to the second. It stays if the residual has fallen by as much.
const PENALTY_GROWTH: (f64, f64) = (100.0, 4.0);
/// Beyond this penalty the objective is lost in the rounding of the Hessian.
const MOST_PENALTY: f64 = 1e10;
/// A new column grows quickly only if the penalty is at most this many times its eigenvalue.
const ESCAPE_PENALTY: f64 = 300.0;

pub fn suits(problem: &Problem) -> bool {
    let has = |square| problem.blocks().any(|block| Square::of(block) == Some(square));
    problem.smooth.is_none() && has(Square::Semidefinite) && !has(Square::SecondOrder)
}

/// The cost by the number of entries, until the graph is ordered. The start is the lowest
/// eigenvectors of C. They can be near a solution only if C, unless there is none, is sparse and
/// joins most rows: otherwise they gather in a few.
pub fn foresee(problem: &Problem, has_sweeps: bool) -> f64 {
    let costs = || problem.blocks.iter().map(|block| block.split_cost().0);
    let (links, n) = (costs().flatten().filter(|e| e.row != e.column).count(), problem.side());
    let is_promising = costs().all(<[_]>::is_empty) || (n / 2..n * n.isqrt()).contains(&links);
    // Constraints that cover X many times over make the Hessian's assembly cost far more than its factor.
    let is_sparse = problem.nonzeros() <= n.saturating_mul(n);
    let steps =
        if is_promising && is_sparse && !has_sweeps { TYPICAL_STEPS.0 } else { TYPICAL_STEPS.1 };
    let entries = problem.nonzeros() * USUAL_RANK.powi(2) as usize;
    (steps * Analysis::least_seconds(n, entries)).max(LEAST_COST)
}

pub struct Newton {
    /// With the diagonal of √N.
    graph: Option<(Graph, Vec<f64>)>,
    control: Control,
    /// Between turns: the iterate, its predicted slopes, the penalty, and the nominal seconds so far.
    paused: Option<(Point, Vec<f64>, f64, f64)>,
}

struct Control {
    random: Random,
    /// The squared residual at the start as a share of that at X = 0, and the penalty there.
    misfit: f64,
    first_penalty: f64,
    /// The μ that is added to the Hessian.
    damping: f64,
    /// The steps in all, and those towards the next multipliers.
    steps: usize,
    inner_steps: usize,
    /// The residual after the last minimisation.
    last_residual: f64,
}

struct NewtonSteps<'r> {
    state: Lagrangian<'r>,
    graph: &'r mut Graph,
    control: &'r mut Control,
    hessian: Option<Hessian>,
    /// Whether the Hessian's last factor is still worth trying as a preconditioner.
    is_recent: bool,
    /// 1/√n: the size of a typical diagonal entry of X, and of a typical row of C.
    unit: f64,
}

impl Newton {
    pub fn new(schedule: &Schedule) -> Self {
        let (misfit, first_penalty, damping, steps, inner_steps, last_residual) =
            Default::default();
        let random = Random::new(schedule.settings.seed);
        let control =
            Control { random, misfit, first_penalty, damping, steps, inner_steps, last_residual };
        Self { graph: None, control, paused: None }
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
        let (graph, metric) = match &mut self.graph {
            Some(ordered) => ordered,
            none => {
                // The factor of side n is at least the square of the rank cheaper than the Hessian's.
                let retry = RETRY * budget.max(history.cost);
                let graph =
                    Graph::new(&scaled.operator, retry / TYPICAL_STEPS.0 / USUAL_RANK.powi(2));
                history.cost = graph
                    .as_ref()
                    .map_or(retry, |graph| TYPICAL_STEPS.0 * graph.seconds(USUAL_RANK));
                let graph = graph.ok_or(if retry.is_finite() {
                    Halt::Turn(Turn::Yielded)
                } else {
                    Halt::STALLED
                })?;
                let roots = memory::collect(graph.metric.iter().map(|entry| entry.sqrt()));
                none.insert((graph, roots))
            }
        };
        if history.cost > budget {
            return Err(Halt::Turn(Turn::Yielded));
        }
        session.enter(Phase::Alm);
        let (paused, ranks, team) = (self.paused.take(), Ranks::staircase(), session.team());
        let given =
            [session.best(), start].into_iter().flatten().find(|point| start::is_thin(point));
        let (is_warm, zero) = (given.is_some(), Point::zero(session.problem()));
        let (point, rho) =
            paused.as_ref().map_or((given.unwrap_or(&zero), 1.0), |paused| (&paused.0, paused.2));
        let mut state = ranks.state_at(scaled, point, rho, team)?;
        (state.metric, state.penalty.predicted) =
            (metric, memory::collect(state.penalty.y.iter().map(|y| -y)));
        let (control, unit) = (&mut self.control, (scaled.operator.side() as f64).sqrt().recip());
        let mut steps =
            NewtonSteps { state, graph, control, hessian: None, is_recent: false, unit };
        match paused {
            Some((_, predicted, _, spent)) => {
                (steps.state.penalty.predicted, steps.state.spent) = (predicted, spent)
            }
            None => steps.start(is_warm, session)?,
        }

        let mut alm = Alm { steps, history, session, budget };
        let Err(halt) = alm.run();
        let NewtonSteps { mut state, control, hessian, .. } = alm.steps;
        drop(hessian);
        if halt.wants_point() && control.steps > 0 {
            state.offer(session)?;
        }
        if halt.is_pause() {
            self.paused =
                Some((state.iterate(), state.penalty.predicted, state.penalty.rho, state.spent));
        }
        Err(halt)
    }
}

impl NewtonSteps<'_> {
    /// The mean number of unknowns in a row.
    fn width(&self) -> f64 {
        let unknowns: usize =
            self.state.layout.panels.iter().map(|panel| panel.rows * panel.rank).sum();
        unknowns as f64 * self.unit.powi(2)
    }

    /// The reading after a step that gained this much.
    fn reading(&self, gain: f64) -> Reading {
        let reading = self.state.reading(0.0);
        let dual = if self.state.scaled.lacks_objective() { 0.0 } else { gain / reading.scale };
        // S is known no better than a third of its multipliers' typical change.
        let noise = self.state.penalty.rho * reading.residual * self.unit / 3.0;
        Reading { dual, noise, steps: 1, ..reading }
    }
}

impl Steps for NewtonSteps<'_> {
    /// Takes one step, since each is dear enough to think again.
    fn minimise(&mut self, aim: Aim, session: &mut dyn Session) -> Flow<Reading> {
        let (gain, is_full) = self.step(session)?;
        self.control.steps += 1;
        self.control.inner_steps += 1;
        let (mut reading, state) = (self.reading(gain), &mut self.state);
        let share = GAIN_SHARES[usize::from(!is_full || state.scaled.lacks_objective())];
        reading.is_minimised = gain <= share * state.penalty.rho * reading.residual.powi(2);
        if reading.is_minimised || reading.excess(aim) <= 1.0 {
            session.report(&reading.estimate)?;
        }
        state.checkpoint(&reading, session);
        session.poll()?;
        Ok(reading)
    }

    fn update(&mut self, reading: &Reading, _: Aim, session: &mut dyn Session) -> Flow<()> {
        let (control, state, residual) = (&mut *self.control, &mut self.state, reading.residual);
        let steps = std::mem::take(&mut control.inner_steps) as f64;
        if steps == 0.0 {
            // A new column has begun the minimisation anew.
            return Ok(());
        }
        let last = std::mem::replace(&mut control.last_residual, residual);
        if (residual - last).abs() < GAIN_SHARES[1] * residual {
            // A residual that nothing lowers may be a ray of the dual.
            let mut ray = memory::copied(&state.penalty.y);
            vector::assign(&mut ray, [state.penalty.slopes()], |y, [slope]| -slope - y);
            ray.iter_mut()
                .zip(&state.scaled.operator.senses)
                .filter(|(y, sense)| **y * **sense > 0.0)
                .for_each(|(y, _)| *y = 0.0);
            let ray = state.scaled.unscale(&state.layout, &state.factor, &ray, |_| 1);
            session.submit_ray(ray, Status::PrimalInfeasible)?;
        }
        // Without an objective this is least squares, which needs neither multipliers nor penalty.
        if !state.scaled.lacks_objective() {
            let ((most, least), schedule) = (PENALTY_GROWTH, session.schedule());
            let growth = schedule
                .alm_rho_factor
                .unwrap_or((most * (3.0 / steps).powi(2)).clamp(least, most));
            let rho =
                (state.penalty.rho * growth).min(schedule.alm_ceiling * state.scaled.penalty_unit);
            state.penalty.update_multipliers();
            if residual * growth > last && rho < MOST_PENALTY {
                state.penalty.set_rho(rho);
            }
        }
        Ok(())
    }

    fn review_ranks(
        &mut self,
        reading: &Reading,
        search: Search,
        session: &mut dyn Session,
    ) -> Step<Review> {
        // The factor turns into its principal axes, which the Hessian's factor does not follow.
        self.is_recent = false;
        let is_definite = self.state.scaled.operator.term_count() == 0
            && self.is_definite(search.depth, session)?;
        let steps = if is_definite { 0 } else { self.invert_slack(search.depth, session)? };
        let (ranks, Self { state, graph, control, unit, .. }) = (Ranks::staircase(), self);
        let inverse = |layout: &Layout, v: &mut [f64]| graph.solve_slack(layout, v);
        let search = Search { steps, only_full: false, ..search };
        let (review, lowest) =
            ranks.escape(state, search, Some(&inverse), &mut control.random, session)?;
        if review == Review::Passed {
            return Ok(ranks.shrink(state, reading.residual).map(|_| review)?);
        }
        (control.inner_steps, control.last_residual) = (0, f64::INFINITY);
        control.damping = control.damping.max(-lowest);
        let rho = control.first_penalty.max(ESCAPE_PENALTY * -lowest / *unit);
        if rho < state.penalty.rho {
            state.penalty.update_multipliers();
            state.penalty.set_rho(rho);
        }
        Ok(review)
    }

    fn submit(&mut self, reading: &Reading, session: &mut dyn Session) -> Step<Option<Verdict>> {
        session.submit(self.state.point(reading, session.settings().tolerance))
    }

    /// The L-BFGS steps have the ways out.
    fn recover(&mut self, _: &Reading, _: Aim, _: &mut dyn Session) -> Flow<()> {
        Err(Halt::STALLED)
    }

    fn spent(&self) -> f64 {
        self.state.spent
    }

    /// How well a few eigenvectors meet the constraints tells whether a small rank will do.
    fn forecast(&self, by_progress: f64) -> f64 {
        let (&Control { misfit, steps, .. }, (few, many)) = (&*self.control, TYPICAL_STEPS);
        let step = self.graph.seconds(self.width().max(2.0 * USUAL_RANK * misfit));
        // The error falls in bursts, so a slow stretch counts only as the steps add up.
        let by_progress = by_progress.min(self.state.spent * steps as f64 / few);
        by_progress.max((few + many * misfit * misfit) * step)
    }
}
