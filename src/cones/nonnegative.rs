//! x ≥ 0.

use std::ops::Range;

use super::Cone;
use crate::linalg::vector;

pub struct Nonnegative;

impl Cone for Nonnegative {
    fn project(&self, z: &[f64], x: &mut [f64]) {
        vector::assign(x, [z], |_, [z]| z.max(0.0));
    }

    fn enter(&self, x: &mut [f64]) {
        x.iter_mut().for_each(|x| *x = x.max(0.0));
    }

    fn reaches(&self, x: &[f64], room: &dyn Fn(usize) -> f64) -> bool {
        x.iter().enumerate().all(|(j, x)| x + room(j) >= 0.0)
    }

    fn centre(&self, _: usize) -> f64 {
        1.0
    }

    fn is_separable(&self) -> bool {
        true
    }

    fn leaders(&self, _: usize) -> Range<usize> {
        0..0
    }
}
