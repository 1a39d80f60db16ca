//! Builds a [`Problem`] from entries in any order.

use std::sync::Arc;

use super::problem::check_finite;
use super::{Block, BlockData, Entry, Error, Loss, MAX_SIZE, Problem, RankOne, Result, Smooth};
use crate::linalg::memory;

/// Collects and validates the data of a [`Problem`].
///
/// Matrix 0 is C and matrix i is Aᵢ, for i from 1 to m. After a loss of p samples is set, matrices
/// m + 1 to m + p are its Bⱼ. Blocks, rows and columns count from 0. A call that fails changes
/// nothing.
#[derive(Debug, Clone)]
pub struct ProblemBuilder {
    /// Valid, except that its entries and terms are in the order given.
    pub(crate) draft: Problem,
}

impl ProblemBuilder {
    /// Starts a problem with these blocks and the right-hand side b, all matrices zero.
    pub fn new(blocks: &[Block], rhs: Vec<f64>) -> Result<Self> {
        if blocks.is_empty() {
            return Err(Error::Data("a problem needs at least one block".into()));
        }
        if let Some(index) = blocks.iter().position(|block| block.size() == 0) {
            return Err(Error::Data(format!("block {index} has size 0")));
        }
        let rows = blocks.iter().fold(0_usize, |sum, block| sum.saturating_add(block.real_size()));
        check_count("rows in all blocks", rows)?;
        check_count("constraints", rhs.len())?;
        check_finite("b", &rhs)?;
        memory::guard(|| {
            let empty = |&shape| BlockData { shape, entries: Vec::new(), terms: Vec::new() };
            let blocks = memory::collect(blocks.iter().map(empty));
            Ok(Self { draft: Problem::linear(rhs, blocks) })
        })
    }

    /// Adds `value` at (`row`, `column`) of a matrix and at its mirror image, so give each
    /// off-diagonal entry once, in either triangle. Repeated entries add up.
    ///
    /// In a Hermitian block of side n, (n + j, k) and (k, n + j) both name the imaginary part of
    /// entry (j, k).
    pub fn add_entry(
        &mut self,
        matrix: usize,
        block: usize,
        row: usize,
        column: usize,
        value: f64,
    ) -> Result<()> {
        let matrix = self.existing_matrix(matrix)?;
        let (row, column) = self.draft.position(block, row, column)?;
        if !value.is_finite() {
            return Err(Error::Data(format!(
                "entry ({row}, {column}) in block {block} of matrix {matrix} is {value}, not a finite number"
            )));
        }
        let mut entry = Entry { matrix, row, column, line: 0, value };
        if let Block::Hermitian(n) = self.draft.blocks[block].shape
            && !entry.is_held(n)
        {
            entry = entry.twin(n);
            if !entry.is_held(n) && value != 0.0 {
                return Err(Error::Data(format!(
                    "entry ({row}, {row}) in block {block} of matrix {matrix} has the imaginary part {value}, but a Hermitian matrix has a real diagonal"
                )));
            }
        }
        memory::guard(|| {
            memory::push(&mut self.draft.blocks[block].entries, entry);
            Ok(())
        })
    }

    /// Adds a `value`, as its real and its imaginary part, at (`row`, `column`) of a Hermitian
    /// block, and its conjugate at the mirror image. ⟨M,X⟩ is then tr(MX).
    pub fn add_complex_entry(
        &mut self,
        matrix: usize,
        block: usize,
        row: usize,
        column: usize,
        value: [f64; 2],
    ) -> Result<()> {
        let shape = self.draft.existing_block(block)?;
        let Block::Hermitian(n) = shape else {
            let kind = shape.kind();
            return Err(Error::Data(format!("{kind} block {block} cannot hold a complex entry")));
        };
        if row.max(column) >= n {
            return Err(Error::Data(format!(
                "position ({row}, {column}) is outside block {block}, whose side is {n}"
            )));
        }
        self.add_entry(matrix, block, row, column, value[0])?;
        self.add_entry(matrix, block, n + row, column, value[1]).inspect_err(|_| {
            self.draft.blocks[block].entries.pop();
        })
    }

    /// Adds `weight`·vvᵀ to a real semidefinite block of a matrix. It is never expanded.
    pub fn add_rank_one(
        &mut self,
        matrix: usize,
        block: usize,
        weight: f64,
        vector: &[f64],
    ) -> Result<()> {
        let matrix = self.existing_matrix(matrix)?;
        let shape = self.draft.existing_block(block)?;
        if !matches!(shape, Block::Semidefinite(_)) {
            let kind = shape.kind();
            return Err(Error::Data(format!("{kind} block {block} cannot hold a term vvᵀ")));
        }
        if vector.len() != shape.size() {
            let (given, size) = (vector.len(), shape.size());
            return Err(Error::Data(format!(
                "the vector has {given} values, but block {block} has side {size}"
            )));
        }
        if !weight.is_finite() {
            return Err(Error::Data(format!("the weight is {weight}, not a finite number")));
        }
        check_finite("vector", vector)?;
        memory::guard(|| {
            let indices =
                memory::collect((0..vector.len() as u32).filter(|&i| vector[i as usize] != 0.0));
            let values = memory::collect(indices.iter().map(|&i| vector[i as usize]));
            if weight != 0.0 && !indices.is_empty() {
                let term = RankOne { matrix, weight, indices, values };
                memory::push(&mut self.draft.blocks[block].terms, term);
            }
            Ok(())
        })
    }

    /// Adds ½ Σ wⱼ(⟨Bⱼ,X⟩ − tⱼ)² to the objective, with targets t and nonnegative weights w.
    pub fn set_least_squares(&mut self, targets: Vec<f64>, weights: Vec<f64>) -> Result<()> {
        if targets.len() != weights.len() {
            let (targets, weights) = (targets.len(), weights.len());
            return Err(Error::Data(format!("there are {targets} targets but {weights} weights")));
        }
        check_finite("targets", &targets)?;
        check_finite("weights", &weights)?;
        if let Some(j) = weights.iter().position(|&weight| weight < 0.0) {
            return Err(Error::Data(format!(
                "weights[{j}] is negative, so the loss is not convex"
            )));
        }
        self.set_smooth(Smooth::LeastSquares { targets, weights })
    }

    /// Adds g(⟨B₁,X⟩, …, ⟨Bₚ,X⟩) to the objective, for a smooth convex g of p = `samples` values.
    pub fn set_loss(&mut self, samples: usize, loss: impl Loss + 'static) -> Result<()> {
        self.set_smooth(Smooth::Custom { samples, loss: Arc::new(loss) })
    }

    /// Adds up repeated entries and returns the problem.
    pub fn build(mut self) -> Result<Problem> {
        self.draft.check_whole()?;
        for (index, block) in self.draft.blocks.iter_mut().enumerate() {
            merge_repeats(&mut block.entries);
            if let Some(entry) = block.entries.iter().find(|entry| !entry.value.is_finite()) {
                let (matrix, row, column) = entry.key();
                return Err(Error::Data(format!(
                    "the repeats of entry ({row}, {column}) in block {index} of matrix {matrix} overflow when added"
                )));
            }
            block.terms.sort_by_key(|term| term.matrix);
        }
        Ok(self.draft)
    }

    fn set_smooth(&mut self, smooth: Smooth) -> Result<()> {
        if self.draft.smooth.is_some() {
            return Err(Error::Data("the problem already has a loss".into()));
        }
        check_count("constraints and samples", self.draft.rhs.len().saturating_add(smooth.len()))?;
        self.draft.smooth = Some(smooth);
        Ok(())
    }

    fn existing_matrix(&self, matrix: usize) -> Result<u32> {
        let last = self.draft.matrices() - 1;
        if matrix > last {
            return Err(Error::Data(format!(
                "matrix {matrix} does not exist: 0 is the objective, and the last is {last}"
            )));
        }
        Ok(matrix as u32)
    }
}

impl From<Problem> for ProblemBuilder {
    /// Reopens a problem, to add to it.
    fn from(draft: Problem) -> Self {
        Self { draft }
    }
}

pub(super) fn check_count(what: &str, count: usize) -> Result<()> {
    if count > MAX_SIZE {
        return Err(Error::Data(format!("{count} {what} are more than the limit of {MAX_SIZE}")));
    }
    Ok(())
}

/// Sorts in place, adds up repeats and drops exact zeros.
pub(crate) fn merge_repeats(entries: &mut Vec<Entry>) {
    entries.sort_unstable_by_key(Entry::key);
    entries.dedup_by(|later, kept| {
        let repeat = later.key() == kept.key();
        if repeat {
            kept.value += later.value;
        }
        repeat
    });
    entries.retain(|entry| entry.value != 0.0);
    entries.shrink_to_fit();
}
