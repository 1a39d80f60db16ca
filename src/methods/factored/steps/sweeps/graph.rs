//! A problem with a fixed diagonal, as a weighted graph on unit rows uᵢ.
//!
//! With X = L·UUᵀ·L for the row lengths L, the objective is `constant` + `unit`·Σ mᵢⱼ·uᵢᵀuⱼ.

use std::rc::Rc;

use super::outflow::Outflow;
use crate::linalg::simd::Real;
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::sparse::waves::Waves;
use crate::linalg::{memory, vector};
use crate::model::{Clock, Entry, Problem, Step};
use crate::presolve::FixedDiagonal;

/// What is known of the graph before its rows are ordered.
pub struct Outline<'a> {
    pub problem: &'a Problem,
    pub fixed: FixedDiagonal,
    /// In the user's order.
    pub lengths: Vec<f64>,
    /// The rows of all processes together.
    pub side: usize,
    pub unit: f64,
    pub constant: f64,
    /// The number of the mᵢⱼ, and the root mean square of a row's norm.
    pub entries: usize,
    pub typical_field: f64,
}

impl<'a> Outline<'a> {
    /// `None` unless the diagonal is positive and the objective within the range of doubles.
    pub fn new(fixed: FixedDiagonal, problem: &'a Problem) -> Option<Self> {
        let lengths = fixed.row_lengths(&problem.rhs)?;
        let (mut constant, mut largest, mut entries) = (0.0, 0.0_f64, 0);
        costs(problem).for_each(|e| {
            let term = e.value * lengths[e.row as usize] * lengths[e.column as usize];
            if e.row == e.column {
                constant += term;
            } else {
                (largest, entries) = (largest.max(term.abs()), entries + 2);
            }
        });
        for (.., term) in crossing_terms(problem, &lengths) {
            (largest, entries) = (largest.max(term.abs()), entries + 1);
        }
        let (rows, side) = (&problem.grid.rows, problem.whole_sizes()[1]);
        let (constant, largest, entries) =
            (rows.sum(constant), rows.max(largest), rows.total(entries));
        let unit = if largest == 0.0 { 1.0 } else { largest };
        let mut outline =
            Self { problem, fixed, lengths, side, unit, constant, entries, typical_field: 1.0 };
        if largest > 0.0 && !outline.fixed.is_alone() {
            let squares: f64 = outline.weights().map(|(.., weight)| 2.0 * weight * weight).sum();
            outline.typical_field = (squares / outline.lengths.len() as f64).sqrt();
        }
        (unit.is_normal() && (unit * entries as f64 + constant).is_finite()).then_some(outline)
    }

    pub fn trace(&self) -> f64 {
        self.problem.grid.rows.sum(vector::dot(&self.lengths, &self.lengths))
    }

    /// The mᵢⱼ above the diagonal, of which the largest is ±1.
    pub fn weights(&self) -> impl Iterator<Item = (u32, u32, f64)> {
        let (lengths, scale) = (&self.lengths, self.unit.recip());
        costs(self.problem).filter(|e| e.row != e.column).map(move |e| {
            (
                e.row,
                e.column,
                e.value * lengths[e.row as usize] * lengths[e.column as usize] * scale,
            )
        })
    }

    /// Orders the rows. Those of the further constraints come last.
    pub fn order(&self, clock: &mut dyn Clock) -> Step<Waves> {
        let upper = || costs(self.problem).filter(|e| e.row != e.column);
        let edges = || upper().map(|e| (e.row, e.column));
        if let Some(border) = self.problem.border() {
            return Ok(Waves::across(self.lengths.len(), edges, border));
        }
        let mut is_tied = memory::filled(self.lengths.len(), false);
        let pairs =
            self.fixed.further.iter().flat_map(|f| &f.entries).filter(|e| e.row != e.column);
        let in_balances = self.fixed.balances.iter().flat_map(|b| b.term.indices.iter().copied());
        for row in pairs.flat_map(|e| [e.row, e.column]).chain(in_balances) {
            is_tied[row as usize] = true;
        }
        let graph = Pattern::symmetric(is_tied.len(), edges);
        clock.poll()?;
        Waves::new(&graph, |row| is_tied[row], &mut || clock.poll())
    }
}

/// Both triangles of the mᵢⱼ in one precision, in the order of the `waves`.
pub struct Graph<'a, T> {
    pub outline: &'a Outline<'a>,
    pub waves: &'a Waves,
    pub edges: Pattern,
    pub weights: Vec<T>,
    /// Set if processes share the rows.
    pub outflow: Option<Outflow<'a, T>>,
}

impl<'a, T: Real> Graph<'a, T> {
    pub fn new(outline: &'a Outline, waves: &'a Waves) -> Self {
        let places = waves.places();
        let both = || {
            outline.weights().flat_map(|(i, j, weight)| {
                let (i, j, weight) = (places[i as usize], places[j as usize], T::from_f64(weight));
                [(i, j, weight), (j, i, weight)]
            })
        };
        if let Some(across) = &waves.across {
            let (outflow, n) = (Outflow::new(outline, across, &places), places.len());
            let all = || both().chain(outflow.inlets(n));
            let (edges, weights) = Pattern::group(n, all, T::default());
            return Self { outline, waves, edges, weights, outflow: Some(outflow) };
        }
        let degrees = waves.neighbours.iter().map(|&[earlier, later]| (earlier + later) as usize);
        let (edges, weights) = Pattern::deal(degrees, both(), T::default());
        Self { outline, waves, edges, weights, outflow: None }
    }

    pub fn side(&self) -> usize {
        self.edges.height()
    }

    /// The rows of a factor: the own ones, and then the inlets.
    pub fn stored_rows(&self) -> usize {
        self.side() + self.outflow.as_ref().map_or(0, |outflow| outflow.room)
    }
}

/// The own row, the ghost and the term Cᵢⱼ·ℓᵢ·ℓⱼ of each entry that crosses to another process.
pub fn crossing_terms<'a>(
    problem: &'a Problem,
    lengths: &'a [f64],
) -> impl Iterator<Item = (u32, u32, f64)> + Clone + 'a {
    let ghosts = Rc::new(problem.border().map_or(Vec::new(), |border| border.halo.values(lengths)));
    problem.border().into_iter().flat_map(|border| &border.entries).map(move |e| {
        (e.row, e.ghost, e.value * (lengths[e.row as usize] * ghosts[e.ghost as usize]))
    })
}

/// The entries of C, with all blocks' rows numbered as one.
pub fn costs(problem: &Problem) -> impl Iterator<Item = Entry> + '_ {
    problem.blocks.iter().zip(problem.first_rows()).flat_map(|(block, first)| {
        let first = first as u32;
        let renumber =
            move |e: &Entry| Entry { row: e.row + first, column: e.column + first, ..*e };
        block.split_cost().0.iter().map(renumber)
    })
}
