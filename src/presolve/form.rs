//! The problem as the methods see it, and the way back to the user's.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::reductions::{Chain, Plan, Reduction, Search, chordal};
use super::{FixedDiagonal, Scaling, Structure};
use crate::model::{Clock, Estimate, Point, Problem};

pub struct Form<'a> {
    /// The reduced problem, unscaled. It is the user's own if no reduction applies.
    pub problem: Cow<'a, Problem>,
    /// The caller's warm start.
    pub start: Option<Cow<'a, Point>>,
    /// What the reductions took out of both objectives.
    pub constant: f64,
    /// Empty, or for each block the w in a term −w·ln det X of the objective. The dual objective
    /// then has w·(ln det S + n − n·ln w).
    pub log_weights: Vec<f64>,
    /// Whether the problem stands for the dual of the user's, with the objective negated.
    pub is_dual: bool,
    /// `None` for the first form of a solve.
    pub variant: Option<Variant>,
    pub structure: Structure,
    user: &'a Problem,
    reductions: Vec<Arc<dyn Reduction>>,
    scaling: OnceLock<Scaling>,
    is_announced: AtomicBool,
}

/// A further form, which is made only once the methods on the first foresee a high enough cost.
#[derive(Clone, Copy, PartialEq)]
pub enum Variant {
    /// Sparse blocks are split into their cliques.
    Cliques,
    /// The user's own problem, for when a reduction has magnified the errors beyond repair.
    Unreduced,
}

impl<'a> Form<'a> {
    /// The problem as it was given.
    pub fn unreduced(problem: &'a Problem, start: Option<&'a Point>) -> Self {
        Self::of(problem, Chain::new(problem, start), None)
    }

    /// The problem after all reductions, or after those that were done when the `clock` ran out.
    /// The `plan` passes from one solve of a problem to the next.
    pub fn reduced(
        problem: &'a Problem,
        start: Option<&'a Point>,
        plan: &mut Option<Plan>,
        clock: &mut dyn Clock,
    ) -> Self {
        Self::of(problem, Chain::planned(problem, start, plan, clock), None)
    }

    fn of(user: &'a Problem, chain: Chain<'a>, variant: Option<Variant>) -> Self {
        let Chain { problem, start, constant, log_weights, is_dual, reductions } = chain;
        let (structure, scaling) = (Structure::find(&problem), OnceLock::new());
        Self {
            problem,
            start,
            constant,
            log_weights,
            is_dual,
            variant,
            structure,
            user,
            reductions,
            scaling,
            is_announced: false.into(),
        }
    }

    /// The least that a solve on [`Variant::Cliques`] would cost, if there may be any.
    pub fn cost_on_cliques(&self) -> Option<f64> {
        chordal::least_cost(&self.problem).filter(|_| self.log_weights.is_empty())
    }

    pub fn make(&self, variant: Variant, clock: &mut dyn Clock) -> Option<Self> {
        let find = match variant {
            Variant::Cliques => chordal::find,
            Variant::Unreduced => {
                return Some(Self::of(self.user, Chain::new(self.user, None), Some(variant)));
            }
        };
        let mut chain = Chain::new(&self.problem, self.start.as_deref());
        chain.apply(find, &mut Search::new(&self.problem, clock)).then_some(())?;
        let chain = Chain {
            problem: Cow::Owned(chain.problem.into_owned()),
            start: chain.start.map(|start| Cow::Owned(start.into_owned())),
            constant: self.constant + chain.constant,
            log_weights: Vec::new(),
            is_dual: self.is_dual,
            reductions: [&self.reductions[..], &chain.reductions].concat(),
        };
        Some(Self::of(self.user, chain, Some(variant)))
    }

    /// The blocks that have a log-determinant, each with its weight.
    pub fn log_dets(&self) -> impl Iterator<Item = (usize, f64)> {
        self.log_weights.iter().copied().enumerate().filter(|&(_, weight)| weight > 0.0)
    }

    pub fn is_reduced(&self) -> bool {
        !self.reductions.is_empty()
    }

    /// Whether the way back may need huge multipliers.
    pub fn inflates(&self) -> bool {
        self.reductions.iter().any(|reduction| reduction.inflates())
    }

    /// The user's point for one of the form; for a ray, b and C count `constants` = 0 times.
    pub fn restore(&self, point: Point, constants: f64) -> Point {
        self.reductions.iter().rev().fold(point, |point, step| step.restore(point, constants))
    }

    /// A method's figures with the user's objectives.
    pub fn restate(&self, estimate: &Estimate) -> Estimate {
        let [p, d] =
            [estimate.primal_objective, estimate.dual_objective].map(|v| v + self.constant);
        let (primal_objective, dual_objective) = if self.is_dual { (-d, -p) } else { (p, d) };
        Estimate { primal_objective, dual_objective, ..*estimate }
    }

    /// What presolve did, in a line; `None` if that has been said.
    pub fn announce(&self) -> Option<String> {
        (!self.is_announced.swap(true, Relaxed)).then(|| self.describe())
    }

    fn describe(&self) -> String {
        let mut names = Vec::new();
        for name in self.reductions.iter().map(|reduction| reduction.name()) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        let size = |p: &Problem| {
            format!("constraints {}, blocks {}, rows {}", p.rhs.len(), p.blocks.len(), p.side())
        };
        match self.is_reduced() {
            true => format!(
                "presolve: from {} to {} ({})",
                size(self.user),
                size(&self.problem),
                names.join(", ")
            ),
            false => "presolve: the problem stays as it was given".into(),
        }
    }

    pub fn fixed_diagonal(&self) -> Option<FixedDiagonal> {
        FixedDiagonal::find(&self.problem, &self.structure.slacks)
    }

    /// The one scaling of rows and variables, made for the first method that asks.
    pub fn scaling(&self) -> &Scaling {
        self.scaling.get_or_init(|| Scaling::new(&self.problem, &self.structure))
    }
}
