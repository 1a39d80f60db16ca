//! Kernels written once over [`Lines`] and compiled for each instruction set, chosen at run time.

mod line;
#[cfg(target_arch = "aarch64")]
mod neon;
mod piece;
mod products;
mod relax;
mod substitute;
#[cfg(target_arch = "x86_64")]
mod x86;

use line::{Lines, Portable};
pub use line::{Real, prefetch};
#[cfg(target_arch = "aarch64")]
use neon::Neon;
pub use piece::Piece;
pub use products::{Multiply, Sample};
pub use relax::{BATCH, Fields, Relax, Relaxed};
pub use substitute::{Backward, Forward, Triangle};
#[cfg(target_arch = "x86_64")]
use x86::{Avx2, Avx512};

/// An instruction set that this processor has.
#[derive(Debug, Clone, Copy)]
pub enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon,
    Portable,
}

impl Isa {
    /// All of them, the fastest first.
    #[inline]
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let wide = [Avx512::detect().map(Self::Avx512), Avx2::detect().map(Self::Avx2)];
        #[cfg(target_arch = "aarch64")]
        let wide = [Some(Self::Neon)];
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let wide = [None];
        wide.into_iter().flatten().chain([Self::Portable])
    }

    #[inline]
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }
}

/// A computation on lines of `T`. `compute` must be `#[inline(always)]`, so that it is compiled
/// with its caller's instructions.
pub trait Kernel<T: Real>: Sized {
    type Output;
    fn compute<S: Lines<T>>(self, simd: S) -> Self::Output;

    fn run(self) -> Self::Output {
        T::dispatch(Isa::best(), self)
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx2,fma")]
fn with_avx512<T: Real, K: Kernel<T>>(simd: Avx512, kernel: K) -> K::Output
where
    Avx512: Lines<T>,
{
    kernel.compute(simd)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn with_avx2<T: Real, K: Kernel<T>>(simd: Avx2, kernel: K) -> K::Output
where
    Avx2: Lines<T>,
{
    kernel.compute(simd)
}

macro_rules! real {
    ($real:ty, $tiny:expr) => {
        impl Real for $real {
            const EPSILON: f64 = <$real>::EPSILON as f64;
            const TINY: Self = $tiny;
            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn root(self) -> Self {
                self.sqrt()
            }
            #[inline]
            fn dispatch<K: Kernel<Self>>(isa: Isa, kernel: K) -> K::Output {
                match isa {
                    // SAFETY: `simd` exists only if the processor has these instructions.
                    #[cfg(target_arch = "x86_64")]
                    Isa::Avx512(simd) => unsafe { with_avx512(simd, kernel) },
                    // SAFETY: as above.
                    #[cfg(target_arch = "x86_64")]
                    Isa::Avx2(simd) => unsafe { with_avx2(simd, kernel) },
                    #[cfg(target_arch = "aarch64")]
                    Isa::Neon => kernel.compute(Neon),
                    Isa::Portable => kernel.compute(Portable),
                }
            }
        }
    };
}

real!(f64, 1e-280);
real!(f32, 1e-32);

/// Runs `work` compiled for the widest instructions, so that its plain loops use them. Mark the
/// closure `#[inline(always)]`.
#[inline]
pub fn widened<R>(work: impl FnOnce() -> R) -> R {
    struct Plain<F>(F);
    impl<R, F: FnOnce() -> R> Kernel<f64> for Plain<F> {
        type Output = R;
        #[inline(always)]
        fn compute<S: Lines<f64>>(self, _: S) -> R {
            self.0()
        }
    }
    Plain(work).run()
}

#[cfg(test)]
mod tests;
