//! A file as one side of the standard form. With z for the slack,
//!
//! - as the primal, X holds x ∈ K and z ∈ L, and the constraints are Ax − z = −b;
//! - as the dual, y is x, X holds w ∈ L* and z ∈ K*, and the constraints are −Aᵀw − z = −c, at the
//!   cost bᵀw.
//!
//! So one space becomes blocks and the other constraints, and the two ways differ only in signs.

use super::placement::{CbfVariables, Piece, Placement, Sizes, Spot, exact_weight};
use super::{Coefficient, Cone, File, Space, TABLES, triangle};
use crate::io::exact::{self, Given};
use crate::io::text::fault;
use crate::io::{Duplicates, Loaded, padding};
use crate::linalg::dense::Scalar;
use crate::linalg::memory;
use crate::linalg::wide::Wide;
use crate::model::{Block, MAX_SIZE, Problem, ProblemBuilder, Result, Statement, Tails};

/// A constraint takes its right-hand side and the entry of its slack.
const BYTES_PER_ROW: f64 = 32.0;

pub fn to_standard_form(file: File, keeps_tails: bool) -> Result<Loaded> {
    let dual = slacks(&file.variables) < slacks(&file.constraints) - copies(&file);
    let statement = Statement { dual, negated: dual != file.maximise, ..Statement::default() };
    let sense = if statement.negated { -1.0 } else { 1.0 };
    let mut sizes = Sizes::default();
    let (blocks, rows) = statement.sides(&file.variables, &file.constraints);
    let blocks = Placement::new(blocks, dual, false, &mut sizes);
    let rows = Placement::new(rows, dual, true, &mut sizes);
    // c₀ is the cost of a variable that is fixed at 1, so that the gap is judged against the
    // objective that is reported, even where c₀ cancels the rest of it.
    let has_one = file.constant != 0.0 || sizes.blocks.is_empty();
    let one = has_one.then(|| sizes.add(Block::Diagonal(1)));
    let constraints = sizes.rows.saturating_add(has_one.into());
    check_sizes(&file, &sizes.blocks, constraints, rows.matrix_rows())?;
    memory::admit(BYTES_PER_ROW * constraints as f64);
    let mut builder = ProblemBuilder::new(&sizes.blocks, memory::zeros(constraints))?;
    let mut given = Vec::new();
    if let Some((block, k)) = one {
        builder.draft.rhs[sizes.rows] = 1.0;
        builder.add_entry(sizes.rows + 1, block, k, k, 1.0)?;
        builder.add_entry(0, block, k, k, sense * file.constant)?;
        let (key, value) = ((0, k as u32, k as u32), Wide::sum(file.constant, file.constant_tail));
        given.extend(keeps_tails.then(|| Given {
            block,
            key,
            is_lower: false,
            value: value.times(sense),
        }));
    }
    for spot in rows.pieces.iter().flat_map(Piece::spots) {
        if let Some((row, (block, i, j))) = spot.row().zip(spot.entry()) {
            builder.add_entry(row + 1, block, i, j, -1.0)?;
        }
    }
    let exact = keeps_tails.then(|| (given, memory::filled(constraints, Wide::ZERO)));
    let mut draft = Draft { builder, exact, is_rounded: false, has_sums: false };
    for (table, coefficients) in TABLES.into_iter().zip(file.coefficients) {
        let sign = match (table.constraint, table.variable) {
            (None, _) => sense,
            (_, None) => statement.sides(-1.0, 1.0).0,
            _ => statement.sides(1.0, -1.0).0,
        };
        for Coefficient { indices, value, tail, line } in coefficients {
            let [constraint, variable, position @ ..] = indices.map(|index| index as usize);
            let (in_blocks, in_rows) =
                statement.sides((table.variable, variable), (table.constraint, constraint));
            // An absent index stands for the cost, or for the right-hand side.
            let [entries, rows] =
                [(&blocks, in_blocks), (&rows, in_rows)].map(|(of, (kind, k))| {
                    let terms = kind.map(|kind| of.terms(kind, k, position)).into_iter().flatten();
                    let terms = terms.map(|(spot, weight)| (Some(spot), weight));
                    terms.chain(kind.is_none().then_some((None, 1.0)))
                });
            for (row, left) in rows {
                for (entry, right) in entries.clone() {
                    draft.add(row, entry, sign * left * right, [value, tail], line)?;
                }
            }
        }
    }
    Ok(Loaded {
        problem: draft.finish(statement)?,
        warnings: file.warnings,
        cbf_variables: Some(CbfVariables(statement.sides(blocks, rows).0)),
    })
}

/// The variables that `space` adds if it becomes the constraints.
fn slacks(space: &Space) -> usize {
    let conic = space.cones.iter().filter(|(cone, _)| !matches!(cone, Cone::Free | Cone::Zero));
    let lengths = conic.map(|&(_, size)| size).chain(space.sides.iter().map(|&n| triangle(n)));
    lengths.fold(0, usize::saturating_add)
}

/// The free variables that some slack merely copies. That is how CBLIB and JuMP put a variable in a
/// cone, and presolve makes the two one again.
fn copies(file: &File) -> usize {
    let [_, _, of_matrices, of_scalars, ..] = &file.coefficients;
    let (of_row, of_variable) = (cone_finder(&file.constraints), cone_finder(&file.variables));
    let rows = of_scalars.chunk_by(|a, b| a.indices[0] == b.indices[0]);
    let mut copied = memory::collect(rows.filter_map(|coefficients| {
        let [Coefficient { indices: [row, variable, ..], .. }] = *coefficients else { return None };
        let is_copy = !matches!(of_row(row), Cone::Free | Cone::Zero)
            && of_variable(variable) == Cone::Free
            && of_matrices.binary_search_by_key(&row, |c| c.indices[0]).is_err();
        is_copy.then_some(variable)
    }));
    copied.sort_unstable();
    copied.dedup();
    copied.len()
}

/// Gives the cone that holds a scalar of `space`.
fn cone_finder(space: &Space) -> impl Fn(u32) -> Cone {
    let ends = memory::collect(space.cones.iter().scan(0, |end, &(_, size)| {
        *end += size;
        Some(*end)
    }));
    move |index| space.cones[ends.partition_point(|&end| end <= index as usize)].0
}

/// `matrix_rows` are the rows of the matrices that became constraints, one for each entry.
fn check_sizes(file: &File, blocks: &[Block], rows: usize, matrix_rows: usize) -> Result<()> {
    let side = blocks.iter().fold(0_usize, |sum, block| sum.saturating_add(block.size()));
    if rows.max(side) > MAX_SIZE {
        return Err(fault(
            1,
            format!(
                "this CBF file needs {rows} constraints and {side} rows of X; the limit is {MAX_SIZE}"
            ),
        ));
    }
    let reached = padding::rows_reached(file.coefficients.iter().map(Vec::len).sum());
    // Between two rows of a matrix that have data, an entry of 0 is data too.
    padding::check(1, "constraints", rows, reached + triangle(matrix_rows.min(reached)))?;
    padding::check(1, "variables and slacks", side, reached)
}

/// The standard form so far.
struct Draft {
    builder: ProblemBuilder,
    /// If tails are kept, the entries and b with all their digits.
    exact: Option<(Vec<Given>, Vec<Wide>)>,
    /// Whether any value has been multiplied by √2, and whether any two have been added.
    is_rounded: bool,
    has_sums: bool,
}

impl Draft {
    /// Adds `weight`·`value` to a constraint or else the cost, times an entry of X or else to the
    /// right-hand side. What has no place in the standard form is left out.
    fn add(
        &mut self,
        row: Option<Spot>,
        entry: Option<Spot>,
        weight: f64,
        [value, tail]: [f64; 2],
        line: u64,
    ) -> Result<()> {
        let matrix = row.map_or(Some(0), |spot| Some(spot.row()? + 1));
        let Some(matrix) = matrix.filter(|_| value != 0.0) else { return Ok(()) };
        let finite = |value: f64| match value.is_finite() {
            true => Ok(value),
            false => {
                Err(fault(line, "this value overflows in the standard form; rescale the data"))
            }
        };
        let weight = weight / entry.map_or(1.0, Spot::copies);
        self.is_rounded |= ![0.5, 1.0, 2.0].contains(&weight.abs());
        let exactly = || Wide::sum(value, tail) * exact_weight(weight);
        match entry.map(Spot::entry) {
            None => {
                let rhs = &mut self.builder.draft.rhs[matrix - 1];
                self.has_sums |= *rhs != 0.0;
                *rhs = finite(*rhs + weight * value)?;
                self.exact.iter_mut().for_each(|(_, rhs)| rhs[matrix - 1] += exactly());
            }
            Some(Some((block, i, j))) => {
                self.builder.add_entry(matrix, block, i, j, finite(weight * value)?)?;
                if let Some((given, _)) = &mut self.exact {
                    let key = (matrix as u32, i as u32, j as u32);
                    memory::push(given, Given { block, key, is_lower: false, value: exactly() });
                }
            }
            Some(None) => {}
        }
        Ok(())
    }

    fn finish(self, statement: Statement) -> Result<Problem> {
        let terms = self.builder.draft.blocks.iter().flat_map(|block| &block.entries);
        let terms = terms.filter(|entry| entry.value != 0.0).count();
        let problem = self.builder.build()?;
        let rounding = match self.is_rounded {
            true if self.has_sums || problem.nonzeros() < terms => f64::INFINITY,
            true => Statement::ROUNDING_OF_ROOTS,
            false => 0.0,
        };
        let tails = self.exact.map_or_else(Tails::default, |(given, rhs)| {
            // The row that fixes a variable at 1 is not in the file.
            let tail = |(&exact, &held): (&Wide, &f64)| {
                if exact == Wide::ZERO { 0.0 } else { (exact - Wide::of(held)).to_f64() }
            };
            let rhs = memory::collect(rhs.iter().zip(&problem.rhs).map(tail));
            Tails { rhs, blocks: exact::tails(given, &problem.blocks, Duplicates::Sum) }
        });
        Ok(Problem {
            statement: Statement { rounding, rounds_all: self.is_rounded, ..statement },
            tails,
            ..problem
        })
    }
}
