//! The checker's own exponential and power cones.

use fastrand::Rng;
use lorads::Block;

use crate::checker::norm;
use crate::families::normal;

pub fn is_curved(block: Block) -> bool {
    use Block::*;
    matches!(block, Exponential | DualExponential | Power(_) | DualPower(_))
}

pub fn dual(block: Block) -> Block {
    match block {
        Block::Exponential => Block::DualExponential,
        Block::DualExponential => Block::Exponential,
        Block::Power(cone) => Block::DualPower(cone),
        Block::DualPower(cone) => Block::Power(cone),
        other => other,
    }
}

/// Whether `v` can reach the cone, if each entry j moves by up to `room(j)`.
pub fn reaches(block: Block, v: &[f64], room: impl Fn(usize) -> f64) -> bool {
    let (raised, lowered) = (|j: usize| v[j] + room(j), |j: usize| v[j] - room(j));
    // u·ln(top/u) for the best u in an interval. It is concave, and greatest at top/e.
    let entropy = |top: f64, [low, high]: [f64; 2]| match (top * (-1_f64).exp()).clamp(low, high) {
        u if top < 0.0 || u < 0.0 => f64::NEG_INFINITY,
        0.0 => 0.0,
        u => u * (top.ln() - u.ln()),
    };
    match block {
        Block::Exponential => entropy(raised(0), [lowered(1), raised(1)]) >= lowered(2),
        Block::DualExponential => {
            entropy(raised(0) * 1_f64.exp(), [-raised(2), -lowered(2)]) >= -raised(1)
        }
        Block::Power(cone) | Block::DualPower(cone) => {
            let (alphas, is_dual) = (cone.exponents(), block != Block::Power(cone));
            let factor =
                |j: usize| (raised(j) / if is_dual { alphas[j] } else { 1.0 }).powf(alphas[j]);
            let tail = (alphas.len()..v.len()).map(|j| (v[j].abs() - room(j)).max(0.0));
            (0..alphas.len()).all(|j| raised(j) >= 0.0)
                && (0..alphas.len()).map(factor).product::<f64>() >= norm(&Vec::from_iter(tail))
        }
        _ => unreachable!(),
    }
}

/// The least move of every entry that reaches the cone, from below, to a hundredth.
pub fn distance(block: Block, v: &[f64]) -> f64 {
    let (mut low, mut high) = (1e-40 * norm(v), 2.0 * norm(v));
    while high > 1.01 * low {
        let middle = low.sqrt() * high.sqrt();
        if reaches(block, v, |_| middle) { high = middle } else { low = middle }
    }
    low
}

/// Orthogonal points on the boundaries of the cone and of its dual.
pub fn complementary(block: Block, rng: &mut Rng) -> [Vec<f64>; 2] {
    let [x, s] = match block {
        Block::Exponential | Block::DualExponential => {
            let ratio = 2.0 * rng.f64() - 1.0;
            [vec![ratio.exp(), 1.0, ratio], vec![(-ratio).exp(), ratio - 1.0, -1.0]]
        }
        Block::Power(cone) | Block::DualPower(cone) => {
            let alphas = cone.exponents();
            let mut x: Vec<_> = alphas.iter().map(|_| 0.5 + rng.f64()).collect();
            let mean: f64 = x.iter().zip(alphas).map(|(x, alpha)| x.powf(*alpha)).product();
            let mut s: Vec<_> = x.iter().zip(alphas).map(|(x, alpha)| alpha * mean / x).collect();
            let tail: Vec<_> = (x.len()..cone.size()).map(|_| normal(rng)).collect();
            if tail.is_empty() {
                (0..x.len()).for_each(|j| [&mut x, &mut s][j % 2][j] = 0.0);
            }
            x.extend(tail.iter().map(|t| mean * t / norm(&tail)));
            s.extend(tail.iter().map(|t| -t / norm(&tail)));
            [x, s]
        }
        _ => unreachable!(),
    };
    if matches!(block, Block::Exponential | Block::Power(_)) { [x, s] } else { [s, x] }
}

/// Entry j of a point inside both the cone and its dual.
pub fn inside(block: Block, j: usize) -> f64 {
    match block {
        Block::Power(cone) | Block::DualPower(cone) => f64::from(j < cone.exponents().len()),
        _ => [1.0, 1.0, -1.0][j],
    }
}

#[test]
fn the_boundaries_are_where_the_definitions_put_them() {
    let cone = lorads::PowerCone::new(&[1.0, 2.0, 3.0], 5).unwrap();
    for block in [Block::Exponential, Block::Power(cone)] {
        for (block, mut v) in
            [block, dual(block)].into_iter().zip(complementary(block, &mut Rng::with_seed(1)))
        {
            assert!(distance(block, &v) < 1e-15);
            v[0] -= 1e-3;
            assert!((1e-5..1e-3).contains(&distance(block, &v)));
        }
    }
}
