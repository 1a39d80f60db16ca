//! Dependent rows whose right-hand sides disagree.
//!
//! At the start X and S are multiples of the identity, so the first Schur complement is AHA* for a
//! diagonal H, and its factor solves least-squares problems at no further cost.

use super::equations::Equations;
use super::iterate::Iterate;
use super::residuals::norm;
use crate::linalg::dense::{Scalar, axpy};
use crate::linalg::memory;
use crate::methods::{Clock, Step};

/// Rounds of iterative refinement; each gains several digits unless rows are nearly dependent.
const ROUNDS: usize = 4;
/// A residual within this many roundings of b is no disagreement.
const NOISE: f64 = 100.0;
/// Rows are dependent if a combination of them cancels to this many roundings of a double.
const CANCELLED: f64 = 1e4;

/// A y with A*y = 0 and bᵀy > 0.
pub struct Contradiction<T> {
    pub y: Vec<T>,
    /// About the least change of b that removes every contradiction, to be subtracted.
    pub excess: Vec<T>,
}

/// Looks for a contradiction, with the `equations` prepared at the starting `point`.
pub fn contradiction<T: Scalar>(
    equations: &mut Equations<T>,
    point: &Iterate<T>,
    rhs: &[T],
    clock: &mut dyn Clock,
) -> Step<Option<Contradiction<T>>> {
    let (Equations { cone, system, weights, .. }, mut x) =
        (equations, memory::filled(point.x.matrix.len(), T::ZERO));
    let (data, multiple) = (cone.data, T::of(point.x.start) / T::of(point.s.start));
    // −H(A*y).
    let image = |y: &[T]| {
        let mut g = data.slack(0.0, y);
        weights.apply(data, &mut g);
        g[data.costs.len()..].iter_mut().for_each(|value| *value = *value * multiple);
        g
    };
    let mut excess = memory::copied(rhs);
    for _ in 0..ROUNDS {
        clock.poll()?;
        axpy(T::of(-1.0), &image(&system.solve(&excess)), &mut x);
        excess = data.shortfall(rhs, &x).0;
        if norm(&excess) <= NOISE * T::ROUNDING * norm(rhs) {
            return Ok(None);
        }
    }
    // The shifted factor magnifies the part of the excess that no X can produce. Remove the rest.
    let mut y = system.solve(&excess);
    let size = norm(&y);
    for _ in 0..ROUNDS {
        clock.poll()?;
        axpy(T::of(1.0), &system.solve(&data.apply(&image(&y)).0), &mut y);
    }
    let survives = norm(&y) > f64::EPSILON.sqrt() * size;
    let cancels = norm(&data.slack(0.0, &y)) <= CANCELLED * f64::EPSILON * norm(&y);
    Ok((survives && cancels).then_some(Contradiction { y, excess }))
}
