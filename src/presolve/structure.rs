//! What the constraints are made of, found in one pass.

use crate::linalg::memory;
use crate::model::{Problem, Slack};

pub struct Structure {
    /// The slacks, by constraint. A constraint that has one is an inequality.
    pub slacks: Vec<Slack>,
    /// For each constraint, whether it reads Σ aⱼXⱼⱼ = b with all aⱼ of one sign, over
    /// semidefinite and nonnegative variables: a weighted trace of some rows of X.
    pub is_trace: Vec<bool>,
}

impl Structure {
    pub fn find(problem: &Problem) -> Self {
        Self { slacks: problem.slacks(), is_trace: traces(problem) }
    }
}

/// See [`Structure::is_trace`].
pub fn traces(problem: &Problem) -> Vec<bool> {
    const POSITIVE: u8 = 1;
    const NEGATIVE: u8 = 2;
    let mut signs = memory::filled(problem.matrices(), 0_u8);
    for block in &problem.blocks {
        let is_square = block.shape.is_semidefinite() || block.shape.is_diagonal();
        for entry in block.split_cost().1 {
            signs[entry.matrix as usize] |= match is_square && entry.row == entry.column {
                true if entry.value > 0.0 => POSITIVE,
                true => NEGATIVE,
                false => POSITIVE | NEGATIVE,
            };
        }
        block.terms.iter().for_each(|term| signs[term.matrix as usize] = POSITIVE | NEGATIVE);
    }
    let signs = signs[1..=problem.rhs.len()].iter();
    memory::collect(signs.map(|&signs| matches!(signs, POSITIVE | NEGATIVE)))
}
