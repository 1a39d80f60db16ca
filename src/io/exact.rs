//! A file's entries with all their digits, from which come the tails of a problem.

use super::Duplicates;
use crate::linalg::dense::Scalar;
use crate::linalg::memory;
use crate::linalg::wide::Wide;
use crate::model::{BlockData, Entry};

/// A difference above this share of the terms is no rounding: another line has replaced the entry.
const LARGEST_TAIL: f64 = 1e-12;

/// An entry, or a term of one, in the order of the file.
#[derive(Clone, Copy)]
pub struct Given {
    pub block: usize,
    /// As [`Entry::key`].
    pub key: (u32, u32, u32),
    /// Whether the file has it below the diagonal.
    pub is_lower: bool,
    pub value: Wide,
}

/// What the entries of the finished `blocks` lack of those that were `given`.
pub fn tails(mut given: Vec<Given>, blocks: &[BlockData], rule: Duplicates) -> Vec<Vec<Entry>> {
    let mut tails = memory::filled(if given.is_empty() { 0 } else { blocks.len() }, Vec::new());
    given.sort_by_key(|own| (own.block, own.key));
    for same in given.chunk_by(|a, b| (a.block, a.key) == (b.block, b.key)) {
        let Given { block, key, .. } = same[0];
        let entries = &blocks[block].entries;
        let held =
            entries.binary_search_by_key(&key, Entry::key).map_or(0.0, |at| entries[at].value);
        let exact = rule.combine_exactly(same.iter().map(|own| (own.is_lower, own.value)));
        let tail = (exact - Wide::of(held)).to_f64();
        let size: f64 = same.iter().map(|own| own.value.to_f64().abs()).sum();
        if tail != 0.0 && tail.abs() <= LARGEST_TAIL * size {
            memory::push(&mut tails[block], Entry::new(key.0, key.1, key.2, tail));
        }
    }
    tails
}
