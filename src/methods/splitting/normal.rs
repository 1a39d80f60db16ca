//! The factor of AAᵀ, made once.
//!
//! A few dense columns D of A = [S D] would fill AAᵀ. They are kept apart, in the quasi-definite
//! matrix [SSᵀ D; Dᵀ −I] (Vanderbei), whose Schur complement is AAᵀ.

use super::rows::{Rows, Sparse};
use crate::linalg::sparse::cholesky::{Analysis, Factor, Pivots};
use crate::linalg::team::Team;
use crate::linalg::{cost, dense};
use crate::linalg::{memory, vector};
use crate::model::{Clock, Step};

/// Added to the diagonal, which is 1, so that dependent rows have pivots well above rounding.
const REGULARISATION: f64 = 1e-11;
/// With columns kept apart, small pivots amplify rounding: more is added, and a step of
/// refinement takes it out again.
const REGULARISATION_APART: f64 = 1e-8;

/// Columns with this many entries, in this share of the rows, are multiplied as dense ones,
const LEAST_FULL: f64 = 32.0;
const FULL_SHARE: f64 = 0.3;
/// so many at a time.
const PANEL: usize = 256;

/// Rows between two looks at the clock.
const POLL: usize = 16;
/// What an entry takes while the matrix is made and ordered, in bytes and in passes.
const BYTES_PER_ENTRY: f64 = 50.0;
const PASSES_PER_ENTRY: f64 = 100.0;

/// The matrix, before it is factored.
pub struct Normal {
    pub analysis: Analysis,
    values: Vec<f64>,
    /// The multiply-adds that made it.
    products: f64,
}

/// The count of entries above which a column is kept apart, and the entries that the matrix then
/// has at most. `counts` descend.
fn dense_columns(counts: &[u32], rows: usize) -> (u32, f64) {
    let squares = |count: &u32| f64::from(*count).powi(2) / 2.0;
    let (mut normal, mut apart) = (counts.iter().map(squares).sum::<f64>(), 0.0);
    let (full, mut best, mut kept) = ((rows as f64).powi(2) / 2.0, (0, f64::INFINITY), 0.0);
    for equal in counts.chunk_by(|a, b| a == b).chain([&[0][..]]) {
        // The columns kept apart fill their own corner, and refinement doubles every solve.
        let entries = (normal.min(full) + apart + kept * kept / 2.0) * (1.0 + kept.min(1.0));
        if entries < best.1 {
            best = (equal[0], entries);
        }
        let columns = equal.len() as f64;
        normal -= columns * squares(&equal[0]);
        (apart, kept) = (apart + columns * f64::from(equal[0]), kept + columns);
    }
    best
}

impl Normal {
    /// Runs out of memory if it, or its factor, would not fit.
    pub fn new(rows: &Rows, places: usize, clock: &mut dyn Clock) -> Step<Self> {
        let (m, columns) = (rows.len(), rows.sparse.transposed(places));
        let mut counts = memory::collect((0..places).map(|j| columns.row(j).len() as u32));
        // Without all of a block's columns, its terms would leave the corner indefinite.
        rows.terms.iter().for_each(|terms| counts[terms.places.clone()].fill(0));
        let mut sorted = memory::copied(&counts);
        sorted.sort_unstable_by(|a, b| b.cmp(a));
        let (most, most_entries) = dense_columns(&sorted, m);
        drop(sorted);
        let terms: usize = rows.terms.iter().map(|terms| terms.owners.len().pow(2)).sum();
        memory::plan(BYTES_PER_ENTRY * (most_entries + terms as f64));
        let apart = memory::collect((0..places).filter(|&j| counts[j] > most));
        let is_full = |count: u32| f64::from(count) >= (FULL_SHARE * m as f64).max(LEAST_FULL);
        let full =
            memory::collect((0..places).filter(|&j| counts[j] <= most && is_full(counts[j])));
        let square = product_of(&columns, &full, m, clock)?;
        full.iter().for_each(|&j| counts[j] = u32::MAX);
        let thin = counts.iter().filter(|&&count| count <= most);
        let products = thin.map(|&count| f64::from(count).powi(2) / 2.0).sum::<f64>()
            + (full.len() * square.len()) as f64 / 2.0 / cost::DENSE_ADVANTAGE;

        let (mut entries, mut values) = (Vec::new(), Vec::new());
        let mut add = |i: usize, j: usize, value: f64| {
            memory::push(&mut entries, (i as u32, j as u32));
            memory::push(&mut values, value);
        };
        let (mut sums, mut met) = (memory::zeros(m), Vec::new());
        for i in 0..m {
            if i % POLL == 0 {
                clock.poll()?;
            }
            for (k, row) in square.chunks(m).take(i + 1).enumerate() {
                sums[k] = row[i];
                memory::push(&mut met, k);
            }
            for (j, a) in rows.sparse.row(i).filter(|&(j, _)| counts[j] <= most) {
                for (k, b) in columns.row(j).take_while(|&(k, _)| k <= i) {
                    if sums[k] == 0.0 {
                        memory::push(&mut met, k);
                    }
                    sums[k] += a * b;
                }
            }
            for k in met.drain(..) {
                if sums[k] != 0.0 {
                    add(k, i, std::mem::take(&mut sums[k]));
                }
            }
            add(i, i, if apart.is_empty() { REGULARISATION } else { REGULARISATION_APART });
        }
        for (corner, &j) in (m..).zip(&apart) {
            columns.row(j).for_each(|(i, a)| add(i, corner, a));
            add(corner, corner, -1.0);
        }
        add_terms(rows, &columns, &mut add, clock)?;
        drop((columns, square));
        let analysis =
            Analysis::new(m + apart.len(), &entries).unwrap_or_else(|| memory::fail(usize::MAX));
        memory::plan(analysis.bytes());
        Ok(Self { analysis, values, products })
    }

    /// The nominal seconds of making, ordering and factoring it.
    pub fn seconds(&self) -> f64 {
        cost::SCATTERED * (self.products + PASSES_PER_ENTRY * self.values.len() as f64)
            + self.analysis.seconds()
    }

    /// `None` if the data overflow.
    pub fn factor(self, rows: usize, team: &Team, clock: &mut dyn Clock) -> Step<Option<Solver>> {
        let signs =
            memory::collect((0..self.analysis.side()).map(|i| if i < rows { 1 } else { -1 }));
        let pivots = Pivots {
            signs: &signs,
            least: REGULARISATION / 10.0,
            replacement: REGULARISATION_APART,
        };
        let mut factor = Factor::new(self.analysis);
        let done =
            rows == 0 || factor.compute(&self.values, Some(pivots), team, &mut || clock.poll())?;
        Ok(done.then_some(Solver { factor, is_refined: signs.len() > rows }))
    }
}

/// The upper triangle of the m × m product of these `full` columns, or nothing if there are none.
fn product_of(columns: &Sparse, full: &[usize], m: usize, clock: &mut dyn Clock) -> Step<Vec<f64>> {
    let mut square = memory::zeros(if full.is_empty() { 0 } else { m * m });
    for some in full.chunks(PANEL) {
        clock.poll()?;
        let mut panel = memory::zeros(some.len() * m);
        for (line, &j) in panel.chunks_mut(m).zip(some) {
            columns.row(j).for_each(|(i, a)| line[i] += a);
        }
        dense::syrk(1.0, dense::View::new(&panel, some.len(), m, m).t(), 1.0, &mut square, m);
    }
    Ok(square)
}

/// Adds the products of the terms with each other, ⟨uuᵀ,vvᵀ⟩ = (uᵀv)², and with the entries.
fn add_terms(
    rows: &Rows,
    columns: &Sparse,
    add: &mut dyn FnMut(usize, usize, f64),
    clock: &mut dyn Clock,
) -> Step<()> {
    // A product of two parts of one row stands twice on the diagonal.
    let mut add_pair =
        |i: usize, k: usize, value: f64| add(i, k, value * f64::from(1 + u8::from(i == k)));
    for terms in &rows.terms {
        let count = terms.owners.len();
        let mut products = memory::zeros(count * count);
        dense::syrk(1.0, terms.view(), 0.0, &mut products, count);
        let used = memory::collect(terms.places.clone().filter(|&j| columns.row(j).len() > 0));
        let mut expanded = memory::zeros(if used.is_empty() { 0 } else { terms.places.end });
        for (t, &(i, weight)) in terms.owners.iter().enumerate() {
            clock.poll()?;
            add_pair(i, i, weight * weight / 2.0);
            for (u, &(k, other)) in terms.owners.iter().enumerate().skip(t + 1) {
                add_pair(i, k, weight * other * products[t * count + u].powi(2));
            }
            if used.is_empty() {
                continue;
            }
            expanded[terms.places.clone()].fill(0.0);
            terms.add(t, &[weight], &mut expanded);
            let mut sums = memory::zeros(rows.len());
            used.iter().for_each(|&j| columns.row(j).for_each(|(k, a)| sums[k] += a * expanded[j]));
            (0..sums.len()).filter(|&k| sums[k] != 0.0).for_each(|k| add_pair(i, k, sums[k]));
        }
    }
    Ok(())
}

pub struct Solver {
    factor: Factor,
    is_refined: bool,
}

impl Solver {
    /// (AAᵀ)⁻¹·rhs.
    pub fn solve(&self, rows: &Rows, places: usize, rhs: &[f64]) -> Vec<f64> {
        let mut y = self.substitute(rhs);
        if self.is_refined {
            let mut image = memory::zeros(places);
            rows.add_transposed(-1.0, &y, &mut image);
            let mut miss = rows.apply(&image);
            vector::axpy(1.0, rhs, &mut miss);
            vector::axpy(1.0, &self.substitute(&miss), &mut y);
        }
        y
    }

    fn substitute(&self, rhs: &[f64]) -> Vec<f64> {
        let mut y = memory::zeros(self.factor.analysis.side());
        y[..rhs.len()].copy_from_slice(rhs);
        self.factor.solve(&mut y);
        y.truncate(rhs.len());
        y
    }

    /// What is added to the diagonal, and not refined away.
    pub fn regularisation(&self) -> f64 {
        if self.is_refined { 0.0 } else { REGULARISATION }
    }

    pub fn analysis(&self) -> &Analysis {
        &self.factor.analysis
    }
}
