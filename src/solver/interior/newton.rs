//! One predictor-corrector step, in the manner of Mehrotra.

use super::cone::Cone;
use super::equations::{Accuracy, Change, Equations};
use super::iterate::{Definite, Iterate};

use super::residuals::{Quality, Residuals};
use crate::linalg::lapack::{Scalar, axpy, dot};
use crate::linalg::memory;
use crate::solver::session::{Clock, Step};

/// The share of the way to the boundary that is taken after a blocked, and after a full, predictor.
const BOUNDARY_SHARES: [f64; 2] = [0.9, 0.99];
/// The boundary is not looked for beyond this step, where even the smaller share exceeds 1.
const HORIZON: f64 = 1.2;
/// A step that leaves the cone after all is shortened by this factor, a limited number of times.
const BACKTRACK: f64 = 0.8;
const MOST_BACKTRACKS: usize = 20;
/// Correctors go on while they can multiply the product of the two steps by this.
const WORTHWHILE_GAIN: f64 = 1.1;
/// A direction may err by this share of the errors that remain.
const INEXACTNESS: f64 = 0.01;
/// A residual is left alone below this share of the goal…
const RESIDUAL_FLOOR: f64 = 0.3;
/// …while its effect on the gap is below this share of ⟨X,S⟩.
const HARMLESS_EFFECT: f64 = 0.003;

struct Direction<T> {
    change: Change<T>,
    s: Vec<T>,
    /// The steps to the boundary for X and S, up to [`HORIZON`].
    reach: [f64; 2],
}

impl<T> Direction<T> {
    fn steps(&self, share: f64) -> [f64; 2] {
        self.reach.map(|reach| (share * reach).min(1.0))
    }

    fn length(&self) -> f64 {
        self.steps(1.0).iter().product()
    }
}

/// What one step is to achieve.
pub struct Aim<T> {
    /// The parts of the residuals that a full step removes.
    residuals: Residuals<T>,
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

/// Moves `point` on, with the `equations` prepared at it. Returns the primal and dual steps.
pub fn step<T: Scalar>(
    equations: &mut Equations<T>,
    point: &mut Iterate<T>,
    aim: &Aim<T>,
    correctors: usize,
    clock: &mut Clock,
) -> Step<[f64; 2]> {
    let (data, residuals) = (equations.gauge.data, &aim.residuals);
    let dual = Some(&residuals.dual[..]).filter(|dual| dual.iter().any(|&value| value != T::ZERO));
    // The part of the predictor's ΔX that does not depend on Δy: −X − sym(X·residual·Z).
    let mut base = data.zeros();
    if dual.is_some() {
        let zero = memory::filled(data.rows(), T::ZERO);
        equations.cone.sandwich(
            [&point.x.matrix, &equations.z],
            (dual, &zero),
            &mut base,
            clock,
        )?;
    }
    base.iter_mut().zip(&point.x.matrix).for_each(|(base, &x)| *base = -(*base + x));
    let mut best =
        direction(equations, point, (memory::copied(&base), residuals), aim.rough, clock)?;

    // The further the predictor gets, the less centring is needed.
    let shortest = best.steps(1.0).into_iter().fold(1.0, f64::min);
    let ratio = complementarity_after(point, &best) / residuals.complementarity;
    let centring = ratio.clamp(0.0, 1.0).powf((3.0 * shortest * shortest).max(1.0));
    let target = centring * residuals.complementarity / data.side() as f64;
    axpy(T::of(target), &equations.z, &mut base);

    // Each corrector subtracts the second-order term sym(ΔX·ΔS·Z) of the direction before it.
    for round in 0..correctors {
        let (mut start, Change { x, y }) = (data.zeros(), &best.change);
        equations.cone.sandwich([x, &equations.z], (dual, y), &mut start, clock)?;
        start.iter_mut().zip(&base).for_each(|(value, &base)| *value = base - *value);
        let corrected = direction(equations, point, (start, residuals), aim.accuracy, clock)?;
        let gain = if round == 0 { f64::INFINITY } else { corrected.length() / best.length() };
        if gain > 1.0 {
            best = corrected;
        }
        if gain < WORTHWHILE_GAIN || best.length() * WORTHWHILE_GAIN > 1.0 {
            break;
        }
    }

    let ([least, most], confidence) =
        (BOUNDARY_SHARES, best.reach.into_iter().fold(shortest, f64::min));
    let [primal, dual] = best.steps(least + (most - least) * confidence);
    let primal = advance(&equations.cone, &mut point.x, &best.change.x, primal, clock)?;
    let dual = advance(&equations.cone, &mut point.s, &best.s, dual, clock)?;
    if dual > 0.0 {
        axpy(T::of(dual), &best.change.y, &mut point.y);
    }
    Ok([primal, dual])
}

/// The direction whose ΔX is `start` + sym(X·A*Δy·Z).
fn direction<T: Scalar>(
    equations: &mut Equations<T>,
    point: &Iterate<T>,
    (start, residuals): (Vec<T>, &Residuals<T>),
    accuracy: Accuracy,
    clock: &mut Clock,
) -> Step<Direction<T>> {
    let change = equations.solve(point, (start, &residuals.primal), accuracy, clock)?;
    let cone = &mut equations.cone;
    let mut s = cone.data.zeros();
    cone.data.slack(0.0, &change.y, &mut s);
    axpy(T::of(1.0), &residuals.dual, &mut s);
    let mut reach = |from: &Definite<T>, change: &[T]| {
        cone.step_to_boundary([&from.matrix, &from.factor, change], HORIZON, clock)
    };
    let reach = [reach(&point.x, &change.x)?, reach(&point.s, &s)?];
    Ok(Direction { change, s, reach })
}

/// Takes the step, or a shorter one that a factorisation confirms. Returns its length.
fn advance<T: Scalar>(
    cone: &Cone<T>,
    point: &mut Definite<T>,
    change: &[T],
    mut step: f64,
    clock: &mut Clock,
) -> Step<f64> {
    let mut trial = cone.data.zeros();
    for _ in 0..MOST_BACKTRACKS {
        trial.copy_from_slice(&point.matrix);
        axpy(T::of(step), change, &mut trial);
        if cone.factor(&mut trial, clock)? {
            axpy(T::of(step), change, &mut point.matrix);
            point.factor = trial;
            return Ok(step);
        }
        step *= BACKTRACK;
    }
    Ok(0.0)
}

/// ⟨X,S⟩ at the boundary, or after a full step.
fn complementarity_after<T: Scalar>(point: &Iterate<T>, direction: &Direction<T>) -> f64 {
    let [primal, dual] = direction.steps(1.0);
    let x = point.x.matrix.iter().zip(&direction.change.x).map(|(&x, dx)| x + dx.times(primal));
    let s = point.s.matrix.iter().zip(&direction.s).map(|(&s, ds)| s + ds.times(dual));
    x.zip(s).fold(T::ZERO, |sum, (x, s)| sum + x * s).to_f64()
}
