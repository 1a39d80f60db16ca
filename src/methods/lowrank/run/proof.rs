//! Tries the certificate, and learns from a refusal.

use super::{Flow, Halt, Reading, Review, Run, candidate};
use crate::model::Status;

/// The range of the factor on the aim after a failed proof.
const TIGHTENING: (f64, f64) = (0.1, 0.3);
/// A dual estimate beyond this many tolerances is not worth the certificate's eigenvalues.
const HOPELESS: f64 = 30.0;
/// Failed proofs after which the method gives up. One that shows a way out of a saddle counts less.
const MOST_FAILURES: f64 = 12.0;
const SADDLE_FAILURE: f64 = 0.125;

impl<'r, 'a: 'r> Run<'r, 'a> {
    /// Submits the current point. If it is refused, prepares to go on, as far as that is allowed.
    pub fn prove(&mut self, reading: &Reading) -> Flow<()> {
        if !reading.is_finite() {
            return self.recover(reading);
        }
        let (tolerance, aim) = (self.session.settings().tolerance, self.aim());
        self.release();
        let point = candidate::point(&mut self.state, reading, tolerance);
        let verdict = if reading.primal() <= tolerance && reading.dual <= HOPELESS * tolerance {
            self.session.submit(point)?
        } else {
            self.session.offer(point).map(|()| None)?
        };
        self.course.restarts += u64::from(reading.infeasibility <= tolerance);
        if self.session.schedule().ends_after(self.course.restarts) {
            return Err(Halt::GiveUp(Status::PrimalFeasible));
        }
        self.session.note("no proof yet: restarting from this point");
        // A verdict may blame both sides. A point that missed its aim needs no verdict to go on.
        let tightening = |error: f64| (0.8 * tolerance / error).clamp(TIGHTENING.0, TIGHTENING.1);
        let primal = verdict.as_ref().and_then(|verdict| {
            let error = verdict.estimate.primal_error.max(verdict.estimate.gap());
            (error > tolerance || !verdict.is_feasible(tolerance)).then_some(error)
        });
        let dual = verdict.and_then(|verdict| verdict.dual_floor).unwrap_or(0.0);
        let blames_dual = reading.excess(aim) <= 1.0 && (primal.is_none() || dual > tolerance);
        if primal.is_none() && !blames_dual {
            return self.keep_turn(reading);
        }
        if let Some(error) = primal {
            self.course.alm.aim.primal *= tightening(error);
        }
        let before = self.state.layout.len;
        let escaped = blames_dual && self.review_ranks(reading, Review::Thorough)?;
        // The dual estimate overlooks a saddle along a light column, unless it is held tighter.
        if blames_dual && (!escaped || self.course.restarts > 1 && self.state.layout.len == before)
        {
            self.course.alm.aim.dual *= tightening(dual);
        }
        self.course.failures += if escaped { SADDLE_FAILURE } else { 1.0 };
        self.course.watch.forget();
        if self.course.failures > MOST_FAILURES {
            return Err(Halt::GiveUp(Status::Stalled));
        }
        self.keep_turn(reading)
    }
}
