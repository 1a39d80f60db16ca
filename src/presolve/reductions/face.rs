//! A constraint ⟨A,X⟩ = 0 with A = RᵀR, as when linear equations are squared and added up.
//!
//! It says RX = 0, so there is no interior. Each row of R defines one row of X's factor by the others:
//! X = W·Y·Wᵀ for a smaller Y, which has one. This is facial reduction (Borwein and Wolkowicz).

use super::selection::{Fate, Selection};
use super::table::add_up;
use super::{Reduced, Reduction, Search, Side};
use crate::linalg::sparse::semidefinite::{self, Triplet};
use crate::linalg::{memory, vector};
use crate::model::{Block, BlockData, Entry, Point, Problem};

/// In a smaller block the interior-point method copes as it is, and finds a far smaller multiplier.
const LEAST_SIDE: usize = 200;
/// A squared pivot under this share of its diagonal entry of A is what rounding left of a zero.
const LEAST_PIVOT: f64 = 1e-8;
/// The other matrices may get this many times their entries.
const MOST_GROWTH: usize = 4;

/// A row of W: (row of X, weight).
type Combination = Vec<(u32, f64)>;

struct Face {
    selection: Selection,
    constraint: usize,
    /// The block's number and data, and W by rows.
    block: (usize, BlockData),
    basis: Vec<Combination>,
    /// The least squared pivot of R, with the sign of A.
    stiffness: f64,
}

pub fn find(problem: &Problem, search: &mut Search) -> Option<Reduced> {
    // The way back raises S only as far as the boundary.
    (search.keeps_inside != Some(Side::S)).then_some(())?;
    let (k, run) = candidate(problem)?;
    search.poll()?;
    let (block, matrix, sign) = (&problem.blocks[k], run[0].matrix, run[0].value.signum());
    let entries = memory::collect(run.iter().map(|e| (e.row, e.column, sign * e.value)));
    let root = semidefinite::root(block.shape.size(), &entries).ok()?;
    let diagonal = |j: u32| run[run.partition_point(|e| e.row < j)].value.abs();
    let rows =
        root.entries.chunk_by(|a, b| a.0 == b.0).zip(&root.pivots).filter_map(|(row, &j)| {
            let pivot = *row.iter().find(|entry| entry.1 == j)?;
            (pivot.2 * pivot.2 > LEAST_PIVOT * diagonal(j)).then_some((pivot, row))
        });
    // A single vector is cheaper to project on than to eliminate.
    let rows =
        Some(memory::collect(rows)).filter(|rows| (2..block.shape.size()).contains(&rows.len()))?;
    let others = || block.entries.iter().filter(|e| e.matrix != matrix);
    let most = MOST_GROWTH * others().count();
    let basis = null_basis(&rows, block.shape.size(), most)?;
    let products = |e: &Entry| basis[e.row as usize].len() * basis[e.column as usize].len();
    (others().map(products).sum::<usize>() <= most).then_some(())?;
    search.poll()?;

    let (first, mut moved) = (problem.first_rows()[k] as u32, Vec::new());
    for e in others() {
        for (i, left) in &basis[e.row as usize] {
            for (j, right) in &basis[e.column as usize] {
                let copies = e.copies() / if i == j { 1.0 } else { 2.0 };
                let value = copies * e.value * left * right;
                memory::push(&mut moved, Entry::new(e.matrix, first + i, first + j, value));
            }
        }
    }
    add_up(&mut moved);
    let (mut selection, constraint) = (Selection::whole(problem), matrix as usize - 1);
    selection.keeps_constraint[constraint] = false;
    rows.iter().for_each(|&((_, j, _), _)| selection.fates[(first + j) as usize] = Fate::Dropped);
    let own = first..first + basis.len() as u32;
    let entries = problem.all_entries().filter(|e| !own.contains(&e.row)).chain(moved);
    let reduced = selection.apply_to(problem, &problem.rhs, entries);
    let least_pivot = rows.iter().map(|(pivot, _)| pivot.2).fold(f64::MAX, f64::min);
    let (block, stiffness) = ((k, block.clone()), sign * least_pivot * least_pivot);
    Some(Reduced::new(reduced, Face { selection, constraint, block, basis, stiffness }))
}

/// The longest matrix with b = 0 that lies in one large block and may be semidefinite, by the signs
/// of its diagonal, with that block's number.
fn candidate(problem: &Problem) -> Option<(usize, &[Entry])> {
    let is_large = |b: &BlockData| matches!(b.shape, Block::Semidefinite(LEAST_SIDE..));
    let blocks =
        problem.blocks.iter().enumerate().filter(|(_, b)| is_large(b) && b.terms.is_empty());
    let runs = blocks.flat_map(|(k, block)| {
        block.split_cost().1.chunk_by(|a, b| a.matrix == b.matrix).map(move |run| (k, run))
    });
    let may_be_semidefinite = |run: &[Entry]| {
        let starts_well =
            |row: &[Entry]| row[0].column == row[0].row && row[0].value * run[0].value > 0.0;
        problem.rhs[run[0].matrix as usize - 1] == 0.0
            && run[run.len() - 1].row == run[run.len() - 1].column
            && run.chunk_by(|a, b| a.row == b.row).all(starts_well)
            && run.iter().any(|e| e.row != e.column)
    };
    let (k, run) =
        runs.filter(|(_, run)| may_be_semidefinite(run)).max_by_key(|(_, run)| run.len())?;
    let entries = problem.monomials().filter(|e| e.matrix == run[0].matrix);
    (entries.count() == run.len()).then_some((k, run))
}

/// W, by back substitution in the `rows` of R, each with its pivot. `None` if that takes over `most`
/// products.
fn null_basis(
    rows: &[(Triplet, &[Triplet])],
    n: usize,
    mut most: usize,
) -> Option<Vec<Combination>> {
    let mut basis = memory::collect((0..n as u32).map(|j| vec![(j, 1.0)]));
    for &((_, own, pivot), row) in rows.iter().rev() {
        let mut terms = Vec::new();
        for &(_, j, value) in row.iter().filter(|entry| entry.1 != own) {
            most = most.checked_sub(basis[j as usize].len())?;
            for &(k, weight) in &basis[j as usize] {
                memory::push(&mut terms, Entry::new(0, k, k, -value / pivot * weight));
            }
        }
        add_up(&mut terms);
        basis[own as usize] = memory::collect(terms.iter().map(|e| (e.row, e.value)));
    }
    Some(basis)
}

impl Reduction for Face {
    fn name(&self) -> &'static str {
        "squared equations"
    }

    fn reduce(&self, _: &Problem, point: Point) -> Point {
        self.selection.reduce(&point, &|_| 0.0)
    }

    fn restore(&self, point: Point, constants: f64) -> Point {
        let (mut point, (k, block)) = (self.selection.restore(point), &self.block);
        let factor = point.x[*k].values_mut();
        let rank = factor.len() / self.basis.len();
        let row = |j: u32| j as usize * rank..(j as usize + 1) * rank;
        for (j, combination) in (0..).zip(&self.basis) {
            let mut sum = memory::zeros(rank);
            combination
                .iter()
                .for_each(|&(i, weight)| vector::axpy(weight, &factor[row(i)], &mut sum));
            factor[row(j)].copy_from_slice(&sum);
        }
        // S·X vanishes but for the coupling of X's range to the rows that were defined.
        let (mut image, mut coupling) = (memory::zeros(factor.len()), 0.0_f64);
        for e in &block.entries {
            let weight = (e.matrix as usize).checked_sub(1).map_or(constants, |i| -point.y[i]);
            for [i, j] in
                [[e.row, e.column], [e.column, e.row]].into_iter().take(e.copies() as usize)
            {
                vector::axpy(weight * e.value, &factor[row(j)], &mut image[row(i)]);
            }
            coupling = coupling.max((weight * e.value).abs());
        }
        let is_kept = |j: &u32| self.basis[*j as usize] == [(*j, 1.0)];
        (0..self.basis.len() as u32).filter(is_kept).for_each(|j| image[row(j)].fill(0.0));
        let measured = vector::norm(&image) / vector::norm(factor);
        let coupling = if measured.is_normal() { measured } else { coupling };
        // A multiplier t leaves S short by coupling²/t, and a test of S rounds by about n·ε·t.
        let balanced = coupling / (self.basis.len() as f64 * f64::EPSILON).sqrt();
        point.y[self.constraint] = -balanced / self.stiffness;
        point
    }

    fn inflates(&self) -> bool {
        true
    }
}
