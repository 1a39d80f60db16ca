//! The C boundary of the process: signals, and how the BLAS starts.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64};

use libc::c_int;

/// `timeout` sends its signal twice, to the process and to its group. No finger is this quick.
const ECHO_MILLISECONDS: u64 = 50;

/// Whether there is a point to save before the process ends.
static DEFERRING: AtomicBool = AtomicBool::new(false);
/// The first signal that was deferred, or 0, and when it came.
static SIGNAL: AtomicI32 = AtomicI32::new(0);
static SIGNAL_MILLISECONDS: AtomicU64 = AtomicU64::new(0);

/// From now on, Ctrl-C and SIGTERM end the process at once, with their exit code.
pub fn start() {
    #[cfg(target_os = "linux")]
    one_blas_thread::release();
    let handler = on_signal as extern "C" fn(c_int) as libc::sighandler_t;
    // With SIGXFSZ ignored, a limit on file sizes is an error that can be reported.
    let actions =
        [(libc::SIGINT, handler), (libc::SIGTERM, handler), (libc::SIGXFSZ, libc::SIG_IGN)];
    for (signal, action) in actions {
        // SAFETY: the handler uses only atomics and async-signal-safe calls.
        unsafe { libc::signal(signal, action) };
    }
}

/// From now on, the first signal only sets [`signal_exit_code`]; Ctrl-C after it ends the process.
pub fn defer_signals() {
    DEFERRING.store(true, SeqCst);
}

/// The exit code for the signal that has asked the run to stop, if one has.
pub fn signal_exit_code() -> Option<u8> {
    Some(SIGNAL.load(SeqCst)).filter(|&signal| signal != 0).map(exit_code)
}

fn exit_code(signal: c_int) -> u8 {
    128 + signal as u8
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
            libc::_exit(exit_code(signal).into());
        }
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

/// As it is loaded, OpenBLAS starts a thread for each core that the process may use. The solver
/// never uses them, yet they spin, and under a limit on memory they retry their buffers for ever.
/// So the process keeps to one core until `main` begins. Setting OPENBLAS_NUM_THREADS this early
/// would not last: the C library has yet to set up the environment.
#[cfg(target_os = "linux")]
mod one_blas_thread {
    use std::sync::OnceLock;

    use libc::cpu_set_t;

    static ALLOWED_CORES: OnceLock<cpu_set_t> = OnceLock::new();

    /// The loader calls these before it initialises any library.
    #[used]
    #[unsafe(link_section = ".preinit_array")]
    static BEFORE_LIBRARIES: extern "C" fn() = confine;

    extern "C" fn confine() {
        // SAFETY: zeros are an empty set; each call gets a set and its true size, and the core is
        // checked to be within one.
        unsafe {
            let [mut allowed, mut current]: [cpu_set_t; 2] = std::mem::zeroed();
            let core = libc::sched_getcpu();
            if (0..libc::CPU_SETSIZE).contains(&core)
                && libc::sched_getaffinity(0, size_of::<cpu_set_t>(), &mut allowed) == 0
            {
                ALLOWED_CORES.get_or_init(|| allowed);
                libc::CPU_SET(core as usize, &mut current);
                libc::sched_setaffinity(0, size_of::<cpu_set_t>(), &current);
            }
        }
    }

    pub fn release() {
        if let Some(allowed) = ALLOWED_CORES.get() {
            // SAFETY: the call reads a set of the size given.
            unsafe { libc::sched_setaffinity(0, size_of::<cpu_set_t>(), allowed) };
        }
    }
}
