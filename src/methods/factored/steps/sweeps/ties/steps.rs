//! How the tied rows and their multipliers move.

use super::{Balance, Local, Ties};
use crate::linalg::aligned::Aligned;
use crate::linalg::simd::{Real, Relaxed, widened};
use crate::linalg::{memory, vector};
use crate::methods::factored::steps::sweeps::rows::{UnitRows, store_unit_row, widen};

/// The share of a full step that a multiplier takes after a sweep.
const STEP: f64 = 0.3;
/// A balance's multiplier lags, and feeds each slow mode by about vᵢ². Its rows need this many times
/// that in friction, up to a half.
const BALANCE_FRICTION: f64 = 20.0;
/// Passes that find a balance's multiplier at a warm start. Each leaves a column's share of the error.
const FITTING_PASSES: usize = 6;
/// Passes of Hildreth's method over the constraints of one row.
const ROW_PASSES: usize = 3;
/// A row is taken to be at least this stiff, in typical fields, so that its step stays short.
const LEAST_CURVATURE: f64 = 0.1;
/// Passes of the final projection, and the share of the tolerance that it aims for.
const MOST_REPAIRS: usize = 50;
const REPAIRED_SHARE: f64 = 0.1;

impl Ties<'_> {
    /// Gives each balance the multiplier with which these rows are nearest to stationary.
    pub fn fit_balances<T: Real>(&mut self, rows: &UnitRows<T>) {
        let (mut local, mut out) = (self.measure(rows), Aligned::zeros(rows.stride));
        let mut field = memory::zeros(rows.rank);
        for k in (0..FITTING_PASSES).flat_map(|_| 0..self.outline.fixed.balances.len()) {
            let mut next = memory::copied(&self.balances[k].multiplier);
            for (tied, &v) in self.balances[k].vector.iter().enumerate() {
                self.gather(rows, tied, &mut local);
                rows.fields_of(self.first + tied..self.first + tied + 1, &mut out);
                widen(&out, &mut field);
                let balances = self.balances.iter();
                balances.for_each(|b| vector::axpy(b.vector[tied], &b.multiplier, &mut field));
                make_tangent(&local.row, &mut field);
                vector::axpy(-v, &field, &mut next);
            }
            self.balances[k].multiplier = next;
        }
    }

    /// Steps the tied rows, and then the multipliers. Also returns their part of the objective.
    pub fn sweep<T: Real>(&mut self, rows: &mut UnitRows<T>, momentum: f64) -> (Relaxed, f64) {
        let (rank, mut sums, mut objective) = (rows.rank, Relaxed::default(), 0.0);
        let (mut local, mut out) = (self.measure(rows), Aligned::zeros(rows.stride));
        let (mut step, mut pulls) = (memory::zeros(rank), Vec::new());
        let (penalty, least) = (self.penalty, LEAST_CURVATURE * self.outline.typical_field);
        widened(
            #[inline(always)]
            || {
                for tied in 0..self.partners.height() {
                    self.gather(rows, tied, &mut local);
                    rows.fields_of(self.first + tied..self.first + tied + 1, &mut out);
                    widen(&out, &mut step);
                    objective += vector::dot(&step, &local.row);
                    let (mut stiffness, mut friction) = (0.0, 1.0 - momentum);
                    for balance in &self.balances {
                        let v = balance.vector[tied];
                        vector::axpy(v, &balance.multiplier, &mut step);
                        vector::axpy(v * balance.penalty, &balance.sum, &mut step);
                        stiffness += balance.penalty * v * v;
                        friction = friction.max((BALANCE_FRICTION * v * v).min(0.5));
                    }
                    pulls.clear();
                    for (&tie, gradient) in local.ties.iter().zip(local.gradients.chunks(rank)) {
                        let tie = &self.ties[tie];
                        let pull = tie.stepped(penalty, 0.0).max(tie.least_multiplier);
                        vector::axpy(pull, gradient, &mut step);
                        pulls.push(pull);
                    }
                    // The step minimises the tangent model, whose curvature the momentum lowers.
                    let curvature = (vector::norm(&step) + stiffness).max(least);
                    let reach = (2.0 - friction) / curvature;
                    make_tangent(&local.row, &mut step);
                    vector::scale(-reach, &mut step);
                    self.hold_ties(&local, reach, &mut pulls, &mut step);
                    sums.field_norms += curvature;
                    let inflation = friction / (1.0 - momentum) / reach;
                    sums.residual += vector::dot(&step, &step) * inflation * inflation / curvature;
                    self.move_row(rows, tied, &local, &mut step);
                }
            },
        );
        for tie in &mut self.ties {
            let full = tie.stepped(penalty, 0.0).max(tie.least_multiplier);
            tie.multiplier += STEP * (full - tie.multiplier);
        }
        for Balance { sum, multiplier, penalty, compliance, .. } in &mut self.balances {
            objective += *compliance * vector::dot(multiplier, multiplier);
            vector::axpy(STEP * *penalty, sum, multiplier);
        }
        (sums, objective)
    }

    /// Corrects a row's `step` until each tie pulls as it would after that step.
    #[inline(always)]
    fn hold_ties(&self, local: &Local, reach: f64, pulls: &mut [f64], step: &mut [f64]) {
        for _ in 0..ROW_PASSES.min(pulls.len()) {
            let gradients = local.gradients.chunks(step.len());
            for ((&tie, gradient), pull) in local.ties.iter().zip(gradients).zip(&mut *pulls) {
                let (tie, along) = (&self.ties[tie], vector::dot(gradient, &local.row));
                let miss = tie.stepped(self.penalty, vector::dot(gradient, step)) - *pull;
                let tangent = vector::dot(gradient, gradient) - along * along;
                let change = (miss / (1.0 + self.penalty * reach * tangent))
                    .max(tie.least_multiplier - *pull);
                *pull += change;
                vector::axpy(-reach * change, gradient, step);
                vector::axpy(reach * change * along, &local.row, step);
            }
        }
    }

    /// Projects the tied rows onto the constraints, one row after the other. The sweeps leave them
    /// as far off as a typical row, which a proof allows for the objective but not for a constraint.
    pub fn repair<T: Real>(&mut self, rows: &mut UnitRows<T>, tolerance: f64) {
        let (mut local, mut step) = (self.measure(rows), memory::zeros(rows.rank));
        let goal = REPAIRED_SHARE * tolerance;
        for _ in 0..MOST_REPAIRS {
            let is_balanced = self.balances.iter().all(|b| vector::norm(&b.sum) <= goal);
            let misses = self.ties.iter().map(|tie| tie.violation().abs());
            if is_balanced && self.primal_error().max(misses.fold(0.0, f64::max)) <= goal {
                return;
            }
            let sums = memory::collect(self.balances.iter().map(|b| memory::copied(&b.sum)));
            for tied in 0..self.partners.height() {
                self.gather(rows, tied, &mut local);
                step.fill(0.0);
                for (balance, sum) in self.balances.iter().zip(&sums) {
                    vector::axpy(-balance.vector[tied] / sums.len() as f64, sum, &mut step);
                }
                for (&tie, gradient) in local.ties.iter().zip(local.gradients.chunks(rows.rank)) {
                    let (tie, along) = (&self.ties[tie], vector::dot(gradient, &local.row));
                    let miss = tie.value + vector::dot(gradient, &step) - tie.bound;
                    let miss = miss.max(tie.least_multiplier);
                    // Where the gradient vanishes, Newton's step is as long as the root of the miss.
                    let tangent = vector::dot(gradient, gradient) - along * along + miss.abs();
                    if miss != 0.0 {
                        vector::axpy(-miss / tangent, gradient, &mut step);
                    }
                    make_tangent(&local.row, &mut step);
                }
                self.move_row(rows, tied, &local, &mut step);
            }
        }
    }

    /// Moves a row by `step` and back onto its sphere.
    #[inline(always)]
    fn move_row<T: Real>(
        &mut self,
        rows: &mut UnitRows<T>,
        tied: usize,
        local: &Local,
        step: &mut [f64],
    ) {
        let node = self.first + tied;
        vector::axpy(1.0, &local.row, step);
        store_unit_row(step, &mut rows.factor[node * rows.stride..]);
        rows.copy_row(node, step);
        vector::axpy(-1.0, &local.row, step);
        self.account(tied, local, step, 1.0);
    }
}

#[inline(always)]
fn make_tangent(row: &[f64], step: &mut [f64]) {
    vector::axpy(-vector::dot(step, row), row, step);
}
