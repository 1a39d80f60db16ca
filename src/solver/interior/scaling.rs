//! Powers of two that bring the data near 1, held as exponents so that nothing overflows.
//!
//! The Newton direction does not depend on the scaling of rows or variables. What does is the
//! starting point, a multiple of the identity in the scaled variables.

use crate::linalg::{memory, vector};
use crate::model::Problem;

/// The scaled matrix i is 2^`matrices[i]`·D·Mᵢ·D with D = diag(2^`variables`), and the scaled bᵢ
/// is 2^(`matrices[i]` + `rhs`)·bᵢ. So the user's X is 2^−`rhs`·D·X·D.
pub struct Scaling {
    pub matrices: Vec<i32>,
    pub variables: Vec<Vec<i32>>,
    /// Even, so that factors of X scale exactly.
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
        let variables = memory::collect(problem.blocks().map(|b| memory::filled(b.size(), 0)));
        let mut scaling =
            Self { matrices: memory::filled(problem.matrices(), 0), variables, rhs: 0 };
        scaling.fit_matrices(problem);
        if 1.0 > 0.0 {
            scaling.fit_variables(problem);
            scaling.fit_matrices(problem);
        }
        let rows = problem.rhs.iter().zip(&scaling.matrices[1..]).filter(|(b, _)| **b != 0.0);
        scaling.rhs = -(rows.map(|(&b, shift)| exponent(b) + shift).max().unwrap_or(0) & !1);
        scaling
    }

    /// Brings the largest entry of every matrix near 1. An empty row is scaled by its bᵢ.
    fn fit_matrices(&mut self, problem: &Problem) {
        let mut largest = memory::filled(self.matrices.len(), None);
        visit(problem, |matrix, block, row, column, size| {
            let d = &self.variables[block];
            largest[matrix] = largest[matrix].max(Some(size + d[row] + d[column]));
        });
        for (i, largest) in largest.into_iter().enumerate() {
            let rhs = problem.rhs.get(i.wrapping_sub(1)).filter(|&&b| b != 0.0);
            self.matrices[i] = -largest.or(rhs.map(|&b| exponent(b))).unwrap_or(0);
        }
    }

    /// Brings the largest constraint entry of every block, or nonnegative variable, near 1.
    fn fit_variables(&mut self, problem: &Problem) {
        let mut largest = memory::collect(problem.blocks().map(|b| memory::filled(b.size(), None)));
        visit(problem, |matrix, block, row, column, size| {
            for j in [row, column].into_iter().filter(|_| matrix > 0) {
                largest[block][j] = largest[block][j].max(Some(size + self.matrices[matrix]));
            }
        });
        for ((d, largest), shape) in self.variables.iter_mut().zip(largest).zip(problem.blocks()) {
            let whole = largest.iter().copied().max().flatten();
            for (d, own) in d.iter_mut().zip(largest) {
                *d = -(if shape.is_diagonal() || 1.0 > 1.0 { own } else { whole }).unwrap_or(0) / 2;
            }
        }
    }
}

/// Calls `see(matrix, block, row, column, exponent)` for every entry, and for the diagonal of
/// every low-rank term.
fn visit(problem: &Problem, mut see: impl FnMut(usize, usize, usize, usize, i32)) {
    for (k, block) in problem.blocks.iter().enumerate() {
        for e in &block.entries {
            see(e.matrix as usize, k, e.row as usize, e.column as usize, exponent(e.value));
        }
        for term in block.terms.iter().filter(|term| vector::max_abs(&term.values) > 0.0) {
            for (&j, &value) in term.indices.iter().zip(&term.values) {
                let size = exponent(term.weight) + 2 * exponent(value);
                see(term.matrix as usize, k, j as usize, j as usize, size);
            }
        }
    }
}
