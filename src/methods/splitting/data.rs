//! The scaled problem: minimise cᵀx + g(t) with Ax = b, x in a box, and x in the cone.

use super::bounds::{self, Bound, Intervals};
use super::layout::Layout;
use super::rows::{self, NO_ROW, Rows};
use crate::linalg::{memory, vector};
use crate::model::{Block, Norms, Problem, Smooth};
use crate::presolve::Form;

/// A free variable is stretched by the square of this, so that the affine step all but eliminates it.
const FREE_LENGTH: f64 = 4.0;

/// The slack variable of a row of A.
pub struct Slack {
    pub row: usize,
    pub place: usize,
    pub coefficient: f64,
}

pub struct Data<'a> {
    pub form: &'a Form<'a>,
    /// ‖b‖ in the form's scaling.
    size: f64,
    /// What the length of each row of X has been multiplied by since the start.
    pub stretches: Vec<f64>,
    pub layout: Layout,
    pub bounds: Vec<Bound>,
    pub intervals: Intervals,
    pub rows: Rows,
    /// For each row of A, the constraint or sample, and the factor that it was multiplied by.
    pub origins: Vec<(u32, f64)>,
    pub slacks: Vec<Slack>,
    pub rhs: Vec<f64>,
    /// In the units of the objective.
    pub cost: Vec<f64>,
    /// The loss is ½ Σ weight·(t − target)², with these targets and weights.
    pub squares: Vec<[f64; 2]>,
    /// The places j of the quadratic blocks, each with its weight in ½·weight·xⱼ².
    pub quadratics: Vec<(usize, f64)>,
    /// Whether there is no objective, so that y = 0 proves any feasible X.
    pub is_feasibility: bool,
    /// ‖b‖∞ and ‖C‖₁ of the form.
    pub rhs_norm: f64,
    pub cost_norm: f64,
}

impl<'a> Data<'a> {
    pub fn new(form: &'a Form<'a>) -> Self {
        let (problem, scaling): (&Problem, _) = (&form.problem, form.scaling());
        // The one scaling, times what makes x about as long as 1.
        let constants =
            problem.rhs.iter().chain(least_squares(problem).0).zip(&scaling.matrices[1..]);
        let size = Norms::of(constants.map(|(b, r)| (b * r, 1.0))).two;
        let size = if size.is_normal() { size } else { 1.0 };
        let mut lengths = memory::collect(scaling.variables.iter().map(|d| d * size.sqrt()));
        for (block, first) in problem.blocks().zip(problem.first_rows()) {
            if let Block::Free(n) = block {
                vector::scale(FREE_LENGTH, &mut lengths[first..first + n]);
            }
        }
        let (bounds, cost_norm) = (bounds::find(form), problem.cost_norms().one);
        let mut data = Self {
            form,
            size,
            stretches: memory::filled(lengths.len(), 1.0),
            layout: Layout::new(form, &bounds, lengths),
            bounds,
            intervals: Intervals::default(),
            rows: Rows::default(),
            origins: Vec::new(),
            slacks: Vec::new(),
            rhs: Vec::new(),
            cost: Vec::new(),
            squares: Vec::new(),
            quadratics: Vec::new(),
            is_feasibility: problem.smooth.is_none()
                && cost_norm == 0.0
                && !problem.is_quadratic()
                && form.log_weights.is_empty(),
            rhs_norm: vector::max_abs(&problem.rhs),
            cost_norm,
        };
        data.fill();
        data
    }

    /// Multiplies the length of each row of X by its factor.
    pub fn stretch(&mut self, factors: &[f64]) {
        for values in [&mut self.layout.lengths, &mut self.stretches] {
            vector::assign(values, [factors], |value, [by]| value * by);
        }
        // The old are freed before the new are made.
        (self.rows, self.cost) = Default::default();
        self.fill();
    }

    /// Makes all that depends on the lengths.
    fn fill(&mut self) {
        let (form, problem, layout) = (self.form, self.problem(), &self.layout);
        let mut row_of = memory::zeroed::<u32>(problem.matrices());
        row_of[0] = NO_ROW;
        self.bounds.iter().for_each(|bound| row_of[bound.constraint as usize + 1] = NO_ROW);
        row_of.iter_mut().filter(|row| **row != NO_ROW).zip(0..).for_each(|(row, i)| *row = i);
        let scales = memory::collect(form.scaling().matrices.iter().map(|r| r / self.size));
        self.rows = Rows::new(problem, layout, &row_of, &scales);
        let kept = (0..).zip(&row_of[1..]).filter(|&(_, &row)| row != NO_ROW).map(|(i, _)| i);
        let origin = |(i, factor): (u32, f64)| (i, factor * scales[i as usize + 1]);
        self.origins = memory::collect(kept.zip(self.rows.normalise()).map(origin));
        let rhs = |&(i, by): &(u32, f64)| problem.rhs.get(i as usize).map_or(0.0, |b| b * by);
        self.rhs = memory::collect(self.origins.iter().map(rhs));
        self.slacks = memory::collect(form.structure.slacks.iter().filter_map(|slack| {
            let (place, unit) = layout.locate([slack.block, slack.index, slack.index])?;
            let row = row_of[slack.constraint as usize + 1] as usize;
            let coefficient = slack.coefficient * unit * self.origins[row].1;
            Some(Slack { row, place: place as usize, coefficient })
        }));
        let (targets, weights) = least_squares(problem);
        let squares = targets.iter().zip(weights).zip(&scales[1 + problem.rhs.len()..]);
        self.squares =
            memory::collect(squares.map(|((target, weight), by)| [target * by, weight / by / by]));
        let quadratic = (0..layout.parts.len()).filter(|&k| layout.parts[k].shape.is_quadratic());
        let entries = quadratic.flat_map(|k| layout.entries(k));
        self.quadratics = memory::collect(entries.map(|(place, _, unit)| (place, unit * unit)));
        (self.intervals, self.cost) =
            (intervals(problem, layout, &self.bounds), cost(problem, layout));
    }

    pub fn problem(&self) -> &'a Problem {
        &self.form.problem
    }

    /// The place of the entry that `bound` bounds, and the entry of X for a 1 there.
    pub fn locate(&self, bound: &Bound) -> (usize, f64) {
        let (place, unit) = self.layout.locate(bound.position(self.problem())).unwrap_or_default();
        (place as usize, unit)
    }

    /// b − Ax, once the slacks of `x` have taken up what they can. `moved` is told their values.
    pub fn misses(&self, x: &[f64], mut moved: impl FnMut(usize, f64)) -> Vec<f64> {
        let mut misses = self.rows.apply(x);
        vector::assign(&mut misses, [&self.rhs], |value, [b]| b - value);
        for &Slack { row, place, coefficient } in &self.slacks {
            let change = (misses[row] / coefficient).max(-x[place]);
            misses[row] -= change * coefficient;
            moved(place, x[place] + change);
        }
        misses
    }
}

/// The targets and weights of the loss.
fn least_squares(problem: &Problem) -> (&[f64], &[f64]) {
    match &problem.smooth {
        Some(Smooth::LeastSquares { targets, weights }) => (targets, weights),
        _ => (&[], &[]),
    }
}

fn intervals(problem: &Problem, layout: &Layout, bounds: &[Bound]) -> Intervals {
    let mut intervals = Intervals::default();
    for group in bounds::groups(bounds, problem) {
        if let Some((place, unit)) = layout.locate(group[0].position(problem)) {
            let interval = bounds::interval(group, problem).map(|limit| limit / unit);
            let weights = group.iter().map(|bound| bound.coefficient(problem).abs());
            intervals.push(place, interval, unit * weights.fold(0.0, f64::max));
        }
    }
    intervals
}

fn cost(problem: &Problem, layout: &Layout) -> Vec<f64> {
    let mut cost = memory::zeros(layout.len());
    for (k, block) in (0..).zip(&problem.blocks) {
        let terms = block.terms.iter().filter(|term| term.matrix == 0).flat_map(rows::expand);
        for e in block.split_cost().0.iter().copied().chain(terms) {
            if let Some((place, value)) = layout.coefficient(k, &e) {
                cost[place as usize] += value;
            }
        }
    }
    cost
}
