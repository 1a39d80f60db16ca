//! What a solve returns.

use super::problem::check_finite;
use super::{Block, Error, Phase, Problem, Result};
use crate::linalg::{memory, vector};

/// How a solve ended. Only the first three are claims, and each comes with its proof.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// All four [`Errors`] are within the tolerance.
    Optimal,
    /// No X exists. y is the proof: bᵀy > 0 and Σ yᵢAᵢ ⪯ 0, to a relative 1e-6 or better.
    PrimalInfeasible,
    /// No y exists. X is the proof: ⟨C,X⟩ < 0 and A(X) = 0, to a relative 1e-6 or better.
    DualInfeasible,
    /// X is feasible within the tolerance, but is not proved optimal.
    PrimalFeasible,
    /// Progress stopped.
    Stalled,
    /// An iteration limit was reached.
    IterationLimit,
    /// The time limit was reached.
    TimeLimit,
    /// The caller asked to stop.
    Interrupted,
}

impl Status {
    pub(crate) const ALL: [Self; 8] = [
        Self::Optimal,
        Self::PrimalInfeasible,
        Self::DualInfeasible,
        Self::PrimalFeasible,
        Self::Stalled,
        Self::IterationLimit,
        Self::TimeLimit,
        Self::Interrupted,
    ];

    /// Whether the status is a claim that the point proves.
    pub fn is_proof(self) -> bool {
        matches!(self, Self::Optimal | Self::PrimalInfeasible | Self::DualInfeasible)
    }

    /// The name in solution files and summaries.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::PrimalInfeasible => "primal_infeasible",
            Self::DualInfeasible => "dual_infeasible",
            Self::PrimalFeasible => "primal_feasible",
            Self::Stalled => "stalled",
            Self::IterationLimit => "iteration_limit",
            Self::TimeLimit => "time_limit",
            Self::Interrupted => "interrupted",
        }
    }
}

/// The factor R of a semidefinite block X = RRᵀ.
#[derive(Debug, Clone, PartialEq)]
pub struct Factor {
    pub(crate) rows: usize,
    pub(crate) rank: usize,
    pub(crate) values: Vec<f64>,
}

impl Factor {
    /// A `rows` × `rank` factor from its values, row after row.
    pub fn new(rows: usize, rank: usize, values: Vec<f64>) -> Result<Self> {
        if rows.checked_mul(rank) != Some(values.len()) {
            let given = values.len();
            return Err(Error::Data(format!(
                "a {rows} × {rank} factor cannot hold {given} values"
            )));
        }
        Ok(Self { rows, rank, values })
    }

    /// The number of columns.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// All values, row after row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// One row. Panics if the factor has no such row.
    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.rank..][..self.rank]
    }
}

/// One block of X.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum BlockValue {
    /// A semidefinite block, as its factor.
    Factor(Factor),
    /// The variables of a diagonal block.
    Diagonal(Vec<f64>),
}

impl BlockValue {
    /// The block's kind and side.
    pub fn shape(&self) -> Block {
        match self {
            Self::Factor(factor) => Block::Semidefinite(factor.rows),
            Self::Diagonal(values) => Block::Diagonal(values.len()),
        }
    }

    /// The entry of X at (`row`, `column`). Panics if that is outside the block.
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        match self {
            Self::Factor(r) => vector::dot(r.row(row), r.row(column)),
            Self::Diagonal(values) if row == column => values[row],
            Self::Diagonal(_) => 0.0,
        }
    }

    pub(crate) fn trace(&self) -> f64 {
        match self {
            Self::Factor(factor) => vector::dot(&factor.values, &factor.values),
            Self::Diagonal(values) => values.iter().sum(),
        }
    }

    /// Multiplies the block of X by a nonnegative number.
    pub(crate) fn scale(&mut self, by: f64) {
        match self {
            Self::Factor(factor) => vector::scale(by.sqrt(), &mut factor.values),
            Self::Diagonal(values) => vector::scale(by, values),
        }
    }

    pub(crate) fn values(&self) -> &[f64] {
        match self {
            Self::Factor(Factor { values, .. }) | Self::Diagonal(values) => values,
        }
    }
}

/// A primal-dual pair (X, y): a result, or a warm start.
#[derive(Debug, Clone, PartialEq)]
pub struct Point {
    /// The blocks of X, in the problem's order.
    pub x: Vec<BlockValue>,
    /// One multiplier for each constraint.
    pub y: Vec<f64>,
}

impl Point {
    /// X = 0 and y = 0.
    pub(crate) fn zero(problem: &Problem) -> Self {
        let block = |shape: Block| match (shape, memory::zeros(shape.size())) {
            (Block::Semidefinite(rows), values) => {
                BlockValue::Factor(Factor { rows, rank: 1, values })
            }
            (Block::Diagonal(_), values) => BlockValue::Diagonal(values),
        };
        Self {
            x: memory::collect(problem.blocks().map(block)),
            y: memory::zeros(problem.rhs.len()),
        }
    }

    /// Checks that the point has the sizes of `problem`, is finite, and lies in the cone.
    pub fn check(&self, problem: &Problem) -> Result<()> {
        let misfit =
            |what: String| Err(Error::Data(format!("the point does not fit the problem: {what}")));
        let (given, wanted) = (self.y.len(), problem.rhs.len());
        if given != wanted {
            return misfit(format!("it has {given} multipliers for {wanted} constraints"));
        }
        let (given, wanted) = (self.x.len(), problem.blocks.len());
        if given != wanted {
            return misfit(format!("it has {given} blocks, not {wanted}"));
        }
        check_finite("y", &self.y)?;
        let describe = |block: Block| {
            let kind = if block.is_diagonal() { "diagonal" } else { "semidefinite" };
            format!("{kind} of size {}", block.size())
        };
        for (k, (value, wanted)) in self.x.iter().zip(problem.blocks()).enumerate() {
            if value.shape() != wanted {
                let (given, wanted) = (describe(value.shape()), describe(wanted));
                return misfit(format!("block {k} (counted from 0) is {given}, not {wanted}"));
            }
            check_finite("value", value.values())
                .map_err(|e| Error::Data(format!("block {k}: {e}")))?;
            let negative = value.values().iter().position(|&v| wanted.is_diagonal() && v < 0.0);
            if let Some(i) = negative {
                return Err(Error::Data(format!("block {k}: diagonal value[{i}] is negative")));
            }
        }
        Ok(())
    }

    /// A copy whose allocation may fail.
    pub(crate) fn duplicate(&self) -> Self {
        let block = |block: &BlockValue| match block {
            BlockValue::Factor(factor) => {
                BlockValue::Factor(Factor { values: memory::copied(&factor.values), ..*factor })
            }
            BlockValue::Diagonal(values) => BlockValue::Diagonal(memory::copied(values)),
        };
        Self { x: memory::collect(self.x.iter().map(block)), y: memory::copied(&self.y) }
    }

    /// The largest rank of any semidefinite block.
    pub(crate) fn largest_rank(&self) -> usize {
        let rank = |block: &BlockValue| if let BlockValue::Factor(r) = block { r.rank } else { 0 };
        self.x.iter().map(rank).max().unwrap_or(0)
    }
}

/// The four errors that decide optimality. `None` means not computed.
///
/// With p and d the objectives, and δₖ = max(0, −λmin(Sₖ)) for block k. For a large block δₖ may be
/// an upper bound.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Errors {
    /// ‖A(X) − b‖₂ / (1 + ‖b‖∞).
    pub primal: Option<f64>,
    /// maxₖ δₖ / (1 + ‖C‖₁).
    pub dual: Option<f64>,
    /// |p − d| / (1 + |p| + |d|).
    pub gap: Option<f64>,
    /// Σₖ δₖ·tr(Xₖ) / (1 + |p| + |d|): how far the dual bound can be off.
    pub bound: Option<f64>,
}

impl Errors {
    /// Each error with its name in summaries.
    pub fn named(&self) -> [(&'static str, Option<f64>); 4] {
        [
            ("primal_error", self.primal),
            ("dual_error", self.dual),
            ("gap", self.gap),
            ("bound_error", self.bound),
        ]
    }

    /// The largest of the errors that are known; 0 if none is.
    pub fn worst(&self) -> f64 {
        self.named().iter().filter_map(|(_, error)| *error).fold(0.0, f64::max)
    }

    /// Whether all four are known and at most `tolerance`.
    pub fn within(&self, tolerance: f64) -> bool {
        self.named().iter().all(|(_, error)| error.is_some_and(|e| e <= tolerance))
    }
}

/// The work of one phase, over all its runs.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PhaseTotals {
    /// The phase.
    pub phase: Phase,
    /// Its iterations; for the certificate, the points judged.
    pub iterations: u64,
    /// Its inner iterations: L-BFGS, CG and Lanczos steps.
    pub inner_iterations: u64,
    /// Its wall time.
    pub seconds: f64,
}

impl PhaseTotals {
    pub(crate) fn new(phase: Phase) -> Self {
        Self { phase, iterations: 0, inner_iterations: 0, seconds: 0.0 }
    }
}

/// The result of a solve: the proof if there is one, and otherwise the best point seen.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solution {
    /// How the solve ended.
    pub status: Status,
    /// X and y, all finite.
    pub point: Point,
    /// ⟨C,X⟩, plus the loss if there is one.
    pub primal_objective: f64,
    /// bᵀy; with a loss, f(X) − ⟨∇f(X),X⟩ + bᵀy.
    pub dual_objective: f64,
    /// The errors of `point`.
    pub errors: Errors,
    /// Σₖ δₖ, with each variable of a diagonal block counted as a block of its own.
    pub dual_violation: Option<f64>,
    /// The phases that ran, in the order in which they first did.
    pub phases: Vec<PhaseTotals>,
    /// The wall time of the solve.
    pub seconds: f64,
    /// ∇g(B(X)), empty without a loss: S = C + Σⱼ ∇gⱼ·Bⱼ − Σᵢ yᵢAᵢ.
    pub(crate) loss_gradient: Vec<f64>,
}

impl Solution {
    /// The steps of all phases but the certificate: inner iterations where a phase has them.
    pub fn iterations(&self) -> u64 {
        let solving = self.phases.iter().filter(|totals| totals.phase != Phase::Certificate);
        solving.map(|totals| totals.iterations.max(totals.inner_iterations)).sum()
    }
}
