//! Tells the sparse format from the dense one, by a vote of the first lines after the header.
//!
//! One line cannot decide: a dense row may have five numbers, and a sparse file's first line may be
//! the one that is damaged.

use super::dense;
use super::header::{Header, is_index};
use super::line::{FIELDS, Line};
use crate::io::text::Scanner;
use crate::linalg::team::Team;
use crate::model::Result;

/// How much is read ahead to tell the forms apart: enough to outvote a few odd lines.
const SAMPLE_BYTES: usize = 64 << 10;
const SAMPLE_LINES: usize = 64;

pub fn is_sparse(scanner: &mut Scanner, header: &Header) -> Result<bool> {
    let alone = Team::new(1);
    let mut sample = Scanner::new(Box::new(scanner.peek(SAMPLE_BYTES)?), &alone);
    let (mut lines, mut lookalikes, mut places) = (0, 0, Vec::new());
    // An error here is met again, with its true line, when the file is read.
    while let Some(line) = Line::read(&mut sample).ok().flatten().filter(|_| lines < SAMPLE_LINES) {
        if line.has_data() {
            if line.imaginary.is_some() {
                return Ok(true);
            }
            lines += 1;
            places.extend(line.entry(header).map(|(place, _)| place));
            lookalikes += usize::from(resembles_entry(&line));
        }
    }
    let per_matrix = header.blocks.iter().map(|&block| dense::numbers_in(block));
    let rows_of_five = header.blocks.iter().any(|block| block.size() == FIELDS)
        || per_matrix.fold(0, usize::saturating_add) == FIELDS;
    if !rows_of_five || places.len() == lines {
        return Ok(2 * lookalikes >= lines);
    }
    // The rows of an all-ones matrix are all the same entry, and count as one.
    places.dedup();
    Ok(2 * places.len() >= lines)
}

/// Whether the line has the form of an entry, whatever its indices.
fn resembles_entry(line: &Line) -> bool {
    let five = line.count == FIELDS || line.has_decimal_comma();
    five && line.fields[..4].iter().all(|&index| is_index(index))
}
