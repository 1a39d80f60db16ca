//! What the machine and the scheduler allow this process.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

pub use system::{address_space, last_caches};

/// The least of the limits on memory, in bytes.
pub fn memory() -> f64 {
    system::memory_limits().into_iter().flatten().fold(isize::MAX as f64, f64::min)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_machine_tells_its_memory() {
        assert!((1e8..1e15).contains(&super::memory()));
    }
}
