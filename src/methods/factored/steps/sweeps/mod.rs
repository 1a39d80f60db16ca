//! Row sweeps, for problems whose constraints fix the diagonal of X, and do little else.
//!
//! The rows of R stay on their spheres, so only the further constraints have a penalty. With all
//! other rows held, the best row points against its field gᵢ = Σⱼ Cᵢⱼuⱼ. Sweeping that update with
//! momentum is successive over-relaxation.

mod convert;
mod graph;
mod outflow;
mod rank;
mod rows;
mod ties;

use std::convert::Infallible;

use graph::{Graph, Outline};
use rows::{ENTRIES_PER_ROW, UnitRows};
use ties::Ties;

use super::{Aim, Reading, Review, Search, Steps};
use crate::certificate::{GAP_SHARE, Verdict};
use crate::linalg::cost::SCATTERED;
use crate::linalg::dense::axes::kept_columns;
use crate::linalg::random::Random;
use crate::linalg::simd::Real;
use crate::linalg::sparse::waves::Waves;
use crate::methods::factored::lagrangian::DROPPED_SHARE;
use crate::methods::factored::outer::{Alm, Flow, Halt, History, Pace};
use crate::methods::factored::rank::{grown, sufficient};
use crate::methods::{Schedule, Session, Turn};
use crate::model::{Estimate, Phase, Point, Step};
use crate::presolve::Form;

pub const PACE: Pace = Pace { patience: 1000, review_interval: 40 };
/// The sweeps of a typical solve. Past half of them, it is foreseen to take twice those so far.
const TYPICAL_SWEEPS: f64 = 200.0;
/// With further constraints and fewer rows than this, they wait for methods of under these nominal
/// seconds, whose further digits are then worth more than the time.
const SMALL: (usize, f64) = (100, 0.05);
/// The friction, which is 1 − the momentum, is c/(k + `HEAD_START`) after k sweeps, as in Nesterov's
/// schedule: the errors that remain are ever smoother. A graph that takes hundreds of sweeps has
/// regions that lag, and does better with a larger c. So c is the first of these times √k, between
/// the other two.
const FRICTION: [f64; 3] = [0.4, 6.0, 8.5];
const HEAD_START: f64 = 18.0;
/// Below this friction the rows swing enough to spoil y, so before a proof it rises to 1.
const SWINGING: f64 = 0.03;
/// Two cache lines of single precision. Fewer columns save less than they cost in sweeps.
const FIRST_RANK: usize = 32;
/// A proof is tried when the residual is this share of the allowed deficit: in general; on a graph
/// without small separators, where the residual falls fast and a proof is dear; and after the rank
/// has grown, since new columns pass near saddle points.
const STRICTNESS: [f64; 3] = [0.41, 0.28, 0.155];
/// Beyond this many rows the first share falls as n^−¼: the worst part of a graph lags ever further.
const STRICTER_FROM: f64 = 3e4;
/// The length that new columns start with: where they are needed, and beside a converged factor.
const NOISE: [f64; 2] = [0.3, 1e-4];
/// A residual within this factor of its rounding error hardly falls any more.
const ROUNDING_MARGIN: f64 = 16.0;

pub struct Sweeps<'a> {
    pub foreseen: f64,
    outline: Outline<'a>,
    waves: Option<Waves>,
    control: Control,
    /// The point at which it gave way to another method.
    paused: Option<Point>,
}

struct Control {
    random: Random,
    /// A rank that always suffices.
    cap: usize,
    /// The nominal seconds of a sweep, and the least that are foreseen in all.
    sweep_seconds: f64,
    least_cost: f64,
    /// The sweeps in all, and those that the momentum counts.
    sweeps: u64,
    age: f64,
    has_grown: bool,
    /// The least mass of a column, as a share of the mean, at the last two proofs at this rank.
    least_masses: [f64; 2],
}

struct SweepSteps<'r, 'a, T> {
    rows: UnitRows<'r, T>,
    ties: &'r mut Ties<'a>,
    control: &'r mut Control,
    /// Whether rounding hides what is left to do.
    is_exhausted: bool,
}

impl<'a> Sweeps<'a> {
    pub fn new(form: &'a Form, schedule: &Schedule) -> Option<Self> {
        let outline = Outline::new(form.fixed_diagonal()?, &form.problem)?;
        let (fixed, n) = (&outline.fixed, outline.side);
        let in_ties = fixed.further.iter().map(|further| 2 * further.entries.len());
        let tied: usize = in_ties.chain(fixed.balances.iter().map(|b| b.term.indices.len())).sum();
        // An entry of a further constraint, outside the fast kernel, costs twenty of the graph's.
        let sweep_seconds =
            2.5 * SCATTERED * (outline.entries + ENTRIES_PER_ROW * n + 20 * tied) as f64;
        let wait = if n < SMALL.0 && !fixed.is_alone() { SMALL.1 } else { 0.0 };
        let foreseen = wait.max(TYPICAL_SWEEPS * sweep_seconds);
        // Each process draws from a stream of its own.
        let stream = (form.problem.grid.rows.index() as u64) << 32;
        let control = Control {
            random: Random::new(schedule.settings.seed ^ stream),
            cap: sufficient(form.problem.whole_sizes()[0], n),
            sweep_seconds,
            least_cost: foreseen,
            sweeps: 0,
            age: 0.0,
            has_grown: false,
            least_masses: [f64::INFINITY; 2],
        };
        Some(Self { foreseen, outline, waves: None, control, paused: None })
    }

    /// Sweeps in single precision while that makes progress, and then in double.
    pub fn take_turn(
        &mut self,
        history: &mut History,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session,
    ) -> Flow<Infallible> {
        let Self { outline, waves, control, paused, .. } = self;
        let waves = match waves {
            Some(waves) => waves,
            none => none.insert(outline.order(session)?),
        };
        session.enter(Phase::Sweeps);
        let start = paused.take().or_else(|| start.map(Point::duplicate));
        let ties = &mut Ties::new(outline, waves, start.as_ref().map_or(&[], |point| &point.y));
        let (team, rank) =
            (session.team(), control.first_rank(outline, &start, session.schedule()));
        let single = Graph::<f32>::new(outline, waves);
        session.poll()?;
        let rows = match start {
            Some(point) => {
                let rows = UnitRows::from_blocks(
                    &single,
                    team,
                    point.x,
                    rank,
                    NOISE[1],
                    &mut control.random,
                );
                ties.fit_balances(&rows);
                rows
            }
            None => UnitRows::empty(&single, team).grown(rank, 1.0, &mut control.random),
        };
        let (mut halt, mut point) =
            SweepSteps { rows, ties, control, is_exhausted: false }.run(history, budget, session);
        drop(single);
        if let Some(rough) = point.take_if(|_| matches!(halt, Halt::Turn(Turn::Stalled))) {
            session.note("continuing in double precision");
            let (double, rank) = (Graph::<f64>::new(outline, waves), rough.largest_rank().max(1));
            let rows =
                UnitRows::from_blocks(&double, team, rough.x, rank, 0.0, &mut control.random);
            history.refusals = 0.0;
            history.forget_stall();
            (halt, point) = SweepSteps { rows, ties, control, is_exhausted: false }
                .run(history, budget, session);
        }
        if let Some(point) = point {
            *paused = halt.is_pause().then(|| point.duplicate());
            session.offer(point)?;
        }
        Err(halt)
    }
}

impl Control {
    fn first_rank(&self, outline: &Outline, start: &Option<Point>, schedule: &Schedule) -> usize {
        let given = start.as_ref().map_or(0, |point| point.largest_rank().max(1));
        if given > 0 && schedule.settings.rank_growth == 0 {
            return given;
        }
        let own = match schedule.chooses_ranks {
            true => FIRST_RANK.min(self.cap),
            false => schedule.logarithmic_rank(outline.side, self.cap),
        };
        padded(own.max(given), schedule)
    }

    fn friction(&self) -> f64 {
        let (age, [rise, least, most]) = (self.age + HEAD_START, FRICTION);
        (rise * age.sqrt()).clamp(least, most) / age
    }
}

impl<'r, T: Real> SweepSteps<'r, '_, T> {
    /// Runs the outer loop. Returns the point too, if it is of use and the session does not have it.
    fn run(
        self,
        history: &mut History,
        budget: f64,
        session: &mut dyn Session,
    ) -> (Halt, Option<Point>) {
        let mut alm = Alm { steps: self, history, session, budget };
        let Err(halt) = alm.run();
        let Self { rows, ties, .. } = alm.steps;
        let point = (halt.wants_point() && rows.rank > 0).then(|| {
            ties.measure(&rows);
            rows.into_point(ties, None, 0.0)
        });
        (halt, point)
    }

    /// A large factor is most of the memory, so it is never held twice.
    fn take_rows(&mut self) -> UnitRows<'r, T> {
        let empty = UnitRows::empty(self.rows.graph, self.rows.team);
        std::mem::replace(&mut self.rows, empty)
    }

    /// One sweep, which also moves the multipliers, and is reported.
    fn sweep(&mut self, friction: f64, session: &mut dyn Session) -> Step<Reading> {
        let Self { rows, ties, control, .. } = self;
        let (Graph { outline, waves, .. }, n) = (rows.graph, rows.graph.outline.side as f64);
        let mut sums = rows.sweep(1.0 - friction);
        let (tied_sums, tied) = ties.sweep(rows, 1.0 - friction);
        let objective =
            outline.constant + outline.unit * (tied + 0.5 * sums.residual - sums.field_norms);
        sums += tied_sums;
        control.sweeps += 1;
        let estimate = Estimate {
            rank: rows.rank,
            penalty: None,
            primal_objective: objective,
            dual_objective: objective,
            primal_error: ties.primal_error(),
        };
        session.report(&estimate)?;
        session.checkpoint(&mut || rows.duplicate().into_point(ties, None, 0.0));

        // The typical ‖(S·U)ᵢ‖, which the momentum's overshoot inflates by 1/friction.
        let residual = (sums.residual * sums.field_norms).sqrt() / n;
        self.is_exhausted =
            residual <= ROUNDING_MARGIN * T::EPSILON * sums.field_norms / n / friction.sqrt();
        let scale = session.form().restate(&estimate).objective_scale() / outline.unit;
        // The trace is fixed, so the gap pays for as much deficit again.
        let deficit_unit = 2.0 * scale / n;
        let stricter = STRICTNESS[0] * (STRICTER_FROM / n).min(1.0).sqrt().sqrt();
        let strictness = stricter
            .min(STRICTNESS[if control.has_grown { 2 } else { usize::from(waves.is_wide) }]);
        // The tied rows are projected before a proof, so this one error stands for all.
        let error = residual * friction / (strictness * deficit_unit);
        Ok(Reading {
            estimate,
            infeasibility: error,
            primal: error,
            dual: error,
            scale,
            residual,
            trace: n,
            deficit_unit,
            noise: 3.0 * residual * friction,
            steps: 1,
            is_minimised: true,
        })
    }
}

impl<T: Real> Steps for SweepSteps<'_, '_, T> {
    fn minimise(&mut self, _: Aim, session: &mut dyn Session) -> Flow<Reading> {
        self.control.age += 1.0;
        Ok(self.sweep(self.control.friction(), session)?)
    }

    fn update(&mut self, _: &Reading, _: Aim, _: &mut dyn Session) -> Flow<()> {
        if self.is_exhausted { Err(Halt::STALLED) } else { Ok(()) }
    }

    /// New columns start as noise, which the sweeps turn into the negative eigenvectors of S.
    fn review_ranks(
        &mut self,
        reading: &Reading,
        search: Search,
        session: &mut dyn Session,
    ) -> Step<Review> {
        let (rank, [mass, before]) = (self.rows.rank, self.control.least_masses);
        let allowed = 0.5 * session.settings().tolerance * reading.deficit_unit;
        let needed = match search.is_thorough {
            _ if rank >= self.control.cap || session.settings().rank_growth == 0 => None,
            // Between two proofs, a column that is not needed loses over half of its mass.
            true => (mass > NOISE[1].max(0.5 * before)).then(|| grown(rank)),
            false => rank::needed(&self.rows, [search.depth, allowed], session)?,
        };
        let Some(needed) = needed else { return Ok(Review::Passed) };
        let rank = padded(needed.clamp(rank + 1, self.control.cap), session.schedule());
        session.note(&format!("the factor has no column to spare: rank {rank}"));
        self.rows = self.take_rows().grown(rank, NOISE[0], &mut self.control.random);
        let control = &mut *self.control;
        (control.age, control.has_grown, control.least_masses) =
            (control.age / 2.0, true, [f64::INFINITY; 2]);
        Ok(Review::Grown)
    }

    fn submit(&mut self, reading: &Reading, session: &mut dyn Session) -> Step<Option<Verdict>> {
        let (tolerance, mut friction) = (session.settings().tolerance, self.control.friction());
        let swings = friction < SWINGING;
        while swings && 1.5 * friction < 1.0 {
            friction *= 1.5;
            self.sweep(friction, session)?;
        }
        self.ties.repair(&mut self.rows, tolerance);
        let UnitRows { graph, team, rank, .. } = self.rows;
        let axes = self.rows.sampled_axes(0, 0);
        let least_mass = axes.as_ref().map_or(0.0, |axes| axes.masses[rank - 1] * rank as f64);
        let before = self.control.least_masses[0];
        self.control.least_masses = [least_mass, before];
        // Only a first point loses columns, and only if no constraint would feel it.
        let may_drop = before.is_infinite() && graph.outline.fixed.is_alone();
        let kept =
            axes.as_ref().map(|axes| (axes, kept_columns(&axes.masses, DROPPED_SHARE * tolerance)));
        let gap = GAP_SHARE * tolerance * reading.scale * graph.outline.unit;
        let point = self.take_rows().into_point(
            self.ties,
            kept.filter(|&(_, kept)| kept < rank && may_drop),
            gap,
        );
        let (point, verdict) = session.submit_on_loan(point)?;
        self.rows =
            UnitRows::from_blocks(graph, team, point.x, rank, NOISE[1], &mut self.control.random);
        Ok(verdict)
    }

    /// Double precision is the way out, and then the other steps.
    fn recover(&mut self, _: &Reading, _: Aim, _: &mut dyn Session) -> Flow<()> {
        Err(Halt::STALLED)
    }

    /// The errors would fall with the friction alone.
    fn progress(&self, reading: &Reading, _: Aim) -> f64 {
        reading.residual
    }

    fn spent(&self) -> f64 {
        self.control.sweeps as f64 * self.control.sweep_seconds
    }

    /// The rising momentum makes the past rate of progress a poor guide.
    fn forecast(&self, _: f64) -> f64 {
        self.control.least_cost.max(2.0 * self.spent())
    }
}

/// Columns that fill a cache line cost nothing, unless the caller chose the ranks.
fn padded(rank: usize, schedule: &Schedule) -> usize {
    if schedule.chooses_ranks { rank.next_multiple_of(f32::WIDTH) } else { rank }
}
