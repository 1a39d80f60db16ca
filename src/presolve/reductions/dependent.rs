//! Equations that are sums of others, found by Gaussian elimination.
//!
//! An entry has cancelled when it is rounding beside its own terms, so no units can fool the test.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::selection::Selection;
use super::table::Table;
use super::{Reduced, Reduction, Search, Sum};
use crate::linalg::memory;
use crate::model::{Point, Problem};

/// Steps of elimination for each of the problem's entries: a small part of any method's work. The
/// methods also survive the dependent equations that are then left.
const WORK_PER_ENTRY: usize = 20;
const LEAST_WORK: usize = 100_000;

/// An equation, less the multiples of earlier echelon rows that were subtracted from it.
struct Step {
    constraint: usize,
    subtracted: Vec<(usize, f64)>,
}

/// What is left of an independent equation: (place, value), the pivot first.
struct EchelonRow {
    entries: Vec<(usize, f64)>,
    rhs: f64,
}

struct Dependent {
    selection: Selection,
    independent: Vec<Step>,
    dependent: Vec<Step>,
}

/// `table` holds the equations to look at.
pub fn find(problem: &Problem, table: &Table, search: &mut Search) -> Option<Reduced> {
    let mut work = LEAST_WORK + WORK_PER_ENTRY * problem.nonzeros();
    let mut order = memory::collect((1..table.lines()).filter(|&k| !table.line(k).is_empty()));
    order.sort_by_key(|&k| table.line(k).len());
    // Rows of this length fill in at once.
    let long = (work / order.len().max(1).pow(2)).max(WORK_PER_ENTRY);
    order.retain(|&k| table.line(k).len() <= long);
    let entries = order.iter().flat_map(|&k| table.line(k));
    let mut places = memory::collect(entries.map(|e| (e.row, e.column)));
    search.poll()?;
    places.sort_unstable();
    places.dedup();

    let mut sums = memory::filled(places.len(), Sum::default());
    let mut pivot_rows = memory::filled(places.len(), None);
    let (mut echelon, mut independent, mut dependent) = (Vec::new(), Vec::new(), Vec::new());
    for k in order {
        search.poll()?;
        let (mut touched, mut due, mut rhs) = (Vec::new(), BinaryHeap::new(), Sum::default());
        let mut add = |sums: &mut [Sum], due: &mut BinaryHeap<_>, place: usize, term: f64| {
            if sums[place].terms == 0.0 && term != 0.0 {
                memory::push(&mut touched, place);
                due.extend(pivot_rows[place].map(Reverse::<usize>));
            }
            sums[place].add(term);
        };
        for e in table.line(k) {
            let place = places.partition_point(|&place| place < (e.row, e.column));
            add(&mut sums, &mut due, place, e.value);
        }
        rhs.add(problem.rhs[k - 1]);
        let mut step = Step { constraint: k - 1, subtracted: Vec::new() };
        while let Some(Reverse(r)) = due.pop() {
            let EchelonRow { entries, rhs: constant } = &echelon[r];
            let factor = std::mem::take(&mut sums[entries[0].0]).cleaned() / entries[0].1;
            if factor != 0.0 {
                entries[1..].iter().for_each(|&(p, v)| add(&mut sums, &mut due, p, -factor * v));
                rhs.add(-factor * constant);
                memory::push(&mut step.subtracted, (r, factor));
                work = work.saturating_sub(entries.len() + WORK_PER_ENTRY / 2);
            }
        }
        let left = touched.iter().map(|&p| (p, std::mem::take(&mut sums[p]).cleaned()));
        let mut entries = memory::collect(left.filter(|&(_, value)| value != 0.0));
        let size = |at: &usize| entries[*at].1.abs();
        if let Some(largest) = (0..entries.len()).max_by(|a, b| size(a).total_cmp(&size(b))) {
            entries.swap(0, largest);
            pivot_rows[entries[0].0] = Some(echelon.len());
            memory::push(&mut echelon, EchelonRow { entries, rhs: rhs.cleaned() });
            memory::push(&mut independent, step);
        } else if rhs.cleaned() == 0.0 {
            memory::push(&mut dependent, step);
        } else {
            // One that contradicts the others stays, for a method to prove that.
            search.hangs_on_values = true;
        }
        if work == 0 {
            break;
        }
    }
    dependent.first()?;
    let mut selection = Selection::whole(problem);
    dependent.iter().for_each(|step| selection.keeps_constraint[step.constraint] = false);
    Some(Reduced::new(selection.apply(problem), Dependent { selection, independent, dependent }))
}

impl Reduction for Dependent {
    fn name(&self) -> &'static str {
        "dependent equations"
    }

    fn reduce(&self, _: &Problem, mut point: Point) -> Point {
        // The dropped multipliers pass to the echelon rows, and from those to their equations.
        let mut weights = memory::zeros(self.independent.len());
        for Step { constraint, subtracted } in &self.dependent {
            subtracted.iter().for_each(|&(r, factor)| weights[r] += factor * point.y[*constraint]);
        }
        for (row, Step { constraint, subtracted }) in self.independent.iter().enumerate().rev() {
            point.y[*constraint] += weights[row];
            subtracted.iter().for_each(|&(r, factor)| weights[r] -= factor * weights[row]);
        }
        self.selection.reduce(&point, &|_| 0.0)
    }

    fn restore(&self, point: Point, _: f64) -> Point {
        self.selection.restore(point)
    }
}
