//! The factor of a problem with a fixed diagonal: unit rows, in single or double precision.

use std::ops::Range;

use super::graph::Graph;
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::axes::Axes;
use crate::linalg::random::Random;
use crate::linalg::simd::{BATCH, Fields, Kernel, Piece, Real, Relax, Relaxed, widened};
use crate::linalg::team::{MOST_SHARES, Team};
use crate::linalg::{memory, vector};

/// Rows that are converted at a time, which keeps their copy in the cache.
pub const CHUNK: usize = 128;
/// A row's own arithmetic takes about as long as this many entries.
pub const ENTRIES_PER_ROW: usize = 6;

pub struct UnitRows<'a, T> {
    pub graph: &'a Graph<'a, T>,
    pub team: &'a Team,
    /// In the order of the graph's waves, `stride` apart. Any inlets follow, and are 0 between sweeps.
    pub factor: Aligned<T>,
    pub rank: usize,
    pub stride: usize,
    /// A batch of rows for each thread.
    fields: Aligned<T>,
    /// The borders of the threads' pieces in each wave.
    cuts: Vec<Vec<usize>>,
    /// The fields that go to other processes in one wave.
    sent: Aligned<T>,
}

impl<'a, T: Real> UnitRows<'a, T> {
    pub fn new(graph: &'a Graph<T>, team: &'a Team, factor: Aligned<T>, rank: usize) -> Self {
        let stride = rank.next_multiple_of(T::WIDTH);
        let cuts =
            graph.waves.share(&graph.edges, [ENTRIES_PER_ROW * stride / 2, stride / 2], team);
        let fields = Aligned::zeros(BATCH * team.size() * stride);
        let sent = Aligned::zeros(graph.outflow.as_ref().map_or(0, |out| out.most_sent) * stride);
        Self { graph, team, factor, rank, stride, fields, cuts, sent }
    }

    /// Rows of no columns, which are yet to be [`grown`](Self::grown).
    pub fn empty(graph: &'a Graph<T>, team: &'a Team) -> Self {
        Self::new(graph, team, Aligned::default(), 0)
    }

    /// Filled up to `rank` columns with random values of length `noise`. Sweeps act on such faint
    /// columns as a power method, and so turn them into the negative eigenvectors of S.
    pub fn grown(self, rank: usize, noise: f64, random: &mut Random) -> Self {
        let (n, stride, seed) = (self.graph.side(), rank.next_multiple_of(T::WIDTH), random.bits());
        let (mut factor, old) = (Aligned::zeros(self.graph.stored_rows() * stride), self.rank);
        let share = n.div_ceil(self.team.shares(8 * n * stride));
        let spread = noise * (3.0 / (rank - old) as f64).sqrt();
        self.team.each(
            factor[..n * stride].chunks_mut(share * stride).zip((0..).step_by(share)),
            |(own, first)| {
                let mut row = memory::zeros(rank);
                for (node, place) in (first..).zip(own.chunks_exact_mut(stride)) {
                    // A stream for each row keeps the result apart from the number of threads.
                    let mut random =
                        Random::new(Random::new(seed.wrapping_add(node as u64)).bits());
                    self.copy_row(node, &mut row[..old]);
                    row[old..].fill_with(|| spread * random.signed());
                    store_unit_row(&row, place);
                }
            },
        );
        Self::new(self.graph, self.team, factor, rank)
    }

    pub fn duplicate(&self) -> Self {
        Self::new(self.graph, self.team, Aligned::copied(&self.factor), self.rank)
    }

    /// Updates every row once, but for those that were held back.
    pub fn sweep(&mut self, momentum: f64) -> Relaxed {
        let Graph { edges, weights, waves, outflow, outline } = self.graph;
        let (own, mut total) = (self.graph.side() * self.stride, Relaxed::default());
        for (wave, cuts) in self.cuts.iter().enumerate() {
            if let Some(outflow) = outflow {
                let (rows, inlets) = self.factor.split_at_mut(own);
                outflow.send((wave, self.stride), rows, [&mut self.sent, inlets], self.team);
            }
            let mut sums = [Relaxed::default(); MOST_SHARES];
            let pieces = Piece::split(&mut self.factor, self.stride, cuts);
            let parts = pieces.zip(self.fields.chunks_exact_mut(BATCH * self.stride));
            self.team.each(parts.zip(&mut sums), |((mut factor, fields), sum)| {
                let mut own = Relaxed::default();
                for run in waves.runs(factor.own()) {
                    let (rows, values) = (edges.rows(run.clone(), 0), &weights[edges.span(run)]);
                    let (factor, reach) = (&mut factor, waves.reach);
                    own += Relax { rows, values, factor, momentum, reach, fields }.run();
                }
                *sum = own;
            });
            sums[..cuts.len() - 1].iter().for_each(|&sum| total += sum);
        }
        self.factor[own..].fill(T::default());
        let [field_norms, residual] =
            outline.problem.grid.rows.sums([total.field_norms, total.residual]);
        Relaxed { field_norms, residual }
    }

    /// The principal axes of an even sample of `count` rows, and of at least 16 for each column, with
    /// masses that add up to 1. It leaves out rows of under this `degree`.
    pub fn sampled_axes(&self, count: usize, degree: usize) -> Option<Axes> {
        let (Graph { outline, waves, .. }, n) = (self.graph, self.graph.side());
        let processes = &outline.problem.grid.rows;
        let count = count.max(16 * self.rank).div_ceil(processes.count());
        // The row of a slack has no direction.
        let neighbours = |node: usize| waves.neighbours[node].iter().sum::<u32>() as usize;
        let counts = |&node: &usize| self.length(node) > 0.0 && neighbours(node) >= degree;
        let nodes = memory::collect((0..n.min(count)).map(|k| k * n / n.min(count)).filter(counts));
        let mut sample = memory::zeros(nodes.len() * self.rank);
        let rows = sample.chunks_exact_mut(self.rank);
        rows.zip(&nodes).for_each(|(row, &node)| self.copy_row(node, row));
        let sampled = Some(processes.total(nodes.len())).filter(|&sampled| sampled > 0)?;
        let mut axes = Axes::of(&sample, self.rank, self.rank, processes)?;
        vector::scale((sampled as f64).recip(), &mut axes.masses);
        Some(axes)
    }

    /// gᵢᵀuᵢ for every node.
    pub fn alignments(&self) -> Vec<f64> {
        let (stride, n) = (self.stride, self.graph.side());
        let mut along = memory::zeros(n);
        let work = (self.graph.edges.len() + ENTRIES_PER_ROW * n) * stride / 2;
        let share = n.div_ceil(self.team.shares(work));
        self.team.each(along.chunks_mut(share).zip((0..n).step_by(share)), |(along, first)| {
            let mut out = Aligned::zeros(CHUNK * stride);
            let [mut field, mut row] = [(); 2].map(|()| memory::zeros(self.rank));
            for (along, first) in along.chunks_mut(CHUNK).zip((first..).step_by(CHUNK)) {
                self.fields_of(first..first + along.len(), &mut out);
                let rows = along.iter_mut().zip(first..).zip(out.chunks_exact(stride));
                widened(
                    #[inline(always)]
                    || {
                        for ((along, node), out) in rows {
                            widen(out, &mut field);
                            self.copy_row(node, &mut row);
                            *along = vector::dot(&field, &row) / vector::norm(&row);
                        }
                    },
                );
            }
        });
        if let Some(outflow) = &self.graph.outflow {
            let [mut field, mut row] = [(); 2].map(|()| memory::zeros(self.rank));
            outflow.visit_fields(&self.factor, stride, self.team, |node, part| {
                widen(part, &mut field);
                self.copy_row(node, &mut row);
                along[node] += vector::dot(&field, &row) / vector::norm(&row);
            });
        }
        along
    }

    /// out ← the fields gᵢ = Σⱼ mᵢⱼuⱼ of these nodes.
    pub fn fields_of(&self, nodes: Range<usize>, out: &mut [T]) {
        let Graph { edges, weights, .. } = self.graph;
        let (rows, values) = (edges.rows(nodes.clone(), 0), &weights[edges.span(nodes)]);
        Fields { rows, values, u: &self.factor, stride: self.stride, out }.run();
    }

    #[inline(always)]
    pub fn copy_row(&self, node: usize, row: &mut [f64]) {
        widen(&self.factor[node * self.stride..], row);
    }

    /// The length of this node's row in the user's factor.
    fn length(&self, node: usize) -> f64 {
        self.graph.outline.lengths[self.graph.waves.order[node] as usize]
    }
}

#[inline(always)]
pub fn widen<T: Real>(from: &[T], to: &mut [f64]) {
    to.iter_mut().zip(from).for_each(|(to, &from)| *to = from.into());
}

#[inline(always)]
pub fn store_unit_row<T: Real>(row: &[f64], place: &mut [T]) {
    let scale = vector::norm(row).recip();
    place.iter_mut().zip(row).for_each(|(to, from)| *to = T::from_f64(from * scale));
}
