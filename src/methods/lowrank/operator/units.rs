//! The scaled problem of one solve, and the way between its units and the user's.
//!
//! X = `size`·D·X̃·D, b̃ has unit norm, and so has the objective's gradient at X = 0.

use super::Operator;
use super::layout::Layout;
use crate::linalg::aligned::Aligned;
use crate::linalg::{memory, vector};
use crate::model::{BlockValue, Factor, Norms, Point, Problem, Result, Smooth};

/// The geometric mean of this many rows' norms, evenly spread, is as good as that of all.
const SAMPLED_ROWS: usize = 4096;

pub struct Scaled<'a> {
    pub operator: &'a Operator,
    pub problem: &'a Problem,
    /// b̃, in the order of the operator's rows.
    pub rhs: Vec<f64>,
    size: f64,
    /// What the objective was divided by.
    slope: f64,
    /// The weight of the operator's unit cost matrix in the objective: 1 unless there is a loss.
    pub cost_weight: f64,
    /// The scaled penalty that matches a penalty of 1 on the user's rows, at their typical norm.
    pub penalty_unit: f64,
    /// 1 + ‖b‖∞, which the primal error is measured against.
    pub error_unit: f64,
}

fn length(values: impl Iterator<Item = f64> + Clone) -> f64 {
    Norms::of(values.map(|value| (value, 1.0))).two
}

fn or_one(value: f64) -> f64 {
    if value.is_normal() { value } else { 1.0 }
}

impl<'a> Scaled<'a> {
    pub fn new(operator: &'a Operator, problem: &'a Problem) -> Result<Self> {
        let (scales, sample_scales) = operator.row_scales.split_at(problem.rhs.len());
        let rows = operator.matrices.iter().zip(scales);
        let mut rhs =
            memory::collect(rows.map(|(&matrix, scale)| problem.rhs[matrix as usize - 1] * scale));
        let mut size = length(rhs.iter().copied());
        let mut slope = operator.cost.norm;
        if let Some(smooth) = &problem.smooth {
            // Samples are about as large as their targets, or else taken to be near 1.
            let typical = |j: usize| {
                if let Smooth::LeastSquares { targets, .. } = smooth { targets[j] } else { 1.0 }
            };
            if size == 0.0 || matches!(smooth, Smooth::LeastSquares { .. }) {
                size = size.max(length(
                    sample_scales.iter().enumerate().map(|(j, scale)| scale * typical(j)),
                ));
            }
            let mut gradient = memory::zeros(smooth.len());
            smooth.evaluate(&memory::zeros(smooth.len()), &mut gradient)?;
            slope =
                slope.hypot(length(gradient.iter().zip(sample_scales).map(|(g, scale)| g / scale)));
        }
        let (size, slope) = (or_one(size), or_one(slope));
        rhs.iter_mut().for_each(|b| *b /= size);
        let logs =
            scales.iter().step_by(scales.len() / SAMPLED_ROWS + 1).map(|scale| scale.abs().ln());
        let mean_log = logs.clone().sum::<f64>() / logs.count().max(1) as f64;
        let penalty_unit = or_one(size / slope * (-2.0 * mean_log).exp());
        let (cost_weight, error_unit) =
            (operator.cost.norm / slope, 1.0 + vector::max_abs(&problem.rhs));
        Ok(Self { operator, problem, rhs, size, slope, cost_weight, penalty_unit, error_unit })
    }

    /// The user's objective for a scaled objective of 1.
    pub fn objective_unit(&self) -> f64 {
        self.size * self.slope
    }

    /// Whether every feasible X is optimal.
    pub fn lacks_objective(&self) -> bool {
        self.cost_weight == 0.0 && self.problem.smooth.is_none()
    }

    /// The user's residual is the scaled one times the number, over the row's scale.
    pub fn residual_units(&self) -> (&[f64], f64) {
        (&self.operator.row_scales[..self.rhs.len()], self.size)
    }

    /// The scaled value of γ = 1 in the term γ/2·‖U − V‖².
    pub fn coupling_unit(&self) -> f64 {
        self.slope.recip()
    }

    /// For each sample: the user's value of a scaled 1, and the scaled value of a slope of 1.
    pub fn sample_units(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        let scales = &self.operator.row_scales[self.rhs.len()..];
        scales.iter().map(|scale| (self.size / scale, (scale * self.slope).recip()))
    }

    /// The user's point for a scaled factor, of which block k keeps `kept(k)` columns.
    pub fn unscale(
        &self,
        layout: &Layout,
        factor: &[f64],
        y: &[f64],
        kept: impl Fn(usize) -> usize,
    ) -> Point {
        let root = self.size.sqrt();
        let blocks = layout.panels.iter().zip(self.problem.blocks()).enumerate().map(
            |(k, (panel, shape))| {
                let rank = kept(k).clamp(1, panel.rank);
                let mut values = memory::with_capacity(panel.rows * rank);
                let scales = &self.operator.variable_scales[panel.row_numbers()];
                for (row, scale) in factor[panel.span()].chunks_exact(panel.stride).zip(scales) {
                    values.extend(row[..rank].iter().map(|value| value * scale * root));
                }
                if !shape.is_diagonal() {
                    return BlockValue::Factor(Factor { rows: panel.rows, rank, values });
                }
                values.iter_mut().for_each(|value| *value *= *value);
                BlockValue::Diagonal(values)
            },
        );
        let mut point = Point { x: memory::collect(blocks), y: memory::zeros(self.rhs.len()) };
        for ((&matrix, scale), y) in
            self.operator.matrices.iter().zip(&self.operator.row_scales).zip(y)
        {
            point.y[matrix as usize - 1] = y * scale * self.slope;
        }
        point
    }

    /// The scaled factor and multipliers of a user's point, for a layout that is wide enough.
    pub fn scale(&self, point: &Point, layout: &Layout) -> (Aligned, Vec<f64>) {
        let mut factor = Aligned::zeros(layout.len);
        let root = self.size.sqrt();
        for (panel, block) in layout.panels.iter().zip(&point.x) {
            let scales = &self.operator.variable_scales[panel.row_numbers()];
            for (i, (row, scale)) in
                factor[panel.span()].chunks_exact_mut(panel.stride).zip(scales).enumerate()
            {
                match block {
                    BlockValue::Factor(given) if !panel.is_scalar() => {
                        row.iter_mut()
                            .zip(given.row(i))
                            .for_each(|(to, from)| *to = from / (scale * root));
                    }
                    _ => row[0] = block.entry(i, i).sqrt() / (scale * root),
                }
            }
        }
        let rows =
            self.operator.matrices.iter().zip(&self.operator.row_scales).take(self.rhs.len());
        let mut y = memory::collect(
            rows.map(|(&matrix, scale)| point.y[matrix as usize - 1] / (scale * self.slope)),
        );
        self.operator.null_space.lift(0.0, &mut y);
        (factor, y)
    }
}
