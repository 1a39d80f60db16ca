//! Sums that do not lose digits as they grow long.

/// The relative error of one rounding.
pub const ROUNDING: f64 = 0.5 * f64::EPSILON;

/// a + b as the rounded sum and its exact error (Knuth's two-sum).
#[inline(always)]
pub fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

/// Adds `term` to a sum that is held as its rounded value and its errors so far (Ogita, Rump and
/// Oishi). The two add up to the exact sum, but for one rounding and terms of second order.
#[inline(always)]
pub fn accumulate([sum, errors]: &mut [f64; 2], term: f64) {
    let error;
    (*sum, error) = two_sum(*sum, term);
    *errors += error;
}

/// Such a sum of rounded products, with a bound on its error.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sum {
    parts: [f64; 2],
    /// Σ |term|.
    pub terms: f64,
}

impl Sum {
    pub fn of(terms: impl Iterator<Item = f64>) -> Self {
        let mut sum = Self::default();
        terms.for_each(|term| sum.add(term));
        sum
    }

    #[inline(always)]
    pub fn add(&mut self, term: f64) {
        accumulate(&mut self.parts, term);
        // The running sum of the errors rounds too.
        self.terms += term.abs() + self.parts[1].abs();
    }

    /// The sum of two sums, each as it [travels](Self::into) between processes.
    pub fn join(first: [f64; 3], [value, errors, terms]: [f64; 3]) -> [f64; 3] {
        let mut sum = Self::from(first);
        for part in [value, errors] {
            accumulate(&mut sum.parts, part);
            sum.terms += sum.parts[1].abs();
        }
        sum.terms += terms;
        sum.into()
    }

    pub fn value(self) -> f64 {
        self.parts[0] + self.parts[1]
    }

    /// One rounding of each term, and one of the result.
    pub fn error(self) -> f64 {
        ROUNDING * (self.terms + self.value().abs())
    }
}

impl From<Sum> for [f64; 3] {
    fn from(Sum { parts, terms }: Sum) -> Self {
        [parts[0], parts[1], terms]
    }
}

impl From<[f64; 3]> for Sum {
    fn from([value, errors, terms]: [f64; 3]) -> Self {
        Self { parts: [value, errors], terms }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_terms_survive_between_large_ones() {
        let small = std::iter::repeat_n(2_f64.powi(-30), 4096);
        let sum = Sum::of([6e9].into_iter().chain(small).chain([-6e9]));
        assert_eq!(sum.value(), 2_f64.powi(-18));
    }
}
