//! Bounds l ≤ x ≤ u. Their multipliers are a diagonal block, and a free one where l = u.

use super::ConicLayout;
use crate::linalg::memory;
use crate::model::builder::merge_repeats;
use crate::model::{Block, BlockData, BlockValue, Entry, Error, Problem, Result, check_bounds};

impl ConicLayout {
    /// Keeps x between these n values each, in place of any earlier bounds. −∞ and +∞ are no
    /// bound. A lower bound above its upper one makes the problem infeasible.
    pub fn set_bounds(
        &mut self,
        problem: &mut Problem,
        lower: &[f64],
        upper: &[f64],
    ) -> Result<()> {
        self.check(problem)?;
        let n = problem.rhs.len();
        for (name, given) in [("lower", lower.len()), ("upper", upper.len())] {
            if given != n {
                return Err(Error::Data(format!("{name} has {given} values for {n} columns")));
            }
        }
        memory::guard(|| {
            // The rows are sign·(bound − xⱼ) ≥ 0, or = 0.
            let [mut one_sided, mut fixed] = [Vec::new(), Vec::new()];
            for (j, (&lower, &upper)) in lower.iter().zip(upper).enumerate() {
                check_bounds(lower, upper).map_err(|why| Error::Data(format!("x[{j}]: {why}")))?;
                if lower == upper {
                    memory::push(&mut fixed, (j, 1.0, upper));
                    continue;
                }
                for (sign, bound) in [(-1.0, lower), (1.0, upper)] {
                    if bound.is_finite() {
                        memory::push(&mut one_sided, (j, sign, bound));
                    }
                }
            }
            let blocks = [block(Block::Diagonal, &one_sided), block(Block::Free, &fixed)];
            self.replace_added(problem, |shape| !shape.is_quadratic(), blocks)
        })
    }
}

fn block(kind: fn(usize) -> Block, rows: &[(usize, f64, f64)]) -> BlockData {
    let mut entries = memory::collect((0..).zip(rows).flat_map(|(k, &(j, sign, bound))| {
        [Entry::new(0, k, k, sign * bound), Entry::new(j as u32 + 1, k, k, sign)]
    }));
    merge_repeats(&mut entries);
    BlockData { shape: kind(rows.len()), entries, terms: Vec::new() }
}

/// Each row of such a block, with its variable and its sign.
fn rows(block: &BlockData) -> impl Iterator<Item = (usize, usize, f64)> {
    block.split_cost().1.iter().map(|e| (e.row as usize, e.matrix as usize - 1, e.value))
}

/// Writes the block's multipliers among those of the lower and of the upper bounds.
pub(super) fn read(block: &BlockData, value: &BlockValue, sides: &mut [Vec<f64>; 2]) {
    for (row, j, sign) in rows(block) {
        let force = sign * value.values()[row];
        sides[usize::from(force > 0.0)][j] += force.abs();
    }
}

/// The multipliers that come nearest to cancelling the `gradient` Px + c + Aᵀy.
pub(super) fn implied(block: &BlockData, gradient: &[f64], value: &mut BlockValue) {
    rows(block).for_each(|(row, j, sign)| value.values_mut()[row] = -sign * gradient[j]);
    value.enter_cone();
}
