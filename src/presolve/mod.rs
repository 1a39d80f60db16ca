//! Turns the user's problem into the [`Form`] that the methods see, and brings points back.

mod balance;
mod fixed_diagonal;
mod fixed_trace;
mod form;
pub mod rank_one;
mod reductions;
mod rounding;
mod row_sizes;
mod scaling;
mod source;
mod structure;

pub use fixed_diagonal::FixedDiagonal;
pub use form::{Form, Variant};
pub use reductions::Plan;
pub use rounding::RoundingRows;
pub use scaling::Scaling;
pub use source::Source;
pub use structure::Structure;
