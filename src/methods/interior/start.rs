//! The sizes of the starting point X = ξI, S = ηI.
//!
//! The method converges well if ξ and η exceed the mean eigenvalues of a solution, and each factor
//! of ten beyond that costs about an iteration. Too small a start costs much more.

use super::data::Data;
use crate::linalg::memory;

/// How far a guess is overshot where nothing bounds the solution.
const CAUTION: f64 = 10.0;
/// The same for S where the constraints bound the trace of X, so that the dual has an interior.
const BOUNDED_CAUTION: f64 = 2.0;

/// [ξ, η] for the scaled problem.
pub fn sizes(data: &Data) -> [f64; 2] {
    let m = data.rows();
    let mut squares = memory::zeros(m + 1);
    data.columns.iter().flatten().for_each(|&(row, a)| squares[row as usize] += a * a);
    for block in &data.blocks {
        block.pieces.iter().for_each(|piece| squares[piece.row] += block.norm(piece).powi(2));
    }
    let side = data.blocks.iter().map(|block| block.n).max().unwrap_or(1) as f64;
    let dual = squares[m].max(side).sqrt().max(CAUTION);
    if let Some(mean) = bounded_diagonal(data) {
        return [mean, BOUNDED_CAUTION * dual];
    }
    // Row i needs ‖X‖ ≥ |bᵢ|/‖Aᵢ‖.
    let needs = data.rhs.iter().zip(&squares).map(|(b, square)| b.abs() / square.sqrt().max(1.0));
    [CAUTION * side.max(CAUTION) * needs.fold(CAUTION.recip(), f64::max), CAUTION * dual]
}

/// If rows of the form Σ aⱼXⱼⱼ = b with aⱼ/b > 0 cover the whole diagonal, the largest of their
/// means b/Σ aⱼ.
fn bounded_diagonal(data: &Data) -> Option<f64> {
    // For each row Σ aⱼ/b, or NaN once the row has another form.
    let mut sums = memory::zeros(data.rows());
    visit(data, |row, place, value| {
        let share = value / data.rhs[row];
        sums[row] += if place.is_some() && share > 0.0 { share } else { f64::NAN };
    });
    let mut covered = memory::filled(data.side(), false);
    visit(data, |row, place, _| {
        place.into_iter().for_each(|place| covered[place] |= sums[row].is_finite());
    });
    let means = sums.iter().map(|sum| sum.recip()).filter(|mean| mean.is_finite());
    Some(means.fold(0.0, f64::max)).filter(|&mean| mean > 0.0 && !covered.contains(&false))
}

/// Calls `see(row, place on the diagonal of X, value)` for every entry and term of a constraint.
fn visit(data: &Data, mut see: impl FnMut(usize, Option<usize>, f64)) {
    for (j, column) in data.columns.iter().enumerate() {
        let entries = column.iter().filter(|entry| (entry.0 as usize) < data.rows());
        entries.for_each(|&(row, value)| see(row as usize, Some(j), value));
    }
    let mut first = data.columns.len();
    for block in &data.blocks {
        for piece in block.constraints() {
            for pair in block.pairs_of(piece) {
                let place = (pair.row == pair.column).then_some(first + pair.row as usize);
                see(piece.row, place, 2.0 * pair.value);
            }
            block.terms_of(piece).for_each(|(weight, _)| see(piece.row, None, weight));
        }
        first += block.n;
    }
}
