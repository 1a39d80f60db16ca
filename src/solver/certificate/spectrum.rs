//! How far below zero the lowest eigenvalue of one block of Σ wⱼMⱼ lies.

use super::Depth;
use crate::linalg::team::Team;
use crate::linalg::{blas, memory};
use crate::model::BlockData;
use crate::solver::session::{Clock, Step};

/// The share of its allowance that a block is tested against; the rest absorbs rounding.
pub const ALLOWANCE_SHARE: f64 = 0.99;

pub struct Query<'a> {
    /// The deficit δ = max(0, −λmin) that would pass.
    pub allowance: f64,
    pub depth: Depth,
    pub seed: u64,
    pub team: &'a Team,
}

pub enum Lowest {
    /// δ is at most `deficit`. `summed` adds up the deficits of a diagonal block's variables.
    AtMost { deficit: f64, summed: f64 },
    /// No upper bound was found, but δ is at least this.
    AtLeast(f64),
}

/// Whether [`lowest`] computes the eigenvalue itself, whatever the allowance.
pub fn is_exact(_block: &BlockData) -> bool {
    true
}

pub fn lowest(
    block: &BlockData,
    weights: &[f64],
    _query: &Query,
    clock: &mut Clock,
) -> Step<Lowest> {
    clock.poll()?;
    let n = block.shape.size();
    if block.shape.is_diagonal() {
        let diagonal = block.combine_diagonal(weights);
        let deficits = diagonal
            .iter()
            .map(|value| if value.is_nan() { f64::INFINITY } else { (-value).max(0.0) });
        return Ok(Lowest::AtMost {
            deficit: deficits.clone().fold(0.0, f64::max),
            summed: deficits.sum(),
        });
    }
    let mut matrix = memory::zeros(n * n);
    block.combine_dense(weights, &mut matrix);
    Ok(blas::lowest_eigen(&mut matrix, n, 1, false).map_or(Lowest::AtLeast(0.0), |eigen| {
        let deficit = (-eigen.values[0]).max(0.0);
        Lowest::AtMost { deficit, summed: deficit }
    }))
}
