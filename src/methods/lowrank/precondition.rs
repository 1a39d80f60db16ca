//! A diagonal model of the Hessian, for a factor that lies in its principal axes.
//!
//! At row i and column k the Hessian's diagonal is Sᵢᵢ + 2·Σ κ_c·(A_c·R)ᵢₖ². The sum is modelled as
//! a weight of the row times a share of the column. Where the constraints outnumber the factor's
//! unknowns, a column's share is its mass, so that vanishing columns still converge quickly. Where
//! they are few, most directions do not feel them, and all columns get the same share.

use super::lagrangian::Lagrangian;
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

/// inverse ← the reciprocals of the model. `masses` holds each block's squared column lengths,
/// and `floor` is added throughout: the curvature below which the model means nothing.
pub fn fill(state: &mut Lagrangian, masses: &[Vec<f64>], floor: f64, inverse: &mut [f64]) {
    let operator = state.scaled.operator;
    let side = state.scaled.problem.side();
    let [mut slack, mut squares, mut weights] = [(); 3].map(|()| memory::zeros(side));
    for (number, span) in state.layout.rows() {
        squares[number] = vector::dot(&state.factor[span.clone()], &state.factor[span]);
    }
    state.products.diagonal(state.cost_weight(), &state.penalty.slopes, &mut slack);
    let curvatures = &mut state.q1[operator.direct_rows()..];
    curvatures.iter_mut().zip(state.penalty.curvatures()).for_each(|(to, from)| *to = from);
    state.products.squared_product(state.penalty.rho, curvatures, &squares, &mut weights);

    let crowding = (CROWDED * operator.len() as f64 / state.layout.len as f64).min(1.0);
    let mut shares = Vec::new();
    for (panel, masses) in state.layout.panels.iter().zip(masses) {
        let (total, even) = (masses.iter().sum::<f64>(), (panel.rank as f64).recip());
        shares.clear();
        shares.extend(masses.iter().map(|mass| {
            if total > 0.0 { crowding * mass / total + (1.0 - crowding) * even } else { even }
        }));
        shares.resize(panel.stride, even);
        let mean_slack =
            slack[panel.row_numbers()].iter().map(|s| s.abs()).sum::<f64>() / panel.rows as f64;
        let least = floor + if panel.is_scalar() { 0.0 } else { LEAST_SLACK_SHARE * mean_slack };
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
pub fn weigh_constraints(state: &mut Lagrangian, random: &mut Random) {
    let (direct, m) = (state.scaled.operator.direct_rows(), state.penalty.y.len());
    if direct == m {
        return;
    }
    // ⟨AᵢR, D⟩² for a random D has a mean in proportion to ‖AᵢR‖².
    let (mut squares, mut probe) = (memory::zeros(m - direct), Aligned::zeros(state.layout.len));
    let mut direct_sum = 0.0;
    for _ in 0..PROBES {
        probe.fill_with(|| random.signed());
        state.products.sample(&state.layout, &state.factor, &probe, &mut state.q1, &mut []);
        direct_sum += state.team.dot(&state.q1[..direct], &state.q1[..direct]);
        squares.iter_mut().zip(&state.q1[direct..]).for_each(|(square, q)| *square += q * q);
    }
    let mean = (direct_sum + squares.iter().sum::<f64>()) / m as f64;
    if mean.is_normal() {
        state.penalty.reweigh(|i, old| {
            let wanted = (mean / squares[i]).clamp(1.0 / MOST_WEIGHT, MOST_WEIGHT);
            if (wanted / old).ln().abs() < PROBE_NOISE { old } else { (wanted * old).sqrt() }
        });
    }
}
