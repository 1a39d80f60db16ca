//! Why a call failed. How a solve ended is a [`Status`](super::Status), not an error.

use std::path::PathBuf;

use crate::linalg::memory::OutOfMemory;

/// The result of a call that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. The text names the cause and the place.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// A file's content is not what its format allows.
    #[error("{}line {line}: {message}", path.as_ref().map_or(String::new(), |p| format!("{}: ", p.display())))]
    Format {
        /// The file, unless the text came from memory.
        path: Option<PathBuf>,
        /// The line, counted from 1.
        line: u64,
        /// What is wrong there.
        message: String,
    },
    /// Problem data or a starting point is invalid.
    #[error("{0}")]
    Data(String),
    /// A setting is unknown or out of range.
    #[error("{0}")]
    Setting(String),
    /// The chosen method cannot take this problem.
    #[error("{0}")]
    Unsupported(String),
    /// The caller's [`Loss`](super::Loss) failed or returned a value that is not finite.
    #[error("the loss function failed: {0}")]
    Loss(String),
    /// The system refused an allocation.
    #[error("out of memory: {:.1} MiB more was wanted", *bytes as f64 / 1048576.0)]
    OutOfMemory {
        /// The size of the refused allocation.
        bytes: usize,
    },
}

impl From<OutOfMemory> for Error {
    fn from(refusal: OutOfMemory) -> Self {
        Self::OutOfMemory { bytes: refusal.bytes }
    }
}
