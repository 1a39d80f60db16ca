//! Minimises the augmented Lagrangian over the factor, for fixed multipliers and penalty.

use super::knob;
use super::lagrangian::Lagrangian;
use super::{precondition, rank};
use crate::linalg::aligned::Aligned;
use crate::linalg::cg::{Cg, Limits};
use crate::linalg::lbfgs::Lbfgs;
use crate::model::Settings;
use crate::solver::session::{Clock, Step};

/// When a minimisation ends.
#[derive(Debug, Clone, Copy)]
pub struct Target {
    /// At this share of the first gradient norm,
    pub reduction: f64,
    /// or at this gradient norm,
    pub gradient: f64,
    /// or after this many L-BFGS steps, and then this many CG steps of Newton's method.
    pub steps: usize,
    pub newton_steps: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct Outcome {
    pub gradient: f64,
    pub steps: usize,
    pub converged: bool,
}

pub struct Subproblem {
    pairs: usize,
    least_step: f64,
    preconditioned: bool,
    lbfgs: Lbfgs,
    cg: Option<Cg>,
    gradient: Aligned,
    previous: Aligned,
    direction: Aligned,
    inverse: Aligned,
}

impl Subproblem {
    pub fn new(settings: &Settings, pairs: usize, preconditioned: bool) -> Self {
        let [gradient, previous, direction, inverse] = Default::default();
        let (least_step, lbfgs) = (settings.least_step, Lbfgs::new(0, 0));
        Self { pairs, least_step, preconditioned, lbfgs, cg: None, gradient, previous, direction, inverse }
    }

    pub fn minimise(&mut self, state: &mut Lagrangian, target: Target, clock: &mut Clock) -> Step<Outcome> {
        self.fit(state.layout.len);
        let masses = if self.preconditioned { rank::align(state) } else { Vec::new() };
        let mut norm = state.gradient(&mut self.gradient);
        let goal = target.gradient.max(target.reduction * norm);
        if norm <= goal {
            return Ok(Outcome { gradient: norm, steps: 0, converged: true });
        }
        let team = state.team;
        let length = team.norm(&state.factor);
        if self.preconditioned {
            precondition::fill(state, &masses, knob("FLOOR", 1.0) * norm / length, &mut self.inverse);
        }
        self.lbfgs.forget();
        let mut steps = 0;
        while norm > goal && steps < target.steps + target.newton_steps {
            let newton = steps >= target.steps;
            if newton {
                let limits = Limits { reduction: (0.5 * goal / norm).max(knob("NRED", 0.1)), steps: target.steps + target.newton_steps - steps };
                let cg = self.cg.get_or_insert_with(|| Cg::new(state.layout.len));
                let damping = knob("DAMP", 1.0) * norm / length;
                steps += cg.solve(&self.gradient, &self.inverse, &limits, &mut self.direction, team, |v, out| {
                    state.hessian_product(v, out);
                    team.combine(damping, v, 1.0, out);
                    clock.tick(1)
                })?;
            } else {
                self.lbfgs.direction(&self.gradient, &self.inverse, &mut self.direction, team);
            }
            let alpha = state.line_search(&self.gradient, &mut self.direction)?;
            std::mem::swap(&mut self.gradient, &mut self.previous);
            norm = state.gradient(&mut self.gradient);
            steps += 1;
            clock.tick(1)?;
            if alpha <= self.least_step {
                break;
            }
            if !newton && norm > goal {
                self.lbfgs.learn(alpha, &self.direction, [&self.previous, &self.gradient], &self.inverse, team);
            }
        }
        Ok(Outcome { gradient: norm, steps, converged: norm <= goal })
    }

    /// Frees the buffers, which the next minimisation allocates again.
    pub fn release(&mut self) {
        self.fit(0);
    }

    fn fit(&mut self, len: usize) {
        if self.gradient.len() == len {
            return;
        }
        (self.lbfgs, self.cg) = (Lbfgs::new(0, 0), None);
        for buffer in [&mut self.gradient, &mut self.previous, &mut self.direction, &mut self.inverse] {
            *buffer = Aligned::zeros(len);
        }
        self.inverse.fill(1.0);
        self.lbfgs = Lbfgs::new(self.pairs, len);
    }
}
