//! Row sweeps, for problems whose constraints fix the diagonal of X, and do little else.
//!
//! With all other rows held, the best row points against its field. Sweeping that update with
//! momentum is successive over-relaxation.

mod convert;
mod course;
mod graph;
mod rank;
mod rows;
mod ties;

use course::{Course, Ending};
use graph::Outline;

use super::{Algorithm, Session};
use crate::linalg::sparse::waves::Waves;
use crate::model::{Phase, Point, Status, Step};
use crate::presolve::Form;

/// With further constraints a solve is foreseen to take this many sweeps, and this many times those
/// that it has taken.
const FORESEEN_SWEEPS: f64 = 100.0;
const FORESIGHT: f64 = 2.0;
/// Nominal seconds below which another method's further digits are worth more than the time.
const LEAST_COST: f64 = 0.01;

pub struct Sweeping<'a> {
    outline: Outline<'a>,
    waves: Option<Waves>,
    course: Course,
    /// The point at which it gave way to another method.
    paused: Option<Point>,
}

impl<'a> Sweeping<'a> {
    pub fn new(form: &'a Form) -> Option<Self> {
        let outline = Outline::new(form.fixed_diagonal()?, &form.problem)?;
        Some(Self { course: Course::new(&outline), outline, waves: None, paused: None })
    }
}

impl<'a> Algorithm<'a> for Sweeping<'a> {
    fn name(&self) -> &'static str {
        "row sweeps"
    }

    /// Where the diagonal is all, nothing is faster.
    fn cost(&self) -> f64 {
        let sweeps = FORESEEN_SWEEPS.max(FORESIGHT * self.course.sweeps as f64);
        let each = course::sweep_seconds(&self.outline);
        if self.outline.fixed.is_alone() { 0.0 } else { LEAST_COST + sweeps * each }
    }

    fn advance(
        &mut self,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Option<Status>> {
        let Self { outline, waves, course, paused } = self;
        let waves = match waves {
            Some(waves) => waves,
            none => none.insert(outline.order(session)?),
        };
        session.enter(Phase::Sweeps);
        if !outline.fixed.is_alone() {
            course.most_sweeps = (budget / course::sweep_seconds(outline) / FORESIGHT) as u64;
        }
        let start = paused.take().or_else(|| start.map(Point::duplicate));
        let (point, status) = match course.run(outline, waves, start, session)? {
            Ending::Exhausted(point) => (point, Some(Status::Stalled)),
            Ending::Refused(point) => (point, Some(Status::PrimalFeasible)),
            Ending::OverBudget(point) => (paused.insert(point).duplicate(), None),
        };
        session.offer(point)?;
        Ok(status)
    }
}
