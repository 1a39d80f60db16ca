//! One line after the header, in any spelling, and what keeps it from being an entry.

use super::Place;
use super::header::{Header, is_index};
use crate::io::text::{Scanner, Token, complex_number, complex_tails, fault, is_remark, quote};
use crate::model::Result;

/// The numbers of an entry.
pub const FIELDS: usize = 5;
const FIELD_NAMES: [&str; FIELDS] = ["matrix number", "block number", "row", "column", "value"];
/// The share of a value that rounding explains: an imaginary part on the diagonal, or a difference
/// from the mirror image.
pub const ASYMMETRY: f64 = 1e-12;

pub struct Line {
    pub number: u64,
    /// Its start, as written.
    pub text: Vec<u8>,
    /// The numbers that it starts with: how many, and the first five.
    pub count: usize,
    pub fields: [f64; FIELDS],
    /// That of the fifth, if it is written as complex.
    pub imaginary: Option<f64>,
    /// What the fifth's real and imaginary part lack of their text, if the scanner keeps that.
    pub lacking: [f64; 2],
    pub tail: Tail,
}

/// What follows a line's numbers.
pub enum Tail {
    Nothing,
    Comment(Vec<u8>),
    /// Words without a comment mark. On a line of their own, words without a number.
    Remark,
    /// Something that may have been meant as a number, described.
    Junk(String),
}

impl Line {
    /// `None` at the end of the file.
    pub fn read(scanner: &mut Scanner) -> Result<Option<Self>> {
        let text = scanner.excerpt()?;
        let mut token = scanner.next()?;
        if token == Token::End {
            return Ok(None);
        }
        let (number, mut count, mut fields) = (scanner.line(), 0, [0.0; FIELDS]);
        let mut lacking = [0.0; 2];
        while let Token::Number(value) = token {
            if let Some(field) = fields.get_mut(count) {
                *field = value;
            }
            if count == FIELDS - 1 {
                scanner.check_sign()?;
                lacking[0] = scanner.tail(value);
            }
            count += 1;
            token = scanner.next()?;
        }
        let mut imaginary = None;
        if (token, count) == (Token::Word, FIELDS - 1)
            && let Some(parts) = complex_number(scanner.text())
        {
            (fields[count], imaginary, count) = (parts[0], Some(parts[1]), FIELDS);
            if scanner.keeps_tails {
                lacking = complex_tails(scanner.text(), parts);
            }
            token = scanner.next()?;
        }
        let is_prose = count >= FIELDS || (count == 0 && !text.iter().any(u8::is_ascii_digit));
        let tail = match token {
            Token::Comment if is_overflow(scanner.text(), count) => {
                Tail::Junk(scanner.describe(token))
            }
            Token::Comment => Tail::Comment(scanner.text().to_vec()),
            Token::Word if is_prose && is_remark(scanner.text()) => Tail::Remark,
            Token::Word | Token::Number(_) => Tail::Junk(scanner.describe(token)),
            _ => Tail::Nothing,
        };
        if !matches!(tail, Tail::Nothing) {
            scanner.skip_line()?;
            scanner.next()?;
        }
        Ok(Some(Self { number, text, count, fields, imaginary, lacking, tail }))
    }

    /// Whether the line holds, or was meant to hold, any number.
    pub fn has_data(&self) -> bool {
        self.count > 0 || matches!(self.tail, Tail::Junk(_))
    }

    /// The entry on a line that has data.
    pub fn entry(&self, header: &Header) -> Result<(Place, f64)> {
        let complaint = match self.misspelling() {
            Some(complaint) => complaint,
            None => match header.place_of(&self.fields) {
                Some(place) if place.row == place.column && !self.is_real() => {
                    "the entry is on the diagonal, so its imaginary part must be 0".into()
                }
                Some(place) => return Ok((place, self.fields[4])),
                None => self.misplacement(header),
            },
        };
        Err(fault(self.number, format!("in {}: {complaint}", quote(&self.text))))
    }

    /// Whether the line's first comma is between two digits of the value, or of the field before.
    pub fn has_decimal_comma(&self) -> bool {
        let words = self.text.split(|byte| matches!(byte, b' ' | b'\t' | b';'));
        let is_decimal = |word: &[u8]| {
            word.windows(3).any(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit())
        };
        let words = words.filter(|word| !word.is_empty()).take(FIELDS);
        let mut with_comma = words.enumerate().filter(|(_, word)| word.contains(&b','));
        with_comma.next().is_some_and(|(index, word)| index >= 3 && is_decimal(word))
    }

    fn is_real(&self) -> bool {
        self.imaginary.is_none_or(|part| part.abs() <= ASYMMETRY * self.fields[4].abs())
    }

    fn misspelling(&self) -> Option<String> {
        let form = "an entry is one line of five numbers: matrix, block, row, column and value";
        Some(match (&self.tail, self.count) {
            _ if self.has_decimal_comma() => {
                "write the value with a decimal point and without commas".into()
            }
            (Tail::Junk(found), count @ ..FIELDS) => {
                format!("expected the {}, but found {found}", FIELD_NAMES[count])
            }
            (Tail::Junk(found), FIELDS) => {
                format!("the value is followed by {found}; start a comment with *")
            }
            (_, FIELDS) => return None,
            (_, count @ ..FIELDS) => {
                format!("the line is cut short before the {}; {form}", FIELD_NAMES[count])
            }
            (_, count) => format!("there are {count} numbers, but {form}"),
        })
    }

    fn misplacement(&self, header: &Header) -> String {
        let [matrix, block, row, column, _] = self.fields;
        if let Some(field) = self.fields[..4].iter().position(|&index| !is_index(index)) {
            return format!("the {} must be a whole number, and not negative", FIELD_NAMES[field]);
        }
        if let Some(field) = (1..4).find(|&field| self.fields[field] == 0.0) {
            return format!("the {} is 0, but indices start at 1", FIELD_NAMES[field]);
        }
        let (constraints, blocks) = (header.constraints, header.blocks.len());
        if matrix > constraints as f64 {
            return format!("the matrix number is above the header's {constraints} constraints");
        }
        match header.blocks.get(block as usize - 1).map(|shape| shape.size()) {
            None => format!("the block number is above the header's {blocks} blocks"),
            Some(size) if row.max(column) > size as f64 => {
                format!("the position is outside block {block}, whose size is {size}")
            }
            Some(_) => format!(
                "the position is off the diagonal of block {block}, which its negative size makes \
                 a diagonal block; for a semidefinite block give a positive size"
            ),
        }
    }
}

/// Whether a comment after `count` numbers is really a field that Fortran has filled with stars.
fn is_overflow(comment: &[u8], count: usize) -> bool {
    let fields = || comment.split(|byte| b"* \t".contains(byte)).filter(|field| !field.is_empty());
    let numeric = |field: &[u8]| field.iter().all(|byte| b"0123456789+-.eEdD".contains(byte));
    comment.starts_with(b"**")
        && match count {
            0 => (3..FIELDS).contains(&fields().count()) && fields().all(numeric),
            _ => count < FIELDS,
        }
}
