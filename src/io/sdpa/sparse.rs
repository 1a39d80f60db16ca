//! The entries of the sparse format, one a line: matrix, block, row, column, value.

use super::complex::ImaginaryParts;
use super::header::Header;
use super::line::Line;
use super::{Place, Warnings};
use crate::io::exact::Given;
use crate::io::text::{FastPath, Scanner, Stretch, Tidy, plain_number};
use crate::model::{BlockData, Result};

/// Stores the entries that it `keeps`. Returns the first place of all, and the last matrix.
pub fn read(
    scanner: &mut Scanner,
    header: &Header,
    keeps: impl Fn(&Place) -> bool + Sync,
    blocks: &mut [BlockData],
    imaginary: &mut ImaginaryParts,
    exact: &mut Vec<Given>,
    warnings: &mut Warnings,
) -> Result<(Option<Place>, u32)> {
    let mut fast_path = FastPath::new(Entries(header));
    let (mut first, mut last_matrix) = (None, 0);
    let mut store = |(place, value): (Place, f64), line| {
        last_matrix = place.matrix.max(last_matrix);
        if keeps(&place) {
            place.store(blocks, value, line);
        }
    };
    while let Some(line) = Line::read(scanner)? {
        if line.has_data() {
            let entry = line.entry(header)?;
            first.get_or_insert(entry.0);
            store(entry, line.number);
            if scanner.keeps_tails {
                let (place, [real_tail, imaginary_tail]) = (entry.0, line.lacking);
                place.store_exactly(exact, [entry.1, real_tail], None);
                let side = header.blocks[place.block as usize].size() as u32;
                if let Some(part) = line.imaginary.filter(|_| place.row != place.column) {
                    place.store_exactly(exact, [part, imaginary_tail], Some(side));
                }
            }
            match line.imaginary {
                Some(part) => imaginary.store(entry.0, part, line.number),
                None => drop(fast_path.run(scanner, usize::MAX, &mut store)),
            }
        } else {
            warnings.note_text(&line);
        }
    }
    Ok((first, last_matrix))
}

/// Lines of four plain indices and a number in C's spelling, between spaces or tabs.
struct Entries<'a>(&'a Header);

impl Tidy for Entries<'_> {
    type Item = (Place, f64);

    fn is_boundary(byte: u8) -> bool {
        byte == b'\n'
    }

    fn parse(&self, text: &[u8], room: usize, mut emit: impl FnMut(Self::Item, u32)) -> Stretch {
        let (mut rest, mut lines) = (text, 0);
        while let Some((item, after)) = self.line(rest).filter(|_| (lines as usize) < room) {
            emit(item, lines);
            (rest, lines) = (after, lines + 1);
        }
        Stretch { bytes: text.len() - rest.len(), lines }
    }
}

impl Entries<'_> {
    /// The entry on the first line of `text`, and the text after that line.
    #[inline(always)]
    fn line<'t>(&self, text: &'t [u8]) -> Option<((Place, f64), &'t [u8])> {
        let (matrix, rest) = index(text)?;
        let (block, rest) = index(rest)?;
        let (row, rest) = index(rest)?;
        let (column, rest) = index(rest)?;
        let rest = skip_blanks(rest);
        let (value, length) = plain_number(rest)?;
        let ([b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..]) = skip_blanks(&rest[length..]) else {
            return None;
        };
        Some(((self.0.place([matrix, block, row, column])?, value), rest))
    }
}

/// A whole number between blanks, and the text after the first blank that follows it.
#[inline(always)]
fn index(text: &[u8]) -> Option<(u64, &[u8])> {
    let [digit @ b'0'..=b'9', rest @ ..] = skip_blanks(text) else { return None };
    let (mut value, mut rest) = (u64::from(digit - b'0'), rest);
    loop {
        match rest {
            [digit @ b'0'..=b'9', after @ ..] if value <= u64::from(u32::MAX) => {
                (value, rest) = (10 * value + u64::from(digit - b'0'), after);
            }
            [b' ' | b'\t', after @ ..] => return Some((value, after)),
            _ => return None,
        }
    }
}

#[inline(always)]
fn skip_blanks(mut text: &[u8]) -> &[u8] {
    while let [b' ' | b'\t', rest @ ..] = text {
        text = rest;
    }
    text
}
