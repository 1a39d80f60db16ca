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
        let mut storage: Vec<T> = memory::with_capacity(len.saturating_add(T::WIDTH));
        let start = storage.as_ptr().align_offset(64).min(T::WIDTH);
        storage.resize(start + len, T::default());
        Self { storage, start }
    }

    pub fn copied(source: &[T]) -> Self {
        let mut copy = Self::zeros(source.len());
        copy.copy_from_slice(source);
        copy
    }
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
