//! Over-relaxed Gauss-Seidel steps that minimise Σ mᵢⱼ·uᵢᵀuⱼ over unit rows uᵢ.
//!
//! Here the matrix is stored whole, without its diagonal. The field of row i is gᵢ = Σⱼ mᵢⱼuⱼ.

use std::ops::Range;

use super::line::{Lines, Real};
use super::{Kernel, Piece};
use crate::linalg::sparse::pattern::Rows;

/// Rows whose roots and quotients are taken together, so that none waits for its own.
pub const BATCH: usize = 16;
/// Lines of a field summed in registers at once.
const PANEL: usize = 8;
/// How many entries ahead a row of a factor that outgrows the cache is fetched.
const LOOKAHEAD: usize = 16;

impl<T: Real> Piece<'_, T> {
    /// The `K` lines from column `first` of the field of the row whose entries are `span`.
    #[inline(always)]
    fn field<S: Lines<T>, const K: usize>(
        &self,
        simd: S,
        rows: &Rows,
        values: &[T],
        span: Range<usize>,
        first: usize,
    ) -> [S::Line; K] {
        if self.is_far() {
            let ahead = (span.start + LOOKAHEAD).min(values.len())
                ..(span.end + LOOKAHEAD).min(values.len());
            for &j in rows.indices(ahead) {
                (0..K).for_each(|k| self.prefetch(j as usize, first + k * T::WIDTH));
            }
        }
        let mut sums = [simd.splat(T::default()); K];
        for (&j, &value) in rows.indices(span.clone()).iter().zip(&values[span]) {
            let (row, value) = (&self.row(j as usize)[first..][..K * T::WIDTH], simd.splat(value));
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
        span: Range<usize>,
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
        let factor = Piece::reading(self.u, self.stride);
        for ((_, span), out) in self.rows.spans().zip(self.out.chunks_exact_mut(self.stride)) {
            factor.store_field(simd, &self.rows, self.values, span, out);
        }
    }
}

/// uᵢ ← the unit vector along (1 + β)·ĝᵢ − β·uᵢ with ĝᵢ = −gᵢ/‖gᵢ‖, for the `rows`, of which no two
/// may be neighbours.
pub struct Relax<'a, 'p, T> {
    pub rows: Rows<'a>,
    pub values: &'a [T],
    pub factor: &'a mut Piece<'p, T>,
    pub momentum: f64,
    /// Rows this far ahead are fetched in their order, before any neighbour asks for them.
    pub reach: Option<usize>,
    /// Room for [`BATCH`] rows.
    pub fields: &'a mut [T],
}

/// Sums over the rows that a [`Relax`] visited.
#[derive(Debug, Clone, Copy, Default)]
pub struct Relaxed {
    /// Σ ‖gᵢ‖.
    pub field_norms: f64,
    /// Σ ‖gᵢ‖·‖ĝᵢ − uᵢ‖², before the update.
    pub residual: f64,
}

impl std::ops::AddAssign for Relaxed {
    fn add_assign(&mut self, other: Self) {
        self.field_norms += other.field_norms;
        self.residual += other.residual;
    }
}

impl<T: Real> Kernel<T> for Relax<'_, '_, T> {
    type Output = Relaxed;

    #[inline(always)]
    fn compute<S: Lines<T>>(self, simd: S) -> Relaxed {
        // A constant stride keeps a field in registers.
        match self.factor.stride() / T::WIDTH {
            1 => self.sweep::<S, 1>(simd),
            2 => self.sweep::<S, 2>(simd),
            3 => self.sweep::<S, 3>(simd),
            4 => self.sweep::<S, 4>(simd),
            _ => self.sweep::<S, 0>(simd),
        }
    }
}

impl<T: Real> Relax<'_, '_, T> {
    /// `K` is the number of lines in a row, or 0 for any number.
    #[inline(always)]
    fn sweep<S: Lines<T>, const K: usize>(self, simd: S) -> Relaxed {
        let stride = if K == 0 { self.factor.stride() } else { K * T::WIDTH };
        let mut factor = self.factor.lend(stride);
        let (first, end) = (self.rows.first(), self.rows.first() + self.rows.starts().len() - 1);
        let (zero, mut spans) = (simd.splat(T::default()), self.rows.spans());
        let (mut field_norms, mut residual) = (0.0, zero);
        for batch in (first..end).step_by(BATCH).map(|start| start..end.min(start + BATCH)) {
            let (mut squares, mut products) = ([T::default(); BATCH], [T::default(); BATCH]);
            let fields = self.fields.chunks_exact_mut(stride);
            for ((index, field), (row, span)) in (0..BATCH).zip(fields).zip(&mut spans) {
                if let Some(reach) = self.reach {
                    (0..stride / T::WIDTH).for_each(|k| factor.prefetch(row + reach, k * T::WIDTH));
                }
                let (u, mut held) = (factor.row(row), [zero; K]);
                if K == 0 {
                    factor.store_field(simd, &self.rows, self.values, span, field);
                } else {
                    held = factor.field::<S, K>(simd, &self.rows, self.values, span, 0);
                }
                let (mut square, mut product) = (zero, zero);
                for k in 0..stride / T::WIDTH {
                    let place = &mut field[k * T::WIDTH..];
                    let line = if K == 0 { simd.load(place) } else { held[k] };
                    simd.store(line, place);
                    square = simd.fma(line, line, square);
                    product = simd.fma(line, simd.load(&u[k * T::WIDTH..]), product);
                }
                [squares[index], products[index]] = simd.sums(square, product);
            }
            let step = Coefficients::new(&squares, &products, self.momentum);
            for (index, (row, field)) in (0..BATCH).zip(batch.zip(self.fields.chunks_exact(stride)))
            {
                if squares[index] < T::TINY {
                    continue;
                }
                let u = factor.row_mut(row);
                let (of_field, of_row) =
                    (simd.splat(step.of_field[index]), simd.splat(step.of_row[index]));
                let (inverse, mut misses) = (simd.splat(step.inverse[index]), zero);
                for k in 0..stride / T::WIDTH {
                    let (line, place) = (simd.load(&field[k * T::WIDTH..]), &mut u[k * T::WIDTH..]);
                    let old = simd.load(place);
                    let miss = simd.fma(inverse, line, old);
                    misses = simd.fma(miss, miss, misses);
                    simd.store(simd.fma(of_field, line, simd.mul(of_row, old)), place);
                }
                residual = simd.fma(simd.splat(step.norm[index]), misses, residual);
                field_norms += step.norm[index].into();
            }
        }
        Relaxed { field_norms, residual: simd.sum(residual).into() }
    }
}

/// For each row of a batch: ‖g‖, its reciprocal, and the weights of g and u in the new row.
struct Coefficients<T> {
    norm: [T; BATCH],
    inverse: [T; BATCH],
    of_field: [T; BATCH],
    of_row: [T; BATCH],
}

impl<T: Real> Coefficients<T> {
    /// From ‖g‖² and gᵀu.
    #[inline(always)]
    fn new(squares: &[T; BATCH], products: &[T; BATCH], momentum: f64) -> Self {
        let (beta, omega) = (T::from_f64(momentum), T::from_f64(1.0 + momentum));
        let blank = [T::default(); BATCH];
        let mut step = Self { norm: blank, inverse: blank, of_field: blank, of_row: blank };
        for i in 0..BATCH {
            step.norm[i] = squares[i].root();
            step.inverse[i] = T::from_f64(1.0) / step.norm[i];
            // ‖ωĝ − βu‖² = ω² + β² − 2ωβ·ĝᵀu for unit vectors. Rounding in ‖u‖ shrinks by β a sweep.
            let cross = omega * beta * step.inverse[i] * products[i];
            let unit = T::from_f64(-1.0) / (omega * omega + beta * beta + cross + cross).root();
            (step.of_field[i], step.of_row[i]) = (unit * omega * step.inverse[i], unit * beta);
        }
        step
    }
}
