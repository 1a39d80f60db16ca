//! Scalar variables that one constraint defines, and that no sign restricts beyond that: free ones,
//! fixed ones, and those that the constraint keeps nonnegative. Each goes with its constraint,
//! wherever that adds no entries.

use super::definitions::Definitions;
use super::selection::{Fate, Selection};
use super::table::{Kind, Table, add_up, has_terms, transposed};
use super::{Reduced, Reduction, Search, Side, Sum};
use crate::linalg::memory;
use crate::model::{Entry, Point, Problem};

/// Where terms may cancel, a pivot must be this share of the largest entry of its row or column.
const LEAST_PIVOT: f64 = 0.01;
/// A longer constraint is not merged with another: chains of such merges end in dense rows.
const LONGEST_MERGED: usize = 6;

/// Why a variable is cheap to substitute, in the order of preference.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    /// It is an entry of a semidefinite block. These go first, so that a copy of a matrix is whole.
    Copy,
    ShiftedCopy,
    Fixed,
    /// It is a multiple of another variable, plus a constant.
    Alias,
    /// It stands in no other constraint, or in one other.
    Unused,
    UsedOnce,
}

/// What the census of a row or a column finds.
#[derive(Clone, Copy, Default)]
struct Census {
    count: usize,
    largest: f64,
    /// How many terms are surely at least 0, and how many at most 0.
    signed: [usize; 2],
}

struct Substitution {
    selection: Selection,
    definitions: Definitions,
    /// The entries that were pivoted on, and all entries of their variables, by variable.
    pivots: Vec<Entry>,
    columns: Table,
}

pub fn find(problem: &Problem, search: &mut Search) -> Option<Reduced> {
    let kinds = Kind::of_rows(problem);
    kinds.iter().any(|kind| kind.is_scalar()).then_some(())?;
    let mut candidates = candidates(problem, &kinds);
    if search.keeps_inside == Some(Side::S) {
        // The way back makes a variable's entry of S zero, as only a free one's must be.
        candidates.retain(|(_, pivot)| kinds[pivot.row as usize] == Kind::Free);
    }
    candidates.first()?;
    search.poll()?;
    let rows = Table::new(problem.matrices(), || problem.all_entries());
    for (reason, pivot) in &mut candidates {
        let is_matrix = |e: &Entry| kinds[e.row as usize] == Kind::Semidefinite;
        if *reason == Reason::Alias && rows.line(pivot.matrix as usize).iter().any(is_matrix) {
            let is_shifted = problem.rhs[pivot.matrix as usize - 1] != 0.0;
            *reason = if is_shifted { Reason::ShiftedCopy } else { Reason::Copy };
        }
    }
    search.poll()?;
    candidates.sort_by_key(|&(reason, pivot)| (reason, pivot.matrix));
    search.poll()?;

    // No pivot's constraint holds another pivot's variable, so all can go at once.
    let (mut selection, mut definitions) = (Selection::whole(problem), Definitions::default());
    let mut is_defining = memory::filled(kinds.len(), false);
    let (mut pivots, mut pivot_of) = (Vec::new(), memory::filled(kinds.len(), None));
    for (_, pivot) in candidates {
        let (i, j) = (pivot.matrix as usize - 1, pivot.row as usize);
        let (row, keeps) = (rows.line(i + 1), &mut selection.keeps_constraint[i]);
        if *keeps && !is_defining[j] && row.iter().all(|e| pivot_of[e.row as usize].is_none()) {
            (*keeps, selection.fates[j], pivot_of[j]) = (false, Fate::Dropped, Some(pivots.len()));
            row.iter().for_each(|e| is_defining[e.row as usize] = true);
            definitions.add(j, pivot.value, row, problem.rhs[i]);
            memory::push(&mut pivots, pivot);
        }
    }

    search.poll()?;
    let (mut entries, mut line) = (memory::with_capacity(rows.entries.len()), Vec::new());
    let mut constants = memory::collect([0.0].into_iter().chain(problem.rhs.iter().copied()));
    for k in (0..rows.lines()).filter(|&k| k == 0 || selection.keeps_constraint[k - 1]) {
        let mut constant = Sum::default();
        constant.add(constants[k]);
        for &entry in rows.line(k) {
            let Some(pivot) = pivot_of[entry.row as usize].map(|at| pivots[at]) else {
                memory::push(&mut line, entry);
                continue;
            };
            let factor = -entry.value / pivot.value;
            constant.add(factor * problem.rhs[pivot.matrix as usize - 1]);
            for &e in rows.line(pivot.matrix as usize).iter().filter(|e| e.row != pivot.row) {
                memory::push(&mut line, Entry { matrix: k as u32, value: factor * e.value, ..e });
            }
        }
        add_up(&mut line);
        memory::reserve(&mut entries, line.len());
        entries.append(&mut line);
        constants[k] = constant.cleaned();
    }
    search.poll()?;
    let reduced = selection.apply_to(problem, &constants[1..], entries.into_iter());
    search.poll()?;
    let columns = Table::new(pivots.len(), || {
        rows.entries.iter().filter_map(|&e| {
            pivot_of[e.row as usize].map(|at| Entry { matrix: at as u32, ..transposed(e) })
        })
    });
    let substitution = Substitution { selection, definitions, pivots, columns };
    Some(Reduced { constant: -constants[0], ..Reduced::new(reduced, substitution) })
}

fn candidates(problem: &Problem, kinds: &[Kind]) -> Vec<(Reason, Entry)> {
    let entries = || problem.all_entries().filter(|e| e.matrix > 0);
    let mut rows = memory::filled(problem.matrices(), Census::default());
    let mut columns = memory::filled(kinds.len(), (0_u32, 0.0_f64));
    entries().for_each(|e| {
        let (row, column) = (&mut rows[e.matrix as usize], &mut columns[e.row as usize]);
        (row.count, row.largest) = (row.count + 1, row.largest.max(e.value.abs()));
        *column = (column.0 + 1, column.1.max(e.value.abs()));
        let is_square = matches!(kinds[e.row as usize], Kind::Nonnegative | Kind::Semidefinite);
        row.signed[usize::from(e.value < 0.0)] += usize::from(is_square && e.row == e.column);
    });
    let mut has_slack = memory::filled(problem.rhs.len(), false);
    problem.slacks().iter().for_each(|slack| has_slack[slack.constraint as usize] = true);
    let has_terms = has_terms(problem);
    let reason = |e: Entry| {
        let (k, j) = (e.matrix as usize, e.row as usize);
        let (row, (uses, largest), b) = (rows[k], columns[j], problem.rhs[k - 1]);
        let opposed = row.signed[usize::from(e.value > 0.0)];
        let is_implied = opposed == row.count - 1 && b / e.value >= 0.0;
        if has_terms[k] || !(kinds[j] == Kind::Free || kinds[j] == Kind::Nonnegative && is_implied)
        {
            return None;
        }
        // A bound that is far away would drown the variable in its slack.
        let is_bound = has_slack[k - 1] && b != 0.0 && kinds[j] == Kind::Free;
        let is_stable = !is_bound && e.value.abs() >= LEAST_PIVOT * row.largest.min(largest);
        match (row.count, uses) {
            (1, _) => Some(Reason::Fixed),
            (2, _) if b == 0.0 || is_stable => Some(Reason::Alias),
            (_, 1) => Some(Reason::Unused),
            (..=LONGEST_MERGED, 2) if is_stable => Some(Reason::UsedOnce),
            _ => None,
        }
    };
    memory::collect(entries().filter_map(|e| Some((reason(e)?, e))))
}

impl Reduction for Substitution {
    fn name(&self) -> &'static str {
        "substituted variables"
    }

    fn reduce(&self, _: &Problem, point: Point) -> Point {
        self.selection.reduce(&point, &|_| 0.0)
    }

    fn restore(&self, point: Point, constants: f64) -> Point {
        let mut point = self.selection.restore(point);
        self.definitions.evaluate(&self.selection, &mut point.x, constants);
        // The dropped constraint's multiplier makes the variable's entry of S zero.
        for (at, pivot) in self.pivots.iter().enumerate() {
            let weight = |k: u32| k.checked_sub(1).map_or(constants, |i| -point.y[i as usize]);
            let slack: f64 = self.columns.line(at).iter().map(|e| weight(e.row) * e.value).sum();
            point.y[pivot.matrix as usize - 1] = slack / pivot.value;
        }
        point
    }
}
