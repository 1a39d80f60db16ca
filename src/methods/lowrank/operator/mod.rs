//! A problem prepared for speed: its scaling, its structure, and its products with factors.
//!
//! The operator's rows are the constraints, in an order of its own, and then a loss's samples.
//! Its matrices are stored as M = T + Tᵀ with T upper triangular, over all blocks' rows as one.

mod layout;
mod null_space;
mod products;
mod structure;
mod units;

use std::f64::consts::FRAC_1_SQRT_2;

pub use layout::{LINE, Layout, Panel, Side};
pub use products::Products;
pub use units::Scaled;

use crate::linalg::memory;
use crate::linalg::sparse::pattern::Pattern;
use crate::model::{Entry, Problem, RankOne};
use crate::presolve::{Form, Scaling, Source};
use null_space::NullSpace;

/// The entry of T that gives a matrix with one off-diagonal pair a norm of 1.
const DIRECT_VALUE: f64 = FRAC_1_SQRT_2;

pub struct Operator {
    pub sides: Vec<Side>,
    /// The diagonal of D in X = D·X̃·D.
    variable_scales: Vec<f64>,
    /// For each row, the user's matrix and the factor by which it was multiplied.
    matrices: Vec<u32>,
    row_scales: Vec<f64>,
    cost: Cost,
    /// The first rows, which each touch one off-diagonal entry: row e is entry e of this pattern.
    direct: Pattern,
    /// The places that the other rows touch.
    slots: Pattern,
    /// For each of those rows, its slots and its values there.
    map: Pattern,
    map_values: Vec<f64>,
    /// Low-rank terms with unit vectors; `matrix` is the operator's row.
    terms: Vec<RankOne>,
    pub null_space: NullSpace,
    /// Rows and weights u with Σ uᵢÃᵢ diagonal and positive, if there are any: the trace is fixed.
    pub fixed_trace: Vec<(usize, f64)>,
    /// The overall numbers of nonnegative variables x⁺ and x⁻ with opposite constraint columns.
    opposites: Vec<(u32, u32)>,
}

/// C̃ = scale·D·C·D, of unit norm.
struct Cost {
    pattern: Pattern,
    values: Vec<f64>,
    terms: Vec<RankOne>,
    /// ‖D·C·D‖, which is 0 for a feasibility problem.
    norm: f64,
}

impl Cost {
    fn new(problem: &Problem, variable_scales: &[f64], shortcuts: bool) -> Self {
        let mut source = Source::new(problem, 0..1, shortcuts);
        source.matrices = 1;
        let scaling = Scaling::with_variables(&source, memory::copied(variable_scales));
        let entries = || source.entries().map(|e| (e.row, e.column, stored_value(&scaling, &e)));
        let (pattern, values) = Pattern::group(source.rows, entries, 0.0);
        let terms = memory::collect(source.terms.iter().map(|term| scaling.apply_to_term(term)));
        let empty = values.is_empty() && terms.is_empty();
        Self { pattern, values, terms, norm: if empty { 0.0 } else { scaling.matrices[0].recip() } }
    }
}

/// The scaled entry of T, which holds half of M's diagonal.
fn stored_value(scaling: &Scaling, entry: &Entry) -> f64 {
    scaling.apply(entry) * entry.copies() / 2.0
}

impl Operator {
    pub fn new(form: &Form, shortcuts: bool) -> Self {
        let problem = &*form.problem;
        let source = Source::new(problem, 1..problem.matrices(), shortcuts);
        let scaling = form.scaling();
        let constraints = problem.rhs.len();

        let mut kinds =
            memory::filled(source.matrices, if shortcuts { Kind::Empty } else { Kind::General });
        let mut meet = |matrix: u32, alone: Kind| {
            let kind = &mut kinds[matrix as usize];
            *kind = if *kind == Kind::Empty && matrix as usize <= constraints {
                alone
            } else {
                Kind::General
            };
        };
        source.entries().for_each(|e| {
            meet(e.matrix, if e.row == e.column { Kind::General } else { Kind::OneEntry })
        });
        source.terms.iter().for_each(|term| meet(term.matrix, Kind::OneTerm));
        let is_direct = |matrix: u32| kinds[matrix as usize] == Kind::OneEntry;

        let singles = || source.entries().filter(|e| is_direct(e.matrix));
        let (mut direct, mut matrices) =
            Pattern::group(source.rows, || singles().map(|e| (e.row, e.column, e.matrix)), 0);
        direct.sort(&mut matrices);
        direct.cut_into_strips(&mut matrices);
        let others =
            memory::collect((1..source.matrices as u32).filter(|&matrix| !is_direct(matrix)));
        let mut place = memory::filled(if others.is_empty() { 0 } else { source.matrices }, 0);
        others.iter().zip(0..).for_each(|(&matrix, index)| place[matrix as usize] = index);

        let general = source.entries().filter(|e| !is_direct(e.matrix));
        let general = general
            .map(|e| (e.row, e.column, (place[e.matrix as usize], stored_value(scaling, &e))));
        let (slots, map, map_values) = share_slots(source.rows, others.len(), general);

        let row_of = |matrix: u32| direct.len() as u32 + place[matrix as usize];
        let mut null_space = NullSpace::default();
        let mut terms = Vec::new();
        for term in &source.terms {
            let scaled = RankOne { matrix: row_of(term.matrix), ..scaling.apply_to_term(term) };
            let constraint = term.matrix as usize - 1;
            let vanishes =
                kinds[term.matrix as usize] == Kind::OneTerm && problem.rhs[constraint] == 0.0;
            if !(vanishes && null_space.add(constraint, &scaled)) {
                memory::push(&mut terms, scaled);
            }
        }

        let (variable_scales, mut scales) =
            (memory::copied(&scaling.variables), memory::copied(&scaling.matrices));
        // A direct row's one entry is made positive.
        singles().filter(|e| e.value < 0.0).for_each(|e| scales[e.matrix as usize] *= -1.0);
        memory::reserve(&mut matrices, others.len());
        matrices.extend(others);
        let side = |block: crate::model::Block| Side {
            rows: block.size(),
            scalar: block.is_diagonal() || block.size() == 1,
        };
        let mut operator = Self {
            sides: memory::collect(problem.blocks().map(side)),
            cost: Cost::new(problem, &variable_scales, shortcuts),
            variable_scales,
            row_scales: memory::collect(matrices.iter().map(|&matrix| scales[matrix as usize])),
            matrices,
            direct,
            slots,
            map,
            map_values,
            terms,
            null_space,
            fixed_trace: Vec::new(),
            opposites: Vec::new(),
        };
        if shortcuts {
            operator.fixed_trace = operator.find_fixed_trace(constraints);
            operator.opposites = operator.find_opposites();
        }
        operator
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.matrices.len()
    }

    /// The number of direct rows, which come first.
    pub fn direct_rows(&self) -> usize {
        self.direct.len()
    }

    /// The entries that a product with these rows of X goes through.
    pub fn entries_in(&self, panel: &Panel) -> usize {
        [&self.cost.pattern, &self.direct, &self.slots]
            .iter()
            .map(|p| p.count(panel.row_numbers()))
            .sum()
    }

    /// The entries of the map from slots to rows, and of the terms' vectors.
    pub fn overheads(&self) -> (usize, usize) {
        let terms = self.terms.iter().chain(&self.cost.terms);
        (self.map.len(), terms.map(|term| term.values.len()).sum())
    }
}

/// What a constraint's matrix consists of.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Empty,
    /// One off-diagonal entry.
    OneEntry,
    OneTerm,
    General,
}

/// Merges (row, column, (operator row, value)) into distinct places, and maps rows to those.
fn share_slots(
    side: usize,
    rows: usize,
    entries: impl Iterator<Item = (u32, u32, (u32, f64))> + Clone,
) -> (Pattern, Pattern, Vec<f64>) {
    let (mut slots, mut items) = Pattern::group(side, || entries.clone(), (0, 0.0));
    slots.sort(&mut items);
    let mut slot_of = memory::filled(items.len(), 0);
    slots.merge(|from, to| {
        slot_of[from] = u32::try_from(to).unwrap_or_else(|_| memory::fail(usize::MAX))
    });
    let uses = || items.iter().zip(&slot_of).map(|(&(row, value), &slot)| (row, slot, value));
    let (map, values) = Pattern::group(rows, uses, 0.0);
    (slots, map, values)
}
