//! Reading a problem's entries back, and X and S = C − Σ yᵢAᵢ as dense blocks or chosen entries.

use super::{
    Block, BlockData, BlockValue, Entry, Error, Problem, RankOne, Result, Solution, complex_entries,
};
use crate::linalg::memory;
use crate::linalg::team::Team;

impl Problem {
    /// The sparse entries of one block as (matrix, row, column, value), sorted, with
    /// `row <= column`. Low-rank terms are not among them. In a Hermitian block of side n,
    /// (j, n + k) holds the imaginary part of entry (k, j).
    pub fn entries(
        &self,
        block: usize,
    ) -> Result<impl ExactSizeIterator<Item = (usize, usize, usize, f64)> + '_> {
        self.existing_block(block)?;
        let entries = self.blocks[block].entries.iter();
        Ok(entries.map(|e| (e.matrix as usize, e.row as usize, e.column as usize, e.value)))
    }
}

impl Block {
    /// The number of values of the dense block: n² for a semidefinite one, 2n² for a Hermitian
    /// one, whose imaginary part follows its real part, and n for any other.
    pub fn dense_len(self) -> usize {
        if self.is_semidefinite() {
            self.size().saturating_mul(self.real_size())
        } else {
            self.size()
        }
    }

    fn check_dense(self, out: &[f64]) -> Result<()> {
        let (given, wanted) = (out.len(), self.dense_len());
        if given != wanted {
            return Err(Error::Data(format!("the dense block has {wanted} values, not {given}")));
        }
        Ok(())
    }
}

impl BlockValue {
    /// Fills `out` with this block of X, which has [`Block::dense_len`] values.
    pub fn fill_dense(&self, out: &mut [f64]) -> Result<()> {
        self.shape().check_dense(out)?;
        match self {
            Self::Diagonal(values)
            | Self::Free(values)
            | Self::SecondOrder(values)
            | Self::Vector(_, values) => {
                self.shape().check_dense(values)?;
                out.copy_from_slice(values)
            }
            Self::Factor(factor) => {
                factor.fill_upper(out, &Team::new(1));
                mirror_upper(out, factor.rows);
            }
            Self::Hermitian(factor) => {
                let n = factor.rows / 2;
                out.iter_mut().enumerate().for_each(|(k, out)| *out = self.entry(k / n, k % n));
            }
        }
        Ok(())
    }
}

impl Solution {
    /// Fills `out` with one block of S = C − Σ yᵢAᵢ, which has [`Block::dense_len`] values. With a
    /// loss, ∇f(X) takes the place of C. `problem` is the one that was solved.
    pub fn fill_dense_slack(&self, problem: &Problem, block: usize, out: &mut [f64]) -> Result<()> {
        let shape = problem.existing_block(block)?;
        shape.check_dense(out)?;
        memory::guard(|| {
            let (data, weights) = (&problem.blocks[block], self.slack_weights(problem)?);
            if let Block::Hermitian(n) = shape {
                out.fill(0.0);
                for (e, imaginary) in complex_entries(&data.combine(&weights).entries, n) {
                    let [j, k] = [e.row, e.column].map(|index| index as usize);
                    (out[k * n + j], out[(n + k) * n + j]) = (e.value, 0.0 - imaginary);
                    (out[j * n + k], out[(n + j) * n + k]) = (e.value, imaginary);
                }
            } else if !shape.is_semidefinite() {
                out.copy_from_slice(&data.combine_diagonal(&weights));
            } else {
                out.fill(0.0);
                data.combine_dense(&weights, out);
                mirror_upper(out, shape.size());
            }
            Ok(())
        })
    }

    /// The entries of one block of S at these (row, column), without forming the block.
    pub fn slack_entries(
        &self,
        problem: &Problem,
        block: usize,
        positions: &[(usize, usize)],
    ) -> Result<Vec<f64>> {
        problem.existing_block(block)?;
        memory::guard(|| {
            let slack = problem.blocks[block].embedded().combine(&self.slack_weights(problem)?);
            let mut values = memory::with_capacity(positions.len());
            for &(row, column) in positions {
                let (row, column) = problem.position(block, row, column)?;
                values.push(cost_entry(&slack, row, column));
            }
            Ok(values)
        })
    }

    fn slack_weights(&self, problem: &Problem) -> Result<Vec<f64>> {
        if self.point.y.len() != problem.rhs.len() || self.loss_gradient.len() > problem.samples() {
            return Err(Error::Data("the solution is that of another problem".into()));
        }
        let mut weights = problem.slack_weights(1.0, &self.point.y, &self.loss_gradient);
        // A proof of infeasibility has no gradient.
        let missing = problem.matrices() - weights.len();
        memory::reserve(&mut weights, missing);
        weights.resize(problem.matrices(), 0.0);
        Ok(weights)
    }
}

/// An entry, in the upper triangle, of a block that holds only matrix 0.
fn cost_entry(block: &BlockData, row: u32, column: u32) -> f64 {
    let found = block.entries.binary_search_by_key(&(0, row, column), Entry::key);
    let at = |term: &RankOne, i| term.indices.binary_search(&i).map_or(0.0, |k| term.values[k]);
    let low_rank: f64 = block.terms.iter().map(|t| t.weight * at(t, row) * at(t, column)).sum();
    found.map_or(0.0, |k| block.entries[k].value) + low_rank
}

fn mirror_upper(matrix: &mut [f64], n: usize) {
    for row in 1..n {
        for column in 0..row {
            matrix[row * n + column] = matrix[column * n + row];
        }
    }
}
