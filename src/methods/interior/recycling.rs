//! The conjugate directions that refinement has found at one iterate.
//!
//! Rounding leaves the factor wrong along a few directions, the same ones for the predictor and for
//! every corrector. Later solves are exact along those found so far: deflation, after Saad, Yeung,
//! Erhel and Guyomarc'h. Within a solve, this is conjugate gradients with full orthogonalisation.

use crate::linalg::dense::{Scalar, axpy, dot};
use crate::linalg::memory;

/// Each direction takes two vectors of m values.
const MOST_DIRECTIONS: usize = 64;
/// A direction that the known ones explain but for this share of its energy is mostly rounding.
const LEAST_NEW: f64 = 1e-4;

/// p, Mp and pᵀMp.
pub struct Conjugates<T>(Vec<(Vec<T>, Vec<T>, T)>);

impl<T: Scalar> Conjugates<T> {
    pub fn none() -> Self {
        Self(Vec::new())
    }

    /// Makes a `guess` at M⁻¹·`rhs` exact along the known directions.
    pub fn correct(&self, rhs: &[T], guess: &mut [T]) {
        for (known, product, energy) in &self.0 {
            axpy((dot(known, rhs) - dot(product, guess)) / *energy, known, guess);
        }
    }

    /// Keeps what is new in a `direction`, given its `product` with M.
    pub fn add(&mut self, mut direction: Vec<T>, mut product: Vec<T>) {
        let whole = dot(&direction, &product);
        for (known, known_product, energy) in &self.0 {
            let share = -dot(known_product, &direction) / *energy;
            axpy(share, known, &mut direction);
            axpy(share, known_product, &mut product);
        }
        let energy = dot(&direction, &product);
        if energy > T::ZERO && energy > whole.times(LEAST_NEW) && self.0.len() < MOST_DIRECTIONS {
            memory::push(&mut self.0, (direction, product, energy));
        }
    }
}
