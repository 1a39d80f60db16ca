//! The Newton equations of the HKM direction at one iterate.
//!
//! With Z = S⁻¹, a direction satisfies A(ΔX) = b − A(X), ΔS = (C − A*y − S) − A*Δy and
//! ΔX = target − sym(X·ΔS·Z). Eliminating ΔX and ΔS leaves the Schur complement's system for Δy.

use super::cone::Cone;
use super::iterate::Iterate;
use super::plan::Plan;
use super::residuals::Gauge;
use super::schur::Schur;
use super::system::System;
use crate::linalg::dense::lapack::{Scalar, axpy, dot};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::methods::{Clock, Step};

/// Conjugate-gradient steps that may refine one direction.
const MOST_REFINEMENTS: usize = 12;
/// Refinement ends after this many steps in a row without a better residual.
const IDLE_REFINEMENTS: usize = 3;
/// Once a single-precision factor needs this many steps, the next one is likely to fail.
const STRAINED_REFINEMENTS: usize = 5;

/// How small the error in A(ΔX) must be.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// As a relative primal error.
    pub primal: f64,
    /// Its effect on the scaled gap, which is its product with y.
    pub gap: f64,
}

/// ΔX and Δy.
pub struct Change<T> {
    pub x: Vec<T>,
    pub y: Vec<T>,
}

pub struct Equations<'a, T> {
    pub cone: Cone<'a, T>,
    pub gauge: Gauge<'a>,
    pub system: System<T>,
    pub z: Vec<T>,
    plan: &'a Plan,
    /// The most conjugate-gradient steps that a direction has needed.
    strain: usize,
}

impl<'a, T: Scalar> Equations<'a, T> {
    pub fn new(gauge: Gauge<'a>, plan: &'a Plan, team: &'a Team, single: bool) -> Self {
        let (data, system) = (gauge.data, System::new(single));
        Self { cone: Cone::new(data, team), gauge, system, z: data.zeros(), plan, strain: 0 }
    }

    /// Factors the equations at `point`. `false` if that fails.
    pub fn prepare(&mut self, point: &Iterate<T>, clock: &mut dyn Clock) -> Step<bool> {
        if self.strain >= STRAINED_REFINEMENTS {
            self.system.widen();
        }
        self.cone.invert(&point.s.factor, &mut self.z, clock)?;
        let schur =
            Schur { data: self.gauge.data, plan: self.plan, x: &point.x.matrix, z: &self.z };
        self.system.factor(&schur, self.cone.team, clock)
    }

    /// Finds ΔX = `start` + sym(X·A*Δy·Z) with A(ΔX) = `wanted`, as accurately as it can.
    pub fn solve(
        &mut self,
        point: &Iterate<T>,
        (start, wanted): (Vec<T>, &[T]),
        accuracy: Accuracy,
        clock: &mut dyn Clock,
    ) -> Step<Change<T>> {
        let mut change = Change { x: start, y: memory::filled(wanted.len(), T::ZERO) };
        if !self.refine(point, &mut change, wanted, accuracy, clock)? && self.system.is_single() {
            self.system.widen();
            if self.prepare(point, clock)? {
                self.refine(point, &mut change, wanted, accuracy, clock)?;
            }
        }
        Ok(change)
    }

    /// One solve with the factor, then conjugate gradients. They update ΔX itself and measure
    /// A(ΔX) afresh, so they also repair the rounding errors of forming ΔX. Returns whether the
    /// accuracy was reached; if not, leaves the best change seen.
    fn refine(
        &mut self,
        point: &Iterate<T>,
        change: &mut Change<T>,
        wanted: &[T],
        accuracy: Accuracy,
        clock: &mut dyn Clock,
    ) -> Step<bool> {
        let data = self.gauge.data;
        let (mut residual, mut image) = (data.shortfall(wanted, &change.x).0, data.zeros());
        let (mut search, mut last_energy) = (Vec::new(), T::ZERO);
        let (mut best, mut least, mut idle) = (None, f64::INFINITY, 0);
        for round in 0..=MOST_REFINEMENTS {
            let mut next = self.system.solve(&residual);
            let energy = dot(&next, &residual);
            if round > 1 {
                axpy(energy / last_energy, &search, &mut next);
            }
            (search, last_energy) = (next, energy);
            self.cone.sandwich([&point.x.matrix, &self.z], (None, &search), &mut image, clock)?;
            let length = match round {
                0 => T::of(1.0),
                _ => -energy / dot(&search, &data.apply(&image).0),
            };
            axpy(-length, &image, &mut change.x);
            axpy(length, &search, &mut change.y);
            residual = data.shortfall(wanted, &change.x).0;
            self.strain = self.strain.max(round);
            clock.tick(1)?;
            let effect = dot(&residual, &point.y).to_f64().abs() / accuracy.gap;
            let excess = (self.gauge.primal_error(&residual) / accuracy.primal).max(effect);
            if excess <= 1.0 {
                return Ok(true);
            }
            idle += 1;
            if excess < least {
                let copy = Change { x: memory::copied(&change.x), y: memory::copied(&change.y) };
                (best, least, idle) = (Some(copy), excess, 0);
            }
            if idle >= IDLE_REFINEMENTS || !excess.is_finite() {
                break;
            }
        }
        if let Some(best) = best {
            *change = best;
        }
        Ok(false)
    }
}
