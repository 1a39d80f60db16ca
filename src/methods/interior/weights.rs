//! The scaling H of the variables that are not in a matrix: Δx = target − H·Δs.
//!
//! Their part of the Schur complement is a sum of weighted outer products of columns:
//! - A nonnegative variable has the weight x/s.
//! - A free variable has no barrier, so its weight would be infinite. A proximal term keeps it
//!   finite: x²/μ, as for a nonnegative variable of its size on the central path. More would keep
//!   its dual equation better, and cost digits in the Schur complement.
//! - A quadratic variable has the inverse of its curvature.
//! - An exponential or power cone has H = Σ hhᵀ, and the three columns A·h in place of its own.
//! - A second-order block has H = η²(I + (ω² − 1)p₊p₊ᵀ + (ω⁻² − 1)p₋p₋ᵀ), with p± = (1, ±q)/√2. So
//!   it adds only the two columns A·p± to its own, whatever its length.

use super::data::{Data, triple};
use super::iterate::Iterate;
use crate::cones::{Triple, second_order};
use crate::linalg::dense::Scalar;
use crate::linalg::memory;

pub struct Weights<T> {
    /// One for each of the [`Data::columns`].
    pub weights: Vec<T>,
    /// The values of all those columns.
    pub values: Vec<T>,
    /// In the place of each second-order block, its frame.
    frames: Vec<T>,
    /// The vectors h of each cone of three entries.
    roots: Vec<[Triple; 3]>,
}

impl<T: Scalar> Weights<T> {
    pub fn new(data: &Data) -> Self {
        let mut values = memory::filled(data.columns.rows.len(), T::ZERO);
        values.iter_mut().zip(&data.columns.values).for_each(|(to, &value)| *to = T::of(value));
        let [weights, frames] =
            [data.columns.count(), data.costs.len()].map(|len| memory::filled(len, T::ZERO));
        Self { weights, values, frames, roots: memory::filled(data.triples.len(), [[0.0; 3]; 3]) }
    }

    pub fn update(&mut self, data: &Data, point: &Iterate<T>) {
        let (x, s, one) = (&point.x.matrix, &point.s.matrix, T::of(1.0));
        if !data.free.is_empty() {
            let mean = point.complementarity(data) / data.degree();
            // A variable that is near zero has the size of the others: at first that of the start.
            let least = (mean * point.x.start / point.s.start).max(1.0);
            let weight = |j: usize| (x[j].to_f64().powi(2) + least) / mean;
            data.free.clone().for_each(|j| self.weights[j] = T::of(weight(j)));
        }
        self.weights.iter_mut().zip(&data.curvatures).for_each(|(w, q)| *w = T::of(q.recip()));
        data.nonnegative.clone().for_each(|j| self.weights[j] = x[j] / s[j]);
        let (columns, mut image) = (&data.columns, memory::filled(data.rows(), T::ZERO));
        for (cone, extra) in data.second_order.iter().zip((data.costs.len()..).step_by(2)) {
            let frame = &mut self.frames[cone.clone()];
            let weight = second_order::scaling(&x[cone.clone()], &s[cone.clone()], frame);
            self.weights[cone.clone()].fill(weight);
            let square = frame[0] * frame[0];
            for (column, sign, stretch) in [(extra, 1.0, square), (extra + 1, -1.0, one / square)] {
                self.weights[column] = (weight * (stretch - one)).times(0.5);
                columns.add_to(cone.start, one, &mut image);
                for (j, q) in cone.clone().zip(&*frame).skip(1) {
                    columns.add_to(j, q.times(sign), &mut image);
                }
                columns.take(column, &mut image, &mut self.values);
            }
        }
        let mut further = data.costs.len() + 2 * data.second_order.len()..;
        for (&(first, barrier), root) in data.triples.iter().zip(&mut self.roots) {
            *root = barrier.scaling(triple(x, first), triple(s, first));
            for (h, column) in root.iter().zip(&mut further) {
                (0..3).for_each(|j| columns.add_to(first + j, T::of(h[j]), &mut image));
                columns.take(column, &mut image, &mut self.values);
                self.weights[column] = one;
            }
        }
    }

    /// g ← H·g.
    pub fn apply(&self, data: &Data, g: &mut [T]) {
        for cone in &data.second_order {
            let frame = &self.frames[cone.clone()];
            second_order::boost(frame, frame[0] * frame[0], &mut g[cone.clone()]);
        }
        let (weighted, triples) =
            g[..data.costs.len()].split_at_mut(data.costs.len() - 3 * self.roots.len());
        weighted.iter_mut().zip(&self.weights).for_each(|(g, &w)| *g = *g * w);
        for (g, root) in triples.chunks_exact_mut(3).zip(&self.roots) {
            let parts = root.map(|h| g[0].times(h[0]) + g[1].times(h[1]) + g[2].times(h[2]));
            (0..3).for_each(|j| {
                g[j] = (0..3).fold(T::ZERO, |sum, k| sum + parts[k].times(root[k][j]))
            });
        }
    }

    /// out ← μ·s⁻¹ − x, less `curvature` times the second-order term of the changes `before`.
    pub fn target(
        &self,
        data: &Data,
        point: &Iterate<T>,
        (mean, curvature): (f64, f64),
        before: Option<[&[T]; 2]>,
        out: &mut [T],
    ) {
        let (x, s, len) = (&point.x.matrix, &point.s.matrix, data.costs.len());
        out[..len].fill(T::ZERO);
        if let Some([dx, ds]) = before {
            data.nonnegative.clone().for_each(|j| out[j] = dx[j] * ds[j] / s[j]);
            let [mut s, mut ds] = [&s[..len], &ds[..len]].map(memory::copied);
            for cone in &data.second_order {
                let [s, ds, out] = [&mut s[..], &mut ds, out].map(|v| &mut v[cone.clone()]);
                out.copy_from_slice(&dx[cone.clone()]);
                second_order::cross_term(&self.frames[cone.clone()], s, out, ds);
            }
            for &(first, barrier) in &data.triples {
                let [s, dx, ds] = [&s, dx, &ds].map(|values| triple(values, first));
                out[first..][..3].copy_from_slice(&barrier.cross_term(s, dx, ds).map(T::of));
            }
        }
        (data.free.end..len).for_each(|j| out[j] = -x[j] - out[j].times(curvature));
        data.nonnegative.clone().for_each(|j| out[j] += T::of(mean) / s[j]);
        for cone in &data.second_order {
            second_order::add_inverse(&s[cone.clone()], mean, &mut out[cone.clone()]);
        }
        for &(first, barrier) in &data.triples {
            (first..)
                .zip(barrier.shadow(triple(s, first)))
                .for_each(|(j, x)| out[j] += T::of(mean * x));
        }
    }
}
