//! Powers of two that bring the data near 1, held as exponents so that nothing overflows.
//!
//! The Newton direction does not depend on the scaling of rows or variables. What does is the
//! starting point, a multiple of the identity in the scaled variables.

use crate::linalg::{memory, vector};
use crate::model::Problem;

/// With dⱼ the exponent of a nonnegative variable or of a whole semidefinite block, the scaled
/// matrix i is 2^(`matrices[i]` + dⱼ) times the user's, and the scaled bᵢ is
/// 2^(`matrices[i]` + `rhs`) times the user's. So the user's X is 2^(dⱼ − `rhs`) times the scaled X.
pub struct Scaling {
    pub matrices: Vec<i32>,
    /// The dⱼ of each block. They and `rhs` are even, so that factors of X scale exactly.
    pub variables: Vec<Vec<i32>>,
    pub rhs: i32,
}

/// value·2^exponent, for any exponent.
pub fn shifted(mut value: f64, mut exponent: i32) -> f64 {
    while exponent != 0 {
        let part = exponent.clamp(-1000, 1000);
        value *= f64::from_bits(((part + 1023) as u64) << 52);
        exponent -= part;
    }
    value
}

/// ⌊log₂|value|⌋, or −1023 for anything below the normal range.
pub fn exponent(value: f64) -> i32 {
    ((value.to_bits() >> 52) & 0x7ff) as i32 - 1023
}

impl Scaling {
    pub fn new(problem: &Problem) -> Self {
        let (matrices, variables) =
            (memory::filled(problem.matrices(), 0), per_variable(problem, 0));
        let mut scaling = Self { matrices, variables, rhs: 0 };
        scaling.fit_matrices(problem);
        scaling.fit_variables(problem);
        scaling.fit_matrices(problem);
        let rows = problem.rhs.iter().zip(&scaling.matrices[1..]).filter(|(b, _)| **b != 0.0);
        scaling.rhs = -(rows.map(|(&b, shift)| exponent(b) + shift).max().unwrap_or(0) & !1);
        scaling
    }

    /// Brings the largest entry of every matrix near 1. An empty row is scaled by its bᵢ.
    fn fit_matrices(&mut self, problem: &Problem) {
        let mut largest = memory::filled(self.matrices.len(), None);
        visit(problem, |matrix, block, j, size| {
            largest[matrix] = largest[matrix].max(Some(size + self.variables[block][j]));
        });
        for (i, largest) in largest.into_iter().enumerate() {
            let rhs = problem.rhs.get(i.wrapping_sub(1)).filter(|&&b| b != 0.0);
            self.matrices[i] = -largest.or(rhs.map(|&b| exponent(b))).unwrap_or(0);
        }
    }

    /// Brings the largest constraint entry of every block, or nonnegative variable, near 1.
    fn fit_variables(&mut self, problem: &Problem) {
        let mut largest = per_variable(problem, None);
        visit(problem, |matrix, block, j, size| {
            let size = Some(size + self.matrices[matrix]).filter(|_| matrix > 0);
            largest[block][j] = largest[block][j].max(size);
        });
        for (d, largest) in self.variables.iter_mut().flatten().zip(largest.iter().flatten()) {
            *d = -largest.unwrap_or(0) & !1;
        }
    }
}

fn per_variable<T: Clone>(problem: &Problem, value: T) -> Vec<Vec<T>> {
    let counts = problem.blocks().map(|block| if block.is_diagonal() { block.size() } else { 1 });
    memory::collect(counts.map(|count| memory::filled(count, value.clone())))
}

/// Calls `see(matrix, block, variable, exponent)` for every entry, and for the largest entry of
/// every low-rank term.
fn visit(problem: &Problem, mut see: impl FnMut(usize, usize, usize, i32)) {
    for (k, block) in problem.blocks.iter().enumerate() {
        for entry in &block.entries {
            let j = if block.shape.is_diagonal() { entry.row as usize } else { 0 };
            see(entry.matrix as usize, k, j, exponent(entry.value));
        }
        for term in &block.terms {
            let size = exponent(term.weight) + 2 * exponent(vector::max_abs(&term.values));
            see(term.matrix as usize, k, 0, size);
        }
    }
}
