//! A proof of infeasibility is a bound on another problem, whose optimum is 0 unless there is a ray.
//!
//! In both, one more nonnegative variable keeps that optimum finite. Its block comes last.

use crate::linalg::memory;
use crate::model::{Block, BlockData, Entry, Problem, RankOne};

/// Maximise bᵀy ≤ 1 with −Σ yᵢAᵢ in the dual cone. A positive lower bound shows that no X exists.
pub fn of_multipliers(problem: &Problem) -> Problem {
    let mut rays = linear_part(problem);
    for block in &mut rays.blocks {
        block.entries.retain(|entry| entry.matrix > 0);
        block.terms.retain(|term| term.matrix > 0);
    }
    rays.tails.blocks.iter_mut().for_each(|entries| entries.retain(|entry| entry.matrix > 0));
    let column = (0..).zip([1.0].iter().chain(&problem.rhs)).filter(|(_, value)| **value != 0.0);
    add_variable(&mut rays, memory::collect(column.map(|(i, &value)| Entry::new(i, 0, 0, value))));
    rays
}

/// Minimise ⟨C,X⟩ ≥ −1 with A(X) = 0. A negative upper bound shows that no y exists.
pub fn of_variables(problem: &Problem) -> Problem {
    let (mut rays, matrix) = (linear_part(problem), problem.rhs.len() as u32 + 1);
    rays.rhs.fill(0.0);
    rays.tails.rhs.clear();
    memory::push(&mut rays.rhs, -1.0);
    for (k, block) in rays.blocks.iter_mut().enumerate() {
        // Along a ray the quadratic variables stay as they are.
        if problem.blocks[k].shape.is_quadratic() {
            block.entries.clear();
            continue;
        }
        let costs = problem.blocks[k].split_cost().0.iter();
        costs.for_each(|&entry| memory::push(&mut block.entries, Entry { matrix, ..entry }));
        for term in problem.blocks[k].terms.iter().filter(|term| term.matrix == 0) {
            memory::push(&mut block.terms, RankOne { matrix, ..term.clone() });
        }
    }
    add_variable(&mut rays, vec![Entry::new(matrix, 0, 0, -1.0)]);
    rays
}

/// A copy in which the quadratic variables are free.
fn linear_part(problem: &Problem) -> Problem {
    let mut copy = problem.duplicate();
    for block in copy.blocks.iter_mut().filter(|block| block.shape.is_quadratic()) {
        block.shape = Block::Free(block.shape.size());
    }
    copy
}

fn add_variable(problem: &mut Problem, entries: Vec<Entry>) {
    let block = BlockData { shape: Block::Diagonal(1), entries, terms: Vec::new() };
    memory::push(&mut problem.blocks, block);
}
