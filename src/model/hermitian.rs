//! Hermitian blocks, and the real problem that is solved for them.
//!
//! A Hermitian M = A + iB of side n acts on real vectors as M̂ = [A −B; B A], which has the same
//! eigenvalues, each twice. For R = P + iQ and R̂ = [P; Q], ⟨M̂,R̂R̂ᵀ⟩ = ⟨M,RRᴴ⟩ and the traces are
//! equal. So the real problem has the same objectives, residuals and δ, and its factor is R itself.
//!
//! A block holds those entries of M̂ that differ: Aⱼₖ at (j, k) for j ≤ k, and Bₖⱼ at (j, n + k) for
//! j < k.

use std::borrow::Cow;

use super::builder::merge_repeats;
use super::{Block, BlockData, BlockValue, Entry, Factor, Norms, Point, Problem};
use crate::linalg::{memory, vector};

impl Entry {
    /// The other entry of the upper triangle of M̂ that holds the same number of M.
    pub fn twin(&self, side: usize) -> Self {
        let n = side as u32;
        let (row, column, value) = match (self.row < n, self.column < n) {
            (true, true) => (self.row + n, self.column + n, self.value),
            (true, false) => (self.column - n, self.row + n, -self.value),
            (false, _) => (self.row - n, self.column - n, self.value),
        };
        Self { row, column, value, ..*self }
    }

    /// Whether this entry of M̂, rather than its twin, is the one that a block holds.
    pub fn is_held(&self, side: usize) -> bool {
        (self.column as usize) < side || self.row as usize + side < self.column as usize
    }
}

/// The upper triangles of the complex matrices, from sorted entries of their M̂: each entry with
/// its real part as the value, and its imaginary part.
pub fn complex_entries(entries: &[Entry], side: usize) -> Vec<(Entry, f64)> {
    let part = |e: &Entry| match e.column.checked_sub(side as u32) {
        None => (*e, 0.0),
        Some(column) => (Entry { column, value: 0.0, ..*e }, -e.value),
    };
    let mut parts = memory::collect(entries.iter().filter(|e| e.is_held(side)).map(part));
    parts.sort_unstable_by_key(|(entry, _)| entry.key());
    parts.dedup_by(|later, kept| {
        let is_same = later.0.key() == kept.0.key();
        if is_same {
            (kept.0.value, kept.1) = (kept.0.value + later.0.value, kept.1 + later.1);
        }
        is_same
    });
    parts
}

/// The norms of the moduli of the complex matrix with these entries.
pub fn norms(entries: &[Entry], side: usize) -> Norms {
    let entries = complex_entries(entries, side);
    Norms::of(entries.iter().map(|(real, imaginary)| (real.value.hypot(*imaginary), real.copies())))
}

impl BlockData {
    /// The real block that stands for this one.
    pub(crate) fn embedded(&self) -> Cow<'_, Self> {
        let Block::Hermitian(n) = self.shape else { return Cow::Borrowed(self) };
        let mut entries = memory::collect(self.entries.iter().flat_map(|&e| [e, e.twin(n)]));
        merge_repeats(&mut entries);
        Cow::Owned(Self { shape: Block::Semidefinite(2 * n), entries, terms: Vec::new() })
    }
}

impl Problem {
    /// Whether any block is Hermitian.
    pub fn is_complex(&self) -> bool {
        self.blocks().any(|block| matches!(block, Block::Hermitian(_)))
    }

    /// The real problem that stands for this one.
    pub(crate) fn embedded(&self) -> Cow<'_, Self> {
        if !self.is_complex() {
            return Cow::Borrowed(self);
        }
        let real = |block: &BlockData| match block.embedded() {
            Cow::Owned(block) => block,
            Cow::Borrowed(BlockData { shape, entries, terms }) => {
                BlockData { shape: *shape, entries: memory::copied(entries), terms: terms.clone() }
            }
        };
        let mut tails = self.tails.clone();
        for (entries, shape) in tails.blocks.iter_mut().zip(self.blocks()) {
            if let Block::Hermitian(n) = shape {
                *entries = memory::collect(entries.iter().flat_map(|&e| [e, e.twin(n)]));
            }
        }
        Cow::Owned(Self {
            tails,
            rhs: memory::copied(&self.rhs),
            blocks: memory::collect(self.blocks.iter().map(real)),
            smooth: self.smooth.clone(),
            embeds: memory::collect(self.blocks().map(|b| matches!(b, Block::Hermitian(_)))),
            grid: self.grid.clone(),
            ..*self
        })
    }

    /// The side of the Hermitian block that block `k` is, or stands for.
    pub(crate) fn complex_side(&self, k: usize) -> Option<usize> {
        match self.blocks[k].shape {
            Block::Hermitian(n) => Some(n),
            shape => (self.embeds.get(k) == Some(&true)).then(|| shape.size() / 2),
        }
    }

    /// Makes a point of the [embedded](Self::embedded) problem one of this problem, or the other
    /// way round. No number changes.
    pub(crate) fn adopt(&self, mut point: Point) -> Point {
        for (value, shape) in point.x.iter_mut().zip(self.blocks()) {
            if let BlockValue::Factor(factor) | BlockValue::Hermitian(factor) = value {
                let factor = Factor { values: std::mem::take(&mut factor.values), ..*factor };
                *value = match shape {
                    Block::Hermitian(_) => BlockValue::Hermitian(factor),
                    _ => BlockValue::Factor(factor),
                };
            }
        }
        point
    }
}

/// The entry of RRᴴ's embedding, from R̂.
pub fn entry(factor: &Factor, row: usize, column: usize) -> f64 {
    let place = Entry::new(0, row as u32, column as u32, 1.0);
    let of = |e: Entry| e.value * vector::dot(factor.row(e.row as _), factor.row(e.column as _));
    of(place) + of(place.twin(factor.rows / 2))
}

/// A block of X near the one with these real and then imaginary parts, of which the upper
/// triangles are read.
pub fn nearest(n: usize, values: &[f64]) -> BlockValue {
    let mut real = memory::zeros(4 * n * n);
    for (j, k) in (0..n).flat_map(|j| (j..n).map(move |k| (j, k))) {
        let (a, b) = (0.5 * values[j * n + k], 0.5 * values[(n + j) * n + k] * f64::from(j < k));
        for (row, column, value) in [(j, k, a), (n + j, n + k, a), (j, n + k, -b), (k, n + j, b)] {
            real[row * 2 * n + column] = value;
        }
    }
    let real = BlockValue::nearest(Block::Semidefinite(2 * n), real);
    BlockValue::with_values(Block::Hermitian(n), memory::copied(real.values()))
}
