//! The projection onto the cone, block by block.

use super::layout::{Layout, Part};
use super::matrix::Matrix;
use super::{cost, log_det};
use crate::cones::Cone;
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::model::Block;

/// What one block's last projection found.
#[derive(Default)]
struct Projection {
    matrix: Matrix,
    /// Nominal seconds; `None` if it failed.
    seconds: Option<f64>,
    log_det: f64,
}

pub struct Cones {
    blocks: Vec<Projection>,
    /// The share of the work that each block belongs to, and the count of shares.
    shares: (Vec<usize>, usize),
}

impl Cones {
    pub fn new(layout: &Layout, team: &Team) -> Self {
        let seconds = |k: usize| cost::projection(layout.parts[k].shape);
        let mut order = memory::collect(0..layout.parts.len());
        order.sort_by(|&a, &b| seconds(b).total_cmp(&seconds(a)));
        let total: f64 = order.iter().map(|&k| seconds(k)).sum();
        let mut loads =
            vec![0.0_f64; team.shares((total / cost::MULTIPLY_ADD) as usize).min(order.len())];
        // The largest block first, each to the share that has least.
        let mut shares = memory::zeroed(order.len());
        for k in order {
            shares[k] =
                (0..loads.len()).min_by(|&a, &b| loads[a].total_cmp(&loads[b])).unwrap_or(0);
            loads[shares[k]] += seconds(k);
        }
        let blocks = memory::collect(layout.parts.iter().map(|_| Projection::default()));
        Self { blocks, shares: (shares, loads.len()) }
    }

    /// Sets x to the point of the cone nearest to z, within about `accuracy`. A
    /// log-determinant counts `penalty` times. Returns the nominal seconds, or `None` if z is not finite.
    pub fn project(
        &mut self,
        layout: &Layout,
        z: &[f64],
        mut x: &mut [f64],
        [accuracy, penalty]: [f64; 2],
        team: &Team,
    ) -> Option<f64> {
        // Each block's part of the accuracy goes by its cost.
        let total: f64 = layout.parts.iter().map(|part| cost::projection(part.shape)).sum();
        let within = |shape: Block| accuracy * (cost::projection(shape) / total).sqrt();
        let mut jobs: Vec<Vec<_>> = (0..self.shares.1).map(|_| Vec::new()).collect();
        for ((part, block), &share) in layout.parts.iter().zip(&mut self.blocks).zip(&self.shares.0)
        {
            let own = x.split_off_mut(..part.places.len())?;
            memory::push(&mut jobs[share], (block, part, &z[part.places.clone()], own));
        }
        team.each(jobs, |job| {
            for (block, part, z, x) in job {
                match penalty * part.log_weight {
                    0.0 => block.project(part, z, x, within(part.shape)),
                    weight => block.soften(part, weight, z, x),
                }
            }
        });
        self.blocks.iter().map(|block| block.seconds).sum()
    }

    /// ln det x of this block, if it has a weight.
    pub fn log_det(&self, block: usize) -> f64 {
        self.blocks[block].log_det
    }

    /// See [`Matrix::factor`].
    pub fn factor(&self, block: usize) -> Option<&[f64]> {
        self.blocks[block].matrix.factor.as_deref()
    }

    pub fn largest_rank(&self) -> usize {
        self.blocks.iter().map(|block| block.matrix.rank).max().unwrap_or(0)
    }
}

impl Projection {
    fn soften(&mut self, part: &Part, weight: f64, z: &[f64], x: &mut [f64]) {
        let shape = part.shape;
        let log_det = log_det::proximal_point(part, weight, z, x);
        (self.seconds, self.matrix.rank) = (log_det.map(|_| cost::projection(shape)), shape.size());
        self.log_det = log_det.unwrap_or(0.0);
    }

    fn project(&mut self, part: &Part, z: &[f64], x: &mut [f64], accuracy: f64) {
        let shape = part.shape;
        self.seconds = Some(cost::projection(shape));
        if shape.is_semidefinite() {
            self.seconds = self.matrix.project(part, z, x, accuracy);
        } else {
            shape.project(z, x);
        }
    }
}
