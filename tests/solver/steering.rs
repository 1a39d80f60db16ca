//! Every setting of the schedule steers it.

use lorads::{Method, Phase, Settings, Solution, Status};

use crate::checker::solve;
use crate::families::{Graph, Sdp};
use crate::using;

fn run_on(family: fn(&Graph) -> Sdp, method: Method, changes: &[(&str, f64)]) -> Solution {
    let mut settings = using(method);
    changes.iter().for_each(|&(name, value)| settings.set(name, value).unwrap());
    solve(&family(&Graph::random(60, 400, 1)), &settings)
}

fn run(method: Method, changes: &[(&str, f64)]) -> Solution {
    run_on(Graph::theta, method, changes)
}

fn iterations(solution: &Solution, phase: Phase) -> u64 {
    solution
        .phases
        .iter()
        .find(|totals| totals.phase == phase)
        .map_or(0, |totals| totals.iterations)
}

#[test]
fn the_published_schedule_runs_both_phases_and_the_others_one() {
    for (method, wanted) in
        [(Method::Paper, [true, true]), (Method::Alm, [true, false]), (Method::Admm, [false, true])]
    {
        let solution = run(method, &[]);
        assert_eq!([Phase::Alm, Phase::Admm].map(|phase| iterations(&solution, phase) > 0), wanted);
    }
}

#[test]
fn each_of_the_original_flags_changes_the_run() {
    let changes = [
        ("initRho", 3.0),
        ("rhoMax", 1e-3),
        ("rhoCellingALM", 1.0),
        ("rhoCellingADMM", 1.0),
        ("maxALMIter", 2.0),
        ("maxADMMIter", 1.0),
        ("timesLogRank", 5.0),
        ("rhoFreq", 1.0),
        ("rhoFactor", 2.0),
        ("ALMRhoFactor", 3.0),
        ("phase1Tol", 0.1),
        ("phase2Tol", 1e-3),
        ("timeSecLimit", 0.0),
        ("heuristicFactor", 5.0),
        ("lbfgsListLength", 6.0),
        ("endTauTol", 10.0),
        ("endALMSubTol", 0.1),
        ("reoptLevel", 0.0),
        ("dyrankLevel", 0.0),
        ("highAccMode", 1.0),
    ];
    assert_eq!(
        changes.len() + 1,
        Settings::TABLE.iter().position(|info| info.name == "method").unwrap()
    );
    let points = |changes: &[_]| {
        // In the last, the gap lags far behind the primal error.
        [Graph::theta, Graph::max_cut, |_: &Graph| Graph::random(100, 2000, 1).theta()]
            .map(|family| run_on(family, Method::Paper, changes).point)
    };
    let plain = points(&[]);
    let idle: Vec<_> = changes.into_iter().filter(|&change| points(&[change]) == plain).collect();
    assert!(idle.is_empty(), "{idle:?}");
    assert_eq!(points(&[("l2Rescaling", 1.0)]), plain);
}

#[test]
fn iteration_limits_are_kept() {
    for (method, phase, flag) in
        [(Method::Alm, Phase::Alm, "maxALMIter"), (Method::Admm, Phase::Admm, "maxADMMIter")]
    {
        let solution = run(method, &[(flag, 3.0)]);
        assert_eq!(solution.status, Status::IterationLimit);
        // The original counts the ALM's iterations from 0.
        assert_eq!(iterations(&solution, phase), 3 + u64::from(phase == Phase::Alm));
    }
    let solution = run(Method::Paper, &[("maxALMIter", 1.0), ("maxADMMIter", 2.0)]);
    assert_eq!((solution.status, iterations(&solution, Phase::Admm)), (Status::IterationLimit, 2));
}

#[test]
fn without_restarts_the_first_feasible_point_ends_the_solve() {
    let solution =
        run(Method::Paper, &[("reoptLevel", 0.0), ("phase1Tol", 0.1), ("heuristicFactor", 100.0)]);
    assert_eq!(solution.status, Status::PrimalFeasible);
}
