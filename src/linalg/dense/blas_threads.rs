//! Keeps OpenBLAS's own threads out of a solve, and its buffer from hanging the process.
//!
//! The thread count belongs to the whole process, as do the buffers, so this is the one state that
//! solves share: the first to start saves the host's count, and the last to end restores it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::linalg::dense::lapack::{LEAST_TRIANGLE, Scalar};
use crate::linalg::memory;

/// OpenBLAS maps a buffer of this size for each call that runs at once, keeps it, and retries for
/// ever if one is refused.
const BUFFER_BYTES: usize = 129 << 20;

/// The solves under way, the host's thread count, and whether the buffer exists.
static SHARED: Mutex<(usize, i32, bool)> = Mutex::new((0, 1, false));

/// Under a limit on address space calls take turns, so that the first buffer serves them all.
static LIMITED: AtomicBool = AtomicBool::new(false);
static TURN: Mutex<()> = Mutex::new(());

/// Hold this during a call to the BLAS or LAPACK.
pub fn turn() -> Option<MutexGuard<'static, ()>> {
    LIMITED.load(Relaxed).then(|| TURN.lock().unwrap_or_else(PoisonError::into_inner))
}

/// While one exists, the BLAS computes on the calling thread only.
pub struct SingleThreaded(());

impl SingleThreaded {
    pub fn hold() -> Self {
        let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        let (solves, host_threads, buffered) = &mut *shared;
        if !*buffered {
            drop(std::hint::black_box(memory::with_capacity::<u8>(BUFFER_BYTES)));
            // A factorisation always takes the buffer; a small product may not.
            const SIDE: usize = LEAST_TRIANGLE;
            f64::factor(&mut [0.0; SIDE * SIDE], SIDE, SIDE);
            *buffered = true;
        }
        LIMITED.store(is_limited(), Relaxed);
        if *solves == 0 {
            *host_threads = swap_threads(1);
        }
        *solves += 1;
        Self(())
    }
}

impl Drop for SingleThreaded {
    fn drop(&mut self) {
        let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        shared.0 -= 1;
        if shared.0 == 0 {
            swap_threads(shared.1);
        }
    }
}

#[cfg(target_os = "linux")]
fn is_limited() -> bool {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().any(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call writes only to `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur != libc::RLIM_INFINITY
    })
}

#[cfg(not(target_os = "linux"))]
fn is_limited() -> bool {
    false
}

#[cfg(feature = "openblas")]
fn swap_threads(count: i32) -> i32 {
    // SAFETY: these are OpenBLAS's declarations, and both take any value at any time.
    unsafe extern "C" {
        safe fn openblas_get_num_threads() -> i32;
        safe fn openblas_set_num_threads(count: i32);
    }
    let previous = openblas_get_num_threads();
    if previous != count {
        openblas_set_num_threads(count);
    }
    previous
}

/// Another BLAS's threads are its user's to set.
#[cfg(not(feature = "openblas"))]
fn swap_threads(count: i32) -> i32 {
    count
}
