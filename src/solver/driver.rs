//! Sets a solve up: its threads, its kernels and its forms. Then the methods take [`Turns`].

use std::cell::OnceCell;

use super::host::Host;
use super::log::Log;
use super::session::Solve;
use super::shared;
use super::turns::{Reserve, Turns};
use crate::linalg::team::Team;
use crate::linalg::{dense, float_mode, memory};
use crate::methods::{self, Schedule, Session};
use crate::model::{Method, Observer, Point, Problem, Result, Settings, Solution};
use crate::presolve::{Form, Plan, Variant};

/// Every method holds at least this much for each row of X.
const LEAST_BYTES_PER_ROW: f64 = 200.0;

pub fn run(
    problem: &Problem,
    settings: &Settings,
    start: Option<&Point>,
    plan: &mut Option<Plan>,
    observer: &mut dyn Observer,
) -> Result<Solution> {
    settings.check()?;
    super::precision::check(problem, settings)?;
    start.map_or(Ok(()), |point| point.check(problem))?;
    memory::admit(LEAST_BYTES_PER_ROW * problem.side() as f64);
    let team = Team::new(shared::threads(problem, settings, start)?);
    let _mode = float_mode::flush_subnormals();
    let (kernels, observer) = (dense::Hold::take(), &mut Host(observer));
    observer.note(&kernels.describe());
    let mut log = Log::new(observer, settings.time_limit);
    log.processes = problem.grid.all.clone();
    let schedule = Schedule::new(settings);
    // The published schedules run on the problem as it is, and no reduction knows of a loss,
    // or of digits beyond doubles.
    let presolve = settings.presolve
        && !settings.is_high_precision()
        && problem.nonzeros() > 0
        && problem.smooth.is_none()
        && problem.share().is_none()
        && !matches!(settings.method, Method::Paper | Method::Alm | Method::Admm);
    let form = match presolve {
        true => Form::reduced(problem, start, plan, &mut log),
        false => Form::unreduced(problem, start),
    };
    let (cliques, unreduced) = (OnceCell::new(), OnceCell::new());
    let candidates = |form| methods::candidates(form, &schedule, team.size());
    let mut turns = Turns::new(&candidates);
    let mut solve = Solve::new(problem, &form, &schedule, &team, log);
    if presolve {
        form.announce().inspect(|line| solve.note(line));
        turns.alternative =
            form.cost_on_cliques().map(|cost| (cost, reserve(&form, Variant::Cliques, &cliques)));
        turns.fallback = form.is_reduced().then(|| reserve(&form, Variant::Unreduced, &unreduced));
    }
    let ending = memory::guard(|| solve.try_start(start).and_then(|()| turns.run(&mut solve)));
    solve.finish(ending)
}

/// Makes the `variant` of `form` in `cell`, when it is called.
fn reserve<'a>(
    form: &'a Form<'a>,
    variant: Variant,
    cell: &'a OnceCell<Option<Form<'a>>>,
) -> Reserve<'a> {
    Box::new(move |clock| cell.get_or_init(|| form.make(variant, clock)).as_ref())
}
