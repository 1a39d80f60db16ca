//! The log before and after the solve. Lines that the original prints too keep its spelling,
//! trailing spaces included.

use lorads::report::{RULE, Summary, scientific};
use lorads::{Block, Phase, Problem, Settings, Solution, Status};

use crate::arguments::Options;
use crate::console::Console;
use crate::help::value_text;

/// The version, the file, and the settings that are not at their defaults.
pub fn opening(console: &Console, options: &Options) {
    console.log(&format!("lorads {}", lorads::VERSION));
    console.log(&format!("fname = {}", options.problem.display()));
    for info in Settings::TABLE {
        if let Some(value) =
            options.settings.get(info.name).ok().filter(|&v| v != info.default_value())
        {
            console.log(&format!("{} = {}", info.name, value_text(info, value)));
        }
    }
}

pub fn problem(console: &Console, problem: &Problem, format: &str, read_seconds: f64) {
    let constraints = problem.share().map_or(problem.rhs().len(), |share| share.all_constraints);
    let (mut matrices, mut columns, mut free, mut cones) = (0, 0, 0, 0);
    let mut others = std::collections::BTreeMap::new();
    for block in problem.blocks() {
        match block {
            Block::Semidefinite(_) => matrices += 1,
            Block::Diagonal(size) => columns += size,
            Block::Free(size) => free += size,
            Block::SecondOrder(_) => cones += 1,
            other => *others.entry(other.kind()).or_insert(0) += 1,
        }
    }
    console.log(&format!(
        "Reading {format} file in {read_seconds:.6} seconds \n\
         nConstrs = {constraints}, sdp nBlks = {matrices}, lp Cols = {columns}"
    ));
    others.iter().for_each(|(kind, count)| console.log(&format!("{kind} blocks = {count}")));
    if free + cones > 0 {
        console.log(&format!("free Cols = {free}, second-order cones = {cones}"));
    }
    if let Some(share) = problem.share() {
        let side: usize = share.all_blocks.iter().map(|block| block.size()).sum();
        let what = if share.rows.len() < side { "rows of X" } else { "constraints" };
        console.log(&format!("{} processes share the {what}.", share.processes().count()));
    }
    if problem.is_stated_as_dual() && format == "CBF" {
        console.log("These are the sizes of the file's dual, which needs fewer slacks.");
    }
    console.log(RULE);
}

pub fn closing(console: &Console, problem: &Problem, solution: &Solution, settings: &Settings) {
    if !console.is_logging() {
        return;
    }
    let summary = Summary::new(problem, solution, settings.tolerance);
    let timed_out = solution.status == Status::TimeLimit;
    console.log(&format!("{RULE}\n{}\n{RULE}", verdict(solution)));
    let cost = if problem.is_stated_as_dual() { problem.rhs_norms() } else { problem.cost_norms() };
    let l_2 = summary.dual_infeasibility_1 * ((1.0 + cost.one) / (1.0 + cost.two));
    let [l_1, l_inf, l_2] = [summary.dual_infeasibility_1, summary.dual_infeasibility_inf, l_2]
        .map(|error| format!("{error:.6}"));
    console.log(&format!("Dual infeasibility: l_1 = {l_1}, l_inf = {l_inf}, l_2 = {l_2}\n{RULE}"));
    if timed_out {
        console.log("Time limit reached");
    }
    console.log(&summary.to_string());
    if timed_out {
        console.log(&format!("Time limit reached :{:.6}", settings.time_limit));
    }
    console.log(&timings(solution));
}

/// The status, and the four errors that decide it.
fn verdict(solution: &Solution) -> String {
    let errors = solution.errors.named().map(|(name, error)| {
        format!("{name} {}", error.map_or("missing".into(), |error| scientific(error, 1)))
    });
    format!("Status: {}\n{}", solution.status.name(), errors.join(", "))
}

fn timings(solution: &Solution) -> String {
    let seconds = |phase| {
        solution.phases.iter().find(|totals| totals.phase == phase).map_or(0.0, |t| t.seconds)
    };
    let (all, proof) = (solution.seconds, seconds(Phase::Certificate));
    let without_proof = (all - proof).max(0.0);
    let solving = (without_proof - seconds(Phase::Setup)).max(0.0);
    format!(
        "initial solving: {solving:.6}\nall_time - all_dual_infea: {without_proof:.6}\n\
         all_dual_infea: {proof:.6}\nall_time: {all:.6}"
    )
}
