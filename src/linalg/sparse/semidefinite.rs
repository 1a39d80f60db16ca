//! A sparse R with RᵀR = P, for a positive semidefinite P that may be singular.
//!
//! This is the multifrontal Cholesky factorisation of Duff and Reid. Each step works in a front: a
//! dense matrix of a few rows that can be eliminated, and their neighbours. A pivot that is small
//! beside its row would magnify rounding, so it waits for a later front, or proves to be zero.

use std::collections::BTreeMap;
use std::ops::Range;

use super::ordering::Analysis;
use crate::linalg::dense::{self, View};
use crate::linalg::memory;

/// On a unit diagonal, what may be left of P at the end and still count as rounding: half the digits.
const ROUNDING: f64 = 1e-8;
/// A row without a pivot is dropped before the end if it is under this, so that few have to wait.
const NEGLIGIBLE: f64 = 1e-11;
/// A pivot is at least this share of the largest entry in its row.
const THRESHOLD: f64 = 0.1;
/// A row may itself be rounding from larger ones. So before P is refused, each diagonal entry is
/// weighed as if it were at least this share of the largest.
const LEAST_WEIGHT: f64 = 1e-6;
/// A long chain of eliminations can magnify rounding until a pivot is far below zero. As a last
/// resort the diagonal grows by this share, which is itself rounding, and keeps the pivots positive.
const LIFT: f64 = 1e-13;
/// The pivots in one update of a front: enough for a product to reach its speed.
const PANEL: usize = 64;

/// (row, column, value).
pub type Triplet = (u32, u32, f64);

/// R's entries, row after row. It has as many rows as P's rank.
#[derive(Default)]
pub struct Root {
    pub rank: usize,
    /// For each row, a column in which no later row has an entry.
    pub pivots: Vec<u32>,
    pub entries: Vec<Triplet>,
}

/// For the n×n matrix with these finite `entries` of one triangle, none repeated. If that is not
/// positive semidefinite, the error is a row that takes part in a direction of negative curvature.
pub fn root(n: usize, entries: &[Triplet]) -> Result<Root, usize> {
    let edges = memory::collect(entries.iter().filter(|e| e.0 != e.1).map(|e| (e.0, e.1)));
    let order = match edges.len() {
        0 => memory::collect(0..n as u32),
        count => Analysis::new(n, &edges).unwrap_or_else(|| memory::fail(16 * count)).permutation,
    };
    let mut diagonal = memory::zeros(n);
    entries.iter().filter(|e| e.0 == e.1).for_each(|e| diagonal[e.0 as usize] = e.2);
    let largest = diagonal.iter().copied().fold(0.0, f64::max);
    let attempt = |least: f64, lift: f64| {
        let unit = |&row: &u32| diagonal[row as usize].max(least).max(f64::MIN_POSITIVE).sqrt();
        factor(&order, &memory::collect(order.iter().map(unit)), entries, lift)
    };
    let least = LEAST_WEIGHT * largest;
    attempt(0.0, 0.0)
        .or_else(|row| attempt(least, 0.0).or_else(|_| attempt(least, LIFT)).map_err(|_| row))
}

/// Eliminates the rows in this `order`. Each is numbered by its turn, and divided by its unit.
fn factor(order: &[u32], units: &[f64], entries: &[Triplet], lift: f64) -> Result<Root, usize> {
    let mut turns = memory::zeroed::<u32>(order.len());
    order.iter().zip(0..).for_each(|(&row, turn)| turns[row as usize] = turn);
    let mut entries = memory::collect(entries.iter().map(|&(i, j, value)| {
        let (i, j) = (turns[i as usize], turns[j as usize]);
        let value = value / units[i as usize] / units[j as usize];
        (i.min(j), i.max(j), if i == j { value + lift * value } else { value })
    }));
    entries.sort_unstable_by_key(|entry| entry.0);
    let mut root = Root::default();
    let mut emit = |pivot: u32, rows: &[u32], values: &[f64]| {
        memory::push(&mut root.pivots, order[pivot as usize]);
        for (&turn, value) in rows.iter().zip(values).filter(|(_, value)| **value != 0.0) {
            let (column, value) = (order[turn as usize], value * units[turn as usize]);
            memory::push(&mut root.entries, (root.rank as u32, column, value));
        }
        root.rank += 1;
    };
    // What is left of each front waits for the turn of its first row that was not ready.
    let mut waiting: BTreeMap<u32, Vec<Front>> = BTreeMap::new();
    let (mut places, mut rest, mut turn) = (memory::filled(order.len(), ABSENT), &entries[..], 0);
    while (turn as usize) < order.len() {
        let (mut rows, mut parts, mut count) = (Vec::new(), Vec::new(), 0);
        // The following turns join in while they bring no new row.
        loop {
            let own = rest[count..].iter().take_while(|entry| entry.0 == turn);
            let left = waiting.get(&turn).into_iter().flatten().flat_map(|front| &front.rows);
            let needed = [turn].into_iter().chain(own.clone().map(|e| e.1)).chain(left.copied());
            let is_new = |row: u32| places.get(row as usize).is_none_or(|&place| place == ABSENT);
            if !rows.is_empty() && needed.clone().any(is_new) {
                break;
            }
            for row in needed {
                if std::mem::replace(&mut places[row as usize], 0) == ABSENT {
                    memory::push(&mut rows, row);
                }
            }
            count += own.count();
            parts.extend(waiting.remove(&turn).unwrap_or_default());
            turn += 1;
        }
        let own;
        (own, rest) = rest.split_at(count);
        let front = Front::assembled(rows, own, parts, &mut places);
        let left = front.eliminate(turn, &mut emit).map_err(|t| order[t as usize] as usize)?;
        if let Some(&next) = left.rows.iter().find(|&&row| row >= turn) {
            memory::push(waiting.entry(next).or_default(), left);
        }
    }
    Ok(root)
}

/// The place of a row that is not in the front.
const ABSENT: usize = usize::MAX;

/// The upper triangle of a square matrix on these ascending `rows`.
struct Front {
    rows: Vec<u32>,
    values: Vec<f64>,
}

impl Front {
    /// The sum of `entries` and `parts`. Leaves the `places` of its rows absent.
    fn assembled(
        mut rows: Vec<u32>,
        entries: &[Triplet],
        parts: Vec<Self>,
        places: &mut [usize],
    ) -> Self {
        rows.sort_unstable();
        let (n, mut values) = (rows.len(), memory::zeros(rows.len().saturating_pow(2)));
        rows.iter().enumerate().for_each(|(place, &row)| places[row as usize] = place);
        let mut add = |i: u32, j: u32, v| values[places[i as usize] * n + places[j as usize]] += v;
        entries.iter().for_each(|&(i, j, value)| add(i, j, value));
        for part in parts {
            for (k, line) in part.values.chunks(part.rows.len()).enumerate() {
                (k..line.len()).for_each(|l| add(part.rows[k], part.rows[l], line[l]));
            }
        }
        rows.iter().for_each(|&row| places[row as usize] = ABSENT);
        Self { rows, values }
    }

    /// Hands `emit` a row of R for each pivot among the rows before `end`, the largest first, and
    /// returns the Schur complement.
    fn eliminate(
        mut self,
        end: u32,
        emit: &mut impl FnMut(u32, &[u32], &[f64]),
    ) -> Result<Self, u32> {
        let is_last = self.rows.last().is_some_and(|&row| row < end);
        let zero = (self.rows.len() + 16) as f64 * f64::EPSILON;
        loop {
            let (n, ready) = (self.rows.len(), self.rows.partition_point(|&row| row < end));
            let mut diagonal = memory::collect(self.values.iter().copied().step_by(n + 1));
            let (mut untried, mut stays) = (memory::collect(0..ready), memory::filled(n, true));
            let mut panel = memory::with_capacity(n * ready.min(PANEL));
            while panel.len() < n * PANEL && !untried.is_empty() {
                let best = largest(0..untried.len(), |k| diagonal[untried[k]]);
                let p = untried.swap_remove(best);
                let mut row = self.row(p, &panel);
                row.iter_mut().zip(&stays).filter(|(_, stays)| !**stays).for_each(|r| *r.0 = 0.0);
                let (pivot, size) = (row[p], row[largest(0..n, |j| row[j].abs())].abs());
                if pivot > zero && pivot >= THRESHOLD * size {
                    row.iter_mut().for_each(|value| *value /= pivot.sqrt());
                    diagonal.iter_mut().zip(&row).for_each(|(d, value)| *d -= value * value);
                    emit(self.rows[p], &self.rows, &row);
                    panel.extend(row);
                    stays[p] = false;
                } else if size <= if is_last { ROUNDING } else { NEGLIGIBLE } {
                    stays[p] = false;
                } else if is_last || pivot < -ROUNDING {
                    return Err(self.rows[p]);
                }
            }
            self = self.updated(&panel, &memory::collect((0..n).filter(|&j| stays[j])));
            if untried.is_empty() {
                return Ok(self);
            }
        }
    }

    /// Row p, after the pivots whose rows of R are in `panel`.
    fn row(&self, p: usize, panel: &[f64]) -> Vec<f64> {
        let n = self.rows.len();
        let mut row = memory::collect((0..n).map(|j| self.values[p.min(j) * n + p.max(j)]));
        panel.chunks(n).for_each(|earlier| dense::axpy(-earlier[p], earlier, &mut row));
        row
    }

    /// The same for all the rows that are `kept`.
    fn updated(&self, panel: &[f64], kept: &[usize]) -> Self {
        let (n, side) = (self.rows.len(), kept.len());
        let (mut values, mut narrow) = (memory::zeros(side * side), memory::copied(panel));
        for (k, &i) in kept.iter().enumerate() {
            (k..side).for_each(|l| values[k * side + l] = self.values[i * n + kept[l]]);
        }
        for line in narrow.chunks_mut(n) {
            kept.iter().enumerate().for_each(|(k, &j)| line[k] = line[j]);
        }
        let pivots = View::new(&narrow, panel.len() / n, side, n);
        dense::syrk(-1.0, pivots.t(), 1.0, &mut values, side);
        Self { rows: memory::collect(kept.iter().map(|&j| self.rows[j])), values }
    }
}

/// Where `value` is greatest, or not a number.
fn largest(among: Range<usize>, value: impl Fn(usize) -> f64) -> usize {
    among.max_by(|&a, &b| value(a).total_cmp(&value(b))).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The upper triangle of AᵀA, for the entries of A row after row.
    fn gram(entries: &[Triplet]) -> BTreeMap<(u32, u32), f64> {
        let mut sums = BTreeMap::new();
        for row in entries.chunk_by(|a, b| a.0 == b.0) {
            for (a, b) in row.iter().flat_map(|a| row.iter().map(move |b| (a, b))) {
                if a.1 <= b.1 {
                    *sums.entry((a.1, b.1)).or_insert(0.0) += a.2 * b.2;
                }
            }
        }
        sums
    }

    fn root_of(n: u32, matrix: &BTreeMap<(u32, u32), f64>) -> Result<Root, usize> {
        root(n as usize, &matrix.iter().map(|(&(i, j), &value)| (i, j, value)).collect::<Vec<_>>())
    }

    #[test]
    fn gives_back_singular_matrices_in_mixed_units_and_refuses_indefinite_ones() {
        let mut random = fastrand::Rng::with_seed(1);
        for (rank, n, width) in [(1, 5, 9), (70, 150, 400), (200, 140, 9), (300, 900, 4)] {
            let units: Vec<_> = (0..n).map(|_| 10_f64.powi(random.i32(-6..6))).collect();
            let mut entry = |row: u32| {
                let column = random.u32(..n);
                (row, column, (random.f64() - 0.5) * units[column as usize])
            };
            let rows = (0..rank).flat_map(|row| std::iter::repeat_n(row, width));
            let mut given = gram(&rows.map(&mut entry).collect::<Vec<_>>());
            let root = root_of(n, &given).unwrap();
            assert!(root.rank as f64 <= 1.05 * f64::from(rank), "{} for {rank}", root.rank);
            let found = gram(&root.entries);
            for key @ &(i, j) in given.keys().chain(found.keys()) {
                let error = found.get(key).unwrap_or(&0.0) - given.get(key).unwrap_or(&0.0);
                assert!(error.abs() <= 1e-11 * (given[&(i, i)] * given[&(j, j)]).sqrt());
            }
            let (&(i, j), _) = given.iter().max_by(|a, b| a.1.total_cmp(b.1)).unwrap();
            given.insert((i, j), -1e-6 * given[&(i, j)]);
            assert!(root_of(n, &given).is_err());
        }
    }

    #[test]
    fn a_singular_arrow_makes_no_fill() {
        let n = 50_000;
        let differences: Vec<_> = (1..n).flat_map(|i| [(i, 0, 1.0), (i, i, -1.0)]).collect();
        let root = root_of(n, &gram(&differences)).unwrap();
        assert_eq!((root.rank, root.entries.len()), (n as usize - 1, differences.len()));
    }

    #[test]
    fn second_differences_are_semidefinite_however_long() {
        let n = 50_000;
        let rows = (2..n).flat_map(|i| [(i, i - 2, 1.0), (i, i - 1, -2.0), (i, i, 1.0)]);
        let given = gram(&rows.collect::<Vec<_>>());
        let found = gram(&root_of(n, &given).unwrap().entries);
        assert!(given.iter().all(|(key, value)| (found[key] - value).abs() < 1e-11));
    }

    #[test]
    fn only_rounding_may_be_negative() {
        let rank = |entries: &[Triplet]| root(3, entries).map(|root| root.rank);
        assert_eq!(rank(&[]), Ok(0));
        assert_eq!(rank(&[(0, 0, 1e30), (2, 2, 1e-30)]), Ok(2));
        assert_eq!(rank(&[(0, 0, 1.0), (1, 1, -1e-17), (1, 2, 1e-17)]), Ok(1));
        assert_eq!(rank(&[(0, 0, 1.0), (1, 1, -1e-12)]), Err(1));
        assert_eq!(rank(&[(0, 0, 1.0), (1, 1, 1.0), (0, 1, 1.0 + 1e-12)]), Ok(1));
        assert!(rank(&[(0, 0, 1.0), (1, 1, 1.0), (0, 1, 1.0 + 1e-6)]).is_err());
        assert!(rank(&[(0, 1, 1e-300)]).is_err());
        assert!(rank(&[(0, 0, 1e-300), (1, 1, 1e-300), (0, 1, 1e300)]).is_err());
    }
}
