//! The two products between a sparse symmetric matrix and tall factors.
//!
//! The matrix is M = T + Tᵀ for an upper triangular T, so a diagonal entry is stored halved and
//! no entry is a special case. Factors are stored by rows, `stride` apart: 1, or whole lines.

use super::Kernel;
use super::line::Lines;
use crate::linalg::pattern::Rows;

const WIDTH: usize = 8;
/// Lines of a row held in registers at once: two sets of them fill AVX2's sixteen.
const PANEL: usize = 4;

/// out ← out + scale·M·V, where T has the entries `values` in `rows`.
pub struct Multiply<'a> {
    pub rows: Rows<'a>,
    pub values: &'a [f64],
    pub scale: f64,
    pub v: &'a [f64],
    pub stride: usize,
    pub out: &'a mut [f64],
}

impl Kernel<f64> for Multiply<'_> {
    type Output = ();

    #[inline(always)]
    fn compute<S: Lines<f64>>(mut self, simd: S) {
        if self.stride == 1 {
            return self.single_column();
        }
        for first in (0..self.stride).step_by(PANEL * WIDTH) {
            match (self.stride - first) / WIDTH {
                1 => self.panel::<S, 1>(simd, first),
                2 => self.panel::<S, 2>(simd, first),
                3 => self.panel::<S, 3>(simd, first),
                _ => self.panel::<S, PANEL>(simd, first),
            }
        }
    }
}

impl Multiply<'_> {
    #[inline(always)]
    fn single_column(&mut self) {
        for (i, span) in self.rows.spans() {
            let (own, mut sum) = (self.scale * self.v[i], 0.0);
            for (j, value) in self.rows.columns(span.clone()).zip(&self.values[span]) {
                sum += value * self.v[j];
                self.out[j] += value * own;
            }
            self.out[i] += self.scale * sum;
        }
    }

    /// The `K` lines of each row that start at column `first`.
    #[inline(always)]
    fn panel<S: Lines<f64>, const K: usize>(&mut self, simd: S, first: usize) {
        let (stride, scale) = (self.stride, simd.splat(self.scale));
        let v = &self.v[first..];
        let out = &mut self.out[first..][..v.len()];
        for (i, span) in self.rows.spans() {
            let mut own = [simd.splat(0.0); K];
            let mut sums = own;
            let row = &v[i * stride..][..K * WIDTH];
            for k in 0..K {
                own[k] = simd.mul(scale, simd.load(&row[k * WIDTH..]));
            }
            for (j, &value) in self.rows.columns(span.clone()).zip(&self.values[span]) {
                let value = simd.splat(value);
                let (other, target) =
                    (&v[j * stride..][..K * WIDTH], &mut out[j * stride..][..K * WIDTH]);
                for k in 0..K {
                    sums[k] = simd.fma(value, simd.load(&other[k * WIDTH..]), sums[k]);
                    let target = &mut target[k * WIDTH..];
                    simd.store(simd.fma(value, own[k], simd.load(target)), target);
                }
            }
            for (sum, target) in
                sums.into_iter().zip(out[i * stride..][..K * WIDTH].chunks_exact_mut(WIDTH))
            {
                simd.store(simd.fma(scale, sum, simd.load(target)), target);
            }
        }
    }
}

/// At each entry (i, j) of `rows`: `mixed` ← scale·(UVᵀ + VUᵀ)ᵢⱼ and, unless it is empty,
/// `square` ← scale·(VVᵀ)ᵢⱼ.
pub struct Sample<'a> {
    pub rows: Rows<'a>,
    pub scale: f64,
    pub u: &'a [f64],
    pub v: &'a [f64],
    pub stride: usize,
    pub mixed: &'a mut [f64],
    pub square: &'a mut [f64],
}

impl Kernel<f64> for Sample<'_> {
    type Output = ();

    #[inline(always)]
    fn compute<S: Lines<f64>>(self, simd: S) {
        // A constant stride lets the compiler keep row i in registers.
        match (self.stride, self.square.is_empty()) {
            (1, _) => self.single_column(),
            (8, false) => self.lines::<S, true>(simd, 8),
            (16, false) => self.lines::<S, true>(simd, 16),
            (24, false) => self.lines::<S, true>(simd, 24),
            (stride, false) => self.lines::<S, true>(simd, stride),
            (8, true) => self.lines::<S, false>(simd, 8),
            (16, true) => self.lines::<S, false>(simd, 16),
            (24, true) => self.lines::<S, false>(simd, 24),
            (stride, true) => self.lines::<S, false>(simd, stride),
        }
    }
}

impl Sample<'_> {
    #[inline(always)]
    fn single_column(self) {
        let Self { rows, scale, u, v, mixed, square, .. } = self;
        for (i, span) in rows.spans() {
            for (j, entry) in rows.columns(span.clone()).zip(span) {
                mixed[entry] = scale * (u[i] * v[j] + v[i] * u[j]);
                if let Some(square) = square.get_mut(entry) {
                    *square = scale * v[i] * v[j];
                }
            }
        }
    }

    #[inline(always)]
    fn lines<S: Lines<f64>, const SQUARE: bool>(self, simd: S, stride: usize) {
        let Self { rows, scale, u, v, mixed, square, .. } = self;
        let v = &v[..u.len()];
        let lines = |factor, row: usize| {
            <[f64]>::as_chunks::<WIDTH>(&<[f64]>::split_at(factor, row * stride).1[..stride]).0
        };
        for (i, span) in rows.spans() {
            let (u_i, v_i) = (lines(u, i), lines(v, i));
            for (j, entry) in rows.columns(span.clone()).zip(span) {
                let (u_j, v_j) = (lines(u, j), lines(v, j));
                let (mut both, mut only_v) = (simd.splat(0.0), simd.splat(0.0));
                for k in 0..stride / WIDTH {
                    let (v_ik, v_jk) = (simd.load(&v_i[k]), simd.load(&v_j[k]));
                    both = simd.fma(
                        simd.load(&u_i[k]),
                        v_jk,
                        simd.fma(v_ik, simd.load(&u_j[k]), both),
                    );
                    only_v = simd.fma(v_ik, v_jk, only_v);
                }
                mixed[entry] = scale * simd.sum(both);
                if SQUARE {
                    square[entry] = scale * simd.sum(only_v);
                }
            }
        }
    }
}
