//! A solve from start to end: the driver gives the methods turns, and the session judges them.

mod driver;
mod host;
mod log;
mod precision;
mod session;
mod shared;
mod turns;
mod verify;

use crate::linalg::memory;
use crate::model::{Digits, Observer, Point, Problem, Restating, Result, Settings, Solution};
use crate::presolve::{Plan, RoundingRows};

/// Solves `problem` from a cold start, silently.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution> {
    solve_as_stated(problem, settings, None, &mut None, &mut ())
}

fn solve_as_stated(
    problem: &Problem,
    settings: &Settings,
    start: Option<&Point>,
    plan: &mut Option<Plan>,
    observer: &mut dyn Observer,
) -> Result<Solution> {
    let mut observer = Restating { problem, observer };
    let solve = || {
        let (stated, problem) = (problem, &*problem.embedded());
        let complex_start = start.filter(|_| stated.is_complex());
        complex_start.map_or(Ok(()), |point| point.check(stated))?;
        let real_start = complex_start.map(|point| problem.adopt(point.duplicate()));
        let start = real_start.as_ref().or(start);
        let ignored = settings.ignore_rounding_rows.then(|| RoundingRows::find(problem)).flatten();
        let cleared = ignored.map(|rows| {
            observer.note(&format!("ignoring {}", rows.describe(problem)));
            rows.clear(problem)
        });
        let (as_read, problem) = (problem, cleared.as_ref().unwrap_or(problem));
        let mut solution = driver::run(problem, settings, start, plan, &mut observer)?;
        if !settings.ignore_rounding_rows && problem.share().is_none() {
            solution.rounding_rows = RoundingRows::suspects(problem, &solution);
        }
        if settings.verify {
            verify::run(as_read, settings, &mut solution, &mut observer);
        }
        solution.point = stated.adopt(solution.point);
        solution.digits =
            solution.digits.map(|digits| Digits { tails: stated.adopt(digits.tails), ..digits });
        Ok(stated.statement.restate(solution))
    };
    problem.grid.all.together(|| memory::guard(solve))
}

/// A problem that can be solved, changed and solved again.
pub struct Solver {
    problem: Problem,
    plan: Option<Plan>,
}

impl Solver {
    /// Takes over `problem`.
    pub fn new(problem: Problem) -> Self {
        Self { problem, plan: None }
    }

    /// The problem, with all changes so far.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Gives the problem back.
    pub fn into_problem(self) -> Problem {
        self.problem
    }

    /// For a change after which presolve's plan may still fit. The next solve finds out.
    pub(crate) fn problem_mut(&mut self) -> &mut Problem {
        &mut self.problem
    }

    /// Replaces b.
    pub fn set_rhs(&mut self, rhs: &[f64]) -> Result<()> {
        self.problem.set_rhs(rhs)
    }

    /// Replaces the sparse entries of C by these (block, row, column, value), which add up as in
    /// [`ProblemBuilder::add_entry`](crate::ProblemBuilder::add_entry). Low-rank terms stay.
    pub fn set_cost(&mut self, entries: &[(usize, usize, usize, f64)]) -> Result<()> {
        memory::guard(|| self.problem.set_cost(entries))
    }

    /// Solves from `start`, or from a cold start, reporting to `observer`.
    pub fn solve(
        &mut self,
        settings: &Settings,
        start: Option<&Point>,
        observer: &mut dyn Observer,
    ) -> Result<Solution> {
        solve_as_stated(&self.problem, settings, start, &mut self.plan, observer)
    }
}
