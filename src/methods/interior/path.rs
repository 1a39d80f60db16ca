//! One run along the central path, in one precision and from one start.

use super::cost;
use super::data::Data;
use super::equations::Equations;
use super::iterate::{Iterate, Saved, multipliers};
use super::layout::Layout;
use super::newton::{self, Strategy};
use super::plan::Plan;
use super::progress::Records;
use super::residuals::{Relative, Residuals, primal_error};
use super::rows::{self, Contradiction};
use crate::linalg::dense::{Scalar, axpy};
use crate::linalg::memory;
use crate::methods::{Session, Step, Turn};
use crate::model::{Found, Point, Status};

/// A backstop: runs that converge take 10 to 40 iterations, or 150 towards an unattained optimum.
const MOST_ITERATIONS: usize = 200;
/// Iterations spent on getting from the tolerance to the goal before settling for less.
const POLISH: usize = 3;
/// A merit that is this many times the best shows that rounding has taken over…
const SPOILT: f64 = 10.0;
/// …and so do this many spoilt directions or refused points without a better one.
const MOST_SPOILT: usize = 3;
/// A run crawls along the boundary if this many steps in a row are shorter than this on both sides.
const CRAWL: (usize, f64) = (4, 0.1);
/// The miss, in scaled units, from which a ray is worth the certificate's time.
const RAY_MISS: f64 = 1e-8;
/// After a refusal the goal is the point's merit over this many times its excess…
const MARGIN: f64 = 2.0;
/// …kept within these bounds.
const TIGHTENING: [f64; 2] = [10.0, 1e4];
/// In the last resort, the complementarity may be this many times the other errors.
const LENIENCY: f64 = 10.0;
/// A path of fewer nominal seconds is not worth putting aside for another method.
const LEAST_TURN: f64 = 2.0;
/// For a tolerance beyond doubles, a run in them ends at this merit, before rounding has led it astray.
const HANDOVER: f64 = 1e-5;

/// One run, which can be put aside between two iterations.
pub struct Run<T: Scalar> {
    pub strategy: Strategy,
    /// The iterate, and b without its contradictions.
    state: Option<(Iterate<T>, Vec<T>)>,
    records: Records,
    iterations: usize,
    /// Whether another start can be tried, and the short steps that have been taken in a row.
    pub has_successor: bool,
    short_steps: usize,
    /// Whether a higher precision can take over, and the iterate for it: the best one at which a
    /// direction was spoilt, and how many have been since.
    pub is_curable: bool,
    pub spoilt: Option<(Saved, usize)>,
    /// Where this run takes over, once it has been to the identity to look for contradictions.
    pub resumed: Option<Saved>,
}

impl<T: Scalar> Run<T> {
    pub fn new(strategy: Strategy) -> Self {
        Self {
            strategy,
            state: None,
            records: Records::new(),
            iterations: 0,
            has_successor: false,
            short_steps: 0,
            is_curable: false,
            spoilt: None,
            resumed: None,
        }
    }
}

impl Run<f64> {
    pub fn from(iterate: Iterate<f64>, data: &Data, strategy: Strategy) -> Self {
        let state = Some((iterate, memory::copied(&data.rhs)));
        // The first iteration of a cold run has further duties, which need the identity.
        Self { state, iterations: 1, ..Self::new(strategy) }
    }
}

/// What the runs of one solve share.
pub struct Path {
    /// The merit at which a point goes to the certificate; at most the tolerance.
    goal: f64,
    /// How many times larger than the other errors the complementarity may be.
    leniency: f64,
    /// The least merit of this run.
    merit: f64,
    /// Whether the certificate might pass that point, which is less strict than the merit.
    may_pass: bool,
    /// The iterations since it met the tolerance.
    polished: usize,
    /// A further goal, worth a few iterations, and the point that met the first one meanwhile.
    finest: Option<f64>,
    spare: Option<Found>,
    /// The point that has it, unless the session has seen it. To show it every iterate would cost
    /// the way back through presolve each time.
    pub unseen: Option<Found>,
    /// The nominal seconds of an iteration, and of all so far.
    seconds: f64,
    spent: f64,
    /// The iterations since the last start.
    made: usize,
}

impl Path {
    pub fn new(goal: f64, finest: Option<f64>, seconds: f64) -> Self {
        Self {
            goal,
            leniency: 1.0,
            merit: f64::INFINITY,
            may_pass: false,
            polished: 0,
            finest,
            spare: None,
            unseen: None,
            seconds,
            spent: 0.0,
            made: 0,
        }
    }

    /// Forgets a run whose best point has been submitted. The next takes these `seconds` an iteration.
    pub fn restart(&mut self, seconds: f64, is_afresh: bool) {
        self.made *= usize::from(!is_afresh);
        (self.polished, self.merit, self.seconds) = (0, f64::INFINITY, seconds);
    }

    /// Takes the first point that may pass. Rounding stops a run where the optimum is not attained,
    /// and there any further accuracy makes y too large to verify.
    pub fn aim_low(&mut self, goal: f64) {
        (self.goal, self.leniency, self.finest) = (goal, LENIENCY, None);
    }

    pub fn cost(&self) -> f64 {
        self.spent + self.seconds_left()
    }

    fn seconds_left(&self) -> f64 {
        self.seconds * cost::iterations_left(self.made)
    }

    /// Iterates until the session ends the solve, progress stops, or the rest would exceed the `budget`.
    pub fn follow<T: Scalar>(
        &mut self,
        run: &mut Run<T>,
        (data, plan, layout): (&Data, &Plan, &mut Layout),
        budget: f64,
        session: &mut dyn Session,
    ) -> Step<Turn> {
        let strategy = run.strategy;
        let (iterate, rhs) = match &mut run.state {
            Some(state) => state,
            none => {
                let rhs = memory::collect(data.rhs.iter().map(|&b| T::of(b)));
                none.insert((Iterate::start(data, strategy.start, session)?, rhs))
            }
        };
        let mut equations = Equations::new(data, plan, layout, session.team(), strategy.single);
        let mut has_resumed = false;
        while run.iterations < MOST_ITERATIONS {
            session.poll()?;
            // What is spent does not count, as few iterations are left where it is much.
            if self.spent + self.seconds > LEAST_TURN && self.seconds_left() > budget {
                return Ok(Turn::Yielded);
            }
            let mut residuals = Residuals::new(data, rhs, iterate);
            self.polished += usize::from(self.merit <= session.settings().tolerance);
            let record = self.merit;
            // The session has seen that point, and would take a repeat for the end of progress.
            if !std::mem::take(&mut has_resumed) {
                self.review(data, iterate, &residuals.relative, session)?;
            }
            let is_due = session.settings().is_high_precision() && self.merit <= HANDOVER;
            if is_due && run.is_curable {
                run.spoilt.get_or_insert_with(|| (iterate.saved(), 0));
                return Ok(Turn::Stalled);
            }
            if run.records.stalled(run.iterations as u64, &residuals, self.goal)
                || !equations.prepare(iterate, session)?
            {
                return Ok(Turn::Stalled);
            }
            if run.iterations == 0
                && let Some(found) = rows::contradiction(&mut equations, iterate, rhs, session)?
            {
                self.resolve(data, &found, rhs, session)?;
                residuals = Residuals::new(data, rhs, iterate);
            }
            if let Some(saved) = run.resumed.take() {
                iterate.resume(saved, &mut equations.cone, session)?;
                (run.iterations, run.records, self.merit) = (1, Records::new(), f64::INFINITY);
                has_resumed = true;
                continue;
            }
            let aims = (self.goal, &strategy);
            let step = newton::direction(&mut equations, iterate, residuals, aims, session)?;
            run.short_steps =
                if step.1[0].max(step.1[1]) < CRAWL.1 { run.short_steps + 1 } else { 0 };
            if run.is_curable && (step.0.is_spoilt() || self.polished > POLISH) {
                run.spoilt.take_if(|_| self.merit < record);
                let (_, count) = run.spoilt.get_or_insert_with(|| (iterate.saved(), 0));
                *count += 1;
                if *count >= MOST_SPOILT {
                    return Ok(Turn::Stalled);
                }
            }
            if run.has_successor && run.short_steps >= CRAWL.0
                || !newton::follow(&mut equations.cone, iterate, step, session)?
            {
                return Ok(Turn::Stalled);
            }
            run.iterations += 1;
            (self.spent, self.made) = (self.spent + self.seconds, self.made + 1);
        }
        Ok(Turn::Stalled)
    }

    /// Has the best point judged, unless it has been.
    pub fn submit_best(&mut self, session: &mut dyn Session) -> Step<()> {
        self.unseen.take().map_or(Ok(()), |point| self.submit(point, self.merit, session))?;
        self.spare.take().map_or(Ok(()), |point| session.submit_found(point).map(drop))
    }

    /// If the certificate refuses a `point` of this `merit`, the goal falls by as much as it asks.
    fn submit(&mut self, point: Found, merit: f64, session: &mut dyn Session) -> Step<()> {
        let tolerance = session.settings().tolerance;
        let excess = session.submit_found(point)?.map_or(1.0, |verdict| verdict.excess(tolerance));
        self.goal = self.goal.min(merit / (MARGIN * excess).clamp(TIGHTENING[0], TIGHTENING[1]));
        Ok(())
    }

    /// Reports an iterate, and submits whatever it may prove.
    fn review<T: Scalar>(
        &mut self,
        data: &Data,
        iterate: &Iterate<T>,
        errors: &Relative,
        session: &mut dyn Session,
    ) -> Step<()> {
        let (problem, estimate) = (session.problem(), &errors.estimate);
        let (point, merit) = (|| iterate.point(data, problem), errors.merit(self.leniency));
        if merit < self.merit {
            (self.merit, self.unseen) = (merit, Some(point()));
            self.may_pass = errors.gap.max(estimate.primal_error) <= session.settings().tolerance;
        }
        if (estimate.objective_scale() + estimate.primal_error).is_finite() {
            session.report(estimate)?;
        }
        session.checkpoint(&mut || point().point);
        if let Some(finest) = self.finest.take_if(|finest| *finest < merit && merit <= self.goal) {
            (self.goal, self.polished, self.spare) = (finest, 0, Some(point()));
        }
        let is_spoilt = merit > SPOILT * self.merit && std::mem::take(&mut self.may_pass);
        if merit <= self.goal || self.polished >= POLISH || is_spoilt {
            self.finest = None;
            data.spares.release();
            if merit > self.merit && merit <= session.settings().tolerance {
                self.submit(point(), merit, session)?;
            }
            self.submit_best(session)?;
        }
        if errors.y_ray_miss <= RAY_MISS {
            session.submit_ray(point().point, Status::PrimalInfeasible)?;
        }
        if errors.x_ray_miss <= RAY_MISS {
            session.submit_ray(point().point, Status::DualInfeasible)?;
        }
        Ok(())
    }

    /// A contradiction too small to matter is taken for rounded data and removed from `rhs`, or y
    /// would run off along it. A larger one is a proof.
    fn resolve<T: Scalar>(
        &self,
        data: &Data,
        found: &Contradiction<T>,
        rhs: &mut [T],
        session: &mut dyn Session,
    ) -> Step<()> {
        if primal_error(data, &found.excess) > self.goal {
            let y = memory::collect(multipliers(data, &found.y).into_iter().map(T::to_f64));
            session.submit_ray(
                Point { y, ..Point::zero(session.problem()) },
                Status::PrimalInfeasible,
            )?;
            // It was found in the doubles, and their tails may make up for it.
            if session.settings().is_high_precision() {
                return Ok(());
            }
        }
        axpy(T::of(-1.0), &found.excess, rhs);
        Ok(())
    }
}
