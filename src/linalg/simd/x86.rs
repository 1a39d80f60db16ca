//! Lines in the registers of AVX2 and AVX-512.

use std::arch::x86_64::*;

use super::line::{Lines, Real, registers};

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
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")).then_some(Self(()))
    }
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
    alternate_256d(_mm256_add_pd(_mm512_castpd512_pd256(mixed), _mm512_extractf64x4_pd::<1>(mixed)))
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
