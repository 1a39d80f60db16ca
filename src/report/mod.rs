//! A solve in words: the progress log, the original's closing summary, and advice.
//!
//! Nothing here prints. It makes text for the caller to send where it likes.

mod advice;
mod log;
mod summary;

pub use advice::{advice, warning};
pub use log::Log;
pub use summary::{Ending, RULE, Summary, scientific};
