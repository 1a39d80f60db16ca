//! Dense and sparse linear algebra. Nothing here knows what an SDP is.

#[allow(unsafe_code)]
pub mod blas;
pub mod memory;
pub mod team;
pub mod vector;
