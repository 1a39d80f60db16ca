//! Between the form's points and the method's vector.

use super::data::{Data, Layout};
use crate::linalg::memory;
use crate::model::{Block, BlockValue, Point};

impl Data<'_> {
    /// The form's point for the vector `x` with these `residuals`, and the multipliers `y`.
    pub fn point(&self, layout: &Layout, x: &[f64], residuals: &[f64], y: &[f64]) -> Point {
        let problem = &self.form.problem;
        let blocks = problem.blocks().zip(problem.first_rows()).map(|(shape, first)| {
            let width = layout.row(first).len().max(1);
            let mut values = memory::zeros(shape.size() * width);
            for (j, row) in (first..).zip(values.chunks_mut(width)) {
                let length = self.lengths[j].powi(if shape.is_semidefinite() { 1 } else { 2 });
                row.iter_mut().zip(&x[layout.row(j)]).for_each(|(out, x)| *out = length * x);
            }
            let mut block = BlockValue::with_values(shape, values);
            block.enter_cone();
            block
        });
        let mut x = memory::collect(blocks);
        for slack in &self.form.structure.slacks {
            let (i, block) = (slack.constraint as usize + 1, &mut x[slack.block as usize]);
            let value = residuals[i].max(0.0) / (self.scales[i] * slack.coefficient).abs();
            let is_factor = block.shape().is_semidefinite();
            block.values_mut()[slack.index as usize] = if is_factor { value.sqrt() } else { value };
        }
        let y = y.iter().zip(&self.scales).skip(1).take(problem.rhs.len());
        let y = y.map(|(y, scale)| y * scale / self.scales[0]);
        Point { x, y: memory::collect(y) }
    }

    /// The layout, vector and multipliers of the form's `point`.
    pub fn adopt(&self, point: &Point) -> (Layout, Vec<f64>, Vec<f64>) {
        let firsts = self.form.problem.first_rows();
        let width = |block: &BlockValue| block.values().len() / block.shape().size();
        let ranks = self.blocks.iter().map(|rows| firsts.partition_point(|&j| j < rows.start));
        let layout = self.layout(ranks.map(|k| width(&point.x[k])));
        let mut x = memory::filled(layout.len(), 1.0);
        for (block, first) in point.x.iter().zip(firsts) {
            let power = if matches!(block.shape(), Block::Semidefinite(_)) { 1 } else { 2 };
            for (j, row) in (first..).zip(block.values().chunks(width(block).max(1))) {
                let length = self.lengths[j].powi(power);
                x[layout.row(j)].iter_mut().zip(row).for_each(|(x, value)| *x = value / length);
            }
        }
        let mut y = memory::zeros(self.rhs.len());
        for (i, value) in (1..).zip(&point.y) {
            y[i] = self.in_cone(i, value * self.scales[0] / self.scales[i]);
        }
        y[0] = -1.0;
        // The multiplier of a sign is its variable's entry of S.
        let mut slack = memory::zeros(x.len());
        self.apply(-2.0, &y, &layout, &x, &mut slack);
        for sign in self.entries.iter().filter(|e| e.matrix as usize > point.y.len()) {
            y[sign.matrix as usize] = slack[layout.row(sign.row as usize).start].max(0.0);
        }
        (layout, x, y)
    }
}
