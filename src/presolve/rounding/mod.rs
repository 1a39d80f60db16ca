//! Rows of pure rounding, such as 1e-17·x = 0.
//!
//! Modelling tools emit them, for example as the imaginary part of tr(Aρ) = b when A is Hermitian
//! only to rounding. Ignoring one changes the problem, so it takes a setting, and is no reduction.

mod twins;

use self::twins::Twin;
use crate::linalg::{memory, vector};
use crate::model::{Block, BlockData, Entry, Problem, Solution, Status};

/// A row's numbers are rounding if they are under this share of the largest coefficient that its
/// variables have in any row.
const ROUNDING: f64 = 2e-14;
/// They must also be so small that other solvers overlook them, and as small beside each variable's
/// own largest coefficient. Otherwise 1e15·x ≤ 1 would make x ≥ 0 look like rounding.
const OVERLOOKED: f64 = 1e-9;
/// A row without variables has nothing to compare with. This is the rounding of data up to 1e3.
const LONE_CONSTANT: f64 = 1e-12;
/// A row stands in a proof if its terms are this share of the largest row's.
const SHARE_OF_PROOF: f64 = 1e-6;
/// The most rows that a message names.
const NAMED: usize = 3;

/// The rows of pure rounding on both sides, each list in ascending order.
pub struct RoundingRows {
    /// Constraints on X, as the numbers of their matrices.
    constraints: Vec<usize>,
    /// Constraints on y, as the free or nonnegative variables of X that are their multipliers. All
    /// blocks' rows are numbered as one.
    variables: Vec<usize>,
    /// Pairs of equations on y whose difference is such a row.
    twins: Vec<Twin>,
}

impl RoundingRows {
    pub fn find(problem: &Problem) -> Option<Self> {
        let is_tiny = |value: f64| value != 0.0 && value.abs() <= OVERLOOKED;
        let values = problem.monomials().map(|e| e.value);
        let has_tiny = values.chain(problem.rhs.iter().copied()).any(is_tiny);
        let is_free = |block: Block| matches!(block, Block::Free(_));
        (has_tiny || problem.blocks().any(is_free)).then_some(())?;
        let mut largest = memory::zeros(problem.matrices());
        problem.monomials().for_each(|e| raise(&mut largest[e.matrix as usize], e.value));
        let free = problem.blocks.iter().enumerate().filter(|(_, data)| is_free(data.shape));
        let twins = memory::collect(free.flat_map(|(k, data)| twins::find(k, data, &largest)));
        // SeDuMi's callers use the standard form for either side, so both of its sides count.
        let constraints =
            if problem.statement.dual || !has_tiny { Vec::new() } else { on_x(problem) };
        Self { constraints, variables: on_y(problem, &largest), twins }.if_any()
    }

    /// The problem in which these rows read 0 = 0 or 0 ≤ 0. Its sizes stay the same.
    pub fn clear(&self, problem: &Problem) -> Problem {
        let copy = |block: &BlockData| BlockData {
            entries: memory::copied(&block.entries),
            terms: memory::copied(&block.terms),
            ..*block
        };
        let (rhs, blocks) =
            (memory::copied(&problem.rhs), memory::collect(problem.blocks.iter().map(copy)));
        let mut cleared = Problem {
            rhs,
            blocks,
            smooth: problem.smooth.clone(),
            embeds: problem.embeds.clone(),
            tails: problem.tails.clone(),
            grid: problem.grid.clone(),
            ..*problem
        };
        for twins in self.twins.chunk_by(|a, b| a.block == b.block) {
            twins::equate(twins, &mut cleared.blocks[twins[0].block]);
        }
        let is_slack = slack_flags(problem);
        let is_cleared = |matrix: u32| self.constraints.binary_search(&(matrix as usize)).is_ok();
        self.constraints.iter().for_each(|&matrix| cleared.rhs[matrix - 1] = 0.0);
        for (block, first) in cleared.blocks.iter_mut().zip(problem.first_rows()) {
            block.terms.retain(|term| !is_cleared(term.matrix));
            block.entries.retain(|e| {
                let j = first + e.row as usize;
                (is_slack[j] || !is_cleared(e.matrix)) && self.variables.binary_search(&j).is_err()
            });
        }
        cleared
    }

    /// Names those that stand in the proof of infeasibility or the stall that a solve ended with.
    /// The `solution` is that of the standard form.
    pub fn suspects(problem: &Problem, solution: &Solution) -> Option<String> {
        let Solution { status, point, .. } = solution;
        (!matches!(status, Status::Optimal | Status::Interrupted)).then_some(())?;
        let mut rows = Self::find(problem)?;
        let least = |terms: &[f64]| SHARE_OF_PROOF * vector::max_abs(terms);
        match status {
            Status::PrimalInfeasible => {
                let sizes = [0.0].into_iter().chain(problem.rhs.iter().map(|b| b.abs()));
                let mut terms = memory::collect(sizes);
                let entries = problem.monomials().filter(|e| is_constraint(problem, e));
                entries.for_each(|e| raise(&mut terms[e.matrix as usize], e.value));
                terms[1..].iter_mut().zip(&point.y).for_each(|(term, y)| *term *= y.abs());
                let least = least(&terms);
                rows.constraints.retain(|&matrix| terms[matrix] > least);
                (rows.variables, rows.twins) = (Vec::new(), Vec::new());
            }
            Status::DualInfeasible => {
                let (lengths, mut terms) = (point.row_lengths(), memory::zeros(problem.side()));
                let entries = problem.monomials();
                entries.for_each(|e| raise(&mut terms[e.row as usize], e.size_at(&lengths)));
                let (least, firsts) = (least(&terms), problem.first_rows());
                rows.variables.retain(|&j| terms[j] > least);
                rows.twins.retain(|twin| terms[firsts[twin.block] + twin.row as usize] > least);
                rows.constraints.clear();
            }
            _ => {}
        }
        rows.if_any().map(|rows| rows.describe(problem))
    }

    /// How many there are, and the first few: "2 rows of pure rounding (constraint 3, …)".
    pub fn describe(&self, problem: &Problem) -> String {
        let firsts = problem.first_rows();
        let variables = self.variables.iter().map(|&j| {
            let block = firsts.partition_point(|&first| first <= j) - 1;
            format!("row {} of block {}", j - firsts[block] + 1, block + 1)
        });
        let constraints = self.constraints.iter().map(|matrix| format!("constraint {matrix}"));
        let twins = self.twins.iter().map(|&Twin { block, row, original, .. }| {
            format!(
                "the difference of rows {} and {} of block {}",
                row + 1,
                original + 1,
                block + 1
            )
        });
        let names: Vec<String> = constraints.chain(variables).chain(twins).take(NAMED).collect();
        let count = self.count();
        let noun = if count == 1 { "row" } else { "rows" };
        let more = if count > NAMED { " and more" } else { "" };
        format!("{count} {noun} of pure rounding ({}{more}, counted from 1)", names.join(", "))
    }

    fn if_any(self) -> Option<Self> {
        (self.count() > 0).then_some(self)
    }

    fn count(&self) -> usize {
        self.constraints.len() + self.variables.len() + self.twins.len()
    }
}

/// What is known of one row's numbers.
#[derive(Clone, Copy, Default)]
struct Row {
    /// The largest of its coefficients and its constant.
    largest: f64,
    /// The largest coefficient of its variables in any row.
    elsewhere: f64,
    is_significant: bool,
}

impl Row {
    /// Adds the coefficient of a variable whose largest in any row is `elsewhere`.
    fn add(&mut self, coefficient: f64, elsewhere: f64) {
        raise(&mut self.largest, coefficient);
        raise(&mut self.elsewhere, elsewhere);
        self.is_significant |= coefficient.abs() > OVERLOOKED * elsewhere;
    }

    fn is_rounding(&self) -> bool {
        let limit = if self.elsewhere > 0.0 { ROUNDING * self.elsewhere } else { LONE_CONSTANT };
        !self.is_significant && self.largest > 0.0 && self.largest <= limit.min(OVERLOOKED)
    }
}

/// The entries of a semidefinite block are measured by the rows of X that they stand in.
fn on_x(problem: &Problem) -> Vec<usize> {
    let is_slack = slack_flags(problem);
    let entries =
        || problem.monomials().filter(|e| is_constraint(problem, e) && !is_slack[e.row as usize]);
    let mut largest = memory::zeros(problem.side());
    for e in entries() {
        [e.row, e.column].iter().for_each(|&j| raise(&mut largest[j as usize], e.value));
    }
    let constants = [0.0].into_iter().chain(problem.rhs.iter().map(|b| b.abs()));
    let mut rows = memory::collect(constants.map(|largest| Row { largest, ..Row::default() }));
    for e in entries() {
        let elsewhere = largest[e.row as usize].sqrt() * largest[e.column as usize].sqrt();
        rows[e.matrix as usize].add(e.value, elsewhere);
    }
    memory::collect((0..rows.len()).filter(|&matrix| rows[matrix].is_rounding()))
}

/// `largest` has the largest coefficient of each matrix.
fn on_y(problem: &Problem, largest: &[f64]) -> Vec<usize> {
    let mut rows = memory::filled(problem.side(), Row::default());
    for (block, first) in problem.blocks.iter().zip(problem.first_rows()) {
        if matches!(block.shape, Block::Free(_) | Block::Diagonal(_)) {
            let (constants, coefficients) = block.split_cost();
            let rows = &mut rows[first..];
            constants.iter().for_each(|e| raise(&mut rows[e.row as usize].largest, e.value));
            for e in coefficients {
                rows[e.row as usize].add(e.value, largest[e.matrix as usize]);
            }
        }
    }
    memory::collect((0..rows.len()).filter(|&j| rows[j].is_rounding()))
}

/// For all blocks' rows, whether it is a slack.
fn slack_flags(problem: &Problem) -> Vec<bool> {
    let (firsts, mut flags) = (problem.first_rows(), memory::filled(problem.side(), false));
    for slack in problem.slacks() {
        flags[firsts[slack.block as usize] + slack.index as usize] = true;
    }
    flags
}

fn is_constraint(problem: &Problem, entry: &Entry) -> bool {
    (1..=problem.rhs.len()).contains(&(entry.matrix as usize))
}

fn raise(largest: &mut f64, value: f64) {
    *largest = largest.max(value.abs());
}
