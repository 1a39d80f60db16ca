//! Whether every vector within given intervals lies in a cone.

use super::interval::Interval;
use crate::cones::PowerCone;
use crate::model::Block;

/// For a matrix, this tests only its diagonal.
pub fn contains(cone: Block, x: &[Interval]) -> bool {
    let norm = |rest: &[Interval]| rest.iter().map(|x| x.square()).sum::<Interval>().sqrt();
    let zero = Interval::ZERO;
    if x.iter().all(|&x| x == zero) {
        return true;
    }
    match cone {
        Block::Free(_) | Block::Quadratic(_) => true,
        Block::Semidefinite(_) | Block::Hermitian(_) | Block::Diagonal(_) => {
            x.iter().all(|x| x.low >= 0.0)
        }
        Block::SecondOrder(_) => x[0].low >= norm(&x[1..]).size(),
        // x₀ ≥ x₁·exp(x₂/x₁), and x₀ ≥ −x₂·exp(x₁/x₂ − 1), in logarithms.
        Block::Exponential => (x[1] * (x[0].ln() - x[1].ln()) - x[2]).low >= 0.0,
        Block::DualExponential => {
            (x[1] - x[2] * (Interval::of(1.0) + x[0].ln() - (-x[2]).ln())).low >= 0.0
        }
        Block::Power(power) | Block::DualPower(power) => {
            let (first, rest) = x.split_at(power.exponents().len());
            let is_dual = matches!(cone, Block::DualPower(_));
            let term = |(x, alpha): (&Interval, Interval)| {
                alpha * (x.ln() - if is_dual { alpha.ln() } else { zero })
            };
            let mean: Interval = first.iter().zip(exponents(&power)).map(term).sum();
            match norm(rest).size() {
                0.0 => first.iter().all(|x| x.low >= 0.0),
                length => (mean - Interval::of(length).ln()).low >= 0.0,
            }
        }
    }
}

/// The exponents are held rounded, after a division by their rounded sum.
fn exponents(power: &PowerCone) -> impl Iterator<Item = Interval> {
    let error = Interval::of(2.0 * (power.exponents().len() + 1) as f64 * f64::EPSILON);
    let factor = Interval::of(1.0) + error.either_sign();
    power.exponents().iter().map(move |&alpha| Interval::of(alpha) * factor)
}
