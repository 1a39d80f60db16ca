//! Limited-memory BFGS directions, with a diagonal first guess H of the inverse Hessian.
//!
//! The two-loop recursion runs on inner products alone, so that a step reads each vector twice:
//! once for its products with the gradient, and once to form the direction.

use crate::linalg::aligned::Aligned;
use crate::linalg::team::Team;
use crate::linalg::{memory, simd, vector};

/// Values handled at a time, which stay in the first-level cache.
const TILE: usize = 512;

/// The step s = `length`·`direction`, and the change y of the gradient over it.
#[derive(Default)]
struct Pair {
    direction: Aligned,
    length: f64,
    change: Aligned,
    /// sᵀg and yᵀHg for the latest gradient g.
    with_gradient: [f64; 2],
    /// sₖᵀy and yₖᵀHy, for this pair and then for the older ones.
    with_older: Vec<[f64; 2]>,
}

pub struct Lbfgs {
    /// The newest first; only `used` of them count.
    pairs: Vec<Pair>,
    used: usize,
}

impl Lbfgs {
    pub fn new(pairs: usize, len: usize) -> Self {
        let pair = |_| Pair {
            direction: Aligned::zeros(len),
            change: Aligned::zeros(len),
            ..Pair::default()
        };
        Self { pairs: memory::collect((0..pairs).map(pair)), used: 0 }
    }

    pub fn forget(&mut self) {
        self.used = 0;
    }

    /// direction ← the quasi-Newton step, for the gradient that was learnt last.
    pub fn direction(&self, gradient: &[f64], inverse: &[f64], direction: &mut [f64], team: &Team) {
        let pairs = &self.pairs[..self.used];
        let cross = |i: usize, j: usize| pairs[i.min(j)].with_older[i.abs_diff(j)];
        let gamma = if pairs.is_empty() { 1.0 } else { cross(0, 0)[0] / cross(0, 0)[1] };
        // The direction is −γ·H·(g + Σ aᵢyᵢ) + Σ bᵢsᵢ.
        let [mut a, mut b] = [(); 2].map(|()| memory::zeros(pairs.len()));
        for (i, pair) in pairs.iter().enumerate() {
            let newer: f64 = (0..i).map(|j| a[j] * cross(i, j)[0]).sum();
            a[i] = -(pair.with_gradient[0] + newer) / cross(i, i)[0];
        }
        for (i, pair) in pairs.iter().enumerate().rev() {
            let all: f64 = (0..pairs.len()).map(|j| a[j] * cross(i, j)[1]).sum();
            let older: f64 = (i + 1..pairs.len()).map(|j| b[j] * cross(i, j)[0]).sum();
            b[i] = a[i] + (gamma * (pair.with_gradient[1] + all) - older) / cross(i, i)[0];
        }
        let share = self.share(gradient.len(), team);
        team.each(direction.chunks_mut(share).zip((0..).step_by(share)), |(part, first)| {
            simd::widened(
                #[inline(always)]
                || {
                    for (d, at) in part.chunks_mut(TILE).zip((first..).step_by(TILE)) {
                        let tile = at..at + d.len();
                        d.copy_from_slice(&gradient[tile.clone()]);
                        for (pair, &a) in pairs.iter().zip(&a) {
                            vector::axpy(a, &pair.change[tile.clone()], d);
                        }
                        vector::assign(d, [&inverse[tile.clone()]], |d, [h]| -gamma * h * d);
                        for (pair, b) in pairs.iter().zip(&b) {
                            vector::axpy(b * pair.length, &pair.direction[tile.clone()], d);
                        }
                    }
                },
            )
        });
    }

    /// Learns from a step of `length`·`direction` that took the gradient from `old` to `gradient`.
    /// It keeps those two buffers, and leaves spare ones in their place.
    pub fn learn(
        &mut self,
        length: f64,
        [direction, old]: [&mut Aligned; 2],
        gradient: &[f64],
        inverse: &[f64],
        team: &Team,
    ) {
        self.pairs.rotate_right(1);
        self.used = (self.used + 1).min(self.pairs.len());
        let (share, used) = (self.share(gradient.len(), team), self.used);
        let Some((new, older)) = self.pairs[..used].split_first_mut() else { return };
        std::mem::swap(&mut new.direction, direction);
        std::mem::swap(&mut new.change, old);
        new.length = length;
        // For each share: the new pair's products with its own y, and then every pair's with g.
        let mut sums = memory::filled(gradient.len().div_ceil(share) * (used + 1), [0.0; 2]);
        let parts = new.change.chunks_mut(share).zip(sums.chunks_mut(used + 1));
        team.each(parts.zip((0..).step_by(share)), |((part, sums), first)| {
            simd::widened(
                #[inline(always)]
                || {
                    for (y, at) in part.chunks_mut(TILE).zip((first..).step_by(TILE)) {
                        let tile = at..at + y.len();
                        let (g, h) = (&gradient[tile.clone()], &inverse[tile.clone()]);
                        vector::assign(y, [g], |old, [g]| g - old);
                        add_products(&mut sums[0], [&new.direction[tile.clone()], y, h, y]);
                        add_products(&mut sums[1], [&new.direction[tile.clone()], y, h, g]);
                        for (sum, pair) in sums[2..].iter_mut().zip(older.iter()) {
                            let (d, y) =
                                (&pair.direction[tile.clone()], &pair.change[tile.clone()]);
                            add_products(sum, [d, y, h, g]);
                        }
                    }
                },
            )
        });
        let total = |k: usize, length: f64| {
            let parts = sums.iter().skip(k).step_by(used + 1);
            parts.fold([0.0; 2], |sum, part| [sum[0] + length * part[0], sum[1] + part[1]])
        };
        let [curvature, weighted] = total(0, length);
        (new.with_older, new.with_gradient) =
            (memory::filled(1, [curvature, weighted]), total(1, length));
        for (k, pair) in (2..).zip(older) {
            let before = std::mem::replace(&mut pair.with_gradient, total(k, pair.length));
            memory::push(&mut new.with_older, [0, 1].map(|i| pair.with_gradient[i] - before[i]));
        }
        if !(curvature > 0.0 && (curvature / weighted).is_normal()) {
            self.forget();
        }
    }

    /// The values in each thread's part of a pass.
    fn share(&self, len: usize, team: &Team) -> usize {
        len.div_ceil(team.shares(len * 4 * (self.used + 2))).max(1).next_multiple_of(TILE)
    }
}

/// sum ← sum + (dᵀv, yᵀHv).
#[inline(always)]
fn add_products(sum: &mut [f64; 2], [d, y, h, v]: [&[f64]; 4]) {
    sum[0] += vector::dot(d, v);
    sum[1] += vector::sum_of([y, h, v], |[y, h, v]| y * h * v);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_steps_minimise_a_quadratic_in_as_many_steps_as_it_has_variables() {
        let (hessian, team) = ([1.0, 3.0, 10.0, 40.0, 200.0], Team::new(1));
        let gradient =
            |x: &[f64]| -> Vec<f64> { x.iter().zip(hessian).map(|(x, h)| h * x).collect() };
        let (mut x, mut direction, mut lbfgs) = (vec![1.0; 5], Aligned::zeros(5), Lbfgs::new(3, 5));
        let inverse = [1.0, 0.5, 0.5, 0.1, 0.1];
        for _ in 0..5 {
            let mut old = Aligned::copied(&gradient(&x));
            lbfgs.direction(&old, &inverse, &mut direction, &team);
            let length =
                -vector::dot(&old, &direction) / vector::dot(&direction, &gradient(&direction));
            vector::axpy(length, &direction, &mut x);
            lbfgs.learn(length, [&mut direction, &mut old], &gradient(&x), &inverse, &team);
        }
        assert!(vector::norm(&x) < 1e-9, "{x:?}");
    }
}
