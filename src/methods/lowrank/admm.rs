//! Phase 2: the alternating direction method on X = UVᵀ (Algorithm 1 of the paper).
//!
//! It minimises ⟨C,UVᵀ⟩ + γ/2·‖U − V‖² + φ(A(UVᵀ)) over U, then over V, and then updates the
//! multipliers. The state's factor is the one that is held fixed, so the two change places.

use super::lagrangian::Lagrangian;
use super::reading::Reading;
use crate::linalg::aligned::Aligned;
use crate::linalg::iterative::cg::{Cg, Limits};
use crate::linalg::random::Random;
use crate::methods::{Clock, Session, Step};
use crate::model::{Phase, Point};

/// Steps of the power method for ‖S‖, which is only needed roughly.
const POWER_STEPS: usize = 6;
/// Iterations without a tenth off the primal error after which `rhoMax` gives way.
const PATIENCE: u64 = 50;

/// Alternating steps diverge for a γ below about ‖S‖/2, and slow down in proportion above it.
const COUPLING_PER_SLACK: f64 = 0.6;
/// γ is at least this share of ρ, which keeps the subproblems well conditioned where S vanishes.
const COUPLING_PER_PENALTY: f64 = 0.01;
/// The scaled ρ is not lowered below this, where the constraints would lose their hold on X.
const LEAST_PENALTY: f64 = 0.1;
/// A subproblem is solved roughly: the next one changes it anyway.
const CG_LIMITS: Limits = Limits { reduction: 0.1, steps: 200 };
/// The share of the tolerance to reach at UVᵀ, since the error at the mean factor is a bit larger.
const MARGIN: f64 = 0.8;

/// What a run of the phase is for.
#[derive(Clone, Copy)]
pub enum Aim {
    /// To make phase 1's point feasible, if that is quick.
    Finish,
    /// A feasible point, from anywhere.
    Feasible,
    /// One whose dual estimate is within this many tolerances, too.
    Stationary(f64),
}

impl Aim {
    /// A run ends after this many iterations, and as many as all before, without progress.
    fn patience(self) -> u64 {
        if matches!(self, Self::Finish) { 30 } else { 500 }
    }
}

pub struct Admm {
    /// The factor that moves next.
    other: Aligned,
    gradient: Aligned,
    step: Aligned,
    ones: Aligned,
    cg: Cg,
    least_coupling: f64,
    soft_cap: f64,
    lowest_error: f64,
    waited: u64,
}

impl Admm {
    /// Starts from U = V = R.
    pub fn new(state: &mut Lagrangian, session: &dyn Session) -> Self {
        let len = state.layout.len;
        let [gradient, step, mut ones] = [(); 3].map(|()| Aligned::zeros(len));
        ones.fill(1.0);
        let soft_cap = session.settings().rho_max * state.scaled.penalty_unit;
        let (other, cg) = (Aligned::copied(&state.factor), Cg::new(len));
        let mut admm = Self {
            other,
            gradient,
            step,
            ones,
            cg,
            least_coupling: 0.0,
            soft_cap,
            lowest_error: f64::INFINITY,
            waited: 0,
        };
        admm.measure_slack(state, session.settings().seed);
        admm
    }

    /// Iterates until the aim is reached or out of reach. Returns `false` at the iteration limit.
    pub fn run(
        &mut self,
        state: &mut Lagrangian,
        aim: Aim,
        session: &mut dyn Session,
    ) -> Step<bool> {
        let settings = session.settings();
        let (mut done, mut lowest, mut lowest_at) = (0_u64, f64::INFINITY, 0);
        while session.iterations(Phase::Admm) < settings.max_admm_iterations {
            if done.is_power_of_two() && !matches!(aim, Aim::Finish) {
                self.measure_slack(state, settings.seed);
            }
            let reading = self.iterate(state, aim, session)?;
            session.checkpoint(&mut || self.point(state));
            done += 1;
            let error = match aim {
                Aim::Stationary(strictness) => reading.primal().max(reading.dual / strictness),
                _ => reading.infeasibility,
            };
            if error < 0.9 * lowest {
                (lowest, lowest_at) = (error, done);
            }
            if error <= MARGIN * settings.tolerance
                || !reading.is_finite()
                || done > 2 * lowest_at + aim.patience()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn iterate(
        &mut self,
        state: &mut Lagrangian,
        aim: Aim,
        session: &mut dyn Session,
    ) -> Step<Reading> {
        session.enter(Phase::Admm);
        self.half_step(state, session)?;
        let slack_image = self.half_step(state, session)?;
        // The image is C times the factor that was held last, which is now `other`.
        let reading =
            Reading::at(state, state.team.dot(&state.cost_image, &state.factor), slack_image);
        session.report(&reading.estimate)?;

        let (settings, mut rho) = (session.settings(), state.penalty.rho);
        self.waited += 1;
        if reading.infeasibility < 0.9 * self.lowest_error {
            (self.lowest_error, self.waited) = (reading.infeasibility, 0);
        }
        if self.waited > 0 && self.waited.is_multiple_of(PATIENCE) {
            self.soft_cap = self.soft_cap.max(rho * settings.rho_factor);
            self.measure_slack(state, settings.seed);
        }
        if session.iterations(Phase::Admm).is_multiple_of(settings.rho_frequency) {
            rho = match aim {
                // A penalty that only rises would freeze the factor short of stationarity.
                Aim::Stationary(strictness) if reading.primal() * strictness <= reading.dual => {
                    (rho / settings.rho_factor).max(rho.min(LEAST_PENALTY))
                }
                _ => (rho * settings.rho_factor).min(self.soft_cap.max(rho)),
            };
        }
        state.penalty.update(1.0, rho.min(settings.rho_ceiling_admm * state.scaled.penalty_unit));
        Ok(reading)
    }

    /// Ends the phase at R = (U + V)/2.
    pub fn finish(self, state: &mut Lagrangian) -> Step<()> {
        state.team.combine(0.5, &self.other, 0.5, &mut state.factor);
        Ok(state.refresh()?)
    }

    /// The user's point at R = (U + V)/2.
    fn point(&self, state: &Lagrangian) -> Point {
        let mut mean = Aligned::copied(&state.factor);
        state.team.combine(0.5, &self.other, 0.5, &mut mean);
        state.scaled.unscale(&state.layout, &mean, &state.penalty.y, |_| usize::MAX)
    }

    /// Solves the paper's system (linU) for U, by CG from the current U, and swaps U and V.
    /// Returns ‖S·V‖.
    fn half_step(&mut self, state: &mut Lagrangian, clock: &mut dyn Clock) -> Step<f64> {
        let (team, scaled) = (state.team, state.scaled);
        let gamma = (COUPLING_PER_PENALTY * state.penalty.rho / scaled.penalty_unit
            * scaled.coupling_unit())
        .max(self.least_coupling);
        state.refresh_cost_image();
        state.gradient(&mut self.gradient);
        team.combine(gamma, &self.other, 1.0, &mut self.gradient);
        team.combine(-gamma, &state.factor, 1.0, &mut self.gradient);
        self.cg.solve(&self.gradient, &self.ones, &CG_LIMITS, &mut self.step, team, |v, out| {
            out.iter_mut().zip(v).for_each(|(out, v)| *out = gamma * v);
            state.add_normal_product(0.5, v, out);
            clock.tick(1)
        })?;
        state.advance_bilinear(&mut self.step)?;
        team.combine(1.0, &self.step, 1.0, &mut self.other);
        std::mem::swap(&mut self.other, &mut state.factor);
        // At the subproblem's solution S·V = γ·(V − U).
        self.step.copy_from_slice(&self.other);
        team.combine(-1.0, &state.factor, 1.0, &mut self.step);
        Ok(gamma * team.norm(&self.step))
    }

    fn measure_slack(&mut self, state: &mut Lagrangian, seed: u64) {
        let (mut random, layout) = (Random::new(seed), state.layout.clone());
        self.step.fill_with(|| random.signed());
        let mut growth = 0.0;
        for _ in 0..POWER_STEPS {
            let length = state.team.norm(&self.step).max(f64::MIN_POSITIVE);
            state.slack_product(&layout, &self.step, &mut self.gradient);
            growth = state.team.norm(&self.gradient) / length;
            state.team.combine(length.recip(), &self.gradient, 0.0, &mut self.step);
        }
        self.least_coupling = COUPLING_PER_SLACK * growth;
    }
}
