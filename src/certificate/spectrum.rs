//! How far below zero the lowest eigenvalue of one block M = Σ wⱼMⱼ lies: δ = max(0, −λmin).
//!
//! A small block's eigenvalue comes from LAPACK. For a large one, δ ≤ t is proved by showing that
//! M + t·I is positive definite.

use super::Depth;
use super::definite::Shifted;
use crate::linalg::team::Team;
use crate::linalg::{dense::blas, memory, vector};
use crate::model::BlockData;
use crate::model::{Clock, Step};

/// The share of its allowance that a block is tested against; the rest absorbs rounding.
pub const ALLOWANCE_SHARE: f64 = 0.99;
/// LAPACK finds the eigenvalue of a block up to this side in about two milliseconds,
const SMALL_SIDE: usize = 250;
/// and up to this side in a fraction of the time that any method needs for a dense block.
const DENSE_SIDE: usize = 800;
/// A measured δ is bracketed by factors of this, and then narrowed by as many bisections: to 7%.
const BRACKET: f64 = 8.0;
const BISECTIONS: usize = 5;

pub struct Query<'a> {
    /// The deficit that would pass.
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

impl Lowest {
    fn at_most(deficit: f64) -> Self {
        Self::AtMost { deficit, summed: deficit }
    }
}

/// Whether [`lowest`] computes the eigenvalue itself, whatever the allowance.
pub fn is_exact(block: &BlockData) -> bool {
    let n = block.shape.size();
    block.shape.is_diagonal()
        || n <= SMALL_SIDE
        || n <= DENSE_SIDE && block.entries.len() >= n * n / 4
}

pub fn lowest(
    block: &BlockData,
    weights: &[f64],
    query: &Query,
    clock: &mut dyn Clock,
) -> Step<Lowest> {
    clock.poll()?;
    let touches = |matrix: u32| weights[matrix as usize] != 0.0;
    let off_diagonal = block.entries.iter().any(|e| e.row != e.column && touches(e.matrix));
    if !off_diagonal && !block.terms.iter().any(|term| touches(term.matrix)) {
        let diagonal = block.combine_diagonal(weights);
        let deficits = diagonal
            .iter()
            .map(|value| if value.is_nan() { f64::INFINITY } else { (-value).max(0.0) });
        let deficit = deficits.clone().fold(0.0, f64::max);
        return Ok(Lowest::AtMost {
            deficit,
            summed: if block.shape.is_diagonal() { deficits.sum() } else { deficit },
        });
    }
    if is_exact(block) {
        Ok(by_lapack(block, weights))
    } else {
        by_shifts(block, weights, query, clock)
    }
}

fn by_lapack(block: &BlockData, weights: &[f64]) -> Lowest {
    let n = block.shape.size();
    let mut matrix = memory::zeros(n * n);
    block.combine_dense(weights, &mut matrix);
    // An eigenvalue is not known better than the largest entry is.
    let rounding = f64::EPSILON * vector::max_abs(&matrix);
    let eigen = blas::lowest_eigen(&mut matrix, n, 1, false);
    eigen.map_or(Lowest::AtLeast(0.0), |eigen| {
        Lowest::at_most((rounding - eigen.values[0]).max(0.0))
    })
}

fn by_shifts(
    block: &BlockData,
    weights: &[f64],
    query: &Query,
    clock: &mut dyn Clock,
) -> Step<Lowest> {
    let mut shifted = Shifted::new(block, weights, query);
    // δ > low is proved, or at least δ ≤ low could not be.
    let (mut low, mut high, mut proved_low) = (0.0, query.allowance, 0.0);
    if query.depth == Depth::Measure {
        high = high.max(shifted.rounding * BRACKET);
    }
    loop {
        if !high.is_normal() {
            return Ok(Lowest::AtLeast(proved_low));
        }
        match shifted.is_definite(high, clock)? {
            Some(true) => break,
            Some(false) => proved_low = high,
            None => {}
        }
        if query.depth == Depth::Decide {
            return Ok(Lowest::AtLeast(proved_low));
        }
        (low, high) = (high, high * BRACKET);
    }
    for _ in 0..if low > 0.0 { BISECTIONS } else { 0 } {
        let middle = low.sqrt() * high.sqrt();
        if shifted.is_definite(middle, clock)? == Some(true) { high = middle } else { low = middle }
    }
    Ok(Lowest::at_most(high))
}
