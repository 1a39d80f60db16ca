//! Problem and solution files.
//!
//! Readers take plain or gzip text in any common encoding, and stream it: memory follows what a
//! file holds, not what its header promises. Functions that write to a path replace the file whole
//! or not at all.
//!
//! ```
//! use lorads::io::SdpaReader;
//!
//! let text = "2\n1\n2\n4 9\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n";
//! let loaded = SdpaReader::new().read(text.as_bytes())?;
//! assert_eq!(loaded.problem.rhs(), [4.0, 9.0]);
//!
//! let mut written = Vec::new();
//! lorads::io::write_sdpa(&mut written, &loaded.problem)?;
//! assert_eq!(written, text.as_bytes());
//! # Ok::<(), lorads::Error>(())
//! ```

mod cbf;
mod duplicates;
mod exact;
mod matrices;
mod output;
mod padding;
mod reader;
mod sdpa;
mod shared_solution;
mod solution;
mod text;

use std::fs::File;
use std::io;
use std::path::Path;

pub use cbf::{CbfVariables, write_cbf, write_cbf_file};
pub use duplicates::Duplicates;
pub use output::OutputFile;
pub use reader::{Loaded, ProblemReader, Reader, SdpaReader, read_problem_file, read_sdpa_file};
pub use sdpa::{write_sdpa, write_sdpa_file};
pub use shared_solution::{read_shared_solution_file, write_shared_solution};
pub use solution::{
    read_solution, read_solution_file, write_solution, write_solution_file, write_solution_in_full,
};

use crate::model::{Error, Result};

/// What an error calls a stream that has no path.
const STREAM: &str = "<stream>";

fn stream_error(source: io::Error) -> Error {
    Error::Io { path: STREAM.into(), source }
}

/// Names the file in an error that arose on its stream.
fn in_file(path: &Path, error: Error) -> Error {
    match error {
        Error::Io { source, .. } => Error::Io { path: path.into(), source },
        Error::Format { line, message, .. } => {
            Error::Format { path: Some(path.into()), line, message }
        }
        other => other,
    }
}

fn read_path<T>(path: &Path, read: impl FnOnce(File) -> Result<T>) -> Result<T> {
    // Windows would say of a folder only that access is denied.
    let opened =
        if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { File::open(path) };
    opened.map_err(stream_error).and_then(read).map_err(|error| in_file(path, error))
}
