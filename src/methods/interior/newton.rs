//! One predictor-corrector step, in the manner of Mehrotra.

use std::cell::LazyCell;

use super::cone::Cone;
use super::data::Data;
use super::direction::{Direction, Directions, Reduction};
use super::equations::Equations;
use super::iterate::{Definite, Iterate};
use super::residuals::{Residuals, norm};
use crate::linalg::dense::{Scalar, axpy};
use crate::methods::{Clock, Step};

/// The share of the way to the boundary that is taken after a full predictor.
const MOST_SHARE: f64 = 0.99;
/// A step that leaves the cone after all is shortened by this factor, a limited number of times.
const BACKTRACK: f64 = 0.8;
const MOST_BACKTRACKS: usize = 20;
/// A cone that is not self-dual has a good scaling only near the central path. No step takes its
/// centrality below this, or below half of what it was.
const LEAST_CENTRALITY: f64 = 0.01;
/// Correctors go on while they multiply the progress by this.
const WORTHWHILE_GAIN: f64 = 1.02;
/// A corrector that gets this far shows that less centring would do…
const LONG_STEP: f64 = 0.9;
/// …so the next one tries this share of it.
const LESS_CENTRING: f64 = 0.5;
/// A corrector that gets less far shows that the iterate has strayed from the central path…
const BLOCKED_STEP: f64 = 0.3;
/// …so a direction with at least this centring is tried.
const RECENTRING: f64 = 0.5;
/// A corrector of the centrality, with its eigenvalues, costs as much as this many of Mehrotra's.
const RECENTRING_COST: usize = 2;
/// S that outgrows its start by this factor suggests that X has no interior, and vice versa.
const SUSPECT_GROWTH: f64 = 10.0;

/// How one run goes about it.
#[derive(Clone, Copy)]
pub struct Strategy {
    /// X and S start as these multiples of the identity.
    pub start: [f64; 2],
    /// The most correctors in one iteration.
    pub correctors: usize,
    /// Whether to factor in single precision for as long as that works.
    pub single: bool,
    /// Whether the primal residual falls with μ from the start, and not only once S has grown.
    pub paced: bool,
    /// Whether the run follows the self-dual embedding: see [`direction`](super::direction).
    pub homogeneous: bool,
    /// The share of the way to the boundary that is taken after a blocked predictor.
    pub least_share: f64,
}

/// A direction from `point`, with the `equations` prepared at it, and the primal and dual steps.
pub fn direction<T: Scalar>(
    equations: &mut Equations<T>,
    point: &Iterate<T>,
    residuals: Residuals<T>,
    (goal, strategy): (f64, &Strategy),
    clock: &mut dyn Clock,
) -> Step<(Direction<T>, [f64; 2])> {
    // Without an interior, only its residual ε keeps X definite, and S has eigenvalues near μ/ε.
    // They stay bounded if the residual falls no faster than μ.
    let suspect = SUSPECT_GROWTH * equations.cone.data.degree().sqrt();
    let has_grown = |side: &Definite<T>| norm(&side.matrix) > suspect * side.start;
    let is_paced = |partner: &Definite<T>| strategy.homogeneous || has_grown(partner);
    let paced = [strategy.paced || is_paced(&point.s), is_paced(&point.x)];
    let mut directions = Directions::new(equations, point, residuals, goal, paced[1], clock)?;
    if strategy.homogeneous {
        directions.homogenise(clock)?;
    }
    let predictor = directions.find(
        Reduction { centring: 0.0, removal: [1.0; 2], curvature: 0.0 },
        None,
        clock,
    )?;
    let foreseen = predictor.shorter_step();
    let best = correct(&mut directions, predictor, paced, strategy.correctors, clock)?;
    drop(directions);

    let [least, most] = [strategy.least_share, MOST_SHARE];
    let steps = best.steps(least + (most - least) * foreseen.min(best.shorter_step()));
    let shortened = (0..MOST_BACKTRACKS).map(|k| steps.map(|step| step * BACKTRACK.powi(k as i32)));
    let after = |steps: [f64; 2]| centrality(equations.cone.data, point, &best, steps);
    // Each measurement finds a root for every cone, and most steps pass without this one.
    let before = LazyCell::new(|| after([0.0; 2]));
    let is_central = |&steps: &[f64; 2]| {
        let reached = after(steps);
        reached >= LEAST_CENTRALITY || reached >= 0.5 * *before
    };
    let steps = shortened.into_iter().find(is_central).unwrap_or(steps);
    Ok((best, steps))
}

/// Moves `point` along the `direction`. `false` if neither side can move.
pub fn follow<T: Scalar>(
    cone: &mut Cone<T>,
    point: &mut Iterate<T>,
    (direction, [primal, dual]): (Direction<T>, [f64; 2]),
    clock: &mut dyn Clock,
) -> Step<bool> {
    let Direction { change, s, tau, .. } = direction;
    let primal = advance(cone, &mut point.x, (&change.x, tau), primal, clock)?;
    let dual = advance(cone, &mut point.s, (&s, tau), dual, clock)?;
    if dual > 0.0 {
        axpy(T::of(dual) / (T::of(1.0) + T::of(dual).times(tau)), &change.y, &mut point.y);
    }
    Ok(primal > 0.0 || dual > 0.0)
}

/// The best of up to `most` correctors, each of which builds on the one before, and then of those of
/// the centrality. A residual that is `paced` falls only as fast as ⟨X,S⟩.
fn correct<T: Scalar>(
    directions: &mut Directions<T>,
    predictor: Direction<T>,
    paced: [bool; 2],
    most: usize,
    clock: &mut dyn Clock,
) -> Step<Direction<T>> {
    let point = directions.point;
    // The further the predictor gets, the less centring is needed.
    let ratio = complementarity_after(
        directions.equations.cone.data,
        point,
        &predictor,
        predictor.steps(1.0),
    ) / directions.residuals.complementarity;
    // Correctors of the centrality make up for a bolder aim.
    let recentrings = most.saturating_sub(RECENTRING_COST);
    let boldness = if recentrings > 0 { 1.0 } else { predictor.shorter_step().powi(2) };
    let mut centring = ratio.clamp(0.0, 1.0).powf((3.0 * boldness).max(1.0));
    let reduction = |centring: f64, curvature: f64| Reduction {
        centring,
        curvature,
        removal: paced.map(|paced| if paced { 1.0 - centring } else { 1.0 }),
    };
    let mut best = directions.find(reduction(centring, 1.0), Some(&predictor), clock)?;
    // Far from feasibility, a blocked step may be the start of a ray, which recentring would undo.
    let errors = directions.residuals.relative;
    let is_feasible = errors.primal.max(errors.dual) < errors.complementarity;
    if is_feasible && best.shorter_step() < BLOCKED_STEP {
        // The second-order term of a predictor that is blocked early overshoots, and dwarfs the rest.
        let cautious = reduction(centring.clamp(RECENTRING, 1.0), predictor.shorter_step());
        let recentring = directions.find(cautious, Some(&predictor), clock)?;
        if recentring.shorter_step() > best.shorter_step() {
            (best, centring) = (recentring, cautious.centring);
        }
    }
    drop(predictor);
    for _ in 1..most {
        let record = best.progress();
        if record * WORTHWHILE_GAIN > 1.0 || best.is_spoilt() {
            break;
        }
        if best.shorter_step() > LONG_STEP {
            centring *= LESS_CENTRING;
        }
        let corrected = directions.find(reduction(centring, 1.0), Some(&best), clock)?;
        if corrected.progress() > record {
            best = corrected;
        }
        if best.progress() <= record * WORTHWHILE_GAIN {
            break;
        }
    }
    for _ in 0..recentrings {
        let record = best.progress();
        if best.shorter_step() >= 1.0 || best.is_spoilt() {
            break;
        }
        let step = (best.shorter_step() + BLOCKED_STEP).min(1.0);
        let corrected = directions.recentre(&best, step, clock)?;
        if corrected.progress() > record {
            best = corrected;
        }
        if best.progress() <= record * WORTHWHILE_GAIN {
            break;
        }
    }
    Ok(best)
}

/// Takes the step, or a shorter one that a factorisation confirms. Returns its length.
fn advance<T: Scalar>(
    cone: &mut Cone<T>,
    point: &mut Definite<T>,
    (change, tau): (&[T], f64),
    mut step: f64,
    clock: &mut dyn Clock,
) -> Step<f64> {
    for _ in 0..MOST_BACKTRACKS {
        let unit = T::of(1.0) / (T::of(1.0) + T::of(step).times(tau));
        let moved = |(&value, change): (&T, &T)| (value + change.times(step)) * unit;
        let mut trial = cone.data.spares.collect(point.matrix.iter().zip(change).map(moved));
        if cone.factor(point.side, &mut trial, clock)? {
            point.matrix.iter_mut().zip(change).for_each(|(to, change)| *to = moved((to, change)));
            point.factor = trial;
            return Ok(step);
        }
        step *= BACKTRACK;
    }
    Ok(0.0)
}

/// The least 1/(μ·μ̃) of any exponential or power cone after these `steps`: 1 on the central path,
/// and 0 on the boundary.
fn centrality<T: Scalar>(
    data: &Data,
    point: &Iterate<T>,
    direction: &Direction<T>,
    steps: [f64; 2],
) -> f64 {
    if data.triples.is_empty() {
        return 1.0;
    }
    let mean = complementarity_after(data, point, direction, steps) / data.degree();
    let moved = |from: &[T], change: &[T], step: f64, first: usize| {
        [0, 1, 2].map(|j| (from[first + j] + change[first + j].times(step)).to_f64())
    };
    data.triples.iter().fold(1.0, |least, &(first, barrier)| {
        let x = moved(&point.x.matrix, &direction.change.x, steps[0], first);
        let s = moved(&point.s.matrix, &direction.s, steps[1], first);
        (mean * barrier.shadow_mean(x, s)).recip().min(least)
    })
}

/// ⟨X,S⟩ after these steps.
fn complementarity_after<T: Scalar>(
    data: &Data,
    point: &Iterate<T>,
    direction: &Direction<T>,
    [primal, dual]: [f64; 2],
) -> f64 {
    data.complementarity(|part| {
        let x = point.x.matrix[part.clone()].iter().zip(&direction.change.x[part.clone()]);
        let s = point.s.matrix[part.clone()].iter().zip(&direction.s[part]);
        let product = |((&x, dx), (&s, ds)): ((&T, &T), (&T, &T))| {
            (x + dx.times(primal)) * (s + ds.times(dual))
        };
        x.zip(s).map(product).fold(T::ZERO, |sum, product| sum + product).to_f64()
    })
}
