//! Acts on what the watch finds: looks for a ray, or goes on from elsewhere with another penalty.

use super::{Flow, Halt, RAY_STEPS, Reading, Review, Run, start};
use crate::methods::lowrank::lagrangian::Goal;
use crate::methods::lowrank::rays;
use crate::methods::lowrank::watch::Finding;
use crate::model::{Status, Step};

/// The session's best point replaces ours if its errors are below this share of ours, and of 1.
const BETTER: f64 = 0.3;
/// The factor on the penalty after a runaway.
const RESTRAINT: f64 = 100.0;

impl<'r, 'a: 'r> Run<'r, 'a> {
    /// Prepares the next minimisation, or changes course if they lead nowhere.
    pub fn update(&mut self, reading: &Reading) -> Flow<()> {
        let (aim, rho) = (self.aim(), self.state.penalty.rho);
        match self.course.watch.inspect(reading, aim, rho, self.state.spent) {
            Finding::Fine => self.course.alm.update(&mut self.state, reading, self.session)?,
            Finding::Futile => {
                self.search_ray(Goal::PrimalRay)?;
                self.course.alm.update(&mut self.state, reading, self.session)?;
            }
            Finding::Runaway => self.recover(reading)?,
            Finding::Stalled { first } => {
                if first && reading.infeasibility > aim.primal {
                    self.search_ray(Goal::PrimalRay)?;
                }
                if first && !self.state.scaled.lacks_objective() {
                    self.search_ray(Goal::DualRay)?;
                }
                let rho = self.change_course("progress has stalled")?;
                self.offer()?;
                self.catch_up()?;
                self.state.penalty.set_rho(rho);
                self.review_ranks(reading, Review::Thorough)?;
            }
        }
        self.keep_turn(reading)
    }

    /// Moves to the session's best point, if that is clearly better than ours.
    pub(super) fn catch_up(&mut self) -> Step<()> {
        let (Some(best), aim) = (self.session.best(), self.aim()) else { return Ok(()) };
        let (scaled, ranks) = (self.state.scaled, &self.course.alm.ranks);
        let mut other =
            start::state(scaled, ranks, Some(best), self.state.penalty.rho, self.session)?;
        let (theirs, ours) = (Reading::fresh(&mut other), Reading::fresh(&mut self.state));
        if theirs.is_finite()
            && theirs.excess(aim) < BETTER * ours.excess(aim).min(aim.primal.recip())
        {
            self.session.note("going on from the best point so far");
            other.spent += self.state.spent;
            ranks.shrink(&mut other, theirs.residual)?;
            self.state = other;
        }
        Ok(())
    }

    /// Starts again under a higher penalty, unless the factor runs away along a proof.
    pub(super) fn recover(&mut self, reading: &Reading) -> Flow<()> {
        if reading.is_finite() {
            self.search_ray(Goal::DualRay)?;
        }
        self.change_course("the factor is running away")?;
        let (rho, spent) = (RESTRAINT * self.state.penalty.rho, self.state.spent);
        self.state =
            start::state(self.state.scaled, &self.course.alm.ranks, None, rho, self.session)?;
        self.state.spent = spent;
        Ok(self.catch_up()?)
    }

    fn change_course(&mut self, why: &str) -> Flow<f64> {
        let rho = self.course.watch.change_course(self.state.spent);
        let rho = rho.ok_or(Halt::GiveUp(Status::Stalled))?;
        self.session.note(&format!("{why}: trying another penalty"));
        Ok(rho)
    }

    fn search_ray(&mut self, goal: Goal) -> Step<()> {
        let side = if goal == Goal::PrimalRay { "primal" } else { "dual" };
        self.session.note(&format!("looking for a proof of {side} infeasibility"));
        self.release();
        let steps = self.course.ray_steps;
        self.course.ray_steps = (2 * steps).min(16 * RAY_STEPS);
        rays::search(&mut self.state, goal, &self.course.alm.ranks, steps, self.session)
    }
}
