//! Puts a block's entries in the order that a problem keeps, and settles those given twice.

use std::ops::Range;

use super::{Duplicates, Warnings, flip};
use crate::linalg::memory;
use crate::model::{Entry, Result};

/// Fewer entries are sorted faster in place, and a copy of more would raise the peak of memory.
const DEALT_ENTRIES: Range<usize> = 256..8_000_000;

/// Takes `entries` in the file's order and in either triangle. Leaves them sorted, in the upper
/// triangle, without repeats or zeros. They are the real or the imaginary parts of one block.
pub fn settle(
    entries: &mut Vec<Entry>,
    (block, is_imaginary): (usize, bool),
    duplicates: Duplicates,
    warnings: &mut Warnings,
) -> Result<()> {
    let show = |entry: &Entry| {
        let (row, column, value) =
            (entry.row + 1, entry.column + 1, flip(entry.matrix, entry.value));
        let (value, unit) = match is_imaginary {
            true => (if row < column { 0.0 - value } else { value }, "j"),
            false => (value, ""),
        };
        format!("'{} {} {row} {column} {value:?}{unit}'", entry.matrix, block + 1)
    };
    if !is_settled(entries) {
        sort(entries);
        let (mut kept, mut at) = (0, 0);
        while let Some(&first) = entries.get(at) {
            let same = |entry: &&Entry| position(entry) == position(&first);
            let count = 1 + entries[at + 1..].iter().take_while(same).count();
            let value = match count {
                1 => first.value,
                _ => duplicates.combine(&entries[at..at + count], show, &mut warnings.mirror)?,
            };
            let (row, column) = (first.row.min(first.column), first.row.max(first.column));
            entries[kept] = Entry { row, column, value, ..first };
            kept += usize::from(value != 0.0);
            at += count;
        }
        entries.truncate(kept);
    }
    entries.shrink_to_fit();
    Ok(())
}

fn is_settled(entries: &[Entry]) -> bool {
    let mut least = 0;
    entries.iter().all(|entry| {
        let ascending = std::mem::replace(&mut least, position(entry) + 1) <= position(entry);
        ascending && entry.row <= entry.column && entry.value != 0.0
    })
}

/// The matrix and the place in its upper triangle, as one number.
#[inline(always)]
fn position(entry: &Entry) -> u128 {
    let (row, column) = (entry.row.min(entry.column), entry.row.max(entry.column));
    u128::from(entry.matrix) << 64 | u128::from(row) << 32 | u128::from(column)
}

/// By position, and repeats by line.
#[inline(always)]
fn order(entry: &Entry) -> u128 {
    position(entry) << 32 | u128::from(entry.line)
}

fn sort(entries: &mut [Entry]) {
    if entries.is_sorted_by_key(|entry| entry.matrix) {
        entries.chunk_by_mut(|a, b| a.matrix == b.matrix).for_each(sort_matrix);
    } else {
        entries.sort_unstable_by_key(order);
    }
}

/// Deals the entries out by row first, which leaves only short lists to sort.
fn sort_matrix(entries: &mut [Entry]) {
    if entries.is_sorted_by_key(order) {
        return;
    }
    let row = |entry: &Entry| entry.row.min(entry.column) as usize;
    let rows = entries.iter().map(row).max().map_or(0, |last| last + 1);
    if !DEALT_ENTRIES.contains(&entries.len()) || rows > 4 * entries.len() {
        return entries.sort_unstable_by_key(order);
    }
    let mut starts = memory::filled(rows + 1, 0_u32);
    entries.iter().for_each(|entry| starts[row(entry) + 1] += 1);
    (0..rows).for_each(|row| starts[row + 1] += starts[row]);
    for entry in memory::copied(entries) {
        let next = &mut starts[row(&entry)];
        entries[*next as usize] = entry;
        *next += 1;
    }
    entries.chunk_by_mut(|a, b| row(a) == row(b)).for_each(|list| list.sort_unstable_by_key(order));
}
