//! How far an iterate is from a solution, or from a proof that there is none.
//!
//! Every error is measured twice. The user's units decide the certificate. The scaled units keep
//! a problem whose data is tiny from passing with an answer that has no correct digit.

use super::data::Data;
use super::iterate::Iterate;
use super::scaling::shifted;
use crate::linalg::dense::lapack::{Scalar, axpy, dot};
use crate::methods::Estimate;
use crate::model::Norms;
use crate::model::Problem;

/// The residuals of the scaled problem.
pub struct Residuals<T> {
    /// b − A(X).
    pub primal: Vec<T>,
    /// C − A*y − S.
    pub dual: Vec<T>,
    /// ⟨X,S⟩.
    pub complementarity: f64,
    primal_objective: f64,
    dual_objective: f64,
}

impl<T: Scalar> Residuals<T> {
    pub fn new(data: &Data, rhs: &[T], iterate: &Iterate<T>) -> Self {
        let (primal, cost) = data.shortfall(rhs, &iterate.x.matrix);
        let mut dual = data.zeros();
        data.slack(1.0, &iterate.y, &mut dual);
        axpy(T::of(-1.0), &iterate.s.matrix, &mut dual);
        Self {
            primal,
            dual,
            complementarity: dot(&iterate.x.matrix, &iterate.s.matrix).to_f64(),
            primal_objective: cost.to_f64(),
            dual_objective: dot(rhs, &iterate.y).to_f64(),
        }
    }
}

/// The residuals as relative errors. Unless noted, each is the larger of its two measures.
#[derive(Clone, Copy)]
pub struct Quality {
    pub estimate: Estimate,
    pub primal: f64,
    pub dual: f64,
    /// ⟨X,S⟩, measured like the gap. A gap below it is a cancellation with the infeasibilities.
    pub complementarity: f64,
    /// An upper bound, rounding aside, on the worst error that the certificate would find.
    pub certified: f64,
    /// About the bound error that rounding S to doubles can cause by itself.
    pub noise: f64,
    /// By how much y misses being a proof of primal infeasibility, in scaled units.
    pub y_ray_miss: f64,
    /// The same for X and dual infeasibility.
    pub x_ray_miss: f64,
}

impl Quality {
    /// The distance from convergence.
    pub fn merit(&self) -> f64 {
        worst([self.certified, self.primal, self.dual, self.complementarity])
    }
}

fn worst<const N: usize>(errors: [f64; N]) -> f64 {
    errors.into_iter().fold(0.0, |worst, e| if e.is_nan() { f64::INFINITY } else { e.max(worst) })
}

pub fn norm<T: Scalar>(values: &[T]) -> f64 {
    dot(values, values).to_f64().sqrt()
}

/// What errors are measured against. In scaled units the largest entries of b and C are near 1.
#[derive(Clone, Copy)]
pub struct Gauge<'a> {
    pub data: &'a Data,
    /// 1 + ‖b‖∞ and 1 + ‖C‖₁, in the user's units.
    rhs_scale: f64,
    cost_scale: f64,
}

/// Sums over the blocks, in the user's units.
#[derive(Default)]
struct Deficits {
    /// Upper bounds on maxₖ δₖ and Σₖ δₖ·tr(Xₖ).
    largest: f64,
    weighted: f64,
    /// Σₖ maxⱼ Sₖ[j,j]·tr(Xₖ).
    magnitude: f64,
}

impl<'a> Gauge<'a> {
    pub fn new(data: &'a Data, problem: &Problem) -> Self {
        let (rhs, cost) = (problem.rhs_norms().max, problem.cost_norms().one);
        Self { data, rhs_scale: 1.0 + rhs, cost_scale: 1.0 + cost }
    }

    /// The larger of the two relative sizes of a primal residual.
    pub fn primal_error<T: Scalar>(&self, residual: &[T]) -> f64 {
        worst([self.user_primal_error(residual), norm(residual) / 2.0])
    }

    pub fn quality<T: Scalar>(&self, iterate: &Iterate<T>, residuals: &Residuals<T>) -> Quality {
        let (data, p, d) = (self.data, residuals.primal_objective, residuals.dual_objective);
        let objective = |value: f64| shifted(value, -data.scaling.matrices[0] - data.scaling.rhs);
        let estimate = Estimate {
            rank: data.blocks.iter().map(|block| block.n).max().unwrap_or(0),
            penalty: None,
            primal_objective: objective(p),
            dual_objective: objective(d),
            primal_error: self.user_primal_error(&residuals.primal),
        };
        let (deficits, scale) =
            (self.deficits(iterate, &residuals.dual), estimate.objective_scale());
        let user_dual = worst([deficits.largest / self.cost_scale, deficits.weighted / scale]);
        let (products, dual_norm) = (residuals.complementarity, norm(&residuals.dual));
        let values = residuals.primal.iter().zip(&data.rhs).map(|(r, b)| (b - r.to_f64(), 1.0));
        let miss = |size: f64, gain: f64| if gain > 0.0 { size / gain } else { f64::INFINITY };
        Quality {
            estimate,
            primal: self.primal_error(&residuals.primal),
            dual: worst([user_dual, dual_norm / (data.side() as f64).sqrt()]),
            complementarity: worst([
                objective(products) / scale,
                products / (1.0 + p.abs() + d.abs()),
            ]),
            certified: worst([estimate.primal_error, estimate.gap(), user_dual]),
            noise: f64::EPSILON * deficits.magnitude / scale,
            // A*y ⪯ C − residual.
            y_ray_miss: miss(1.0 + dual_norm, d),
            x_ray_miss: miss(Norms::of(values).two, -p),
        }
    }

    fn user_primal_error<T: Scalar>(&self, residual: &[T]) -> f64 {
        let scaling = &self.data.scaling;
        let user = |(r, &i): (&T, &usize)| shifted(r.to_f64(), -scaling.matrices[i] - scaling.rhs);
        Norms::of(residual.iter().zip(&self.data.matrices).map(|row| (user(row), 1.0))).two
            / self.rhs_scale
    }

    /// As S is positive definite, δₖ is at most the largest absolute row sum of the residual.
    fn deficits<T: Scalar>(&self, iterate: &Iterate<T>, residual: &[T]) -> Deficits {
        let (data, mut sums) = (self.data, Deficits::default());
        let (cost, rhs) = (data.scaling.matrices[0], data.scaling.rhs);
        let (x, s) = (&iterate.x.matrix, &iterate.s.matrix);
        let (mut deficit, mut trace) = (0.0_f64, 0.0);
        for (j, shift) in data.column_shifts.iter().enumerate() {
            deficit = deficit.max(shifted(-residual[j].to_f64(), -cost - shift));
            trace += shifted(x[j].to_f64(), shift - rhs);
        }
        (sums.largest, sums.weighted) = (deficit, deficit * trace);
        for block in &data.blocks {
            let radius = |row: &[T]| row.iter().map(|value| value.to_f64().abs()).sum();
            let deficit =
                residual[block.range()].chunks_exact(block.n).map(radius).fold(0.0, f64::max);
            let diagonal = || block.range().step_by(block.n + 1);
            let trace: f64 = diagonal().map(|place| x[place].to_f64()).sum();
            let largest = diagonal().map(|place| s[place].to_f64()).fold(0.0, f64::max);
            sums.largest = sums.largest.max(shifted(deficit, -cost - block.shift));
            sums.weighted += shifted(deficit * trace, -cost - rhs);
            sums.magnitude += shifted(largest * trace, -cost - rhs);
        }
        sums
    }
}
