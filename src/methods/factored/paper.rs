//! The two algorithms of arXiv 2403.09133. Our y is minus the paper's λ.

use std::convert::Infallible;

use super::admm::Admm;
use super::outer::{Flow, Halt};
use super::steps::lbfgs::Run;
use super::steps::{Reading, Review};
use crate::methods::Stall;
use crate::model::Phase;

/// The share of the aim to reach at UVᵀ, since the error at the mean factor is a little larger.
const MARGIN: f64 = 0.8;
/// Phase II hands back to the ALM when it stalls.
const STALL: Stall = Stall::slowing(30);
/// Each restart switches at this share of the last one's primal error.
const LATER_SWITCH: f64 = 0.3;
/// Iterations of the ADMM alone before the ranks are first reviewed. The intervals then grow.
const FIRST_REVIEW: u64 = 30;

/// Algorithm 2, repeated from its own result until that is proved optimal.
pub fn algorithm_2(run: &mut Run) -> Flow<Infallible> {
    let (schedule, settings) = (run.session.schedule(), run.session.settings());
    let (is_trace, side) = (&run.session.form().structure.is_trace, run.session.problem().side());
    let traces = run.session.problem().grid.all.total(is_trace.iter().filter(|&&is| is).count());
    let (first_switch, factor) = schedule.switch(traces == side);
    let mut switch_at = first_switch;
    loop {
        // Phase I: the ALM on problem (BM). A restart must also mend what the proof lacked.
        let is_restart = switch_at < first_switch;
        run.steps.tolerated = switch_at;
        let mut reading = run.minimise()?;
        while run.may_go_on() && !run.is_final(&reading) {
            let error = if settings.high_accuracy { reading.primal } else { reading.infeasibility };
            if error <= switch_at && (!is_restart || reading.dual <= run.history.aim.dual) {
                break;
            }
            run.update(&reading)?;
            reading = run.minimise()?;
        }
        if !run.is_final(&reading) {
            // Switching phases: U = V = R, and ρ times the heuristic factor (section 5.1).
            let (rho, unit) = (run.steps.state.penalty.rho, run.steps.state.scaled.penalty_unit);
            run.steps.state.penalty.update_multipliers();
            let first = (rho * factor).min(schedule.first_admm_ceiling * unit);
            // Phase II, with the stopping rule of section 5.2.
            let (admm, goal) = (Admm::new(run, first), MARGIN * run.history.aim.primal);
            reading = algorithm_1(run, admm, u64::MAX, |reading| reading.infeasibility / goal)?;
            run.steps.state.penalty.set_rho(rho);
            switch_at *= LATER_SWITCH;
        }
        run.prove(&reading)?;
        if !(run.may_go_on() && admm_may_go_on(run)) {
            return Err(Halt::ITERATION_LIMIT);
        }
    }
}

/// `--method admm`: Algorithm 1 from the start, repeated likewise.
pub fn admm_alone(run: &mut Run) -> Flow<Infallible> {
    let mut interval = FIRST_REVIEW;
    while admm_may_go_on(run) {
        // Both terms of the stopping rule (stop), since feasibility can be had far from an optimum.
        let (mut aim, wants_feasibility) = (run.history.aim, run.wants_feasibility());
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
        if is_done
            || run.review_ranks(&reading, false)? == Review::Passed && excess(&reading) <= 1.0
        {
            run.prove(&reading)?;
        }
        interval = interval.saturating_add(interval / 2);
    }
    Err(Halt::ITERATION_LIMIT)
}

/// Algorithm 1, until `excess` is at most 1 or out of reach, or for `most` iterations. Ends at R = (U + V)/2.
fn algorithm_1(
    run: &mut Run,
    mut admm: Admm,
    most: u64,
    excess: impl Fn(&Reading) -> f64,
) -> Flow<Reading> {
    let mut stall = STALL;
    let mut iterate = || -> Flow<()> {
        for k in 1..=most {
            if !admm_may_go_on(run) {
                break;
            }
            admm.minimise(run)?; // U ← argmin L(U, V, λ), the system (linU)
            admm.minimise(run)?; // V ← argmin L(U, V, λ), the system (linV)
            let reading = admm.report(run)?;
            run.steps.state.penalty.update_multipliers(); // λ ← λ + ρ·(A(UVᵀ) − b)
            let has_stalled = !admm.is_alone() && stall.observe(k, excess(&reading));
            if excess(&reading) <= 1.0 || has_stalled || !reading.is_finite() {
                break;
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
