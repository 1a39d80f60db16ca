//! The spellings of a number. All are rounded correctly.

use crate::linalg::wide;

/// The longest number or word, in bytes. The exact decimal form of a double has under 1,100.
pub const MAX_TOKEN: usize = 10_000;

/// The number in C's spelling that `text` starts with, and its length. `None` also if it is
/// outside the range of a double.
#[inline(always)]
pub fn plain_number(text: &[u8]) -> Option<(f64, usize)> {
    short_decimal(text).or_else(|| long_number(text))
}

/// Most entries are like `1` or `-0.25`. The digits and the power of ten are exact as doubles, so
/// their quotient is rounded correctly.
#[inline(always)]
fn short_decimal(text: &[u8]) -> Option<(f64, usize)> {
    const POWERS: [f64; 8] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];
    let bytes = text.first_chunk::<8>()?;
    if !bytes.iter().fold(false, |ends, &byte| ends | (byte <= b' ')) {
        return None;
    }
    let negative = bytes[0] == b'-';
    let (mut digits, mut point) = (0_u32, None);
    let start = usize::from(negative);
    for (at, &byte) in bytes.iter().enumerate().skip(start) {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + u32::from(byte - b'0'),
            b'.' if point.is_none() && at > start => point = Some(at + 1),
            ..=b' ' if at > start => {
                let size = f64::from(digits) / POWERS[point.map_or(0, |point| at - point)];
                return Some((if negative { -size } else { size }, at));
            }
            _ => break,
        }
    }
    None
}

fn long_number(text: &[u8]) -> Option<(f64, usize)> {
    let (value, length) = fast_float2::parse_partial::<f64, _>(text).ok()?;
    let in_range = if value == 0.0 { is_zero(&text[..length]) } else { value.is_finite() };
    (in_range && length <= MAX_TOKEN).then_some((value, length))
}

fn is_zero(number: &[u8]) -> bool {
    let mut mantissa = number.iter().take_while(|byte| !matches!(byte, b'e' | b'E'));
    !mantissa.any(|byte| matches!(byte, b'1'..=b'9'))
}

/// The number that `word` stands for, in any spelling, and how much of the word it takes: Fortran's
/// fixed columns can leave no space before a sign, as in `2-0.5`.
pub fn any_number(word: &[u8]) -> Option<(f64, usize)> {
    let whole = |text: &[u8]| plain_number(text).filter(|&(_, length)| length == text.len());
    let respelled = |text| whole(&respell(text)).map(|(value, _)| (value, text.len()));
    let first = || respelled(&word[..joint(word).filter(|_| complex_number(word).is_none())?]);
    whole(word).or_else(|| respelled(word)).or_else(first)
}

/// What `value`, the double of a `number` in any spelling, lacks of it.
pub fn tail(number: &[u8], value: f64) -> f64 {
    wide::tail(&respell(number), value)
}

/// The same for both parts of a [`complex_number`].
pub fn complex_tails(word: &[u8], [real, imaginary]: [f64; 2]) -> [f64; 2] {
    let parts = &word[..word.len() - 1];
    let length = plain_number(parts).map_or(0, |first| first.1 % parts.len());
    [wide::tail(&parts[..length], real), wide::tail(&parts[length..], imaginary)]
}

/// The real and the imaginary part of a `word` such as `0.5-2j`, `2j` or `1+1e-3i`.
pub fn complex_number(word: &[u8]) -> Option<[f64; 2]> {
    let [parts @ .., b'j' | b'J' | b'i'] = word else { return None };
    let (first, length) = plain_number(parts)?;
    match &parts[length..] {
        [] => Some([0.0, first]),
        rest @ [b'+' | b'-', ..] => {
            plain_number(rest).filter(|found| found.1 == rest.len()).map(|found| [first, found.0])
        }
        _ => None,
    }
}

/// Why `word` is not a number, if there is more to say than that.
pub fn defect(word: &[u8]) -> Option<&'static str> {
    let lowercase = word.to_ascii_lowercase();
    let bare = lowercase.strip_prefix(b"-").or(lowercase.strip_prefix(b"+")).unwrap_or(&lowercase);
    if matches!(bare, b"nan" | b"inf" | b"infinity") || bare.starts_with(b"1.#") {
        Some("which is not a finite number")
    } else if fast_float2::parse::<f64, _>(respell(word)).is_ok() {
        Some("which is outside the range of double precision (rescale the data)")
    } else if complex_number(word).is_some() {
        Some("which is complex, as only the value of an entry in a sparse SDPA file may be")
    } else if word.starts_with(b"**") {
        Some("which Fortran writes for a number that is too wide (widen the format)")
    } else {
        None
    }
}

/// Where a second number, with a sign and a decimal point, follows a digit.
fn joint(word: &[u8]) -> Option<usize> {
    (1..word.len()).find(|&at| {
        word[at - 1].is_ascii_digit()
            && matches!(word[at], b'+' | b'-')
            && word[at + 1..].iter().find(|byte| !byte.is_ascii_digit()) == Some(&b'.')
    })
}

/// Rewrites the minus signs of word processors and the exponents of Fortran and Mathematica.
fn respell(word: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(word.len() + 1);
    let mut rest = word;
    loop {
        let (length, replacement): (usize, &[u8]) = match rest {
            [] => return plain,
            // U+2212, and the en dash in UTF-8 and in Windows-1252.
            [0xe2, 0x88, 0x92, ..] | [0xe2, 0x80, 0x93, ..] => (3, b"-"),
            [0x96, ..] => (1, b"-"),
            [b'd' | b'D' | b'q' | b'Q', ..] => (1, b"e"),
            [b'*', b'^', ..] => (2, b"e"),
            // Fortran drops the letter before an exponent of three digits: 0.1-100.
            [b'+' | b'-', b'1'..=b'9', _, _]
                if plain.contains(&b'.') && plain.last().is_some_and(u8::is_ascii_digit) =>
            {
                plain.push(b'e');
                (1, &rest[..1])
            }
            _ => (1, &rest[..1]),
        };
        plain.extend_from_slice(replacement);
        rest = &rest[length..];
    }
}
