//! Row sweeps, for problems whose constraints only fix the diagonal of X.
//!
//! With all other rows held, the best row points against its field. Sweeping that update with
//! momentum is successive over-relaxation; every iterate is feasible, and has a gap of zero.

mod convert;
mod graph;
mod rows;

use graph::Graph;
use rows::Rows;

use super::{Algorithm, Schedule, Session};
use crate::certificate::GAP_SHARE;
use crate::linalg::dense::axes::{Axes, kept_columns};
use crate::linalg::random::Random;
use crate::linalg::simd::{Real, Relaxed};
use crate::model::{Estimate, Phase, Point, Status, Step, Stop};
use crate::presolve::Form;

/// The momentum after k sweeps is 1 − `FRICTION`/(k + `HEAD_START`), as in Nesterov's schedule:
/// the errors that remain are ever smoother, and need ever more of it.
const FRICTION: f64 = 6.0;
const HEAD_START: f64 = 18.0;
/// On random graphs the optimal rank is about this times (the widest level of a breadth-first
/// search)^0.4. The width bounds a separator, so it keeps the rank of a mesh low.
const RANK_PER_WIDTH: f64 = 1.05;
const RANK_EXPONENT: f64 = 0.4;
/// Columns beyond the logarithmic rank: a factor with none to spare converges slowly.
const SPARE_COLUMNS: usize = 5;
/// A proof is tried when the residual is this share of the eigenvalue deficit that is allowed,
/// and after a failure when it has fallen by `TIGHTENING`.
const STRICTNESS: f64 = 0.7;
const TIGHTENING: f64 = 0.3;
/// Beyond this many rows the share falls as n^−¼: the worst part of a graph lags ever further.
const STRICTER_FROM: f64 = 5e4;
/// The first point loses the columns whose mass is below this share of the tolerance.
const DROPPED_SHARE: f64 = 0.007;
/// A factor has no column to spare if its least mass is above this share of the mean.
const FULL: f64 = 0.02;
/// The length that new columns start with: after a failed proof, and beside a converged factor.
const GROWTH_NOISE: f64 = 0.1;
const FAINT_NOISE: f64 = 1e-4;
/// A residual within this factor of its rounding error hardly falls any more.
const ROUNDING_MARGIN: f64 = 16.0;
/// The sweeps have stalled after this many, and twice all before, without a tenth off the residual.
const PATIENCE: u64 = 1000;

/// Why a run of sweeps ended.
enum Turn {
    /// A proof is likely to pass. Holds 1 + |p| + |d|.
    Converged(f64),
    /// Rounding hides what is left to do.
    Exhausted,
}

struct Sweeps {
    random: Random,
    /// A rank that always suffices.
    cap: usize,
    /// Whether the ranks are ours to choose.
    fill_lines: bool,
    /// The sweeps that the momentum counts.
    age: f64,
    strictness: f64,
    restarts: u64,
}

pub struct Sweeping {
    graph: Graph,
}

impl Sweeping {
    /// `None` unless the constraints do nothing but fix the diagonal.
    pub fn new(form: &Form) -> Option<Self> {
        Graph::new(form.fixed_diagonal()?, &form.problem).map(|graph| Self { graph })
    }
}

impl<'a> Algorithm<'a> for Sweeping {
    fn name(&self) -> &'static str {
        "row sweeps"
    }

    /// Where they apply, nothing is faster.
    fn cost(&self) -> f64 {
        0.0
    }

    fn advance(
        &mut self,
        _: f64,
        start: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Option<Status>> {
        run(&self.graph, start, session).map(Some)
    }
}

/// Sweeps until the session ends it with a proof, or returns why it gave up.
fn run(graph: &Graph, warm: Option<&Point>, session: &mut dyn Session) -> Step<Status> {
    let (settings, n) = (session.settings(), graph.lengths.len());
    session.enter(Phase::Sweeps);
    let mut sweeps = Sweeps {
        random: Random::new(settings.seed),
        cap: ((2 * n).isqrt() + 1).min(n),
        fill_lines: session.schedule().chooses_ranks,
        age: 0.0,
        strictness: STRICTNESS * (STRICTER_FROM / n as f64).min(1.0).sqrt().sqrt(),
        restarts: 0,
    };
    let rank = sweeps.first_rank(graph, warm, session.schedule());
    let single: Rows<f32> = match warm {
        Some(point) => Rows::from_blocks(
            graph,
            session.team(),
            point.duplicate().x,
            rank,
            FAINT_NOISE,
            &mut sweeps.random,
        ),
        None => Rows::random(graph, session.team(), rank, &mut sweeps.random),
    };
    let Some(point) = sweeps.until_exhausted(single, session)? else {
        return Ok(Status::PrimalFeasible);
    };
    session.note("continuing in double precision");
    let rank = point.largest_rank().max(1);
    let double: Rows<f64> =
        Rows::from_blocks(graph, session.team(), point.x, rank, 0.0, &mut sweeps.random);
    let Some(point) = sweeps.until_exhausted(double, session)? else {
        return Ok(Status::PrimalFeasible);
    };
    session.offer(point)?;
    Ok(Status::Stalled)
}

impl Sweeps {
    fn first_rank(&self, graph: &Graph, warm: Option<&Point>, schedule: &Schedule) -> usize {
        let given = warm.map_or(0, |point| point.largest_rank().max(1));
        if given > 0 && schedule.settings.rank_growth == 0 {
            return given;
        }
        let mut rank = schedule.logarithmic_rank(graph.lengths.len(), self.cap);
        if self.fill_lines {
            let width = graph.fixed.edges.widest_level() as f64;
            rank =
                (rank + SPARE_COLUMNS).max((RANK_PER_WIDTH * width.powf(RANK_EXPONENT)) as usize);
        }
        self.padded(rank.max(given))
    }

    fn padded(&self, rank: usize) -> usize {
        if self.fill_lines { rank.next_multiple_of(f32::WIDTH) } else { rank }
    }

    /// Sweeps and tries proofs at one precision. Returns the point at which rounding stopped them,
    /// or `None` if no more restarts are allowed.
    fn until_exhausted<'a, 's: 'a, T: Real>(
        &mut self,
        mut rows: Rows<'a, T>,
        session: &mut dyn Session<'s>,
    ) -> Step<Option<Point>> {
        let (problem, settings, graph) = (session.problem(), session.settings(), rows.graph);
        loop {
            let objective_scale = match self.until_converged(&mut rows, session) {
                Ok(Turn::Converged(scale)) => scale,
                Ok(Turn::Exhausted) => return Ok(Some(rows.into_point(problem, None, 0.0))),
                Err(stop @ Stop::Failed(_)) => return Err(stop),
                Err(stop) => {
                    session.offer(rows.into_point(problem, None, 0.0))?;
                    return Err(stop);
                }
            };
            let (rank, axes) = (rows.rank, rows.sampled_axes());
            let kept = axes
                .as_ref()
                .map(|axes| (axes, kept_columns(&axes.masses, DROPPED_SHARE * settings.tolerance)));
            let kept = kept.filter(|&(_, kept)| kept < rank && self.restarts == 0);
            let shift = GAP_SHARE * settings.tolerance * objective_scale / graph.trace();
            let (point, _) = session.submit_on_loan(rows.into_point(problem, kept, shift))?;
            self.restarts += 1;
            if session.schedule().ends_after(self.restarts) {
                session.offer(point)?;
                return Ok(None);
            }
            let (rank, noise) = self.plan_restart(rank, axes, session);
            rows = Rows::from_blocks(graph, session.team(), point.x, rank, noise, &mut self.random);
        }
    }

    /// After a failed proof: the next rank, and the length of the columns to add.
    fn plan_restart(
        &mut self,
        rank: usize,
        axes: Option<Axes>,
        session: &mut dyn Session,
    ) -> (usize, f64) {
        let full = axes.is_some_and(|axes| axes.masses[rank - 1] * rank as f64 > FULL);
        if !full || rank >= self.cap || session.settings().rank_growth == 0 {
            self.strictness *= TIGHTENING;
            return (rank, FAINT_NOISE);
        }
        // Our own first rank is near the right one, and the caller's may not be.
        let more = rank.div_ceil(if self.fill_lines && self.restarts == 1 { 4 } else { 2 });
        let rank = self.padded((rank + more).min(self.cap));
        session.note(&format!("the factor has no column to spare: rank {rank}"));
        self.age /= 2.0;
        (rank, GROWTH_NOISE)
    }

    fn until_converged<T: Real>(
        &mut self,
        rows: &mut Rows<T>,
        session: &mut dyn Session,
    ) -> Step<Turn> {
        let (graph, n) = (rows.graph, rows.graph.lengths.len() as f64);
        let (mut count, mut lowest, mut lowest_at) = (0, f64::INFINITY, 0);
        loop {
            (count, self.age) = (count + 1, self.age + 1.0);
            let friction = FRICTION / (self.age + HEAD_START);
            let Relaxed { field_norms, residual } = rows.sweep(1.0 - friction);
            let objective = graph.constant - graph.unit * (field_norms - 0.5 * residual);
            let estimate = Estimate {
                rank: rows.rank,
                penalty: None,
                primal_objective: objective,
                dual_objective: objective,
                primal_error: 0.0,
            };
            session.report(&estimate)?;
            let problem = session.problem();
            session.checkpoint(&mut || rows.duplicate().into_point(problem, None, 0.0));

            // The typical ‖(S·U)ᵢ‖. Momentum overshoots, and so inflates it by 1/friction.
            let miss = (residual * field_norms).sqrt() / n;
            let scale = session.form().restate(&estimate).objective_scale();
            let allowed = session.settings().tolerance * scale / graph.unit / n;
            if miss < 0.9 * lowest {
                (lowest, lowest_at) = (miss, count);
            }
            let rounding = T::EPSILON * field_norms / n / friction.sqrt();
            let exhausted = miss <= ROUNDING_MARGIN * rounding || count > 3 * lowest_at + PATIENCE;
            if miss * friction <= self.strictness * allowed && (self.restarts == 0 || !exhausted) {
                self.strictness = miss * friction / allowed;
                return Ok(Turn::Converged(scale));
            }
            if exhausted {
                return Ok(Turn::Exhausted);
            }
        }
    }
}
