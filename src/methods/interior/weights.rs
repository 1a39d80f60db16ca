//! The scaling H of the variables that are not in a matrix: Δx = target − H·Δs.
//!
//! Their part of the Schur complement is a sum of weighted outer products of columns:
//! - A nonnegative variable has the weight x/s.
//! - A free variable has no barrier, so its weight would be infinite. A proximal term keeps it
//!   finite: x²/μ, as for a nonnegative variable of its size on the central path. More would keep
//!   its dual equation better, and cost digits in the Schur complement.
//! - A second-order block has H = η²(I + (ω² − 1)p₊p₊ᵀ + (ω⁻² − 1)p₋p₋ᵀ), with p± = (1, ±q)/√2. So
//!   it adds only the two columns A·p± to its own, whatever its length.

use super::data::Data;
use super::iterate::Iterate;
use super::second_order;
use crate::linalg::dense::{Scalar, dot};
use crate::linalg::memory;

pub struct Weights<T> {
    /// One for each of the [`Data::columns`].
    pub weights: Vec<T>,
    /// The values of all those columns.
    pub values: Vec<T>,
    /// In the place of each second-order block, its frame.
    frames: Vec<T>,
}

impl<T: Scalar> Weights<T> {
    pub fn new(data: &Data) -> Self {
        let mut values = memory::filled(data.columns.rows.len(), T::ZERO);
        values.iter_mut().zip(&data.columns.values).for_each(|(to, &value)| *to = T::of(value));
        let [weights, frames] =
            [data.columns.count(), data.costs.len()].map(|len| memory::filled(len, T::ZERO));
        Self { weights, values, frames }
    }

    pub fn update(&mut self, data: &Data, point: &Iterate<T>) {
        let (x, s, one) = (&point.x.matrix, &point.s.matrix, T::of(1.0));
        if !data.free.is_empty() {
            let mean = dot(x, s).to_f64() / data.degree();
            // A variable that is near zero has the size of the others: at first that of the start.
            let least = (mean * point.x.start / point.s.start).max(1.0);
            let weight = |j: usize| (x[j].to_f64().powi(2) + least) / mean;
            data.free.clone().for_each(|j| self.weights[j] = T::of(weight(j)));
        }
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
                for k in columns.span(column) {
                    self.values[k] =
                        std::mem::replace(&mut image[columns.rows[k] as usize], T::ZERO);
                }
            }
        }
    }

    /// g ← H·g.
    pub fn apply(&self, data: &Data, g: &mut [T]) {
        for cone in &data.second_order {
            let frame = &self.frames[cone.clone()];
            second_order::boost(frame, frame[0] * frame[0], &mut g[cone.clone()]);
        }
        g[..data.costs.len()].iter_mut().zip(&self.weights).for_each(|(g, &w)| *g = *g * w);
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
        }
        (data.free.end..len).for_each(|j| out[j] = -x[j] - out[j].times(curvature));
        data.nonnegative.clone().for_each(|j| out[j] += T::of(mean) / s[j]);
        for cone in &data.second_order {
            second_order::add_inverse(&s[cone.clone()], mean, &mut out[cone.clone()]);
        }
    }
}
