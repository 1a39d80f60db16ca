//! The first factor, penalty and damping, and the factor of S that finds its eigenvectors.

use super::NewtonSteps;
use super::step::LEAST_DAMPING;
use crate::form::{LINE, Layout, Square};
use crate::linalg::aligned::Aligned;
use crate::linalg::{memory, vector};
use crate::methods::Session;
use crate::methods::factored::lagrangian::Goal;
use crate::methods::factored::rank::Ranks;
use crate::methods::factored::spectrum::{self, VECTORS};
use crate::methods::factored::steps::Search;
use crate::model::{Clock, Point, Step};

/// Below this share of a typical row of C, an eigenvalue is as good as zero.
const LEAST_EIGENVALUE: f64 = 1e-10;
/// The start takes a further column if it gains this share of what the best one did.
const USEFUL_SHARE: f64 = 0.2;
/// The first penalty, in units of the eigenvalues that it must outweigh: the first of these over the
/// squared misfit, up to the second. From a good start Newton's steps need no path of soft problems.
const FIRST_PENALTY: (f64, f64) = (10.0, 1e6);
/// The shift σ rises by this until S + σN has a factor.
const SHIFT_GROWTH: f64 = 8.0;
/// The eigensolver's steps with that factor as its preconditioner.
const INVERSE_STEPS: usize = 4;

/// Whether the steps could afford the rank of this point.
pub fn is_thin(point: &Point) -> bool {
    point.largest_rank() <= LINE
}

impl NewtonSteps<'_> {
    /// Prepares the first step: from the state as it is if it `is_warm`, or else from X = 0.
    pub fn start(&mut self, is_warm: bool, session: &mut dyn Session) -> Step<()> {
        let (scaled, unit) = (self.state.scaled, self.unit);
        let at_zero = if is_warm { 1.0 } else { self.state.reading(0.0).residual };
        let size = if is_warm {
            vector::max_abs(&self.state.penalty.y)
        } else {
            self.fit_eigenvectors(session)?
        };
        let size = size.max(LEAST_EIGENVALUE * unit);
        let mut rho = FIRST_PENALTY.0 * size / unit;
        self.state.penalty.set_rho(rho);
        let residual = self.state.reading(0.0).residual;
        let misfit = (residual / at_zero).powi(2).min(1.0);
        let mut damping = residual * unit;
        if is_warm {
            Ranks::staircase().shrink(&mut self.state, residual)?;
        } else {
            (damping, rho) = (size, (rho / misfit.powi(2)).min(FIRST_PENALTY.1 * size / unit));
        }
        if scaled.lacks_objective() {
            (damping, rho) = (misfit * unit, 1.0);
            self.state.penalty.y.fill(0.0);
        } else if session.settings().initial_rho > 0.0 {
            rho = session.settings().initial_rho * scaled.penalty_unit;
        }
        self.state.penalty.rho = rho.min(session.schedule().alm_ceiling * scaled.penalty_unit);
        (self.control.misfit, self.control.first_penalty) = (misfit, self.state.penalty.rho);
        self.control.damping = damping.max(LEAST_DAMPING * unit);
        Ok(self.state.refresh()?)
    }

    /// Takes as many of the lowest eigenvectors of C as help to meet the constraints. Returns the
    /// size of the eigenvalues that the penalty must outweigh.
    fn fit_eigenvectors(&mut self, clock: &mut dyn Clock) -> Step<f64> {
        let (sides, unit, diagonal) =
            (&self.state.scaled.operator.sides, self.unit, self.state.slack_diagonal());
        let vectors = self.state.layout.panels.iter().filter(|panel| !panel.is_matrix());
        let linear = vectors.map(|panel| vector::max_abs(&diagonal[panel.row_numbers()]));
        let mut size = 0.5 * FIRST_PENALTY.0 * linear.fold(0.0, f64::max);
        let has_matrix_cost = self.graph.has_matrix_cost;
        if !has_matrix_cost {
            // The constraints stand in for C, each with the sign of its trace. Distances and flows
            // then add up to a Laplacian, whose lowest eigenvectors are smooth.
            self.graph.trace_signs(&mut self.state.penalty.predicted);
        }
        // If C is indefinite, its lowest eigenvalue is seldom far below its entries.
        let steps = match self.is_definite(SHIFT_GROWTH * LEAST_EIGENVALUE * unit, clock)? {
            true => self.inverse_steps(),
            false => self.invert_slack(LEAST_EIGENVALUE.powf(0.25) * unit, clock)?,
        };
        let Self { state, graph, control, .. } = self;
        let wanted = memory::collect(sides.iter().map(|side| side.rows.min(VECTORS.0)));
        let search = Search { depth: f64::INFINITY, steps, is_thorough: false, only_full: false };
        let inverse = |layout: &Layout, v: &mut [f64]| graph.solve_slack(layout, v);
        let columns = [&memory::filled(sides.len(), 0)[..], &wanted];
        let found =
            spectrum::lowest(state, columns, search, Some(&inverse), &mut control.random, clock)?;
        state.penalty.predicted.fill(0.0);

        // Each column gets the length that leaves the least residual.
        state.penalty.goal = Goal::PrimalRay;
        state.set_layout(Layout::new(sides, |k| wanted[k].max(1)))?;
        let (mut rank, mut best, gradient) = (0, 0.0, Aligned::zeros(state.layout.len));
        while rank < VECTORS.0 {
            let mut column = Aligned::zeros(state.layout.len);
            for (panel, eigen) in
                state.layout.panels.iter().zip(&found).filter(|(_, e)| rank < e.values.len())
            {
                let places = column[panel.span()][rank..].iter_mut().step_by(panel.stride);
                places.zip(&eigen.vectors[rank * panel.rows..]).for_each(|(to, from)| *to = *from);
            }
            let line = state.line(&gradient, &column);
            let (length, gain) = state.lowest_point(&line)?;
            if gain <= USEFUL_SHARE * best {
                break;
            }
            state.advance(&line, length, &column)?;
            let values =
                found.iter().filter_map(|eigen| eigen.values.get(rank)).filter(|_| has_matrix_cost);
            (size, best, rank) =
                (values.fold(size, |size, value| value.abs().max(size)), gain.max(best), rank + 1);
        }
        // A root that is exactly 0 would never move.
        for run in state.layout.runs.iter().filter(|run| run.square == Square::Nonnegative) {
            state.factor[run.span()].fill((USEFUL_SHARE * unit).sqrt());
        }
        state.penalty.goal = Goal::Optimum;
        state.set_layout(Layout::new(sides, |k| rank.min(wanted[k]).max(1)))?;
        state.align();
        Ok(size)
    }

    /// Factors the sparse part of S + `shift`·N, if that is positive definite.
    pub fn is_definite(&mut self, shift: f64, clock: &mut dyn Clock) -> Step<bool> {
        self.state.spent += self.graph.factor_seconds(1.0);
        self.graph.factor_slack(&self.state, shift, clock)
    }

    /// Factors S + σN for some σ above `shift`. Returns the steps that an eigensolver needs with it.
    pub fn invert_slack(&mut self, mut shift: f64, clock: &mut dyn Clock) -> Step<usize> {
        while shift.is_finite() {
            shift = (SHIFT_GROWTH * shift).max(LEAST_DAMPING * self.unit);
            if self.is_definite(shift, clock)? {
                return Ok(self.inverse_steps());
            }
        }
        Ok(0)
    }

    /// The factor is a poorer preconditioner where it lacks terms.
    fn inverse_steps(&self) -> usize {
        INVERSE_STEPS * if self.state.scaled.operator.term_count() > 0 { 2 } else { 1 }
    }
}
