//! x₀^α₀ ⋯ xₖ₋₁^αₖ₋₁ ≥ ‖(xₖ, …)‖₂, with the first k entries nonnegative.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::hypograph::{Curve, Hypograph};
use super::root::root;
use super::{Cone, Reflexive, norm, shrunk};

/// The size of a power cone, and its exponents, which are positive and add up to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PowerCone {
    size: usize,
    exponents: Exponents,
}

/// No exponent is NaN.
impl Eq for PowerCone {}

/// A [`Block`](super::Block) is a plain value, so it cannot own a list.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Exponents {
    Two([f64; 2]),
    Shared(&'static [f64]),
}

impl PowerCone {
    /// The cone whose exponents are in proportion to the positive `weights`, or what is wrong with them.
    pub(crate) fn with_weights(weights: &[f64], size: usize) -> Result<Self, String> {
        if let Some(j) = weights.iter().position(|&weight| !(weight > 0.0 && weight.is_finite())) {
            let weight = weights[j];
            return Err(format!("exponent {j} of a power cone is {weight}, not a positive number"));
        }
        if weights.is_empty() || weights.len() > size {
            let count = weights.len();
            return Err(format!("a power cone of size {size} cannot have {count} exponents"));
        }
        // Exponents that add up to 1 but for rounding stay as they are, so that they read back alike.
        let sum: f64 = weights.iter().sum();
        let sum = if (sum - 1.0).abs() <= weights.len() as f64 * f64::EPSILON { 1.0 } else { sum };
        let exponents: Vec<_> = weights.iter().map(|weight| weight / sum).collect();
        if !exponents.iter().all(|exponent| exponent.is_normal()) {
            return Err("the exponents of a power cone are too far apart to compute with".into());
        }
        let exponents = <[f64; 2]>::try_from(exponents).map_or_else(shared, Exponents::Two);
        Ok(Self { size, exponents })
    }

    /// The number of variables.
    pub fn size(self) -> usize {
        self.size
    }

    /// The αⱼ, one for each of the first variables.
    // Inlined, its test may run ahead on another block's padding, which a caller's Valgrind reports.
    #[inline(never)]
    pub fn exponents(&self) -> &[f64] {
        match &self.exponents {
            Exponents::Two(pair) => pair,
            Exponents::Shared(list) => list,
        }
    }

    /// Whether it has two exponents and three variables.
    pub(crate) fn is_elementary(&self) -> bool {
        self.size == 3 && self.exponents().len() == 2
    }

    /// The weighted geometric mean of these first entries.
    fn mean(&self, entry: impl Fn(usize) -> f64) -> f64 {
        self.exponents().iter().enumerate().map(|(j, &alpha)| entry(j).powf(alpha)).product()
    }
}

/// Each distinct list is kept once, for the life of the process.
fn shared(exponents: Vec<f64>) -> Exponents {
    static LISTS: Mutex<BTreeMap<Vec<u64>, &'static [f64]>> = Mutex::new(BTreeMap::new());
    let key = exponents.iter().map(|exponent| exponent.to_bits()).collect();
    let mut lists = LISTS.lock().unwrap_or_else(PoisonError::into_inner);
    Exponents::Shared(lists.entry(key).or_insert_with(|| exponents.leak()))
}

impl Cone for PowerCone {
    /// Given the length r of the projection's tail, each first entry solves a quadratic equation (Hien).
    fn project(&self, z: &[f64], x: &mut [f64]) {
        let (alphas, k) = (self.exponents(), self.exponents().len());
        let length = norm(z[k..].iter().copied());
        let entry = |j: usize, r: f64| {
            let product = alphas[j] * r * (length - r);
            let larger = 0.5 * (z[j].abs() + z[j].hypot(2.0 * product.sqrt()));
            if z[j] >= 0.0 { larger } else { product / larger }
        };
        let equation = |r: f64| {
            let rate = |j: usize| alphas[j].powi(2) / (entry(j, r) * (2.0 * entry(j, r) - z[j]));
            let (mean, rates) = (self.mean(|j| entry(j, r)), (0..k).map(rate).sum::<f64>());
            [r - mean, 1.0 - mean * rates * (length - 2.0 * r)]
        };
        let r = match () {
            _ if self.reaches(z, &|_| 0.0) => length,
            _ if self.mean(|j| (-z[j] / alphas[j]).max(0.0)) >= length => 0.0,
            _ => root(equation, 0.5 * length, [0.0, length]),
        };
        (0..k).for_each(|j| x[j] = entry(j, r));
        (k..z.len()).for_each(|j| x[j] = if r < length { z[j] * (r / length) } else { z[j] });
        // A tiny exponent can make an entry underflow whose power is far from zero.
        x[..k].iter_mut().filter(|_| r > 0.0).for_each(|x| *x = x.max(f64::MIN_POSITIVE));
        self.enter(x);
    }

    fn enter(&self, x: &mut [f64]) {
        let (first, tail) = x.split_at_mut(self.exponents().len());
        first.iter_mut().for_each(|x| *x = x.max(0.0));
        let (mut mean, length) = (self.mean(|j| first[j]), norm(tail.iter().copied()));
        // A tiny first entry may have less far to go than the tail.
        let least = (0..first.len()).min_by(|&a, &b| first[a].total_cmp(&first[b])).unwrap_or(0);
        let others = || self.mean(|j| if j == least { 1.0 } else { first[j] });
        let needed =
            (length > mean).then(|| (length / others()).powf(self.exponents()[least].recip()));
        if let Some(needed) = needed.filter(|needed| needed - first[least] < length - mean) {
            first[least] = needed.max(f64::MIN_POSITIVE);
            mean = self.mean(|j| first[j]);
        }
        tail.iter_mut().filter(|_| length > mean).for_each(|x| *x *= mean / length);
    }

    fn reaches(&self, x: &[f64], room: &dyn Fn(usize) -> f64) -> bool {
        let k = self.exponents().len();
        (0..k).all(|j| x[j] + room(j) >= 0.0)
            && self.mean(|j| x[j] + room(j)) >= norm((k..x.len()).map(|j| shrunk(x[j], room(j))))
    }

    fn centre(&self, j: usize) -> f64 {
        self.exponents().get(j).map_or(0.0, |alpha| (1.0 + alpha).sqrt())
    }

    fn leaders(&self, j: usize) -> Range<usize> {
        0..if j < self.exponents().len() { 0 } else { self.exponents().len() }
    }
}

impl Reflexive for PowerCone {
    fn map(&self, j: usize) -> (usize, f64) {
        (j, self.exponents().get(j).map_or(1.0, |alpha| alpha.recip()))
    }
}

impl Hypograph for PowerCone {
    /// Chares's barrier.
    fn curve(&self) -> Curve {
        let derivatives = |alpha: f64, t: f64| {
            let (value, slope) = (t.powf(alpha), alpha * t.powf(alpha) / t);
            [
                value,
                slope,
                slope * (alpha - 1.0) / t,
                slope * (alpha - 1.0) * (alpha - 2.0) / (t * t),
            ]
        };
        let exponent = self.exponents()[0];
        Curve {
            exponent,
            derivatives,
            signs: &[1.0, -1.0],
            weights: [1.0 - exponent, exponent],
            conjugate,
        }
    }
}

/// With p = |u₂v₂|, the first entries are uⱼ = (1 + αⱼ + αⱼp)/vⱼ, and their mean squared is
/// p(p + 2)/v₂². That is one equation for ln p.
fn conjugate(alpha: f64, v: [f64; 3]) -> [f64; 3] {
    /// A p below e to minus this is as good as zero, and one above e to this cannot be resolved.
    const RANGE: f64 = 100.0;
    let alphas = [alpha, 1.0 - alpha];
    let margin: f64 = (0..2).map(|j| 2.0 * alphas[j] * (v[j] / alphas[j] / v[2].abs()).ln()).sum();
    let equation = |log: f64| {
        let terms = alphas.map(|a| [2.0 * a, (1.0 + a) / a]).into_iter().chain([[-1.0, 2.0]]);
        terms.fold([margin, 0.0], |[value, slope], [weight, factor]| {
            let q = factor * (-log).exp();
            [value - weight * q.ln_1p(), slope + weight * q / (1.0 + q)]
        })
    };
    let start = (4.0 / margin.exp_m1()).ln().clamp(-RANGE, RANGE);
    let p = if margin < RANGE { root(equation, start, [-RANGE, RANGE]).exp() } else { 0.0 };
    let [u0, u1] = [0, 1].map(|j| (1.0 + alphas[j] + alphas[j] * p) / v[j]);
    [u0, u1, if p > 0.0 { -p / v[2] } else { 0.0 }]
}
