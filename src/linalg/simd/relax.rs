//! Over-relaxed Gauss-Seidel steps that minimise Σ mᵢⱼ·uᵢᵀuⱼ over unit rows uᵢ.
//!
//! Here the matrix is stored whole, without its diagonal. The field of row i is gᵢ = Σⱼ mᵢⱼuⱼ.

use super::Kernel;
use super::line::{Lines, Real, prefetch};
use crate::linalg::pattern::Rows;

/// Lines of a field summed in registers at once.
const PANEL: usize = 8;
/// How many entries ahead a row of a factor that outgrows the cache is fetched.
const LOOKAHEAD: usize = 12;
/// Bytes of factor beyond which its rows mostly miss the second-level cache.
const CACHED_BYTES: usize = 2 << 20;

/// The rows that a kernel reads: those before the ones that it writes, and those after them.
#[derive(Clone, Copy)]
struct Others<'a, T> {
    before: &'a [T],
    after: &'a [T],
    /// The index in the whole factor at which `after` starts.
    resume: usize,
    stride: usize,
    far: bool,
}

impl<'a, T: Real> Others<'a, T> {
    #[inline(always)]
    fn new(before: &'a [T], skipped: usize, after: &'a [T], stride: usize) -> Self {
        let far = size_of_val(before) + size_of_val(after) > CACHED_BYTES;
        Self { before, after, resume: before.len() + skipped, stride, far }
    }

    /// The part that holds the value at `index`, and its place there.
    #[inline(always)]
    fn locate(&self, index: usize) -> (&'a [T], usize) {
        let later = (self.after, index.wrapping_sub(self.resume));
        std::hint::select_unpredictable(index < self.resume, (self.before, index), later)
    }

    /// The `K` lines from column `first` of the field of the row whose entries are `span`.
    #[inline(always)]
    fn field<S: Lines<T>, const K: usize>(
        &self,
        simd: S,
        rows: &Rows,
        values: &[T],
        span: std::ops::Range<usize>,
        first: usize,
    ) -> [S::Line; K] {
        let mut sums = [simd.splat(T::default()); K];
        for (entry, (j, &value)) in
            rows.columns(span.clone()).zip(&values[span.clone()]).enumerate()
        {
            if let Some(ahead) = rows.column(span.start + entry + LOOKAHEAD).filter(|_| self.far) {
                let (part, at) = self.locate(ahead * self.stride + first);
                (0..K).for_each(|k| prefetch(part, at.wrapping_add(k * T::WIDTH)));
            }
            let (part, at) = self.locate(j * self.stride + first);
            let (row, value) = (&part[at..][..K * T::WIDTH], simd.splat(value));
            for k in 0..K {
                sums[k] = simd.fma(value, simd.load(&row[k * T::WIDTH..]), sums[k]);
            }
        }
        sums
    }

    /// The whole field of a row, written to `out`.
    #[inline(always)]
    fn store_field<S: Lines<T>>(
        &self,
        simd: S,
        rows: &Rows,
        values: &[T],
        span: std::ops::Range<usize>,
        out: &mut [T],
    ) {
        for (index, part) in out.chunks_mut(PANEL * T::WIDTH).enumerate() {
            macro_rules! by_lines {
                ($($lines:literal)*) => {
                    match part.len() / T::WIDTH {
                        $($lines => {
                            let field = self.field::<S, $lines>(simd, rows, values, span.clone(), index * PANEL * T::WIDTH);
                            for k in 0..$lines {
                                simd.store(field[k], &mut part[k * T::WIDTH..]);
                            }
                        })*
                        _ => unreachable!("a stride is a positive number of whole lines"),
                    }
                };
            }
            by_lines!(1 2 3 4 5 6 7 8);
        }
    }
}

/// out ← the fields of `rows`.
pub struct Fields<'a, T> {
    pub rows: Rows<'a>,
    pub values: &'a [T],
    pub u: &'a [T],
    pub stride: usize,
    pub out: &'a mut [T],
}

impl<T: Real> Kernel<T> for Fields<'_, T> {
    type Output = ();

    #[inline(always)]
    fn compute<S: Lines<T>>(self, simd: S) {
        let others = Others::new(self.u, 0, &[], self.stride);
        for ((_, span), out) in self.rows.spans().zip(self.out.chunks_exact_mut(self.stride)) {
            others.store_field(simd, &self.rows, self.values, span, out);
        }
    }
}

/// uᵢ ← the unit vector along (1 + β)·ĝᵢ − β·uᵢ with ĝᵢ = −gᵢ/‖gᵢ‖, for the rows `own`.
///
/// Their neighbours must all lie in `before` or `after`, which are `skipped` values apart.
pub struct Relax<'a, T> {
    pub rows: Rows<'a>,
    pub values: &'a [T],
    pub before: &'a [T],
    pub skipped: usize,
    pub after: &'a [T],
    pub stride: usize,
    pub momentum: f64,
    pub own: &'a mut [T],
    /// Room for one row.
    pub field: &'a mut [T],
}

/// Sums over the rows that a [`Relax`] visited.
#[derive(Debug, Clone, Copy, Default)]
pub struct Relaxed {
    /// Σ ‖gᵢ‖.
    pub field_norms: f64,
    /// Σ ‖gᵢ‖·‖ĝᵢ − uᵢ‖², before the update.
    pub residual: f64,
}

impl<T: Real> Kernel<T> for Relax<'_, T> {
    type Output = Relaxed;

    #[inline(always)]
    fn compute<S: Lines<T>>(self, simd: S) -> Relaxed {
        // A constant stride keeps the field in registers.
        match self.stride / T::WIDTH {
            1 => self.sweep::<S, 1>(simd),
            2 => self.sweep::<S, 2>(simd),
            3 => self.sweep::<S, 3>(simd),
            4 => self.sweep::<S, 4>(simd),
            _ => self.sweep::<S, 0>(simd),
        }
    }
}

impl<T: Real> Relax<'_, T> {
    /// `K` is the number of lines in a row, or 0 for any number.
    #[inline(always)]
    fn sweep<S: Lines<T>, const K: usize>(self, simd: S) -> Relaxed {
        let stride = if K == 0 { self.stride } else { K * T::WIDTH };
        let others = Others::new(self.before, self.skipped, self.after, stride);
        let (zero, one) = (simd.splat(T::default()), T::from_f64(1.0));
        let (beta, omega) = (T::from_f64(self.momentum), T::from_f64(1.0 + self.momentum));
        let (mut field_norms, mut residual) = (0.0, zero);
        for ((_, span), u) in self.rows.spans().zip(self.own.chunks_exact_mut(stride)) {
            let mut held = [zero; K];
            if K == 0 {
                others.store_field(simd, &self.rows, self.values, span, self.field);
            } else {
                held = others.field::<S, K>(simd, &self.rows, self.values, span, 0);
            }
            macro_rules! field {
                ($k:expr) => {
                    if K == 0 { simd.load(&self.field[$k * T::WIDTH..]) } else { held[$k] }
                };
            }
            let (mut squares, mut products) = (zero, zero);
            for k in 0..stride / T::WIDTH {
                squares = simd.fma(field!(k), field!(k), squares);
                products = simd.fma(field!(k), simd.load(&u[k * T::WIDTH..]), products);
            }
            let square = simd.sum(squares);
            if square < T::TINY {
                continue;
            }
            let norm = square.root();
            let inverse = one / norm;
            // ‖ωĝ − βu‖² = ω² + β² − 2ωβ·ĝᵀu for unit vectors. Rounding in ‖u‖ shrinks by β a sweep.
            let cross = omega * beta * inverse * simd.sum(products);
            let unit = T::from_f64(-1.0) / (omega * omega + beta * beta + cross + cross).root();
            let (of_field, of_row) = (simd.splat(unit * omega * inverse), simd.splat(unit * beta));
            let mut misses = zero;
            for k in 0..stride / T::WIDTH {
                let line = &mut u[k * T::WIDTH..];
                let old = simd.load(line);
                let miss = simd.fma(simd.splat(inverse), field!(k), old);
                misses = simd.fma(miss, miss, misses);
                simd.store(simd.fma(of_field, field!(k), simd.mul(of_row, old)), line);
            }
            residual = simd.fma(simd.splat(norm), misses, residual);
            field_norms += norm.into();
        }
        Relaxed { field_norms, residual: simd.sum(residual).into() }
    }
}
