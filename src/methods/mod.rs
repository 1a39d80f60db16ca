//! The methods. Each sees only a [`Form`], and hands its points to a [`Session`] to be judged.
//!
//! Costs are in nominal seconds: work counted in operations, on one thread of a nominal machine.
//! The clock never steers a solve, so a run can be repeated bit for bit.

mod interior;
mod lowrank;
mod newton;
mod schedule;
mod splitting;
mod sweeps;
mod trend;

pub use schedule::Schedule;
use trend::Trend;

use crate::certificate::Verdict;
use crate::linalg::team::Team;
use crate::model::{
    Clock, Estimate, Method, Phase, Point, Problem, Result, Settings, Status, Step,
};
use crate::presolve::{Form, Variant};

/// A method at work on one form. It may borrow what its [`Session`] lends for `'a`.
pub trait Algorithm<'a> {
    /// What the log calls it.
    fn name(&self) -> &'static str;

    /// The nominal seconds from its start to a proof, as it now foresees them: by structure at
    /// first, and by its progress later. Never less than what it has spent.
    fn cost(&self) -> f64;

    /// Works until the session ends the solve, until its cost exceeds `budget` (`None`), or until
    /// it gives up (the reason). Unless there is a proof, the session then has its best point.
    /// `start` is the caller's warm start, in the form's terms.
    fn advance(
        &mut self,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Option<Status>>;
}

/// The solve, as a method sees it. All points and estimates are in the form's terms.
pub trait Session<'a>: Clock {
    fn form(&self) -> &'a Form<'a>;
    fn schedule(&self) -> &'a Schedule;
    fn team(&self) -> &'a Team;

    fn problem(&self) -> &'a Problem {
        &self.form().problem
    }

    fn settings(&self) -> &'a Settings {
        &self.schedule().settings
    }

    /// Charges time and iterations to `phase` from now on.
    fn enter(&mut self, phase: Phase);

    /// The iterations of `phase` so far.
    fn iterations(&self, phase: Phase) -> u64;

    fn note(&mut self, text: &str);

    /// Ends an iteration of the current phase: counts it, tells the observer, and polls.
    fn report(&mut self, estimate: &Estimate) -> Step<()>;

    /// Hands the observer the current point, if a checkpoint is due. Call it every iteration.
    fn checkpoint(&mut self, point: &mut dyn FnMut() -> Point);

    /// Judges `point`. If it is optimal the solve ends; if not, it is kept when it is the best so
    /// far, and the verdict comes back. `None` for a point that is not finite.
    ///
    /// The judge reads the user's problem, and also weighs each row in its own units. So it may
    /// refuse a point that meets the tolerance in the form, by [`Verdict::excess`]: go on, aiming
    /// that much lower. The verdict's objectives include the form's constant.
    fn submit(&mut self, point: Point) -> Step<Option<Verdict>>;

    /// As [`Self::submit`], but a refused point comes back and is not kept: a factor that fills
    /// the memory is then held only once.
    fn submit_on_loan(&mut self, point: Point) -> Step<(Point, Option<Verdict>)>;

    /// Keeps `point` if it is the best so far, without looking at eigenvalues and without polling.
    fn offer(&mut self, point: Point) -> Result<()>;

    /// Ends the solve if `point` proves `status` of the form: its y for
    /// [`Status::PrimalInfeasible`], its X for [`Status::DualInfeasible`]. It may have any length.
    fn submit_ray(&mut self, point: Point, status: Status) -> Step<()>;

    /// The best point of all methods so far, unless it is in the terms of another form.
    fn best(&self) -> Option<&Point>;
}

type Candidate<'a> = Box<dyn Algorithm<'a> + 'a>;

/// The methods that may work on `form`. One that the caller named, and that cannot, is an error.
pub fn candidates<'a>(form: &'a Form<'a>, schedule: &'a Schedule) -> Result<Vec<Candidate<'a>>> {
    fn boxed<'a>(method: impl Algorithm<'a> + 'a) -> Candidate<'a> {
        Box::new(method)
    }
    let method = schedule.settings.method;
    let interior = || interior::Interior::new(form).map(boxed);
    let splitting = || splitting::Splitting::new(form, method).map(boxed);
    let sweeps = || sweeps::Sweeping::new(form).map(boxed);
    let newton = || newton::Newton::new(form, schedule).map(boxed);
    let low_rank = || Some(boxed(lowrank::LowRank::new(form, schedule)));
    let all = match (method, form.variant == Some(Variant::Cliques)) {
        (Method::Auto | Method::Interior, true) => vec![interior().ok()],
        (_, true) => Vec::new(),
        (Method::Auto, _) => {
            vec![splitting().ok(), sweeps(), newton(), interior().ok(), low_rank()]
        }
        (Method::LowRank, _) => vec![sweeps(), newton(), low_rank()],
        (Method::Interior, _) => vec![Some(interior()?)],
        (Method::Splitting, _) => vec![Some(splitting()?)],
        (Method::Paper | Method::Alm | Method::Admm, _) => vec![low_rank()],
    };
    Ok(all.into_iter().flatten().collect())
}
