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

use super::{Algorithm, Session, Turn};
use crate::linalg::sparse::waves::Waves;
use crate::model::{Phase, Point, Status, Step};
use crate::presolve::Form;

/// With further constraints the sweeps go first, for this many. Then a solve is foreseen to take
/// `FORESIGHT` times the sweeps so far.
const FIRST_TURN: u64 = 400;
const FORESIGHT: f64 = 2.0;
/// With fewer rows than this, they wait for methods of under these nominal seconds, whose further
/// digits are then worth more than the time.
const SMALL: (usize, f64) = (100, 0.05);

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
        let spent = self.course.sweeps as f64 * course::sweep_seconds(&self.outline);
        let wait = if self.outline.lengths.len() < SMALL.0 { SMALL.1 } else { 0.0 };
        if self.outline.fixed.is_alone() { 0.0 } else { wait.max(FORESIGHT * spent) }
    }

    fn advance(
        &mut self,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Turn> {
        let Self { outline, waves, course, paused } = self;
        let waves = match waves {
            Some(waves) => waves,
            none => none.insert(outline.order(session)?),
        };
        session.enter(Phase::Sweeps);
        if !outline.fixed.is_alone() {
            let affordable = budget / course::sweep_seconds(outline) / FORESIGHT;
            course.most_sweeps = FIRST_TURN.max(affordable as u64);
        }
        let start = paused.take().or_else(|| start.map(Point::duplicate));
        let (point, status) = match course.run(outline, waves, start, session)? {
            Ending::Exhausted(point) => (point, Turn::Stalled),
            Ending::Refused(point) => (point, Turn::Ended(Status::PrimalFeasible)),
            Ending::OverBudget(point) => (paused.insert(point).duplicate(), Turn::Yielded),
        };
        session.offer(point)?;
        Ok(status)
    }
}
