//! Chooses among the methods and sees the solve through.

use super::lowrank::LowRank;
use super::session::{Session, Step, Stop};
use super::{interior, sweeps};
use crate::linalg::blas_threads::SingleThreaded;
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::model::{Method, Observer, Point, Problem, Result, Settings, Solution, Status};
use crate::operator::{Prepared, Scaled};

/// Iterations that the interior-point method typically needs.
const INTERIOR_ITERATIONS: f64 = 20.0;
/// Nominal seconds under which the interior-point method goes first: it rarely fails, and there
/// is little to save.
const QUICK: f64 = 0.05;
/// The share of the interior-point method's time that the low-rank method gets regardless.
const TRIAL_SHARE: f64 = 0.1;

/// Every method holds at least this much for each row of X.
const LEAST_BYTES_PER_ROW: f64 = 200.0;

pub fn run(
    problem: &Problem,
    prepared: &mut Prepared,
    settings: &Settings,
    start: Option<&Point>,
    observer: &mut dyn Observer,
) -> Result<Solution> {
    settings.check()?;
    start.map_or(Ok(()), |point| point.check(problem))?;
    memory::admit(LEAST_BYTES_PER_ROW * problem.side() as f64);
    let team = Team::new(settings.threads as usize);
    let _blas = SingleThreaded::hold();
    let mut session = Session::new(problem, settings, &team, observer);
    match solve(prepared, start, &mut session) {
        Ok(status) | Err(Stop::Ended(status)) => session.finish(status),
        Err(Stop::Failed(error)) => Err(error),
    }
}

fn solve(prepared: &mut Prepared, start: Option<&Point>, session: &mut Session) -> Step<Status> {
    let (problem, method) = (session.problem, session.settings.method);
    if let Some(point) = start {
        session.try_start(point)?;
    }
    session.clock.poll()?;
    if method == Method::Interior {
        return interior::run(session);
    }
    let shortcuts = matches!(method, Method::Auto | Method::LowRank);
    if shortcuts
        && let Some(graph) =
            prepared.fixed_diagonal(problem).and_then(|fixed| sweeps::Graph::new(fixed, problem))
    {
        session.note("the constraints fix the diagonal: row sweeps");
        match sweeps::run(&graph, start, session)? {
            Status::Stalled => session.note("the sweeps have stalled"),
            status => return Ok(status),
        }
    }

    let mut rescue = interior_seconds(session);
    if let Some(seconds) = rescue.take_if(|seconds| *seconds < QUICK && start.is_none()) {
        session.note(&format!(
            "small enough to factor (about {seconds:.1e} s): interior-point method"
        ));
        interior::run(session)?;
        session.note("the interior-point method has stalled: low-rank method");
    } else if shortcuts {
        session.note(&rescue.map_or("low-rank method".into(), |seconds| {
            format!(
                "low-rank method first: the interior-point method would take about {seconds:.1e} s"
            )
        }));
    }

    session.clock.enter(crate::model::Phase::Setup);
    let scaled = Scaled::new(prepared.operator(problem, shortcuts), problem)?;
    session.clock.poll()?;
    let mut low_rank = LowRank::new(&scaled, session, start)?;
    if let Some(seconds) = rescue {
        let mut race = Race::new(
            if start.is_some() { seconds.max(QUICK / TRIAL_SHARE) } else { seconds },
            session.settings.tolerance,
        );
        let ending = low_rank.run(session, &mut |spent, error| race.is_lost(spent, error))?;
        if let Some(status) = ending.filter(|&status| status != Status::Stalled) {
            return Ok(status);
        }
        session.note("the low-rank method is too slow here: interior-point method");
        interior::run(session)?;
        if let Some(status) = ending {
            return Ok(status);
        }
        session.note("the interior-point method has stalled: back to the low-rank method");
    }
    Ok(low_rank.run(session, &mut |_, _| false)?.unwrap_or(Status::Stalled))
}

/// The nominal time of the interior-point method, if `auto` may turn to it.
fn interior_seconds(session: &Session) -> Option<f64> {
    let (problem, settings) = (session.problem, session.settings);
    if settings.method != Method::Auto || problem.smooth.is_some() {
        return None;
    }
    let cost = interior::estimate(problem);
    let seconds = INTERIOR_ITERATIONS * cost.seconds_per_iteration;
    // The estimate is good to a factor of two.
    (seconds < 2.0 * settings.time_limit.max(QUICK) && cost.fits_in_memory()).then_some(seconds)
}

/// Decides when the low-rank method is losing against the interior-point method.
struct Race {
    rival_seconds: f64,
    tolerance: f64,
    /// (nominal seconds, lowest error) after each outer iteration.
    history: Vec<(f64, f64)>,
}

impl Race {
    fn new(rival_seconds: f64, tolerance: f64) -> Self {
        Self { rival_seconds, tolerance, history: Vec::new() }
    }

    /// After its trial, the low-rank method goes on only while the rate of its later half would
    /// take it to the tolerance within half the rival's time.
    fn is_lost(&mut self, spent: f64, error: f64) -> bool {
        self.history.push((spent, error));
        if spent < TRIAL_SHARE * self.rival_seconds
            || error.is_infinite() && spent < self.rival_seconds
        {
            return false;
        }
        let (then, earlier) = self.history
            [self.history.partition_point(|&(time, _)| time < 0.5 * spent).saturating_sub(1)];
        let rate = (earlier / error).ln() / (spent - then);
        let remaining = (error / self.tolerance).ln().max(0.0) / rate;
        !(rate > 0.0 && spent + remaining < 0.5 * self.rival_seconds)
    }
}
