//! Products of a symmetric matrix M = T + Tᵀ with tall factors: by the sparse kernels or by the
//! BLAS, whichever suits T's density, and shared among threads.

use std::ops::Range;

use crate::linalg::aligned::Aligned;
use crate::linalg::dense::{self, View};
use crate::linalg::simd::{Kernel, Multiply, Sample};
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};

/// The share of a triangle that must be filled for the BLAS to beat the sparse kernels.
const DENSE_SHARE: f64 = 0.6;
/// Below this side a BLAS call's overhead decides.
const LEAST_DENSE_SIDE: usize = 48;
/// A gathered or scattered number costs about as much as this many multiply-adds in a kernel.
const WORK_PER_INDEX: usize = 8;

/// The rows `rows` of a factor. T has no entry that links them to other rows.
#[derive(Clone)]
pub struct Tall<'a> {
    pub values: &'a [f64],
    pub rows: Range<usize>,
    pub stride: usize,
}

impl<'a> Tall<'a> {
    fn view(&self) -> View<'a> {
        View::new(self.values, self.rows.len(), self.stride, self.stride)
    }

    fn is_dense(&self, entries: usize) -> bool {
        let n = self.rows.len();
        self.stride > 1
            && n >= LEAST_DENSE_SIDE
            && entries as f64 >= DENSE_SHARE * (n * n / 2) as f64
    }
}

pub struct Engine<'a> {
    team: &'a Team,
    /// What the other threads add to a product, since any share may write any row.
    spill: Aligned,
    dense: Vec<f64>,
}

impl<'a> Engine<'a> {
    pub fn new(team: &'a Team) -> Self {
        Self { team, spill: Aligned::default(), dense: Vec::new() }
    }

    /// out ← out + scale·M·V, where T has `values` at the entries of `pattern`.
    pub fn multiply(
        &mut self,
        pattern: &Pattern,
        values: &[f64],
        scale: f64,
        v: Tall,
        out: &mut [f64],
    ) {
        let (entries, n, base) = (pattern.count(v.rows.clone()), v.rows.len(), v.rows.start);
        if entries == 0 {
            return;
        }
        if v.is_dense(entries) {
            let dense = square(&mut self.dense, n);
            dense.fill(0.0);
            pattern.visit(v.rows.clone(), |entry, i, j| {
                dense[i * n + j] += values[entry];
                dense[j * n + i] += values[entry];
            });
            return shared_gemm(self.team, scale, dense, v.view(), 1.0, out, v.stride);
        }
        // A further share costs two passes over the factor, as two entries a row do.
        let shares =
            self.team.shares(entries * (2 * v.stride + WORK_PER_INDEX)).min(1 + entries / (2 * n));
        let spilled = (shares - 1) * out.len();
        if self.spill.len() < spilled {
            self.spill = Aligned::zeros(spilled);
        }
        let spills = self.spill[..spilled].chunks_exact_mut(out.len());
        let targets = std::iter::once(&mut *out).chain(spills).enumerate();
        self.team.each(targets, |(share, out)| {
            if share > 0 {
                out.fill(0.0);
            }
            let own = |strip| pattern.split(strip, shares).nth(share);
            for range in pattern.strips(v.rows.clone()).filter_map(own) {
                let (rows, values) =
                    (pattern.rows(range.clone(), base), &values[pattern.span(range)]);
                Multiply { rows, values, scale, v: v.values, stride: v.stride, out }.run();
            }
        });
        for spill in self.spill[..spilled].chunks_exact(out.len()) {
            self.team.combine(1.0, spill, 1.0, out);
        }
    }

    /// At the entries of `pattern`: mixed ← scale·(UVᵀ + VUᵀ) and, unless it is empty,
    /// square ← scale·VVᵀ.
    pub fn sample(
        &mut self,
        pattern: &Pattern,
        scale: f64,
        u: &[f64],
        v: Tall,
        [mixed, squares]: [&mut [f64]; 2],
    ) {
        let n = v.rows.len();
        if v.is_dense(pattern.count(v.rows.clone())) {
            let dense = square(&mut self.dense, n);
            shared_gemm(self.team, scale, u, v.view().t(), 0.0, dense, n);
            pattern.visit(v.rows.clone(), |entry, i, j| {
                mixed[entry] = dense[i * n + j] + dense[j * n + i]
            });
            if !squares.is_empty() {
                shared_gemm(self.team, scale, v.values, v.view().t(), 0.0, dense, n);
                pattern.visit(v.rows.clone(), |entry, i, j| squares[entry] = dense[i * n + j]);
            }
            return;
        }
        for strip in pattern.strips(v.rows.clone()) {
            let span = pattern.span(strip.clone());
            let shares = self.team.shares(span.len() * (3 * v.stride + WORK_PER_INDEX));
            let (mut mixed, mut squares) =
                (&mut mixed[span.clone()], squares.get_mut(span).unwrap_or_default());
            let parts = pattern.split(strip, shares).map(|range| {
                let count = pattern.span(range.clone()).len();
                let [mixed, square] = [&mut mixed, &mut squares]
                    .map(|out| out.split_off_mut(..count).unwrap_or_default());
                Sample {
                    rows: pattern.rows(range, v.rows.start),
                    scale,
                    u,
                    v: v.values,
                    stride: v.stride,
                    mixed,
                    square,
                }
            });
            self.team.each(parts, Kernel::run);
        }
    }

    /// out ← A·x for a sparse A with `values` at the entries of `pattern`.
    pub fn gather(&self, pattern: &Pattern, values: &[f64], x: &[f64], mut out: &mut [f64]) {
        let shares = self.team.shares(pattern.len() * WORK_PER_INDEX);
        let parts = pattern
            .split(0..out.len(), shares)
            .map(|range| (out.split_off_mut(..range.len()).unwrap_or_default(), range));
        self.team.each(parts, |(out, range)| {
            let (rows, values) = (pattern.rows(range.clone(), 0), &values[pattern.span(range)]);
            for ((_, span), out) in rows.spans().zip(out) {
                *out = vector::sparse_dot(rows.indices(span.clone()), &values[span], x);
            }
        });
    }
}

fn square(buffer: &mut Vec<f64>, n: usize) -> &mut [f64] {
    if buffer.len() < n * n {
        *buffer = memory::zeros(n * n);
    }
    &mut buffer[..n * n]
}

/// out ← alpha·A·B + beta·out for gapless A and `out`, the latter `width` wide.
fn shared_gemm(
    team: &Team,
    alpha: f64,
    a: &[f64],
    b: View,
    beta: f64,
    out: &mut [f64],
    width: usize,
) {
    let rows = out.len() / width;
    let depth = a.len() / rows;
    let share = rows.div_ceil(team.shares(a.len() * width / 2));
    team.each(a.chunks(share * depth).zip(out.chunks_mut(share * width)), |(a, out)| {
        dense::gemm(alpha, View::new(a, a.len() / depth, depth, depth), b, beta, out, width);
    });
}
