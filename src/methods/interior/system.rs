//! The factored Schur complement M, which preconditions the Newton equations.
//!
//! What is factored is M + shift·diag(M). The shift absorbs dependent rows and rounding.

use super::bordered::Bordered;
use super::layout::Layout;
use super::residuals::norm;
use super::schur::Schur;
use crate::linalg::dense::cholesky::{self, in_strips};
use crate::linalg::dense::{Product, Scalar, Shape, Transposed};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::methods::{Clock, Step};

/// The first shift of the diagonal, in roundings of its own entries.
pub const FIRST_SHIFT: f64 = 4.0;
/// What a failed factorisation multiplies the shift by.
pub const SHIFT_GROWTH: f64 = 16.0;
/// A matrix that needs a larger relative shift than this is not a rounded semidefinite one.
pub const LARGEST_SHIFT: f64 = 4e-6;
/// Values of fresh memory touched between polls: about a twentieth of a second.
const FRESH_VALUES: usize = 1 << 23;
/// The long columns in one product: enough for the BLAS to reach its full speed.
const PANEL_COLUMNS: usize = 128;

pub enum System<'a, T> {
    Dense(Dense<'a, T>),
    /// In single precision, at twice the speed.
    Single(Dense<'a, f32>),
    Sparse(Bordered<'a>),
}

impl<'a, T: Scalar> System<'a, T> {
    pub fn new(layout: &'a mut Layout, single: bool) -> Self {
        match layout.sparse {
            Some(_) => Self::Sparse(Bordered::new(layout)),
            None if single => Self::Single(Dense::new(layout)),
            None => Self::Dense(Dense::new(layout)),
        }
    }

    /// Makes every later factorisation one in the working precision. `false` if they are already.
    pub fn widen(&mut self) -> bool {
        let Self::Single(single) = self else { return false };
        *self = Self::Dense(Dense::new(single.layout));
        true
    }

    /// Builds and factors M. `false` if no reasonable shift makes it positive definite.
    pub fn factor(&mut self, schur: &Schur<T>, team: &Team, clock: &mut dyn Clock) -> Step<bool> {
        let done = match self {
            Self::Dense(dense) => dense.factor(schur, |value| value, team, clock),
            Self::Single(dense) => dense.factor(schur, |value| value.to_f64() as f32, team, clock),
            Self::Sparse(sparse) => sparse.factor(schur, team, clock),
        }?;
        Ok(done || (self.widen() && self.factor(schur, team, clock)?))
    }

    /// About M⁻¹·rhs.
    pub fn solve(&mut self, rhs: &[T]) -> Vec<T> {
        match self {
            Self::Dense(dense) => dense.solve(memory::copied(rhs)),
            Self::Single(dense) => {
                let unit = norm(rhs).max(f64::MIN_POSITIVE);
                let x =
                    dense.solve(memory::collect(rhs.iter().map(|v| (v.to_f64() / unit) as f32)));
                memory::collect(x.into_iter().map(|value| T::of(f64::from(value) * unit)))
            }
            Self::Sparse(sparse) => sparse.solve(rhs),
        }
    }
}

/// A dense Cholesky factor.
pub struct Dense<'a, U> {
    layout: &'a Layout,
    upper: Vec<U>,
    shift: f64,
}

impl<'a, U: Scalar> Dense<'a, U> {
    fn new(layout: &'a Layout) -> Self {
        Self { layout, upper: Vec::new(), shift: FIRST_SHIFT * U::ROUNDING }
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
            schur.build(self.layout, &mut self.upper, &store, team, poll)?;
            self.add_long_columns(schur, &store, team, poll)?;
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

    fn add_long_columns<T: Scalar>(
        &mut self,
        schur: &Schur<T>,
        store: impl Fn(T) -> U,
        team: &Team,
        poll: &mut impl FnMut() -> Step<()>,
    ) -> Step<()> {
        let (m, columns, weights) = (schur.data.rows(), &schur.data.columns, schur.weights);
        for panel in self.layout.long.chunks(PANEL_COLUMNS) {
            let [mut plain, mut weighted] =
                [(); 2].map(|()| memory::filled(panel.len() * m, U::ZERO));
            for (line, &j) in panel.iter().enumerate() {
                for k in columns.span(j) {
                    let place = line * m + columns.rows[k] as usize;
                    plain[place] = store(weights.values[k]);
                    weighted[place] = store(weights.values[k] * weights.weights[j]);
                }
            }
            in_strips(&mut self.upper, (m, m * panel.len()), team, poll, |first, strip| {
                let a = (&weighted[first..], Shape::new(panel.len(), strip.len() / m, m));
                let b = (&plain[first..], Shape::new(panel.len(), m - first, m));
                let product =
                    Product { alpha: U::of(1.0), a, b, transposed: Transposed::Left, add: true };
                U::multiply(&product, &mut strip[first..], m);
            })?;
        }
        Ok(())
    }

    fn solve(&self, mut x: Vec<U>) -> Vec<U> {
        cholesky::solve_transposed(&self.upper, &mut x);
        cholesky::solve_upper(&self.upper, &mut x);
        x
    }
}
