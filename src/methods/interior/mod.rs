//! A primal-dual interior-point method, for problems whose Schur complement can be factored.

mod block;
mod bordered;
mod centring;
mod columns;
mod cone;
mod cost;
mod crowd;
mod data;
mod direction;
mod equations;
mod flat;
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
/// Below this many nominal seconds an iteration, a run that stalls goes on in double-double
/// arithmetic…
const WIDE_ITERATION: f64 = 0.05;
/// …which is about this many times slower.
const WIDE_SLOWDOWN: f64 = 30.0;

/// Without an objective, users expect a point well inside the cone, which only this method gives. So it
/// then goes first if it foresees no more nominal seconds than this.
const AFFORDABLE: f64 = 2.0;

pub struct Interior {
    is_feasibility: bool,
    /// A lower bound until the method's first turn, in which it analyses the problem.
    cost: Cost,
    threads: usize,
    work: Option<Work>,
}

/// What lasts from one turn to the next.
struct Work {
    data: Data,
    plan: Plan,
    layout: Layout,
    path: Path,
    /// `None` until the first run, as the session may yet find a start for it.
    run: Option<Precision>,
    /// The cold runs that are left, each of which follows one that stalled. The next is last.
    strategies: Vec<Strategy>,
    /// The nominal seconds of an iteration, and in double-double arithmetic if that is affordable.
    seconds: f64,
    wide_seconds: Option<f64>,
}

enum Precision {
    Double(Run<f64>),
    Wide(Run<Wide>),
}

impl Interior {
    pub fn new(form: &Form, threads: usize) -> Result<Self, Refusal> {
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
        Ok(Self { is_feasibility, cost: Cost::least(&form.problem)?, threads, work: None })
    }

    /// Chooses how to factor the Schur complement. An error inside if no way fits in memory.
    fn analyse(&mut self, session: &mut dyn Session) -> Step<Result<Work, Refusal>> {
        let data = Data::new(session.form());
        session.poll()?;
        let plan = Plan::new(&data);
        let is_asked = session.settings().is_high_precision();
        let layout = if is_asked {
            // Only the dense factor has all digits, and every number takes twice the room.
            let dense = Layout::dense(&data);
            memory::plan(2.0 * (memory::budget() - self.cost.spare_bytes() + dense.bytes));
            dense
        } else {
            Layout::choose(&data, &plan, self.cost.spare_bytes(), session)?
        };
        let of_blocks = self.cost.with_blocks(&data);
        Ok(of_blocks.with(&layout).map(|cost| {
            let dense = of_blocks.with(&Layout::dense(&data));
            let dense = dense.ok().map(|cost| cost.iteration());
            let dense = dense.filter(|&own| own <= WIDE_ITERATION || is_asked);
            let (seconds, wide_seconds) = (cost.iteration(), dense.map(|own| WIDE_SLOWDOWN * own));
            self.cost = cost;
            let traits = (layout.sparse.is_some(), wide_seconds.is_some());
            let [first, second] = start::both(&data, &session.form().structure, cost, traits);
            let share = GOAL_SHARES[usize::from(seconds > CHEAP_ITERATION)];
            let goal = share * session.settings().tolerance;
            let finest =
                (seconds <= FREE_ITERATION).then_some((FREE_SHARE * goal).max(FINEST_GOAL));
            let seconds = cost.shared_by(self.threads);
            let path = Path::new(goal, finest, seconds);
            Work {
                data,
                plan,
                layout,
                path,
                run: None,
                strategies: vec![second, first],
                seconds,
                wide_seconds,
            }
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
        let least = self.cost.shared_by(self.threads) * cost::iterations_left(0);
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
        let outcome = work.advance(start, budget, session);
        work.data.spares.release();
        match (&outcome, work.path.unseen.take()) {
            (Ok(Turn::Stalled), Some(point)) => drop(session.submit_found(point)?),
            (ending, Some(point)) if is_point_wanted(ending) => session.offer(point.point)?,
            _ => {}
        }
        outcome
    }
}

impl Work {
    fn advance(
        &mut self,
        start: Option<&Point>,
        budget: f64,
        session: &mut dyn Session,
    ) -> Step<Turn> {
        if self.run.is_none() {
            let run = self.first_run(start, session)?;
            self.run = Some(self.in_doubles(run));
        }
        while let Some(run) = &mut self.run {
            let parts = (&self.data, &self.plan, &mut self.layout);
            let turn = match run {
                Precision::Double(run) => self.path.follow(run, parts, budget, session)?,
                Precision::Wide(run) => self.path.follow(run, parts, budget, session)?,
            };
            let Turn::Stalled = turn else { return Ok(turn) };
            self.path.submit_best(session)?;
            self.run = self.next_run(session);
        }
        Ok(Turn::Stalled)
    }

    fn in_doubles(&self, mut run: Run<f64>) -> Precision {
        run.is_curable = self.wide_seconds.is_some();
        run.has_successor = !self.strategies.is_empty();
        Precision::Double(run)
    }

    /// From the best point so far, if that is near enough.
    fn first_run(&mut self, start: Option<&Point>, session: &mut dyn Session) -> Step<Run<f64>> {
        let strategy = self.strategies.pop().expect("no run has been made");
        if let Some(point) = session.best().or(start).map(Point::duplicate)
            && let Some(iterate) = warm::start(&self.data, &point, strategy.start, session)?
        {
            self.strategies.push(strategy);
            return Ok(Run::from(iterate, &self.data, strategy));
        }
        Ok(Run::new(strategy))
    }

    /// What follows a run that has stalled: more digits if rounding stopped it, or another start.
    fn next_run(&mut self, session: &mut dyn Session) -> Option<Precision> {
        let (strategy, resumed) = match self.run.take()? {
            Precision::Double(Run { strategy, spoilt: Some((saved, _)), .. }) => {
                (strategy, Some(saved))
            }
            _ => (self.strategies.pop()?, None),
        };
        let is_asked = session.settings().is_high_precision();
        let wide_seconds =
            self.wide_seconds.filter(|_| resumed.is_some() || self.strategies.is_empty());
        let how = if resumed.is_some() { "going on" } else { "starting afresh" };
        let digits = if wide_seconds.is_some() { " in double-double arithmetic" } else { "" };
        let why = if is_asked && resumed.is_some() { "needs more digits" } else { "stalled" };
        session.note(&format!("the {NAME} {why}; {how}{digits}"));
        self.path.restart(wide_seconds.unwrap_or(self.seconds), resumed.is_none());
        if wide_seconds.is_none() {
            return Some(self.in_doubles(Run::new(strategy)));
        }
        if !is_asked {
            self.path.aim_low(GOAL_SHARES[1] * session.settings().tolerance);
        }
        self.layout = Layout::dense(&self.data);
        let mut run = Run::new(Strategy { single: false, ..strategy });
        run.resumed = resumed;
        Some(Precision::Wide(run))
    }
}
