//! The tables of the paper's sections 4.2 to 5.1, under its own stopping rule: a feasible X.

use lorads::{BlockValue, Method, Phase, Problem, Settings, Solution, Status};

use crate::common::{Outcome, Table, rounded};

#[derive(Clone, Copy, PartialEq)]
enum Rank {
    /// √(2m) throughout.
    Sufficient,
    /// 2·ln m throughout.
    Logarithmic,
    /// 2·ln m at first.
    Dynamic,
}

/// A method, its ranks and its heuristic factor, if that is not left to the solver.
type Variant = (Method, Rank, Option<f64>);

const PHASES: [Method; 3] = [Method::Paper, Method::Admm, Method::Alm];
const RANKS: [Rank; 3] = [Rank::Logarithmic, Rank::Sufficient, Rank::Dynamic];

pub struct Bench {
    /// Each with its name and its proved optimum.
    problems: Vec<(String, Problem, f64)>,
    limit: f64,
    /// Several tables share runs: (problem, variant, result).
    done: Vec<(usize, Variant, Solution)>,
}

impl Bench {
    pub fn new(named: Vec<(String, Problem)>, limit: f64) -> Outcome<Self> {
        let mut problems = Vec::new();
        for (name, problem) in named {
            let proof = lorads::solve(&problem, &Settings::default())?;
            if proof.status != Status::Optimal {
                return Err(format!("{name} has no proved optimum to compare with").into());
            }
            problems.push((name, problem, proof.primal_objective));
        }
        Ok(Self { problems, limit, done: Vec::new() })
    }

    pub fn phases(&mut self) -> Outcome {
        let title = "Section 4.2: steps (and the objective's error), at rank √(2m)";
        let variants = PHASES.map(|method| (method, Rank::Sufficient, None));
        self.table(title, &["Both phases", "ADMM alone", "ALM alone"], &variants, steps)
    }

    pub fn ranks(&mut self) -> Outcome {
        let title = "Section 4.3: steps (and the objective's error), and the rank returned";
        let rank = |block: &BlockValue| {
            if let BlockValue::Factor(factor) = block { factor.rank() } else { 0 }
        };
        let variants = RANKS.map(|rank| (Method::Paper, rank, None));
        self.table(title, &["2 ln m", "√(2m)", "Dynamic"], &variants, |run, optimum| {
            format!("{}, {}", steps(run, optimum), run.point.x.iter().map(rank).max().unwrap_or(0))
        })
    }

    pub fn cg(&mut self) -> Outcome {
        let title = "Section 4.4: ADMM alone, at rank √(2m)";
        let variants = [(Method::Admm, Rank::Sufficient, None)];
        self.table(title, &["Iterations × CG steps in each"], &variants, |run, _| {
            let admm = run.phases.iter().find(|totals| totals.phase == Phase::Admm);
            let (outer, inner) = admm.map_or((0, 0), |t| (t.iterations, t.inner_iterations));
            format!("{outer} × {:.1}", inner as f64 / outer.max(1) as f64)
        })
    }

    pub fn factor(&mut self) -> Outcome {
        let title = "Section 5.1: ADMM iterations (and the objective's error), by heuristic factor";
        // A factor of exactly 1 is the default, which leaves the choice to the solver.
        let variants = [1.001, 2.5, 5.0, 10.0].map(|h| (Method::Paper, Rank::Dynamic, Some(h)));
        self.table(title, &["h = 1", "h = 2.5", "h = 5", "h = 10"], &variants, |run, optimum| {
            let admm = run.phases.iter().find(|totals| totals.phase == Phase::Admm);
            cell(admm.map_or(0, |totals| totals.iterations), run, optimum)
        })
    }

    pub fn seconds(&mut self) -> Outcome {
        let by_phase = PHASES.map(|method| (method, Rank::Sufficient, None));
        let by_rank = [Rank::Logarithmic, Rank::Dynamic].map(|rank| (Method::Paper, rank, None));
        let heading = ["Both phases", "ADMM alone", "ALM alone", "Both, 2 ln m", "Both, dynamic"];
        self.table("Seconds", &heading, &[&by_phase[..], &by_rank].concat(), |run, _| {
            if is_feasible(run) { rounded(run.seconds) } else { run.status.name().into() }
        })
    }

    fn table(
        &mut self,
        title: &str,
        heading: &[&str],
        variants: &[Variant],
        cell: impl Fn(&Solution, f64) -> String,
    ) -> Outcome {
        println!("\n{title}\n");
        let mut table = Table::new(&[&["Problem"], heading].concat());
        for index in 0..self.problems.len() {
            let (mut row, optimum) = (vec![self.problems[index].0.clone()], self.problems[index].2);
            for &variant in variants {
                row.push(cell(self.solve(index, variant)?, optimum));
            }
            table.row(row);
        }
        Ok(())
    }

    fn solve(&mut self, index: usize, variant: Variant) -> Outcome<&Solution> {
        if let Some(at) = self.done.iter().position(|run| (run.0, run.1) == (index, variant)) {
            return Ok(&self.done[at].2);
        }
        let (problem, (method, rank, factor)) = (&self.problems[index].1, variant);
        let matrices = problem.blocks().filter(|block| block.is_semidefinite());
        let side = matrices.map(|block| block.size()).fold(2, usize::max);
        let mut settings = Settings::default();
        (settings.method, settings.restart_level) = (method, 0);
        settings.heuristic_factor = factor.unwrap_or(settings.heuristic_factor);
        (settings.threads, settings.time_limit) = (1, self.limit);
        // Only the time limit ends a run early.
        (settings.max_alm_iterations, settings.max_admm_iterations) =
            (u32::MAX.into(), u32::MAX.into());
        settings.rank_growth = if rank == Rank::Dynamic { settings.rank_growth } else { 0 };
        // The setting multiplies ln n, where the paper has ln m.
        let logs = (problem.rhs().len().max(2) as f64).log(side as f64);
        settings.times_log_rank = if rank == Rank::Sufficient { 0.0 } else { 2.0 * logs };
        self.done.push((index, variant, lorads::solve(problem, &settings)?));
        Ok(&self.done[self.done.len() - 1].2)
    }
}

fn is_feasible(run: &Solution) -> bool {
    matches!(run.status, Status::Optimal | Status::PrimalFeasible)
}

/// The L-BFGS and CG steps.
fn steps(run: &Solution, optimum: f64) -> String {
    let own = run.phases.iter().filter(|totals| matches!(totals.phase, Phase::Alm | Phase::Admm));
    cell(own.map(|totals| totals.inner_iterations).sum(), run, optimum)
}

fn cell(count: u64, run: &Solution, optimum: f64) -> String {
    let error = (run.primal_objective - optimum).abs() / (1.0 + optimum.abs());
    if is_feasible(run) { format!("{count} ({error:.0e})") } else { run.status.name().into() }
}
