//! The part φ(z) of the augmented Lagrangian that depends on z = (A(X), B(X)):
//!
//! φ = −yᵀr + ρ/2·Σ κᵢrᵢ² + g(B(X)),  r = A(X) − b.
//!
//! It is kept as its gradient, the slopes w, which a step changes linearly.

use std::ops::Range;

use super::loss::LossRows;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};
use crate::methods::lowrank::operator::Scaled;
use crate::model::Result;

/// What a minimisation is after.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Optimum,
    /// The least ‖A(X) − b‖. If that is not zero, −r proves that no X exists.
    PrimalRay,
    /// The least ‖A(X)‖² + (1 + ⟨C,X⟩)². If that is zero, X proves that no y exists.
    DualRay,
}

pub struct Penalty<'a> {
    scaled: &'a Scaled<'a>,
    team: &'a Team,
    pub goal: Goal,
    pub rho: f64,
    /// κᵢ for the constraints after the operator's direct rows, which all have κ = 1.
    weights: Vec<f64>,
    pub y: Vec<f64>,
    /// ρκr − y for the constraints, which is minus the next multipliers; then ∇g.
    pub slopes: Vec<f64>,
    pub loss: LossRows<'a>,
}

/// Consecutive constraints with their weights. Where those are all 1, `weights` is just a vector
/// of the right length, so that one pass serves both cases.
struct Part<'p> {
    rows: Range<usize>,
    weights: &'p [f64],
    uniform: bool,
}

impl<'p> Part<'p> {
    fn both(weights: &'p [f64], filler: &'p [f64]) -> [Self; 2] {
        let direct = filler.len() - weights.len();
        [
            Self { rows: 0..direct, weights: &filler[..direct], uniform: true },
            Self { rows: direct..filler.len(), weights, uniform: false },
        ]
    }

    #[inline(always)]
    fn weight(&self, stored: f64) -> f64 {
        if self.uniform { 1.0 } else { stored }
    }

    fn of<'v>(&self, vector: &'v [f64]) -> &'v [f64] {
        &vector[self.rows.clone()]
    }
}

impl<'a> Penalty<'a> {
    pub fn new(scaled: &'a Scaled, team: &'a Team, goal: Goal, rho: f64, y: Vec<f64>) -> Self {
        let slopes = memory::zeros(scaled.operator.len());
        let weights = memory::filled(y.len() - scaled.operator.direct_rows(), 1.0);
        Self { scaled, team, goal, rho, weights, y, slopes, loss: LossRows::new(scaled, goal) }
    }

    /// Starts afresh from 2z.
    pub fn reset(&mut self, doubled: &[f64]) -> Result<()> {
        let (rho, with_rhs) = (self.rho, f64::from(self.goal != Goal::DualRay));
        for part in Part::both(&self.weights, &self.y) {
            let reads =
                [part.of(doubled), part.of(&self.scaled.rhs), part.of(&self.y), part.weights];
            self.team.pass(
                [&mut self.slopes[part.rows.clone()]],
                reads,
                #[inline(always)]
                |[w], [z, b, y, k]| {
                    vector::assign(w, [z, b, y, k], |_, [z, b, y, k]| {
                        rho * part.weight(k) * (0.5 * z - with_rhs * b) - y
                    });
                    []
                },
            );
        }
        let m = self.y.len();
        self.loss.reset(&doubled[m..], &mut self.slopes[m..])
    }

    /// The coefficients of α², α³ and α⁴ in φ(z + α·q₁ + α²·q₂).
    pub fn coefficients(&self, q1: &[f64], q2: &[f64]) -> [f64; 3] {
        let m = self.y.len();
        let [mut linear, mut q11, mut q12, mut q22] =
            self.loss.products(&self.slopes[m..], &q1[m..], &q2[m..]);
        for part in Part::both(&self.weights, &q1[..m]) {
            let reads = [part.of(&self.slopes), part.of(q1), part.of(q2), part.weights];
            let sums = self.team.pass(
                [],
                reads,
                #[inline(always)]
                |[], [w, q1, q2, k]| {
                    let product = |[a, b, k]: [f64; 3]| part.weight(k) * a * b;
                    let (q11, q12) = (
                        vector::sum_of([q1, q1, k], product),
                        vector::sum_of([q1, q2, k], product),
                    );
                    [vector::dot(w, q2), q11, q12, vector::sum_of([q2, q2, k], product)]
                },
            );
            linear += sums[0];
            q11 += self.rho * sums[1];
            q12 += self.rho * sums[2];
            q22 += self.rho * sums[3];
        }
        [linear + 0.5 * q11, q12, 0.5 * q22]
    }

    /// Whether the loss behaves over this step as [`coefficients`](Self::coefficients) assumed.
    /// If not, they now assume better.
    pub fn confirms(&mut self, alpha: f64, q1: &[f64], q2: &[f64], attempt: usize) -> Result<bool> {
        let m = self.y.len();
        self.loss.confirms(alpha, &q1[m..], &q2[m..], &self.slopes[m..], attempt)
    }

    /// z ← z + α·q₁ + α²·q₂.
    pub fn advance(&mut self, alpha: f64, q1: &[f64], q2: &[f64]) -> Result<()> {
        let (m, factor) = (self.y.len(), self.rho * alpha);
        for part in Part::both(&self.weights, &q1[..m]) {
            let reads = [part.of(q1), part.of(q2), part.weights];
            self.team.pass(
                [&mut self.slopes[part.rows.clone()]],
                reads,
                #[inline(always)]
                |[w], reads| {
                    vector::assign(w, reads, |w, [q1, q2, k]| {
                        w + factor * part.weight(k) * (q1 + alpha * q2)
                    });
                    []
                },
            );
        }
        self.loss.advance(alpha, &q1[m..], &q2[m..], &mut self.slopes[m..])
    }

    /// q ← scale·∇²φ·q.
    pub fn apply_curvature(&self, scale: f64, q: &mut [f64]) {
        let direct = self.y.len() - self.weights.len();
        self.team.scale(scale * self.rho, &mut q[..direct]);
        q[direct..]
            .iter_mut()
            .zip(self.curvatures())
            .for_each(|(q, curvature)| *q *= scale * curvature);
    }

    /// The diagonal of ∇²φ after the direct rows, on which it is ρ.
    pub fn curvatures(&self) -> impl Iterator<Item = f64> + '_ {
        self.weights
            .iter()
            .map(|weight| self.rho * weight)
            .chain(self.loss.curvatures.iter().copied())
    }

    /// y ← y − share·ρκr, and then a new ρ.
    pub fn update(&mut self, share: f64, rho: f64) {
        let growth = rho / self.rho;
        let slopes = &mut self.slopes[..self.y.len()];
        self.team.pass(
            [slopes, &mut self.y],
            [],
            #[inline(always)]
            |[w, y], []| {
                for (w, y) in w.iter_mut().zip(y) {
                    let pull = *w + *y;
                    *y -= share * pull;
                    *w = growth * pull - *y;
                }
                []
            },
        );
        self.rho = rho;
    }

    /// κᵢ ← `next`(i, κᵢ) for the constraints that have a weight, counted from the first of them.
    pub fn reweigh(&mut self, next: impl Fn(usize, f64) -> f64) {
        let direct = self.y.len() - self.weights.len();
        for (i, weight) in self.weights.iter_mut().enumerate() {
            let (old, y) = (std::mem::replace(weight, next(i, *weight)), self.y[direct + i]);
            self.slopes[direct + i] = (self.slopes[direct + i] + y) * *weight / old - y;
        }
    }

    /// The multipliers y − ρκr, for which the gradient is S·R.
    pub fn multipliers(&self) -> Vec<f64> {
        memory::collect(self.slopes[..self.y.len()].iter().map(|slope| -slope))
    }

    /// ‖r‖ in scaled and in the user's units, and bᵀ(y − ρκr).
    pub fn measures(&self) -> [f64; 3] {
        let (scales, size) = self.scaled.residual_units();
        let (mut scaled, mut user, mut objective) = (0.0, 0.0, 0.0);
        for part in Part::both(&self.weights, &self.y) {
            let reads = [
                part.of(&self.slopes),
                part.of(&self.y),
                part.of(&self.scaled.rhs),
                part.of(scales),
                part.weights,
            ];
            let sums = self.team.pass(
                [],
                reads,
                #[inline(always)]
                |[], [w, y, b, scales, k]| {
                    let pulls =
                        vector::sum_of([w, y, k], |[w, y, k]| ((w + y) / part.weight(k)).powi(2));
                    let users = vector::sum_of([w, y, k, scales], |[w, y, k, scale]| {
                        ((w + y) * size / (part.weight(k) * scale)).powi(2)
                    });
                    [pulls, users, vector::dot(w, b)]
                },
            );
            (scaled, user, objective) = (scaled + sums[0], user + sums[1], objective - sums[2]);
        }
        [scaled.sqrt() / self.rho, user.sqrt() / self.rho, objective]
    }
}
