//! Turns the user's problem into the [`Form`] that the methods see, and brings points back.

mod balance;
mod fixed_diagonal;
pub mod rank_one;
mod row_sizes;
mod scaling;
mod source;
mod structure;

use std::borrow::Cow;
use std::sync::OnceLock;

pub use fixed_diagonal::FixedDiagonal;
pub use scaling::Scaling;
pub use source::Source;
pub use structure::Structure;

use crate::model::Problem;

pub struct Form<'a> {
    /// The reduced problem, unscaled. It is the user's own if no reduction applies.
    pub problem: Cow<'a, Problem>,
    pub structure: Structure,
    scaling: OnceLock<Scaling>,
}

impl<'a> Form<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            structure: Structure::find(problem),
            problem: Cow::Borrowed(problem),
            scaling: OnceLock::new(),
        }
    }

    /// The problem's graph, if its constraints do nothing but fix the diagonal.
    pub fn fixed_diagonal(&self) -> Option<FixedDiagonal> {
        self.structure.is_trace.iter().all(|&is| is).then(|| FixedDiagonal::find(&self.problem))?
    }

    /// The one scaling of rows and variables, made for the first method that asks.
    pub fn scaling(&self) -> &Scaling {
        self.scaling.get_or_init(|| Scaling::new(&self.problem, &self.structure))
    }
}
