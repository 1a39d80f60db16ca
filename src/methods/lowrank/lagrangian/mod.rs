//! The augmented Lagrangian L(R) = ⟨C,RRᵀ⟩ + φ(A(RRᵀ)) at the current factor, in scaled units.
//!
//! "Gradient" and "Hessian" are those of L/2: the gradient is S·R with S = C + Σ wᵢAᵢ.

mod line;
mod loss;
mod penalty;
mod precondition;
#[cfg(test)]
mod tests;

pub use penalty::Goal;
use penalty::Penalty;

use super::operator::{Layout, Products, Scaled};
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::axes::Axes;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};
use crate::model::{Estimate, Result};

/// The least tⱼ² of a free variable, as a share of X's mean diagonal entry.
const FREE_BASE: f64 = 0.25;

pub struct Lagrangian<'a> {
    pub scaled: &'a Scaled<'a>,
    pub team: &'a Team,
    products: Products<'a>,
    pub penalty: Penalty<'a>,
    pub layout: Layout,
    /// Whoever changes it must [`refresh`](Self::refresh).
    pub factor: Aligned,
    /// The nominal seconds of all work so far, and those of one step.
    pub spent: f64,
    step_seconds: f64,
    /// C·R, and C·D for the direction in hand.
    cost_image: Aligned,
    direction_image: Aligned,
    /// ⟨C,X⟩, kept up to date only when the goal is a dual ray.
    cost_value: f64,
    /// A(RDᵀ + DRᵀ) and A(DDᵀ).
    q1: Vec<f64>,
    q2: Vec<f64>,
}

impl<'a> Lagrangian<'a> {
    /// Call [`set_factor`](Self::set_factor) next.
    pub fn new(scaled: &'a Scaled, team: &'a Team, goal: Goal, rho: f64, y: Vec<f64>) -> Self {
        let [q1, q2] = [(); 2].map(|()| memory::zeros(scaled.operator.len()));
        let [factor, cost_image, direction_image] = Default::default();
        let (products, layout) = (Products::new(&scaled.operator, team), Layout::new(&[], |_| 0));
        Self {
            scaled,
            team,
            products,
            penalty: Penalty::new(scaled, team, goal, rho, y),
            spent: 0.0,
            step_seconds: 0.0,
            layout,
            factor,
            cost_image,
            direction_image,
            cost_value: 0.0,
            q1,
            q2,
        }
    }

    pub fn set_factor(&mut self, layout: Layout, factor: Aligned) -> Result<()> {
        (self.layout, self.factor) = (layout, factor);
        self.step_seconds = self.scaled.operator.step_seconds(&self.layout);
        self.cost_image = Aligned::zeros(self.layout.len);
        self.direction_image = Aligned::zeros(self.layout.len);
        self.refresh()
    }

    /// Recomputes all that steps update, after the factor was changed from outside.
    pub fn refresh(&mut self) -> Result<()> {
        self.products.project(&self.layout, &mut self.factor);
        self.refresh_cost_image();
        self.cost_value = self.team.dot(&self.cost_image, &self.factor);
        self.products.sample(&self.layout, &self.factor, &self.factor, &mut self.q1, &mut []);
        self.penalty.reset(&self.q1)
    }

    pub fn refresh_cost_image(&mut self) {
        self.cost_image.fill(0.0);
        self.products.add_cost(
            &self.layout,
            self.scaled.cost_weight,
            &self.factor,
            &mut self.cost_image,
        );
    }

    /// Stretches X until ‖A(X)‖ is that of b, which is 1. Must directly follow a refresh.
    pub fn normalise(&mut self) -> Result<()> {
        let by = Some(2.0 / self.team.norm(&self.q1)).filter(|by| by.is_normal()).unwrap_or(1.0);
        vector::scale(by.sqrt(), &mut self.factor);
        vector::scale(by.sqrt(), &mut self.cost_image);
        vector::scale(by, &mut self.q1);
        self.cost_value *= by;
        self.penalty.reset(&self.q1)
    }

    /// Turns every block's factor into its principal axes, or its best root, which leaves X as it
    /// is. Returns each semidefinite block's squared column lengths, longest first.
    pub fn align(&mut self) -> Vec<Vec<f64>> {
        if self.layout.runs.iter().any(|run| !run.cone.is_gram()) {
            let trace = Some(self.trace()).filter(|&trace| trace > f64::EPSILON).unwrap_or(1.0);
            let base = FREE_BASE * trace / self.scaled.operator.side() as f64;
            self.layout
                .runs
                .iter()
                .for_each(|run| run.cone.rebase(&mut self.factor[run.span()], base));
            self.refresh_cost_image();
        }
        memory::collect(self.layout.panels.iter().map(|panel| {
            if !panel.is_matrix() {
                return Vec::new();
            }
            self.spent += panel.align_seconds();
            let Some(axes) = Axes::of(&self.factor[panel.span()], panel.rank, panel.stride) else {
                return memory::filled(panel.rank, 1.0);
            };
            axes.rotate(&mut self.factor[panel.span()], panel.stride);
            axes.rotate(&mut self.cost_image[panel.span()], panel.stride);
            axes.masses
        }))
    }

    pub fn trace(&self) -> f64 {
        self.team.dot(&self.factor, &self.factor)
    }

    /// ⟨C·R, R⟩.
    pub fn cost(&self) -> f64 {
        self.team.dot(&self.cost_image, &self.factor)
    }

    /// The weight of the operator's cost matrix in S.
    fn cost_weight(&self) -> f64 {
        cost_derivatives(self.penalty.goal, self.cost_value).0 * self.scaled.cost_weight
    }

    /// The diagonal of S, over all blocks' rows.
    pub fn slack_diagonal(&mut self) -> Vec<f64> {
        let mut diagonal = memory::zeros(self.scaled.operator.side());
        self.products.diagonal(self.cost_weight(), self.penalty.slopes(), &mut diagonal);
        diagonal
    }

    /// Removes from a V of any layout what the constraints Rᵀv = 0 forbid.
    pub fn project(&mut self, layout: &Layout, v: &mut [f64]) {
        self.products.project(layout, v);
    }

    /// out ← S·R. Returns its norm.
    pub fn gradient(&mut self, out: &mut [f64]) -> f64 {
        let weight = cost_derivatives(self.penalty.goal, self.cost_value).0;
        self.team.pass(
            [out],
            [&self.cost_image],
            #[inline(always)]
            |[out], [image]| {
                out.iter_mut().zip(image).for_each(|(out, image)| *out = weight * image);
                []
            },
        );
        self.products.add_adjoint(&self.layout, self.penalty.slopes(), &self.factor, out);
        self.products.project_step(&self.layout, out);
        self.team.norm(out)
    }

    /// out ← S·V for a V of any layout, without the projection.
    pub fn slack_product(&mut self, layout: &Layout, v: &[f64], out: &mut [f64]) {
        self.spent += 0.5 * self.scaled.operator.step_seconds(layout);
        out.fill(0.0);
        self.products.add_cost(layout, self.cost_weight(), v, out);
        self.products.add_adjoint(layout, self.penalty.slopes(), v, out);
    }

    /// out ← S·D + A*(∇²φ·A(RDᵀ + DRᵀ))·R, the Hessian times D.
    pub fn hessian_product(&mut self, direction: &[f64], out: &mut [f64]) {
        let d = projected(&mut self.products, &self.layout, direction, &mut self.direction_image);
        let (weight, curvature) = cost_derivatives(self.penalty.goal, self.cost_value);
        out.fill(0.0);
        if curvature != 0.0 {
            self.team.combine(
                2.0 * curvature * self.team.dot(&self.cost_image, d),
                &self.cost_image,
                1.0,
                out,
            );
        }
        self.products.add_cost(&self.layout, weight * self.scaled.cost_weight, d, out);
        self.products.add_adjoint(&self.layout, self.penalty.slopes(), d, out);
        self.add_normal_product(1.0, direction, out);
    }

    /// out ← out + scale·A*(∇²φ·A(RDᵀ + DRᵀ))·R, projected.
    pub fn add_normal_product(&mut self, scale: f64, direction: &[f64], out: &mut [f64]) {
        self.spent += self.step_seconds;
        let d = projected(&mut self.products, &self.layout, direction, &mut self.direction_image);
        self.products.sample(&self.layout, &self.factor, d, &mut self.q1, &mut []);
        self.penalty.apply_curvature(scale, &mut self.q1);
        self.products.add_adjoint(&self.layout, &self.q1, &self.factor, out);
        self.products.project_step(&self.layout, out);
    }

    /// The running figures and the scaled ‖r‖.
    pub fn estimate(&self) -> (Estimate, f64) {
        let [residual, user_residual, dual] = self.penalty.measures();
        let (unit, loss) = (self.scaled.objective_unit(), &self.penalty.loss);
        let dual = if self.scaled.lacks_objective() {
            0.0
        } else {
            dual + loss.dual_value(self.penalty.slopes())
        };

        let estimate = Estimate {
            rank: self.layout.largest_rank(),
            penalty: Some(self.penalty.rho / self.scaled.penalty_unit),
            primal_objective: unit * (self.cost() + loss.value),
            dual_objective: unit * dual,
            primal_error: user_residual / self.scaled.error_unit,
        };
        (estimate, residual)
    }
}

/// The first two derivatives of L with respect to ⟨C,X⟩, where that is `value`.
fn cost_derivatives(goal: Goal, value: f64) -> (f64, f64) {
    match goal {
        Goal::Optimum => (1.0, 0.0),
        Goal::PrimalRay => (0.0, 0.0),
        Goal::DualRay => (1.0 + value, 1.0),
    }
}

/// `direction` without what the constraints Rᵀv = 0 forbid, in `scratch` if there are any.
fn projected<'v>(
    products: &mut Products,
    layout: &Layout,
    direction: &'v [f64],
    scratch: &'v mut [f64],
) -> &'v [f64] {
    if products.operator.null_space.is_empty() {
        return direction;
    }
    scratch.copy_from_slice(direction);
    products.project(layout, scratch);
    scratch
}
