//! The SDPA formats, sparse and dense. A file holds F₀ = −C, Fᵢ = Aᵢ and b.

mod dense;
mod header;
mod layout;
mod line;
mod repeats;
mod sparse;
mod warnings;
mod write;

use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use self::header::Header;
use self::warnings::Warnings;
pub use self::write::{write_sdpa, write_sdpa_file};
use super::read_path;
use super::text::{ReadProgress, Scanner, decode, fault, text_format};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::model::{BlockData, Entry, Error, Problem, Result};

/// Bytes at the start of a file in which another format's keywords are looked for.
const HEAD: usize = 8 << 10;
/// An entry keeps its line in 32 bits.
const MAX_LINES: u64 = 4_000_000_000;

/// What to make of an entry that a file gives more than once. Readers disagree about that.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duplicates {
    /// Fail, naming both lines. An entry and its equal mirror image count once, with a warning.
    #[default]
    Refuse,
    /// Add the values up. An entry and its equal mirror image still count once.
    Sum,
    /// Keep the value that comes last.
    Last,
}

/// A problem that has been read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loaded {
    /// The problem, with C = −F₀.
    pub problem: Problem,
    /// What the user should know about how the file was understood, one line each.
    pub warnings: Vec<String>,
}

/// Reads SDPA files: sparse or dense, plain or gzip, told apart by their content.
#[derive(Default)]
pub struct SdpaReader<'a> {
    duplicates: Duplicates,
    threads: usize,
    progress: Option<Box<ReadProgress<'a>>>,
}

/// Reads an SDPA file with the default options of [`SdpaReader`].
pub fn read_sdpa_file(path: impl AsRef<Path>) -> Result<Loaded> {
    SdpaReader::new().read_file(path)
}

impl<'a> SdpaReader<'a> {
    /// A reader that refuses repeated entries and uses all cores on a large file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what a repeated entry means.
    pub fn duplicates(self, duplicates: Duplicates) -> Self {
        Self { duplicates, ..self }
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
            let head = scanner.peek(HEAD)?.to_vec();
            parse(&mut scanner, self.duplicates).map_err(|error| match text_format(&head) {
                Some(message) if matches!(error, Error::Format { .. }) => fault(1, message),
                _ => error,
            })
        })
    }
}

fn parse(scanner: &mut Scanner, duplicates: Duplicates) -> Result<Loaded> {
    let header = Header::read(scanner)?;
    let mut warnings = Warnings::default();
    let empty = |&shape| BlockData { shape, entries: Vec::new(), terms: Vec::new() };
    let mut blocks = memory::collect(header.blocks.iter().map(empty));
    if layout::is_sparse(scanner, &header)? {
        sparse::read(scanner, &header, &mut blocks, &mut warnings)?;
    } else {
        dense::read(scanner, &header, &mut blocks, &mut warnings)?;
    }
    if scanner.line() > MAX_LINES {
        return Err(
            scanner.fault(format!("the file is longer than the limit of {MAX_LINES} lines"))
        );
    }
    for (index, block) in blocks.iter_mut().enumerate() {
        repeats::settle(&mut block.entries, index, duplicates, &mut warnings)?;
    }
    let problem = Problem { rhs: header.rhs, blocks, smooth: None, statement: Default::default() };
    Ok(Loaded { problem, warnings: warnings.into_lines() })
}

/// A place in the matrices, in either triangle. Blocks, rows and columns count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    matrix: u32,
    block: u32,
    row: u32,
    column: u32,
}

impl Place {
    /// Stores the file's `value` for this place, as it stands: [`repeats`] puts it in order.
    #[inline(always)]
    fn store(self, blocks: &mut [BlockData], value: f64, line: u64) {
        let Self { matrix, block, row, column } = self;
        let entry = Entry { matrix, row, column, line: line as u32, value: flip(matrix, value) };
        memory::push(&mut blocks[block as usize].entries, entry);
    }
}

/// Turns a value of the file into one of the problem, and back: C = −F₀.
#[inline(always)]
fn flip(matrix: u32, value: f64) -> f64 {
    if matrix == 0 { -value } else { value }
}
