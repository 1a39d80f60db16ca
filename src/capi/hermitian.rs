//! The complex entries of Hermitian blocks.

use super::boundary::{LoradsSolver, Outcome, call, index, input};
use super::types::LoradsCode;
use crate::ProblemBuilder;

/// As lorads_add_entries, for blocks of the kind LORADS_BLOCK_HERMITIAN. Each value is added at
/// (row, column), and its conjugate at the mirror image, so the diagonal must be real. `values` has
/// 2 * `count` numbers, each real part before its imaginary part, as an array of double complex has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_add_complex_entries(
    solver: *mut LoradsSolver,
    count: usize,
    matrices: *const i64,
    blocks: *const i64,
    rows: *const i64,
    columns: *const i64,
    values: *const f64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let places = [
                input("matrices", matrices, count)?,
                input("blocks", blocks, count)?,
                input("rows", rows, count)?,
                input("columns", columns, count)?,
            ];
            let values = input("values", values.cast::<[f64; 2]>(), count)?;
            state.edit(|builder| add_entries(builder, places, values))
        })
    }
}

fn add_entries(builder: &mut ProblemBuilder, places: [&[i64]; 4], values: &[[f64; 2]]) -> Outcome {
    for (k, &value) in values.iter().enumerate() {
        if let Err(failure) = add_entry(builder, places.map(|numbers| numbers[k]), value) {
            for &block in &places[1][..k] {
                let parts = &mut builder.draft.blocks[block as usize].entries;
                parts.truncate(parts.len() - 2);
            }
            return Err(failure.at("entry", k));
        }
    }
    Ok(())
}

fn add_entry(builder: &mut ProblemBuilder, place: [i64; 4], value: [f64; 2]) -> Outcome {
    let (matrix, block) = (index("matrix", place[0])?, index("block", place[1])?);
    let (row, column) = (index("row", place[2])?, index("column", place[3])?);
    Ok(builder.add_complex_entry(matrix, block, row, column, value)?)
}
