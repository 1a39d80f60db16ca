//! The objective's ½xᵀPx. With RᵀR = P it is a quadratic block whose part of S is −Rx.

use std::fmt::Display;

use super::ConicLayout;
use super::data::for_each_entry;
use crate::linalg::memory;
use crate::linalg::sparse::semidefinite::{self, Triplet};
use crate::model::builder::merge_repeats;
use crate::model::{Block, BlockData, Entry, Error, Problem, Result, Statement};

/// The share of √(PᵢᵢPⱼⱼ) by which rounding may have set Pᵢⱼ apart from Pⱼᵢ.
const ASYMMETRY: f64 = 1e-10;

impl ConicLayout {
    /// Makes the objective ½xᵀPx + cᵀx, or replaces its P: an n × n positive semidefinite matrix,
    /// given as A is in [`Conic`](super::Conic). Give one triangle, as SCS and Clarabel take it,
    /// or all of a symmetric matrix. A negative eigenvalue that is only rounding counts as 0.
    pub fn set_quadratic<Index: Copy + Display + TryInto<usize>>(
        &mut self,
        problem: &mut Problem,
        column_starts: &[Index],
        row_indices: &[Index],
        values: &[f64],
    ) -> Result<()> {
        memory::guard(|| {
            self.check(problem)?;
            let (n, mut triangles) = (problem.rhs.len(), [Vec::new(), Vec::new()]);
            for_each_entry([n, n], column_starts, row_indices, values, |i, j, value| {
                let entry = Entry::new(0, i as u32, j as u32, value);
                memory::push(&mut triangles[usize::from(i > j)], entry);
            })?;
            let upper = upper_triangle(n, triangles)?;
            let root = semidefinite::root(n, &upper).map_err(|j| {
                Error::Data(format!(
                    "P is not positive semidefinite, so the objective is not convex: it curves downwards in a direction that moves x[{j}]"
                ))
            })?;
            let entry = |&(k, j, value): &Triplet| Entry::new(j + 1, k, k, value);
            let mut entries = memory::collect(root.entries.iter().map(entry));
            merge_repeats(&mut entries);
            // Only the root of a diagonal P is known to be right to a rounding.
            let is_root = |(&(i, j, square), e): (&Triplet, &Entry)| {
                let miss = (e.value * e.value - square).abs();
                i == j && e.matrix == j + 1 && miss <= Statement::ROUNDING_OF_ROOTS * square
            };
            let is_diagonal = [entries.len(), root.rank] == [upper.len(); 2]
                && upper.iter().zip(&entries).all(is_root);
            let rounding = match is_diagonal {
                true if upper.is_empty() => self.rounding(),
                true => Statement::ROUNDING_OF_ROOTS,
                false => f64::INFINITY,
            };
            let block = BlockData { shape: Block::Quadratic(root.rank), entries, terms: vec![] };
            self.replace_added(problem, Block::is_quadratic, [block])?;
            problem.statement.rounding = rounding;
            Ok(())
        })
    }
}

/// P's upper triangle, from the entries that were given in it and those that were given below it.
fn upper_triangle(n: usize, mut triangles: [Vec<Entry>; 2]) -> Result<Vec<Triplet>> {
    triangles.iter_mut().for_each(merge_repeats);
    if let Some(Entry { row, column, .. }) =
        triangles.iter().flatten().find(|e| !e.value.is_finite())
    {
        return Err(Error::Data(format!("the repeats of P[{row}, {column}] overflow when added")));
    }
    let [mut upper, lower] = triangles;
    if !lower.is_empty() && upper.iter().any(|e| e.row != e.column) {
        check_symmetry(n, &upper, &lower)?;
    } else {
        memory::reserve(&mut upper, lower.len());
        upper.extend(lower);
    }
    Ok(memory::collect(upper.iter().map(|e| (e.row, e.column, e.value))))
}

fn check_symmetry(n: usize, upper: &[Entry], lower: &[Entry]) -> Result<()> {
    let mut units = memory::zeros(n);
    for entry in upper.iter().filter(|e| e.row == e.column) {
        units[entry.row as usize] = entry.value.abs().sqrt();
    }
    let value = |entries: &[Entry], at: &Entry| {
        entries.binary_search_by_key(&at.key(), Entry::key).map_or(0.0, |k| entries[k].value)
    };
    for entry in upper.iter().filter(|e| e.row != e.column).chain(lower) {
        let (i, j) = (entry.row as usize, entry.column as usize);
        let (above, below) = (value(upper, entry), value(lower, entry));
        if (above - below).abs() > ASYMMETRY * units[i] * units[j] {
            return Err(Error::Data(format!(
                "P is not symmetric: P[{i}, {j}] is {above}, but P[{j}, {i}] is {below}"
            )));
        }
    }
    Ok(())
}
