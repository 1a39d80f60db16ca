//! Row sweeps, for problems whose constraints only fix the diagonal of X.
//!
//! With all other rows held, the best row points against its field. Sweeping that update with
//! momentum is successive over-relaxation; every iterate is feasible, and has a gap of zero.

mod rows;

pub use rows::Graph;
use rows::Rows;

use super::certificate::GAP_SHARE;
use super::lowrank::{knob, rank};
use super::session::{Estimate, Session, Step, Stop};
use crate::linalg::axes::kept_columns;
use crate::linalg::memory;
use crate::linalg::random::Random;
use crate::linalg::simd::{Real, Relaxed};
use crate::model::{BlockValue, Phase, Point, Settings, Status};

/// How a run at one precision and rank ended.
enum Turn {
    /// It needs this many columns.
    Grow(usize),
    /// Rounding hides what is left to do.
    Exhausted,
    Ended(Status),
}

struct Sweeps {
    random: Random,
    cap: usize,
    fill_lines: bool,
    momentum: f64,
    /// The share of the allowed eigenvalue deficit that the residual must reach before a proof.
    strictness: f64,
    restarts: u64,
    trace: f64,
}

/// Sweeps until the session ends it with a proof, or returns why it gave up.
pub fn run(graph: &Graph, warm: Option<&Point>, session: &mut Session) -> Step<Status> {
    let (settings, n) = (session.settings, graph.lengths.len());
    let mut sweeps = Sweeps {
        random: Random::new(settings.seed),
        cap: ((2 * n).isqrt() + 1).min(n),
        fill_lines: settings.times_log_rank == Settings::DEFAULT.times_log_rank && settings.rank_growth > 0,
        momentum: knob("BETA", 0.75),
        strictness: knob("ETA", 1.0),
        restarts: 0,
        trace: graph.lengths.iter().map(|length| length * length).sum(),
    };
    let rows: Rows<f32> = sweeps.first_rows(graph, warm, session);
    let rows = match sweeps.with_growth(rows, session)? {
        (_, Some(status)) => return Ok(status),
        (single, None) => single.widen::<f64>(single.rank, 0.0, &mut sweeps.random),
    };
    session.note("continuing in double precision");
    let (rows, status) = sweeps.with_growth(rows, session)?;
    if status.is_none() {
        session.offer(rows.point(session.problem, None, 0.0))?;
    }
    Ok(status.unwrap_or(Status::Stalled))
}

impl Sweeps {
    fn first_rows<'a, 's: 'a>(&mut self, graph: &'a Graph, warm: Option<&Point>, session: &Session<'s>) -> Rows<'a, f32> {
        let n = graph.lengths.len();
        let mut rank = rank::logarithmic(n, session.settings.times_log_rank, self.cap);
        if self.fill_lines {
            rank = rank.max((knob("RANKC", 1.0) * (n as f64).powf(knob("RANKP", 0.3)) + knob("RANK0", 10.0)) as usize);
        }
        let Some(point) = warm else {
            return Rows::new(graph, session.team, self.padded(rank), 0.0, &mut self.random, |_, _| 0);
        };
        let mut ends = memory::collect(point.x.iter().map(|block| block.shape().size()));
        (1..ends.len()).for_each(|k| ends[k] += ends[k - 1]);
        let given = point.largest_rank().max(1);
        let rank = if session.settings.rank_growth > 0 { self.padded(rank.max(given)) } else { given };
        Rows::new(graph, session.team, rank, knob("WNOISE", 1e-3), &mut self.random, |node, row| {
            let number = graph.fixed.nodes[node].number as usize;
            let k = ends.partition_point(|&end| end <= number);
            let BlockValue::Factor(factor) = &point.x[k] else { return 0 };
            row[..factor.rank].copy_from_slice(factor.row(number + factor.rows - ends[k]));
            factor.rank
        })
    }

    fn padded(&self, rank: usize) -> usize {
        if self.fill_lines { rank.next_multiple_of(f32::WIDTH) } else { rank }
    }

    /// Runs at one precision. Returns the last rows, with a status unless rounding stopped them.
    fn with_growth<'a, T: Real>(&mut self, mut rows: Rows<'a, T>, session: &mut Session) -> Step<(Rows<'a, T>, Option<Status>)> {
        loop {
            let turn = self.at_rank(&mut rows, session);
            let unproved = match &turn {
                Ok(Turn::Ended(_)) => true,
                Err(Stop::Ended(status)) => !status.is_proof(),
                _ => false,
            };
            if unproved {
                session.offer(rows.point(session.problem, None, 0.0))?;
            }
            match turn? {
                Turn::Grow(rank) => rows = rows.widen(rank, knob("GNOISE", 0.1), &mut self.random),
                Turn::Exhausted => return Ok((rows, None)),
                Turn::Ended(status) => return Ok((rows, Some(status))),
            }
            session.note(&format!("the factor has no column to spare: rank {}", rows.rank));
        }
    }

    fn at_rank<T: Real>(&mut self, rows: &mut Rows<T>, session: &mut Session) -> Step<Turn> {
        let (settings, graph) = (session.settings, rows.graph);
        let n = graph.lengths.len() as f64;
        let window = knob("WINDOW", 8.0) as u64;
        let mut marked = f64::INFINITY;
        let (mut lowest, mut lowest_at) = (f64::INFINITY, 0);
        session.clock.enter(Phase::Sweeps);
        for count in 1_u64.. {
            let Relaxed { field_norms, residual } = rows.sweep(if count <= knob("PLAIN", 1.0) as u64 { self.momentum.min(knob("BETA0", 0.3)) } else { self.momentum });
            let objective = graph.constant - graph.unit * (field_norms - 0.5 * residual);
            let estimate = Estimate { rank: rows.rank, penalty: None, primal_objective: objective, dual_objective: objective, primal_error: 0.0 };
            session.report(&estimate)?;
            session.checkpoint(|| rows.point(session.problem, None, 0.0));

            // The typical ‖(S·U)ᵢ‖, against the deficit that the tolerance allows.
            let miss = (residual * field_norms).sqrt() / n;
            let allowed = settings.tolerance * estimate.objective_scale() / graph.unit / n;
            if count % window == 0 {
                let rate = (miss / marked).powf(1.0 / window as f64);
                if knob("V", 0.0) > 0.0 {
                    let m = rows.sampled_axes().unwrap().masses;
                    eprintln!("sweep {count} beta {:.4} rate {rate:.4} miss/allowed {:.2e} p {objective:.8e} last {:.1e} used {} t {:.4}", self.momentum, miss / allowed, m[m.len() - 1] * m.len() as f64, rank::used_columns(&m), session.clock.seconds());
                }
                if rate < 1.0 && rate > self.momentum.powf(knob("F", 0.5)) {
                    let omega = 1.0 + self.momentum;
                    let jacobi = ((rate + self.momentum).powi(2) / (omega * omega * rate)).min(1.0);
                    let best = 2.0 / (1.0 + (1.0 - jacobi).sqrt()) - 1.0;
                    self.momentum = best.min(1.0 - knob("BSTEP", 0.7) * (1.0 - self.momentum)).min(0.998).max(self.momentum);
                }
                marked = miss;
            }
            if miss < 0.9 * lowest {
                (lowest, lowest_at) = (miss, count);
            }
            if miss <= self.strictness * allowed {
                let axes = rows.sampled_axes();
                let kept = axes.as_ref().map(|axes| (axes, kept_columns(&axes.masses, knob("DROP", 1e-2) * settings.tolerance * self.strictness))).filter(|&(_, kept)| kept < rows.rank && self.restarts == 0);
                let shift = GAP_SHARE * settings.tolerance * estimate.objective_scale() / self.trace;
                if knob("V", 0.0) > 0.0 {
                    eprintln!("try at {count} kept {:?} t {:.4}", kept.map(|k| k.1), session.clock.seconds());
                }
                session.submit(rows.point(session.problem, kept, shift))?;
                self.restarts += 1;
                if settings.restart_level < 2 && self.restarts > settings.restart_level {
                    return Ok(Turn::Ended(Status::PrimalFeasible));
                }
                session.forget_best();
                let full = axes.is_some_and(|axes| axes.masses[rows.rank - 1] * rows.rank as f64 > knob("FULL", 0.02));
                if full && rows.rank < self.cap && settings.rank_growth > 0 {
                    return Ok(Turn::Grow(self.padded((rows.rank + rows.rank.div_ceil(2)).min(self.cap))));
                }
                self.strictness = knob("TIGHT", 0.3) * miss / allowed;
            }
            let rounding = T::EPSILON * field_norms / n / (1.0 - self.momentum).sqrt();
            if miss <= 2.0 * rounding || count > 3 * lowest_at + 1000 {
                return Ok(Turn::Exhausted);
            }
        }
        unreachable!("the count does not end")
    }
}
