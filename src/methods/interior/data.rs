//! The scaled problem, and the operators A and A* on flat block-diagonal matrices.
//!
//! A flat matrix holds all nonnegative variables, then every semidefinite block in full, by rows.
//! Blocks of side 1 count as nonnegative variables.

use super::block::{Block, sparse_dot};
use super::scaling::{Scaling, shifted};
use crate::linalg::dense::lapack::Scalar;
use crate::linalg::memory;
use crate::model::{self, BlockData, Problem};

pub struct Data {
    pub scaling: Scaling,
    /// The user's matrix number of each row. Rows with more entries come first, so that a row of
    /// the Schur complement's upper triangle meets only sparser matrices.
    pub matrices: Vec<usize>,
    pub rhs: Vec<f64>,
    /// For each nonnegative variable, its (row, coefficient) in row order; row m is C.
    pub columns: Vec<Vec<(u32, f64)>>,
    /// The exponent that scales each nonnegative variable.
    pub column_shifts: Vec<i32>,
    pub blocks: Vec<Block>,
    /// The length of a flat matrix.
    pub len: usize,
}

pub fn is_linear(shape: model::Block) -> bool {
    shape.is_diagonal() || shape.size() == 1
}

impl Data {
    pub fn new(problem: &Problem) -> Self {
        let scaling = Scaling::new(problem);
        let matrices = densest_first(problem);
        let mut rows = memory::filled(problem.matrices(), matrices.len());
        matrices.iter().enumerate().for_each(|(row, &matrix)| rows[matrix] = row);
        let scaled = |&i: &usize| shifted(problem.rhs[i - 1], scaling.matrices[i] + scaling.rhs);
        let rhs = memory::collect(matrices.iter().map(scaled));

        let (mut columns, mut column_shifts, mut blocks) = (Vec::new(), Vec::new(), Vec::new());
        let all = || problem.blocks.iter().zip(&scaling.variables);
        for (data, d) in all().filter(|(data, _)| is_linear(data.shape)) {
            for (column, &shift) in
                linear_columns(data, &rows, &scaling.matrices, d).into_iter().zip(d)
            {
                memory::push(&mut columns, column);
                memory::push(&mut column_shifts, shift);
            }
        }
        let mut len = columns.len();
        for (data, d) in all().filter(|(data, _)| !is_linear(data.shape)) {
            let block = Block::new(data, len, &rows, &scaling.matrices, d[0]);
            len = block.range().end;
            memory::push(&mut blocks, block);
        }
        Self { scaling, matrices, rhs, columns, column_shifts, blocks, len }
    }

    /// The number of constraints, m.
    pub fn rows(&self) -> usize {
        self.rhs.len()
    }

    /// The side of X.
    pub fn side(&self) -> usize {
        self.columns.len() + self.blocks.iter().map(|block| block.n).sum::<usize>()
    }

    pub fn zeros<T: Scalar>(&self) -> Vec<T> {
        memory::filled(self.len, T::ZERO)
    }

    /// A(G), and ⟨C,G⟩, for a symmetric G.
    pub fn apply<T: Scalar>(&self, g: &[T]) -> (Vec<T>, T) {
        let mut sums = memory::filled(self.rows() + 1, T::ZERO);
        for (column, &value) in self.columns.iter().zip(g) {
            column.iter().for_each(|&(row, a)| sums[row as usize] += value.times(a));
        }
        for block in &self.blocks {
            let g = &g[block.range()];
            block.pieces.iter().for_each(|piece| sums[piece.row] += block.inner(piece, g));
        }
        let cost = sums.pop().expect("C comes last");
        (sums, cost)
    }

    /// `wanted` − A(G), and ⟨C,G⟩.
    pub fn shortfall<T: Scalar>(&self, wanted: &[T], g: &[T]) -> (Vec<T>, T) {
        let (mut values, cost) = self.apply(g);
        values.iter_mut().zip(wanted).for_each(|(value, &wanted)| *value = wanted - *value);
        (values, cost)
    }

    /// G ← cost·C − A*y.
    pub fn slack<T: Scalar>(&self, cost: f64, y: &[T], g: &mut [T]) {
        let weights = memory::collect(y.iter().map(|&y| -y).chain([T::of(cost)]));
        g.fill(T::ZERO);
        self.columns.iter().zip(&mut *g).for_each(|(column, g)| *g = sparse_dot(column, &weights));
        for block in &self.blocks {
            let g = &mut g[block.range()];
            for piece in block.pieces.iter().filter(|piece| weights[piece.row] != T::ZERO) {
                block.add_to(piece, weights[piece.row], g);
            }
        }
    }
}

fn densest_first(problem: &Problem) -> Vec<usize> {
    let mut counts = memory::filled(problem.matrices(), 0);
    for block in problem.blocks.iter().filter(|block| !is_linear(block.shape)) {
        block.entries.iter().for_each(|entry| counts[entry.matrix as usize] += 1);
        block
            .terms
            .iter()
            .for_each(|term| counts[term.matrix as usize] += term.values.len().pow(2));
    }
    let mut matrices = memory::collect(1..=problem.rhs.len());
    matrices.sort_unstable_by_key(|&i| (std::cmp::Reverse(counts[i]), i));
    matrices
}

fn linear_columns(
    data: &BlockData,
    rows: &[usize],
    shifts: &[i32],
    d: &[i32],
) -> Vec<Vec<(u32, f64)>> {
    let mut columns = memory::filled(d.len(), Vec::new());
    let entries = data.entries.iter().map(|e| (e.matrix as usize, e.row as usize, e.value));
    let terms = data.terms.iter().flat_map(|term| {
        term.values.iter().map(|value| (term.matrix as usize, 0, term.weight * value * value))
    });
    for (matrix, j, value) in entries.chain(terms) {
        let value = shifted(value, shifts[matrix] + d[j]);
        memory::push(&mut columns[j], (rows[matrix] as u32, value));
    }
    for column in &mut columns {
        column.sort_unstable_by_key(|entry: &(u32, f64)| entry.0);
        column.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
    }
    columns
}
