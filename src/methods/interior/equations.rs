//! The Newton equations at one iterate.
//!
//! A direction satisfies A(ΔX) = b − A(X), ΔS = (C − A*y − S) − A*Δy and ΔX = target − H(ΔS). In a
//! semidefinite block H(G) = sym(X·G·Z) with Z = S⁻¹, which gives the HKM direction; elsewhere H
//! comes from the [`Weights`]. Eliminating ΔX and ΔS leaves the Schur complement's system for Δy.

use super::cone::Cone;
use super::data::Data;
use super::flat::Flat;
use super::iterate::Iterate;
use super::layout::Layout;
use super::plan::Plan;
use super::recycling::Conjugates;
use super::residuals::primal_error;
use super::schur::Schur;
use super::system::System;
use super::weights::Weights;
use crate::linalg::dense::{Scalar, axpy, dot};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::methods::{Clock, Step};

/// Conjugate-gradient steps that may refine one direction, and how many in a row may bring no better
/// residual. A factor in single precision gets the first pair, as a better one can be had.
const REFINEMENTS: [(usize, usize); 2] = [(12, 3), (40, 8)];
/// Once a single-precision factor needs this many steps, the next one is likely to fail.
const SINGLE_REFINEMENTS: usize = 5;

/// How small the error in A(ΔX) must be.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// As a relative primal error.
    pub primal: f64,
    /// Its effect on the scaled gap, which is its product with y.
    pub gap: f64,
}

/// ΔX and Δy.
pub struct Change<T: Scalar> {
    pub x: Flat<T>,
    pub y: Vec<T>,
    /// The error in A(ΔX), as a multiple of the [`Accuracy`] that was asked for.
    pub excess: f64,
}

pub struct Equations<'a, T: Scalar> {
    pub cone: Cone<'a, T>,
    pub system: System<'a, T>,
    pub weights: Weights<T>,
    pub z: Flat<T>,
    plan: &'a Plan,
    conjugates: Conjugates<T>,
    /// The most conjugate-gradient steps that a direction has needed.
    refinements: usize,
}

impl<'a, T: Scalar> Equations<'a, T> {
    pub fn new(
        data: &'a Data,
        plan: &'a Plan,
        layout: &'a mut Layout,
        team: &'a Team,
        single: bool,
    ) -> Self {
        let (cone, system) = (Cone::new(data, team), System::new(layout, single));
        Self {
            cone,
            system,
            weights: Weights::new(data),
            z: data.zeros(),
            plan,
            conjugates: Conjugates::none(),
            refinements: 0,
        }
    }

    /// G ← H(G − A*y). G must be zero where a dual residual is.
    pub fn scale(
        &mut self,
        point: &Iterate<T>,
        y: &[T],
        g: &mut [T],
        clock: &mut dyn Clock,
    ) -> Step<()> {
        let data = self.cone.data;
        (0..data.costs.len()).for_each(|j| g[j] -= data.columns.dot(j, y));
        self.weights.apply(data, g);
        self.cone.symmetric_product([&point.x.matrix, &self.z, &point.s.factor], y, g, clock)
    }

    /// Factors the equations at `point`. `false` if that fails.
    pub fn prepare(&mut self, point: &Iterate<T>, clock: &mut dyn Clock) -> Step<bool> {
        if self.refinements >= SINGLE_REFINEMENTS {
            self.system.widen();
        }
        self.conjugates = Conjugates::none();
        self.cone.invert(&point.s.factor, &mut self.z, clock)?;
        let data = self.cone.data;
        self.weights.update(data, point);
        let (plan, weights) = (self.plan, &self.weights);
        let schur = Schur { data, plan, x: &point.x.matrix, z: &self.z, weights };
        self.system.factor(&schur, self.cone.team, clock)
    }

    /// Finds ΔX = `start` + H(A*Δy) with A(ΔX) = `wanted`, as accurately as it can.
    pub fn solve(
        &mut self,
        point: &Iterate<T>,
        (start, wanted): (Flat<T>, &[T]),
        accuracy: Accuracy,
        clock: &mut dyn Clock,
    ) -> Step<Change<T>> {
        let y = memory::filled(wanted.len(), T::ZERO);
        let mut change = Change { x: start, y, excess: f64::INFINITY };
        if !self.refine(point, &mut change, wanted, accuracy, clock)?
            && self.system.widen()
            && self.prepare(point, clock)?
        {
            self.refine(point, &mut change, wanted, accuracy, clock)?;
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
        let data = self.cone.data;
        let (mut residual, mut image) = (data.shortfall(wanted, &change.x).0, data.zeros());
        let (most, most_idle) = REFINEMENTS[usize::from(!matches!(self.system, System::Single(_)))];
        let (mut best, mut least, mut idle) = (None, f64::INFINITY, 0);
        for round in 0..=most {
            let mut search = self.system.solve(&residual);
            self.conjugates.correct(&residual, &mut search);
            if round > 0 {
                image.fill(T::ZERO);
            }
            self.scale(point, &search, &mut image, clock)?;
            let mut length = T::of(1.0);
            if round > 0 {
                let product = memory::collect(data.apply(&image).0.into_iter().map(|value| -value));
                length = dot(&search, &residual) / dot(&search, &product);
                self.conjugates.add(memory::copied(&search), product);
            }
            axpy(-length, &image, &mut change.x);
            axpy(length, &search, &mut change.y);
            residual = data.shortfall(wanted, &change.x).0;
            self.refinements = self.refinements.max(round);
            clock.tick(1)?;
            let effect = dot(&residual, &point.y).to_f64().abs() / accuracy.gap;
            let excess = (primal_error(data, &residual) / accuracy.primal).max(effect);
            change.excess = excess;
            if excess <= 1.0 {
                return Ok(true);
            }
            idle += 1;
            if excess < least {
                let (x, y) = (data.copied(&change.x), memory::copied(&change.y));
                (best, least, idle) = (Some(Change { x, y, excess }), excess, 0);
            }
            if idle >= most_idle || !excess.is_finite() {
                break;
            }
        }
        if let Some(best) = best {
            *change = best;
        }
        Ok(false)
    }
}
