//! One thread's view of a tall matrix during a wave of Gauss-Seidel steps.

use std::marker::PhantomData;
use std::ops::Range;
use std::slice;

use super::line::{CACHED_BYTES, prefetch};

/// It may write its own rows, and read those and all outside the wave. Any other access panics.
pub struct Piece<'a, T> {
    base: *mut T,
    rows: usize,
    stride: usize,
    /// The first row, and their number.
    wave: (usize, usize),
    own: (usize, usize),
    borrowed: PhantomData<&'a mut [T]>,
}

// SAFETY: it stands for one exclusive slice of `T` and two shared ones.
unsafe impl<T: Send + Sync> Send for Piece<'_, T> {}

impl<'a, T> Piece<'a, T> {
    /// The pieces of a wave with these ascending borders.
    pub fn split(
        values: &'a mut [T],
        stride: usize,
        cuts: &'a [usize],
    ) -> impl Iterator<Item = Self> {
        let (base, rows, last) = (values.as_mut_ptr(), values.len() / stride, cuts[cuts.len() - 1]);
        assert!(cuts.is_sorted() && last <= rows);
        cuts.windows(2).map(move |ends| {
            let (wave, own) = ((cuts[0], last - cuts[0]), (ends[0], ends[1] - ends[0]));
            Self { base, rows, stride, wave, own, borrowed: PhantomData }
        })
    }

    /// A piece with no rows of its own.
    pub(super) fn reading(values: &'a [T], stride: usize) -> Self {
        let (base, rows) = (values.as_ptr().cast_mut(), values.len() / stride);
        Self { base, rows, stride, wave: (0, 0), own: (0, 0), borrowed: PhantomData }
    }

    /// The same piece, as a value that a kernel can hold in registers, with its `stride` a constant.
    #[inline(always)]
    pub(super) fn lend(&mut self, stride: usize) -> Piece<'_, T> {
        assert_eq!(stride, self.stride);
        Piece { stride, borrowed: PhantomData, ..*self }
    }

    pub fn own(&self) -> Range<usize> {
        self.own.0..self.own.0 + self.own.1
    }

    pub(super) fn stride(&self) -> usize {
        self.stride
    }

    /// Whether the matrix outgrows the cache.
    #[inline(always)]
    pub(super) fn is_far(&self) -> bool {
        self.rows * self.stride * size_of::<T>() > CACHED_BYTES
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, row: usize, column: usize) {
        prefetch(self.base.wrapping_add(row * self.stride + column));
    }

    #[inline(always)]
    pub(super) fn row(&self, index: usize) -> &[T] {
        let is_own = index.wrapping_sub(self.own.0) < self.own.1;
        assert!(is_own || index < self.rows && index.wrapping_sub(self.wave.0) >= self.wave.1);
        // SAFETY: the row lies in the matrix, no other piece may write it, and this one is borrowed.
        unsafe { slice::from_raw_parts(self.base.add(index * self.stride), self.stride) }
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, index: usize) -> &mut [T] {
        assert!(index.wrapping_sub(self.own.0) < self.own.1);
        // SAFETY: the row lies in the matrix, and no other piece may read or write it.
        unsafe { slice::from_raw_parts_mut(self.base.add(index * self.stride), self.stride) }
    }
}
