//! The augmented Lagrangian on a factor of small rank, with Newton steps by a sparse direct solve.
//!
//! It is for large sparse problems whose solution has a rank of a few, however ill-conditioned they
//! are. A step costs the cube of the rank, so the rank starts low and grows one column at a time,
//! as in the Riemannian staircase of Boumal.

mod convert;
mod data;
mod lagrangian;
mod outer;
mod rank;
mod spectrum;
mod step;
mod system;

use data::Data;
use lagrangian::Lagrangian;
use outer::Outer;
use system::Graph;

use super::{Algorithm, Schedule, Session, Step, Turn, is_point_wanted};
use crate::linalg::sparse::cholesky::Analysis;
use crate::model::{Block, Phase, Point, Problem, Settings};
use crate::presolve::Form;

/// The rank that is foreseen until the start has shown one.
const USUAL_RANK: f64 = 3.0;
/// From a good start, a solve costs about as much as this many steps with a new factor each.
const STEPS: f64 = 5.0;
/// A start that does not meet the constraints at all adds this many steps, at a higher rank. It is
/// an average with the solves that fail, since the optimal rank is then seldom small.
const STEPS_PER_MISFIT: f64 = 1000.0;
/// Nominal seconds below which any method will do, and this one is not tried first.
const LEAST_COST: f64 = 0.005;
/// A factorisation cannot be interrupted, so it may take at most these nominal seconds.
const LONGEST_FACTORISATION: f64 = 10.0;
/// A graph that is too costly to factor is ordered again when the budget has grown this much.
const RETRY: f64 = 8.0;

pub struct Newton<'a> {
    /// The cost by the number of entries, until the graph is ordered.
    least: f64,
    outer: Option<Outer<'a>>,
}

impl Newton<'_> {
    /// `None` for a loss or a second-order cone, and if the caller has tuned the paper's schedule.
    pub fn new(form: &Form, schedule: &Schedule) -> Option<Self> {
        let (problem, given) = (&form.problem, &schedule.settings);
        let Settings { tolerance, time_limit, method, threads, seed, .. } = *given;
        let Settings { checkpoint_seconds, l2_rescaling, presolve, .. } = *given;
        let plain = Settings {
            tolerance,
            time_limit,
            method,
            threads,
            seed,
            checkpoint_seconds,
            l2_rescaling,
            presolve,
            ignore_rounding_rows: given.ignore_rounding_rows,
            ..Settings::DEFAULT
        };
        let fits = problem.smooth.is_none()
            && problem.blocks().any(Block::is_semidefinite)
            && !problem.blocks().any(|block| matches!(block, Block::SecondOrder(_)));
        let entries = problem.nonzeros() * (USUAL_RANK * USUAL_RANK) as usize;
        let steps = if expects_good_start(problem) { STEPS } else { STEPS_PER_MISFIT };
        let least = (steps * Analysis::least_seconds(problem.side(), entries)).max(LEAST_COST);
        (fits && *given == plain).then_some(Self { least, outer: None })
    }
}

/// Whether C looks like a sum of squares that ties most rows together, or is absent. The lowest
/// eigenvectors are then smooth, and may be near a solution; otherwise they gather in a few rows.
fn expects_good_start(problem: &Problem) -> bool {
    let (mut squares, mut links, mut entries) = (0, 0, 0);
    for block in &problem.blocks {
        let costs = block.split_cost().0;
        squares += costs.iter().filter(|e| e.row == e.column && e.value > 0.0).count();
        links += costs.iter().filter(|e| e.row != e.column).count();
        entries += costs.len() + block.terms.iter().filter(|term| term.matrix == 0).count();
    }
    entries == 0 || 2 * squares.min(links) > problem.side()
}

impl<'a> Algorithm<'a> for Newton<'a> {
    fn name(&self) -> &'static str {
        "low-rank Newton method"
    }

    fn cost(&self) -> f64 {
        self.outer.as_ref().map_or(self.least, Outer::cost)
    }

    fn advance(
        &mut self,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Turn> {
        let outer = match &mut self.outer {
            Some(outer) => outer,
            None => {
                // The factor of side n is at least the square of the rank cheaper than the Hessian's.
                let seconds = (RETRY * budget.max(self.least) / STEPS).min(LONGEST_FACTORISATION);
                let data = Data::new(session.form());
                session.poll()?;
                let Some(graph) = Graph::new(&data, seconds / (USUAL_RANK * USUAL_RANK)) else {
                    self.least = RETRY * budget.max(self.least);
                    return Ok(if seconds == LONGEST_FACTORISATION {
                        Turn::Stalled
                    } else {
                        Turn::Yielded
                    });
                };
                self.outer.insert(Outer::new(Lagrangian::new(data, graph), session.settings()))
            }
        };
        session.enter(Phase::Alm);
        let outcome = outer.run(budget, start, session);
        if is_point_wanted(&outcome) {
            outer.offer(session)?;
        }
        outcome
    }
}
