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
mod layout;
mod log_det;
mod newton;
mod path;
mod plan;
mod progress;
mod recycling;
mod residuals;
mod rows;
mod sample;
mod schur;
mod small;
mod sparse_slack;
mod start;
mod system;
mod tails;
mod units;
mod warm;
mod weights;

use super::{Algorithm, Refusal, Session, Turn, is_point_wanted};
use crate::linalg::memory;
use crate::linalg::wide::Wide;
use crate::model::{BlockData, Phase, Point, Step};
use crate::presolve::Form;
use cost::Cost;
use data::Data;
use layout::Layout;
use newton::Strategy;
use path::{Path, Run};
use plan::Plan;

const NAME: &str = "interior-point method";
/// Below this many nominal seconds an iteration, the method aims well inside the tolerance.
const CHEAP_ITERATION: f64 = 0.5;
/// The share of the tolerance that it aims for, when iterations are cheap and when they are not.
const GOAL_SHARES: [f64; 2] = [0.1, 0.9];
/// Below this many nominal seconds an iteration, it goes on to this share of its goal, but not
/// beyond what doubles allow: a point is only about as accurate as the root of its gap.
const FREE_ITERATION: f64 = 1e-3;
const FREE_SHARE: f64 = 1e-3;
const FINEST_GOAL: f64 = 1e-10;
/// Below this many nominal seconds an iteration, a run that stalls is repeated in double-double
/// arithmetic…
const WIDE_ITERATION: f64 = 0.01;
/// …which is about this many times slower.
const WIDE_SLOWDOWN: f64 = 50.0;
/// A run that stalls above this merit may have started too close; below it, rounding stopped it.
const FAR_OFF: f64 = 1e-2;

/// Without an objective, users expect a point well inside the cone, which only this method gives. So it
/// then goes first if it foresees no more nominal seconds than this.
const AFFORDABLE: f64 = 2.0;

pub struct Interior {
    is_feasibility: bool,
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

/// The runs, each of which follows one that stalled.
enum Stage {
    /// Nothing has been run, so the session may yet find a better start.
    Ready(Strategy),
    Warm(Run<f64>),
    Cold(Run<f64>),
    Second(Run<f64>),
    /// For a tolerance beyond doubles: a run in them, continued.
    Widened(Run<Wide>),
    Wide(Run<Wide>),
}

impl Interior {
    pub fn new(form: &Form) -> Result<Self, Refusal> {
        if form.problem.smooth.is_some() {
            return Err(Refusal {
                method: NAME,
                reason: "takes only linear objectives, and no loss".into(),
            });
        }
        if form.problem.blocks().any(|block| block.is_nonsymmetric() && block.barrier().is_none()) {
            let reason = "takes a power cone of more than three entries only with presolve".into();
            return Err(Refusal { method: NAME, reason });
        }
        let problem = &form.problem;
        let has_cost =
            |block: &BlockData| !block.split_cost().0.is_empty() || !block.terms.is_empty();
        let has_objective =
            problem.rhs.iter().any(|&b| b != 0.0) && problem.blocks.iter().any(has_cost);
        let is_feasibility =
            !has_objective && !problem.is_quadratic() && form.log_weights.is_empty();
        Ok(Self { is_feasibility, cost: Cost::least(&form.problem)?, work: None })
    }

    /// Chooses how to factor the Schur complement. An error inside if no way fits in memory.
    fn analyse(&mut self, session: &mut dyn Session) -> Step<Result<Work, Refusal>> {
        let data = Data::new(session.form());
        session.poll()?;
        let plan = Plan::new(&data);
        let layout = if session.settings().is_high_precision() {
            // Only the dense factor has all digits, and every number takes twice the room.
            let dense = Layout::dense(&data);
            memory::plan(2.0 * (memory::budget() - self.cost.spare_bytes() + dense.bytes));
            dense
        } else {
            Layout::choose(&data, &plan, self.cost.spare_bytes(), session)?
        };
        Ok(self.cost.with_blocks(&data).with(&layout).map(|cost| {
            self.cost = cost;
            let seconds = cost.iteration();
            let strategy =
                start::first(&data, &session.form().structure, cost, layout.sparse.is_some());
            let share = GOAL_SHARES[usize::from(seconds > CHEAP_ITERATION)];
            let goal = share * session.settings().tolerance;
            let finest =
                (seconds <= FREE_ITERATION).then_some((FREE_SHARE * goal).max(FINEST_GOAL));
            let path = Path::new(goal, finest, seconds);
            Work { data, plan, layout, path, stage: Stage::Ready(strategy) }
        }))
    }
}

impl<'a> Algorithm<'a> for Interior {
    fn name(&self) -> &'static str {
        NAME
    }

    fn is_robust(&self) -> bool {
        true
    }

    fn cost(&self) -> f64 {
        let least = cost::foreseen(self.cost.iteration(), 0.0);
        let cost = self.work.as_ref().map_or(least, |work| work.path.cost());
        if self.is_feasibility && self.work.is_none() && cost <= AFFORDABLE { 0.0 } else { cost }
    }

    fn advance(
        &mut self,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Turn> {
        let budget = if self.is_feasibility { budget.max(AFFORDABLE) } else { budget };
        session.enter(Phase::Interior);
        session.poll()?;
        let work =
            match self.work.take().map_or_else(|| self.analyse(session), |work| Ok(Ok(work)))? {
                Ok(work) => self.work.insert(work),
                Err(refusal) => return Ok(Turn::OutOfMemory(refusal.into())),
            };
        if work.path.cost() > budget {
            return Ok(Turn::Yielded);
        }
        if let Stage::Ready(strategy) = work.stage
            && let Some(point) = session.best().or(start).map(Point::duplicate)
            && let Some(iterate) = warm::start(&work.data, &point, strategy.start, session)?
        {
            work.stage = Stage::Warm(Run::from(iterate, &work.data, strategy));
        }
        let outcome = work.advance(self.cost, budget, session);
        match (&outcome, work.path.unseen.take()) {
            (Ok(Turn::Stalled), Some(point)) => drop(session.submit_found(point)?),
            (ending, Some(point)) if is_point_wanted(ending) => session.offer(point.point)?,
            _ => {}
        }
        outcome
    }
}

impl Work {
    fn advance(&mut self, cost: Cost, budget: f64, session: &mut dyn Session) -> Step<Turn> {
        let Self { data, plan, layout, path, stage } = self;
        let is_warm = matches!(stage, Stage::Warm(_));
        let run = match stage {
            Stage::Ready(strategy) => {
                *stage = Stage::Cold(Run::new(*strategy));
                return self.advance(cost, budget, session);
            }
            Stage::Warm(run) | Stage::Cold(run) => run,
            Stage::Second(run) => return path.follow(run, (data, plan, layout), budget, session),
            Stage::Widened(run) => {
                let Turn::Stalled = path.follow(run, (data, plan, layout), budget, session)? else {
                    return Ok(Turn::Yielded);
                };
                path.submit_best(session)?;
                path.restart();
                session.note("the interior-point method stalled; repeating it from further out");
                *stage = Stage::Wide(Run::new(start::further(run.strategy)));
                return self.advance(cost, budget, session);
            }
            Stage::Wide(run) => return path.follow(run, (data, plan, layout), budget, session),
        };
        let Turn::Stalled = path.follow(run, (data, plan, layout), budget, session)? else {
            return Ok(Turn::Yielded);
        };
        path.submit_best(session)?;
        let (first, merit) = (run.strategy, path.restart());
        let (second, dense) = (start::further(first), Layout::dense(data));
        let seconds = cost.with(&dense).map_or(f64::INFINITY, |cost| cost.iteration());
        if session.settings().is_high_precision() {
            session.note("going on in double-double arithmetic");
            let anew = || Stage::Wide(Run::new(second));
            *stage = run.widen(merit, data, session)?.map_or_else(anew, Stage::Widened);
        } else if is_warm {
            session.note("the interior-point method stalled; repeating it without the warm start");
            *stage = Stage::Ready(first);
        } else if seconds <= WIDE_ITERATION {
            session.note(
                "the interior-point method stalled; repeating it in double-double arithmetic",
            );
            let seconds = WIDE_SLOWDOWN * seconds;
            path.aim_low(GOAL_SHARES[1] * session.settings().tolerance);
            (*layout, *stage) = (dense, Stage::Wide(Run::new(Strategy { seconds, ..second })));
        } else if merit > FAR_OFF || first.paced {
            session.note("the interior-point method stalled; repeating it from further out");
            *stage = Stage::Second(Run::new(second));
        } else {
            session.note("the interior-point method stalled; repeating it with smaller iterates");
            *stage = Stage::Second(Run::new(start::near(data, first)));
        }
        self.advance(cost, budget, session)
    }
}
