//! A Lanczos test of whether a large symmetric matrix K is positive definite.
//!
//! A Ritz value only bounds λmin from above, so a positive one proves nothing. The test rests on
//! the start vector g instead. Lanczos builds the polynomials pⱼ that are orthonormal under the
//! weights (gᵀv)²/‖g‖² of K's eigenvectors v. While all Ritz values are positive, the eigenvalues
//! at or below zero weigh at most 1/Σ pⱼ(0)² together (the Chebyshev-Markov-Stieltjes inequality).
//! For g uniform in [−1, 1]ⁿ and any unit v, |gᵀv| < τ has probability at most √2·τ (Ball's bound
//! on sections of a cube). So once Σ pⱼ(0)² ≥ ‖g‖²/τ², either K ≻ 0 or g was that unlucky.

use super::pattern::Pattern;
use super::random::Random;
use super::team::{MOST_SHARES, Team};
use super::{memory, vector};

/// τ: an eigenvalue just under zero is missed about this often, and a lower one far less often.
const UNLUCKY: f64 = 1e-5;
/// A gathered entry costs about as much as this many multiply-adds of a SIMD kernel.
const WORK_PER_ENTRY: usize = 8;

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
    pub fn is_definite<E>(
        &self,
        most_steps: usize,
        seed: u64,
        team: &Team,
        mut poll: impl FnMut() -> Result<(), E>,
    ) -> Result<Option<bool>, E> {
        let mut random = Random::new(seed);
        let mut current = memory::collect(self.diagonal.iter().map(|_| random.signed()));
        let mut next = memory::zeros(current.len());
        // The vectors stay unnormalised: `current` has length `beta`, the one before `last_beta`.
        let (mut beta, mut last_beta) = (team.norm(&current), 1.0);
        let target = (beta / UNLUCKY).powi(2);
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
            let own = self.diagonal[range.clone()].iter().zip(&x[range]);
            let mut total = 0.0;
            for (((_, span), y), (diagonal, own)) in rows.spans().zip(y).zip(own) {
                *y = scale
                    * (diagonal * own + vector::sparse_dot(rows.indices(span.clone()), &values[span], x))
                    + keep * *y;
                total += own * *y;
            }
            *product = total;
        });
        let mut product: f64 = products[..shares].iter().sum();
        for (weight, indices, values) in &self.terms {
            let along = vector::sparse_dot(indices, values, x);
            indices
                .iter()
                .zip(values)
                .for_each(|(&i, v)| y[i as usize] += scale * weight * along * v);
            product += scale * weight * along * along;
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
        matrix.is_definite(steps, seed, &Team::new(1), || Ok::<(), ()>(())).unwrap()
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
