//! A diagonal model of the Hessian, for a factor that lies in its principal axes.
//!
//! At row i and column k the Hessian's diagonal is Sᵢᵢ + 2·Σ κ_c·(A_c·R)ᵢₖ². The sum is modelled as
//! a weight of the row times a share of the column. Where the constraints outnumber the factor's
//! unknowns, a column's share is its mass, so that vanishing columns still converge quickly. Where
//! they are few, most directions do not feel them, and all columns get the same share.

use super::Lagrangian;
use crate::form::Square;
use crate::linalg::aligned::Aligned;
use crate::linalg::random::Random;
use crate::linalg::{memory, vector};

/// From one constraint for this many numbers of the factor, every direction feels some.
const CROWDED: f64 = 8.0;
/// A row's curvature is at least this share of its block's mean Sᵢᵢ, which couples the rows.
const LEAST_SLACK_SHARE: f64 = 0.1;
/// Random directions that measure ‖AᵢR‖², to about a half.
const PROBES: usize = 8;
/// A weight stays while it is within this logarithm of its measure, which is the probes' noise.
const PROBE_NOISE: f64 = 1.5;
/// Weights stay within this factor of 1; wider ones stiffen the subproblems more than they help.
const MOST_WEIGHT: f64 = 100.0;

impl Lagrangian<'_> {
    /// inverse ← the reciprocals of the model. `masses` holds each block's squared column lengths,
    /// and `floor` is added throughout: the curvature below which the model means nothing.
    pub fn precondition(&mut self, masses: &[Vec<f64>], floor: f64, inverse: &mut [f64]) {
        let (operator, mut slack) = (&self.scaled.operator, self.slack_diagonal());
        let (mut squares, mut weights) =
            (memory::filled(slack.len(), 1.0), memory::zeros(slack.len()));
        for run in self.layout.runs.iter().filter(|run| run.square.is_gram()) {
            let rows = self.factor[run.span()].chunks_exact(run.stride);
            squares[run.row_numbers()]
                .iter_mut()
                .zip(rows)
                .for_each(|(s, r)| *s = vector::dot(r, r));
        }
        self.q1.fill(1.0);
        self.penalty.apply_curvature(1.0, &mut self.q1);
        self.products.squared_product(&self.q1, &squares, &mut weights);
        // For the other cones that gave each xⱼ's own curvature, which the chain rule takes to u.
        for run in self.layout.runs.iter().filter(|run| !run.square.is_gram()) {
            let (u, rows) = (&self.factor[run.span()], run.row_numbers());
            let (slack, weights) = (&mut slack[rows.clone()], &mut weights[rows]);
            if run.square == Square::Free {
                slack.fill(0.0);
                weights.iter_mut().zip(u.iter().step_by(2)).for_each(|(w, t)| *w *= t * t);
            } else {
                slack.fill(slack[0]);
                let (first, head) = (weights[0], vector::sum_of([weights, u], |[w, u]| w * u * u));
                vector::assign(weights, [u], |w, [own]| first * own * own + w * u[0] * u[0]);
                weights[0] = head;
            }
        }

        let constraints = operator.copies.total(operator.len());
        let crowding = (CROWDED * constraints as f64 / self.layout.len as f64).min(1.0);
        let mut shares = Vec::new();
        for (panel, masses) in self.layout.panels.iter().zip(masses) {
            let (total, even) = (masses.iter().sum::<f64>(), (panel.rank as f64).recip());
            shares.clear();
            shares.extend(masses.iter().map(|mass| {
                if total > 0.0 { crowding * mass / total + (1.0 - crowding) * even } else { even }
            }));
            shares.resize(panel.stride, even);
            let mean_slack =
                slack[panel.row_numbers()].iter().map(|s| s.abs()).sum::<f64>() / panel.rows as f64;
            let least =
                floor + if panel.is_matrix() { LEAST_SLACK_SHARE * mean_slack } else { 0.0 };
            for (row, number) in
                inverse[panel.span()].chunks_exact_mut(panel.stride).zip(panel.row_numbers())
            {
                let (base, weight) = (slack[number].abs() + least, 2.0 * weights[number]);
                row.iter_mut()
                    .zip(&shares)
                    .for_each(|(inverse, share)| *inverse = (base + weight * share).recip());
            }
        }
    }

    /// Weighs each constraint by 1/‖AᵢR‖², so that all respond alike to a step of the factor. A
    /// constraint that is nearly tangent to the cone would otherwise need a penalty that stiffens all.
    pub fn weigh_constraints(&mut self, random: &mut Random) {
        let (direct, m) = (self.scaled.operator.direct_rows(), self.penalty.y.len());
        let copies = &self.scaled.operator.copies;
        if copies.all(direct == m) {
            return;
        }
        // ⟨AᵢR, D⟩² for a random D has a mean in proportion to ‖AᵢR‖².
        let (mut squares, mut probe) = (memory::zeros(m - direct), Aligned::zeros(self.layout.len));
        let mut direct_sum = 0.0;
        for _ in 0..PROBES {
            probe.fill_with(|| random.signed());
            self.products.sample(&self.layout, &self.factor, &probe, &mut self.q1, &mut []);
            direct_sum += self.team.dot(&self.q1[..direct], &self.q1[..direct]);
            squares.iter_mut().zip(&self.q1[direct..]).for_each(|(square, q)| *square += q * q);
        }
        let mean = copies.sum(direct_sum + squares.iter().sum::<f64>()) / copies.total(m) as f64;
        if mean.is_normal() {
            self.penalty.reweigh(|i, old| {
                let wanted = (mean / squares[i]).clamp(1.0 / MOST_WEIGHT, MOST_WEIGHT);
                if (wanted / old).ln().abs() < PROBE_NOISE { old } else { (wanted * old).sqrt() }
            });
        }
    }
}
