//! Bounds on the optimum with all rounding accounted for, in the manner of C. Jansson, D. Chaykin
//! and C. Keil, "Rigorous error bounds for the optimal value in semidefinite programming", SIAM J.
//! Numer. Anal. 46 (2007).
//!
//! Both rest on weak duality: for any exactly feasible y and X, bᵀy ≤ d* ≤ p* ≤ ⟨C,X⟩. Each function
//! below proves that such a point exists near a given one. Nothing outside this folder has to be
//! right, but for the Cholesky factorisation: a poor point only gets no bound, or a weak one.

mod cones;
mod data;
mod definite;
mod equations;
mod interval;
pub mod rays;
#[cfg(test)]
mod tests;

use crate::linalg::memory::{self, OutOfMemory};
use crate::linalg::team::Team;
use crate::linalg::vector;
use crate::model::{Block, BlockValue, Clock, Point, Statement, Stop};
pub use data::Data;
use definite::Scaled;
use equations::Term;
pub use interval::Interval;

/// Why there is no bound.
#[derive(Debug)]
pub enum Failure {
    /// The point is not seen to be in its cone, which one further inside may be.
    Outside,
    /// Something else cannot be shown, for this reason.
    Unshown(&'static str),
    Stopped(Stop),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<OutOfMemory> for Failure {
    fn from(_: OutOfMemory) -> Self {
        Self::Unshown("memory ran out")
    }
}

pub type Proof<T> = Result<T, Failure>;

impl Data<'_> {
    /// A lower bound, from a `y` whose S is inside its cone.
    ///
    /// The part of S in a free block must be exactly 0. So y becomes a box that holds a solution of
    /// those equations, with sides in proportion to `sizes`, and all of the box is tested.
    pub fn lower_bound(
        &self,
        y: &[f64],
        sizes: &[f64],
        team: &Team,
        clock: &mut dyn Clock,
    ) -> Proof<f64> {
        let mut y = memory::collect(y.iter().map(|&y| Interval::of(y)));
        self.enclose_multipliers(&mut y, sizes, team, clock)?;
        let mut slack = self.slack(&y);
        let diagonal = self.diagonal(&slack);
        let mut bound: Interval = self.rhs.iter().zip(&y).map(|(&b, &y)| b * y).sum();
        for (shape, &first) in self.problem.blocks().zip(&self.firsts) {
            let s = &diagonal[first..][..shape.size()];
            if shape.dual().is_some_and(|cone| !cones::contains(cone, s)) {
                return Err(Failure::Outside);
            }
            bound += -half_squares(shape, s);
        }
        slack.retain(|([j, _], _)| self.problem.blocks[self.block_of(*j)].shape.is_semidefinite());
        let mut matrix = Scaled::new(diagonal.len(), &slack)?.ok_or(Failure::Outside)?;
        matrix.exceeds(0.0, team, clock)?.then_some(()).ok_or(Failure::Outside)?;
        finite(bound).map(|bound| bound.low)
    }

    /// Widens `y` until it holds a point at which the free blocks' part of S is 0.
    fn enclose_multipliers(
        &self,
        y: &mut [Interval],
        sizes: &[f64],
        team: &Team,
        clock: &mut dyn Clock,
    ) -> Proof<()> {
        let is_free =
            |j: u32| matches!(self.problem.blocks[self.block_of(j)].shape, Block::Free(_));
        let (mut terms, mut costs, mut residuals) = (Vec::new(), Vec::new(), Vec::new());
        for (([j, _], all), (_, s)) in self.places().zip(self.slack(y)) {
            if is_free(j) {
                for own in all.iter().filter(|own| own.matrix > 0) {
                    let (unknown, equation) = (own.matrix as usize - 1, residuals.len() as u32);
                    memory::push(&mut terms, Term { unknown, equation, value: own.value });
                }
                memory::push(
                    &mut costs,
                    if all[0].matrix == 0 { all[0].value } else { Interval::ZERO },
                );
                memory::push(&mut residuals, s);
            }
        }
        terms.sort_unstable_by_key(|term| (term.unknown, term.equation));
        equations::drop_repeats(&mut terms, &costs, &mut residuals);
        let weights = memory::collect(sizes.iter().map(|&size| Interval::of(size).square()));
        let radius = Interval::of(equations::radius(&terms, &weights, &residuals, team, clock)?);
        for i in terms.chunk_by(|a, b| a.unknown == b.unknown).map(|same| same[0].unknown) {
            y[i] += (radius * Interval::of(sizes[i])).either_sign();
        }
        Ok(())
    }

    /// An upper bound, from a `point` that nearly meets the constraints with some `room` to spare.
    ///
    /// Let T be the diagonal matrix of the rooms, one for each row of X. Let X̃ be RRᵀ + T in a
    /// semidefinite block, and the point itself in any other. We show that A(X̃ + Z) = b for some Z
    /// with ‖T^−½·Z·T^−½‖_F ≤ ρ. If ρ ≤ 1, then T + Z ⪰ 0, and entry j of a vector moves by at most
    /// ρ·Tⱼⱼ. For any y, ⟨C,Z⟩ = yᵀA(Z) + ⟨S,Z⟩, and |⟨S,Z⟩| ≤ ρ·‖T^½·S·T^½‖_F.
    pub fn upper_bound(
        &self,
        point: &Point,
        room: &[f64],
        team: &Team,
        clock: &mut dyn Clock,
    ) -> Proof<f64> {
        if !room.iter().all(|&room| room >= 0.0) {
            return Err(Failure::Outside);
        }
        let room = memory::collect(room.iter().map(|&room| Interval::of(room)));
        let (mut cost, mut residuals) = (Interval::ZERO, memory::copied(&self.rhs));
        let (mut terms, mut weights) = (Vec::new(), Vec::new());
        let lengths = row_lengths(&point.x);
        for (unknown, (place, all)) in self.places().enumerate() {
            let ([j, k], block) = (place.map(|j| j as usize), self.block_of(place[0]));
            let (first, copies) =
                (self.firsts[block], Interval::of(if j == k { 1.0 } else { 2.0 }));
            let entry = match point.x[block].factor() {
                Some(r) => {
                    let product =
                        dot([r.row(j - first), r.row(k - first)], [lengths[j], lengths[k]]);
                    product + if j == k { room[j] } else { Interval::ZERO }
                }
                None => Interval::of(point.x[block].values()[j - first]),
            };
            for own in all {
                let term = own.value * copies * entry;
                match own.matrix.checked_sub(1) {
                    None => cost += term,
                    Some(equation) => {
                        residuals[equation as usize] += -term;
                        memory::push(&mut terms, Term { unknown, equation, value: own.value });
                    }
                }
            }
            // The unknown is the sum of Z's copies of this entry.
            memory::push(&mut weights, copies * room[j] * room[k]);
        }
        let mut distinct = memory::copied(&residuals);
        equations::drop_repeats(&mut terms, &self.rhs, &mut distinct);
        let radius = equations::radius(&terms, &weights, &distinct, team, clock)?;
        let radius = (radius <= 1.0).then(|| Interval::of(radius)).ok_or(Failure::Outside)?;
        for (x, &first) in point.x.iter().zip(&self.firsts).filter(|(x, _)| x.factor().is_none()) {
            let moved =
                |(&x, &room): (&f64, &Interval)| Interval::of(x) + (radius * room).either_sign();
            let moved = memory::collect(x.values().iter().zip(&room[first..]).map(moved));
            cones::contains(x.shape(), &moved).then_some(()).ok_or(Failure::Outside)?;
            cost += half_squares(x.shape(), &moved);
        }
        let y = memory::collect(point.y.iter().map(|&y| Interval::of(y)));
        let along_y: Interval = y.iter().zip(&residuals).map(|(&y, &residual)| y * residual).sum();
        let slack = self.slack(&y).into_iter().zip(weights);
        let squares: Interval = slack.map(|((_, s), weight)| weight * s.square()).sum();
        finite(cost + along_y + (radius * squares.sqrt()).either_sign()).map(|bound| bound.high)
    }
}

/// A lower and an upper bound of the standard form, as those of the user's objective.
pub fn restate(statement: Statement, [lower, upper]: [Option<f64>; 2]) -> [Option<f64>; 2] {
    let (sign, ends) =
        if statement.negated { (-1.0, [upper, lower]) } else { (1.0, [lower, upper]) };
    let restated =
        |end: f64| finite(Interval::of(statement.constant) + Interval::of(sign * end)).ok();
    let [lower, upper] = ends.map(|end| end.and_then(restated));
    [lower.map(|bound| bound.low), upper.map(|bound| bound.high)]
}

fn finite(bound: Interval) -> Proof<Interval> {
    bound.size().is_finite().then_some(bound).ok_or(Failure::Unshown("a sum overflows"))
}

/// ½‖v‖² in a quadratic block, and 0 in any other.
fn half_squares(shape: Block, v: &[Interval]) -> Interval {
    let squares = v.iter().filter(|_| shape.is_quadratic()).map(|value| value.square());
    Interval::of(0.5) * squares.sum()
}

/// The length of each row of X's factors, and 0 for an entry of a vector.
fn row_lengths(x: &[BlockValue]) -> Vec<Interval> {
    let length =
        |row: &[f64]| row.iter().map(|&r| Interval::of(r).square()).sum::<Interval>().sqrt();
    memory::collect(x.iter().flat_map(|block| {
        let rows = 0..block.shape().size();
        rows.map(move |j| block.factor().map_or(Interval::ZERO, |r| length(r.row(j))))
    }))
}

/// The product of two rows of these `lengths`. A sum of n products, in any order, is off by at most
/// 2nε·Σ|aₖbₖ| (Higham, section 3.1). Each operand or result that is flushed to zero adds a little.
fn dot([a, b]: [&[f64]; 2], lengths: [Interval; 2]) -> Interval {
    if lengths.contains(&Interval::ZERO) {
        return Interval::ZERO;
    }
    let rounded = Interval::of(f64::EPSILON) * lengths[0] * lengths[1];
    let flushed = Interval::of(interval::TINY) * (Interval::of(1.0) + lengths[0] + lengths[1]);
    let error = Interval::of(2.0 * a.len() as f64) * (rounded + flushed);
    Interval::of(vector::dot(a, b)) + error.either_sign()
}
