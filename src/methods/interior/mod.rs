//! A primal-dual interior-point method, for problems whose Schur complement can be factored.

mod block;
mod bordered;
mod columns;
mod cone;
mod cost;
mod data;
mod direction;
mod equations;
mod iterate;
mod lanczos;
mod layout;
mod newton;
mod path;
mod plan;
mod progress;
mod residuals;
mod rows;
mod sample;
mod schur;
mod second_order;
mod small;
mod start;
mod system;
mod units;
mod weights;
mod wide;

use super::{Algorithm, Session};
use crate::model::{Error, Method, Phase, Point, Status, Step, Stop};
use crate::presolve::Form;
use cost::Cost;
use data::Data;
use layout::Layout;
use path::{Path, Run, Strategy};
use plan::Plan;
use wide::Wide;

/// Below this many nominal seconds an iteration, the method aims well inside the tolerance.
const CHEAP_ITERATION: f64 = 0.5;
/// The share of the tolerance that it aims for, when iterations are cheap and when they are not.
const GOAL_SHARES: [f64; 2] = [0.1, 0.9];
/// Below this many nominal seconds an iteration, a run that stalls is repeated in double-double
/// arithmetic…
const WIDE_ITERATION: f64 = 0.01;
/// …which is about this many times slower.
const WIDE_SLOWDOWN: f64 = 50.0;
/// A run that stalls above this merit may have started too close; below it, rounding stopped it.
const FAR_OFF: f64 = 1e-2;
/// How much further out a second run starts.
const SECOND_START: f64 = 1e3;
/// The share of an iteration that the factorisation must take for single precision to repay its
/// extra refinement.
const SINGLE_SHARE: f64 = 0.4;
/// The most correctors in one iteration: a seventh rarely lengthens the step.
const MOST_CORRECTORS: usize = 6;

pub struct Interior {
    /// A lower bound until the method's first turn, in which it analyses the problem.
    cost: Cost,
    work: Option<Work>,
}

/// What lasts from one turn to the next.
struct Work {
    data: Data,
    plan: Plan,
    layout: Layout,
    path: Path,
    stage: Stage,
}

/// One run in doubles and, if that stalls, whichever second run may help.
enum Stage {
    First(Run<f64>),
    Further(Run<f64>),
    Wide(Run<Wide>),
}

impl Interior {
    pub fn new(form: &Form) -> Result<Self, Error> {
        if form.problem.smooth.is_some() {
            let text = "the interior-point method takes only linear objectives, and this problem has a loss; use the method auto or lowrank";
            return Err(Error::Unsupported(text.into()));
        }
        Ok(Self { cost: Cost::least(&form.problem)?, work: None })
    }

    /// Chooses how to factor the Schur complement. An error inside if no way fits in memory.
    fn analyse(&mut self, session: &mut dyn Session) -> Step<Result<Work, Error>> {
        let data = Data::new(session.form());
        session.poll()?;
        let plan = Plan::new(&data);
        let layout = Layout::choose(&data, &plan, self.cost.spare_bytes(), session)?;
        Ok(self.cost.with(&layout).map(|cost| {
            self.cost = cost;
            let seconds = cost.iteration();
            let strategy = Strategy {
                start: start::sizes(&data, &session.form().structure),
                // The more the Schur complement outweighs the rest, the more often it is worth reusing.
                correctors: ((seconds / cost.stepping) as usize).clamp(1, MOST_CORRECTORS),
                single: cost.factoring > SINGLE_SHARE * seconds,
                seconds,
            };
            let share = GOAL_SHARES[usize::from(seconds > CHEAP_ITERATION)];
            let path = Path::new(share * session.settings().tolerance, seconds);
            Work { data, plan, layout, path, stage: Stage::First(Run::new(strategy)) }
        }))
    }
}

impl<'a> Algorithm<'a> for Interior {
    fn name(&self) -> &'static str {
        "interior-point method"
    }

    fn cost(&self) -> f64 {
        let least = cost::foreseen(self.cost.iteration(), 0.0);
        self.work.as_ref().map_or(least, |work| work.path.cost())
    }

    fn advance(
        &mut self,
        budget: f64,
        _: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Option<Status>> {
        session.enter(Phase::Interior);
        session.poll()?;
        let work =
            match self.work.take().map_or_else(|| self.analyse(session), |work| Ok(Ok(work)))? {
                Ok(work) => self.work.insert(work),
                Err(error) if session.settings().method == Method::Interior => {
                    return Err(error.into());
                }
                Err(_) => return Ok(Some(Status::Stalled)),
            };
        if work.path.cost() > budget {
            return Ok(None);
        }
        let outcome = work.advance(self.cost, budget, session);
        match (&outcome, work.path.unseen.take()) {
            (Ok(Some(_)), Some(point)) => drop(session.submit(point)?),
            (Ok(None), Some(point)) => session.offer(point)?,
            (Err(Stop::Ended(status)), Some(point)) if !status.is_proof() => {
                session.offer(point)?
            }
            _ => {}
        }
        outcome
    }
}

impl Work {
    fn advance(
        &mut self,
        cost: Cost,
        budget: f64,
        session: &mut dyn Session,
    ) -> Step<Option<Status>> {
        let Self { data, plan, layout, path, stage } = self;
        let first = match stage {
            Stage::First(run) => match path.follow(run, (data, plan, layout), budget, session)? {
                Some(status) => (run.strategy, status),
                None => return Ok(None),
            },
            Stage::Further(run) => return path.follow(run, (data, plan, layout), budget, session),
            Stage::Wide(run) => return path.follow(run, (data, plan, layout), budget, session),
        };
        let (first, status) = first;
        if path.merit <= session.settings().tolerance {
            path.submit_best(session)?;
        }
        let start = first.start.map(|size| SECOND_START * size);
        let (second, dense) = (Strategy { start, single: false, ..first }, Layout::dense(data));
        let seconds = cost.with(&dense).map_or(f64::INFINITY, |cost| cost.iteration());
        if seconds <= WIDE_ITERATION {
            session.note(
                "the interior-point method stalled; repeating it in double-double arithmetic",
            );
            let seconds = WIDE_SLOWDOWN * seconds;
            (*layout, *stage) = (dense, Stage::Wide(Run::new(Strategy { seconds, ..second })));
        } else if path.merit > FAR_OFF {
            session.note("the interior-point method stalled; repeating it from further out");
            *stage = Stage::Further(Run::new(second));
        } else {
            return Ok(Some(status));
        }
        self.advance(cost, budget, session)
    }
}
