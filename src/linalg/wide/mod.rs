//! Double-double arithmetic: a number is the unevaluated sum of two doubles, good to 31 digits.

mod decimal;

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

pub use decimal::tail;

use crate::linalg::dense::{Kernels, Scalar, WideKernels};
use crate::linalg::sum::two_sum;

/// `high + low`, where `high` is the sum rounded to a double. That makes the derived order right.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Wide {
    high: f64,
    low: f64,
}

impl Wide {
    /// a + b exactly (Knuth).
    #[inline(always)]
    pub fn sum(a: f64, b: f64) -> Self {
        let (high, low) = two_sum(a, b);
        Self { high, low }
    }

    /// a + b exactly, for |a| ≥ |b|.
    #[inline(always)]
    pub(super) fn ordered_sum(a: f64, b: f64) -> Self {
        let high = a + b;
        Self { high, low: b - (high - a) }
    }

    /// a·b exactly. Hot loops run [`widened`](super::simd::widened), where this is no library call.
    #[inline(always)]
    fn product(a: f64, b: f64) -> Self {
        let high = a * b;
        Self { high, low: a.mul_add(b, -high) }
    }

    /// The nearest double, and its tail: what it lacks.
    #[inline(always)]
    pub fn halves(self) -> [f64; 2] {
        [self.high, self.low]
    }
}

impl Add for Wide {
    type Output = Self;

    /// The error is small against the operands, not the sum, which is all that linear algebra needs.
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let sum = Self::sum(self.high, other.high);
        Self::ordered_sum(sum.high, sum.low + (self.low + other.low))
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let main = Self::product(self.high, other.high);
        let low = self.low.mul_add(other.high, self.high.mul_add(other.low, main.low));
        Self::ordered_sum(main.high, low)
    }
}

impl Div for Wide {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let first = self.high / other.high;
        Self::ordered_sum(first, (self - other.times(first)).high / other.high)
    }
}

impl Neg for Wide {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Sub for Wide {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl AddAssign for Wide {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Wide {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Scalar for Wide {
    const ZERO: Self = Self { high: 0.0, low: 0.0 };
    const ROUNDING: f64 = f64::EPSILON * f64::EPSILON;
    const IS_WIDE: bool = true;

    #[inline(always)]
    fn of(value: f64) -> Self {
        Self { high: value, low: 0.0 }
    }

    #[inline(always)]
    fn to_f64(self) -> f64 {
        self.high
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        let main = Self::product(self.high, factor);
        Self::ordered_sum(main.high, self.low.mul_add(factor, main.low))
    }

    fn kernels() -> Option<&'static dyn Kernels<Self>> {
        Some(&WideKernels)
    }

    /// One Newton step from the root in doubles. For positive numbers.
    fn root(self) -> Self {
        let first = self.high.sqrt();
        Self::ordered_sum(first, (self - Self::product(first, first)).high / (2.0 * first))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_thirty_digits() {
        let [one, two, three] = [1.0, 2.0, 3.0].map(Wide::of);
        assert_eq!((one + Wide::of(1e-25) - one).to_f64(), 1e-25);
        assert!((one / three * three - one).to_f64().abs() < 1e-30);
        assert!((two.root() * two.root() - two).to_f64().abs() < 1e-30);
        assert!(one + Wide::of(1e-25) > one);
    }
}
