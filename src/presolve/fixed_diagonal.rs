//! Problems whose constraints fix the diagonal of X, as in max cut, with few further constraints.

use super::source::Source;
use crate::linalg::memory;
use crate::model::{Entry, Problem, RankOne, Slack};

/// There may be one further equation for this many rows, or this many inequalities for each row.
/// More equations, as in a pose graph, shape the problem, and are no longer a detail.
const ROWS_PER_EQUATION: usize = 8;
const INEQUALITIES_PER_ROW: usize = 2;
/// The further constraints may have this many entries for each row, and so may their vectors.
const ENTRIES_PER_ROW: usize = 16;

/// One row of X. A slack's has no constraint, and a coefficient of 0.
#[derive(Debug, Clone, Copy, Default)]
pub struct Node {
    /// The constraint `coefficient`·Xᵢᵢ = b, counted from 0.
    pub constraint: u32,
    pub coefficient: f64,
}

/// A further constraint. Rows are numbered through all blocks.
pub struct Further {
    pub constraint: usize,
    pub entries: Vec<Entry>,
    /// The entry of its slack, if it is an inequality.
    pub slack: Option<Entry>,
}

/// A constraint ⟨vvᵀ,X⟩ = 0, as in a bisection.
pub struct Balance {
    pub term: RankOne,
    /// If it may be missed at a price: the entry of the variable that takes up the miss, and its cost.
    pub excess: Option<(Entry, f64)>,
}

pub struct FixedDiagonal {
    pub nodes: Vec<Node>,
    pub further: Vec<Further>,
    pub balances: Vec<Balance>,
}

impl FixedDiagonal {
    pub fn find(problem: &Problem, slacks: &[Slack]) -> Option<Self> {
        let (side, m) = (problem.side(), problem.rhs.len());
        let fixed = side - slacks.len();
        let equations = m.checked_sub(side)?;
        let is_plain = problem.blocks.iter().all(|block| {
            block.terms.iter().all(|term| term.matrix > 0)
                && (block.shape.is_semidefinite() || block.shape.is_diagonal())
        });
        let is_few =
            equations <= fixed / ROWS_PER_EQUATION && slacks.len() <= INEQUALITIES_PER_ROW * fixed;
        (is_plain && is_few && problem.smooth.is_none()).then_some(())?;

        let stored: usize = problem.blocks.iter().map(|block| block.split_cost().1.len()).sum();
        let source =
            Source::new(problem, 1..m + 1, equations > 0 || stored > ENTRIES_PER_ROW * fixed);
        let mut counts = memory::zeroed::<u32>(m + 1);
        source.entries().for_each(|e| counts[e.matrix as usize] += 1);
        let mut balances = Vec::new();
        for term in source.terms.iter().cloned() {
            (problem.rhs[term.matrix as usize - 1] == 0.0).then_some(())?;
            // A count of 2 bars a second term.
            let excess = match std::mem::replace(&mut counts[term.matrix as usize], 2) {
                0 => None,
                1 => Some(priced_excess(problem, &source, &term)?),
                _ => return None,
            };
            memory::push(&mut balances, Balance { term, excess });
        }
        let in_terms: usize = source.terms.iter().map(|term| term.indices.len()).sum();
        let in_entries: usize = counts.iter().map(|&count| count as usize).sum();
        let is_sparse = in_terms.max(in_entries) <= ENTRIES_PER_ROW * fixed;
        (is_sparse && !counts[1..].contains(&0)).then_some(())?;

        let (firsts, mut is_slack) = (problem.first_rows(), memory::filled(side, false));
        slacks.iter().for_each(|s| is_slack[firsts[s.block as usize] + s.index as usize] = true);
        let excesses = || balances.iter().filter_map(|balance| Some(balance.excess?.0));
        let fixed = fixed - excesses().count();
        let (mut nodes, mut rest) = (memory::filled(side, Node::default()), Vec::new());
        for e in source.entries().filter(|e| excesses().all(|own| own.matrix != e.matrix)) {
            let node = &mut nodes[e.row as usize];
            let fixes = e.row == e.column && counts[e.matrix as usize] == 1;
            if fixes && node.coefficient == 0.0 && !is_slack[e.row as usize] {
                *node = Node { constraint: e.matrix - 1, coefficient: e.value };
            } else {
                memory::push(&mut rest, e);
            }
        }
        (nodes.iter().filter(|node| node.coefficient != 0.0).count() == fixed).then_some(())?;
        rest.sort_by_key(|e| e.matrix);
        let further =
            memory::collect(rest.chunk_by(|a, b| a.matrix == b.matrix).map(|all| Further {
                constraint: all[0].matrix as usize - 1,
                entries: memory::collect(all.iter().copied().filter(|e| !is_slack[e.row as usize])),
                slack: all.iter().copied().find(|e| is_slack[e.row as usize]),
            }));
        let is_proper = |further: &Further| further.entries.iter().any(|e| e.row != e.column);
        further.iter().all(is_proper).then_some(Self { nodes, further, balances })
    }

    /// Whether the diagonal is all that is constrained.
    pub fn is_alone(&self) -> bool {
        self.further.is_empty() && self.balances.is_empty()
    }

    /// √Xᵢᵢ for every node, if all are positive, and 0 for a slack.
    pub fn row_lengths(&self, rhs: &[f64]) -> Option<Vec<f64>> {
        let mut lengths = memory::zeros(self.nodes.len());
        for (length, node) in lengths.iter_mut().zip(&self.nodes) {
            if node.coefficient != 0.0 {
                *length = (rhs[node.constraint as usize] / node.coefficient).sqrt();
                length.is_normal().then_some(())?;
            }
        }
        Some(lengths)
    }
}

/// The entry beside `term` in its constraint, with its variable's cost, if that variable takes up
/// the term at a positive price and does nothing else.
fn priced_excess(problem: &Problem, constraints: &Source, term: &RankOne) -> Option<(Entry, f64)> {
    let entry = constraints.entries().find(|e| e.matrix == term.matrix)?;
    let meets = |e: &Entry| e.row == entry.row || e.column == entry.row;
    let all = Source::new(problem, 0..problem.matrices(), false);
    let [cost, own] = memory::collect(all.entries().filter(meets).take(3))[..] else { return None };
    let is_lone = cost.matrix == 0 && cost.row == cost.column && own.row == own.column;
    let is_in_term = constraints.terms.iter().any(|term| term.indices.contains(&entry.row));
    (is_lone && !is_in_term && cost.value > 0.0 && entry.value * term.weight < 0.0)
        .then_some((entry, cost.value))
}
