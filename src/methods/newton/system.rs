//! The two sparse matrices that are factored: S + σN, of side n, and the Hessian.
//!
//! Both live on the graph that joins two rows if a matrix has an entry there, or one constraint
//! touches both. It is ordered once. Low-rank terms, and the JᵀJ of a constraint that touches too
//! many rows, are left out: they are of low rank, so conjugate gradients make up for them.

use std::ops::Range;

use super::data::{Data, Layout};
use crate::linalg::sparse::cholesky::{Analysis, Factor};
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::{memory, vector};

/// A constraint on more rows than this, and than the root of all rows, is dense.
const LEAST_DENSE: usize = 100;
/// N is 1 on the diagonal, but this small for a row that is in no constraint. The Lagrangian is
/// quadratic in such rows, so damping would only keep them from following the others.
const LOOSE: f64 = 1e-12;

/// Nominal seconds to add one product to the Hessian.
const LINK_SECONDS: f64 = 5e-9;

/// A constraint whose JᵀJ is in the factor, as ranges of the entries and of the graph's `members`.
struct Clique {
    entries: Range<usize>,
    members: Range<usize>,
}

pub struct Graph {
    /// Each with its lower row first. The first n are the diagonal.
    edges: Vec<(u32, u32)>,
    /// The edge of each entry that is not linear, and then of each pair of each clique.
    links: Vec<u32>,
    cliques: Vec<Clique>,
    members: Vec<u32>,
    /// The diagonal of N.
    pub metric: Vec<f64>,
    /// The dense constraints and the terms, by number.
    pub left_out: usize,
    /// Of S + σN.
    pub factor: Factor,
}

impl Graph {
    /// `None` if the factor of side n would take over `seconds`.
    pub fn new(data: &Data, seconds: f64) -> Option<Self> {
        let (n, mut at) = (data.one, data.split_cost().0.len());
        let (mut cliques, mut members, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        let (mut metric, mut left_out) = (memory::filled(n, LOOSE), data.terms.len());
        for entries in data.split_cost().1.chunk_by(|a, b| a.matrix == b.matrix) {
            rows.clear();
            memory::reserve(&mut rows, 2 * entries.len());
            rows.extend(entries.iter().flat_map(|e| [e.row, e.column]).filter(|&j| j != n as u32));
            rows.sort_unstable();
            rows.dedup();
            rows.iter().for_each(|&j| metric[j as usize] = 1.0);
            if rows.len() > LEAST_DENSE.max(n.isqrt()) {
                left_out += 1;
            } else {
                let span = members.len()..members.len() + rows.len();
                rows.iter().for_each(|&j| memory::push(&mut members, j));
                memory::push(
                    &mut cliques,
                    Clique { entries: at..at + entries.len(), members: span },
                );
            }
            at += entries.len();
        }
        let in_terms = data.terms.iter().filter(|term| term.matrix > 0).flat_map(|t| &t.indices);
        in_terms.for_each(|&j| metric[j as usize] = 1.0);

        // A pair of rows seldom lies in more than a few cliques.
        let count = cliques.iter().map(|c| c.members.len().pow(2) / 2).sum::<usize>();
        (Analysis::least_seconds(n, count / 4) <= seconds).then_some(())?;
        let all = || {
            let entries = data.entries.iter().filter(|e| e.column != n as u32);
            let pairs = cliques.iter().flat_map(|clique| pairs(&members[clique.members.clone()]));
            entries.map(|e| (e.row, e.column)).chain(pairs).zip(0..).map(|((j, k), at)| (j, k, at))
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
        Some(Self { edges, links, cliques, members, metric, left_out, factor })
    }

    /// The sparse part of S + `shift`·N on the edges, for the multipliers `y`.
    fn slack(&self, data: &Data, y: &[f64], shift: f64) -> Vec<f64> {
        let mut values = memory::zeros(self.edges.len());
        vector::axpy(shift, &self.metric, &mut values[..data.one]);
        let entries = data.entries.iter().filter(|e| e.column as usize != data.one);
        for (e, &edge) in entries.zip(&self.links) {
            values[edge as usize] -= y[e.matrix as usize] * e.value;
        }
        values
    }

    /// Factors S + `shift`·N, if that is positive definite.
    pub fn factor_slack(&mut self, data: &Data, y: &[f64], shift: f64) -> bool {
        self.factor.cholesky(&self.slack(data, y, shift))
    }

    /// The nominal seconds to factor the Hessian, if the rows are `width` wide on average.
    pub fn hessian_seconds(&self, width: f64) -> f64 {
        let assembly = LINK_SECONDS * width * width * self.links.len() as f64;
        assembly + self.factor.analysis.widened_seconds(width)
    }
}

/// Each pair once, and each row with itself.
fn pairs(rows: &[u32]) -> impl Iterator<Item = (u32, u32)> + '_ {
    (0..rows.len()).flat_map(move |a| rows[a..].iter().map(move |&k| (rows[a], k)))
}

/// 2(S + μN) ⊗ I + JᵀWJ for one layout, where J is the Jacobian of the constraints.
pub struct Hessian {
    /// Each edge has a block of values, by rows. Only its upper triangle counts on the diagonal.
    blocks: Layout,
    pub factor: Factor,
}

impl Hessian {
    /// `None` if the factor would not fit.
    pub fn new(graph: &Graph, layout: &Layout) -> Option<Self> {
        let sides = |&(j, k): &(u32, u32)| (layout.row(j as usize), layout.row(k as usize));
        let blocks = Layout::new(graph.edges.iter().map(sides).map(|(j, k)| j.len() * k.len()));
        let mut entries = memory::with_capacity(blocks.len());
        for (rows, columns) in graph.edges.iter().map(sides) {
            rows.for_each(|j| entries.extend(columns.clone().map(|k| (j as u32, k as u32))));
        }
        let analysis = graph.factor.analysis.widened(|j| layout.row(j), &entries)?;
        (analysis.bytes() < 0.5 * memory::limit())
            .then(|| Self { blocks, factor: Factor::new(analysis) })
    }

    /// Factors it at `x`, with S from `y` and the diagonal `weights` W, if it is positive definite.
    pub fn factor(
        &mut self,
        (data, graph, layout): (&Data, &Graph, &Layout),
        [x, y, weights]: [&[f64]; 3],
        damping: f64,
    ) -> bool {
        let mut values = memory::zeros(self.blocks.len());
        for (edge, value) in graph.slack(data, y, damping).into_iter().enumerate() {
            let (j, k) = graph.edges[edge];
            let width = layout.row(k as usize).len();
            if value != 0.0 && width == layout.row(j as usize).len() {
                let diagonal = values[self.blocks.row(edge)].iter_mut().step_by(width + 1);
                diagonal.for_each(|entry| *entry = 2.0 * value);
            }
        }
        let quadratic = data.entries.iter().filter(|e| e.column as usize != data.one).count();
        let (mut links, mut jacobian) = (graph.links[quadratic..].iter(), memory::zeros(x.len()));
        for clique in &graph.cliques {
            let (entries, rows) =
                (&data.entries[clique.entries.clone()], &graph.members[clique.members.clone()]);
            let weight = weights[entries[0].matrix as usize];
            if weight == 0.0 {
                links.nth(rows.len() * (rows.len() + 1) / 2 - 1);
                continue;
            }
            rows.iter().for_each(|&j| jacobian[layout.row(j as usize)].fill(0.0));
            for e in entries {
                for (j, k) in layout.row(e.row as usize).zip(layout.row(e.column as usize)) {
                    jacobian[j] += e.copies() * e.value * x[k];
                    jacobian[k] += e.copies() * e.value * x[j];
                }
            }
            for ((j, k), &edge) in pairs(rows).zip(&mut links) {
                let (left, right) =
                    (&jacobian[layout.row(j as usize)], &jacobian[layout.row(k as usize)]);
                let block = values[self.blocks.row(edge as usize)].chunks_mut(right.len().max(1));
                for (a, (row, left)) in block.zip(left).enumerate() {
                    let from = if j == k { a } else { 0 };
                    vector::axpy(weight * left, &right[from..], &mut row[from..]);
                }
            }
        }
        self.factor.cholesky(&values)
    }
}
