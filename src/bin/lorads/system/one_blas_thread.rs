//! As it is loaded, OpenBLAS starts a thread for each core that the process may use. The solver
//! never uses them, yet they spin, and under a limit on memory they retry their buffers for ever.
//! So the process keeps to one core until `main` begins. Setting OPENBLAS_NUM_THREADS this early
//! would not last: the C library has yet to set up the environment.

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
