//! A strictly interior point of the scaled problem, and its way back to the user's units.

use super::data::{Data, is_linear};
use super::residuals::norm;
use super::scaling::shifted;
use super::start;
use crate::linalg::dense::lapack::Scalar;
use crate::linalg::memory;
use crate::methods::{Clock, Step};
use crate::model::{BlockValue, Factor, Point, Problem};

/// A positive definite flat matrix with its Cholesky factor.
pub struct Definite<T> {
    pub matrix: Vec<T>,
    pub factor: Vec<T>,
    /// The norm that the run started with.
    first_norm: f64,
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
        Self { matrix, factor, first_norm: size.to_f64() * (data.side() as f64).sqrt() }
    }

    /// The norm, as a multiple of the first.
    pub fn growth(&self) -> f64 {
        norm(&self.matrix) / self.first_norm
    }
}

pub struct Iterate<T> {
    pub x: Definite<T>,
    pub y: Vec<T>,
    pub s: Definite<T>,
}

impl<T: Scalar> Iterate<T> {
    /// The usual starting point, moved `boldness` times further out.
    pub fn start(data: &Data, boldness: f64, clock: &mut dyn Clock) -> Step<Self> {
        let [x, s] = start::sizes(data)
            .map(|size| clock.poll().map(|()| Definite::identity_times(data, boldness * size)));
        clock.poll()?;
        Ok(Self { x: x?, y: memory::filled(data.rows(), T::ZERO), s: s? })
    }

    /// (X, y) in the user's units.
    pub fn point(&self, data: &Data, problem: &Problem) -> Point {
        let scaling = &data.scaling;
        let mut linear = (self.x.matrix.iter().zip(&data.column_shifts))
            .map(|(x, shift)| shifted(x.to_f64(), shift - scaling.rhs));
        let mut blocks = data.blocks.iter();
        let x = problem.blocks().map(|shape| {
            let n = shape.size();
            let values = if shape.is_diagonal() {
                return BlockValue::Diagonal(memory::collect(linear.by_ref().take(n)));
            } else if is_linear(shape) {
                memory::collect(linear.next().map(f64::sqrt))
            } else {
                let block = blocks.next().expect("the orders agree");
                let (upper, shift) =
                    (&self.x.factor[block.range()], (block.shift - scaling.rhs) / 2);
                let mut lower = memory::zeros(n * n);
                for (i, row) in lower.chunks_exact_mut(n).enumerate() {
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
