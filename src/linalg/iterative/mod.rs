//! Methods that see a matrix only through its products.

pub mod cg;
pub mod lanczos;
pub mod lbfgs;
pub mod lobpcg;
pub mod ritz;
