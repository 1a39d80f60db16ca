//! What the constraints are made of, found in one pass.

use crate::linalg::memory;
use crate::model::{Block, BlockData, Entry, Problem, Slack};

pub struct Structure {
    /// The slacks, by constraint. A constraint that has one is an inequality.
    pub slacks: Vec<Slack>,
    /// For each constraint, whether it reads Σ aⱼXⱼⱼ = b with all aⱼ of one sign, over
    /// semidefinite and nonnegative variables: a weighted trace of some rows of X.
    pub is_trace: Vec<bool>,
    /// For each block, whether all its matrices are [A −B; B A], and so stand for Hermitian ones.
    /// X and S may then be kept in that form too.
    pub is_hermitian: Vec<bool>,
}

impl Structure {
    pub fn find(problem: &Problem) -> Self {
        let is_hermitian = memory::collect(problem.blocks.iter().map(is_hermitian));
        Self { slacks: problem.slacks(), is_trace: traces(problem), is_hermitian }
    }
}

fn is_hermitian(block: &BlockData) -> bool {
    let Block::Semidefinite(n @ 4..) = block.shape else { return false };
    let has_twins = |matrix: &[Entry]| {
        matrix.iter().map(|entry| entry.twin(n / 2)).all(|twin| {
            let found = matrix.binary_search_by_key(&twin.key(), Entry::key);
            found.is_ok_and(|at| matrix[at].value == twin.value)
        })
    };
    let mut matrices = block.entries.chunk_by(|a, b| a.matrix == b.matrix);
    n % 2 == 0 && block.terms.is_empty() && matrices.all(has_twins)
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
