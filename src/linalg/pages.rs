//! The call to the C library that asks for huge pages.

/// A smaller buffer may not hold one whole huge page.
#[cfg(target_os = "linux")]
const LEAST_BYTES: usize = 3 << 20;

/// Asks for a large buffer to be backed by huge pages, which spares most page faults and, when it
/// is read at random, most misses of the address cache. Linux may ignore the advice.
#[cfg(target_os = "linux")]
pub fn prefer_huge<T>(items: &mut Vec<T>) {
    let bytes = items.capacity() * size_of::<T>();
    if bytes < LEAST_BYTES {
        return;
    }
    // SAFETY: `sysconf` takes any name. The advice covers the pages that hold the buffer, and
    // changes no content; whole pages keep its mapping in one piece, so that it can still grow.
    unsafe {
        let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let (start, offset) = (items.as_mut_ptr().cast::<u8>(), items.as_ptr().addr() % page);
        libc::madvise(start.wrapping_sub(offset).cast(), offset + bytes + 1, libc::MADV_HUGEPAGE);
    }
}

#[cfg(not(target_os = "linux"))]
pub fn prefer_huge<T>(_: &mut Vec<T>) {}
