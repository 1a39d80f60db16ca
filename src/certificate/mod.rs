//! The one judge of every method's points. It reads only the user's data and the point itself.

mod across;
mod definite;
mod leaning;
mod lines;
mod noise;
mod own_units;
mod plain;
mod rays;
mod reach;
mod slack;
mod spectrum;
#[cfg(test)]
mod tests;
mod thin;
pub mod verified;
mod wide;

use std::sync::Arc;

use crate::linalg::dense::Scalar;
use crate::linalg::sum::Sum;
use crate::linalg::team::Team;
use crate::linalg::wide::Wide;
use crate::linalg::{memory, vector};
use crate::model::{
    self, Clock, Digits, Errors, Estimate, Norms, Point, Problem, Result, Settings, Step,
};
use definite::Tester;
use lines::Side;
use noise::Noise;
use own_units::{Mending, Objection, Place};
use slack::Slack;
use spectrum::Lowest;

/// The share of the tolerance that a method may spend on the gap, to gain dual feasibility.
pub const GAP_SHARE: f64 = 0.9;

/// A line that misses by all of its terms can do so at any small size, so its excess says little
/// about how far the point is from passing.
const MOST_EXCESS: f64 = 10.0;
/// Rounds of setting negligible variables to zero, each of which may show further ones.
const MOST_MENDINGS: usize = 6;
/// Two objectives that agree to this share of their own size have a few correct digits,
const DIGITS: f64 = 1e-3;
/// and below this share of the constants, or of 1, they are zero to rounding.
const ZERO: f64 = 1e-13;

/// The gap that a method may spend at this `estimate` of the user's objectives. An optimum that is
/// small, but not zero within the tolerance, keeps its digits.
pub fn spare_gap(estimate: &Estimate, tolerance: f64) -> f64 {
    let (whole, size) = (tolerance * estimate.objective_scale(), estimate.primal_objective.abs());
    GAP_SHARE * if size > 10.0 * whole { whole.min(digits(tolerance) * size) } else { whole }
}

/// The share of their own size to which the objectives should agree.
fn digits(tolerance: f64) -> f64 {
    DIGITS.max(100.0 * tolerance)
}

/// What is known about one point.
#[derive(Debug, Clone)]
pub struct Verdict {
    pub estimate: Estimate,
    pub errors: Errors,
    /// What the tests beyond the four errors found. Those of X run once the primal error passes,
    /// and those of S once all else has.
    pub objection: Option<Objection>,
    mending: Option<Mending>,
    /// Whether all tests have been run and passed.
    pub is_optimal: bool,
    /// How many times too far apart the objectives are to agree in a few digits of their own.
    pub vagueness: f64,
    /// The bound error, in tolerances, as a check would find it that takes each vector block whole.
    pub blockwise_excess: f64,
    /// See [`Solution::dual_violation`](crate::Solution::dual_violation).
    pub dual_violation: Option<f64>,
    /// A lower bound on the larger of the dual and bound errors, once they have been looked at.
    pub dual_floor: Option<f64>,
    pub loss_gradient: Vec<f64>,
    /// ‖∇f(X)‖₁, which is ‖C‖₁ for a linear objective.
    cost_norm: f64,
    /// The tails that the point was judged with, in double-double arithmetic, and its objectives.
    tails: Option<Arc<Point>>,
    objectives: [Wide; 2],
}

/// The sums behind the primal error and the gap, in either precision.
struct Sums {
    /// A(X) − b, and B(X) for a loss.
    residuals: Vec<f64>,
    samples: Vec<f64>,
    objectives: [Wide; 2],
    /// The share of its terms by which any ⟨M,X⟩ may be off.
    rounding: f64,
    /// What the residuals may be off by besides, if anything, and what the gap may.
    row_errors: Vec<f64>,
    gap_error: f64,
    /// Σ |bᵢyᵢ|.
    dual_terms: f64,
}

impl Verdict {
    /// Whether the point was judged with its tails.
    pub fn has_tails(&self) -> bool {
        self.tails.is_some()
    }

    /// With all its digits, which the two doubles of the `estimate` may not have.
    fn gap(&self) -> f64 {
        self.errors.gap.unwrap_or(f64::INFINITY)
    }

    /// How many times too large the worst error that is known is; under 1 if none is too large. For
    /// a proof, how many times better it would have to be to leave nothing to wish for.
    pub fn excess(&self, tolerance: f64) -> f64 {
        match self.is_optimal {
            true => self.vagueness.max(self.blockwise_excess),
            false => self.excess_with(self.dual_floor, tolerance),
        }
    }

    /// Whether X meets the constraints, in their own units too.
    pub fn is_feasible(&self, tolerance: f64) -> bool {
        let is_violated = |objection: Objection| matches!(objection.place, Place::Constraint(_));
        self.estimate.primal_error <= tolerance && !self.objection.is_some_and(is_violated)
    }

    /// As a method on the dual problem must read it: what misses in X is its dual error.
    pub fn on_dual_side(self, tolerance: f64) -> Self {
        let Self { estimate, errors, .. } = self;
        let in_x =
            self.objection.filter(|objection| matches!(objection.place, Place::Constraint(_)));
        let dual =
            estimate.primal_error.max(in_x.map_or(0.0, |o| o.excess.min(MOST_EXCESS) * tolerance));
        let primal_error = self.dual_floor.unwrap_or(0.0);
        let place = |objection: Objection| match objection.place {
            Place::Constraint(row) => {
                Objection { place: Place::Slack { block: 0, row }, ..objection }
            }
            Place::Slack { row, .. } => Objection { place: Place::Constraint(row), ..objection },
            Place::Objectives => objection,
        };
        let (primal_objective, dual_objective) =
            (-estimate.dual_objective, -estimate.primal_objective);
        Self {
            estimate: Estimate { primal_objective, dual_objective, primal_error, ..estimate },
            errors: Errors {
                primal: Some(primal_error),
                dual: Some(dual),
                bound: Some(0.0),
                ..errors
            },
            objection: self.objection.map(place),
            dual_floor: Some(dual),
            ..self
        }
    }

    /// A feasible point beats an infeasible one; otherwise the smaller worst error wins. Dual
    /// errors count only if both points have them.
    pub fn is_better_than(&self, other: &Self, tolerance: f64) -> bool {
        let compare_dual = self.dual_floor.is_some() && other.dual_floor.is_some();
        let rank = |v: &Self| {
            let dual = v.dual_floor.filter(|_| compare_dual);
            (!v.is_feasible(tolerance), v.excess_with(dual, tolerance).max(1.0))
        };
        rank(self) <= rank(other)
    }

    fn excess_with(&self, dual: Option<f64>, tolerance: f64) -> f64 {
        let worst = self.estimate.primal_error.max(self.gap()).max(dual.unwrap_or(0.0));
        (worst / tolerance).max(self.objection.map_or(0.0, |o| o.excess.min(MOST_EXCESS)))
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
    tester: Tester<'a>,
    tolerance: f64,
    /// Whether even a point without tails is judged in double-double arithmetic.
    is_wide: bool,
    rhs_norm: f64,
    cost_norm: f64,
    slacks: Vec<model::Slack>,
    noise: Noise,
}

impl<'a> Certificate<'a> {
    pub fn new(problem: &'a Problem, settings: &Settings, team: &'a Team) -> Self {
        let slacks = problem.slacks();
        Self {
            problem,
            tester: Tester::new(team, settings.seed),
            tolerance: settings.tolerance,
            is_wide: settings.is_high_precision(),
            rhs_norm: problem.grid.all.max(vector::max_abs(&problem.rhs)),
            cost_norm: problem.cost_norms().one,
            noise: Noise::find(problem, &slacks),
            slacks,
        }
    }

    /// The objectives, the primal error and the gap. `None` if any is not finite.
    pub fn measure(&self, point: &Point) -> Result<Option<Verdict>> {
        let tails = self.is_wide.then(|| Arc::new(point.zero_tails()));
        self.measure_within(point, tails, Some(self.tolerance))
    }

    /// The same for a point with its `tails`. Its quadratic blocks are first tied to y.
    pub fn measure_wide(&self, point: &mut Point, mut tails: Point) -> Result<Option<Verdict>> {
        wide::tie_quadratics(self.problem, point, &mut tails);
        for block in tails.x.iter_mut().filter(|block| block.shape().is_nonsymmetric()) {
            block.values_mut().fill(0.0);
        }
        self.measure_within(point, Some(Arc::new(tails)), Some(self.tolerance))
    }

    /// What the result has beyond doubles. Unless shown otherwise, a proof needs its tails.
    pub fn digits(
        &self,
        point: &Point,
        verdict: &Verdict,
        clock: &mut dyn Clock,
    ) -> Option<Digits> {
        let mut passes_rounded = || {
            let zeros = Some(Arc::new(point.zero_tails()));
            let mut rounded = self.measure_within(point, zeros, Some(self.tolerance)).ok()??;
            rounded.errors.worst().le(&self.tolerance).then_some(())?;
            self.add_dual(point, &mut rounded, Depth::Decide, clock).ok()?;
            rounded.is_optimal.then_some(())
        };
        let tails = verdict.tails.as_ref()?.duplicate();
        let are_needed = verdict.is_optimal && passes_rounded().is_none();
        Some(Digits {
            tails,
            objectives: verdict.objectives,
            are_needed,
            were_requested: self.is_wide,
        })
    }

    /// The sums in doubles, compensated.
    fn sums(&self, point: &Point) -> Sums {
        let rhs = &self.problem.rhs;
        let inner = self.problem.inner_products(&point.x, self.tester.team);
        let (values, samples) = inner[1..].split_at(rhs.len());
        let dual = Sum::of(rhs.iter().zip(&point.y).map(|(b, y)| b * y));
        let dual = self.problem.grid.all.compensated(dual);
        let (cost, joining) = across::whole_cost(self.problem, point, inner[0]);
        let [of_x, of_s, of_squares] = self.problem.half_squares(point);
        Sums {
            residuals: memory::collect(values.iter().zip(rhs).map(|(value, b)| value - b)),
            samples: memory::copied(samples),
            objectives: [cost + of_x, dual.value() - of_s].map(Wide::of),
            rounding: self.problem.inner_product_rounding(point.largest_rank()) + joining,
            row_errors: Vec::new(),
            gap_error: dual.error() + of_squares,
            dual_terms: dual.terms,
        }
    }

    /// The constraints are weighed in their own units if the primal error is within the `limit`.
    fn measure_within(
        &self,
        point: &Point,
        tails: Option<Arc<Point>>,
        limit: Option<f64>,
    ) -> Result<Option<Verdict>> {
        let all = &self.problem.grid.all;
        let fits = all.all(point.check(self.problem).is_ok()) && self.problem.is_one_point(point);
        let sums = fits.then_some(()).and_then(|()| match &tails {
            Some(tails) => wide::sums(self.problem, point, tails),
            None => Some(self.sums(point)),
        });
        let Some(sums) = sums else { return Ok(None) };
        let Sums { residuals, samples, objectives, .. } = &sums;
        let residual = all.norm(Norms::of(residuals.iter().map(|&value| (value, 1.0))).two);
        let [mut primal_objective, mut dual_objective] = objectives.map(Wide::to_f64);
        if !(residual + primal_objective + dual_objective + samples.iter().sum::<f64>()).is_finite()
        {
            return Ok(None);
        }
        let mut loss_gradient = memory::zeros(samples.len());
        let mut cost_norm = self.cost_norm;
        if let Some(smooth) = &self.problem.smooth {
            // By convexity f(Z) ≥ f(X) + ⟨∇f(X), Z − X⟩, so d = f(X) − ⟨∇f(X),X⟩ + bᵀy.
            let loss = smooth.evaluate(samples, &mut loss_gradient)?;
            primal_objective += loss;
            dual_objective +=
                loss - Sum::of(samples.iter().zip(&loss_gradient).map(|(z, g)| z * g)).value();
            cost_norm = self.problem.gradient_norm(&loss_gradient);
        }
        let estimate = Estimate {
            rank: point.largest_rank(),
            penalty: None,
            primal_objective,
            dual_objective,
            primal_error: residual / (1.0 + self.rhs_norm),
        };
        let scale = estimate.objective_scale();
        let wide_gap = || (objectives[0] - objectives[1]).to_f64().abs() / scale;
        let gap = if tails.is_some() { wide_gap() } else { estimate.gap() };
        let errors =
            Errors { primal: Some(estimate.primal_error), gap: Some(gap), ..Errors::default() };
        if !scale.is_finite() {
            return Ok(None);
        }
        let (mut finding, mut vagueness) = (None, 0.0);
        if estimate.primal_error <= limit.unwrap_or(self.tolerance) {
            let lengths = point.row_lengths();
            let mut terms = self.problem.term_sizes(&lengths);
            terms[0] = across::whole_cost_terms(self.problem, &lengths, terms[0]);
            let excess = (sums.rounding * terms[0] + sums.gap_error) / scale / self.tolerance;
            let is_hidden = gap <= self.tolerance && gap / self.tolerance + excess > 1.0;
            let hidden = Objection { place: Place::Objectives, excess: excess.max(1.0) };
            let weigh = || self.weigh_constraints((point, &lengths), &sums, &terms[1..], scale);
            finding = limit.and_then(|_| weigh()).or(is_hidden.then_some((hidden, None)));
            vagueness = self.vagueness(&estimate, terms[0] + sums.dual_terms);
        }
        let (objection, mending) = finding.unzip();
        Ok(Some(Verdict {
            estimate,
            errors,
            objection,
            mending: mending.flatten(),
            vagueness,
            blockwise_excess: 0.0,
            is_optimal: false,
            dual_violation: None,
            dual_floor: None,
            loss_gradient,
            cost_norm,
            tails,
            objectives: sums.objectives,
        }))
    }

    /// See [`Verdict::vagueness`]. Objectives that differ only by the rounding of their `terms` agree.
    fn vagueness(&self, estimate: &Estimate, terms: f64) -> f64 {
        let (p, d) = (estimate.primal_objective, estimate.dual_objective);
        let has_objective = self.problem.is_quadratic()
            || self.rhs_norm > 0.0 && (self.cost_norm > 0.0 || self.problem.smooth.is_some());
        let digits = digits(self.tolerance) * p.abs().max(d.abs());
        let constants = Some(self.cost_norm * self.rhs_norm)
            .filter(|&size| size > 0.0 || !self.problem.is_quadratic());
        let zero = ZERO * constants.unwrap_or(1.0).min(1.0);
        if has_objective { (p - d).abs() / digits.max(zero).max(f64::EPSILON * terms) } else { 0.0 }
    }

    /// Completes the `verdict` of `point`. If setting negligible variables to zero removes an
    /// objection, returns that point, and the verdict is its.
    pub fn decide(
        &self,
        given: &Point,
        verdict: &mut Verdict,
        depth: Depth,
        clock: &mut dyn Clock,
    ) -> Step<Option<Point>> {
        self.add_dual(given, verdict, depth, clock)?;
        let (mut mending, mut mended, mut better) = (verdict.mending.take(), None, None);
        let (mut is_feasible, mut is_vouched) = (verdict.is_feasible(self.tolerance), false);
        for round in 0..MOST_MENDINGS {
            let Some(Mending { side, direct, all }) = mending else { break };
            let is_first = round == 0 && self.problem.grid.all.any(!direct.is_empty());
            let point = mended.get_or_insert_with(|| given.duplicate());
            lines::set_to_zero(self.problem, point, side, if is_first { &direct } else { &all });
            let (limit, gap) = (self.mended_limit(side), self.tolerance.max(verdict.gap()));
            let is_harmless =
                |new: &Verdict| new.estimate.primal_error <= limit && new.gap() <= gap.max(limit);
            let weighed = (!is_vouched).then_some(limit);
            // A number that has been changed loses its tail.
            let tails = verdict.tails.as_ref().map(|tails| {
                let is_kept = point.zip_with(given, |new, old| f64::from(new == old));
                Arc::new(tails.zip_with(&is_kept, |tail, is_kept| tail * is_kept))
            });
            let Some(mut new) = self.measure_within(point, tails, weighed)?.filter(is_harmless)
            else {
                break;
            };
            // A quadratic block must stay tied to y, so there too X cannot be replaced.
            let has_moved = new.estimate.primal_error > self.tolerance
                || new.gap() > gap
                || self.problem.is_quadratic();
            if side == Side::Primal && has_moved && new.objection.is_none() {
                // The mended point only shows that the given one does not live on what it misses.
                (verdict.objection, mended, is_vouched, is_feasible) = (None, None, true, true);
                self.add_dual(given, verdict, depth, clock)?;
                mending = verdict.mending.take();
                continue;
            }
            self.add_dual(point, &mut new, depth, clock)?;
            mending = new.mending.take();
            if new.is_optimal || !is_feasible && new.is_feasible(self.tolerance) {
                (better, is_feasible) = (Some((point.duplicate(), new)), true);
            }
        }
        Ok(better.map(|(point, new)| {
            *verdict = new;
            point
        }))
    }

    /// Adds the dual and bound errors to the `verdict` of `point`, as far as they can be found, and
    /// decides whether it is optimal.
    fn add_dual(
        &self,
        point: &Point,
        verdict: &mut Verdict,
        depth: Depth,
        clock: &mut dyn Clock,
    ) -> Step<()> {
        if verdict.errors.dual.is_some() || depth == Depth::Decide && verdict.objection.is_some() {
            return Ok(());
        }
        let weights = self.problem.slack_weights(1.0, &point.y, &verdict.loss_gradient);
        let mut slack = Slack::new(self.problem, weights);
        if let Some(tails) = &verdict.tails {
            slack.widen(&wide::slack_weights(point, tails));
        }
        let scale = verdict.estimate.objective_scale();
        let dual_limit = self.tolerance * (1.0 + verdict.cost_norm);
        // Blocks whose deficit is computed go first; the others share what is left of the bound.
        let traces = point.x.iter().map(|x| self.problem.grid.rows.sum(x.trace()));
        let mut blocks = memory::collect(slack.blocks().zip(traces).enumerate());
        let mut blockwise = 0.0;
        blocks.sort_by_key(|(_, (block, _))| !spectrum::is_exact(block));
        let open = blocks.iter().filter(|(_, (block, _))| !spectrum::is_exact(block));
        let mut open_trace: f64 = open.map(|(_, (_, trace))| trace).sum();
        let mut deficits = memory::zeros(blocks.len());
        let (mut weighted, mut violation, mut known) = (0.0, 0.0, true);
        for (k, (block, trace)) in blocks {
            let spare = (self.tolerance * scale - weighted).max(0.0);
            let allowance = spectrum::ALLOWANCE_SHARE * dual_limit.min(spare / open_trace);
            deficits[k] = match spectrum::lowest(block, allowance, depth, &self.tester, clock)? {
                Lowest::AtMost { deficit, summed } => {
                    violation += summed;
                    deficit
                }
                Lowest::AtLeast(deficit) => {
                    known = false;
                    deficit
                }
            };
            let [mut own, whole] = block.weighted_deficit(deficits[k], &point.x[k], trace);
            if own > spare
                && known
                && spectrum::is_exact(&block)
                && block.data.shape.is_semidefinite()
            {
                own = own.min(spectrum::weighted_by_rows(block, &point.x[k], &self.tester, clock)?);
            }
            (weighted, blockwise) = (weighted + own, blockwise + whole);
            if !spectrum::is_exact(&block) {
                open_trace = (open_trace - trace).max(0.0);
            }
        }
        let (dual, bound) =
            (vector::max_abs(&deficits) / (1.0 + verdict.cost_norm), weighted / scale);
        verdict.dual_floor = Some(dual.max(bound));
        if !(known && (dual + bound + violation).is_finite()) {
            return Ok(());
        }
        let errors = Errors { dual: Some(dual), bound: Some(bound), ..verdict.errors };
        if errors.within(self.tolerance) && verdict.objection.is_none() {
            let (objection, mending) =
                self.weigh_slack((point, &slack), &deficits, scale, clock)?.unzip();
            (verdict.objection, verdict.mending) = (objection, mending.flatten());
            verdict.is_optimal = objection.is_none();
            verdict.blockwise_excess = blockwise / scale / self.tolerance;
        }
        (verdict.errors, verdict.dual_violation) = (errors, Some(violation));
        Ok(())
    }
}
