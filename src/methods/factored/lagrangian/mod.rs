//! The augmented Lagrangian L(R) = ⟨C,RRᵀ⟩ + φ(A(RRᵀ)) at the current factor, in scaled units.
//!
//! "Gradient" and "Hessian" are those of L/2: the gradient is S·R with S = C + Σ wᵢAᵢ.

mod hessian;
mod line;
mod loss;
mod penalty;
mod point;
mod precondition;
#[cfg(test)]
mod tests;

pub use hessian::Limits;
pub use penalty::Goal;
use penalty::Penalty;
pub use point::DROPPED_SHARE;

use std::borrow::Cow;

use crate::form::{Layout, Panel, Products, Scaled};
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::axes::Axes;
use crate::linalg::processes::Processes;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};
use crate::model::Result;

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
    /// The diagonal of √N, for the inner product uᵀNv in which columns are measured. Empty for N = I.
    pub metric: &'a [f64],
    /// The nominal seconds of all work so far, and those of one step.
    pub spent: f64,
    pub step_seconds: f64,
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
            metric: &[],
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

    /// Changes the ranks, by adding zero columns or dropping the last ones.
    pub fn set_layout(&mut self, layout: Layout) -> Result<()> {
        let factor = layout.adopt(&self.layout, &self.factor);
        self.set_factor(layout, factor)
    }

    /// Recomputes all that steps update, after the factor was changed from outside.
    pub fn refresh(&mut self) -> Result<()> {
        self.scaled.operator.null_space.project(&self.layout, &mut self.factor);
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
        let norm = self.scaled.operator.copies.norm(self.team.norm(&self.q1));
        let by = Some(2.0 / norm).filter(|by| by.is_normal()).unwrap_or(1.0);
        vector::scale(by.sqrt(), &mut self.factor);
        vector::scale(by.sqrt(), &mut self.cost_image);
        vector::scale(by, &mut self.q1);
        self.cost_value *= by;
        self.penalty.reset(&self.q1)
    }

    /// Turns every block's factor into its principal axes, or its best root, which leaves X as it
    /// is. Returns each semidefinite block's squared column lengths, longest first.
    pub fn align(&mut self) -> Vec<Vec<f64>> {
        if self.layout.runs.iter().any(|run| !run.square.is_gram()) {
            let trace = Some(self.trace()).filter(|&trace| trace > f64::EPSILON).unwrap_or(1.0);
            let base = FREE_BASE * trace / self.scaled.operator.side() as f64;
            self.layout
                .runs
                .iter()
                .for_each(|run| run.square.rebase(&mut self.factor[run.span()], base));
            self.refresh_cost_image();
        }
        let mut masses = memory::with_capacity(self.layout.panels.len());
        for panel in &self.layout.panels {
            let Some(axes) = self.axes(panel) else {
                masses.push(memory::filled(if panel.is_matrix() { panel.rank } else { 0 }, 1.0));
                continue;
            };
            self.spent += panel.align_seconds();
            axes.rotate(&mut self.factor[panel.span()], panel.stride);
            axes.rotate(&mut self.cost_image[panel.span()], panel.stride);
            masses.push(axes.masses);
        }
        masses
    }

    /// `None` for a block that is a vector, or not finite.
    fn axes(&self, panel: &Panel) -> Option<Axes> {
        let alone = Processes::default();
        panel
            .is_matrix()
            .then(|| Axes::of(&self.weighted(panel), panel.rank, panel.stride, &alone))?
    }

    /// √N·R for one block.
    pub fn weighted(&self, panel: &Panel) -> Cow<'_, [f64]> {
        let own = &self.factor[panel.span()];
        if self.metric.is_empty() {
            return Cow::Borrowed(own);
        }
        let mut copy = memory::copied(own);
        self.weigh_rows(panel, &mut copy, |root| root);
        Cow::Owned(copy)
    }

    /// Multiplies each of a panel's `rows` by this function of its √Nᵢᵢ, unless that is 1.
    pub fn weigh_rows(&self, panel: &Panel, rows: &mut [f64], by: impl Fn(f64) -> f64) {
        let roots = self.metric.get(panel.row_numbers()).unwrap_or_default();
        let rows = rows.chunks_exact_mut(panel.stride).zip(roots).filter(|(_, root)| **root != 1.0);
        rows.for_each(|(row, &root)| vector::scale(by(root), row));
    }

    /// V ← N^`power`·V, for a V of any layout.
    pub fn weigh(&self, layout: &Layout, v: &mut [f64], power: f64) {
        for run in &layout.runs {
            self.weigh_rows(run, &mut v[run.span()], |root| root.powi((2.0 * power) as i32));
        }
    }

    /// ⟨N,X⟩.
    pub fn trace(&self) -> f64 {
        let square = |values: &[f64]| self.team.dot(values, values);
        self.layout.runs.iter().map(|run| square(&self.weighted(run))).sum()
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
        self.products.diagonal(self.cost_weight(), self.penalty.dual_slopes(), &mut diagonal);
        diagonal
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
        self.scaled.operator.project_step(&self.layout, out);
        self.team.norm(out)
    }

    /// out ← S·V for a V of any layout, without the projection.
    pub fn slack_product(&mut self, layout: &Layout, v: &[f64], out: &mut [f64]) {
        self.spent += 0.5 * self.scaled.operator.step_seconds(layout);
        out.fill(0.0);
        self.products.add_cost(layout, self.cost_weight(), v, out);
        self.products.add_adjoint(layout, self.penalty.dual_slopes(), v, out);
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
