//! A loss g in scaled units, with the quadratic model of it that line searches and CG use.
//!
//! For least squares the model is exact. For a caller's function its curvature is one number,
//! corrected by the secant along each step.

use super::penalty::Goal;
use crate::form::Scaled;
use crate::linalg::{memory, vector};
use crate::model::{Result, Smooth};

/// A step stands if the measured curvature is this close to the model's. Above 2 it may go uphill.
const CURVATURE_BAND: (f64, f64) = (0.4, 1.5);
/// Attempts after which a step that is merely too short stands.
const PATIENCE: usize = 3;
/// The largest correction at once, and in all; a loss may be flat or kinked along a step.
const MOST_CORRECTION: f64 = 30.0;
const MOST_DRIFT: f64 = 1e12;

pub struct LossRows<'a> {
    scaled: &'a Scaled<'a>,
    /// `None` when the rows stand for ½ Σ κⱼzⱼ² instead, as they do in a search for a ray.
    smooth: Option<&'a Smooth>,
    samples: Vec<f64>,
    pub curvatures: Vec<f64>,
    /// The product of all corrections.
    drift: f64,
    /// g(z).
    pub value: f64,
    user_samples: Vec<f64>,
    user_gradient: Vec<f64>,
}

impl<'a> LossRows<'a> {
    pub fn new(scaled: &'a Scaled, goal: Goal) -> Self {
        let smooth = scaled.form.problem.smooth.as_ref().filter(|_| goal == Goal::Optimum);
        let mut curvatures =
            memory::collect(scaled.sample_units().map(|(sample, slope)| sample * slope));
        match smooth {
            Some(Smooth::LeastSquares { weights, .. }) => {
                curvatures.iter_mut().zip(weights).for_each(|(c, w)| *c *= w)
            }
            Some(Smooth::Custom { .. }) => {
                vector::scale(vector::max_abs(&curvatures).recip(), &mut curvatures)
            }
            None => curvatures.fill(f64::from(goal == Goal::DualRay)),
        }
        let [samples, user_samples, user_gradient] =
            [(); 3].map(|()| memory::zeros(curvatures.len()));
        Self {
            scaled,
            smooth,
            samples,
            curvatures,
            drift: 1.0,
            value: 0.0,
            user_samples,
            user_gradient,
        }
    }

    pub fn reset(&mut self, doubled: &[f64], slopes: &mut [f64]) -> Result<()> {
        self.samples.iter_mut().zip(doubled).for_each(|(z, doubled)| *z = 0.5 * doubled);
        self.refresh(slopes)
    }

    pub fn advance(
        &mut self,
        alpha: f64,
        q1: &[f64],
        q2: &[f64],
        slopes: &mut [f64],
    ) -> Result<()> {
        self.samples
            .iter_mut()
            .zip(q1.iter().zip(q2))
            .for_each(|(z, (q1, q2))| *z += alpha * (q1 + alpha * q2));
        self.refresh(slopes)
    }

    /// wᵀq₂, and q₁ᵀKq₁, q₁ᵀKq₂ and q₂ᵀKq₂ for the model's curvatures K.
    pub fn products(&self, slopes: &[f64], q1: &[f64], q2: &[f64]) -> [f64; 4] {
        let weighted = |a, b| vector::sum_of([&self.curvatures, a, b], |[k, a, b]| k * a * b);
        [vector::dot(slopes, q2), weighted(q1, q1), weighted(q1, q2), weighted(q2, q2)]
    }

    /// g(z) − ∇g(z)ᵀz, the loss's part of the dual objective.
    pub fn dual_value(&self, slopes: &[f64]) -> f64 {
        self.value - vector::dot(&slopes[slopes.len() - self.samples.len()..], &self.samples)
    }

    pub fn confirms(
        &mut self,
        alpha: f64,
        q1: &[f64],
        q2: &[f64],
        slopes: &[f64],
        attempt: usize,
    ) -> Result<bool> {
        let Some(smooth @ Smooth::Custom { .. }) = self.smooth else { return Ok(true) };
        let step = |j: usize| alpha * (q1[j] + alpha * q2[j]);
        for (j, (unit, _)) in self.scaled.sample_units().enumerate() {
            self.user_samples[j] = unit * (self.samples[j] + step(j));
        }
        smooth.evaluate(&self.user_samples, &mut self.user_gradient)?;
        let (mut measured, mut assumed) = (0.0, 0.0);
        for (j, (_, unit)) in self.scaled.sample_units().enumerate() {
            measured += (unit * self.user_gradient[j] - slopes[j]) * step(j);
            assumed += self.curvatures[j] * step(j).powi(2);
        }
        if !(assumed.is_normal() && measured.is_finite()) {
            return Ok(true);
        }
        let ratio = measured / assumed;
        let drift = (self.drift * ratio.clamp(1.0 / MOST_CORRECTION, MOST_CORRECTION))
            .clamp(1.0 / MOST_DRIFT, MOST_DRIFT);
        vector::scale(drift / self.drift, &mut self.curvatures);
        self.drift = drift;
        Ok(ratio <= CURVATURE_BAND.1 && (ratio >= CURVATURE_BAND.0 || attempt >= PATIENCE))
    }

    fn refresh(&mut self, slopes: &mut [f64]) -> Result<()> {
        let Some(smooth) = self.smooth else {
            slopes
                .iter_mut()
                .zip(self.samples.iter().zip(&self.curvatures))
                .for_each(|(w, (z, k))| *w = k * z);
            return Ok(());
        };
        for ((user, z), (unit, _)) in
            self.user_samples.iter_mut().zip(&self.samples).zip(self.scaled.sample_units())
        {
            *user = unit * z;
        }
        self.value = smooth.evaluate(&self.user_samples, &mut self.user_gradient)?
            / self.scaled.objective_unit();
        for ((slope, user), (_, unit)) in
            slopes.iter_mut().zip(&self.user_gradient).zip(self.scaled.sample_units())
        {
            *slope = unit * user;
        }
        Ok(())
    }
}
