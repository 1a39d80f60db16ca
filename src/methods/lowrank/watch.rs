//! Notices divergence and stalls, keeps the best factor, and changes course.

use super::alm::{Alm, Review};
use super::candidate;
use super::lagrangian::Lagrangian;
use super::penalty::Goal;
use super::rays;
use super::reading::Reading;
use crate::linalg::aligned::Aligned;
use crate::linalg::memory;
use crate::methods::lowrank::operator::Layout;
use crate::methods::{Session, Step};
use crate::model::Result;

/// What counts as progress in the worst error.
const PROGRESS: f64 = 0.7;
/// A stall is this many outer iterations without progress, and half of all work so far.
const PATIENCE: usize = 25;
/// Changes of course without progress, after which the method gives up.
const MOST_CHANGES: usize = 4;
/// The factors on the best point's penalty that successive changes of course try.
const PENALTY_CHANGES: [f64; MOST_CHANGES] = [30.0, 0.03, 1e3, 1e-3];
/// Failed proofs after which the method gives up; one that found a way out of a saddle counts 1,
/// and any other `FRUITLESS`.
const MOST_FAILURES: usize = 100;
const FRUITLESS: usize = 8;
/// A trace this many times the first suggests that the objective is unbounded.
const RUNAWAY: f64 = 1e6;
/// The factor on the penalty after a runaway.
const RESTRAINT: f64 = 100.0;
/// A penalty that has grown this much without a tenth off the residual suggests that no X exists.
const FUTILE_GROWTH: f64 = 50.0;
/// Steps in the first search for a ray; each further search has twice as many.
const RAY_STEPS: usize = 1600;

pub enum Finding {
    Fine,
    /// The state was replaced.
    Redirected,
    Hopeless,
}

struct Snapshot {
    layout: Layout,
    factor: Aligned,
    y: Vec<f64>,
    rho: f64,
}

/// The last progress: its merit, the nominal seconds then, and the iterations since.
struct Mark {
    merit: f64,
    spent: f64,
    waited: usize,
}

pub struct Watch {
    best: Snapshot,
    best_merit: f64,
    mark: Mark,
    changes: usize,
    failures: usize,
    trace_limit: f64,
    /// The residual at its last fall by a tenth, and the penalty then.
    plateau: (f64, f64),
    ray_steps: usize,
}

impl Snapshot {
    fn of(state: &Lagrangian) -> Self {
        let (factor, y) = (Aligned::copied(&state.factor), memory::copied(&state.penalty.y));
        Self { layout: state.layout.clone(), factor, y, rho: state.penalty.rho }
    }

    fn update(&mut self, state: &Lagrangian) {
        if self.factor.len() != state.factor.len() {
            self.factor = Aligned::zeros(state.factor.len());
        }
        self.layout.clone_from(&state.layout);
        state.team.copy(&state.factor, &mut self.factor);
        state.team.copy(&state.penalty.y, &mut self.y);
        self.rho = state.penalty.rho;
    }
}

impl Watch {
    pub fn new(state: &Lagrangian) -> Self {
        Self {
            best: Snapshot::of(state),
            best_merit: f64::INFINITY,
            mark: Mark { merit: f64::INFINITY, spent: 0.0, waited: 0 },
            changes: 0,
            failures: 0,
            trace_limit: RUNAWAY * state.team.dot(&state.factor, &state.factor).max(1.0),
            plateau: (f64::INFINITY, state.penalty.rho),
            ray_steps: RAY_STEPS,
        }
    }

    pub fn best_merit(&self) -> f64 {
        self.best_merit
    }

    pub fn inspect(
        &mut self,
        state: &mut Lagrangian,
        alm: &mut Alm,
        reading: &Reading,
        session: &mut dyn Session,
    ) -> Step<Finding> {
        if !reading.is_finite() || reading.trace > self.trace_limit {
            if reading.is_finite() {
                self.search_ray(state, Goal::DualRay, alm, session)?;
                self.trace_limit *= RUNAWAY.sqrt();
            }
            return self.recover(state, alm, state.penalty.rho, session);
        }
        let merit = reading.primal().max(reading.dual / alm.strictness);
        if merit < self.best_merit {
            self.best_merit = merit;
            self.best.update(state);
        }
        self.mark.waited += 1;
        if merit < PROGRESS * self.mark.merit {
            if self.mark.merit.is_finite() {
                self.changes = 0;
            }
            self.mark = Mark { merit, spent: alm.spent, waited: 0 };
        }

        let infeasible = reading.infeasibility > session.settings().tolerance;
        if reading.residual < 0.9 * self.plateau.0 || !infeasible {
            self.plateau = (reading.residual, state.penalty.rho);
        } else if state.penalty.rho > FUTILE_GROWTH * self.plateau.1 {
            self.search_ray(state, Goal::PrimalRay, alm, session)?;
            self.plateau.1 = FUTILE_GROWTH * state.penalty.rho;
        }
        if self.mark.waited < PATIENCE || alm.spent < 2.0 * self.mark.spent {
            return Ok(Finding::Fine);
        }
        if self.changes == 0 {
            if infeasible {
                self.search_ray(state, Goal::PrimalRay, alm, session)?;
            }
            if !state.scaled.lacks_objective() {
                self.search_ray(state, Goal::DualRay, alm, session)?;
            }
        }
        let rho = self.best.rho * PENALTY_CHANGES[self.changes.min(MOST_CHANGES - 1)];
        let finding = self.change_course(state, alm, "progress has stalled", rho, session)?;
        if let Finding::Redirected = finding {
            alm.review_ranks(state, reading, Review::Thorough, session)?;
        }
        Ok(finding)
    }

    /// Goes back after the factor ran away under this penalty.
    pub fn recover(
        &mut self,
        state: &mut Lagrangian,
        alm: &Alm,
        rho: f64,
        session: &mut dyn Session,
    ) -> Step<Finding> {
        self.change_course(state, alm, "the factor is running away", RESTRAINT * rho, session)
    }

    /// Counts a failed proof, after which progress is measured anew. Returns whether to give up.
    pub fn note_failed_proof(&mut self, escaped: bool) -> bool {
        (self.best_merit, self.mark.merit, self.mark.waited) = (f64::INFINITY, f64::INFINITY, 0);
        self.failures += if escaped { 1 } else { FRUITLESS };
        self.failures > MOST_FAILURES
    }

    /// Returns to the best factor and its multipliers, with a new penalty.
    fn go_back(&self, state: &mut Lagrangian, rho: f64) -> Result<()> {
        state.penalty.y.copy_from_slice(&self.best.y);
        state.penalty.rho = rho;
        state.set_factor(self.best.layout.clone(), Aligned::copied(&self.best.factor))
    }

    /// Offers the session the best point and the current one, and leaves the state as it is.
    pub fn offer_points(&self, state: &mut Lagrangian, session: &mut dyn Session) -> Result<()> {
        let (scaled, best) = (state.scaled, &self.best);
        let reading = Reading::of(state, 0.0);
        if reading.is_finite() {
            session.offer(candidate::point(state, &reading, session.settings().tolerance))?;
        }
        if !reading.is_finite() || reading.primal() > 2.0 * self.best_merit {
            session.offer(scaled.unscale(&best.layout, &best.factor, &best.y, |_| usize::MAX))?;
        }
        Ok(())
    }

    fn search_ray(
        &mut self,
        state: &Lagrangian,
        goal: Goal,
        alm: &mut Alm,
        session: &mut dyn Session,
    ) -> Step<()> {
        let side = if goal == Goal::PrimalRay { "primal" } else { "dual" };
        session.note(&format!("looking for a proof of {side} infeasibility"));
        alm.subproblem.release();
        rays::search(state, goal, &alm.ranks, self.ray_steps, session)?;
        alm.spent += self.ray_steps as f64 * state.step_seconds();
        self.ray_steps = (2 * self.ray_steps).min(16 * RAY_STEPS);
        Ok(())
    }

    fn change_course(
        &mut self,
        state: &mut Lagrangian,
        alm: &Alm,
        why: &str,
        rho: f64,
        session: &mut dyn Session,
    ) -> Step<Finding> {
        if self.changes == MOST_CHANGES {
            return Ok(Finding::Hopeless);
        }
        self.changes += 1;
        (self.mark.spent, self.mark.waited) = (0.5 * alm.spent, 0);
        self.go_back(state, rho)?;
        self.plateau = (f64::INFINITY, rho);
        session.note(&format!("{why}: back to the best point, with another penalty"));
        Ok(Finding::Redirected)
    }
}
