//! The low-rank method: X = RRᵀ with few columns. [`paper`] has the published control flow, and
//! [`Run::alm_alone`] the adaptive one. They share their steps.

mod admm;
mod alm;
mod candidate;
mod lagrangian;
mod operator;
mod paper;
mod rank;
mod rays;
mod reading;
mod run;
mod saddle;
mod start;
mod subproblem;
mod watch;

use operator::Scaled;
use rank::Ranks;
use run::{Course, Halt, Run};

use super::{Algorithm, Schedule, Session, Turn};
use crate::model::{Method, Point, Status, Step, Stop};
use crate::presolve::{Form, Source};

/// The steps to a proof where a factor suits the problem, and where it does not.
const TYPICAL_STEPS: (f64, f64) = (300.0, 1e5);
/// How far from the first towards the second, in ratios, an inequality for every entry of X takes
/// it: the active ones change slowly, and each change bends the line search.
const BOUNDED_ENTRIES: f64 = 0.7;

pub struct LowRank<'a> {
    /// The cost by structure alone.
    foreseen: f64,
    /// Made at the first turn.
    scaled: Option<Scaled<'a>>,
    /// Between turns: all that steers the method, and its iterate.
    paused: Option<(Course, Point)>,
}

impl LowRank<'_> {
    /// A factor suits blocks that are much larger than their first rank, and so long as the
    /// equations leave most of X free. Small blocks and vectors have no low rank to offer, and
    /// with equations for a large share of X the optimal rank is high or the optimum degenerate.
    pub fn new(form: &Form, schedule: &Schedule) -> Self {
        let (problem, slacks) = (&form.problem, form.structure.slacks.len());
        let (mut products, mut numbers, mut thin_rows, mut places) = (0, 0, 0, 0.0);
        for block in &problem.blocks {
            let (n, is_matrix) = (block.shape.size(), block.shape.is_semidefinite());
            let rank = if is_matrix { schedule.logarithmic_rank(n, n) } else { 1 };
            (products, numbers) =
                (products + block.entries.len().min(n * n) * rank, numbers + n * rank);
            thin_rows += if is_matrix && n > 4 * rank { n } else { 0 };
            places += n as f64 * if is_matrix { 0.5 * (n + 1) as f64 } else { 1.0 };
        }
        let thin = thin_rows as f64 / (problem.side() - slacks).max(1) as f64;
        let bound =
            ((problem.rhs.len() - slacks) as f64 / (places - slacks as f64).max(1.0)).min(1.0);
        let (easy, hard) = TYPICAL_STEPS;
        // A constraint of rank one costs its vector. A dense objective often brings a high rank.
        let constraints = Source::new(problem, 1..problem.matrices(), schedule.shortcuts);
        let in_cost: usize = problem.blocks.iter().map(|block| block.split_cost().0.len()).sum();
        let entries = in_cost + constraints.entries().count();
        // So too where many equations reach nearly every entry, as in a moment problem.
        let reached = (entries - in_cost).saturating_sub(2 * slacks) as f64
            / (places - slacks as f64).max(1.0);
        let moments = reached.min(1.0) * (4.0 * bound.sqrt()).min(1.0);
        let bounded =
            BOUNDED_ENTRIES * (slacks as f64 / (places - slacks as f64).max(1.0)).min(1.0);
        let steps = easy * (hard / easy).powf((1.0 - thin).max(bound).max(moments).max(bounded));
        let products = products as f64 * entries as f64 / problem.nonzeros().max(1) as f64;
        let sizes = [entries, products as usize, problem.rhs.len(), numbers];
        Self { foreseen: steps * operator::step_seconds(sizes), scaled: None, paused: None }
    }
}

impl<'a> Algorithm<'a> for LowRank<'a> {
    fn name(&self) -> &'static str {
        "low-rank method"
    }

    fn cost(&self) -> f64 {
        self.paused.as_ref().map_or(self.foreseen, |(course, _)| course.cost())
    }

    fn advance(
        &mut self,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Turn> {
        let schedule = session.schedule();
        let scaled = match &mut self.scaled {
            Some(scaled) => scaled,
            empty => empty.insert(Scaled::new(session.form(), schedule.shortcuts)?),
        };
        session.poll()?;
        let mut run = match self.paused.take() {
            Some((course, point)) => Run::resume(scaled, course, &point, budget, session)?,
            None => {
                let ranks = Ranks::new(session.problem(), schedule);
                Run::begin(scaled, ranks, start, [self.foreseen, budget], session)?
            }
        };
        let Err(halt) = match schedule.settings.method {
            Method::Admm => paper::admm_alone(&mut run),
            _ if schedule.two_phases => paper::algorithm_2(&mut run),
            _ => run.alm_alone(),
        };
        match halt {
            Halt::Solve(Stop::Ended(status)) => {
                run.offer()?;
                Err(Stop::Ended(status))
            }
            Halt::Solve(stop) => Err(stop),
            Halt::GiveUp(Status::Stalled) => run.offer().map(|()| Turn::Stalled),
            Halt::GiveUp(status) => run.offer().map(|()| Turn::Ended(status)),
            Halt::Yield => {
                run.offer()?;
                self.paused = Some(run.pause());
                Ok(Turn::Yielded)
            }
        }
    }
}
