//! Convex objectives.

use std::ffi::c_void;

use super::boundary::{LoradsSolver, call, input, null_argument};
use super::state::{Callback, State};
use super::types::{LoradsCode, LoradsLossCallback};
use crate::Loss;
use crate::linalg::memory;

/// Adds 1/2 sum_j weights[j] (<B_j,X> - targets[j])^2 to the objective, for j from 0 to
/// `count` - 1. Afterwards, add the entries of B_j as those of matrix m + 1 + j. NULL `weights` are
/// all 1. A problem has at most one loss.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_least_squares(
    solver: *mut LoradsSolver,
    count: usize,
    targets: *const f64,
    weights: *const f64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let targets = memory::copied(input("targets", targets, count)?);
            let weights = if weights.is_null() {
                memory::filled(count, 1.0)
            } else {
                memory::copied(input("weights", weights, count)?)
            };
            state.edit(|builder| Ok(builder.set_least_squares(targets, weights)?))
        })
    }
}

/// Adds g(<B_0,X>, <B_1,X>, ...) to the objective, for a smooth convex g of `count` samples that
/// `callback` evaluates. The B_j are given as for lorads_set_least_squares. The solver cannot check
/// that g is convex, and its proof holds only if it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_loss(
    solver: *mut LoradsSolver,
    count: usize,
    callback: LoradsLossCallback,
    user: *mut c_void,
) -> LoradsCode {
    let set = |state: &mut State| {
        callback.ok_or_else(|| null_argument("callback"))?;
        state.edit(|builder| Ok(builder.set_loss(count, Callback { function: callback, user })?))
    };
    // SAFETY: the caller's contract.
    unsafe { call(solver, set) }
}

impl Loss for Callback<LoradsLossCallback> {
    fn evaluate(&self, samples: &[f64], gradient: &mut [f64]) -> Result<f64, String> {
        assert_eq!(samples.len(), gradient.len());
        let function = self.function.ok_or("there is no callback")?;
        // A callback that forgets the value is then reported.
        let mut value = f64::NAN;
        // SAFETY: the caller's contract; both arrays have the length that is passed.
        let code = unsafe {
            function(samples.len(), samples.as_ptr(), &mut value, gradient.as_mut_ptr(), self.user)
        };
        if code == 0 { Ok(value) } else { Err(format!("the callback returned {code}")) }
    }
}
