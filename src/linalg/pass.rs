//! Fused, threaded passes over long vectors.

use std::array;

use super::simd;
use super::team::{MOST_SHARES, Team};
use super::vector;

/// Values handled at a time: half a dozen vectors' tiles fit in the first-level cache, so
/// several loops over a tile cost one trip to memory.
const TILE: usize = 512;
/// Streaming a value from memory takes about as long as this many multiply-adds in a kernel.
const WORK_PER_VALUE: usize = 2;

impl Team {
    /// Calls `body` on matching tiles of equally long vectors and adds up what it returns. Mark
    /// the closure `#[inline(always)]`.
    pub fn pass<const W: usize, const R: usize, const K: usize>(
        &self,
        mut writes: [&mut [f64]; W],
        mut reads: [&[f64]; R],
        body: impl Fn([&mut [f64]; W], [&[f64]; R]) -> [f64; K] + Sync,
    ) -> [f64; K] {
        let len = writes.first().map_or_else(|| reads[0].len(), |first| first.len());
        assert!(writes.iter().all(|w| w.len() == len) && reads.iter().all(|r| r.len() == len));
        let run = |mut writes: [&mut [f64]; W], mut reads: [&[f64]; R], len: usize| {
            simd::widened(
                #[inline(always)]
                || {
                    let mut sums = [0.0; K];
                    for start in (0..len).step_by(TILE) {
                        let (writes, reads) = take(&mut writes, &mut reads, TILE.min(len - start));
                        sums = add(sums, body(writes, reads));
                    }
                    sums
                },
            )
        };
        let shares = self.shares(len * (W + R) * WORK_PER_VALUE);
        if shares == 1 {
            return run(writes, reads, len);
        }
        let share = len.div_ceil(shares).next_multiple_of(TILE);
        let mut partial = [[0.0; K]; MOST_SHARES];
        let parts = (0..len).step_by(share).zip(&mut partial).map(|(start, sums)| {
            let count = share.min(len - start);
            (take(&mut writes, &mut reads, count), count, sums)
        });
        self.each(parts, |((writes, reads), count, sums)| *sums = run(writes, reads, count));
        partial[..shares].iter().copied().fold([0.0; K], add)
    }

    pub fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.pass(
            [],
            [a, b],
            #[inline(always)]
            |[], [a, b]| [vector::dot(a, b)],
        )[0]
    }

    pub fn norm(&self, a: &[f64]) -> f64 {
        self.dot(a, a).sqrt()
    }

    pub fn copy(&self, from: &[f64], to: &mut [f64]) {
        self.pass(
            [to],
            [from],
            #[inline(always)]
            |[to], [from]| {
                to.copy_from_slice(from);
                []
            },
        );
    }

    pub fn scale(&self, alpha: f64, x: &mut [f64]) {
        self.pass(
            [x],
            [],
            #[inline(always)]
            |[x], []| {
                vector::scale(alpha, x);
                []
            },
        );
    }

    /// y ← alpha·x + beta·y.
    pub fn combine(&self, alpha: f64, x: &[f64], beta: f64, y: &mut [f64]) {
        self.pass(
            [y],
            [x],
            #[inline(always)]
            |[y], [x]| {
                y.iter_mut().zip(x).for_each(|(y, x)| *y = alpha * x + beta * *y);
                []
            },
        );
    }

    /// out ← a∘b, entry by entry. Returns Σ aᵢbᵢ².
    pub fn weigh(&self, a: &[f64], b: &[f64], out: &mut [f64]) -> f64 {
        self.pass(
            [out],
            [a, b],
            #[inline(always)]
            |[out], [a, b]| {
                out.iter_mut().zip(a.iter().zip(b)).for_each(|(out, (a, b))| *out = a * b);
                [vector::dot(out, b)]
            },
        )[0]
    }
}

#[inline(always)]
fn add<const K: usize>(a: [f64; K], b: [f64; K]) -> [f64; K] {
    array::from_fn(|k| a[k] + b[k])
}

/// Splits the first `count` values off every vector.
#[inline(always)]
fn take<'w, 'r, const W: usize, const R: usize>(
    writes: &mut [&'w mut [f64]; W],
    reads: &mut [&'r [f64]; R],
    count: usize,
) -> ([&'w mut [f64]; W], [&'r [f64]; R]) {
    (
        array::from_fn(|k| writes[k].split_off_mut(..count).expect("the lengths agree")),
        array::from_fn(|k| reads[k].split_off(..count).expect("the lengths agree")),
    )
}
