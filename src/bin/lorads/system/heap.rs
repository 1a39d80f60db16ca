//! Once glibc has freed a large buffer, it serves all smaller ones from a heap that hardly shrinks.
//! A process's share of a problem consists of just such buffers, and memory is why it is shared.

/// From now on, every buffer of a quarter of a MiB goes back to the system when it is freed.
pub fn return_freed_buffers() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes two numbers, and no other thread has started yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 256 << 10);
    }
}
