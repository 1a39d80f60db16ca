//! Search directions: what they aim at, and how far they can be followed.

use super::equations::{Accuracy, Change, Equations};
use super::iterate::{Definite, Iterate};
use super::residuals::{Quality, Residuals};
use crate::linalg::dense::lapack::{Scalar, axpy, dot};
use crate::linalg::memory;
use crate::methods::{Clock, Step};

/// The boundary is not looked for beyond this step, where even the smaller share exceeds 1.
const HORIZON: f64 = 1.2;
/// A direction may err by this share of the errors that remain.
const INEXACTNESS: f64 = 0.01;
/// A residual is left alone below this share of the goal…
const RESIDUAL_FLOOR: f64 = 0.3;
/// …while its effect on the gap is below this share of ⟨X,S⟩.
const HARMLESS_EFFECT: f64 = 0.003;

/// What a full step along a direction would do.
#[derive(Clone, Copy)]
pub struct Target {
    /// The share of ⟨X,S⟩ that remains.
    pub centring: f64,
    /// The shares of the primal and dual residuals that go.
    pub removal: [f64; 2],
}

pub struct Direction<T> {
    target: Target,
    pub change: Change<T>,
    pub s: Vec<T>,
    /// The steps to the boundary for X and S, up to [`HORIZON`].
    reach: [f64; 2],
}

impl<T> Direction<T> {
    pub fn steps(&self, share: f64) -> [f64; 2] {
        self.reach.map(|reach| (share * reach).min(1.0))
    }

    pub fn shorter_step(&self) -> f64 {
        self.steps(1.0).into_iter().fold(1.0, f64::min)
    }

    /// The fall of ⟨X,S⟩, with short steps counted twice because they also spoil the centrality.
    pub fn progress(&self) -> f64 {
        self.steps(1.0).iter().product::<f64>() * (1.0 - self.target.centring)
    }
}

/// What one step is to achieve.
pub struct Aim<T> {
    /// The parts of the residuals that a full step removes.
    pub residuals: Residuals<T>,
    accuracy: Accuracy,
    /// Enough for the predictor, which only guides the corrector.
    rough: Accuracy,
}

impl<T: Scalar> Aim<T> {
    /// Where a problem has no interior, feasibility beyond need drives the other side's variables
    /// to infinity. So a residual that is already good enough is kept.
    pub fn new(
        mut residuals: Residuals<T>,
        point: &Iterate<T>,
        quality: &Quality,
        goal: f64,
    ) -> Self {
        let products = residuals.complementarity;
        let relax = |residual: &mut [T], partner: &[T], error: f64| {
            let harmless = HARMLESS_EFFECT * products / dot(residual, partner).to_f64().abs();
            let kept = (RESIDUAL_FLOOR * goal / error).min(harmless).min(1.0);
            residual.iter_mut().for_each(|value| *value = value.times(1.0 - kept));
        };
        relax(&mut residuals.primal, &point.y, quality.primal);
        relax(&mut residuals.dual, &point.x.matrix, quality.dual);
        let primal = quality.primal.max(goal).max(INEXACTNESS * quality.complementarity.min(1.0));
        let gap = products * (goal / quality.complementarity).max(1.0);
        let accuracy = Accuracy { primal: INEXACTNESS * primal, gap: INEXACTNESS * gap };
        Self { residuals, accuracy, rough: Accuracy { primal, gap: INEXACTNESS.sqrt() * gap } }
    }
}

/// Finds directions from one iterate, with the equations prepared at it.
pub struct Search<'a, 'b, T> {
    pub point: &'a Iterate<T>,
    pub aim: &'a Aim<T>,
    equations: &'a mut Equations<'b, T>,
    /// The dual residual D, unless it is zero.
    dual: Option<&'a [T]>,
    /// sym(X·D·Z).
    dual_term: Vec<T>,
}

impl<'a, 'b, T: Scalar> Search<'a, 'b, T> {
    pub fn new(
        equations: &'a mut Equations<'b, T>,
        point: &'a Iterate<T>,
        aim: &'a Aim<T>,
        clock: &mut dyn Clock,
    ) -> Step<Self> {
        let dual = Some(&aim.residuals.dual[..]).filter(|d| d.iter().any(|&v| v != T::ZERO));
        let mut dual_term = equations.gauge.data.zeros();
        if let Some(dual) = dual {
            let (sides, zero) =
                ([&point.x.matrix[..], &equations.z], memory::filled(point.y.len(), T::ZERO));
            equations.cone.sandwich(sides, (Some((1.0, dual)), &zero), &mut dual_term, clock)?;
        }
        Ok(Self { point, aim, equations, dual, dual_term })
    }

    /// A predictor, or a corrector of the direction `before`.
    pub fn find(
        &mut self,
        target: Target,
        before: Option<&Direction<T>>,
        clock: &mut dyn Clock,
    ) -> Step<Direction<T>> {
        let (point, residuals) = (self.point, &self.aim.residuals);
        let start = self.fixed_part(target, before, clock)?;
        let wanted = memory::collect(residuals.primal.iter().map(|r| r.times(target.removal[0])));
        let accuracy = if before.is_some() { self.aim.accuracy } else { self.aim.rough };
        let change = self.equations.solve(point, (start, &wanted), accuracy, clock)?;

        let cone = &mut self.equations.cone;
        let mut s = cone.data.zeros();
        cone.data.slack(0.0, &change.y, &mut s);
        axpy(T::of(target.removal[1]), &residuals.dual, &mut s);
        let mut reach = |from: &Definite<T>, change: &[T]| {
            cone.step_to_boundary([&from.matrix, &from.factor, change], HORIZON, clock)
        };
        let reach = [reach(&point.x, &change.x)?, reach(&point.s, &s)?];
        Ok(Direction { target, change, s, reach })
    }

    /// The part of ΔX that does not depend on Δy: σμZ − X − sym(X·D·Z), less the second-order
    /// term sym(ΔX·ΔS·Z) of the direction `before`.
    fn fixed_part(
        &mut self,
        target: Target,
        before: Option<&Direction<T>>,
        clock: &mut dyn Clock,
    ) -> Step<Vec<T>> {
        let Equations { cone, z, .. } = self.equations;
        let mut part = cone.data.zeros();
        if let Some(Direction { target, change, .. }) = before {
            let slack = (self.dual.map(|dual| (target.removal[1], dual)), &change.y[..]);
            cone.sandwich([&change.x, z], slack, &mut part, clock)?;
        }
        let mean = target.centring * self.aim.residuals.complementarity / cone.data.side() as f64;
        let terms = z.iter().zip(&self.point.x.matrix).zip(&self.dual_term);
        for (value, ((z, &x), term)) in part.iter_mut().zip(terms) {
            *value = z.times(mean) - x - term.times(target.removal[1]) - *value;
        }
        clock.poll()?;
        Ok(part)
    }
}
