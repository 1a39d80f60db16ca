//! The conic form of SCS and Clarabel.

use super::boundary::{Failure, LoradsSolver, Outcome, call, index, input, output, store};
use super::state::{Model, State, out_of_order};
use super::types::{LoradsCode, LoradsCone, LoradsStatus};
use crate::linalg::memory;
use crate::model::check_finite;
use crate::{BlockValue, Cone, Conic, ConicLayout, Error, Point, Problem, Solver};

/// Loads the problem: minimise c'x subject to s = b - Ax in K, as SCS and Clarabel take it. A is
/// `m` by `n`, in compressed sparse columns counted from 0, so `column_starts` has n + 1 elements.
/// Repeated entries add up. K is `cones` cones in the order of the rows, each with a LoradsCone and
/// a size, which may be 0. A row of a nonnegative cone whose b is +infinity is absent.
///
/// From here on the status, objectives, errors and log are those of this problem. It is the
/// standard form's dual, with one block for each cone that is not empty. The calls without "conic"
/// in their names that change a problem or give y, X and S still speak of the standard form. On
/// success any earlier problem and solution are gone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_load_conic(
    solver: *mut LoradsSolver,
    n: usize,
    c: *const f64,
    m: usize,
    b: *const f64,
    column_starts: *const i64,
    row_indices: *const i64,
    values: *const f64,
    cones: usize,
    kinds: *const i32,
    sizes: *const i64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let (c, b) = (input("c", c, n)?, input("b", b, m)?);
            let (column_starts, row_indices, values) =
                columns(n, column_starts, row_indices, values)?;
            let cones = &cone_list(input("kinds", kinds, cones)?, input("sizes", sizes, cones)?)?;
            let (problem, layout) =
                Conic { c, b, column_starts, row_indices, values, cones }.to_problem()?;
            state.replace_problem(Model::Ready(Box::new(Solver::new(problem))));
            state.conic = Some(layout);
            Ok(())
        })
    }
}

/// Replaces the `n` values of c in a problem from lorads_load_conic. After this call and the next
/// two, lorads_warm_start_last still has the last solution.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_conic_cost(
    solver: *mut LoradsSolver,
    c: *const f64,
    n: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { change(solver, |layout, problem| Ok(layout.set_cost(problem, input("c", c, n)?)?)) }
}

/// Replaces its `m` values of b. A row may become absent, or cease to be.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_conic_rhs(
    solver: *mut LoradsSolver,
    b: *const f64,
    m: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { change(solver, |layout, problem| Ok(layout.set_rhs(problem, input("b", b, m)?)?)) }
}

/// Replaces its A by a matrix of the same size, whose entries may stand in other places.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_conic_matrix(
    solver: *mut LoradsSolver,
    n: usize,
    column_starts: *const i64,
    row_indices: *const i64,
    values: *const f64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        change(solver, |layout, problem| {
            let (starts, rows, values) = columns(n, column_starts, row_indices, values)?;
            Ok(layout.set_matrix(problem, starts, rows, values)?)
        })
    }
}

/// The solution of a problem from lorads_load_conic: its status, c'x, the n values of x, and the m
/// values each of y and s, where y is in the dual cone and A'y + c = 0. Any of the five may be NULL.
///
/// After LORADS_STATUS_PRIMAL_INFEASIBLE the objective is +infinity, and y is the proof: A'y = 0 and
/// b'y = -1. After LORADS_STATUS_DUAL_INFEASIBLE it is -infinity, and x and s are the proof:
/// s = -Ax is in K and c'x = -1. The rest is then 0. The objective follows
/// lorads_report_objective_as, its infinities too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_conic_solution(
    solver: *const LoradsSolver,
    status: *mut LoradsStatus,
    objective: *mut f64,
    x: *mut f64,
    n: usize,
    y: *mut f64,
    s: *mut f64,
    m: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let found = layout(state)?.solution(state.problem()?, state.solution()?)?;
            // Nothing is written until every buffer has passed.
            let mut copies = Vec::new();
            for (name, out, length, values) in
                [("x", x, n, &found.x), ("y", y, m, &found.y), ("s", s, m, &found.s)]
            {
                if !out.is_null() {
                    copies.push((output(name, out, length, values.len())?, values));
                }
            }
            if !status.is_null() {
                store(status, found.status.into())?;
            }
            if !objective.is_null() {
                store(objective, found.objective)?;
            }
            copies.into_iter().for_each(|(out, values)| out.copy_from_slice(values));
            Ok(())
        })
    }
}

/// Starts the next solve of a problem from lorads_load_conic from the `n` values of x and the `m`
/// of y. A y outside the dual cone is moved into it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_warm_start_conic(
    solver: *mut LoradsSolver,
    x: *const f64,
    n: usize,
    y: *const f64,
    m: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let x = checked_x(state, input("x", x, n)?)?;
            let blocks = checked_y(state, input("y", y, m)?)?;
            state.start = Some(Point { x: blocks, y: x });
            Ok(())
        })
    }
}

/// Sets only x in that start. A side that no call has set is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_warm_start_conic_x(
    solver: *mut LoradsSolver,
    x: *const f64,
    n: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            state.start_point()?.y = checked_x(state, input("x", x, n)?)?;
            Ok(())
        })
    }
}

/// Sets only y.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_warm_start_conic_y(
    solver: *mut LoradsSolver,
    y: *const f64,
    m: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            state.start_point()?.x = checked_y(state, input("y", y, m)?)?;
            Ok(())
        })
    }
}

/// The standard form's y.
fn checked_x(state: &State, x: &[f64]) -> Outcome<Vec<f64>> {
    layout(state)?;
    let (given, wanted) = (x.len(), state.problem()?.rhs().len());
    if given != wanted {
        return Err(Error::Data(format!("x has {given} values for {wanted} columns")).into());
    }
    check_finite("x", x)?;
    Ok(memory::copied(x))
}

/// The standard form's X.
fn checked_y(state: &State, y: &[f64]) -> Outcome<Vec<BlockValue>> {
    let blocks = layout(state)?.start_blocks(y)?;
    blocks.iter().try_for_each(|block| check_finite("the nearest y", block.values()))?;
    Ok(blocks)
}

fn not_conic() -> Failure {
    out_of_order("there is no conic problem: call lorads_load_conic first")
}

fn layout(state: &State) -> Outcome<&ConicLayout> {
    state.conic.as_ref().ok_or_else(not_conic)
}

/// # Safety
/// As for [`call`].
unsafe fn change(
    solver: *mut LoradsSolver,
    body: impl FnOnce(&mut ConicLayout, &mut Problem) -> Outcome,
) -> LoradsCode {
    let apply = |state: &mut State| {
        body(state.conic.as_mut().ok_or_else(not_conic)?, &mut state.model.draft()?.draft)?;
        state.changed = true;
        Ok(())
    };
    // SAFETY: promised by the caller.
    unsafe { call(solver, apply) }
}

/// The three arrays of a matrix of `n` compressed sparse columns.
///
/// # Safety
/// They are as [`input`] wants them.
unsafe fn columns<'a>(
    n: usize,
    starts: *const i64,
    rows: *const i64,
    values: *const f64,
) -> Outcome<(&'a [i64], &'a [i64], &'a [f64])> {
    // SAFETY: promised by the caller.
    unsafe {
        let starts = input("column_starts", starts, n.saturating_add(1))?;
        let count = index("the last of column_starts", starts[n])?;
        Ok((starts, input("row_indices", rows, count)?, input("values", values, count)?))
    }
}

fn cone_list(kinds: &[i32], sizes: &[i64]) -> Outcome<Vec<Cone>> {
    use LoradsCone::*;
    let cone = |kind: i32, size: i64| -> Outcome<Cone> {
        let size = index("its size", size)?;
        let known = [
            (LoradsConeZero, Cone::Zero(size)),
            (LoradsConeNonnegative, Cone::Nonnegative(size)),
            (LoradsConeSecondOrder, Cone::SecondOrder(size)),
            (LoradsConeSemidefiniteLower, Cone::SemidefiniteLower(size)),
            (LoradsConeSemidefiniteUpper, Cone::SemidefiniteUpper(size)),
        ];
        let found = known.into_iter().find(|&(number, _)| number as i32 == kind);
        Ok(found.ok_or_else(|| Error::Data(format!("{kind} is not a LoradsCone")))?.1)
    };
    let mut cones = memory::with_capacity(kinds.len());
    for (k, (&kind, &size)) in kinds.iter().zip(sizes).enumerate() {
        cones.push(cone(kind, size).map_err(|failure| failure.at("cone", k))?);
    }
    Ok(cones)
}
