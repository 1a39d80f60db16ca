//! Double-double arithmetic: a number is the unevaluated sum of two doubles, good to 31 digits.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use crate::linalg::dense::Scalar;

/// `high + low`, where `high` is the sum rounded to a double. That makes the derived order right.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Wide {
    high: f64,
    low: f64,
}

impl Wide {
    /// a + b exactly (Knuth).
    #[inline]
    fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let part = high - a;
        Self { high, low: (a - (high - part)) + (b - part) }
    }

    /// a + b exactly, for |a| ≥ |b|.
    #[inline]
    fn ordered_sum(a: f64, b: f64) -> Self {
        let high = a + b;
        Self { high, low: b - (high - a) }
    }

    /// a·b exactly (Dekker). Without a fused multiply-add, which would be a library call here.
    #[inline]
    fn product(a: f64, b: f64) -> Self {
        let halves = |value: f64| {
            let spread = value * f64::from((1 << 27) + 1);
            let upper = spread - (spread - value);
            (upper, value - upper)
        };
        let ((a1, a2), (b1, b2), high) = (halves(a), halves(b), a * b);
        Self { high, low: ((a1 * b1 - high) + a1 * b2 + a2 * b1) + a2 * b2 }
    }
}

impl Add for Wide {
    type Output = Self;

    /// The error is small against the operands, not the sum, which is all that linear algebra needs.
    #[inline]
    fn add(self, other: Self) -> Self {
        let sum = Self::sum(self.high, other.high);
        Self::ordered_sum(sum.high, sum.low + (self.low + other.low))
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let main = Self::product(self.high, other.high);
        Self::ordered_sum(main.high, main.low + (self.high * other.low + self.low * other.high))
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

    #[inline]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Sub for Wide {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl AddAssign for Wide {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Wide {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Scalar for Wide {
    const ZERO: Self = Self { high: 0.0, low: 0.0 };
    const ROUNDING: f64 = f64::EPSILON * f64::EPSILON;

    #[inline]
    fn of(value: f64) -> Self {
        Self { high: value, low: 0.0 }
    }

    #[inline]
    fn to_f64(self) -> f64 {
        self.high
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
