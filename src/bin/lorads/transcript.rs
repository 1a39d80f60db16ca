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

pub fn problem(console: &Console, problem: &Problem, read_seconds: f64) {
    let constraints = problem.rhs().len();
    let blocks = problem.blocks().filter(|block| !block.is_diagonal()).count();
    let columns: usize = problem.blocks().filter(|b| b.is_diagonal()).map(Block::size).sum();
    console.log(&format!(
        "Reading SDPA file in {read_seconds:.6} seconds \n\
         nConstrs = {constraints}, sdp nBlks = {blocks}, lp Cols = {columns}\n{RULE}"
    ));
}

pub fn closing(console: &Console, problem: &Problem, solution: &Solution, settings: &Settings) {
    if !console.is_logging() {
        return;
    }
    let summary = Summary::new(problem, solution, settings.tolerance);
    let timed_out = solution.status == Status::TimeLimit;
    console.log(&format!("{RULE}\n{}\n{RULE}", verdict(solution)));
    let l_2 =
        solution.dual_violation.map_or(f64::INFINITY, |d| d / (1.0 + problem.cost_norms().two));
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
