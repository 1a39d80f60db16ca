//! The scaled problem of one solve, and the way between its units and the form's.
//!
//! X = `size`·D·X̃·D, b̃ has unit norm, and so has the objective's gradient at X = 0.

use super::{Layout, Operator};
use crate::linalg::aligned::Aligned;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};
use crate::model::{BlockValue, Norms, Point, Result, Smooth};
use crate::presolve::Form;

/// The geometric mean of this many rows' norms, evenly spread, is as good as that of all.
const SAMPLED_ROWS: usize = 4096;

pub struct Scaled<'a> {
    pub operator: Operator,
    pub form: &'a Form<'a>,
    /// See [`Form::fixed_trace`].
    pub traces: Vec<(usize, f64)>,
    pub has_fixed_trace: bool,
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
    pub fn new(form: &'a Form<'a>, shortcuts: bool) -> Result<Self> {
        let (operator, problem) = (Operator::new(form, shortcuts), &*form.problem);
        let (scales, sample_scales) = operator.row_scales.split_at(problem.rhs.len());
        let rows = operator.matrices.iter().zip(scales);
        let mut rhs =
            memory::collect(rows.map(|(&matrix, scale)| problem.rhs[matrix as usize - 1] * scale));
        let mut size = operator.copies.norm(length(rhs.iter().copied()));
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
        let [sum, count] = operator.copies.sums([logs.clone().sum(), logs.count() as f64]);
        let mean_log = sum / count.max(1.0);
        let penalty_unit = or_one(size / slope * (-2.0 * mean_log).exp());
        let (cost_weight, error_unit) =
            (operator.cost.norm / slope, 1.0 + operator.copies.max(vector::max_abs(&problem.rhs)));
        let (traces, has_fixed_trace) =
            if shortcuts { form.fixed_trace() } else { Default::default() };
        Ok(Self {
            operator,
            form,
            traces,
            has_fixed_trace,
            rhs,
            size,
            slope,
            cost_weight,
            penalty_unit,
            error_unit,
        })
    }

    /// The user's objective for a scaled objective of 1.
    pub fn objective_unit(&self) -> f64 {
        self.size * self.slope
    }

    /// Whether every feasible X is optimal.
    pub fn lacks_objective(&self) -> bool {
        self.cost_weight == 0.0 && self.form.problem.smooth.is_none()
    }

    /// The user's residual is the scaled one times the number, over the row's scale.
    pub fn residual_units(&self) -> (&[f64], f64) {
        (&self.operator.row_scales[..self.rhs.len()], self.size)
    }

    /// The scaled value of an eigenvalue of 1 in S.
    pub fn slack_unit(&self) -> f64 {
        self.slope.recip()
    }

    /// For each sample: the user's value of a scaled 1, and the scaled value of a slope of 1.
    pub fn sample_units(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        let scales = &self.operator.row_scales[self.rhs.len()..];
        scales.iter().map(|scale| (self.size / scale, (scale * self.slope).recip()))
    }

    /// The form's point for a scaled factor, of which block k keeps `kept(k)` columns. Its slacks
    /// are 0.
    pub fn unscale(
        &self,
        layout: &Layout,
        factor: &[f64],
        y: &[f64],
        kept: impl Fn(usize) -> usize,
    ) -> Point {
        let (problem, numbering) = (&self.form.problem, &self.operator.numbering);
        let blocks = problem.blocks().zip(problem.first_rows()).zip(&layout.panels).enumerate();
        let x = memory::collect(blocks.map(|(k, ((shape, first), panel))| {
            let (own, rank) = (&factor[panel.span()], kept(k).clamp(1, panel.rank));
            let mut values = memory::with_capacity(shape.size() * rank);
            for (row, length) in self.lengths(first, shape.size()) {
                let j = (numbering.of(row) as usize).wrapping_sub(panel.first);
                if !numbering.keeps(row) {
                    values.push(0.0);
                } else if shape.is_semidefinite() {
                    values.extend(own[j * panel.stride..][..rank].iter().map(|r| r * length));
                } else {
                    values.push(panel.square.product(own, own, j) * length * length);
                }
            }
            let mut block = BlockValue::with_values(shape, values);
            block.enter_cone();
            block
        }));
        let mut point = Point { x, y: memory::zeros(self.rhs.len()) };
        for ((&matrix, scale), y) in
            self.operator.matrices.iter().zip(&self.operator.row_scales).zip(y)
        {
            point.y[matrix as usize - 1] = y * scale * self.slope;
        }
        point
    }

    /// Gives each slack the value that leaves the least residual, for this multiple of b.
    pub fn fill_slacks(&self, point: &mut Point, rhs_weight: f64, team: &Team) {
        let (problem, slacks) = (&self.form.problem, &self.form.structure.slacks);
        if self.operator.senses.is_empty() {
            return;
        }
        let values = problem.inner_products(&point.x, team);
        for slack in slacks {
            let (i, block) = (slack.constraint as usize, &mut point.x[slack.block as usize]);
            let value =
                ((rhs_weight * problem.rhs[i] - values[i + 1]) / slack.coefficient).max(0.0);
            let stored = if block.shape().is_semidefinite() { value.sqrt() } else { value };
            block.values_mut()[slack.index as usize] = stored;
        }
        // The other processes' slacks are still 0.
        let own =
            |block: &&mut BlockValue| block.shape().is_diagonal() || block.shape().size() == 1;
        for block in point.x.iter_mut().filter(own) {
            self.operator.copies.reduce(block.values_mut(), f64::max);
        }
    }

    /// The scaled factor and multipliers of a point, for a layout that is wide enough.
    pub fn scale(&self, point: &Point, layout: &Layout) -> (Aligned, Vec<f64>) {
        let (mut factor, firsts) = (Aligned::zeros(layout.len), self.form.problem.first_rows());
        for ((panel, block), first) in layout.panels.iter().zip(&point.x).zip(firsts) {
            let (own, rows) =
                (&mut factor[panel.span()], self.lengths(first, block.shape().size()));
            let rows = rows.enumerate().filter(|(_, (row, _))| self.operator.numbering.keeps(*row));
            match block {
                BlockValue::Factor(given) if panel.is_matrix() => {
                    for (row, (i, (_, length))) in own.chunks_exact_mut(panel.stride).zip(rows) {
                        row.iter_mut().zip(given.row(i)).for_each(|(to, from)| *to = from / length);
                    }
                }
                _ => {
                    let x = rows.map(|(i, (_, length))| block.entry(i, i) / length / length);
                    panel.square.root(&memory::collect(x), own);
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

    /// Rows of the form, each with the length that a scaled row of length 1 has there.
    fn lengths(&self, first: usize, count: usize) -> impl Iterator<Item = (u32, f64)> + '_ {
        let (scales, root) = (&self.form.scaling().variables[first..][..count], self.size.sqrt());
        (first as u32..).zip(scales.iter().map(move |scale| scale * root))
    }
}
