//! Dense and sparse linear algebra. Nothing here knows what an SDP is.

pub mod aligned;
pub mod cost;
pub mod dense;
#[allow(unsafe_code)]
pub mod float_mode;
pub mod iterative;
#[allow(unsafe_code)]
mod limits;
pub mod memory;
#[allow(unsafe_code)]
mod pages;
mod pass;
pub mod processes;
pub mod quartic;
pub mod random;
#[allow(unsafe_code)]
pub mod simd;
pub mod sparse;
pub mod sum;
pub mod team;
pub mod vector;
pub mod wide;
