//! Keeps OpenBLAS's own threads out of a solve, and its buffer from hanging the process.
//!
//! The thread count belongs to the whole process, so this is the one piece of state that solves
//! share: the first to start saves the host's count, and the last to end restores it.

use std::sync::{Mutex, PoisonError};

use super::blas::{self, View};
use super::memory;

/// OpenBLAS maps a buffer of this size on first use, and retries for ever if that is refused.
const BUFFER_BYTES: usize = 129 << 20;

/// The solves under way, the host's thread count, and whether the buffer exists.
static SHARED: Mutex<(usize, i32, bool)> = Mutex::new((0, 1, false));

/// While one exists, the BLAS computes on the calling thread only.
pub struct SingleThreaded(());

impl SingleThreaded {
    pub fn hold() -> Self {
        let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        let (solves, host_threads, buffered) = &mut *shared;
        if !*buffered {
            drop(std::hint::black_box(memory::with_capacity::<u8>(BUFFER_BYTES)));
            let one = View::new(&[1.0], 1, 1, 1);
            blas::gemm(1.0, one, one, 0.0, &mut [0.0], 1);
            *buffered = true;
        }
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
