//! A form in the one scaling, laid out for its products with factors.

mod cost;
mod layout;
mod null_space;
mod operator;
mod products;
mod scaled;
mod square;

pub use cost::step_seconds;
pub use layout::{LINE, Layout, Panel, Side};
pub use operator::Operator;
pub use products::Products;
pub use scaled::Scaled;
pub use square::Square;
