//! Exact line searches: L is a quartic along a line, or with inequalities a quartic in pieces.

use super::penalty::{Part, Penalty, when};
use super::{Lagrangian, cost_derivatives};
use crate::linalg::quartic;
use crate::linalg::vector::{self, dot};
use crate::model::Result;

/// A step may lengthen the factor by this much at most, which keeps an unbounded problem finite.
const LONGEST_STEP: f64 = 1e3;
/// Attempts at finding the piece of φ, and the curvature of a caller's loss, along one direction.
const MOST_ATTEMPTS: usize = 20;
/// A piece of φ is the right one if its lowest point is within this share of where it was taken:
/// for a first-order step, and for a Newton step, whose high penalty punishes an overshoot.
const ROUGH: f64 = 0.1;
const FINE: f64 = 1e-3;

/// L along a direction. It holds until the next product of the operator.
pub struct Line {
    /// The quartic L(R + αD) − L(R), apart from φ's terms in α², α³ and α⁴.
    pub(super) cost: [f64; 4],
    /// The coefficients of α and α² in ⟨C,X⟩.
    objective: [f64; 2],
    longest: f64,
}

impl Lagrangian<'_> {
    /// Follows X = UVᵀ, with V the factor, as U moves to the lowest point along `step`. `cost` is
    /// the slope there and the curvature apart from φ's. Returns the step length.
    pub fn bilinear_search(&mut self, [slope, curvature]: [f64; 2], step: &[f64]) -> Result<f64> {
        self.spent += self.step_seconds;
        self.products.sample(&self.layout, &self.factor, step, &mut self.q1, &mut []);
        self.team.scale(0.5, &mut self.q1);
        self.q2.fill(0.0);
        let cost = [slope, 0.5 * curvature, 0.0, 0.0];
        let alpha = self.penalty.search(cost, [&self.q1, &self.q2], LONGEST_STEP, ROUGH)?;
        self.penalty.advance(alpha, &self.q1, &self.q2).map(|()| alpha)
    }

    pub fn line(&mut self, gradient: &[f64], direction: &[f64]) -> Line {
        self.spent += self.step_seconds;
        self.direction_image.fill(0.0);
        self.products.add_cost(
            &self.layout,
            self.scaled.cost_weight,
            direction,
            &mut self.direction_image,
        );
        self.products.sample(&self.layout, &self.factor, direction, &mut self.q1, &mut self.q2);
        let reads = [direction, gradient, &self.cost_image, &self.direction_image, &self.factor];
        let [slope, p1, p2, trace, square] = self.team.pass(
            [],
            reads,
            #[inline(always)]
            |[], [d, g, cr, cd, r]| {
                [2.0 * dot(g, d), 2.0 * dot(cr, d), dot(cd, d), dot(r, r), dot(d, d)]
            },
        );
        let (weight, curvature) = cost_derivatives(self.penalty.goal, self.cost_value);
        let square_term = weight * p2 + 0.5 * curvature * p1 * p1;
        Line {
            cost: [slope, square_term, curvature * p1 * p2, 0.5 * curvature * p2 * p2],
            objective: [p1, p2],
            longest: LONGEST_STEP * (trace.max(1.0) / square).sqrt(),
        }
    }

    /// The step to the lowest point of the `line`, and how much lower L is there.
    pub fn lowest_point(&mut self, line: &Line) -> Result<(f64, f64)> {
        let (penalty, q) = (&mut self.penalty, [&self.q1[..], &self.q2]);
        let alpha = penalty.search(line.cost, q, line.longest, FINE)?;
        let piece = penalty.piece_at(alpha, q);
        let change =
            quartic::value(line.cost, alpha) + quartic::value(piece, alpha) + penalty.offset();
        penalty.cut_off();
        Ok((alpha, -change))
    }

    /// Moves to the lowest point along `direction`, and returns the step length.
    pub fn line_search(&mut self, gradient: &[f64], direction: &mut [f64]) -> Result<f64> {
        self.scaled.operator.project_step(&self.layout, direction);
        let line = self.line(gradient, direction);
        let alpha = self.penalty.search(line.cost, [&self.q1, &self.q2], line.longest, ROUGH)?;
        self.advance(&line, alpha, direction).map(|()| alpha)
    }

    /// R ← R + α·D, for the direction D of the `line`.
    pub fn advance(&mut self, line: &Line, alpha: f64, direction: &[f64]) -> Result<()> {
        if alpha == 0.0 {
            return Ok(());
        }
        self.team.combine(alpha, direction, 1.0, &mut self.factor);
        self.team.combine(alpha, &self.direction_image, 1.0, &mut self.cost_image);
        self.cost_value += alpha * (line.objective[0] + alpha * line.objective[1]);
        self.penalty.advance(alpha, &self.q1, &self.q2)
    }
}

impl Penalty<'_> {
    /// The α ≤ `longest` that minimises `cost`(α) + φ(z + α·q₁ + α²·q₂). `cost` is a quartic that
    /// holds φ's slope at 0 too. [`advance`](Self::advance) must follow,
    /// unless α is 0.
    fn search(&mut self, cost: [f64; 4], q: [&[f64]; 2], longest: f64, near: f64) -> Result<f64> {
        let (m, mut alpha, mut bracket) = (self.y.len(), 0.0, [0.0, f64::INFINITY]);
        for attempt in 1..=MOST_ATTEMPTS {
            let piece = self.piece_at(alpha, q);
            let c: [f64; 4] = std::array::from_fn(|k| cost[k] + piece[k]);
            let next = quartic::minimiser(c).min(longest);
            if !self.cut_slopes.is_empty() && (next - alpha).abs() > near * alpha {
                bracket[usize::from(quartic::slope(c, alpha) > 0.0 && alpha > 0.0)] = alpha;
                let [low, high] = bracket;
                let between = if high.is_finite() { low.midpoint(high) } else { 2.0 * low };
                alpha = if low < next && next < high { next } else { between.min(longest) };
                continue;
            }
            (alpha, bracket) = (next, [0.0, f64::INFINITY]);
            if self.loss.confirms(alpha, &q[0][m..], &q[1][m..], &self.slopes[m..], attempt)? {
                break;
            }
        }
        if alpha.is_normal() {
            return Ok(alpha);
        }
        self.cut_off();
        Ok(0.0)
    }

    /// How far the last piece lies above φ at α = 0.
    fn offset(&self) -> f64 {
        let m = self.active_weights.len();
        let reads =
            [&self.active_weights, &self.slopes[..m], &self.cut_slopes[..m], &self.weights[..m]];
        let term = |[active, w, cut, k]: [f64; 4]| (when(active > 0.0, w * w) - cut * cut) / k;
        0.5 * vector::sum_of(reads, term) / self.rho
    }

    /// The quartic that φ follows near α along the line, less φ's slope at 0.
    pub(super) fn piece_at(&mut self, alpha: f64, [q1, q2]: [&[f64]; 2]) -> [f64; 4] {
        let (m, rho) = (self.y.len(), self.rho);
        let [mut linear, mut q11, mut q12, mut q22] =
            self.loss.products(&self.slopes[m..], &q1[m..], &q2[m..]);
        let (mut slope, mut weights) = (0.0, &self.weights);
        if !self.cut_slopes.is_empty() {
            let (w, senses) = (&self.slopes[..m], &self.scaled.operator.senses[..m]);
            [slope] = self.team.pass(
                [&mut self.active_weights],
                [w, senses, &self.weights, &q1[..m], &q2[..m], &self.cut_slopes[..m]],
                #[inline(always)]
                |[active], [w, senses, k, q1, q2, cut]| {
                    vector::assign(active, [w, senses, k, q1, q2], |_, [w, sense, k, q1, q2]| {
                        when(sense * (w + rho * alpha * k * (q1 + alpha * q2)) >= 0.0, k)
                    });
                    [vector::sum_of([active, w, cut, q1], |[k, w, cut, q]| {
                        (when(k > 0.0, w) - cut) * q
                    })]
                },
            );
            weights = &self.active_weights;
        }
        for part in Part::both(weights, &q1[..m]) {
            let reads = [part.of(&self.slopes), part.of(q1), part.of(q2), part.weights];
            let sums = self.team.pass(
                [],
                reads,
                #[inline(always)]
                |[], [w, q1, q2, k]| {
                    let product = |[a, b, k]: [f64; 3]| part.weight(k) * a * b;
                    [
                        vector::sum_of([w, q2, k], |[w, q, k]| when(part.weight(k) > 0.0, w) * q),
                        vector::sum_of([q1, q1, k], product),
                        vector::sum_of([q1, q2, k], product),
                        vector::sum_of([q2, q2, k], product),
                    ]
                },
            );
            linear += sums[0];
            q11 += rho * sums[1];
            q12 += rho * sums[2];
            q22 += rho * sums[3];
        }
        self.scaled.operator.copies.sums([slope, linear + 0.5 * q11, q12, 0.5 * q22])
    }
}
