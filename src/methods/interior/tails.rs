//! What the scaled doubles of [`Data`] lack of the problem.
//!
//! Only the residuals need it. A direction that leaves it out errs by a rounding of its own length,
//! which the next step removes.

use super::data::{Data, is_matrix};
use super::iterate::Iterate;
use crate::linalg::dense::Scalar;
use crate::linalg::memory;
use crate::linalg::wide::Wide;
use crate::model::{BlockData, Entry, Problem};

#[derive(Default)]
pub struct Tails {
    /// Empty, or one for each row.
    rhs: Vec<f64>,
    /// A row, with m for C; a place in a flat matrix; and what that row has there.
    entries: Vec<(usize, usize, f64)>,
}

impl Tails {
    /// `rows` gives each matrix's row.
    pub fn new(problem: &Problem, data: &Data, rows: &[usize]) -> Self {
        let (units, mut entries, mut matrices) = (&data.units, Vec::new(), data.blocks.iter());
        for (k, given) in problem.blocks.iter().enumerate() {
            let (d, n) = (units.of_block(k), given.shape.size());
            let stride = if is_matrix(given.shape) { n } else { 0 };
            let scaled = |e: &Entry| {
                e.value
                    * units.matrices[e.matrix as usize]
                    * d[e.row as usize]
                    * d[e.column as usize]
            };
            let mut add = |e: &Entry, value: f64| {
                let (i, j) = (e.row as usize, e.column as usize);
                for place in [i * stride + j, j * stride + i].into_iter().take(e.copies() as usize)
                {
                    memory::push(
                        &mut entries,
                        (rows[e.matrix as usize], data.offsets[k] + place, value),
                    );
                }
            };
            problem.tails.of_block(k).iter().for_each(|e| add(e, scaled(e)));
            let Some(block) = is_matrix(given.shape).then(|| matrices.next()).flatten() else {
                continue;
            };
            // A matrix that was taken for one of rank one is that only to rounding.
            for piece in block.pieces.iter().filter(|piece| piece.pairs.is_empty()) {
                let matrix = data.matrices.get(piece.row).map_or(0, |&matrix| matrix as u32);
                let Some((weight, v)) = block.terms_of(piece).next() else { continue };
                let triangle = (0..v.len()).flat_map(|i| (i..v.len()).map(move |j| (i, j)));
                for (e, (i, j)) in entries_of(given, matrix).iter().zip(triangle) {
                    let rest = Wide::of(scaled(e)) - Wide::of(weight).times(v[i].1).times(v[j].1);
                    if rest != Wide::ZERO {
                        add(e, rest.to_f64());
                    }
                }
            }
        }
        let tail = |&i: &usize| Some(problem.tails.rhs.get(i - 1)? * units.matrices[i] * units.rhs);
        let rows = data.matrices.iter().filter(|_| !problem.tails.rhs.is_empty());
        Self { rhs: memory::collect(rows.map(|i| tail(i).unwrap_or(0.0))), entries }
    }

    /// Adds their part of b − A(X) and of C − A*y, and returns their part of ⟨C,X⟩ and of bᵀy.
    pub fn correct<T: Scalar>(&self, at: &Iterate<T>, primal: &mut [T], dual: &mut [T]) -> [T; 2] {
        let [mut cost, mut gain] = [T::ZERO; 2];
        if !T::IS_WIDE {
            return [cost, gain];
        }
        for ((residual, &b), y) in primal.iter_mut().zip(&self.rhs).zip(&at.y) {
            *residual += T::of(b);
            gain += y.times(b);
        }
        for &(row, place, value) in &self.entries {
            let term = at.x.matrix[place].times(value);
            if let Some(y) = at.y.get(row) {
                primal[row] -= term;
                dual[place] -= y.times(value);
            } else {
                cost += term;
                dual[place] += T::of(value);
            }
        }
        [cost, gain]
    }
}

fn entries_of(block: &BlockData, matrix: u32) -> &[Entry] {
    let before = |matrix| block.entries.partition_point(|e| e.matrix < matrix);
    &block.entries[before(matrix)..before(matrix + 1)]
}
