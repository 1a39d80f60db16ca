//! x₀ ≥ x₁·exp(x₂/x₁) with x₁ > 0, and its limits x₀ ≥ 0, x₁ = 0, x₂ ≤ 0.

use std::f64::consts::E;
use std::ops::Range;

use super::hypograph::{Curve, Hypograph};
use super::root::root;
use super::{Cone, Reflexive};

/// The point at which the barrier's gradient is minus itself.
const CENTRE: [f64; 3] = [1.290927709856958, 0.8051020015847954, -0.8278383990656786];
/// Beyond this ratio x₂/x₁ the boundary is flat to rounding, and the ratio's square would overflow.
const STEEPEST: f64 = 1e15;
/// The projection's ratio lies within this of the finite end of its interval: exp of it is beyond
/// the range of doubles.
const WIDEST: f64 = 1500.0;

pub struct Exponential;

/// The greatest x₂ in the cone, for x₀, x₁ ≥ 0.
fn height(x0: f64, x1: f64) -> f64 {
    match x0 / x1 {
        _ if x1 == 0.0 => 0.0,
        ratio if ratio.is_normal() => x1 * ratio.ln(),
        _ => x1 * (x0.ln() - x1.ln()),
    }
}

impl Cone for Exponential {
    /// z = a·(e^ρ, 1, ρ) + b·(−e^−ρ, 1 − ρ, 1), a ray of the boundary and its normal, for the one
    /// ρ that makes both a and b positive (Friberg).
    fn project(&self, z: &[f64], x: &mut [f64]) {
        let [t, s, r] = [z[0], z[1], z[2]];
        if self.reaches(z, &|_| 0.0) {
            return x.copy_from_slice(z);
        }
        if self.reaches(&[-E * t, r, s], &|_| 0.0) {
            return x.fill(0.0);
        }
        if r <= 0.0 && s <= 0.0 {
            return x.copy_from_slice(&[t.max(0.0), 0.0, r]);
        }
        // a and b, times ρ² − ρ + 1.
        let parts = |rho: f64| [(rho - 1.0) * r + s, r - rho * s, rho * (rho - 1.0) + 1.0];
        let first_entry = |rho: f64| {
            // Divided by e^|ρ|, which cannot overflow.
            let ([a, b, square], decay) = (parts(rho), (-rho.abs()).exp());
            let [up, down] = if rho > 0.0 { [1.0, decay * decay] } else { [decay * decay, 1.0] };
            let value = a * up - b * down - square * t * decay;
            let slope = (a + r) * up + (b + s) * down - (2.0 * rho - 1.0) * t * decay;
            [value, slope - rho.signum() * value]
        };
        let end = |is_finite: bool, end: f64| is_finite.then(|| end.clamp(-STEEPEST, STEEPEST));
        let (low, high) = (end(r > 0.0, 1.0 - s / r), end(s > 0.0, r / s));
        let low = low.unwrap_or_else(|| high.unwrap_or(0.0).min(0.0) - WIDEST);
        let high = high.unwrap_or(low.max(0.0) + WIDEST);
        let rho = root(first_entry, 0_f64.clamp(low.min(high), high), [low, high]);
        let [a, b, square] = parts(rho);
        let [a, b] = [a, b].map(|part| part.max(0.0) / square);
        // Each formula is the one without a large exponential.
        if rho < 0.0 {
            x.copy_from_slice(&[a * rho.exp(), a, a * rho]);
        } else {
            let x0 = (t + b * (-rho).exp()).max(0.0);
            let x1 = if rho > 1.0 { x0 * (-rho).exp() } else { a };
            x.copy_from_slice(&[x0, x1, rho * x1]);
        }
        self.enter(x);
    }

    fn enter(&self, x: &mut [f64]) {
        (x[0], x[1]) = (x[0].max(0.0), x[1].max(0.0));
        if x[2] > x[1] || x[1] == 0.0 {
            // Where the boundary is steep, x₂ has less far to go.
            x[1] *= f64::from(x[0] >= x[1]);
            x[2] = x[2].min(height(x[0], x[1]));
        } else if x[2] > height(x[0], x[1]) {
            x[0] = (x[1] * (x[2] / x[1]).exp()).max(f64::MIN_POSITIVE);
        }
    }

    fn reaches(&self, x: &[f64], room: &dyn Fn(usize) -> f64) -> bool {
        let (x0, x2, [low, high]) =
            (x[0] + room(0), x[2] - room(2), [x[1] - room(1), x[1] + room(1)]);
        // The height is concave in x₁, and greatest at x₀/e.
        let holds = |x1: f64| x1 >= 0.0 && x2 <= height(x0, x1);
        x0 >= 0.0
            && if low <= high {
                holds((x0 / E).clamp(low, high))
            } else {
                holds(low) && holds(high)
            }
    }

    fn centre(&self, j: usize) -> f64 {
        CENTRE[j]
    }

    fn leaders(&self, j: usize) -> Range<usize> {
        0..usize::from(j == 1)
    }
}

impl Reflexive for Exponential {
    fn map(&self, j: usize) -> (usize, f64) {
        [(0, E), (2, -1.0), (1, -1.0)][j]
    }
}

impl Hypograph for Exponential {
    fn curve(&self) -> Curve {
        let derivatives = |_, t: f64| [t.ln(), t.recip(), -t.powi(-2), 2.0 * t.powi(-3)];
        Curve { exponent: 0.0, derivatives, signs: &[1.0], weights: [1.0; 2], conjugate }
    }
}

/// With c = −v₂ and ω = 1/(c·u₁), the equations come down to ω + ln(1 + ω) = v₁/c + 1 + ln(v₀/c).
fn conjugate(_: f64, v: [f64; 3]) -> [f64; 3] {
    let (c, margin) = (-v[2], v[1] / -v[2] + 1.0 + (v[0] / -v[2]).ln());
    let equation = |omega: f64| [omega + omega.ln_1p() - margin, 1.0 + (1.0 + omega).recip()];
    let omega = root(equation, 0.5 * margin, [0.0, margin]);
    let (u0, u1) = ((1.0 + omega.recip()) / v[0], (c * omega).recip());
    [u0, u1, height(u0, u1) - c.recip()]
}
