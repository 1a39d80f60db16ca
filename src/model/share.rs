//! One process's share of a problem that several solve together.
//!
//! A share is a [`Problem`] of its own, with a range of the constraints. The processes stand on a
//! grid of one line. Either each has a copy of X and of C, or each has a range of their rows, and
//! the entries of C between two ranges form a [`Border`]. One process is the trivial grid.

use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;

use super::{Block, Entry, Error, Method, Norms, Point, Problem, Result, Settings, Slack};
use crate::linalg::memory;
use crate::linalg::processes::{Ending, Processes};
use crate::linalg::sparse::halo::Border;

/// A problem's place on the grid.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Grid {
    /// The processes that share the constraints.
    pub all: Processes,
    /// Those that share the rows of X,
    pub rows: Processes,
    /// and those that each have a copy of the same rows.
    pub copies: Processes,
    /// `None` for a whole problem.
    pub share: Option<Arc<Share>>,
}

/// Which part of a whole problem one process holds.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct Share {
    /// The constraints that it holds, counted from 0.
    pub constraints: Range<usize>,
    /// The rows of X that it holds, counted from 0 through all blocks.
    pub rows: Range<usize>,
    /// The number of constraints in the whole problem.
    pub all_constraints: usize,
    /// The blocks of the whole problem.
    pub all_blocks: Vec<Block>,
    pub(crate) processes: Processes,
    /// Those of the whole b and the whole C.
    pub(crate) norms: [Norms; 2],
    pub(crate) border: Option<Border>,
    /// Those of its own constraints.
    pub(super) slacks: Vec<Slack>,
}

impl Share {
    /// The processes that hold this share and the others.
    pub fn processes(&self) -> &Processes {
        &self.processes
    }
}

impl Problem {
    /// Which part of a whole problem this is, if several processes share one. Its sizes, its data
    /// and its points are then those of that part, while its norms are those of the whole.
    pub fn share(&self) -> Option<&Arc<Share>> {
        self.grid.share.as_ref()
    }

    /// Makes this a share of the problem that has the constraints of all `processes`, in their
    /// order. All call it, each with at least one constraint of its own, and with the same C and
    /// the same real semidefinite and diagonal blocks. There must be no low-rank term and no loss.
    pub fn share_constraints(mut self, processes: &Processes) -> Result<Self> {
        if processes.is_alone() {
            return Ok(self);
        }
        processes.together(move || {
            self.check_whole()?;
            let is_plain = |block: &super::BlockData| {
                block.terms.is_empty() && is_shareable(block.shape) && self.smooth.is_none()
            };
            if !self.blocks.iter().all(is_plain) || self.statement != Default::default() {
                return Err(Error::Unsupported(
                    "processes can share only a standard form with real semidefinite and diagonal \
                     blocks, no low-rank term and no loss"
                        .into(),
                ));
            }
            if self.rhs.is_empty() {
                return Err(Error::Data("each process needs at least one constraint".into()));
            }
            let words = self.blocks.iter().flat_map(|block| {
                let shape = [block.shape.size() as u64, block.shape.is_diagonal().into()];
                shape.into_iter().chain(block.split_cost().0.iter().flat_map(|entry| {
                    [u64::from(entry.row) << 32 | u64::from(entry.column), entry.value.to_bits()]
                }))
            });
            if !processes.agree_on(words) {
                return Err(Error::Data("the processes' blocks or costs differ".into()));
            }
            (self.grid.all, self.grid.copies) = (processes.clone(), processes.clone());
            let (blocks, cost) = (memory::collect(self.blocks()), self.cost_norms());
            self.record_share(blocks, cost, None)?;
            Ok(self)
        })
    }

    /// Makes this a share of a problem with one block, of which it has the next rows.
    pub(crate) fn share_rows(&mut self, border: Border) -> Result<()> {
        let processes = border.halo.processes.clone();
        (self.grid.all, self.grid.rows) = (processes.clone(), processes.clone());
        let crossing = Norms::of(border.entries.iter().map(|entry| (entry.value, 1.0)));
        let cost = joined(&processes, self.cost_norms().join(crossing));
        let blocks = vec![Block::Semidefinite(processes.total(self.side()))];
        self.record_share(blocks, cost, Some(border))
    }

    fn record_share(
        &mut self,
        all_blocks: Vec<Block>,
        cost: Norms,
        border: Option<Border>,
    ) -> Result<()> {
        let (Grid { all, rows, copies, .. }, m, n) = (&self.grid, self.rhs.len(), self.side());
        let (constraint, row, all_constraints) = (all.before(m), rows.before(n), all.total(m));
        super::builder::check_count("constraints", all_constraints)?;
        self.grid.share = Some(Arc::new(Share {
            constraints: constraint..constraint + m,
            rows: row..row + n,
            all_constraints,
            all_blocks,
            processes: all.clone(),
            norms: [joined(all, self.rhs_norms()), cost],
            border,
            slacks: self.slacks_among(copies),
        }));
        Ok(())
    }

    /// Whether the processes' points are parts of one: with one rank, and equal where they are copies.
    #[track_caller]
    pub(crate) fn is_one_point(&self, point: &Point) -> bool {
        let values = point.x.iter().flat_map(|block| block.values()).map(|value| value.to_bits());
        self.grid.copies.agree_on(values)
            && self.grid.rows.agree_on(
                point.x.iter().map(|block| block.factor().map_or(0, |factor| factor.rank as u64)),
            )
    }

    /// Fails for a share, whose changes the other processes would not know of.
    pub(crate) fn check_whole(&self) -> Result<()> {
        let message = "a problem that is shared among processes cannot be changed";
        self.share().map_or(Ok(()), |_| Err(Error::Unsupported(message.into())))
    }

    /// The entries of C between this process's rows and those of others.
    pub(crate) fn border(&self) -> Option<&Border> {
        self.share()?.border.as_ref()
    }

    /// The numbers of constraints and of rows in the whole problem.
    pub(crate) fn whole_sizes(&self) -> [usize; 2] {
        let side = |share: &Arc<Share>| share.all_blocks.iter().map(|block| block.size()).sum();
        self.share().map_or_else(|| [self.rhs.len(), self.side()], |s| [s.all_constraints, side(s)])
    }

    /// The numbers in the whole problem of the first constraint and the first row.
    pub(crate) fn offsets(&self) -> [usize; 2] {
        self.share().map_or([0; 2], |share| [share.constraints.start, share.rows.start])
    }

    /// For each row of X, whether it is one of these `slacks` or one of another process.
    pub(crate) fn mark_slacks(&self, slacks: &[Slack]) -> Vec<bool> {
        let (firsts, mut is_slack) = (self.first_rows(), memory::filled(self.side(), false));
        slacks.iter().for_each(|s| is_slack[firsts[s.block as usize] + s.index as usize] = true);
        self.grid.copies.unite(&mut is_slack);
        is_slack
    }
}

impl Settings {
    /// The setting that keeps a solve to one process, if there is one.
    pub(crate) fn obstacle_to_sharing(&self) -> Option<String> {
        if matches!(self.method, Method::Interior | Method::Splitting) {
            return Some(format!("the method {}", self.method.name()));
        }
        if self.is_high_precision() {
            return Some(format!("a phase2Tol under {:e}", Self::LEAST_IN_DOUBLES));
        }
        if self.verify {
            return Some("verify".into());
        }
        self.ignore_rounding_rows.then(|| "ignoreRoundingRows".into())
    }
}

fn is_shareable(block: Block) -> bool {
    matches!(block, Block::Semidefinite(_) | Block::Diagonal(_))
}

fn joined(processes: &Processes, own: Norms) -> Norms {
    let norms = |[one, two, max]: [f64; 3]| Norms { one, two, max };
    let numbers = |norms: Norms| [norms.one, norms.two, norms.max];
    norms(processes.fold(numbers(own), |a, b| numbers(norms(a).join(norms(b)))))
}

impl Processes {
    /// Runs `work` in every process. If it fails in any, the library's calls inside it end in the
    /// others too, and all return the error of the first process that failed.
    pub fn together<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.is_alone() {
            return work();
        }
        self.begin();
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| memory::guard(work)));
        let error = match self.finish(!matches!(outcome, Ok(Ok(_)))) {
            Ending::Done => None,
            Ending::Outside => memory::fail(0),
            Ending::OutOfStep => Some(Error::Data("the processes' calls differ".into())),
            Ending::Failed(process) => {
                let own = match &outcome {
                    Ok(Err(error)) => encode(error),
                    _ => encode(&Error::Data(format!("process {process} has a bug"))),
                };
                let own = if process == self.index() { own.as_bytes() } else { &[] };
                let text = memory::guard(|| Ok::<_, Error>(self.deal(|_| own).0))?;
                Some(decode(&String::from_utf8_lossy(&text))).filter(|_| own.is_empty())
            }
        };
        let outcome = outcome.unwrap_or_else(|payload| panic::resume_unwind(payload));
        error.map_or(outcome, Err)
    }

    /// For each process, the `entries` that are for it. An entry may be for two, or for one twice.
    pub(crate) fn sort_out(
        &self,
        entries: impl Iterator<Item = Entry> + Clone,
        for_whom: impl Fn(&Entry) -> [usize; 2],
    ) -> Vec<Vec<[u64; 3]>> {
        let mut parts = memory::filled(self.count(), 0);
        let receivers = |entry: &Entry| {
            let [first, second] = for_whom(entry);
            std::iter::once(first).chain((second != first).then_some(second))
        };
        entries.clone().for_each(|entry| receivers(&entry).for_each(|process| parts[process] += 1));
        let mut parts: Vec<Vec<_>> = memory::collect(parts.into_iter().map(memory::with_capacity));
        entries.for_each(|e| receivers(&e).for_each(|process| parts[process].push(e.into())));
        parts
    }

    /// Sends each process its part. Returns the entries that came in, by sender.
    #[track_caller]
    pub(crate) fn deal_entries(&self, parts: Vec<Vec<[u64; 3]>>) -> Vec<Entry> {
        // Both types have one layout, so this collects in place.
        self.deal(|process| &parts[process]).0.into_iter().map(Entry::from).collect()
    }
}

/// An entry as it travels.
impl From<Entry> for [u64; 3] {
    fn from(Entry { matrix, row, column, line, value }: Entry) -> Self {
        let pair = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        [pair(matrix, line), pair(row, column), value.to_bits()]
    }
}

impl From<[u64; 3]> for Entry {
    fn from([first, second, value]: [u64; 3]) -> Self {
        let [[matrix, line], [row, column]] = [first, second].map(|w| [(w >> 32) as u32, w as u32]);
        Self { matrix, row, column, line, value: f64::from_bits(value) }
    }
}

/// An error as its kind, a number, a path and a text, with a zero byte between them.
fn encode(error: &Error) -> String {
    let (kind, number, path, text) = match error {
        Error::Io { path, source } => ("io", 0, Some(path), source.to_string()),
        Error::Format { path, line, message } => ("format", *line, path.as_ref(), message.clone()),
        Error::OutOfMemory { bytes } => ("memory", *bytes as u64, None, String::new()),
        Error::Setting(text) => ("setting", 0, None, text.clone()),
        Error::Unsupported(text) => ("unsupported", 0, None, text.clone()),
        other => ("data", 0, None, other.to_string()),
    };
    format!("{kind}\0{number}\0{}\0{text}", path.map(|p| p.to_string_lossy()).unwrap_or_default())
}

fn decode(text: &str) -> Error {
    let mut fields = text.splitn(4, '\0');
    let [kind, number, path, text] = [(); 4].map(|()| fields.next().unwrap_or_default());
    let (number, text) = (number.parse().unwrap_or(0), text.to_owned());
    let path = (!path.is_empty()).then(|| PathBuf::from(path));
    match kind {
        "io" => Error::Io { path: path.unwrap_or_default(), source: std::io::Error::other(text) },
        "format" => Error::Format { path, line: number, message: text },
        "memory" => Error::OutOfMemory { bytes: number as usize },
        "setting" => Error::Setting(text),
        "unsupported" => Error::Unsupported(text),
        _ => Error::Data(text),
    }
}
