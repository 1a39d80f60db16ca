//! The outer loop: after each minimisation it reviews the rank, and updates multipliers and penalty.

use super::lagrangian::Lagrangian;
use super::step::Progress;
use super::{LONGEST_FACTORISATION, STEPS, STEPS_PER_MISFIT, USUAL_RANK};
use crate::certificate::GAP_SHARE;
use crate::linalg::random::Random;
use crate::linalg::{memory, vector};
use crate::methods::{Session, Trend, Turn};
use crate::model::{Estimate, Point, Settings, Status, Step};

/// A point of a higher rank is no start: the steps would cost too much.
const HIGHEST_START: usize = 8;
/// A minimisation ends when a step gains less than this share of the penalty: a full Newton step,
/// and any other. The barrier's gap counts like the penalty.
const GAIN_SHARES: [f64; 2] = [0.1, 0.01];
/// S is known no better than its multipliers' typical change. It is tested against this share of it.
const NOISE_SHARE: f64 = 0.3;
/// The penalty grows by the first of these after an easy minimisation, and less by the square of
/// any further steps, down to the second. It stays if the residual has fallen by as much.
const PENALTY_GROWTH: [f64; 2] = [100.0, 4.0];
const EASY_STEPS: f64 = 3.0;
/// Beyond this penalty the objective is lost in the rounding of the Hessian.
const MOST_PENALTY: f64 = 1e10;
/// What a minimisation does to the barrier, and a refused proof to the error that is aimed for.
const TIGHTENING: f64 = 0.2;
/// At this share of the tolerance it is plain that something else is in the way of a proof.
const LEAST_STRICTNESS: f64 = 1e-5;
/// The method has stalled after this many steps, and twice all before, that do not halve the error.
const PATIENCE: usize = 100;

pub struct Outer<'a> {
    state: Lagrangian<'a>,
    random: Random,
    /// The share of the tolerance that is aimed for.
    strictness: f64,
    trend: Trend,
    /// The misfit and the penalty at the start, once there has been one.
    first: Option<(f64, f64)>,
    /// The steps in all, and of this minimisation.
    steps: usize,
    inner: usize,
    /// The typical residual after the last minimisation.
    last: f64,
    /// The error when it was last halved, and the step.
    mark: (f64, usize),
}

impl<'a> Outer<'a> {
    pub fn new(state: Lagrangian<'a>, settings: &Settings) -> Self {
        Self {
            state,
            random: Random::new(settings.seed),
            strictness: 1.0,
            trend: Trend::default(),
            first: None,
            steps: 0,
            inner: 0,
            last: 0.0,
            mark: (f64::INFINITY, 0),
        }
    }

    /// How well a few eigenvectors meet the constraints tells whether a small rank will do.
    pub fn cost(&self) -> f64 {
        let (width, misfit) =
            self.first.map_or((USUAL_RANK, 0.0), |(m, _)| (self.state.width(), m));
        let width = width.max(2.0 * USUAL_RANK * misfit);
        let steps = STEPS + STEPS_PER_MISFIT * misfit * misfit;
        let step = self.state.graph.hessian_seconds(width) + self.state.step_seconds(width);
        // The error falls in bursts, so a slow stretch counts only as the steps add up.
        let trend = self.trend.cost().min(self.state.spent * self.steps as f64 / STEPS);
        (steps * step).max(trend).max(self.state.spent)
    }

    pub fn run(
        &mut self,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session,
    ) -> Step<Turn> {
        while self.cost() <= budget {
            if self.first.is_none() {
                let is_thin = |point: &&Point| point.largest_rank() <= HIGHEST_START;
                match session.best().filter(is_thin).or(start.filter(is_thin)) {
                    Some(point) => self.state.start_from(point),
                    None => self.state.start(&mut self.random, session)?,
                }
                self.first = Some((self.state.misfit(), self.state.rho));
            } else if !self.iterate(session)? {
                return Ok(Turn::Stalled);
            }
        }
        Ok(Turn::Yielded)
    }

    pub fn offer(&self, session: &mut dyn Session) -> Step<()> {
        if self.steps > 0 {
            session.offer(self.point(0.0))?;
        }
        Ok(())
    }

    /// One Newton step, and what follows if it ends a minimisation. `false` if the method gives up.
    fn iterate(&mut self, session: &mut dyn Session) -> Step<bool> {
        if self.state.graph.hessian_seconds(self.state.width()) > LONGEST_FACTORISATION {
            return Ok(false);
        }
        let Some(Progress { gain, is_full }) = self.state.step(session)? else { return Ok(false) };
        (self.steps, self.inner) = (self.steps + 1, self.inner + 1);
        let (estimate, state) = (self.estimate(), &self.state);
        let (constant, tolerance) = (session.form().constant, session.settings().tolerance);
        let (primal, dual) = (estimate.primal_objective, estimate.dual_objective);
        let scale = 1.0 + (primal + constant).abs() + (dual + constant).abs();
        let error = estimate.primal_error.max((primal - dual).abs() / scale) / tolerance;
        self.trend.record(state.spent, error);
        if error < 0.5 * self.mark.0 {
            self.mark = (error, self.steps);
        }
        if !(primal + dual + error).is_finite() || self.steps > 3 * self.mark.1 + PATIENCE {
            return Ok(false);
        }
        session.checkpoint(&mut || self.point(0.0));

        // The gap that the tolerance allows, and that which is aimed for, in the scaled objective.
        let allowed = tolerance * scale * state.data.scales[0];
        let (aim, has_cost) = (self.strictness * allowed, state.data.has_cost());
        let (penalty, barrier_gap) = (state.penalty(), state.barrier_gap());
        let is_ready = error <= self.strictness && (!has_cost || gain <= aim);
        let share = GAIN_SHARES[usize::from(!(is_full && has_cost))];
        if !is_ready && gain > share * penalty + GAIN_SHARES[0] * barrier_gap {
            return session.poll().map(|()| true);
        }
        session.report(&estimate)?;

        let inner = std::mem::take(&mut self.inner);
        let mut excess = None;
        if is_ready {
            let room = GAP_SHARE * allowed - (primal - dual) * state.data.scales[0];
            let verdict = session.submit(self.point(room.max(0.0)))?;
            excess = Some(verdict.map_or(1.0, |verdict| verdict.excess(tolerance)));
        }
        let noise = if is_ready { 0.0 } else { NOISE_SHARE * state.rho * state.typical_residual() };
        let slack = if has_cost { aim + barrier_gap } else { 0.0 };
        let depth = noise.max(slack / state.mass(&state.x).max(1.0));
        let least_rho = self.first.map_or(0.0, |(_, rho)| rho);
        if (has_cost || !is_ready)
            && self.state.grow(depth, least_rho, &mut self.random, session)?
        {
            self.last = f64::INFINITY;
            return Ok(true);
        }
        if let Some(excess) = excess {
            self.strictness *=
                TIGHTENING * (error / self.strictness / excess).clamp(TIGHTENING, 1.0);
        }
        // Of the barrier and the penalty, only the one that lags is moved.
        let barrier_lags = barrier_gap > penalty.max(TIGHTENING * aim);
        self.update(inner, barrier_lags, session)?;
        Ok(self.strictness > LEAST_STRICTNESS)
    }

    /// Moves the multipliers, and the barrier or the penalty, after a minimisation of `inner` steps.
    fn update(&mut self, inner: usize, barrier_lags: bool, session: &mut dyn Session) -> Step<()> {
        let state = &mut self.state;
        state.drop_columns();
        let residual = state.typical_residual();
        let last = std::mem::replace(&mut self.last, residual);
        if (residual - last).abs() < GAIN_SHARES[1] * residual {
            // A residual that nothing lowers may be a ray of the dual.
            let changes = state.multipliers().into_iter().zip(&state.y).enumerate();
            let ray =
                memory::collect(changes.map(|(i, (new, old))| state.data.in_cone(i, new - old)));
            let ray = state.data.point(&state.layout, &state.x, &state.residuals, &ray);
            session.submit_ray(ray, Status::PrimalInfeasible)?;
        }
        if !state.data.has_cost() {
            // What remains is least squares, for which none of them matters.
            return Ok(());
        }
        let [most, least] = PENALTY_GROWTH;
        let growth = (most * (EASY_STEPS / inner as f64).powi(2)).clamp(least, most);
        state.y.copy_from_slice(&state.dual);
        if barrier_lags {
            state.barrier *= TIGHTENING;
        } else if residual * growth > last && state.rho * growth < MOST_PENALTY {
            (state.rho, state.is_recent) = (state.rho * growth, false);
        }
        Ok(())
    }

    /// Lowering the multipliers of the traces raises S, and spends this `room` in the gap on it.
    fn point(&self, room: f64) -> Point {
        let (state, data) = (&self.state, &self.state.data);
        let mut y = memory::copied(&state.dual);
        let trace: f64 = data.traces.iter().map(|&(i, sign)| sign * data.rhs[i]).sum();
        if !data.has_cost() {
            y.fill(0.0);
        } else if trace > 0.0 {
            data.traces.iter().for_each(|&(i, sign)| y[i] -= sign * room / trace);
        }
        data.point(&state.layout, &state.x, &state.residuals, &y)
    }

    fn estimate(&self) -> Estimate {
        let (state, data) = (&self.state, &self.state.data);
        let squares = (1..data.rhs.len())
            .map(|i| (data.violation(i, state.residuals[i]) / data.scales[i]).powi(2));
        let ranks = data.blocks.iter().map(|rows| state.layout.row(rows.start).len());
        let dual = if data.has_cost() { vector::dot(&data.rhs, &state.dual) } else { 0.0 };
        Estimate {
            rank: ranks.max().unwrap_or(0),
            penalty: None,
            primal_objective: state.residuals[0] / data.scales[0],
            dual_objective: dual / data.scales[0],
            primal_error: squares.sum::<f64>().sqrt()
                / (1.0 + vector::max_abs(&data.form.problem.rhs)),
        }
    }
}
