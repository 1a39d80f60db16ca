//! Closed intervals that contain the exact result of every operation.
//!
//! An operation on doubles is off by less than one step, or is flushed to zero. So its result is
//! moved outward by one step, and no rounding mode is ever set.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

/// No end of an interval lies between this and zero, where a processor may drop it.
pub const TINY: f64 = 2.0 * f64::MIN_POSITIVE;

/// An overflow or a NaN leaves an end that is not finite, and such an interval proves nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

/// A number above the exact result that was `rounded` to this.
#[inline]
fn up(rounded: f64) -> f64 {
    if rounded.abs() <= TINY { 2.0 * TINY } else { rounded.next_up() }
}

impl Interval {
    pub const ZERO: Self = Self { low: 0.0, high: 0.0 };
    const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    #[inline]
    pub fn of(value: f64) -> Self {
        if value.is_subnormal() {
            Self::outward(0.0, 0.0)
        } else {
            Self { low: value, high: value }
        }
    }

    /// The numbers whose size is at most that of any in this interval.
    pub fn either_sign(self) -> Self {
        Self { low: -self.size(), high: self.size() }
    }

    /// From the rounded values of its two ends.
    #[inline]
    fn outward(low: f64, high: f64) -> Self {
        if low <= high { Self { low: -up(-low), high: up(high) } } else { Self::ALL }
    }

    #[inline]
    fn is_finite(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    /// The greatest absolute value.
    pub fn size(self) -> f64 {
        if self.is_finite() { self.high.max(-self.low) } else { f64::INFINITY }
    }

    /// Some number inside.
    pub fn middle(self) -> f64 {
        0.5 * (self.low + self.high)
    }

    pub fn square(self) -> Self {
        let product = self * self;
        Self { low: product.low.max(0.0), ..product }
    }

    /// Of the part that is not negative.
    pub fn sqrt(self) -> Self {
        if self == Self::ZERO {
            self
        } else {
            Self::outward(self.low.max(0.0).sqrt(), self.high.sqrt())
        }
    }

    pub fn recip(self) -> Self {
        if self.low > 0.0 { Self::outward(self.high.recip(), self.low.recip()) } else { Self::ALL }
    }

    /// The natural logarithm, from the four operations alone: no library promises its accuracy.
    pub fn ln(self) -> Self {
        if !(self.low > 0.0 && self.is_finite()) {
            return Self::ALL;
        }
        let ln_2 = Self::outward(std::f64::consts::LN_2, std::f64::consts::LN_2);
        let ln = |value: f64| {
            // value = 2ᵏ·m with 1 ≤ m < 2, and ln m = 2·Σ t²ʲ⁺¹/(2j + 1) for t = (m − 1)/(m + 1) < ⅓.
            let k = (value.to_bits() >> 52) as f64 - 1023.0;
            let m = Self::of(f64::from_bits(value.to_bits() & ((1 << 52) - 1) | 1_f64.to_bits()));
            let t = (m - Self::of(1.0)) * (m + Self::of(1.0)).recip();
            // By Horner's rule, from the terms after the twentieth, which add up to less than 1.
            let series = (0..20).rev().fold(Self { low: 0.0, high: 1.0 }, |rest, j| {
                Self::of(f64::from(2 * j + 1)).recip() + t.square() * rest
            });
            Self::of(k) * ln_2 + Self::of(2.0) * t * series
        };
        Self { low: ln(self.low).low, high: ln(self.high).high }
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        match (self, other) {
            (Self::ZERO, exact) | (exact, Self::ZERO) => exact,
            _ => Self::outward(self.low + other.low, self.high + other.high),
        }
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        if !(self.is_finite() && other.is_finite()) {
            return Self::ALL;
        }
        if self == Self::ZERO || other == Self::ZERO {
            return Self::ZERO;
        }
        let [a, b] = [self.low * other.low, self.low * other.high];
        let [c, d] = [self.high * other.low, self.high * other.high];
        Self::outward(a.min(b).min(c.min(d)), a.max(b).max(c.max(d)))
    }
}

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl AddAssign for Interval {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sum for Interval {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}
