//! Bytes to numbers and back, whatever the file's format.
//!
//! [`decode`] undoes gzip and wide encodings. The [`Scanner`] then takes the text one token at a
//! time, in any spelling, and a [`FastPath`] lets it skip ahead over the stretches that are tidy.

mod decode;
mod foreign;
mod number;
mod printer;
mod scanner;
mod syntax;
mod tidy;

pub use decode::{ReadProgress, decode};
pub use foreign::text_format;
pub use number::{complex_number, complex_tails, plain_number};
pub use printer::Printer;
pub use scanner::{Scanner, Token};
pub use syntax::{is_remark, quote};
pub use tidy::{FastPath, Stretch, Tidy};

use crate::model::Error;

/// An error in the content of a file.
pub fn fault(line: u64, message: impl Into<String>) -> Error {
    Error::Format { path: None, line, message: message.into() }
}
