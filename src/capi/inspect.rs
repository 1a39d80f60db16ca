//! Reading the problem back.

use std::ffi::c_char;

use super::boundary::{
    LoradsSolver, call, file_path, index, output, store, store_all, store_struct,
};
use super::types::{LoradsBlockKind, LoradsCode, LoradsProblemInfo, norms_array};
use crate::{Block, io};

/// The sizes and norms of the problem. `size` is sizeof(LoradsProblemInfo).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_problem_info(
    solver: *const LoradsSolver,
    out: *mut LoradsProblemInfo,
    size: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let problem = state.solver()?.problem();
            let info = LoradsProblemInfo {
                constraints: problem.rhs().len() as i64,
                blocks: problem.blocks().len() as i64,
                samples: problem.samples() as i64,
                nonzeros: problem.nonzeros() as i64,
                rhs_norms: norms_array(problem.rhs_norms()),
                cost_norms: norms_array(problem.cost_norms()),
            };
            store_struct(out, size, info)
        })
    }
}

/// The side n of a semidefinite block, or -n for a block of n variables of any other kind.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_block_size(
    solver: *const LoradsSolver,
    block: i64,
    out: *mut i64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let shape = state.problem()?.existing_block(index("block", block)?)?;
            store(out, shape.size() as i64 * if shape.is_semidefinite() { 1 } else { -1 })
        })
    }
}

/// The kind of a block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_block_kind(
    solver: *const LoradsSolver,
    block: i64,
    out: *mut LoradsBlockKind,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            store(out, state.problem()?.existing_block(index("block", block)?)?.into())
        })
    }
}

/// The number of a block's exponents: 0 unless it is a power cone or its dual.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_exponent_count(
    solver: *const LoradsSolver,
    block: i64,
    out: *mut i64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let shape = state.problem()?.existing_block(index("block", block)?)?;
            store(out, exponents(&shape).len() as i64)
        })
    }
}

/// Those exponents, which add up to 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_exponents(
    solver: *const LoradsSolver,
    block: i64,
    out: *mut f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let shape = state.problem()?.existing_block(index("block", block)?)?;
            store_all(out, length, exponents(&shape))
        })
    }
}

fn exponents(block: &Block) -> &[f64] {
    if let Block::Power(cone) | Block::DualPower(cone) = block { cone.exponents() } else { &[] }
}

/// The m values of b.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_rhs(
    solver: *const LoradsSolver,
    out: *mut f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| store_all(out, length, state.problem()?.rhs())) }
}

/// The number of entries that lorads_get_entries gives for a block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_entry_count(
    solver: *const LoradsSolver,
    block: i64,
    out: *mut i64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            store(out, state.solver()?.problem().entries(index("block", block)?)?.len() as i64)
        })
    }
}

/// The nonzero sparse entries of all matrices in one block, sorted by matrix, row and column, with
/// row <= column. Each of the four buffers has room for `length`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_entries(
    solver: *const LoradsSolver,
    block: i64,
    matrices: *mut i64,
    rows: *mut i64,
    columns: *mut i64,
    values: *mut f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let entries = state.solver()?.problem().entries(index("block", block)?)?;
            let matrices = output("matrices", matrices, length, entries.len())?;
            let rows = output("rows", rows, length, entries.len())?;
            let columns = output("columns", columns, length, entries.len())?;
            let values = output("values", values, length, entries.len())?;
            for (k, (matrix, row, column, value)) in entries.enumerate() {
                (matrices[k], rows[k], columns[k]) = (matrix as i64, row as i64, column as i64);
                values[k] = value;
            }
            Ok(())
        })
    }
}

/// Writes the problem as a sparse SDPA file, whole or not at all. The format has no low-rank terms,
/// which are expanded. A loss, or a block that is neither semidefinite nor diagonal, is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_write_sdpa(
    solver: *const LoradsSolver,
    path: *const c_char,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| Ok(io::write_sdpa_file(file_path(path)?, state.solver()?.problem())?))
    }
}

/// Writes the problem as a CBF file, whole or not at all. One that came from lorads_load_conic or
/// from a CBF file keeps its objective and status. Low-rank terms are expanded; a loss is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_write_cbf(
    solver: *const LoradsSolver,
    path: *const c_char,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| Ok(io::write_cbf_file(file_path(path)?, state.solver()?.problem())?))
    }
}

/// The number of values that lorads_get_cbf_variables gives; 0 unless a CBF file was loaded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_cbf_variable_count(
    solver: *const LoradsSolver,
    out: *mut i64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let count = state.cbf_variables.as_ref().map_or(0, io::CbfVariables::count);
            store(out, i64::try_from(count).unwrap_or(i64::MAX))
        })
    }
}
