//! The status line and the summary of the original LoRADS, to the character: scripts parse them.

use std::fmt;

use crate::model::{BlockValue, Problem, Solution, Status};

/// The line that parts the sections of the original's output.
pub const RULE: &str = "-----------------------------------------------------------------------";

/// The original accepts a gap of this many tolerances.
const GAP_ALLOWANCE: f64 = 5.0;

/// How a run ended, in the terms of the original. The values are those of its `lorads_status`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// No status was set.
    Unknown = 0,
    /// Proved optimal.
    PrimalDualOptimal = 1,
    /// Feasible with a small gap, but without a proof.
    PrimalOptimal = 2,
    /// Every other ending, infeasibility included.
    MaxIterations = 3,
    /// The time limit was reached.
    TimeLimit = 4,
}

impl Ending {
    /// The ending of a solve that aimed at `tolerance`.
    pub fn of(solution: &Solution, tolerance: f64) -> Self {
        let small_gap = solution.errors.gap.is_some_and(|gap| gap <= GAP_ALLOWANCE * tolerance);
        match solution.status {
            Status::Optimal => Self::PrimalDualOptimal,
            Status::PrimalFeasible if small_gap => Self::PrimalOptimal,
            Status::TimeLimit => Self::TimeLimit,
            _ => Self::MaxIterations,
        }
    }

    /// The status line, without its end.
    pub fn line(self) -> &'static str {
        match self {
            Self::Unknown => "End Program but the status is unknown, please notify the authors",
            Self::PrimalDualOptimal => "End Program due to reaching `Official terminate criteria`:",
            Self::PrimalOptimal => "End Program due to reaching `final terminate criteria`:",
            Self::MaxIterations => {
                "End Program due to reaching `the maximum number of iterations`:"
            }
            Self::TimeLimit => "End Program since time limit.",
        }
    }
}

/// The figures that the original ends with. It displays as its lines from `final rank: ` to the
/// rule below the errors, without the last line end.
///
/// With r = b − A(X) and d = [`Solution::dual_violation`]. An error that was not computed is
/// infinite and displays as `inf`, so that it passes no script's test.
#[derive(Debug, Clone, PartialEq)]
pub struct Summary {
    /// The rank of each semidefinite block.
    pub ranks: Vec<usize>,
    /// Chooses the status line.
    pub ending: Ending,
    /// ⟨C,X⟩.
    pub primal_objective: f64,
    /// bᵀy.
    pub dual_objective: f64,
    /// ‖r‖₂ / (1 + ‖b‖₁).
    pub constraint_violation_1: f64,
    /// d / (1 + ‖C‖₁).
    pub dual_infeasibility_1: f64,
    /// As [`Errors::gap`](crate::Errors::gap).
    pub gap: f64,
    /// ‖r‖₂ / (1 + ‖b‖∞).
    pub constraint_violation_inf: f64,
    /// d / (1 + ‖C‖∞).
    pub dual_infeasibility_inf: f64,
}

impl Summary {
    /// The summary of a solve of `problem` that aimed at `tolerance`.
    pub fn new(problem: &Problem, solution: &Solution, tolerance: f64) -> Self {
        let (rhs, cost) = (problem.rhs_norms(), problem.cost_norms());
        let statement = problem.statement;
        let (residual, _) = statement.sides(solution.errors.primal, solution.errors.dual);
        let primal = |by: f64| residual.map_or(f64::INFINITY, |error| error * by);
        let dual = |norm: f64| solution.dual_violation.map_or(f64::INFINITY, |d| d / (1.0 + norm));
        let (constraint_violation_1, dual_infeasibility_1) =
            statement.sides(primal((1.0 + rhs.max) / (1.0 + rhs.one)), dual(cost.one));
        let (constraint_violation_inf, dual_infeasibility_inf) =
            statement.sides(primal(1.0), dual(cost.max));
        let rank = |block: &BlockValue| block.factor().map(|factor| factor.rank());
        Self {
            ranks: solution.point.x.iter().filter_map(rank).collect(),
            ending: Ending::of(solution, tolerance),
            primal_objective: solution.primal_objective,
            dual_objective: solution.dual_objective,
            constraint_violation_1,
            dual_infeasibility_1,
            gap: solution.errors.gap.unwrap_or(f64::INFINITY),
            constraint_violation_inf,
            dual_infeasibility_inf,
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "final rank: ")?;
        for (cone, rank) in self.ranks.iter().enumerate() {
            write!(out, "{}cone {cone} rank: {rank}", if cone == 0 { "" } else { " " })?;
        }
        writeln!(out, "\n{RULE}\n{}\n{RULE}", self.ending.line())?;
        let objectives = [
            ("Primal Objective:            ", self.primal_objective),
            ("Dual Objective:              ", self.dual_objective),
        ];
        let errors = [
            ("Constraint Violation(1)      ", self.constraint_violation_1),
            ("Dual Infeasibility(1)        ", self.dual_infeasibility_1),
            ("Primal Dual Gap              ", self.gap),
            ("Primal Variable Semidefinite ", 0.0),
            ("Constraint Violation(Inf)    ", self.constraint_violation_inf),
            ("Dual Infeasibility(Inf)      ", self.dual_infeasibility_inf),
        ];
        for (title, rows) in
            [("Objective function Value", &objectives[..]), ("Dimacs Error", &errors)]
        {
            writeln!(out, "{title} are:")?;
            for (number, (label, value)) in (1..).zip(rows) {
                writeln!(out, "\t {number}.{label}: {:>10}", scientific(*value, 6))?;
            }
        }
        out.write_str(RULE)
    }
}

/// `value` as C's `%.*e` prints it, with a signed exponent of at least two digits.
///
/// ```
/// assert_eq!(lorads::report::scientific(-23.0, 2), "-2.30e+01");
/// ```
pub fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    match text.split_once('e').map(|(digits, power)| (digits, power.parse::<i32>())) {
        Some((digits, Ok(power))) => format!("{digits}e{power:+03}"),
        _ => text.to_lowercase(),
    }
}
