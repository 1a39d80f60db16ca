//! How long work is timed, counted and ended.

use super::{Error, Status};
use crate::linalg::memory::OutOfMemory;

/// Why the whole solve ends now. Methods pass it up with `?`.
#[derive(Debug)]
pub enum Stop {
    /// The session holds a proof.
    Proved,
    /// Time ran out, or the caller interrupted.
    Ended(Status),
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<OutOfMemory> for Stop {
    fn from(refusal: OutOfMemory) -> Self {
        Self::Failed(refusal.into())
    }
}

pub type Step<T> = Result<T, Stop>;

/// A method's running figures, in the user's units.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub rank: usize,
    pub penalty: Option<f64>,
    pub primal_objective: f64,
    pub dual_objective: f64,
    /// As [`Errors::primal`].
    pub primal_error: f64,
}

impl Estimate {
    /// 1 + |p| + |d|, which the gap and the bound error are measured against.
    pub fn objective_scale(&self) -> f64 {
        1.0 + self.primal_objective.abs() + self.dual_objective.abs()
    }

    pub fn gap(&self) -> f64 {
        (self.primal_objective - self.dual_objective).abs() / self.objective_scale()
    }
}

/// The time limit and the interrupt, as long work sees them.
pub trait Clock {
    /// Fails if the solve must stop. Call it at least a few times a second.
    fn poll(&mut self) -> Step<()>;

    /// Counts inner iterations of the current phase, and polls.
    fn tick(&mut self, inner_iterations: u64) -> Step<()>;
}

/// A clock that never stops anything.
#[cfg(test)]
impl Clock for () {
    fn poll(&mut self) -> Step<()> {
        Ok(())
    }

    fn tick(&mut self, _: u64) -> Step<()> {
        Ok(())
    }
}
