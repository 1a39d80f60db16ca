//! The guard around every call, and the only code that turns a caller's pointer into a reference.

use std::ffi::{CStr, CString, c_char};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{ptr, slice};

use super::state::State;
use super::types::LoradsCode::{self, *};
use crate::Error;
use crate::linalg::memory::{self, OutOfMemory};

/// A problem, its parameters and its last solution.
#[derive(Default)]
pub struct LoradsSolver {
    /// Outside the lock, so that a signal handler can set it during a solve.
    pub(super) interrupt: AtomicBool,
    /// Only ever tried: a second caller, such as a callback, is refused and never waits.
    pub(super) state: Mutex<State>,
    message: Mutex<CString>,
}

impl LoradsSolver {
    pub(super) fn message(&self) -> MutexGuard<'_, CString> {
        self.message.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Why a call failed.
pub struct Failure {
    code: LoradsCode,
    message: String,
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub fn new(code: LoradsCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// Says which element of the caller's arrays is at fault.
    pub fn at(self, noun: &str, index: usize) -> Self {
        Self { message: format!("{noun} {index}: {}", self.message), ..self }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::Io { .. } => LoradsErrorIo,
            Error::Format { .. } => LoradsErrorFormat,
            Error::Data(_) => LoradsErrorData,
            Error::Setting(_) => LoradsErrorParam,
            Error::Unsupported(_) => LoradsErrorUnsupported,
            Error::Loss(_) => LoradsErrorLoss,
            Error::OutOfMemory { .. } => LoradsErrorMemory,
        };
        Self::new(code, error.to_string())
    }
}

impl From<OutOfMemory> for Failure {
    fn from(refusal: OutOfMemory) -> Self {
        Error::from(refusal).into()
    }
}

/// Runs `body` on the solver's state. Any failure, a panic too, becomes a code and a message.
///
/// # Safety
/// `solver` is null or came from `lorads_create` and has not been destroyed.
pub unsafe fn call(
    solver: *const LoradsSolver,
    body: impl FnOnce(&mut State) -> Outcome,
) -> LoradsCode {
    // SAFETY: promised by the caller.
    let Some(solver) = (unsafe { solver.as_ref() }) else { return LoradsErrorArgument };
    let outcome = match solver.state.try_lock() {
        Ok(mut state) => without_panic(|| body(&mut state)),
        Err(_) => Err(Failure::new(
            LoradsErrorState,
            "the solver is in use: a callback or another thread may call only lorads_interrupt",
        )),
    };
    let Err(failure) = outcome else { return LoradsOk };
    *solver.message() = c_string(&failure.message);
    failure.code
}

fn without_panic(body: impl FnOnce() -> Outcome) -> Outcome {
    panic::catch_unwind(AssertUnwindSafe(|| memory::guard(body))).unwrap_or_else(|payload| {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let text = formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        Err(Failure::new(LoradsErrorInternal, format!("internal error: {text}")))
    })
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

pub fn null_argument(name: &str) -> Failure {
    Failure::new(LoradsErrorArgument, format!("{name} is NULL"))
}

/// A block, row, column or matrix number. Its upper limit is checked where it is used.
pub fn index(name: &str, value: i64) -> Outcome<usize> {
    usize::try_from(value)
        .map_err(|_| Error::Data(format!("{name} is {value}, but cannot be negative")).into())
}

/// Checks what can be checked of an array of `length` elements, which is not 0.
fn check_array<T>(name: &str, start: *const T, length: usize) -> Outcome {
    if start.is_null() {
        return Err(null_argument(name));
    }
    if length > isize::MAX as usize / size_of::<T>() {
        let message = format!("the length of {name} is {}, which no array has", length as isize);
        return Err(Failure::new(LoradsErrorArgument, message));
    }
    if !start.is_aligned() {
        return Err(Failure::new(LoradsErrorArgument, format!("{name} is misaligned")));
    }
    Ok(())
}

/// # Safety
/// `start` is null or has `length` elements that do not change during the call.
pub unsafe fn input<'a, T>(name: &str, start: *const T, length: usize) -> Outcome<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    check_array(name, start, length)?;
    // SAFETY: checked above, or promised by the caller.
    Ok(unsafe { slice::from_raw_parts(start, length) })
}

/// The first `wanted` elements of a buffer of `length`.
///
/// # Safety
/// `start` is null or has `length` elements that nothing else uses during the call.
pub unsafe fn output<'a, T>(
    name: &str,
    start: *mut T,
    length: usize,
    wanted: usize,
) -> Outcome<&'a mut [T]> {
    if length < wanted {
        let message = format!("{name} has room for {length} values, but {wanted} are needed");
        return Err(Failure::new(LoradsErrorArgument, message));
    }
    if wanted == 0 {
        return Ok(&mut []);
    }
    check_array(name, start, length)?;
    // SAFETY: checked above, or promised by the caller.
    Ok(unsafe { slice::from_raw_parts_mut(start, wanted) })
}

/// # Safety
/// As for [`output`].
pub unsafe fn store_all<T: Copy>(out: *mut T, length: usize, values: &[T]) -> Outcome {
    // SAFETY: promised by the caller.
    unsafe { output("out", out, length, values.len()) }.map(|out| out.copy_from_slice(values))
}

/// # Safety
/// `out` is null or may be written.
pub unsafe fn store<T>(out: *mut T, value: T) -> Outcome {
    check_array("out", out, 1)?;
    // SAFETY: checked above, or promised by the caller.
    unsafe { out.write(value) };
    Ok(())
}

/// Writes as much of `value` as the caller's version of the struct holds, and zeros in any fields
/// that are newer than this library.
///
/// # Safety
/// `out` is null or has `size` bytes that may be written.
pub unsafe fn store_struct<T>(out: *mut T, size: usize, value: T) -> Outcome {
    if size == 0 || !size.is_multiple_of(align_of::<T>()) {
        let message = format!("size is {size}, but must be the sizeof the struct");
        return Err(Failure::new(LoradsErrorArgument, message));
    }
    let (out, shared) = (out.cast::<u8>(), size.min(size_of::<T>()));
    check_array("out", out, size)?;
    // SAFETY: `shared` bytes lie inside `value`, and `size` bytes inside the caller's struct.
    unsafe {
        ptr::copy_nonoverlapping(ptr::from_ref(&value).cast(), out, shared);
        out.add(shared).write_bytes(0, size - shared);
    }
    Ok(())
}

/// # Safety
/// `start` is null or a C string that does not change during the call.
unsafe fn c_str<'a>(name: &str, start: *const c_char) -> Outcome<&'a CStr> {
    check_array(name, start, 1)?;
    // SAFETY: checked above, or promised by the caller.
    Ok(unsafe { CStr::from_ptr(start) })
}

/// # Safety
/// As for [`c_str`].
pub unsafe fn text<'a>(name: &str, start: *const c_char) -> Outcome<&'a str> {
    // SAFETY: promised by the caller.
    let text = unsafe { c_str(name, start) }?.to_str();
    text.map_err(|_| Failure::new(LoradsErrorArgument, format!("{name} is not UTF-8")))
}

/// Any bytes on Unix, and UTF-8 elsewhere.
///
/// # Safety
/// As for [`c_str`].
pub unsafe fn file_path<'a>(start: *const c_char) -> Outcome<&'a Path> {
    #[cfg(unix)]
    // SAFETY: promised by the caller.
    let path: &std::ffi::OsStr =
        std::os::unix::ffi::OsStrExt::from_bytes(unsafe { c_str("path", start) }?.to_bytes());
    #[cfg(not(unix))]
    // SAFETY: promised by the caller.
    let path = unsafe { text("path", start) }?;
    Ok(Path::new(path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_code_and_leaves_the_solver_usable() {
        let solver = LoradsSolver::default();
        // SAFETY: the solver outlives both calls.
        let codes = unsafe { [call(&solver, |_| panic!("on purpose")), call(&solver, |_| Ok(()))] };
        assert_eq!(codes, [LoradsErrorInternal, LoradsOk]);
        assert_eq!(solver.message().as_c_str(), c"internal error: on purpose");
    }
}
