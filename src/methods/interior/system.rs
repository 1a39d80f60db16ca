//! The factored Schur complement, which preconditions the Newton equations.

use super::residuals::norm;
use super::schur::Schur;
use crate::linalg::dense::lapack::Scalar;
use crate::linalg::team::Team;
use crate::linalg::{dense::cholesky, memory};
use crate::methods::{Clock, Step};

/// The first shift of the diagonal, in roundings of its own entries.
const FIRST_SHIFT: f64 = 4.0;
/// What a failed factorisation multiplies the shift by.
const SHIFT_GROWTH: f64 = 16.0;
/// A matrix that needs a larger relative shift than this is not a rounded semidefinite one.
const LARGEST_SHIFT: f64 = 4e-6;
/// Values of fresh memory touched between polls: about a twentieth of a second.
const FRESH_VALUES: usize = 1 << 23;

/// M, factored in the working precision, or at twice the speed in single precision.
pub enum System<T> {
    Full(Shifted<T>),
    Single(Shifted<f32>),
}

impl<T: Scalar> System<T> {
    pub fn new(single: bool) -> Self {
        if single { Self::Single(Shifted::new()) } else { Self::Full(Shifted::new()) }
    }

    pub fn is_single(&self) -> bool {
        matches!(self, Self::Single(_))
    }

    /// Makes every later factorisation one in the working precision.
    pub fn widen(&mut self) {
        if self.is_single() {
            *self = Self::new(false);
        }
    }

    /// Builds and factors M. `false` if no reasonable shift makes it positive definite.
    pub fn factor(&mut self, schur: &Schur<T>, team: &Team, clock: &mut dyn Clock) -> Step<bool> {
        match self {
            Self::Full(factor) => factor.factor(schur, |value| value, team, clock),
            Self::Single(factor) => {
                if factor.factor(schur, |value| value.to_f64() as f32, team, clock)? {
                    return Ok(true);
                }
                self.widen();
                self.factor(schur, team, clock)
            }
        }
    }

    /// About M⁻¹·rhs.
    pub fn solve(&self, rhs: &[T]) -> Vec<T> {
        match self {
            Self::Full(factor) => factor.solve(memory::copied(rhs)),
            Self::Single(factor) => {
                let unit = norm(rhs).max(f64::MIN_POSITIVE);
                let x =
                    factor.solve(memory::collect(rhs.iter().map(|v| (v.to_f64() / unit) as f32)));
                memory::collect(x.into_iter().map(|value| T::of(f64::from(value) * unit)))
            }
        }
    }
}

/// The Cholesky factor of M + shift·diag(M). The shift absorbs dependent rows and rounding.
pub struct Shifted<U> {
    upper: Vec<U>,
    shift: f64,
}

impl<U: Scalar> Shifted<U> {
    fn new() -> Self {
        Self { upper: Vec::new(), shift: FIRST_SHIFT * U::ROUNDING }
    }

    fn factor<T: Scalar>(
        &mut self,
        schur: &Schur<T>,
        store: impl Fn(T) -> U + Sync,
        team: &Team,
        clock: &mut dyn Clock,
    ) -> Step<bool> {
        let (m, poll) = (schur.data.rows(), &mut || clock.poll());
        let missing = m * m - self.upper.len();
        memory::reserve(&mut self.upper, missing);
        while self.upper.len() < m * m {
            self.upper.resize((self.upper.len() + FRESH_VALUES).min(m * m), U::ZERO);
            poll()?;
        }
        while self.shift <= LARGEST_SHIFT {
            schur.build(&mut self.upper, &store, team, poll)?;
            for value in self.upper.iter_mut().step_by(m + 1) {
                // An empty row has no size of its own.
                *value += if *value == U::ZERO { U::of(1.0) } else { value.times(self.shift) };
            }
            if cholesky::factor(&mut self.upper, m, team, poll)? {
                return Ok(true);
            }
            self.shift *= SHIFT_GROWTH;
        }
        Ok(false)
    }

    fn solve(&self, mut x: Vec<U>) -> Vec<U> {
        cholesky::solve_transposed(&self.upper, &mut x);
        cholesky::solve_upper(&self.upper, &mut x);
        x
    }
}
