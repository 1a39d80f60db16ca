//! The two algorithms of arXiv 2403.09133. Our y is minus the paper's λ.

use std::convert::Infallible;

use super::admm::Admm;
use super::alm::Review;
use super::reading::Reading;
use super::run::{Flow, Halt, Run};
use crate::model::{Phase, Status};

/// The share of the aim to reach at UVᵀ, since the error at the mean factor is a little larger.
const MARGIN: f64 = 0.8;
/// Phase II ends after this many iterations, and as many as all before, without progress.
const PATIENCE: u64 = 30;
/// Each restart switches at this share of the last one's primal error.
const LATER_SWITCH: f64 = 0.3;
/// Iterations of the ADMM alone before the ranks are first reviewed. The intervals then grow.
const FIRST_REVIEW: u64 = 30;

/// Algorithm 2, repeated from its own result until that is proved optimal.
pub fn algorithm_2(run: &mut Run) -> Flow<Infallible> {
    let (schedule, settings) = (run.session.schedule(), run.session.settings());
    let (is_trace, side) = (&run.session.form().structure.is_trace, run.session.problem().side());
    let (first_switch, factor) = schedule.switch(is_trace.iter().filter(|&&is| is).count() == side);
    let mut switch_at = first_switch;
    loop {
        // Phase I: the ALM on problem (BM). A restart must also mend what the proof lacked.
        let is_restart = switch_at < first_switch;
        run.tolerate(switch_at);
        let mut reading = run.minimise()?;
        while run.alm_may_go_on() && !run.is_final(&reading) {
            let error =
                if settings.high_accuracy { reading.primal() } else { reading.infeasibility };
            if error <= switch_at && (!is_restart || reading.dual <= run.aim().dual) {
                break;
            }
            run.update(&reading)?;
            reading = run.minimise()?;
        }
        if !run.is_final(&reading) {
            // Switching phases: U = V = R, and ρ times the heuristic factor (section 5.1).
            let (rho, unit) = (run.state.penalty.rho, run.state.scaled.penalty_unit);
            run.state.penalty.update_multipliers();
            let first = (rho * factor).min(schedule.first_admm_ceiling * unit);
            // Phase II, with the stopping rule of section 5.2.
            let (admm, goal) = (Admm::new(run, first), MARGIN * run.aim().primal);
            reading = algorithm_1(run, admm, u64::MAX, |reading| reading.infeasibility / goal)?;
            run.state.penalty.set_rho(rho);
            switch_at *= LATER_SWITCH;
        }
        run.prove(&reading)?;
        if !(run.alm_may_go_on() && admm_may_go_on(run)) {
            return Err(Halt::GiveUp(Status::IterationLimit));
        }
    }
}

/// `--method admm`: Algorithm 1 from the start, repeated likewise.
pub fn admm_alone(run: &mut Run) -> Flow<Infallible> {
    let mut interval = FIRST_REVIEW;
    while admm_may_go_on(run) {
        // Both terms of the stopping rule (stop), since feasibility can be had far from an optimum.
        let (mut aim, wants_feasibility) = (run.aim(), run.wants_feasibility());
        if wants_feasibility {
            aim.dual = aim.dual.max(run.session.settings().phase1_tolerance);
        }
        let excess = |reading: &Reading| match wants_feasibility {
            true => (reading.infeasibility / aim.primal).max(reading.dual / aim.dual),
            false => reading.excess(aim),
        };
        let admm = Admm::alone(run, aim.dual);
        let reading = algorithm_1(run, admm, interval, |reading| excess(reading) / MARGIN)?;
        let is_done = !reading.is_finite() || run.is_final(&reading) && !wants_feasibility;
        if is_done || !run.review_ranks(&reading, Review::Routine)? && excess(&reading) <= 1.0 {
            run.prove(&reading)?;
        }
        interval = interval.saturating_add(interval / 2);
    }
    Err(Halt::GiveUp(Status::IterationLimit))
}

/// Algorithm 1, until `excess` is at most 1 or out of reach, or for `most` iterations. Ends at R = (U + V)/2.
fn algorithm_1(
    run: &mut Run,
    mut admm: Admm,
    most: u64,
    excess: impl Fn(&Reading) -> f64,
) -> Flow<Reading> {
    let (mut k, mut lowest, mut lowest_at) = (0, f64::INFINITY, 0);
    let mut iterate = || -> Flow<()> {
        while admm_may_go_on(run) && k < most && (admm.is_alone() || k <= 2 * lowest_at + PATIENCE)
        {
            admm.minimise(run)?; // U ← argmin L(U, V, λ), the system (linU)
            admm.minimise(run)?; // V ← argmin L(U, V, λ), the system (linV)
            let reading = admm.report(run)?;
            run.state.penalty.update_multipliers(); // λ ← λ + ρ·(A(UVᵀ) − b)
            k += 1;
            match excess(&reading) {
                excess if excess <= 1.0 || !reading.is_finite() => break,
                excess if excess < 0.9 * lowest => (lowest, lowest_at) = (excess, k),
                _ => {}
            }
            admm.adapt(run, &reading);
        }
        Ok(())
    };
    let outcome = iterate();
    let reading = admm.finish(run);
    outcome.and(reading)
}

fn admm_may_go_on(run: &Run) -> bool {
    run.session.iterations(Phase::Admm) < run.session.settings().max_admm_iterations
}
