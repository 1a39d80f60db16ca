//! Each constraint, and each direction of S, weighed in its own units.
//!
//! The four errors divide by the largest bᵢ and by all of C, so a large line hides a small one.
//! Here a line may miss only by a share of its own terms: the componentwise backward error of
//! Oettli and Prager. A line without terms must hold exactly. [`Lines`] adjusts the share in two ways:
//!
//! - It is smaller where the variables dwarf the constants that they answer to, or a margin of 1e-6
//!   would go unseen beside variables of 1.
//! - It is larger, up to a limit, where they hardly matter to any line that has a constant.
//!
//! A variable that tends to zero misses its lines by all of their terms for ever. It gets no
//! allowance: it is set to zero, and that point is judged.

use std::fmt;

use super::lines::{self, Lines, Side, Widths};
use super::slack::Slack;
use super::{Certificate, Sums, across, thin};
use crate::linalg::{memory, vector};
use crate::model::{Block, Clock, Point, Result, Step};

/// The share of its terms that a constraint may miss by, in tolerances. An error of that size in an
/// active row moves the objective as much, which the gap need not show.
const PRIMAL_SHARE: f64 = 10.0;
/// The same for S. It can be larger, since the bound error already weighs S against the objective.
const DUAL_SHARE: f64 = 100.0;
/// However loose the tolerance, and however little a line matters, a larger miss is a violation.
const LARGEST_SHARE: f64 = 0.1;
/// A line may miss by at most this share of the constants that it answers to.
const CONSTANT_SHARE: f64 = 0.01;
/// Variables that matter no more than these shares may be tending to zero. They are tried in turn.
const NEGLIGIBLE: [f32; 4] = [1e-10, 1e-7, 1e-4, 1e-2];

/// Why a point is not optimal although its four errors may be small.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Objection {
    pub place: Place,
    /// How many times too large the miss is.
    pub excess: f64,
}

/// Counted from 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Place {
    Constraint(usize),
    Slack { block: usize, row: usize },
    Objectives,
}

impl fmt::Display for Objection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const IN_OWN_UNITS: &str = "by too large a share of its own terms";
        match self.place {
            Place::Constraint(i) => {
                write!(f, "constraint {} (counted from 1) is violated {IN_OWN_UNITS}", i + 1)
            }
            Place::Slack { block, row } => write!(
                f,
                "S leaves its cone at row {} of block {} (counted from 1) {IN_OWN_UNITS}",
                row + 1,
                block + 1
            ),
            Place::Objectives => {
                write!(f, "the terms of the objectives cancel, so that rounding hides the gap")
            }
        }
    }
}

/// The variables whose vanishing may remove an objection.
#[derive(Debug, Clone)]
pub struct Mending {
    pub side: Side,
    /// Those in the lines that miss; empty if it is not known which lines do.
    pub direct: Vec<u32>,
    /// All that matter as little. No other line is then left with only some of its large terms.
    pub all: Vec<u32>,
}

impl Mending {
    /// `missed` marks the lines that are known to miss. `None` if they matter too much.
    fn new(lines: &Lines, side: Side, relevance: &Widths, missed: &[bool]) -> Option<Self> {
        let of_missed = relevance.lines.iter().zip(missed).filter(|(_, missed)| **missed);
        let processes = lines.processes();
        let level = processes.max(of_missed.map(|(&own, _)| own).fold(-1.0, f32::max).into());
        let all = match (level >= 0.0).then_some(level as f32) {
            Some(level) if level > NEGLIGIBLE[NEGLIGIBLE.len() - 1] => return None,
            Some(level) => lines.below(relevance, level),
            None => NEGLIGIBLE
                .iter()
                .map(|&level| lines.below(relevance, level))
                .find(|all| processes.any(!all.is_empty()))?,
        };
        Some(Self { side, direct: lines.in_lines(relevance, missed), all })
    }
}

pub type Finding = Option<(Objection, Option<Mending>)>;

/// The share of its terms that a line may miss by, given the `plain` one and the line's support.
fn supported(plain: f64, support: f32) -> f64 {
    if support > 0.0 { plain.min(CONSTANT_SHARE * f64::from(support)) } else { plain }
}

/// The same for a line that matters only so much.
fn relaxed(share: f64, relevance: f32) -> f64 {
    (share / f64::from(relevance)).min(LARGEST_SHARE)
}

impl Certificate<'_> {
    fn share(&self, tolerances: f64) -> f64 {
        (tolerances * self.tolerance).min(LARGEST_SHARE)
    }

    /// The primal error and the gap that a mended point may have. Zeroing Xⱼⱼ moves its row by √Xⱼⱼ, and only
    /// on a small problem can a method afford to make that as small as the tolerance.
    pub(super) fn mended_limit(&self, side: Side) -> f64 {
        let is_strict = side == Side::Dual || lines::is_small(self.problem);
        if is_strict { self.tolerance } else { self.share(PRIMAL_SHARE).max(self.tolerance) }
    }

    /// Whether a bound that adds this `term` to the objective has no part in the solution.
    fn is_inactive(&self, term: f64, objective_scale: f64) -> bool {
        term.abs() < self.share(PRIMAL_SHARE) * objective_scale
    }

    /// The constraint that misses by most. `terms` are the sizes of the terms of A(X).
    pub(super) fn weigh_constraints(
        &self,
        (point, lengths): (&Point, &[f64]),
        Sums { residuals, rounding, row_errors, .. }: &Sums,
        terms: &[f64],
        objective_scale: f64,
    ) -> Finding {
        let (rhs, plain) = (&self.problem.rhs, self.share(PRIMAL_SHARE));
        let constant = |i: usize| if self.noise.is_rhs(i) { 0.0 } else { rhs[i] };
        let size = |i: usize| terms[i].max(constant(i).abs());
        let miss = |i: usize| {
            let error = rounding * terms[i] + row_errors.get(i).unwrap_or(&0.0);
            residuals[i].abs().min((residuals[i] + (rhs[i] - constant(i))).abs()) + error
        };
        let own_support = |i: usize| lines::share(constant(i), size(i));
        // Support only rises from there.
        let surely_holds = |i: usize, support: f32| {
            miss(i) <= size(i) * plain.min(CONSTANT_SHARE * f64::from(support))
        };
        let processes = &self.problem.grid.all;
        if !lines::is_small(self.problem)
            && processes.all((0..rhs.len()).all(|i| surely_holds(i, own_support(i))))
        {
            return None;
        }

        let constants = memory::collect((0..rhs.len()).map(|i| constant(i).abs()));
        let lines = Lines::new(self.problem, Side::Primal, lengths, constants);
        let is_idle = self.idle_constraints(&point.y, objective_scale);
        let enough = |support: &[f32]| (0..rhs.len()).all(|i| surely_holds(i, support[i]));
        let support =
            lines.support(memory::collect((0..rhs.len()).map(own_support)), &is_idle, &enough);
        let share = |i: usize| supported(plain, support[i]);
        if processes.all((0..rhs.len()).all(|i| miss(i) <= share(i) * size(i))) {
            return None;
        }

        let sources = memory::collect((0..rhs.len()).map(|i| f32::from(constant(i) != 0.0)));
        let relevance =
            lines.relevance(Widths { lines: sources, variables: memory::zeroed(lengths.len()) });
        let excess = |i: usize| miss(i) / (relaxed(share(i), relevance.lines[i]) * size(i));
        let missed = memory::collect((0..rhs.len()).map(|i| excess(i) > 1.0));
        let worst =
            (0..rhs.len()).filter(|&i| missed[i]).max_by(|&a, &b| excess(a).total_cmp(&excess(b)));
        let (worst, excess) =
            across::worst_constraint(self.problem, worst.map(|i| (i, excess(i))))?;
        let objection = Objection { place: Place::Constraint(worst), excess };
        Some((objection, Mending::new(&lines, Side::Primal, &relevance, &missed)))
    }

    /// The constraints that ask nothing of the size of X: inactive bounds that zero satisfies, and
    /// those with a free variable of their own, which any X can meet.
    fn idle_constraints(&self, y: &[f64], objective_scale: f64) -> Vec<bool> {
        let (rhs, mut is_idle) = (&self.problem.rhs, memory::filled(y.len(), false));
        for slack in &self.slacks {
            let i = slack.constraint as usize;
            is_idle[i] = slack.coefficient * rhs[i] > 0.0
                && self.is_inactive(rhs[i] * y[i], objective_scale);
        }
        for block in self.problem.blocks.iter().filter(|b| matches!(b.shape, Block::Free(_))) {
            let mut uses = memory::zeroed::<u32>(block.shape.size());
            block.entries.iter().for_each(|e| uses[e.row as usize] += 1);
            let own = block.split_cost().1.iter().filter(|e| uses[e.row as usize] == 1);
            own.filter_map(|e| Some(e.matrix as usize - 1).filter(|&i| i < y.len()))
                .for_each(|i| is_idle[i] = true);
        }
        is_idle
    }

    /// The same for the rows of S.
    fn idle_rows(&self, point: &Point, slack: &Slack, objective_scale: f64) -> Vec<bool> {
        let (problem, mut is_idle) = (self.problem, memory::with_capacity(slack.terms.len()));
        for (block, x) in slack.blocks().zip(&point.x) {
            is_idle.extend(slack.constants[block.rows()].iter().enumerate().map(|(j, &cost)| {
                x.shape().is_quadratic()
                    || cost > 0.0
                        && x.shape().has_sign(j)
                        && self.is_inactive(cost * x.entry(j, j), objective_scale)
            }));
        }
        let mut uses = memory::zeroed::<u32>(problem.matrices());
        problem.monomials().for_each(|e| uses[e.matrix as usize] += 1);
        let is_own = |k: usize| uses[k] == 1 && problem.rhs.get(k.wrapping_sub(1)) == Some(&0.0);
        let own = problem.monomials().filter(|e| e.row == e.column && is_own(e.matrix as usize));
        own.for_each(|e| is_idle[e.row as usize] = true);
        problem.grid.copies.unite(&mut is_idle);
        is_idle
    }

    /// For each row of S, the terms that cancel in a loss's gradient, as w·z does in w·(z − t). They
    /// show in how it changes with the size of X. Empty without a loss.
    fn loss_terms(&self, point: &Point) -> Result<Vec<f64>> {
        /// Far above rounding, and too little to leave the loss's domain.
        const SHRINK: f64 = 1e-6;
        let (problem, first) = (self.problem, 1 + self.problem.rhs.len());
        let Some(smooth) = &problem.smooth else { return Ok(Vec::new()) };
        let mut samples = problem.inner_products(&point.x, self.tester.team).split_off(first);
        let [mut here, mut near] = [(); 2].map(|()| memory::zeros(samples.len()));
        smooth.evaluate(&samples, &mut here)?;
        vector::scale(1.0 - SHRINK, &mut samples);
        smooth.evaluate(&samples, &mut near)?;
        let mut terms = memory::zeros(problem.side());
        for e in problem.monomials().filter(|e| e.row == e.column && e.matrix as usize >= first) {
            let k = e.matrix as usize - first;
            terms[e.row as usize] += (e.value * (here[k] - near[k]) / SHRINK).abs();
        }
        Ok(terms)
    }

    /// The first place at which S misses. No eigenvalue of block k is below −`deficits[k]`.
    pub(super) fn weigh_slack(
        &self,
        (point, slack): (&Point, &Slack),
        deficits: &[f64],
        objective_scale: f64,
        clock: &mut dyn Clock,
    ) -> Step<Finding> {
        let (problem, side, plain) = (self.problem, slack.terms.len(), self.share(DUAL_SHARE));
        let noise = |j: usize| if self.noise.is_cost(j) { slack.constants[j].abs() } else { 0.0 };
        let of_loss = self.loss_terms(point)?;
        let constant = |j: usize| {
            (slack.constants[j].abs() - noise(j)).max(of_loss.get(j).copied().unwrap_or(0.0))
        };
        let size = |j: usize| slack.terms[j].max(constant(j));
        let widths = thin::widths(slack, &self.noise);
        // A constant that is only rounding may be moved to zero.
        let allowance = |j: usize, share: f64| {
            let most = widths.get(j).map_or(f64::INFINITY, |width| CONSTANT_SHARE * width);
            (share * size(j)).min(most) + 2.0 * noise(j)
        };
        let own_support = |j: usize| lines::share(constant(j), size(j));
        let surely =
            |j: usize, support: f32| allowance(j, plain.min(CONSTANT_SHARE * f64::from(support)));
        let is_covered = |allowed: &dyn Fn(usize) -> f64| {
            slack.blocks().zip(deficits).all(|(block, &deficit)| block.is_covered(deficit, allowed))
        };
        let processes = &problem.grid.all;
        if !lines::is_small(problem) && processes.all(is_covered(&|j| surely(j, own_support(j)))) {
            return Ok(None);
        }

        let constants = memory::collect((0..side).map(constant));
        let lines = Lines::new(problem, Side::Dual, &point.y, constants);
        let mut is_idle = self.idle_rows(point, slack, objective_scale);
        let mut supports = memory::collect((0..side).map(own_support));
        let mut sources = memory::collect((0..side).map(|j| f32::from(constant(j) != 0.0)));
        let shares = slack.constants_off_diagonal().flat_map(|(e, value)| {
            let share = lines.share_in_slack(&e, value);
            [e.row, e.column].map(|j| (j as usize, share))
        });
        for (j, share) in shares.chain(lines.crossing_shares()) {
            if share > Self::NOISE_SHARE {
                (supports[j], sources[j]) = (supports[j].max(share), sources[j].max(share));
                is_idle[j] &= share < own_support(j);
            }
        }
        let support =
            lines.support(supports, &is_idle, &|support| is_covered(&|j| surely(j, support[j])));
        let share = |j: usize| supported(plain, support[j]);
        if processes.all(is_covered(&|j| allowance(j, share(j)))) {
            return Ok(None);
        }

        let relevance =
            lines.relevance(Widths { lines: sources, variables: memory::zeroed(point.y.len()) });
        let allowed =
            memory::collect((0..side).map(|j| allowance(j, relaxed(share(j), relevance.lines[j]))));
        // An entry off the diagonal may miss by a share of its own terms too.
        let cleaned = std::cell::OnceCell::new();
        let clean = || {
            slack.without_cancelled(|[j, k], left, terms| left <= share(j).min(share(k)) * terms)
        };
        for (k, (block, &deficit)) in slack.blocks().zip(deficits).enumerate() {
            if problem.grid.rows.all(block.is_covered(deficit, &|j| allowed[j])) {
                continue;
            }
            let own = &allowed[block.rows()];
            let Some((row, excess)) = block.violation(own, &self.tester, clock)? else { continue };
            if block.has_shared_places()
                && cleaned
                    .get_or_init(clean)
                    .block(k, block.first)
                    .violation(own, &self.tester, clock)?
                    .is_none()
            {
                continue;
            }
            let judged = cleaned.get().unwrap_or(slack);
            let missed = judged.blocks().flat_map(|block| block.missed_rows(&allowed));
            let mending = Mending::new(&lines, Side::Dual, &relevance, &memory::collect(missed));
            return Ok(Some((
                Objection { place: Place::Slack { block: k, row }, excess },
                mending,
            )));
        }
        Ok(None)
    }

    /// An entry of C below this share of its row and column is rounding in the data.
    const NOISE_SHARE: f32 = super::noise::NOISE as f32;
}
