//! The methods. Each sees only a [`Form`], and hands its points to a [`Session`] to be judged.
//!
//! Costs are in [nominal seconds](crate::linalg::cost).

mod factored;
mod interior;
mod progress;
mod schedule;
mod splitting;

use progress::{Stall, Trend};
pub use schedule::Schedule;

use crate::certificate::Verdict;
use crate::linalg::team::Team;
use crate::model::{
    Clock, Error, Estimate, Found, Method, Phase, Point, Problem, Result, Settings, Status, Step,
    Stop,
};
use crate::presolve::{Form, Variant};

/// A method at work on one form. It may borrow what its [`Session`] lends for `'a`.
pub trait Algorithm<'a> {
    /// What the log calls it.
    fn name(&self) -> &'static str;

    /// The nominal seconds from its start to a proof, as it now foresees them: by structure at
    /// first, and by its progress later. Never less than what it has spent.
    fn cost(&self) -> f64;

    /// Whether it solves whatever it can afford, so that its stall speaks of the problem.
    fn is_robust(&self) -> bool {
        false
    }

    /// Works until it foresees more than the `budget`, until it gives up, or until the session stops
    /// it. It then [offers](Session::offer) its point. `start` is the caller's, in the form's terms.
    fn advance(
        &mut self,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Turn>;
}

/// How a method's turn ends.
#[derive(Debug)]
pub enum Turn {
    /// The session holds a proof.
    Proved,
    /// The method foresees more than its budget, and can go on later.
    Yielded,
    /// It makes no more progress.
    Stalled,
    OutOfMemory(Error),
    /// A limit of the caller's ends the solve.
    Ended(Status),
}

/// Whether the method's point is still of use after a turn that ended so.
fn is_point_wanted(ending: &Step<Turn>) -> bool {
    !matches!(ending, Err(Stop::Proved | Stop::Failed(_)))
}

/// Why a method cannot take a problem.
pub struct Refusal {
    pub method: &'static str,
    /// What the method does, as in "takes no loss".
    pub reason: String,
}

impl Refusal {
    pub fn note(&self) -> String {
        format!("the {} is not tried, as it {}", self.method, self.reason)
    }
}

impl From<Refusal> for Error {
    fn from(Refusal { method, reason }: Refusal) -> Self {
        Self::Unsupported(format!("the {method} {reason}; use the method auto"))
    }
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

    /// As [`Self::submit`], but a point whose doubles do not pass is judged with its tails. The
    /// way back through presolve rounds, so tails count only on a form that is not reduced.
    fn submit_found(&mut self, found: Found) -> Step<Option<Verdict>>;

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

pub type Candidate<'a> = Box<dyn Algorithm<'a> + 'a>;

/// The methods that the caller allows on `form`, or why each cannot take it.
pub fn candidates<'a>(
    form: &'a Form<'a>,
    schedule: &'a Schedule,
    threads: usize,
) -> Vec<std::result::Result<Candidate<'a>, Refusal>> {
    fn boxed<'a>(method: impl Algorithm<'a> + 'a) -> Candidate<'a> {
        Box::new(method)
    }
    let interior = || vec![interior::Interior::new(form, threads).map(boxed)];
    let splitting = || vec![splitting::Splitting::new(form).map(boxed)];
    let factored = || factored::candidates(form, schedule);
    match (schedule.settings.method, form.variant == Some(Variant::Cliques)) {
        _ if schedule.settings.is_high_precision() => interior(),
        _ if form.problem.share().is_some() => factored(),
        (Method::Auto, true) | (Method::Interior, _) => interior(),
        (_, true) => Vec::new(),
        (Method::Auto, _) => [splitting(), interior(), factored()].into_iter().flatten().collect(),
        (Method::Splitting, _) => splitting(),
        (Method::LowRank | Method::Paper | Method::Alm | Method::Admm, _) => factored(),
    }
}
