//! From the method's vectors to the form's points, and back.

use super::bounds;
use super::cone::Cones;
use super::data::Data;
use super::iterate::Iterate;
use super::matrix;
use crate::linalg::dense::{self, View};
use crate::linalg::{memory, vector};
use crate::model::{Block, BlockValue, Point};

impl Data<'_> {
    /// The blocks of X, where the `cones` have projected `z` to `x`. For a ray, `constant` is 0,
    /// else 1.
    pub fn blocks(
        &self,
        cones: &Cones,
        z: &[f64],
        x: &[f64],
        constant: f64,
    ) -> Option<Vec<BlockValue>> {
        let (problem, layout) = (self.problem(), &self.layout);
        let mut x = memory::copied(x);
        if constant != 0.0 {
            let mut moved = Vec::new();
            self.misses(&x, |place, value| memory::push(&mut moved, (place, value)));
            moved.into_iter().for_each(|(place, value)| x[place] = value);
        }
        let mut blocks = memory::with_capacity(layout.parts.len());
        for (k, part) in layout.parts.iter().enumerate() {
            let (n, lengths) = (part.rows.len(), &layout.lengths[part.rows.clone()]);
            let mut values;
            if part.shape.is_semidefinite() {
                let source = if part.log_weight > 0.0 { &x } else { z };
                let afresh = || matrix::factor(part, &source[part.places.clone()]);
                let columns = cones.factor(k).map(memory::copied).or_else(afresh)?;
                let rank = (columns.len() / n).max(1);
                values = memory::zeros(n * rank);
                for (r, column) in columns.chunks(n).enumerate() {
                    (0..n).for_each(|i| values[i * rank + r] = lengths[i] * column[i]);
                }
            } else {
                values = memory::zeros(n);
                layout.entries(k).for_each(|(place, [j, _], unit)| values[j] = unit * x[place]);
            }
            blocks.push(BlockValue::with_values(part.shape, values));
        }
        let slacks = &self.form.structure.slacks;
        for bound in self.bounds.iter().filter(|bound| bound.sides != [true; 2]) {
            let slack = slacks[slacks.partition_point(|slack| slack.constraint < bound.constraint)];
            let (place, unit) = self.locate(bound);
            let room =
                (constant * bound.limit(problem) - unit * x[place]) * bound.coefficient(problem);
            blocks[slack.block as usize].values_mut()[slack.index as usize] =
                room / slack.coefficient;
        }
        for (block, shape) in blocks.iter_mut().zip(problem.blocks()) {
            block.enter_cone();
            if shape == Block::Semidefinite(1) {
                *block = BlockValue::with_values(shape, vec![block.values()[0].sqrt()]);
            }
        }
        Some(blocks)
    }

    /// The multipliers of all constraints, from those of the rows, and `by` times those of the box.
    /// Every inequality's has its proper sign.
    pub fn multipliers(&self, y: &[f64], by: f64, push: &[f64]) -> Vec<f64> {
        let problem = self.problem();
        let mut all = memory::zeros(problem.rhs.len());
        for (y, &(i, scale)) in y.iter().zip(&self.origins).take(y.len() - self.squares.len()) {
            all[i as usize] = y * scale;
        }
        for slack in self.slacks.iter().filter(|slack| slack.coefficient * y[slack.row] > 0.0) {
            all[self.origins[slack.row].0 as usize] = 0.0;
        }
        for group in bounds::groups(&self.bounds, problem) {
            let (place, unit) = self.locate(&group[0]);
            let side = usize::from(push[place] < 0.0);
            let limit = bounds::interval(group, problem)[side];
            if let Some(bound) = group.iter().find(|b| b.sides[side] && b.limit(problem) == limit) {
                all[bound.constraint as usize] =
                    by * push[place] / unit / bound.coefficient(problem);
            }
        }
        all
    }

    /// The vector x of these blocks, with the samples that go with it.
    fn pack(&self, blocks: &[BlockValue]) -> Vec<f64> {
        let mut x = memory::zeros(self.layout.len());
        for (k, (part, block)) in self.layout.parts.iter().zip(blocks).enumerate() {
            let (n, lengths) = (part.rows.len(), &self.layout.lengths[part.rows.clone()]);
            if part.shape.is_semidefinite() {
                let (mut factor, mut matrix) =
                    (memory::copied(block.values()), memory::zeros(n * n));
                let rank = factor.len() / n;
                factor
                    .chunks_mut(rank.max(1))
                    .zip(lengths)
                    .for_each(|(row, d)| vector::scale(d.recip(), row));
                dense::syrk(1.0, View::new(&factor, n, rank, rank), 0.0, &mut matrix, n);
                part.add_packed(&matrix, &mut x[part.places.clone()]);
            } else {
                self.layout
                    .entries(k)
                    .for_each(|(place, [j, _], unit)| x[place] = block.entry(j, j) / unit);
            }
        }
        let values = self.rows.apply(&x);
        for (i, j) in (0..values.len()).rev().zip(self.layout.samples.clone().rev()) {
            x[j] = -values[i] / self.rows.sparse.row(i).last().map_or(1.0, |(_, a)| a);
        }
        x
    }
}

impl Iterate {
    /// The evaluated point.
    pub fn point(&self, data: &Data) -> Option<Point> {
        let x = data.blocks(&self.cones, &self.state, &self.x, 1.0)?;
        Some(Point { x, y: self.multipliers(data) })
    }

    pub fn multipliers(&self, data: &Data) -> Vec<f64> {
        match data.is_feasibility {
            true => memory::zeros(data.problem().rhs.len()),
            false => data.multipliers(&self.y, self.penalty.recip(), &self.push),
        }
    }

    /// The state z = x − σ(c − Aᵀy − ν) that stands for `point`.
    pub fn state_of(&self, data: &Data, point: &Point) -> Vec<f64> {
        let (problem, sigma, mut z) = (data.problem(), self.penalty, data.pack(&point.x));
        let given =
            data.origins.iter().map(|&(i, by)| point.y.get(i as usize).map_or(0.0, |y| y / by));
        let mut y = memory::collect(given);
        let samples = data.layout.samples.clone().zip(&data.squares).rev();
        for (i, (j, [target, weight])) in (0..y.len()).rev().zip(samples) {
            y[i] =
                weight * (z[j] - target) / data.rows.sparse.row(i).last().map_or(1.0, |(_, a)| a);
        }
        vector::axpy(-sigma, &data.cost, &mut z);
        data.rows.add_transposed(sigma, &y, &mut z);
        if !self.push.is_empty() {
            let mut push = memory::zeros(z.len());
            for bound in &data.bounds {
                let (place, unit) = data.locate(bound);
                push[place] +=
                    sigma * point.y[bound.constraint as usize] * unit * bound.coefficient(problem);
            }
            vector::axpy(1.0, &push, &mut z);
            memory::reserve(&mut z, y.len());
            z.extend(data.rows.apply(&push));
        }
        z
    }
}
