//! Proofs that every symmetric matrix within given intervals is positive semidefinite.
//!
//! After S. M. Rump, "Verification of positive definiteness", BIT 46 (2006). If a Cholesky
//! factorisation of A runs to its end in floating point, then A + E = LLᵀ ⪰ 0 with
//! |Eⱼₖ| ≤ γ/(1 − γ)·√(AⱼⱼAₖₖ), where γ bounds the relative error of the roundings behind one entry
//! (Demmel). That holds for sums in any order. So A is lowered by what E can do, and then factored.

use super::interval::Interval;
use super::{Failure, Proof};
use crate::linalg::memory;
use crate::linalg::sparse::cholesky::{Analysis, Factor};
use crate::linalg::team::Team;
use crate::model::Clock;

/// The most nominal seconds for one factorisation.
const MOST_SECONDS: f64 = 100.0;

/// An entry with row ≤ column, which stands for its mirror image too.
pub type Entry = ([u32; 2], Interval);

/// A matrix M, held as D·M·D with a diagonal near 1.
pub struct Scaled {
    /// The diagonal of D. It is 0 for a row that may be zero, and has nothing off the diagonal.
    pub scales: Vec<f64>,
    /// Numbers off the diagonal, and a diagonal with which they make a matrix below D·M·D.
    values: Vec<f64>,
    diagonal: Vec<Interval>,
    factor: Factor,
}

impl Scaled {
    /// From `entries` at distinct places. `None` if the diagonal alone rules out a proof.
    pub fn new(side: usize, entries: &[Entry]) -> Proof<Option<Self>> {
        let others = || entries.iter().filter(|([j, k], value)| j != k && *value != Interval::ZERO);
        let (mut least, mut is_coupled) = (memory::zeros(side), memory::filled(side, false));
        for &([j, _], value) in entries.iter().filter(|([j, k], _)| j == k) {
            least[j as usize] = value.low;
        }
        others().flat_map(|(place, _)| place).for_each(|&j| is_coupled[j as usize] = true);
        let is_fit = |j: usize| {
            least[j].is_finite() && (least[j] > 0.0 || least[j] == 0.0 && !is_coupled[j])
        };
        if !(0..side).all(is_fit) {
            return Ok(None);
        }
        let scales =
            memory::collect(least.iter().map(|&v| if v > 0.0 { v.sqrt().recip() } else { 0.0 }));
        let scale = |j: u32| Interval::of(scales[j as usize]);
        let mut diagonal = memory::collect((0..side as u32).map(|j| match least[j as usize] {
            0.0 => Interval::of(1.0),
            least => Interval::of(least) * scale(j) * scale(j),
        }));
        let (mut places, mut values) = (Vec::new(), Vec::new());
        for &([j, k], value) in others() {
            // An error of at most r at (j, k) is made up for by r at (j, j) and at (k, k).
            let scaled = value * scale(j) * scale(k);
            let error = (scaled - Interval::of(scaled.middle())).either_sign();
            [j, k].into_iter().for_each(|end| diagonal[end as usize] += error);
            memory::push(&mut places, (j, k));
            memory::push(&mut values, scaled.middle());
        }
        (0..side as u32).for_each(|j| memory::push(&mut places, (j, j)));
        let analysis = Analysis::within(side, &places, MOST_SECONDS)
            .filter(|analysis| memory::fits(analysis.bytes()))
            .ok_or(Failure::Unshown("a matrix is too large for a Cholesky factorisation"))?;
        // A row of L + Lᵀ with c entries has c of E. Each comes of at most c + 3 roundings, with a
        // reciprocal for a division, and a rounding in any direction is within ε. The factor 2 covers
        // the terms of higher order, and all that a flush to zero can lose beside a diagonal of 1.
        for (value, count) in diagonal.iter_mut().zip(analysis.row_counts()) {
            let [count, roundings] = [count, count + 3].map(|n| Interval::of(n.into()));
            *value += -(Interval::of(2.0 * f64::EPSILON) * count * roundings);
        }
        Ok(Some(Self { scales, values, diagonal, factor: Factor::new(analysis) }))
    }

    /// x ← about M⁻¹x, or 0. No proof relies on its accuracy.
    pub fn solve_roughly(
        &mut self,
        x: &mut [f64],
        team: &Team,
        clock: &mut dyn Clock,
    ) -> Proof<()> {
        if self.exceeds(0.0, team, clock)? {
            let scale = |x: &mut [f64]| x.iter_mut().zip(&self.scales).for_each(|(x, by)| *x *= by);
            scale(x);
            self.factor.solve(x);
            scale(x);
        } else {
            x.fill(0.0);
        }
        Ok(())
    }

    /// Whether D·M·D − `shift`·I ⪰ 0 is proved, in the rows whose scale is not 0.
    pub fn exceeds(&mut self, shift: f64, team: &Team, clock: &mut dyn Clock) -> Proof<bool> {
        let lowered = self.diagonal.iter().map(|&value| (value - Interval::of(shift)).low);
        let values = memory::collect(self.values.iter().copied().chain(lowered));
        Ok(self.factor.compute(&values, None, team, &mut || clock.poll())?)
    }
}
