//! Sparse matrices: patterns, products and factorisations.

pub mod pattern;
pub mod symmetric;
