//! The certificate's sums in double-double arithmetic, for a point with its tails.
//!
//! Only what cancels needs the digits: the residuals, the gap and S. Sizes and allowances stay doubles.

use super::Sums;
use crate::linalg::dense::{Scalar, axpy, cholesky, dot};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::linalg::wide::Wide;
use crate::model::{Block, Clock, Entry, Point, Problem, Step, joined};

/// The error of an operation, as a share of its operands.
const ROUNDING: f64 = Wide::ROUNDING;

/// A sum with a running bound on its error.
#[derive(Clone, Copy)]
struct Sum {
    value: Wide,
    error: f64,
}

impl Sum {
    const ZERO: Self = Self { value: Wide::ZERO, error: 0.0 };

    /// Adds a `term` that took up to three products.
    fn add(&mut self, term: Wide) {
        self.error += ROUNDING * (4.0 * term.to_f64().abs() + self.value.to_f64().abs());
        self.value += term;
    }

    /// Adds `weight` times the square of another sum.
    fn add_square(&mut self, weight: f64, of: Self) {
        self.add((of.value * of.value).times(weight));
        self.error += weight.abs() * of.error * (2.0 * of.value.to_f64().abs() + of.error);
    }
}

/// The entries of block k and their tails, which add to them.
fn entries(problem: &Problem, k: usize) -> impl Iterator<Item = &Entry> {
    problem.blocks[k].entries.iter().chain(problem.tails.of_block(k))
}

/// The weight of every matrix in S = C − Σ yᵢAᵢ.
pub fn slack_weights(point: &Point, tails: &Point) -> Vec<Wide> {
    let y = joined(&point.y, &tails.y);
    memory::collect([Wide::of(1.0)].into_iter().chain(y.into_iter().map(|y| -y)))
}

/// Block k of S: a vector, or the upper triangle of a square matrix.
fn slack_sums(problem: &Problem, k: usize, weights: &[Wide]) -> Vec<Sum> {
    let block = &problem.blocks[k];
    let (n, is_matrix) = (block.shape.size(), block.shape.is_semidefinite());
    let stride = if is_matrix { n } else { 0 };
    let mut sums = memory::filled(n * stride.max(1), Sum::ZERO);
    let mut add = |i: u32, j: u32, term| sums[i as usize * stride + j as usize].add(term);
    entries(problem, k)
        .for_each(|e| add(e.row, e.column, weights[e.matrix as usize].times(e.value)));
    for term in &block.terms {
        let weight = weights[term.matrix as usize].times(term.weight);
        let components = || term.indices.iter().zip(&term.values);
        for (at, (&i, &left)) in components().enumerate() {
            let row = weight.times(left);
            components().skip(at).for_each(|(&j, &right)| add(i, j, row.times(right)));
        }
    }
    sums
}

/// Sets x = −s in the quadratic blocks, as [`Problem::tie_quadratics`] does in doubles.
pub fn tie_quadratics(problem: &Problem, point: &mut Point, tails: &mut Point) {
    let weights = slack_weights(point, tails);
    for (k, _) in problem.blocks().enumerate().filter(|(_, shape)| shape.is_quadratic()) {
        for (j, s) in slack_sums(problem, k, &weights).into_iter().enumerate() {
            [point.x[k].values_mut()[j], tails.x[k].values_mut()[j]] = (-s.value).halves();
        }
    }
}

/// `None` if the tails take X out of its cone. The problem has no loss.
pub fn sums(problem: &Problem, point: &Point, tails: &Point) -> Option<Sums> {
    let (weights, mut dual) = (slack_weights(point, tails), Sum::ZERO);
    let mut inner = memory::filled(problem.matrices(), Sum::ZERO);
    for (k, block) in problem.blocks.iter().enumerate() {
        let x = joined(point.x[k].values(), tails.x[k].values());
        is_in_cone(block.shape, &x).then_some(())?;
        let Some(rank) = point.x[k].factor().map(|factor| factor.rank) else {
            entries(problem, k)
                .for_each(|e| inner[e.matrix as usize].add(x[e.row as usize].times(e.value)));
            if block.shape.is_quadratic() {
                x.iter().for_each(|&x| inner[0].add((x * x).times(0.5)));
                slack_sums(problem, k, &weights).into_iter().for_each(|s| dual.add_square(-0.5, s));
            }
            continue;
        };
        let row = |j: u32| &x[j as usize * rank..][..rank];
        for e in entries(problem, k) {
            inner[e.matrix as usize]
                .add(dot(row(e.row), row(e.column)).times(e.copies() * e.value));
        }
        for term in &block.terms {
            let mut image = memory::filled(rank, Wide::ZERO);
            let components = term.indices.iter().zip(&term.values);
            components.for_each(|(&j, &value)| axpy(Wide::of(value), row(j), &mut image));
            inner[term.matrix as usize].add(dot(&image, &image).times(term.weight));
        }
    }
    let mut dual_terms = 0.0;
    for ((b, weight), row) in problem.wide_rhs().zip(&weights[1..]).zip(&mut inner[1..]) {
        row.add(-b);
        dual.add(-(b * *weight));
        dual_terms += (b * *weight).to_f64().abs();
    }
    // The products of two rows, of which [`dot`] keeps eight partial sums.
    let terms = problem.blocks.iter().flat_map(|block| &block.terms);
    let longest = terms.map(|term| term.values.len()).max().unwrap_or(0);
    let roundings = (point.largest_rank().min(16 + point.largest_rank() / 8) + 2 * longest) as f64;
    Some(Sums {
        residuals: memory::collect(inner[1..].iter().map(|row| row.value.to_f64())),
        row_errors: memory::collect(inner[1..].iter().map(|row| row.error)),
        samples: Vec::new(),
        objectives: [inner[0].value, dual.value],
        rounding: ROUNDING * roundings * longest.max(1) as f64,
        gap_error: inner[0].error + dual.error,
        dual_terms,
    })
}

/// Only a symmetric cone is tested with all digits. In any other, the doubles must be the point.
fn is_in_cone(shape: Block, x: &[Wide]) -> bool {
    match shape {
        Block::Diagonal(_) => x.iter().all(|&x| x >= Wide::ZERO),
        Block::SecondOrder(_) => beyond_head(x[0], &x[1..]) <= 4.0 * ROUNDING * x[0].to_f64(),
        _ => !shape.is_nonsymmetric() || x.iter().all(|x| x.halves()[1] == 0.0),
    }
}

/// ‖rest‖₂ − head.
fn beyond_head(head: Wide, rest: &[Wide]) -> f64 {
    let square = dot(rest, rest);
    ((if square > Wide::ZERO { square.root() } else { square }) - head).to_f64()
}

/// One block of S with all its digits.
pub struct WideBlock {
    side: usize,
    /// A vector, or the upper triangle of a square matrix.
    values: Vec<Wide>,
}

impl WideBlock {
    /// Block k. Writes its rows of the like-named fields of a [`Slack`](super::slack::Slack).
    pub fn new(
        (problem, k): (&Problem, usize),
        weights: &[Wide],
        [diagonal, rounding]: [&mut [f64]; 2],
        coupled: &mut [bool],
    ) -> Self {
        let (sums, side) = (slack_sums(problem, k, weights), diagonal.len());
        let step = if sums.len() > side { side + 1 } else { 1 };
        for (j, sum) in sums.iter().step_by(step).enumerate() {
            (diagonal[j], rounding[j]) = (sum.value.to_f64(), sum.error);
        }
        for (at, sum) in
            sums.iter().enumerate().filter(|(at, sum)| at % step != 0 && sum.error > 0.0)
        {
            // 2|xⱼxₖ| ≤ r·xⱼ² + xₖ²/r for any r; this one leaves each row an error of its own size.
            let (j, k) = (at / side, at % side);
            let ratio = (sums[j * step].error / sums[k * step].error).sqrt();
            let ratio = if ratio.is_normal() { ratio } else { 1.0 };
            rounding[j] += sum.error * ratio;
            rounding[k] += sum.error / ratio;
            (coupled[j], coupled[k]) = (true, true);
        }
        Self { side, values: memory::collect(sums.into_iter().map(|sum| sum.value)) }
    }

    /// Whether the matrix is positive definite once `shift(j)` is added to entry (j, j). A row
    /// without a shift is left out, and must have nothing off the diagonal.
    pub fn is_definite(
        &self,
        shift: impl Fn(usize) -> Option<f64>,
        team: &Team,
        clock: &mut dyn Clock,
    ) -> Step<bool> {
        let (n, mut matrix) = (self.side, memory::copied(&self.values));
        // The error of a factorisation grows with the side, and does not feel the scaling.
        let kept = Wide::sum(1.0, -((n + 1) as f64) * ROUNDING);
        for (j, value) in matrix.iter_mut().step_by(n + 1).enumerate() {
            *value = shift(j).map_or(Wide::of(1.0), |shift| (*value + Wide::of(shift)) * kept);
        }
        cholesky::factor(&mut matrix, n, team, &mut || clock.poll())
    }

    /// How far a second-order block may be outside its cone, once entry j has moved by `room(j)`.
    pub fn second_order_miss(&self, room: impl Fn(usize) -> f64) -> f64 {
        let left = |(j, &value): (usize, &Wide)| {
            let size = (if value < Wide::ZERO { -value } else { value }) - Wide::of(room(j));
            if size < Wide::ZERO { Wide::ZERO } else { size }
        };
        let rest = memory::collect(self.values.iter().enumerate().skip(1).map(left));
        let head = self.values[0] + Wide::of(room(0));
        beyond_head(head, &rest) + (self.side + 4) as f64 * ROUNDING * head.to_f64().abs()
    }
}
