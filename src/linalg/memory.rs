//! Allocation that fails without aborting the process.
//!
//! Every buffer whose size depends on the input comes from here. A failure unwinds, silently, to
//! the nearest [`guard`], which every public entry point has, so the arithmetic in between needs
//! no error paths.

use std::panic::{self, AssertUnwindSafe};

pub use super::limits::memory as limit;

/// An allocation that the system refused.
#[derive(Debug, Clone, Copy)]
pub struct OutOfMemory {
    pub bytes: usize,
}

/// Unwinds to the nearest [`guard`].
pub fn fail(bytes: usize) -> ! {
    panic::resume_unwind(Box::new(OutOfMemory { bytes }))
}

/// Runs `work`, turning a refused allocation inside it into an error.
pub fn guard<T, E: From<OutOfMemory>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        match payload.downcast::<OutOfMemory>() {
            Ok(refusal) => Err((*refusal).into()),
            Err(other) => panic::resume_unwind(other),
        }
    })
}

/// Makes room for `more` items, growing geometrically.
pub fn reserve<T>(items: &mut Vec<T>, more: usize) {
    if items.try_reserve(more).is_err() && items.try_reserve_exact(more).is_err() {
        fail(items.len().saturating_add(more).saturating_mul(size_of::<T>()));
    }
    super::pages::prefer_huge(items);
}

pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::new();
    reserve(&mut items, capacity);
    items
}

#[inline]
pub fn push<T>(items: &mut Vec<T>, item: T) {
    if items.len() == items.capacity() {
        reserve(items, 1 + items.len() / 8);
    }
    items.push(item);
}

pub fn filled<T: Clone>(len: usize, value: T) -> Vec<T> {
    let mut items = with_capacity(len);
    items.resize(len, value);
    items
}

pub fn zeros(len: usize) -> Vec<f64> {
    zeroed(len)
}

/// A large buffer's pages are left to the threads that first write them.
pub fn zeroed<T: bytemuck::Zeroable>(len: usize) -> Vec<T> {
    let refused = |()| fail(len.saturating_mul(size_of::<T>()));
    let mut items = bytemuck::try_zeroed_vec(len).unwrap_or_else(refused);
    super::pages::prefer_huge(&mut items);
    items
}

pub fn copied<T: Clone>(source: &[T]) -> Vec<T> {
    let mut items = with_capacity(source.len());
    items.extend_from_slice(source);
    items
}

pub fn collect<T>(source: impl IntoIterator<Item = T>) -> Vec<T> {
    let source = source.into_iter();
    let (least, most) = source.size_hint();
    let mut items = with_capacity(least);
    if most == Some(least) {
        items.extend(source);
    } else {
        source.for_each(|item| push(&mut items, item));
    }
    items
}

/// Fails if `bytes` cannot fit. Linux grants more than it has, and kills the process that uses it.
pub fn admit(bytes: f64) {
    // Smaller requests are not worth reading the limits for.
    const LARGE: f64 = 1e9;
    if bytes > LARGE && bytes > limit() {
        fail(bytes as usize);
    }
}

/// The one budget: the bytes that a method may plan with. The rest is for the problem itself, the
/// best point and the certificate.
pub fn budget() -> f64 {
    0.8 * limit()
}

/// Whether `bytes` are within the [`budget`].
pub fn fits(bytes: f64) -> bool {
    // Smaller requests are not worth reading the limits for.
    bytes < 1e7 || bytes <= budget()
}

/// Fails unless `bytes` [fit](fits).
pub fn plan(bytes: f64) {
    if !fits(bytes) {
        fail(bytes as usize);
    }
}

/// Fails unless `bytes` could be had just now. For libraries that abort or hang on a refusal.
pub fn try_out(bytes: usize) {
    drop(std::hint::black_box(with_capacity::<u8>(bytes)));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refused_allocation_reports_its_size() {
        let result = guard::<_, OutOfMemory>(|| Ok(zeros(1 << 57)));
        assert_eq!(result.unwrap_err().bytes, 1 << 60);
    }
}
