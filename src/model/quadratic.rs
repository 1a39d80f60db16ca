//! The quadratic blocks' part of the objectives: ½‖x‖² in the primal, and −½‖s‖² in the dual.

use super::{Block, BlockData, Point, Problem};
use crate::linalg::memory;
use crate::linalg::sum::Sum;

impl Block {
    pub(crate) fn is_quadratic(self) -> bool {
        matches!(self, Self::Quadratic(_))
    }
}

impl Problem {
    pub(crate) fn is_quadratic(&self) -> bool {
        self.blocks().any(Block::is_quadratic)
    }

    /// ½‖x‖², ½‖s‖², and a bound on the rounding in both.
    pub(crate) fn half_squares(&self, point: &Point) -> [f64; 3] {
        let (mut of_x, mut of_s, mut error) = (Sum::default(), Sum::default(), 0.0);
        for (block, x) in self.blocks.iter().zip(&point.x).filter(|(b, _)| b.shape.is_quadratic()) {
            x.values().iter().for_each(|x| of_x.add(0.5 * x * x));
            for s in slacks(block, &point.y) {
                of_s.add(0.5 * s.value() * s.value());
                error += s.error() * (s.value().abs() + s.error());
            }
        }
        [of_x.value(), of_s.value(), error + of_x.error() + of_s.error()]
    }

    /// Sets x = −s, as at an optimum. Any difference then shows in the primal error, where the gap
    /// would show only its square.
    pub(crate) fn tie_quadratics(&self, point: &mut Point) {
        let pairs = self.blocks.iter().zip(&mut point.x);
        for (block, x) in pairs.filter(|(block, _)| block.shape.is_quadratic()) {
            x.values_mut()
                .iter_mut()
                .zip(slacks(block, &point.y))
                .for_each(|(x, s)| *x = -s.value());
        }
    }
}

/// The block's part of C − Σ yᵢAᵢ.
fn slacks(block: &BlockData, y: &[f64]) -> Vec<Sum> {
    let mut sums = memory::filled(block.shape.size(), Sum::default());
    let weight = |k: usize| k.checked_sub(1).map_or(1.0, |i| y.get(i).map_or(0.0, |y| -y));
    block
        .entries
        .iter()
        .for_each(|e| sums[e.row as usize].add(e.value * weight(e.matrix as usize)));
    sums
}
