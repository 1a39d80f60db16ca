//! Each constraint, and each direction of S, weighed in its own units.
//!
//! The four errors divide by the largest bᵢ and by all of C, so a large line hides a small one.
//! Here a line may miss only by a share of its own terms, which no rescaling changes.

use std::cell::OnceCell;
use std::fmt;

use super::Certificate;
use super::slack::Slack;
use super::units::{self, Node, Role};
use crate::linalg::memory;
use crate::model::{Clock, Point, Step};

/// The share of its terms that a constraint may miss by, in tolerances. An error of that size in an
/// active row moves the objective as much, which the gap need not show.
const PRIMAL_SHARE: f64 = 10.0;
/// The same for S. It can be larger, since the bound error already weighs S against the objective.
const DUAL_SHARE: f64 = 100.0;
/// However loose the tolerance, a miss of this share is a violation.
const LARGE_SHARE: f64 = 0.1;
/// A point can dwarf all constants, as when a margin of 1e-6 is all that excludes zero. It may
/// then miss by only this much of the share that the constants have in their lines.
const MARGIN_SHARE: f64 = 0.01;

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

/// How far a homogeneous line may miss because its variables are below their natural sizes.
#[derive(Clone, Copy, Default)]
struct Excuse {
    /// The parts of its terms that are negligible, and the largest term that would be.
    negligible: f64,
    ceiling: f64,
}

impl Excuse {
    fn add(&mut self, term: f64, negligible: f64) {
        self.negligible += term.min(negligible);
        self.ceiling = self.ceiling.max(negligible);
    }

    fn allowance(self, terms: f64) -> f64 {
        if self.negligible >= 0.5 * terms {
            self.ceiling
        } else {
            self.negligible.min(self.ceiling)
        }
    }
}

impl Certificate<'_> {
    fn share(&self, tolerances: f64, drive: f64) -> f64 {
        let drive = if drive > 0.0 { drive } else { f64::INFINITY };
        (tolerances * self.tolerance).min(LARGE_SHARE).min(MARGIN_SHARE * drive)
    }

    /// The role of a constant that zero `satisfies` or not, and that adds `term` to the objective.
    fn role(&self, is_zero: bool, satisfies: bool, term: f64, objective_scale: f64) -> Role {
        match satisfies && term.abs() < self.share(PRIMAL_SHARE, 0.0) * objective_scale {
            _ if is_zero => Role::Homogeneous,
            true => Role::Idle,
            false => Role::Anchor,
        }
    }

    /// The constraint that misses by most. `values` is A(X), and `terms` the size of its terms.
    pub(super) fn weigh_constraints(
        &self,
        point: &Point,
        [values, terms]: [&[f64]; 2],
        objective_scale: f64,
    ) -> Option<Objection> {
        let (problem, rhs) = (self.problem, &self.problem.rhs);
        let mut slacks = self.slacks.iter().peekable();
        let roles = memory::collect(rhs.iter().zip(&point.y).enumerate().map(|(i, (&b, y))| {
            let slack = slacks.next_if(|slack| slack.constraint as usize == i);
            let satisfies = slack.is_some_and(|slack| (slack.coefficient > 0.0) == (b > 0.0));
            self.role(b == 0.0 || self.noise.is_rhs(i), satisfies, b * y, objective_scale)
        }));
        let constant = |i: usize| if roles[i] == Role::Homogeneous { 0.0 } else { rhs[i].abs() };
        let size = |i: usize| terms[i].max(constant(i));
        let anchors = (0..rhs.len()).filter(|&i| roles[i] == Role::Anchor);
        let drive = anchors.map(|i| constant(i) / size(i)).fold(0.0, f64::max);
        let share = self.share(PRIMAL_SHARE, drive);

        let excuses = OnceCell::new();
        let find_excuses = || {
            let lengths = point.row_lengths();
            let mut costs = memory::zeros(lengths.len());
            for e in problem.monomials().filter(|e| e.matrix == 0 && e.row == e.column) {
                costs[e.row as usize] += e.value.abs();
            }
            let lines = memory::collect((0..rhs.len()).map(|i| Node::line(size(i), roles[i])));
            let variable =
                |(&l, cost): (&f64, &f64)| Node::variable(l, (objective_scale / cost).sqrt());
            let variables = memory::collect(lengths.iter().zip(&costs).map(variable));
            let [_, natural] = units::spread(problem, lines, variables);
            let mut excuses = memory::filled(problem.matrices(), Excuse::default());
            for e in problem.monomials() {
                let term = |l: &[f64]| e.size_at(l);
                excuses[e.matrix as usize].add(term(&lengths), share * term(&natural));
            }
            excuses
        };
        let objections = (0..rhs.len()).filter_map(|i| {
            let miss = (values[i] - rhs[i]).abs() + f64::EPSILON * terms[i];
            let mut allowed = share * size(i);
            if miss > allowed && roles[i] == Role::Homogeneous {
                let excuse = excuses.get_or_init(find_excuses)[i + 1];
                // An empty row has nothing but the noise in its bᵢ.
                let empty = if excuse.ceiling == 0.0 { miss } else { 0.0 };
                allowed = allowed.max(excuse.allowance(terms[i])).max(empty);
            }
            (miss > allowed)
                .then(|| Objection { place: Place::Constraint(i), excess: miss / allowed })
        });
        objections.max_by(|a, b| a.excess.total_cmp(&b.excess))
    }

    /// The first place at which S misses. No eigenvalue of block k is below −`deficits[k]`.
    pub(super) fn weigh_slack(
        &self,
        point: &Point,
        slack: &Slack,
        deficits: &[f64],
        objective_scale: f64,
        clock: &mut dyn Clock,
    ) -> Step<Option<Objection>> {
        let (problem, lengths) = (self.problem, point.row_lengths());
        let mut roles = memory::with_capacity(lengths.len());
        for block in slack.blocks() {
            let is_signed = |j: usize| block.data.shape.has_sign(j - block.first);
            roles.extend(block.rows().map(|j| {
                let (cost, x) = (slack.constants[j], lengths[j] * lengths[j]);
                let is_zero = cost == 0.0 || self.noise.is_cost(j);
                self.role(is_zero, cost > 0.0 && is_signed(j), cost * x, objective_scale)
            }));
        }
        let constant =
            |j: usize| if roles[j] == Role::Homogeneous { 0.0 } else { slack.constants[j].abs() };
        let size = |j: usize| slack.terms[j].max(constant(j));
        let anchors = (0..roles.len()).filter(|&j| roles[j] == Role::Anchor);
        let mut drive = anchors.map(|j| constant(j) / size(j)).fold(0.0, f64::max);
        if drive > 0.0 && drive < 1.0 {
            for e in problem.monomials().filter(|e| e.matrix == 0 && e.row != e.column) {
                drive = drive.max(
                    e.value.abs() / size(e.row as usize).sqrt() / size(e.column as usize).sqrt(),
                );
            }
        }
        let share = self.share(DUAL_SHARE, drive);

        let excuses = OnceCell::new();
        let find_excuses = || {
            let lines =
                memory::collect((0..roles.len()).map(|j| Node::line(size(j).sqrt(), roles[j])));
            let variable =
                |(y, b): (&f64, &f64)| Node::variable(y.abs(), objective_scale / b.abs());
            let variables = memory::collect(point.y.iter().zip(&problem.rhs).map(variable));
            let [natural, _] = units::spread(problem, variables, lines);
            let mut excuses = memory::filled(roles.len(), Excuse::default());
            for e in problem.monomials().filter(|e| e.row == e.column) {
                let i = (e.matrix as usize).wrapping_sub(1);
                if let Some(y) = point.y.get(i) {
                    excuses[e.row as usize]
                        .add((e.value * y).abs(), share * e.value.abs() * natural[i]);
                }
            }
            excuses
        };
        let excused = |j: usize| {
            if roles[j] != Role::Homogeneous {
                return share * size(j);
            }
            let excuse = excuses.get_or_init(find_excuses)[j];
            // A diagonal entry without terms has no size of its own.
            let empty = if excuse.ceiling == 0.0 { f64::INFINITY } else { 0.0 };
            (share * size(j)).max(excuse.allowance(slack.terms[j])).max(empty)
        };
        for (k, block) in slack.blocks().enumerate() {
            // Most entries need no excuse: the block's deficit is within their own terms.
            let allowed = |j: usize| match share * size(j) {
                own if own >= deficits[k] || !block.may_be_negative(j) => own,
                _ => excused(j).min(2.0 * deficits[k]),
            };
            let allowed = memory::collect(block.rows().map(allowed));
            let settled =
                |j: usize| allowed[j - block.first] >= deficits[k] || !block.may_be_negative(j);
            if !block.rows().all(settled)
                && let Some((row, excess)) = block.violation(&allowed, &self.tester, clock)?
            {
                return Ok(Some(Objection { place: Place::Slack { block: k, row }, excess }));
            }
        }
        Ok(None)
    }
}
