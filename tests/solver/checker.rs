//! Recomputes what a solution claims, with dense matrices and no code of the solver's.

use std::collections::BTreeMap;

use lorads::{Block, BlockValue, Settings, Solution, Status};

use crate::families::Sdp;
use crate::{curves, own_units};

pub type Matrix = Vec<Vec<f64>>;

/// What the checker's own rounding may add to an error, as a share of the tolerance.
const SLACK: f64 = 1.001;
const RAY_TOLERANCE: f64 = 1e-6;

pub fn dense(block: &BlockValue) -> Matrix {
    let n = block.shape().size();
    let entry = |i: usize, j: usize| match block {
        BlockValue::Factor(r) => {
            (0..r.rank()).map(|k| r.values()[i * r.rank() + k] * r.values()[j * r.rank() + k]).sum()
        }
        BlockValue::Diagonal(x) => {
            assert!(x[i] >= 0.0);
            if i == j { x[i] } else { 0.0 }
        }
        BlockValue::Free(x) => f64::from(i == j) * x[i],
        BlockValue::SecondOrder(x) => {
            assert!(x[0] >= (1.0 - 1e-14) * norm(&x[1..]));
            f64::from(i == j) * x[i]
        }
        BlockValue::Vector(shape, x) => {
            let room = |j: usize| 1e-14 * x[j].abs();
            assert!(!curves::is_curved(*shape) || curves::reaches(*shape, x, room), "{x:?}");
            f64::from(i == j) * x[i]
        }
        _ => unreachable!(),
    };
    (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect()
}

/// The sum, rounded once (Shewchuk): `parts` hold it exactly, as doubles that do not overlap.
pub fn exact_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let mut parts: Vec<f64> = Vec::new();
    for mut term in terms {
        for part in &mut parts {
            let (large, small) =
                if term.abs() > part.abs() { (term, *part) } else { (*part, term) };
            term = large + small;
            *part = small - (term - large);
        }
        parts.retain(|&part| part != 0.0);
        parts.push(term);
    }
    parts.iter().sum()
}

/// The blocks of `cost`·C − Σ yᵢAᵢ.
fn slack(sdp: &Sdp, cost: f64, y: &[f64]) -> Vec<Matrix> {
    let mut terms = BTreeMap::<_, Vec<f64>>::new();
    for t in &sdp.triplets {
        let weight = if t.matrix == 0 { cost } else { -y[t.matrix - 1] };
        let place = (t.block, t.row.min(t.column), t.row.max(t.column));
        // The product and its rounding error.
        let product = t.value * weight;
        terms.entry(place).or_default().extend([product, t.value.mul_add(weight, -product)]);
    }
    let mut blocks: Vec<_> =
        sdp.blocks.iter().map(|b| vec![vec![0.0; b.size()]; b.size()]).collect();
    for ((block, i, j), terms) in terms {
        blocks[block][i][j] = exact_sum(terms);
        blocks[block][j][i] = blocks[block][i][j];
    }
    blocks
}

/// Whether M + shift·I has a Cholesky factor.
pub fn is_definite(matrix: &Matrix, shift: f64) -> bool {
    let mut factor: Matrix = Vec::new();
    for (i, row) in matrix.iter().enumerate() {
        let mut new: Vec<f64> = Vec::new();
        for (j, above) in factor.iter().enumerate() {
            new.push((row[j] - dot(&new, above)) / above[j]);
        }
        let pivot = row[i] + shift - dot(&new, &new);
        if pivot.is_nan() || pivot <= 0.0 {
            return false;
        }
        new.push(pivot.sqrt());
        factor.push(new);
    }
    true
}

pub fn diagonal(matrix: &Matrix) -> Vec<f64> {
    (0..matrix.len()).map(|i| matrix[i][i]).collect()
}

/// A block's part of the bound error, for its δ.
fn weighted(block: Block, [x, s]: [&Matrix; 2], deficit: f64) -> f64 {
    let entries = diagonal(x).into_iter().zip(diagonal(s));
    match block {
        Block::Free(_) => entries.map(|(x, s)| (x * s).abs()).sum(),
        Block::Diagonal(_) => entries.map(|(x, s)| x * (-s).max(0.0)).sum(),
        Block::SecondOrder(_) => deficit * x[0][0],
        _ => deficit * diagonal(x).iter().map(|x| x.abs()).sum::<f64>(),
    }
}

/// δ of a block of S. For a matrix that is max(0, −λmin), found from below, to a hundredth, by
/// bisecting its logarithm.
fn deficit((block, matrix): (&Block, &Matrix)) -> f64 {
    let s = diagonal(matrix);
    match block {
        Block::Free(_) => return s.iter().fold(0.0, |max, s| s.abs().max(max)),
        Block::SecondOrder(_) => return (norm(&s[1..]) - s[0]).max(0.0),
        Block::Quadratic(_) => return 0.0,
        _ if curves::is_curved(*block) => return curves::distance(curves::dual(*block), &s),
        _ if is_definite(matrix, 0.0) => return 0.0,
        _ => {}
    }
    let size: f64 = matrix.iter().map(|row| norm(row)).sum();
    let (mut low, mut high) = (1e-40 * size, 2.0 * size);
    while high > 1.01 * low {
        let middle = low.sqrt() * high.sqrt();
        if is_definite(matrix, middle) { high = middle } else { low = middle }
    }
    low
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// Panics unless the solution's figures are true, and its point proves what its status claims.
#[track_caller]
pub fn check(sdp: &Sdp, solution: &Solution, tolerance: f64) {
    let (x, y): (Vec<_>, _) = (solution.point.x.iter().map(dense).collect(), &solution.point.y);
    let mut terms = vec![Vec::new(); 1 + sdp.rhs.len()];
    for t in &sdp.triplets {
        let copies = if t.row == t.column { 1.0 } else { 2.0 };
        terms[t.matrix].push(copies * t.value * x[t.block][t.row][t.column]);
    }
    let inner: Vec<f64> = terms.into_iter().map(exact_sum).collect();
    let (p, d) = (inner[0], exact_sum(sdp.rhs.iter().zip(y).map(|(b, y)| b * y)));
    let deficits = |cost| {
        // To a ray, which has no objective, a quadratic block is free.
        let shape = |block: &Block| match *block {
            Block::Quadratic(n) if cost == 0.0 => Block::Free(n),
            other => other,
        };
        let blocks: Vec<_> = sdp.blocks.iter().map(shape).collect();
        blocks.iter().zip(&slack(sdp, cost, y)).map(deficit).collect::<Vec<_>>()
    };
    let half_square = |parts: &[Matrix]| {
        let quadratic =
            sdp.blocks.iter().zip(parts).filter(|(b, _)| matches!(b, Block::Quadratic(_)));
        exact_sum(quadratic.flat_map(|(_, part)| diagonal(part)).map(|value| 0.5 * value * value))
    };
    match solution.status {
        Status::PrimalInfeasible => {
            return assert!(d > 0.0 && deficits(0.0).iter().all(|&miss| miss <= RAY_TOLERANCE * d));
        }
        Status::DualInfeasible => {
            assert_eq!(half_square(&x), 0.0);
            return assert!(p < 0.0 && norm(&inner[1..]) <= RAY_TOLERANCE * -p);
        }
        _ => {}
    }

    let (p, d) = (p + half_square(&x), d - half_square(&slack(sdp, 1.0, y)));
    let residual: Vec<_> = inner[1..].iter().zip(&sdp.rhs).map(|(value, b)| value - b).collect();
    let cost_norm: f64 =
        slack(sdp, 1.0, &vec![0.0; y.len()]).iter().flatten().flatten().map(|c| c.abs()).sum();
    let (deficits, scale, s) = (deficits(1.0), 1.0 + p.abs() + d.abs(), slack(sdp, 1.0, y));
    let weighted = |k: usize| weighted(sdp.blocks[k], [&x[k], &s[k]], deficits[k]);
    let errors = [
        norm(&residual) / (1.0 + sdp.rhs.iter().fold(0.0, |max, b| b.abs().max(max))),
        deficits.iter().copied().fold(0.0, f64::max) / (1.0 + cost_norm),
        (p - d).abs() / scale,
        (0..x.len()).map(weighted).sum::<f64>() / scale,
    ];
    if solution.status == Status::Optimal {
        assert!(errors.iter().all(|&error| error <= SLACK * tolerance), "{errors:?}");
        own_units::check_constraints(sdp, &x, tolerance);
        own_units::check_slack(sdp, y, &s, tolerance);
        assert!(
            (solution.primal_objective - p).abs() + (solution.dual_objective - d).abs()
                <= 1e-3 * tolerance * scale
        );
    }
    for ((name, reported), error) in solution.errors.named().into_iter().zip(errors) {
        let honest = reported.is_none_or(|reported| error <= 1.01 * reported + 1e-2 * tolerance);
        assert!(honest, "{name} is {error}, but {reported:?} was reported");
    }
}

/// Solves, and checks the result.
#[track_caller]
pub fn solve(sdp: &Sdp, settings: &Settings) -> Solution {
    let solution = lorads::solve(&sdp.problem(), settings).unwrap();
    check(sdp, &solution, settings.tolerance);
    solution
}

/// The checked optimum.
#[track_caller]
pub fn optimum(sdp: &Sdp, settings: &Settings) -> f64 {
    let solution = solve(sdp, settings);
    assert_eq!(solution.status, Status::Optimal, "{:?}: {:?}", settings.method, solution.errors);
    solution.primal_objective
}

#[test]
#[should_panic(expected = "e-")]
fn a_point_that_is_not_dual_feasible_is_caught() {
    let sdp = crate::families::Graph::random(10, 20, 1).max_cut();
    let mut solution = solve(&sdp, &Settings::default());
    solution.point.y[0] += 0.1;
    solution.point.y[1] -= 0.1;
    check(&sdp, &solution, 1e-5);
}
