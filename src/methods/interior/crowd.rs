//! A few rows that most columns meet, as a regression's weights do.
//!
//! They come last. Each column's part in them is a line of a dense panel, and their corner of the
//! Schur complement is the panel's product with itself.

use super::columns::Columns;
use super::weights::Weights;
use crate::linalg::dense::{self, Scalar, View};
use crate::linalg::memory;
use crate::methods::Step;

/// A crowded row is in this many columns, and in this many times those of the median row.
const LEAST_COLUMNS: usize = 64;
const EXCESS: usize = 8;
/// The corner of more such rows is left to the sums by rows, which threads share.
const MOST_ROWS: usize = 512;
/// A line has at least this many entries, and at most this many places for each.
pub const LEAST_LINE: usize = 6;
pub const PADDING: usize = 5;
/// The lines in one product.
const PANEL: usize = 256;

/// Which rows are crowded, from the number of columns that each is in.
pub fn find(counts: &[usize]) -> Vec<bool> {
    let mut sorted = memory::copied(counts);
    let median =
        if counts.is_empty() { 0 } else { *sorted.select_nth_unstable(counts.len() / 2).1 };
    let least = LEAST_COLUMNS.max(EXCESS * median);
    let are_few = counts.iter().filter(|&&count| count >= least).count() <= MOST_ROWS;
    memory::collect(counts.iter().map(|&count| are_few && count >= least))
}

/// The upper triangle of the corner, from the columns of up to `short` entries that have a line.
pub fn corner<T: Scalar>(
    columns: &Columns,
    Weights { weights, values, .. }: &Weights<T>,
    short: usize,
    poll: &mut impl FnMut() -> Step<()>,
) -> Step<Vec<T>> {
    let (first, side) = (columns.crowd.start, columns.crowd.len());
    let mut corner = memory::filled(side * side, T::ZERO);
    for sign in [1.0, -1.0] {
        let has_sign = |&j: &usize| (weights[j] < T::ZERO) == (sign < 0.0);
        for some in memory::collect(columns.lined(short).filter(has_sign)).chunks(PANEL) {
            let mut panel = memory::filled(some.len() * side, T::ZERO);
            for (line, &j) in panel.chunks_mut(side).zip(some) {
                let (root, span) = (weights[j].times(sign).root(), columns.line(j));
                for (&row, &value) in columns.rows[span.clone()].iter().zip(&values[span]) {
                    line[row as usize - first] = root * value;
                }
            }
            let panel = View::new(&panel, some.len(), side, side);
            dense::syrk(T::of(sign), panel.t(), T::of(1.0), &mut corner, side);
            poll()?;
        }
    }
    Ok(corner)
}
