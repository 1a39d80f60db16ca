//! Recognises a matrix that a file spells out entry by entry as weight·vvᵀ.

use crate::linalg::memory;
use crate::model::{Entry, RankOne};

/// The relative miss allowed in an entry: that of values written with 15 digits.
const ROUNDING: f64 = 2e-14;

/// The term that equals `entries`, one matrix's sorted entries in one block, if there is one.
pub fn recognise(entries: &[Entry]) -> Option<RankOne> {
    let corner = entries.first().filter(|entry| entry.row == entry.column)?;
    let first_row = &entries[..entries.partition_point(|entry| entry.row == corner.row)];
    let support = first_row.len();
    if entries.len() != support * (support + 1) / 2 {
        return None;
    }
    let indices = memory::collect(first_row.iter().map(|entry| entry.column));
    let values = memory::collect(first_row.iter().map(|entry| entry.value / corner.value));
    let places = (0..support).flat_map(|i| (i..support).map(move |j| (i, j)));
    let agrees = entries.iter().zip(places).all(|(entry, (i, j))| {
        let miss = first_row[i].value * values[j] - entry.value;
        (entry.row, entry.column) == (indices[i], indices[j])
            && miss.abs() <= ROUNDING * entry.value.abs()
    });
    agrees.then_some(RankOne { matrix: corner.matrix, weight: corner.value, indices, values })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_matrix_of_rank_one_is_recognised() {
        let v = [(1, 2.0), (4, -1.0), (5, 0.3)];
        let upper = (0..3).flat_map(|i| (i..3).map(move |j| (v[i], v[j])));
        let entry = |((row, a), (column, b)): ((u32, f64), (u32, f64))| Entry {
            matrix: 2,
            row,
            column,
            line: 0,
            value: -3.0 * a * b,
        };
        let mut entries: Vec<_> = upper.map(entry).collect();
        let term = recognise(&entries).unwrap();
        assert_eq!(
            (term.weight, term.indices, term.values),
            (-12.0, vec![1, 4, 5], vec![1.0, -0.5, 0.15])
        );
        assert!(recognise(&entries[..5]).is_none());
        entries[4].value *= 1.0 + 1e-10;
        assert!(recognise(&entries).is_none());
    }
}
