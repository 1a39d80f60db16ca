//! How far an iterate is from a solution, or from a proof that there is none.

use super::data::Data;
use super::iterate::Iterate;
use super::scaling::shifted;
use crate::linalg::lapack::{Scalar, axpy, dot};
use crate::linalg::memory;
use crate::model::Norms;
use crate::solver::session::{Estimate, Session};

/// The residuals of the scaled problem.
pub struct Residuals<T> {
    /// b − A(X).
    pub primal: Vec<T>,
    /// C − A*y − S.
    pub dual: Vec<T>,
    /// ⟨X,S⟩.
    pub complementarity: f64,
    pub primal_objective: f64,
    pub dual_objective: f64,
}

/// The residuals as errors in the user's units.
#[derive(Clone, Copy)]
pub struct Quality {
    pub estimate: Estimate,
    /// An upper bound on the certificate's dual and bound errors.
    pub dual_error: f64,
    /// ⟨X,S⟩, measured like the gap. A gap below it is a cancellation with the infeasibilities.
    pub complementarity: f64,
    /// By how much y misses being a proof of primal infeasibility, in scaled units.
    pub y_ray_miss: f64,
    /// The same for X and dual infeasibility.
    pub x_ray_miss: f64,
}

impl Quality {
    /// About the worst error that the certificate would find.
    pub fn certified(&self) -> f64 {
        worst([self.estimate.primal_error, self.estimate.gap(), self.dual_error])
    }

    /// The distance from convergence.
    pub fn merit(&self) -> f64 {
        worst([self.certified(), self.complementarity])
    }
}

fn worst<const N: usize>(errors: [f64; N]) -> f64 {
    errors.into_iter().fold(0.0, |worst, e| if e.is_nan() { f64::INFINITY } else { e.max(worst) })
}

pub fn norm<T: Scalar>(values: &[T]) -> f64 {
    dot(values, values).to_f64().sqrt()
}

/// The norm of a primal residual in the user's units.
pub fn user_norm<T: Scalar>(data: &Data, residual: &[T]) -> f64 {
    let scaling = &data.scaling;
    let rows = residual.iter().zip(&data.matrices);
    Norms::of(rows.map(|(r, &i)| (shifted(r.to_f64(), -scaling.matrices[i] - scaling.rhs), 1.0)))
        .two
}

impl<T: Scalar> Residuals<T> {
    pub fn new(data: &Data, iterate: &Iterate<T>) -> Self {
        let (mut primal, cost) = data.apply(&iterate.x.matrix);
        let rhs = memory::collect(data.rhs.iter().map(|&b| T::of(b)));
        primal.iter_mut().zip(&rhs).for_each(|(value, &b)| *value = b - *value);
        let mut dual = data.zeros();
        data.slack(1.0, &iterate.y, &mut dual);
        axpy(T::of(-1.0), &iterate.s.matrix, &mut dual);
        Self {
            primal,
            dual,
            complementarity: dot(&iterate.x.matrix, &iterate.s.matrix).to_f64(),
            primal_objective: cost.to_f64(),
            dual_objective: dot(&rhs, &iterate.y).to_f64(),
        }
    }

    pub fn quality(&self, data: &Data, iterate: &Iterate<T>, session: &Session) -> Quality {
        let (scaling, certificate) = (&data.scaling, &session.certificate);
        let objective = |value: f64| shifted(value, -scaling.matrices[0] - scaling.rhs);
        let estimate = Estimate {
            rank: data.blocks.iter().map(|block| block.n).max().unwrap_or(0),
            penalty: None,
            primal_objective: objective(self.primal_objective),
            dual_objective: objective(self.dual_objective),
            primal_error: user_norm(data, &self.primal) / (1.0 + certificate.rhs_norms.max),
        };
        let (deficit, weighted) = self.deficits(data, &iterate.x.matrix);
        let scale = estimate.objective_scale();
        let values = self.primal.iter().zip(&data.rhs).map(|(r, b)| (b - r.to_f64(), 1.0));
        let miss = |size: f64, gain: f64| if gain > 0.0 { size / gain } else { f64::INFINITY };
        Quality {
            estimate,
            dual_error: worst([deficit / (1.0 + certificate.cost_norms.one), weighted / scale]),
            complementarity: objective(self.complementarity) / scale,
            // A*y ⪯ C − residual, and the entries of C are at most about 1.
            y_ray_miss: miss(1.0 + norm(&self.dual), self.dual_objective),
            x_ray_miss: miss(Norms::of(values).two, -self.primal_objective),
        }
    }

    /// Upper bounds on maxₖ δₖ and Σₖ δₖ·tr(Xₖ) in the user's units. As S is positive definite, δₖ
    /// is at most how far the residual's Gershgorin discs reach below zero.
    fn deficits(&self, data: &Data, x: &[T]) -> (f64, f64) {
        let (cost, rhs) = (data.scaling.matrices[0], data.scaling.rhs);
        let (mut deficit, mut trace) = (0.0_f64, 0.0);
        for (j, shift) in data.column_shifts.iter().enumerate() {
            deficit = deficit.max(shifted(-(self.dual[j]).to_f64(), -cost - shift));
            trace += shifted(x[j].to_f64(), shift - rhs);
        }
        let mut weighted = deficit * trace;
        for block in &data.blocks {
            let (n, d) = (block.n, &data.scaling.variables[block.index]);
            let (mut reach, mut trace) = (0.0_f64, 0.0);
            for (i, row) in self.dual[block.range()].chunks_exact(n).enumerate() {
                let radius: f64 =
                    row.iter().zip(d).map(|(v, d)| shifted(v.to_f64().abs(), -d)).sum();
                reach = reach.max(shifted(radius, -cost - d[i]));
                trace += shifted(x[block.offset + i * (n + 1)].to_f64(), 2 * d[i] - rhs);
            }
            deficit = deficit.max(reach);
            weighted += reach * trace;
        }
        (deficit, weighted)
    }
}
