//! All vectors.

use std::ops::Range;

use super::Cone;

pub struct Free;

impl Cone for Free {
    fn project(&self, z: &[f64], x: &mut [f64]) {
        x.copy_from_slice(z);
    }

    fn enter(&self, _: &mut [f64]) {}

    fn reaches(&self, _: &[f64], _: &dyn Fn(usize) -> f64) -> bool {
        true
    }

    fn centre(&self, _: usize) -> f64 {
        0.0
    }

    fn is_separable(&self) -> bool {
        true
    }

    fn leaders(&self, _: usize) -> Range<usize> {
        0..0
    }
}
