//! The points that are tried for each bound, the cheapest first.

use super::margins::{self, Margins};
use super::{Search, polish};
use crate::certificate::verified::{Data, Failure, Proof};
use crate::linalg::{memory, vector};
use crate::model::{Point, Problem, Solution, Status, Stop};
use crate::presolve::Form;

/// The least share of the objective that a margin may cost. The tests themselves need about as much.
const LEAST_SHARE: f64 = 1e-13;
/// The shares of the margins by which the given point is moved, in tolerances.
const MOVES: [f64; 2] = [1e-2, 1.0];
/// Along a direction, the shares grow tenfold from the first of these to the second, in tolerances.
const ALONG: [f64; 2] = [1e-2, 1e3];
/// The share of the margins in a first perturbed problem, in tolerances, and the largest.
const PERTURBATION: f64 = 3.0;
const LARGEST_SHARE: f64 = 1e-2;
/// A perturbed problem is solved to this part of that share, but not beyond what doubles can give.
const ACCURACY: f64 = 1e-2;
const LEAST_TOLERANCE: f64 = 1e-11;
/// If that fails, the margins of a second are larger by the first factor, or smaller by the second.
const RETRY: [f64; 2] = [20.0, 1e-3];

/// Whether a search may go on after this `outcome`.
fn is_open(outcome: &Proof<f64>) -> bool {
    matches!(outcome, Err(Failure::Outside))
}

impl Search<'_, '_> {
    fn share(&self, tolerances: f64) -> f64 {
        tolerances * self.settings.tolerance.max(LEAST_SHARE / MOVES[0])
    }

    /// A lower bound near the `objective` of this `point`.
    pub fn lower_bound(&mut self, data: &Data, point: &Point, objective: f64) -> Proof<f64> {
        let (problem, scale) = (data.problem, 1.0 + objective);
        let form = Form::unreduced(problem, None);
        let Margins { of_s, of_y, .. } = Margins::new(data, &form, point, scale);
        let test = |search: &mut Self, direction: &[f64], step: f64| {
            let mut y = memory::copied(&point.y);
            vector::axpy(step, direction, &mut y);
            let y = polish::multipliers(data, y, &of_y, &mut search.log)?;
            data.lower_bound(&y, &of_y, search.team, &mut search.log)
        };
        // Where the constraints bound a trace, lowering their multipliers raises the diagonal of S.
        let mut direction = memory::zeros(point.y.len());
        form.fixed_trace().0.into_iter().for_each(|(i, weight)| direction[i] = -weight);
        let (price, mut share) = (-vector::dot(&problem.rhs, &direction), self.share(ALONG[0]));
        let mut outcome = test(self, &direction, 0.0);
        while is_open(&outcome) && price > 0.0 && share <= self.share(ALONG[1]) {
            outcome = test(self, &direction, share * scale / price);
            share *= 10.0;
        }
        if !is_open(&outcome) {
            return outcome;
        }
        let perturbed = |share: f64| {
            let shift = margins::inward(problem, &of_s, share);
            Ok(margins::with_lower_cost(problem, &shift).build().map_err(Stop::Failed)?)
        };
        self.by_solving(perturbed, |search, Point { y: mut direction, .. }, _| {
            vector::axpy(-1.0, &point.y, &mut direction);
            let whole = test(search, &direction, 1.0)?;
            // A part of the way may do, and costs only that part.
            Ok(test(search, &direction, 0.1).map_or(whole, |part| part.max(whole)))
        })
    }

    /// An upper bound, likewise.
    pub fn upper_bound(&mut self, data: &Data, point: &Point, objective: f64) -> Proof<f64> {
        let problem = data.problem;
        if margins::has_null_vector(problem) {
            return Err(Failure::Unshown("a constraint vᵀXv = 0 leaves X no interior"));
        }
        let Margins { of_x, .. } =
            Margins::new(data, &Form::unreduced(problem, None), point, 1.0 + objective);
        let rhs =
            |share: f64| margins::lowered_rhs(problem, &margins::inward(problem, &of_x, share));
        let test = |search: &mut Self, Point { mut x, y }: Point, share: f64| {
            for (block, &first) in x.iter_mut().zip(&data.firsts) {
                let width = (block.values().len() / block.shape().size()).max(1);
                let rows = block.values_mut().chunks_mut(width).zip(&of_x[first..]);
                rows.filter(|(_, margin)| **margin == 0.0).for_each(|(row, _)| row.fill(0.0));
            }
            let mut x = polish::variables(data, x, (&rhs(share), &of_x), &mut search.log)?;
            let shift = margins::inward(problem, &of_x, share);
            for (block, &first) in
                x.iter_mut().zip(&data.firsts).filter(|(x, _)| x.factor().is_none())
            {
                block
                    .values_mut()
                    .iter_mut()
                    .zip(&shift[first..])
                    .for_each(|(x, shift)| *x += shift);
            }
            let room = margins::room(problem, &of_x, share);
            data.upper_bound(&Point { x, y }, &room, search.team, &mut search.log)
        };
        for share in MOVES.map(|tolerances| self.share(tolerances)) {
            let outcome = test(self, point.duplicate(), share);
            if !is_open(&outcome) {
                return outcome;
            }
        }
        self.by_solving(|share| Ok(Problem { rhs: rhs(share), ..problem.duplicate() }), test)
    }

    /// Solves problems that are `perturbed` by a share of the margins, until a point passes the `test`.
    fn by_solving(
        &mut self,
        perturbed: impl Fn(f64) -> Proof<Problem>,
        test: impl Fn(&mut Self, Point, f64) -> Proof<f64>,
    ) -> Proof<f64> {
        let mut share = self.share(PERTURBATION).min(LARGEST_SHARE);
        for _ in 0..2 {
            self.log
                .observer
                .note(&format!("verifying: solving again with a margin of {share:.0e}"));
            let tolerance = (ACCURACY * share).max(LEAST_TOLERANCE);
            let Solution { status, point, .. } = self.solve(&perturbed(share)?, tolerance)?;
            if !matches!(status, Status::PrimalInfeasible | Status::DualInfeasible) {
                let outcome = test(self, point, share);
                if !is_open(&outcome) || status == Status::Interrupted {
                    return outcome;
                }
            }
            // A margin that leaves a solution was too small to show, and any other was too large.
            share *= RETRY[usize::from(status != Status::Optimal)];
        }
        Err(Failure::Outside)
    }
}
