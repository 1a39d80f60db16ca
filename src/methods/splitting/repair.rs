//! The repair of one side of a point whose other side, and gap, would pass.
//!
//! On a degenerate problem one residual falls only as the iterates creep towards a far solution,
//! though a feasible point lies nearby. A much larger or smaller σ finds it, and spoils the other
//! side. But a proof may pair any X with any y, so the good side is set aside first.

use super::engine::Engine;
use super::errors::{DUAL, PRIMAL, Reading};
use crate::model::Point;

/// The factors on σ: at first, and whenever the repair slows down.
const BOLDNESS: [f64; 2] = [30.0, 5.0];
/// A side that is less than this many times too large will soon pass anyway.
const LEAST_EXCESS: f64 = 2.0;
/// A repair takes at most this many iterations, and this share of those before it.
const LENGTH: (u64, f64) = (20, 0.2);

pub struct Repair {
    /// The side that is being repaired.
    side: usize,
    /// All as it was before.
    point: Point,
    reading: Reading,
    saved: (Vec<f64>, f64),
    began: u64,
    until: u64,
    /// When the side was last looked at, and its error then.
    pressed: (u64, f64),
}

impl Repair {
    /// Starts a repair, if the `reading` calls for one.
    pub fn start(
        engine: &mut Engine,
        reading: &Reading,
        tolerance: f64,
        iterations: u64,
    ) -> Option<Self> {
        let side = if reading.errors[PRIMAL] > reading.errors[DUAL] { PRIMAL } else { DUAL };
        let rest = reading.errors[1 - side].max(reading.gap()).max(reading.gaps[side]);
        if rest > tolerance
            || reading.errors[side] < LEAST_EXCESS * tolerance
            || engine.data.is_feasibility
            // A square ties X to y, so neither can be set aside.
            || !engine.data.quadratics.is_empty()
        {
            return None;
        }
        engine.make_room();
        let until = iterations + LENGTH.0 + (LENGTH.1 * iterations as f64) as u64;
        let repair = Self {
            side,
            point: engine.point()?,
            reading: *reading,
            saved: engine.save(),
            began: iterations,
            until,
            pressed: (iterations, 0.0),
        };
        embolden(engine, side, BOLDNESS[0]);
        Some(repair)
    }

    /// Puts the figures of the side that was set aside into `reading`.
    pub fn pair_reading(&self, reading: &mut Reading) {
        let (kept, new) = (&self.reading.estimate, &mut reading.estimate);
        reading.errors[1 - self.side] = self.reading.errors[1 - self.side];
        if self.side == DUAL {
            (new.primal_objective, new.primal_error) = (kept.primal_objective, kept.primal_error);
        } else {
            new.dual_objective = kept.dual_objective;
        }
    }

    pub fn pair_point(&self, engine: &Engine) -> Option<Point> {
        let kept = self.point.duplicate();
        Some(match self.side {
            DUAL => Point { y: engine.iterate.multipliers(&engine.data), ..kept },
            _ => Point { x: engine.point()?.x, ..kept },
        })
    }

    /// Goes on more boldly if the side has stopped falling, short of the tolerance.
    pub fn press(&mut self, engine: &mut Engine, reading: &Reading, tolerance: f64, now: u64) {
        let (then, earlier) = self.pressed;
        if now >= then + LENGTH.0 {
            let error = reading.errors[self.side];
            if error > tolerance.max(0.5 * earlier) {
                embolden(engine, self.side, BOLDNESS[1]);
            }
            self.pressed = (now, error);
        }
    }

    /// If the side that was set aside is to blame, there is nothing to be gained.
    pub fn note_refusal(&mut self, side: usize) {
        if side != self.side {
            self.until = 0;
        }
    }

    pub fn age(&self, iterations: u64) -> u64 {
        iterations - self.began
    }

    pub fn is_over(&self, iterations: u64) -> bool {
        iterations >= self.until
    }

    /// Goes back to where it started.
    pub fn abandon(self, engine: &mut Engine) {
        engine.jump(self.saved.0, self.saved.1);
    }
}

fn embolden(engine: &mut Engine, side: usize, by: f64) {
    engine.multiply_penalty(if side == DUAL { by } else { by.recip() });
}
