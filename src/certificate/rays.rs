//! Proofs of infeasibility.
//!
//! A ray that misses by ε does not rule out solutions, only those smaller than 1/ε, and what is
//! small depends on the units. So beyond the test in the user's units, each line must hold to a
//! tiny share of its own terms: the ray is then exact for data that differs in the ninth digit.
//! A method's ray also has components that tend to zero and never pass that. They are dropped.

use super::lines::{self, Lines, Side, Widths};
use super::slack::Slack;
use super::{Certificate, Verdict, leaning};
use crate::linalg::sum::Sum;
use crate::linalg::{memory, vector};
use crate::model::{Block, BlockValue, Clock, Norms, Point, Status, Step};

/// The test in the user's units: the documented 1e-6, halved to leave room for a checker's rounding.
pub const USER_MISS: f64 = 5e-7;
/// The test against a line's own terms, times the share of the objective's terms that does not
/// cancel. A solution would need terms 1e8 times its constants, which doubles cannot verify to 1e-8.
const OWN_MISS: f64 = 1e-8;
/// An objective below this share of the terms that it sums may be rounding error.
const CANCELLATION: f64 = 1e-13;
/// Components that matter no more than these shares to the objective are dropped, one share after
/// the other. An entry off the diagonal vanishes only as the square root of one on it.
const NEGLIGIBLE: [f32; 4] = [1e-12, 1e-8, 1e-5, 1e-2];

impl Certificate<'_> {
    /// The ray scaled to an objective of ±1, with its verdict, if it proves `status`.
    pub fn prove_ray(
        &self,
        ray: Point,
        status: Status,
        clock: &mut dyn Clock,
    ) -> Step<Option<(Point, Verdict)>> {
        let mut proof = Point::zero(self.problem);
        let of_y = status == Status::PrimalInfeasible;
        if of_y {
            proof.y = ray.y
        } else {
            proof.x = ray.x;
            // Along any other direction the objective grows in the end.
            proof.x.iter_mut().filter(|x| x.shape().is_quadratic()).for_each(|x| x.scale(0.0));
        }
        if self.problem.grid.all.any(proof.check(self.problem).is_err()) {
            return Ok(None);
        }
        let (side, mut negligible) = (if of_y { Side::Dual } else { Side::Primal }, None);
        while !if of_y {
            self.proves_no_x(&mut proof.y, clock)?
        } else {
            self.proves_no_y(&mut proof)
        } {
            let sets = negligible.get_or_insert_with(|| self.negligible(&proof, side).into_iter());
            let Some(variables) = sets.next() else { return Ok(None) };
            lines::set_to_zero(self.problem, &mut proof, side, &variables);
        }
        Ok(self.measure(&proof)?.map(|verdict| (proof, verdict)))
    }

    /// Whether bᵀy > 0 and −Σ yᵢAᵢ is in the dual cone.
    fn proves_no_x(&self, y: &mut [f64], clock: &mut dyn Clock) -> Step<bool> {
        let (problem, all) = (self.problem, &self.problem.grid.all);
        let term = |i: usize| problem.rhs[i] * y[i];
        let noise = (0..y.len()).filter(|&i| self.noise.is_rhs(i)).map(|i| term(i).abs()).sum();
        let (noise, objective) = (all.sum(noise), all.compensated(Sum::of((0..y.len()).map(term))));
        let Some(miss) = own_miss(objective.value(), objective.terms, noise) else {
            return Ok(false);
        };
        vector::scale(objective.value().recip(), y);
        let weights = problem.slack_weights(0.0, y, &memory::zeros(problem.samples()));
        // Contradictory equations may leave nothing but terms that cancel off the diagonal. What is
        // dropped of those stays within half of the test in the user's units.
        let (mut dropped, most) =
            (memory::zeros(problem.side()), 0.5 * USER_MISS / all.count() as f64);
        let slack = Slack::new(problem, weights).without_cancelled(|ends, left, terms| {
            let cancels = left <= miss * terms && ends.iter().all(|&j| dropped[j] + left <= most);
            ends.iter().filter(|_| cancels).for_each(|&j| dropped[j] += left);
            cancels
        });
        let miss = if leaning::in_multipliers(problem, y, &slack, miss) { 0.0 } else { miss };
        for block in slack.blocks() {
            // A second-order block adds up its entries' allowances.
            let parts =
                if let Block::SecondOrder(n) = block.data.shape { 1 + n.isqrt() } else { 1 };
            if let Block::SecondOrder(_) = block.data.shape {
                let entry =
                    |j: usize| Some(slack.diagonal[j]).filter(|s| s.abs() > miss * slack.terms[j]);
                let values = memory::collect(block.rows().map(|j| entry(j).unwrap_or(0.0)));
                if leaning::in_cone(&values, block.joint_deficit(&|_| 0.0) / values[0]) {
                    return Ok(false);
                }
            }
            let allowed = |j: usize| (miss * slack.terms[j]).min(USER_MISS / parts as f64);
            if block
                .violation(&memory::collect(block.rows().map(allowed)), &self.tester, clock)?
                .is_some()
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether ⟨C,X⟩ < 0 and A(X) = 0. With a loss, B(X) = 0 too, so that g stays constant.
    fn proves_no_y(&self, ray: &mut Point) -> bool {
        let (problem, all) = (self.problem, &self.problem.grid.all);
        let lengths = ray.row_lengths();
        let (values, terms) =
            (problem.inner_products(&ray.x, self.tester.team), problem.term_sizes(&lengths));
        let costs = problem.monomials().filter(|e| e.matrix == 0 && e.row == e.column);
        let noise =
            costs.filter(|e| self.noise.is_cost(e.row as usize)).map(|e| e.size_at(&lengths));
        let Some(miss) = own_miss(-values[0], terms[0], noise.sum()) else { return false };
        let residual =
            |values: &[f64]| all.norm(Norms::of(values[1..].iter().map(|&v| (v, 1.0))).two);
        let rounding = problem.inner_product_rounding(ray.largest_rank());
        let holds = |(value, terms): (&f64, &f64)| value.abs() + rounding * terms <= miss * terms;
        let all_hold = all.all(values.iter().zip(&terms).skip(1).all(holds));
        if !(residual(&values) <= USER_MISS * -values[0] && all_hold) {
            return false;
        }
        let pairs = values.iter().zip(&terms);
        let misses =
            memory::collect(pairs.map(|(value, terms)| value.abs() + f64::EPSILON * terms));
        let worst =
            misses.iter().zip(&terms).skip(1).map(|(miss, terms)| miss / terms).fold(0.0, f64::max);
        let leans =
            |x: &BlockValue| matches!(x, BlockValue::SecondOrder(x) if leaning::in_cone(x, worst));
        if ray.x.iter().any(leans) || leaning::in_rows(problem, &lengths, &misses, -values[0]) {
            return false;
        }
        // Scaling rounds, so what is returned is tested once more.
        ray.x.iter_mut().for_each(|block| block.scale(-values[0].recip()));
        let values = problem.inner_products(&ray.x, self.tester.team);
        residual(&values) <= USER_MISS * -values[0]
    }

    /// Ever larger sets of the variables that hardly matter to the ray's objective.
    fn negligible(&self, ray: &Point, side: Side) -> Vec<Vec<u32>> {
        let (problem, lengths) = (self.problem, ray.row_lengths());
        let (values, count) = match side {
            Side::Primal => (&lengths, ray.y.len()),
            Side::Dual => (&ray.y, lengths.len()),
        };
        // Each variable's largest term in the objective.
        let mut terms = memory::zeros(values.len());
        if side == Side::Dual {
            vector::assign(&mut terms, [&problem.rhs, values], |_, [b, y]| (b * y).max(0.0));
        }
        for e in problem.monomials().filter(|e| e.matrix == 0 && side == Side::Primal) {
            [e.row, e.column]
                .map(|j| j as usize)
                .into_iter()
                .for_each(|j| terms[j] = e.size_at(values).max(terms[j]));
        }
        let largest = problem.grid.all.max(vector::max_abs(&terms));
        let variables = memory::collect(terms.iter().map(|&term| lines::share(term, largest)));
        let lines = Lines::new(problem, side, values, memory::zeros(count));
        let relevance = lines.relevance(Widths { lines: memory::zeroed(count), variables });
        let mut sets = NEGLIGIBLE.map(|level| lines.below(&relevance, level)).to_vec();
        // Each set holds the one before it.
        let mut last = 0;
        sets.retain(|set| {
            problem.grid.all.any(set.len() > std::mem::replace(&mut last, set.len()))
        });
        sets
    }
}

/// The share of its terms that a line may miss by, if the ray's `objective` is safely positive.
fn own_miss(objective: f64, terms: f64, noise: f64) -> Option<f64> {
    let safe = objective - 2.0 * noise;
    (objective.is_normal() && safe > CANCELLATION * terms).then(|| OWN_MISS * safe / terms)
}
