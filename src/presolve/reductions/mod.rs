//! The reductions. Each file finds one in the data, applies it, and holds its way back.

mod arrow;
pub mod chordal;
mod columns;
mod completion;
mod components;
mod definitions;
mod dependent;
mod dual;
mod face;
mod forced;
mod hermitian;
mod log_det;
mod objective;
mod parallel;
mod plan;
mod powers;
mod rows;
mod search;
mod selection;
mod substitution;
mod table;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::Arc;

pub use self::plan::Plan;
pub use self::search::Search;
use self::search::Side;
use crate::model::{Clock, Point, Problem};

/// Numbers that agree to this share are equal: files hold them with 15 digits.
const ROUNDING: f64 = 2e-14;
/// One simplification makes room for the next, but each costs a copy of the problem.
const MOST_SIMPLIFICATIONS: usize = 12;

/// What connects a problem with the one that it was reduced to.
pub trait Reduction: Send + Sync {
    /// What the log calls it.
    fn name(&self) -> &'static str;

    /// Carries a warm start of the problem `before` the reduction over to the one after it.
    fn reduce(&self, before: &Problem, point: Point) -> Point;

    /// The way back. b and C are multiplied by `constants`: 1 for a solution, and 0 for a ray.
    fn restore(&self, point: Point, constants: f64) -> Point;

    /// Whether the way back may need multipliers far larger than a solve without it would find.
    fn inflates(&self) -> bool {
        false
    }
}

pub struct Reduced {
    problem: Problem,
    /// What the objective has lost.
    constant: f64,
    /// Whether the problem is the dual of the one before.
    is_dual: bool,
    /// See [`Chain::log_weights`].
    log_weights: Vec<f64>,
    reduction: Arc<dyn Reduction>,
}

impl Reduced {
    fn new(problem: Problem, reduction: impl Reduction + 'static) -> Self {
        Self {
            problem,
            constant: 0.0,
            is_dual: false,
            log_weights: Vec::new(),
            reduction: Arc::new(reduction),
        }
    }
}

pub type Finder = fn(&Problem, &mut Search) -> Option<Reduced>;

/// A problem after some reductions, with the warm start that came along.
pub struct Chain<'a> {
    pub problem: Cow<'a, Problem>,
    pub start: Option<Cow<'a, Point>>,
    pub constant: f64,
    /// Empty, or for each block the w in a term −w·ln det X of the objective.
    pub log_weights: Vec<f64>,
    /// Whether the problem is the dual of the first one, written as a minimisation.
    pub is_dual: bool,
    pub reductions: Vec<Arc<dyn Reduction>>,
}

impl<'a> Chain<'a> {
    pub fn new(problem: &'a Problem, start: Option<&'a Point>) -> Self {
        Self {
            problem: Cow::Borrowed(problem),
            start: start.map(Cow::Borrowed),
            constant: 0.0,
            log_weights: Vec::new(),
            is_dual: false,
            reductions: Vec::new(),
        }
    }

    /// Follows the `plan` of an earlier solve if it still fits. Otherwise searches, and renews it.
    pub fn planned(
        problem: &'a Problem,
        start: Option<&'a Point>,
        plan: &mut Option<Plan>,
        clock: &mut dyn Clock,
    ) -> Self {
        let fingerprint = plan::fingerprint(problem);
        if let Some(plan) = plan.as_ref().filter(|plan| plan.fingerprint == fingerprint) {
            let (mut chain, mut search) = (Self::new(problem, start), Search::new(problem, clock));
            if plan.steps.iter().all(|&find| chain.apply(find, &mut search)) || search.is_stopped {
                return chain;
            }
        }
        let (mut chain, mut search) = (Self::new(problem, start), Search::new(problem, clock));
        chain.reduce(&mut search);
        let is_lasting = !search.is_stopped && !search.hangs_on_values;
        *plan = is_lasting.then_some(Plan { fingerprint, steps: search.steps });
        chain
    }

    /// Applies all reductions but the chordal one, which serves only some methods.
    fn reduce(&mut self, search: &mut Search) {
        self.apply(powers::find, search);
        self.apply(components::find, search);
        self.apply(arrow::find, search);
        // Copies of variables are plainest before any substitution, but one may uncover them.
        self.apply(columns::find, search);
        self.dualise(search);
        if self.simplify(search) && self.dualise(search) {
            self.simplify(search);
        }
        // Only once: each round would square the multipliers that the way back needs.
        if self.apply(forced::find, search) || self.apply(face::find, search) {
            self.simplify(search);
        }
        if self.apply(objective::find, search) {
            self.simplify(search);
        }
        if !self.reductions.is_empty() && self.apply(components::find, search) {
            self.simplify(search);
        }
        // Last, as no other reduction knows of its term in the objective.
        self.apply(log_det::find, search);
    }

    pub fn apply(&mut self, find: Finder, search: &mut Search) -> bool {
        let found = search.poll().and_then(|()| find(&self.problem, search));
        let Some(Reduced { problem, constant, is_dual, log_weights, reduction }) = found else {
            return false;
        };
        // With no constraint left, X = 0 would be the answer.
        if problem.rhs.is_empty() && search.keeps_inside.is_some() {
            return false;
        }
        let values = problem.all_entries().map(|entry| entry.value);
        if !values.chain(problem.rhs.iter().copied()).chain([constant]).all(f64::is_finite) {
            return false;
        }
        let start = self.start.take().map(|x| reduction.reduce(&self.problem, x.into_owned()));
        self.start = start.filter(|point| point.check(&problem).is_ok()).map(Cow::Owned);
        self.problem = Cow::Owned(problem);
        self.constant += constant;
        self.log_weights = log_weights;
        self.reductions.push(reduction);
        search.steps.push(find);
        if is_dual {
            (self.is_dual, self.constant) = (true, -self.constant);
            search.swap_sides();
        }
        true
    }

    fn dualise(&mut self, search: &mut Search) -> bool {
        !self.is_dual && !log_det::is_likely(&self.problem) && self.apply(dual::find, search)
    }

    /// Returns whether anything changed.
    fn simplify(&mut self, search: &mut Search) -> bool {
        // The rows that keep a block Hermitian must be seen before some go as dependent.
        let finders: [Finder; 4] = [substitution::find, columns::find, hermitian::find, rows::find];
        let (mut applied, mut idle) = (0, 0);
        for find in finders.into_iter().cycle() {
            (applied, idle) =
                if self.apply(find, search) { (applied + 1, 0) } else { (applied, idle + 1) };
            if idle == finders.len() || applied == MOST_SIMPLIFICATIONS {
                break;
            }
        }
        applied > 0
    }
}

/// Whether two numbers differ only by rounding.
fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * a.abs().min(b.abs())
}

/// A sum that knows the size of its terms, and so whether it is zero but for rounding.
#[derive(Clone, Copy, Default)]
struct Sum {
    value: f64,
    terms: f64,
}

impl Sum {
    fn add(&mut self, term: f64) {
        self.value += term;
        self.terms += term.abs();
    }

    fn cleaned(self) -> f64 {
        let is_zero = self.terms.is_finite() && self.value.abs() <= ROUNDING * self.terms;
        if is_zero { 0.0 } else { self.value }
    }
}
