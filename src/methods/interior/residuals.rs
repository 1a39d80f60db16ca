//! How far an iterate is from a solution, or from a proof that there is none.
//!
//! The certificate's primal error and gap are in the form's units. The scaled units count too: they
//! keep a problem whose data is tiny from passing with an answer that has no correct digit.

use super::data::Data;
use super::flat::Flat;
use super::iterate::Iterate;
use crate::linalg::dense::{Scalar, axpy, dot};
use crate::model::{Estimate, Norms};

/// The residuals of the scaled problem.
pub struct Residuals<T: Scalar> {
    /// b − A(X).
    pub primal: Vec<T>,
    /// C − A*y − S.
    pub dual: Flat<T>,
    /// ⟨X,S⟩.
    pub complementarity: f64,
    pub relative: Relative,
}

/// The residuals as relative errors.
#[derive(Clone, Copy)]
pub struct Relative {
    pub estimate: Estimate,
    pub gap: f64,
    pub primal: f64,
    pub dual: f64,
    /// ⟨X,S⟩, measured like the gap. A gap below it is a cancellation with the infeasibilities.
    pub complementarity: f64,
    /// By how much y misses being a proof of primal infeasibility.
    pub y_ray_miss: f64,
    /// The same for X and dual infeasibility.
    pub x_ray_miss: f64,
}

impl Relative {
    /// The distance from convergence, with the complementarity divided by a `leniency`.
    pub fn merit(&self, leniency: f64) -> f64 {
        worst([self.gap, self.primal, self.dual, self.complementarity / leniency])
    }
}

impl<T: Scalar> Residuals<T> {
    pub fn new(data: &Data, rhs: &[T], iterate: &Iterate<T>) -> Self {
        let (mut primal, cost) = data.shortfall(rhs, &iterate.x.matrix);
        let mut dual = data.slack(1.0, &iterate.y);
        axpy(T::of(-1.0), &iterate.s.matrix, &mut dual);
        let tails = data.tails.correct(iterate, &mut primal, &mut dual);
        let complementarity = iterate.complementarity(data);
        // A ray answers to the linear part of the problem alone.
        let (cost, gain, linear_norm) =
            (cost + tails[0], dot(rhs, &iterate.y) + tails[1], norm(&dual));
        let squares = data.add_curvature(&iterate.x.matrix, &mut dual);
        let logs = data.log_dets.iter().map(|own| own.objectives(iterate));
        let [p, d] = logs.fold([cost + squares, gain - squares], |[p, d], own| {
            [p + T::of(own[0]), d + T::of(own[1])]
        });
        let [p, d, difference, cost, gain] = [p, d, p - d, cost, gain].map(T::to_f64);
        let dual_norm = if data.curvatures.is_empty() { linear_norm } else { norm(&dual) };
        let objective = |value: f64| value / data.units.matrices[0] / data.units.rhs;
        let estimate = Estimate {
            rank: data.blocks.iter().map(|block| block.n).max().unwrap_or(0),
            penalty: None,
            primal_objective: objective(p),
            dual_objective: objective(d),
            primal_error: data.primal_error(&primal),
        };
        let scale = [p, d].iter().fold(1.0, |sum, &v| sum + (objective(v) + data.constant).abs());
        let like_gap =
            |value: f64| worst([objective(value) / scale, value / (1.0 + p.abs() + d.abs())]);
        let values = primal.iter().zip(rhs).map(|(&r, &b)| ((b - r).to_f64(), 1.0));
        let miss = |size: f64, gain: f64| if gain > 0.0 { size / gain } else { f64::INFINITY };
        let relative = Relative {
            estimate,
            gap: worst([objective(difference).abs() / scale]),
            primal: primal_error(data, &primal),
            dual: worst([dual_norm / (data.degree() + data.free.len() as f64).sqrt()]),
            complementarity: like_gap(complementarity),
            // A*y ⪯ C − residual.
            y_ray_miss: miss(1.0 + linear_norm, gain),
            x_ray_miss: miss(
                Norms::of(values).two + norm(&iterate.x.matrix[..data.curvatures.len()]),
                -cost,
            ),
        };
        Self { primal, dual, complementarity, relative }
    }
}

/// The larger of the two relative sizes of a primal residual. The scaled b is near 1.
pub fn primal_error<T: Scalar>(data: &Data, residual: &[T]) -> f64 {
    worst([data.primal_error(residual), norm(residual) / 2.0])
}

fn worst<const N: usize>(errors: [f64; N]) -> f64 {
    errors.into_iter().fold(0.0, |worst, e| if e.is_nan() { f64::INFINITY } else { e.max(worst) })
}

pub fn norm<T: Scalar>(values: &[T]) -> f64 {
    dot(values, values).to_f64().sqrt()
}
