//! The `printf` formats by which SDPA's parameter file says how to print numbers.

use lorads::report::scientific;

/// What stands in place of a format, and then in place of the numbers.
pub const NO_PRINT: &str = "NOPRINT";

#[derive(Clone, Copy)]
pub struct Format {
    plus: bool,
    width: usize,
    decimals: usize,
    exponent: bool,
}

impl Format {
    /// `%+.16e`, which keeps every bit of a double.
    pub const EXACT: Self = Self { plus: true, width: 0, decimals: 16, exponent: true };

    /// Reads such as `%+8.3e`. `%g` is taken as the `%e` with the same digits.
    pub fn parse(text: &str) -> Option<Self> {
        let (rest, conversion) =
            text.strip_prefix('%')?.split_at_checked(text.len().checked_sub(2)?)?;
        // Marks of the number's type in C, and in the variants of SDPA with more precision.
        let rest = rest.trim_end_matches(['l', 'L', 'F']);
        let sizes = rest.trim_start_matches(['+', '-', ' ', '#', '0']);
        let (width, precision) = sizes.split_once('.').unwrap_or((sizes, "6"));
        let size =
            |digits: &str| if digits.is_empty() { Some(0) } else { digits.parse::<u8>().ok() };
        let (decimals, exponent) = match conversion {
            "e" | "E" => (size(precision)?, true),
            "g" | "G" => (size(precision)?.saturating_sub(1), true),
            "f" => (size(precision)?, false),
            _ => return None,
        };
        let (plus, width) = (rest.contains('+'), size(width)?.into());
        Some(Self { plus, width, decimals: decimals.into(), exponent })
    }

    pub fn show(self, value: f64) -> String {
        let Self { plus, width, decimals, exponent } = self;
        let digits = match exponent || !value.is_finite() {
            true => scientific(value, decimals),
            false => format!("{value:.decimals$}"),
        };
        let sign = if plus && !digits.starts_with('-') { "+" } else { "" };
        format!("{:>width$}", format!("{sign}{digits}"))
    }
}
