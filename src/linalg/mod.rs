//! Dense and sparse linear algebra. Nothing here knows what an SDP is.

pub mod aligned;
#[allow(unsafe_code)]
pub mod blas;
pub mod lanczos;
pub mod cholesky;
#[allow(unsafe_code)]
pub mod lapack;
pub mod memory;
mod pass;
pub mod pattern;
pub mod random;
#[allow(unsafe_code)]
pub mod simd;
pub mod team;
pub mod vector;
pub mod symmetric;
pub mod axes;
pub mod cg;
pub mod lbfgs;
pub mod lobpcg;
pub mod quartic;
#[allow(unsafe_code)]
pub mod blas_threads;
