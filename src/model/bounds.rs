//! Bounds on entries of X. Each is held as a constraint with one entry and a slack, which is the
//! shape that presolve and the methods know as a box.

use super::builder::check_count;
use super::{Block, BlockData, Entry, Error, ProblemBuilder, Result, check_bounds};
use crate::linalg::memory;

impl ProblemBuilder {
    /// Keeps entries of X within bounds, each given as (block, row, column, lower, upper). −∞ and
    /// +∞ are no bound, and an entry stands for its mirror image too.
    ///
    /// Each finite bound becomes a constraint after all others, in the order given, with the bound
    /// as its b. Its y is at least 0 for a lower bound and at most 0 for an upper one. Two equal
    /// bounds are one equation. The distances to the other bounds are a diagonal block after all
    /// others. The matrices of a loss move up, to stay behind the constraints.
    pub fn add_bounds(
        &mut self,
        bounds: impl IntoIterator<Item = (usize, usize, usize, f64, f64), IntoIter: Clone>,
    ) -> Result<()> {
        let (bounds, problem) = (bounds.into_iter(), &mut self.draft);
        memory::guard(|| {
            let (mut counts, mut slacks) = (memory::filled(problem.blocks.len(), 0), 0);
            for (k, (block, row, column, lower, upper)) in bounds.clone().enumerate() {
                let place = problem.position(block, row, column).map_err(|error| error.to_string());
                let checked = place.and_then(|_| check_bounds(lower, upper));
                checked.map_err(|why| Error::Data(format!("bound {k}: {why}")))?;
                let shape = problem.blocks[block].shape;
                if shape.is_semidefinite() && !matches!(shape, Block::Semidefinite(_)) {
                    return Err(Error::Data(format!("bound {k}: block {block} is complex")));
                }
                counts[block] += sides(lower, upper).count();
                slacks += sides(lower, upper).filter(|&(_, sign)| sign != 0.0).count();
            }
            let (m, added) = (problem.rhs.len() as u32, counts.iter().sum::<usize>());
            check_count("constraints and samples", problem.matrices() - 1 + added)?;
            check_count("rows in all blocks", problem.side() + slacks)?;
            // All that can fail comes before the first change.
            let mut entries = memory::with_capacity(slacks);
            memory::reserve(&mut problem.rhs, added);
            memory::reserve(&mut problem.blocks, 1);
            for (block, &count) in problem.blocks.iter_mut().zip(&counts) {
                memory::reserve(&mut block.entries, count);
            }

            for block in &mut problem.blocks {
                let terms = block.terms.iter_mut().map(|term| &mut term.matrix);
                let matrices = block.entries.iter_mut().map(|e| &mut e.matrix).chain(terms);
                matrices.filter(|matrix| **matrix > m).for_each(|matrix| *matrix += added as u32);
            }
            for (block, row, column, lower, upper) in bounds {
                for (bound, sign) in sides(lower, upper) {
                    problem.rhs.push(bound);
                    let (matrix, slack) = (problem.rhs.len() as u32, entries.len() as u32);
                    let share = if row == column { 1.0 } else { 0.5 };
                    let entry = Entry::new(matrix, row as u32, column as u32, share);
                    problem.blocks[block].entries.push(entry);
                    entries.extend((sign != 0.0).then(|| Entry::new(matrix, slack, slack, sign)));
                }
            }
            let block = BlockData { shape: Block::Diagonal(slacks), entries, terms: Vec::new() };
            problem.blocks.extend((slacks > 0).then_some(block));
            Ok(())
        })
    }
}

/// The finite bounds, each with the coefficient of its slack.
fn sides(lower: f64, upper: f64) -> impl Iterator<Item = (f64, f64)> {
    let both = if lower == upper {
        [(lower, 0.0), (f64::INFINITY, 0.0)]
    } else {
        [(lower, -1.0), (upper, 1.0)]
    };
    both.into_iter().filter(|(bound, _)| bound.is_finite())
}
