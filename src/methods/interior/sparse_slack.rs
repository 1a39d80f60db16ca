//! A block whose S has a sparse Cholesky factor. Z = S⁻¹ is dense, but a product with it is two
//! sparse substitutions, as in the dual-scaling method of Benson, Ye and Zhang.

use super::block::SPARSE_RATIO;
use crate::linalg::dense::Scalar;
use crate::linalg::memory;
use crate::linalg::simd::widened;
use crate::linalg::sparse::elimination::Elimination;

/// Below this side, passes over a block cost more than its dense products.
pub const LEAST_SIDE: usize = 64;
/// The columns that are solved together: their sums fill twelve registers of AVX2.
const PANEL: usize = 48;

pub struct SparseSlack {
    n: usize,
    pub elimination: Elimination,
    /// For each row, the columns that S can fill.
    columns: Vec<Vec<u32>>,
}

impl SparseSlack {
    /// `pattern` has the places row·n + column that S can fill. `None` if the factor is too full.
    pub fn new(n: usize, pattern: &[usize]) -> Option<Self> {
        (n >= LEAST_SIDE).then_some(())?;
        let entries = || pattern.iter().map(|place| ((place / n) as u32, (place % n) as u32));
        let edges = memory::collect(entries().filter(|(i, j)| i < j));
        let elimination = Elimination::new(n, &edges, n * n / SPARSE_RATIO)?;
        let mut columns = memory::filled(n, Vec::new());
        entries().for_each(|(i, j)| memory::push(&mut columns[i as usize], j));
        Some(Self { n, elimination, columns })
    }

    /// The multiply-adds for one row of a product.
    pub fn row_work(&self) -> usize {
        2 * self.elimination.nonzeros() + self.columns.iter().map(Vec::len).sum::<usize>()
    }

    /// The entries of the full `matrix` that S can fill, row by row.
    pub fn gather<T: Scalar>(&self, matrix: &[T]) -> Vec<T> {
        let rows = self.columns.iter().zip(matrix.chunks(self.n));
        memory::collect(rows.flat_map(|(columns, row)| columns.iter().map(|&j| row[j as usize])))
    }

    /// The rows of Z from `first` on.
    pub fn inverse_rows<T: Scalar>(&self, factor: &[T], first: usize, strip: &mut [T]) {
        self.solve_rows(factor, first, strip, |first, panel| {
            panel.fill([T::ZERO; PANEL]);
            for (lane, &turn) in self.elimination.turns[first..].iter().take(PANEL).enumerate() {
                panel[turn as usize][lane] = T::of(1.0);
            }
        });
    }

    /// The rows of L·G·Z from `first` on, for a symmetric L and a [gathered](Self::gather) G.
    pub fn product_rows<T: Scalar>(
        &self,
        [l, g, factor]: [&[T]; 3],
        first: usize,
        strip: &mut [T],
    ) {
        let mut own = memory::filled(self.n, [T::ZERO; PANEL]);
        self.solve_rows(factor, first, strip, |first, panel| {
            for (line, row) in own.iter_mut().zip(l.chunks(self.n)) {
                line.iter_mut().zip(&row[first..]).for_each(|(to, &value)| *to = value);
            }
            widened(
                #[inline(always)]
                || self.multiply(g, &own, |i| i, panel),
            );
        });
    }

    /// L⁻¹·P·G·Pᵀ·L⁻ᵀ·v for the factor L of S, and a [gathered](Self::gather) G.
    pub fn congruent_product<T: Scalar>(&self, [g, factor]: [&[T]; 2], v: &[T]) -> Vec<T> {
        let mut half = memory::collect(v.iter().map(|&value| [value]));
        let mut image = memory::filled(self.n, [T::ZERO]);
        self.elimination.solve_upper(factor, &mut half);
        self.multiply(g, &half, |j| self.elimination.turns[j] as usize, &mut image);
        self.elimination.solve_lower(factor, &mut image);
        image.into_flattened()
    }

    /// Sets `image` to P·G·B, where row j of B is at `place(j)`.
    #[inline(always)]
    fn multiply<T: Scalar, const W: usize>(
        &self,
        g: &[T],
        b: &[[T; W]],
        place: impl Fn(usize) -> usize,
        image: &mut [[T; W]],
    ) {
        let mut values = g.iter();
        for (columns, &turn) in self.columns.iter().zip(&self.elimination.turns) {
            let mut sum = [T::ZERO; W];
            for (&j, &value) in columns.iter().zip(&mut values) {
                let row = &b[place(j as usize)];
                for lane in 0..W {
                    sum[lane] += value * row[lane];
                }
            }
            image[turn as usize] = sum;
        }
    }

    /// The rows of BᵀZ from `first` on. `columns(j, panel)` writes those of P·B from j on.
    fn solve_rows<T: Scalar>(
        &self,
        factor: &[T],
        first: usize,
        strip: &mut [T],
        mut columns: impl FnMut(usize, &mut [[T; PANEL]]),
    ) {
        let (n, mut panel) = (self.n, memory::filled(self.n, [T::ZERO; PANEL]));
        for (first, rows) in (first..).step_by(PANEL).zip(strip.chunks_mut(PANEL * n)) {
            columns(first, &mut panel);
            widened(
                #[inline(always)]
                || {
                    self.elimination.solve_lower(factor, &mut panel);
                    self.elimination.solve_upper(factor, &mut panel);
                },
            );
            // Eight values at a time fill a cache line of each row.
            for (start, turns) in (0..).step_by(8).zip(self.elimination.turns.chunks(8)) {
                for (lane, row) in rows.chunks_mut(n).enumerate() {
                    let solved = turns.iter().map(|&turn| panel[turn as usize][lane]);
                    row[start..].iter_mut().zip(solved).for_each(|(to, value)| *to = value);
                }
            }
        }
    }
}
