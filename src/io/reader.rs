//! Reading a problem file, whatever its format.

use std::fs::File;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use super::sdpa::share::{self, Sharing};
use super::text::{ReadProgress, Scanner, decode, fault, text_format};
use super::{CbfVariables, Duplicates, cbf, read_path, sdpa, stream_error};
use crate::linalg::memory;
use crate::linalg::processes::Processes;
use crate::linalg::team::Team;
use crate::model::{Error, Problem, Result, Settings, Statement};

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

    /// Reads this process's [share](Problem::share) of a file, for a solve with these `settings`.
    /// All `processes` call it, and each must see the file.
    ///
    /// A problem that they cannot share goes to the first process whole, with a warning that says
    /// why. The others then get `None`.
    pub fn read_share(
        mut self,
        path: impl AsRef<Path>,
        settings: &Settings,
        processes: &Processes,
    ) -> Result<Option<Loaded>> {
        let path = path.as_ref();
        if processes.is_alone() {
            return self.read_file(path).map(Some);
        }
        let reason = match processes.together(|| self.try_to_share(path, settings, processes))? {
            Ok(share) => return Ok(Some(share)),
            Err(reason) => reason,
        };
        let read = || processes.is_first().then(|| self.read_file(path)).transpose();
        Ok(processes.together(read)?.map(|mut whole| {
            whole
                .warnings
                .push(format!("the first process solves this problem alone, as {reason}"));
            whole
        }))
    }

    fn try_to_share(
        &mut self,
        path: &Path,
        settings: &Settings,
        processes: &Processes,
    ) -> Result<Sharing> {
        // To open a pipe would take data from the first process.
        let is_stream = path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
        if let Some(setting) = settings.obstacle_to_sharing() {
            return Ok(Err(format!("processes cannot share a solve with {setting}")));
        } else if processes.any(is_stream) || self.in_sdpa_terms {
            return Ok(Err("it is not read from a regular file into the standard form".into()));
        }
        let choices = (self.duplicates, settings.method);
        read_path(path, |mut file| {
            let (mut raw, mut start) = (File::open(path).map_err(stream_error)?, Vec::new());
            (&mut raw).take(HEAD as u64).read_to_end(&mut start).map_err(stream_error)?;
            let length = raw.metadata().map_err(stream_error)?.len();
            if !processes.agree_on(start.iter().map(|&byte| byte.into()).chain([length])) {
                let message = "the processes see different files under this name";
                return Err(stream_error(std::io::Error::other(message)));
            }
            self.scan(&mut file, |scanner, head, is_cbf| match is_cbf {
                true => Ok(Err("it is a CBF file".into())),
                false => share::read(scanner, (head == start).then_some(raw), choices, processes),
            })
        })
    }

    fn read_stream(mut self, stream: &mut dyn Read) -> Result<Loaded> {
        let (duplicates, dual) = (self.duplicates, self.in_sdpa_terms);
        let statement = Statement { dual, negated: dual, ..Statement::default() };
        self.scan(stream, |scanner, _, is_cbf| match is_cbf {
            true => cbf::parse(scanner, duplicates),
            false => sdpa::parse(scanner, duplicates, statement),
        })
    }

    /// Gives `parse` the text of the `stream`, its start, and whether it is CBF.
    fn scan<T>(
        &mut self,
        stream: &mut dyn Read,
        parse: impl FnOnce(&mut Scanner, &[u8], bool) -> Result<T>,
    ) -> Result<T> {
        let progress = self.progress.get_or_insert_with(|| Box::new(|_| ControlFlow::Continue(())));
        memory::guard(|| {
            let team = Team::new(self.threads);
            let mut report = |bytes| progress(bytes);
            let mut scanner = Scanner::new(decode(stream, &mut report)?, &team);
            scanner.keeps_tails = self.all_digits;
            let head = scanner.peek(HEAD)?.to_vec();
            if CBF {
                scanner.skip_comments()?;
            }
            let is_cbf = CBF && cbf::is_cbf(scanner.peek(HEAD)?);
            parse(&mut scanner, &head, is_cbf).map_err(|error| match text_format(&head) {
                Some(message) if !is_cbf && matches!(error, Error::Format { .. }) => {
                    fault(1, message)
                }
                _ => error,
            })
        })
    }
}
