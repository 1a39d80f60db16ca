//! The problem's data as intervals, place by place, with all blocks' rows numbered as one.

use super::definite::Entry;
use super::interval::Interval;
use super::{Failure, Proof};
use crate::linalg::memory;
use crate::model::Problem;

/// What one matrix has at one place of the upper triangle. Matrix 0 is C, and matrix i is Aᵢ.
#[derive(Clone, Copy)]
pub struct Coefficient {
    pub place: [u32; 2],
    pub matrix: u32,
    pub value: Interval,
}

pub struct Data<'a> {
    pub problem: &'a Problem,
    /// The number of each block's first row.
    pub firsts: Vec<usize>,
    pub rhs: Vec<Interval>,
    /// Ascending by place and then by matrix, without repeats.
    coefficients: Vec<Coefficient>,
}

impl<'a> Data<'a> {
    /// The `problem` must be real.
    pub fn new(problem: &'a Problem) -> Proof<Self> {
        if problem.smooth.is_some() {
            return Err(Failure::Unshown("the rounding in a loss is not known"));
        }
        if problem.statement.rounding.is_infinite() {
            return Err(Failure::Unshown(
                "the standard form holds the data only to an unknown rounding, as it does a P that is \
                 not diagonal, or sums within a rotated cone",
            ));
        }
        let rounding = Interval::of(problem.statement.rounding).either_sign();
        let as_given = |held: Interval, has_root: bool| {
            if has_root || problem.statement.rounds_all { held + held * rounding } else { held }
        };
        let terms = problem.blocks.iter().flat_map(|block| &block.terms);
        let in_terms: f64 = terms.map(|term| (term.values.len() as f64).powi(2) / 2.0).sum();
        memory::admit(size_of::<Coefficient>() as f64 * (problem.nonzeros() as f64 + in_terms));

        let (firsts, mut coefficients) = (problem.first_rows(), Vec::new());
        for (k, (block, &first)) in problem.blocks.iter().zip(&firsts).enumerate() {
            let mut add = |matrix: u32, place: [u32; 2], value: Interval| {
                let value = as_given(value, place[0] != place[1] || block.shape.is_quadratic());
                let place = place.map(|j| j + first as u32);
                memory::push(&mut coefficients, Coefficient { place, matrix, value });
            };
            for e in block.entries.iter().chain(problem.tails.of_block(k)) {
                add(e.matrix, [e.row, e.column], Interval::of(e.value));
            }
            for term in &block.terms {
                let v = || term.indices.iter().zip(term.values.iter().map(|&v| Interval::of(v)));
                for (at, (&j, left)) in v().enumerate() {
                    let left = Interval::of(term.weight) * left;
                    v().skip(at).for_each(|(&k, right)| add(term.matrix, [j, k], left * right));
                }
            }
        }
        coefficients.sort_by_key(|own| (own.place, own.matrix));
        coefficients.dedup_by(|later, kept| {
            let is_repeat = (later.place, later.matrix) == (kept.place, kept.matrix);
            kept.value += if is_repeat { later.value } else { Interval::ZERO };
            is_repeat
        });
        let halves = |b: [f64; 2]| as_given(Interval::of(b[0]) + Interval::of(b[1]), false);
        let rhs = memory::collect(problem.wide_rhs().map(|b| halves(b.halves())));
        Ok(Self { problem, firsts, rhs, coefficients })
    }

    /// Each place that any matrix fills, with its coefficients.
    pub fn places(&self) -> impl Iterator<Item = ([u32; 2], &[Coefficient])> {
        self.coefficients.chunk_by(|a, b| a.place == b.place).map(|all| (all[0].place, all))
    }

    /// The block that has this row.
    pub fn block_of(&self, row: u32) -> usize {
        self.firsts.partition_point(|&first| first <= row as usize) - 1
    }

    /// S = C − Σ yᵢAᵢ at the [`places`](Self::places).
    pub fn slack(&self, y: &[Interval]) -> Vec<Entry> {
        let term = |own: &Coefficient| match own.matrix as usize {
            0 => own.value,
            i => -(y[i - 1] * own.value),
        };
        memory::collect(self.places().map(|(place, all)| (place, all.iter().map(term).sum())))
    }

    /// The whole diagonal of a matrix with these `entries`.
    pub fn diagonal(&self, entries: &[Entry]) -> Vec<Interval> {
        let mut diagonal = memory::filled(self.problem.side(), Interval::ZERO);
        let own = entries.iter().filter(|([j, k], _)| j == k);
        own.for_each(|&([j, _], value)| diagonal[j as usize] = value);
        diagonal
    }
}
