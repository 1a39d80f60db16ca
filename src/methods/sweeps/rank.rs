//! The rank that a proof needs, as the factor shows it.

use super::rows::Rows;
use crate::linalg::random::Random;
use crate::linalg::simd::Real;
use crate::linalg::{dense, memory, vector};
use crate::model::{Clock, Step};

/// Lanczos steps of the probe. They resolve a deficit of about a thousandth of a field.
const PROBE_STEPS: usize = 48;
/// The numbers of the factor that are sampled for the slope of its masses.
const SAMPLED: usize = 1 << 22;
/// The masses spread to either side of their mean by about this times r/r*, for the optimal rank r*.
const SPREAD: f64 = 0.8;
/// The rank grows by a factor within these bounds.
const GROWTH: [f64; 2] = [1.25, 8.0];

/// An estimate from below of −λmin of S on the unit rows, without those of further constraints.
pub fn probe<T: Real>(rows: &Rows<T>, random: &mut Random, clock: &mut dyn Clock) -> Step<f64> {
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

/// The rank at which the deficit would be this `share` of what it is now.
///
/// Below the optimal rank r*, the deficit falls about as 1/r − 1/r*. The further below, the more
/// nearly equal are the masses of the columns.
pub fn needed<T: Real>(rows: &Rows<T>, share: f64) -> usize {
    let rank = rows.rank as f64;
    let masses = rows.sampled_axes(SAMPLED / rows.rank).map_or(vec![1.0], |axes| axes.masses);
    let (first, last) = (masses[0], masses[masses.len() - 1]);
    let optimal = SPREAD * rank * (first + last) / (first - last);
    let inverse = share / rank + (1.0 - share) / optimal;
    inverse.recip().clamp(GROWTH[0] * rank, GROWTH[1] * rank) as usize
}
