//! The accelerated iteration, and the changes that it can go on through. Between all calls the
//! iterate is evaluated; its norm is not finite if that failed.

use super::anderson::Anderson;
use super::data::Data;
use super::iterate::Iterate;
use super::normal::{Normal, Solver};
use super::{balance, cost};
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};
use crate::model::{Clock, Point, Step};

/// The length of a step, as a multiple of Douglas and Rachford's. It must be under 2.
const RELAXATION: f64 = 1.6;
/// The fewest and the most past steps that the acceleration combines. In between, they hold as
/// many values as stay in the last cache.
const DEPTHS: [usize; 2] = [5, 25];
const CACHED: usize = 2_000_000;
/// A projection may be off by this share of the last step.
const ACCURACY: f64 = 0.05;
/// σ stays within this factor of its first value; on the way to a ray it would never stop.
const PENALTY_RANGE: f64 = 1e8;

pub struct Engine<'a> {
    pub data: Data<'a>,
    pub iterate: Iterate,
    /// Nominal seconds: in all, and for making the data and their factor.
    pub spent: f64,
    pub setup: f64,
    solver: Solver,
    anderson: Anderson,
    first_penalty: f64,
    team: &'a Team,
}

impl<'a> Engine<'a> {
    pub fn new(
        data: Data<'a>,
        normal: Normal,
        team: &'a Team,
        clock: &mut dyn Clock,
    ) -> Step<Option<Self>> {
        let setup = cost::setup(data.problem()) + normal.seconds();
        let Some(solver) = normal.factor(data.rows.len(), team, clock)? else { return Ok(None) };
        let first_penalty = balance::first_penalty(&data, &solver);
        let iterate = Iterate::new(&data, first_penalty, team);
        let anderson =
            Anderson::new((CACHED / iterate.state.len().max(1)).clamp(DEPTHS[0], DEPTHS[1]));
        let mut engine =
            Self { data, iterate, spent: setup, setup, solver, anderson, first_penalty, team };
        engine.evaluate(0.0);
        Ok(Some(engine))
    }

    /// Evaluates the iterate, with a projection that is good for a step of about this `length`.
    fn evaluate(&mut self, length: f64) {
        match self.iterate.evaluate(&self.data, &self.solver, ACCURACY * length, self.team) {
            Some(seconds) => self.spent += seconds,
            None => self.iterate.norm = f64::NAN,
        }
    }

    /// One accelerated step. Returns whether it stands; if not, the next one takes it back.
    pub fn step(&mut self) -> bool {
        let Iterate { state, residual, norm, .. } = &mut self.iterate;
        let length = self.anderson.advance(state, RELAXATION, residual, *norm);
        self.evaluate(length);
        self.anderson.accepts(self.iterate.norm)
    }

    pub fn plain_step(&mut self) {
        vector::axpy(1.0, &self.iterate.residual, &mut self.iterate.state);
        self.evaluate(self.iterate.norm);
    }

    /// Goes on from this state and penalty.
    pub fn jump(&mut self, state: Vec<f64>, penalty: f64) {
        (self.iterate.state, self.iterate.penalty) = (state, penalty);
        self.anderson.reset();
        self.evaluate(0.0);
    }

    /// Goes on from `point`, unless the step from there is the longer one.
    pub fn try_point(&mut self, point: &Point) {
        let (own, Iterate { norm, penalty, .. }) =
            (std::mem::take(&mut self.iterate.state), &self.iterate);
        let (norm, penalty) = (*norm, *penalty);
        self.jump(self.iterate.state_of(&self.data, point), penalty);
        if self.iterate.norm.is_nan() || self.iterate.norm > norm {
            self.jump(own, penalty);
        }
    }

    /// Keeps x, s and ν.
    pub fn multiply_penalty(&mut self, by: f64) {
        let Iterate { state, x, penalty, .. } = &mut self.iterate;
        let range = self.first_penalty / *penalty;
        let by = by.clamp(range / PENALTY_RANGE, range * PENALTY_RANGE);
        let (z, pushed) = state.split_at_mut(x.len());
        vector::assign(z, [x], |z, [x]| x + by * (z - x));
        vector::scale(by, pushed);
        *penalty *= by;
        self.anderson.reset();
        self.evaluate(self.iterate.norm);
    }

    /// Multiplies the length of each row of X by its factor, and keeps X and S. Returns whether
    /// the new AAᵀ could be factored; if not, the engine is of no further use.
    pub fn stretch(&mut self, factors: &[f64], clock: &mut dyn Clock) -> Step<bool> {
        let Iterate { state, x, y, push, .. } = &mut self.iterate;
        for (block, part) in self.data.layout.parts.iter().enumerate() {
            let factors = &factors[part.rows.clone()];
            for (place, [i, j], _) in self.data.layout.entries(block) {
                let by = factors[i] * factors[j];
                state[place] = x[place] / by + (state[place] - x[place]) * by;
                x[place] /= by;
                push.get_mut(place).into_iter().for_each(|push| *push *= by);
            }
        }
        // The past is of no use any more, and its memory is.
        self.anderson.release();
        y.iter_mut().zip(&self.data.origins).for_each(|(y, (_, by))| *y *= by);
        self.data.stretch(factors);
        y.iter_mut().zip(&self.data.origins).for_each(|(y, (_, by))| *y /= by);
        if !push.is_empty() {
            state[x.len()..].copy_from_slice(&self.data.rows.apply(push));
        }
        let normal = Normal::new(&self.data.rows, x.len(), clock)?;
        let Some(solver) = normal.factor(y.len(), self.team, clock)? else {
            return Ok(false);
        };
        (self.solver, self.spent) = (solver, self.spent + self.setup);
        self.evaluate(0.0);
        Ok(true)
    }

    /// The y for which Aᵀy is nearest to `target`.
    pub fn nearest_multipliers(&self, target: &[f64]) -> Vec<f64> {
        self.solve(&self.data.rows.apply(target))
    }

    /// (AAᵀ)⁻¹·rhs.
    pub fn solve(&self, rhs: &[f64]) -> Vec<f64> {
        self.solver.solve(&self.data.rows, self.data.layout.len(), rhs)
    }

    /// Frees the acceleration's past, if it is large, for other work that needs much memory.
    pub fn make_room(&mut self) {
        if self.iterate.state.len() > CACHED / 2 {
            self.anderson.release();
        }
    }

    /// The state and the penalty, for [`Self::jump`].
    pub fn save(&self) -> (Vec<f64>, f64) {
        (memory::copied(&self.iterate.state), self.iterate.penalty)
    }

    pub fn point(&self) -> Option<Point> {
        self.iterate.point(&self.data)
    }
}
