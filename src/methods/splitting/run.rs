//! The main loop: steps, and after every few of them a review.

use super::balance::Balance;
use super::engine::Engine;
use super::errors::{DUAL, PRIMAL, Reading};
use super::rays;
use super::repair::Repair;
use crate::methods::{Session, Stall, Trend, Turn};
use crate::model::{Point, Step};

/// Iterations between two reviews, each of which costs a few passes over x.
const REVIEW: u64 = 5;
/// A step whose length changes by less than this share between reviews may be heading for a ray.
const CONSTANT: f64 = 1e-3;
/// A look for a ray takes about one step for this many before it.
const PROBE_SHARE: u64 = 20;
/// The share of the work that may go into new factorisations.
const SETUP_SHARE: f64 = 0.15;
/// After a refusal, the side to blame is taken to be at least this many times too large.
const LEAST_EXCESS: f64 = 1.3;
/// A refusal shows how far the dual estimate is off. A new penalty raises that factor to this power.
const DECAY: f64 = 0.6;
/// A run that is shorter than this needs no repair, and one that failed is followed by this many
/// times its length without any.
const FIRST_REPAIR: u64 = 40;
const REPAIR_PAUSE: u64 = 2;
/// The factor by which a repair usually lowers an error.
const REPAIR_GAIN: f64 = 30.0;
/// Plateaus of thousands of iterations end when the rank of X or S changes at last.
const STALL: Stall = Stall::slowing(5000);
/// The errors say little until σ has settled, which takes about this share of a typical run.
const SETTLING: f64 = 0.25;

/// Something that is done ever more rarely: after so many iterations, and a share of all so far.
struct Pace {
    pause: (u64, f64),
    next: u64,
}

impl Pace {
    fn new(iterations: u64, share: f64) -> Self {
        Self { pause: (iterations, share), next: iterations }
    }

    /// Whether it is due, in which case the next pause begins.
    fn take(&mut self, now: u64) -> bool {
        let is_due = now >= self.next;
        if is_due {
            self.next = now + self.pause.0 + (self.pause.1 * now as f64) as u64;
        }
        is_due
    }
}

pub struct Run<'a> {
    engine: Engine<'a>,
    balance: Balance,
    repair: Option<Repair>,
    /// The cost by structure alone.
    foreseen: f64,
    trend: Trend,
    iterations: u64,
    penalties: Pace,
    stretches: Pace,
    probes: Pace,
    next_repair: u64,
    /// What the certificate found of each side, over what the reading said.
    trust: [f64; 2],
    /// The length of the step at the last review.
    reviewed: f64,
    stall: Stall,
}

impl<'a> Run<'a> {
    pub fn new(engine: Engine<'a>, foreseen: f64) -> Self {
        Self {
            balance: Balance::new(&engine.iterate),
            engine,
            foreseen,
            repair: None,
            trend: Trend::default(),
            iterations: 0,
            penalties: Pace::new(15, 0.1),
            stretches: Pace::new(40, 0.5),
            probes: Pace::new(REVIEW, 0.1),
            next_repair: FIRST_REPAIR,
            trust: [1.0; 2],
            reviewed: f64::INFINITY,
            stall: STALL,
        }
    }

    pub fn cost(&self) -> f64 {
        let spent = self.engine.spent;
        if spent < SETTLING * self.foreseen {
            return self.foreseen;
        }
        self.trend.cost().max(LEAST_EXCESS * spent)
    }

    pub fn point(&self) -> Option<Point> {
        self.repair
            .as_ref()
            .map_or_else(|| self.engine.point(), |repair| repair.pair_point(&self.engine))
    }

    /// See [`Algorithm::advance`](crate::methods::Algorithm::advance).
    pub fn advance(
        &mut self,
        budget: f64,
        start: Option<&Point>,
        session: &mut dyn Session,
    ) -> Step<Turn> {
        if let Some(point) = session.best().or(start) {
            self.engine.try_point(point);
            self.balance = Balance::new(&self.engine.iterate);
        }
        if self.iterations == 0 {
            rays::contradiction(&self.engine, session)?;
        }
        // A start may be good enough as it is.
        let mut next_review = self.iterations;
        loop {
            if self.iterations >= next_review {
                next_review = self.iterations + REVIEW;
                if !(self.engine.iterate.norm.is_finite() && self.review(session)?) {
                    return Ok(Turn::Stalled);
                }
                if self.cost() > budget && self.repair.is_none() {
                    return Ok(Turn::Yielded);
                }
            }
            loop {
                self.iterations += 1;
                let stands = self.engine.step();
                session.tick(1)?;
                if stands {
                    break;
                }
            }
        }
    }

    /// Reports, submits what may pass, and adapts. Returns whether to go on.
    fn review(&mut self, session: &mut dyn Session) -> Step<bool> {
        let (now, tolerance) = (self.iterations, session.settings().tolerance);
        let mut reading = Reading::new(&self.engine.iterate, &self.engine.data);
        reading.errors = [PRIMAL, DUAL].map(|side| self.trust[side] * reading.errors[side]);
        self.repair.iter().for_each(|repair| repair.pair_reading(&mut reading));
        session.report(&reading.estimate)?;
        session.checkpoint(&mut || {
            self.point().unwrap_or_else(|| Point::zero(self.engine.data.problem()))
        });
        let worst = |reading: &Reading| reading.errors.into_iter().fold(reading.gap(), f64::max);
        if worst(&reading) <= tolerance {
            self.submit(&mut reading, session)?;
        }
        if let Some(repair) = self.repair.take_if(|repair| repair.is_over(now)) {
            self.next_repair = now + REPAIR_PAUSE * repair.age(now);
            repair.abandon(&mut self.engine);
            return Ok(true);
        }
        if let Some(repair) = &mut self.repair {
            repair.press(&mut self.engine, &reading, tolerance, now);
            return Ok(true);
        }

        let excess = worst(&reading) / tolerance;
        // A repair will see to part of the larger error.
        let [primal, dual] = reading.errors;
        let errors = [primal.min(dual), primal.max(dual) / REPAIR_GAIN];
        let pace = errors.into_iter().chain(reading.gaps).fold(0.0, f64::max);
        self.trend.record(self.engine.spent, pace / tolerance);
        if self.stall.observe(now, excess) {
            return Ok(false);
        }
        if now >= self.next_repair {
            self.repair = Repair::start(&mut self.engine, &reading, tolerance, now);
        }
        let norm = self.engine.iterate.norm;
        let change = (norm - std::mem::replace(&mut self.reviewed, norm)).abs();
        if self.repair.is_some() {
            return Ok(true);
        }
        if change < CONSTANT * norm && self.probes.take(now) {
            rays::probe(&mut self.engine, REVIEW + now / PROBE_SHARE, session)?;
        }
        if self.penalties.take(now) { self.rebalance(&reading, session) } else { Ok(true) }
    }

    /// If the point is refused, the side to blame is trusted less, in the `reading` too.
    fn submit(&mut self, reading: &mut Reading, session: &mut dyn Session) -> Step<()> {
        let tolerance = session.settings().tolerance;
        self.engine.make_room();
        let verdict = self.point().map(|point| session.submit(point)).transpose()?.flatten();
        let side =
            if verdict.as_ref().is_some_and(|v| v.is_feasible(tolerance)) { DUAL } else { PRIMAL };
        let found =
            tolerance * verdict.map_or(0.0, |verdict| verdict.excess(tolerance)).max(LEAST_EXCESS);
        // An error of zero cannot be scaled; the other side's then sets the pace.
        let side = if reading.errors[side] > 0.0 { side } else { 1 - side };
        self.trust[side] *= found / reading.errors[side].max(f64::EPSILON * found);
        reading.errors[side] = found;
        self.repair.iter_mut().for_each(|repair| repair.note_refusal(side));
        Ok(())
    }

    fn rebalance(&mut self, reading: &Reading, session: &mut dyn Session) -> Step<bool> {
        // The primal error is off by what presolve did, but the dual one is a guess, and is off by
        // less or more as the iterates move on.
        self.trust[DUAL] = self.trust[DUAL].powf(DECAY);
        let Self { engine, balance, .. } = self;
        let factor = balance.penalty_factor(&engine.iterate, reading.blames());
        let is_due =
            engine.setup < SETUP_SHARE * engine.spent && self.stretches.take(self.iterations);
        if is_due
            && let Some(factors) = balance.stretches(&engine.iterate, &engine.data)
            && !engine.stretch(&factors, session)?
        {
            return Ok(false);
        }
        factor.into_iter().for_each(|by| engine.multiply_penalty(by));
        *balance = Balance::new(&engine.iterate);
        Ok(true)
    }
}
