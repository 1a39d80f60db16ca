//! The steps of the alternating direction method on X = UVᵀ, for the paper's function (ALF):
//!
//! L = ⟨C,UVᵀ⟩ + γ/2·‖U − V‖² + φ(A(UVᵀ)).
//!
//! The state's factor is the one that is held fixed, so U and V change places after each step.
//!
//! Three curvatures set the pace: ‖S‖, γ, and the constraints' ρσ, with σ = ‖A(X)‖²/‖V‖². Along the
//! constraints a step is a gradient step of length 1/γ, which diverges for a γ below ‖S‖/2. Across
//! them U − V decays at the rate γ/ρσ. And unless ρσ exceeds ‖S‖, the multipliers overshoot.

use super::lagrangian::{Lagrangian, Limits};
use super::outer::Flow;
use super::steps::Reading;
use super::steps::lbfgs::{DOMINANT, Run};
use crate::linalg::aligned::Aligned;
use crate::linalg::iterative::cg::Cg;
use crate::linalg::random::Random;
use crate::methods::Stall;
use crate::model::{Phase, Step};

/// γ is at least this share of ‖S‖,
const GAMMA_PER_SLACK: f64 = 0.6;
/// and this share of ρσ: much in phase II, where U − V would spoil y, and little for long steps alone.
const GAMMA_PER_PENALTY: [f64; 2] = [0.5, 0.1];
/// Alone, the method keeps ρσ at this many times ‖S‖ or more.
const LEAST_PENALTY: f64 = 3.0;
/// A subproblem is solved roughly: the next one changes it anyway.
const CG_LIMITS: Limits = Limits { reduction: 0.1, steps: 200 };
/// Steps of the power method for the first ‖S‖. One more follows in each iteration.
const POWER_STEPS: usize = 6;
/// When the primal error stalls, `rhoMax` gives way.
const STALL: Stall = Stall::after(50);

pub struct Admm {
    /// The factor that moves next.
    other: Aligned,
    gradient: Aligned,
    step: Aligned,
    cg: Cg<f64, Aligned>,
    /// The power method's vector, and its estimate of ‖S‖.
    probe: Aligned,
    slack_norm: f64,
    gamma: f64,
    /// The dual estimate to reach, if no ALM has gone before.
    dual_aim: Option<f64>,
    soft_cap: f64,
    /// With the iterations that it has seen.
    stall: (Stall, u64),
}

impl Admm {
    /// Starts from U = V = R, with this penalty.
    pub fn new(run: &mut Run, rho: f64) -> Self {
        run.steps.release();
        run.steps.state.align();
        let (settings, len) = (run.session.settings(), run.steps.state.layout.len);
        let [gradient, step, mut probe] = [(); 3].map(|()| Aligned::zeros(len));
        let mut random = Random::new(settings.seed);
        probe.fill_with(|| random.signed());
        let mut admm = Self {
            other: Aligned::copied(&run.steps.state.factor),
            gradient,
            step,
            cg: Cg::new(|| Aligned::zeros(len)),
            probe,
            slack_norm: 0.0,
            gamma: 0.0,
            dual_aim: None,
            soft_cap: settings.rho_max * run.steps.state.scaled.penalty_unit,
            stall: (STALL, 0),
        };
        (0..POWER_STEPS).for_each(|_| admm.measure_slack(run));
        admm.set_penalty(run, rho);
        admm
    }

    /// The same with no ALM before it.
    pub fn alone(run: &mut Run, dual_aim: f64) -> Self {
        let mut admm =
            Self { dual_aim: Some(dual_aim), ..Self::new(run, run.steps.state.penalty.rho) };
        let least =
            if run.session.settings().initial_rho > 0.0 { 0.0 } else { admm.least_penalty(run) };
        admm.set_penalty(run, run.steps.state.penalty.rho.max(least));
        admm
    }

    pub fn is_alone(&self) -> bool {
        self.dual_aim.is_some()
    }

    /// Minimises L over the factor that is not held, by CG from its current value.
    pub fn minimise(&mut self, run: &mut Run) -> Step<()> {
        run.session.enter(Phase::Admm);
        let (state, team, gamma) = (&mut run.steps.state, run.session.team(), self.gamma);
        state.refresh_cost_image();
        state.gradient(&mut self.gradient);
        team.combine(gamma, &self.other, 1.0, &mut self.gradient);
        team.combine(-gamma, &state.factor, 1.0, &mut self.gradient);
        let normal = |state: &mut Lagrangian, d: &[f64], out: &mut [f64]| {
            out.iter_mut().zip(d).for_each(|(out, d)| *out = gamma * d);
            state.add_normal_product(0.5, d, out);
        };
        let (system, identity) =
            ((&self.gradient[..], &mut self.step[..]), |r: &[f64], out: &mut [f64]| {
                team.copy(r, out)
            });
        state.solve(&mut self.cg, system, CG_LIMITS, identity, normal, run.session)?;
        // The length is 1, unless an inequality or a caller's loss bends L on the way.
        let bend = [team.dot(&self.gradient, &self.step), gamma * team.dot(&self.step, &self.step)];
        let length = state.bilinear_search(bend, &self.step)?;
        team.combine(length, &self.step, 1.0, &mut self.other);
        std::mem::swap(&mut self.other, &mut state.factor);
        Ok(())
    }

    /// The reading at X = UVᵀ.
    pub fn report(&mut self, run: &mut Run) -> Step<Reading> {
        let (state, team) = (&run.steps.state, run.steps.state.team);
        // At a subproblem's solution S·V = γ·(V − U), and C·V is still in the state.
        team.copy(&self.other, &mut self.step);
        team.combine(-1.0, &state.factor, 1.0, &mut self.step);
        let reading = state.reading(self.gamma * team.norm(&self.step));
        run.session.report(&reading.estimate)?;
        run.session.checkpoint(&mut || {
            team.combine(1.0, &state.factor, 0.5, &mut self.step);
            let mut point =
                state.scaled.unscale(&state.layout, &self.step, &state.penalty.y, |_| usize::MAX);
            state.scaled.fill_slacks(&mut point, 1.0, team);
            point
        });
        Ok(reading)
    }

    /// Sets ρ by the rule of section 5.1, and γ to suit it.
    pub fn adapt(&mut self, run: &mut Run, reading: &Reading) {
        let (settings, mut rho) = (run.session.settings(), run.steps.state.penalty.rho);
        self.measure_slack(run);
        self.stall.1 += 1;
        if self.stall.0.observe(self.stall.1, reading.infeasibility) {
            self.stall = (STALL, 0);
            self.soft_cap = self.soft_cap.max(rho * settings.rho_factor);
        }
        if run.session.iterations(Phase::Admm).is_multiple_of(settings.rho_frequency) {
            // A penalty that only rises would freeze the factor short of stationarity.
            let lags = |aim: f64| reading.dual > (0.5 * aim).max(reading.primal / DOMINANT);
            rho = if self.dual_aim.is_some_and(lags) {
                (rho / settings.rho_factor).max(rho.min(self.least_penalty(run)))
            } else {
                (rho * settings.rho_factor).min(self.soft_cap.max(rho))
            };
        }
        self.set_penalty(run, rho);
    }

    /// Moves to R = (U + V)/2.
    pub fn finish(self, run: &mut Run) -> Flow<Reading> {
        let state = &mut run.steps.state;
        state.team.combine(0.5, &self.other, 0.5, &mut state.factor);
        state.refresh()?;
        Ok(state.fresh_reading())
    }

    fn least_penalty(&self, run: &Run) -> f64 {
        LEAST_PENALTY * self.slack_norm / curvature(run)
    }

    fn set_penalty(&mut self, run: &mut Run, rho: f64) {
        let rho =
            rho.min(run.session.settings().rho_ceiling_admm * run.steps.state.scaled.penalty_unit);
        run.steps.state.penalty.set_rho(rho);
        let share = GAMMA_PER_PENALTY[usize::from(self.is_alone())];
        self.gamma = (GAMMA_PER_SLACK * self.slack_norm).max(share * rho * curvature(run));
    }

    fn measure_slack(&mut self, run: &mut Run) {
        let (state, team) = (&mut run.steps.state, run.session.team());
        let length = team.norm(&self.probe);
        state.slack_product(&state.layout.clone(), &self.probe, &mut self.gradient);
        let growth = team.norm(&self.gradient);
        if growth.is_normal() {
            team.combine(growth.recip(), &self.gradient, 0.0, &mut self.probe);
            self.slack_norm = growth / length;
        }
    }
}

/// σ, for a b of unit norm.
fn curvature(run: &Run) -> f64 {
    run.steps.state.trace().max(1.0).recip()
}
