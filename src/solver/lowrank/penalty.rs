//! The part φ(z) of the augmented Lagrangian that depends on z = (A(X), B(X)):
//!
//! φ = −yᵀr + ρ/2·‖r‖² + g(B(X)),  r = A(X) − b.
//!
//! It is kept as its gradient, the slopes w, which a step changes linearly.

use super::loss::LossRows;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};
use crate::model::Result;
use crate::operator::Scaled;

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
    pub y: Vec<f64>,
    /// ρr − y for the constraints, which is minus the next multipliers; then ∇g.
    pub slopes: Vec<f64>,
    pub loss: LossRows<'a>,
}

impl<'a> Penalty<'a> {
    pub fn new(scaled: &'a Scaled, team: &'a Team, goal: Goal, rho: f64, y: Vec<f64>) -> Self {
        let slopes = memory::zeros(scaled.operator.len());
        Self { scaled, team, goal, rho, y, slopes, loss: LossRows::new(scaled, goal) }
    }

    /// Starts afresh from 2z.
    pub fn reset(&mut self, doubled: &[f64]) -> Result<()> {
        let (values, samples) = doubled.split_at(self.y.len());
        let (slopes, loss_slopes) = self.slopes.split_at_mut(self.y.len());
        let (rho, with_rhs) = (self.rho, f64::from(self.goal != Goal::DualRay));
        self.team.pass([slopes], [values, &self.scaled.rhs, &self.y], #[inline(always)] |[w], [z, b, y]| {
            for (w, (z, (b, y))) in w.iter_mut().zip(z.iter().zip(b.iter().zip(y))) {
                *w = rho * (0.5 * z - with_rhs * b) - y;
            }
            []
        });
        self.loss.reset(samples, loss_slopes)
    }

    /// The coefficients of α², α³ and α⁴ in φ(z + α·q₁ + α²·q₂).
    pub fn coefficients(&self, q1: &[f64], q2: &[f64]) -> [f64; 3] {
        let m = self.y.len();
        let reads = [&self.slopes[..m], &q1[..m], &q2[..m]];
        let [linear, q11, q12, q22] = self.team.pass([], reads, #[inline(always)] |[], [w, q1, q2]| {
            [vector::dot(w, q2), vector::dot(q1, q1), vector::dot(q1, q2), vector::dot(q2, q2)]
        });
        let loss = self.loss.products(&self.slopes[m..], &q1[m..], &q2[m..]);
        let rho = self.rho;
        [linear + loss[0] + 0.5 * (rho * q11 + loss[1]), rho * q12 + loss[2], 0.5 * (rho * q22 + loss[3])]
    }

    /// Whether the loss behaves over this step as [`coefficients`](Self::coefficients) assumed.
    /// If not, they now assume better.
    pub fn confirms(&mut self, alpha: f64, q1: &[f64], q2: &[f64], attempt: usize) -> Result<bool> {
        let m = self.y.len();
        self.loss.confirms(alpha, &q1[m..], &q2[m..], &self.slopes[m..], attempt)
    }

    /// z ← z + α·q₁ + α²·q₂.
    pub fn advance(&mut self, alpha: f64, q1: &[f64], q2: &[f64]) -> Result<()> {
        let m = self.y.len();
        let (slopes, loss_slopes) = self.slopes.split_at_mut(m);
        let factor = self.rho * alpha;
        self.team.pass([slopes], [&q1[..m], &q2[..m]], #[inline(always)] |[w], [q1, q2]| {
            w.iter_mut().zip(q1.iter().zip(q2)).for_each(|(w, (q1, q2))| *w += factor * (q1 + alpha * q2));
            []
        });
        self.loss.advance(alpha, &q1[m..], &q2[m..], loss_slopes)
    }

    /// q ← scale·∇²φ·q.
    pub fn apply_curvature(&self, scale: f64, q: &mut [f64]) {
        let (constraints, samples) = q.split_at_mut(self.y.len());
        let factor = scale * self.rho;
        self.team.pass([constraints], [], #[inline(always)] |[q], []| {
            vector::scale(factor, q);
            []
        });
        samples.iter_mut().zip(&self.loss.curvatures).for_each(|(q, curvature)| *q *= scale * curvature);
    }

    /// y ← y − share·ρr, and then a new ρ.
    pub fn update(&mut self, share: f64, rho: f64) {
        let growth = rho / self.rho;
        let slopes = &mut self.slopes[..self.y.len()];
        self.team.pass([slopes, &mut self.y], [], #[inline(always)] |[w, y], []| {
            for (w, y) in w.iter_mut().zip(y) {
                let pull = *w + *y;
                *y -= share * pull;
                *w = growth * pull - *y;
            }
            []
        });
        self.rho = rho;
    }

    /// The multipliers y − ρr, for which the gradient is S·R.
    pub fn multipliers(&self) -> Vec<f64> {
        memory::collect(self.slopes[..self.y.len()].iter().map(|slope| -slope))
    }

    /// ‖r‖ in scaled and in the user's units, and bᵀ(y − ρr).
    pub fn measures(&self) -> [f64; 3] {
        let (scales, size) = self.scaled.residual_units();
        let reads = [&self.slopes[..self.y.len()], &self.y, &self.scaled.rhs, scales];
        let (inverse, unit) = (self.rho.recip(), size / self.rho);
        let [scaled, user, objective] = self.team.pass([], reads, #[inline(always)] |[], [w, y, b, scales]| {
            let pulls = |[w, y, _]: [f64; 3]| ((w + y) * inverse).powi(2);
            let users = |[w, y, scale]: [f64; 3]| ((w + y) * unit / scale).powi(2);
            [vector::sum_of([w, y, scales], pulls), vector::sum_of([w, y, scales], users), vector::dot(w, b)]
        });
        [scaled.sqrt(), user.sqrt(), -objective]
    }
}
