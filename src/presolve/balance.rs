//! Undoes a wild choice of units for the variables, by Curtis and Reid's scaling.
//!
//! Equilibration by largest entries has many fixed points, and stops at the first: one variable in
//! large units shrinks all its rows. Least squares on the logarithms, Σ (ln|rᵢ·Aᵢ[j,k]·dⱼ·dₖ|)², has
//! one answer in any units. But small entries pull on it as hard as large ones, so it is used only
//! where it explains most of the spread in the data.

use super::source::Source;
use crate::linalg::iterative::cg::{Cg, OneThread};
use crate::linalg::{memory, vector};
use crate::model::{Entry, Problem};

/// Conjugate gradients end when the residual has fallen by this: a factor of two is near enough.
const ACCURACY: f64 = 1e-5;
/// Entries visited in all steps together, which keeps the largest problem under a second.
const WORK_LIMIT: usize = 50_000_000;
/// The steps that units chosen at random need. Only a fit that is paying off gets more.
const TRIAL_STEPS: usize = 8;
/// The share of the sum of squares that the fit must remove,
const EXPLAINED: f64 = 0.75;
/// and the ratio that two of its dⱼ must exceed. Equilibration copes with less.
const WILD: f64 = 30.0;

/// An entry's matrix, the two lengths that multiply it, and its logarithm.
type Term = (u32, [u32; 2], f64);

/// Corrects the `lengths` dⱼ. Row j shares the length of row `leaders[j]`.
pub fn correct(
    problem: &Problem,
    source: &Source,
    is_slack: &[bool],
    leaders: &[u32],
    lengths: &mut [f64],
) {
    let entries = || source.entries().filter(|e| !is_slack[e.row as usize]);
    let mut counts = memory::filled(source.matrices, 0_u8);
    entries().for_each(|e| counts[e.matrix as usize] = counts[e.matrix as usize].saturating_add(1));
    let term = |matrix: u32, rows: [u32; 2], value: f64| -> Term {
        let size = rows.iter().fold(value.abs(), |size, &j| size * lengths[j as usize]);
        (matrix, rows.map(|j| leaders[j as usize]), size.ln())
    };
    // A matrix of one entry fits any lengths.
    let entries = entries().filter(|e| counts[e.matrix as usize] > 1);
    let diagonals = source.terms.iter().flat_map(|t| {
        t.indices.iter().zip(&t.values).map(|(&j, v)| term(t.matrix, [j, j], t.weight * v * v))
    });
    let all = entries.map(|e| term(e.matrix, [e.row, e.column], e.value)).chain(diagonals);
    let terms = memory::collect(all.filter(|term| term.2.is_finite()));
    if terms.is_empty() {
        return;
    }
    let Some(logs) = fit(&terms, source.matrices, lengths.len()) else { return };
    let (low, high) = logs.iter().fold((0.0_f64, 0.0_f64), |(a, b), &log| (a.min(log), b.max(log)));
    if high - low <= WILD.ln() {
        return;
    }
    // Along a chain of constraints the fit can grow exponentially, which b and C then contradict.
    let before = spread(problem, source, is_slack, |j| lengths[j].ln());
    let after = spread(problem, source, is_slack, |j| lengths[j].ln() + logs[leaders[j] as usize]);
    if after < before + 2.0 * WILD.ln() {
        lengths.iter_mut().zip(leaders).for_each(|(d, &j)| *d *= logs[j as usize].exp());
    }
}

/// The larger standard deviation of the logarithms of b and of C, where `log` gives each ln dⱼ.
fn spread(
    problem: &Problem,
    source: &Source,
    is_slack: &[bool],
    log: impl Fn(usize) -> f64,
) -> f64 {
    let size = |e: Entry| e.value.abs().ln() + log(e.row as usize) + log(e.column as usize);
    let mut rows = memory::filled(source.matrices, f64::NEG_INFINITY);
    for e in source.entries().filter(|e| !is_slack[e.row as usize]) {
        rows[e.matrix as usize] = size(e).max(rows[e.matrix as usize]);
    }
    let rhs = problem.rhs.iter().zip(&rows[1..]).map(|(b, row)| b.abs().ln() - row);
    let costs = memory::collect(Source::new(problem, 0..1, false).entries().map(size));
    let deviation = |logs: Vec<f64>| {
        let count = logs.len().max(1) as f64;
        let mean = logs.iter().sum::<f64>() / count;
        (logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / count).sqrt()
    };
    deviation(memory::collect(rhs.filter(|log| log.is_finite()))).max(deviation(costs))
}

/// The ln dⱼ, if they explain enough. With each ln rᵢ eliminated as its matrix's mean, this is
/// conjugate gradients on the normal equations, preconditioned by each length's number of entries.
fn fit(terms: &[Term], matrices: usize, rows: usize) -> Option<Vec<f64>> {
    let (mut counts, mut uses) = (memory::zeros(matrices), memory::zeros(rows));
    for &(i, ends, _) in terms {
        counts[i as usize] += 1.0;
        ends.iter().for_each(|&j| uses[j as usize] += 1.0);
    }
    let mut means = memory::zeros(matrices);
    // The sum of squares of `log`·ln|a| + xⱼ + xₖ about each matrix's mean, and half its gradient.
    let mut apply = |log: f64, x: &[f64], gradient: &mut [f64]| {
        let value = |&(_, [j, k], size): &Term| log * size + x[j as usize] + x[k as usize];
        means.fill(0.0);
        gradient.fill(0.0);
        terms.iter().for_each(|term| means[term.0 as usize] += value(term));
        means.iter_mut().zip(&counts).for_each(|(sum, count)| *sum /= count.max(1.0));
        terms.iter().fold(0.0, |squares, term| {
            let miss = value(term) - means[term.0 as usize];
            term.1.iter().for_each(|&j| gradient[j as usize] += miss);
            squares + miss * miss
        })
    };
    let (mut x, mut cg) = (memory::zeros(rows), Cg::new(|| memory::zeros(rows)));
    let first = apply(-1.0, &x, &mut cg.residual);
    let (mut removed, mut goal) = (0.0, None);
    for step in 0..(WORK_LIMIT / terms.len()).clamp(TRIAL_STEPS, 2 * rows + TRIAL_STEPS) {
        let energy = cg.turn(&OneThread, |residual, out| {
            vector::assign(out, [residual, &uses], |_, [r, uses]| r / uses.max(1.0))
        });
        let goal = *goal.get_or_insert(ACCURACY * ACCURACY * energy.max(first).max(1.0));
        let is_futile = step == TRIAL_STEPS
            && removed < 0.5 * EXPLAINED * first
            && terms.len() * rows > WORK_LIMIT;
        if energy <= goal || is_futile {
            break;
        }
        let product = |direction: &[f64], out: &mut [f64]| _ = apply(0.0, direction, out);
        let Some(length) = cg.advance(&OneThread, &mut x, product) else { break };
        removed += length * energy;
    }
    (removed > EXPLAINED * first && removed.is_finite()).then_some(x)
}
