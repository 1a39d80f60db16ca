//! What a solve returns.

use super::{Phase, Point};
use crate::linalg::wide::Wide;

/// How a solve ended. Only the first three are claims, and each comes with its proof.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// All four [`Errors`] are within the tolerance, and each row holds in its own units.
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

/// The four errors that decide optimality. `None` means not computed.
///
/// With p and d the objectives, and δₖ = max(0, −λmin(Sₖ)) for block k. Each δₖ is an upper bound that
/// includes rounding, and a large block's is often just what the tolerance allows.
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
    /// With the setting [`verify`](super::Settings::verify), what was proved.
    pub verification: Option<Verification>,
    /// What withholds [`Status::Optimal`], if a test beyond the four errors does.
    pub(crate) objection: Option<String>,
    /// Whether an optimum is so small that the two objectives have no digits in common.
    pub(crate) is_vague: bool,
    /// The rows of pure rounding that may be why the status is not [`Status::Optimal`].
    pub(crate) rounding_rows: Option<String>,
    /// ∇g(B(X)), empty without a loss: S = C + Σⱼ ∇gⱼ·Bⱼ − Σᵢ yᵢAᵢ.
    pub(crate) loss_gradient: Vec<f64>,
    /// For a point that was judged in double-double arithmetic.
    pub(crate) digits: Option<Digits>,
}

/// What is proved of the data as read, in the user's terms and with all rounding accounted for.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// The optimum is at least this.
    pub lower_bound: Option<f64>,
    /// The optimum is at most this.
    pub upper_bound: Option<f64>,
    /// Whether a status of primal or dual infeasibility is proved. There are then no bounds.
    pub is_infeasible: bool,
    /// What could not be proved and why, one line each.
    pub notes: Vec<String>,
}

impl Verification {
    /// For the log.
    pub(crate) fn lines(&self) -> impl Iterator<Item = String> {
        let bounds = [("lower", self.lower_bound), ("upper", self.upper_bound)].into_iter();
        let bounds =
            bounds.filter_map(|(side, bound)| Some(format!("verified {side} bound: {:e}", bound?)));
        let ray = self.is_infeasible.then(|| "the proof of infeasibility is verified".into());
        bounds.chain(ray).chain(self.notes.iter().cloned())
    }
}

/// What a result has beyond double precision.
#[derive(Debug, Clone)]
pub(crate) struct Digits {
    pub tails: Point,
    /// The primal and the dual one.
    pub objectives: [Wide; 2],
    /// Whether the point is proved optimal only with its tails.
    pub are_needed: bool,
    /// Whether the tolerance asked for them.
    pub were_requested: bool,
}

impl Solution {
    /// What each number of the `point` lacks, if that was found and judged in double-double
    /// arithmetic. The errors are then those of the sum of the two.
    pub fn tails(&self) -> Option<&Point> {
        self.digits.as_ref().map(|digits| &digits.tails)
    }

    /// The primal and the dual objective of such a point, as decimals of up to 34 digits.
    pub fn objective_digits(&self) -> Option<[String; 2]> {
        self.digits.as_ref().map(|digits| digits.objectives.map(|value| value.to_string()))
    }

    /// Whether the `point` is proved optimal with its [`tails`](Self::tails), but not without.
    pub fn needs_tails(&self) -> bool {
        self.digits.as_ref().is_some_and(|digits| digits.are_needed)
    }

    /// The steps of all phases but the certificate: inner iterations where a phase has them.
    pub fn iterations(&self) -> u64 {
        let solving = self.phases.iter().filter(|totals| totals.phase != Phase::Certificate);
        solving.map(|totals| totals.iterations.max(totals.inner_iterations)).sum()
    }
}
