//! The factor of a problem with a fixed diagonal: unit rows, in single or double precision.
//!
//! With X = L·UUᵀ·L for the row lengths L, the objective is a constant plus `unit`·Σ mᵢⱼ·uᵢᵀuⱼ.

use std::ops::Range;

use crate::linalg::aligned::Aligned;
use crate::linalg::axes::Axes;
use crate::linalg::blas::{self, View};
use crate::linalg::random::Random;
use crate::linalg::simd::{Fields, Kernel, Real, Relax, Relaxed};
use crate::linalg::team::{MOST_SHARES, Team};
use crate::linalg::{memory, vector};
use crate::model::{BlockValue, Factor, Point, Problem};
use crate::operator::FixedDiagonal;

/// Rows handled at a time when the factor is turned into a point.
const CHUNK: usize = 128;
/// Rows for each column that are sampled to see the factor's singular values.
const SAMPLED_PER_COLUMN: usize = 16;
/// A row's own arithmetic takes about as long as this many entries.
const ENTRIES_PER_ROW: usize = 6;

/// The problem in the terms above.
pub struct Graph<'a> {
    pub fixed: &'a FixedDiagonal,
    pub lengths: Vec<f64>,
    pub unit: f64,
    pub constant: f64,
}

impl<'a> Graph<'a> {
    /// `None` unless the diagonal is positive and the objective within the range of doubles.
    pub fn new(fixed: &'a FixedDiagonal, problem: &Problem) -> Option<Self> {
        let lengths = fixed.row_lengths(&problem.rhs)?;
        let constant = fixed.nodes.iter().zip(&lengths).map(|(node, l)| node.cost * l * l).sum();
        let mut graph = Self { fixed, lengths, unit: 1.0, constant };
        let largest = graph.weights().fold(0.0, |max, weight| weight.abs().max(max));
        graph.unit = if largest == 0.0 { 1.0 } else { largest };
        (graph.unit.is_normal() && (graph.unit * fixed.weights.len() as f64 + constant).is_finite()).then_some(graph)
    }

    fn weights(&self) -> impl Iterator<Item = f64> {
        let (fixed, lengths, scale) = (self.fixed, &self.lengths, self.unit.recip());
        let row = move |i: usize| fixed.edges.row(i).map(move |(entry, j)| fixed.weights[entry] * lengths[i] * lengths[j] * scale);
        (0..lengths.len()).flat_map(row)
    }
}

pub struct Rows<'a, T> {
    pub graph: &'a Graph<'a>,
    team: &'a Team,
    weights: Vec<T>,
    factor: Aligned<T>,
    pub rank: usize,
    stride: usize,
    /// One row for each thread.
    fields: Aligned<T>,
}

impl<'a, T: Real> Rows<'a, T> {
    /// Unit rows of `rank` columns: those that `given(node, row)` fills in, and random values of
    /// total length about `noise` in the others. `given` returns how many it filled.
    pub fn new(graph: &'a Graph, team: &'a Team, rank: usize, noise: f64, random: &mut Random, given: impl Fn(usize, &mut [f64]) -> usize) -> Self {
        let stride = rank.next_multiple_of(T::WIDTH);
        let mut factor = Aligned::zeros(graph.lengths.len() * stride);
        let mut row = memory::zeros(rank);
        for (node, target) in factor.chunks_exact_mut(stride).enumerate() {
            let mut filled = given(node, &mut row);
            let length = vector::norm(&row[..filled]);
            if !length.is_normal() {
                filled = 0;
            }
            let size = if filled == 0 { 1.0 } else { noise * length * (3.0 / (rank - filled).max(1) as f64).sqrt() };
            row[filled..].fill_with(|| size * random.signed());
            let scale = vector::norm(&row).recip();
            target.iter_mut().zip(&row).for_each(|(to, from)| *to = T::from_f64(from * scale));
        }
        let mut weights = memory::with_capacity(graph.fixed.weights.len());
        graph.weights().for_each(|weight| weights.push(T::from_f64(weight)));
        Self { graph, team, weights, factor, rank, stride, fields: Aligned::zeros(2 * team.size() * stride) }
    }

    /// The same rows in another precision or with more columns, which start as `noise`.
    pub fn widen<U: Real>(&self, rank: usize, noise: f64, random: &mut Random) -> Rows<'a, U> {
        Rows::new(self.graph, self.team, rank, noise, random, |node, row| {
            self.copy_row(node, &mut row[..self.rank]);
            self.rank
        })
    }

    /// Updates every row once, colour by colour.
    pub fn sweep(&mut self, momentum: f64) -> Relaxed {
        let (edges, stride) = (&self.graph.fixed.edges, self.stride);
        let mut total = Relaxed::default();
        for colour in &self.graph.fixed.colours {
            let (before, rest) = self.factor.split_at_mut(colour.start * stride);
            let (mut own, after) = rest.split_at_mut(colour.len() * stride);
            let (before, after, skipped) = (&*before, &*after, own.len());
            let shares = self.team.shares(work(edges.span(colour.clone()), colour, stride));
            let mut sums = [Relaxed::default(); MOST_SHARES];
            // Every other row of `fields` stays empty, so that threads share no pair of lines.
            let parts = edges.split(colour.clone(), shares).zip(self.fields.chunks_exact_mut(2 * stride)).map(|(range, field)| {
                let own = own.split_off_mut(..range.len() * stride).unwrap_or_default();
                let (rows, values) = (edges.rows(range.clone(), 0), &self.weights[edges.span(range)]);
                Relax { rows, values, before, skipped, after, stride, momentum, own, field: &mut field[..stride] }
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
        sample.chunks_exact_mut(self.rank).enumerate().for_each(|(k, row)| self.copy_row(k * n / count, row));
        let mut axes = Axes::of(&sample, self.rank, self.rank)?;
        vector::scale((count as f64).recip(), &mut axes.masses);
        Some(axes)
    }

    /// The user's point, with the first `rank` of these axes as its columns, or else all columns.
    /// Its multipliers make diag(S·X) = `shift`·diag(X), so the gap is `shift`·tr X.
    pub fn point(&self, problem: &Problem, axes: Option<(&Axes, usize)>, shift: f64) -> Point {
        let (nodes, rank) = (&self.graph.fixed.nodes, axes.map_or(self.rank, |(_, rank)| rank));
        let mut place = memory::filled(nodes.len(), 0);
        nodes.iter().enumerate().for_each(|(index, node)| place[node.number as usize] = index);
        let mut places = &place[..];
        let x = memory::collect(problem.blocks().map(|shape| {
            let own = places.split_off(..shape.size()).unwrap_or_default();
            if shape.is_diagonal() {
                return BlockValue::Diagonal(memory::collect(own.iter().map(|&node| self.graph.lengths[node].powi(2))));
            }
            let mut values = memory::zeros(own.len() * rank);
            let share = own.len().div_ceil(self.team.shares(values.len() * self.rank));
            self.team.each(own.chunks(share).zip(values.chunks_mut(share * rank)), |(own, values)| {
                self.write_rows(own, axes.map(|(axes, _)| axes), values);
            });
            BlockValue::Factor(Factor { rows: own.len(), rank, values })
        }));
        let mut y = memory::zeros(nodes.len());
        for ((node, length), along) in nodes.iter().zip(&self.graph.lengths).zip(self.alignments()) {
            y[node.constraint as usize] = (node.cost + self.graph.unit * along / (length * length) - shift) / node.coefficient;
        }
        Point { x, y }
    }

    /// gᵢᵀuᵢ for every node.
    fn alignments(&self) -> Vec<f64> {
        let (edges, stride, n) = (&self.graph.fixed.edges, self.stride, self.graph.lengths.len());
        let mut along = memory::zeros(n);
        let share = n.div_ceil(self.team.shares(work(0..edges.len(), &(0..n), stride)));
        self.team.each(along.chunks_mut(share).zip((0..n).step_by(share)), |(along, first)| {
            let mut out = Aligned::zeros(CHUNK * stride);
            let [mut field, mut row] = [(); 2].map(|()| memory::zeros(self.rank));
            for (along, first) in along.chunks_mut(CHUNK).zip((first..).step_by(CHUNK)) {
                let range = first..first + along.len();
                let (rows, values) = (edges.rows(range.clone(), 0), &self.weights[edges.span(range.clone())]);
                Fields { rows, values, u: &self.factor, stride, out: &mut out }.run();
                for ((along, node), out) in along.iter_mut().zip(range).zip(out.chunks_exact(stride)) {
                    field.iter_mut().zip(out).for_each(|(to, &from)| *to = from.into());
                    self.copy_row(node, &mut row);
                    *along = vector::dot(&field, &row) / vector::norm(&row);
                }
            }
        });
        along
    }

    /// These nodes' rows of R, turned into `axes` and at their exact lengths.
    fn write_rows(&self, nodes: &[usize], axes: Option<&Axes>, values: &mut [f64]) {
        let (full, rank) = (self.rank, values.len() / nodes.len());
        let mut whole = memory::zeros(CHUNK * full);
        for (nodes, values) in nodes.chunks(CHUNK).zip(values.chunks_mut(CHUNK * rank)) {
            nodes.iter().zip(whole.chunks_exact_mut(full)).for_each(|(&node, row)| self.copy_row(node, row));
            match axes {
                Some(axes) => {
                    let (rows, axes) = (View::new(&whole, nodes.len(), full, full), View::new(&axes.directions, rank, full, full));
                    blas::gemm(1.0, rows, axes.t(), 0.0, values, rank);
                }
                None => values.copy_from_slice(&whole[..values.len()]),
            }
            for (&node, row) in nodes.iter().zip(values.chunks_exact_mut(rank)) {
                vector::scale(self.graph.lengths[node] / vector::norm(row), row);
            }
        }
    }

    fn copy_row(&self, node: usize, row: &mut [f64]) {
        row.iter_mut().zip(&self.factor[node * self.stride..]).for_each(|(to, &from)| *to = from.into());
    }
}

fn work(entries: Range<usize>, rows: &Range<usize>, stride: usize) -> usize {
    (entries.len() + ENTRIES_PER_ROW * rows.len()) * stride / 2
}
