//! The norms of C and b that errors are measured against.

use super::{BlockData, Problem, hermitian};
use crate::linalg::memory;

/// The most multiply-adds spent on the exact norms of a block with several low-rank terms.
const EXPANSION_LIMIT: usize = 200_000_000;

/// Entrywise norms of a vector or of a full symmetric or Hermitian matrix.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Norms {
    /// The sum of absolute values.
    pub one: f64,
    /// The Euclidean or Frobenius norm.
    pub two: f64,
    /// The largest absolute value.
    pub max: f64,
}

impl Norms {
    /// The norms of (value, number of copies) pairs, without overflow in the squares.
    pub(crate) fn of(values: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let (one, max) = values.clone().fold((0.0, 0.0_f64), |(one, max), (v, copies)| {
            (one + v.abs() * copies, max.max(v.abs()))
        });
        let unit = max.clamp(f64::MIN_POSITIVE, f64::MAX);
        let inverse = unit.recip();
        let squares: f64 = values.map(|(v, copies)| (v * inverse).powi(2) * copies).sum();
        Self { one, two: unit * squares.abs().sqrt(), max }
    }

    pub(crate) fn join(self, other: Self) -> Self {
        Self {
            one: self.one + other.one,
            two: self.two.hypot(other.two),
            max: self.max.max(other.max),
        }
    }
}

impl Problem {
    /// The norms of b.
    pub fn rhs_norms(&self) -> Norms {
        let own = || Norms::of(self.rhs.iter().map(|&value| (value, 1.0)));
        self.share().map_or_else(own, |share| share.norms[0])
    }

    /// The norms of C. Where low-rank terms make a block too large to go through entry by entry,
    /// they may be lower bounds, which makes errors measured against them larger.
    pub fn cost_norms(&self) -> Norms {
        let parts = self.blocks.iter().enumerate().map(|(k, block)| self.norms_in(k, block));
        self.share()
            .map_or_else(|| parts.fold(Norms::default(), Norms::join), |share| share.norms[1])
    }

    /// The norms of matrix 0 of `data`, which has the shape of block `k`.
    pub(crate) fn norms_in(&self, k: usize, data: &BlockData) -> Norms {
        match self.complex_side(k) {
            Some(side) => hermitian::norms(data.split_cost().0, side),
            None => cost_norms(data),
        }
    }
}

/// The norms of the part of matrix 0 in one block.
fn cost_norms(block: &BlockData) -> Norms {
    let entries = block.split_cost().0;
    let terms = &block.terms[..block.terms.partition_point(|term| term.matrix == 0)];
    if terms.is_empty() {
        return Norms::of(entries.iter().map(|entry| (entry.value, entry.copies())));
    }
    let n = block.shape.size();
    let term_value = |row: u32, column: u32| -> f64 {
        let at = |term: &super::RankOne, i| {
            term.indices.binary_search(&i).map_or(0.0, |k| term.values[k])
        };
        terms.iter().map(|term| term.weight * at(term, row) * at(term, column)).sum()
    };
    if let [term] = terms {
        // ‖vvᵀ‖ = ‖v‖² in each norm; then swap in the places that sparse entries share.
        let v = Norms::of(term.values.iter().map(|&value| (value, 1.0)));
        let weight = term.weight.abs();
        let (mut one, mut squares) = (weight * v.one * v.one, (weight * v.two * v.two).powi(2));
        let mut max = 0.0_f64;
        for entry in entries {
            let alone = term_value(entry.row, entry.column);
            let both = alone + entry.value;
            one += entry.copies() * (both.abs() - alone.abs());
            squares += entry.copies() * (both * both - alone * alone);
            max = max.max(both.abs());
        }
        let on_diagonal = |i| entries.binary_search_by_key(&(0, i, i), super::Entry::key).is_ok();
        for (&i, value) in term.indices.iter().zip(&term.values) {
            if !on_diagonal(i) {
                max = max.max(weight * value * value);
            }
        }
        return Norms { one: one.max(max), two: squares.max(0.0).sqrt(), max };
    }
    let rows = (EXPANSION_LIMIT / (n * terms.len())).clamp(1, n);
    let mut line = memory::zeros(n);
    let mut rest = entries;
    let mut norms = Norms::default();
    for row in 0..rows as u32 {
        line.fill(0.0);
        for term in terms {
            let Ok(k) = term.indices.binary_search(&row) else { continue };
            for (&j, value) in term.indices[k..].iter().zip(&term.values[k..]) {
                line[j as usize] += term.weight * term.values[k] * value;
            }
        }
        while let Some(entry) = rest.first().filter(|entry| entry.row == row) {
            line[entry.column as usize] += entry.value;
            rest = &rest[1..];
        }
        let upper = line[row as usize..].iter().enumerate();
        norms = norms.join(Norms::of(upper.map(|(k, &v)| (v, if k == 0 { 1.0 } else { 2.0 }))));
    }
    norms
}
