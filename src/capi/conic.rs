//! The conic form of SCS and Clarabel.

use std::ptr::null;

use super::boundary::{Failure, LoradsSolver, Outcome, call, index, input, output, store};
use super::shapes::{self, Shapes};
use super::state::{Model, State, out_of_order};
use super::types::{LoradsCode, LoradsStatus};
use crate::linalg::memory;
use crate::model::check_finite;
use crate::{BlockValue, Conic, ConicLayout, Error, Point, Problem, Solver};

/// Loads the problem: minimise c'x subject to s = b - Ax in K, as SCS and Clarabel take it. A is
/// `m` by `n`, in compressed sparse columns counted from 0, so `column_starts` has n + 1 elements.
/// Repeated entries add up. K is `cones` cones in the order of the rows, each with a LoradsCone and
/// a size, which may be 0 but is 3 for an exponential cone. A row of a nonnegative cone whose
/// b is +infinity is absent.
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
        lorads_load_conic_with_exponents(
            solver,
            n,
            c,
            m,
            b,
            column_starts,
            row_indices,
            values,
            cones,
            kinds,
            sizes,
            null(),
            null(),
            0,
        )
    }
}

/// The same with power cones. Cone k has `exponent_counts[k]` exponents, which is 0 unless it is a
/// power cone or its dual. `exponents` holds all `length` of them, cone after cone. They are
/// positive, and each cone's are divided by their sum.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_load_conic_with_exponents(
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
    exponent_counts: *const i64,
    exponents: *const f64,
    length: usize,
) -> LoradsCode {
    let shapes = Shapes { count: cones, kinds, sizes, exponent_counts, exponents, length };
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let (c, b) = (input("c", c, n)?, input("b", b, m)?);
            let (column_starts, row_indices, values) =
                columns(n, column_starts, row_indices, values)?;
            let cones = &shapes.read("cone", shapes::cone)?;
            let (problem, layout) =
                Conic { c, b, column_starts, row_indices, values, cones }.to_problem()?;
            state.replace_problem(Model::Ready(Box::new(Solver::new(problem))));
            state.conic = Some(layout);
            Ok(())
        })
    }
}

/// Replaces the `n` values of c in a problem from lorads_load_conic. After this call and the next
/// four, lorads_warm_start_last still has the last solution.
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

/// Makes its objective x'Px / 2 + c'x, or replaces P: an `n` by `n` positive semidefinite matrix,
/// given as A is. Give one triangle, as SCS and Clarabel take it, or all of a symmetric matrix. A
/// negative eigenvalue that is only rounding counts as 0; any other is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_conic_quadratic(
    solver: *mut LoradsSolver,
    n: usize,
    column_starts: *const i64,
    row_indices: *const i64,
    values: *const f64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        reshape(solver, |layout, problem| {
            let (starts, rows, values) = columns(n, column_starts, row_indices, values)?;
            Ok(layout.set_quadratic(problem, starts, rows, values)?)
        })
    }
}

/// Keeps its x between these `n` values each, in place of any earlier bounds. -infinity and
/// +infinity are no bound. A lower bound above its upper one makes the problem infeasible.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_conic_bounds(
    solver: *mut LoradsSolver,
    lower: *const f64,
    upper: *const f64,
    n: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        reshape(solver, |layout, problem| {
            Ok(layout.set_bounds(problem, input("lower", lower, n)?, input("upper", upper, n)?)?)
        })
    }
}

/// The solution of a problem from lorads_load_conic: its status and objective, the n values of x, and
/// the m values each of y and s. y is in the dual cone, and without bounds Px + c + A'y = 0. Any of
/// the five may be NULL.
///
/// After LORADS_STATUS_PRIMAL_INFEASIBLE the objective is +infinity, and y is the proof: A'y = 0 and
/// b'y = -1. After LORADS_STATUS_DUAL_INFEASIBLE it is -infinity, and x and s are the proof:
/// s = -Ax is in K, Px = 0 and c'x = -1. The rest is then 0. In both proofs each bound counts as a row
/// of b - Ax >= 0. The objective follows lorads_report_objective_as, its infinities too.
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

/// The `n` multipliers each of the lower and the upper bounds. They are nonnegative, 0 where there is
/// no bound, and Px + c + A'y = lower - upper.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_conic_bound_multipliers(
    solver: *const LoradsSolver,
    lower: *mut f64,
    upper: *mut f64,
    n: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let found = layout(state)?.solution(state.problem()?, state.solution()?)?;
            let lower = output("lower", lower, n, found.x.len())?;
            output("upper", upper, n, found.x.len())?.copy_from_slice(&found.upper);
            lower.copy_from_slice(&found.lower);
            Ok(())
        })
    }
}

/// Starts the next solve of a problem from lorads_load_conic from the `n` values of x and the `m`
/// of y. A y outside the dual cone is moved into it. The multipliers of any bounds follow from them.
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
            complete(state, false)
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
            complete(state, false)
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
            complete(state, false)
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
    // SAFETY: promised by the caller.
    unsafe { call(solver, |state| apply(state, body)) }
}

/// A change that may give the problem other blocks.
///
/// # Safety
/// As for [`call`].
unsafe fn reshape(
    solver: *mut LoradsSolver,
    body: impl FnOnce(&mut ConicLayout, &mut Problem) -> Outcome,
) -> LoradsCode {
    // SAFETY: promised by the caller.
    unsafe { call(solver, |state| apply(state, body).and_then(|()| complete(state, true))) }
}

fn apply(
    state: &mut State,
    body: impl FnOnce(&mut ConicLayout, &mut Problem) -> Outcome,
) -> Outcome {
    layout(state)?;
    state.finish()?;
    body(state.conic.as_mut().ok_or_else(not_conic)?, state.model.ready()?.problem_mut())?;
    state.changed = true;
    Ok(())
}

/// Fits the next start to the bounds and to P, and if asked the last solution, which may become one.
fn complete(state: &mut State, last_too: bool) -> Outcome {
    state.finish()?;
    let (layout, solver) = (state.conic.as_ref().ok_or_else(not_conic)?, state.model.ready()?);
    let last = state.last.as_mut().filter(|_| last_too).map(|last| &mut last.point);
    let mut points = state.start.iter_mut().chain(last);
    Ok(points.try_for_each(|point| layout.complete(solver.problem(), point))?)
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
