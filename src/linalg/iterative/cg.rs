//! Preconditioned conjugate gradients for H·x = b, half a step at a time: the caller decides when
//! to stop.

use std::ops::DerefMut;

use crate::linalg::dense::{Scalar, dot};
use crate::linalg::team::Team;

/// Who does the arithmetic on whole vectors: a [`Team`], or [`OneThread`] in any precision.
pub trait Vectors<T> {
    fn dot(&self, a: &[T], b: &[T]) -> T;

    /// y ← alpha·x + beta·y.
    fn combine(&self, alpha: T, x: &[T], beta: T, y: &mut [T]);
}

impl Vectors<f64> for Team {
    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        Team::dot(self, a, b)
    }

    fn combine(&self, alpha: f64, x: &[f64], beta: f64, y: &mut [f64]) {
        Team::combine(self, alpha, x, beta, y);
    }
}

pub struct OneThread;

impl<T: Scalar> Vectors<T> for OneThread {
    fn dot(&self, a: &[T], b: &[T]) -> T {
        dot(a, b)
    }

    fn combine(&self, alpha: T, x: &[T], beta: T, y: &mut [T]) {
        y.iter_mut().zip(x).for_each(|(y, &x)| *y = alpha * x + beta * *y);
    }
}

pub struct Cg<T, V> {
    /// b − H·x.
    pub residual: V,
    pub direction: V,
    scratch: V,
    /// rᵀM⁻¹r for the preconditioner M, once there is a direction.
    energy: Option<T>,
}

impl<T: Scalar, V: DerefMut<Target = [T]>> Cg<T, V> {
    /// Takes its three vectors from `zeros`. Set the residual next.
    pub fn new(zeros: impl Fn() -> V) -> Self {
        Self { residual: zeros(), direction: zeros(), scratch: zeros(), energy: None }
    }

    /// Forgets the earlier directions.
    pub fn restart(&mut self) {
        self.energy = None;
    }

    /// Finds the next direction, where `precondition(r, out)` sets out = M⁻¹r. Returns rᵀM⁻¹r.
    pub fn turn(
        &mut self,
        vectors: &impl Vectors<T>,
        precondition: impl FnOnce(&[T], &mut [T]),
    ) -> T {
        precondition(&self.residual, &mut self.scratch);
        let energy = vectors.dot(&self.residual, &self.scratch);
        match self.energy.replace(energy) {
            Some(last) => {
                vectors.combine(T::of(1.0), &self.scratch, energy / last, &mut self.direction)
            }
            None => std::mem::swap(&mut self.direction, &mut self.scratch),
        }
        energy
    }

    /// Moves x along the direction p, where `apply(p, out)` sets out = H·p. Returns the step length,
    /// or `None` with x unchanged if H has no positive curvature along p.
    pub fn advance(
        &mut self,
        vectors: &impl Vectors<T>,
        x: &mut [T],
        apply: impl FnOnce(&[T], &mut [T]),
    ) -> Option<T> {
        apply(&self.direction, &mut self.scratch);
        let length = self.energy? / vectors.dot(&self.direction, &self.scratch);
        (length > T::ZERO && length.to_f64().is_finite()).then(|| {
            vectors.combine(length, &self.direction, T::of(1.0), x);
            vectors.combine(-length, &self.scratch, T::of(1.0), &mut self.residual);
            length
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ends_after_as_many_steps_as_there_are_eigenvalues_and_stops_at_negative_curvature() {
        let times = |diagonal: [f64; 4]| {
            move |v: &[f64], out: &mut [f64]| (0..4).for_each(|i| out[i] = diagonal[i] * v[i])
        };
        let (mut cg, mut x) = (Cg::new(|| vec![1.0; 4]), [0.0; 4]);
        for _ in 0..2 {
            cg.turn(&OneThread, times([1.0, 0.5, 1.0, 0.5]));
            cg.advance(&OneThread, &mut x, times([1.0, 2.0, 4.0, 8.0])).unwrap();
        }
        assert!(
            x.iter().zip([1.0, 0.5, 0.25, 0.125]).all(|(x, wanted)| (x - wanted).abs() < 1e-12)
        );
        cg.residual.fill(1.0);
        cg.turn(&OneThread, times([1.0; 4]));
        assert_eq!(cg.advance(&OneThread, &mut x, times([-1.0; 4])), None);
    }
}
