//! How far the evaluated iterate is from a proof, cheaply enough to steer by.

use std::f64::consts::SQRT_2;

use super::data::Data;
use super::iterate::Iterate;
use crate::linalg::{memory, vector};
use crate::model::Estimate;

/// Indices of what is known of X, and of y.
pub const PRIMAL: usize = 0;
pub const DUAL: usize = 1;

#[derive(Clone, Copy)]
pub struct Reading {
    pub estimate: Estimate,
    /// 1 + |p| + |d|, with the form's constant.
    pub scale: f64,
    /// The primal error, and a guess at the larger of the dual and bound errors.
    pub errors: [f64; 2],
    /// The parts of the gap that are due to each side's residual.
    pub gaps: [f64; 2],
}

impl Reading {
    pub fn new(iterate: &Iterate, data: &Data) -> Self {
        let (x, sigma) = (&iterate.x, iterate.penalty);
        let mut primal_objective = vector::dot(&data.cost, x);
        let mut dual_objective =
            vector::dot(&data.rhs, &iterate.y) + data.intervals.support(&iterate.push) / sigma;
        for (t, [target, weight]) in x[data.layout.samples.clone()].iter().zip(&data.squares) {
            let slope = weight * (t - target);
            primal_objective += 0.5 * slope * (t - target);
            dual_objective -= 0.5 * slope * (t + target);
        }
        let squares: f64 = data.quadratics.iter().map(|&(j, weight)| weight * x[j] * x[j]).sum();
        primal_objective += 0.5 * squares;
        dual_objective -= 0.5 * squares;
        for (k, weight) in data.form.log_dets() {
            // The proximal point has XS = w·I.
            let lengths = &data.layout.lengths[data.layout.parts[k].rows.clone()];
            let log_det =
                iterate.cones.log_det(k) + lengths.iter().map(|d| 2.0 * d.ln()).sum::<f64>();
            primal_objective -= weight * log_det;
            dual_objective += weight * (lengths.len() as f64 - log_det);
        }
        let constant = data.form.constant;
        let scale = 1.0 + (primal_objective + constant).abs() + (dual_objective + constant).abs();
        // c − Aᵀy − ν = s − r/σ for the step r, and xᵀs = 0.
        let of_dual = -vector::dot(x, &iterate.residual[..x.len()]) / sigma;
        let mut gaps =
            [primal_objective - dual_objective - of_dual, of_dual].map(|gap| gap.abs() / scale);
        let [deficit, bound] = deficits(iterate, data);
        let mut errors =
            [primal_error(x, data), (deficit / (1.0 + data.cost_norm)).max(bound / scale)];
        if data.is_feasibility {
            (dual_objective, errors[DUAL], gaps) = (0.0, 0.0, [0.0; 2]);
        }
        let (rank, primal_error) = (iterate.cones.largest_rank(), errors[PRIMAL]);
        let estimate =
            Estimate { rank, penalty: Some(sigma), primal_objective, dual_objective, primal_error };
        Self { estimate, scale, errors, gaps }
    }

    pub fn gap(&self) -> f64 {
        (self.estimate.primal_objective - self.estimate.dual_objective).abs() / self.scale
    }

    /// All that each side is to blame for.
    pub fn blames(&self) -> [f64; 2] {
        [PRIMAL, DUAL].map(|side| self.errors[side].max(self.gaps[side]))
    }
}

fn primal_error(x: &[f64], data: &Data) -> f64 {
    let misses = data.misses(x, |_, _| {});
    let rows = misses.iter().zip(&data.origins).take(misses.len() - data.squares.len());
    let square: f64 = rows.map(|(miss, (_, by))| (miss / by).powi(2)).sum();
    (square + data.intervals.square_of_misses(x)).sqrt() / (1.0 + data.rhs_norm)
}

/// The largest δ of any block, and Σ δ·trace. S misses its cone by at most the step over σ, and
/// by about the root mean square of that matrix's eigenvalues.
fn deficits(iterate: &Iterate, data: &Data) -> [f64; 2] {
    let (mut largest, mut bound) = (0.0_f64, 0.0);
    for (k, part) in data.layout.parts.iter().enumerate().filter(|(_, part)| part.log_weight == 0.0)
    {
        let (mut square, mut trace, mut at) = (0.0, 0.0, part.places.start);
        if part.shape.is_semidefinite() {
            let lengths = &data.layout.lengths[part.rows.clone()];
            let weights = memory::collect(lengths.iter().map(|length| length.powi(-2)));
            let (side, twins) =
                if part.is_hermitian { (lengths.len() / 2, SQRT_2) } else { (lengths.len(), 1.0) };
            for (i, weight) in weights[..side].iter().enumerate() {
                let first = if part.is_hermitian { 0 } else { i };
                let (row, others) =
                    (&iterate.residual[at..][..side - first], &weights[first..side]);
                square += weight * vector::sum_of([row, others], |[r, other]| r * r * other);
                trace += twins * iterate.x[at + i - first] / weight;
                at += row.len();
            }
        } else {
            for (place, _, unit) in data.layout.entries(k) {
                square += (iterate.residual[place] / unit).powi(2);
                trace += (iterate.x[place] * unit).abs();
            }
        }
        let deficit = (square / part.rows.len() as f64).sqrt() / iterate.penalty;
        (largest, bound) = (largest.max(deficit), bound + deficit * trace);
    }
    [largest, bound]
}
