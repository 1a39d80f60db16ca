//! Windows, where the console's events take the place of signals.

use std::ffi::c_int;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;

use winapi_util::console::Console;
use winapi_util::{AsHandleRef, Handle, HandleRef, file};
use windows_sys::Win32::Foundation::{STATUS_CONTROL_C_EXIT, TRUE};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::core::BOOL;

use super::{DEFERRING, SIGNAL};

/// The numbers of C's SIGINT and SIGTERM.
pub const CTRL_C: c_int = 2;
const TERMINATE: c_int = 15;

pub const END_OF_INPUT: &str = "Ctrl-Z and Enter";

pub fn catch_signals() {
    // SAFETY: the handler lasts as long as the process.
    unsafe { SetConsoleCtrlHandler(Some(on_event), TRUE) };
}

/// Ends the process with the code by which a batch file knows of Ctrl-C.
pub fn die_of(_signal: c_int) -> ! {
    std::process::exit(STATUS_CONTROL_C_EXIT)
}

/// Runs on a thread of its own. Ctrl-Break and the closing of the window are requests to terminate.
extern "system" fn on_event(event: u32) -> BOOL {
    let signal = if event == CTRL_C_EVENT { CTRL_C } else { TERMINATE };
    let is_first = SIGNAL.compare_exchange(0, signal, SeqCst, SeqCst).is_ok();
    if signal == CTRL_C && !is_first || !DEFERRING.load(SeqCst) {
        if io::stderr().is_terminal() {
            crate::console::complain("\nlorads: interrupted");
        }
        die_of(signal);
    }
    // When its window closes, a process lasts only until this returns, and five seconds at most.
    if ![CTRL_C_EVENT, CTRL_BREAK_EVENT].contains(&event) {
        loop {
            std::thread::park();
        }
    }
    TRUE
}

/// Asks the console of standard error to obey escape sequences. An old one would print them.
pub fn enable_escapes() -> bool {
    Console::stderr().and_then(|mut console| console.set_virtual_terminal_processing(true)).is_ok()
}

/// The volume and the number of the regular file at `path`.
pub fn file_identity(path: &Path) -> Option<(u64, u64)> {
    // To open a pipe would use up its one connection.
    let is_device =
        std::path::absolute(path).ok()?.as_os_str().as_encoded_bytes().starts_with(br"\\.\");
    if is_device { None } else { identity(Handle::from_path(path).ok()?) }
}

/// The same for the file that standard input comes from.
pub fn input_identity() -> Option<(u64, u64)> {
    identity(HandleRef::stdin())
}

fn identity(handle: impl AsHandleRef) -> Option<(u64, u64)> {
    file::typ(handle.as_handle_ref()).ok().filter(file::Type::is_disk)?;
    let found = file::information(handle).ok()?;
    // Some network drives number every file 0.
    Some((found.volume_serial_number(), found.file_index())).filter(|&(_, number)| number != 0)
}
