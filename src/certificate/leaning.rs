//! Rays that exist only thanks to their miss.
//!
//! On the boundary of a cone, a miss of ε leaves room for entries of √ε. A sum of squares is written
//! as (1 + t, 1 − t, 2r) in a cone or an arrow, and a large r makes an objective of such entries.
//! The solution that the ray denies is then only as large as r².

use super::slack::Slack;
use crate::linalg::{memory, vector};
use crate::model::{Entry, Problem};

/// What is within this many misses cannot be told from the miss.
const UNRESOLVED: f64 = 1e3;

/// Whether a second-order block has a rest, although x₀ = |xⱼ| for one j up to the relative `miss`.
pub fn in_cone(x: &[f64], miss: f64) -> bool {
    let has_rest = x[1..].iter().filter(|&&value| value != 0.0).count() > 1;
    has_rest && miss > 0.0 && x[0] - vector::max_abs(&x[1..]) <= UNRESOLVED * miss * x[0]
}

/// Whether most of the `objective` of X comes from rows whose squares some constraint's miss hides.
/// `lengths` are those of the rows, and `misses` those of all matrices.
pub fn in_rows(problem: &Problem, lengths: &[f64], misses: &[f64], objective: f64) -> bool {
    let mut is_hidden = memory::filled(lengths.len(), false);
    for e in problem.monomials().filter(|e| e.matrix > 0 && e.row == e.column) {
        is_hidden[e.row as usize] |= e.size_at(lengths) <= UNRESOLVED * misses[e.matrix as usize];
    }
    problem.grid.copies.unite(&mut is_hidden);
    let is_mixed = |e: &Entry| is_hidden[e.row as usize] != is_hidden[e.column as usize];
    let costs = problem.monomials().filter(|e| e.matrix == 0 && is_mixed(e));
    2.0 * costs.map(|e| e.size_at(lengths)).sum::<f64>() > objective
}

/// Whether most of bᵀy = 1 comes from multipliers that stand only off the diagonal of the `slack`,
/// where a relative `miss` on the diagonal hides their squares.
pub fn in_multipliers(problem: &Problem, y: &[f64], slack: &Slack, miss: f64) -> bool {
    let mut is_hidden = memory::filled(y.len(), None);
    for e in problem.monomials().filter(|e| (1..=y.len()).contains(&(e.matrix as usize))) {
        let (i, [j, k]) =
            (e.matrix as usize - 1, [e.row, e.column].map(|j| slack.terms[j as usize]));
        let is_small = (e.value * y[i]).abs() <= (UNRESOLVED * miss * j).sqrt() * k.sqrt();
        *is_hidden[i].get_or_insert(true) &= e.row != e.column && is_small;
    }
    let hidden = (0..y.len()).filter(|&i| is_hidden[i] == Some(true));
    2.0 * problem.grid.all.sum(hidden.map(|i| problem.rhs[i] * y[i]).sum()) > 1.0
}
