//! The solution: the proof if there is one, and otherwise the best point seen.

use std::ffi::c_char;

use super::boundary::{Failure, LoradsSolver, Outcome, call, file_path, index, input, output};
use super::boundary::{store, store_all, store_struct};
use super::handle::is_phase;
use super::processes::write_shared;
use super::state::{State, out_of_order};
use super::types::errors_or_nan;
use super::types::{LoradsCode, LoradsInfo, LoradsPhase, LoradsPhaseInfo, LoradsStatus};
use crate::linalg::memory;
use crate::{BlockValue, Error, Factor, Solution, io};

/// How the last solve ended. Like all results, it can be read until the problem changes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_status(
    solver: *const LoradsSolver,
    out: *mut LoradsStatus,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| store(out, state.solution()?.status.into())) }
}

/// <C,X>, plus the loss if there is one. For an SDPA file it is the negative of SDPA's value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_primal_objective(
    solver: *const LoradsSolver,
    out: *mut f64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| store(out, state.solution()?.primal_objective)) }
}

/// b'y; with a loss, f(X) - <grad f(X),X> + b'y.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_dual_objective(
    solver: *const LoradsSolver,
    out: *mut f64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| store(out, state.solution()?.dual_objective)) }
}

/// The status, objectives, errors, iterations and time. `size` is sizeof(LoradsInfo).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_info(
    solver: *const LoradsSolver,
    out: *mut LoradsInfo,
    size: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| store_struct(out, size, info(state.solution()?))) }
}

/// The iterations and time of one LoradsPhase. `size` is sizeof(LoradsPhaseInfo).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_phase_info(
    solver: *const LoradsSolver,
    phase: i32,
    out: *mut LoradsPhaseInfo,
    size: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| store_struct(out, size, phase_info(state.solution()?, phase)?)) }
}

/// The m values of y. After LORADS_STATUS_PRIMAL_INFEASIBLE they are the proof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_y(
    solver: *const LoradsSolver,
    out: *mut f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| store_all(out, length, &state.solution()?.point.y)) }
}

/// The number r of columns in the factor of a semidefinite block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_rank(
    solver: *const LoradsSolver,
    block: i64,
    out: *mut i64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| store(out, factor(state, block)?.rank() as i64)) }
}

/// The n by r factor R of a semidefinite block X = RR', row after row: R(i,k) is out[i * r + k].
/// After LORADS_STATUS_DUAL_INFEASIBLE, X is the proof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_factor(
    solver: *const LoradsSolver,
    block: i64,
    out: *mut f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| store_all(out, length, factor(state, block)?.values())) }
}

/// One block of X: all n * n entries of a semidefinite block, or the n variables of any other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_x_block(
    solver: *const LoradsSolver,
    block: i64,
    out: *mut f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let value = block_value(state, block)?;
            Ok(value.fill_dense(output("out", out, length, value.shape().dense_len())?)?)
        })
    }
}

/// The same of S = C - sum_i y_i A_i. With a loss, grad f(X) takes the place of C.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_s_block(
    solver: *const LoradsSolver,
    block: i64,
    out: *mut f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let out = output("out", out, length, block_value(state, block)?.shape().dense_len())?;
            Ok(state.solution()?.fill_dense_slack(state.problem()?, block as usize, out)?)
        })
    }
}

/// The entries of one block of X at `count` positions, without forming the block. `out` has room
/// for `length`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_x_entries(
    solver: *const LoradsSolver,
    block: i64,
    count: usize,
    rows: *const i64,
    columns: *const i64,
    out: *mut f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let value = block_value(state, block)?;
            let places = positions(state, block, count, rows, columns)?;
            for (out, (row, column)) in output("out", out, length, count)?.iter_mut().zip(places) {
                *out = value.entry(row, column);
            }
            Ok(())
        })
    }
}

/// The same of S. Each call goes through the block's data, so ask for many entries at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_s_entries(
    solver: *const LoradsSolver,
    block: i64,
    count: usize,
    rows: *const i64,
    columns: *const i64,
    out: *mut f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let (solution, problem) = (state.solution()?, state.problem()?);
            let places = positions(state, block, count, rows, columns)?;
            store_all(out, length, &solution.slack_entries(problem, block as usize, &places)?)
        })
    }
}

/// The variables of a CBF file: the scalars of VAR, and then the lower triangle of each matrix of
/// PSDVAR, row after row. After LORADS_STATUS_DUAL_INFEASIBLE they are the proof, a ray.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_cbf_variables(
    solver: *const LoradsSolver,
    out: *mut f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let missing = || out_of_order("the problem did not come from a CBF file");
            let variables = state.cbf_variables.as_ref().ok_or_else(missing)?;
            store_all(out, length, &variables.values(state.problem()?, &state.solution()?.point)?)
        })
    }
}

/// Writes the status, y and X as a solution file, whole or not at all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_write_solution(
    solver: *const LoradsSolver,
    path: *const c_char,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            if state.is_idle() {
                return Ok(());
            }
            let (solution, path) = (state.solution()?, file_path(path)?);
            let file = || io::OutputFile::new(path);
            Ok(match state.problem()?.share() {
                Some(share) => write_shared(file, share, solution.status, &solution.point),
                None => file()?.write(|stream| io::write_solution_in_full(stream, solution)),
            }?)
        })
    }
}

fn info(solution: &Solution) -> LoradsInfo {
    let [primal_error, dual_error, gap, bound_error] = errors_or_nan(&solution.errors);
    LoradsInfo {
        status: solution.status.into(),
        reserved: 0,
        iterations: solution.iterations() as i64,
        seconds: solution.seconds,
        primal_objective: solution.primal_objective,
        dual_objective: solution.dual_objective,
        primal_error,
        dual_error,
        gap,
        bound_error,
        dual_violation: solution.dual_violation.unwrap_or(f64::NAN),
    }
}

fn phase_info(solution: &Solution, phase: i32) -> Outcome<LoradsPhaseInfo> {
    if !is_phase(phase) {
        return Err(Error::Data(format!("{phase} is not a LoradsPhase")).into());
    }
    let totals = solution.phases.iter().find(|t| LoradsPhase::from(t.phase) as i32 == phase);
    Ok(totals.map_or_else(LoradsPhaseInfo::default, |totals| LoradsPhaseInfo {
        iterations: totals.iterations as i64,
        inner_iterations: totals.inner_iterations as i64,
        seconds: totals.seconds,
    }))
}

fn block_value(state: &State, block: i64) -> Outcome<&BlockValue> {
    let (solution, block) = (state.solution()?, index("block", block)?);
    state.problem()?.existing_block(block)?;
    Ok(&solution.point.x[block])
}

fn factor(state: &State, block: i64) -> Outcome<&Factor> {
    match block_value(state, block)? {
        BlockValue::Factor(factor) | BlockValue::Hermitian(factor) => Ok(factor),
        vector => Err(Failure::from(Error::Data(format!(
            "block {block} is {} and has no factor: lorads_get_x_block gives its variables",
            vector.shape().kind()
        )))),
    }
}

/// # Safety
/// `rows` and `columns` are as [`input`] wants them.
unsafe fn positions(
    state: &State,
    block: i64,
    count: usize,
    rows: *const i64,
    columns: *const i64,
) -> Outcome<Vec<(usize, usize)>> {
    let (problem, block) = (state.problem()?, index("block", block)?);
    // SAFETY: promised by the caller.
    let (rows, columns) =
        unsafe { (input("rows", rows, count)?, input("columns", columns, count)?) };
    let checked = |k: usize| -> Outcome<_> {
        Ok(problem.position(block, index("row", rows[k])?, index("column", columns[k])?)?)
    };
    let mut places = memory::with_capacity(count);
    for k in 0..count {
        let (row, column) = checked(k).map_err(|failure| failure.at("entry", k))?;
        places.push((row as usize, column as usize));
    }
    Ok(places)
}
