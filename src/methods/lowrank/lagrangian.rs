//! The augmented Lagrangian L(R) = ⟨C,RRᵀ⟩ + φ(A(RRᵀ)) at the current factor, in scaled units.
//!
//! "Gradient" and "Hessian" are those of L/2: the gradient is S·R with S = C + Σ wᵢAᵢ.

use super::penalty::{Goal, Penalty};
use crate::linalg::aligned::Aligned;
use crate::linalg::team::Team;
use crate::linalg::vector::dot;
use crate::linalg::{memory, quartic, vector};
use crate::methods::Estimate;
use crate::methods::lowrank::operator::{Layout, Products, Scaled};
use crate::model::Result;

/// A step may lengthen the factor by this much at most, which keeps an unbounded problem finite.
const LONGEST_STEP: f64 = 1e3;
/// Attempts at fitting a caller's loss along one direction.
const MOST_ATTEMPTS: usize = 20;

pub struct Lagrangian<'a> {
    pub scaled: &'a Scaled<'a>,
    pub team: &'a Team,
    pub products: Products<'a>,
    pub penalty: Penalty<'a>,
    pub layout: Layout,
    pub factor: Aligned,
    /// C·R, and C·D for the direction in hand.
    pub cost_image: Aligned,
    direction_image: Aligned,
    /// ⟨C,X⟩, kept up to date only when the goal is a dual ray.
    cost_value: f64,
    /// A(RDᵀ + DRᵀ) and A(DDᵀ).
    pub q1: Vec<f64>,
    q2: Vec<f64>,
}

impl<'a> Lagrangian<'a> {
    /// Call [`set_factor`](Self::set_factor) next.
    pub fn new(scaled: &'a Scaled, team: &'a Team, penalty: Penalty<'a>) -> Self {
        let [q1, q2] = [(); 2].map(|()| memory::zeros(scaled.operator.len()));
        let [factor, cost_image, direction_image] = Default::default();
        let (products, layout) = (Products::new(scaled.operator, team), Layout::new(&[], |_| 0));
        Self {
            scaled,
            team,
            products,
            penalty,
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

    /// Multiplies X by `by`. Must directly follow [`refresh`](Self::refresh).
    pub fn stretch(&mut self, by: f64) -> Result<()> {
        vector::scale(by.sqrt(), &mut self.factor);
        vector::scale(by.sqrt(), &mut self.cost_image);
        vector::scale(by, &mut self.q1);
        self.cost_value *= by;
        self.penalty.reset(&self.q1)
    }

    /// With both of its roots near zero, a free variable x⁺ − x⁻ could hardly move or change its
    /// sign. Keeps the smaller part at a share of the mean diagonal entry, for X of this trace.
    pub fn lift_free_variables(&mut self, trace: f64) {
        const SHARE: f64 = 0.25;
        let operator = self.scaled.operator;
        if operator.free_variables().next().is_some() {
            operator.rebase_free_variables(
                &self.layout,
                &mut self.factor,
                SHARE * trace / self.scaled.problem.side() as f64,
            );
            self.refresh_cost_image();
        }
    }

    /// The weight of the operator's cost matrix in S.
    pub fn cost_weight(&self) -> f64 {
        cost_derivatives(self.penalty.goal, self.cost_value).0 * self.scaled.cost_weight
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
        self.products.add_adjoint(&self.layout, &self.penalty.slopes, &self.factor, out);
        self.products.project(&self.layout, out);
        self.team.norm(out)
    }

    /// out ← S·V for a V of any layout, without the projection.
    pub fn slack_product(&mut self, layout: &Layout, v: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.products.add_cost(layout, self.cost_weight(), v, out);
        self.products.add_adjoint(layout, &self.penalty.slopes, v, out);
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
        self.products.add_adjoint(&self.layout, &self.penalty.slopes, d, out);
        self.add_normal_product(1.0, direction, out);
    }

    /// out ← out + scale·A*(∇²φ·A(RDᵀ + DRᵀ))·R, projected.
    pub fn add_normal_product(&mut self, scale: f64, direction: &[f64], out: &mut [f64]) {
        let d = projected(&mut self.products, &self.layout, direction, &mut self.direction_image);
        self.products.sample(&self.layout, &self.factor, d, &mut self.q1, &mut []);
        self.penalty.apply_curvature(scale, &mut self.q1);
        self.products.add_adjoint(&self.layout, &self.q1, &self.factor, out);
        self.products.project(&self.layout, out);
    }

    /// Follows X = UVᵀ when U moves by `step` and V is the factor. May shorten `step`.
    pub fn advance_bilinear(&mut self, step: &mut [f64]) -> Result<()> {
        self.products.project(&self.layout, step);
        self.products.sample(&self.layout, &self.factor, step, &mut self.q1, &mut []);
        self.q2.fill(0.0);
        // A caller's loss that bends more than CG assumed gets half the step, and so on.
        let mut share = 1.0;
        for _ in 0..MOST_ATTEMPTS {
            if self.penalty.confirms(0.5 * share, &self.q1, &self.q2, MOST_ATTEMPTS)? {
                break;
            }
            share *= 0.5;
            vector::scale(0.5, step);
        }
        self.penalty.advance(0.5 * share, &self.q1, &self.q2)
    }

    /// The quartic L(R + αD) − L(R), apart from φ's terms in α², α³ and α⁴.
    fn cost_coefficients(&mut self, gradient: &[f64], direction: &[f64]) -> ([f64; 4], [f64; 2]) {
        self.direction_image.fill(0.0);
        self.products.add_cost(
            &self.layout,
            self.scaled.cost_weight,
            direction,
            &mut self.direction_image,
        );
        self.products.sample(&self.layout, &self.factor, direction, &mut self.q1, &mut self.q2);
        let reads = [direction, gradient, &self.cost_image, &self.direction_image];
        let [slope, p1, p2] = self.team.pass(
            [],
            reads,
            #[inline(always)]
            |[], [d, g, cr, cd]| [2.0 * dot(g, d), 2.0 * dot(cr, d), dot(cd, d)],
        );
        let (weight, curvature) = cost_derivatives(self.penalty.goal, self.cost_value);
        (
            [
                slope,
                weight * p2 + 0.5 * curvature * p1 * p1,
                curvature * p1 * p2,
                0.5 * curvature * p2 * p2,
            ],
            [p1, p2],
        )
    }

    fn add_penalty_coefficients(&self, cost: [f64; 4]) -> [f64; 4] {
        let [c2, c3, c4] = self.penalty.coefficients(&self.q1, &self.q2);
        [cost[0], cost[1] + c2, cost[2] + c3, cost[3] + c4]
    }

    /// Moves to the lowest point along `direction`, and returns the step length.
    pub fn line_search(&mut self, gradient: &[f64], direction: &mut [f64]) -> Result<f64> {
        self.products.project(&self.layout, direction);
        let (cost, [p1, p2]) = self.cost_coefficients(gradient, direction);
        let squares = self.team.pass(
            [],
            [&self.factor, direction],
            #[inline(always)]
            |[], [r, d]| [dot(r, r), dot(d, d)],
        );
        let longest = LONGEST_STEP * (squares[0].max(1.0) / squares[1]).sqrt();
        let mut alpha = 0.0;
        for attempt in 1..=MOST_ATTEMPTS {
            alpha = quartic::minimiser(self.add_penalty_coefficients(cost)).min(longest);
            if self.penalty.confirms(alpha, &self.q1, &self.q2, attempt)? {
                break;
            }
        }
        if !alpha.is_normal() {
            return Ok(0.0);
        }
        self.team.combine(alpha, direction, 1.0, &mut self.factor);
        self.team.combine(alpha, &self.direction_image, 1.0, &mut self.cost_image);
        self.cost_value += alpha * (p1 + alpha * p2);
        self.penalty.advance(alpha, &self.q1, &self.q2)?;
        Ok(alpha)
    }

    /// The running figures for a given ⟨C,X⟩, and the scaled ‖r‖.
    pub fn estimate(&self, cost_value: f64) -> (Estimate, f64) {
        let [residual, user_residual, dual] = self.penalty.measures();
        let (unit, loss) = (self.scaled.objective_unit(), &self.penalty.loss);
        let dual = if self.scaled.lacks_objective() {
            0.0
        } else {
            dual + loss.dual_value(&self.penalty.slopes)
        };

        let estimate = Estimate {
            rank: self.layout.largest_rank(),
            penalty: Some(self.penalty.rho / self.scaled.penalty_unit),
            primal_objective: unit * (cost_value + loss.value),
            dual_objective: unit * dual,
            primal_error: user_residual / self.scaled.error_unit,
        };
        (estimate, residual)
    }

    /// Nominal seconds for a gradient and a line search: a deterministic stand-in for the clock.
    pub fn step_seconds(&self) -> f64 {
        // Nanoseconds: for an entry, an entry and column, an indexed number, a number of the factor.
        const COSTS: [f64; 4] = [2.0, 0.16, 2.0, 2.5];
        const CALLS: f64 = 1500.0;
        let operator = self.scaled.operator;
        let kernels =
            self.layout.runs.iter().map(|run| {
                operator.entries_in(run) as f64 * (COSTS[0] + COSTS[1] * run.stride as f64)
            });
        let (mapped, in_terms) = operator.overheads();
        let stride = self.layout.runs.iter().map(|run| run.stride).max().unwrap_or(0);
        let vectors = COSTS[2] * (operator.len() + mapped) as f64
            + COSTS[3] * (self.layout.len + in_terms * stride / 4) as f64;
        1e-9 * (CALLS + kernels.sum::<f64>() + vectors)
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

#[cfg(test)]
mod tests;
