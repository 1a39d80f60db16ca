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

use std::f64::consts::PI;

use crate::linalg::aligned::Aligned;
use crate::linalg::random::Random;
use crate::linalg::simd::{Kernel, Recur};
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::team::{MOST_SHARES, Team};
use crate::linalg::vector;

/// A gathered entry costs about as much as this many multiply-adds of a SIMD kernel.
const WORK_PER_ENTRY: usize = 8;

/// One row of G.
type Row = [f64; 4];

/// K = diag(`diagonal`) + the off-diagonal entries + Σ weight·vvᵀ.
pub struct Symmetric {
    pub diagonal: Vec<f64>,
    /// Both triangles.
    pub pattern: Pattern,
    pub values: Vec<f64>,
    /// (weight, the indices of v, its values).
    pub terms: Vec<(f64, Vec<u32>, Vec<f64>)>,
}

impl Symmetric {
    /// `Some(true)` if K ≻ 0, `Some(false)` if it is not, `None` if `most_steps` did not tell.
    /// An eigenvalue just under zero is missed with probability `risk`, and a lower one far less often.
    pub fn is_definite<E>(
        &self,
        most_steps: usize,
        (mut random, risk): (Random, f64),
        team: &Team,
        mut poll: impl FnMut() -> Result<(), E>,
    ) -> Result<Option<bool>, E> {
        let [mut current, mut next] = [(); 2].map(|()| Aligned::zeros(4 * self.diagonal.len()));
        current.fill_with(|| random.signed());
        // The vectors stay unnormalised: `current` has length `beta`, the one before `last_beta`.
        let (mut beta, mut last_beta) = (team.norm(&current), 1.0);
        let target = beta * beta * PI / (8.0 * risk).sqrt();
        // `pivot` runs through the LDLᵀ pivots of the tridiagonal matrix; `value` is |pⱼ(0)|.
        let (mut pivot, mut value, mut weight) = (f64::INFINITY, 1.0_f64, 1.0);
        for _ in 0..most_steps {
            poll()?;
            let alpha =
                self.apply(beta.recip(), &current, -beta / last_beta, &mut next, team) / beta;
            pivot = alpha - beta * beta / pivot;
            if pivot.is_nan() || pivot <= 0.0 {
                return Ok(pivot.is_finite().then_some(false));
            }
            let along = -alpha / beta;
            let [square] = team.pass(
                [&mut next],
                [&current],
                #[inline(always)]
                |[next], [current]| {
                    vector::axpy(along, current, next);
                    [vector::dot(next, next)]
                },
            );
            (last_beta, beta) = (beta, square.sqrt());
            value *= pivot / beta;
            weight += value * value;
            if weight >= target {
                return Ok(Some(true));
            }
            std::mem::swap(&mut current, &mut next);
        }
        Ok(None)
    }

    /// y ← scale·K·x + keep·y. Returns xᵀy.
    fn apply(&self, scale: f64, x: &[f64], keep: f64, y: &mut [f64], team: &Team) -> f64 {
        let (x, y): (&[Row], &mut [Row]) = (x.as_chunks().0, y.as_chunks_mut().0);
        let shares = team.shares((self.values.len() + x.len()) * WORK_PER_ENTRY);
        let (mut rest, mut products) = (&mut *y, [0.0; MOST_SHARES]);
        let parts =
            self.pattern.split(0..x.len(), shares).zip(&mut products).map(|(range, product)| {
                (rest.split_off_mut(..range.len()).expect("the shares cover y"), range, product)
            });
        team.each(parts, |(y, range, product)| {
            let (rows, values) = (
                self.pattern.rows(range.clone(), 0),
                &self.values[self.pattern.span(range.clone())],
            );
            let diagonal = &self.diagonal[range];
            *product = Recur { rows, values, diagonal, x, scale, keep, y }.run().iter().sum();
        });
        let mut product: f64 = products[..shares].iter().sum();
        for (weight, indices, values) in &self.terms {
            let mut along = Row::default();
            let entries = || indices.iter().map(|&i| i as usize).zip(values);
            entries().for_each(|(i, &v)| vector::axpy(v, &x[i], &mut along));
            entries().for_each(|(i, &v)| vector::axpy(scale * weight * v, &along, &mut y[i]));
            product += scale * weight * vector::dot(&along, &along);
        }
        product
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A path's Laplacian plus `shift`·I: its lowest eigenvalue is `shift`, under a dense cluster.
    fn path(n: u32, shift: f64) -> Symmetric {
        let edges = || (1..n).flat_map(|i| [(i, i - 1, -1.0), (i - 1, i, -1.0)]);
        let (pattern, values) = Pattern::group(n as usize, edges, 0.0);
        let diagonal = (0..n as usize).map(|i| pattern.row(i).count() as f64 + shift).collect();
        Symmetric { diagonal, pattern, values, terms: Vec::new() }
    }

    fn test(matrix: &Symmetric, steps: usize, seed: u64) -> Option<bool> {
        matrix
            .is_definite(steps, (Random::new(seed), 1e-6), &Team::new(1), || Ok::<(), ()>(()))
            .unwrap()
    }

    #[test]
    fn a_barely_negative_eigenvalue_under_a_cluster_is_found() {
        for seed in 0..10 {
            assert_eq!(test(&path(2000, -1e-7), 20_000, seed), Some(false));
            assert_eq!(test(&path(2000, 1e-5), 20_000, seed), Some(true));
        }
    }

    #[test]
    fn a_short_run_claims_nothing() {
        assert_eq!(test(&path(2000, -1e-7), 100, 0), None);
    }

    #[test]
    fn a_rank_one_term_counts() {
        let mut matrix = path(50, -1e-4);
        matrix.terms.push((1.0, (0..50).collect(), vec![1.0; 50]));
        assert_eq!(test(&matrix, 1000, 0), Some(true));
    }
}
