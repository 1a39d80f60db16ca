//! The tables of the paper's sections 4.2 to 5.1.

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

/// A method, its ranks and its heuristic factor.
type Variant = (Method, Rank, f64);

pub struct Bench {
    problems: Vec<(String, Problem)>,
    limit: f64,
    /// Several tables share runs: (problem, variant, result).
    done: Vec<(usize, Variant, Solution)>,
}

impl Bench {
    pub fn new(problems: Vec<(String, Problem)>, limit: f64) -> Self {
        Self { problems, limit, done: Vec::new() }
    }

    pub fn phases(&mut self) -> Outcome {
        let variants = [Method::Paper, Method::Admm, Method::Alm]
            .map(|method| (method, Rank::Sufficient, 1.0));
        let title = "Section 4.2: seconds to a proof, at rank √(2m)";
        self.table(title, &["Both phases", "ADMM alone", "ALM alone"], &variants, |run| {
            vec![time(run)]
        })
    }

    pub fn ranks(&mut self) -> Outcome {
        let variants = [Rank::Logarithmic, Rank::Sufficient, Rank::Dynamic]
            .map(|rank| (Method::Paper, rank, 1.0));
        let rank = |block: &BlockValue| {
            if let BlockValue::Factor(factor) = block { factor.rank() } else { 0 }
        };
        let cell = |run: &Solution| {
            vec![format!("{} ({})", time(run), run.point.x.iter().map(rank).max().unwrap_or(0))]
        };
        self.table(
            "Section 4.3: seconds to a proof (and the rank returned)",
            &["2 ln m", "√(2m)", "Dynamic"],
            &variants,
            cell,
        )
    }

    pub fn cg(&mut self) -> Outcome {
        let cells = |run: &Solution| {
            let admm = run.phases.iter().find(|totals| totals.phase == Phase::Admm);
            let (outer, inner) =
                admm.map_or((0, 0), |totals| (totals.iterations, totals.inner_iterations));
            vec![
                outer.to_string(),
                inner.to_string(),
                format!("{:.1}", inner as f64 / outer.max(1) as f64),
                run.status.name().into(),
            ]
        };
        let heading = ["ADMM iterations", "CG steps", "CG steps an iteration", "Status"];
        self.table(
            "Section 4.4: ADMM alone, at rank √(2m)",
            &heading,
            &[(Method::Admm, Rank::Sufficient, 1.0)],
            cells,
        )
    }

    pub fn factor(&mut self) -> Outcome {
        let variants = [1.0, 2.5, 5.0, 10.0].map(|factor| (Method::Paper, Rank::Dynamic, factor));
        let title = "Section 5.1: seconds to a proof, by heuristic factor";
        self.table(title, &["h = 1", "h = 2.5", "h = 5", "h = 10"], &variants, |run| {
            vec![time(run)]
        })
    }

    fn table(
        &mut self,
        title: &str,
        heading: &[&str],
        variants: &[Variant],
        cells: impl Fn(&Solution) -> Vec<String>,
    ) -> Outcome {
        println!("\n{title}\n");
        let mut table = Table::new(&[&["Problem"], heading].concat());
        for index in 0..self.problems.len() {
            let mut row = vec![self.problems[index].0.clone()];
            for &variant in variants {
                row.extend(cells(self.solve(index, variant)?));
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
        let side = problem
            .blocks()
            .filter(|block| !block.is_diagonal())
            .map(|block| block.size())
            .fold(2, usize::max);
        let mut settings = Settings::default();
        (settings.method, settings.heuristic_factor) = (method, factor);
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

fn time(run: &Solution) -> String {
    if run.status == Status::Optimal { rounded(run.seconds) } else { run.status.name().into() }
}
