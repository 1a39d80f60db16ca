//! Between unit rows and the user's point.
//!
//! A large factor is most of the memory, so each side is eaten from its end as the other grows.
//! In between, the unit rows stand in the user's order, reversed.

use super::graph::{Graph, costs};
use super::rows::{CHUNK, UnitRows, store_unit_row};
use super::ties::Ties;
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::axes::Axes;
use crate::linalg::dense::{self, View};
use crate::linalg::random::Random;
use crate::linalg::simd::Real;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};
use crate::model::{BlockValue, Factor, Point};

/// Values moved between two releases of memory.
const PORTION: usize = 1 << 19;

impl<'a, T: Real> UnitRows<'a, T> {
    /// The rows of `blocks`, filled up to `rank` columns with random values of length `noise`.
    pub fn from_blocks(
        graph: &'a Graph<T>,
        team: &'a Team,
        blocks: Vec<BlockValue>,
        rank: usize,
        noise: f64,
        random: &mut Random,
    ) -> Self {
        let (n, stride) = (graph.side(), rank.next_multiple_of(T::WIDTH));
        let (mut factor, mut row) =
            (Aligned::zeros(graph.stored_rows() * stride), memory::zeros(rank));
        let mut places = factor.chunks_exact_mut(stride);
        for block in blocks.into_iter().rev() {
            let (size, (mut values, given)) = (
                block.shape().size(),
                match block {
                    BlockValue::Factor(factor) => (factor.values, factor.rank),
                    _ => (Vec::new(), 0),
                },
            );
            for (index, place) in (0..size).rev().zip(&mut places) {
                row[..given].copy_from_slice(&values[index * given..]);
                values.truncate(index * given);
                if values.capacity() - values.len() > PORTION {
                    values.shrink_to_fit();
                }
                let length = vector::norm(&row[..given]);
                // A row of length 0 has no direction to keep.
                let (first, spread) = match length.is_normal() {
                    true => (given, noise * length * (3.0 / (rank - given).max(1) as f64).sqrt()),
                    false => (0, 1.0),
                };
                row[first..rank].fill_with(|| spread * random.signed());
                store_unit_row(&row, place);
            }
        }
        let mut sources = memory::collect(graph.waves.order.iter().map(|&row| n as u32 - 1 - row));
        permute_rows(&mut factor[..n * stride], &mut sources);
        Self::new(graph, team, factor, rank)
    }

    /// The user's point, with the first so many of these axes as its columns, or else all columns.
    /// Its multipliers make diag(S·X) a multiple of diag(X), and the gap about `gap`.
    pub fn into_point(mut self, ties: &Ties, axes: Option<(&Axes, usize)>, gap: f64) -> Point {
        let outline = self.graph.outline;
        let (problem, mut sources) = (outline.problem, self.graph.waves.places());
        // The diagonal of S·X over that of X, before the diagonal's own multipliers.
        let (along, mut lengths) = (ties.alignments(&self), memory::copied(&outline.lengths));
        let ratio = |(&place, l): (&u32, &f64)| outline.unit * along[place as usize] / (l * l);
        let mut ratios = memory::collect(sources.iter().zip(&lengths).map(ratio));
        drop(along);
        let diagonal = costs(problem).filter(|e| e.row == e.column);
        diagonal.for_each(|e| ratios[e.row as usize] += e.value);
        let mut y = memory::zeros(problem.rhs.len());
        let spent = ties.complete(gap, &mut y, &mut ratios, &mut lengths);
        let shift = (gap - spent).clamp(0.0, gap) / outline.trace();
        for (node, ratio) in outline.fixed.nodes.iter().zip(ratios) {
            if node.coefficient != 0.0 {
                y[node.constraint as usize] = (ratio - shift) / node.coefficient;
            }
        }
        sources.reverse();
        self.factor.truncate(sources.len() * self.stride);
        permute_rows(&mut self.factor, &mut sources);
        drop(sources);

        let (rank, mut lengths) = (axes.map_or(self.rank, |(_, rank)| rank), &lengths[..]);
        let x = memory::collect(problem.blocks().map(|shape| {
            let own = lengths.split_off(..shape.size()).unwrap_or_default();
            if shape.is_diagonal() {
                self.factor.truncate(lengths.len() * self.stride);
                return BlockValue::Diagonal(memory::collect(
                    own.iter().map(|length| length * length),
                ));
            }
            let mut values = memory::with_capacity(own.len() * rank);
            own.chunks(PORTION.div_ceil(rank)).for_each(|lengths| {
                self.pop_rows(lengths, axes.map(|(axes, _)| axes), rank, &mut values)
            });
            BlockValue::Factor(Factor { rows: own.len(), rank, values })
        }));
        Point { x, y }
    }

    /// Moves rows from the end of the factor to `values`, turned into `axes` and at these lengths.
    fn pop_rows(
        &mut self,
        lengths: &[f64],
        axes: Option<&Axes>,
        rank: usize,
        values: &mut Vec<f64>,
    ) {
        let (start, left, full) = (values.len(), self.factor.len() / self.stride, self.rank);
        values.resize(start + lengths.len() * rank, 0.0);
        let share = lengths.len().div_ceil(self.team.shares(lengths.len() * rank * full));
        let parts = values[start..].chunks_mut(share * rank).zip((0..).step_by(share));
        self.team.each(parts, |(values, first)| {
            let mut whole = memory::zeros(CHUNK.min(share) * full);
            for (values, first) in values.chunks_mut(CHUNK * rank).zip((first..).step_by(CHUNK)) {
                let count = values.len() / rank;
                (first..first + count)
                    .zip(whole.chunks_exact_mut(full))
                    .for_each(|(k, row)| self.copy_row(left - 1 - k, row));
                match axes {
                    Some(axes) => {
                        let (rows, axes) = (
                            View::new(&whole, count, full, full),
                            View::new(&axes.directions, rank, full, full),
                        );
                        dense::gemm(1.0, rows, axes.t(), 0.0, values, rank);
                    }
                    None => values.copy_from_slice(&whole[..values.len()]),
                }
                for (row, length) in values.chunks_exact_mut(rank).zip(&lengths[first..]) {
                    vector::scale(length / vector::norm(row), row);
                }
            }
        });
        self.factor.truncate((left - lengths.len()) * self.stride);
        if lengths.len() * rank >= PORTION {
            self.factor.release_unused();
        }
    }
}

/// Row i ← row `sources`[i], cycle by cycle. `sources` ends as the identity.
fn permute_rows<T: Real>(factor: &mut [T], sources: &mut [u32]) {
    let stride = factor.len() / sources.len();
    let mut held = memory::filled(stride, T::default());
    for start in 0..sources.len() {
        if sources[start] as usize == start {
            continue;
        }
        held.copy_from_slice(&factor[start * stride..][..stride]);
        let mut at = start;
        while sources[at] as usize != start {
            let from = std::mem::replace(&mut sources[at], at as u32) as usize;
            factor.copy_within(from * stride..(from + 1) * stride, at * stride);
            at = from;
        }
        sources[at] = at as u32;
        factor[at * stride..][..stride].copy_from_slice(&held);
    }
}
