//! The one judge of every method's points. It reads only the user's data and the point itself.

mod balance;
mod definite;
mod rays;
mod spectrum;

use crate::linalg::team::Team;
use crate::model::{Clock, Estimate, Step};
use crate::model::{Errors, Norms, Point, Problem, Result, Settings};
use spectrum::Lowest;

/// The share of the tolerance that a method may spend on the gap, to gain dual feasibility.
pub const GAP_SHARE: f64 = 0.9;

/// What is known about one point.
#[derive(Debug, Clone)]
pub struct Verdict {
    pub estimate: Estimate,
    pub errors: Errors,
    /// See [`Solution::dual_violation`](crate::Solution::dual_violation).
    pub dual_violation: Option<f64>,
    /// A lower bound on the larger of the dual and bound errors, once they have been looked at.
    pub dual_floor: Option<f64>,
    pub loss_gradient: Vec<f64>,
    /// ‖∇f(X)‖₁, which is ‖C‖₁ for a linear objective.
    cost_norm: f64,
}

impl Verdict {
    /// How many times too large the worst error that is known is; under 1 if none is too large.
    pub fn excess(&self, tolerance: f64) -> f64 {
        self.errors.worst().max(self.dual_floor.unwrap_or(0.0)) / tolerance
    }

    /// A feasible point beats an infeasible one; otherwise the smaller worst error wins. Dual
    /// errors count only if both points have them.
    pub fn is_better_than(&self, other: &Self, tolerance: f64) -> bool {
        let compare_dual = self.dual_floor.is_some() && other.dual_floor.is_some();
        let rank = |v: &Self| {
            let dual = v.dual_floor.filter(|_| compare_dual).unwrap_or(0.0);
            let primal = v.estimate.primal_error;
            (primal > tolerance, primal.max(v.estimate.gap()).max(dual).max(tolerance))
        };
        rank(self) <= rank(other)
    }
}

/// How much to find out about the eigenvalues of S.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// Only whether the point is optimal.
    Decide,
    /// The dual errors, however large they are.
    Measure,
}

pub struct Certificate<'a> {
    problem: &'a Problem,
    team: &'a Team,
    tolerance: f64,
    seed: u64,
    pub rhs_norms: Norms,
    pub cost_norms: Norms,
}

impl<'a> Certificate<'a> {
    pub fn new(problem: &'a Problem, settings: &Settings, team: &'a Team) -> Self {
        let (rhs_norms, cost_norms) = (problem.rhs_norms(), problem.cost_norms());
        Self {
            problem,
            team,
            tolerance: settings.tolerance,
            seed: settings.seed,
            rhs_norms,
            cost_norms,
        }
    }

    /// The objectives, the primal error and the gap. `None` if any is not finite.
    pub fn measure(&self, point: &Point) -> Result<Option<Verdict>> {
        if point.check(self.problem).is_err() {
            return Ok(None);
        }
        let rhs = &self.problem.rhs;
        let inner = self.problem.inner_products(&point.x, self.team);
        let (values, samples) = inner[1..].split_at(rhs.len());
        let residual = Norms::of(values.iter().zip(rhs).map(|(value, b)| (value - b, 1.0))).two;
        let mut primal_objective = inner[0];
        let mut dual_objective: f64 = rhs.iter().zip(&point.y).map(|(b, y)| b * y).sum();
        if !(residual + primal_objective + dual_objective + samples.iter().sum::<f64>()).is_finite()
        {
            return Ok(None);
        }
        let mut loss_gradient = crate::linalg::memory::zeros(samples.len());
        let mut cost_norm = self.cost_norms.one;
        if let Some(smooth) = &self.problem.smooth {
            // By convexity f(Z) ≥ f(X) + ⟨∇f(X), Z − X⟩, so d = f(X) − ⟨∇f(X),X⟩ + bᵀy.
            let loss = smooth.evaluate(samples, &mut loss_gradient)?;
            primal_objective += loss;
            dual_objective +=
                loss - samples.iter().zip(&loss_gradient).map(|(z, g)| z * g).sum::<f64>();
            cost_norm = self.problem.gradient_norm(&loss_gradient);
        }
        let estimate = Estimate {
            rank: point.largest_rank(),
            penalty: None,
            primal_objective,
            dual_objective,
            primal_error: residual / (1.0 + self.rhs_norms.max),
        };
        let (primal, gap) = (Some(estimate.primal_error), Some(estimate.gap()));
        let errors = Errors { primal, gap, ..Errors::default() };
        let verdict = Verdict {
            estimate,
            errors,
            dual_violation: None,
            dual_floor: None,
            loss_gradient,
            cost_norm,
        };
        Ok(Some(verdict).filter(|_| estimate.objective_scale().is_finite()))
    }

    /// Adds the dual and bound errors to the `verdict` of `point`, as far as they can be found.
    pub fn add_dual(
        &self,
        point: &Point,
        verdict: &mut Verdict,
        depth: Depth,
        clock: &mut dyn Clock,
    ) -> Step<()> {
        if verdict.errors.dual.is_some() {
            return Ok(());
        }
        let weights = self.problem.slack_weights(1.0, &point.y, &verdict.loss_gradient);
        let scale = verdict.estimate.objective_scale();
        let blocks = &self.problem.blocks;
        let traces = crate::linalg::memory::collect(point.x.iter().map(|block| block.trace()));
        let dual_limit = self.tolerance * (1.0 + verdict.cost_norm);
        // Blocks with exact eigenvalues go first; the others share what is left of the bound.
        let exact = |k: &usize| spectrum::is_exact(&blocks[*k]);
        let order = (0..blocks.len()).filter(exact).chain((0..blocks.len()).filter(|k| !exact(k)));
        let mut open_trace: f64 = (0..blocks.len()).filter(|k| !exact(k)).map(|k| traces[k]).sum();
        let (mut largest, mut weighted, mut violation, mut known) = (0.0_f64, 0.0, 0.0, true);
        for k in order {
            let spare = (self.tolerance * scale - weighted).max(0.0);
            let allowance = spectrum::ALLOWANCE_SHARE * dual_limit.min(spare / open_trace);
            let query = spectrum::Query { allowance, depth, seed: self.seed, team: self.team };
            let deficit = match spectrum::lowest(&blocks[k], &weights, &query, clock)? {
                Lowest::AtMost { deficit, summed } => {
                    violation += summed;
                    deficit
                }
                Lowest::AtLeast(deficit) => {
                    known = false;
                    deficit
                }
            };
            largest = largest.max(deficit);
            weighted += deficit * traces[k];
            if !exact(&k) {
                open_trace = (open_trace - traces[k]).max(0.0);
            }
        }
        let (dual, bound) = (largest / (1.0 + verdict.cost_norm), weighted / scale);
        verdict.dual_floor = Some(dual.max(bound));
        if known && (dual + bound + violation).is_finite() {
            (verdict.errors.dual, verdict.errors.bound) = (Some(dual), Some(bound));
            verdict.dual_violation = Some(violation);
        }
        Ok(())
    }
}
