//! Between unit rows and the user's point.
//!
//! A large factor is most of the memory, so each side is eaten from its end as the other grows.
//! In between, the unit rows stand in the user's order, reversed.

use super::graph::Graph;
use super::rows::{Rows, push_unit_row};
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::axes::Axes;
use crate::linalg::dense::{self, View};
use crate::linalg::random::Random;
use crate::linalg::simd::Real;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};
use crate::model::{BlockValue, Factor, Point, Problem};

/// Rows rotated at a time, which keeps their copy in the cache.
const CHUNK: usize = 128;
/// Values moved between two releases of memory.
const PORTION: usize = 1 << 22;

impl<'a, T: Real> Rows<'a, T> {
    /// The rows of `blocks`, filled up to `rank` columns with random values of length `noise`.
    pub fn from_blocks(
        graph: &'a Graph,
        team: &'a Team,
        blocks: Vec<BlockValue>,
        rank: usize,
        noise: f64,
        random: &mut Random,
    ) -> Self {
        let (nodes, stride) = (&graph.fixed.nodes, rank.next_multiple_of(T::WIDTH));
        let (mut factor, mut row) =
            (Aligned::with_capacity(nodes.len() * stride), memory::zeros(stride));
        for block in blocks.into_iter().rev() {
            let (size, (mut values, given)) = (
                block.shape().size(),
                match block {
                    BlockValue::Factor(factor) => (factor.values, factor.rank),
                    _ => (Vec::new(), 0),
                },
            );
            for index in (0..size).rev() {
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
                push_unit_row(&mut factor, &row);
            }
        }
        let mut sources =
            memory::collect(nodes.iter().map(|node| nodes.len() - 1 - node.number as usize));
        permute_rows(&mut factor, &mut sources);
        Self::new(graph, team, factor, rank)
    }

    /// The user's point, with the first so many of these axes as its columns, or else all columns.
    /// Its multipliers make diag(S·X) = `shift`·diag(X), so the gap is `shift`·tr X.
    pub fn into_point(
        mut self,
        problem: &Problem,
        axes: Option<(&Axes, usize)>,
        shift: f64,
    ) -> Point {
        let (graph, n) = (self.graph, self.graph.lengths.len());
        let (mut y, mut lengths, mut sources) =
            (memory::zeros(n), memory::zeros(n), memory::filled(n, 0));
        for (index, (node, along)) in graph.fixed.nodes.iter().zip(self.alignments()).enumerate() {
            let (length, number) = (graph.lengths[index], node.number as usize);
            y[node.constraint as usize] =
                (node.cost + graph.unit * along / (length * length) - shift) / node.coefficient;
            (lengths[number], sources[n - 1 - number]) = (length, index);
        }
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
fn permute_rows<T: Real>(factor: &mut [T], sources: &mut [usize]) {
    let stride = factor.len() / sources.len();
    let mut held = memory::filled(stride, T::default());
    for start in 0..sources.len() {
        held.copy_from_slice(&factor[start * stride..][..stride]);
        let mut at = start;
        while sources[at] != at && sources[at] != start {
            let from = std::mem::replace(&mut sources[at], at);
            factor.copy_within(from * stride..(from + 1) * stride, at * stride);
            at = from;
        }
        sources[at] = at;
        factor[at * stride..][..stride].copy_from_slice(&held);
    }
}
