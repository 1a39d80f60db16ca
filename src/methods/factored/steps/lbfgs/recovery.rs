//! When the iterates diverge or stall: a search for a ray, or another penalty.

use super::LbfgsSteps;
use crate::methods::Session;
use crate::methods::factored::lagrangian::{Goal, Lagrangian};
use crate::methods::factored::outer::{Flow, Halt};
use crate::methods::factored::rays;
use crate::methods::factored::steps::{Aim, Reading};
use crate::model::Step;

/// A point is clearly better than another if its errors are below this share.
const BETTER: f64 = 0.3;
/// The factors on the best point's penalty that successive stalls try, before the method gives up.
const PENALTY_CHANGES: [f64; 4] = [30.0, 0.03, 1e3, 1e-3];
/// A trace this many times the first suggests that the objective is unbounded.
const RUNAWAY: f64 = 1e6;
/// A penalty that has grown this much without a tenth off the residual suggests that no X exists.
const FUTILE_GROWTH: f64 = 50.0;
/// The range of the steps in a search for a ray. Each search has twice those of the last.
const RAY_STEPS: (usize, usize) = (1600, 25_600);

pub struct Watch {
    /// The error when it last became clearly better, the penalty then, and the changes tried since.
    best: (f64, f64),
    changes: usize,
    /// The residual at its last fall by a tenth, and the penalty then.
    plateau: (f64, f64),
    trace_limit: f64,
    ray_steps: usize,
}

impl Watch {
    pub fn new(trace: f64) -> Self {
        let (none, trace_limit) = ((f64::INFINITY, 1.0), RUNAWAY * trace.max(1.0));
        Self { best: none, changes: 0, plateau: none, trace_limit, ray_steps: RAY_STEPS.0 }
    }
}

impl LbfgsSteps<'_> {
    /// Looks for a ray if the factor or the penalty grows without end. Returns whether the method
    /// has started anew.
    pub fn check_divergence(
        &mut self,
        reading: &Reading,
        aim: Aim,
        session: &mut dyn Session,
    ) -> Flow<bool> {
        let (watch, rho) = (&mut self.control.watch, self.state.penalty.rho);
        if reading.trace > watch.trace_limit {
            watch.trace_limit *= RUNAWAY.sqrt();
            self.search_ray(Goal::DualRay, session)?;
            return self.restart(aim, session).map(|()| true);
        }
        let error = reading.primal.max(reading.dual);
        if error < BETTER * watch.best.0 {
            (watch.best, watch.changes) = ((error, rho), 0);
        }
        if reading.residual < 0.9 * watch.plateau.0 || reading.infeasibility <= aim.primal {
            watch.plateau = (reading.residual, rho);
        } else if rho > FUTILE_GROWTH * watch.plateau.1 {
            watch.plateau.1 = FUTILE_GROWTH * rho;
            self.search_ray(Goal::PrimalRay, session)?;
        }
        Ok(false)
    }

    /// Looks for rays at the first stall, and goes on from the best point with another penalty.
    pub fn leave_stall(
        &mut self,
        reading: &Reading,
        aim: Aim,
        session: &mut dyn Session,
    ) -> Flow<()> {
        let is_first = self.control.watch.changes == 0;
        if is_first && reading.infeasibility > aim.primal {
            self.search_ray(Goal::PrimalRay, session)?;
        }
        if is_first && !self.state.scaled.lacks_objective() {
            self.search_ray(Goal::DualRay, session)?;
        }
        let rho = self.change_penalty("progress has stalled", session)?;
        self.state.offer(session)?;
        self.catch_up(aim, session)?;
        self.state.penalty.set_rho(rho);
        Ok(())
    }

    /// Starts from a random factor, under a penalty that holds it better.
    pub fn restart(&mut self, aim: Aim, session: &mut dyn Session) -> Flow<()> {
        self.change_penalty("the factor is running away", session)?;
        let Lagrangian { scaled, team, spent, .. } = self.state;
        let rho = 2.0 * FUTILE_GROWTH * self.state.penalty.rho;
        self.state = self.control.ranks.random_state(scaled, rho, session.schedule(), team)?;
        self.state.spent = spent;
        Ok(self.catch_up(aim, session)?)
    }

    /// Moves to the session's best point, if that is clearly better than ours, and than an error of 1.
    pub fn catch_up(&mut self, aim: Aim, session: &mut dyn Session) -> Step<()> {
        let (Some(best), Self { state, control, .. }) = (session.best(), self) else {
            return Ok(());
        };
        let mut other =
            control.ranks.state_at(state.scaled, best, state.penalty.rho, state.team)?;
        let (theirs, ours) = (other.fresh_reading(), state.fresh_reading());
        if theirs.is_finite()
            && theirs.excess(aim) < BETTER * ours.excess(aim).min(aim.primal.recip())
        {
            session.note("going on from the best point so far");
            other.spent += state.spent;
            control.ranks.shrink(&mut other, theirs.residual)?;
            *state = other;
        }
        Ok(())
    }

    /// The next penalty to try, unless all have been.
    fn change_penalty(&mut self, why: &str, session: &mut dyn Session) -> Flow<f64> {
        self.release();
        let watch = &mut self.control.watch;
        let rho = watch.best.1 * PENALTY_CHANGES.get(watch.changes).ok_or(Halt::STALLED)?;
        (watch.changes, watch.plateau) = (watch.changes + 1, (f64::INFINITY, rho));
        session.note(&format!("{why}: trying another penalty"));
        Ok(rho)
    }

    fn search_ray(&mut self, goal: Goal, session: &mut dyn Session) -> Step<()> {
        let side = if goal == Goal::PrimalRay { "primal" } else { "dual" };
        session.note(&format!("looking for a proof of {side} infeasibility"));
        self.release();
        let steps = self.control.watch.ray_steps;
        self.control.watch.ray_steps = (2 * steps).min(RAY_STEPS.1);
        rays::search(&mut self.state, goal, &self.control.ranks, steps, session)
    }
}
