//! A strictly interior point of the scaled problem, and its way back to the form's units.

use super::block::Block;
use super::cone::Cone;
use super::data::{Data, is_matrix};
use super::flat::Flat;
use super::sparse_slack::SparseSlack;
use crate::linalg::dense::{Scalar, dot};
use crate::linalg::memory;
use crate::methods::{Clock, Step};
use crate::model::{Found, Problem};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    X,
    S,
}

impl Side {
    /// How this side's part in the `block` is factored, unless it is densely.
    pub fn sparse(self, block: &Block) -> Option<&SparseSlack> {
        block.sparse_slack.as_ref().filter(|_| self == Self::S)
    }
}

/// A flat matrix inside the cone, with the Cholesky factors of its semidefinite blocks.
pub struct Definite<T: Scalar> {
    pub side: Side,
    pub matrix: Flat<T>,
    pub factor: Flat<T>,
    /// The multiple of the identity that the run started with.
    pub start: f64,
}

impl<T: Scalar> Definite<T> {
    fn identity_times(data: &Data, side: Side, start: f64) -> Self {
        let (mut matrix, mut factor, size) = (data.zeros(), data.zeros(), T::of(start));
        data.centre(side).for_each(|(place, value)| matrix[place] = size.times(value));
        data.diagonal().for_each(|place| factor[place] = size.root());
        for block in data.blocks.iter().filter(|block| side.sparse(block).is_some()) {
            factor[block.range()].fill(T::ZERO);
            factor[block.offset..][..block.n].fill(size.root());
        }
        Self { side, matrix, factor, start }
    }
}

pub struct Iterate<T: Scalar> {
    pub x: Definite<T>,
    pub y: Vec<T>,
    pub s: Definite<T>,
}

/// An iterate from which a run in a higher precision can go on.
pub struct Saved([Vec<f64>; 3]);

impl<T: Scalar> Iterate<T> {
    /// X and S are these multiples of the identity.
    pub fn start(data: &Data, sizes: [f64; 2], clock: &mut dyn Clock) -> Step<Self> {
        let [x, s] = [(Side::X, sizes[0]), (Side::S, sizes[1])]
            .map(|(side, size)| clock.poll().map(|()| Definite::identity_times(data, side, size)));
        clock.poll()?;
        Ok(Self { x: x?, y: memory::filled(data.rows(), T::ZERO), s: s? })
    }

    /// y, X and S as doubles.
    pub fn saved(&self) -> Saved {
        let parts = [&self.y[..], &self.x.matrix, &self.s.matrix];
        Saved(parts.map(|part| memory::collect(part.iter().map(|value| value.to_f64()))))
    }

    /// Moves to a `saved` iterate, unless it is inside the cone only by rounding.
    pub fn resume(&mut self, saved: Saved, cone: &mut Cone<T>, clock: &mut dyn Clock) -> Step<()> {
        let (Saved([y, x, s]), data) = (saved, cone.data);
        let y = memory::collect(y.into_iter().map(T::of));
        let [x, s] = [x, s].map(|part| data.spares.collect(part.into_iter().map(T::of)));
        let [mut x_factor, mut s_factor] = [&x, &s].map(|matrix| data.copied(matrix));
        if cone.factor(Side::X, &mut x_factor, clock)?
            && cone.factor(Side::S, &mut s_factor, clock)?
        {
            (self.x.matrix, self.x.factor, self.y) = (x, x_factor, y);
            (self.s.matrix, self.s.factor) = (s, s_factor);
        }
        Ok(())
    }

    pub fn complementarity(&self, data: &Data) -> f64 {
        data.complementarity(|part| {
            dot(&self.x.matrix[part.clone()], &self.s.matrix[part]).to_f64()
        })
    }

    /// (X, y) in the form's units.
    pub fn point(&self, data: &Data, problem: &Problem) -> Found {
        let x = problem.blocks().zip(&data.offsets).enumerate().map(|(k, (shape, &offset))| {
            let (n, d, rhs) = (shape.size(), data.units.of_block(k), T::of(data.units.rhs));
            if !is_matrix(shape) {
                let values = self.x.matrix[offset..][..n].iter().zip(d);
                let values = values.map(|(x, &d)| x.times(d).times(d) / rhs);
                let values = values.map(|x| if shape.is_semidefinite() { x.root() } else { x });
                return (shape, memory::collect(values));
            }
            let (upper, mut lower) = (&self.x.factor[offset..], memory::filled(n * n, T::ZERO));
            for (i, row) in lower.chunks_exact_mut(n).enumerate() {
                let unit = T::of(d[i]) / rhs.root();
                (0..=i).for_each(|j| row[j] = upper[j * n + i] * unit);
            }
            (shape, lower)
        });
        Found::new(x, &multipliers(data, &self.y))
    }
}

/// y in the form's order and units.
pub fn multipliers<T: Scalar>(data: &Data, y: &[T]) -> Vec<T> {
    let (mut unscaled, units) = (memory::filled(y.len(), T::ZERO), &data.units.matrices);
    for (&matrix, y) in data.matrices.iter().zip(y) {
        unscaled[matrix - 1] = y.times(units[matrix] / units[0]);
    }
    unscaled
}
