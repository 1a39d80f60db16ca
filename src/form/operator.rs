//! The scaled C and A, stored by their structure. A slack is no variable here: its row has a sense.
//!
//! The operator's rows are the constraints, in an order of its own, and then a loss's samples.
//! Its matrices are stored as M = T + Tᵀ with T upper triangular, over all blocks' rows as one.

use std::f64::consts::FRAC_1_SQRT_2;

use super::null_space::NullSpace;
use super::{Layout, Side, Square};
use crate::linalg::memory;
use crate::linalg::processes::Processes;
use crate::linalg::sparse::pattern::Pattern;
use crate::model::{Entry, RankOne};
use crate::presolve::{Form, Scaling, Source};

/// The entry of T that gives a matrix with one off-diagonal pair a norm of 1.
pub(super) const DIRECT_VALUE: f64 = FRAC_1_SQRT_2;
/// An inequality whose one entry is scaled below this is a far bound, and must keep that scale.
const LEAST_DIRECT_VALUE: f64 = 0.25;

pub struct Operator {
    pub sides: Vec<Side>,
    pub(super) numbering: Numbering,
    /// For each row, 1 if it is at most its b, −1 if at least, else 0. Empty without inequalities.
    pub senses: Vec<f64>,
    /// For each row, the user's matrix and the factor by which it was multiplied.
    pub(super) matrices: Vec<u32>,
    pub(super) row_scales: Vec<f64>,
    pub(super) cost: Cost,
    /// The first rows, which each touch one off-diagonal entry: row e is entry e of this pattern.
    pub(super) direct: Pattern,
    /// The places that the other rows touch.
    pub(super) slots: Pattern,
    /// For each of those rows, its slots and its values there.
    pub(super) map: Pattern,
    pub(super) map_values: Vec<f64>,
    /// Low-rank terms with unit vectors; `matrix` is the operator's row.
    pub(super) terms: Vec<RankOne>,
    pub null_space: NullSpace,
    /// The processes that have the other constraints, each with a copy of the factor and of C.
    pub copies: Processes,
}

/// For each of the form's rows of X, its number among those that are no slack. Empty without slacks.
pub(super) struct Numbering(Vec<u32>);

impl Numbering {
    const SLACK: u32 = u32::MAX;

    fn new(form: &Form) -> Self {
        let (problem, slacks) = (&form.problem, &form.structure.slacks);
        let has_slacks = problem.grid.all.any(!slacks.is_empty());
        let is_slack = if has_slacks { problem.mark_slacks(slacks) } else { Vec::new() };
        let mut numbers = memory::collect(is_slack.iter().map(|&is| u32::from(is) * Self::SLACK));
        numbers.iter_mut().filter(|n| **n != Self::SLACK).zip(0..).for_each(|(n, next)| *n = next);
        Self(numbers)
    }

    pub(super) fn of(&self, row: u32) -> u32 {
        self.0.get(row as usize).copied().unwrap_or(row)
    }

    pub(super) fn keeps(&self, row: u32) -> bool {
        self.of(row) != Self::SLACK
    }

    fn term(&self, mut term: RankOne) -> RankOne {
        term.indices.iter_mut().for_each(|index| *index = self.of(*index));
        term
    }
}

/// C̃ = scale·D·C·D, of unit norm.
pub(super) struct Cost {
    pub(super) pattern: Pattern,
    pub(super) values: Vec<f64>,
    pub(super) terms: Vec<RankOne>,
    /// ‖D·C·D‖, which is 0 for a feasibility problem.
    pub(super) norm: f64,
}

impl Cost {
    fn new(form: &Form, numbering: &Numbering, side: usize, shortcuts: bool) -> Self {
        let mut source = Source::new(&form.problem, 0..1, shortcuts);
        source.matrices = 1;
        let scaling = Scaling::with_variables(&source, memory::copied(&form.scaling().variables));
        let entry =
            |e: Entry| (numbering.of(e.row), numbering.of(e.column), stored_value(&scaling, &e));
        let (pattern, values) = Pattern::group(side, || source.entries().map(entry), 0.0);
        let terms = source.terms.iter().map(|term| numbering.term(scaling.apply_to_term(term)));
        let terms = memory::collect(terms);
        let empty = values.is_empty() && terms.is_empty();
        Self { pattern, values, terms, norm: if empty { 0.0 } else { scaling.matrices[0].recip() } }
    }
}

/// The scaled entry of T, which holds half of M's diagonal.
fn stored_value(scaling: &Scaling, entry: &Entry) -> f64 {
    scaling.apply(entry) * entry.copies() / 2.0
}

impl Operator {
    /// Every block of the `form` must have a [`Square`].
    pub fn new(form: &Form, shortcuts: bool) -> Self {
        let (problem, slacks, scaling) = (&*form.problem, &form.structure.slacks, form.scaling());
        let source = Source::new(problem, 1..problem.matrices(), shortcuts);
        let (numbering, copies) = (Numbering::new(form), problem.grid.copies.clone());
        let (has_slacks, side) =
            (!numbering.0.is_empty(), source.rows - copies.total(slacks.len()));
        let entries = || source.entries().filter(|e| numbering.keeps(e.row));
        let mut signs = memory::filled(if has_slacks { source.matrices } else { 0 }, 0_i8);
        slacks.iter().for_each(|s| signs[s.constraint as usize + 1] = s.coefficient.signum() as i8);
        let is_inequality = |matrix: u32| signs.get(matrix as usize).is_some_and(|&s| s != 0);

        let mut kinds =
            memory::filled(source.matrices, if shortcuts { Kind::Empty } else { Kind::General });
        let mut meet = |matrix: u32, fits: bool, alone: Kind| {
            let kind = &mut kinds[matrix as usize];
            let is_alone = fits && *kind == Kind::Empty && matrix as usize <= problem.rhs.len();
            *kind = if is_alone { alone } else { Kind::General };
        };
        entries().for_each(|e| {
            let is_far = is_inequality(e.matrix) && scaling.apply(&e).abs() < LEAST_DIRECT_VALUE;
            meet(e.matrix, e.row != e.column && !is_far, Kind::OneEntry)
        });
        source.terms.iter().for_each(|t| meet(t.matrix, !is_inequality(t.matrix), Kind::OneTerm));
        let is_direct = |matrix: u32| kinds[matrix as usize] == Kind::OneEntry;

        let singles = || entries().filter(|e| is_direct(e.matrix));
        let single = |e: Entry| (numbering.of(e.row), numbering.of(e.column), e.matrix);
        let (mut direct, mut matrices) = Pattern::group(side, || singles().map(single), 0);
        direct.sort(&mut matrices);
        direct.cut_into_strips(&mut matrices);
        let others =
            memory::collect((1..source.matrices as u32).filter(|&matrix| !is_direct(matrix)));
        let mut place = memory::filled(if others.is_empty() { 0 } else { source.matrices }, 0);
        others.iter().zip(0..).for_each(|(&matrix, index)| place[matrix as usize] = index);

        let general = entries().filter(|e| !is_direct(e.matrix)).map(|e| {
            let item = (place[e.matrix as usize], stored_value(scaling, &e));
            (numbering.of(e.row), numbering.of(e.column), item)
        });
        let (slots, map, map_values) = share_slots(side, others.len(), general);

        let (mut null_space, mut terms) = (NullSpace::default(), Vec::new());
        for term in &source.terms {
            let (matrix, scaled) =
                (term.matrix as usize, numbering.term(scaling.apply_to_term(term)));
            let scaled = RankOne { matrix: direct.len() as u32 + place[matrix], ..scaled };
            let vanishes = kinds[matrix] == Kind::OneTerm && problem.rhs[matrix - 1] == 0.0;
            // A projection in one process alone would part the copies of the factor.
            if !(vanishes && copies.is_alone() && null_space.add(&scaled)) {
                memory::push(&mut terms, scaled);
            }
        }

        let mut scales = memory::copied(&scaling.matrices);
        singles().for_each(|e| scales[e.matrix as usize] *= DIRECT_VALUE / scaling.apply(&e));
        memory::reserve(&mut matrices, others.len());
        matrices.extend(others);
        let sense =
            |&i: &u32| Some(f64::from(*signs.get(i as usize)?) * scales[i as usize].signum());
        let side_of = |block| Some(Side { square: Square::of(block)?, rows: block.size() });
        let mut sides = memory::collect(problem.blocks().filter_map(side_of));
        assert_eq!(sides.len(), problem.blocks.len());
        for (side, first) in sides.iter_mut().zip(problem.first_rows()).filter(|_| has_slacks) {
            side.rows = (first..first + side.rows).filter(|&j| numbering.keeps(j as u32)).count();
        }
        Self {
            sides,
            cost: Cost::new(form, &numbering, side, shortcuts),
            numbering,
            senses: memory::collect(matrices.iter().map_while(sense)),
            row_scales: memory::collect(matrices.iter().map(|&matrix| scales[matrix as usize])),
            matrices,
            direct,
            slots,
            map,
            map_values,
            terms,
            null_space,
            copies,
        }
    }

    /// The rows of all blocks together.
    pub fn side(&self) -> usize {
        self.slots.height()
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.matrices.len()
    }

    /// The number of direct rows, which come first.
    pub fn direct_rows(&self) -> usize {
        self.direct.len()
    }

    /// The entries of every T, sorted by matrix: 0 is the cost, and i + 1 is row i.
    pub fn entries(&self) -> Vec<Entry> {
        let count = self.cost.values.len() + self.direct.len() + self.map.len();
        let (all, mut entries) = (0..self.side(), memory::with_capacity(count));
        let mut push = |matrix: usize, (i, j): (usize, usize), value| {
            entries.push(Entry::new(matrix as u32, i as u32, j as u32, value))
        };
        self.cost.pattern.visit(all.clone(), |at, i, j| push(0, (i, j), self.cost.values[at]));
        self.direct.visit(all.clone(), |row, i, j| push(row + 1, (i, j), DIRECT_VALUE));
        let mut places = memory::filled(self.slots.len(), (0, 0));
        self.slots.visit(all, |slot, i, j| places[slot] = (i, j));
        for (row, matrix) in (0..self.map.height()).zip(self.direct.len() + 1..) {
            self.map
                .row(row)
                .for_each(|(at, slot)| push(matrix, places[slot], self.map_values[at]));
        }
        entries
    }

    pub fn has_cost_terms(&self) -> bool {
        !self.cost.terms.is_empty()
    }

    /// How many matrices of rank one the [`entries`](Self::entries) leave out.
    pub fn term_count(&self) -> usize {
        self.cost.terms.len() + self.terms.len() + self.null_space.len()
    }

    /// The rows of X that those of the constraints touch.
    pub fn term_rows(&self) -> impl Iterator<Item = u32> + '_ {
        self.terms.iter().flat_map(|term| &term.indices).copied().chain(self.null_space.rows())
    }

    /// Removes from a step what the constraints Rᵀv = 0 forbid, and the free variables' tⱼ.
    pub fn project_step(&self, layout: &Layout, step: &mut [f64]) {
        self.null_space.project(layout, step);
        for run in layout.runs.iter().filter(|run| run.square == Square::Free) {
            step[run.span()].iter_mut().step_by(2).for_each(|t| *t = 0.0);
        }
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
