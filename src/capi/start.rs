//! Warm starts. Each applies to the next solve only.

use std::ffi::c_char;

use super::boundary::{LoradsSolver, Outcome, call, file_path, index, input};
use super::state::{State, out_of_order};
use super::types::LoradsCode;
use crate::linalg::memory;
use crate::model::check_finite;
use crate::{BlockValue, Error, io};

/// Starts the next solve from the last solution. The problem's values may change in between, before
/// or after this call. Every warm start applies to one solve only.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_warm_start_last(solver: *mut LoradsSolver) -> LoradsCode {
    let set = |state: &mut State| {
        let missing =
            || out_of_order("there is no solution to start from: call lorads_solve first");
        state.start = Some(state.last.as_ref().ok_or_else(missing)?.point.duplicate());
        Ok(())
    };
    // SAFETY: the caller's contract.
    unsafe { call(solver, set) }
}

/// Starts the next solve from a solution file, which must fit the problem.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_warm_start_file(
    solver: *mut LoradsSolver,
    path: *const c_char,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            if state.is_idle() {
                return Ok(());
            }
            let (problem, path) = (state.problem()?, file_path(path)?);
            let (_, point) = match problem.share() {
                Some(share) => io::read_shared_solution_file(path, share)?,
                None => io::read_solution_file(path)?,
            };
            problem.grid.all.together(|| point.check(problem))?;
            state.start = Some(point);
            Ok(())
        })
    }
}

/// Sets y in the next solve's starting point. `length` is m. Parts of the point that no call has
/// set are 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_warm_start_y(
    solver: *mut LoradsSolver,
    y: *const f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| set_y(state, input("y", y, length)?)) }
}

/// Sets one block of X in the next solve's starting point: a factor of any rank, row after row,
/// whose rank is `length` divided by the side; or the variables of any other block, which
/// must lie in its cone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_warm_start_block(
    solver: *mut LoradsSolver,
    block: i64,
    values: *const f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            set_block(state, index("block", block)?, input("values", values, length)?)
        })
    }
}

/// The same from the values that lorads_get_x_block gives: all n * n entries of a semidefinite
/// block, of which the upper triangle is read, row after row; or the n variables of any other. A
/// block outside its cone is moved into it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_warm_start_x_block(
    solver: *mut LoradsSolver,
    block: i64,
    values: *const f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            set_dense_block(state, index("block", block)?, input("values", values, length)?)
        })
    }
}

/// Forgets any warm start that has been set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_cold_start(solver: *mut LoradsSolver) -> LoradsCode {
    let clear = |state: &mut State| {
        state.start = None;
        Ok(())
    };
    // SAFETY: the caller's contract.
    unsafe { call(solver, clear) }
}

fn set_y(state: &mut State, y: &[f64]) -> Outcome {
    let (given, wanted) = (y.len(), state.problem()?.rhs().len());
    if given != wanted {
        return Err(Error::Data(format!("y has {given} values for {wanted} constraints")).into());
    }
    check_finite("y", y)?;
    state.start_point()?.y.copy_from_slice(y);
    Ok(())
}

fn set_block(state: &mut State, block: usize, values: &[f64]) -> Outcome {
    let shape = state.problem()?.existing_block(block)?;
    let (given, size) = (values.len(), shape.real_size());
    let rank = if shape.is_semidefinite() { (given / size).max(1) } else { 1 };
    if given != size * rank {
        let text = format!("{given} values do not fill the {size} rows of block {block}");
        return Err(Error::Data(text).into());
    }
    check_finite("values", values)?;
    let value = BlockValue::with_values(shape, memory::copied(values));
    if let Some(why) = value.outside_cone() {
        return Err(Error::Data(format!("block {block}: {why}")).into());
    }
    state.start_point()?.x[block] = value;
    Ok(())
}

fn set_dense_block(state: &mut State, block: usize, values: &[f64]) -> Outcome {
    let shape = state.problem()?.existing_block(block)?;
    let (given, wanted) = (values.len(), shape.dense_len());
    if given != wanted {
        return Err(Error::Data(format!("block {block} has {wanted} values, not {given}")).into());
    }
    check_finite("values", values)?;
    let value = BlockValue::nearest(shape, memory::copied(values));
    check_finite("the nearest block", value.values())?;
    state.start_point()?.x[block] = value;
    Ok(())
}
