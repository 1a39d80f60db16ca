//! Lines in the registers of NEON, which every 64-bit ARM processor has.

use std::arch::aarch64::*;

use super::line::{Lines, Real, registers};

#[derive(Debug, Clone, Copy)]
pub struct Neon;

/// NEON takes the addend first.
macro_rules! arithmetic {
    ($real:ty, $register:ty, $fma:ident, $sum:ident, $sums:ident,
     $vfma:ident, $vadd:ident, $vaddv:ident) => {
        #[inline]
        #[target_feature(enable = "neon")]
        fn $fma(a: $register, b: $register, c: $register) -> $register {
            $vfma(c, a, b)
        }

        #[inline]
        #[target_feature(enable = "neon")]
        fn $sum([a, b, c, d]: [$register; 4]) -> $real {
            $vaddv($vadd($vadd(a, b), $vadd(c, d)))
        }

        #[inline]
        #[target_feature(enable = "neon")]
        fn $sums(a: [$register; 4], b: [$register; 4]) -> [$real; 2] {
            [$sum(a), $sum(b)]
        }
    };
}

arithmetic!(f64, float64x2_t, fma_d, sum_d, sums_d, vfmaq_f64, vaddq_f64, vaddvq_f64);
arithmetic!(f32, float32x4_t, fma_s, sum_s, sums_s, vfmaq_f32, vaddq_f32, vaddvq_f32);

registers! {Neon, f64, float64x2_t, 2, [0, 1, 2, 3],
vdupq_n_f64, vld1q_f64, vst1q_f64, fma_d, vmulq_f64, sum_d, sums_d}
registers! {Neon, f32, float32x4_t, 4, [0, 1, 2, 3],
vdupq_n_f32, vld1q_f32, vst1q_f32, fma_s, vmulq_f32, sum_s, sums_s}
