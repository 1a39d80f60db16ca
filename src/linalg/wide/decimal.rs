//! Decimal digits to double-double numbers and back.
//!
//! The standard library prints a double exactly. So a number and its double are both written as
//! whole multiples of one power of ten, and their difference is that of two integers.

use std::fmt;

use super::Wide;

/// The digits that are printed: two more than the arithmetic holds.
const PRINTED: i32 = 34;
/// The digits that are compared, which leaves an `i128` room for one more.
const COMPARED: i32 = 37;

/// What `rounded`, the double nearest to a `decimal` in C's spelling, lacks of it.
pub fn tail(decimal: &[u8], rounded: f64) -> f64 {
    if !rounded.is_normal() {
        return 0.0;
    }
    let (exact, power) = spell(rounded);
    let unit = power + 1 - COMPARED;
    let missing = in_units(decimal, unit) - in_units(exact.as_bytes(), unit);
    format!("{missing}e{unit}").parse().unwrap_or(0.0)
}

impl fmt::Display for Wide {
    /// As `-1.25e-3`.
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if !self.high.is_normal() {
            return write!(out, "{:e}", self.high);
        }
        let [(high, power), (low, _)] = [self.high, self.low].map(spell);
        let (unit, dropped) = (power + 1 - COMPARED, COMPARED - PRINTED);
        let sum = in_units(high.as_bytes(), unit) + in_units(low.as_bytes(), unit);
        let step = 10_i128.pow(dropped as u32);
        let digits = ((sum.abs() + step / 2) / step).to_string();
        let (first, rest) = digits.split_at(1);
        let (power, rest) = (unit + dropped + rest.len() as i32, rest.trim_end_matches('0'));
        let [sign, point] = [(sum < 0, "-"), (!rest.is_empty(), ".")]
            .map(|(is_wanted, text)| if is_wanted { text } else { "" });
        write!(out, "{sign}{first}{point}{rest}e{power}")
    }
}

/// The digits of a finite `value`, and the power of ten of the first.
fn spell(value: f64) -> (String, i32) {
    let text = format!("{value:.*e}", COMPARED as usize + 8);
    let power = text.rsplit('e').next().and_then(|power| power.parse().ok());
    (text, power.unwrap_or(0))
}

/// The whole part of `decimal`/10^`unit`, which must fit.
fn in_units(decimal: &[u8], unit: i32) -> i128 {
    let mut parts = decimal.split(|byte| matches!(byte, b'e' | b'E'));
    let (mantissa, power) = (parts.next().unwrap_or_default(), parts.next());
    let power = power.and_then(|text| str::from_utf8(text).ok()?.parse::<i32>().ok());
    let before_point = mantissa.iter().take_while(|&&byte| byte != b'.');
    let whole = before_point.filter(|byte| byte.is_ascii_digit()).count() as i32;
    let digits = mantissa.iter().filter(|byte| byte.is_ascii_digit());
    let digits = digits.map(|digit| i128::from(digit - b'0')).chain(std::iter::repeat(0));
    let count = (whole + power.unwrap_or(0) - unit).max(0) as usize;
    let size = digits.take(count).fold(0, |sum, digit| 10 * sum + digit);
    if mantissa.starts_with(b"-") { -size } else { size }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dense::Scalar;

    fn read(text: &str) -> Wide {
        let rounded = text.parse().unwrap();
        Wide::sum(rounded, tail(text.as_bytes(), rounded))
    }

    #[test]
    fn decimals_keep_thirty_digits_both_ways() {
        let third = Wide::of(-1.0) / Wide::of(3.0);
        assert!(third.to_string().starts_with("-3.333333333333333333333333333333"));
        assert!((read(&third.to_string()) - third).to_f64().abs() < 1e-32);
        for tenth in ["0.1", "+.1", "1E-1", "0000.000100e+3", "100000000000000000000e-21"] {
            assert!((read(tenth).times(10.0) - Wide::of(1.0)).to_f64().abs() < 1e-31, "{tenth}");
        }
        // The double of this one is 1, which has its first digit in another place.
        assert_eq!(read("0.99999999999999999999").halves(), [1.0, -1e-20]);
        assert_eq!(Wide::sum(1.0, -1e-20).to_string(), "9.9999999999999999999e-1");
        for exact in ["0e0", "1e0", "-1.25e2", "1.000000000000000000000000001e22"] {
            assert_eq!(read(exact).to_string(), exact);
        }
        assert_eq!(read("1.7e308").to_string().parse(), Ok(1.7e308));
    }
}
