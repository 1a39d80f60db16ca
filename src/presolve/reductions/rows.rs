//! Constraints that are empty, or that a parallel one implies. Two opposite inequalities that meet
//! become an equation.

use super::definitions::Definitions;
use super::parallel::{self, Bound, Bundle};
use super::selection::{Fate, Selection};
use super::table::{Table, has_terms};
use super::{Reduced, Reduction, Search, Side, dependent};
use crate::linalg::memory;
use crate::model::{Entry, Point, Problem};

/// Counters for each entry, so that few places share one.
const COUNTERS_PER_ENTRY: usize = 4;
/// Peeling ends with a round that leaves this share of the entries.
const LEFT_BY_LAST_ROUND: f64 = 0.9;

struct Rows {
    selection: Selection,
    bundles: Vec<Bundle>,
    slacks: Definitions,
}

pub fn find(problem: &Problem, search: &mut Search) -> Option<Reduced> {
    let (firsts, mut slacks) = (problem.first_rows(), memory::filled(problem.matrices(), None));
    // An inequality that goes gets the multiplier 0, which puts S on the boundary.
    for slack in problem.slacks().into_iter().filter(|_| search.keeps_inside != Some(Side::S)) {
        let j = firsts[slack.block as usize] as u32 + slack.index;
        slacks[slack.constraint as usize + 1] = Some((j, slack.coefficient));
    }
    let has_terms = has_terms(problem);
    let is_plain = |e: &Entry| {
        let is_slack = slacks[e.matrix as usize].is_some_and(|(j, _)| j == e.row);
        e.matrix > 0 && !has_terms[e.matrix as usize] && !is_slack
    };
    let entries = || problem.all_entries().filter(is_plain);
    let mut is_empty = memory::collect(has_terms.iter().map(|has| !has));
    let mut count = 0;
    entries().for_each(|e| (is_empty[e.matrix as usize], count) = (false, count + 1));
    let table = entangled(problem.matrices(), count, entries, search)?;
    let bound = |k: usize| Bound {
        constant: problem.rhs[k - 1],
        sense: slacks[k].map_or(0.0, |(_, coefficient)| coefficient.signum()),
    };

    let bundles = parallel::bundles(&table, &bound, search);
    search.poll()?;
    let empty = (1..problem.matrices()).filter(|&k| is_empty[k] && bound(k).admits_zero());
    // For each constraint that loses its slack, whether it is kept.
    let mut changes = memory::collect(empty.map(|k| (k, false)));
    for bundle in &bundles {
        let changed = bundle.lines.iter().filter(|&&l| bundle.is_equation || !bundle.keeps(l));
        changed.for_each(|&line| memory::push(&mut changes, (line.index, bundle.keeps(line))));
    }
    if changes.is_empty() {
        let equations = table.entries.iter().filter(|e| slacks[e.matrix as usize].is_none());
        let (lines, count) = (table.lines(), equations.clone().count());
        let equations = entangled(lines, count, || equations.clone().copied(), search)?;
        return dependent::find(problem, &equations, search);
    }
    let (mut selection, mut definitions) = (Selection::whole(problem), Definitions::default());
    for (k, is_kept) in changes {
        selection.keeps_constraint[k - 1] = is_kept;
        if let Some((j, coefficient)) = slacks[k] {
            selection.fates[j as usize] = Fate::Dropped;
            definitions.add(j as usize, coefficient, table.line(k), problem.rhs[k - 1]);
        }
    }
    Some(Reduced::new(selection.apply(problem), Rows { selection, bundles, slacks: definitions }))
}

/// The lines that may depend on others. One that has a place to itself does not, and is peeled off.
fn entangled<I: Iterator<Item = Entry>>(
    lines: usize,
    count: usize,
    entries: impl Fn() -> I,
    search: &mut Search,
) -> Option<Table> {
    search.poll()?;
    let (mut left, mut before) = (peel(lines, count, entries), count);
    while (left.len() as f64) < LEFT_BY_LAST_ROUND * before as f64 {
        search.poll()?;
        before = left.len();
        left = peel(lines, before, || left.iter().copied());
    }
    search.poll()?;
    Some(Table::new(lines, || left.iter().copied()))
}

fn peel<I: Iterator<Item = Entry>>(
    lines: usize,
    count: usize,
    entries: impl Fn() -> I,
) -> Vec<Entry> {
    let mut uses = memory::zeroed::<u8>((COUNTERS_PER_ENTRY * count).next_power_of_two());
    let mask = uses.len() - 1;
    let counter = |entry: &Entry| parallel::hash(entry, count as u64) as usize & mask;
    entries().for_each(|entry| {
        let uses = &mut uses[counter(&entry)];
        *uses = uses.saturating_add(1);
    });
    let mut is_peeled = memory::filled(lines, false);
    entries().for_each(|entry| is_peeled[entry.matrix as usize] |= uses[counter(&entry)] == 1);
    memory::collect(entries().filter(|entry| !is_peeled[entry.matrix as usize]))
}

impl Reduction for Rows {
    fn name(&self) -> &'static str {
        let is_pair = |bundle: &Bundle| bundle.carrier(1.0, true) != bundle.carrier(1.0, false);
        match self.bundles.iter().any(|bundle| bundle.is_equation && is_pair(bundle)) {
            true => "opposite inequalities",
            false => "needless constraints",
        }
    }

    fn reduce(&self, _: &Problem, mut point: Point) -> Point {
        for bundle in &self.bundles {
            let total = bundle.total(|k| point.y[k - 1]);
            bundle.lines.iter().for_each(|line| point.y[line.index - 1] = 0.0);
            let (k, y) = bundle.carrier(total, bundle.is_equation || total < 0.0);
            point.y[k - 1] = y;
        }
        self.selection.reduce(&point, &|_| 0.0)
    }

    fn restore(&self, point: Point, constants: f64) -> Point {
        let mut point = self.selection.restore(point);
        self.slacks.evaluate(&self.selection, &mut point.x, constants);
        for bundle in self.bundles.iter().filter(|bundle| bundle.is_equation) {
            // The multiplier of an upper bound is negative.
            let total = bundle.upper.factor * std::mem::take(&mut point.y[bundle.upper.index - 1]);
            let (k, y) = bundle.carrier(total, total < 0.0);
            point.y[k - 1] = y;
        }
        for bundle in &self.bundles {
            bundle.shares(|k| point.y[k - 1]).into_iter().for_each(|(k, y)| point.y[k - 1] = y);
        }
        point
    }
}
