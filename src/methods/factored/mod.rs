//! The factored method of Burer and Monteiro: an augmented Lagrangian on X = RRᵀ with few columns.
//!
//! [`outer`] has its one loop, and [`steps`] three ways to minimise within it. Each way that suits
//! a problem competes with a forecast of its own. [`paper`] has the published control flow.

mod admm;
mod lagrangian;
mod outer;
mod paper;
mod rank;
mod rays;
mod spectrum;
mod steps;

use std::cell::OnceCell;
use std::rc::Rc;

use outer::{Halt, History};
use steps::lbfgs::{self, Lbfgs};
use steps::newton::{self, Newton};
use steps::sweeps::{self, Sweeps};

use super::{Algorithm, Candidate, Refusal, Schedule, Session, Turn};
use crate::form::{Scaled, Square};
use crate::model::{Block, Point, Result, Step};
use crate::presolve::Form;

struct Factored<'a> {
    kind: Kind<'a>,
    history: History,
    /// Made at the first turn that needs it, for all kinds.
    scaled: Rc<OnceCell<Scaled<'a>>>,
}

/// What each kind of step keeps from turn to turn.
enum Kind<'a> {
    Sweeps(Box<Sweeps<'a>>),
    Newton(Box<Newton>),
    Lbfgs(Box<Lbfgs>),
}

/// The method with each kind of step that suits the `form`, or why a setting rules one out.
pub fn candidates<'a>(
    form: &'a Form<'a>,
    schedule: &'a Schedule,
) -> Vec<std::result::Result<Candidate<'a>, Refusal>> {
    let no_square = form.problem.blocks().find(|&block| Square::of(block).is_none());
    if let Some(block) = no_square.or(form.log_dets().next().map(|_| Block::DualExponential)) {
        let reason = format!("takes no {} block", block.kind());
        return vec![Err(Refusal { method: lbfgs::NAME, reason })];
    }
    let (scaled, mut all) = (Rc::default(), Vec::new());
    let candidate = |kind, cost, pace| {
        let history = History::new(cost, pace, &schedule.settings);
        Ok(Box::new(Factored { kind, history, scaled: Rc::clone(&scaled) }) as Candidate)
    };
    // Where there are sweeps, any other step is expected to take twice as long.
    let mut least = 0.0;
    // Only sweeps can work on a share of the rows, and only L-BFGS on a share of the constraints.
    let grid = &form.problem.grid;
    let may_sweep = schedule.adaptive && grid.copies.is_alone();
    if let Some(sweeps) = may_sweep.then(|| Sweeps::new(form, schedule)).flatten() {
        let cost = sweeps.foreseen;
        least = 2.0 * cost;
        all.push(candidate(Kind::Sweeps(Box::new(sweeps)), cost, sweeps::PACE));
    }
    if !grid.rows.is_alone() {
        let reason = "cannot share the rows of this problem among processes".into();
        all.extend(all.is_empty().then_some(Err(Refusal { method: lbfgs::NAME, reason })));
        return all;
    }
    if may_sweep && newton::suits(&form.problem) {
        let cost = newton::foresee(&form.problem, !all.is_empty()).max(least);
        all.push(match schedule.chooses_ranks {
            true => candidate(Kind::Newton(Box::new(Newton::new(schedule))), cost, newton::PACE),
            false => Err(Refusal {
                method: newton::NAME,
                reason: "chooses its own ranks, which timesLogRank or dyrankLevel has set".into(),
            }),
        });
    }
    let cost = lbfgs::foresee(form, schedule).max(least);
    all.push(candidate(Kind::Lbfgs(Box::new(Lbfgs::new(schedule))), cost, lbfgs::PACE));
    all
}

impl<'a> Algorithm<'a> for Factored<'a> {
    fn name(&self) -> &'static str {
        match self.kind {
            Kind::Sweeps(_) => "row sweeps",
            Kind::Newton(_) => newton::NAME,
            Kind::Lbfgs(_) => lbfgs::NAME,
        }
    }

    fn cost(&self) -> f64 {
        self.history.cost
    }

    fn advance(
        &mut self,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Turn> {
        let (form, shortcuts) = (session.form(), session.schedule().shortcuts);
        let scaled = || -> Result<&Scaled<'a>> {
            match self.scaled.get() {
                Some(scaled) => Ok(scaled),
                None => Scaled::new(form, shortcuts).map(|new| self.scaled.get_or_init(|| new)),
            }
        };
        let history = &mut self.history;
        let Err(halt) = match &mut self.kind {
            Kind::Sweeps(steps) => steps.take_turn(history, budget, start, session),
            Kind::Newton(steps) => steps.take_turn(scaled()?, history, budget, start, session),
            Kind::Lbfgs(steps) => steps.take_turn(scaled()?, history, budget, start, session),
        };
        match halt {
            Halt::Solve(stop) => Err(stop),
            Halt::Turn(turn) => Ok(turn),
        }
    }
}
