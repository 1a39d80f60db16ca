//! The penalty σ, and the lengths of X's rows, which act as a penalty for each row.
//!
//! The steps are shortest when x and σs have equally far to go. How far they have lately moved
//! stands for that, as in the primal weight of PDLP (Applegate and others).

use super::data::Data;
use super::iterate::Iterate;
use super::normal::Solver;
use crate::cones::Cone;
use crate::linalg::{memory, vector};
use crate::model::Block;

/// No ratio counts for more than this, either way.
const EXTREME_RATIO: f64 = 100.0;
/// The powers of the ratio of movements, and of that of the errors, in a change of σ. The second
/// makes both sides reach the tolerance together.
const POWERS: [f64; 2] = [0.5, 0.25];
/// A smaller change is not worth the loss of the acceleration's past.
const LEAST_CHANGE: f64 = 1.4;
/// Complementarity makes a row vanish on one side. It is taken to keep this share.
const FLOOR: f64 = 1e-3;
/// A length stays within this factor of the form's scaling.
const MOST_STRETCH: f64 = 10.0;
/// The least change of any length that is worth a new factorisation.
const LEAST_STRETCH: f64 = 1.1;

/// The length of the shortest solution of Ax = b, over that of the least c − Aᵀy.
pub fn first_penalty(data: &Data, solver: &Solver) -> f64 {
    let (rows, places) = (&data.rows, data.layout.len());
    let mut slack = memory::copied(&data.cost);
    for (j, [target, weight]) in data.layout.samples.clone().zip(&data.squares) {
        slack[j] = -weight * target;
    }
    let whole = vector::norm(&slack);
    rows.add_transposed(-1.0, &solver.solve(rows, places, &rows.apply(&slack)), &mut slack);
    let shortest = vector::dot(&data.rhs, &solver.solve(rows, places, &data.rhs)).sqrt();
    let penalty = shortest.clamp(1.0, EXTREME_RATIO) / vector::norm(&slack).max(whole * FLOOR);
    if penalty.is_normal() { penalty } else { 1.0 }
}

/// x and σs when the balance was last looked at, and σ then.
pub struct Balance(Vec<[f32; 2]>, f64);

impl Balance {
    pub fn new(iterate: &Iterate) -> Self {
        let pair = |(&x, z): (&f64, &f64)| [x as f32, (x - z) as f32];
        Self(memory::collect(iterate.x.iter().zip(&iterate.state).map(pair)), iterate.penalty)
    }

    /// The squares of the movements of x and σs at one place, and of x and σs themselves.
    fn squares(&self, iterate: &Iterate, place: usize) -> [f64; 4] {
        let (x, [old_x, old_s]) = (iterate.x[place], self.0[place].map(f64::from));
        let s = x - iterate.state[place];
        [x - old_x, s - old_s * (iterate.penalty / self.1), x, s].map(|value| value * value)
    }

    /// What to multiply σ by, given what each side is to blame for.
    pub fn penalty_factor(&self, iterate: &Iterate, [primal, dual]: [f64; 2]) -> Option<f64> {
        let [x, s, ..] =
            (0..self.0.len()).map(|place| self.squares(iterate, place)).fold([0.0; 4], add);
        let log = |ratio: f64| {
            if ratio > 0.0 { ratio.clamp(1.0 / EXTREME_RATIO, EXTREME_RATIO).ln() } else { 0.0 }
        };
        let change = POWERS[0] * log((x / s).sqrt()) + POWERS[1] * log(dual / primal);
        (change.abs() > LEAST_CHANGE.ln()).then(|| change.exp())
    }

    /// What to multiply the length of each row of X by, so that it has like shares of x and of s.
    pub fn stretches(&self, iterate: &Iterate, data: &Data) -> Option<Vec<f64>> {
        let mut rows = memory::filled(data.layout.lengths.len(), [0.0; 4]);
        for (block, part) in data.layout.parts.iter().enumerate() {
            let rows = &mut rows[part.rows.clone()];
            for (place, ends, _) in data.layout.entries(block) {
                let squares = self.squares(iterate, place);
                ends.into_iter().for_each(|i| rows[i] = add(rows[i], squares));
            }
        }
        let totals = rows.iter().copied().fold([0.0; 4], add);
        for part in &data.layout.parts {
            let rows = &mut rows[part.rows.clone()];
            if !part.shape.is_separable() {
                // Only a common factor keeps the cone.
                rows.fill(rows.iter().copied().fold([0.0; 4], add));
            } else if let Block::Free(_) = part.shape {
                rows.fill([0.0; 4]);
            } else if part.is_hermitian {
                // So does only a common one of a row's real and imaginary part.
                let (real, imaginary) = rows.split_at_mut(part.rows.len() / 2);
                real.iter_mut().zip(&*imaginary).for_each(|(row, other)| *row = add(*row, *other));
                imaginary.copy_from_slice(real);
            }
        }
        let factor = |(row, stretch): (&[f64; 4], &f64)| {
            let [moved, size] = [0, 2].map(|k| {
                let [x, s] = [k, k + 1].map(|k| row[k] / totals[k]);
                (x + FLOOR * (x + s)) / (s + FLOOR * (x + s))
            });
            // Each ratio goes with the eighth power of the length. Half the way is enough.
            let factor = (moved * size).powf(1.0 / 32.0);
            if factor.is_normal() {
                (factor * stretch).clamp(1.0 / MOST_STRETCH, MOST_STRETCH) / stretch
            } else {
                1.0
            }
        };
        let factors = memory::collect(rows.iter().zip(&data.stretches).map(factor));
        factors.iter().any(|factor| factor.max(factor.recip()) > LEAST_STRETCH).then_some(factors)
    }
}

fn add(a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
    std::array::from_fn(|k| a[k] + b[k])
}
