//! x₀ ≥ ‖(x₁, …)‖₂, with its Jordan algebra and the scaling of Nesterov and Todd.
//!
//! The scaling is W = η·W̄ with W²s = x. W̄ has the eigenvalues ω and 1/ω along (1, ±q), for a unit
//! vector q, and is the identity across them. It is held as the `frame` (ω, q).

use std::ops::Range;

use super::{Cone, norm, shrunk};
use crate::linalg::dense::{Scalar, axpy, dot};
use crate::linalg::vector;

pub(super) struct SecondOrder;

impl Cone for SecondOrder {
    fn project(&self, z: &[f64], x: &mut [f64]) {
        let rest = vector::norm(&z[1..]);
        let first = (0.5 * (z[0] + rest)).max(z[0]).max(0.0);
        let shrink = if first < rest { first / rest } else { 1.0 };
        vector::assign(x, [z], |_, [z]| shrink * z);
        x[0] = first;
    }

    fn enter(&self, x: &mut [f64]) {
        x[0] = x[0].max(norm(x[1..].iter().copied()));
    }

    fn reaches(&self, x: &[f64], room: &dyn Fn(usize) -> f64) -> bool {
        x[0] + room(0) >= norm((1..x.len()).map(|j| shrunk(x[j], room(j))))
    }

    fn centre(&self, j: usize) -> f64 {
        f64::from(j == 0)
    }

    fn leaders(&self, j: usize) -> Range<usize> {
        0..usize::from(j > 0)
    }
}

fn length<T: Scalar>(v: &[T]) -> T {
    let square = dot(v, v);
    if square > T::ZERO { square.root() } else { square }
}

/// x₀² − ‖x₁‖².
fn determinant<T: Scalar>(x: &[T]) -> T {
    let rest = length(&x[1..]);
    (x[0] - rest) * (x[0] + rest)
}

pub fn is_interior<T: Scalar>(x: &[T]) -> bool {
    x[0] > T::ZERO && determinant(x) > T::ZERO
}

/// Writes the `frame` of the scaling at (x, s), and returns η².
pub fn scaling<T: Scalar>(x: &[T], s: &[T], frame: &mut [T]) -> T {
    let (one, [x_size, s_size]) = (T::of(1.0), [x, s].map(|v| determinant(v).root()));
    let q = &mut frame[1..];
    q.iter_mut().zip(&x[1..]).zip(&s[1..]).for_each(|((q, &x), &s)| *q = x / x_size - s / s_size);
    let apart = length(q);
    if apart > T::ZERO {
        q.iter_mut().for_each(|q| *q = *q / apart);
    } else {
        q[0] = one;
    }
    // The scaling point is (cosh t, q·sinh t), and ω = exp t.
    let cosh_of_angle = dot(x, s) / (x_size * s_size);
    let sinh =
        apart / (one + if cosh_of_angle > one { cosh_of_angle } else { one }).times(2.0).root();
    frame[0] = sinh + (one + sinh * sinh).root();
    x_size / s_size
}

/// v ← W̄ᵏv, where `stretch` is ωᵏ.
pub fn boost<T: Scalar>(frame: &[T], stretch: T, v: &mut [T]) {
    let along = dot(&frame[1..], &v[1..]);
    let (plus, minus) =
        (((v[0] + along) * stretch).times(0.5), ((v[0] - along) / stretch).times(0.5));
    v[0] = plus + minus;
    axpy(plus - minus - along, &frame[1..], &mut v[1..]);
}

/// out ← out + μ·s⁻¹.
pub fn add_inverse<T: Scalar>(s: &[T], mean: f64, out: &mut [T]) {
    let weight = T::of(mean) / determinant(s);
    out[0] += weight * s[0];
    axpy(-weight, &s[1..], &mut out[1..]);
}

/// Mehrotra's term: `dx` ← W(λ \ (W⁻¹Δx ∘ WΔs)) with λ = Ws. Spoils `ds` and `s`.
pub fn cross_term<T: Scalar>(frame: &[T], s: &mut [T], dx: &mut [T], ds: &mut [T]) {
    let (omega, size) = (frame[0], determinant(s));
    boost(frame, omega, s);
    boost(frame, omega, ds);
    boost(frame, T::of(1.0) / omega, dx);
    let (head, dx_head) = (dot(dx, ds), dx[0]);
    dx.iter_mut().zip(&*ds).skip(1).for_each(|(u, &v)| *u = dx_head * v + ds[0] * *u);
    let quotient = (s[0] * head - dot(&s[1..], &dx[1..])) / size;
    dx[0] = quotient;
    dx.iter_mut().zip(&*s).skip(1).for_each(|(u, &v)| *u = (*u - quotient * v) / s[0]);
    boost(frame, omega, dx);
}

/// The lowest eigenvalue of `change` in the frame where x is the identity: the boundary is a step
/// of minus its inverse away.
pub fn lowest<T: Scalar>(x: &[T], change: &[T]) -> f64 {
    let size = determinant(x).root();
    let head = (x[0] * change[0] - dot(&x[1..], &change[1..])) / size;
    let share = (head + change[0]) / (x[0] + size);
    let rest = x.iter().zip(change).skip(1).map(|(&x, &d)| (d - share * x).to_f64().powi(2));
    (head.to_f64() - rest.sum::<f64>().sqrt()) / size.to_f64()
}
