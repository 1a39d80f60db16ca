//! The three ways to minimise the augmented Lagrangian, and what the outer loop asks of them.

pub mod lbfgs;
pub mod newton;
pub mod sweeps;

use super::outer::Flow;
use crate::certificate::Verdict;
use crate::methods::Session;
use crate::model::{Estimate, Step};

/// A factor and its multipliers, with a way to improve them.
pub trait Steps {
    /// Lowers the augmented Lagrangian over the factor, and reports.
    fn minimise(&mut self, aim: Aim, session: &mut dyn Session) -> Flow<Reading>;

    /// Moves the multipliers and the penalty after a minimisation.
    fn update(&mut self, reading: &Reading, aim: Aim, session: &mut dyn Session) -> Flow<()>;

    /// Adds columns if S has an eigenvalue that the `search` counts, or else may drop some.
    fn review_ranks(
        &mut self,
        reading: &Reading,
        search: Search,
        session: &mut dyn Session,
    ) -> Step<Review>;

    /// Hands the point to the certificate.
    fn submit(&mut self, reading: &Reading, session: &mut dyn Session) -> Step<Option<Verdict>>;

    /// Goes on in another way after a stall, or else ends the turn.
    fn recover(&mut self, reading: &Reading, aim: Aim, session: &mut dyn Session) -> Flow<()>;

    /// The error whose fall shows that there is no stall.
    fn progress(&self, reading: &Reading, aim: Aim) -> f64 {
        reading.excess(aim)
    }

    /// The nominal seconds so far.
    fn spent(&self) -> f64;

    /// The nominal seconds from the start to a proof, given what the fall of the error suggests.
    fn forecast(&self, by_progress: f64) -> f64;
}

/// The errors at which a proof is tried. Each refusal lowers one.
#[derive(Debug, Clone, Copy)]
pub struct Aim {
    pub primal: f64,
    pub dual: f64,
}

/// How far the factor is from a proof, as far as cheap measures tell. The deficit is −λmin(S).
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub estimate: Estimate,
    /// The primal error; the larger of that and the gap; and an estimate of the bound error.
    pub infeasibility: f64,
    pub primal: f64,
    pub dual: f64,
    /// In the steps' own units: 1 + |p| + |d|, the residual that they lower, and the trace of X.
    pub scale: f64,
    pub residual: f64,
    pub trace: f64,
    /// The deficit that makes a bound error of 1, and that which the unfinished work explains.
    pub deficit_unit: f64,
    pub noise: f64,
    /// The steps since the last reading, and whether they ended a minimisation.
    pub steps: usize,
    pub is_minimised: bool,
}

impl Reading {
    /// How many times too large the worse side is.
    pub fn excess(&self, aim: Aim) -> f64 {
        (self.primal / aim.primal).max(self.dual / aim.dual)
    }

    pub fn is_finite(&self) -> bool {
        (self.estimate.objective_scale() + self.estimate.primal_error + self.dual + self.trace)
            .is_finite()
    }
}

/// A search for negative eigenvalues of S.
#[derive(Debug, Clone, Copy)]
pub struct Search {
    /// Only eigenvalues below −depth count.
    pub depth: f64,
    /// The steps of an iterative eigensolver that it may take.
    pub steps: usize,
    /// Whether it follows a refused proof or a stall.
    pub is_thorough: bool,
    /// Whether to pass over large blocks that have columns to spare, which ordinary steps can use.
    pub only_full: bool,
}

/// What a review of the ranks did.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Review {
    /// It found no negative eigenvalue.
    Passed,
    /// It put vanishing columns to new use.
    Refilled,
    Grown,
}
