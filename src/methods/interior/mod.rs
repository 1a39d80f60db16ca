//! A primal-dual interior-point method, for problems small enough to factor.

mod block;
mod cone;
mod cost;
mod data;
mod direction;
mod equations;
mod iterate;
mod lanczos;
mod newton;
mod path;
mod plan;
mod progress;
mod residuals;
mod rows;
mod sample;
mod scaling;
mod schur;
mod start;
mod system;
mod wide;

use super::{Algorithm, Session, Step, Stop};
use crate::model::Point;
use crate::model::{Error, Phase, Problem, Status};
use crate::presolve::Form;
pub use cost::{Cost, estimate};
use data::Data;
use path::{Path, Strategy};
use plan::Plan;
use progress::Best;
use residuals::Gauge;
use wide::Wide;

/// Below this many nominal seconds an iteration, the method aims well inside the tolerance.
const CHEAP_ITERATION: f64 = 0.5;
/// The share of the tolerance that it aims for, when iterations are cheap and when they are not.
const GOAL_SHARES: [f64; 2] = [0.1, 0.9];
/// Below this many nominal seconds an iteration, a run that stalls is repeated in double-double
/// arithmetic, which is some fifty times slower.
const WIDE_ITERATION: f64 = 0.01;
/// A run that stalls above this merit may have started too close; below it, rounding stopped it.
const FAR_OFF: f64 = 1e-2;
/// How much further out a second run starts.
const SECOND_START: f64 = 1e3;
/// The share of an iteration that the factorisation must take for single precision to repay its
/// extra refinement.
const SINGLE_SHARE: f64 = 0.4;
/// The most correctors in one iteration: a seventh rarely lengthens the step.
const MOST_CORRECTORS: usize = 6;

/// Iterations that the method typically needs.
const TYPICAL_ITERATIONS: f64 = 20.0;

pub struct Interior {
    cost: Cost,
}

impl Interior {
    pub fn new(form: &Form) -> Result<Self, Error> {
        admit(&form.problem).map(|cost| Self { cost })
    }
}

impl<'a> Algorithm<'a> for Interior {
    fn name(&self) -> &'static str {
        "interior-point method"
    }

    fn cost(&self) -> f64 {
        TYPICAL_ITERATIONS * self.cost.seconds_per_iteration
    }

    fn advance(
        &mut self,
        _: f64,
        _: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Option<Status>> {
        run(self.cost, session).map(Some)
    }
}

/// Iterates until the session ends it with a proof, or returns why it gave up.
fn run(cost: Cost, session: &mut dyn Session) -> Step<Status> {
    session.enter(Phase::Interior);
    session.poll()?;
    let data = Data::new(session.problem());
    session.poll()?;
    let tolerance = session.settings().tolerance;
    let mut path = Path {
        gauge: Gauge::new(&data, session.problem()),
        plan: &Plan::new(&data),
        goal: tolerance * GOAL_SHARES[usize::from(cost.seconds_per_iteration > CHEAP_ITERATION)],
        best: Best::new(tolerance),
    };
    let outcome = attempt(&mut path, &cost, session);
    match outcome {
        Ok(_) => path.best.submit(session)?,
        Err(Stop::Ended(status)) if !status.is_proof() => path.best.offer(session)?,
        Err(_) => {}
    }
    outcome
}

/// One run in doubles and, if that stalls, whichever second run may help.
fn attempt(path: &mut Path, cost: &Cost, session: &mut dyn Session) -> Step<Status> {
    let first = Strategy {
        boldness: 1.0,
        // The more the Schur complement outweighs the rest, the more often it is worth reusing.
        correctors: ((1.0 - cost.schur_share).recip() as usize).clamp(1, MOST_CORRECTORS),
        single: cost.factor_share > SINGLE_SHARE,
    };
    let status = path.follow::<f64>(first, session)?;
    if path.best.merit() <= session.settings().tolerance {
        path.best.submit(session)?;
    }
    let second = Strategy { boldness: SECOND_START, single: false, ..first };

    if cost.seconds_per_iteration <= WIDE_ITERATION {
        session.note("the interior-point method stalled; repeating it in double-double arithmetic");
        path.follow::<Wide>(second, session)
    } else if path.best.merit() > FAR_OFF {
        session.note("the interior-point method stalled; repeating it from further out");
        path.follow::<f64>(second, session)
    } else {
        Ok(status)
    }
}

/// The cost of a problem that the method can take.
fn admit(problem: &Problem) -> Result<Cost, Error> {
    if problem.smooth.is_some() {
        let text = "the interior-point method takes only linear objectives, and this problem has a loss; use the method auto or lowrank";
        return Err(Error::Unsupported(text.into()));
    }
    let cost = estimate(problem);
    if cost.fits_in_memory() {
        return Ok(cost);
    }
    let gib = |bytes: f64| bytes / f64::from(1 << 30);
    Err(Error::Unsupported(format!(
        "the problem is too large for the interior-point method, which would need about {:.1} GiB of memory where the limit is {:.1} GiB; use the method auto or lowrank",
        gib(cost.bytes),
        gib(crate::linalg::memory::limit()),
    )))
}
