//! What the command asks of the operating system: signals, the terminal, and which file a name means.

#[cfg(target_os = "linux")]
mod one_blas_thread;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod own;

use std::ffi::{OsStr, c_int};
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32};

pub use own::{CTRL_C, END_OF_INPUT, die_of, enable_escapes, file_identity, input_identity};

/// Whether there is a point to save before the process ends.
static DEFERRING: AtomicBool = AtomicBool::new(false);
/// The first signal that was deferred, or 0.
static SIGNAL: AtomicI32 = AtomicI32::new(0);

/// From now on, Ctrl-C and a request to terminate end the process at once, unless its parent had
/// them ignored, as a shell has Ctrl-C for a job in the background.
pub fn start() {
    #[cfg(target_os = "linux")]
    one_blas_thread::release();
    own::catch_signals();
}

/// From now on, the first signal only sets [`deferred_signal`]; Ctrl-C after it ends the process.
pub fn defer_signals() {
    DEFERRING.store(true, SeqCst);
}

/// The signal that has asked the run to stop, if one has.
pub fn deferred_signal() -> Option<c_int> {
    Some(SIGNAL.load(SeqCst)).filter(|&signal| signal != 0)
}

/// Whether two absolute paths without links are one. The usual file systems of Windows and macOS
/// ignore case.
pub fn is_same_path(one: &Path, other: &Path) -> bool {
    let folded = |path: &Path| path.to_string_lossy().to_lowercase();
    one == other || cfg!(any(windows, target_os = "macos")) && folded(one) == folded(other)
}

/// What follows the first `=` of an argument, which need not be Unicode.
pub fn after_equals(argument: &OsStr) -> Option<&OsStr> {
    let bytes = argument.as_encoded_bytes();
    let place = bytes.iter().position(|&byte| byte == b'=')?;
    // SAFETY: the bytes are an `OsStr`'s, and may be split just after an ASCII character.
    Some(unsafe { OsStr::from_encoded_bytes_unchecked(&bytes[place + 1..]) })
}
