//! The course of the sweeps: their momentum, when the rank grows, and when a proof is tried.

use super::graph::{Graph, Outline};
use super::rank;
use super::rows::{ENTRIES_PER_ROW, Rows};
use super::ties::Ties;
use crate::certificate::GAP_SHARE;
use crate::linalg::dense::axes::kept_columns;
use crate::linalg::random::Random;
use crate::linalg::simd::Real;
use crate::linalg::sparse::waves::Waves;
use crate::methods::{Schedule, Session};
use crate::model::{Estimate, Point, Step, Stop};

/// The momentum after k sweeps is 1 − c/(k + `HEAD_START`), as in Nesterov's schedule: the errors
/// that remain are ever smoother, and need ever more of it. A graph that takes hundreds of sweeps has
/// regions that lag, and does better with a larger c. So c = `RISE`·√k, within these bounds.
const FRICTION: [f64; 2] = [6.0, 8.5];
const RISE: f64 = 0.4;
const HEAD_START: f64 = 18.0;
/// Below this friction the rows swing enough to spoil y, so before a proof it rises by this factor
/// from sweep to sweep.
const SWINGING: f64 = 0.03;
const BRAKING: f64 = 1.5;
/// Two cache lines of single precision. Fewer columns save less than they cost in sweeps.
const FIRST_RANK: usize = 32;
/// A proof is tried when the residual is this share of the eigenvalue deficit that is allowed,
/// and after a failure when it has fallen by `TIGHTENING`.
const STRICTNESS: f64 = 0.8;
const TIGHTENING: f64 = 0.4;
/// Without separators the residual falls fast, and a proof is dear, so the share is at most this.
const WHEN_WIDE: f64 = 0.55;
/// New columns pass near saddles, where the residual says little.
const AFTER_GROWTH: f64 = 0.3;
/// Beyond this many rows the share falls as n^−¼: the worst part of a graph lags ever further.
const STRICTER_FROM: f64 = 3e4;
/// Rows for each column that are sampled to see the factor's singular values.
const SAMPLED_PER_COLUMN: usize = 16;
/// The first point loses the columns whose mass is below this share of the tolerance.
const DROPPED_SHARE: f64 = 0.007;
/// The sweeps after which the first rank is judged by a guess, and any rank by a probe.
const GUESSED_AFTER: u64 = 24;
const PROBED_AFTER: u64 = 48;
/// Between two failed proofs, a column that is not needed loses more than half of its mass, or has
/// under this share of the mean.
const NEGLIGIBLE: f64 = 1e-4;
/// The length that new columns start with: where they are needed, and beside a converged factor.
const GROWTH_NOISE: f64 = 0.3;
const FAINT_NOISE: f64 = 1e-4;
/// A residual within this factor of its rounding error hardly falls any more.
const ROUNDING_MARGIN: f64 = 16.0;
/// The sweeps have stalled after this many, and twice all before, without a tenth off the residual.
const PATIENCE: u64 = 1000;
/// Nominal seconds of a sweep, for an entry of the graph and for one of a further constraint.
const SECONDS_PER: [f64; 2] = [2e-9, 4e-8];

/// Why the sweeps end without a proof.
pub enum Ending {
    /// Rounding hides what is left to do.
    Exhausted(Point),
    /// No more restarts are allowed.
    Refused(Point),
    OverBudget(Point),
}

/// Why a run of sweeps at one rank ended.
enum Turn {
    /// A proof is likely to pass. Holds 1 + |p| + |d|.
    Converged(f64),
    /// A proof needs this rank.
    Cramped(usize),
    Ended(fn(Point) -> Ending),
}

pub struct Course {
    pub sweeps: u64,
    pub most_sweeps: u64,
    /// A rank that always suffices.
    cap: usize,
    /// The sweeps that the momentum counts.
    age: f64,
    /// `None` for the first.
    strictness: Option<f64>,
    restarts: u64,
    /// The least mass of a column at the last failed proof, unless the rank has grown since.
    least_mass: f64,
}

pub fn sweep_seconds(outline: &Outline) -> f64 {
    let in_ties = outline.fixed.further.iter().map(|further| 2 * further.entries.len());
    let tied: usize = in_ties.chain(outline.fixed.balances.iter().map(|b| b.indices.len())).sum();
    let plain = outline.entries + ENTRIES_PER_ROW * outline.lengths.len();
    SECONDS_PER[0] * plain as f64 + SECONDS_PER[1] * tied as f64
}

impl Course {
    pub fn new(outline: &Outline) -> Self {
        let n = outline.lengths.len();
        Self {
            sweeps: 0,
            most_sweeps: u64::MAX,
            cap: ((2 * outline.problem.rhs.len()).isqrt() + 1).min(n),
            age: 0.0,
            strictness: None,
            restarts: 0,
            least_mass: f64::INFINITY,
        }
    }

    /// Sweeps in single precision, and then in double, until the session ends it with a proof.
    pub fn run(
        &mut self,
        outline: &Outline,
        waves: &Waves,
        start: Option<Point>,
        session: &mut dyn Session,
    ) -> Step<Ending> {
        let (team, rank) = (session.team(), self.first_rank(outline, &start, session.schedule()));
        let random = &mut Random::new(session.settings().seed);
        let ties = &mut Ties::new(outline, waves, start.as_ref().map_or(&[], |point| &point.y));
        let single = Graph::<f32>::new(outline, waves);
        session.poll()?;
        let rows = match start {
            Some(point) => {
                let rows = Rows::from_blocks(&single, team, point.x, rank, FAINT_NOISE, random);
                ties.fit_balances(&rows);
                rows
            }
            None => Rows::empty(&single, team).grown(rank, 1.0, random),
        };
        let point = match self.until_ended(rows, ties, random, session)? {
            Ending::Exhausted(point) => point,
            ending => return Ok(ending),
        };
        drop(single);
        session.note("continuing in double precision");
        let (double, rank) = (Graph::<f64>::new(outline, waves), point.largest_rank().max(1));
        let rows = Rows::from_blocks(&double, team, point.x, rank, 0.0, random);
        self.until_ended(rows, ties, random, session)
    }

    fn first_rank(&self, outline: &Outline, start: &Option<Point>, schedule: &Schedule) -> usize {
        let given = start.as_ref().map_or(0, |point| point.largest_rank().max(1));
        if given > 0 && schedule.settings.rank_growth == 0 {
            return given;
        }
        let own = match schedule.chooses_ranks {
            true => FIRST_RANK.min(self.cap),
            false => schedule.logarithmic_rank(outline.lengths.len(), self.cap),
        };
        padded(own.max(given), schedule)
    }

    /// Sweeps and tries proofs at one precision.
    fn until_ended<'a, 's: 'a, T: Real>(
        &mut self,
        mut rows: Rows<'a, T>,
        ties: &mut Ties,
        random: &mut Random,
        session: &mut dyn Session<'s>,
    ) -> Step<Ending> {
        let (tolerance, graph, team) = (session.settings().tolerance, rows.graph, rows.team);
        loop {
            let scale = match self.until_converged(&mut rows, ties, random, session) {
                Ok(Turn::Converged(scale)) => scale,
                Ok(Turn::Cramped(rank)) => {
                    rows = self.grow(rows, rank, random, session);
                    continue;
                }
                Ok(Turn::Ended(ending)) => {
                    ties.measure(&rows);
                    return Ok(ending(rows.into_point(ties, None, 0.0)));
                }
                Err(stop @ Stop::Failed(_)) => return Err(stop),
                Err(stop) => {
                    session.offer(rows.into_point(ties, None, 0.0))?;
                    return Err(stop);
                }
            };
            ties.repair(&mut rows, tolerance);
            let (rank, axes) = (rows.rank, rows.sampled_axes(SAMPLED_PER_COLUMN * rows.rank, 0));
            let least_mass = axes.as_ref().map_or(0.0, |axes| axes.masses[rank - 1] * rank as f64);
            let kept =
                axes.as_ref().map(|a| (a, kept_columns(&a.masses, DROPPED_SHARE * tolerance)));
            let may_turn = self.restarts == 0 && graph.outline.fixed.is_alone();
            let kept = kept.filter(|&(_, kept)| kept < rank && may_turn);
            let point = rows.into_point(ties, kept, GAP_SHARE * tolerance * scale);
            let (point, verdict) = session.submit_on_loan(point)?;
            self.restarts += 1;
            let is_feasible = verdict.is_some_and(|verdict| verdict.is_feasible(tolerance));
            if is_feasible && session.schedule().ends_after(self.restarts) {
                return Ok(Ending::Refused(point));
            }
            rows = Rows::from_blocks(graph, team, point.x, rank, FAINT_NOISE, random);
            let before = std::mem::replace(&mut self.least_mass, least_mass);
            if least_mass > NEGLIGIBLE.max(0.5 * before) && self.may_grow(rank, session) {
                rows = self.grow(rows, rank + rank.div_ceil(2), random, session);
            } else {
                self.strictness = self.strictness.map(|share| TIGHTENING * share);
            }
        }
    }

    fn may_grow(&self, rank: usize, session: &dyn Session) -> bool {
        rank < self.cap && session.settings().rank_growth > 0
    }

    fn grow<'a, T: Real>(
        &mut self,
        rows: Rows<'a, T>,
        rank: usize,
        random: &mut Random,
        session: &mut dyn Session,
    ) -> Rows<'a, T> {
        let rank = padded(rank.clamp(rows.rank + 1, self.cap), session.schedule());
        session.note(&format!("the factor has no column to spare: rank {rank}"));
        (self.age, self.least_mass) = (self.age / 2.0, f64::INFINITY);
        self.strictness = Some(first_strictness(rows.graph.waves).min(AFTER_GROWTH));
        rows.grown(rank, GROWTH_NOISE, random)
    }

    fn until_converged<T: Real>(
        &mut self,
        rows: &mut Rows<T>,
        ties: &mut Ties,
        random: &mut Random,
        session: &mut dyn Session,
    ) -> Step<Turn> {
        let (outline, n) = (rows.graph.outline, rows.graph.side() as f64);
        let (mut lowest, mut lowest_at) = (f64::INFINITY, 0);
        let strictness = self.strictness.unwrap_or_else(|| first_strictness(rows.graph.waves));
        for count in 1.. {
            self.age += 1.0;
            let friction = friction(self.age);
            let Reading { miss, field, scale } = self.sweep(rows, ties, friction, session)?;
            // Momentum overshoots, and so inflates the miss by 1/friction.
            let residual = miss * friction;
            let allowed = session.settings().tolerance * scale / outline.unit / n;
            if miss < 0.9 * lowest {
                (lowest, lowest_at) = (miss, count);
            }
            let rounding = T::EPSILON * field / friction.sqrt();
            let exhausted = miss <= ROUNDING_MARGIN * rounding || count > 3 * lowest_at + PATIENCE;
            if residual <= strictness * allowed && (self.restarts == 0 || !exhausted) {
                self.strictness = Some(residual / allowed);
                let rising = (1..).map(|k| friction * BRAKING.powi(k));
                for friction in rising.take_while(|&rising| friction < SWINGING && rising < 1.0) {
                    self.sweep(rows, ties, friction, session)?;
                }
                return Ok(Turn::Converged(scale));
            }
            if exhausted || miss.is_nan() {
                break;
            }
            if self.sweeps > self.most_sweeps {
                return Ok(Turn::Ended(Ending::OverBudget));
            }
            let needed = match count {
                _ if !self.may_grow(rows.rank, session) => None,
                GUESSED_AFTER if self.sweeps == count => rank::guessed(rows, allowed / field),
                PROBED_AFTER => rank::probed(rows, [allowed, residual], random, session)?,
                _ => None,
            };
            if let Some(rank) = needed {
                return Ok(Turn::Cramped(rank));
            }
        }
        Ok(Turn::Ended(Ending::Exhausted))
    }

    /// One sweep, which is reported.
    fn sweep<T: Real>(
        &mut self,
        rows: &mut Rows<T>,
        ties: &mut Ties,
        friction: f64,
        session: &mut dyn Session,
    ) -> Step<Reading> {
        let (outline, n) = (rows.graph.outline, rows.graph.side() as f64);
        let mut sums = rows.sweep(1.0 - friction);
        let (tied_sums, tied) = ties.sweep(rows, 1.0 - friction);
        let objective =
            outline.constant + outline.unit * (tied + 0.5 * sums.residual - sums.field_norms);
        sums += tied_sums;
        self.sweeps += 1;
        let estimate = Estimate {
            rank: rows.rank,
            penalty: None,
            primal_objective: objective,
            dual_objective: objective,
            primal_error: ties.primal_error(),
        };
        session.report(&estimate)?;
        session.checkpoint(&mut || rows.duplicate().into_point(ties, None, 0.0));
        let scale = session.form().restate(&estimate).objective_scale();
        let miss = (sums.residual * sums.field_norms).sqrt() / n;
        Ok(Reading { miss, field: sums.field_norms / n, scale })
    }
}

/// After a sweep: the typical ‖(S·U)ᵢ‖ and ‖gᵢ‖, and 1 + |p| + |d|.
struct Reading {
    miss: f64,
    field: f64,
    scale: f64,
}

/// 1 − the momentum.
fn friction(age: f64) -> f64 {
    let age = age + HEAD_START;
    (RISE * age.sqrt()).clamp(FRICTION[0], FRICTION[1]) / age
}

fn first_strictness(waves: &Waves) -> f64 {
    let share = STRICTNESS * (STRICTER_FROM / waves.order.len() as f64).min(1.0).sqrt().sqrt();
    if waves.is_wide { share.min(WHEN_WIDE) } else { share }
}

/// Columns that fill a cache line cost nothing, unless the caller chose the ranks.
fn padded(rank: usize, schedule: &Schedule) -> usize {
    if schedule.chooses_ranks { rank.next_multiple_of(f32::WIDTH) } else { rank }
}
