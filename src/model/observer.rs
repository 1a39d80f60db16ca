//! How a running solve talks to its caller.

use std::ops::ControlFlow;

use super::Point;

/// A part of the method.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Scaling the data and finding its structure.
    Setup,
    /// The augmented Lagrangian method on X = RRᵀ.
    Alm,
    /// The alternating direction method on X = UVᵀ.
    Admm,
    /// Closed-form updates of one row at a time, for a fixed diagonal.
    Sweeps,
    /// The primal-dual interior-point method.
    Interior,
    /// Checking a point against the user's data.
    Certificate,
    /// The splitting method on eigenvalue projections.
    Splitting,
}

impl Phase {
    /// The name in logs and summaries.
    pub fn name(self) -> &'static str {
        match self {
            Self::Setup => "setup",
            Self::Alm => "alm",
            Self::Admm => "admm",
            Self::Sweeps => "sweeps",
            Self::Interior => "interior",
            Self::Certificate => "certificate",
            Self::Splitting => "splitting",
        }
    }
}

/// The state after one iteration, in the user's units. These are running estimates; only those of
/// [`Phase::Certificate`] are computed afresh.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The phase that is running.
    pub phase: Phase,
    /// Iterations of this phase so far, over all its runs.
    pub iterations: u64,
    /// Its inner iterations so far: L-BFGS and CG steps.
    pub inner_iterations: u64,
    /// Seconds since the solve began.
    pub seconds: f64,
    /// The largest rank of any block.
    pub rank: usize,
    /// The penalty ρ, in phases that have one.
    pub penalty: Option<f64>,
    /// The objective at X.
    pub primal_objective: f64,
    /// The dual objective at y.
    pub dual_objective: f64,
    /// The errors, as far as they are known.
    pub errors: super::Errors,
}

/// Receives the events of a solve, always on the thread that called it. `()` ignores them.
pub trait Observer {
    /// An iteration ended. `Break` ends the solve as [`Status::Interrupted`](super::Status).
    fn progress(&mut self, _progress: &Progress) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// The solver decided something, such as a method or a rank. One line, without its end.
    fn note(&mut self, _text: &str) {}

    /// Polled many times a second. `true` ends the solve as [`Status::Interrupted`](super::Status).
    fn interrupted(&mut self) -> bool {
        false
    }

    /// The current point, every [`checkpoint_seconds`](super::Settings::checkpoint_seconds).
    fn checkpoint(&mut self, _point: &Point) {}
}

impl Observer for () {}
