//! A strictly interior point of the scaled problem, and its way back to the user's units.

use super::data::{Data, is_linear};
use super::scaling::shifted;
use crate::linalg::lapack::Scalar;
use crate::linalg::memory;
use crate::model::{BlockValue, Factor, Point, Problem};

/// A positive definite flat matrix with its Cholesky factor.
pub struct Definite<T> {
    pub matrix: Vec<T>,
    pub factor: Vec<T>,
}

impl<T: Scalar> Definite<T> {
    fn identity_times(data: &Data, size: f64) -> Self {
        let (mut matrix, mut factor) = (data.zeros(), data.zeros());
        let size = T::of(size);
        matrix[..data.columns.len()].fill(size);
        factor[..data.columns.len()].fill(size);
        for block in &data.blocks {
            for place in block.range().step_by(block.n + 1) {
                (matrix[place], factor[place]) = (size, size.root());
            }
        }
        Self { matrix, factor }
    }
}

pub struct Iterate<T> {
    pub x: Definite<T>,
    pub y: Vec<T>,
    pub s: Definite<T>,
}

impl<T: Scalar> Iterate<T> {
    /// Multiples of the identity that should dominate a solution, `margin` times over.
    pub fn start(data: &Data, margin: f64) -> Self {
        let m = data.rows();
        let mut squares = memory::zeros(m + 1);
        data.columns.iter().flatten().for_each(|&(row, a)| squares[row as usize] += a * a);
        for block in &data.blocks {
            block.pieces.iter().for_each(|piece| squares[piece.row] += block.norm(piece).powi(2));
        }
        let side = data.blocks.iter().map(|block| block.n).max().unwrap_or(1) as f64;
        let needs =
            data.rhs.iter().zip(&squares).map(|(b, square)| b.abs() / square.sqrt().max(1.0));
        let primal = side.max(10.0) * needs.fold(0.1, f64::max);
        let dual = squares[m].max(side).sqrt().max(10.0);
        Self {
            x: Definite::identity_times(data, margin * primal * 1.0),
            y: memory::filled(m, T::ZERO),
            s: Definite::identity_times(data, margin * dual * 1.0),
        }
    }

    /// (X, y) in the user's units.
    pub fn point(&self, data: &Data, problem: &Problem) -> Point {
        let scaling = &data.scaling;
        let mut linear = (self.x.matrix.iter().zip(&data.column_shifts))
            .map(|(x, shift)| shifted(x.to_f64(), shift - scaling.rhs));
        let mut blocks = data.blocks.iter();
        let x = problem.blocks().zip(&scaling.variables).map(|(shape, d)| {
            let n = shape.size();
            let values = if shape.is_diagonal() {
                return BlockValue::Diagonal(memory::collect(linear.by_ref().take(n)));
            } else if is_linear(shape) {
                memory::collect(linear.next().map(f64::sqrt))
            } else {
                let upper = &self.x.factor[blocks.next().expect("the orders agree").range()];
                let mut lower = memory::zeros(n * n);
                for (i, row) in lower.chunks_exact_mut(n).enumerate() {
                    let shift = d[i] - scaling.rhs / 2;
                    (0..=i).for_each(|j| row[j] = shifted(upper[j * n + i].to_f64(), shift));
                }
                lower
            };
            BlockValue::Factor(Factor { rows: n, rank: n, values })
        });
        Point { x: memory::collect(x), y: multipliers(data, &self.y) }
    }
}

/// y in the user's order and units.
pub fn multipliers<T: Scalar>(data: &Data, y: &[T]) -> Vec<f64> {
    let (mut user, shifts) = (memory::zeros(y.len()), &data.scaling.matrices);
    for (&matrix, y) in data.matrices.iter().zip(y) {
        user[matrix - 1] = shifted(y.to_f64(), shifts[matrix] - shifts[0]);
    }
    user
}
