//! The cones that the blocks of X lie in, one file for each.
//!
//! A new cone is a [`Block`] and a type that implements [`Cone`]. No match on a `Block` has a
//! default arm, so the compiler lists what else it must decide.

mod block;
mod exponential;
mod free;
mod hypograph;
mod nonnegative;
mod power;
mod root;
pub mod second_order;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use block::Block;
pub use hypograph::{Barrier, Triple};
pub use power::PowerCone;

/// A closed convex cone of vectors.
pub trait Cone {
    /// Sets x to the point of the cone that is nearest to z.
    fn project(&self, z: &[f64], x: &mut [f64]);

    /// Moves an x that is just outside into the cone, by changing as few entries as it can.
    fn enter(&self, x: &mut [f64]);

    /// Whether x is in the cone once each entry j has moved by up to `room(j)`. A negative room is
    /// an error that the entry may have, and must do no harm. The test's own rounding is the
    /// caller's to allow for: [`rounding`] of each entry.
    fn reaches(&self, x: &[f64], room: &dyn Fn(usize) -> f64) -> bool;

    /// Entry j of a point that is well inside both the cone and its dual.
    fn centre(&self, j: usize) -> f64;

    /// Whether the entries have nothing to do with each other. Each may then have a scale of its
    /// own; otherwise only a common factor leaves the cone unchanged.
    fn is_separable(&self) -> bool {
        false
    }

    /// The entries that cannot be zero unless entry j is.
    fn leaders(&self, j: usize) -> Range<usize>;
}

/// The share of each of n entries that covers the rounding in a test of whether they are in a cone.
pub fn rounding(n: usize) -> f64 {
    (n + 4) as f64 * f64::EPSILON
}

/// The least size that an entry can reach with this `room`, or the greatest that an error gives it.
fn shrunk(value: f64, room: f64) -> f64 {
    (value.abs() - room).clamp(0.0, f64::INFINITY)
}

/// ‖values‖₂, without overflow in the squares.
fn norm(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let unit = values.clone().fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
    unit * values.map(|value| (value / unit).powi(2)).sum::<f64>().sqrt()
}

/// A cone K whose dual is K itself in other coordinates: v ∈ K* just when Mv ∈ K, for a symmetric M
/// with one entry in each row.
trait Reflexive: Cone {
    /// The column and the value of that entry in row j.
    fn map(&self, j: usize) -> (usize, f64);

    /// Mv.
    fn mapped(&self, v: &[f64]) -> Vec<f64> {
        (0..v.len()).map(|j| self.map(j)).map(|(k, by)| by * v[k]).collect()
    }
}

/// The dual of such a cone.
struct Dual<K>(K);

impl<K: Reflexive> Cone for Dual<K> {
    /// By Moreau's decomposition, z = Π(z) − Π(−z) with the projections on K* and on K.
    fn project(&self, z: &[f64], x: &mut [f64]) {
        self.0.project(&z.iter().map(|z| -z).collect::<Vec<_>>(), x);
        x.iter_mut().zip(z).for_each(|(x, z)| *x += z);
        self.enter(x);
    }

    fn enter(&self, x: &mut [f64]) {
        let before = self.0.mapped(x);
        let mut after = before.clone();
        self.0.enter(&mut after);
        for j in (0..x.len()).filter(|&j| after[j] != before[j]) {
            let (k, by) = self.0.map(j);
            x[k] = after[j] / by;
        }
    }

    fn reaches(&self, x: &[f64], room: &dyn Fn(usize) -> f64) -> bool {
        let room = |j: usize| room(self.0.map(j).0) * self.0.map(j).1.abs();
        self.0.reaches(&self.0.mapped(x), &room)
    }

    fn centre(&self, j: usize) -> f64 {
        self.0.centre(j)
    }

    fn leaders(&self, j: usize) -> Range<usize> {
        // M exchanges no leader with another entry.
        self.0.leaders(self.0.map(j).0)
    }
}
