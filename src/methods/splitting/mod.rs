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
mod matrix;
mod normal;
mod rays;
mod repair;
mod rows;
mod run;
mod subspace;

use super::{Algorithm, Session};
use crate::model::{Error, Method, Phase, Point, Problem, Smooth, Status, Step, Stop};
use crate::presolve::Form;
use data::Data;
use engine::Engine;
use normal::Normal;
use run::Run;

/// What the method typically needs, in iterations with full decompositions.
const TYPICAL_ITERATIONS: f64 = 200.0;
/// Its samples stray from B(X), where a caller's loss need not be defined.
const NO_LOSS: &str = "takes no loss but least squares";

enum Stage<'a> {
    /// With the cost that is foreseen, and whether the factor's is part of it.
    Waiting(f64, bool),
    Running(Box<Run<'a>>),
    /// It cannot take the loss, and uses one turn to say so.
    Unfit {
        has_said: bool,
    },
}

pub struct Splitting<'a>(Stage<'a>);

impl<'a> Splitting<'a> {
    pub fn new(form: &Form, method: Method) -> Result<Self, Error> {
        let problem: &Problem = &form.problem;
        if matches!(problem.smooth, Some(Smooth::Custom { .. })) {
            return match method {
                Method::Auto => Ok(Self(Stage::Unfit { has_said: false })),
                _ => Err(refusal(NO_LOSS)),
            };
        }
        let places = cost::places(problem);
        if places >= f64::from(u32::MAX) || !cost::fits(cost::bytes(problem)) {
            return Err(refusal("holds X in full, and would need more memory than there is"));
        }
        let projecting: f64 = problem.blocks().map(cost::projection).sum();
        let iteration = projecting + cost::passes(places, problem.nonzeros() as f64);
        Ok(Self(Stage::Waiting(TYPICAL_ITERATIONS * iteration, false)))
    }

    /// Makes the factor and starts the run, unless the factor's cost exceeds the budget. Returns
    /// whether there can be one.
    fn prepare(&mut self, budget: f64, session: &mut dyn Session<'a>) -> Step<bool> {
        let Stage::Waiting(foreseen, is_complete) = self.0 else { return Ok(true) };
        let data = Data::new(session.form());
        let Some(normal) = Normal::new(&data.rows, data.layout.len(), session)? else {
            session.note("the splitting method's factor would not fit in memory");
            return Ok(false);
        };
        let solving = TYPICAL_ITERATIONS * cost::passes(0.0, normal.analysis.nonzeros);
        let foreseen = foreseen + if is_complete { 0.0 } else { normal.seconds() + solving };
        if !is_complete && foreseen > budget {
            self.0 = Stage::Waiting(foreseen, true);
            return Ok(true);
        }
        let engine = Engine::new(data, normal, session.team());
        Ok(engine
            .map(|engine| self.0 = Stage::Running(Box::new(Run::new(engine, foreseen))))
            .is_some())
    }
}

fn refusal(why: &str) -> Error {
    Error::Unsupported(format!("the splitting method {why}; use the method auto or lowrank"))
}

impl<'a> Algorithm<'a> for Splitting<'a> {
    fn name(&self) -> &'static str {
        "splitting method"
    }

    fn cost(&self) -> f64 {
        match &self.0 {
            Stage::Waiting(foreseen, _) => *foreseen,
            Stage::Running(run) => run.cost(),
            Stage::Unfit { has_said: false } => -1.0,
            Stage::Unfit { has_said: true } => f64::INFINITY,
        }
    }

    fn advance(
        &mut self,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Option<Status>> {
        if !self.prepare(budget, session)? {
            return Ok(Some(Status::Stalled));
        }
        let run = match &mut self.0 {
            Stage::Running(run) => run,
            Stage::Waiting(..) => return Ok(None),
            Stage::Unfit { has_said } => {
                session.note(&format!("the splitting method is not tried, as it {NO_LOSS}"));
                return Ok(std::mem::replace(has_said, true).then_some(Status::Stalled));
            }
        };
        session.enter(Phase::Splitting);
        let outcome = run.advance(budget, start, session);
        let is_open = match &outcome {
            Ok(_) => true,
            Err(Stop::Ended(status)) => !status.is_proof(),
            Err(Stop::Failed(_)) => false,
        };
        if is_open && let Some(point) = run.point() {
            session.offer(point)?;
        }
        outcome
    }
}
