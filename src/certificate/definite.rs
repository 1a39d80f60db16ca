//! Tests whether S + T is positive definite, for one block of S and a diagonal T.
//!
//! The matrix is first scaled to a unit diagonal. That keeps the signs of its eigenvalues, and
//! leaves each row a rounding error of its own size, however unequal the rows are. A Cholesky
//! factorisation decides where one is affordable, and otherwise Lanczos from a random start.

use std::cell::Cell;

use super::across;
use super::slack::SlackBlock;
use crate::linalg::dense::cholesky;
use crate::linalg::iterative::lanczos::{ROUNDINGS_PER_STEP, Symmetric};
use crate::linalg::random::Random;
use crate::linalg::simd::Real;
use crate::linalg::sparse::cholesky::{Analysis, Factor};
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::sparse::waves::Waves;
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
const STEPS_PER_ROOT: f64 = 3.0;
/// With this many entries in a row the factor tends to fill in, and the spectrum to have wide gaps.
/// Lanczos then has a few steps before anything is analysed.
const THICK: usize = 30;
const PROBE_STEPS: usize = 100;
/// So too a graph without small separators. To order it takes as long as a good part of this many steps.
const QUICK_STEPS: f64 = 3000.0;
/// Nominal seconds for one entry of a Lanczos step.
const ENTRY_SECONDS: f64 = 1e-9;
/// The same for one entry of a minimum degree ordering.
const ORDERING_SECONDS: f64 = 1e-6;
/// An ordering cannot be interrupted, so one of more nominal seconds is avoided where Lanczos will do.
const LONGEST_ORDERING: f64 = 2.0;

/// Rounding in Lanczos may take this share of the relative shift. Single precision serves where that
/// leaves it this many times the steps that it should need.
const ROUNDING_SHARE: f64 = 0.2;
const SINGLE_RESERVE: f64 = 4.0;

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
    /// The order of the rows for Lanczos.
    waves: Option<Waves>,
    /// Once it has been looked for: the sparse factor, if that is affordable.
    factor: Option<Option<Factor>>,
}

impl<'a> Shifted<'a> {
    pub fn new(block: SlackBlock<'a>, tester: &'a Tester) -> Self {
        Self { block, tester, waves: None, factor: None }
    }

    /// With Tⱼⱼ = `shift(j)`. `None` if that could not be decided.
    pub fn is_definite(
        &mut self,
        shift: &dyn Fn(usize) -> f64,
        clock: &mut dyn Clock,
    ) -> Step<Option<bool>> {
        let (block, data, slack) = (self.block, self.block.data, self.block.slack);
        let n = data.shape.size();
        let (mut diagonal, mut flaw) = (memory::with_capacity(n), None);
        for (row, j) in block.rows().enumerate() {
            let value = slack.diagonal[j] - slack.rounding[j] + shift(row);
            // A row that stands alone may be zero.
            let value = if value >= 0.0 && !block.is_coupled(j) { 1.0 } else { value };
            if !(value > 0.0 && value.is_finite()) {
                flaw = Some(value.is_finite());
                break;
            }
            diagonal.push(value);
        }
        let rows = &slack.problem.grid.rows;
        if rows.any(flaw.is_some()) {
            return Ok(rows.any(flaw == Some(true)).then_some(false));
        }
        if let Some(wide) = block.wide {
            let net = |row: usize| shift(row) - slack.rounding[block.first + row];
            let shift = |row: usize| block.is_coupled(block.first + row).then(|| net(row));
            return wide.is_definite(shift, self.tester.team, clock).map(Some);
        }

        let step_work = 2 * data.entries.len()
            + data.terms.iter().map(|t| 2 * t.values.len()).sum::<usize>()
            + n;
        let room = rows.sum((0..n).map(shift).sum()) / rows.sum(diagonal.iter().sum());
        // The error of a factorisation grows with the side, and does not feel the scaling.
        let lowered = diagonal.iter().map(|value| value * (1.0 - (n + 1) as f64 * f64::EPSILON));
        if slack.problem.share().is_some() {
            let team = self.tester.team;
            return match rows.is_alone() && n <= FACTORED_SIDE {
                true => cholesky::factor(&mut block.dense(lowered), n, team, &mut || clock.poll())
                    .map(Some),
                false => {
                    let test = (double_steps(room, MOST_STEPS), self.tester.next_test());
                    across::is_definite(block, &diagonal, &mut self.waves, test, team, clock)
                }
            };
        }
        let may_factor = n <= FACTORED_SIDE || step_work >= n * n / 4;
        let steps =
            if may_factor { n * n * n / 6 / BLAS_ADVANTAGE / step_work } else { MOST_STEPS };
        let needed = STEPS_PER_ROOT / room.sqrt();
        let may_order = steps >= LEAST_STEPS && data.terms.is_empty();
        let mut tried = 0;
        if may_order && needed <= QUICK_STEPS && self.waves(clock)?.is_wide {
            tried = steps.min(2 * QUICK_STEPS as usize);
        } else if may_order && data.entries.len() >= THICK * n {
            tried = PROBE_STEPS;
        }
        if tried > 0
            && let Some(answer) = self.by_lanczos(&diagonal, room, tried, clock)?
        {
            return Ok(Some(answer));
        }
        let is_long = data.entries.len() as f64 * ORDERING_SECONDS > LONGEST_ORDERING;
        if may_order && !(is_long && needed <= QUICK_STEPS) {
            let seconds = needed.min(steps as f64) * step_work as f64 * ENTRY_SECONDS;
            if let Some(factor) = self.factor.get_or_insert_with(|| sparse_factor(block, seconds)) {
                clock.poll()?;
                // Zeros do not round, so a row's entries in the factor stand for the side.
                let lowered = diagonal.iter().zip(factor.analysis.row_counts());
                let lowered = lowered
                    .map(|(value, count)| value * (1.0 - f64::from(count + 1) * f64::EPSILON));
                let values = off_diagonal(block).map(|e| e.value).chain(lowered);
                return factor
                    .compute(&memory::collect(values), None, self.tester.team, &mut || clock.poll())
                    .map(Some);
            }
        }
        if steps >= LEAST_STEPS && steps > tried {
            let answer = self.by_lanczos(&diagonal, room, steps, clock)?;
            if answer.is_some() || !may_factor {
                return Ok(answer);
            }
        }
        cholesky::factor(&mut block.dense(lowered), n, self.tester.team, &mut || clock.poll())
            .map(Some)
    }

    fn waves(&mut self, clock: &mut dyn Clock) -> Step<&Waves> {
        let block = self.block;
        Ok(match &mut self.waves {
            Some(waves) => waves,
            none => {
                let edges = || off_diagonal(block).map(|e| (e.row, e.column));
                let graph = Pattern::symmetric(block.rows().len(), edges);
                clock.poll()?;
                none.insert(Waves::new(&graph, |_| false, &mut || clock.poll())?)
            }
        })
    }

    /// `room` is the shift's share of the `diagonal`.
    fn by_lanczos(
        &mut self,
        diagonal: &[f64],
        room: f64,
        steps: usize,
        clock: &mut dyn Clock,
    ) -> Step<Option<bool>> {
        let (block, tester, waves) = (self.block, self.tester, self.waves(clock)?);
        let single = resolved(room, <f32 as Real>::EPSILON);
        if block.data.terms.is_empty() && single >= SINGLE_RESERVE * STEPS_PER_ROOT / room.sqrt() {
            let matrix = scaled::<f32>(block, waves, diagonal, tester.team);
            let (steps, test) = (steps.min(single as usize), tester.next_test());
            if let Some(answer) = matrix.is_definite(steps, test, tester.team, || clock.tick(1))? {
                return Ok(Some(answer));
            }
        }
        let steps = double_steps(room, steps);
        let matrix = scaled::<f64>(block, waves, diagonal, tester.team);
        matrix.is_definite(steps, tester.next_test(), tester.team, || clock.tick(1))
    }
}

/// The steps after which rounding would take more than its share of the relative shift `room`.
fn resolved(room: f64, epsilon: f64) -> f64 {
    ROUNDING_SHARE * room / (ROUNDINGS_PER_STEP * epsilon)
}

/// As many of these `steps` as are of use in double precision.
fn double_steps(room: f64, steps: usize) -> usize {
    steps.min((resolved(room, f64::EPSILON) as usize).max(MOST_STEPS / 100))
}

/// The block's entries above the diagonal, each with its weight.
pub fn off_diagonal(block: SlackBlock<'_>) -> impl Iterator<Item = Entry> + Clone {
    let upper = block.data.entries.iter().filter(|e| e.row != e.column);
    let weighted =
        upper.map(move |e| Entry { value: e.value * block.weights[e.matrix as usize], ..*e });
    weighted.filter(|e| e.value != 0.0)
}

/// The factor of the block's pattern, unless it takes longer than Lanczos' nominal `seconds`.
fn sparse_factor(block: SlackBlock, seconds: f64) -> Option<Factor> {
    let n = block.rows().len();
    let places =
        off_diagonal(block).map(|e| (e.row, e.column)).chain((0..n as u32).map(|j| (j, j)));
    let analysis = Analysis::within(n, &memory::collect(places), seconds)?;
    memory::fits(analysis.bytes()).then(|| Factor::new(analysis))
}

/// The block with this `diagonal`, scaled to about 1, in the order of the `waves`.
fn scaled<'w, T: Real>(
    block: SlackBlock,
    waves: &'w Waves,
    diagonal: &[f64],
    team: &Team,
) -> Symmetric<'w, T> {
    let terms =
        || block.data.terms.iter().map(|t| (t.weight * block.weights[t.matrix as usize], t));
    let (mut stored, mut sizes) = (Vec::new(), memory::copied(diagonal));
    if !block.data.terms.is_empty() {
        // The terms stay factored. Each adds one far eigenvalue, which costs few steps, so the rest
        // sets the scale. That rest may be indefinite, and its triangles must not dominate.
        stored = memory::copied(diagonal);
        for (weight, term) in terms() {
            let entries = term.indices.iter().zip(&term.values);
            entries.for_each(|(&i, value)| stored[i as usize] -= weight * value * value);
        }
        let typical = vector::norm(&stored) / (stored.len() as f64).sqrt();
        sizes.fill(0.0);
        for e in off_diagonal(block) {
            [e.row, e.column].iter().for_each(|&end| sizes[end as usize] += 0.5 * e.value.abs());
        }
        for ((size, stored), whole) in sizes.iter_mut().zip(&stored).zip(diagonal) {
            *size = size.max(stored.abs()).max(typical).max(f64::EPSILON * whole);
        }
    }
    let places = waves.places().into_iter().zip(sizes);
    let rows = memory::collect(places.map(|(place, size)| (place, size.sqrt().recip())));
    let entry = |e: Entry| {
        let ((i, left), (j, right)) = (rows[e.row as usize], rows[e.column as usize]);
        (i, j, e.value * left * right)
    };
    let mut matrix = Symmetric::new(waves, || off_diagonal(block).map(entry), team);
    let excess = |&i: &u32| Some(stored.get(i as usize)? * rows[i as usize].1.powi(2) - 1.0);
    matrix.excess = memory::collect(waves.order.iter().map_while(excess));
    matrix.terms = memory::collect(terms().map(|(weight, term)| {
        let rows = term.indices.iter().map(|&i| rows[i as usize]);
        let values = rows.clone().zip(&term.values).map(|((_, scale), value)| scale * value);
        (weight, memory::collect(rows.map(|(place, _)| place)), memory::collect(values))
    }));
    matrix
}
