//! Arithmetic on one cache line of numbers, in each instruction set.

use std::ops::{Add, Div, Mul, Sub};

/// `f32` or `f64`.
pub trait Real:
    Copy
    + Default
    + bytemuck::Zeroable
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

#[cfg(target_arch = "x86_64")]
pub use x86::{Avx2, Avx512};

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::{Lines, Real};

    #[derive(Debug, Clone, Copy)]
    pub struct Avx512(());

    #[derive(Debug, Clone, Copy)]
    pub struct Avx2(());

    impl Avx512 {
        pub fn detect() -> Option<Self> {
            (Avx2::detect().is_some() && is_x86_feature_detected!("avx512f")).then_some(Self(()))
        }
    }

    impl Avx2 {
        pub fn detect() -> Option<Self> {
            (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"))
                .then_some(Self(()))
        }
    }

    /// A line as the registers numbered `$part`, each of `$lanes` numbers.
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

    #[inline]
    #[target_feature(enable = "avx512f")]
    fn sum_512d([line]: [__m512d; 1]) -> f64 {
        _mm512_reduce_add_pd(line)
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    fn sum_512([line]: [__m512; 1]) -> f32 {
        _mm512_reduce_add_ps(line)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn sum_256d([low, high]: [__m256d; 2]) -> f64 {
        let four = _mm256_add_pd(low, high);
        let two = _mm_add_pd(_mm256_castpd256_pd128(four), _mm256_extractf128_pd::<1>(four));
        _mm_cvtsd_f64(_mm_add_sd(two, _mm_unpackhi_pd(two, two)))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn sum_256([low, high]: [__m256; 2]) -> f32 {
        let eight = _mm256_add_ps(low, high);
        let four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps::<1>(eight));
        let two = _mm_add_ps(four, _mm_movehl_ps(four, four));
        _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)))
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    fn sums_512d([a]: [__m512d; 1], [b]: [__m512d; 1]) -> [f64; 2] {
        let mixed = _mm512_add_pd(_mm512_unpacklo_pd(a, b), _mm512_unpackhi_pd(a, b));
        alternate_256d(_mm256_add_pd(
            _mm512_castpd512_pd256(mixed),
            _mm512_extractf64x4_pd::<1>(mixed),
        ))
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    fn sums_512(a: [__m512; 1], b: [__m512; 1]) -> [f32; 2] {
        [sum_512(a), sum_512(b)]
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn sums_256d(a: [__m256d; 2], b: [__m256d; 2]) -> [f64; 2] {
        let (a, b) = (_mm256_add_pd(a[0], a[1]), _mm256_add_pd(b[0], b[1]));
        alternate_256d(_mm256_add_pd(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b)))
    }

    /// The sums of the even and of the odd lanes.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn alternate_256d(four: __m256d) -> [f64; 2] {
        let two = _mm_add_pd(_mm256_castpd256_pd128(four), _mm256_extractf128_pd::<1>(four));
        [_mm_cvtsd_f64(two), _mm_cvtsd_f64(_mm_unpackhi_pd(two, two))]
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn sums_256(a: [__m256; 2], b: [__m256; 2]) -> [f32; 2] {
        let (a, b) = (_mm256_add_ps(a[0], a[1]), _mm256_add_ps(b[0], b[1]));
        let eight = _mm256_add_ps(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
        let four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps::<1>(eight));
        let two = _mm_add_ps(four, _mm_movehl_ps(four, four));
        [_mm_cvtss_f32(two), _mm_cvtss_f32(_mm_movehdup_ps(two))]
    }

    registers! {Avx512, f64, __m512d, 8, [0],
    _mm512_set1_pd, _mm512_loadu_pd, _mm512_storeu_pd, _mm512_fmadd_pd, _mm512_mul_pd,
    sum_512d, sums_512d}
    registers! {Avx512, f32, __m512, 16, [0],
    _mm512_set1_ps, _mm512_loadu_ps, _mm512_storeu_ps, _mm512_fmadd_ps, _mm512_mul_ps,
    sum_512, sums_512}
    registers! {Avx2, f64, __m256d, 4, [0, 1],
    _mm256_set1_pd, _mm256_loadu_pd, _mm256_storeu_pd, _mm256_fmadd_pd, _mm256_mul_pd,
    sum_256d, sums_256d}
    registers! {Avx2, f32, __m256, 8, [0, 1],
    _mm256_set1_ps, _mm256_loadu_ps, _mm256_storeu_ps, _mm256_fmadd_ps, _mm256_mul_ps,
    sum_256, sums_256}
}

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
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
