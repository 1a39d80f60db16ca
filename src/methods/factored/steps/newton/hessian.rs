//! The two sparse matrices that are factored: S + σN, of side n, and the Hessian.
//!
//! Both live on the graph that joins two rows if a matrix has an entry there, or one constraint
//! touches both. It is ordered once. Low-rank terms, and the JᵀJ of a constraint that touches too
//! many rows, are left out: they are of low rank, so conjugate gradients make up for them.

use std::ops::Range;

use crate::form::{Layout, Operator, Square};
use crate::linalg::cost::SCATTERED;
use crate::linalg::sparse::cholesky::{Analysis, Factor};
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::{memory, vector};
use crate::methods::factored::lagrangian::Lagrangian;
use crate::model::{Clock, Entry, Step};

/// A constraint on more rows than this, and than the root of all rows, is dense.
const LEAST_DENSE: usize = 100;
/// N is 1 on the diagonal, but this small for a row that is in no constraint. The Lagrangian is
/// quadratic in such rows, so damping would only keep them from following the others.
const LOOSE: f64 = 1e-12;

/// A constraint whose JᵀJ is in the factor, as ranges of the entries and of the graph's `members`.
struct Clique {
    entries: Range<usize>,
    members: Range<usize>,
}

pub struct Graph {
    /// See [`Operator::entries`].
    entries: Vec<Entry>,
    /// The kind of each row's block.
    squares: Vec<Square>,
    /// Each with its lower row first. The first n are the diagonal.
    edges: Vec<(u32, u32)>,
    /// The edge of each entry, and then of each pair of each clique.
    links: Vec<u32>,
    cliques: Vec<Clique>,
    members: Vec<u32>,
    /// The diagonal of N.
    pub metric: Vec<f64>,
    /// The number of dense constraints and of terms.
    pub left_out: usize,
    /// Whether C has a part in a semidefinite block.
    pub has_matrix_cost: bool,
    /// Of S + σN.
    factor: Factor,
}

impl Graph {
    /// `None` if the factor of side n would take over `seconds`.
    pub fn new(operator: &Operator, seconds: f64) -> Option<Self> {
        let (n, entries) = (operator.side(), operator.entries());
        let (costs, constraints) = entries.split_at(entries.partition_point(|e| e.matrix == 0));
        let (mut cliques, mut members, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        let (mut metric, mut left_out) = (memory::filled(n, LOOSE), operator.term_count());
        let mut at = costs.len();
        for own in constraints.chunk_by(|a, b| a.matrix == b.matrix) {
            rows.clear();
            memory::reserve(&mut rows, 2 * own.len());
            rows.extend(own.iter().flat_map(|e| [e.row, e.column]));
            rows.sort_unstable();
            rows.dedup();
            rows.iter().for_each(|&j| metric[j as usize] = 1.0);
            if rows.len() > LEAST_DENSE.max(n.isqrt()) {
                left_out += 1;
            } else {
                let span = members.len()..members.len() + rows.len();
                rows.iter().for_each(|&j| memory::push(&mut members, j));
                memory::push(&mut cliques, Clique { entries: at..at + own.len(), members: span });
            }
            at += own.len();
        }
        operator.term_rows().for_each(|j| metric[j as usize] = 1.0);

        // A pair of rows seldom lies in more than a few cliques.
        let count = cliques.iter().map(|c| c.members.len().pow(2) / 2).sum::<usize>();
        (Analysis::least_seconds(n, count / 4) <= seconds).then_some(())?;
        let all = || {
            let pairs = cliques.iter().flat_map(|clique| pairs(&members[clique.members.clone()]));
            entries
                .iter()
                .map(|e| (e.row, e.column))
                .chain(pairs)
                .zip(0..)
                .map(|((j, k), at)| (j, k, at))
        };
        let (pattern, places) = Pattern::group(n, all, 0_u32);
        let mut edges = memory::collect((0..n as u32).map(|j| (j, j)));
        let (mut links, mut latest) = (memory::zeroed(places.len()), memory::collect(0..n as u32));
        for j in 0..n {
            latest[j] = j as u32;
            for (entry, k) in pattern.row(j) {
                if edges[latest[k] as usize].0 != j as u32 {
                    latest[k] = edges.len() as u32;
                    memory::push(&mut edges, (j as u32, k as u32));
                }
                links[places[entry] as usize] = latest[k];
            }
        }
        let factor = Factor::new(Analysis::within(n, &edges, seconds)?);
        let squares =
            operator.sides.iter().flat_map(|side| std::iter::repeat_n(side.square, side.rows));
        let squares = memory::collect(squares);
        let has_matrix_cost = operator.has_cost_terms()
            || costs.iter().any(|e| squares[e.row as usize] == Square::Semidefinite);
        Some(Self {
            entries,
            squares,
            edges,
            links,
            cliques,
            members,
            metric,
            left_out,
            has_matrix_cost,
            factor,
        })
    }

    /// signs ← the sign of each constraint's trace, or 0.
    pub fn trace_signs(&self, signs: &mut [f64]) {
        let diagonal = self.entries.iter().filter(|e| e.matrix > 0 && e.row == e.column);
        diagonal.for_each(|e| signs[e.matrix as usize - 1] += e.value);
        signs.iter_mut().filter(|sign| **sign != 0.0).for_each(|sign| *sign = sign.signum());
    }

    /// The sparse part of C + Σ wᵢAᵢ + `shift`·N on the edges, for these `slopes` w.
    fn slack(&self, slopes: &[f64], shift: f64) -> Vec<f64> {
        let mut values = memory::zeros(self.edges.len());
        for (e, &edge) in self.entries.iter().zip(&self.links) {
            values[edge as usize] +=
                e.value * if e.matrix == 0 { 1.0 } else { slopes[e.matrix as usize - 1] };
        }
        for ((value, square), metric) in values.iter_mut().zip(&self.squares).zip(&self.metric) {
            // The entries hold half of the diagonal. A number's negative curvature is turned
            // around, since damping it would slow all other rows too.
            *value = shift * metric
                + match square {
                    Square::Semidefinite => 2.0 * *value,
                    Square::Nonnegative | Square::SecondOrder => 2.0 * value.abs(),
                    Square::Free => 0.0,
                };
        }
        values
    }

    /// Factors S + `shift`·N, if that is positive definite.
    pub fn factor_slack(
        &mut self,
        state: &Lagrangian,
        shift: f64,
        clock: &mut dyn Clock,
    ) -> Step<bool> {
        let values = self.slack(state.penalty.dual_slopes(), shift);
        self.factor.compute(&values, None, state.team, &mut || clock.poll())
    }

    /// V ← (S + σN)⁻¹·V by that factor, for a layout whose blocks have one rank or none.
    pub fn solve_slack(&self, layout: &Layout, v: &mut [f64]) {
        let (width, panels) = (layout.largest_rank(), layout.panels.iter().filter(|p| p.rank > 0));
        let rows = || panels.clone().flat_map(|p| p.row_numbers().zip(p.span().step_by(p.stride)));
        let mut packed = memory::zeros(self.metric.len() * width);
        rows().for_each(|(j, at)| packed[j * width..][..width].copy_from_slice(&v[at..][..width]));
        self.factor.solve(&mut packed);
        rows().for_each(|(j, at)| v[at..][..width].copy_from_slice(&packed[j * width..][..width]));
    }

    /// The nominal seconds to form and factor the Hessian, if the rows are `width` wide on average.
    pub fn factor_seconds(&self, width: f64) -> f64 {
        let assembly = 6.0 * SCATTERED * width * width * self.links.len() as f64;
        assembly + self.factor.analysis.widened_seconds(width)
    }

    /// Those of a solve with that factor.
    pub fn solve_seconds(&self, width: f64) -> f64 {
        4.0 * SCATTERED * width * width * self.factor.analysis.nonzeros
    }

    /// Those of a whole step, with its products.
    pub fn seconds(&self, width: f64) -> f64 {
        self.factor_seconds(width) + 30.0 * SCATTERED * width * self.entries.len() as f64
    }
}

/// Each pair once, and each row with itself.
fn pairs(rows: &[u32]) -> impl Iterator<Item = (u32, u32)> + '_ {
    (0..rows.len()).flat_map(move |a| rows[a..].iter().map(move |&k| (rows[a], k)))
}

/// (S + μN) ⊗ I + ½·JᵀWJ for one layout, where J is the Jacobian of the constraints and W holds the
/// penalties. Its unknowns are the factor's, without the padding.
pub struct Hessian {
    /// Where each row's unknowns start, and each edge's block of values. A block lies by rows, and
    /// on the diagonal only its upper triangle counts.
    rows: Vec<usize>,
    blocks: Vec<usize>,
    /// For each unknown, its place in the factor.
    places: Vec<usize>,
    factor: Factor,
}

impl Hessian {
    /// `None` if the factor is too large to index.
    pub fn new(graph: &Graph, layout: &Layout) -> Option<Self> {
        let rows = starts(widths(layout));
        let sides = |&(j, k): &(u32, u32)| (span(&rows, j), span(&rows, k));
        let blocks = starts(graph.edges.iter().map(sides).map(|(j, k)| j.len() * k.len()));
        let mut entries = memory::with_capacity(blocks[graph.edges.len()]);
        for (rows, columns) in graph.edges.iter().map(sides) {
            rows.for_each(|j| entries.extend(columns.clone().map(|k| (j as u32, k as u32))));
        }
        let analysis = graph.factor.analysis.widened(|j| span(&rows, j as u32), &entries)?;
        memory::plan(analysis.bytes());
        let places = memory::collect(layout.panels.iter().flat_map(|panel| {
            // Of a free variable's (t, u), only u moves.
            let first = usize::from(panel.square == Square::Free);
            panel
                .span()
                .step_by(panel.stride)
                .flat_map(move |at| at + first..at + first + panel.rank)
        }));
        Some(Self { rows, blocks, places, factor: Factor::new(analysis) })
    }

    pub fn fits(&self, layout: &Layout) -> bool {
        self.rows == starts(widths(layout))
    }

    /// Factors it at the `state`, if it is positive definite.
    pub fn factor(
        &mut self,
        graph: &Graph,
        state: &Lagrangian,
        damping: f64,
        clock: &mut dyn Clock,
    ) -> Step<bool> {
        let (row, mut values) =
            (|j| span(&self.rows, j), memory::zeros(self.blocks[graph.edges.len()]));
        let slack = graph.slack(state.penalty.dual_slopes(), damping);
        for ((edge, value), &(_, k)) in
            (0..).zip(slack).zip(&graph.edges).filter(|((_, value), _)| *value != 0.0)
        {
            let diagonal = values[span(&self.blocks, edge)].iter_mut().step_by(row(k).len() + 1);
            diagonal.for_each(|entry| *entry = value);
        }
        // A free variable 2·t·u has the derivative that a square has at t.
        let mut x = memory::collect(self.places.iter().map(|&at| state.factor[at]));
        let free =
            graph.squares.iter().zip(&self.rows).filter(|(square, _)| **square == Square::Free);
        free.for_each(|(_, &unknown)| x[unknown] = state.factor[self.places[unknown] - 1]);
        let mut weights = memory::filled(state.scaled.operator.len(), 1.0);
        state.penalty.apply_curvature(2.0, &mut weights);
        // Aᵢ·R is half of row i of J.
        let (mut links, mut image) =
            (graph.links[graph.entries.len()..].iter(), memory::zeros(x.len()));
        for clique in &graph.cliques {
            let (entries, rows) =
                (&graph.entries[clique.entries.clone()], &graph.members[clique.members.clone()]);
            let weight = weights[entries[0].matrix as usize - 1];
            rows.iter().for_each(|&j| image[row(j)].fill(0.0));
            for e in entries {
                for (j, k) in row(e.row).zip(row(e.column)) {
                    image[j] += e.value * x[k];
                    image[k] += e.value * x[j];
                }
            }
            for ((j, k), &edge) in pairs(rows).zip(&mut links).filter(|_| weight != 0.0) {
                let (left, right) = (&image[row(j)], &image[row(k)]);
                let block = values[span(&self.blocks, edge)].chunks_mut(right.len());
                for (a, (row, left)) in block.zip(left).enumerate() {
                    let from = if j == k { a } else { 0 };
                    vector::axpy(weight * left, &right[from..], &mut row[from..]);
                }
            }
        }
        self.factor.compute(&values, None, state.team, &mut || clock.poll())
    }

    /// out ← H⁻¹·v, for vectors in the factor's layout.
    pub fn solve(&self, v: &[f64], out: &mut [f64]) {
        let mut packed = memory::collect(self.places.iter().map(|&at| v[at]));
        self.factor.solve(&mut packed);
        out.fill(0.0);
        self.places.iter().zip(packed).for_each(|(&at, value)| out[at] = value);
    }
}

/// The number of unknowns in each row.
fn widths(layout: &Layout) -> impl Iterator<Item = usize> + '_ {
    layout.panels.iter().flat_map(|panel| std::iter::repeat_n(panel.rank, panel.rows))
}

/// The running sums of `lengths`, from 0 to the total.
fn starts(lengths: impl Iterator<Item = usize>) -> Vec<usize> {
    memory::collect([0].into_iter().chain(lengths).scan(0, |end, length| {
        *end += length;
        Some(*end)
    }))
}

#[inline(always)]
fn span(starts: &[usize], index: u32) -> Range<usize> {
    starts[index as usize]..starts[index as usize + 1]
}
