//! The rank that a proof needs, as the factor shows it.

use super::rows::UnitRows;
use crate::linalg::iterative::ritz;
use crate::linalg::memory;
use crate::linalg::simd::Real;
use crate::model::{Clock, Step};

/// The numbers of the factor that are sampled for the spread of its masses: at a glance, and for an
/// extrapolation.
const SAMPLED: [usize; 2] = [1 << 15, 1 << 22];
/// Rows with fewer neighbours often hang loose, and point anywhere.
const LEAST_DEGREE: usize = 3;
/// A factor has no column to spare if its least mass is above this share of its greatest.
const FULL: f64 = 0.02;
/// Where the masses spread by the share s to either side, r*/r is about a + b/s, with a little to spare.
const OPTIMAL: [f64; 2] = [0.55, 0.73];
/// An extrapolation is trusted up to this many times the rank.
const MOST_GROWTH: f64 = 8.0;

/// A higher rank, if the factor has no column to spare and S has a deficit beyond `depth`. It is the
/// one at which the deficit would be what is `allowed`.
pub fn needed<T: Real>(
    rows: &UnitRows<T>,
    [depth, allowed]: [f64; 2],
    clock: &mut dyn Clock,
) -> Step<Option<usize>> {
    if rows.graph.waves.held_back.start == 0 || spread(rows, SAMPLED[0]).is_none() {
        return Ok(None);
    }
    let (rank, deficit) = (rows.rank as f64, deficit(rows, depth, clock)?);
    Ok((deficit > depth).then(|| spread(rows, SAMPLED[1])).flatten().map(|spread| {
        // The further the rank is below the optimal r*, the more nearly equal are the masses. The
        // deficit falls as 1/r − 1/r*.
        let (optimal, share) = (rank * (OPTIMAL[0] + OPTIMAL[1] / spread), allowed / deficit);
        (share / rank + (1.0 - share) / optimal).recip().min(MOST_GROWTH * rank) as usize
    }))
}

/// How far the masses of the columns spread to either side, unless there is a column to spare.
fn spread<T: Real>(rows: &UnitRows<T>, numbers: usize) -> Option<f64> {
    let masses = rows.sampled_axes(numbers / rows.rank, LEAST_DEGREE)?.masses;
    let (first, last) = (masses[0], masses[masses.len() - 1]);
    (last > FULL * first).then_some((first - last) / (first + last))
}

/// An estimate from below of −λmin of S on the unit rows, without those of further constraints. It
/// resolves about a thousandth of a field, and no more than is needed to compare it with `depth`.
fn deficit<T: Real>(rows: &UnitRows<T>, depth: f64, clock: &mut dyn Clock) -> Step<f64> {
    let (graph, team, free) = (rows.graph, rows.team, rows.graph.waves.held_back.start);
    // Lanczos runs on D·S·D, whose diagonal is 1.
    let diagonal =
        memory::collect(rows.alignments()[..free].iter().map(|g| (-g).max(f64::EPSILON)));
    let processes = &graph.outline.problem.grid.rows;
    let mean = processes.sum(diagonal.iter().sum()) / processes.total(free) as f64;
    let scales = memory::collect(diagonal.into_iter().map(|entry| entry.sqrt().recip()));
    let share = free.div_ceil(team.shares(8 * graph.edges.len())).max(1);
    let product = |v: &[f64]| {
        let (mut scaled, mut image) = (memory::zeros(graph.stored_rows()), memory::copied(v));
        team.weigh(&scales, v, &mut scaled[..free]);
        team.each(image.chunks_mut(share).zip((0..).step_by(share)), |(own, first)| {
            for (i, out) in (first..).zip(own) {
                let terms = graph.edges.row(i).map(|(at, j)| graph.weights[at].into() * scaled[j]);
                *out += scales[i] * terms.sum::<f64>();
            }
        });
        if let Some(outflow) = &graph.outflow {
            outflow.visit_products(&scaled, |i, part| image[i] += scales[i] * part);
        }
        image
    };
    Ok(-mean * ritz::lowest_across(processes, product, free, depth / mean, || clock.poll())?)
}
