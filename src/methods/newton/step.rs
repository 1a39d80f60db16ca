//! Newton's step on the augmented Lagrangian, damped as by Levenberg and Marquardt.
//!
//! The path bends to follow the constraints, as in Transtrum and Sethna's geodesic acceleration.

use super::lagrangian::{LEAST_DAMPING, Lagrangian};
use super::system::Hessian;
use crate::linalg::{memory, vector};
use crate::model::{Clock, Step};

/// The damping rises by this when a factorisation fails or a step is short, and falls by it after a
/// full one. Beyond the limit nothing is finite.
const DAMPING_FACTOR: f64 = 4.0;
const MOST_DAMPING: f64 = 1e30;
/// A step within this of 1 bears out the quadratic model; a step below it is short.
const FULL_STEP: f64 = 0.3;
/// What is below this share of the decrease is not worth work: damping is not lowered, at the risk
/// of a failed factorisation, and conjugate gradients are not started.
const NEGLIGIBLE: f64 = 0.01;
/// The path bends if the penalty on a straight one is over this share of the decrement.
const BEND_SHARE: f64 = 0.1;
/// Conjugate gradients end when the squared residual has fallen by this, or when they have cost
/// this share of a new factor.
const REDUCTION: f64 = 1e-3;
const FACTOR_SHARE: f64 = 0.4;
/// The share of itself that an inequality's multiplier keeps in one step.
const KEPT_SHARE: f64 = 0.01;

/// What a step did.
pub struct Progress {
    /// How far the Lagrangian fell, or should have by the model if that is more.
    pub gain: f64,
    /// Whether the model held, so that much less is left to gain.
    pub is_full: bool,
}

impl Lagrangian<'_> {
    /// Takes one step. `None` if there is no factor, or no lowest point.
    pub fn step(&mut self, clock: &mut dyn Clock) -> Step<Option<Progress>> {
        if !self.data.has_cost() {
            // The multipliers end at zero, and with that S the step is Gauss and Newton's.
            self.dual.copy_from_slice(&self.y);
        }
        let multipliers = self.multipliers();
        let mut descent = memory::zeros(self.x.len());
        self.data.apply(2.0, &multipliers, &self.layout, &self.x, &mut descent);
        let weights = memory::collect((0..self.y.len()).map(|i| self.weight(i, multipliers[i])));
        let (first, is_stale) = loop {
            let is_stale = self.is_recent;
            if !is_stale && !self.factor(&weights, clock)? {
                return Ok(None);
            }
            let enough = if is_stale { NEGLIGIBLE * self.penalty() } else { f64::INFINITY };
            let first = self.solve(&descent, &weights, enough, clock)?;
            if self.is_recent || !is_stale {
                break (first, is_stale);
            }
        };
        let decrement = vector::dot(&descent, &first);

        // Along x + αΔ₁ + α²Δ₂, the second part makes up for the residual A(Δ₁Δ₁ᵀ).
        let sample = |state: &Self, u: &[f64], v: &[f64], times: f64| {
            let mut sums = state.data.sample(&state.layout, u, v, true);
            vector::scale(times, &mut sums);
            sums
        };
        let mut path = vec![sample(self, &self.x, &first, 2.0), sample(self, &first, &first, 1.0)];
        let pull = memory::collect(path[1].iter().zip(&weights).map(|(s, w)| s * w));
        let mut second = memory::zeros(first.len());
        if vector::dot(&pull, &path[1]) > BEND_SHARE * decrement {
            self.data.apply(-2.0, &pull, &self.layout, &self.x, &mut second);
            let enough = if is_stale { 0.0 } else { f64::INFINITY };
            second = self.solve(&second, &weights, enough, clock)?;
            vector::axpy(1.0, &sample(self, &self.x, &second, 2.0), &mut path[1]);
            path.extend([sample(self, &first, &second, 2.0), sample(self, &second, &second, 1.0)]);
        }
        let Some((length, gain)) = self.search(&path) else { return Ok(None) };

        for i in 1..self.y.len() {
            let least =
                if self.data.is_inequality[i] { KEPT_SHARE * self.dual[i] } else { f64::MIN };
            self.dual[i] = (multipliers[i] - weights[i] * path[0][i]).max(least);
        }
        vector::assign(&mut self.x, [&first, &second], |x, [a, b]| x + length * (a + length * b));
        self.measure();
        self.spent += self.step_seconds(self.width());
        if length < FULL_STEP {
            self.damping *= DAMPING_FACTOR;
        } else if length > 1.0 - FULL_STEP
            && 2.0 * self.damping * self.mass(&first) > NEGLIGIBLE * decrement
        {
            self.damping = (self.damping / DAMPING_FACTOR).max(LEAST_DAMPING);
        }
        let is_full = (length - 1.0).abs() < FULL_STEP;
        self.is_recent &= is_full;
        Ok(Some(Progress { gain: gain.max(0.5 * decrement), is_full }))
    }

    /// Wᵢᵢ. For an inequality it is the primal-dual one, 1/(1/ρ + s/z) with the slack s = τ/ŷ.
    fn weight(&self, i: usize, multiplier: f64) -> f64 {
        if !self.data.is_inequality[i] {
            return if i == 0 { 0.0 } else { self.rho };
        }
        let dual = if self.dual[i] > 0.0 { self.dual[i] } else { multiplier };
        (self.rho.recip() + self.barrier / multiplier / dual).recip()
    }

    /// Factors the Hessian, with as much more damping as it needs.
    fn factor(&mut self, weights: &[f64], clock: &mut dyn Clock) -> Step<bool> {
        let seconds = self.graph.hessian_seconds(self.width());
        if self.hessian.is_none() {
            self.hessian = Hessian::new(&self.graph, &self.layout);
            self.spent += seconds;
        }
        let Some(hessian) = &mut self.hessian else { return Ok(false) };
        while self.damping < MOST_DAMPING {
            clock.poll()?;
            self.spent += seconds;
            let shape = (&self.data, &self.graph, &self.layout);
            if hessian.factor(shape, [&self.x, &self.dual, weights], self.damping) {
                self.is_recent = true;
                return Ok(true);
            }
            self.damping *= DAMPING_FACTOR;
        }
        Ok(false)
    }

    /// H⁻¹·`rhs` by conjugate gradients, preconditioned by the last factor. The factor's own answer
    /// stands if its decrement is below `enough`. At negative curvature, or when they take too
    /// long, they stop, and a new factor is due.
    fn solve(
        &mut self,
        rhs: &[f64],
        weights: &[f64],
        enough: f64,
        clock: &mut dyn Clock,
    ) -> Step<Vec<f64>> {
        let (data, layout, width) = (&self.data, &self.layout, self.width());
        let seconds = self.pass_seconds(width, width);
        let patience = (FACTOR_SHARE * self.graph.hessian_seconds(width) / seconds) as usize;
        let missing = self.graph.left_out * width.ceil() as usize;
        let (mut residual, mut x) = (memory::copied(rhs), memory::zeros(rhs.len()));
        let (mut search, mut last, mut goal) = (memory::zeros(rhs.len()), f64::INFINITY, None);
        for step in 0..patience.max(2) + 2 * missing {
            clock.tick(1)?;
            self.spent += seconds;
            let mut image = memory::copied(&residual);
            self.hessian.iter().for_each(|h| h.factor.solve(&mut image[..rhs.len() - 1]));
            let size = vector::dot(&residual, &image);
            if step == 0 && missing == 0 && size < enough {
                return Ok(image);
            }
            if size <= *goal.get_or_insert(REDUCTION * size) {
                return Ok(x);
            }
            vector::assign(&mut search, [&image], |p, [z]| z + size / last * p);
            // H·p = 2(S + μN)·p + JᵀWJ·p.
            for (j, metric) in self.graph.metric.iter().enumerate() {
                layout.row(j).for_each(|at| image[at] = 2.0 * self.damping * metric * search[at]);
            }
            let mut pull = data.sample(layout, &self.x, &search, false);
            vector::assign(&mut pull, [weights], |pull, [weight]| pull * weight);
            data.apply(4.0, &pull, layout, &self.x, &mut image);
            data.apply(-2.0, &self.dual, layout, &search, &mut image);
            let length = size / vector::dot(&search, &image);
            if !(length > 0.0 && length.is_finite()) {
                x = if step == 0 { search } else { x };
                break;
            }
            vector::axpy(length, &search, &mut x);
            vector::axpy(-length, &image, &mut residual);
            last = size;
        }
        self.is_recent = false;
        Ok(x)
    }
}
