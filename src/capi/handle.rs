//! Creating and destroying a solver, and the texts of codes.

use std::alloc::{self, Layout};
use std::ffi::{CStr, c_char};

use super::boundary::{LoradsSolver, call};
use super::types::LoradsCode;

const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "\0");

/// In the order of `LoradsCode`.
const CODE_TEXTS: [&CStr; 12] = [
    c"success",
    c"invalid argument",
    c"call out of order",
    c"invalid data",
    c"invalid parameter",
    c"input or output failed",
    c"invalid file format",
    c"out of memory",
    c"not supported",
    c"the loss function failed",
    c"internal error",
    c"unknown parameter",
];

/// In the order of `LoradsStatus`, which starts at 1.
const STATUS_TEXTS: [&CStr; 9] = [
    UNKNOWN,
    c"optimal",
    c"primal_infeasible",
    c"dual_infeasible",
    c"primal_feasible",
    c"stalled",
    c"iteration_limit",
    c"time_limit",
    c"interrupted",
];

/// In the order of `LoradsPhase`.
const PHASE_TEXTS: [&CStr; 7] =
    [c"setup", c"alm", c"admm", c"sweeps", c"interior", c"certificate", c"splitting"];

const UNKNOWN: &CStr = c"unknown";

fn look_up(texts: &[&'static CStr], value: i32) -> *const c_char {
    usize::try_from(value).ok().and_then(|i| texts.get(i)).unwrap_or(&UNKNOWN).as_ptr()
}

/// The version of the library that is running, as "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn lorads_version() -> *const c_char {
    VERSION.as_ptr().cast()
}

/// A new solver with default parameters and no problem, or NULL if memory has run out.
#[unsafe(no_mangle)]
pub extern "C" fn lorads_create() -> *mut LoradsSolver {
    // SAFETY: the layout is not empty, and the memory is written only if it was granted.
    unsafe {
        let solver = alloc::alloc(Layout::new::<LoradsSolver>()).cast::<LoradsSolver>();
        if !solver.is_null() {
            solver.write(LoradsSolver::default());
        }
        solver
    }
}

/// Frees a solver and all that it holds. Does nothing for NULL, or inside one of its callbacks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_destroy(solver: *mut LoradsSolver) {
    // SAFETY: the caller's contract. `lorads_create` allocates as a `Box` does, and a call that
    // succeeds shows that the solver is not null and not in use.
    unsafe {
        if call(solver, |_| Ok(())) == LoradsCode::LoradsOk {
            drop(Box::from_raw(solver));
        }
    }
}

/// Why the last failed call on this solver failed, or "" if none has. Never NULL. The text is valid
/// until another call fails or the solver is destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_last_error(solver: *const LoradsSolver) -> *const c_char {
    // SAFETY: the caller's contract.
    unsafe { solver.as_ref() }.map_or(c"solver is NULL".as_ptr(), |s| s.message().as_ptr())
}

/// A few words for a LoradsCode; "unknown" for any other number.
#[unsafe(no_mangle)]
pub extern "C" fn lorads_code_text(code: i32) -> *const c_char {
    look_up(&CODE_TEXTS, code)
}

/// The name of a LoradsStatus, as solution files spell it; "unknown" for any other number.
#[unsafe(no_mangle)]
pub extern "C" fn lorads_status_text(status: i32) -> *const c_char {
    look_up(&STATUS_TEXTS, status)
}

/// The name of a LoradsPhase; "unknown" for any other number.
#[unsafe(no_mangle)]
pub extern "C" fn lorads_phase_text(phase: i32) -> *const c_char {
    look_up(&PHASE_TEXTS, phase)
}

/// Whether `phase` is a `LoradsPhase`.
pub(super) fn is_phase(phase: i32) -> bool {
    usize::try_from(phase).is_ok_and(|index| index < PHASE_TEXTS.len())
}

#[cfg(test)]
mod tests {
    use super::super::types::{LoradsPhase, LoradsStatus};
    use super::*;
    use crate::{Phase, Status};

    #[test]
    fn the_texts_are_those_of_the_rust_library() {
        for status in Status::ALL {
            let text = STATUS_TEXTS[LoradsStatus::from(status) as usize];
            assert_eq!(text.to_str(), Ok(status.name()));
        }
        use Phase::*;
        for phase in [Setup, Alm, Admm, Sweeps, Interior, Certificate, Splitting] {
            assert_eq!(PHASE_TEXTS[LoradsPhase::from(phase) as usize].to_str(), Ok(phase.name()));
        }
    }
}
