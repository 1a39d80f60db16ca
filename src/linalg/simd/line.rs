//! Arithmetic on one cache line of numbers, whatever the instruction set.

use std::ops::{Add, Div, Mul, Sub};

/// `f32` or `f64`.
pub trait Real:
    Copy
    + Default
    + bytemuck::Pod
    + Send
    + Sync
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Into<f64>
{
    /// How many fill a 64-byte line.
    const WIDTH: usize = 64 / size_of::<Self>();
    const EPSILON: f64;
    /// Well above the least normal number, so that its reciprocal square root is harmless.
    const TINY: Self;
    fn from_f64(value: f64) -> Self;
    fn root(self) -> Self;
    /// Runs `kernel` in `isa`.
    fn dispatch<K: super::Kernel<Self>>(isa: super::Isa, kernel: K) -> K::Output;
}

/// An instruction set. A value of the type is the proof that the processor has it.
pub trait Lines<T: Real>: Copy {
    type Line: Copy;
    fn splat(self, value: T) -> Self::Line;
    /// The first `T::WIDTH` values.
    fn load(self, from: &[T]) -> Self::Line;
    fn store(self, line: Self::Line, to: &mut [T]);
    /// a·b + c.
    fn fma(self, a: Self::Line, b: Self::Line, c: Self::Line) -> Self::Line;
    fn mul(self, a: Self::Line, b: Self::Line) -> Self::Line;
    fn sum(self, line: Self::Line) -> T;
    /// The sums of two lines, which share their last additions.
    fn sums(self, a: Self::Line, b: Self::Line) -> [T; 2];
}

/// Plain arrays, which the compiler vectorises for the build's baseline.
#[derive(Clone, Copy)]
pub struct Portable;

macro_rules! portable {
    ($real:ty, $width:literal) => {
        impl Lines<$real> for Portable {
            type Line = [$real; $width];
            #[inline(always)]
            fn splat(self, value: $real) -> Self::Line {
                [value; $width]
            }
            #[inline(always)]
            fn load(self, from: &[$real]) -> Self::Line {
                from[..$width].try_into().expect("the lengths agree")
            }
            #[inline(always)]
            fn store(self, line: Self::Line, to: &mut [$real]) {
                to[..$width].copy_from_slice(&line);
            }
            #[inline(always)]
            fn fma(self, a: Self::Line, b: Self::Line, c: Self::Line) -> Self::Line {
                std::array::from_fn(|k| a[k] * b[k] + c[k])
            }
            #[inline(always)]
            fn mul(self, a: Self::Line, b: Self::Line) -> Self::Line {
                std::array::from_fn(|k| a[k] * b[k])
            }
            #[inline(always)]
            fn sum(self, line: Self::Line) -> $real {
                line.iter().sum()
            }
            #[inline(always)]
            fn sums(self, a: Self::Line, b: Self::Line) -> [$real; 2] {
                [self.sum(a), self.sum(b)]
            }
        }
    };
}

portable!(f64, 8);
portable!(f32, 16);

/// A line as the registers numbered `$part`, each of `$lanes` numbers.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! registers {
    ($isa:ty, $real:ty, $register:ty, $lanes:literal, [$($part:literal),+],
     $splat:ident, $load:ident, $store:ident, $fma:ident, $mul:ident, $sum:ident, $sums:ident) => {
        impl Lines<$real> for $isa {
            type Line = [$register; <$real>::WIDTH / $lanes];
            #[inline(always)]
            fn splat(self, value: $real) -> Self::Line {
                // SAFETY: `self` exists only if the instructions do.
                [unsafe { $splat(value) }; <$real>::WIDTH / $lanes]
            }
            #[inline(always)]
            fn load(self, from: &[$real]) -> Self::Line {
                let from = from[..<$real>::WIDTH].as_ptr();
                // SAFETY: the instructions exist, and the slice above holds a whole line.
                unsafe { [$($load(from.add($part * $lanes))),+] }
            }
            #[inline(always)]
            fn store(self, line: Self::Line, to: &mut [$real]) {
                let to = to[..<$real>::WIDTH].as_mut_ptr();
                // SAFETY: the instructions exist, and the slice above holds a whole line.
                unsafe { $($store(to.add($part * $lanes), line[$part]);)+ }
            }
            #[inline(always)]
            fn fma(self, a: Self::Line, b: Self::Line, c: Self::Line) -> Self::Line {
                // SAFETY: `self` exists only if the instructions do.
                unsafe { [$($fma(a[$part], b[$part], c[$part])),+] }
            }
            #[inline(always)]
            fn mul(self, a: Self::Line, b: Self::Line) -> Self::Line {
                // SAFETY: `self` exists only if the instructions do.
                unsafe { [$($mul(a[$part], b[$part])),+] }
            }
            #[inline(always)]
            fn sum(self, line: Self::Line) -> $real {
                // SAFETY: `self` exists only if the instructions do.
                unsafe { $sum(line) }
            }
            #[inline(always)]
            fn sums(self, a: Self::Line, b: Self::Line) -> [$real; 2] {
                // SAFETY: `self` exists only if the instructions do.
                unsafe { $sums(a, b) }
            }
        }
    };
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) use registers;

/// Bytes of rows beyond which those that are read at random mostly miss the second-level cache.
pub const CACHED_BYTES: usize = 2 << 20;

/// Asks for the line that holds `address`, if there is one, to be brought into the cache.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address, and SSE is part of x86-64.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        std::arch::asm!(
            "prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags)
        );
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
