//! The summary of `--jsonFile`.

use lorads::{Block, BlockValue, PhaseTotals, Problem, Solution};
use serde_json::json;

use crate::arguments::Options;

/// What is known of a run besides its solution.
pub struct Run<'a> {
    pub options: &'a Options,
    pub problem: &'a Problem,
    pub read_seconds: f64,
    pub warnings: &'a [String],
}

pub fn summary(run: &Run, solution: &Solution) -> String {
    let settings = &run.options.settings;
    let size = |block: Block| block.size() as i64 * if block.is_semidefinite() { 1 } else { -1 };
    let rank = |block: &BlockValue| block.factor().map(|factor| factor.rank());
    let phase = |totals: &PhaseTotals| {
        json!({
            "phase": totals.phase.name(),
            "iterations": totals.iterations,
            "inner_iterations": totals.inner_iterations,
            "seconds": totals.seconds,
        })
    };
    let (constraints, blocks) = match run.problem.share() {
        Some(share) => (share.all_constraints, share.all_blocks.clone()),
        None => (run.problem.rhs().len(), run.problem.blocks().collect()),
    };
    let mut summary = json!({
        "status": solution.status.name(),
        "primal_objective": solution.primal_objective,
        "dual_objective": solution.dual_objective,
        "tolerance": settings.tolerance,
        "method": settings.method.name(),
        "file": run.options.problem.to_string_lossy(),
        "constraints": constraints,
        "blocks": blocks.into_iter().map(size).collect::<Vec<_>>(),
        "block_kinds": run.problem.blocks().map(Block::kind).collect::<Vec<_>>(),
        "ranks": solution.point.x.iter().map(rank).collect::<Vec<_>>(),
        "iterations": solution.iterations(),
        "phases": solution.phases.iter().map(phase).collect::<Vec<_>>(),
        "read_seconds": run.read_seconds,
        "solve_seconds": solution.seconds,
        "warnings": run.warnings,
        "version": lorads::VERSION,
    });
    for (name, error) in solution.errors.named() {
        summary[name] = json!(error);
    }
    if let Some([primal, dual]) = solution.objective_digits() {
        summary["primal_objective_digits"] = json!(primal);
        summary["dual_objective_digits"] = json!(dual);
        summary["needs_all_digits"] = json!(solution.needs_tails());
    }
    if let Some(verification) = &solution.verification {
        summary["verified_lower_bound"] = json!(verification.lower_bound);
        summary["verified_upper_bound"] = json!(verification.upper_bound);
        summary["verified_infeasibility"] = json!(verification.is_infeasible);
        summary["verification_notes"] = json!(verification.notes);
    }
    format!("{summary:#}\n")
}
