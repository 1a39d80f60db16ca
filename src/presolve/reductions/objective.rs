//! C modulo the constraints, where that is much sparser or smaller.
//!
//! On the feasible set, C − Σ ȳᵢAᵢ gives the same objective as C but for the constant bᵀȳ. The
//! shift ȳ comes from coordinate descent on the sum of the entries' sizes, whose minima are sparse.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::selection::Selection;
use super::table::{Table, has_terms};
use super::{Reduced, Reduction, Search, Side, Sum};
use crate::linalg::{memory, vector};
use crate::model::{Entry, Point, Problem};
use crate::presolve::source::Source;

/// C must keep less than this share of its entries, or of its largest entry. A C that gains less
/// was written with care, and methods take their start from it.
const SPARSER: f64 = 0.5;
const SMALLER: f64 = 0.01;
/// Constraints that overlap may clear the way for each other, but rarely more often than this.
const MOST_PASSES: usize = 3;
/// The clock is read once for this many constraints.
const POLL_INTERVAL: usize = 1 << 16;

/// The shift ȳ.
struct Shift(Vec<f64>);

/// The entries of C, with all blocks' rows numbered as one.
struct Cost {
    /// The (row, column) of the entries that C was given, ascending, and then of any new ones.
    places: Vec<(u32, u32)>,
    /// Their values after the steps so far.
    values: Vec<Sum>,
    /// Where the new places are in both lists.
    new: BTreeMap<(u32, u32), usize>,
}

pub fn find(problem: &Problem, search: &mut Search) -> Option<Reduced> {
    // A C that shrinks to zero would make S = 0 the answer.
    (search.keeps_inside != Some(Side::S)).then_some(())?;
    // A part of low rank is cheaper than any sparse form.
    let source = Some(Source::new(problem, 0..1, true)).filter(|cost| cost.terms.is_empty())?;
    let (count, largest) = size(source.entries().map(|e| e.value));
    let is_gain = |(left, size): (usize, f64)| {
        (left as f64) < SPARSER * count as f64 || size < SMALLER * largest
    };
    is_gain(size(out_of_reach(problem, &source))).then_some(())?;
    search.poll()?;

    // Only a constraint that C covers by more than half can make it sparser.
    let (mut lengths, has_terms) =
        (memory::zeroed::<usize>(problem.matrices()), has_terms(problem));
    problem.all_entries().for_each(|e| lengths[e.matrix as usize] += 1);
    let may_serve = |k: usize| k > 0 && !has_terms[k] && lengths[k] < 2 * count;
    let entries = || problem.all_entries().filter(|e| may_serve(e.matrix as usize));
    let (rows, mut cost) = (Table::new(problem.matrices(), entries), Cost::new(&source, count));
    // A long constraint goes first, while most of its entries still agree on its multiple.
    let mut order = memory::collect((1..rows.lines()).filter(|&k| may_serve(k)));
    order.sort_by_key(|&k| Reverse(lengths[k]));
    let (mut covered, mut located) = (Vec::new(), memory::with_capacity(rows.entries.len()));
    for batch in order.chunks(POLL_INTERVAL) {
        search.poll()?;
        for &k in batch {
            let first = located.len();
            if cost.locate(rows.line(k), &mut located) {
                memory::push(&mut covered, (k, first));
            }
        }
    }
    let (mut shift, mut ratios) = (memory::zeros(problem.rhs.len()), Vec::new());
    for _ in 0..MOST_PASSES {
        let mut has_moved = false;
        for batch in covered.chunks(POLL_INTERVAL) {
            search.poll()?;
            for &(k, first) in batch {
                let step = cost.descend(rows.line(k), &located[first..], &mut ratios);
                (shift[k - 1], has_moved) = (shift[k - 1] + step, has_moved || step != 0.0);
            }
        }
        if !has_moved {
            break;
        }
    }
    let mut entries = memory::collect(cost.entries());
    is_gain(size(entries.iter().map(|e| e.value))).then_some(())?;
    entries.sort_by_key(Entry::key);
    drop((rows, cost, located, ratios));
    let entries = entries.into_iter().chain(problem.all_entries().filter(|e| e.matrix > 0));
    let reduced = Selection::whole(problem).apply_to(problem, &problem.rhs, entries);
    Some(Reduced {
        constant: vector::dot(&shift, &problem.rhs),
        ..Reduced::new(reduced, Shift(shift))
    })
}

/// The number of `values`, and the largest size among them.
fn size(values: impl Iterator<Item = f64>) -> (usize, f64) {
    values.fold((0, 0.0), |(count, largest), value| (count + 1, value.abs().max(largest)))
}

/// The values of C that plainly share no place with a constraint, as the edges of a max cut.
fn out_of_reach(problem: &Problem, cost: &Source) -> impl Iterator<Item = f64> {
    // For each row of X, whether a constraint has an entry off its diagonal, and one on it.
    let mut is_reached = memory::filled(cost.rows, [false; 2]);
    let kind = |e: &Entry| usize::from(e.row == e.column);
    problem.all_entries().filter(|e| e.matrix > 0).for_each(|e| {
        [e.row, e.column].iter().for_each(|&j| is_reached[j as usize][kind(&e)] = true);
    });
    let is_out =
        move |e: &Entry| [e.row, e.column].iter().any(|&j| !is_reached[j as usize][kind(e)]);
    cost.entries().filter(is_out).map(|e| e.value)
}

impl Cost {
    fn new(cost: &Source, count: usize) -> Self {
        let (mut places, mut values) = (memory::with_capacity(count), memory::with_capacity(count));
        cost.entries().for_each(|e| {
            places.push((e.row, e.column));
            values.push(Sum { value: e.value, terms: e.value.abs() });
        });
        Self { places, values, new: BTreeMap::new() }
    }

    /// Those that are not zero now.
    fn entries(&self) -> impl Iterator<Item = Entry> + '_ {
        let all = self.places.iter().zip(&self.values);
        all.map(|(&(i, j), sum)| Entry::new(0, i, j, sum.cleaned())).filter(|e| e.value != 0.0)
    }

    /// If C covers more than half of `row`, gives C zeros at the rest of its places, and appends
    /// to `located` where each of the row's entries is in C.
    fn locate(&mut self, row: &[Entry], located: &mut Vec<usize>) -> bool {
        const MISSING: usize = usize::MAX;
        let (given, first) = (&self.places[..self.places.len() - self.new.len()], located.len());
        let mut next = 0;
        for place in row.iter().map(|e| (e.row, e.column)) {
            let is_next = given.get(next) == Some(&place);
            let at = if is_next { next } else { given.binary_search(&place).unwrap_or(MISSING) };
            memory::push(located, at);
            next = at.saturating_add(1);
        }
        if 2 * located[first..].iter().filter(|&&at| at == MISSING).count() >= row.len() {
            located.truncate(first);
            return false;
        }
        for (at, e) in located[first..].iter_mut().zip(row).filter(|(at, _)| **at == MISSING) {
            *at = *self.new.entry((e.row, e.column)).or_insert_with(|| {
                memory::push(&mut self.places, (e.row, e.column));
                memory::push(&mut self.values, Sum::default());
                self.values.len() - 1
            });
        }
        true
    }

    /// Subtracts the multiple of `row` that leaves the least sum of sizes, and returns it. That is
    /// a weighted median of the `ratios`. A step that leaves no more zeros is not taken.
    fn descend(&mut self, row: &[Entry], located: &[usize], ratios: &mut Vec<[f64; 2]>) -> f64 {
        let pairs = || row.iter().zip(located).map(|(e, &at)| (e.value, self.values[at]));
        let zeros = pairs().filter(|(_, c)| c.cleaned() == 0.0).count();
        if 2 * zeros >= row.len() {
            return 0.0;
        }
        ratios.clear();
        memory::reserve(ratios, row.len());
        ratios.extend(pairs().map(|(a, c)| [c.cleaned() / a, a.abs()]));
        ratios.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        let mut ahead = 0.5 * ratios.iter().map(|[_, weight]| weight).sum::<f64>();
        let median = ratios.iter().find(|[_, weight]| {
            ahead -= weight;
            ahead <= 0.0
        });
        let step = median.map_or(0.0, |&[ratio, _]| ratio);
        let cancels = |&(a, mut c): &(f64, Sum)| {
            c.add(-step * a);
            c.cleaned() == 0.0
        };
        if pairs().filter(cancels).count() <= zeros {
            return 0.0;
        }
        row.iter().zip(located).for_each(|(e, &at)| self.values[at].add(-step * e.value));
        step
    }
}

impl Reduction for Shift {
    fn name(&self) -> &'static str {
        "constraints in the objective"
    }

    fn reduce(&self, _: &Problem, mut point: Point) -> Point {
        vector::axpy(-1.0, &self.0, &mut point.y);
        point
    }

    fn restore(&self, mut point: Point, constants: f64) -> Point {
        vector::axpy(constants, &self.0, &mut point.y);
        point
    }
}
