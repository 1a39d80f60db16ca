//! The problem as the user gave it, in the user's units.

use super::{Block, Error, Grid, Result, Smooth, Statement, Tails};
use crate::cones::PowerCone;
use crate::linalg::memory;

/// The most constraints, blocks, or rows of all blocks together: indices are stored in 32 bits,
/// and the BLAS takes signed ones.
pub(crate) const MAX_SIZE: usize = 2_000_000_000;

impl PowerCone {
    /// The cone of `size` variables whose first ones have exponents in proportion to these
    /// positive `weights`.
    pub fn new(weights: &[f64], size: usize) -> Result<Self> {
        Self::with_weights(weights, size).map_err(Error::Data)
    }
}

/// An entry with `row <= column`, standing for its mirror image too.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    /// 0 is C, 1 to m are the Aᵢ, and m + 1 onwards the sampling matrices Bⱼ of a loss.
    pub matrix: u32,
    pub row: u32,
    pub column: u32,
    /// Where a file gave it, or 0. Lives in what would be padding.
    pub line: u32,
    pub value: f64,
}

impl Entry {
    /// The entry at (`row`, `column`) or its mirror image.
    pub fn new(matrix: u32, row: u32, column: u32, value: f64) -> Self {
        Self { matrix, row: row.min(column), column: row.max(column), line: 0, value }
    }

    /// The most that it adds to ⟨M,X⟩ when the rows of X's factor have these lengths.
    pub fn size_at(&self, lengths: &[f64]) -> f64 {
        self.copies()
            * self.value.abs()
            * lengths[self.row as usize]
            * lengths[self.column as usize]
    }

    pub fn key(&self) -> (u32, u32, u32) {
        (self.matrix, self.row, self.column)
    }

    /// How many places of the full matrix the entry fills.
    pub fn copies(&self) -> f64 {
        if self.row == self.column { 1.0 } else { 2.0 }
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key() && self.value == other.value
    }
}

/// The term weight·vvᵀ of one matrix, with v sparse and its indices ascending.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RankOne {
    pub matrix: u32,
    pub weight: f64,
    pub indices: Vec<u32>,
    pub values: Vec<f64>,
}

/// Every matrix's part in one block.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct BlockData {
    pub shape: Block,
    /// Sorted by [`Entry::key`], with no repeats and no zeros.
    pub entries: Vec<Entry>,
    /// Sorted by matrix; empty unless the block is semidefinite.
    pub terms: Vec<RankOne>,
}

impl BlockData {
    /// The entries of C and those of all other matrices.
    pub fn split_cost(&self) -> (&[Entry], &[Entry]) {
        self.entries.split_at(self.entries.partition_point(|entry| entry.matrix == 0))
    }
}

/// A validated semidefinite program. Make one with a [`ProblemBuilder`](super::ProblemBuilder) or
/// read one from a file.
#[derive(Debug, Clone, PartialEq)]
pub struct Problem {
    pub(crate) rhs: Vec<f64>,
    pub(crate) blocks: Vec<BlockData>,
    /// The smooth part g of the objective ⟨C,X⟩ + g(B(X)).
    pub(crate) smooth: Option<Smooth>,
    pub(crate) statement: Statement,
    /// Which blocks stand for Hermitian ones of the user's, if any do.
    pub(crate) embeds: Vec<bool>,
    pub(crate) tails: Tails,
    pub(crate) grid: Grid,
}

impl Problem {
    /// The standard form without a loss, from data that is already valid.
    pub(crate) fn linear(rhs: Vec<f64>, blocks: Vec<BlockData>) -> Self {
        let (smooth, statement, embeds, tails, grid) = Default::default();
        Self { rhs, blocks, smooth, statement, embeds, tails, grid }
    }

    /// A copy whose allocation may fail.
    pub(crate) fn duplicate(&self) -> Self {
        let copy = |block: &BlockData| BlockData {
            shape: block.shape,
            entries: memory::copied(&block.entries),
            terms: memory::copied(&block.terms),
        };
        Self {
            rhs: memory::copied(&self.rhs),
            blocks: memory::collect(self.blocks.iter().map(copy)),
            smooth: self.smooth.clone(),
            embeds: memory::copied(&self.embeds),
            tails: self.tails.clone(),
            grid: self.grid.clone(),
            ..*self
        }
    }

    /// The right-hand side b, one value for each constraint.
    pub fn rhs(&self) -> &[f64] {
        &self.rhs
    }

    /// The blocks of X, in order.
    pub fn blocks(&self) -> impl ExactSizeIterator<Item = Block> + '_ {
        self.blocks.iter().map(|block| block.shape)
    }

    /// The rows of all blocks together.
    pub(crate) fn side(&self) -> usize {
        self.blocks().map(|block| block.size()).sum()
    }

    /// The number of each block's first row among all blocks' rows.
    pub(crate) fn first_rows(&self) -> Vec<usize> {
        let mut next = 0;
        memory::collect(self.blocks().map(|block| {
            next += block.size();
            next - block.size()
        }))
    }

    /// The block with this index, if there is one.
    pub fn block(&self, index: usize) -> Option<Block> {
        self.blocks.get(index).map(|block| block.shape)
    }

    /// The stored nonzeros of all matrices: one triangle, and the vectors of low-rank terms.
    pub fn nonzeros(&self) -> usize {
        let in_terms =
            |block: &BlockData| block.terms.iter().map(|t| t.values.len()).sum::<usize>();
        self.blocks.iter().map(|block| block.entries.len() + in_terms(block)).sum()
    }

    /// The number of sampling matrices Bⱼ.
    pub(crate) fn samples(&self) -> usize {
        self.smooth.as_ref().map_or(0, Smooth::len)
    }

    /// The number of matrices: C, the Aᵢ and the Bⱼ.
    pub(crate) fn matrices(&self) -> usize {
        1 + self.rhs.len() + self.samples()
    }

    /// Checks a position given by a caller and returns it in the upper triangle.
    pub(crate) fn position(&self, block: usize, row: usize, column: usize) -> Result<(u32, u32)> {
        let shape = self.existing_block(block)?;
        let size = shape.size();
        if row.min(column) >= size || row.max(column) >= shape.real_size() {
            return Err(Error::Data(format!(
                "position ({row}, {column}) is outside block {block}, whose indices run from 0 to {}",
                size - 1
            )));
        }
        if !shape.is_semidefinite() && row != column {
            return Err(Error::Data(format!(
                "position ({row}, {column}) is off the diagonal of {} block {block}",
                shape.kind()
            )));
        }
        Ok((row.min(column) as u32, row.max(column) as u32))
    }

    pub(crate) fn existing_block(&self, block: usize) -> Result<Block> {
        self.block(block).ok_or_else(|| {
            let count = self.blocks.len();
            Error::Data(format!("block {block} does not exist: there are {count}, counted from 0"))
        })
    }
}

/// Fails on the first value that is not finite, naming it `name[index]`.
pub(crate) fn check_finite(name: &str, values: &[f64]) -> Result<()> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(i) => Err(Error::Data(format!("{name}[{i}] is {}, not a finite number", values[i]))),
        None => Ok(()),
    }
}

/// Says what is wrong with a pair of bounds. Each may be infinite on its own side.
pub(crate) fn check_bounds(lower: f64, upper: f64) -> std::result::Result<(), String> {
    match (lower < f64::INFINITY, upper > f64::NEG_INFINITY) {
        (false, _) => Err(format!("the lower bound is {lower}, not a number or -inf")),
        (_, false) => Err(format!("the upper bound is {upper}, not a number or inf")),
        _ => Ok(()),
    }
}
