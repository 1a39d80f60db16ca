//! Sparse matrices: patterns, products and factorisations.

pub mod cholesky;
mod ordering;
pub mod pattern;
pub mod symmetric;
