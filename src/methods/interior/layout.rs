//! How the Schur complement is stored and factored, chosen once by cost.
//!
//! Two rows meet in it if they share a block or a column. A long column would fill it, so those
//! above some length are kept out of the sum. A sparse matrix gets them as a border, which makes it
//! quasi-definite, and a dense one adds them in one product.

use super::cost::dense_seconds;
use super::data::Data;
use super::plan::Plan;
use crate::linalg::cost::{DENSE_ADVANTAGE, SCATTERED};
use crate::linalg::memory;
use crate::linalg::sparse::cholesky::{Analysis, Factor};
use crate::methods::{Clock, Step};

/// The lengths above which columns are tried as a border.
const BORDER_LENGTHS: [usize; 4] = [32, 256, 2048, usize::MAX];
/// A simpler layout wins unless it costs this many times as much. A dense factor uses threads and
/// single precision, and a border costs accuracy.
const PREFERENCE: f64 = 2.0;
/// The bytes that each entry of a sparse layout takes, until it is ordered.
const BYTES_PER_ENTRY: f64 = 64.0;

pub struct Layout {
    /// Columns with more entries than this are long.
    pub short: usize,
    pub long: Vec<usize>,
    /// `None` if it is dense.
    pub sparse: Option<Pattern>,
    /// The nominal time of adding the columns and factoring.
    pub seconds: f64,
    pub bytes: f64,
}

/// The upper triangle by rows, each with its diagonal first. The long columns follow as further
/// rows, with their diagonal last.
pub struct Pattern {
    pub starts: Vec<usize>,
    pub entries: Vec<(u32, u32)>,
    /// Until the first factorisation…
    analysis: Option<Analysis>,
    /// …and from then on.
    factor: Option<Factor>,
}

impl Pattern {
    pub fn factor(&mut self) -> &mut Factor {
        let analysis = &mut self.analysis;
        self.factor.get_or_insert_with(|| Factor::new(analysis.take().expect("one of them is set")))
    }
}

impl Layout {
    pub fn dense(data: &Data) -> Self {
        let m = data.rows() as f64;
        let mut layout = Self::columns(data, (m / DENSE_ADVANTAGE.sqrt()) as usize);
        let products = layout.long.len() as f64 * m * m / 2.0 / DENSE_ADVANTAGE * SCATTERED;
        layout.seconds += dense_seconds(m) + products;
        Self { bytes: size_of::<f64>() as f64 * m * m, ..layout }
    }

    /// The cheapest layout, if possible one that fits in `bytes`.
    pub fn choose(data: &Data, plan: &Plan, bytes: f64, clock: &mut dyn Clock) -> Step<Self> {
        let dense = Self::dense(data);
        let mut limit =
            if dense.bytes <= bytes { dense.seconds / PREFERENCE } else { f64::INFINITY };
        let (mut best, mut border) = (dense, None);
        for short in BORDER_LENGTHS {
            let layout = Self::columns(data, short);
            if border.replace(layout.long.len()) != Some(layout.long.len())
                && let Some(sparse) = layout.sparse(data, plan, (limit, bytes), clock)?
            {
                limit = limit.min(PREFERENCE * sparse.seconds);
                best = sparse;
            }
        }
        Ok(best)
    }

    /// A layout that only has its columns divided.
    fn columns(data: &Data, short: usize) -> Self {
        let lengths = || data.columns.weighted().map(|j| (j, data.columns.span(j).len()));
        let long = memory::collect(lengths().filter(|c| c.1 > short).map(|c| c.0));
        let work: f64 =
            lengths().filter(|c| c.1 <= short).map(|c| data.columns.product_work(c.0)).sum();
        Self { short, long, sparse: None, seconds: work * SCATTERED, bytes: 0.0 }
    }

    /// The sparse layout with these columns, unless it exceeds the `seconds` or the `bytes`.
    fn sparse(
        self,
        data: &Data,
        plan: &Plan,
        (seconds, bytes): (f64, f64),
        clock: &mut dyn Clock,
    ) -> Step<Option<Self>> {
        let (m, columns, seconds) = (data.rows(), &data.columns, seconds - self.seconds);
        let lengths = (0..columns.count()).map(|j| columns.span(j).len());
        let cliques = data.blocks.iter().map(|block| block.constraints().len());
        let clique = cliques.chain(lengths.filter(|&len| len <= self.short)).max().unwrap_or(0);
        let least = |entries: usize| Analysis::least_seconds(m + self.long.len(), entries);
        if dense_seconds(clique as f64).max(least(m)) > seconds {
            return Ok(None);
        }
        let (mut starts, mut entries) = (memory::zeroed(1), Vec::new());
        let has_corner = columns.lined(self.short).next().is_some();
        let repeats = memory::collect((0..columns.count()).map(|j| columns.repeats(j)));
        let mut last_met = memory::filled(m, u32::MAX);
        for (i, row) in (0..).zip(&plan.rows) {
            let mut meet = |j: u32| {
                if std::mem::replace(&mut last_met[j as usize], i) != i {
                    memory::push(&mut entries, (i, j));
                }
            };
            meet(i);
            if has_corner && columns.crowd.contains(&(i as usize)) {
                (i..m as u32).for_each(&mut meet);
            }
            for task in row.tasks.iter().map(|&task| &plan.tasks[task]) {
                let later = &data.blocks[task.block].constraints()[task.piece..];
                later.iter().for_each(|piece| meet(piece.row as u32));
            }
            row.short_columns(data, self.short)
                .filter(|&(j, _)| !repeats[j])
                .flat_map(|(_, later)| &columns.rows[later])
                .for_each(|&j| meet(j));
            memory::push(&mut starts, entries.len());
            if least(entries.len()) > seconds || BYTES_PER_ENTRY * entries.len() as f64 > bytes {
                return Ok(None);
            }
            if i % 1024 == 0 {
                clock.poll()?;
            }
        }
        for (border, &j) in (m as u32..).zip(&self.long) {
            let rows = columns.rows[columns.span(j)].iter().copied().chain([border]);
            rows.for_each(|row| memory::push(&mut entries, (row, border)));
        }
        let analysis = Analysis::within(m + self.long.len(), &entries, seconds);
        clock.poll()?;
        let layout = analysis.map(|analysis| Self {
            seconds: self.seconds + analysis.seconds(),
            bytes: analysis.bytes() + (size_of::<[f64; 2]>() * entries.len()) as f64,
            sparse: Some(Pattern { starts, entries, analysis: Some(analysis), factor: None }),
            ..self
        });
        Ok(layout.filter(|layout| layout.bytes <= bytes))
    }
}
