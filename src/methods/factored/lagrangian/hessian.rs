//! Products with the Hessian, and conjugate gradients on them.

use super::penalty::when;
use super::{Lagrangian, cost_derivatives};
use crate::linalg::aligned::Aligned;
use crate::linalg::iterative::cg::Cg;
use crate::linalg::{memory, vector};
use crate::model::{Clock, Step};

/// Conjugate gradients end at this share of the first residual, or after this many steps.
#[derive(Clone, Copy)]
pub struct Limits {
    pub reduction: f64,
    pub steps: usize,
}

impl Lagrangian<'_> {
    /// out ← S·D + A*(∇²φ·A(RDᵀ + DRᵀ))·R, the Hessian times a projected D.
    pub fn hessian_product(&mut self, d: &[f64], out: &mut [f64]) {
        let (weight, curvature) = cost_derivatives(self.penalty.goal, self.cost_value);
        out.fill(0.0);
        if curvature != 0.0 {
            let along = 2.0 * curvature * self.team.dot(&self.cost_image, d);
            self.team.combine(along, &self.cost_image, 1.0, out);
        }
        self.products.add_cost(&self.layout, weight * self.scaled.cost_weight, d, out);
        self.products.add_adjoint(&self.layout, self.penalty.dual_slopes(), d, out);
        self.add_normal_product(1.0, d, out);
    }

    /// out ← out + scale·A*(∇²φ·A(RDᵀ + DRᵀ))·R, projected.
    pub fn add_normal_product(&mut self, scale: f64, d: &[f64], out: &mut [f64]) {
        self.spent += self.step_seconds;
        self.products.sample(&self.layout, &self.factor, d, &mut self.q1, &mut []);
        self.penalty.apply_curvature(scale, &mut self.q1);
        self.products.add_adjoint(&self.layout, &self.q1, &self.factor, out);
        self.scaled.operator.project_step(&self.layout, out);
    }

    /// What a full step D does. Returns the slopes that its linear model predicts, and twice the
    /// penalty on the rest, A(DDᵀ). Adds the gradient of that penalty to `out`.
    pub fn linearise(&mut self, d: &[f64], out: &mut [f64]) -> (Vec<f64>, f64) {
        self.spent += self.step_seconds;
        let mut slopes = memory::zeros(self.q1.len());
        self.products.sample(&self.layout, &self.factor, d, &mut slopes, &mut self.q2);
        self.penalty.apply_curvature(1.0, &mut slopes);
        vector::axpy(1.0, self.penalty.slopes(), &mut slopes);
        let senses = &self.scaled.operator.senses;
        slopes.iter_mut().zip(senses).for_each(|(w, sense)| *w = when(sense * *w >= 0.0, *w));
        self.q1.copy_from_slice(&self.q2);
        self.penalty.apply_curvature(1.0, &mut self.q1);
        self.products.add_adjoint(&self.layout, &self.q1, &self.factor, out);
        self.scaled.operator.project_step(&self.layout, out);
        (slopes, vector::dot(&self.q1, &self.q2))
    }

    /// Moves `step` from 0 towards −H⁻¹·`gradient`, where `apply` multiplies by H. It is a descent
    /// direction even if H is indefinite. Returns the steps taken, and whether they were enough.
    pub fn solve(
        &mut self,
        cg: &mut Cg<f64, Aligned>,
        (gradient, step): (&[f64], &mut [f64]),
        limits: Limits,
        precondition: impl Fn(&[f64], &mut [f64]),
        apply: impl Fn(&mut Self, &[f64], &mut [f64]),
        clock: &mut dyn Clock,
    ) -> Step<(usize, bool)> {
        let (team, operator, mut goal) = (self.team, &self.scaled.operator, None);
        step.fill(0.0);
        vector::assign(&mut cg.residual, [gradient], |_, [g]| -g);
        cg.restart();
        for taken in 0..limits.steps {
            let energy = cg.turn(team, |residual, out| {
                precondition(residual, out);
                operator.project_step(&self.layout, out);
            });
            if energy <= *goal.get_or_insert(limits.reduction.powi(2) * energy) {
                return Ok((taken, true));
            }
            clock.tick(1)?;
            if cg.advance(team, step, |d, out| apply(self, d, out)).is_none() {
                if taken == 0 {
                    step.copy_from_slice(&cg.direction);
                }
                return Ok((taken + 1, false));
            }
        }
        Ok((limits.steps, false))
    }
}
