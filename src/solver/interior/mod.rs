//! A primal-dual interior-point method, for problems small enough to factor.

mod block;
mod cone;
mod cost;
mod data;
mod iterate;
mod lanczos;
mod newton;
mod path;
mod plan;
mod residuals;
mod scaling;
mod schur;
mod system;
mod wide;

use super::session::{Session, Step};
use crate::model::{Error, Phase, Problem, Status};
pub use cost::{Cost, estimate};
use data::Data;
use path::Path;
use plan::Plan;
use wide::Wide;

/// Below this many nominal seconds an iteration, the method aims well inside the tolerance.
const CHEAP_ITERATION: f64 = 0.5;
/// Below this many, a run that stalls is repeated in double-double arithmetic.
const WIDE_ITERATION: f64 = 0.02;

/// Iterates until the session ends it with a proof, or returns why it gave up.
pub fn run(session: &mut Session) -> Step<Status> {
    let cost = admit(session.problem)?;
    session.clock.enter(Phase::Interior);
    session.clock.poll()?;
    let data = Data::new(session.problem);
    session.clock.poll()?;
    let plan = Plan::new(&data);
    let margin = if cost.seconds_per_iteration < CHEAP_ITERATION { 0.1 } else { 0.9 };
    let goal = margin * session.settings.tolerance;
    let correctors =
        (if cost.schur_seconds > 0.8 * cost.seconds_per_iteration { 3.0 } else { 1.0 }) as usize;
    let mut path = Path { data: &data, plan: &plan, goal, correctors, best: None };
    let outcome = attempts(&mut path, &cost, session);
    if let Some((point, _)) = path.best {
        match outcome {
            Ok(_) => drop(session.submit(point)?),
            Err(super::session::Stop::Ended(status)) if !status.is_proof() => {
                session.offer(point)?
            }
            Err(_) => {}
        }
    }
    outcome
}

fn attempts(path: &mut Path, cost: &Cost, session: &mut Session) -> Step<Status> {
    let status = path.follow::<f64>(1.0, session)?;
    if let Some((point, quality)) = &path.best
        && quality.merit() <= session.settings.tolerance
    {
        session.submit(point.clone())?;
    }
    if cost.seconds_per_iteration > WIDE_ITERATION || 1.0 == 0.0 {
        return Ok(status);
    }
    session.note("the interior-point method stalled; repeating it in double-double arithmetic");
    path.follow::<Wide>(100.0, session)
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
        gib(cost::memory_limit()),
    )))
}
