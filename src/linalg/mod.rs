//! Dense and sparse linear algebra. Nothing here knows what an SDP is.

pub mod aligned;
pub mod axes;
#[allow(unsafe_code)]
pub mod blas;
#[allow(unsafe_code)]
pub mod blas_threads;
pub mod cg;
pub mod cholesky;
pub mod lanczos;
#[allow(unsafe_code)]
pub mod lapack;
pub mod lbfgs;
pub mod lobpcg;
pub mod memory;
#[allow(unsafe_code)]
mod pages;
mod pass;
pub mod pattern;
pub mod quartic;
pub mod random;
#[allow(unsafe_code)]
pub mod simd;
pub mod symmetric;
pub mod team;
pub mod vector;
