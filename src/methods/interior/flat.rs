//! A flat matrix whose memory is used again once it is dropped.
//!
//! An iteration makes a dozen. The system takes back each large one that is freed, and clearing
//! fresh pages would then take a quarter of the time.

use std::any::Any;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, PoisonError};

use crate::linalg::dense::Scalar;
use crate::linalg::memory;

/// The allocator itself reuses smaller buffers.
const LEAST_BYTES: usize = 1 << 20;

/// The buffers that are not in use.
#[derive(Clone, Default)]
pub struct Spares(Arc<Mutex<Vec<Box<dyn Any + Send>>>>);

pub struct Flat<T: Scalar> {
    values: Vec<T>,
    spares: Option<Spares>,
}

impl Spares {
    pub fn collect<T: Scalar>(&self, source: impl ExactSizeIterator<Item = T>) -> Flat<T> {
        let spares = (source.len() * size_of::<T>() >= LEAST_BYTES).then(|| self.clone());
        let spare = spares.as_ref().and_then(|spares| spares.with(Vec::pop)?.downcast().ok());
        let mut values: Vec<T> =
            spare.map_or_else(|| memory::with_capacity(source.len()), |boxed| *boxed);
        values.clear();
        values.extend(source);
        Flat { values, spares }
    }

    /// Gives the memory back, for what comes next.
    pub fn release(&self) {
        self.with(Vec::clear);
    }

    fn with<R>(&self, action: impl FnOnce(&mut Vec<Box<dyn Any + Send>>) -> R) -> R {
        action(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl<T: Scalar> Drop for Flat<T> {
    fn drop(&mut self) {
        if let Some(spares) = &self.spares {
            spares.with(|all| all.push(Box::new(std::mem::take(&mut self.values))));
        }
    }
}

impl<T: Scalar> Deref for Flat<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.values
    }
}

impl<T: Scalar> DerefMut for Flat<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values
    }
}
