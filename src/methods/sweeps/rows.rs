//! The factor of a problem with a fixed diagonal: unit rows, in single or double precision.

use std::ops::Range;

use super::graph::Graph;
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::axes::Axes;
use crate::linalg::random::Random;
use crate::linalg::simd::{BATCH, Fields, Kernel, Others, Real, Relax, Relaxed};
use crate::linalg::team::{MOST_SHARES, Team};
use crate::linalg::{memory, vector};

/// Rows whose fields are held at a time.
const CHUNK: usize = 128;
/// Rows for each column that are sampled to see the factor's singular values.
const SAMPLED_PER_COLUMN: usize = 16;
/// A row's own arithmetic takes about as long as this many entries.
const ENTRIES_PER_ROW: usize = 6;

pub struct Rows<'a, T> {
    pub graph: &'a Graph,
    pub team: &'a Team,
    weights: Vec<T>,
    /// In the order of the graph's nodes, `stride` apart.
    pub factor: Aligned<T>,
    pub rank: usize,
    pub stride: usize,
    /// A batch of rows for each thread.
    fields: Aligned<T>,
}

impl<'a, T: Real> Rows<'a, T> {
    pub fn new(graph: &'a Graph, team: &'a Team, factor: Aligned<T>, rank: usize) -> Self {
        let stride = rank.next_multiple_of(T::WIDTH);
        let mut weights = memory::with_capacity(graph.fixed.weights.len());
        graph.weights().for_each(|weight| weights.push(T::from_f64(weight)));
        Self {
            graph,
            team,
            weights,
            factor,
            rank,
            stride,
            fields: Aligned::zeros(BATCH * team.size() * stride),
        }
    }

    pub fn random(graph: &'a Graph, team: &'a Team, rank: usize, random: &mut Random) -> Self {
        let stride = rank.next_multiple_of(T::WIDTH);
        let (mut factor, mut row) =
            (Aligned::with_capacity(graph.lengths.len() * stride), memory::zeros(stride));
        for _ in &graph.lengths {
            row[..rank].fill_with(|| random.signed());
            push_unit_row(&mut factor, &row);
        }
        Self::new(graph, team, factor, rank)
    }

    pub fn duplicate(&self) -> Self {
        Self::new(self.graph, self.team, Aligned::copied(&self.factor), self.rank)
    }

    /// Updates every row once, colour by colour.
    pub fn sweep(&mut self, momentum: f64) -> Relaxed {
        let (edges, stride) = (&self.graph.fixed.edges, self.stride);
        let mut total = Relaxed::default();
        for colour in &self.graph.fixed.colours {
            let (mut own, others) = Others::around(&mut self.factor, stride, colour.clone());
            let shares = self.team.shares(work(edges.span(colour.clone()), colour, stride));
            let mut sums = [Relaxed::default(); MOST_SHARES];
            let parts = edges
                .split(colour.clone(), shares)
                .zip(self.fields.chunks_exact_mut(BATCH * stride))
                .map(|(range, fields)| {
                    let own = own.split_off_mut(..range.len() * stride).unwrap_or_default();
                    let (rows, values) =
                        (edges.rows(range.clone(), 0), &self.weights[edges.span(range)]);
                    Relax { rows, values, others, momentum, own, fields }
                });
            self.team.each(parts.zip(&mut sums), |(kernel, sum)| *sum = kernel.run());
            for sum in &sums[..shares] {
                total.field_norms += sum.field_norms;
                total.residual += sum.residual;
            }
        }
        total
    }

    /// The principal axes of an even sample of the rows, with masses that add up to 1.
    pub fn sampled_axes(&self) -> Option<Axes> {
        let n = self.graph.lengths.len();
        let count = n.min(SAMPLED_PER_COLUMN * self.rank);
        let mut sample = memory::zeros(count * self.rank);
        sample
            .chunks_exact_mut(self.rank)
            .enumerate()
            .for_each(|(k, row)| self.copy_row(k * n / count, row));
        let mut axes = Axes::of(&sample, self.rank, self.rank)?;
        vector::scale((count as f64).recip(), &mut axes.masses);
        Some(axes)
    }

    /// gᵢᵀuᵢ for every node.
    pub fn alignments(&self) -> Vec<f64> {
        let (edges, stride, n) = (&self.graph.fixed.edges, self.stride, self.graph.lengths.len());
        let mut along = memory::zeros(n);
        let share = n.div_ceil(self.team.shares(work(0..edges.len(), &(0..n), stride)));
        self.team.each(along.chunks_mut(share).zip((0..n).step_by(share)), |(along, first)| {
            let mut out = Aligned::zeros(CHUNK * stride);
            let [mut field, mut row] = [(); 2].map(|()| memory::zeros(self.rank));
            for (along, first) in along.chunks_mut(CHUNK).zip((first..).step_by(CHUNK)) {
                let range = first..first + along.len();
                let (rows, values) =
                    (edges.rows(range.clone(), 0), &self.weights[edges.span(range.clone())]);
                Fields { rows, values, u: &self.factor, stride, out: &mut out }.run();
                for ((along, node), out) in
                    along.iter_mut().zip(range).zip(out.chunks_exact(stride))
                {
                    field.iter_mut().zip(out).for_each(|(to, &from)| *to = from.into());
                    self.copy_row(node, &mut row);
                    *along = vector::dot(&field, &row) / vector::norm(&row);
                }
            }
        });
        along
    }

    pub fn copy_row(&self, node: usize, row: &mut [f64]) {
        row.iter_mut()
            .zip(&self.factor[node * self.stride..])
            .for_each(|(to, &from)| *to = from.into());
    }
}

pub fn push_unit_row<T: Real>(factor: &mut Aligned<T>, row: &[f64]) {
    let scale = vector::norm(row).recip();
    factor.extend(row.iter().map(|value| T::from_f64(value * scale)));
}

fn work(entries: Range<usize>, rows: &Range<usize>, stride: usize) -> usize {
    (entries.len() + ENTRIES_PER_ROW * rows.len()) * stride / 2
}
