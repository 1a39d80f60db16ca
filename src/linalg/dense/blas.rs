//! Checked wrappers of the BLAS and LAPACK. Matrices are stored by rows.

use cblas::{Layout, Transpose};

use crate::linalg::dense::blas_threads::turn;
use crate::linalg::memory;

/// A borrowed matrix, possibly transposed.
#[derive(Clone, Copy)]
pub struct View<'a> {
    values: &'a [f64],
    rows: usize,
    columns: usize,
    stride: usize,
    transposed: bool,
}

impl<'a> View<'a> {
    pub fn new(values: &'a [f64], rows: usize, columns: usize, stride: usize) -> Self {
        assert!(fits(values.len(), rows, columns, stride));
        Self { values, rows, columns, stride, transposed: false }
    }

    pub fn t(self) -> Self {
        Self { rows: self.columns, columns: self.rows, transposed: !self.transposed, ..self }
    }

    fn flag(self) -> Transpose {
        if self.transposed { Transpose::Ordinary } else { Transpose::None }
    }
}

fn fits(len: usize, rows: usize, columns: usize, stride: usize) -> bool {
    columns <= stride && (rows == 0 || (rows - 1) * stride + columns <= len)
}

fn int(size: usize) -> i32 {
    i32::try_from(size).expect("matrix sides are limited to 31 bits")
}

/// out ← alpha·A·B + beta·out, where `out` has rows `stride` apart.
pub fn gemm(alpha: f64, a: View, b: View, beta: f64, out: &mut [f64], stride: usize) {
    assert!(a.columns == b.rows && fits(out.len(), a.rows, b.columns, stride));
    if a.rows == 0 || b.columns == 0 {
        return;
    }
    let (m, n, k) = (int(a.rows), int(b.columns), int(a.columns));
    let (lda, ldb, ldc) = (int(a.stride.max(1)), int(b.stride.max(1)), int(stride));
    let (layout, ta, tb) = (Layout::RowMajor, a.flag(), b.flag());
    let _turn = turn();
    // SAFETY: `View::new` and the assertion above keep all three matrices inside their slices.
    unsafe {
        cblas::dgemm(layout, ta, tb, m, n, k, alpha, a.values, lda, b.values, ldb, beta, out, ldc);
    }
}

/// Eigenvalues in ascending order, and their unit eigenvectors, one a row.
pub struct Eigen {
    pub values: Vec<f64>,
    pub vectors: Vec<f64>,
}

/// The `count` lowest eigenvalues of the symmetric n×n `matrix`, which is destroyed, with their
/// vectors if asked. Reads the upper triangle. `None` if it is not finite or LAPACK fails.
pub fn lowest_eigen(matrix: &mut [f64], n: usize, count: usize, vectors: bool) -> Option<Eigen> {
    assert!(matrix.len() == n * n && (1..=n).contains(&count));
    if !matrix.iter().all(|value| value.is_finite()) {
        return None;
    }
    // Room for LAPACK's blocked reduction (block size up to 64) on top of its minimum of 26n.
    let mut work = memory::zeros(96 * n);
    let mut integers = memory::filled(10 * n, 0);
    let mut support = memory::filled(2 * n, 0);
    let mut values = memory::zeros(n);
    let mut basis = memory::zeros(if vectors { n * count } else { 1 });
    let job = if vectors { b'V' } else { b'N' };
    let (side, lwork, liwork) = (int(n), int(work.len()), int(integers.len()));
    let (mut found, mut info) = (0, 0);
    let _turn = turn();
    // SAFETY: every array has the size that dsyevr documents for `count` eigenvalues by index.
    #[rustfmt::skip]
    unsafe {
        lapack::dsyevr(
            job, b'I', b'L', side, matrix, side, 0.0, 0.0, 1, int(count), 0.0, &mut found,
            &mut values, &mut basis, side, &mut support, &mut work, lwork, &mut integers, liwork,
            &mut info,
        );
    };
    values.truncate(count);
    (info == 0 && found == int(count)).then_some(Eigen { values, vectors: basis })
}
