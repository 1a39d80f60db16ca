//! A block whose objective has −w·ln det X. Its central path is XS = (w + μ)·I, and ends inside the cone.

use std::ops::Range;

use super::iterate::Iterate;
use super::units::Units;
use crate::linalg::dense::Scalar;

pub struct LogDet {
    pub places: Range<usize>,
    side: usize,
    /// w in the scaled units.
    pub weight: f64,
    /// What ln det X has in the form's units beyond its scaled value.
    offset: f64,
}

impl LogDet {
    /// For the form's `block` of this `side` and `weight`, which starts at `first` in a flat matrix.
    pub fn new(units: &Units, (block, weight): (usize, f64), side: usize, first: usize) -> Self {
        let offset =
            units.of_block(block)[..side].iter().map(|d| 2.0 * d.ln() - units.rhs.ln()).sum();
        Self { places: first..first + side * side, side, weight: units.log_weight(weight), offset }
    }

    /// The block's ⟨X,S⟩ at the end of the path.
    pub fn product(&self) -> f64 {
        self.weight * self.side as f64
    }

    /// Its terms in the scaled primal and dual objectives.
    pub fn objectives<T: Scalar>(&self, point: &Iterate<T>) -> [f64; 2] {
        let [x, s] = [&point.x, &point.s].map(|side| {
            let diagonal = side.factor[self.places.clone()].iter().step_by(self.side + 1);
            diagonal.map(|root| 2.0 * root.to_f64().ln()).sum::<f64>()
        });
        let constant = self.product() * (1.0 - self.weight.ln());
        [-self.weight * (x + self.offset), self.weight * (s - self.offset) + constant]
    }
}
