//! What the method would cost, from the sizes alone.

use super::data::is_linear;
use super::plan::{BLAS_ADVANTAGE, Sizes};
use crate::linalg::memory;
use crate::model::{BlockData, Problem};

/// Multiply-adds a second with scattered operands; the BLAS does `BLAS_ADVANTAGE` times as many.
const SCATTERED_RATE: f64 = 1.5e9;
/// Flat block-diagonal matrices alive at once, the points kept for the certificate included.
const FLAT_MATRICES: f64 = 20.0;
/// Bytes for each nonzero, row or variable in the method's own copy of the data.
const BYTES_PER_ITEM: f64 = 120.0;
/// The share of the machine's memory that the method may count on.
const MEMORY_SHARE: f64 = 0.8;
/// Measured work in one iteration, outside the Schur complement: for each nonzero, as A and A* are
/// applied;
const PER_NONZERO: f64 = 20.0;
/// for each value of a flat matrix, in sums, copies and step lengths;
const PER_VALUE: f64 = 150.0;
/// for each semidefinite block, in calls and allocations;
const PER_BLOCK: f64 = 3000.0;
/// and in products and factorisations of a block, as a multiple of its side cubed.
const BLOCK_PRODUCTS: f64 = 8.0;
/// The work for each entry of the Schur complement in storing it, and in the solves with it.
const PER_SCHUR_ENTRY: [f64; 2] = [2.0, 3.0];

#[derive(Debug, Clone, Copy)]
pub struct Cost {
    pub bytes: f64,
    /// On one thread of a nominal machine; never a measured time.
    pub seconds_per_iteration: f64,
    /// The share of that which goes into building and factoring the Schur complement.
    pub(super) schur_share: f64,
    /// The share of factoring it alone.
    pub(super) factor_share: f64,
}

impl Cost {
    pub fn fits_in_memory(&self) -> bool {
        self.bytes <= MEMORY_SHARE * memory::limit()
    }
}

/// Takes one pass over the entries.
pub fn estimate(problem: &Problem) -> Cost {
    let (m, nonzeros) = (problem.rhs.len() as f64, problem.nonzeros() as f64);
    let factor = m * m * m / 6.0 / BLAS_ADVANTAGE;
    let [storing, solving] = PER_SCHUR_ENTRY.map(|work| work * m * m);
    let mut schur = factor + storing;
    let (mut rest, mut flat, mut side) = (PER_NONZERO * nonzeros + solving, 0.0, 0.0);
    for block in &problem.blocks {
        let n = block.shape.size() as f64;
        side += n;
        if is_linear(block.shape) {
            flat += n;
            schur += linear_work(block);
        } else {
            flat += n * n;
            schur += semidefinite_work(block);
            rest += BLOCK_PRODUCTS * n * n * n / BLAS_ADVANTAGE + PER_BLOCK;
        }
    }
    let total = schur + rest + PER_VALUE * flat;
    Cost {
        bytes: size_of::<f64>() as f64 * (m * m + FLAT_MATRICES * flat)
            + BYTES_PER_ITEM * (nonzeros + m + side),
        seconds_per_iteration: total / SCATTERED_RATE,
        schur_share: schur / total,
        factor_share: factor / total,
    }
}

fn linear_work(block: &BlockData) -> f64 {
    let mut counts = memory::filled(block.shape.size(), 0_u32);
    block.split_cost().1.iter().for_each(|entry| counts[entry.row as usize] += 1);
    counts.into_iter().map(|count| f64::from(count).powi(2) / 2.0).sum()
}

fn semidefinite_work(block: &BlockData) -> f64 {
    let (n, entries) = (block.shape.size() as f64, block.split_cost().1);
    let terms =
        block.terms.iter().filter(|term| term.matrix > 0).map(|term| term.values.len() as f64);
    let later = (entries.len() as f64 + terms.clone().sum::<f64>()) / 2.0;
    let work = |products: f64, components| Sizes { n, products, components, later }.cheapest().1;
    let pieces = entries.chunk_by(|a, b| a.matrix == b.matrix).map(|run| {
        let rows = run.chunk_by(|a, b| a.row == b.row).count() as f64;
        work((2.0 * rows).min(n), 2.0 * run.len() as f64)
    });
    pieces.chain(terms.map(|len| work(1.0, 2.0 * len))).sum()
}
