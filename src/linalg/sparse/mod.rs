//! Sparse matrices: patterns, products and factorisations.

pub mod cholesky;
pub mod cliques;
pub mod elimination;
pub mod halo;
mod ordering;
pub mod pattern;
pub mod semidefinite;
mod supernodal;
pub mod symmetric;
mod tailed;
pub mod waves;
