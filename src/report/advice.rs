//! What a status other than `optimal` means, and what to try next.

use super::scientific;
use crate::model::{Method, Phase, Settings, Solution, Status};

/// A point within this many tolerances is worth accepting at a looser one.
const NEAR_MISS: f64 = 1e3;

/// One line for an optimum that is so near zero that the tolerance leaves it no correct digit, or
/// for a point that needs more digits than were asked for.
pub fn warning(solution: &Solution) -> Option<String> {
    if solution.digits.as_ref().is_some_and(|digits| digits.are_needed && !digits.were_requested) {
        let text = "the point is optimal as it was found, with 31 digits, but rounded to doubles \
                    it no longer meets the tolerance; a solution file holds all its digits";
        return Some(text.into());
    }
    let [p, d] = [solution.primal_objective, solution.dual_objective].map(|v| scientific(v, 1));
    solution.is_vague.then(|| {
        format!(
            "the optimum is near zero, and the two objectives, {p} and {d}, do not agree in their \
             leading digits; if those matter, lower phase2Tol or scale the objective up"
        )
    })
}

/// For a solve that did not end [`Status::Optimal`]: what its status means, which errors are too
/// large, and what to try, in a few lines without the last line end. Settings are named as flags.
pub fn advice(solution: &Solution, settings: &Settings) -> Option<String> {
    let cause = match solution.status {
        Status::Optimal => return None,
        Status::PrimalInfeasible => {
            "no point meets the constraints (SDPA calls that dual infeasible); a ray proves it."
        }
        Status::DualInfeasible => {
            "the objective is unbounded if any point is feasible; a ray proves it."
        }
        Status::PrimalFeasible => "the point meets the constraints, but is not proved optimal.",
        Status::Stalled => "progress stopped without a proof.",
        Status::IterationLimit => "the iterations ran out without a proof.",
        Status::TimeLimit => "the time ran out without a proof.",
        Status::Interrupted => "the solve was stopped without a proof.",
    };
    let mut lines = vec![format!("Status {}: {cause}", solution.status.name())];
    if !solution.status.is_proof() {
        lines.extend(shortfalls(solution, settings.tolerance));
        lines.extend(
            solution.objection.iter().map(|text| format!("The test in own units fails: {text}.")),
        );
        lines.extend(remedies(solution, settings).iter().map(|remedy| format!("Try {remedy}.")));
    }
    lines.extend(
        solution
            .rounding_rows
            .iter()
            .map(|rows| format!("The cause may be {rows}. Try --ignoreRoundingRows 1.")),
    );
    Some(lines.join("\n  "))
}

fn shortfalls(solution: &Solution, tolerance: f64) -> impl Iterator<Item = String> {
    let meanings = [
        "the constraints are not met",
        "the multipliers are not dual feasible",
        "the two objectives differ",
        "the dual objective is not a safe bound",
    ];
    let errors = solution.errors.named().into_iter().zip(meanings);
    errors.filter_map(move |((name, error), meaning)| match error {
        None => Some(format!("{name} was not computed.")),
        Some(error) => (error > tolerance).then(|| {
            format!(
                "{name} is {}, above the tolerance {tolerance:e}: {meaning}.",
                scientific(error, 1)
            )
        }),
    })
}

fn remedies(solution: &Solution, settings: &Settings) -> Vec<String> {
    let (status, errors, tolerance) = (solution.status, &solution.errors, settings.tolerance);
    let cut_off = matches!(status, Status::TimeLimit | Status::Interrupted);
    let stuck = matches!(status, Status::Stalled | Status::PrimalFeasible);
    let ran = |phase| solution.phases.iter().any(|totals| totals.phase == phase);
    let low_rank = ran(Phase::Alm) || ran(Phase::Admm) || ran(Phase::Sweeps);
    let feasible = errors.primal.is_some_and(|error| error <= tolerance);
    let looser = 10_f64.powf(errors.worst().log10().ceil());
    let near = errors.within(NEAR_MISS * tolerance) && looser < 1.0;
    let accept = format!("--phase2Tol {looser:.0e}, if that accuracy is enough");
    let options = [
        (status == Status::TimeLimit, "a larger --timeSecLimit"),
        (status == Status::IterationLimit && low_rank, "a larger --maxALMIter and --maxADMMIter"),
        (cut_off, "--warmStart with the file that --solFile writes, to go on from this point"),
        (!cut_off && settings.restart_level < 2, "--reoptLevel 2, which goes on until a proof"),
        (low_rank && settings.rank_growth == 0, "--dyrankLevel 2, which lets the rank grow"),
        (!cut_off && settings.method != Method::Auto, "--method auto"),
        (!cut_off && low_rank && feasible, "a larger --timesLogRank: the rank may be too low"),
        (near, &accept),
        (
            stuck && !near,
            "rescaling the data to similar sizes, and check that some positive definite X meets \
             the constraints and that the optimum is attained",
        ),
    ];
    options.iter().filter(|(applies, _)| *applies).map(|(_, remedy)| (*remedy).into()).collect()
}
