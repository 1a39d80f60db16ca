//! Chooses a method and sees the solve through.

use super::interior;
use super::session::{Session, Stop};
use crate::linalg::team::Team;
use crate::model::{Observer, Point, Problem, Result, Settings, Solution};

pub fn run(
    problem: &Problem,
    settings: &Settings,
    start: Option<&Point>,
    observer: &mut dyn Observer,
) -> Result<Solution> {
    settings.check()?;
    start.map_or(Ok(()), |point| point.check(problem))?;
    let team = Team::new(settings.threads as usize);
    let mut session = Session::new(problem, settings, &team, observer);
    match interior::run(&mut session) {
        Ok(status) | Err(Stop::Ended(status)) => session.finish(status),
        Err(Stop::Failed(error)) => Err(error),
    }
}
