//! The columns of the factor: the lowest eigenvectors of S start them, and add to them.

use std::ops::Range;

use super::lagrangian::{LEAST_BARRIER, LEAST_DAMPING, Lagrangian};
use super::spectrum::{Spectrum, WANTED};
use crate::linalg::dense::axes::Axes;
use crate::linalg::random::Random;
use crate::linalg::{memory, vector};
use crate::model::{Clock, Point, Step};

/// The scaled C has entries near 1, so below this an eigenvalue is as good as zero,
const LEAST_EIGENVALUE: f64 = 1e-10;
/// and under this penalty only the constraints count.
const FITTING_PENALTY: f64 = 1e12;
/// The start takes a further column if it gains this share of what the best one did.
const USEFUL_SHARE: f64 = 0.2;
/// The first penalty, in units of the eigenvalues that it must outweigh. It is the least over the
/// squared misfit: from a good start Newton's steps need no path of soft problems.
const FIRST_PENALTY: [f64; 2] = [10.0, 1e6];
/// The first barrier, in the same units.
const FIRST_BARRIER: f64 = 0.1;
/// A new column grows quickly only if the penalty is at most this many times its eigenvalue.
const ESCAPE_PENALTY: f64 = 300.0;
/// A column is dropped if it adds less than this share of the typical residual to any entry of X.
const DROPPED_SHARE: f64 = 0.1;

impl Lagrangian<'_> {
    /// The squared residual as a share of that at X = 0.
    pub fn misfit(&self) -> f64 {
        let square = |(i, &r): (usize, &f64)| self.data.violation(i, r).powi(2);
        let zero: f64 =
            memory::collect(self.data.rhs.iter().map(|b| -b)).iter().enumerate().map(square).sum();
        (self.residuals.iter().enumerate().skip(1).map(square).sum::<f64>() / zero).min(1.0)
    }

    pub fn start_from(&mut self, point: &Point) {
        let (layout, x, y) = self.data.adopt(point);
        self.set(layout, x);
        if self.data.has_cost() {
            (self.dual, self.y) = (memory::copied(&y), y);
            self.rho = FIRST_PENALTY[0] * vector::max_abs(&self.y);
            self.barrier = (self.penalty() / self.data.one as f64).max(LEAST_BARRIER);
        }
        self.damping = self.typical_residual().max(LEAST_DAMPING);
        self.drop_columns();
    }

    /// Starts from as many of the lowest eigenvectors of C as help to meet the constraints.
    pub fn start(&mut self, random: &mut Random, clock: &mut dyn Clock) -> Step<()> {
        let (costs, constraints) = self.data.split_cost();
        let linear = || costs.iter().filter(|e| e.column as usize == self.data.one);
        let mut size = FIRST_PENALTY[0] * linear().fold(0.0, |size, e| e.value.abs().max(size));
        let is_spectral =
            linear().count() < costs.len() || self.data.terms.iter().any(|t| t.matrix == 0);
        if !is_spectral {
            // The constraints stand in for C, each with the sign of its trace. Distances and flows
            // then add up to a Laplacian, whose lowest eigenvectors are smooth.
            let diagonal = constraints.iter().filter(|e| e.row == e.column);
            diagonal.for_each(|e| self.dual[e.matrix as usize] -= e.value);
            self.dual.iter_mut().filter(|y| **y != 0.0).for_each(|y| *y = y.signum());
        }
        // If C is indefinite, its lowest eigenvalue is seldom far below its entries.
        let shift = if self.is_definite(LEAST_EIGENVALUE) {
            LEAST_EIGENVALUE
        } else {
            LEAST_EIGENVALUE.powf(0.25)
        };
        let spectrum = self.spectrum(shift, random, clock)?;
        self.dual.copy_from_slice(&self.y);
        self.rho = FITTING_PENALTY;
        let mut best = 0.0;
        for k in 0..WANTED {
            let wanted = memory::collect(spectrum.values(k).map(f64::is_finite));
            let Some(gain) = self.add_column(&spectrum, k, &wanted, USEFUL_SHARE * best) else {
                break;
            };
            best = gain.max(best);
            let values = spectrum.values(k).filter(|value| is_spectral && value.is_finite());
            size = values.fold(size, |size, value| value.abs().max(size));
        }
        (self.rho, self.damping) = (1.0, self.misfit().max(LEAST_DAMPING));
        if self.data.has_cost() {
            self.damping = size.max(LEAST_EIGENVALUE);
            self.rho =
                self.damping * (FIRST_PENALTY[0] / self.misfit().powi(2)).min(FIRST_PENALTY[1]);
            self.barrier = FIRST_BARRIER * self.damping;
        }
        Ok(())
    }

    /// Gives a column to each block in which S reaches below −`depth`·N, and lowers the penalty
    /// for it, though not below `least_rho`. Whether there was any.
    pub fn grow(
        &mut self,
        depth: f64,
        least_rho: f64,
        random: &mut Random,
        clock: &mut dyn Clock,
    ) -> Step<bool> {
        if self.data.terms.is_empty() && self.is_definite(depth) {
            return Ok(false);
        }
        let spectrum = self.spectrum(depth, random, clock)?;
        let is_wanted = |(rows, value)| value < -0.5 * depth && self.is_new(&spectrum, rows);
        let wanted =
            memory::collect(self.data.blocks.iter().zip(spectrum.values(0)).map(is_wanted));
        if self.add_column(&spectrum, 0, &wanted, 0.0).is_none() {
            return Ok(false);
        }
        let deficit = -spectrum.values(0).fold(0.0, f64::min);
        self.damping = self.damping.max(deficit);
        let rho = least_rho.max(ESCAPE_PENALTY * deficit);
        if rho < self.rho {
            self.y.copy_from_slice(&self.dual);
            self.rho = rho;
        }
        Ok(true)
    }

    /// Whether the block's lowest eigenvector lies mostly outside the span of its columns. One
    /// within it only shows that S·R is not zero yet.
    fn is_new(&self, spectrum: &Spectrum, rows: &Range<usize>) -> bool {
        let rank = self.layout.row(rows.start).len();
        let (mut weighted, mut overlaps) =
            (memory::with_capacity(rows.len() * rank), vec![0.0; rank]);
        for j in rows.clone() {
            let (row, metric) = (&self.x[self.layout.row(j)], self.graph.metric[j]);
            weighted.extend(row.iter().map(|value| value * metric.sqrt()));
            vector::axpy(metric * spectrum.entry(j, 0), row, &mut overlaps);
        }
        let Some(axes) = (rank > 0).then(|| Axes::of(&weighted, rank, rank)).flatten() else {
            return true;
        };
        let along = axes.directions.chunks(rank).zip(&axes.masses);
        along.map(|(axis, mass)| vector::dot(axis, &overlaps).powi(2) / mass).sum::<f64>() < 0.5
    }

    /// Adds eigenvector k, at its best length, to each block in which it is `wanted`, unless that
    /// gains no more than `least`. Returns the gain.
    fn add_column(
        &mut self,
        spectrum: &Spectrum,
        k: usize,
        wanted: &[bool],
        least: f64,
    ) -> Option<f64> {
        let (data, old) = (&self.data, &self.layout);
        let ranks = data.blocks.iter().zip(wanted);
        let layout =
            data.layout(ranks.map(|(rows, &more)| old.row(rows.start).len() + usize::from(more)));
        let [mut x, mut column] = [(); 2].map(|()| memory::zeros(layout.len()));
        for j in 0..=data.one {
            let (from, to) = (old.row(j), layout.row(j));
            x[to.start..][..from.len()].copy_from_slice(&self.x[from.clone()]);
            column[to][from.len()..].fill(spectrum.entry(j, k));
        }
        // X, and so every residual, is linear in the square of the column's length.
        let (square, gain) = self.search(&[data.sample(&layout, &column, &column, true)])?;
        (gain > least).then(|| {
            vector::axpy(square.sqrt(), &column, &mut x);
            self.set(layout, x);
            gain
        })
    }

    /// Drops the columns that have vanished.
    pub fn drop_columns(&mut self) {
        let negligible = DROPPED_SHARE * self.typical_residual();
        let (data, old, mut x) = (&self.data, &self.layout, memory::copied(&self.x));
        let ranks = data.blocks.iter().map(|rows| {
            let (factor, rank) = (&mut x[old.span(rows)], old.row(rows.start).len());
            let Some(axes) = (rank > 0).then(|| Axes::of(factor, rank, rank)).flatten() else {
                return rank;
            };
            axes.rotate(factor, rank);
            let matters = |k: &usize| {
                let column =
                    factor[*k..].iter().step_by(rank).zip(&self.graph.metric[rows.clone()]);
                column.map(|(value, metric)| metric * value * value).any(|size| size > negligible)
            };
            (0..rank).rfind(matters).map_or(0, |k| k + 1)
        });
        let layout = data.layout(ranks);
        if layout != *old {
            let rows = (0..=data.one).flat_map(|j| &x[old.row(j)][..layout.row(j).len()]);
            let x = memory::collect(rows.copied());
            self.set(layout, x);
        }
    }
}
