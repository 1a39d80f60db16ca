//! A primal-dual pair, with each block of X in its cone.

use std::convert::Infallible;

use super::problem::check_finite;
use super::{Block, Error, Problem, Result, hermitian};
use crate::cones::{self, Cone};
use crate::linalg::dense::cholesky::in_strips;
use crate::linalg::dense::{self, View};
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};

/// The factor R of a semidefinite block X = RRᵀ.
#[derive(Debug, Clone, PartialEq)]
pub struct Factor {
    pub(crate) rows: usize,
    pub(crate) rank: usize,
    pub(crate) values: Vec<f64>,
}

impl Factor {
    /// A `rows` × `rank` factor from its values, row after row.
    pub fn new(rows: usize, rank: usize, values: Vec<f64>) -> Result<Self> {
        if rows.checked_mul(rank) != Some(values.len()) {
            let given = values.len();
            return Err(Error::Data(format!(
                "a {rows} × {rank} factor cannot hold {given} values"
            )));
        }
        Ok(Self { rows, rank, values })
    }

    /// The number of columns.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// All values, row after row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// One row. Panics if the factor has no such row.
    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.rank..][..self.rank]
    }

    /// Writes the upper triangle of RRᵀ into the square `out`. The zeros that end the rows of a
    /// Cholesky factor cost nothing.
    pub(crate) fn fill_upper(&self, out: &mut [f64], team: &Team) {
        let (n, rank) = (self.rows, self.rank);
        let Ok(()) = in_strips(
            out,
            (n, n * rank),
            team,
            &mut || Ok::<(), Infallible>(()),
            |first, strip| {
                let used = |i: usize| self.row(i).iter().rposition(|&value| value != 0.0);
                let width =
                    (first..first + strip.len() / n).filter_map(used).max().map_or(0, |k| k + 1);
                let rows =
                    |count: usize| View::new(&self.values[first * rank..], count, width, rank);
                dense::gemm(
                    1.0,
                    rows(strip.len() / n),
                    rows(n - first).t(),
                    0.0,
                    &mut strip[first..],
                    n,
                );
            },
        );
    }
}

/// One block of X.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum BlockValue {
    /// A semidefinite block, as its factor.
    Factor(Factor),
    /// The variables of a diagonal block.
    Diagonal(Vec<f64>),
    /// The variables of a free block.
    Free(Vec<f64>),
    /// The variables of a second-order block.
    SecondOrder(Vec<f64>),
    /// The variables of a block of any other kind: exponential, power or quadratic.
    Vector(Block, Vec<f64>),
    /// A Hermitian block X = RRᴴ of side n, as a factor of 2n rows: those of the real part of R,
    /// and then those of its imaginary part. The columns of R need not be independent.
    Hermitian(Factor),
}

impl BlockValue {
    /// The block's kind and side.
    pub fn shape(&self) -> Block {
        match self {
            Self::Factor(factor) => Block::Semidefinite(factor.rows),
            Self::Diagonal(values) => Block::Diagonal(values.len()),
            Self::Free(values) => Block::Free(values.len()),
            Self::SecondOrder(values) => Block::SecondOrder(values.len()),
            Self::Vector(shape, _) => *shape,
            Self::Hermitian(factor) => Block::Hermitian(factor.rows / 2),
        }
    }

    /// The entry of X at (`row`, `column`). Panics if that is outside the block. In a Hermitian
    /// block of side n it is the real part, and (n + `row`, `column`) gives the imaginary part.
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        match self {
            Self::Factor(r) => vector::dot(r.row(row), r.row(column)),
            Self::Hermitian(r) => hermitian::entry(r, row, column),
            _ if row == column => self.values()[row],
            _ => 0.0,
        }
    }

    pub(crate) fn zero(shape: Block) -> Self {
        Self::with_values(shape, memory::zeros(shape.real_size()))
    }

    /// The block of this shape with these values; those of a factor stand row after row.
    pub(crate) fn with_values(shape: Block, values: Vec<f64>) -> Self {
        match shape {
            Block::Semidefinite(rows) => {
                Self::Factor(Factor { rows, rank: values.len() / rows, values })
            }
            Block::Hermitian(n) => {
                Self::Hermitian(Factor { rows: 2 * n, rank: values.len() / (2 * n), values })
            }
            Block::Diagonal(_) => Self::Diagonal(values),
            Block::Free(_) => Self::Free(values),
            Block::SecondOrder(_) => Self::SecondOrder(values),
            Block::Exponential
            | Block::DualExponential
            | Block::Power(_)
            | Block::DualPower(_)
            | Block::Quadratic(_) => Self::Vector(shape, values),
        }
    }

    /// A block in its cone that is near these values, and equal to them if they are in it. Those of
    /// a matrix are square, with the upper triangle filled in; they give NaN unless they are finite.
    pub(crate) fn nearest(shape: Block, mut values: Vec<f64>) -> Self {
        if let Block::Hermitian(n) = shape {
            return hermitian::nearest(n, &values);
        }
        let Block::Semidefinite(n) = shape else {
            if shape.is_nonsymmetric() && values.iter().all(|value| value.is_finite()) {
                shape.project(&values.clone(), &mut values);
            }
            let mut block = Self::with_values(shape, values);
            block.enter_cone();
            return block;
        };
        let positive = |all: &[f64]| {
            let rounding = n as f64 * f64::EPSILON * all[n - 1].abs();
            all.partition_point(|&value| value <= rounding).min(n - 1)..n
        };
        let Some(eigen) = dense::eigen(&mut values, n, &positive, true) else {
            return Self::with_values(shape, memory::filled(n, f64::NAN));
        };
        let rank = eigen.values.len();
        let mut factor = memory::zeros(n * rank);
        for (k, (value, vector)) in
            eigen.values.iter().zip(eigen.vectors.chunks(n)).rev().enumerate()
        {
            let length = value.max(0.0).sqrt();
            vector.iter().enumerate().for_each(|(i, entry)| factor[i * rank + k] = length * entry);
        }
        Self::with_values(shape, factor)
    }

    /// The size that the block's δ is multiplied by in the bound error.
    pub(crate) fn trace(&self) -> f64 {
        match self {
            Self::Factor(factor) | Self::Hermitian(factor) => {
                vector::dot(&factor.values, &factor.values)
            }
            Self::Diagonal(values) | Self::Free(values) | Self::Vector(_, values) => {
                values.iter().map(|x| x.abs()).sum()
            }
            Self::SecondOrder(values) => values[0],
        }
    }

    /// Multiplies the block of X by a nonnegative number.
    pub(crate) fn scale(&mut self, by: f64) {
        let by = if self.shape().is_semidefinite() { by.sqrt() } else { by };
        vector::scale(by, self.values_mut());
        if self.shape().is_nonsymmetric() {
            self.enter_cone();
        }
    }

    /// The factor of a semidefinite or Hermitian block.
    pub fn factor(&self) -> Option<&Factor> {
        match self {
            Self::Factor(factor) | Self::Hermitian(factor) => Some(factor),
            _ => None,
        }
    }

    /// The block's variables; for a semidefinite one, its factor row after row.
    pub fn values(&self) -> &[f64] {
        match self {
            Self::Hermitian(Factor { values, .. })
            | Self::Factor(Factor { values, .. })
            | Self::Diagonal(values)
            | Self::Free(values)
            | Self::SecondOrder(values)
            | Self::Vector(_, values) => values,
        }
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        match self {
            Self::Hermitian(Factor { values, .. })
            | Self::Factor(Factor { values, .. })
            | Self::Diagonal(values)
            | Self::Free(values)
            | Self::SecondOrder(values)
            | Self::Vector(_, values) => values,
        }
    }

    /// Moves a vector that is just outside its cone into it.
    pub(crate) fn enter_cone(&mut self) {
        let shape = self.shape();
        if !shape.is_semidefinite() {
            shape.enter(self.values_mut());
        }
    }

    /// Why the block is outside its cone, if it is.
    pub(crate) fn outside_cone(&self) -> Option<String> {
        let (shape, values) = (self.shape(), self.values());
        // Whoever made the point may have rounded in another way.
        let room = |j: usize| cones::rounding(values.len()) * values[j].abs();
        match self {
            Self::Hermitian(factor) if factor.rows % 2 == 1 => {
                Some(format!("a Hermitian block's factor has {} rows, which is odd", factor.rows))
            }
            Self::Factor(_) | Self::Hermitian(_) => None,
            Self::Vector(..)
                if values.len() != shape.size()
                    || !matches!(Self::with_values(shape, Vec::new()), Self::Vector(..)) =>
            {
                Some(format!(
                    "a vector of {} values is no {} block of size {}",
                    values.len(),
                    shape.kind(),
                    shape.size()
                ))
            }
            _ if shape.reaches(values, &room) => None,
            Self::Diagonal(_) => {
                let negative = values.iter().position(|&value| value < 0.0);
                negative.map(|i| format!("diagonal value[{i}] is negative"))
            }
            Self::SecondOrder(_) => {
                Some("value[0] is less than the norm of the other values".into())
            }
            Self::Free(_) | Self::Vector(..) => {
                Some(format!("the values are outside the {} cone", shape.kind()))
            }
        }
    }
}

/// A primal-dual pair (X, y): a result, or a warm start.
#[derive(Debug, Clone, PartialEq)]
pub struct Point {
    /// The blocks of X, in the problem's order.
    pub x: Vec<BlockValue>,
    /// One multiplier for each constraint.
    pub y: Vec<f64>,
}

impl Point {
    /// X = 0 and y = 0.
    pub(crate) fn zero(problem: &Problem) -> Self {
        Self {
            x: memory::collect(problem.blocks().map(BlockValue::zero)),
            y: memory::zeros(problem.rhs.len()),
        }
    }

    /// Checks that the point has the sizes of `problem`, is finite, and lies in the cone.
    pub fn check(&self, problem: &Problem) -> Result<()> {
        let misfit =
            |what: String| Err(Error::Data(format!("the point does not fit the problem: {what}")));
        let (given, wanted) = (self.y.len(), problem.rhs.len());
        if given != wanted {
            return misfit(format!("it has {given} multipliers for {wanted} constraints"));
        }
        let (given, wanted) = (self.x.len(), problem.blocks.len());
        if given != wanted {
            return misfit(format!("it has {given} blocks, not {wanted}"));
        }
        check_finite("y", &self.y)?;
        let describe = |block: Block| format!("{} of size {}", block.kind(), block.size());
        for (k, (value, wanted)) in self.x.iter().zip(problem.blocks()).enumerate() {
            if value.shape() != wanted {
                let (given, wanted) = (describe(value.shape()), describe(wanted));
                return misfit(format!("block {k} (counted from 0) is {given}, not {wanted}"));
            }
            check_finite("value", value.values())
                .map_err(|e| Error::Data(format!("block {k}: {e}")))?;
            if let Some(why) = value.outside_cone() {
                return Err(Error::Data(format!("block {k}: {why}")));
            }
        }
        Ok(())
    }

    /// √|Xⱼⱼ| for all blocks' rows.
    pub(crate) fn row_lengths(&self) -> Vec<f64> {
        let mut lengths = memory::with_capacity(self.x.iter().map(|x| x.shape().size()).sum());
        for block in &self.x {
            lengths.extend((0..block.shape().size()).map(|j| block.entry(j, j).abs().sqrt()));
        }
        lengths
    }

    /// A copy whose allocation may fail.
    pub(crate) fn duplicate(&self) -> Self {
        let block = |block: &BlockValue| {
            BlockValue::with_values(block.shape(), memory::copied(block.values()))
        };
        Self { x: memory::collect(self.x.iter().map(block)), y: memory::copied(&self.y) }
    }

    /// The largest rank of any semidefinite block.
    pub(crate) fn largest_rank(&self) -> usize {
        let rank = |block: &BlockValue| if let BlockValue::Factor(r) = block { r.rank } else { 0 };
        self.x.iter().map(rank).max().unwrap_or(0)
    }
}
