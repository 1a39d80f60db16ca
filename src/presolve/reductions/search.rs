//! What the search for reductions must heed: the clock, and what is wanted of a feasible point.
//! It also notes what a [`Plan`](super::Plan) needs.

use super::Finder;
use crate::model::{Clock, Problem};

/// One of the two variables that lie in a cone.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    X,
    S,
}

pub struct Search<'a> {
    clock: &'a mut dyn Clock,
    pub is_stopped: bool,
    /// The reductions so far.
    pub steps: Vec<Finder>,
    /// Whether lines that depend on each other have stayed, which other values of b or C might join.
    pub hangs_on_values: bool,
    /// Set for a feasibility problem. Its user expects a point inside the cone where there is one,
    /// so no reduction may settle this variable on the boundary just because that is feasible.
    pub keeps_inside: Option<Side>,
}

impl<'a> Search<'a> {
    pub fn new(problem: &Problem, clock: &'a mut dyn Clock) -> Self {
        let has_cost = problem.blocks.iter().any(|block| {
            !block.split_cost().0.is_empty() || block.terms.iter().any(|term| term.matrix == 0)
        });
        let keeps_inside = match (has_cost, problem.rhs.iter().any(|&b| b != 0.0)) {
            (true, true) => None,
            _ if problem.is_quadratic() => None,
            (true, false) => Some(Side::S),
            (false, true) => Some(Side::X),
            (false, false) => Some(if problem.statement.dual { Side::S } else { Side::X }),
        };
        Self { clock, is_stopped: false, steps: Vec::new(), hangs_on_values: false, keeps_inside }
    }

    /// `None` once the solve must stop. The reduction in hand is then given up, and none follows.
    pub fn poll(&mut self) -> Option<()> {
        self.is_stopped = self.is_stopped || self.clock.poll().is_err();
        (!self.is_stopped).then_some(())
    }

    /// From now on the problem is the dual of what it was.
    pub fn swap_sides(&mut self) {
        let other = |side: Side| if side == Side::X { Side::S } else { Side::X };
        self.keeps_inside = self.keeps_inside.map(other);
    }
}
