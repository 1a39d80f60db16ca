//! The slack S = Σ wᵢMᵢ: its diagonal, the terms behind that, and what rounding can do to it.

use std::ops::Range;

use super::definite::{Shifted, Tester};
use crate::linalg::memory;
use crate::model::{Block, BlockData, Clock, Norms, Problem, Step};

/// A failed test of definiteness does not say by how much; a method should gain this before it
/// tries again.
const UNKNOWN_EXCESS: f64 = 3.0;

/// The vectors run over all blocks' rows.
pub struct Slack<'a> {
    problem: &'a Problem,
    weights: Vec<f64>,
    /// Sⱼⱼ.
    pub diagonal: Vec<f64>,
    /// The part of Sⱼⱼ that comes from the objective, and Σᵢ |yᵢ·Aᵢ[j,j]|.
    pub constants: Vec<f64>,
    pub terms: Vec<f64>,
    /// The computed S minus this diagonal is below the exact one.
    pub rounding: Vec<f64>,
    /// Whether the row has anything off the diagonal.
    coupled: Vec<bool>,
}

/// One block of a [`Slack`].
#[derive(Clone, Copy)]
pub struct SlackBlock<'a> {
    pub slack: &'a Slack<'a>,
    pub data: &'a BlockData,
    pub weights: &'a [f64],
    /// The number of its first row among all blocks' rows.
    pub first: usize,
}

impl<'a> Slack<'a> {
    pub fn new(problem: &'a Problem, weights: Vec<f64>) -> Self {
        let [mut diagonal, mut constants, mut terms, mut sizes, mut rounding] =
            [(); 5].map(|()| memory::zeros(problem.side()));
        let mut coupled = memory::filled(problem.side(), false);
        let weighted = || {
            let all = problem.monomials().map(|e| (e, e.value * weights[e.matrix as usize]));
            all.filter(|&(_, value)| value != 0.0)
        };
        for (e, value) in weighted().filter(|(e, _)| e.row == e.column) {
            let j = e.row as usize;
            diagonal[j] += value;
            sizes[j] += value.abs();
            // The error of a product, and that of the running sum.
            rounding[j] += value.abs() + diagonal[j].abs();
            if (1..=problem.rhs.len()).contains(&(e.matrix as usize)) {
                terms[j] += value.abs();
            } else {
                constants[j] += value;
            }
        }
        sizes.iter_mut().for_each(|size| *size = size.sqrt());
        for (e, value) in weighted().filter(|(e, _)| e.row != e.column) {
            // 2|xⱼxₖ| ≤ r·xⱼ² + xₖ²/r for any r; this one leaves each row an error of its own size.
            let (j, k) = (e.row as usize, e.column as usize);
            let ratio = Some(sizes[j] / sizes[k]).filter(|ratio| ratio.is_normal()).unwrap_or(1.0);
            rounding[j] += 2.0 * value.abs() * ratio;
            rounding[k] += 2.0 * value.abs() / ratio;
            (coupled[j], coupled[k]) = (true, true);
        }
        for (block, first) in problem.blocks.iter().zip(problem.first_rows()) {
            for term in block.terms.iter().filter(|term| weights[term.matrix as usize] != 0.0) {
                // |v||v|ᵀ ⪯ n·diag(v²), by Cauchy and Schwarz.
                let weight = (term.weight * weights[term.matrix as usize]).abs();
                for (&j, v) in term.indices.iter().zip(&term.values) {
                    rounding[first + j as usize] += weight * v * v * term.values.len() as f64;
                    coupled[first + j as usize] = true;
                }
            }
        }
        rounding.iter_mut().for_each(|error| *error *= 0.5 * f64::EPSILON);
        Self { problem, weights, diagonal, constants, terms, rounding, coupled }
    }

    pub fn blocks(&self) -> impl Iterator<Item = SlackBlock<'_>> {
        let blocks = self.problem.blocks.iter().zip(self.problem.first_rows());
        blocks.map(|(data, first)| SlackBlock { slack: self, data, weights: &self.weights, first })
    }
}

impl SlackBlock<'_> {
    /// Its rows among all blocks' rows.
    pub fn rows(&self) -> Range<usize> {
        self.first..self.first + self.data.shape.size()
    }

    pub fn is_coupled(&self, j: usize) -> bool {
        self.slack.coupled[j]
    }

    /// Whether the block may leave its cone along this one of all blocks' rows.
    pub fn may_be_negative(&self, j: usize) -> bool {
        self.is_coupled(j)
            || matches!(self.data.shape, Block::SecondOrder(_))
            || self.entry_deficit(j) > 0.0
    }

    /// How far entry j alone may be from its cone.
    pub fn entry_deficit(&self, j: usize) -> f64 {
        let (value, rounding) = (self.slack.diagonal[j], self.slack.rounding[j]);
        let miss =
            rounding + if matches!(self.data.shape, Block::Free(_)) { value.abs() } else { -value };
        if miss.is_nan() { f64::INFINITY } else { miss.max(0.0) }
    }

    /// max(0, ‖(s₁, …)‖₂ − s₀), and what rounding may add.
    pub fn second_order_deficit(&self) -> f64 {
        let Slack { diagonal, rounding, .. } = self.slack;
        let rest = self.rows().skip(1).map(|j| (diagonal[j].abs() + rounding[j], 1.0));
        let norm = Norms::of(rest).two * (1.0 + (self.rows().len() as f64).sqrt() * f64::EPSILON);
        let miss = norm + rounding[self.first] - diagonal[self.first];
        if miss.is_nan() { f64::INFINITY } else { miss.max(0.0) }
    }

    /// Unless moving each diagonal entry by what is `allowed` brings the block into its cone: the
    /// row that is most to blame, and how many times its allowance it lacks.
    pub fn violation(
        &self,
        allowed: &[f64],
        tester: &Tester,
        clock: &mut dyn Clock,
    ) -> Step<Option<(usize, f64)>> {
        if matches!(self.data.shape, Block::SecondOrder(_)) {
            let allowed = allowed[0] + Norms::of(allowed[1..].iter().map(|&a| (a, 1.0))).two;
            let deficit = self.second_order_deficit();
            return Ok((deficit > allowed).then_some((0, deficit / allowed)));
        }
        let misses = self.rows().zip(allowed).map(|(j, allowed)| self.entry_deficit(j) / allowed);
        let worst = misses.enumerate().filter(|&(_, excess)| excess > 1.0);
        if let Some(worst) = worst.max_by(|a, b| a.1.total_cmp(&b.1)) {
            return Ok(Some(worst));
        }
        let coupled = (0..allowed.len()).filter(|row| self.is_coupled(self.first + row));
        let Some(smallest) = coupled.min_by(|&a, &b| allowed[a].total_cmp(&allowed[b])) else {
            return Ok(None);
        };
        let is_definite = Shifted::new(*self, tester).is_definite(&|row| allowed[row], clock)?;
        Ok((is_definite != Some(true)).then_some((smallest, UNKNOWN_EXCESS)))
    }
}
