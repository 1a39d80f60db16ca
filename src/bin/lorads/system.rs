//! The C boundary of the process: signals, and how the BLAS starts.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64};
use std::{mem, ptr};

use libc::c_int;

/// `timeout` sends its signal twice, to the process and to its group. No finger is this quick.
const ECHO_MILLISECONDS: u64 = 50;

/// Whether there is a point to save before the process ends.
static DEFERRING: AtomicBool = AtomicBool::new(false);
/// The first signal that was deferred, or 0, and when it came.
static SIGNAL: AtomicI32 = AtomicI32::new(0);
static SIGNAL_MILLISECONDS: AtomicU64 = AtomicU64::new(0);

/// From now on, Ctrl-C and SIGTERM end the process at once, unless its parent had them ignored, as
/// a shell has Ctrl-C for a job in the background.
pub fn start() {
    #[cfg(target_os = "linux")]
    one_blas_thread::release();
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

/// From now on, the first signal only sets [`deferred_signal`]; Ctrl-C after it ends the process.
pub fn defer_signals() {
    DEFERRING.store(true, SeqCst);
}

/// The signal that has asked the run to stop, if one has.
pub fn deferred_signal() -> Option<c_int> {
    Some(SIGNAL.load(SeqCst)).filter(|&signal| signal != 0)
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
