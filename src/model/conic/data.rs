//! The conic form's c, b and A, as they enter the standard form and as they are changed there.

use std::fmt::Display;
use std::ops::Range;

use super::{Cone, ConicLayout, entry_per_unit};
use crate::linalg::memory;
use crate::model::builder::check_count;
use crate::model::{Block, BlockData, Entry, Error, Problem, ProblemBuilder, Result, check_finite};

/// Each takes the `problem` that came with this layout. A change that fails changes nothing.
impl ConicLayout {
    /// Replaces c.
    pub fn set_cost(&mut self, problem: &mut Problem, c: &[f64]) -> Result<()> {
        self.check(problem)?;
        let (given, wanted) = (c.len(), problem.rhs.len());
        if given != wanted {
            return Err(Error::Data(format!("c has {given} values for {wanted} columns")));
        }
        problem.rhs = memory::guard(|| standard_rhs(c))?;
        Ok(())
    }

    /// Replaces b. A row may become absent, or cease to be.
    pub fn set_rhs(&mut self, problem: &mut Problem, b: &[f64]) -> Result<()> {
        check_rows(&self.cones, b)?;
        memory::guard(|| {
            let mut builder = self.draft(problem)?;
            let absent = self.add_b(&mut builder, b)?;
            self.carry_over(problem, &mut builder, |matrix| matrix > 0);
            self.replace_entries(problem, builder, absent)
        })
    }

    /// Replaces A by a matrix of the same size, given as in [`Conic`](super::Conic). Its entries may
    /// stand in other places.
    pub fn set_matrix<Index: Copy + Display + TryInto<usize>>(
        &mut self,
        problem: &mut Problem,
        column_starts: &[Index],
        row_indices: &[Index],
        values: &[f64],
    ) -> Result<()> {
        memory::guard(|| {
            let (mut builder, columns) = (self.draft(problem)?, 1..=problem.rhs.len());
            self.carry_over(problem, &mut builder, |matrix| !columns.contains(&matrix));
            self.add_a(&mut builder, column_starts, row_indices, values)?;
            self.replace_entries(problem, builder, memory::copied(&self.absent))
        })
    }

    /// Adds b as the matrix C, and returns the absent rows. Each of those becomes 1 ≥ 0.
    pub(super) fn add_b(&self, builder: &mut ProblemBuilder, b: &[f64]) -> Result<Vec<usize>> {
        let mut absent = Vec::new();
        for (row, (place, &value)) in self.places().zip(b).enumerate() {
            if value == f64::INFINITY && matches!(self.cones[place.block], Cone::Nonnegative(_)) {
                memory::push(&mut absent, row);
                place.add(builder, 0, 1.0);
            } else if !value.is_finite() {
                return Err(Error::Data(format!("b[{row}] is {value}, not a finite number")));
            } else if value != 0.0 {
                place.add(builder, 0, value);
            }
        }
        Ok(absent)
    }

    /// Adds each column of A as one of the Aᵢ.
    pub(super) fn add_a<Index: Copy + Display + TryInto<usize>>(
        &self,
        builder: &mut ProblemBuilder,
        column_starts: &[Index],
        row_indices: &[Index],
        values: &[f64],
    ) -> Result<()> {
        let places = memory::collect(self.places());
        let shape = [places.len(), builder.draft.rhs.len()];
        for_each_entry(shape, column_starts, row_indices, values, |row, column, value| {
            places[row].add(builder, column + 1, value);
        })
    }

    /// Puts those of these `blocks` that are not empty in place of the added ones of their kind.
    pub(super) fn replace_added(
        &mut self,
        problem: &mut Problem,
        is_replaced: fn(Block) -> bool,
        blocks: impl IntoIterator<Item = BlockData>,
    ) -> Result<()> {
        let new: Vec<_> = blocks.into_iter().filter(|block| block.shape.size() > 0).collect();
        let rows = new.iter().map(|block| block.shape.size());
        check_count("rows in all blocks", rows.fold(problem.side(), usize::saturating_add))?;
        memory::reserve(&mut problem.blocks, new.len());
        let mut added = problem.blocks.split_off(self.cones.len());
        added.truncate(self.added.len());
        added.retain(|block| !is_replaced(block.shape));
        added.extend(new);
        added.sort_by_key(|block| block.shape.is_quadratic());
        self.added = added.iter().map(|block| block.shape).collect();
        problem.blocks.extend(added);
        let idle = self.blocks().skip(problem.blocks.len());
        problem.blocks.extend(idle.map(|shape| BlockData {
            shape,
            entries: vec![],
            terms: vec![],
        }));
        Ok(())
    }

    /// Moves the entries of A in the `absent` rows, which ascend, from `problem` to this layout.
    pub(super) fn leave_out(&mut self, absent: Vec<usize>, problem: &mut Problem) {
        let (mut dormant, mut first) = (Vec::new(), 0);
        for (index, (cone, block)) in self.cones.iter().zip(&mut problem.blocks).enumerate() {
            if !absent.is_empty() && matches!(cone, Cone::Nonnegative(_)) {
                let is_absent = |entry: &mut Entry| {
                    entry.matrix > 0 && absent.binary_search(&(first + entry.row as usize)).is_ok()
                };
                let taken = block.entries.extract_if(.., is_absent);
                taken.for_each(|entry| memory::push(&mut dormant, (index, entry)));
            }
            first += cone.rows();
        }
        (self.absent, self.dormant) = (absent, dormant);
    }

    fn places(&self) -> impl Iterator<Item = Place> {
        self.cones.iter().enumerate().flat_map(|(block, cone)| {
            cone.positions().map(move |(i, j)| Place { block, position: [i as u32, j as u32] })
        })
    }

    /// The sizes of `problem`, with no entries.
    fn draft(&self, problem: &Problem) -> Result<ProblemBuilder> {
        self.check(problem)?;
        ProblemBuilder::new(&memory::collect(self.blocks()), memory::zeros(problem.rhs.len()))
    }

    /// Adds the entries of the matrices that stay, those of absent rows too.
    fn carry_over(&self, from: &Problem, to: &mut ProblemBuilder, stays: impl Fn(usize) -> bool) {
        let blocks = from.blocks[..self.cones.len()].iter().enumerate();
        let entries = blocks.flat_map(|(k, block)| block.entries.iter().map(move |&e| (k, e)));
        for (block, entry) in entries.chain(self.dormant.iter().copied()) {
            if stays(entry.matrix as usize) {
                memory::push(&mut to.draft.blocks[block].entries, entry);
            }
        }
    }

    fn replace_entries(
        &mut self,
        problem: &mut Problem,
        builder: ProblemBuilder,
        absent: Vec<usize>,
    ) -> Result<()> {
        let mut changed = builder.build()?;
        self.leave_out(absent, &mut changed);
        for (block, new) in problem.blocks[..self.cones.len()].iter_mut().zip(changed.blocks) {
            block.entries = new.entries;
        }
        Ok(())
    }
}

/// Where a row of b − Ax lies in X.
#[derive(Clone, Copy)]
struct Place {
    block: usize,
    position: [u32; 2],
}

impl Place {
    fn add(self, builder: &mut ProblemBuilder, matrix: usize, value: f64) {
        let [i, j] = self.position;
        let value = value * entry_per_unit((i as usize, j as usize));
        let entries = &mut builder.draft.blocks[self.block].entries;
        memory::push(entries, Entry::new(matrix as u32, i, j, value));
    }
}

/// −c, with no −0.
pub(super) fn standard_rhs(c: &[f64]) -> Result<Vec<f64>> {
    check_finite("c", c)?;
    Ok(memory::collect(c.iter().map(|c| 0.0 - c)))
}

/// Hands `visit` the row, column and value of each entry of a matrix in compressed sparse columns.
pub(super) fn for_each_entry<Index: Copy + Display + TryInto<usize>>(
    [rows, n]: [usize; 2],
    column_starts: &[Index],
    row_indices: &[Index],
    values: &[f64],
    mut visit: impl FnMut(usize, usize, f64),
) -> Result<()> {
    let (starts, indices, count) = (column_starts.len(), row_indices.len(), values.len());
    if starts != n + 1 {
        return Err(Error::Data(format!("{n} columns need {} column starts, not {starts}", n + 1)));
    }
    if indices != count {
        return Err(Error::Data(format!("there are {count} values but {indices} row indices")));
    }
    check_finite("values", values)?;
    let mut start = index("column_starts", column_starts, 0, 0..1)?;
    for column in 0..n {
        let end = index("column_starts", column_starts, column + 1, start..count + 1)?;
        for (k, &value) in (start..).zip(&values[start..end]) {
            visit(index("row_indices", row_indices, k, 0..rows)?, column, value);
        }
        start = end;
    }
    if start != count {
        return Err(Error::Data(format!("the columns hold {start} of {count} values")));
    }
    Ok(())
}

pub(super) fn check_rows(cones: &[Cone], b: &[f64]) -> Result<()> {
    let rows = cones.iter().fold(0_usize, |sum, cone| sum.saturating_add(cone.rows()));
    if rows != b.len() {
        return Err(Error::Data(format!("the cones have {rows} rows, but b has {}", b.len())));
    }
    Ok(())
}

/// `indices[k]`, which must lie in `range`.
fn index<Index: Copy + Display + TryInto<usize>>(
    name: &str,
    indices: &[Index],
    k: usize,
    range: Range<usize>,
) -> Result<usize> {
    indices[k].try_into().ok().filter(|index| range.contains(index)).ok_or_else(|| {
        let (given, least, limit) = (indices[k], range.start, range.end);
        Error::Data(format!(
            "{name}[{k}] is {given}, but must be at least {least} and below {limit}"
        ))
    })
}
