//! What the method would cost. One pass over the entries gives all but the sparse factors, for
//! which it gives lower bounds: the rows of any one block are dense in the Schur complement's.

use super::block::SPARSE_RATIO;
use super::data::{Data, is_matrix};
use super::layout::Layout;
use super::plan::Sizes;
use super::sparse_slack::{LEAST_SIDE, SparseSlack};
use crate::linalg::cost::{DENSE_ADVANTAGE, SCATTERED};
use crate::linalg::memory;
use crate::methods::Refusal;
use crate::model::{BlockData, Problem};

/// Flat matrices alive at once, the points kept for the certificate included.
const FLAT_MATRICES: f64 = 20.0;
/// Bytes for each nonzero, row or variable in the method's own copy of the data.
const BYTES_PER_ITEM: f64 = 120.0;
/// Measured work in one iteration, outside the Schur complement: for each nonzero, as A and A* are
/// applied;
const PER_NONZERO: f64 = 20.0;
/// for each row and each value of a flat matrix, in sums, copies and step lengths;
const PER_VALUE: f64 = 150.0;
/// and in products and factorisations of a block, as a multiple of its side cubed.
const BLOCK_PRODUCTS: f64 = 8.0;
/// With a sparse factor of S only that of X is left of those,
const SPARSE_BLOCK_PRODUCTS: f64 = 0.5;
/// beside this many sparse products, whose multiply-adds count double.
const SPARSE_PRODUCTS: f64 = 2.0 * 6.0;
/// The work for each entry of a dense Schur complement in storing it.
const PER_SCHUR_ENTRY: f64 = 2.0;
/// Iterations that the method typically needs.
const TYPICAL_ITERATIONS: f64 = 20.0;
/// Where the Schur complement dominates, correctors and single precision leave this share of that.
const SCHUR_SHARE: f64 = 0.5;
/// A run that needs more is foreseen to go on for this share of those that it has made.
const OVERRUN: f64 = 0.25;

/// The iterations that are foreseen to be left to a run that has made so many.
pub fn iterations_left(made: usize) -> f64 {
    (TYPICAL_ITERATIONS - made as f64).max(OVERRUN * made as f64)
}

/// The nominal seconds of the parts of an iteration, and the memory.
#[derive(Debug, Clone, Copy)]
pub struct Cost {
    /// The blocks' part of the Schur complement.
    pub building: f64,
    /// The columns' part, and the factorisation.
    pub factoring: f64,
    /// Finding and following the directions.
    pub stepping: f64,
    /// The part of that in the blocks' products and factorisations.
    products: f64,
    /// Without the Schur complement.
    bytes: f64,
}

/// The time for a dense Schur complement of side m.
pub fn dense_seconds(m: f64) -> f64 {
    (m / 6.0 / DENSE_ADVANTAGE + PER_SCHUR_ENTRY) * m * m * SCATTERED
}

impl Cost {
    /// An error if even the lower bound does not fit in memory.
    pub fn least(problem: &Problem) -> Result<Self, Refusal> {
        let (m, nonzeros) = (problem.rhs.len() as f64, problem.nonzeros() as f64);
        let (mut flat, mut products) = (0.0, 0.0);
        for BlockData { shape, entries, .. } in &problem.blocks {
            let n = shape.size();
            flat += (n as f64).powi(1 + i32::from(is_matrix(*shape)));
            let may_be_sparse = n >= LEAST_SIDE && entries.len() * SPARSE_RATIO / n <= n;
            if is_matrix(*shape) {
                products += product_seconds(n, may_be_sparse.then_some(entries.len()));
            }
        }
        let bytes = size_of::<f64>() as f64 * FLAT_MATRICES * flat
            + BYTES_PER_ITEM * (nonzeros + m + problem.side() as f64);
        admit(bytes)?;
        let blocks = problem.blocks.iter().filter(|block| is_matrix(block.shape));
        let (building, clique) =
            blocks.map(rows_in).fold((0.0, 0.0), |all, own| (all.0 + own.0, own.1.max(all.1)));
        // Rows beyond the number of unknowns depend on the others in ways that no analysis shows.
        admit(bytes + size_of::<f64>() as f64 * clique.max(m - flat).powi(2))?;
        let passes = PER_NONZERO * nonzeros + PER_VALUE * (flat + m);
        let (building, stepping) = (building * SCATTERED, passes * SCATTERED + products);
        Ok(Self { building, factoring: dense_seconds(clique), stepping, products, bytes })
    }

    /// The cost once it is known in which blocks the factor of S is sparse.
    pub fn with_blocks(self, data: &Data) -> Self {
        let blocks = data.blocks.iter().map(|block| (block.n, block.sparse_slack.as_ref()));
        let products = blocks.map(|(n, s)| product_seconds(n, s.map(SparseSlack::row_work))).sum();
        Self { stepping: self.stepping - self.products + products, products, ..self }
    }

    /// The bytes that are left for the Schur complement.
    pub fn spare_bytes(&self) -> f64 {
        memory::budget() - self.bytes
    }

    /// The cost with this `layout`. An error if it does not fit in memory.
    pub fn with(self, layout: &Layout) -> Result<Self, Refusal> {
        admit(self.bytes + layout.bytes)?;
        // The solves of an iteration read the factor a few times.
        let solving = layout.bytes / 2.0 * SCATTERED;
        Ok(Self { factoring: layout.seconds, stepping: self.stepping + solving, ..self })
    }

    pub fn iteration(&self) -> f64 {
        self.building + self.factoring + self.stepping
    }

    /// What an iteration counts for in a forecast, on so many `threads`. They serve the Schur
    /// complement better than they do any other method.
    pub fn shared_by(&self, threads: usize) -> f64 {
        SCHUR_SHARE * (self.building + self.factoring) / (threads as f64).sqrt() + self.stepping
    }
}

/// For a block of this side. If it is sparse, a row of a product takes `row_work` multiply-adds.
fn product_seconds(side: usize, row_work: Option<usize>) -> f64 {
    let n = side as f64;
    let sparse = |work: usize| SPARSE_BLOCK_PRODUCTS * n * n + SPARSE_PRODUCTS * work as f64;
    n * row_work.map_or(BLOCK_PRODUCTS * n * n, sparse) / DENSE_ADVANTAGE * SCATTERED
}

fn admit(bytes: f64) -> Result<(), Refusal> {
    let gib = |bytes: f64| bytes / f64::from(1 << 30);
    memory::fits(bytes).then_some(()).ok_or_else(|| {
        let (needed, limit) = (gib(bytes), gib(memory::limit()));
        let reason = format!("finds the problem too large: it would need about {needed:.1} GiB of memory where the limit is {limit:.1} GiB");
        Refusal { method: super::NAME, reason }
    })
}

/// The work of a block's part of the Schur complement, and about how many rows it has.
fn rows_in(block: &BlockData) -> (f64, f64) {
    let (n, entries) = (block.shape.size() as f64, block.split_cost().1);
    let terms = || block.terms.iter().filter(|term| term.matrix > 0);
    let later = (entries.len() + terms().map(|term| term.values.len()).sum::<usize>()) as f64 / 2.0;
    let work = |products: f64, components, pairs| {
        Sizes { n, products, components, pairs, later }.cheapest().1
    };
    let pieces = entries.chunk_by(|a, b| a.matrix == b.matrix).map(|run| {
        let (rows, pairs) = (run.chunk_by(|a, b| a.row == b.row).count() as f64, run.len() as f64);
        work((2.0 * rows).min(n), 2.0 * pairs, pairs)
    });
    let (sum, count) = pieces.fold((0.0, 0.0), |(sum, count), work| (sum + work, count + 1.0));
    let in_terms = terms().map(|term| work(1.0, 2.0 * term.values.len() as f64, f64::INFINITY));
    let with_terms = block.terms.chunk_by(|a, b| a.matrix == b.matrix).count() as f64;
    (sum + in_terms.sum::<f64>(), with_terms.max(count))
}
