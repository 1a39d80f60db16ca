//! Search directions: what they aim at, and how far they can be followed.
//!
//! A homogeneous run follows the self-dual embedding of Ye, Todd and Mizuno, in which b and C are
//! multiplied by an unknown τ. Each step is divided by its new τ, so an iterate always has τ = 1.
//! The embedding then comes down to one more direction, which rescales the iterate, and one
//! equation for its weight Δτ, which keeps the residuals' part of the gap in step with ⟨X,S⟩.

use super::centring;
use super::equations::{Accuracy, Change, Equations};
use super::flat::Flat;
use super::iterate::Iterate;
use super::residuals::{Residuals, norm};
use crate::linalg::dense::{Scalar, axpy, dot};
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
/// A block's dual residual within this many roundings of S is not worth two products.
const NOISE: f64 = 8.0;

/// What a full step along a direction would do.
#[derive(Clone, Copy)]
pub struct Reduction {
    /// The share σ of ⟨X,S⟩ that remains.
    pub centring: f64,
    /// The shares of the primal and dual residuals that go.
    pub removal: [f64; 2],
    /// The share of the second-order term that counts: about the step that is expected.
    pub curvature: f64,
}

pub struct Direction<T: Scalar> {
    reduction: Reduction,
    pub change: Change<T>,
    pub s: Flat<T>,
    /// Δτ. The changes of X and S include Δτ times themselves, and that of y does not.
    pub tau: f64,
    /// The steps to the boundary for X and S, up to [`HORIZON`].
    reach: [f64; 2],
}

impl<T: Scalar> Direction<T> {
    pub fn steps(&self, share: f64) -> [f64; 2] {
        self.reach.map(|reach| (share * reach).min(1.0))
    }

    pub fn shorter_step(&self) -> f64 {
        self.steps(1.0).into_iter().fold(1.0, f64::min)
    }

    /// Whether rounding has made it so inexact that it would add to the errors.
    pub fn is_spoilt(&self) -> bool {
        self.change.excess * INEXACTNESS > 1.0
    }

    /// The fall of ⟨X,S⟩, with short steps counted twice because they also spoil the centrality.
    pub fn progress(&self) -> f64 {
        self.steps(1.0).iter().product::<f64>() * (1.0 - self.reduction.centring)
    }
}

/// Finds directions from one iterate, with the equations prepared at it.
pub struct Directions<'a, 'b, T: Scalar> {
    pub point: &'a Iterate<T>,
    /// The parts of the residuals that a full step removes.
    pub residuals: Residuals<T>,
    pub equations: &'a mut Equations<'b, T>,
    /// For a corrector, and for the predictor, which only guides it.
    accuracies: [Accuracy; 2],
    /// H(D) for the dual residual D.
    dual_term: Flat<T>,
    /// In a homogeneous run, what Δτ = 1 adds to a direction, and the coefficient of Δτ.
    rescaling: Option<(Change<T>, f64)>,
}

impl<'a, 'b, T: Scalar> Directions<'a, 'b, T> {
    /// Where a problem has no interior, feasibility beyond need drives the other side's variables
    /// to infinity. So a residual that is already good enough for the `goal` is kept. The dual one
    /// is kept only on request, since the bound error multiplies it by a whole block's trace.
    pub fn new(
        equations: &'a mut Equations<'b, T>,
        point: &'a Iterate<T>,
        mut residuals: Residuals<T>,
        goal: f64,
        keeps_dual: bool,
        clock: &mut dyn Clock,
    ) -> Step<Self> {
        let (products, errors) = (residuals.complementarity, residuals.relative);
        let relax = |residual: &mut [T], partner: &[T], error: f64| {
            let harmless = HARMLESS_EFFECT * products / dot(residual, partner).to_f64().abs();
            let kept = (RESIDUAL_FLOOR * goal / error).min(harmless).min(1.0);
            residual.iter_mut().for_each(|value| *value = value.times(1.0 - kept));
        };
        relax(&mut residuals.primal, &point.y, errors.primal);
        if keeps_dual {
            relax(&mut residuals.dual, &point.x.matrix, errors.dual);
        }
        let primal = errors.primal.max(goal).max(INEXACTNESS * errors.complementarity.min(1.0));
        let gap = products * (goal / errors.complementarity).max(1.0);
        let accuracies = [
            Accuracy { primal: INEXACTNESS * primal, gap: INEXACTNESS * gap },
            Accuracy { primal, gap: INEXACTNESS.sqrt() * gap },
        ];
        let (data, mut in_blocks) = (equations.cone.data, false);
        for block in &data.blocks {
            let residual = &mut residuals.dual[block.range()];
            if norm(residual) <= NOISE * T::ROUNDING * norm(&point.s.matrix[block.range()]) {
                residual.fill(T::ZERO);
            } else {
                in_blocks = true;
            }
        }
        let mut dual_term = data.copied(&residuals.dual);
        if in_blocks {
            equations.scale(
                point,
                &memory::filled(point.y.len(), T::ZERO),
                &mut dual_term,
                clock,
            )?;
        } else {
            equations.weights.apply(data, &mut dual_term);
        }
        Ok(Self { point, residuals, equations, accuracies, dual_term, rescaling: None })
    }

    /// Lets all later directions change τ.
    pub fn homogenise(&mut self, clock: &mut dyn Clock) -> Step<()> {
        // A unit of τ removes the residuals once, and ⟨X,S⟩ twice.
        let half = Reduction { centring: 0.0, removal: [0.5; 2], curvature: 0.0 };
        let mut start = self.fixed_part(half, None, clock)?;
        start.iter_mut().for_each(|value| *value = value.times(2.0));
        let aim = (start, &self.residuals.primal[..]);
        let change = self.equations.solve(self.point, aim, self.accuracies[0], clock)?;
        // τ's partner κ is taken to be on the central path, where it is μ.
        let products = self.residuals.complementarity;
        let kappa = products / self.equations.cone.data.degree();
        let coefficient = kappa + (products - self.effect(&change)).max(0.0);
        self.rescaling = Some((change, coefficient));
        Ok(())
    }

    /// What a `change` adds to the residuals' part of the gap.
    fn effect(&self, change: &Change<T>) -> f64 {
        (dot(&self.residuals.dual, &change.x) - dot(&self.residuals.primal, &change.y)).to_f64()
    }

    /// A predictor, or a corrector of the direction `before`.
    pub fn find(
        &mut self,
        reduction: Reduction,
        before: Option<&Direction<T>>,
        clock: &mut dyn Clock,
    ) -> Step<Direction<T>> {
        let start = self.fixed_part(reduction, before, clock)?;
        let wanted = self.wanted(reduction);
        let accuracy = self.accuracies[usize::from(before.is_none())];
        let change = self.equations.solve(self.point, (start, &wanted), accuracy, clock)?;
        self.complete(reduction, change, clock)
    }

    /// The direction `before`, corrected so that this `step` along it stays near the central path.
    pub fn recentre(
        &mut self,
        before: &Direction<T>,
        step: f64,
        clock: &mut dyn Clock,
    ) -> Step<Direction<T>> {
        let (point, Direction { reduction, change, s, tau, .. }) = (self.point, before);
        let Equations { cone, z, .. } = &mut *self.equations;
        let (data, mut trial) = (cone.data, cone.data.copied(&point.x.matrix));
        axpy(T::of(step), &change.x, &mut trial);
        // X̃·S̃·Z = X̃ + step·X̃·ΔS·Z.
        let mut products = data.zeros();
        axpy(T::of(reduction.removal[1] + tau), &self.residuals.dual, &mut products);
        cone.symmetric_product([&trial, z, &point.s.factor], &change.y, &mut products, clock)?;
        axpy(T::of(*tau), &trial, &mut products);
        data.nonnegative.clone().for_each(|j| products[j] = trial[j] * s[j] / point.s.matrix[j]);
        products
            .iter_mut()
            .zip(&*trial)
            .for_each(|(product, &x)| *product = x + product.times(step));
        let left = 1.0 - step * (1.0 - reduction.centring);
        let mean = left * self.residuals.complementarity / data.degree();
        centring::lacks(cone, [&point.s.matrix, &point.s.factor], mean, &mut products);
        // The rest of ΔX is known, and only its rescaling is found anew.
        axpy(T::of(1.0), &change.x, &mut products);
        let mut y = memory::copied(&change.y);
        if let Some((rescaling, _)) = &self.rescaling {
            axpy(T::of(-tau), &point.x.matrix, &mut products);
            axpy(T::of(-tau), &rescaling.x, &mut products);
            axpy(T::of(-tau), &rescaling.y, &mut y);
        }
        let wanted = self.wanted(*reduction);
        let mut change =
            self.equations.solve(point, (products, &wanted), self.accuracies[0], clock)?;
        axpy(T::of(1.0), &y, &mut change.y);
        self.complete(*reduction, change, clock)
    }

    /// The A(ΔX) that makes this `reduction`.
    fn wanted(&self, reduction: Reduction) -> Vec<T> {
        memory::collect(self.residuals.primal.iter().map(|r| r.times(reduction.removal[0])))
    }

    /// Adds Δτ and ΔS to a `change`, and finds how far it can be followed.
    fn complete(
        &mut self,
        reduction: Reduction,
        mut change: Change<T>,
        clock: &mut dyn Clock,
    ) -> Step<Direction<T>> {
        let (point, residuals, dual) = (self.point, &self.residuals, reduction.removal[1]);
        let (mut tau, cone) = (0.0, &self.equations.cone);
        if let Some((rescaling, coefficient)) = &self.rescaling {
            tau = self.effect(&change) / coefficient;
            axpy(T::of(tau), &rescaling.x, &mut change.x);
            axpy(T::of(tau), &rescaling.y, &mut change.y);
            change.excess += tau.abs() * rescaling.excess;
        }
        let mut s = cone.data.slack(0.0, &change.y);
        axpy(T::of(dual) + T::of(tau), &residuals.dual, &mut s);
        if tau != 0.0 {
            axpy(T::of(tau), &point.x.matrix, &mut change.x);
            axpy(T::of(tau), &point.s.matrix, &mut s);
        }
        let (cone, longest) = (&mut self.equations.cone, HORIZON.recip().max(-tau).recip());
        s[cone.data.free.clone()].fill(T::ZERO);
        let mut reach = |from, change: &[T]| cone.step_to_boundary(from, change, longest, clock);
        let mut reach = [reach(&point.x, &change.x)?, reach(&point.s, &s)?];
        // A quadratic objective puts X into the dual residual, which falls only with equal steps.
        if !cone.data.curvatures.is_empty() {
            reach = [reach[0].min(reach[1]); 2];
        }
        Ok(Direction { reduction, change, s, tau, reach })
    }

    /// The part of ΔX that does not depend on Δy: σμZ − X − H(D), less the second-order term
    /// sym(ΔX·ΔS·Z) of the direction `before`.
    fn fixed_part(
        &mut self,
        reduction: Reduction,
        before: Option<&Direction<T>>,
        clock: &mut dyn Clock,
    ) -> Step<Flat<T>> {
        let (Equations { cone, z, weights, .. }, curvature) =
            (&mut *self.equations, reduction.curvature);
        let (data, mut part) = (cone.data, cone.data.zeros());
        if let Some(Direction { reduction, change, tau, .. }) = before {
            axpy(T::of(reduction.removal[1] + tau), &self.residuals.dual, &mut part);
            cone.symmetric_product(
                [&change.x, z, &self.point.s.factor],
                &change.y,
                &mut part,
                clock,
            )?;
            if *tau != 0.0 {
                axpy(T::of(*tau), &change.x, &mut part);
            }
        }
        let mean = reduction.centring * self.residuals.complementarity / data.degree();
        let terms = part.iter_mut().zip(&**z).zip(&*self.point.x.matrix).skip(data.costs.len());
        terms.for_each(|((value, z), &x)| *value = z.times(mean) - x - value.times(curvature));
        for own in &data.log_dets {
            axpy(T::of(own.weight), &z[own.places.clone()], &mut part[own.places.clone()]);
        }
        let changes = before.map(|before| [&before.change.x[..], &before.s]);
        weights.target(data, self.point, (mean, curvature), changes, &mut part);
        axpy(T::of(-reduction.removal[1]), &self.dual_term, &mut part);
        clock.poll()?;
        Ok(part)
    }
}
