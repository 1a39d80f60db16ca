//! How a problem was stated, which is how its results are reported.

use std::ops::ControlFlow;

use super::{Digits, Error, Errors, Observer, Point, Problem, Progress, Result, Solution, Status};
use crate::linalg::dense::Scalar;

/// How the user's problem relates to the standard form that stands for it. The default is the
/// standard form itself. Only [`solve`](crate::solve) and what reports its result look at this.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Statement {
    /// The user's variables are y, not X.
    pub dual: bool,
    /// The user's objective is the negative of the standard form's.
    pub negated: bool,
    /// What the user's objective has besides.
    pub constant: f64,
    /// The share by which a number off a diagonal, or in a quadratic block, may differ from what the
    /// user's data make it. Infinite if that is not known.
    pub rounding: f64,
    /// Whether any other number may too.
    pub rounds_all: bool,
}

/// Whether the caller's objective is to be least or greatest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    /// The problem holds the objective.
    Minimise,
    /// The problem holds its negative.
    Maximise,
}

impl Problem {
    /// Whether the problem as it was stated is the standard form's dual, as a
    /// [`Conic`](crate::Conic) one is and a CBF file may be. In the status, objectives and errors
    /// of its solution, "primal" then speaks of y and "dual" of X.
    pub fn is_stated_as_dual(&self) -> bool {
        self.statement.dual
    }

    /// Has objectives reported in the caller's terms, in the progress, the solution and a CBF file.
    /// With f for what the problem minimises, they become `constant` + f, or `constant` − f to
    /// maximise. The solve, its point and its errors stay as they are.
    pub fn report_objective_as(&mut self, sense: Sense, constant: f64) -> Result<()> {
        if !constant.is_finite() {
            return Err(Error::Data(format!("the constant is {constant}, not a finite number")));
        }
        let negated = self.statement.dual != (sense == Sense::Maximise);
        self.statement = Statement { negated, constant, ..self.statement };
        Ok(())
    }
}

impl Statement {
    /// The `rounding` of numbers that have been multiplied by up to two square roots.
    pub const ROUNDING_OF_ROOTS: f64 = 4.0 * f64::EPSILON;

    /// The standard form minimises over X, and its dual maximises over y.
    pub fn maximises(self) -> bool {
        self.dual != self.negated
    }

    /// A primal and a dual figure of the standard form as the user's, and the other way round.
    pub fn sides<T>(self, primal: T, dual: T) -> (T, T) {
        if self.dual { (dual, primal) } else { (primal, dual) }
    }

    /// A solution of the standard form in the user's terms. Its point stays as it is.
    pub fn restate(self, solution: Solution) -> Solution {
        let status = match solution.status {
            Status::PrimalInfeasible if self.dual => Status::DualInfeasible,
            Status::DualInfeasible if self.dual => Status::PrimalInfeasible,
            // That X is feasible says nothing of the user's variables.
            Status::PrimalFeasible if self.dual => Status::Stalled,
            status => status,
        };
        // A ray is a direction, along which a constant adds nothing.
        let is_ray = matches!(status, Status::PrimalInfeasible | Status::DualInfeasible);
        let terms = if is_ray { Self { constant: 0.0, ..self } } else { self };
        let (primal_objective, dual_objective) =
            terms.objectives(solution.primal_objective, solution.dual_objective);
        let errors = self.errors(solution.errors);
        let digits = solution.digits.map(|digits| {
            let (primal, dual) = terms.objectives(digits.objectives[0], digits.objectives[1]);
            Digits { objectives: [primal, dual], ..digits }
        });
        Solution { status, primal_objective, dual_objective, errors, digits, ..solution }
    }

    fn objectives<T: Scalar>(self, primal: T, dual: T) -> (T, T) {
        let sign = if self.negated { -1.0 } else { 1.0 };
        let [primal, dual] = [primal, dual].map(|value| T::of(self.constant) + value.times(sign));
        self.sides(primal, dual)
    }

    fn errors(self, errors: Errors) -> Errors {
        let (primal, dual) = self.sides(errors.primal, errors.dual);
        Errors { primal, dual, ..errors }
    }
}

/// Passes the events of a solve on in the user's terms.
pub(crate) struct Restating<'a> {
    pub problem: &'a Problem,
    pub observer: &'a mut dyn Observer,
}

impl Observer for Restating<'_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        let (primal_objective, dual_objective) =
            self.problem.statement.objectives(progress.primal_objective, progress.dual_objective);
        let errors = self.problem.statement.errors(progress.errors);
        self.observer.progress(&Progress { primal_objective, dual_objective, errors, ..*progress })
    }

    fn note(&mut self, text: &str) {
        self.observer.note(text);
    }

    fn interrupted(&mut self) -> bool {
        self.observer.interrupted()
    }

    fn checkpoint(&mut self, point: &Point) {
        match self.problem.is_complex() {
            true => self.observer.checkpoint(&self.problem.adopt(point.duplicate())),
            false => self.observer.checkpoint(point),
        }
    }
}
