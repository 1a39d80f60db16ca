//! The search for points that the [verification](crate::certificate::verified) accepts.
//!
//! A solution lies on the boundary of its cone, where no test can confirm it. So it is moved inside
//! by a margin, and if that fails, a problem that has the margin built in is solved. A mistake here
//! can only lose a bound.

mod margins;
mod polish;
mod rays;
mod sides;

use std::ops::ControlFlow;

use super::driver;
use super::host::Host;
use super::log::Log;
use crate::certificate::verified::{Data, Failure, Proof, restate};
use crate::linalg::team::Team;
use crate::linalg::{dense, float_mode, memory};
use crate::model::{
    Clock, Observer, Phase, PhaseTotals, Problem, Progress, Settings, Solution, Status, Stop,
    Verification,
};

/// A perturbed problem may have no solution, which can take long to find out. So each phase gets
/// this many times the steps of the first solve, and this many more.
const PATIENCE: [u64; 2] = [5, 2000];
/// The interior-point method needs about 30, and its later ones are by far the dearest.
const MOST_INTERIOR_ITERATIONS: u64 = 100;

/// What the search for both bounds shares.
struct Search<'a, 'o> {
    settings: &'a Settings,
    team: &'a Team,
    log: Log<'o>,
    most_iterations: u64,
}

/// Adds the verification to a `solution` of the real `problem`, in the user's terms.
pub fn run(
    problem: &Problem,
    settings: &Settings,
    solution: &mut Solution,
    observer: &mut dyn Observer,
) {
    let (team, _mode) = (Team::new(settings.threads as usize), float_mode::flush_subnormals());
    let (_kernels, observer) = (dense::Hold::take(), &mut Host(observer));
    let mut search = Search {
        settings,
        team: &team,
        log: Log::new(observer, settings.time_limit - solution.seconds),
        most_iterations: PATIENCE[0] * solution.iterations() + PATIENCE[1],
    };
    let mut verification = Verification::default();
    let mut is_interrupted = solution.status == Status::Interrupted;
    let mut attempt = |what: &str, work: &dyn Fn(&mut Search) -> Proof<f64>| {
        let outcome = match is_interrupted {
            true => Err(Stop::Ended(Status::Interrupted).into()),
            false => memory::guard(|| {
                search.log.poll().map_err(Failure::from).and_then(|()| work(&mut search))
            }),
        };
        is_interrupted = matches!(outcome, Err(Failure::Stopped(Stop::Ended(Status::Interrupted))));
        outcome
            .map_err(|failure| {
                verification.notes.push(format!("no verified {what}: {}", reason(failure)))
            })
            .ok()
    };
    let (point, statement) = (&solution.point, problem.statement);
    let bounds = match solution.status {
        status @ (Status::PrimalInfeasible | Status::DualInfeasible) => {
            let proof =
                attempt("proof of infeasibility", &|search| search.ray(problem, point, status));
            verification.is_infeasible = proof.is_some();
            [None; 2]
        }
        _ => {
            let names = if statement.negated {
                ["upper bound", "lower bound"]
            } else {
                ["lower bound", "upper bound"]
            };
            let objective = solution.primal_objective.abs().max(solution.dual_objective.abs());
            [
                attempt(names[0], &|search| {
                    search.lower_bound(&Data::new(problem)?, point, objective)
                }),
                attempt(names[1], &|search| {
                    search.upper_bound(&Data::new(problem)?, point, objective)
                }),
            ]
        }
    };
    [verification.lower_bound, verification.upper_bound] = restate(statement, bounds);
    verification.lines().for_each(|line| search.log.observer.note(&line));

    let seconds = search.log.seconds();
    solution.seconds += seconds;
    let is_certificate = |totals: &&mut PhaseTotals| totals.phase == Phase::Certificate;
    solution.phases.iter_mut().filter(is_certificate).for_each(|totals| totals.seconds += seconds);
    solution.verification = Some(verification);
}

fn reason(failure: Failure) -> String {
    match failure {
        Failure::Outside => {
            "no point was found strictly inside the cone, and there may be none".into()
        }
        Failure::Unshown(reason) => reason.into(),
        Failure::Stopped(Stop::Ended(Status::TimeLimit)) => "the time ran out".into(),
        Failure::Stopped(Stop::Failed(error)) => error.to_string(),
        Failure::Stopped(_) => "the solve was stopped".into(),
    }
}

impl Search<'_, '_> {
    /// The solution of a `perturbed` problem. It is [`Status::Interrupted`] if it has taken too long.
    fn solve(&mut self, perturbed: &Problem, tolerance: f64) -> Proof<Solution> {
        let settings = Settings { tolerance, checkpoint_seconds: 0.0, ..self.settings.clone() };
        let mut watcher =
            Watcher { log: &mut self.log, most_iterations: self.most_iterations, stop: None };
        let solved = driver::run(perturbed, &settings, None, &mut None, &mut watcher);
        watcher.stop.map_or(Ok(()), Err)?;
        Ok(solved.map_err(Stop::Failed)?)
    }
}

/// Keeps a further solve silent, and ends it with the caller's or when its iterations are used up.
struct Watcher<'a, 'o> {
    log: &'a mut Log<'o>,
    most_iterations: u64,
    stop: Option<Stop>,
}

impl Observer for Watcher<'_, '_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        let Progress { phase, iterations, inner_iterations, .. } = *progress;
        let is_lost = iterations.max(inner_iterations) > self.most_iterations
            && phase != Phase::Certificate
            || iterations > MOST_INTERIOR_ITERATIONS && phase == Phase::Interior;
        if is_lost { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn interrupted(&mut self) -> bool {
        self.stop = self.stop.take().or_else(|| self.log.poll().err());
        self.stop.is_some()
    }
}
