//! The nominal seconds and the memory of the method's steps, from sizes alone.

use crate::linalg::memory;
use crate::model::{Block, Problem};

/// A multiply-add in a dense product.
pub const MULTIPLY_ADD: f64 = 6e-11;
/// One value in a pass over long vectors, or one nonzero in a sparse product.
pub const STREAMED: f64 = 1e-9;
/// An eigendecomposition, for the square of the side and for its cube.
const EIGEN: [f64; 2] = [6e-8, 2.2e-10];
/// The passes over x in one iteration, its acceleration included, and those over A.
const PASSES: [f64; 2] = [25.0, 4.0];
/// The bytes for each place of x, and for each nonzero.
const BYTES: [f64; 2] = [220.0, 24.0];
/// Making the scaled problem, for each nonzero and each place.
const SETUP: f64 = 1.5e-7;
/// The share of the machine's memory that the method may count on.
const MEMORY_SHARE: f64 = 0.8;

pub fn fits(bytes: f64) -> bool {
    // Smaller requests are not worth reading the limits for.
    bytes < 1e7 || bytes <= MEMORY_SHARE * memory::limit()
}

/// Making the data, and the first full projection.
pub fn setup(problem: &Problem) -> f64 {
    SETUP * (places(problem) + problem.nonzeros() as f64)
        + problem.blocks().map(projection).sum::<f64>()
}

pub fn eigen(side: usize) -> f64 {
    let n = side as f64;
    n * n * (EIGEN[0] + n * EIGEN[1])
}

pub fn projection(block: Block) -> f64 {
    match block {
        Block::Semidefinite(n) if n > 1 => eigen(n),
        _ => STREAMED * block.size() as f64,
    }
}

/// The length of x, at most.
pub fn places(problem: &Problem) -> f64 {
    let places = |block: Block| match block.size() as f64 {
        n if block.is_semidefinite() => n * (n + 1.0) / 2.0,
        n => n,
    };
    problem.blocks().map(places).sum::<f64>() + problem.samples() as f64
}

/// All of an iteration but its projection and its solves.
pub fn passes(places: f64, nonzeros: f64) -> f64 {
    STREAMED * (PASSES[0] * places + PASSES[1] * nonzeros)
}

pub fn bytes(problem: &Problem) -> f64 {
    BYTES[0] * places(problem) + BYTES[1] * problem.nonzeros() as f64
}
