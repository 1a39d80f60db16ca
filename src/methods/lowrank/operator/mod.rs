//! A form laid out for its products with factors. A slack is no variable here: its row has a sense.
//!
//! The operator's rows are the constraints, in an order of its own, and then a loss's samples.
//! Its matrices are stored as M = T + Tᵀ with T upper triangular, over all blocks' rows as one.

mod cone;
mod cost;
mod layout;
mod null_space;
mod products;
mod units;

use std::f64::consts::FRAC_1_SQRT_2;

pub use cone::Cone;
pub use cost::step_seconds;
pub use layout::{LINE, Layout, Panel, Side};
pub use products::Products;
pub use units::Scaled;

use crate::linalg::memory;
use crate::linalg::sparse::pattern::Pattern;
use crate::model::{Entry, RankOne};
use crate::presolve::{Form, Scaling, Source};
use null_space::NullSpace;

/// The entry of T that gives a matrix with one off-diagonal pair a norm of 1.
const DIRECT_VALUE: f64 = FRAC_1_SQRT_2;
/// An inequality whose one entry is scaled below this is a far bound, and must keep that scale.
const LEAST_DIRECT_VALUE: f64 = 0.25;

pub struct Operator {
    pub sides: Vec<Side>,
    numbering: Numbering,
    /// For each row, 1 if it is at most its b, −1 if at least, else 0. Empty without inequalities.
    pub senses: Vec<f64>,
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
}

/// For each of the form's rows of X, its number among those that are no slack. Empty without slacks.
struct Numbering(Vec<u32>);

impl Numbering {
    const SLACK: u32 = u32::MAX;

    fn new(form: &Form) -> Self {
        let (problem, slacks) = (&form.problem, &form.structure.slacks);
        let mut numbers = memory::filled(if slacks.is_empty() { 0 } else { problem.side() }, 0);
        let firsts = problem.first_rows();
        slacks
            .iter()
            .for_each(|s| numbers[firsts[s.block as usize] + s.index as usize] = Self::SLACK);
        numbers.iter_mut().filter(|n| **n != Self::SLACK).zip(0..).for_each(|(n, next)| *n = next);
        Self(numbers)
    }

    fn of(&self, row: u32) -> u32 {
        self.0.get(row as usize).copied().unwrap_or(row)
    }

    fn keeps(&self, row: u32) -> bool {
        self.of(row) != Self::SLACK
    }

    fn term(&self, mut term: RankOne) -> RankOne {
        term.indices.iter_mut().for_each(|index| *index = self.of(*index));
        term
    }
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
    pub fn new(form: &Form, shortcuts: bool) -> Self {
        let (problem, slacks, scaling) = (&*form.problem, &form.structure.slacks, form.scaling());
        let source = Source::new(problem, 1..problem.matrices(), shortcuts);
        let (numbering, side) = (Numbering::new(form), source.rows - slacks.len());
        let entries = || source.entries().filter(|e| numbering.keeps(e.row));
        let mut signs = memory::filled(if slacks.is_empty() { 0 } else { source.matrices }, 0_i8);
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
            if !(vanishes && null_space.add(&scaled)) {
                memory::push(&mut terms, scaled);
            }
        }

        let mut scales = memory::copied(&scaling.matrices);
        singles().for_each(|e| scales[e.matrix as usize] *= DIRECT_VALUE / scaling.apply(&e));
        memory::reserve(&mut matrices, others.len());
        matrices.extend(others);
        let sense =
            |&i: &u32| Some(f64::from(*signs.get(i as usize)?) * scales[i as usize].signum());
        let mut sides = memory::collect(
            problem.blocks().map(|block| Side { cone: Cone::of(block), rows: block.size() }),
        );
        slacks.iter().for_each(|slack| sides[slack.block as usize].rows -= 1);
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
