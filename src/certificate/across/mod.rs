//! What the certificate needs beyond sums, where processes share a problem.
//!
//! Each judges its own constraints, and all take every decision together. Where each has a copy of
//! X, all have the whole diagonal of S, and each place off it is summed in just one of them. Where
//! they share the rows, each has its rows of S.

mod definite;

pub use definite::is_definite;

use super::reach::{self, Edge};
use crate::linalg::processes::Processes;
use crate::linalg::sum::{ROUNDING, Sum};
use crate::linalg::{memory, vector};
use crate::model::{BlockData, Entry, Point, Problem};

/// The columns of the ghosts that are held at a time.
const COLUMNS: usize = 4;

/// ⟨C,X⟩ from its `own` part between this process's rows, and the share of its terms that this
/// adds to its rounding.
pub fn whole_cost(problem: &Problem, point: &Point, own: f64) -> (f64, f64) {
    let Some((border, factor)) = problem.border().zip(point.x[0].factor()) else {
        return (own, 0.0);
    };
    let (mut sum, mut ghosts) =
        (Sum::of([own].into_iter()), memory::zeros(COLUMNS * border.halo.len()));
    for first in (0..factor.rank).step_by(COLUMNS) {
        let width = COLUMNS.min(factor.rank - first);
        let part = |row: usize| &factor.row(row)[first..][..width];
        border.halo.pull((0, width), part, &mut ghosts);
        // The other process adds the mirror image.
        for e in &border.entries {
            let ghost = &ghosts[e.ghost as usize * width..][..width];
            sum.add(e.value * vector::dot(part(e.row as usize), ghost));
        }
    }
    (problem.grid.rows.compensated(sum).value(), ROUNDING)
}

/// The same for the size of its terms, where X's rows have these `lengths`.
pub fn whole_cost_terms(problem: &Problem, lengths: &[f64], own: f64) -> f64 {
    let Some(border) = problem.border() else { return own };
    let ghosts = border.halo.values(lengths);
    let terms = border
        .entries
        .iter()
        .map(|e| e.value.abs() * lengths[e.row as usize] * ghosts[e.ghost as usize]);
    problem.grid.rows.sum(own + terms.sum::<f64>())
}

/// Adds up the `copies`' parts of the diagonal of S, and of the `sizes` of its terms.
pub fn join_diagonals(copies: &Processes, sums: &mut [Sum], sizes: [&mut [f64]; 2]) {
    if !copies.is_alone() {
        let mut parts: Vec<[f64; 3]> = memory::collect(sums.iter().map(|&sum| sum.into()));
        copies.reduce(&mut parts, Sum::join);
        sums.iter_mut().zip(parts).for_each(|(sum, parts)| *sum = parts.into());
        sizes.into_iter().for_each(|sizes| copies.add(sizes));
    }
}

/// The terms off the diagonal of one `block` of S that this process is to sum, from all processes'
/// constraints. They have the last of the `weights`, which is 1. `None` if it has them all already.
pub fn own_places(copies: &Processes, block: &BlockData, weights: &[f64]) -> Option<BlockData> {
    let is_matrix = block.shape.is_semidefinite() && block.shape.size() > 1;
    (!copies.is_alone() && is_matrix && !has_own_places(copies, block)).then(|| {
        let (matrix, owner) =
            (weights.len() as u32 - 1, |e: &Entry| e.row as usize % copies.count());
        let is_sent =
            |e: &&Entry| e.row != e.column && (e.matrix > 0 || owner(e) == copies.index());
        let term = |e: &Entry| Entry { value: e.value * weights[e.matrix as usize], ..*e };
        let terms = block.entries.iter().filter(is_sent).map(term);
        let mut entries = copies.deal_entries(copies.sort_out(terms, |e| [owner(e); 2]));
        entries.iter_mut().for_each(|entry| entry.matrix = matrix);
        BlockData { shape: block.shape, entries, terms: Vec::new() }
    })
}

/// Whether the places off the diagonal ascend through all processes, so that none is given twice.
fn has_own_places(copies: &Processes, block: &BlockData) -> bool {
    let upper = block.entries.iter().filter(|e| e.row != e.column);
    let places = upper.map(|e| [e.row, e.column].map(f64::from));
    let ascend = places.clone().is_sorted_by(|a, b| a < b);
    // Whether they ascend, the first place and the last. Without any, those are negative.
    let [first, last] =
        [places.clone().next(), places.clone().next_back()].map(|end| end.unwrap_or([-1.0; 2]));
    let join = |a: [f64; 5], b: [f64; 5]| match [a[1], b[1]].map(|row| row >= 0.0) {
        [true, true] => [a[0] * b[0] * f64::from(a[3..] < b[1..3]), a[1], a[2], b[3], b[4]],
        [_, false] => a,
        _ => b,
    };
    copies.fold([ascend.into(), first[0], first[1], last[0], last[1]], join)[0] > 0.0
}

/// Goes on from each process's widest paths to those through all constraints. The `widths` from
/// `first_row` on are those of the rows of X, which all `copies` have in common.
pub fn widen(
    copies: &Processes,
    widths: &mut [f32],
    first_row: usize,
    edges: impl Fn(&mut dyn FnMut(&[Edge])),
    enough: impl Fn(&[f32]) -> bool,
) {
    // A process that had enough for itself has not followed its paths to their ends.
    let mut is_complete = false;
    while !copies.is_alone() {
        let before = memory::copied(&widths[first_row..]);
        copies.reduce(&mut widths[first_row..], f32::max);
        let is_settled = is_complete && before == widths[first_row..];
        if copies.all(is_settled) || copies.all(enough(widths)) {
            return;
        }
        reach::widen(widths, &edges, |_| false);
        is_complete = true;
    }
}

/// Of each process's constraint with a figure, the one whose figure is greatest, numbered as in the
/// whole problem.
pub fn worst_constraint(problem: &Problem, own: Option<(usize, f64)>) -> Option<(usize, f64)> {
    greatest(&problem.grid.all, problem.offsets()[0], own)
}

/// The same for a row of a block.
pub fn worst_row(problem: &Problem, own: Option<(usize, f64)>) -> Option<(usize, f64)> {
    greatest(&problem.grid.rows, problem.offsets()[1], own)
}

fn greatest(
    processes: &Processes,
    first: usize,
    own: Option<(usize, f64)>,
) -> Option<(usize, f64)> {
    let own = own.map_or([-1.0, 0.0], |(index, figure)| [(first + index) as f64, figure]);
    let pick =
        |a: [f64; 2], b: [f64; 2]| if a[0] < 0.0 || b[0] >= 0.0 && b[1] > a[1] { b } else { a };
    let [index, figure] = processes.fold(own, pick);
    (index >= 0.0).then_some((index as usize, figure))
}
