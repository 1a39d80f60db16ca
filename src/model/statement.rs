//! How a problem was stated, which is how its results are reported.

use std::ops::ControlFlow;

use super::{Errors, Observer, Point, Problem, Progress, Solution, Status};

/// How the user's problem relates to the standard form that stands for it. The default is the
/// standard form itself. Only [`solve`](crate::solve) and what reports its result look at this.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Statement {
    /// The user's variables are y, not X.
    pub dual: bool,
    /// The user's objective is the negative of the standard form's.
    pub negated: bool,
}

impl Problem {
    /// Whether the problem as it was stated is the standard form's dual, as a
    /// [`Conic`](crate::Conic) one is and a CBF file may be. In the status, objectives and errors
    /// of its solution, "primal" then speaks of y and "dual" of X.
    pub fn is_stated_as_dual(&self) -> bool {
        self.statement.dual
    }
}

impl Statement {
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
        let (primal_objective, dual_objective) =
            self.objectives(solution.primal_objective, solution.dual_objective);
        let errors = self.errors(solution.errors);
        Solution { status, primal_objective, dual_objective, errors, ..solution }
    }

    fn objectives(self, primal: f64, dual: f64) -> (f64, f64) {
        // Unlike a negation, this makes no −0.
        if self.negated { self.sides(0.0 - primal, 0.0 - dual) } else { self.sides(primal, dual) }
    }

    fn errors(self, errors: Errors) -> Errors {
        let (primal, dual) = self.sides(errors.primal, errors.dual);
        Errors { primal, dual, ..errors }
    }
}

/// Passes the events of a solve on in the user's terms.
pub(crate) struct Restating<'a> {
    pub statement: Statement,
    pub observer: &'a mut dyn Observer,
}

impl Observer for Restating<'_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        let (primal_objective, dual_objective) =
            self.statement.objectives(progress.primal_objective, progress.dual_objective);
        let errors = self.statement.errors(progress.errors);
        self.observer.progress(&Progress { primal_objective, dual_objective, errors, ..*progress })
    }

    fn note(&mut self, text: &str) {
        self.observer.note(text);
    }

    fn interrupted(&mut self) -> bool {
        self.observer.interrupted()
    }

    fn checkpoint(&mut self, point: &Point) {
        self.observer.checkpoint(point);
    }
}
