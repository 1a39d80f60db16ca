//! Minimises the augmented Lagrangian over the factor, for fixed multipliers and penalty: by L-BFGS,
//! and where that crawls by Newton-CG with the same diagonal preconditioner.

use crate::linalg::aligned::Aligned;
use crate::linalg::iterative::cg::Cg;
use crate::linalg::iterative::lbfgs::Lbfgs;
use crate::methods::factored::lagrangian::{Lagrangian, Limits};
use crate::model::{Clock, Settings, Step};

/// The gradient has stopped falling fast if two steps leave more than this share of it.
const SLOW: f64 = 0.6;
/// Newton's equation is solved to this share of its residual, unless less will do.
const NEWTON_REDUCTION: f64 = 0.1;
/// Levenberg and Marquardt's damping, in units of ‖gradient‖/‖R‖.
const DAMPING: f64 = 0.3;
/// A long straight step climbs the side of the curved valley; this many short ones return.
const RETURN_STEPS: usize = 10;

/// When a minimisation ends.
#[derive(Debug, Clone, Copy)]
pub struct Stopping {
    /// At this share of the first gradient norm,
    pub reduction: f64,
    /// or at this norm,
    pub floor: f64,
    /// or within this one, once it has stopped falling fast,
    pub enough: f64,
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
    lbfgs: Lbfgs,
    cg: Option<Cg<f64, Aligned>>,
    gradient: Aligned,
    previous: Aligned,
    direction: Aligned,
    inverse: Aligned,
    /// The gradient's norm, and the steps of the current minimisation.
    norm: f64,
    steps: usize,
}

impl Subproblem {
    pub fn new(settings: &Settings, pairs: usize) -> Self {
        let [gradient, previous, direction, inverse] = Default::default();
        let (least_step, lbfgs) = (settings.least_step, Lbfgs::new(0, 0));
        Self {
            pairs,
            least_step,
            lbfgs,
            cg: None,
            gradient,
            previous,
            direction,
            inverse,
            norm: 0.0,
            steps: 0,
        }
    }

    pub fn minimise(
        &mut self,
        state: &mut Lagrangian,
        stopping: Stopping,
        clock: &mut dyn Clock,
    ) -> Step<Outcome> {
        self.fit(state.layout.len);
        self.steps = 0;
        self.restart(state);
        let (goal, enough) =
            ((stopping.reduction * self.norm).max(stopping.floor), stopping.enough);
        let mut moving = self.quasi_newton(state, [goal, enough], stopping.steps, clock)?;
        let last = stopping.steps + stopping.newton_steps;
        while moving && self.norm > goal.max(enough) && self.steps < last {
            self.restart(state);
            let limits = Limits {
                reduction: (0.5 * goal / self.norm).max(NEWTON_REDUCTION),
                steps: last - self.steps,
            };
            moving = self.newton(state, limits, clock)?;
            self.quasi_newton(state, [goal, enough], RETURN_STEPS, clock)?;
        }
        Ok(Outcome {
            gradient: self.norm,
            steps: self.steps,
            converged: self.norm <= goal.max(enough),
        })
    }

    /// Computes the gradient, and the preconditioner for the factor as it is now.
    fn restart(&mut self, state: &mut Lagrangian) {
        let masses = state.align();
        self.norm = state.gradient(&mut self.gradient);
        state.precondition(&masses, self.norm / state.trace().sqrt(), &mut self.inverse);
    }

    /// Up to `steps` steps of L-BFGS. Returns whether the last one moved.
    fn quasi_newton(
        &mut self,
        state: &mut Lagrangian,
        [goal, enough]: [f64; 2],
        steps: usize,
        clock: &mut dyn Clock,
    ) -> Step<bool> {
        self.lbfgs.forget();
        let mut length = None;
        let mut earlier = [f64::INFINITY; 2];
        for _ in 0..steps {
            let settled = self.norm <= enough && self.norm > SLOW * earlier[1];
            if self.norm <= goal || settled || self.norm.is_nan() {
                break;
            }
            earlier = [self.norm, earlier[0]];
            if let Some(length) = length {
                let buffers = [&mut self.direction, &mut self.previous];
                self.lbfgs.learn(length, buffers, &self.gradient, &self.inverse, state.team);
            }
            self.lbfgs.direction(&self.gradient, &self.inverse, &mut self.direction, state.team);
            length = self.step(state, clock)?;
            if length.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// One step of Newton's method. Returns whether it moved.
    fn newton(
        &mut self,
        state: &mut Lagrangian,
        limits: Limits,
        clock: &mut dyn Clock,
    ) -> Step<bool> {
        let team = state.team;
        let damping = DAMPING * self.norm / team.norm(&state.factor);
        let cg = self.cg.get_or_insert_with(|| Cg::new(|| Aligned::zeros(state.layout.len)));
        let diagonal =
            |residual: &[f64], out: &mut [f64]| _ = team.weigh(&self.inverse, residual, out);
        let damped = |state: &mut Lagrangian, d: &[f64], out: &mut [f64]| {
            state.hessian_product(d, out);
            team.combine(damping, d, 1.0, out);
        };
        let system = (&self.gradient[..], &mut self.direction[..]);
        self.steps += state.solve(cg, system, limits, diagonal, damped, clock)?.0;
        Ok(self.step(state, clock)?.is_some())
    }

    /// Searches along the direction. Returns the step length, unless it is too short to count.
    fn step(&mut self, state: &mut Lagrangian, clock: &mut dyn Clock) -> Step<Option<f64>> {
        let length = state.line_search(&self.gradient, &mut self.direction)?;
        std::mem::swap(&mut self.gradient, &mut self.previous);
        self.norm = state.gradient(&mut self.gradient);
        self.steps += 1;
        clock.tick(1)?;
        Ok(Some(length).filter(|&length| length > self.least_step))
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
        for buffer in
            [&mut self.gradient, &mut self.previous, &mut self.direction, &mut self.inverse]
        {
            *buffer = Aligned::zeros(len);
        }
        self.inverse.fill(1.0);
        self.lbfgs = Lbfgs::new(self.pairs, len);
    }
}
