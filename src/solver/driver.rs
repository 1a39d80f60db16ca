//! Sees a solve through: the method that foresees the lowest cost works, until another does.

use std::cell::OnceCell;

use super::host::Host;
use super::log::Log;
use super::session::Solve;
use crate::linalg::team::Team;
use crate::linalg::{dense, float_mode, memory};
use crate::methods::{self, Schedule, Session};
use crate::model::{
    Clock, Method, Observer, Phase, Point, Problem, Result, Settings, Solution, Status, Step, Stop,
};
use crate::presolve::Form;

/// A method keeps its turn until it foresees this many times the next one's cost: forecasts are
/// good to a factor of two, and turns should be few.
const LOYALTY: f64 = 2.0;
/// A method that stalls with errors below this has met the limits of double precision.
const NEAR_ROUNDING: f64 = 1e-6;
/// After that, or after a proof that is set aside, there is little to gain. The others may then
/// foresee only this many times the method's cost, and a nominal second.
const LAST_TRIES: f64 = 3.0;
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
    let mut log = Log::new(observer, settings.time_limit);
    let schedule = Schedule::new(settings);
    // The published schedules run on the problem as it is, and no reduction knows of a loss.
    let presolve = settings.presolve
        && problem.nonzeros() > 0
        && problem.smooth.is_none()
        && !matches!(settings.method, Method::Paper | Method::Alm | Method::Admm);
    let form = match presolve {
        true => Form::reduced(problem, start, &mut log),
        false => Form::unreduced(problem, start),
    };
    let variants = if presolve { form.variants() } else { Vec::new() };
    let forms: Vec<_> = variants.iter().map(|_| OnceCell::new()).collect();
    let reserves = variants.iter().zip(&forms).map(|(&(cost, variant), cell)| {
        let form = &form;
        let make =
            move |clock: &mut dyn Clock| cell.get_or_init(|| form.make(variant, clock)).as_ref();
        (cost, Box::new(make) as Reserve)
    });
    let mut solve = Solve::new(problem, &form, &schedule, &team, log);
    if let Some(line) = form.announce().filter(|_| presolve) {
        solve.note(&line);
    }
    let turns = || solve.try_start(start).and_then(|()| take_turns(reserves.collect(), &mut solve));
    match memory::guard(turns) {
        Ok(status) | Err(Stop::Ended(status)) => solve.finish(status),
        Err(Stop::Failed(_)) if solve.has_proof() => solve.finish(Status::Stalled),
        Err(Stop::Failed(error)) => Err(error),
    }
}

/// Makes a further form, if there is one.
type Reserve<'a> = Box<dyn FnOnce(&mut dyn Clock) -> Option<&'a Form<'a>> + 'a>;

/// Each of the `reserves` comes with the least cost of a solve on it.
fn take_turns<'a>(
    mut reserves: Vec<(f64, Reserve<'a>)>,
    solve: &mut Solve<'a, '_>,
) -> Step<Status> {
    let (schedule, first) = (solve.schedule(), solve.form());
    let entrants = |form| -> Result<Vec<_>> {
        Ok(methods::candidates(form, schedule)?.into_iter().map(|method| (method, form)).collect())
    };
    // A method that cannot take the first form may take another.
    let (mut methods, mut outcome) = match entrants(first) {
        Ok(methods) => (methods, Ok(Status::Stalled)),
        Err(refusal) => (Vec::new(), Err(refusal.into())),
    };
    let (mut ceiling, last_tries) = (f64::INFINITY, |cost: f64| 1.0 + LAST_TRIES * cost);
    reserves.sort_by(|a, b| b.0.total_cmp(&a.0));
    loop {
        solve.enter(Phase::Setup);
        solve.poll()?;
        methods.retain(|(method, _)| method.cost() <= ceiling);
        methods.sort_by(|a, b| a.0.cost().total_cmp(&b.0.cost()));
        let cost = |k: usize| methods.get(k).map_or(f64::INFINITY, |(method, _)| method.cost());
        let is_due = |least: f64| methods.is_empty() || least < cost(0);
        if let Some((_, make)) = reserves.pop_if(|(least, _)| is_due(*least)) {
            methods.extend(make(solve).and_then(|form| entrants(form).ok()).into_iter().flatten());
            continue;
        }
        let budget = LOYALTY * reserves.last().map_or(cost(1), |(least, _)| cost(1).min(*least));
        let Some((method, form)) = methods.first_mut() else { return outcome };
        solve.turn_to(form, method.cost());
        solve.note(method.name());
        let mut ending = method.advance(budget.min(ceiling), form.start.as_deref(), solve);
        if matches!(ending, Ok(None)) && solve.is_improving() {
            ending = method.advance(f64::INFINITY, None, solve);
        }
        if ending.is_ok() && solve.is_improving() {
            ending = Err(Stop::Ended(Status::Optimal));
        }
        match ending {
            Ok(None) => {}
            Ok(Some(Status::Stalled)) => {
                let (stalled, _) = methods.remove(0);
                solve.note(&format!("the {} stalled", stalled.name()));
                if solve.is_within(NEAR_ROUNDING) {
                    ceiling = ceiling.min(last_tries(stalled.cost()));
                }
                outcome = Ok(Status::Stalled);
            }
            Ok(Some(status)) => return Ok(status),
            Err(Stop::Ended(status)) if status.is_proof() && solve.wants_plainer_proof() => {
                // Only the user's own problem is left, which no cost would have called up.
                (ceiling, outcome) = (ceiling.min(last_tries(method.cost())), Ok(Status::Stalled));
                methods.clear();
                reserves.retain(|(least, _)| least.is_infinite());
            }
            Err(stop) => return Err(stop),
        }
    }
}
