//! Linux and macOS.

use std::fs::{File, Metadata};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::{io, mem, ptr};

use libc::c_int;

use super::{DEFERRING, SIGNAL};

pub const CTRL_C: c_int = libc::SIGINT;
pub const END_OF_INPUT: &str = "Ctrl-D";

/// `timeout` sends its signal twice, to the process and to its group. No finger is this quick.
const ECHO_MILLISECONDS: u64 = 50;

/// When the first signal came, or 0.
static SIGNAL_MILLISECONDS: AtomicU64 = AtomicU64::new(0);

pub fn catch_signals() {
    // SAFETY: zeros are a valid action, a null one changes nothing, and the handler uses only
    // atomics and async-signal-safe calls.
    unsafe {
        for signal in [libc::SIGINT, libc::SIGTERM] {
            let mut inherited: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut inherited);
            if inherited.sa_sigaction != libc::SIG_IGN {
                libc::signal(signal, on_signal as extern "C" fn(c_int) as libc::sighandler_t);
            }
        }
        // A limit on file sizes is then an error that can be reported.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// Ends the process as `signal` would have. A shell goes on with its script after a mere exit code.
pub fn die_of(signal: c_int) -> ! {
    // SAFETY: these calls are async-signal-safe, and the set is initialised before it is read.
    unsafe {
        let mut only: libc::sigset_t = mem::zeroed();
        libc::sigemptyset(&mut only);
        libc::sigaddset(&mut only, signal);
        libc::signal(signal, libc::SIG_DFL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &only, ptr::null_mut());
        libc::raise(signal);
        // The first process of a container survives that.
        libc::_exit(128 + signal)
    }
}

extern "C" fn on_signal(signal: c_int) {
    let now = milliseconds();
    let first = SIGNAL_MILLISECONDS.compare_exchange(0, now, SeqCst, SeqCst).unwrap_or_else(|t| t);
    let insists = signal == libc::SIGINT && first != 0 && now >= first + ECHO_MILLISECONDS;
    if insists || !DEFERRING.load(SeqCst) {
        let message = b"\nlorads: interrupted\n";
        // SAFETY: these are plain system calls, and the pointer and length are `message`'s.
        unsafe {
            if libc::isatty(libc::STDERR_FILENO) == 1 {
                libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
            }
        }
        die_of(signal);
    }
    if first == 0 {
        SIGNAL.store(signal, SeqCst);
    }
}

/// A monotonic time that is never 0.
fn milliseconds() -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call is async-signal-safe, and writes only to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time) };
    1 + time.tv_sec as u64 * 1000 + time.tv_nsec as u64 / 1_000_000
}

/// Whether the terminal of standard error obeys escape sequences.
pub fn enable_escapes() -> bool {
    true
}

/// The device and the number of the regular file at `path`.
pub fn file_identity(path: &Path) -> Option<(u64, u64)> {
    identity(path.metadata().ok()?)
}

/// The same for the file that standard input comes from.
pub fn input_identity() -> Option<(u64, u64)> {
    identity(File::from(io::stdin().as_fd().try_clone_to_owned().ok()?).metadata().ok()?)
}

fn identity(found: Metadata) -> Option<(u64, u64)> {
    found.is_file().then(|| (found.dev(), found.ino()))
}
