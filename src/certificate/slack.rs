//! The slack S = Σ wᵢMᵢ: its entries, the terms behind them, and what rounding can do to them.

use std::ops::Range;

use super::across;
use super::definite::{Shifted, Tester};
use super::wide::WideBlock;
use crate::cones::{self, Cone};
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::sum::{ROUNDING, Sum};
use crate::linalg::wide::Wide;
use crate::linalg::{memory, vector};
use crate::model::{Block, BlockData, BlockValue, Clock, Entry, Norms, Problem, Step};

/// A failed test of definiteness does not say by how much; a method should gain this before it
/// tries again.
const UNKNOWN_EXCESS: f64 = 3.0;
/// The distance to a cone is bracketed between this share of the largest entry and all of it, and
/// narrowed by so many bisections of its logarithm: to about 1%.
const LEAST_DISTANCE: f64 = 1e-20;
const BISECTIONS: usize = 12;

/// The vectors run over all blocks' rows.
pub struct Slack<'a> {
    pub problem: &'a Problem,
    /// The wᵢ, and a last 1 for the entries of `summed`.
    weights: Vec<f64>,
    /// For each block in which matrices share places off the diagonal, their sums there.
    summed: Vec<Option<BlockData>>,
    /// Sⱼⱼ.
    pub diagonal: Vec<f64>,
    /// The part of Sⱼⱼ that comes from the objective, and Σᵢ |yᵢ·Aᵢ[j,j]|.
    pub constants: Vec<f64>,
    pub terms: Vec<f64>,
    /// The computed S minus this diagonal is below the exact one.
    pub rounding: Vec<f64>,
    /// Whether the row has anything off the diagonal.
    coupled: Vec<bool>,
    /// Empty, or each block in double-double arithmetic. The `rounding` is then of that size.
    wide: Vec<WideBlock>,
}

/// One block of a [`Slack`].
#[derive(Clone, Copy)]
pub struct SlackBlock<'a> {
    pub slack: &'a Slack<'a>,
    /// With the `weights`, it gives the block but for its diagonal. No two entries share a place.
    pub data: &'a BlockData,
    pub weights: &'a [f64],
    /// The number of its first row among all blocks' rows.
    pub first: usize,
    /// The problem's own block.
    pub given: &'a BlockData,
    pub wide: Option<&'a WideBlock>,
}

impl<'a> Slack<'a> {
    pub fn new(problem: &'a Problem, mut weights: Vec<f64>) -> Self {
        memory::push(&mut weights, 1.0);
        Self::assemble(problem, weights, |_, _, _| false)
    }

    /// The same without the places off the diagonal for which `cancels([j, k], left, terms)` holds:
    /// what is left of those terms is at most `left`.
    pub fn without_cancelled(&self, cancels: impl FnMut([usize; 2], f64, f64) -> bool) -> Self {
        Self::assemble(self.problem, memory::copied(&self.weights), cancels)
    }

    fn assemble(
        problem: &'a Problem,
        weights: Vec<f64>,
        mut cancels: impl FnMut([usize; 2], f64, f64) -> bool,
    ) -> Self {
        let mut sums = memory::filled(problem.side(), Sum::default());
        let [mut constants, mut terms] = [(); 2].map(|()| memory::zeros(problem.side()));
        let copies = &problem.grid.copies;
        let is_own = |e: &Entry| e.row == e.column && (e.matrix > 0 || copies.is_first());
        problem.monomials().filter(is_own).for_each(|e| {
            let (j, value) = (e.row as usize, e.value * weights[e.matrix as usize]);
            sums[j].add(value);
            if (1..=problem.rhs.len()).contains(&(e.matrix as usize)) {
                terms[j] += value.abs();
            } else {
                constants[j] += value;
            }
        });
        across::join_diagonals(copies, &mut sums, [&mut constants, &mut terms]);
        let diagonal = memory::collect(sums.iter().map(|sum| sum.value()));
        let mut rounding = memory::collect(sums.iter().map(|sum| sum.error()));
        if !copies.is_first() {
            rounding.fill(0.0);
        }
        let sizes = memory::collect(sums.into_iter().map(|sum| sum.terms.sqrt()));
        let mut coupled = memory::filled(problem.side(), false);

        let summed = problem.blocks.iter().zip(problem.first_rows()).map(|(block, first)| {
            // Each low-rank term is added to every entry, which rounds once more.
            let additions = (block.terms.len() + 1) as f64;
            let mut keeps = |place: [u32; 2], sum: Sum| {
                let [j, k] = place.map(|j| first + j as usize);
                if sum.terms == 0.0 || cancels([j, k], sum.value().abs() + sum.error(), sum.terms) {
                    return false;
                }
                // 2|xⱼxₖ| ≤ r·xⱼ² + xₖ²/r for any r; this one leaves each row an error of its own size.
                let ratio = Some(sizes[j] / sizes[k]).filter(|r| r.is_normal()).unwrap_or(1.0);
                rounding[j] += additions * sum.error() * ratio;
                rounding[k] += additions * sum.error() / ratio;
                (coupled[j], coupled[k]) = (true, true);
                true
            };
            let summed = match across::own_places(copies, block, &weights) {
                Some(own) => sum_off_diagonal(&own, &weights, &mut keeps).or(Some(own)),
                None => sum_off_diagonal(block, &weights, &mut keeps),
            };
            for term in block.terms.iter().filter(|term| weights[term.matrix as usize] != 0.0) {
                // |v||v|ᵀ ⪯ n·diag(v²), by Cauchy and Schwarz. A product of four rounds three times.
                let weight = (term.weight * weights[term.matrix as usize]).abs();
                let error = ROUNDING * (additions + 2.0) * weight * term.values.len() as f64;
                for (&j, v) in term.indices.iter().zip(&term.values) {
                    rounding[first + j as usize] += error * v * v;
                    coupled[first + j as usize] = true;
                }
            }
            summed
        });
        let summed = memory::collect(summed);
        // An entry of C that crosses to another process is exact.
        let crossing = problem.border().into_iter().flat_map(|border| &border.entries);
        crossing.for_each(|e| coupled[e.row as usize] = true);
        copies.add(&mut rounding);
        copies.unite(&mut coupled);
        Self {
            problem,
            weights,
            summed,
            diagonal,
            constants,
            terms,
            rounding,
            coupled,
            wide: Vec::new(),
        }
    }

    /// Sums S anew, with `weights` that have all their digits.
    pub fn widen(&mut self, weights: &[Wide]) {
        let Self { problem, diagonal, rounding, coupled, .. } = self;
        let blocks = problem.blocks().zip(problem.first_rows()).enumerate();
        self.wide = memory::collect(blocks.map(|(k, (shape, first))| {
            let rows = first..first + shape.size();
            let own = [&mut diagonal[rows.clone()], &mut rounding[rows.clone()]];
            WideBlock::new((problem, k), weights, own, &mut coupled[rows])
        }));
    }

    /// Block k, whose rows start at `first`.
    pub fn block(&self, k: usize, first: usize) -> SlackBlock<'_> {
        let given = &self.problem.blocks[k];
        let data = self.summed[k].as_ref().unwrap_or(given);
        SlackBlock {
            slack: self,
            data,
            weights: &self.weights,
            first,
            given,
            wide: self.wide.get(k),
        }
    }

    pub fn blocks(&self) -> impl Iterator<Item = SlackBlock<'_>> {
        self.problem.first_rows().into_iter().enumerate().map(|(k, first)| self.block(k, first))
    }

    /// The objective's entries off the diagonal, each with its value in S.
    pub fn constants_off_diagonal(&self) -> impl Iterator<Item = (Entry, f64)> + '_ {
        let constraints = 1..=self.problem.rhs.len() as u32;
        let entries = self.problem.all_entries();
        let entries =
            entries.filter(move |e| e.row != e.column && !constraints.contains(&e.matrix));
        entries.map(|e| (e, e.value * self.weights[e.matrix as usize]))
    }
}

/// Shows `keeps` the sum at each place off the diagonal. Returns those that it keeps as a block with
/// the last of the `weights`, unless no two matrices share a place.
fn sum_off_diagonal(
    block: &BlockData,
    weights: &[f64],
    keeps: &mut impl FnMut([u32; 2], Sum) -> bool,
) -> Option<BlockData> {
    let upper = || block.entries.iter().filter(|e| e.row != e.column);
    let term = |e: &Entry| e.value * weights[e.matrix as usize];
    if upper().is_sorted_by(|a, b| (a.row, a.column) < (b.row, b.column)) {
        upper().for_each(|e| _ = keeps([e.row, e.column], Sum::of([term(e)].into_iter())));
        return None;
    }
    let n = block.shape.size();
    let (rows, terms) = Pattern::group(n, || upper().map(|e| (e.row, e.column, term(e))), 0.0);
    let (mut sums, mut entries) = (memory::filled(n, Sum::default()), Vec::new());
    for j in 0..n {
        rows.row(j).for_each(|(at, k)| sums[k].add(terms[at]));
        for (_, k) in rows.row(j) {
            let (sum, matrix) = (std::mem::take(&mut sums[k]), weights.len() as u32 - 1);
            if keeps([j as u32, k as u32], sum) {
                memory::push(&mut entries, Entry::new(matrix, j as u32, k as u32, sum.value()));
            }
        }
    }
    Some(BlockData { shape: block.shape, entries, terms: memory::copied(&block.terms) })
}

impl SlackBlock<'_> {
    /// Its rows among all blocks' rows.
    pub fn rows(&self) -> Range<usize> {
        self.first..self.first + self.data.shape.size()
    }

    pub fn is_coupled(&self, j: usize) -> bool {
        self.slack.coupled[j]
    }

    /// Whether terms may cancel off its diagonal, in a sum of doubles.
    pub fn has_shared_places(&self) -> bool {
        self.wide.is_none() && !std::ptr::eq(self.data, self.given)
    }

    /// The upper triangle, with this `diagonal`.
    pub fn dense(&self, diagonal: impl Iterator<Item = f64>) -> Vec<f64> {
        let n = self.rows().len();
        let mut matrix = memory::zeros(n * n);
        self.data.combine_dense(self.weights, &mut matrix);
        self.slack.problem.grid.copies.add(&mut matrix);
        matrix.iter_mut().step_by(n + 1).zip(diagonal).for_each(|(entry, value)| *entry = value);
        matrix
    }

    /// How far entry j alone may be from its cone.
    pub fn entry_deficit(&self, j: usize) -> f64 {
        let (value, rounding) = (self.slack.diagonal[j], self.slack.rounding[j]);
        let miss = match self.data.shape.dual() {
            // A proof of infeasibility has no objective, so to it a quadratic block is free.
            Some(dual) if !dual.is_quadratic() || self.weights[0] != 0.0 => {
                if dual.has_sign(j - self.first) { rounding - value } else { 0.0 * value }
            }
            _ => rounding + value.abs(),
        };
        if miss.is_nan() { f64::INFINITY } else { miss.max(0.0) }
    }

    /// The block's part of the bound error, for its `deficit` δ and a block `x` of X with this
    /// `trace`. Separate variables count entry by entry; the second figure takes them as one block.
    pub fn weighted_deficit(&self, deficit: f64, x: &BlockValue, trace: f64) -> [f64; 2] {
        let (BlockValue::Diagonal(x) | BlockValue::Free(x)) = x else {
            return [deficit * trace; 2];
        };
        let own = self.rows().zip(x).map(|(j, x)| self.entry_deficit(j) * x.abs()).sum();
        let beyond_rounding = |j: usize| self.entry_deficit(j) - 2.0 * self.slack.rounding[j];
        [own, trace * self.rows().map(beyond_rounding).fold(0.0, f64::max)]
    }

    /// Whether it is a vector whose cone ties its entries together.
    pub fn is_joint(&self) -> bool {
        !self.data.shape.is_separable()
    }

    /// How far such a block is from its cone, with what rounding may add, once each entry j has
    /// moved by `allowed(j)`.
    pub fn joint_deficit(&self, allowed: &dyn Fn(usize) -> f64) -> f64 {
        match self.data.shape.dual().filter(|dual| dual.is_nonsymmetric()) {
            Some(cone) => self.distance(cone, allowed),
            None => self.second_order_deficit(allowed),
        }
    }

    /// The least further move of every entry that reaches the `cone`.
    fn distance(&self, cone: Block, allowed: &dyn Fn(usize) -> f64) -> f64 {
        let (s, rounding) = (&self.slack.diagonal[self.rows()], &self.slack.rounding[self.rows()]);
        let room = |j: usize| {
            allowed(self.first + j) - rounding[j] - cones::rounding(s.len()) * s[j].abs()
        };
        // Zero is in every cone.
        let mut high = 2.0 * (vector::max_abs(s) + vector::max_abs(rounding));
        if !s.iter().chain(rounding).all(|value| value.is_finite()) {
            return f64::INFINITY;
        }
        if cone.reaches(s, &room) {
            return 0.0;
        }
        let mut low = LEAST_DISTANCE * high;
        for _ in 0..BISECTIONS {
            let middle = low.sqrt() * high.sqrt();
            *(if cone.reaches(s, &|j| room(j) + middle) { &mut high } else { &mut low }) = middle;
        }
        high
    }

    /// max(0, ‖(s₁, …)‖₂ − s₀).
    fn second_order_deficit(&self, allowed: &dyn Fn(usize) -> f64) -> f64 {
        let Slack { diagonal, rounding, .. } = self.slack;
        let left =
            |j: usize| (diagonal[j].abs() + rounding[j] - allowed(j)).clamp(0.0, f64::INFINITY);
        let norm = Norms::of(self.rows().skip(1).map(|j| (left(j), 1.0))).two;
        let norm = norm * (1.0 + (self.rows().len() + 4) as f64 * ROUNDING);
        let miss = match self.wide {
            Some(wide) => {
                wide.second_order_miss(|j| allowed(self.first + j) - rounding[self.first + j])
            }
            None => norm + rounding[self.first] - diagonal[self.first] - allowed(self.first),
        };
        if miss.is_nan() { f64::INFINITY } else { miss.max(0.0) }
    }

    /// Whether moving each diagonal entry j by `allowed(j)` surely brings the block into its cone,
    /// given that none of its eigenvalues is below −`deficit`.
    pub fn is_covered(&self, deficit: f64, allowed: &dyn Fn(usize) -> f64) -> bool {
        let needed = |j: usize| if self.is_coupled(j) { deficit } else { self.entry_deficit(j) };
        match self.is_joint() {
            true => self.joint_deficit(allowed) == 0.0,
            false => self.rows().all(|j| needed(j) <= allowed(j)),
        }
    }

    /// For each row, whether it is seen to miss by more than is `allowed` without a factorisation.
    pub fn missed_rows(self, allowed: &[f64]) -> impl Iterator<Item = bool> {
        self.rows().map(move |j| self.entry_deficit(j) > allowed[j])
    }

    /// Unless moving each diagonal entry by what is `allowed` brings the block into its cone: the
    /// row that is most to blame, and how many times its allowance it lacks.
    pub fn violation(
        &self,
        allowed: &[f64],
        tester: &Tester,
        clock: &mut dyn Clock,
    ) -> Step<Option<(usize, f64)>> {
        if self.is_joint() {
            let [whole, left] =
                [0.0, 1.0].map(|share| self.joint_deficit(&|j| share * allowed[j - self.first]));
            return Ok((left > 0.0).then(|| (0, whole / (whole - left).max(0.0))));
        }
        let misses = self.rows().zip(allowed).map(|(j, allowed)| self.entry_deficit(j) / allowed);
        let worst = misses.enumerate().filter(|&(_, excess)| excess > 1.0);
        let (problem, greatest) =
            (self.slack.problem, |a: &(_, f64), b: &(_, f64)| a.1.total_cmp(&b.1));
        if let Some(worst) = across::worst_row(problem, worst.max_by(greatest)) {
            return Ok(Some(worst));
        }
        let coupled = (0..allowed.len()).filter(|row| self.is_coupled(self.first + row));
        let smallest = coupled.min_by(|&a, &b| allowed[a].total_cmp(&allowed[b]));
        let Some((smallest, _)) = across::worst_row(problem, smallest.map(|j| (j, -allowed[j])))
        else {
            return Ok(None);
        };
        let is_definite = Shifted::new(*self, tester).is_definite(&|row| allowed[row], clock)?;
        Ok((is_definite != Some(true)).then_some((smallest, UNKNOWN_EXCESS)))
    }
}
