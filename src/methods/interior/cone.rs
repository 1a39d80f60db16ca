//! Arithmetic on flat matrices: factors, inverses, products and step lengths.
//!
//! Threads share the rows of a large block, and take whole batches of smaller ones.

use super::block::{Block, SPARSE_RATIO};
use super::data::{Data, triple};
use super::iterate::{Definite, Side};
use super::small::{self, SMALL_SIDE};
use crate::cones::{Barrier, Triple, second_order};
use crate::linalg::dense::cholesky::{self, in_strips};
use crate::linalg::dense::{Product, Scalar, Shape, Transposed, axpy, dot, hermitian};
use crate::linalg::iterative::ritz;
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::methods::{Clock, Step};

/// Up to this side, a trial factorisation is cheaper than the eigenvalue that it usually avoids.
const TRIAL_SIDE: usize = 48;
/// These find a step to a thousandth, a tenth of what is kept clear of the boundary.
const BISECTIONS: usize = 10;
/// Up to this side, a block is the work of one thread.
const BATCHED_SIDE: usize = 240;
/// The values in a batch: a tenth of a millisecond or more, which repays waking a thread.
const BATCH_VALUES: usize = 20_000;

pub struct Cone<'a, T> {
    pub data: &'a Data,
    pub team: &'a Team,
    batches: Vec<&'a [Block]>,
    /// For each thread, room for the largest block that it has met.
    scratches: Vec<Vec<T>>,
}

/// What the work on one block may use.
struct Worker<'a, T> {
    /// As large as the block.
    scratch: &'a mut [T],
    team: &'a Team,
    clock: &'a mut dyn Clock,
}

/// The clock within a batch, which is too short to need one.
struct Unclocked;

impl Clock for Unclocked {
    fn poll(&mut self) -> Step<()> {
        Ok(())
    }

    fn tick(&mut self, _: u64) -> Step<()> {
        Ok(())
    }
}

impl<'a, T: Scalar> Cone<'a, T> {
    pub fn new(data: &'a Data, team: &'a Team) -> Self {
        let together = |a: &Block, b: &Block| {
            a.n.max(b.n) <= BATCHED_SIDE && a.offset / BATCH_VALUES == b.offset / BATCH_VALUES
        };
        let batches = memory::collect(data.blocks.chunk_by(together));
        Self { data, team, batches, scratches: vec![Vec::new(); team.size()] }
    }

    /// Runs `task(block, its part of out, worker, least)` on every block. Each returns a number,
    /// and `least` is about the least of those so far and of `first`. Returns the least of all.
    fn each(
        &mut self,
        out: &mut [T],
        first: f64,
        clock: &mut dyn Clock,
        task: impl Fn(&Block, &mut [T], Worker<T>, f64) -> Step<f64> + Sync,
    ) -> Step<f64> {
        let run = |batch: &[Block],
                   mut out: &mut [T],
                   room: &mut Vec<T>,
                   team: &Team,
                   clock: &mut dyn Clock,
                   least| {
            batch.iter().try_fold(least, |least: f64, block| {
                let len = block.n * block.n;
                if room.len() < len {
                    *room = memory::filled(len, T::ZERO);
                }
                let worker = Worker { scratch: &mut room[..len], team, clock };
                let out = out.split_off_mut(..len).unwrap_or_default();
                Step::Ok(least.min(task(block, out, worker, least)?))
            })
        };
        let mut out = out.get_mut(self.data.costs.len()..).unwrap_or_default();
        let mut part = |batch: &[Block]| {
            out.split_off_mut(..batch[batch.len() - 1].range().end - batch[0].offset)
                .unwrap_or_default()
        };
        let (mut least, alone) = (first, Team::new(1));
        let rounds = self.batches.chunk_by(|a, b| a[0].n.max(b[0].n) <= BATCHED_SIDE);
        for round in rounds.flat_map(|batches| batches.chunks(self.team.size())) {
            if let [batch] = round {
                least = run(batch, part(batch), &mut self.scratches[0], self.team, clock, least)?;
            } else {
                let mut results = vec![least; round.len()];
                let shares = round.iter().zip(&mut self.scratches).zip(&mut results);
                let shares = shares.map(|((batch, room), least)| (batch, part(batch), room, least));
                self.team.each(shares, |(batch, out, room, least)| {
                    *least = run(batch, out, room, &alone, &mut Unclocked, *least).unwrap_or(0.0);
                });
                least = results.into_iter().fold(least, f64::min);
            }
            clock.poll()?;
        }
        Ok(least)
    }

    /// Replaces each semidefinite block by its Cholesky factor. `false` outside the cone's interior.
    pub fn factor(&mut self, side: Side, matrix: &mut [T], clock: &mut dyn Clock) -> Step<bool> {
        let data = self.data;
        let inside = matrix[data.nonnegative.clone()].iter().all(|&value| value > T::ZERO)
            && data
                .second_order
                .iter()
                .all(|cone| second_order::is_interior(&matrix[cone.clone()]))
            && data
                .triples
                .iter()
                .all(|(first, barrier)| is_interior(barrier, side, triple(matrix, *first)));
        let all = self.each(matrix, inside.into(), clock, |block, matrix, worker, so_far| {
            Ok(f64::from(match side.sparse(block) {
                _ if so_far == 0.0 => false,
                Some(sparse) => sparse.elimination.factor(matrix),
                None => factor(matrix, block.n, worker.team, worker.clock)?,
            }))
        })?;
        Ok(all > 0.0)
    }

    /// The inverses of the semidefinite blocks of S, from their [`factor`](Self::factor).
    pub fn invert(&mut self, factor: &[T], inverse: &mut [T], clock: &mut dyn Clock) -> Step<()> {
        let task = |block: &Block, inverse: &mut [T], worker: Worker<T>, _| {
            let (upper, poll) = (&factor[block.range()], &mut || worker.clock.poll());
            match (block.n, &block.sparse_slack) {
                (n, Some(sparse)) => {
                    let rows = |first, strip: &mut [T]| sparse.inverse_rows(upper, first, strip);
                    in_strips(inverse, (n, sparse.row_work()), worker.team, poll, rows)?;
                    cholesky::symmetrise(inverse, n, mean);
                }
                (..=SMALL_SIDE, _) => small::invert(upper, block.n, inverse),
                (n, _) => cholesky::invert((upper, n), inverse, worker.scratch, worker.team, poll)?,
            }
            if block.is_hermitian {
                hermitian::average(inverse, block.n / 2);
            }
            Ok(0.0)
        };
        self.each(inverse, 0.0, clock, task).map(drop)
    }

    /// In the semidefinite blocks, G ← the symmetric part of L·(G − A*y)·Z, given L, Z and the
    /// factor of S. G must be zero where a dual residual is.
    pub fn symmetric_product(
        &mut self,
        matrices: [&[T]; 3],
        y: &[T],
        g: &mut [T],
        clock: &mut dyn Clock,
    ) -> Step<()> {
        let task = |block: &Block, g: &mut [T], worker: Worker<T>, _| {
            let Worker { scratch: half, team, clock } = worker;
            let (n, [l, z, factor]) = (block.n, matrices.map(|matrix| &matrix[block.range()]));
            let used = || block.constraints().iter().filter(|piece| y[piece.row] != T::ZERO);
            used().for_each(|piece| block.add_short(piece, -y[piece.row], g));
            let poll = &mut || clock.poll();
            // Of a Hermitian product, the upper half of the rows is enough.
            let formed = if block.is_hermitian { n * n / 2 } else { n * n };
            let complete = |matrix: &mut [T]| {
                if block.is_hermitian {
                    hermitian::complete(matrix, n / 2);
                }
            };
            if let Some(sparse) = &block.sparse_slack {
                let entries = sparse.gather(g);
                in_strips(&mut g[..formed], (n, sparse.row_work()), team, poll, |first, strip| {
                    sparse.product_rows([l, &entries, factor], first, strip)
                })?;
            } else {
                // Once the dual residual is gone, a dense C no longer fills G.
                let found =
                    (block.pattern.is_none() && n > TRIAL_SIDE).then(|| few_nonzeros(g)).flatten();
                let pattern = block.pattern.as_ref().or(found.as_ref());
                in_strips(
                    &mut half[..formed],
                    (n, n * n),
                    team,
                    poll,
                    |first, strip| match pattern {
                        Some(pattern) => sparse_rows(pattern, (g, z), n, first, strip),
                        None => dense_rows((g, z), n, first, strip),
                    },
                )?;
                complete(half);
                in_strips(&mut g[..formed], (n, n * n), team, poll, |first, strip| {
                    dense_rows((l, half), n, first, strip)
                })?;
            }
            complete(g);
            for piece in used().take_while(|_| !block.terms.is_empty()) {
                for (own, v) in block.long_terms(piece) {
                    add_outer(y[piece.row].times(-own), [l, z].map(|m| image(m, n, v)), g);
                    poll()?;
                }
            }
            cholesky::symmetrise(g, n, mean);
            Ok(0.0)
        };
        self.each(g, 0.0, clock, task).map(drop)
    }

    /// About the largest step up to `longest` along `change` that stays in the cone.
    pub fn step_to_boundary(
        &mut self,
        Definite { side, matrix, factor: factor_of, .. }: &Definite<T>,
        change: &[T],
        longest: f64,
        clock: &mut dyn Clock,
    ) -> Step<f64> {
        let step = |lowest: f64| (-lowest).max(f64::MIN_POSITIVE).recip();
        let ratios = self.data.nonnegative.clone().map(|j| change[j].to_f64() / matrix[j].to_f64());
        let cones = self.data.second_order.iter();
        let cones = cones.map(|c| second_order::lowest(&matrix[c.clone()], &change[c.clone()]));
        let longest = longest.min(step(ratios.chain(cones).fold(0.0, f64::min)));
        let longest = self.data.triples.iter().fold(longest, |longest, (first, barrier)| {
            let [from, change] = [matrix, change].map(|values| triple(values, *first));
            last_inside(
                |step| is_interior(barrier, *side, [0, 1, 2].map(|j| from[j] + step * change[j])),
                longest,
            )
        });
        self.each(&mut [], longest, clock, |block, _, Worker { scratch, team, clock }, longest| {
            let [matrix, upper, change] = [matrix, factor_of, change].map(|m| &m[block.range()]);
            let (n, unit) = (block.n, longest.recip());
            if let Some(sparse) = side.sparse(block) {
                let entries = sparse.gather(change);
                let product = |v: &[T]| sparse.congruent_product([&entries, upper], v);
                return ritz::lowest(product, n, unit, || clock.poll()).map(step);
            }
            if n <= TRIAL_SIDE {
                let moved = matrix.iter().zip(change).map(|(&value, d)| value + d.times(longest));
                scratch.iter_mut().zip(moved).for_each(|(trial, value)| *trial = value);
                if factor(scratch, n, team, clock)? {
                    return Ok(longest);
                }
            }
            ritz::lowest(|v| congruent_product([change, upper], v), n, unit, || clock.poll())
                .map(step)
        })
    }
}

fn is_interior(barrier: &Barrier, side: Side, values: Triple) -> bool {
    if side == Side::X { barrier.x_is_interior(values) } else { barrier.s_is_interior(values) }
}

/// About the longest step up to `longest` that is inside.
fn last_inside(is_inside: impl Fn(f64) -> bool, longest: f64) -> f64 {
    let halves = std::iter::successors(Some(longest), |step| Some(0.5 * step));
    let mut step =
        halves.take_while(|&step| step > f64::EPSILON).find(|&step| is_inside(step)).unwrap_or(0.0);
    let mut stride = step;
    for _ in (0..BISECTIONS).filter(move |_| step < longest) {
        stride *= 0.5;
        step += stride * f64::from(is_inside(step + stride));
    }
    step
}

fn factor<T: Scalar>(matrix: &mut [T], n: usize, team: &Team, clock: &mut dyn Clock) -> Step<bool> {
    match n {
        ..=SMALL_SIDE => Ok(small::factor(matrix, n)),
        _ => cholesky::factor(matrix, n, team, &mut || clock.poll()),
    }
}

fn mean<T: Scalar>(upper: T, lower: T) -> T {
    (upper + lower).times(0.5)
}

/// U⁻ᵀ·D·U⁻¹·v.
fn congruent_product<T: Scalar>([d, upper]: [&[T]; 2], v: &[T]) -> Vec<T> {
    let mut half = memory::copied(v);
    cholesky::solve_upper(upper, &mut half);
    let mut image = memory::collect(d.chunks_exact(v.len()).map(|row| dot(row, &half)));
    cholesky::solve_transposed(upper, &mut image);
    image
}

/// M·v for the symmetric n×n M.
fn image<T: Scalar>(matrix: &[T], n: usize, v: &[(u32, f64)]) -> Vec<T> {
    let mut sum = memory::filled(n, T::ZERO);
    v.iter().for_each(|&(j, value)| axpy(T::of(value), &matrix[j as usize * n..][..n], &mut sum));
    sum
}

/// G ← G + weight·uvᵀ.
fn add_outer<T: Scalar>(weight: T, [u, v]: [Vec<T>; 2], g: &mut [T]) {
    g.chunks_exact_mut(v.len()).zip(u).for_each(|(row, u)| axpy(weight * u, &v, row));
}

/// The rows of A·B from `first` on, for n×n matrices.
pub fn dense_rows<T: Scalar>((a, b): (&[T], &[T]), n: usize, first: usize, strip: &mut [T]) {
    if n <= SMALL_SIDE {
        return small::multiply(a, b, n, strip);
    }
    let (a, b) = ((&a[first * n..], Shape::new(strip.len() / n, n, n)), (b, Shape::new(n, n, n)));
    T::multiply(
        &Product { alpha: T::of(1.0), a, b, transposed: Transposed::Neither, add: false },
        strip,
        n,
    );
}

/// The places of the nonzeros, if they are few enough for a sparse product.
fn few_nonzeros<T: Scalar>(matrix: &[T]) -> Option<Vec<usize>> {
    let (most, places) = (matrix.len() / SPARSE_RATIO, 0..matrix.len());
    let places = memory::collect(places.filter(|&place| matrix[place] != T::ZERO).take(most + 1));
    (places.len() <= most).then_some(places)
}

/// [`dense_rows`] for an A that is zero outside `pattern`.
fn sparse_rows<T: Scalar>(
    pattern: &[usize],
    (a, b): (&[T], &[T]),
    n: usize,
    first: usize,
    strip: &mut [T],
) {
    strip.fill(T::ZERO);
    let [start, end] =
        [0, strip.len()].map(|k| pattern.partition_point(|&place| place < first * n + k));
    for &place in &pattern[start..end] {
        axpy(a[place], &b[place % n * n..][..n], &mut strip[(place / n - first) * n..][..n]);
    }
}
