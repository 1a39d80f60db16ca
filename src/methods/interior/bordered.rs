//! The sparse Schur complement M = M₀ + Σ wⱼaⱼaⱼᵀ, with the long columns aⱼ as a border:
//!
//! ```text
//! [ M₀         √|wⱼ|·aⱼ ]
//! [ √|wⱼ|·aⱼᵀ  −sign wⱼ ]
//! ```
//!
//! The columns of negative weight leave M₀ positive semidefinite, so this is quasi-definite.

use super::layout::Layout;
use super::schur::Schur;
use super::system::{FIRST_SHIFT, LARGEST_SHIFT, SHIFT_GROWTH};
use crate::linalg::dense::Scalar;
use crate::linalg::memory;
use crate::linalg::sparse::cholesky::Pivots;
use crate::linalg::team::Team;
use crate::methods::{Clock, Step};

/// The share of the long columns' part of the diagonal that is added to M₀. Without them it may be
/// singular, and a pivot far below their entries would cost the solves all their digits.
const BORDER_SHIFT: f64 = 1e-12;

pub struct Bordered<'a> {
    layout: &'a mut Layout,
    values: Vec<f64>,
    /// What each row was multiplied by, so that its rounding errors are relative to 1.
    scales: Vec<f64>,
    /// What is added to the scaled diagonal, once a factorisation has failed.
    shift: f64,
}

impl<'a> Bordered<'a> {
    pub fn new(layout: &'a mut Layout) -> Self {
        let values = memory::zeros(layout.sparse.as_ref().map_or(0, |p| p.entries.len()));
        Self { layout, values, scales: Vec::new(), shift: 0.0 }
    }

    pub fn factor<T: Scalar>(
        &mut self,
        schur: &Schur<T>,
        team: &Team,
        clock: &mut dyn Clock,
    ) -> Step<bool> {
        let (m, columns, values) = (schur.data.rows(), &schur.data.columns, &mut self.values);
        schur.build(self.layout, values, T::to_f64, team, &mut || clock.poll())?;
        let pattern = self.layout.sparse.as_mut().expect("the layout is sparse");
        let mut borders = memory::zeros(m);
        let (mut signs, mut next) = (memory::filled(m, 1), pattern.starts[m]);
        // The pivots that should be positive.
        let mut positive = memory::copied(&pattern.starts[..m]);
        for &j in &self.layout.long {
            let weight = schur.weights.weights[j].to_f64();
            for k in columns.span(j) {
                values[next] = weight.abs().sqrt() * schur.weights.values[k].to_f64();
                borders[columns.rows[k] as usize] += values[next] * values[next];
                next += 1;
            }
            if weight < 0.0 {
                memory::push(&mut positive, next);
            }
            values[next] = if weight < 0.0 { 1.0 } else { -1.0 };
            memory::push(&mut signs, values[next] as i8);
            next += 1;
        }
        let mut sizes = schur.term_sizes();
        for ((&first, size), border) in pattern.starts.iter().zip(&mut sizes).zip(borders) {
            values[first] *= 1.0 + FIRST_SHIFT * f64::EPSILON;
            values[first] += BORDER_SHIFT * border;
            *size = values[first].max(*size);
        }
        let scale = |&size: &f64| if size > 0.0 { size.sqrt().recip() } else { 1.0 };
        let border = self.layout.long.iter().map(|_| 1.0);
        self.scales = memory::collect(sizes.iter().map(scale).chain(border));
        for (value, &(i, j)) in values.iter_mut().zip(&pattern.entries) {
            *value *= self.scales[i as usize] * self.scales[j as usize];
        }
        for (&first, size) in pattern.starts.iter().zip(sizes) {
            // An empty row has no size of its own.
            values[first] += f64::from(size <= 0.0);
        }
        // To replace a bad pivot would spoil all later ones, so it fails the factorisation.
        let pivots = Pivots { signs: &signs, least: f64::MIN_POSITIVE, replacement: f64::INFINITY };
        while self.shift <= LARGEST_SHIFT {
            positive.iter().for_each(|&place| values[place] += self.shift);
            let pivots = (!self.layout.long.is_empty()).then_some(pivots);
            if pattern.factor().compute(values, pivots, team, &mut || clock.poll())? {
                return Ok(true);
            }
            self.shift = (SHIFT_GROWTH * self.shift).max(f64::EPSILON / FIRST_SHIFT);
        }
        Ok(false)
    }

    pub fn solve<T: Scalar>(&mut self, rhs: &[T]) -> Vec<T> {
        let mut x = memory::zeros(self.scales.len());
        x.iter_mut().zip(rhs).zip(&self.scales).for_each(|((x, r), scale)| *x = r.to_f64() * scale);
        self.layout.sparse.as_mut().expect("the layout is sparse").factor().solve(&mut x);
        memory::collect(x[..rhs.len()].iter().zip(&self.scales).map(|(x, scale)| T::of(x * scale)))
    }
}
