//! Tests whether S + T is positive definite, for one block of S and a diagonal T.
//!
//! The matrix is first scaled to a unit diagonal. That keeps the signs of its eigenvalues, and
//! leaves each row a rounding error of its own size, however unequal the rows are. A Cholesky
//! factorisation decides where one is affordable, and otherwise Lanczos from a random start.

use std::cell::Cell;

use super::slack::SlackBlock;
use crate::linalg::dense::cholesky;
use crate::linalg::iterative::lanczos::Symmetric;
use crate::linalg::random::Random;
use crate::linalg::sparse::cholesky::{Analysis, Factor};
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};
use crate::model::{Clock, Entry, Step};

/// The probability that any Lanczos test of one solve passes an indefinite matrix.
const RISK: f64 = 1e-6;
/// Keeps the tests' random streams apart from those of the methods, which start at the seed itself.
const STREAM: u64 = u64::from_be_bytes(*b"lanczos!");

/// The largest side at which a sparse block may be factored densely: 50 MB, a tenth of a second.
const FACTORED_SIDE: usize = 2500;
/// Multiply-adds of a factorisation that take as long as one entry of a Lanczos step.
const BLAS_ADVANTAGE: usize = 8;
/// Lanczos is not tried with fewer steps than it needs even for a well separated spectrum.
const LEAST_STEPS: usize = 60;
/// Steps that resolve 1e-8 of the spectrum's width. Beyond, a better point is the cheaper way.
const MOST_STEPS: usize = 100_000;

/// Lanczos takes about this many steps over the root of the relative shift.
const STEPS_PER_ROOT: f64 = 4.0;
/// With this many entries in a row the factor tends to fill in, and the spectrum to have wide gaps.
/// Lanczos then has a few steps before anything is analysed.
const THICK: usize = 30;
const PROBE_STEPS: usize = 100;
/// So too a graph with more than one in this many rows on a level of a breadth-first search. To
/// order it takes as long as a good part of this many steps.
const WIDE: usize = 8;
const QUICK_STEPS: f64 = 3000.0;
/// Nominal seconds for one entry of a Lanczos step.
const ENTRY_SECONDS: f64 = 1e-9;
/// A sparse factorisation cannot be interrupted, so it may take at most these nominal seconds.
const LONGEST_FACTORISATION: f64 = 2.0;

/// Rows are ordered by their length within windows of this many: the product's inner loop becomes
/// predictable, and neighbours stay near each other.
const WINDOW: usize = 1024;

/// What the tests of one solve share.
pub struct Tester<'a> {
    pub team: &'a Team,
    seed: u64,
    random_tests: Cell<u64>,
}

impl<'a> Tester<'a> {
    pub fn new(team: &'a Team, seed: u64) -> Self {
        Self { team, seed, random_tests: Cell::new(0) }
    }

    /// A fresh stream for the k-th test, and its part 1/(k(k + 1)) of the risk: these add up to 1.
    pub(super) fn next_test(&self) -> (Random, f64) {
        let k = self.random_tests.get() + 1;
        self.random_tests.set(k);
        let start = Random::new(self.seed ^ STREAM).bits().wrapping_add(k);
        (Random::new(Random::new(start).bits()), RISK / (k * (k + 1)) as f64)
    }
}

pub struct Shifted<'a> {
    block: SlackBlock<'a>,
    tester: &'a Tester<'a>,
    sparse: Option<Sparse>,
    /// Once it has been looked for: the sparse factor, if that is affordable.
    factor: Option<Option<Factor>>,
}

/// The block for Lanczos, with its rows in another order.
struct Sparse {
    matrix: Symmetric,
    /// For each of its rows: the block's row, and the factor that it is now scaled by.
    order: Vec<u32>,
    scales: Vec<f64>,
}

impl<'a> Shifted<'a> {
    pub fn new(block: SlackBlock<'a>, tester: &'a Tester) -> Self {
        Self { block, tester, sparse: None, factor: None }
    }

    /// With Tⱼⱼ = `shift(j)`. `None` if that could not be decided.
    pub fn is_definite(
        &mut self,
        shift: &dyn Fn(usize) -> f64,
        clock: &mut dyn Clock,
    ) -> Step<Option<bool>> {
        let (block, data, slack) = (self.block, self.block.data, self.block.slack);
        let n = data.shape.size();
        let mut diagonal = memory::with_capacity(n);
        for (row, j) in block.rows().enumerate() {
            let value = slack.diagonal[j] - slack.rounding[j] + shift(row);
            // A row that stands alone may be zero.
            let value = if value >= 0.0 && !block.is_coupled(j) { 1.0 } else { value };
            if !(value > 0.0 && value.is_finite()) {
                return Ok(value.is_finite().then_some(false));
            }
            diagonal.push(value);
        }

        let step_work = 2 * data.entries.len()
            + data.terms.iter().map(|t| 2 * t.values.len()).sum::<usize>()
            + n;
        let room = (0..n).map(shift).sum::<f64>() / diagonal.iter().sum::<f64>();
        // The error of a factorisation grows with the side, and does not feel the scaling.
        let lowered = diagonal.iter().map(|value| value * (1.0 - (n + 1) as f64 * f64::EPSILON));
        let may_factor = n <= FACTORED_SIDE || step_work >= n * n / 4;
        let steps =
            if may_factor { n * n * n / 6 / BLAS_ADVANTAGE / step_work } else { MOST_STEPS };
        let needed = STEPS_PER_ROOT / room.sqrt();
        let may_order = steps >= LEAST_STEPS && data.terms.is_empty();
        let mut tried = 0;
        if may_order
            && needed <= QUICK_STEPS
            && self.sparse().matrix.pattern.widest_level() > n / WIDE
        {
            tried = steps.min(2 * QUICK_STEPS as usize);
        } else if may_order && data.entries.len() >= THICK * n {
            tried = PROBE_STEPS;
        }
        if tried > 0
            && let Some(answer) = self.by_lanczos(&diagonal, tried, clock)?
        {
            return Ok(Some(answer));
        }
        if may_order {
            let seconds = needed.min(steps as f64) * step_work as f64 * ENTRY_SECONDS;
            if let Some(factor) = self.factor.get_or_insert_with(|| sparse_factor(block, seconds)) {
                clock.poll()?;
                // Zeros do not round, so a row's entries in the factor stand for the side.
                let lowered = diagonal.iter().zip(factor.analysis.row_counts());
                let lowered = lowered
                    .map(|(value, count)| value * (1.0 - f64::from(count + 1) * f64::EPSILON));
                let values = off_diagonal(block).map(|e| e.value).chain(lowered);
                return Ok(Some(factor.cholesky(&memory::collect(values))));
            }
        }
        if steps >= LEAST_STEPS && steps > tried {
            // Each step may move an eigenvalue by ε, and that should stay a tenth of the shift.
            let steps = steps.min(((0.1 * room / f64::EPSILON) as usize).max(MOST_STEPS / 100));
            let answer = self.by_lanczos(&diagonal, steps, clock)?;
            if answer.is_some() || !may_factor {
                return Ok(answer);
            }
        }
        let mut matrix = memory::zeros(n * n);
        data.combine_dense(block.weights, &mut matrix);
        matrix.iter_mut().step_by(n + 1).zip(lowered).for_each(|(entry, value)| *entry = value);
        cholesky::factor(&mut matrix, n, self.tester.team, &mut || clock.poll()).map(Some)
    }

    fn sparse(&mut self) -> &mut Sparse {
        self.sparse.get_or_insert_with(|| Sparse::new(self.block))
    }

    fn by_lanczos(
        &mut self,
        diagonal: &[f64],
        steps: usize,
        clock: &mut dyn Clock,
    ) -> Step<Option<bool>> {
        let (block, tester, sparse) = (self.block, self.tester, self.sparse());
        sparse.scale(block, diagonal, steps as f64 * f64::EPSILON);
        sparse.matrix.is_definite(steps, tester.next_test(), tester.team, || clock.tick(1))
    }
}

/// The block's entries above the diagonal, each with its weight.
fn off_diagonal(block: SlackBlock<'_>) -> impl Iterator<Item = Entry> + Clone {
    let upper = block.data.entries.iter().filter(|e| e.row != e.column);
    let weighted =
        upper.map(move |e| Entry { value: e.value * block.weights[e.matrix as usize], ..*e });
    weighted.filter(|e| e.value != 0.0)
}

/// The factor of the block's pattern, unless it takes longer than Lanczos' nominal `seconds`.
fn sparse_factor(block: SlackBlock, seconds: f64) -> Option<Factor> {
    let (n, seconds) = (block.rows().len(), seconds.min(LONGEST_FACTORISATION));
    let places =
        off_diagonal(block).map(|e| (e.row, e.column)).chain((0..n as u32).map(|j| (j, j)));
    let analysis = Analysis::within(n, &memory::collect(places), seconds)?;
    (analysis.seconds() <= seconds).then(|| Factor::new(analysis))
}

impl Sparse {
    fn new(block: SlackBlock) -> Self {
        let (data, weights, n) = (block.data, block.weights, block.rows().len());
        let mut lengths = memory::filled(n, 0_usize);
        off_diagonal(block)
            .for_each(|e| [e.row, e.column].iter().for_each(|&end| lengths[end as usize] += 1));
        let mut order = memory::collect(0..n as u32);
        order.chunks_mut(WINDOW).for_each(|window| window.sort_by_key(|&i| lengths[i as usize]));
        let mut place = memory::filled(n, 0);
        order.iter().zip(0..).for_each(|(&i, new)| place[i as usize] = new);

        let both = off_diagonal(block).flat_map(|e| {
            let (i, j, value) = (place[e.row as usize], place[e.column as usize], e.value);
            [(i, j, value), (j, i, value)]
        });
        let (pattern, values) =
            Pattern::deal(order.iter().map(|&i| lengths[i as usize]), both, 0.0);
        let terms = memory::collect(data.terms.iter().map(|term| {
            let indices = memory::collect(term.indices.iter().map(|&i| place[i as usize]));
            (term.weight * weights[term.matrix as usize], indices, memory::copied(&term.values))
        }));
        let matrix = Symmetric { diagonal: memory::zeros(n), pattern, values, terms };
        Self { matrix, order, scales: memory::filled(n, 1.0) }
    }

    /// Gives the matrix this `diagonal`, scales it to about 1, and lowers it by `margin`.
    fn scale(&mut self, block: SlackBlock, diagonal: &[f64], margin: f64) {
        let Self { matrix, order, scales } = self;
        // The terms stay factored, so the stored diagonal is without them.
        let mut stored = memory::collect(order.iter().map(|&row| diagonal[row as usize]));
        let whole = memory::copied(&stored);
        for (weight, indices, values) in &matrix.terms {
            for (&i, value) in indices.iter().zip(values) {
                stored[i as usize] -= weight * (value / scales[i as usize]).powi(2);
            }
        }
        // A term adds one far eigenvalue, which costs few steps, so the rest sets the scale.
        let typical = vector::norm(&stored) / (stored.len() as f64).sqrt();
        let floor = if block.data.terms.is_empty() { 0.0 } else { typical };
        let mut changes = std::mem::take(scales);
        let size =
            |(stored, whole): (&f64, &f64)| stored.abs().max(floor).max(f64::EPSILON * whole);
        *scales = memory::collect(stored.iter().zip(&whole).map(|pair| size(pair).sqrt().recip()));
        changes.iter_mut().zip(scales.iter()).for_each(|(old, new)| *old = new / *old);
        for (i, scale) in scales.iter().enumerate() {
            matrix.diagonal[i] =
                (stored[i] - margin * whole[i].max(stored[i].abs())) * scale * scale;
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
    }
}
