//! Reading a problem file, whatever its format.

use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use super::text::{ReadProgress, Scanner, decode, fault, text_format};
use super::{CbfVariables, Duplicates, cbf, read_path, sdpa};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::model::{Error, Problem, Result, Statement};

/// Bytes at the start of a file in which a format's keywords are looked for.
const HEAD: usize = 16 << 10;

/// A problem that has been read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loaded {
    /// The problem. That of an SDPA file has C = −F₀. That of a CBF file is one side of the
    /// standard form, and its status, objectives and errors are reported in the file's own terms.
    pub problem: Problem,
    /// What the user should know about how the file was understood, one line each.
    pub warnings: Vec<String>,
    /// For a CBF file, the way from a point to the file's variables.
    pub cbf_variables: Option<CbfVariables>,
}

/// Reads SDPA and CBF files, plain or gzip, told apart by their content.
pub type ProblemReader<'a> = Reader<'a, true>;

/// Reads only SDPA files: sparse or dense, plain or gzip, told apart by their content.
pub type SdpaReader<'a> = Reader<'a, false>;

/// The options of a [`ProblemReader`] or an [`SdpaReader`].
#[derive(Default)]
pub struct Reader<'a, const CBF: bool> {
    duplicates: Duplicates,
    threads: usize,
    in_sdpa_terms: bool,
    all_digits: bool,
    progress: Option<Box<ReadProgress<'a>>>,
}

/// Reads an SDPA or CBF file with the default options of [`ProblemReader`].
pub fn read_problem_file(path: impl AsRef<Path>) -> Result<Loaded> {
    ProblemReader::new().read_file(path)
}

/// Reads an SDPA file with the default options of [`SdpaReader`].
pub fn read_sdpa_file(path: impl AsRef<Path>) -> Result<Loaded> {
    SdpaReader::new().read_file(path)
}

impl<'a, const CBF: bool> Reader<'a, CBF> {
    /// A reader that refuses repeated entries and uses all cores on a large file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what a repeated entry means.
    pub fn duplicates(self, duplicates: Duplicates) -> Self {
        Self { duplicates, ..self }
    }

    /// Sets whether the problem of an SDPA file reports its status, objectives and errors as SDPA
    /// does, whose primal is the standard form's dual, negated. Its points stay as they are.
    pub fn in_sdpa_terms(self, in_sdpa_terms: bool) -> Self {
        Self { in_sdpa_terms, ..self }
    }

    /// Sets whether numbers are read to 31 digits, for a solve in
    /// [high precision](crate::Settings::is_high_precision). That is several times slower.
    pub fn all_digits(self, all_digits: bool) -> Self {
        Self { all_digits, ..self }
    }

    /// Sets the most threads to use; 0 means all available cores. The result does not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Calls `progress` many times a second, on the reading thread, with the bytes taken from the
    /// source so far. `Break` ends the read with an [`Error::Io`] of kind
    /// [`Interrupted`](std::io::ErrorKind::Interrupted).
    pub fn on_progress(self, progress: impl FnMut(u64) -> ControlFlow<()> + 'a) -> Self {
        Self { progress: Some(Box::new(progress)), ..self }
    }

    /// Reads from a file.
    pub fn read_file(self, path: impl AsRef<Path>) -> Result<Loaded> {
        read_path(path.as_ref(), |file| self.read(file))
    }

    /// Reads from any stream, such as a `&[u8]` or standard input. It need not be buffered.
    pub fn read(self, mut stream: impl Read) -> Result<Loaded> {
        self.read_stream(&mut stream)
    }

    fn read_stream(self, stream: &mut dyn Read) -> Result<Loaded> {
        let mut progress = self.progress.unwrap_or_else(|| Box::new(|_| ControlFlow::Continue(())));
        memory::guard(|| {
            let team = Team::new(self.threads);
            let mut scanner = Scanner::new(decode(stream, &mut progress)?, &team);
            scanner.keeps_tails = self.all_digits;
            let head = scanner.peek(HEAD)?.to_vec();
            if CBF {
                scanner.skip_comments()?;
                if cbf::is_cbf(scanner.peek(HEAD)?) {
                    return cbf::parse(&mut scanner, self.duplicates);
                }
            }
            let dual = self.in_sdpa_terms;
            let statement = Statement { dual, negated: dual, ..Statement::default() };
            let parsed = sdpa::parse(&mut scanner, self.duplicates, statement);
            parsed.map_err(|error| match text_format(&head) {
                Some(message) if matches!(error, Error::Format { .. }) => fault(1, message),
                _ => error,
            })
        })
    }
}
