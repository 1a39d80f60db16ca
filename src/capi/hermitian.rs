//! The complex entries of Hermitian blocks.

use super::boundary::{LoradsSolver, Outcome, call, index, input};
use super::load::{add_entries, position};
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
            state.edit(|builder| add_entries(builder, places, values, add_entry))
        })
    }
}

fn add_entry(
    builder: &mut ProblemBuilder,
    [matrix, place @ ..]: [i64; 4],
    value: [f64; 2],
) -> Outcome {
    let (matrix, [block, row, column]) = (index("matrix", matrix)?, position(place)?);
    Ok(builder.add_complex_entry(matrix, block, row, column, value)?)
}
