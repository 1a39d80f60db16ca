//! Verified bounds, and the digits beyond double precision.

use std::ffi::c_char;

use super::boundary::{
    LoradsSolver, Outcome, c_string, call, index, output, store_all, store_struct,
};
use super::state::{State, out_of_order};
use super::types::LoradsCode;
use crate::linalg::dense::Scalar;
use crate::linalg::wide::Wide;
use crate::{Point, Solution};

/// What a result has beyond LoradsInfo. A number's tail is what its double lacks: the two add up to
/// 31 digits. Each flag is 0 or 1.
#[repr(C)]
pub struct LoradsAccuracy {
    /// With the parameter "verify": the optimum is at least this. -INFINITY if that was not shown.
    pub lower_bound: f64,
    /// Likewise at most this, or INFINITY.
    pub upper_bound: f64,
    /// The tail of the primal objective, or 0.
    pub primal_objective_tail: f64,
    /// The same of the dual objective.
    pub dual_objective_tail: f64,
    /// Whether the solve had the parameter "verify".
    pub has_verification: i32,
    /// Whether a status of infeasibility is verified.
    pub is_infeasible: i32,
    /// Whether the point has tails, as it does for a phase2Tol under 1e-14. A file is read to that
    /// precision if phase2Tol is set before it is loaded.
    pub has_tails: i32,
    /// Whether the point is proved optimal only with its tails.
    pub needs_tails: i32,
}

/// The verified bounds and the objectives' tails. `size` is sizeof(LoradsAccuracy).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_accuracy(
    solver: *const LoradsSolver,
    out: *mut LoradsAccuracy,
    size: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| store_struct(out, size, accuracy(state.solution()?))) }
}

/// What could not be verified and why, one line each. A text that does not fit is cut short; 1024
/// bytes are enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_verification_notes(
    solver: *const LoradsSolver,
    out: *mut c_char,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let notes = state.solution()?.verification.as_ref().map(|own| own.notes.join("\n"));
            let mut bytes = c_string(&notes.unwrap_or_default()).into_bytes();
            bytes.truncate(length.saturating_sub(1));
            bytes.push(0);
            output("out", out.cast(), length, bytes.len())?.copy_from_slice(&bytes);
            Ok(())
        })
    }
}

/// The tails of the m values of y.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_y_tails(
    solver: *const LoradsSolver,
    out: *mut f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| store_all(out, length, &tails(state)?.y)) }
}

/// The tails of a semidefinite block's factor, laid out as by lorads_get_factor, or of the
/// variables of any other block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_block_tails(
    solver: *const LoradsSolver,
    block: i64,
    out: *mut f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let (tails, block) = (tails(state)?, index("block", block)?);
            state.problem()?.existing_block(block)?;
            store_all(out, length, tails.x[block].values())
        })
    }
}

fn tails(state: &State) -> Outcome<&Point> {
    let missing = || out_of_order("the point has no tails: solve with a phase2Tol under 1e-14");
    state.solution()?.tails().ok_or_else(missing)
}

fn accuracy(solution: &Solution) -> LoradsAccuracy {
    let verification = solution.verification.clone().unwrap_or_default();
    let tail = |side: usize, rounded: f64| {
        solution
            .digits
            .as_ref()
            .map_or(0.0, |own| (own.objectives[side] - Wide::of(rounded)).to_f64())
    };
    LoradsAccuracy {
        lower_bound: verification.lower_bound.unwrap_or(f64::NEG_INFINITY),
        upper_bound: verification.upper_bound.unwrap_or(f64::INFINITY),
        primal_objective_tail: tail(0, solution.primal_objective),
        dual_objective_tail: tail(1, solution.dual_objective),
        has_verification: solution.verification.is_some().into(),
        is_infeasible: verification.is_infeasible.into(),
        has_tails: solution.tails().is_some().into(),
        needs_tails: solution.needs_tails().into(),
    }
}
