//! The splitting method: ADMM on the dual problem, with projections by eigenvalues.
//!
//! Its iterations cost the same whatever the rank of X and the count of inequalities, so it takes
//! the problems on which a factor crawls and the Schur complement is too large.

mod anderson;
mod balance;
mod bounds;
mod cone;
mod convert;
mod cost;
mod data;
mod engine;
mod errors;
mod iterate;
mod layout;
mod log_det;
mod matrix;
mod normal;
mod rays;
mod repair;
mod rows;
mod run;
mod subspace;

use super::{Algorithm, Refusal, Session, Turn, is_point_wanted};
use crate::linalg::memory;
use crate::model::{Phase, Point, Problem, Smooth, Step};
use crate::presolve::Form;
use data::Data;
use engine::Engine;
use normal::Normal;
use run::Run;

const NAME: &str = "splitting method";
/// What the method typically needs, in iterations with full decompositions.
const TYPICAL_ITERATIONS: f64 = 200.0;
/// Without a matrix it needs this many times more: the tail is slow until the active set is right.
const WITHOUT_MATRIX: f64 = 3.0;

pub struct Splitting<'a> {
    iterations: f64,
    /// The cost by structure: of the iterations, and once it is known, of the factor of AAᵀ.
    iterating: f64,
    factoring: f64,
    run: Option<Run<'a>>,
}

impl Splitting<'_> {
    pub fn new(form: &Form) -> Result<Self, Refusal> {
        let problem: &Problem = &form.problem;
        let refuse = |reason: &str| Err(Refusal { method: NAME, reason: reason.into() });
        // Its samples stray from B(X), where a caller's loss need not be defined.
        if matches!(problem.smooth, Some(Smooth::Custom { .. })) {
            return refuse("takes no loss but least squares");
        }
        let places = cost::places(problem);
        if places >= f64::from(u32::MAX) || !memory::fits(cost::bytes(problem)) {
            return refuse("holds X in full, and would need more memory than there is");
        }
        let projecting: f64 = problem.blocks().map(cost::projection).sum();
        let iteration = projecting + cost::passes(places, problem.nonzeros() as f64);
        let has_matrix = problem.blocks().any(|block| block.is_semidefinite() && block.size() > 1);
        let iterations = TYPICAL_ITERATIONS * if has_matrix { 1.0 } else { WITHOUT_MATRIX };
        Ok(Self { iterations, iterating: iterations * iteration, factoring: 0.0, run: None })
    }
}

impl<'a> Algorithm<'a> for Splitting<'a> {
    fn name(&self) -> &'static str {
        NAME
    }

    fn cost(&self) -> f64 {
        self.run.as_ref().map_or(self.iterating + self.factoring, Run::cost)
    }

    fn advance(
        &mut self,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Turn> {
        let run = match &mut self.run {
            Some(run) => run,
            none => {
                let data = Data::new(session.form());
                let normal = Normal::new(&data.rows, data.layout.len(), session)?;
                self.factoring = normal.seconds()
                    + self.iterations * cost::passes(0.0, normal.analysis.nonzeros);
                let foreseen = self.iterating + self.factoring;
                if foreseen > budget {
                    return Ok(Turn::Yielded);
                }
                let Some(engine) = Engine::new(data, normal, session.team(), session)? else {
                    return Ok(Turn::Stalled);
                };
                none.insert(Run::new(engine, foreseen))
            }
        };
        session.enter(Phase::Splitting);
        let ending = run.advance(budget, start, session);
        if is_point_wanted(&ending)
            && let Some(point) = run.point()
        {
            session.offer(point)?;
        }
        ending
    }
}
