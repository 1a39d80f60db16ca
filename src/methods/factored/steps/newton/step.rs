//! One Newton step, damped as by Levenberg and Marquardt.
//!
//! Its path bends to follow the constraints, as in Transtrum and Sethna's geodesic acceleration.

use super::NewtonSteps;
use super::hessian::Hessian;
use crate::linalg::aligned::Aligned;
use crate::linalg::iterative::cg::Cg;
use crate::linalg::{memory, vector};
use crate::methods::factored::lagrangian::{Lagrangian, Limits};
use crate::methods::factored::outer::{Flow, Halt};
use crate::model::{Clock, Result, Step};

/// The damping, in typical rows of C, stays above the rounding of a factorisation.
pub const LEAST_DAMPING: f64 = 1e-13;
/// It rises by this when a factorisation fails or a step is short, and falls by it after a full one.
const DAMPING_FACTOR: f64 = 4.0;
/// A step within this of 1 bears out the quadratic model, and one below it is short.
const FULL_STEP: f64 = 0.3;
/// A term of the model under this share of the decrement is not worth work. Such a penalty on the
/// straight path does not bend it, and such damping is not lowered at the risk of a failure.
const NEGLIGIBLE: f64 = 0.03;
/// Conjugate gradients end at this share of their residual, or when they have cost this share of a
/// new factor.
const REDUCTION: f64 = 0.03;
const FACTOR_SHARE: f64 = 0.4;

impl NewtonSteps<'_> {
    /// Returns how far L fell, or should have by the model if that is more, and whether the model held.
    pub fn step(&mut self, clock: &mut dyn Clock) -> Flow<(f64, bool)> {
        if self.state.scaled.lacks_objective() {
            // The multipliers end at zero, and with that S the step is Gauss and Newton's.
            self.state.penalty.predicted.fill(0.0);
        }
        let [mut gradient, mut first, mut pull, mut second] =
            [(); 4].map(|()| Aligned::zeros(self.state.layout.len));
        self.state.gradient(&mut gradient);
        let mut is_fresh = false;
        if self.is_recent {
            self.solve(&gradient, &mut first, is_fresh, clock)?;
        }
        if !self.is_recent {
            is_fresh = true;
            self.factor(clock)?;
            self.solve(&gradient, &mut first, is_fresh, clock)?;
        }
        let decrement = -2.0 * vector::dot(&gradient, &first);
        // Along R + tΔ₁ + t²Δ₂, the second part makes up for the residual A(Δ₁Δ₁ᵀ).
        let (predicted, penalty) = self.state.linearise(&first, &mut pull);
        let bends = penalty > NEGLIGIBLE * decrement;
        if bends {
            self.solve(&pull, &mut second, is_fresh, clock)?;
        }
        let (length, gain) =
            follow(&mut self.state, &gradient, &first, bends.then_some(&second), decrement)?;
        self.state.penalty.predicted = predicted;
        self.state.refresh()?;

        self.state.weigh(&self.state.layout, &mut first, 0.5);
        let damping = &mut self.control.damping;
        if length < FULL_STEP {
            *damping *= DAMPING_FACTOR;
        } else if length > 1.0 - FULL_STEP
            && 2.0 * *damping * vector::dot(&first, &first) > NEGLIGIBLE * decrement
        {
            *damping = (*damping / DAMPING_FACTOR).max(LEAST_DAMPING * self.unit);
        }
        let is_full = (length - 1.0).abs() < FULL_STEP;
        self.is_recent &= is_full;
        Ok((gain.max(0.5 * decrement), is_full))
    }

    /// Factors the Hessian, with as much more damping as it needs.
    fn factor(&mut self, clock: &mut dyn Clock) -> Flow<()> {
        let seconds = self.graph.factor_seconds(self.width());
        self.hessian.take_if(|hessian| !hessian.fits(&self.state.layout));
        if self.hessian.is_none() {
            self.hessian = Hessian::new(self.graph, &self.state.layout);
            self.state.spent += seconds;
        }
        let hessian = self.hessian.as_mut().ok_or(Halt::STALLED)?;
        // Beyond that the damping alone would make a definite matrix of any finite one.
        while self.control.damping < f64::EPSILON.powi(-2) {
            self.state.spent += seconds;
            if hessian.factor(self.graph, &self.state, self.control.damping, clock)? {
                self.is_recent = true;
                return Ok(());
            }
            self.control.damping *= DAMPING_FACTOR;
        }
        Err(Halt::STALLED)
    }

    /// step ← −H⁻¹·`gradient`, by conjugate gradients with the last factor as the preconditioner,
    /// unless that is fresh and complete. If they fail, a new factor is due.
    fn solve(
        &mut self,
        gradient: &[f64],
        step: &mut [f64],
        is_fresh: bool,
        clock: &mut dyn Clock,
    ) -> Step<()> {
        let (width, damping) = (self.width(), self.control.damping);
        let (state, graph, Some(hessian)) = (&mut self.state, &*self.graph, &self.hessian) else {
            return Ok(());
        };
        let (seconds, missing) =
            (graph.solve_seconds(width), graph.left_out * width.ceil() as usize);
        state.spent += seconds;
        if is_fresh && missing == 0 {
            hessian.solve(gradient, step);
            vector::scale(-1.0, step);
            return clock.tick(1);
        }
        let affordable =
            FACTOR_SHARE * graph.factor_seconds(width) / (seconds + state.step_seconds);
        let limits =
            Limits { reduction: REDUCTION, steps: (affordable as usize).max(2) + 2 * missing };
        let damped = |state: &mut Lagrangian, d: &[f64], out: &mut [f64]| {
            let mut weighted = memory::copied(d);
            state.weigh(&state.layout, &mut weighted, 1.0);
            state.hessian_product(d, out);
            vector::axpy(damping, &weighted, out);
            state.spent += seconds;
        };
        let cg = &mut Cg::new(|| Aligned::zeros(step.len()));
        let inverse = |residual: &[f64], out: &mut [f64]| hessian.solve(residual, out);
        self.is_recent &= state.solve(cg, (gradient, step), limits, inverse, damped, clock)?.1;
        Ok(())
    }
}

/// Moves along R + t·`first` + t²·`second`, by the exact search on the best of several chords from
/// R. Returns about the t that it reached, and how far L fell.
fn follow(
    state: &mut Lagrangian,
    gradient: &[f64],
    first: &[f64],
    second: Option<&Aligned>,
    decrement: f64,
) -> Result<(f64, f64)> {
    let (mut chord, mut t) = (Aligned::copied(first), 1.0);
    let (mut best_t, mut best_alpha, mut best_gain) = (t, 0.0, 0.0);
    let line_at = |t: f64, state: &mut Lagrangian, chord: &mut [f64]| {
        if let Some(second) = second {
            vector::assign(chord, [first, second], |_, [a, b]| t * (a + t * b));
        }
        state.line(gradient, chord)
    };
    let line = loop {
        let line = line_at(t, state, &mut chord);
        let (alpha, gain) = state.lowest_point(&line)?;
        if gain > best_gain {
            (best_t, best_alpha, best_gain) = (t, alpha, gain);
        }
        // A shorter chord is tried while the model says that it may gain clearly more.
        let next = (1.0 - FULL_STEP) * t;
        let hope = next * (1.0 - 0.5 * next) * decrement;
        if second.is_none() || next < NEGLIGIBLE || best_gain > (1.0 - FULL_STEP) * hope {
            break if best_t == t { line } else { line_at(best_t, state, &mut chord) };
        }
        t = next;
    };
    state.advance(&line, best_alpha, &chord).map(|()| (best_t * best_alpha, best_gain))
}
