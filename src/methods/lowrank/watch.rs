//! Tells from the readings alone when the ALM diverges or stalls.

use super::reading::{Aim, Reading};

/// What counts as progress in the worst error.
const PROGRESS: f64 = 0.7;
/// A stall is this many outer iterations without progress, and half of all work so far.
const PATIENCE: usize = 25;
/// The factors on the best point's penalty that successive stalls try, before the method gives up.
const PENALTY_CHANGES: [f64; 4] = [30.0, 0.03, 1e3, 1e-3];
/// A trace this many times the first suggests that the objective is unbounded.
const RUNAWAY: f64 = 1e6;
/// A penalty that has grown this much without a tenth off the residual suggests that no X exists.
const FUTILE_GROWTH: f64 = 50.0;

pub enum Finding {
    Fine,
    /// The penalty grows, and the residual stays.
    Futile,
    /// The factor has grown beyond reason, or beyond the range of doubles.
    Runaway,
    /// Nothing improves, for the first time since something did, or again.
    Stalled {
        first: bool,
    },
}

pub struct Watch {
    /// The excess at the last progress, the penalty and the nominal seconds then.
    excess: f64,
    rho: f64,
    spent: f64,
    /// Iterations and changes of course since then.
    waited: usize,
    changes: usize,
    trace_limit: f64,
    /// The residual at its last fall by a tenth, and the penalty then.
    plateau: (f64, f64),
}

impl Watch {
    pub fn new(trace: f64, rho: f64) -> Self {
        let (trace_limit, plateau) = (RUNAWAY * trace.max(1.0), (f64::INFINITY, rho));
        Self { excess: f64::INFINITY, rho, spent: 0.0, waited: 0, changes: 0, trace_limit, plateau }
    }

    pub fn inspect(&mut self, reading: &Reading, aim: Aim, rho: f64, spent: f64) -> Finding {
        if !reading.is_finite() || reading.trace > self.trace_limit {
            self.trace_limit *= if reading.is_finite() { RUNAWAY.sqrt() } else { 1.0 };
            return Finding::Runaway;
        }
        self.waited += 1;
        if reading.excess(aim) < PROGRESS * self.excess {
            self.changes = if self.excess.is_finite() { 0 } else { self.changes };
            (self.excess, self.rho, self.spent, self.waited) = (reading.excess(aim), rho, spent, 0);
        }
        if reading.residual < 0.9 * self.plateau.0 || reading.infeasibility <= aim.primal {
            self.plateau = (reading.residual, rho);
        } else if rho > FUTILE_GROWTH * self.plateau.1 {
            self.plateau.1 = FUTILE_GROWTH * rho;
            return Finding::Futile;
        }
        if self.waited < PATIENCE || spent < 2.0 * self.spent {
            return Finding::Fine;
        }
        Finding::Stalled { first: self.changes == 0 }
    }

    /// Counts a change of course. Returns the penalty to try after a stall, unless all were tried.
    pub fn change_course(&mut self, spent: f64) -> Option<f64> {
        let rho = self.rho * PENALTY_CHANGES.get(self.changes)?;
        (self.changes, self.spent, self.waited) = (self.changes + 1, 0.5 * spent, 0);
        self.plateau = (f64::INFINITY, rho);
        Some(rho)
    }

    /// Measures progress anew, as after a failed proof.
    pub fn forget(&mut self) {
        (self.excess, self.waited) = (f64::INFINITY, 0);
    }
}
