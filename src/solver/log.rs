//! The caller's side of a solve: the time limit, the observer, and the totals of each phase.

use std::time::Instant;

use crate::linalg::processes::Processes;
use crate::model::{
    Clock, Errors, Estimate, Observer, Phase, PhaseTotals, Progress, Status, Step, Stop,
};

/// Seconds that the dual errors of the last point may take once the solve has been told to stop.
const GRACE_SECONDS: f64 = 0.25;

pub struct Log<'a> {
    pub observer: &'a mut dyn Observer,
    pub processes: Processes,
    began: Instant,
    limit: f64,
    /// Off while the last point is being measured.
    interruptible: bool,
    pub phases: Vec<PhaseTotals>,
    current: usize,
    entered: f64,
}

impl Clock for Log<'_> {
    fn poll(&mut self) -> Step<()> {
        self.poll_ahead(0.0)
    }

    fn tick(&mut self, inner_iterations: u64) -> Step<()> {
        self.phases[self.current].inner_iterations += inner_iterations;
        self.poll()
    }
}

impl<'a> Log<'a> {
    pub fn new(observer: &'a mut dyn Observer, limit: f64) -> Self {
        let phases = vec![PhaseTotals::new(Phase::Setup)];
        Self {
            observer,
            processes: Processes::default(),
            began: Instant::now(),
            limit,
            interruptible: true,
            phases,
            current: 0,
            entered: 0.0,
        }
    }

    pub fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    /// Polls as if it were so many `seconds` later, if that is positive.
    pub fn poll_ahead(&mut self, seconds: f64) -> Step<()> {
        let is_interrupted = self.interruptible && self.observer.interrupted();
        self.stop_if(is_interrupted, self.seconds() + seconds.max(0.0) >= self.limit)
    }

    /// What stops one process stops all.
    fn stop_if(&self, is_interrupted: bool, is_late: bool) -> Step<()> {
        match self.processes.sums([is_interrupted, is_late].map(f64::from)).map(|n| n > 0.0) {
            [true, _] => Err(Stop::Ended(Status::Interrupted)),
            [_, true] => Err(Stop::Ended(Status::TimeLimit)),
            _ => Ok(()),
        }
    }

    /// Allows a stopped solve a moment to measure its last point.
    pub fn grant_grace(&mut self) {
        (self.interruptible, self.limit) = (false, self.seconds() + GRACE_SECONDS);
    }

    /// Charges time and iterations to `phase` from now on. Returns the phase that it replaces.
    pub fn enter(&mut self, phase: Phase) -> Phase {
        let now = self.seconds();
        let left = &mut self.phases[self.current];
        left.seconds += now - self.entered;
        let previous = left.phase;
        self.entered = now;
        self.current = self.phases.iter().position(|t| t.phase == phase).unwrap_or_else(|| {
            self.phases.push(PhaseTotals::new(phase));
            self.phases.len() - 1
        });
        previous
    }

    /// The iterations of `phase` so far.
    pub fn iterations(&self, phase: Phase) -> u64 {
        self.phases.iter().find(|totals| totals.phase == phase).map_or(0, |t| t.iterations)
    }

    /// Counts an iteration of the current phase, and tells the observer.
    pub fn publish(&mut self, estimate: &Estimate, errors: Errors) -> Step<()> {
        let seconds = self.seconds();
        let totals = &mut self.phases[self.current];
        totals.iterations += 1;
        let progress = Progress {
            phase: totals.phase,
            iterations: totals.iterations,
            inner_iterations: totals.inner_iterations,
            seconds,
            rank: estimate.rank,
            penalty: estimate.penalty,
            primal_objective: estimate.primal_objective,
            dual_objective: estimate.dual_objective,
            errors,
        };
        let is_interrupted = self.observer.progress(&progress).is_break();
        self.stop_if(is_interrupted, false)
    }
}
