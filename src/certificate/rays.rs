//! Proofs of infeasibility.
//!
//! A ray that misses by ε does not rule out solutions, only those smaller than 1/ε, and what is
//! small depends on the units. So beyond the test in the user's units, each line must hold to a
//! tiny share of its own terms: the ray is then exact for data that differs in the ninth digit.
//! A method's ray also has components that tend to zero and never pass that. They are dropped.

use super::slack::Slack;
use super::units::{self, Node, Role};
use super::{Certificate, Verdict, leaning};
use crate::linalg::{memory, vector};
use crate::model::{
    Block, BlockData, BlockValue, Clock, Entry, Norms, Point, Problem, Status, Step,
};

/// The test in the user's units: the documented 1e-6, halved to leave room for a checker's rounding.
pub const USER_MISS: f64 = 5e-7;
/// The test against a line's own terms, times the share of the objective's terms that does not
/// cancel. A solution would need terms 1e8 times its constants, which doubles cannot verify to 1e-8.
const OWN_MISS: f64 = 1e-8;
/// An objective below this share of the terms that it sums may be rounding error.
const CANCELLATION: f64 = 1e-13;
/// Components below these shares of their natural size are dropped, one share after the other. An
/// entry off the diagonal vanishes only as the square root of one on it.
const NEGLIGIBLE: [f64; 3] = [1e-8, 1e-5, 1e-2];
/// A term of this share of the objective's largest shows that its variable belongs to the ray.
const ESSENTIAL: f64 = 0.1;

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
            proof.x = ray.x
        }
        if proof.check(self.problem).is_err() {
            return Ok(None);
        }
        let (mut shares, mut cuts) = (None, NEGLIGIBLE.iter());
        while !if of_y {
            self.proves_no_x(&mut proof.y, clock)?
        } else {
            self.proves_no_y(&mut proof)
        } {
            let shares = shares.get_or_insert_with(|| match of_y {
                true => self.shares_of_multipliers(&proof.y),
                false => self.shares_of_rows(&proof),
            });
            let Some(&cut) = cuts.find(|&&cut| shares.iter().any(|&share| share < cut)) else {
                return Ok(None);
            };
            for (index, share) in shares.iter_mut().enumerate().filter(|(_, share)| **share < cut) {
                *share = f64::NAN;
                if of_y {
                    proof.y[index] = 0.0;
                }
            }
            if !of_y {
                drop_rows(&mut proof.x, shares);
            }
        }
        Ok(self.measure(&proof)?.map(|verdict| (proof, verdict)))
    }

    /// Whether bᵀy > 0 and −Σ yᵢAᵢ is in the dual cone.
    fn proves_no_x(&self, y: &mut [f64], clock: &mut dyn Clock) -> Step<bool> {
        let problem = self.problem;
        let (mut objective, mut terms, mut noise) = (0.0, 0.0, 0.0);
        for (i, term) in problem.rhs.iter().zip(y.iter()).map(|(b, y)| b * y).enumerate() {
            (objective, terms) = (objective + term, terms + term.abs());
            noise += if self.noise.is_rhs(i) { term.abs() } else { 0.0 };
        }
        let Some(miss) = own_miss(objective, terms, noise) else { return Ok(false) };
        vector::scale(objective.recip(), y);
        let weights = problem.slack_weights(0.0, y, &memory::zeros(problem.samples()));
        let blocks = problem.blocks.iter().map(|block| without_cancelled(block, &weights, miss));
        let cleaned = Problem::linear(memory::copied(&problem.rhs), memory::collect(blocks));
        let slack = Slack::new(&cleaned, weights);
        let miss = if leaning::in_multipliers(problem, y, &slack, miss) { 0.0 } else { miss };
        for block in slack.blocks() {
            // A second-order block adds up its entries' allowances.
            let parts =
                if let Block::SecondOrder(n) = block.data.shape { 1 + n.isqrt() } else { 1 };
            if let Block::SecondOrder(_) = block.data.shape {
                let entry =
                    |j: usize| Some(slack.diagonal[j]).filter(|s| s.abs() > miss * slack.terms[j]);
                let values = memory::collect(block.rows().map(|j| entry(j).unwrap_or(0.0)));
                if leaning::in_cone(&values, block.second_order_deficit() / values[0]) {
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
        let problem = self.problem;
        let lengths = ray.row_lengths();
        let (values, terms) =
            (problem.inner_products(&ray.x, self.tester.team), problem.term_sizes(&lengths));
        let costs = problem.monomials().filter(|e| e.matrix == 0 && e.row == e.column);
        let noise =
            costs.filter(|e| self.noise.is_cost(e.row as usize)).map(|e| e.size_at(&lengths));
        let Some(miss) = own_miss(-values[0], terms[0], noise.sum()) else { return false };
        let residual = Norms::of(values[1..].iter().map(|&value| (value, 1.0))).two;
        let holds =
            |(value, terms): (&f64, &f64)| value.abs() + f64::EPSILON * terms <= miss * terms;
        if !(residual <= USER_MISS * -values[0] && values.iter().zip(&terms).skip(1).all(holds)) {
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
        Norms::of(values[1..].iter().map(|&value| (value, 1.0))).two <= USER_MISS * -values[0]
    }

    /// Each |yᵢ| as a share of its natural size. NaN for what is zero already.
    fn shares_of_multipliers(&self, y: &[f64]) -> Vec<f64> {
        let problem = self.problem;
        let slack =
            Slack::new(problem, problem.slack_weights(0.0, y, &memory::zeros(problem.samples())));
        let largest = problem.rhs.iter().zip(y).map(|(b, y)| b * y).fold(0.0, f64::max);
        let variable = |(b, y): (&f64, &f64)| match b * y > ESSENTIAL * largest {
            true => Node::essential(y.abs()),
            false => Node::variable(y.abs(), largest / b.abs()),
        };
        let variables = memory::collect(problem.rhs.iter().zip(y).map(variable));
        let lines = slack.terms.iter().map(|terms| Node::line(terms.sqrt(), Role::Homogeneous));
        let [mut natural, _] = units::spread(problem, variables, memory::collect(lines));
        // No size spreads off the diagonal alone. There the ray's largest entry is the measure.
        let mut sizes = memory::zeros(problem.matrices());
        for e in problem.monomials() {
            sizes[e.matrix as usize] = e.value.abs().max(sizes[e.matrix as usize]);
        }
        let entry = y.iter().zip(&sizes[1..]).map(|(y, size)| y.abs() * size).fold(0.0, f64::max);
        for (natural, size) in natural.iter_mut().zip(&sizes[1..]).filter(|(n, _)| n.is_infinite())
        {
            *natural = entry / size;
        }
        shares(y, &natural, 1)
    }

    /// The same for the diagonal of X.
    fn shares_of_rows(&self, ray: &Point) -> Vec<f64> {
        let (problem, lengths) = (self.problem, ray.row_lengths());
        let mut costs = memory::zeros(lengths.len());
        for e in problem.monomials().filter(|e| e.matrix == 0) {
            for j in [e.row, e.column] {
                costs[j as usize] = e.size_at(&lengths).max(costs[j as usize]);
            }
        }
        let largest = vector::max_abs(&costs);
        let variable = |(&length, &cost): (&f64, &f64)| match cost > ESSENTIAL * largest {
            true => Node::essential(length),
            false if cost > 0.0 => Node::variable(length, length * (largest / cost).sqrt()),
            false => Node::variable(length, f64::INFINITY),
        };
        let variables = memory::collect(lengths.iter().zip(&costs).map(variable));
        let terms = problem.term_sizes(&lengths);
        let lines =
            terms[1..=problem.rhs.len()].iter().map(|&terms| Node::line(terms, Role::Homogeneous));
        let [_, natural] = units::spread(problem, memory::collect(lines), variables);
        shares(&lengths, &natural, 2)
    }
}

/// The weighted matrices' part in the block, without the places off the diagonal where they cancel
/// to the share `miss` of their terms. Contradictory equations may leave nothing else, and no
/// diagonal to absorb it. What is dropped stays within half of the test in the user's units.
fn without_cancelled(block: &BlockData, weights: &[f64], miss: f64) -> BlockData {
    let term = |e: &Entry| e.value * weights[e.matrix as usize];
    let mut used = memory::collect(block.entries.iter().copied().filter(|e| term(e) != 0.0));
    used.sort_by_key(|e| (e.row, e.column));
    let (mut entries, mut dropped) = (Vec::new(), memory::zeros(block.shape.size()));
    for place in used.chunk_by(|a, b| (a.row, a.column) == (b.row, b.column)) {
        let ends = [place[0].row, place[0].column].map(|j| j as usize);
        let terms: f64 = place.iter().map(|e| term(e).abs()).sum();
        let left = place.iter().map(term).sum::<f64>().abs() + f64::EPSILON * terms;
        let is_small = ends.iter().all(|&j| dropped[j] + left <= 0.5 * USER_MISS);
        if ends[0] != ends[1] && left <= miss * terms && is_small {
            ends.iter().for_each(|&j| dropped[j] += left);
        } else {
            place.iter().for_each(|&entry| memory::push(&mut entries, entry));
        }
    }
    entries.sort_unstable_by_key(Entry::key);
    BlockData { shape: block.shape, entries, terms: memory::copied(&block.terms) }
}

/// The share of its terms that a line may miss by, if the ray's `objective` is safely positive.
fn own_miss(objective: f64, terms: f64, noise: f64) -> Option<f64> {
    let safe = objective - 2.0 * noise;
    (objective.is_normal() && safe > CANCELLATION * terms).then(|| OWN_MISS * safe / terms)
}

fn shares(values: &[f64], natural: &[f64], power: i32) -> Vec<f64> {
    let share = |(&value, natural): (&f64, &f64)| match value {
        0.0 => f64::NAN,
        _ => (value.abs() / natural).powi(power),
    };
    memory::collect(values.iter().zip(natural).map(share))
}

/// Makes zero the rows of X whose share is NaN.
fn drop_rows(x: &mut [BlockValue], mut shares: &[f64]) {
    for block in x {
        let shape = block.shape();
        let own = shares.split_off(..shape.size()).unwrap_or_default();
        let values = block.values_mut();
        let width = (values.len() / own.len()).max(1);
        for (row, _) in values.chunks_mut(width).zip(own).filter(|(_, share)| share.is_nan()) {
            row.fill(0.0);
        }
        block.enter_cone();
    }
}
