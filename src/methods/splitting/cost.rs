//! The nominal seconds and the memory of the method's steps, from sizes alone.

pub use crate::linalg::cost::{MULTIPLY_ADD, SCATTERED, eigen};
use crate::model::{Block, Problem};

/// The passes over x in one iteration, its acceleration included, and those over A.
const PASSES: [f64; 2] = [25.0, 4.0];
/// The bytes for each place of x, and for each nonzero.
const BYTES: [f64; 2] = [220.0, 24.0];
/// Making the scaled problem, for each nonzero and each place.
const SETUP: f64 = 1.5e-7;

/// What decomposing a Hermitian matrix costs, as a share of decomposing its real embedding.
pub const COMPLEX_SHARE: f64 = 0.4;

/// The projection on an exponential or power cone, for each entry.
const ROOT_FINDING: f64 = 1e-7;

/// Making the data, and the first full projection.
pub fn setup(problem: &Problem) -> f64 {
    SETUP * (places(problem) + problem.nonzeros() as f64)
        + problem.blocks().map(projection).sum::<f64>()
}

pub fn projection(block: Block) -> f64 {
    match block {
        Block::Semidefinite(n) if n > 1 => eigen(n),
        _ if block.is_nonsymmetric() => ROOT_FINDING * block.size() as f64,
        _ => SCATTERED * block.size() as f64,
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
    SCATTERED * (PASSES[0] * places + PASSES[1] * nonzeros)
}

pub fn bytes(problem: &Problem) -> f64 {
    BYTES[0] * places(problem) + BYTES[1] * problem.nonzeros() as f64
}
