//! Tests whether M + t·I is positive definite, for one large block M = Σ wⱼMⱼ.
//!
//! Lanczos goes first. If it has not decided in the time that a Cholesky factorisation would take,
//! and the block is of moderate side or dense anyway, the factorisation decides.

use super::spectrum::Query;
use crate::linalg::iterative::lanczos::Symmetric;
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::{dense::cholesky, memory, vector};
use crate::model::BlockData;
use crate::model::{Clock, Step};

/// The largest side at which a sparse block may be factored densely: 50 MB, a tenth of a second.
const FACTORED_SIDE: usize = 2500;
/// Multiply-adds of a factorisation that take as long as one entry of a Lanczos step.
const BLAS_ADVANTAGE: usize = 8;
/// Lanczos is not tried with fewer steps than it needs even for a well separated spectrum.
const LEAST_STEPS: usize = 60;
/// Steps that resolve 1e-8 of the spectrum's width. Beyond, a better point is the cheaper way.
const MOST_STEPS: usize = 100_000;

/// Rows are ordered by their length within windows of this many: the product's inner loop becomes
/// predictable, and neighbours stay near each other.
const WINDOW: usize = 1024;

pub struct Shifted<'a> {
    block: &'a BlockData,
    weights: &'a [f64],
    query: &'a Query<'a>,
    /// In the order of `sparse`, once that exists.
    diagonal: Vec<f64>,
    /// What rounding may do to an eigenvalue; every shift is reduced by it.
    pub rounding: f64,
    /// The sparse form, built on first use, with the scaling that it currently has.
    sparse: Option<(Symmetric, Vec<f64>)>,
}

impl<'a> Shifted<'a> {
    pub fn new(block: &'a BlockData, weights: &'a [f64], query: &'a Query) -> Self {
        let diagonal = block.combine_diagonal(weights);
        let in_terms = block.terms.iter().map(|t| {
            (t.weight * weights[t.matrix as usize]).abs() * vector::dot(&t.values, &t.values)
        });
        // No entry of a nearly semidefinite matrix exceeds the largest on its diagonal.
        let rounding = f64::EPSILON * in_terms.fold(vector::max_abs(&diagonal), f64::max);
        Self { block, weights, query, diagonal, rounding, sparse: None }
    }

    /// `None` if that could not be decided.
    pub fn is_definite(&mut self, shift: f64, clock: &mut dyn Clock) -> Step<Option<bool>> {
        let (n, shift) = (self.diagonal.len(), shift - self.rounding);
        let step_work = 2 * self.block.entries.len()
            + self.block.terms.iter().map(|t| 2 * t.values.len()).sum::<usize>()
            + n;
        let may_factor = n <= FACTORED_SIDE || step_work >= n * n / 4;
        let steps =
            if may_factor { n * n * n / 6 / BLAS_ADVANTAGE / step_work } else { MOST_STEPS };
        if steps >= LEAST_STEPS {
            let query = self.query;
            let answer =
                self.scaled(shift).is_definite(steps, query.seed, query.team, || clock.tick(1))?;
            if answer.is_some() || !may_factor {
                return Ok(answer);
            }
        }
        let mut matrix = memory::zeros(n * n);
        self.block.combine_dense(self.weights, &mut matrix);
        matrix.iter_mut().step_by(n + 1).for_each(|diagonal| *diagonal += shift);
        cholesky::factor(&mut matrix, n, self.query.team, &mut || clock.poll()).map(Some)
    }

    /// D·(M + shift·I)·D with a diagonal of about 1. A congruence keeps the signs of the
    /// eigenvalues, and this one narrows their spread, and so the number of steps.
    fn scaled(&mut self, shift: f64) -> &Symmetric {
        let (block, weights) = (self.block, self.weights);
        let (matrix, scales) = self.sparse.get_or_insert_with(|| {
            (
                off_diagonal(block, weights, &mut self.diagonal),
                memory::filled(block.shape.size(), 1.0),
            )
        });
        let floor = shift.abs().max(self.rounding).max(f64::MIN_POSITIVE);
        let mut changes = std::mem::take(scales);
        *scales = memory::collect(
            self.diagonal.iter().map(|d| (d + shift).abs().max(floor).sqrt().recip()),
        );
        if !block.terms.is_empty() {
            // The terms' diagonal is left out above, so a small value there says little.
            let typical = (vector::norm(&self.diagonal) / (scales.len() as f64).sqrt())
                .max(floor)
                .sqrt()
                .recip();
            scales.iter_mut().for_each(|scale| *scale = scale.min(typical));
        }
        changes.iter_mut().zip(scales.iter()).for_each(|(old, new)| *old = new / *old);
        for (i, scale) in scales.iter().enumerate() {
            matrix.diagonal[i] = (self.diagonal[i] + shift) * scale * scale;
            matrix
                .pattern
                .row(i)
                .for_each(|(entry, j)| matrix.values[entry] *= changes[i] * changes[j]);
        }
        for (_, indices, values) in &mut matrix.terms {
            values
                .iter_mut()
                .zip(indices.iter())
                .for_each(|(value, &i)| *value *= changes[i as usize]);
        }
        matrix
    }
}

/// M without its sparse diagonal, with its rows in a new order, into which `diagonal` is put too.
fn off_diagonal(block: &BlockData, weights: &[f64], diagonal: &mut Vec<f64>) -> Symmetric {
    let n = block.shape.size();
    let upper =
        || block.entries.iter().filter(|e| e.row != e.column && weights[e.matrix as usize] != 0.0);
    let mut lengths = memory::filled(n, 0_usize);
    upper().for_each(|e| [e.row, e.column].iter().for_each(|&end| lengths[end as usize] += 1));
    let mut order = memory::collect(0..n as u32);
    order.chunks_mut(WINDOW).for_each(|window| window.sort_by_key(|&i| lengths[i as usize]));
    let mut place = memory::filled(n, 0);
    order.iter().zip(0..).for_each(|(&i, new)| place[i as usize] = new);
    *diagonal = memory::collect(order.iter().map(|&i| diagonal[i as usize]));

    let both = upper().flat_map(|e| {
        let (i, j, value) =
            (place[e.row as usize], place[e.column as usize], e.value * weights[e.matrix as usize]);
        [(i, j, value), (j, i, value)]
    });
    let (pattern, values) = Pattern::deal(order.iter().map(|&i| lengths[i as usize]), both, 0.0);
    let terms = block.terms.iter().map(|term| {
        let indices = memory::collect(term.indices.iter().map(|&i| place[i as usize]));
        (term.weight * weights[term.matrix as usize], indices, memory::copied(&term.values))
    });
    Symmetric { diagonal: memory::zeros(n), pattern, values, terms: memory::collect(terms) }
}
