//! A Lanczos test of whether a large symmetric matrix K is positive definite.
//!
//! A Ritz value only bounds λmin from above, so a positive one proves nothing. The test rests on
//! the random start G instead, an n×4 matrix that the recurrence treats as one long vector.
//! Lanczos builds the polynomials pⱼ that are orthonormal under the weights ‖Gᵀv‖²/‖G‖² of K's
//! eigenvectors v. While all Ritz values are positive, the eigenvalues at or below zero weigh at
//! most 1/Σ pⱼ(0)² together (the Chebyshev-Markov-Stieltjes inequality). For a column g uniform in
//! [−1, 1]ⁿ and any unit v, the density of gᵀv is at most 1/√2 (Ball's bound on sections of a
//! cube), so ‖Gᵀv‖ < ε has probability at most π²ε⁴/8. So once Σ pⱼ(0)² ≥ ‖G‖²/ε², either K ≻ 0 or
//! G was that unlucky. Four columns need half the steps of one, and share each index and load.
//!
//! The recurrence runs on N·K·Nᵀ, with N = (I + L)⁻¹ and L the part of K below its diagonal. That is
//! definite exactly if K is, and needs about half the steps. By Eisenstat's trick, a product with it
//! reads each entry of K once.

use std::f64::consts::PI;

use crate::linalg::aligned::Aligned;
use crate::linalg::memory;
use crate::linalg::processes::Processes;
use crate::linalg::random::Random;
use crate::linalg::simd::{Backward, Forward, Kernel, Piece, Real, Triangle};
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::sparse::waves::{Across, Waves};
use crate::linalg::team::{MOST_SHARES, Team};

/// A row and a gathered entry cost about as much as this many multiply-adds of a SIMD kernel.
const WORK: [usize; 2] = [24, 8];
/// A step may move an eigenvalue by this many roundings of the largest.
pub const ROUNDINGS_PER_STEP: f64 = 4.0;

/// K = I + L + Lᵀ + diag(`excess`) + Σ weight·vvᵀ, with its rows in the order of the `waves`.
pub struct Symmetric<'a, T> {
    waves: &'a Waves,
    /// L and Lᵀ.
    triangles: [(Pattern, Vec<T>); 2],
    /// Empty unless there are terms.
    pub excess: Vec<f64>,
    /// (weight, the indices of v, its values).
    pub terms: Vec<(f64, Vec<u32>, Vec<f64>)>,
    /// In place of terms: a further part of K, which the preconditioner leaves out.
    pub rest: Option<Product<'a, T>>,
}

/// Sets its second argument to a matrix times its first.
pub type Product<'a, T> = &'a dyn Fn(&[[T; 4]], &mut [[T; 4]]);

impl<'a, T: Real> Symmetric<'a, T> {
    /// I and these `entries`, each from either triangle. Ghosts follow the own rows.
    pub fn new<I: Iterator<Item = (u32, u32, f64)>>(
        waves: &'a Waves,
        entries: impl Fn() -> I + Sync,
        team: &Team,
    ) -> Self {
        let (n, across) = (waves.order.len() as u32, waves.across.as_ref());
        let triangle = |which: usize| {
            let turned = entries().filter_map(|(i, j, value)| {
                let mut ends = [i.max(j), i.min(j)];
                if let Some(Across { waves, .. }) = across
                    && waves[ends[0] as usize] < waves[ends[1] as usize]
                {
                    ends.reverse();
                }
                (ends[which] < n).then(|| (ends[which], ends[1 - which], T::from_f64(value)))
            });
            let lengths = waves.neighbours.iter().map(|counts| counts[which] as usize);
            Pattern::deal(lengths, turned, T::default())
        };
        let mut triangles = [None, None];
        let share = 2 / team.shares(WORK[0] * waves.order.len()).min(2);
        team.each(triangles.chunks_mut(share).zip(0..), |(own, first)| {
            own.iter_mut().zip(first..).for_each(|(place, which)| *place = Some(triangle(which)));
        });
        let triangles = triangles.map(|triangle| triangle.expect("each share has been run"));
        Self { waves, triangles, excess: Vec::new(), terms: Vec::new(), rest: None }
    }

    /// `Some(true)` if K ≻ 0, `Some(false)` if it is not, `None` if `most_steps` did not tell.
    /// An eigenvalue just under zero is missed with probability `risk`, and a lower one far less often.
    pub fn is_definite<E>(
        &self,
        most_steps: usize,
        (mut random, risk): (Random, f64),
        team: &Team,
        mut poll: impl FnMut() -> Result<(), E>,
    ) -> Result<Option<bool>, E> {
        let n = self.waves.order.len();
        let (halo, alone) = (self.waves.across.as_ref().map(|a| &a.halo), Processes::default());
        let (processes, ghosts) = halo.map_or((&alone, 0), |halo| (&halo.processes, halo.len()));
        let [mut current, mut last, mut solved] =
            [n, n, n + ghosts].map(|rows| Aligned::zeros(4 * rows));
        random.skip(4 * processes.before(n));
        current.fill_with(|| T::from_f64(random.signed()));
        let shared = [0, 1].map(|k| self.waves.share(&self.triangles[k].0, WORK, team));
        let is_plain = self.terms.is_empty() && self.rest.is_none();
        let mut extra = memory::zeroed(if is_plain { 0 } else { n });
        // The vectors stay unnormalised: `current` has length `beta`, the one before `last_beta`.
        let (mut along, mut last_beta) = (0.0, 1.0);
        let (mut steps, mut recurrence, mut target) = (Vec::new(), Recurrence::new(0.0), 0.0);
        for step in 0..=most_steps {
            poll()?;
            let square = self.backward(&shared[1], &mut current, (along, &last), &mut solved, team);
            let beta = processes.sum(square).sqrt();
            if step == 0 {
                target = beta * beta * PI / (8.0 * risk).sqrt();
            } else {
                let alpha = -along * last_beta;
                memory::push(&mut steps, [alpha, beta]);
                if !recurrence.advance([alpha, beta]) {
                    return Ok(recurrence.pivot.is_finite().then_some(false));
                }
                if recurrence.weight >= target {
                    match weight_despite_rounding(&steps, T::EPSILON) {
                        Some(weight) if weight < target => {}
                        answer => return Ok(answer.map(|_| true)),
                    }
                }
            }
            match self.rest {
                Some(product) => product(solved.as_chunks().0, &mut extra),
                None => self.gather_terms(solved.as_chunks().0, &mut extra),
            }
            let by = [beta.recip(), -beta / last_beta];
            let product =
                self.forward(&shared[0], (&current, &extra), by, &mut last, &mut solved, team);
            (along, last_beta) = (-processes.sum(product) / (beta * beta), beta);
            std::mem::swap(&mut current, &mut last);
        }
        Ok(None)
    }

    fn triangle<'t>(&'t self, which: usize, solved: Piece<'t, T>) -> Triangle<'t, T> {
        let ((pattern, values), own) = (&self.triangles[which], solved.own());
        Triangle { rows: pattern.rows(own.clone(), 0), values: &values[pattern.span(own)], solved }
    }

    /// See [`Backward`].
    fn backward(
        &self,
        waves: &[Vec<usize>],
        x: &mut [T],
        (along, last): (f64, &[T]),
        solved: &mut [T],
        team: &Team,
    ) -> f64 {
        let (x, along, last) = (x.as_chunks_mut().0, T::from_f64(along), last.as_chunks().0);
        let sums = waves.iter().enumerate().rev().map(|(wave, cuts)| {
            let mut rest = &mut x[cuts[0]..];
            let kernels = Piece::split(solved, 4, cuts).map(|piece| {
                let x = rest.split_off_mut(..piece.own().len()).unwrap_or_default();
                Backward { x, along, last: &last[piece.own()], upper: self.triangle(1, piece) }
            });
            let sum = sum_of(kernels, team);
            self.renew_ghosts(wave, solved);
            sum
        });
        sums.sum()
    }

    /// See [`Forward`].
    fn forward(
        &self,
        waves: &[Vec<usize>],
        (x, extra): (&[T], &[[T; 4]]),
        by: [f64; 2],
        y: &mut [T],
        solved: &mut [T],
        team: &Team,
    ) -> f64 {
        let (x, mut rest) = (x.as_chunks().0, y.as_chunks_mut().0);
        let [scale, keep] = by.map(T::from_f64);
        let sums = waves.iter().enumerate().map(|(wave, cuts)| {
            let kernels = Piece::split(solved, 4, cuts).map(|piece| {
                let y = rest.split_off_mut(..piece.own().len()).unwrap_or_default();
                let (x, extra) = (&x[piece.own()], extra.get(piece.own()).unwrap_or_default());
                Forward { x, extra, scale, keep, y, lower: self.triangle(0, piece) }
            });
            let sum = sum_of(kernels, team);
            self.renew_ghosts(wave, solved);
            sum
        });
        sums.sum()
    }

    fn renew_ghosts(&self, wave: usize, solved: &mut [T]) {
        if let Some(Across { halo, .. }) = &self.waves.across {
            let (own, ghosts) = solved.split_at_mut(4 * self.waves.order.len());
            let own = own.as_chunks::<4>().0;
            halo.pull((wave, 1), |row| &own[row..=row], ghosts.as_chunks_mut().0);
        }
    }

    /// extra ← (diag(`excess`) + Σ weight·vvᵀ)·t.
    fn gather_terms(&self, t: &[[T; 4]], extra: &mut [[T; 4]]) {
        for ((extra, t), &excess) in extra.iter_mut().zip(t).zip(&self.excess) {
            *extra = t.map(|t| T::from_f64(excess * t.into()));
        }
        for (weight, indices, values) in &self.terms {
            let entries = || indices.iter().map(|&i| i as usize).zip(values);
            let add = |sum: [f64; 4], (i, v): (usize, &f64)| {
                std::array::from_fn(|k| sum[k] + v * t[i][k].into())
            };
            let along = entries().fold([0.0; 4], add).map(|sum| weight * sum);
            for (i, v) in entries() {
                extra[i] = std::array::from_fn(|k| extra[i][k] + T::from_f64(v * along[k]));
            }
        }
    }
}

fn sum_of<T: Real, K: Kernel<T, Output = f64> + Send>(
    kernels: impl Iterator<Item = K>,
    team: &Team,
) -> f64 {
    let mut sums = [0.0; MOST_SHARES];
    team.each(kernels.zip(&mut sums), |(kernel, sum)| *sum = kernel.run());
    sums.iter().sum()
}

/// The polynomials pⱼ at the point `at`.
struct Recurrence {
    at: f64,
    /// The last LDLᵀ pivot of the tridiagonal matrix less `at`·I, and the entry below it.
    pivot: f64,
    beta: f64,
    /// |pⱼ(at)|, and Σ pⱼ(at)².
    value: f64,
    weight: f64,
}

impl Recurrence {
    fn new(at: f64) -> Self {
        Self { at, pivot: 1.0, beta: 0.0, value: 1.0, weight: 1.0 }
    }

    /// Returns whether all Ritz values are still above the point.
    fn advance(&mut self, [alpha, beta]: [f64; 2]) -> bool {
        self.pivot = alpha - self.at - self.beta * self.beta / self.pivot;
        self.value *= self.pivot / beta;
        (self.beta, self.weight) = (beta, self.weight + self.value * self.value);
        self.pivot > 0.0
    }
}

/// Σ pⱼ² at the point that rounding may have moved zero to. `None` if a Ritz value is below that.
fn weight_despite_rounding(steps: &[[f64; 2]], epsilon: f64) -> Option<f64> {
    let largest = steps.iter().fold(1.0, |max: f64, [alpha, beta]| max.max(alpha + beta));
    let moved = ROUNDINGS_PER_STEP * steps.len() as f64 * epsilon * largest;
    let mut recurrence = Recurrence::new(moved);
    steps.iter().all(|&step| recurrence.advance(step)).then_some(recurrence.weight)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Tests a ring's matrix I − (1 − `lowest`)·A/2 + `term`·11ᵀ. Without the term its lowest
    /// eigenvalue is `lowest`, under a dense cluster.
    fn test<T: Real>(n: u32, [lowest, term]: [f64; 2], steps: usize, seed: u64) -> Option<bool> {
        let (team, mut poll) = (Team::new(3), || Ok::<(), ()>(()));
        let graph = Pattern::symmetric(n as usize, || (0..n).map(|i| (i, (i + 1) % n)));
        let waves = Waves::new(&graph, |_| false, &mut poll).unwrap();
        let (places, value) = (waves.places(), (lowest - 1.0) / 2.0);
        let entries = || (0..n as usize).map(|i| (places[i], places[(i + 1) % n as usize], value));
        let mut matrix = Symmetric::<T>::new(&waves, entries, &team);
        if term != 0.0 {
            matrix.excess = vec![0.0; n as usize];
            matrix.terms.push((term, (0..n).collect(), vec![1.0; n as usize]));
        }
        matrix.is_definite(steps, (Random::new(seed), 1e-6), &team, poll).unwrap()
    }

    #[test]
    fn a_barely_negative_eigenvalue_under_a_cluster_is_found() {
        for seed in 0..10 {
            assert_eq!(test::<f64>(2001, [-1e-7, 0.0], 20_000, seed), Some(false));
            assert_eq!(test::<f64>(2001, [1e-5, 0.0], 20_000, seed), Some(true));
        }
    }

    #[test]
    fn threads_share_a_large_matrix() {
        assert_eq!(test::<f32>(100_001, [-1e-3, 0.0], 1000, 0), Some(false));
        assert_eq!(test::<f32>(100_001, [1e-3, 0.0], 1000, 0), Some(true));
    }

    #[test]
    fn a_short_run_claims_nothing() {
        assert_eq!(test::<f64>(2001, [-1e-7, 0.0], 100, 0), None);
    }

    #[test]
    fn an_eigenvalue_within_rounding_is_not_called_positive() {
        for seed in 0..10 {
            assert_ne!(test::<f32>(200, [1e-6, 0.0], 20_000, seed), Some(true));
        }
    }

    #[test]
    fn a_rank_one_term_counts() {
        assert_eq!(test::<f64>(50, [-1e-4, 0.0], 1000, 0), Some(false));
        assert_eq!(test::<f64>(50, [-1e-4, 1.0], 1000, 0), Some(true));
    }
}
