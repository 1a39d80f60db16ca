//! The low-rank method of the paper (its Algorithm 2), with restarts until there is a proof.

mod admm;
mod alm;
mod candidate;
mod lagrangian;
mod loss;
mod penalty;
mod precondition;
pub mod rank;
mod rays;
mod reading;
mod saddle;
mod start;
mod subproblem;
mod watch;

use admm::Admm;
use alm::Alm;
use lagrangian::Lagrangian;
use rank::Ranks;
use reading::Reading;
use watch::Watch;

use super::session::{Session, Step, Stop};
use crate::model::{Method, Phase, Point, Settings, Status};
use crate::operator::Scaled;

pub fn knob(name: &str, default: f64) -> f64 {
    static ALL: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let all = ALL.get_or_init(|| std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_string(), v.parse().ok()?))).collect());
    all.iter().find(|(k, _)| k == name).map_or(default, |(_, v)| *v)
}

/// A point goes to the certificate with this share of the tolerance to spare, for rounding.
const MARGIN: f64 = 0.97;
/// What a failed proof does to the share of the tolerance that the dual estimate must reach.
const TIGHTENING: f64 = 0.3;

pub struct LowRank<'a> {
    state: Lagrangian<'a>,
    alm: Alm,
    watch: Watch,
    method: Method,
    /// Feasible points that failed the certificate.
    restarts: u64,
    /// The primal error at which phase 1 hands over.
    handover: f64,
    last: Option<Reading>,
}

impl<'a> LowRank<'a> {
    pub fn new<'s: 'a>(scaled: &'a Scaled, session: &Session<'s>, warm: Option<&Point>) -> Step<Self> {
        let settings = session.settings;
        let adaptive = matches!(settings.method, Method::Auto | Method::LowRank);
        let fill_lines = adaptive && settings.times_log_rank == Settings::DEFAULT.times_log_rank && settings.rank_growth > 0;
        let ranks = Ranks::new(session.problem, settings, fill_lines);
        let state = start::state(scaled, session.team, settings, &ranks, adaptive, warm)?;
        let (method, handover) = (if adaptive { Method::LowRank } else { settings.method }, settings.phase1_tolerance);
        let watch = Watch::new(&state);
        Ok(Self { state, alm: Alm::new(settings, ranks, adaptive), watch, method, restarts: 0, handover, last: None })
    }

    /// Runs until it gives up, with the reason, or until `pause(nominal seconds, progress)` says so.
    /// Progress is the lowest worst error so far. Either way the session gets the last point.
    pub fn run(&mut self, session: &mut Session, pause: &mut dyn FnMut(f64, f64) -> bool) -> Step<Option<Status>> {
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
    fn round(&mut self, session: &mut Session) -> Step<Option<Status>> {
        let settings = session.settings;
        if self.method == Method::Admm {
            return self.second_phase(session);
        }
        if let Some(reading) = self.last.take() {
            self.alm.adapt(&mut self.state, &reading, session)?;
        }
        let limited = self.method != Method::LowRank || settings.max_alm_iterations != Settings::DEFAULT.max_alm_iterations;
        if limited && session.clock.iterations(Phase::Alm) > settings.max_alm_iterations {
            return if self.method == Method::Alm { Ok(Some(Status::IterationLimit)) } else { Ok(self.second_phase(session)?.or(Some(Status::IterationLimit))) };
        }

        let reading = self.alm.iterate(&mut self.state, session)?;
        session.checkpoint(|| candidate::point(&mut self.state, &reading, settings.tolerance));
        if self.hands_over(&reading, settings) {
            self.handover *= knob("HAND", 0.1);
            return self.second_phase(session);
        }
        if self.is_ripe(&reading, settings) {
            return self.try_proof(&reading, session);
        }
        match self.watch.inspect(&mut self.state, &mut self.alm, &reading, session)? {
            watch::Finding::Fine => self.last = Some(reading),
            watch::Finding::Redirected => {}
            watch::Finding::Hopeless => return Ok(Some(Status::Stalled)),
        }
        Ok(None)
    }

    fn is_stationary(&self, reading: &Reading, settings: &Settings) -> bool {
        reading.dual <= self.alm.strictness * settings.tolerance
    }

    /// Whether to try the certificate. A caller who limits the restarts wants any feasible point.
    fn is_ripe(&self, reading: &Reading, settings: &Settings) -> bool {
        let within = |error: f64| error <= MARGIN * settings.tolerance;
        let first_feasible = self.restarts == 0 && settings.restart_level < 2 && within(reading.estimate.primal_error);
        first_feasible || within(reading.primal()) && self.is_stationary(reading, settings)
    }

    /// Phase 2 belongs to the published schedule, and to a caller who tunes it.
    fn hands_over(&self, reading: &Reading, settings: &Settings) -> bool {
        let phase2 = |s: &Settings| [s.phase1_tolerance, s.heuristic_factor, s.rho_factor, s.rho_max, s.rho_frequency as f64];
        let wanted = self.method == Method::Paper || self.method == Method::LowRank && phase2(settings) != phase2(&Settings::DEFAULT);
        let error = if settings.high_accuracy { reading.primal() } else { reading.estimate.primal_error };
        let first = self.handover == settings.phase1_tolerance;
        wanted && error <= self.handover && (first || self.is_stationary(reading, settings) && !self.is_ripe(reading, settings))
    }

    /// Phase 2 from U = V = R until X is feasible, and then the certificate.
    fn second_phase(&mut self, session: &mut Session) -> Step<Option<Status>> {
        let (settings, state) = (session.settings, &mut self.state);
        let (alone, alm_rho) = (self.method == Method::Admm, state.penalty.rho);
        self.alm.subproblem.release();
        let mut admm = Admm::new(state, session);
        if !alone {
            state.penalty.update(1.0, alm_rho * settings.heuristic_factor);
        }
        let balanced = (alone && self.restarts > 0).then_some(self.alm.strictness);
        let mut best = (f64::INFINITY, 0);
        let mut done = 0;
        let outcome = loop {
            if session.clock.iterations(Phase::Admm) >= settings.max_admm_iterations {
                break Ok(false);
            }
            let reading = match admm.iterate(state, balanced, session) {
                Ok(reading) => reading,
                Err(stop) => break Err(stop),
            };
            session.checkpoint(|| admm.point(state));
            done += 1;
            let error = balanced.map_or(reading.estimate.primal_error, |strictness| reading.primal().max(reading.dual / strictness));
            if error < 0.9 * best.0 {
                best = (error, done);
            }
            if error <= knob("AMARGIN", 0.8) * settings.tolerance || !reading.is_finite() || done > 2 * best.1 + if alone { 500 } else { 30 } {
                break Ok(true);
            }
        };
        admm.finish(state)?;
        let in_time = outcome?;
        self.alm.spent += 20.0 * done as f64 * state.step_seconds();
        // The multipliers are already updated, and ρ·r would only add noise to them.
        state.penalty.update(0.0, alm_rho);
        let mut gradient = crate::linalg::aligned::Aligned::zeros(state.layout.len);
        let norm = state.gradient(&mut gradient);
        let reading = Reading::of(state, norm);
        if !reading.is_finite() {
            self.watch.go_back(state, 10.0 * alm_rho)?;
            return Ok((!in_time).then_some(Status::IterationLimit));
        }
        let ending = self.try_proof(&reading, session)?;
        Ok(ending.or((!in_time).then_some(Status::IterationLimit)))
    }

    /// Submits the current point. If it fails, prepares a restart, as far as that is allowed.
    fn try_proof(&mut self, reading: &Reading, session: &mut Session) -> Step<Option<Status>> {
        let settings = session.settings;
        let point = candidate::point(&mut self.state, reading, settings.tolerance);
        let hopeful = reading.primal() <= settings.tolerance && reading.dual <= 30.0 * settings.tolerance;
        if hopeful {
            session.submit(point)?;
        } else {
            session.offer(point)?;
        }
        if reading.estimate.primal_error <= settings.tolerance {
            self.restarts += 1;
            if settings.restart_level < 2 && self.restarts > settings.restart_level {
                return Ok(Some(Status::PrimalFeasible));
            }
        }
        session.note("no proof yet: restarting from this point");
        if self.is_stationary(reading, settings) || self.method == Method::Admm {
            let escaped = self.alm.review_ranks(&mut self.state, reading, 0.0, session)?;
            if !escaped {
                self.alm.strictness *= TIGHTENING;
            }
            if self.watch.note_failed_proof(escaped) {
                return Ok(Some(Status::Stalled));
            }
        }
        self.last = Some(*reading).filter(|_| self.method != Method::Admm && self.last.is_some());
        Ok(None)
    }
}
