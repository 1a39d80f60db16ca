//! Equilibration: Ãᵢ = rᵢ·D·Aᵢ·D has unit norm, and every row of X has an entry near its largest.

use super::source::Source;
use crate::linalg::memory;
use crate::model::RankOne;

/// Ruiz's iteration halves the imbalance, in logarithms, with each pass.
const MOST_PASSES: usize = 12;
/// Keeps a scale, and its product with two others, away from overflow.
const EXTREME: f64 = 1e300;
const EXTREME_VARIABLE: f64 = 1e50;

pub struct Scaling {
    /// The diagonal of D.
    pub variables: Vec<f64>,
    /// rᵢ for every matrix.
    pub matrices: Vec<f64>,
}

impl Scaling {
    /// Starts from these `variables`, and corrects them by powers of two.
    pub fn new(source: &Source, variables: Vec<f64>) -> Self {
        let mut scaling = Self { variables, matrices: memory::zeros(source.matrices) };
        for pass in 1.. {
            scaling.level_matrices(source);
            if pass == MOST_PASSES || !scaling.level_variables(source) {
                break;
            }
        }
        scaling.normalise(source);
        scaling
    }

    /// Scales given variables' matrices to unit norm.
    pub fn with_variables(source: &Source, variables: Vec<f64>) -> Self {
        let mut scaling = Self { variables, matrices: memory::zeros(source.matrices) };
        scaling.level_matrices(source);
        scaling.normalise(source);
        scaling
    }

    /// The scaled value of an entry.
    pub fn apply(&self, entry: &crate::model::Entry) -> f64 {
        let d = &self.variables;
        entry.value
            * self.matrices[entry.matrix as usize]
            * d[entry.row as usize]
            * d[entry.column as usize]
    }

    /// The scaled term, with a unit vector.
    pub fn apply_to_term(&self, term: &RankOne) -> RankOne {
        let mut values = memory::collect(self.term_vector(term));
        let length = crate::model::Norms::of(values.iter().map(|&v| (v, 1.0))).two;
        values.iter_mut().for_each(|value| *value /= length);
        let weight = term.weight * self.matrices[term.matrix as usize] * length * length;
        RankOne { matrix: term.matrix, weight, indices: memory::copied(&term.indices), values }
    }

    fn term_vector<'a>(&'a self, term: &'a RankOne) -> impl Iterator<Item = f64> + 'a {
        term.indices.iter().zip(&term.values).map(|(&j, value)| value * self.variables[j as usize])
    }

    fn largest_in_term(&self, term: &RankOne) -> f64 {
        self.term_vector(term).fold(0.0, |max, value| value.abs().max(max))
    }

    /// Makes every matrix's largest entry 1.
    fn level_matrices(&mut self, source: &Source) {
        self.matrices.fill(0.0);
        source.entries().for_each(|e| {
            let size =
                e.value.abs() * self.variables[e.row as usize] * self.variables[e.column as usize];
            let largest = &mut self.matrices[e.matrix as usize];
            *largest = size.max(*largest);
        });
        for term in &source.terms {
            let size = term.weight.abs() * self.largest_in_term(term).powi(2);
            self.matrices[term.matrix as usize] = size.max(self.matrices[term.matrix as usize]);
        }
        for scale in &mut self.matrices {
            *scale = if *scale == 0.0 { 1.0 } else { scale.recip().clamp(1.0 / EXTREME, EXTREME) };
        }
    }

    /// Moves every variable's largest entry towards 1. Returns whether anything changed.
    fn level_variables(&mut self, source: &Source) -> bool {
        let mut largest = memory::zeros(source.rows);
        let mut raise = |j: u32, size: f64| largest[j as usize] = size.max(largest[j as usize]);
        source.entries().for_each(|entry| {
            let size = self.apply(&entry).abs();
            raise(entry.row, size);
            raise(entry.column, size);
        });
        for term in &source.terms {
            let factor = term.weight.abs()
                * self.matrices[term.matrix as usize]
                * self.largest_in_term(term);
            term.indices
                .iter()
                .zip(self.term_vector(term))
                .for_each(|(&j, v)| raise(j, factor * v.abs()));
        }
        let mut changed = false;
        for (d, size) in self.variables.iter_mut().zip(largest).filter(|(_, size)| size.is_normal())
        {
            let next = (*d * (-0.5 * size.log2()).trunc().exp2())
                .clamp(1.0 / EXTREME_VARIABLE, EXTREME_VARIABLE);
            changed |= next != *d;
            *d = next;
        }
        changed
    }

    /// Goes from a largest entry of 1 to a Frobenius norm of 1, leaving out cross terms.
    fn normalise(&mut self, source: &Source) {
        let mut squares = memory::zeros(source.matrices);
        source
            .entries()
            .for_each(|e| squares[e.matrix as usize] += e.copies() * self.apply(&e).powi(2));
        for term in &source.terms {
            squares[term.matrix as usize] += self.apply_to_term(term).weight.powi(2);
        }
        for (scale, square) in self.matrices.iter_mut().zip(squares).filter(|(_, s)| s.is_normal())
        {
            *scale /= square.sqrt();
        }
    }
}
