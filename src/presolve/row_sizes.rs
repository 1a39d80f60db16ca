//! The natural lengths of a factor's rows, where the data tells them outright.
//!
//! A constraint of one entry absorbs any scaling of its two rows, so equilibration cannot see it.

use super::Structure;
use crate::linalg::memory;
use crate::model::{BlockData, Problem};

/// Lengths within this logarithm of their block's mean are taken to be equal.
const ALIKE: f64 = 0.1;
/// The logarithm that no length may exceed, which keeps products of them far from overflow.
const EXTREME: f64 = 50.0;

/// A length for every row of X, with a geometric mean of 1 in each block.
pub fn natural_lengths(problem: &Problem, structure: &Structure) -> Vec<f64> {
    let mut lengths = memory::with_capacity(problem.side());
    for block in &problem.blocks {
        let end = lengths.len() + block.shape.size();
        if block.shape.is_semidefinite()
            && let Some(squares) =
                from_traces(block, &problem.rhs, &structure.is_trace).or_else(|| from_cost(block))
        {
            let logs = squares.iter().map(|square| 0.5 * square.ln());
            let mean = logs.clone().sum::<f64>() / squares.len() as f64;
            if logs.clone().any(|log| (log - mean).abs() > ALIKE) {
                lengths.extend(logs.map(|log| (log - mean).clamp(-EXTREME, EXTREME).exp()));
            }
        }
        lengths.resize(end, 1.0);
    }
    lengths
}

/// Σ aⱼXⱼⱼ = b with terms of b's sign gives each of its k terms a share of about b/k.
fn from_traces(block: &BlockData, rhs: &[f64], is_trace: &[bool]) -> Option<Vec<f64>> {
    let mut squares = unknown(block);
    for entries in block.split_cost().1.chunk_by(|a, b| a.matrix == b.matrix) {
        let constraint = entries[0].matrix as usize - 1;
        let Some(b) = rhs.get(constraint) else { break };
        if is_trace[constraint] && b / entries[0].value > 0.0 {
            for entry in entries {
                let square = &mut squares[entry.row as usize];
                *square = square.min(b / entry.value / entries.len() as f64);
            }
        }
    }
    complete(squares)
}

/// Where no constraint says anything, the objective's terms CⱼⱼXⱼⱼ tend to be alike.
fn from_cost(block: &BlockData) -> Option<Vec<f64>> {
    let (cost, constraints) = block.split_cost();
    if !block.terms.is_empty() || constraints.windows(2).any(|e| e[0].matrix == e[1].matrix) {
        return None;
    }
    let mut squares = unknown(block);
    for entry in cost.iter().filter(|e| e.row == e.column && e.value > 0.0) {
        squares[entry.row as usize] = entry.value.recip();
    }
    complete(squares)
}

fn unknown(block: &BlockData) -> Vec<f64> {
    memory::filled(block.shape.size(), f64::INFINITY)
}

fn complete(squares: Vec<f64>) -> Option<Vec<f64>> {
    squares.iter().all(|square| square.is_normal()).then_some(squares)
}
