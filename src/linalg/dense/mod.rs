//! Dense matrices: the one door to BLAS and LAPACK.

pub mod axes;
#[allow(unsafe_code)]
pub mod blas;
#[allow(unsafe_code)]
pub mod blas_threads;
pub mod cholesky;
#[allow(unsafe_code)]
pub mod lapack;
