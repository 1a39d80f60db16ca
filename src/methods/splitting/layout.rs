//! X as one scaled vector x, in which ⟨·,·⟩ is the dot product: each matrix as its upper triangle
//! by rows, with √2 on the entries off the diagonal. A loss's samples come last.
//!
//! A block [A −B; B A] takes only the places of one square: A on and above its diagonal, and B
//! below. Each stands for two entries of the block's upper triangle.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::ops::Range;

use super::bounds::Bound;
use crate::linalg::dense::hermitian;
use crate::linalg::memory;
use crate::model::{Block, Entry};
use crate::presolve::Form;

/// The place of a slack variable that a box replaces.
const ABSENT: u32 = u32::MAX;

pub struct Part {
    pub shape: Block,
    /// The weight of its log-determinant, or 0.
    pub log_weight: f64,
    /// Among all blocks' rows.
    pub rows: Range<usize>,
    pub places: Range<usize>,
    pub is_hermitian: bool,
}

impl Part {
    /// Sets the upper triangle of `matrix` to `factor`·mat(`packed`), or all of it if it is Hermitian.
    pub fn unpack(&self, factor: f64, packed: &[f64], matrix: &mut [f64]) {
        if !self.is_hermitian {
            return unpack(factor, packed, self.rows.len(), matrix);
        }
        let (n, half) = (self.rows.len() / 2, 0.5 * factor);
        for (j, (row, own)) in matrix.chunks_mut(2 * n).zip(packed.chunks(n)).enumerate() {
            let ((a, minus_b), column) = (row.split_at_mut(n), |k: usize| packed[k * n + j]);
            (0..j).for_each(|k| (a[k], minus_b[k]) = (half * column(k), -half * own[k]));
            (a[j], minus_b[j]) = (factor * FRAC_1_SQRT_2 * own[j], 0.0);
            (j + 1..n).for_each(|k| (a[k], minus_b[k]) = (half * own[k], half * column(k)));
        }
        hermitian::complete(matrix, n);
    }

    /// Adds the upper triangle of `matrix` to `packed`: of a Hermitian one, the mean of each entry
    /// and its twin.
    pub fn add_packed(&self, matrix: &[f64], packed: &mut [f64]) {
        if !self.is_hermitian {
            return add_packed(matrix, self.rows.len(), packed);
        }
        let n = self.rows.len() / 2;
        for (j, own) in packed.chunks_mut(n).enumerate() {
            let [upper, lower] = [j, n + j].map(|row| &matrix[row * 2 * n..][..2 * n]);
            (0..j).for_each(|k| own[k] += matrix[k * 2 * n + n + j] - upper[n + k]);
            own[j] += FRAC_1_SQRT_2 * (upper[j] + lower[n + j]);
            (j + 1..n).for_each(|k| own[k] += upper[k] + lower[n + k]);
        }
    }
}

pub struct Layout {
    pub parts: Vec<Part>,
    /// For all blocks' rows, the place of the diagonal entry,
    diagonal: Vec<u32>,
    /// and the factor D in X = D·mat(x)·D.
    pub lengths: Vec<f64>,
    pub samples: Range<usize>,
}

impl Layout {
    pub fn new(form: &Form, bounds: &[Bound], mut lengths: Vec<f64>) -> Self {
        let (problem, firsts) = (&form.problem, form.problem.first_rows());
        let mut is_bound = memory::filled(problem.rhs.len(), false);
        bounds.iter().for_each(|bound| is_bound[bound.constraint as usize] = true);
        let mut diagonal = memory::zeroed::<u32>(problem.side());
        for slack in form.structure.slacks.iter().filter(|s| is_bound[s.constraint as usize]) {
            diagonal[firsts[slack.block as usize] + slack.index as usize] = ABSENT;
        }
        let mut next = 0;
        let blocks = problem.blocks().zip(firsts).zip(&form.structure.is_hermitian);
        let parts =
            memory::collect(blocks.enumerate().map(|(k, ((shape, first), &is_hermitian))| {
                let log_weight = form.log_weights.get(k).copied().unwrap_or(0.0);
                let (start, rows) = (next, first..first + shape.size());
                if is_hermitian {
                    let (real, imaginary) = lengths[rows.clone()].split_at_mut(shape.size() / 2);
                    imaginary.copy_from_slice(real);
                    next += real.len().pow(2);
                    return Part { shape, log_weight, rows, places: start..next, is_hermitian };
                }
                for (j, place) in diagonal[rows.clone()].iter_mut().enumerate() {
                    if *place != ABSENT {
                        *place = next as u32;
                        next += if shape.is_semidefinite() { shape.size() - j } else { 1 };
                    }
                }
                // A matrix of side 1 is a nonnegative number.
                let shape =
                    if shape == Block::Semidefinite(1) { Block::Diagonal(1) } else { shape };
                Part { shape, log_weight, rows, places: start..next, is_hermitian }
            }));
        Self { parts, diagonal, lengths, samples: next..next + problem.samples() }
    }

    pub fn len(&self) -> usize {
        self.samples.end
    }

    /// The place of an entry in a block's upper triangle, and the entry of X for a 1 there. Of
    /// two twins, only one has a place.
    pub fn locate(&self, [block, row, column]: [u32; 3]) -> Option<(u32, f64)> {
        let part = &self.parts[block as usize];
        let first = part.rows.start;
        let (i, j) = (first + row as usize, first + column as usize);
        let unit = self.lengths[i] * self.lengths[j] * if i == j { 1.0 } else { FRAC_1_SQRT_2 };
        if part.is_hermitian {
            let n = part.rows.len() as u32 / 2;
            Entry::new(0, row, column, 0.0).is_held(n as usize).then_some(())?;
            let place = if column < n { row * n + column } else { (column - n) * n + row };
            return Some((part.places.start as u32 + place, FRAC_1_SQRT_2 * unit));
        }
        (self.diagonal[i] != ABSENT).then(|| (self.diagonal[i] + column - row, unit))
    }

    /// The place of an entry of M, and what it and its twin add to ⟨M,X⟩ for a 1 there.
    pub fn coefficient(&self, block: u32, entry: &Entry) -> Option<(u32, f64)> {
        let (place, unit) = self.locate([block, entry.row, entry.column])?;
        let twins = if self.parts[block as usize].is_hermitian { 2.0 } else { 1.0 };
        Some((place, twins * entry.copies() * entry.value * unit))
    }

    /// Every place of a block, with its row, its column and the entry of X for a 1 there.
    pub fn entries(&self, block: usize) -> impl Iterator<Item = (usize, [usize; 2], f64)> {
        let shape = self.parts[block].shape;
        let end = move |i: usize| if shape.is_semidefinite() { shape.size() } else { i + 1 };
        let pairs = (0..shape.size()).flat_map(move |i| (i..end(i)).map(move |j| [i, j]));
        pairs.filter_map(move |[i, j]| {
            let (place, unit) = self.locate([block, i, j].map(|index| index as u32))?;
            Some((place as usize, [i, j], unit))
        })
    }
}

/// Sets the upper triangle of the n×n `matrix` to `factor`·mat(`packed`).
pub fn unpack(factor: f64, mut packed: &[f64], n: usize, matrix: &mut [f64]) {
    for (i, row) in matrix.chunks_mut(n).enumerate() {
        let own;
        (own, packed) = packed.split_at(n - i);
        row[i..].iter_mut().zip(own).for_each(|(out, x)| *out = factor * FRAC_1_SQRT_2 * x);
        row[i] = factor * own[0];
    }
}

/// Adds the upper triangle of the n×n `matrix` to `packed`.
pub fn add_packed(matrix: &[f64], n: usize, mut packed: &mut [f64]) {
    for (i, row) in matrix.chunks(n).enumerate() {
        let own;
        (own, packed) = packed.split_at_mut(n - i);
        own[0] += row[i];
        own[1..].iter_mut().zip(&row[i + 1..]).for_each(|(out, x)| *out += SQRT_2 * x);
    }
}
