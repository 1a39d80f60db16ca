//! Sizes that a file declares and does not fill.
//!
//! A solve takes time and memory for every row, even an empty one. Without this check a header of a
//! few bytes, mistyped or left from a file that was cut short, could ask for gigabytes.

use super::text::fault;
use crate::model::Result;

/// This many empty rows cost a solve about a second and 200 MB. No real model comes near it.
const MAX_EMPTY: usize = 1_000_000;

/// The most rows of X in which this many entries can stand: each has a row and a column.
pub fn rows_reached(entries: usize) -> usize {
    entries.saturating_mul(2)
}

/// Fails if far more of `what` are declared, on `line`, than the file's entries can reach.
pub fn check(line: u64, what: &str, declared: usize, reached: usize) -> Result<()> {
    match declared.saturating_sub(reached) {
        0..=MAX_EMPTY => Ok(()),
        empty => Err(fault(
            line,
            format!(
                "the sizes ask for {declared} {what}, but at least {empty} of them have no data, \
                 and the limit for those is {MAX_EMPTY}; check the sizes, and that the file is \
                 not cut short"
            ),
        )),
    }
}
