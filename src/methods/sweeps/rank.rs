//! The rank that a proof needs, as the factor shows it.

use super::rows::Rows;
use crate::linalg::random::Random;
use crate::linalg::simd::Real;
use crate::linalg::{dense, memory, vector};
use crate::model::{Clock, Step};

/// Lanczos steps of the probe. They resolve a deficit of about a thousandth of a field.
const PROBE_STEPS: usize = 48;
/// With the shift that the gap pays for, 1.9 times the allowed deficit passes. A probe sees most of it.
const PASSING: f64 = 1.4;
/// A deficit of this many residuals is the rank's fault: the sweeps alone leave less.
const RANK_BOUND: f64 = 3.0;
/// The numbers of the factor that are sampled for the spread of its masses: at a glance, and for an
/// extrapolation.
const SAMPLED: [usize; 2] = [1 << 15, 1 << 22];
/// Rows with fewer neighbours often hang loose, and point anywhere.
const LEAST_DEGREE: usize = 3;
/// A factor has no column to spare if its least mass is above this share of its greatest.
const FULL: f64 = 0.02;
/// Where the masses spread by the share s to either side, r*/r is about a + b/s, with a little to spare.
const OPTIMAL: [f64; 2] = [0.55, 0.73];
/// After the first sweeps the spread is still narrowing, to about this power of itself.
const NARROWING: f64 = 1.25;
/// Without separators, the deficit is about this many fields times 1/r − 1/r*. That guess is
/// followed if the rank grows by at most `MOST_GUESSED`.
const DEFICIT: f64 = 0.35;
const MOST_GUESSED: f64 = 2.6;
/// An extrapolation is trusted up to this many times the rank.
const MOST_GROWTH: f64 = 8.0;

/// A higher rank for a graph without small separators, if its first sweeps plainly ask for one.
/// `allowed` is the deficit that would pass, in fields.
pub fn guessed<T: Real>(rows: &Rows<T>, allowed: f64) -> Option<usize> {
    rows.graph.waves.is_wide.then_some(())?;
    spread(rows, SAMPLED[0])?;
    let rank = rows.rank as f64;
    let optimal = optimal(rank, spread(rows, SAMPLED[1] / 8)?.powf(NARROWING));
    let share = allowed / (DEFICIT * (rank.recip() - optimal.recip()));
    (share < 0.5 && optimal <= MOST_GUESSED * rank).then(|| needed(rank, optimal, share))
}

/// A higher rank, if S has a deficit beyond what is `allowed` that the `residual` does not explain.
pub fn probed<T: Real>(
    rows: &Rows<T>,
    [allowed, residual]: [f64; 2],
    random: &mut Random,
    clock: &mut dyn Clock,
) -> Step<Option<usize>> {
    if spread(rows, SAMPLED[0]).is_none() {
        return Ok(None);
    }
    let (rank, deficit) = (rows.rank as f64, probe(rows, random, clock)?);
    let spread = (deficit > (PASSING * allowed).max(RANK_BOUND * residual))
        .then(|| spread(rows, SAMPLED[1]));
    Ok(spread.flatten().map(|spread| needed(rank, optimal(rank, spread), allowed / deficit)))
}

/// How far the masses of the columns spread to either side, unless there is a column to spare.
fn spread<T: Real>(rows: &Rows<T>, numbers: usize) -> Option<f64> {
    let count = (numbers / rows.rank).max(16 * rows.rank);
    let masses = rows.sampled_axes(count, LEAST_DEGREE)?.masses;
    let (first, last) = (masses[0], masses[masses.len() - 1]);
    (last > FULL * first).then_some((first - last) / (first + last))
}

/// The optimal rank r*. The further a `rank` is below it, the more nearly equal are the masses.
fn optimal(rank: f64, spread: f64) -> f64 {
    rank * (OPTIMAL[0] + OPTIMAL[1] / spread)
}

/// The rank r at which a deficit that falls as 1/r − 1/r* is this `share` of what it is now.
fn needed(rank: f64, optimal: f64, share: f64) -> usize {
    (share / rank + (1.0 - share) / optimal).recip().min(MOST_GROWTH * rank) as usize
}

/// An estimate from below of −λmin of S on the unit rows, without those of further constraints.
fn probe<T: Real>(rows: &Rows<T>, random: &mut Random, clock: &mut dyn Clock) -> Step<f64> {
    let (graph, team, free) = (rows.graph, rows.team, rows.graph.waves.held_back.start);
    // Lanczos runs on D⁻¹S, which is symmetric under the weights D = diag(S).
    let mut diagonal = rows.alignments();
    diagonal.iter_mut().for_each(|value| *value = (-*value).max(f64::EPSILON));
    let [mut current, mut last] = [(); 2].map(|()| memory::zeros(graph.side()));
    let start = current.iter_mut().zip(&diagonal[..free]);
    start.for_each(|(x, weight)| *x = random.signed() / weight.sqrt());
    let dot = |a: &[f64], b: &[f64]| {
        let term = |[weight, a, b]: [f64; 3]| weight * a * b;
        team.pass([], [&diagonal, a, b], |[], tiles| [vector::sum_of(tiles, term)])[0]
    };
    let mut tridiagonal = memory::zeros(PROBE_STEPS * PROBE_STEPS);
    let mut beta = dot(&current, &current).sqrt();
    let share = free.div_ceil(team.shares(8 * graph.edges.len())).max(1);
    for step in 0..PROBE_STEPS {
        clock.poll()?;
        team.scale(beta.recip(), &mut current);
        team.each(last[..free].chunks_mut(share).zip((0..).step_by(share)), |(own, first)| {
            for (i, out) in (first..).zip(own) {
                let terms = graph.edges.row(i).map(|(at, j)| graph.weights[at].into() * current[j]);
                *out = current[i] + terms.sum::<f64>() / diagonal[i] - beta * *out;
            }
        });
        let alpha = dot(&current, &last);
        team.combine(-alpha, &current, 1.0, &mut last);
        beta = dot(&last, &last).sqrt();
        let row = &mut tridiagonal[step * (PROBE_STEPS + 1)..(step + 1) * PROBE_STEPS];
        row.iter_mut().zip([alpha, beta]).for_each(|(entry, value)| *entry = value);
        std::mem::swap(&mut current, &mut last);
    }
    let lowest = dense::lowest_eigen(&mut tridiagonal, PROBE_STEPS, 1, false);
    let mean = diagonal[..free].iter().sum::<f64>() / free as f64;
    Ok(lowest.map_or(0.0, |eigen| -eigen.values[0] * mean))
}
