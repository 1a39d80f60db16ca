//! The pattern of a sparse symmetric matrix, ordered to keep its factor small.
//!
//! The ordering is the approximate minimum degree of Amestoy, Davis and Duff, from faer. It puts
//! dense rows last without looking at them again.

use std::mem::MaybeUninit;

use faer::dyn_stack::{MemStack, StackReq};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use super::pattern::Pattern;
use crate::linalg::memory;

/// Nominal seconds for a multiply-add in a dense panel, for an entry of the factor, and for a row.
const SECONDS_PER: [f64; 3] = [7e-11, 1.5e-8, 5e-8];
/// Bytes for an entry of the factor (its value, and its index or padding), and of the matrix.
const BYTES_PER: [f64; 2] = [12.0, 32.0];
/// Parts of a pattern with fewer entries are not worth ordering on trial.
const LEAST_TRIAL: usize = 20_000;
/// A factor of up to this many times the matrix's entries is cheap to count exactly.
const RECOUNTED: f64 = 4.0;

/// All that is known of a factorisation before it is paid for.
pub struct Analysis {
    /// The upper triangle by columns, sorted, with the whole diagonal and no repeats.
    starts: Vec<u32>,
    rows: Vec<u32>,
    /// Where in `rows` each of the caller's entries lies.
    pub(super) slots: Vec<u32>,
    /// The rows in the order of their elimination.
    pub permutation: Vec<u32>,
    pub(super) inverse: Vec<u32>,
    /// The entries of the factor; a slight overestimate.
    pub nonzeros: f64,
    pub multiply_adds: f64,
}

impl Analysis {
    /// Orders the n×n matrix with these `entries`, each from either triangle. Repeats add up.
    /// `None` if the factor is too large to index.
    pub fn new(n: usize, entries: &[(u32, u32)]) -> Option<Self> {
        i32::try_from(3 * (n + entries.len())).ok()?;
        let (starts, rows, slots) = compress(n, entries);
        let (mut permutation, mut inverse) = (memory::zeroed(n), memory::zeroed(n));
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, &rows);
        let counts = with_stack(amd::order_scratch::<u32>(n, rows.len()), |stack| {
            amd::order(&mut permutation, &mut inverse, pattern, Default::default(), stack)
        });
        let counts = counts.ok().filter(|counts| counts.n_div < f64::from(i32::MAX / 2))?;
        let (nonzeros, multiply_adds) = (counts.n_div + n as f64, counts.n_mult_subs_ldl);
        let mut analysis =
            Self { starts, rows, slots, permutation, inverse, nonzeros, multiply_adds };
        if nonzeros <= RECOUNTED * entries.len() as f64 {
            analysis.settle_dense_rows();
        }
        Some(analysis)
    }

    /// The ordering takes the dense rows to meet each other and all others, which a regression's do
    /// not. This puts the longest of them last, and counts the factor's entries afresh.
    fn settle_dense_rows(&mut self) {
        let (n, mut degrees) = (self.side(), memory::zeroed::<u32>(self.side()));
        for (i, j) in self.ordered().filter(|(i, j)| i != j) {
            [i, j].iter().for_each(|&end| degrees[self.permutation[end as usize] as usize] += 1);
        }
        let least = amd::Control::default().dense * (n as f64).sqrt();
        let is_sparse = |&row: &u32| f64::from(degrees[row as usize]) <= least;
        let first = self.permutation.iter().rposition(is_sparse).map_or(0, |last| last + 1);
        if first == n {
            return;
        }
        self.permutation[first..].sort_by_key(|&row| degrees[row as usize]);
        self.permutation.iter().zip(0..).for_each(|(&row, at)| self.inverse[row as usize] = at);
        let mut counts = memory::zeros(n);
        self.tree().walk(|_, column| {
            counts[column] += 1.0;
            true
        });
        self.nonzeros = n as f64 + counts.iter().sum::<f64>();
        self.multiply_adds = counts.iter().map(|count| count * (count + 1.0) / 2.0).sum();
    }

    /// As [`Self::new`], but `None` if one factorisation would take over `seconds`. A hopeless
    /// pattern usually shows in a small connected part, and the whole is then never ordered.
    pub fn within(n: usize, entries: &[(u32, u32)], seconds: f64) -> Option<Self> {
        let affordable = |analysis: &Self| analysis.seconds() <= seconds;
        if entries.len() / 4 >= LEAST_TRIAL {
            let rank = breadth_first(n, entries);
            for share in [64, 16, 4].into_iter().filter(|s| entries.len() / s >= LEAST_TRIAL) {
                let renamed = entries.iter().map(|&(i, j)| (rank[i as usize], rank[j as usize]));
                let part = renamed.filter(|&(i, j)| (i.max(j) as usize) < n / share);
                // The whole is at least as costly as `share` such parts.
                let part = Self::new(n / share, &memory::collect(part))?;
                (part.seconds() * (share / 2) as f64 <= seconds).then_some(())?;
            }
        }
        Self::new(n, entries).filter(affordable)
    }

    pub fn side(&self) -> usize {
        self.permutation.len()
    }

    /// The nominal time of one numeric factorisation.
    pub fn seconds(&self) -> f64 {
        Self::least_seconds(self.side(), self.nonzeros as usize)
            + SECONDS_PER[0] * self.multiply_adds
    }

    /// A lower bound on that time, for a matrix of this many distinct `entries`.
    pub fn least_seconds(n: usize, entries: usize) -> f64 {
        SECONDS_PER[1] * entries as f64 + SECONDS_PER[2] * n as f64
    }

    /// The memory that a factor takes.
    pub fn bytes(&self) -> f64 {
        BYTES_PER[0] * self.nonzeros + BYTES_PER[1] * self.rows.len() as f64
    }

    /// The matrix with these `entries`, in which row j of this one has become the `rows(j)`. They
    /// stay together, in this one's order. Its counts are those of rows that are equally wide.
    pub fn widened(
        &self,
        rows: impl Fn(usize) -> std::ops::Range<usize>,
        entries: &[(u32, u32)],
    ) -> Option<Self> {
        let order = self.permutation.iter().flat_map(|&j| rows(j as usize)).map(|j| j as u32);
        let permutation = memory::collect(order);
        let n = permutation.len();
        let width = n as f64 / self.side() as f64;
        let (nonzeros, multiply_adds) =
            (self.nonzeros * width.powi(2), self.multiply_adds * width.powi(3));
        i32::try_from((3 * (n + entries.len())).max(2 * nonzeros as usize)).ok()?;
        let mut inverse = memory::zeroed(n);
        permutation.iter().zip(0..).for_each(|(&j, place)| inverse[j as usize] = place);
        let (starts, rows, slots) = compress(n, entries);
        Some(Self { starts, rows, slots, permutation, inverse, nonzeros, multiply_adds })
    }

    /// The entries in each row of L + Lᵀ, which is the side if the factor is dense.
    pub fn row_counts(&self) -> Vec<u32> {
        let mut counts = memory::filled(self.side(), 1);
        self.tree().walk(|row, column| {
            [row, column].iter().for_each(|&end| counts[self.permutation[end] as usize] += 1);
            true
        });
        counts
    }

    /// The places of the stored entries in the order of elimination, the earlier one first.
    pub(super) fn ordered(&self) -> impl Iterator<Item = (u32, u32)> + Clone {
        self.starts.windows(2).zip(&self.inverse).flat_map(move |(span, &j)| {
            let rows = self.rows[span[0] as usize..span[1] as usize].iter();
            rows.map(|&row| self.inverse[row as usize]).map(move |i| (i.min(j), i.max(j)))
        })
    }

    pub(super) fn tree(&self) -> Tree {
        let (starts, earlier) = grouped(self.side(), self.ordered().map(|(i, j)| (j, i)));
        Tree { starts, earlier }
    }

    /// The nominal time of one factorisation, were every row to become `width` rows.
    pub fn widened_seconds(&self, width: f64) -> f64 {
        let counts =
            [self.multiply_adds * width * width, self.nonzeros * width, self.side() as f64];
        width * counts.iter().zip(SECONDS_PER).map(|(count, each)| count * each).sum::<f64>()
    }

    pub(super) fn pattern(&self) -> SymbolicSparseColMatRef<'_, u32> {
        let n = self.side();
        SymbolicSparseColMatRef::new_checked(n, n, &self.starts, None, &self.rows)
    }
}

/// The lower triangle by rows, in the order of elimination: all that the factor's pattern needs.
pub(super) struct Tree {
    starts: Vec<usize>,
    earlier: Vec<u32>,
}

impl Tree {
    /// Visits the row and column of each entry below the diagonal of L, row by row, while that
    /// returns `true`. Returns whether it always did.
    pub fn walk(&self, mut visit: impl FnMut(usize, usize) -> bool) -> bool {
        let (Self { starts, earlier }, n) = (self, self.starts.len() - 2);
        // A row's entries are the paths up the elimination tree from those of the matrix.
        let (mut parents, mut seen) = (memory::filled(n, u32::MAX), memory::collect(0..n as u32));
        for row in 0..n {
            for mut j in earlier[starts[row]..starts[row + 1]].iter().map(|&j| j as usize) {
                while std::mem::replace(&mut seen[j], row as u32) != row as u32 {
                    if !visit(row, j) {
                        return false;
                    }
                    parents[j] = parents[j].min(row as u32);
                    j = parents[j] as usize;
                }
            }
        }
        true
    }
}

/// Runs `work` with the scratch memory that faer asks for.
pub(super) fn with_stack<R>(need: StackReq, work: impl FnOnce(&mut MemStack) -> R) -> R {
    let mut bytes = memory::filled(need.unaligned_bytes_required(), MaybeUninit::uninit());
    work(MemStack::new(&mut bytes))
}

/// Sorts `items` into `n` groups, keeping their order. Returns the groups' starts too.
fn grouped(n: usize, items: impl Iterator<Item = (u32, u32)> + Clone) -> (Vec<usize>, Vec<u32>) {
    let mut starts = memory::zeroed::<usize>(n + 2);
    items.clone().for_each(|(group, _)| starts[group as usize + 2] += 1);
    (2..n + 2).for_each(|group| starts[group] += starts[group - 1]);
    let mut sorted = memory::zeroed(starts[n + 1]);
    for (group, item) in items {
        let next = &mut starts[group as usize + 1];
        sorted[*next] = item;
        *next += 1;
    }
    (starts, sorted)
}

/// The columns' starts and rows, and the place of each entry among them.
fn compress(n: usize, entries: &[(u32, u32)]) -> (Vec<u32>, Vec<u32>, Vec<u32>) {
    let (_, by_row) = grouped(n, entries.iter().zip(0..).map(|(&(i, j), k)| (i.min(j), k)));
    let column = |&k: &u32| (entries[k as usize].0.max(entries[k as usize].1), k);
    let (bounds, order) = grouped(n, by_row.iter().map(column));
    let (mut starts, mut rows, mut slots) = (memory::zeroed(n + 1), Vec::new(), by_row);
    for column in 0..n {
        let mut last = None;
        for &k in &order[bounds[column]..bounds[column + 1]] {
            let row = entries[k as usize].0.min(entries[k as usize].1);
            if last.replace(row) != Some(row) {
                memory::push(&mut rows, row);
            }
            slots[k as usize] = rows.len() as u32 - 1;
        }
        if last != Some(column as u32) {
            memory::push(&mut rows, column as u32);
        }
        starts[column + 1] = rows.len() as u32;
    }
    (starts, rows, slots)
}

/// Each row's place in a breadth-first search of the pattern's graph.
fn breadth_first(n: usize, entries: &[(u32, u32)]) -> Vec<u32> {
    let graph = Pattern::symmetric(n, || entries.iter().copied());
    let (reached, _) = graph.breadth_first(n).unwrap_or_default();
    let mut rank = memory::zeroed(n);
    reached.iter().zip(0..).for_each(|(&row, place)| rank[row as usize] = place);
    rank
}
