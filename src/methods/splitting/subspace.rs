//! The positive eigenpairs of a matrix M that changes little between calls, by Davidson's method
//! from the last call's vectors. The last full decomposition is its preconditioner, so that one
//! round is first-order perturbation theory, and is usually enough.

use super::cost;
use crate::linalg::dense::{self, Eigen, Scalar, Shape, Side, View};
use crate::linalg::random::Random;
use crate::linalg::{memory, vector};

/// Negative eigenvalues that are followed too, as they may turn positive: this many, and this
/// share of the rank.
const GUARDS: (usize, f64) = (4, 0.15);
/// The random combinations of the vectors on which their residual is measured.
const PROBES: usize = 4;
/// Added to the Gram matrix of a widened basis, which may be singular.
const RIDGE: f64 = 1e-12;

pub struct Subspace {
    side: usize,
    /// One a row, for the highest eigenvalues in ascending order; nearly orthonormal.
    basis: Vec<f64>,
    /// The other eigenpairs at the last decomposition, all negative.
    others: (Vec<f64>, Vec<f32>),
    random: Random,
}

/// How many vectors are followed for this many positive eigenvalues.
pub fn width(rank: usize) -> usize {
    rank + GUARDS.0 + (GUARDS.1 * rank as f64) as usize
}

/// The nominal seconds of one round with this many vectors.
pub fn round_seconds(side: usize, width: usize) -> f64 {
    let (n, k) = (side as f64, width as f64);
    cost::eigen(width)
        + cost::MULTIPLY_ADD * n * k * (2.0 * n + 4.0 * k)
        + cost::SCATTERED * n * (2.0 * n + 10.0 * k)
}

fn view<T: Copy>(rows: &[T], n: usize) -> View<'_, T> {
    View::new(rows, rows.len() / n, n, n)
}

/// A·B, which has these sizes.
fn product<T: Scalar + bytemuck::Zeroable>(
    a: View<T>,
    b: View<T>,
    rows: usize,
    columns: usize,
) -> Vec<T> {
    let mut out = memory::zeroed(rows * columns);
    dense::gemm(T::of(1.0), a, b, T::ZERO, &mut out, columns);
    out
}

fn count_positive(values: &[f64]) -> usize {
    values.len() - values.partition_point(|&value| value <= 0.0)
}

impl Subspace {
    /// From all eigenpairs. `None` if there would be no others.
    pub fn new(all: &Eigen) -> Option<Self> {
        let side = all.values.len();
        let others =
            side.checked_sub(width(count_positive(&all.values))).filter(|&count| count > 0)?;
        let (vectors, basis) = all.vectors.split_at(others * side);
        let vectors = memory::collect(vectors.iter().map(|&value| value as f32));
        let others = (memory::copied(&all.values[..others]), vectors);
        Some(Self { side, basis: memory::copied(basis), others, random: Random::new(0) })
    }

    /// The positive eigenpairs of `matrix`, with a residual of at most `accuracy`, unless `spent`
    /// would exceed `budget` first.
    pub fn follow(
        &mut self,
        matrix: &[f64],
        accuracy: f64,
        budget: f64,
        spent: &mut f64,
    ) -> Option<Eigen> {
        let n = self.side;
        let (mut basis, least) = (std::mem::take(&mut self.basis), n - self.others.0.len());
        let mut ridge = 0.0;
        loop {
            let seconds = round_seconds(n, basis.len() / n);
            if *spent + seconds > budget || basis.len() > matrix.len() {
                return None;
            }
            *spent += seconds;
            if ridge > 0.0 {
                orthonormalise(&mut basis, n, ridge)?;
            }
            orthonormalise(&mut basis, n, 0.0)?;
            let (ritz, mut corrections) = rayleigh_ritz(matrix, &basis, n, least)?;
            self.precondition(&ritz.values, &mut corrections);
            basis = memory::copied(&ritz.vectors);
            vector::axpy(1.0, &corrections, &mut basis);
            let guards = ritz.values.len() - count_positive(&ritz.values);
            let (values, vectors) = (&ritz.values[guards..], &basis[guards * n..]);
            if 2 * guards >= GUARDS.0 && self.residual(matrix, values, vectors) <= accuracy {
                let found =
                    Eigen { values: memory::copied(values), vectors: memory::copied(vectors) };
                self.basis = basis;
                return Some(found);
            }
            corrections.chunks_mut(n).for_each(|row| vector::scale(vector::norm(row).recip(), row));
            (basis, ridge) = (ritz.vectors, RIDGE);
            memory::reserve(&mut basis, corrections.len());
            basis.extend(corrections);
        }
    }

    /// Replaces each residual r by (θ − M)⁻¹r, for the M of the last decomposition.
    fn precondition(&self, values: &[f64], residuals: &mut [f64]) {
        let (n, (others, vectors)) = (self.side, &self.others);
        let single = memory::collect(residuals.iter().map(|&value| value as f32));
        let mut parts = product(view(&single, n), view(vectors, n).t(), values.len(), others.len());
        // What the other vectors do not span is treated as the highest of them.
        let inverse = |value: f64, other: f64| (value.max(0.0) - other).recip();
        let highest = others[others.len() - 1];
        for (parts, &value) in parts.chunks_mut(others.len()).zip(values) {
            let base = inverse(value, highest);
            parts
                .iter_mut()
                .zip(others)
                .for_each(|(part, &other)| *part *= (inverse(value, other) - base) as f32);
        }
        let changes = product(view(&parts, others.len()), view(vectors, n), values.len(), n);
        for ((row, changes), &value) in residuals.chunks_mut(n).zip(changes.chunks(n)).zip(values) {
            let base = inverse(value, highest);
            row.iter_mut().zip(changes).for_each(|(r, &change)| *r = base * *r + f64::from(change));
        }
    }

    /// Hutchinson's estimate of ‖VM − ΘV‖, which bounds the error of the projection whatever the
    /// gaps between eigenvalues (Goulart, Nakatsukasa and Rontsis).
    fn residual(&mut self, matrix: &[f64], values: &[f64], vectors: &[f64]) -> f64 {
        let (n, rank) = (self.side, values.len());
        if rank == 0 {
            return 0.0;
        }
        let mut signs = memory::collect((0..PROBES * rank).map(|_| self.random.signed().signum()));
        let probes = product(view(&signs, rank), view(vectors, n), PROBES, n);
        let mut images = product(view(&probes, n), view(matrix, n), PROBES, n);
        signs.iter_mut().zip(values.iter().cycle()).for_each(|(sign, value)| *sign *= value);
        dense::gemm(-1.0, view(&signs, rank), view(vectors, n), 1.0, &mut images, n);
        vector::norm(&images) / (PROBES as f64).sqrt()
    }
}

/// By the Cholesky factor of the rows' Gram matrix.
fn orthonormalise(rows: &mut [f64], n: usize, ridge: f64) -> Option<()> {
    let count = rows.len() / n;
    let mut gram = memory::zeros(count * count);
    dense::syrk(1.0, view(rows, n), 0.0, &mut gram, count);
    gram.iter_mut().step_by(count + 1).for_each(|square| *square += ridge);
    f64::factor(&mut gram, count, count).then_some(())?;
    f64::divide(Side::Left, rows, Shape::new(count, n, n), &gram, count);
    Some(())
}

/// The highest Ritz pairs in the span of the orthonormal `basis`, at least `least` of them, and
/// their residuals.
fn rayleigh_ritz(
    matrix: &[f64],
    basis: &[f64],
    n: usize,
    least: usize,
) -> Option<(Eigen, Vec<f64>)> {
    let count = basis.len() / n;
    let images = product(view(basis, n), view(matrix, n), count, n);
    let mut small = product(view(&images, n), view(basis, n).t(), count, count);
    let wanted =
        |values: &[f64]| count.saturating_sub(width(count_positive(values)).max(least))..count;
    let Eigen { values, vectors: axes } = dense::eigen(&mut small, count, &wanted, true)?;
    let [vectors, mut residuals] =
        [basis, &images].map(|rows| product(view(&axes, count), view(rows, n), values.len(), n));
    for ((residual, vector), value) in residuals.chunks_mut(n).zip(vectors.chunks(n)).zip(&values) {
        vector::axpy(-value, vector, residual);
    }
    Some((Eigen { values, vectors }, residuals))
}
