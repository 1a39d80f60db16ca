//! A diagonal model of the Hessian, for a factor that lies in its principal axes.
//!
//! At row i and column k the Hessian's diagonal is Sᵢᵢ + 2·Σ κ_c·(A_c·R)ᵢₖ². The sum is modelled as
//! a weight of the row times a share of the column. Where the constraints outnumber the factor's
//! unknowns, a column's share is its mass, so that vanishing columns still converge quickly. Where
//! they are few, most directions do not feel them, and all columns get the same share.

use super::knob;
use super::lagrangian::Lagrangian;
use crate::linalg::{memory, vector};

/// inverse ← the reciprocals of the model. `masses` holds each block's squared column lengths,
/// and `floor` is added throughout: the curvature below which the model means nothing.
pub fn fill(state: &mut Lagrangian, masses: &[Vec<f64>], floor: f64, inverse: &mut [f64]) {
    let operator = state.scaled.operator;
    let side = state.layout.panels.last().map_or(0, |panel| panel.row_numbers().end);
    let [mut slack, mut squares, mut weights] = [(); 3].map(|()| memory::zeros(side));
    for (number, span) in state.layout.rows() {
        squares[number] = vector::dot(&state.factor[span.clone()], &state.factor[span]);
    }
    state.products.diagonal(state.cost_weight(), &state.penalty.slopes, &mut slack);
    let curvatures = &mut state.q1[operator.direct_rows()..];
    let constraints = state.penalty.y.len() - operator.direct_rows();
    curvatures[..constraints].fill(state.penalty.rho);
    curvatures[constraints..].copy_from_slice(&state.penalty.loss.curvatures);
    state.products.squared_product(state.penalty.rho, curvatures, &squares, &mut weights);

    let crowding = (knob("CROWD", 2.0) * operator.len() as f64 / state.layout.len as f64).min(1.0);
    let crowding = crowding.powf(knob("CROWDP", 1.0));
    let mut shares = Vec::new();
    for (panel, masses) in state.layout.panels.iter().zip(masses) {
        let (total, even) = (masses.iter().sum::<f64>(), (panel.rank as f64).recip());
        shares.clear();
        shares.extend(masses.iter().map(|mass| if total > 0.0 { crowding * mass / total + (1.0 - crowding) * even } else { even }));
        shares.resize(panel.stride, even);
        let mean_slack = slack[panel.row_numbers()].iter().map(|s| s.abs()).sum::<f64>() / panel.rows as f64;
        let least = floor + if panel.is_scalar() { 0.0 } else { knob("SMEAN", 0.1) * mean_slack };
        for (row, number) in inverse[panel.span()].chunks_exact_mut(panel.stride).zip(panel.row_numbers()) {
            let (base, weight) = (slack[number].abs() + least, 2.0 * weights[number]);
            row.iter_mut().zip(&shares).for_each(|(inverse, share)| *inverse = (base + weight * share).recip());
        }
    }
}
