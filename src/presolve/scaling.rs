//! The one scaling: Ãᵢ = rᵢ·D·Aᵢ·D has unit norm, and every row of X has an entry near its largest.
//!
//! A slack takes its size from its row, and never the other way round, so the units in which an
//! inequality is written do not matter.

use super::source::Source;
use super::{Structure, balance, row_sizes};
use crate::cones::Cone;
use crate::linalg::processes::Processes;
use crate::linalg::{memory, vector};
use crate::model::{Block, Problem, RankOne, Slack};

/// A bound is far away if it is this many times all the constants that exclude zero.
const FAR: f64 = 1e3;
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
    pub fn new(problem: &Problem, structure: &Structure) -> Self {
        let source = Source::new(problem, 1..problem.matrices(), true);
        let firsts = problem.first_rows();
        let slacks = structure.slacks.iter();
        let slacks =
            memory::collect(slacks.map(|s| (s, firsts[s.block as usize] + s.index as usize)));
        let (is_slack, copies) = (problem.mark_slacks(&structure.slacks), &problem.grid.copies);
        // Only a common factor keeps a cone that ties its entries together.
        let mut leaders = memory::collect(0..source.rows as u32);
        for (block, &first) in problem.blocks().zip(&firsts) {
            if !block.is_separable() {
                leaders[first..first + block.size()].fill(first as u32);
            }
        }
        let mut variables = row_sizes::natural_lengths(problem, structure);
        balance::correct(problem, &source, &is_slack, &leaders, &mut variables);
        for (d, &is_slack) in variables.iter_mut().zip(&is_slack) {
            *d = if is_slack { 0.0 } else { d.clamp(1.0 / EXTREME_VARIABLE, EXTREME_VARIABLE) };
        }
        // Copies of X must have the same units: those that the first process has guessed.
        copies.reduce(&mut variables, |first, _| first);

        // Ruiz's iteration, in powers of two.
        let mut scaling = Self { variables, matrices: memory::zeros(source.matrices) };
        for pass in 1.. {
            scaling.level_matrices(&source);
            if pass == MOST_PASSES || !scaling.level_variables(&source, &leaders, copies) {
                break;
            }
        }
        scaling.fit_slacks(problem, &slacks);
        copies.reduce(&mut scaling.variables, f64::max);
        scaling.shrink_costly_variables(problem, &firsts);
        scaling.normalise(&source);
        scaling
    }

    /// Gives each slack a coefficient of 1, after bringing a far bound down to the others' size.
    fn fit_slacks(&mut self, problem: &Problem, slacks: &[(&Slack, usize)]) {
        if slacks.is_empty() {
            return;
        }
        let mut sizes = memory::collect(
            problem.rhs.iter().zip(&self.matrices[1..]).map(|(b, r)| (b * r).abs()),
        );
        let is_bound =
            |slack: &Slack| slack.coefficient * problem.rhs[slack.constraint as usize] > 0.0;
        let bounds = || {
            slacks.iter().filter(|(slack, _)| is_bound(slack)).map(|(s, _)| s.constraint as usize)
        };
        let nearest = bounds().map(|i| sizes[i]).fold(f64::INFINITY, f64::min);
        bounds().for_each(|i| sizes[i] = 0.0);
        let usual = Some(vector::max_abs(&sizes)).filter(|&size| size > 0.0).unwrap_or(nearest);
        for &(slack, j) in slacks {
            let (b, scale) = (
                problem.rhs[slack.constraint as usize],
                &mut self.matrices[slack.constraint as usize + 1],
            );
            if is_bound(slack) && (b * *scale).abs() > FAR * usual {
                *scale = usual / b.abs();
            }
            self.variables[j] = (scale.sqrt() * slack.coefficient.abs().sqrt()).recip();
        }
    }

    /// A nonnegative variable whose cost dwarfs the rest is a far bound on y: the same for those.
    fn shrink_costly_variables(&mut self, problem: &Problem, firsts: &[usize]) {
        let (mut usual, mut bounds) = (0.0_f64, Vec::new());
        for (block, &first) in problem.blocks.iter().zip(firsts) {
            let d = &self.variables[first..];
            for e in block.split_cost().0 {
                let size = e.value.abs() * d[e.row as usize] * d[e.column as usize];
                if e.value > 0.0
                    && matches!(block.shape, Block::Diagonal(_) | Block::Semidefinite(1))
                {
                    memory::push(&mut bounds, (first + e.row as usize, size));
                } else {
                    usual = usual.max(size);
                }
            }
        }
        for (j, size) in bounds.into_iter().filter(|&(_, size)| usual > 0.0 && size > FAR * usual) {
            self.variables[j] *= (usual / size).sqrt().max(1.0 / EXTREME_VARIABLE);
        }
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
    fn level_variables(&mut self, source: &Source, leaders: &[u32], copies: &Processes) -> bool {
        let mut largest = memory::zeros(source.rows);
        let mut raise = |j: u32, size: f64| {
            let largest = &mut largest[leaders[j as usize] as usize];
            *largest = size.max(*largest);
        };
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
        copies.reduce(&mut largest, f64::max);
        let mut changed = false;
        let sizes = leaders.iter().map(|&j| largest[j as usize]);
        for (d, size) in self.variables.iter_mut().zip(sizes).filter(|(_, size)| size.is_normal()) {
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
