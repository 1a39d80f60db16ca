//! How far one block of S lies outside its cone: for a matrix, δ = max(0, −λmin).
//!
//! Every δ is an upper bound that includes rounding. A small block's comes from its eigenvalue.
//! Otherwise δ ≤ t is proved by showing that S + t·I is positive definite.

use super::Depth;
use super::definite::{Shifted, Tester};
use super::slack::SlackBlock;
use crate::linalg::{dense, vector};
use crate::model::{Block, BlockValue, Clock, Step};

/// The share of its allowance that a block is tested against; the rest absorbs rounding.
pub const ALLOWANCE_SHARE: f64 = 0.99;
/// The eigenvalue of a block up to this side takes about two milliseconds,
const SMALL_SIDE: usize = 250;
/// and up to this side a fraction of the time that any method needs for a dense block.
const DENSE_SIDE: usize = 800;
/// A measured δ is bracketed by factors of this, and then narrowed by as many bisections: to 7%.
const BRACKET: f64 = 8.0;
const BISECTIONS: usize = 5;
/// No method can bring S nearer to its cone than about this share of each row's terms.
const ROUNDING_SHARE: f64 = 1e-12;

pub enum Lowest {
    /// δ is at most `deficit`. `summed` adds up the deficits of a vector's separate variables.
    AtMost { deficit: f64, summed: f64 },
    /// No upper bound was found, but δ is at least this.
    AtLeast(f64),
}

impl Lowest {
    fn at_most(deficit: f64) -> Self {
        Self::AtMost { deficit, summed: deficit }
    }
}

/// Whether [`lowest`] computes δ itself, whatever the allowance.
pub fn is_exact(block: &SlackBlock) -> bool {
    let (n, grid) = (block.rows().len(), &block.slack.problem.grid);
    let is_dense = n <= DENSE_SIDE && grid.all.is_alone() && block.given.entries.len() >= n * n / 4;
    !block.data.shape.is_semidefinite()
        || block.wide.is_none() && grid.rows.is_alone() && (n <= SMALL_SIDE || is_dense)
}

/// `allowance` is the deficit that would pass.
pub fn lowest(
    block: SlackBlock,
    allowance: f64,
    depth: Depth,
    tester: &Tester,
    clock: &mut dyn Clock,
) -> Step<Lowest> {
    clock.poll()?;
    let deficits = block.rows().map(|j| block.entry_deficit(j));
    let rows = &block.slack.problem.grid.rows;
    let largest = rows.max(deficits.clone().fold(0.0, f64::max));
    match block.data.shape {
        Block::Diagonal(_) | Block::Free(_) | Block::Quadratic(_) => {
            Ok(Lowest::AtMost { deficit: largest, summed: deficits.sum() })
        }
        Block::SecondOrder(_)
        | Block::Exponential
        | Block::DualExponential
        | Block::Power(_)
        | Block::DualPower(_) => Ok(Lowest::at_most(block.joint_deficit(&|_| 0.0))),
        Block::Semidefinite(_) if !rows.any(block.rows().any(|j| block.is_coupled(j))) => {
            Ok(Lowest::at_most(largest))
        }
        Block::Semidefinite(_) if is_exact(&block) => by_eigenvalue(block, tester, clock),
        Block::Semidefinite(_) => by_shifts(block, allowance, depth, tester, clock),
        Block::Hermitian(_) => unreachable!("a solve sees only its real embedding"),
    }
}

/// Σ Tⱼⱼ·Xⱼⱼ for a diagonal T with S + T ⪰ 0 that is only rounding in each row, or ∞ if there is
/// none. Unlike δ·tr X, it does not multiply the rounding of one row by the length of another.
pub fn weighted_by_rows(
    block: SlackBlock,
    x: &BlockValue,
    tester: &Tester,
    clock: &mut dyn Clock,
) -> Step<f64> {
    let (terms, constants) =
        (&block.slack.terms[block.rows()], &block.slack.constants[block.rows()]);
    let shift = |j: usize| ROUNDING_SHARE * (terms[j] + constants[j].abs());
    Ok(match Shifted::new(block, tester).is_definite(&shift, clock)? {
        Some(true) => (0..terms.len()).map(|j| shift(j) * x.entry(j, j)).sum(),
        _ => f64::INFINITY,
    })
}

fn by_eigenvalue(block: SlackBlock, tester: &Tester, clock: &mut dyn Clock) -> Step<Lowest> {
    let n = block.rows().len();
    let mut matrix = block.dense(block.slack.diagonal[block.rows()].iter().copied());
    let rounding = vector::max_abs(&block.slack.rounding[block.rows()])
        + (n + 1) as f64 * f64::EPSILON * vector::max_abs(&matrix);
    let Some(eigen) = dense::lowest_eigen(&mut matrix, n, 1, false) else {
        return Ok(Lowest::AtLeast(0.0));
    };
    let mut deficit = (rounding - eigen.values[0]).max(0.0);
    if deficit > 0.0 && deficit <= 2.0 * rounding {
        // The eigenvalue is lost in the rounding of the largest row. A test of definiteness is not.
        let mut shifted = Shifted::new(block, tester);
        if shifted.is_definite(&|_| 0.0, clock)? == Some(true) {
            return Ok(Lowest::at_most(0.0));
        }
        let least = deficit * f64::EPSILON;
        while deficit > least && shifted.is_definite(&|_| deficit / BRACKET, clock)? == Some(true) {
            deficit /= BRACKET;
        }
    }
    Ok(Lowest::at_most(deficit))
}

fn by_shifts(
    block: SlackBlock,
    allowance: f64,
    depth: Depth,
    tester: &Tester,
    clock: &mut dyn Clock,
) -> Step<Lowest> {
    let mut shifted = Shifted::new(block, tester);
    if block.wide.is_some() && shifted.is_definite(&|_| 0.0, clock)? == Some(true) {
        return Ok(Lowest::at_most(0.0));
    }
    // δ > low is proved, or at least δ ≤ low could not be.
    let (mut low, mut high, mut proved_low) = (0.0, allowance, 0.0);
    let rounding = vector::max_abs(&block.slack.rounding[block.rows()]);
    let least = block.slack.problem.grid.rows.max(rounding) * BRACKET;
    loop {
        if !high.is_finite() {
            return Ok(Lowest::AtLeast(proved_low));
        }
        match shifted.is_definite(&|_| high, clock)? {
            Some(true) => break,
            Some(false) => proved_low = high,
            None => {}
        }
        if depth == Depth::Decide {
            return Ok(Lowest::AtLeast(proved_low));
        }
        (low, high) = (high, (high * BRACKET).max(least).max(f64::MIN_POSITIVE));
    }
    for _ in 0..if low > 0.0 { BISECTIONS } else { 0 } {
        let middle = low.sqrt() * high.sqrt();
        if shifted.is_definite(&|_| middle, clock)? == Some(true) {
            high = middle
        } else {
            low = middle
        }
    }
    Ok(Lowest::at_most(high))
}
