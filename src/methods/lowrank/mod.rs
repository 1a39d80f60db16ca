//! The low-rank method of the paper (its Algorithm 2), with restarts until there is a proof.

mod admm;
mod alm;
mod candidate;
mod lagrangian;
mod loss;
mod operator;
mod penalty;
mod precondition;
pub mod rank;
mod rays;
mod reading;
mod saddle;
mod start;
mod subproblem;
mod watch;

use admm::{Admm, Aim};
use alm::{Alm, Review};
use lagrangian::Lagrangian;
use rank::Ranks;
use reading::Reading;
use watch::{Finding, Watch};

use super::{Algorithm, Session, Step, Stop, Trend};
use crate::linalg::aligned::Aligned;
use crate::methods::lowrank::operator::{Operator, Scaled};
use crate::model::{Method, Phase, Point, Settings, Status};

/// A point goes to the certificate with this share of the tolerance to spare, for rounding.
const MARGIN: f64 = 0.97;
/// What a failed proof does to the share of the tolerance that the dual estimate must reach.
const TIGHTENING: f64 = 0.3;
/// A dual estimate beyond this many tolerances is not worth the certificate's eigenvalues.
const HOPELESS: f64 = 30.0;
/// Each further hand-over waits for this share of the last one's primal error.
const LATER_HANDOVER: f64 = 0.1;
/// An ADMM iteration costs about as much as this many steps of phase 1.
const STEPS_PER_ADMM_ITERATION: f64 = 20.0;

#[derive(Default)]
pub struct LowRankMethod {
    trend: Trend,
}

impl<'a> Algorithm<'a> for LowRankMethod {
    fn name(&self) -> &'static str {
        "low-rank method"
    }

    fn cost(&self) -> f64 {
        self.trend.cost().max(0.05)
    }

    fn advance(
        &mut self,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Option<Status>> {
        let operator = Operator::new(session.form(), session.schedule().adaptive);
        let scaled = Scaled::new(&operator, session.problem())?;
        session.poll()?;
        let tolerance = session.settings().tolerance;
        self.trend = Trend::default();
        LowRank::new(&scaled, session, start)?.run(session, &mut |spent, error| {
            self.trend.record(spent, error / tolerance);
            self.trend.cost() > budget
        })
    }
}

pub struct LowRank<'a> {
    state: Lagrangian<'a>,
    alm: Alm,
    watch: Watch,
    method: Method,
    /// Feasible points that failed the certificate.
    restarts: u64,
    /// The primal error at which phase 1 hands over.
    handover: f64,
    /// The outer iteration that the next one adapts to, unless the state has changed since.
    last: Option<Reading>,
}

impl<'a> LowRank<'a> {
    pub fn new<'s: 'a>(
        scaled: &'a Scaled,
        session: &dyn Session<'s>,
        warm: Option<&Point>,
    ) -> Step<Self> {
        let settings = session.settings();
        let adaptive = matches!(settings.method, Method::Auto | Method::LowRank);
        let fill_lines = adaptive && rank::is_ours_to_choose(settings);
        let ranks = Ranks::new(session.problem(), settings, fill_lines);
        let state = start::state(scaled, session.team(), settings, &ranks, warm)?;
        let (method, handover) =
            (if adaptive { Method::LowRank } else { settings.method }, settings.phase1_tolerance);
        let watch = Watch::new(&state);
        Ok(Self {
            state,
            alm: Alm::new(scaled, settings, ranks, adaptive),
            watch,
            method,
            restarts: 0,
            handover,
            last: None,
        })
    }

    /// Runs until it gives up, with the reason, or until `pause(nominal seconds, progress)` says so.
    /// Progress is the lowest worst error so far. Either way the session gets the last point.
    pub fn run(
        &mut self,
        session: &mut dyn Session,
        pause: &mut dyn FnMut(f64, f64) -> bool,
    ) -> Step<Option<Status>> {
        let outcome = loop {
            match self.round(session) {
                Ok(None) if !pause(self.alm.spent, self.watch.best_merit()) => {}
                ending => break ending,
            }
        };
        self.alm.subproblem.release();
        match outcome {
            Err(Stop::Ended(status)) if status.is_proof() => {}
            Err(Stop::Failed(_)) => {}
            _ => self.watch.offer_points(&mut self.state, session)?,
        }
        outcome
    }

    /// One outer iteration of phase 1, and phase 2 if it is due.
    fn round(&mut self, session: &mut dyn Session) -> Step<Option<Status>> {
        let settings = session.settings();
        if self.method == Method::Admm {
            return self.second_phase(session);
        }
        if let Some(reading) = self.last.take() {
            self.alm.adapt(&mut self.state, &reading, session)?;
        }
        let limited = self.method != Method::LowRank
            || settings.max_alm_iterations != Settings::DEFAULT.max_alm_iterations;
        if limited && session.iterations(Phase::Alm) > settings.max_alm_iterations {
            return if self.method == Method::Alm {
                Ok(Some(Status::IterationLimit))
            } else {
                Ok(self.second_phase(session)?.or(Some(Status::IterationLimit)))
            };
        }

        let reading = self.alm.iterate(&mut self.state, session)?;
        session.checkpoint(&mut || candidate::point(&mut self.state, &reading, settings.tolerance));
        if self.hands_over(&reading, settings) {
            self.handover *= LATER_HANDOVER;
            return self.second_phase(session);
        }
        if self.is_ripe(&reading, settings) {
            return self.try_proof(&reading, session);
        }
        match self.watch.inspect(&mut self.state, &mut self.alm, &reading, session)? {
            Finding::Fine => self.last = Some(reading),
            Finding::Redirected => {}
            Finding::Hopeless => return Ok(Some(Status::Stalled)),
        }
        Ok(None)
    }

    fn is_stationary(&self, reading: &Reading, settings: &Settings) -> bool {
        reading.dual <= self.alm.strictness * settings.tolerance
    }

    /// Whether to try the certificate. A caller who limits the restarts wants any feasible point.
    fn is_ripe(&self, reading: &Reading, settings: &Settings) -> bool {
        let within = |error: f64| error <= MARGIN * settings.tolerance;
        let first_feasible =
            self.restarts == 0 && settings.restart_level < 2 && within(reading.infeasibility);
        first_feasible || within(reading.primal()) && self.is_stationary(reading, settings)
    }

    /// Phase 2 belongs to the published schedule, and to a caller who tunes it.
    fn hands_over(&self, reading: &Reading, settings: &Settings) -> bool {
        let phase2 = |s: &Settings| {
            [
                s.phase1_tolerance,
                s.heuristic_factor,
                s.rho_factor,
                s.rho_max,
                s.rho_frequency as f64,
            ]
        };
        let wanted = self.method == Method::Paper
            || self.method == Method::LowRank && phase2(settings) != phase2(&Settings::DEFAULT);
        let error = if settings.high_accuracy { reading.primal() } else { reading.infeasibility };
        let first = self.handover == settings.phase1_tolerance;
        wanted
            && error <= self.handover
            && (first || self.is_stationary(reading, settings) && !self.is_ripe(reading, settings))
    }

    /// Phase 2 from U = V = R until X is feasible, and then the certificate.
    fn second_phase(&mut self, session: &mut dyn Session) -> Step<Option<Status>> {
        let (settings, state) = (session.settings(), &mut self.state);
        let (alone, alm_rho) = (self.method == Method::Admm, state.penalty.rho);
        self.alm.subproblem.release();
        let mut admm = Admm::new(state, session);
        if !alone {
            // The default cap knows nothing of this problem's scale, so it only stops growth.
            let chosen = settings.rho_max != Settings::DEFAULT.rho_max;
            let cap = if chosen { settings.rho_max * state.scaled.penalty_unit } else { f64::MAX };
            state.penalty.update(1.0, cap.min(alm_rho * settings.heuristic_factor));
        }
        let aim = match (alone, self.restarts) {
            (false, _) => Aim::Finish,
            (true, 0) if settings.restart_level < 2 => Aim::Feasible,
            (true, _) => Aim::Stationary(self.alm.strictness),
        };
        let before = session.iterations(Phase::Admm);
        let outcome = admm.run(state, aim, session);
        admm.finish(state)?;
        let in_time = outcome?;
        let iterations = session.iterations(Phase::Admm) - before;
        self.alm.spent += STEPS_PER_ADMM_ITERATION * iterations as f64 * state.step_seconds();
        // The multipliers are already updated, and ρ·r would only add noise to them.
        state.penalty.update(0.0, alm_rho);
        let norm = state.gradient(&mut Aligned::zeros(state.layout.len));
        let reading = Reading::of(state, norm);
        if !reading.is_finite() {
            return Ok(match self.watch.recover(state, &self.alm, alm_rho, session)? {
                Finding::Hopeless => Some(Status::Stalled),
                _ => (!in_time).then_some(Status::IterationLimit),
            });
        }
        let ending = self.try_proof(&reading, session)?;
        Ok(ending.or((!in_time).then_some(Status::IterationLimit)))
    }

    /// Submits the current point. If it fails, prepares a restart, as far as that is allowed.
    fn try_proof(&mut self, reading: &Reading, session: &mut dyn Session) -> Step<Option<Status>> {
        let settings = session.settings();
        let point = candidate::point(&mut self.state, reading, settings.tolerance);
        let hopeful =
            reading.primal() <= settings.tolerance && reading.dual <= HOPELESS * settings.tolerance;
        if hopeful {
            session.submit(point)?;
        } else {
            session.offer(point)?;
        }
        if reading.infeasibility <= settings.tolerance {
            self.restarts += 1;
            if settings.restart_level < 2 && self.restarts > settings.restart_level {
                return Ok(Some(Status::PrimalFeasible));
            }
        }
        session.note("no proof yet: restarting from this point");
        if hopeful && self.is_stationary(reading, settings) || self.method == Method::Admm {
            let before = self.state.layout.len;
            let escaped =
                self.alm.review_ranks(&mut self.state, reading, Review::Thorough, session)?;
            // The dual estimate overlooks a saddle along a light column, unless it is held tighter.
            if !escaped || self.restarts > 1 && self.state.layout.len == before {
                self.alm.strictness *= TIGHTENING;
            }
            if self.watch.note_failed_proof(escaped) {
                return Ok(Some(Status::Stalled));
            }
        }
        Ok(None)
    }
}
