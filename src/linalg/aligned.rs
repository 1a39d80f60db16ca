//! A buffer that starts on a cache line, so that no row of a padded factor straddles two.

use std::ops::{Deref, DerefMut};

use super::memory;
use super::simd::Real;

#[derive(Default)]
pub struct Aligned<T = f64> {
    storage: Vec<T>,
    start: usize,
}

impl<T: Real> Aligned<T> {
    pub fn zeros(len: usize) -> Self {
        let mut storage: Vec<T> = memory::zeroed(len.saturating_add(T::WIDTH));
        let start = first_on_a_line(&storage);
        storage.truncate(start + len);
        Self { storage, start }
    }

    pub fn truncate(&mut self, len: usize) {
        self.storage.truncate(self.start + len);
    }

    /// Gives back what was truncated. The rest may move, and lose its alignment.
    pub fn release_unused(&mut self) {
        self.storage.shrink_to_fit();
    }

    pub fn copied(source: &[T]) -> Self {
        let mut copy = Self::zeros(source.len());
        copy.copy_from_slice(source);
        copy
    }
}

/// The index of the first value that starts a cache line. `storage` may still be empty.
fn first_on_a_line<T: Real>(storage: &[T]) -> usize {
    storage.as_ptr().align_offset(64).min(T::WIDTH)
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.storage[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }
}
