//! Dense matrices, stored by rows: the one door to their kernels.
//!
//! Behind it stand the system's BLAS and LAPACK, faer's kernels for when those are unfit or absent,
//! kernels of our own in double-double arithmetic, and plain loops for small matrices.

pub mod axes;
mod built_in;
mod choice;
pub mod cholesky;
mod eigen;
pub mod hermitian;
#[cfg(system_blas)]
#[allow(unsafe_code)]
mod library;
mod plain;
mod rotations;
mod scalar;
#[cfg(system_blas)]
#[allow(unsafe_code)]
mod system;
#[cfg(test)]
mod tests;
mod view;
mod wide;

pub use built_in::reserve_buffer;
pub use choice::Hold;
pub use eigen::{Eigen, eigen, lowest_eigen};
pub use plain::{axpy, dot};
pub use scalar::Scalar;
pub use view::{Product, Shape, Transposed, View};
pub use wide::WideKernels;

/// Multiply-adds below which plain loops beat a call.
const LEAST_PRODUCT: usize = 60;
/// The same for a symmetric product or a division, counted as if the triangle were full.
const LEAST_TRIANGULAR: usize = 400;

/// The side from which a triangular matrix divides.
#[derive(Clone, Copy)]
pub enum Side {
    Left,
    Right,
}

/// What the door's functions of the same names call, once they have checked the sizes.
pub trait Kernels<T>: Sync {
    fn gemm(&self, alpha: T, a: View<T>, b: View<T>, beta: T, out: &mut [T], stride: usize);
    fn syrk(&self, alpha: T, a: View<T>, beta: T, out: &mut [T], stride: usize);
    fn divide(&self, side: Side, b: &mut [T], shape: Shape, upper: View<T>);
    fn factor(&self, matrix: &mut [T], shape: Shape) -> bool;
}

/// out ← alpha·A·B + beta·out, where `out` has rows `stride` apart.
pub fn gemm<T: Scalar>(alpha: T, a: View<T>, b: View<T>, beta: T, out: &mut [T], stride: usize) {
    assert_eq!(a.columns(), b.rows());
    Shape::new(a.rows(), b.columns(), stride).check(out);
    if b.columns() == 0 {
        return;
    }
    if a.rows() * a.columns() * b.columns() >= LEAST_PRODUCT
        && let Some(kernels) = T::kernels()
    {
        return kernels.gemm(alpha, a, b, beta, out, stride);
    }
    for i in 0..a.rows() {
        let row = &mut out[i * stride..][..b.columns()];
        plain::rescale(beta, row);
        if a.columns() > 0 {
            plain::add_row(alpha, a, b, [i, 0], row);
        }
    }
}

/// The upper triangle of out ← alpha·A·Aᵀ + beta·out. The lower one is left alone.
pub fn syrk<T: Scalar>(alpha: T, a: View<T>, beta: T, out: &mut [T], stride: usize) {
    let n = a.rows();
    Shape::new(n, n, stride).check(out);
    if n * n * a.columns() >= LEAST_TRIANGULAR
        && let Some(kernels) = T::kernels()
    {
        return kernels.syrk(alpha, a, beta, out, stride);
    }
    for i in 0..n {
        let row = &mut out[i * stride..][i..n];
        plain::rescale(beta, row);
        if a.columns() > 0 {
            plain::add_row(alpha, a, a.t(), [i, i], row);
        }
    }
}
