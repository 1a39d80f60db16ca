//! The two products between a sparse symmetric matrix and tall factors.
//!
//! The matrix is M = T + Tᵀ for an upper triangular T, so a diagonal entry is stored halved and
//! no entry is a special case. Factors are stored by rows, `stride` apart: 1, or whole lines.

use super::Kernel;
use super::line::Lines;
use crate::linalg::sparse::pattern::Rows;

/// The doubles in a cache line, to which a factor's rows are padded.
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
            if span.is_empty() {
                continue;
            }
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
            (8, false) => self.lines::<S, true, 1>(simd),
            (16, false) => self.lines::<S, true, 2>(simd),
            (24, false) => self.lines::<S, true, 3>(simd),
            (_, false) => self.lines::<S, true, 0>(simd),
            (8, true) => self.lines::<S, false, 1>(simd),
            (16, true) => self.lines::<S, false, 2>(simd),
            (24, true) => self.lines::<S, false, 3>(simd),
            (_, true) => self.lines::<S, false, 0>(simd),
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
    /// `K` is the number of lines in a row, or 0 for any number.
    fn lines<S: Lines<f64>, const SQUARE: bool, const K: usize>(self, simd: S) {
        let Self { rows, scale, u, v, mixed, square, .. } = self;
        let (u, v) = (u.as_chunks::<WIDTH>().0, v[..u.len()].as_chunks::<WIDTH>().0);
        let count = if K == 0 { self.stride / WIDTH } else { K };
        for (i, span) in rows.spans() {
            if span.is_empty() {
                continue;
            }
            let (u_i, v_i) = (&u[i * count..][..count], &v[i * count..][..count]);
            let square = if SQUARE { &mut square[span.clone()] } else { &mut [] };
            for (entry, (j, mixed)) in rows.columns(span.clone()).zip(&mut mixed[span]).enumerate()
            {
                let (u_j, v_j) =
                    (&u[j * count..j * count + count], &v[j * count..j * count + count]);
                let (v_ik, v_jk) = (simd.load(&v_i[0]), simd.load(&v_j[0]));
                let mut both =
                    simd.fma(simd.load(&u_i[0]), v_jk, simd.mul(v_ik, simd.load(&u_j[0])));
                let mut only_v = simd.mul(v_ik, v_jk);
                for k in 1..count {
                    let (v_ik, v_jk) = (simd.load(&v_i[k]), simd.load(&v_j[k]));
                    both = simd.fma(v_ik, simd.load(&u_j[k]), both);
                    both = simd.fma(simd.load(&u_i[k]), v_jk, both);
                    only_v = simd.fma(v_ik, v_jk, only_v);
                }
                if SQUARE {
                    [*mixed, square[entry]] = simd.sums(both, only_v).map(|sum| scale * sum);
                } else {
                    *mixed = scale * simd.sum(both);
                }
            }
        }
    }
}
