//! A problem with a fixed diagonal, as a weighted graph on unit rows uᵢ.
//!
//! With X = L·UUᵀ·L for the row lengths L, the objective is `constant` + `unit`·Σ mᵢⱼ·uᵢᵀuⱼ.

use crate::linalg::vector;
use crate::model::Problem;
use crate::presolve::FixedDiagonal;

pub struct Graph {
    pub fixed: FixedDiagonal,
    pub lengths: Vec<f64>,
    pub unit: f64,
    pub constant: f64,
}

impl Graph {
    /// `None` unless the diagonal is positive and the objective within the range of doubles.
    pub fn new(fixed: FixedDiagonal, problem: &Problem) -> Option<Self> {
        let lengths = fixed.row_lengths(&problem.rhs)?;
        let constant = fixed.nodes.iter().zip(&lengths).map(|(node, l)| node.cost * l * l).sum();
        let mut graph = Self { fixed, lengths, unit: 1.0, constant };
        let largest = graph.weights().fold(0.0, |max, weight| weight.abs().max(max));
        graph.unit = if largest == 0.0 { 1.0 } else { largest };
        (graph.unit.is_normal()
            && (graph.unit * graph.fixed.weights.len() as f64 + constant).is_finite())
        .then_some(graph)
    }

    pub fn trace(&self) -> f64 {
        vector::dot(&self.lengths, &self.lengths)
    }

    /// The mᵢⱼ, of which the largest is ±1.
    pub fn weights(&self) -> impl Iterator<Item = f64> {
        let (fixed, lengths, scale) = (&self.fixed, &self.lengths, self.unit.recip());
        let row = move |i: usize| {
            fixed
                .edges
                .row(i)
                .map(move |(entry, j)| fixed.weights[entry] * lengths[i] * lengths[j] * scale)
        };
        (0..lengths.len()).flat_map(row)
    }
}
