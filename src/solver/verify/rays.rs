//! The search for a ray that can be verified.

use super::Search;
use crate::certificate::verified::{Data, Failure, Proof, rays};
use crate::linalg::{memory, vector};
use crate::model::{BlockValue, Point, Problem, Status};

impl Search<'_, '_> {
    /// Verifies the `status` from a `ray` whose objective is ±1. Returns how far from 0 it is shown to be.
    pub fn ray(&mut self, problem: &Problem, ray: &Point, status: Status) -> Proof<f64> {
        let of_y = status == Status::PrimalInfeasible;
        let rays = if of_y { rays::of_multipliers(problem) } else { rays::of_variables(problem) };
        // Half of the ray leaves room to the limit on its objective.
        let Point { x, mut y } = ray.duplicate();
        let blocks = x.into_iter().zip(rays.blocks());
        let mut x =
            memory::collect(blocks.map(|(block, shape)| {
                BlockValue::with_values(shape, memory::copied(block.values()))
            }));
        memory::push(&mut x, BlockValue::Diagonal(vec![1.0]));
        x.iter_mut().for_each(|block| block.scale(0.5));
        vector::scale(0.5, &mut y);
        y.extend((!of_y).then_some(1.0));
        let (data, point) = (Data::new(&rays)?, Point { x, y });
        let distance = match of_y {
            true => self.lower_bound(&data, &point, 0.0)?,
            false => -self.upper_bound(&data, &point, 0.0)?,
        };
        (distance > 0.0).then_some(distance).ok_or(Failure::Outside)
    }
}
