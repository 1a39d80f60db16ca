//! One factor of a whole block, from those of its cliques.
//!
//! Going down the clique tree, each clique's factor is turned until its separator's rows match
//! those already placed. So the rank is no more than the largest clique's.

use crate::linalg::sparse::cliques::Clique;
use crate::linalg::{memory, vector};
use crate::model::{Block, BlockValue};

/// `cliques` have their parents before them, and `parts` are their blocks of X.
pub fn complete(n: usize, cliques: &[Clique], parts: &[BlockValue]) -> BlockValue {
    let rank_of = |part: &BlockValue| part.values().len() / part.shape().size();
    let rank = parts.iter().map(rank_of).fold(1, usize::max);
    let mut factor = memory::zeros(n * rank);
    for (clique, part) in cliques.iter().zip(parts) {
        let (mut rows, width) = (memory::zeros(clique.rows.len() * rank), rank_of(part));
        for (wide, row) in rows.chunks_mut(rank).zip(part.values().chunks(width.max(1))) {
            wide[..width].copy_from_slice(row);
        }
        let placed = clique.separator().iter().flat_map(|&j| &factor[j as usize * rank..][..rank]);
        align(&mut rows, &mut memory::collect(placed.copied()), rank);
        for (&j, row) in clique.rows.iter().zip(rows.chunks(rank)).skip(clique.shared) {
            factor[j as usize * rank..][..rank].copy_from_slice(row);
        }
    }
    BlockValue::with_values(Block::Semidefinite(n), factor)
}

/// Turns `rows` so that the first of them are `placed`, which have the same inner products. Both
/// are reflected into the same pivoted Cholesky factor, and the second's reflections are undone.
fn align(rows: &mut [f64], placed: &mut [f64], rank: usize) {
    let (shared, mut reflections) = (placed.len() / rank, Vec::new());
    for column in 0..shared.min(rank) {
        let tail = |all: &[f64], row: usize| vector::norm(&all[row * rank..][column..rank]);
        let sizes = (0..shared).map(|row| (row, tail(placed, row).min(tail(rows, row))));
        let Some((pivot, _)) = sizes.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let [_, reflection] = [&mut *rows, &mut *placed].map(|all| {
            let normal = householder(&all[pivot * rank..][column..rank]);
            reflect(all, rank, &normal);
            normal
        });
        memory::push(&mut reflections, reflection);
    }
    reflections.iter().rev().for_each(|normal| reflect(rows, rank, normal));
}

/// The normal, of length √2 or 0, of the mirror that takes x to (‖x‖, 0, …).
fn householder(x: &[f64]) -> Vec<f64> {
    let (mut normal, length) = (memory::copied(x), vector::norm(x));
    let rest = vector::dot(&x[1..], &x[1..]);
    normal[0] = if x[0] > 0.0 { -rest / (x[0] + length) } else { x[0] - length };
    let scale = std::f64::consts::SQRT_2 / vector::norm(&normal);
    vector::scale(if scale.is_finite() { scale } else { 0.0 }, &mut normal);
    normal
}

/// Reflects the last columns of all rows.
fn reflect(rows: &mut [f64], rank: usize, normal: &[f64]) {
    for row in rows.chunks_mut(rank) {
        let tail = &mut row[rank - normal.len()..];
        vector::axpy(-vector::dot(normal, tail), normal, tail);
    }
}
