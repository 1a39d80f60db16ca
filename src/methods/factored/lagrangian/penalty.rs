//! The part φ(z) of the augmented Lagrangian that depends on z = (A(X), B(X)):
//!
//! φ = −yᵀr + ρ/2·Σ κᵢrᵢ² + g(B(X)),  r = A(X) − b.
//!
//! It is kept as its gradient, the slopes w, which a step changes linearly. Minimising over the
//! slack of an inequality leaves the same term with a slope of the wrong sign cut off to 0
//! (Rockafellar's augmented Lagrangian), so φ is then quadratic only piece by piece.

use std::ops::Range;

use super::loss::LossRows;
use crate::form::Scaled;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};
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
    pub(super) scaled: &'a Scaled<'a>,
    pub(super) team: &'a Team,
    pub goal: Goal,
    pub rho: f64,
    /// κᵢ for the last constraints. The others, direct rows in a problem of equations, have κ = 1.
    pub(super) weights: Vec<f64>,
    pub y: Vec<f64>,
    /// ρκr − y for the constraints, which is minus the next multipliers; then ∇g.
    pub(super) slopes: Vec<f64>,
    /// With inequalities: the slopes as cut off, and κᵢ where they are not cut off, else 0.
    pub(super) cut_slopes: Vec<f64>,
    pub(super) active_weights: Vec<f64>,
    /// Empty, or the slopes as the linear model of the last Newton step predicted them. They are
    /// free of that step's second-order error, which ρ magnifies, and so give the better S.
    pub predicted: Vec<f64>,
    pub loss: LossRows<'a>,
}

/// Consecutive constraints with their weights. Where those are all 1, `weights` is just a vector
/// of the right length, so that one pass serves both cases.
pub struct Part<'p> {
    rows: Range<usize>,
    pub weights: &'p [f64],
    uniform: bool,
}

impl<'p> Part<'p> {
    pub fn both(weights: &'p [f64], filler: &'p [f64]) -> [Self; 2] {
        let direct = filler.len() - weights.len();
        [
            Self { rows: 0..direct, weights: &filler[..direct], uniform: true },
            Self { rows: direct..filler.len(), weights, uniform: false },
        ]
    }

    #[inline(always)]
    pub fn weight(&self, stored: f64) -> f64 {
        if self.uniform { 1.0 } else { stored }
    }

    pub fn of<'v>(&self, vector: &'v [f64]) -> &'v [f64] {
        &vector[self.rows.clone()]
    }
}

#[inline(always)]
pub fn when(condition: bool, value: f64) -> f64 {
    if condition { value } else { 0.0 }
}

impl<'a> Penalty<'a> {
    pub fn new(scaled: &'a Scaled, team: &'a Team, goal: Goal, rho: f64, y: Vec<f64>) -> Self {
        let (operator, loss) = (&scaled.operator, LossRows::new(scaled, goal));
        let [slopes, cut_slopes, active_weights] =
            [operator.len(), operator.senses.len(), operator.senses.len().min(y.len())]
                .map(memory::zeros);
        let uniform = if cut_slopes.is_empty() { operator.direct_rows() } else { 0 };
        let weights = memory::filled(y.len() - uniform, 1.0);
        let predicted = Vec::new();
        Self {
            scaled,
            team,
            goal,
            rho,
            weights,
            y,
            slopes,
            cut_slopes,
            active_weights,
            predicted,
            loss,
        }
    }

    /// ∇φ.
    pub fn slopes(&self) -> &[f64] {
        if self.cut_slopes.is_empty() { &self.slopes } else { &self.cut_slopes }
    }

    /// The w of S = C + Σ wᵢAᵢ: minus the best estimate of the multipliers.
    pub fn dual_slopes(&self) -> &[f64] {
        if self.predicted.is_empty() { self.slopes() } else { &self.predicted }
    }

    /// Must follow every change of the slopes.
    pub(super) fn cut_off(&mut self) {
        let m = self.y.len();
        if self.cut_slopes.is_empty() {
            return;
        }
        self.cut_slopes[m..].copy_from_slice(&self.slopes[m..]);
        self.team.pass(
            [&mut self.cut_slopes[..m], &mut self.active_weights],
            [&self.slopes[..m], &self.scaled.operator.senses[..m], &self.weights],
            #[inline(always)]
            |[cut, active], reads| {
                vector::assign(cut, reads, |_, [w, sense, _]| when(sense * w >= 0.0, w));
                vector::assign(active, reads, |_, [w, sense, k]| when(sense * w >= 0.0, k));
                []
            },
        );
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
        self.loss.reset(&doubled[m..], &mut self.slopes[m..]).map(|()| self.cut_off())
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
        self.loss.advance(alpha, &q1[m..], &q2[m..], &mut self.slopes[m..]).map(|()| self.cut_off())
    }

    /// q ← scale·∇²φ·q.
    pub fn apply_curvature(&self, scale: f64, q: &mut [f64]) {
        let weights = if self.cut_slopes.is_empty() { &self.weights } else { &self.active_weights };
        let (constraints, samples) = q.split_at_mut(self.y.len());
        let (uniform, weighted) = constraints.split_at_mut(self.y.len() - weights.len());
        self.team.scale(scale * self.rho, uniform);
        vector::assign(weighted, [weights], |q, [k]| q * scale * self.rho * k);
        vector::assign(samples, [&self.loss.curvatures], |q, [k]| q * scale * k);
    }

    /// y ← y − ρκr, within the signs that inequalities allow.
    pub fn update_multipliers(&mut self) {
        let given = [&self.predicted, &self.cut_slopes].into_iter().find(|w| !w.is_empty());
        let (m, is_given) = (self.y.len(), given.is_some());
        self.team.pass(
            [&mut self.slopes[..m], &mut self.y],
            [&given.unwrap_or(&self.scaled.rhs)[..m]],
            #[inline(always)]
            |[w, y], [given]| {
                for ((w, y), &given) in w.iter_mut().zip(y).zip(given) {
                    let next = if is_given { -given } else { -*w };
                    (*w, *y) = (*w + *y - next, next);
                }
                []
            },
        );
        self.cut_off();
    }

    pub fn set_rho(&mut self, rho: f64) {
        let growth = rho / std::mem::replace(&mut self.rho, rho);
        if growth != 1.0 {
            self.team.combine(growth - 1.0, &self.y, growth, &mut self.slopes[..self.y.len()]);
            self.cut_off();
        }
    }

    /// κᵢ ← `next`(i, κᵢ) for the constraints after the direct rows, counted from the first of them.
    pub fn reweigh(&mut self, next: impl Fn(usize, f64) -> f64) {
        let (m, direct) = (self.y.len(), self.scaled.operator.direct_rows());
        let skipped = self.weights.len() - (m - direct);
        for (i, weight) in self.weights[skipped..].iter_mut().enumerate() {
            let (old, y) = (std::mem::replace(weight, next(i, *weight)), self.y[direct + i]);
            self.slopes[direct + i] = (self.slopes[direct + i] + y) * *weight / old - y;
        }
        self.cut_off();
    }

    /// The estimate of the multipliers, which is y − ρκr unless they are predicted.
    pub fn multipliers(&self) -> Vec<f64> {
        memory::collect(self.dual_slopes()[..self.y.len()].iter().map(|slope| -slope))
    }

    /// ‖r‖ in scaled and in the user's units, and b times the multipliers. An inequality that holds
    /// counts with the lesser of its slack and yᵢ/ρκᵢ.
    pub fn measures(&self) -> [f64; 3] {
        let (scales, size) = self.scaled.residual_units();
        let (mut scaled, mut user, mut objective) = (0.0, 0.0, 0.0);
        for part in Part::both(&self.weights, &self.y) {
            let reads = [
                part.of(self.slopes()),
                part.of(&self.y),
                part.of(&self.scaled.rhs),
                part.of(scales),
                part.weights,
                part.of(self.dual_slopes()),
            ];
            let sums = self.team.pass(
                [],
                reads,
                #[inline(always)]
                |[], [w, y, b, scales, k, dual]| {
                    let pulls =
                        vector::sum_of([w, y, k], |[w, y, k]| ((w + y) / part.weight(k)).powi(2));
                    let users = vector::sum_of([w, y, k, scales], |[w, y, k, scale]| {
                        ((w + y) * size / (part.weight(k) * scale)).powi(2)
                    });
                    [pulls, users, vector::dot(dual, b)]
                },
            );
            (scaled, user, objective) = (scaled + sums[0], user + sums[1], objective - sums[2]);
        }
        let [scaled, user, objective] = self.scaled.operator.copies.sums([scaled, user, objective]);
        [scaled.sqrt() / self.rho, user.sqrt() / self.rho, objective]
    }
}
