//! Sees a solve through: the method that foresees the lowest cost works, until another does.

use super::host::Host;
use super::log::Log;
use super::session::Solve;
use crate::linalg::team::Team;
use crate::linalg::{dense, float_mode, memory};
use crate::methods::{self, Schedule, Session};
use crate::model::{
    Clock, Observer, Phase, Point, Problem, Result, Settings, Solution, Status, Step, Stop,
};
use crate::presolve::Form;

/// A method keeps its turn until it foresees this many times the next one's cost: forecasts are
/// good to a factor of two, and turns should be few.
const LOYALTY: f64 = 2.0;
/// Every method holds at least this much for each row of X.
const LEAST_BYTES_PER_ROW: f64 = 200.0;

pub fn run(
    problem: &Problem,
    settings: &Settings,
    start: Option<&Point>,
    observer: &mut dyn Observer,
) -> Result<Solution> {
    settings.check()?;
    start.map_or(Ok(()), |point| point.check(problem))?;
    memory::admit(LEAST_BYTES_PER_ROW * problem.side() as f64);
    let team = Team::new(settings.threads as usize);
    let _mode = float_mode::flush_subnormals();
    let (kernels, observer) = (dense::Hold::take(), &mut Host(observer));
    observer.note(&kernels.describe());
    let log = Log::new(observer, settings.time_limit);
    let (schedule, form) = (Schedule::new(settings), Form::new(problem));
    let mut solve = Solve::new(problem, &form, &schedule, &team, log);
    match take_turns(start, &mut solve) {
        Ok(status) | Err(Stop::Ended(status)) => solve.finish(status),
        Err(Stop::Failed(error)) => Err(error),
    }
}

fn take_turns(start: Option<&Point>, solve: &mut Solve) -> Step<Status> {
    if let Some(point) = start {
        solve.try_start(point)?;
    }
    let mut methods = methods::candidates(solve.form(), solve.schedule())?;
    loop {
        solve.poll()?;
        methods.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
        let budget = methods.get(1).map_or(f64::INFINITY, |next| LOYALTY * next.cost());
        solve.note(methods[0].name());
        solve.enter(Phase::Setup);
        match methods[0].advance(budget, start, solve)? {
            None => {}
            Some(Status::Stalled) if methods.len() > 1 => {
                solve.note(&format!("the {} stalled", methods.remove(0).name()));
            }
            Some(status) => return Ok(status),
        }
    }
}
