//! The reductions that a problem got, kept for a solve after b or C has changed.
//!
//! Most of presolve's work is in searches that find nothing, and those are not repeated. Each kept
//! reduction is still checked against the new values, so a plan can never make an answer wrong.

use super::Finder;
use crate::linalg::random::Random;
use crate::model::Problem;

pub struct Plan {
    /// That of the problem that it was made for.
    pub(super) fingerprint: u64,
    pub(super) steps: Vec<Finder>,
}

/// A hash of all that the searches read: the blocks, the constraints, and the signs of b and C.
pub fn fingerprint(problem: &Problem) -> u64 {
    let mut hash = 0_u64;
    let mut add = |word: u64| hash = Random::new(hash ^ word).bits();
    let sign = |value: f64| u64::from(value > 0.0) + 2 * u64::from(value < 0.0);
    problem.rhs.iter().for_each(|&b| add(sign(b)));
    for block in &problem.blocks {
        block.shape.kind().bytes().for_each(|letter| add(letter.into()));
        add(block.shape.size() as u64);
        for e in &block.entries {
            let value = if e.matrix == 0 { sign(e.value) } else { e.value.to_bits() };
            add(u64::from(e.row) << 32 | u64::from(e.column));
            add(value.rotate_left(32) ^ u64::from(e.matrix));
        }
        block.terms.iter().for_each(|term| add(term.matrix.into()));
    }
    hash
}
