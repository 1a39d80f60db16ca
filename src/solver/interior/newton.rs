//! One predictor-corrector step along the HKM direction.
//!
//! With Z = S⁻¹, a direction satisfies A(ΔX) = b − A(X), ΔS = (C − A*y − S) − A*Δy and
//! ΔX = target − sym(X·ΔS·Z). Eliminating ΔX and ΔS leaves the Schur complement's system for Δy.

use super::cone::Cone;
use super::data::Data;
use super::iterate::{Definite, Iterate};
use super::plan::Plan;
use super::residuals::{Residuals, norm, user_norm};
use super::schur::Schur;
use super::system::System;
use crate::linalg::lapack::{Scalar, axpy, dot};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::solver::session::{Clock, Step};

/// Conjugate-gradient steps that may refine one direction.
const MOST_REFINEMENTS: usize = 12;
/// Refinement ends after this many steps in a row without a better residual.
const IDLE_REFINEMENTS: usize = 3;
/// A step that leaves the cone after all is shortened by this factor, a limited number of times.
const BACKTRACK: f64 = 0.8;
const MOST_BACKTRACKS: usize = 20;

struct Direction<T> {
    x: Vec<T>,
    y: Vec<T>,
    s: Vec<T>,
    /// The steps to the boundary for X and S, cut off a little above 1.
    reach: [f64; 2],
}

/// How small the error in A(ΔX) must be.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// Its norm in the user's units.
    pub user_norm: f64,
    /// Its effect on the scaled gap, which is its product with y.
    pub gap: f64,
}

pub struct Newton<'a, T> {
    cone: Cone<'a, T>,
    plan: &'a Plan,
    system: System<T>,
    z: Vec<T>,
    correctors: usize,
}

impl<'a, T: Scalar> Newton<'a, T> {
    pub fn new(data: &'a Data, plan: &'a Plan, team: &'a Team, correctors: usize) -> Self {
        Self {
            cone: Cone::new(data, team),
            plan,
            system: System::new(data.rows()),
            z: data.zeros(),
            correctors,
        }
    }

    /// Factors the equations at `point`. `false` if that fails.
    pub fn prepare(&mut self, point: &Iterate<T>, clock: &mut Clock) -> Step<bool> {
        self.cone.invert(&point.s.factor, &mut self.z, clock)?;
        let schur = Schur { data: self.cone.data, plan: self.plan, x: &point.x.matrix, z: &self.z };
        self.system.factor(&schur, self.cone.team, clock)
    }

    /// Moves `point` on, after [`prepare`](Self::prepare). Returns the primal and dual steps.
    pub fn step(
        &mut self,
        point: &mut Iterate<T>,
        residuals: &Residuals<T>,
        accuracy: Accuracy,
        clock: &mut Clock,
    ) -> Step<[f64; 2]> {
        let data = self.cone.data;
        // The part of every ΔX that does not depend on the target or on Δy.
        let mut base = data.zeros();
        if residuals.dual.iter().any(|&value| value != T::ZERO) {
            self.cone.sandwich([&point.x.matrix, &residuals.dual, &self.z], &mut base, clock)?;
        }
        base.iter_mut().zip(&point.x.matrix).for_each(|(base, &x)| *base = -(*base + x));

        let rough = Accuracy {
            user_norm: accuracy.user_norm.max(user_norm(data, &residuals.primal)),
            gap: accuracy.gap.max(0.1 * residuals.complementarity),
        };
        let mut direction =
            self.direction(point, residuals, memory::copied(&base), rough, clock)?;
        let predicted = direction.reach.map(|reach| reach.min(1.0));
        let shortest = predicted[0].min(predicted[1]);
        let ratio = complementarity_after(point, &direction, predicted) / residuals.complementarity;
        let centring = ratio.clamp(0.0, 1.0).powf((3.0 * shortest * shortest).max(1.0)).max(0.0);
        let target = centring * residuals.complementarity / data.side() as f64;
        axpy(T::of(target), &self.z, &mut base);

        for round in 0..self.correctors {
            let mut start = data.zeros();
            self.cone.sandwich([&direction.x, &direction.s, &self.z], &mut start, clock)?;
            let weight = if round == 0 { 1.0 } else { 1.0 };
            start
                .iter_mut()
                .zip(&base)
                .for_each(|(value, &base)| *value = base - value.times(weight));
            let corrected = self.direction(point, residuals, start, accuracy, clock)?;
            let length = |d: &Direction<T>| d.reach[0].min(1.0) * d.reach[1].min(1.0);
            if round > 0 && length(&corrected) <= length(&direction) {
                break;
            }
            direction = corrected;
            if length(&direction) >= 1.0 {
                break;
            }
        }

        let share = 0.9 + 0.09 * direction.reach[0].min(direction.reach[1]).min(shortest);
        let [mut primal, mut dual] = direction.reach.map(|reach| (share * reach).min(1.0));
        if 0.0 > 0.0 {
            primal = primal.min(dual);
            dual = primal;
        }
        let primal = self.advance(&mut point.x, &direction.x, primal, clock)?;
        let dual = self.advance(&mut point.s, &direction.s, dual, clock)?;
        axpy(T::of(dual), &direction.y, &mut point.y);
        Ok([primal, dual])
    }

    /// Completes ΔX = `start` + sym(X·A*Δy·Z) so that A(ΔX) is the primal residual.
    fn direction(
        &mut self,
        point: &Iterate<T>,
        residuals: &Residuals<T>,
        start: Vec<T>,
        accuracy: Accuracy,
        clock: &mut Clock,
    ) -> Step<Direction<T>> {
        let data = self.cone.data;
        let (x, y) = self.solve(point, &residuals.primal, start, accuracy, clock)?;
        let mut s = data.zeros();
        data.slack(0.0, &y, &mut s);
        axpy(T::of(1.0), &residuals.dual, &mut s);
        let mut reach = |from: &Definite<T>, change: &[T]| {
            self.cone.step_to_boundary([&from.matrix, &from.factor, change], 1.2, clock)
        };
        let reach = [reach(&point.x, &x)?, reach(&point.s, &s)?];
        Ok(Direction { x, y, s, reach })
    }

    /// One solve with the factor, then conjugate gradients. They update ΔX itself and measure
    /// A(ΔX) afresh, so they also repair the rounding errors of forming ΔX.
    fn solve(
        &mut self,
        point: &Iterate<T>,
        wanted: &[T],
        mut x: Vec<T>,
        accuracy: Accuracy,
        clock: &mut Clock,
    ) -> Step<(Vec<T>, Vec<T>)> {
        let data = self.cone.data;
        let shortfall = |x: &[T]| {
            let mut values = data.apply(x).0;
            values.iter_mut().zip(wanted).for_each(|(value, &wanted)| *value = wanted - *value);
            values
        };
        let mut residual = shortfall(&x);
        let [mut y, mut search] = [(); 2].map(|()| memory::filled(data.rows(), T::ZERO));
        let (mut slack, mut image) = (data.zeros(), data.zeros());
        let (mut best, mut least, mut idle, mut last_energy) = (None, f64::INFINITY, 0, T::ZERO);
        for round in 0..=MOST_REFINEMENTS {
            let mut next = self.system.solve(&residual);
            let energy = dot(&next, &residual);
            if round > 1 {
                axpy(energy / last_energy, &search, &mut next);
            }
            (search, last_energy) = (next, energy);
            data.slack(0.0, &search, &mut slack);
            self.cone.sandwich([&point.x.matrix, &slack, &self.z], &mut image, clock)?;
            let length = if round == 0 { T::of(1.0) } else { energy / dot(&slack, &image) };
            axpy(-length, &image, &mut x);
            axpy(length, &search, &mut y);
            residual = shortfall(&x);
            clock.tick(1)?;
            let effect: f64 = dot(&residual, &point.y).to_f64().abs();
            let excess =
                (user_norm(data, &residual) / accuracy.user_norm).max(effect / accuracy.gap);
            if excess <= 1.0 {
                return Ok((x, y));
            }
            idle += 1;
            if excess < least {
                (best, least, idle) = (Some((memory::copied(&x), memory::copied(&y))), excess, 0);
            }
            if idle >= IDLE_REFINEMENTS || !excess.is_finite() {
                break;
            }
        }
        Ok(best.unwrap_or((x, y)))
    }

    /// Takes the step, or a shorter one that a factorisation confirms. Returns its length.
    fn advance(
        &self,
        point: &mut Definite<T>,
        change: &[T],
        mut step: f64,
        clock: &mut Clock,
    ) -> Step<f64> {
        let mut trial = self.cone.data.zeros();
        for _ in 0..MOST_BACKTRACKS {
            trial.copy_from_slice(&point.matrix);
            axpy(T::of(step), change, &mut trial);
            if self.cone.factor(&mut trial, clock)? {
                axpy(T::of(step), change, &mut point.matrix);
                point.factor = trial;
                return Ok(step);
            }
            step *= BACKTRACK;
        }
        Ok(0.0)
    }
}

fn complementarity_after<T: Scalar>(
    point: &Iterate<T>,
    direction: &Direction<T>,
    steps: [f64; 2],
) -> f64 {
    let (x, s) = (point.x.matrix.iter().zip(&direction.x), point.s.matrix.iter().zip(&direction.s));
    let terms =
        x.zip(s).map(|((&x, dx), (&s, ds))| (x + dx.times(steps[0])) * (s + ds.times(steps[1])));
    terms.fold(T::ZERO, |sum, term| sum + term).to_f64()
}
