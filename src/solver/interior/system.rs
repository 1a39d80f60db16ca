//! The factored Schur complement, which preconditions the Newton equations.

use super::schur::Schur;
use crate::linalg::lapack::Scalar;
use crate::linalg::team::Team;
use crate::linalg::{cholesky, memory};
use crate::solver::session::{Clock, Step};

/// The first shift of the diagonal, in roundings of its own entries.
const FIRST_SHIFT: f64 = 4.0;
/// What a failed factorisation multiplies the shift by.
const SHIFT_GROWTH: f64 = 16.0;
/// A matrix that needs a larger relative shift than this is not a rounded semidefinite one.
const LARGEST_SHIFT: f64 = 1e-4;

/// The Cholesky factor of M + shift·diag(M). The shift absorbs dependent rows and rounding.
pub struct System<T> {
    factor: Vec<T>,
    shift: f64,
}

impl<T: Scalar> System<T> {
    pub fn new(m: usize) -> Self {
        Self { factor: memory::filled(m * m, T::ZERO), shift: FIRST_SHIFT * T::ROUNDING }
    }

    /// Builds and factors M. `false` if no reasonable shift makes it positive definite.
    pub fn factor(&mut self, schur: &Schur<T>, team: &Team, clock: &mut Clock) -> Step<bool> {
        let (m, poll) = (schur.data.rows(), &mut || clock.poll());
        while self.shift <= LARGEST_SHIFT {
            schur.build(&mut self.factor, |value| value, team, poll)?;
            for value in self.factor.iter_mut().step_by(m + 1) {
                // An empty row has no size of its own.
                *value += if *value == T::ZERO { T::of(1.0) } else { value.times(self.shift) };
            }
            if cholesky::factor(&mut self.factor, m, team, poll)? {
                return Ok(true);
            }
            self.shift *= SHIFT_GROWTH;
        }
        Ok(false)
    }

    /// About M⁻¹·rhs.
    pub fn solve(&self, rhs: &[T]) -> Vec<T> {
        let mut x = memory::copied(rhs);
        cholesky::solve_transposed(&self.factor, &mut x);
        cholesky::solve_upper(&self.factor, &mut x);
        x
    }
}
