//! Proofs of infeasibility.
//!
//! A ray that misses by ε does not rule out solutions, only those smaller than 1/ε. So beyond the
//! test in the user's units, the size ruled out must dwarf the natural size of a solution, both as
//! the data stands and after [`Balance`] has removed any scaling of its rows and variables.

use super::balance::Balance;
use super::spectrum::{self, Lowest, Query};
use super::{Certificate, Depth, Verdict};
use crate::linalg::memory;
use crate::model::{BlockValue, Norms, Point, Status};
use crate::model::{Clock, Step};

/// The test in the user's units: the documented 1e-6, halved to leave room for a checker's rounding.
const USER_MISS: f64 = 5e-7;
/// The test against natural sizes. Doubles cannot verify a solution 1e8 times its data to 1e-8.
const NATURAL_MISS: f64 = 1e-8;
/// An objective below this share of the terms that it sums may be rounding error.
const CANCELLATION: f64 = 1e-11;

impl Certificate<'_> {
    /// The ray scaled to an objective of ±1, with its verdict, if it proves `status`.
    pub fn prove_ray(
        &self,
        ray: Point,
        status: Status,
        clock: &mut dyn Clock,
    ) -> Step<Option<(Point, Verdict)>> {
        if ray.check(self.problem).is_err() {
            return Ok(None);
        }
        let mut proof = Point::zero(self.problem);
        let proved = if status == Status::PrimalInfeasible {
            proof.y = ray.y;
            self.proves_no_x(&mut proof.y, clock)?
        } else {
            proof.x = ray.x;
            self.proves_no_y(&mut proof.x)
        };
        if !proved {
            return Ok(None);
        }
        Ok(self.measure(&proof)?.map(|verdict| (proof, verdict)))
    }

    /// Whether bᵀy > 0 and Σ yᵢAᵢ ⪯ 0.
    fn proves_no_x(&self, y: &mut [f64], clock: &mut dyn Clock) -> Step<bool> {
        let problem = self.problem;
        let terms = || problem.rhs.iter().zip(y.iter()).map(|(b, y)| b * y);
        let objective: f64 = terms().sum();
        if !(objective.is_finite() && objective > CANCELLATION * terms().map(f64::abs).sum::<f64>())
        {
            return Ok(false);
        }
        y.iter_mut().for_each(|value| *value /= objective);
        let weights = problem.slack_weights(0.0, y, &memory::zeros(problem.samples()));
        let sizes = problem.largest_entries();
        let natural = problem.rhs.iter().zip(&sizes[1..]).filter(|(_, size)| **size > 0.0);
        let natural = natural.map(|(b, size)| b.abs() / size).fold(0.0, f64::max);
        let mut passes = |block: &_, allowance| -> Step<bool> {
            let query = Query { allowance, depth: Depth::Decide, seed: self.seed, team: self.team };
            let lowest = spectrum::lowest(block, &weights, &query, clock)?;
            Ok(matches!(lowest, Lowest::AtMost { deficit, .. } if deficit <= allowance))
        };
        for block in &problem.blocks {
            if !passes(block, USER_MISS.min(NATURAL_MISS / natural))? {
                return Ok(false);
            }
        }
        let balance = Balance::against_rhs(problem);
        for (k, block) in problem.blocks.iter().enumerate() {
            if !passes(&balance.rescaled(k, block), NATURAL_MISS)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether ⟨C,X⟩ < 0 and A(X) = 0. With a loss, B(X) = 0 too, so that g stays constant.
    fn proves_no_y(&self, x: &mut [BlockValue]) -> bool {
        let problem = self.problem;
        let objective = problem.inner_products(x, self.team)[0];
        let magnitude = |(block, value): (&crate::model::BlockData, &BlockValue)| {
            let entries = block.split_cost().0.iter();
            entries
                .map(|e| (e.value * value.entry(e.row as usize, e.column as usize)).abs())
                .sum::<f64>()
        };
        let terms: f64 = problem.blocks.iter().zip(x.iter()).map(magnitude).sum();
        if !(objective.is_finite() && -objective > CANCELLATION * terms) {
            return false;
        }
        x.iter_mut().for_each(|block| block.scale(-objective.recip()));
        let inner = problem.inner_products(x, self.team);
        let miss = |natural: &dyn Fn(usize) -> f64| {
            let rows = (1..inner.len()).filter(|&i| inner[i] != 0.0);
            Norms::of(rows.map(|i| (inner[i] * natural(i), 1.0))).two / -inner[0]
        };
        let sizes = problem.largest_entries();
        (0.0..=USER_MISS).contains(&miss(&|_| 1.0))
            && miss(&|i| sizes[0] / sizes[i]) <= NATURAL_MISS
            && {
                let balance = Balance::against_cost(problem);
                miss(&|i| balance.multiplier_size(i)) <= NATURAL_MISS
            }
    }
}
