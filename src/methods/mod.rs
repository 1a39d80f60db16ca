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

/// The methods that may work on `form`. One that the caller named, and that cannot, is an error.
pub fn candidates<'a>(
    form: &'a Form<'a>,
    schedule: &'a Schedule,
) -> Result<Vec<Box<dyn Algorithm<'a> + 'a>>> {
    let method = schedule.settings.method;
    let mut all: Vec<Box<dyn Algorithm<'a> + 'a>> = Vec::new();
    if form.variant == Some(Variant::Cliques) {
        let is_wanted = matches!(method, Method::Auto | Method::Interior);
        let interior = is_wanted.then(|| interior::Interior::new(form).ok()).flatten();
        return Ok(interior.map(|m| Box::new(m) as _).into_iter().collect());
    }
    match (method, splitting::Splitting::new(form, method)) {
        (Method::Splitting, splitting) => return Ok(vec![Box::new(splitting?)]),
        (Method::Auto, Ok(splitting)) => all.push(Box::new(splitting)),
        _ => {}
    }
    if schedule.adaptive
        && method != Method::Interior
        && let Some(sweeps) = sweeps::Sweeping::new(form)
    {
        all.push(Box::new(sweeps));
    }
    if matches!(method, Method::Auto | Method::LowRank) {
        all.extend(newton::Newton::new(form, schedule).map(|m| Box::new(m) as _));
    }
    match method {
        Method::Interior => all.push(Box::new(interior::Interior::new(form)?)),
        Method::Auto => all.extend(interior::Interior::new(form).ok().map(|m| Box::new(m) as _)),
        _ => {}
    }
    if method != Method::Interior {
        all.push(Box::new(lowrank::LowRank::new(form, schedule)));
    }
    Ok(all)
}
