//! Products of a symmetric matrix M = T + Tᵀ with tall factors: by the sparse kernels or tile
//! by tile, whichever suits T's density, and shared among threads.

use std::ops::Range;

use crate::linalg::aligned::Aligned;
use crate::linalg::dense::{self, View};
use crate::linalg::simd::{Kernel, Multiply, Sample};
use crate::linalg::sparse::pattern::{Pattern, Rows};
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};

/// The share of a triangle that must be filled for the BLAS to beat the sparse kernels.
const DENSE_SHARE: f64 = 0.6;
/// Below this side a BLAS call's overhead decides.
const LEAST_DENSE_SIDE: usize = 48;
/// The rows of a dense tile.
const TILE_ROWS: usize = 64;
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
    fn view(&self, rows: &Range<usize>) -> View<'a> {
        View::new(&self.values[rows.start * self.stride..], rows.len(), self.stride, self.stride)
    }

    fn is_dense(&self, entries: usize) -> bool {
        let n = self.rows.len();
        self.stride > 1
            && n >= LEAST_DENSE_SIDE
            && entries as f64 >= DENSE_SHARE * (n * n / 2) as f64
    }
}

/// A few rows of T, with the rectangle that holds their entries. Each row must be sorted.
struct Tile<'a> {
    pattern: Rows<'a>,
    /// Counted from the first entry of all the tiles.
    entries: Range<usize>,
    rows: Range<usize>,
    columns: Range<usize>,
}

impl<'a> Tile<'a> {
    fn all(pattern: &'a Pattern, range: Range<usize>, base: usize) -> impl Iterator<Item = Self> {
        range.clone().step_by(TILE_ROWS).filter_map(move |start| {
            let own = start..range.end.min(start + TILE_ROWS);
            let (view, before) =
                (pattern.rows(own.clone(), base), pattern.span(range.start..start).len());
            let filled =
                || view.spans().map(|(_, span)| view.indices(span)).filter(|row| !row.is_empty());
            let first = filled().map(|row| row[0]).min()? as usize;
            let last = filled().map(|row| row[row.len() - 1]).max()? as usize;
            let (rows, columns) =
                (view.first()..view.first() + own.len(), first - base..last + 1 - base);
            Some(Self {
                pattern: view,
                entries: before..before + pattern.span(own).len(),
                rows,
                columns,
            })
        })
    }

    /// out ← out + scale·(T + Tᵀ)·V for this part of T.
    fn multiply(&self, values: &[f64], scale: f64, v: &Tall, out: &mut [f64], room: &mut [f64]) {
        let (height, width, values) =
            (self.rows.len(), self.columns.len(), &values[self.entries.clone()]);
        room[..height * width].fill(0.0);
        for ((_, span), row) in self.pattern.spans().zip(room.chunks_exact_mut(width)) {
            let entries = self.pattern.columns(span.clone()).zip(&values[span]);
            entries.for_each(|(j, &value)| row[j - self.columns.start] = value);
        }
        let t = View::new(room, height, width, width);
        for (t, to, from) in [(t, &self.rows, &self.columns), (t.t(), &self.columns, &self.rows)] {
            dense::gemm(scale, t, v.view(from), 1.0, &mut out[to.start * v.stride..], v.stride);
        }
    }

    /// out ← scale·Σ U·Vᵀ over the `pairs` (U, V), at this tile's entries.
    fn sample(&self, scale: f64, pairs: &[[&Tall; 2]], out: &mut [f64], room: &mut [f64]) {
        let (width, out) = (self.columns.len(), &mut out[self.entries.clone()]);
        for (k, [u, v]) in pairs.iter().enumerate() {
            dense::gemm(
                scale,
                u.view(&self.rows),
                v.view(&self.columns).t(),
                f64::from(k > 0),
                room,
                width,
            );
        }
        for ((_, span), row) in self.pattern.spans().zip(room.chunks_exact(width)) {
            let entries = self.pattern.columns(span.clone()).zip(&mut out[span]);
            entries.for_each(|(j, out)| *out = row[j - self.columns.start]);
        }
    }
}

pub struct Engine<'a> {
    team: &'a Team,
    /// What the other threads add to a product, since any share may write any row.
    spill: Aligned,
    /// A tile for each thread.
    tiles: Vec<f64>,
}

impl<'a> Engine<'a> {
    pub fn new(team: &'a Team) -> Self {
        Self { team, spill: Aligned::default(), tiles: Vec::new() }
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
        // A further share costs two passes over the factor, as two entries a row do.
        let shares =
            self.team.shares(entries * (2 * v.stride + WORK_PER_INDEX)).min(1 + entries / (2 * n));
        let spilled = (shares - 1) * out.len();
        if self.spill.len() < spilled {
            self.spill = Aligned::zeros(spilled);
        }
        let spills = self.spill[..spilled].chunks_exact_mut(out.len());
        let targets = std::iter::once(&mut *out).chain(spills).enumerate();
        let rooms = rooms(&mut self.tiles, v.is_dense(entries).then_some(n), shares);
        self.team.each(targets.zip(rooms), |((share, out), room)| {
            if share > 0 {
                out.fill(0.0);
            }
            let own = |strip| pattern.split(strip, shares).nth(share);
            for range in pattern.strips(v.rows.clone()).filter_map(own) {
                let (rows, values) =
                    (pattern.rows(range.clone(), base), &values[pattern.span(range.clone())]);
                if room.is_empty() {
                    Multiply { rows, values, scale, v: v.values, stride: v.stride, out }.run();
                } else {
                    Tile::all(pattern, range, base)
                        .for_each(|t| t.multiply(values, scale, &v, out, room));
                }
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
        let dense_side = v.is_dense(pattern.count(v.rows.clone())).then_some(v.rows.len());
        let (u, base) = (Tall { values: u, ..v.clone() }, v.rows.start);
        for strip in pattern.strips(v.rows.clone()) {
            let span = pattern.span(strip.clone());
            let shares = self.team.shares(span.len() * (3 * v.stride + WORK_PER_INDEX));
            let (mut mixed, mut squares) =
                (&mut mixed[span.clone()], squares.get_mut(span).unwrap_or_default());
            let parts = pattern.split(strip, shares).map(|range| {
                let count = pattern.span(range.clone()).len();
                let [mixed, square] = [&mut mixed, &mut squares]
                    .map(|out| out.split_off_mut(..count).unwrap_or_default());
                (range, mixed, square)
            });
            let rooms = rooms(&mut self.tiles, dense_side, shares);
            self.team.each(parts.zip(rooms), |((range, mixed, square), room)| {
                if room.is_empty() {
                    let (rows, stride) = (pattern.rows(range, base), v.stride);
                    return Sample { rows, scale, u: u.values, v: v.values, stride, mixed, square }
                        .run();
                }
                for tile in Tile::all(pattern, range, base) {
                    tile.sample(scale, &[[&u, &v], [&v, &u]], mixed, room);
                    if !square.is_empty() {
                        tile.sample(scale, &[[&v, &v]], square, room);
                    }
                }
            });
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

/// Room for a tile of a dense block of this side, for each share. Empty for a sparse block.
fn rooms(
    buffer: &mut Vec<f64>,
    side: Option<usize>,
    shares: usize,
) -> impl Iterator<Item = &mut [f64]> {
    let size = TILE_ROWS * side.unwrap_or(0);
    if buffer.len() < shares * size {
        *buffer = memory::zeros(shares * size);
    }
    let mut rest = &mut buffer[..];
    (0..shares).map(move |_| rest.split_off_mut(..size).unwrap_or_default())
}
