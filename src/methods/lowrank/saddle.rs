//! Directions that leave a saddle.
//!
//! If S·R = 0 and S·v = λv with λ < 0, then a new column αv changes L by λα² + O(α⁴): the factor is
//! stationary only because it lacks that column. Directions inside the range of R are left out,
//! since ordinary steps reach them.

use super::lagrangian::Lagrangian;
use super::operator::{Cone, LINE, Layout, Panel};
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::{self, Eigen, View};
use crate::linalg::random::Random;
use crate::linalg::{iterative::lobpcg, memory, vector};
use crate::model::{Clock, Step};

/// A block is formed densely if it has at most this many rows for each column of its factor,
const DENSE_ROWS_PER_COLUMN: usize = 10;
/// and at most this many rows, whose eigenvectors take a fraction of a second.
const MOST_DENSE_ROWS: usize = 1200;
/// The most vectors of an iterative search, whose dense work grows with their square.
const MOST_VECTORS: usize = 16;
/// Nominal seconds of a dense search, for each cubed row.
const EIGEN_SECONDS: f64 = 2e-10;

#[derive(Debug, Clone, Copy)]
pub struct Search {
    /// Only eigenvalues below −depth count.
    pub depth: f64,
    /// Steps of the iterative search in a large block.
    pub steps: usize,
    /// Whether to pass over large blocks that have columns to spare, which ordinary steps can use.
    pub only_full: bool,
}

fn is_dense(panel: &Panel) -> bool {
    panel.rows <= (DENSE_ROWS_PER_COLUMN * panel.stride).min(MOST_DENSE_ROWS)
}

/// For each block up to `wanted` vectors √|λ|·v, one after another. The factor must lie in its
/// principal axes, with `used` columns that count.
pub fn negative_directions(
    state: &mut Lagrangian,
    used: &[usize],
    wanted: &[usize],
    search: Search,
    random: &mut Random,
    clock: &mut dyn Clock,
) -> Step<Vec<Vec<f64>>> {
    let (sides, panels) = (&state.scaled.operator.sides, memory::copied(&state.layout.panels));
    // One product with identities gives S for all small blocks.
    let small = |k: usize| wanted[k] > 0 && panels[k].is_matrix() && is_dense(&panels[k]);
    let layout = Layout::new(sides, |k| if small(k) { panels[k].rows } else { 0 });
    let (mut identity, mut slack) = (Aligned::zeros(layout.len), Aligned::zeros(layout.len));
    for panel in &layout.panels {
        identity[panel.span()].iter_mut().step_by(panel.stride + 1).for_each(|one| *one = 1.0);
    }
    projected_slack(state, &layout, &mut identity, &mut slack);

    let diagonal = state.slack_diagonal();
    let mut found = memory::with_capacity(panels.len());
    for (k, panel) in panels.iter().enumerate() {
        clock.poll()?;
        let formed = &layout.panels[k];
        let (diagonal, own) = (&diagonal[panel.row_numbers()], &state.factor[panel.span()]);
        if !panel.is_matrix() {
            found.push(vector_direction(panel.cone, diagonal, own, search.depth));
            continue;
        }
        let range = Range::new(own, panel, used[k]);
        let eigen = match wanted[k] {
            0 => None,
            count if small(k) => {
                state.spent += EIGEN_SECONDS * (panel.rows as f64 + 20.0).powi(3);
                dense_search(&slack[formed.span()], formed, &range, count)
            }
            _ if search.only_full && used[k] < panel.rank => None,
            count => {
                iterative_search(state, (k, diagonal), &range, count, search.steps, random, clock)?
            }
        };
        let pairs = eigen
            .iter()
            .flat_map(|eigen| eigen.values.iter().zip(eigen.vectors.chunks_exact(panel.rows)));
        let negative = pairs.take(wanted[k]).filter(|(value, _)| **value < -search.depth);
        found.push(memory::collect(
            negative.flat_map(|(value, v)| v.iter().map(|v| v * (-*value).sqrt())),
        ));
    }
    Ok(found)
}

/// out ← P·S·P·V, where P removes what the constraints Rᵀv = 0 forbid. V becomes P·V.
fn projected_slack(state: &mut Lagrangian, layout: &Layout, v: &mut [f64], out: &mut [f64]) {
    state.project(layout, v);
    state.slack_product(layout, v, out);
    state.project(layout, out);
}

/// The same for a block that is a vector, with the part s of S and the root u. Empty if there is none.
fn vector_direction(cone: Cone, s: &[f64], u: &[f64], depth: f64) -> Vec<f64> {
    let mut direction = match cone {
        Cone::Nonnegative if s.iter().any(|&s| s < -depth) => {
            let entry =
                |(&s, &u): (&f64, &f64)| if s < -depth { (-s).sqrt().copysign(u) } else { 0.0 };
            return memory::collect(s.iter().zip(u).map(entry));
        }
        Cone::SecondOrder if s[0] - vector::norm(&s[1..]) < -depth => memory::copied(s),
        _ => return Vec::new(),
    };
    // The lower eigenvalue s₀ − ‖s̄‖ belongs to (1, −s̄/‖s̄‖).
    let rest = vector::norm(&s[1..]).max(f64::MIN_POSITIVE.sqrt());
    direction[0] = -rest;
    let length = (0.5 * (rest - s[0])).sqrt().copysign(vector::dot(&direction, u));
    vector::scale(length / rest, &mut direction);
    direction
}

fn dense_search(slack: &[f64], formed: &Panel, range: &Range, count: usize) -> Option<Eigen> {
    let n = formed.rows;
    let mut half =
        memory::collect(slack.chunks_exact(formed.stride).flat_map(|row| row[..n].iter().copied()));
    range.remove_from(&mut half, n);
    let mut matrix = memory::collect((0..n * n).map(|at| half[at % n * n + at / n]));
    range.remove_from(&mut matrix, n);
    dense::lowest_eigen(&mut matrix, n, count, true)
}

fn iterative_search(
    state: &mut Lagrangian,
    (block, diagonal): (usize, &[f64]),
    range: &Range,
    count: usize,
    steps: usize,
    random: &mut Random,
    clock: &mut dyn Clock,
) -> Step<Option<Eigen>> {
    let (sides, width) =
        (&state.scaled.operator.sides, count.min(MOST_VECTORS).next_multiple_of(LINE));
    let layout = Layout::new(sides, |k| if k == block { width } else { 0 });
    let mean = (vector::norm(diagonal) / (diagonal.len() as f64).sqrt()).max(f64::EPSILON);
    let inverse = memory::collect(diagonal.iter().map(|d| mean / (d.abs() + 0.1 * mean)));
    let mut copy = Aligned::zeros(layout.len);
    lobpcg::lowest(&inverse, width, steps, random, |v, out| {
        copy.copy_from_slice(v);
        range.remove_from(&mut copy, width);
        projected_slack(state, &layout, &mut copy, out);
        range.remove_from(out, width);
        // What was removed gets a positive eigenvalue, which keeps it out of the search's way.
        out.iter_mut()
            .zip(v.iter().zip(copy.iter()))
            .for_each(|(out, (v, kept))| *out += mean * (v - kept));
        clock.poll()
    })
}

/// An orthonormal basis of the range of a factor.
struct Range {
    basis: Vec<f64>,
    rows: usize,
    rank: usize,
}

impl Range {
    fn new(factor: &[f64], panel: &Panel, rank: usize) -> Self {
        let mut squares = memory::zeros(rank);
        for row in factor.chunks_exact(panel.stride) {
            squares.iter_mut().zip(row).for_each(|(square, value)| *square += value * value);
        }
        let scales = memory::collect(squares.iter().map(|square| square.sqrt().recip()));
        let rows = factor
            .chunks_exact(panel.stride)
            .flat_map(|row| row.iter().zip(&scales).map(|(value, scale)| value * scale));
        Self { basis: memory::collect(rows), rows: panel.rows, rank }
    }

    /// V ← V − Q·QᵀV for a V of this width.
    fn remove_from(&self, v: &mut [f64], width: usize) {
        let q = View::new(&self.basis, self.rows, self.rank, self.rank);
        let mut overlap = memory::zeros(self.rank * width);
        dense::gemm(1.0, q.t(), View::new(v, self.rows, width, width), 0.0, &mut overlap, width);
        dense::gemm(-1.0, q, View::new(&overlap, self.rank, width, width), 1.0, v, width);
    }
}
