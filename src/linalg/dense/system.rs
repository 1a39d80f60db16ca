//! The system's BLAS and LAPACK, through their Fortran interface.
//!
//! Fortran stores by columns, so it sees each matrix transposed, and our upper triangles as lower
//! ones. Integers are passed in 64 bits: on a little-endian machine a library of either width reads
//! them rightly, which makes it safe to ask which it is.

use super::built_in::{BuiltIn, MOST_UNROLLED};
use super::choice::{Backend, Pick};
use super::library::Library;
use super::{Eigen, Kernels, Shape, Side, View};
use crate::linalg::memory;

/// The largest block of LAPACK's reductions, for which they want that many rows of work space.
const BLOCK: usize = 64;

type Int = i64;

fn int(size: usize) -> Int {
    i32::try_from(size).expect("sizes are limited to 31 bits").into()
}

fn flag<T>(view: &View<T>) -> u8 {
    if view.transposed { b'T' } else { b'N' }
}

// The arguments of type `usize` are the lengths of the one-letter strings.
#[rustfmt::skip]
unsafe extern "C" {
    fn dsytrd_(
        part: &u8, n: &Int, a: *mut f64, lda: &Int, diagonal: *mut f64, below: *mut f64,
        tau: *mut f64, work: *mut f64, lwork: &Int, info: &mut Int, _: usize,
    );
    fn dstedc_(
        job: &u8, n: &Int, diagonal: *mut f64, below: *mut f64, z: *mut f64, ldz: &Int,
        work: *mut f64, lwork: &Int, iwork: *mut Int, liwork: &Int, info: &mut Int, _: usize,
    );
    fn dormtr_(
        side: &u8, part: &u8, flag: &u8, m: &Int, n: &Int, a: *mut f64, lda: &Int, tau: *const f64,
        c: *mut f64, ldc: &Int, work: *mut f64, lwork: &Int, info: &mut Int,
        _: usize, _: usize, _: usize,
    );
}

#[rustfmt::skip]
macro_rules! kernels {
    ($real:ty, $gemm:ident, $syrk:ident, $trsm:ident, $potrf:ident) => {
        unsafe extern "C" {
            fn $gemm(
                a_flag: &u8, b_flag: &u8, m: &Int, n: &Int, k: &Int, alpha: &$real,
                a: *const $real, lda: &Int, b: *const $real, ldb: &Int, beta: &$real,
                c: *mut $real, ldc: &Int, _: usize, _: usize,
            );
            fn $syrk(
                part: &u8, flag: &u8, n: &Int, k: &Int, alpha: &$real, a: *const $real, lda: &Int,
                beta: &$real, c: *mut $real, ldc: &Int, _: usize, _: usize,
            );
            fn $trsm(
                side: &u8, part: &u8, flag: &u8, unit: &u8, m: &Int, n: &Int, alpha: &$real,
                a: *const $real, lda: &Int, b: *mut $real, ldb: &Int,
                _: usize, _: usize, _: usize, _: usize,
            );
            fn $potrf(part: &u8, n: &Int, a: *mut $real, lda: &Int, info: &mut Int, _: usize);
        }

        impl Kernels<$real> for Library {
            fn gemm(
                &self, alpha: $real, a: View<$real>, b: View<$real>, beta: $real,
                out: &mut [$real], stride: usize,
            ) {
                // These take half the time of a call to OpenBLAS, and none of its locks.
                if a.rows() * a.columns() * b.columns() <= MOST_UNROLLED {
                    return BuiltIn.gemm(alpha, a, b, beta, out, stride);
                }
                assert_eq!(a.columns(), b.rows());
                Shape::new(a.rows(), b.columns(), stride).check(out);
                let [m, n, k] = [a.rows(), b.columns(), a.columns()].map(int);
                let [lda, ldb, ldc] = [a.shape.stride, b.shape.stride, stride].map(int);
                // SAFETY: the sizes agree, and a view and `check` keep each matrix in its slice.
                self.call(|| unsafe {
                    $gemm(
                        &flag(&b), &flag(&a), &n, &m, &k, &alpha, b.values.as_ptr(), &ldb,
                        a.values.as_ptr(), &lda, &beta, out.as_mut_ptr(), &ldc, 1, 1,
                    );
                });
            }

            fn syrk(&self, alpha: $real, a: View<$real>, beta: $real, out: &mut [$real], stride: usize) {
                Shape::new(a.rows(), a.rows(), stride).check(out);
                let [n, k, lda, ldc] = [a.rows(), a.columns(), a.shape.stride, stride].map(int);
                // SAFETY: the view and `check` keep each matrix in its slice.
                self.call(|| unsafe {
                    $syrk(
                        &b'L', &flag(&a.t()), &n, &k, &alpha, a.values.as_ptr(), &lda, &beta,
                        out.as_mut_ptr(), &ldc, 1, 1,
                    );
                });
            }

            fn divide(&self, side: Side, b: &mut [$real], shape: Shape, upper: View<$real>) {
                let (side, flag, size) = match side {
                    Side::Left => (b'R', b'T', shape.rows),
                    Side::Right => (b'L', b'N', shape.columns),
                };
                assert!(upper.rows() == size && upper.columns() == size);
                shape.check(b);
                let [m, n] = [shape.columns, shape.rows].map(int);
                let [lda, ldb] = [upper.shape.stride, shape.stride].map(int);
                // SAFETY: the sizes agree, and the view and `check` keep each matrix in its slice.
                self.call(|| unsafe {
                    $trsm(
                        &side, &b'L', &flag, &b'N', &m, &n, &1.0, upper.values.as_ptr(), &lda,
                        b.as_mut_ptr(), &ldb, 1, 1, 1, 1,
                    );
                });
            }

            fn factor(&self, matrix: &mut [$real], shape: Shape) -> bool {
                Shape { columns: shape.rows, ..shape }.check(matrix);
                let (n, lda, mut info) = (int(shape.rows), int(shape.stride), 0);
                // SAFETY: `check` keeps the matrix in its slice.
                self.call(|| unsafe { $potrf(&b'L', &n, matrix.as_mut_ptr(), &lda, &mut info, 1) });
                info == 0
            }
        }
    };
}

kernels!(f32, sgemm_, ssyrk_, strsm_, spotrf_);
kernels!(f64, dgemm_, dsyrk_, dtrsm_, dpotrf_);

impl Backend for Library {
    fn hold(&self) {
        self.hold_threads();
    }

    fn release(&self) {
        self.release_threads();
    }

    #[rustfmt::skip]
    fn eigen(&self, matrix: &mut [f64], n: usize, vectors: bool, pick: Pick) -> Option<Eigen> {
        assert!(n > 0 && matrix.len() == n * n);
        let (job, square) = if vectors { (b'I', n * n) } else { (b'N', 0) };
        let [mut values, mut below, mut tau, mut basis] = [n, n, n, square].map(memory::zeros);
        // dormtr keeps a block's triangular factor in the work space too.
        let mut work = memory::with_capacity::<f64>(square + BLOCK * (n + BLOCK + 1));
        let mut integers = memory::with_capacity::<Int>(3 + 5 * n);
        let (lwork, liwork) = (int(work.capacity()), int(integers.capacity()));
        let (a, work, side, mut info) = (matrix.as_mut_ptr(), work.as_mut_ptr(), int(n), 0);
        // SAFETY: every array has at least the size that these routines document.
        self.call(|| unsafe {
            let (diagonal, below) = (values.as_mut_ptr(), below.as_mut_ptr());
            dsytrd_(
                &b'L', &side, a, &side, diagonal, below, tau.as_mut_ptr(), work, &lwork, &mut info, 1,
            );
            dstedc_(
                &job, &side, diagonal, below, basis.as_mut_ptr(), &side, work, &lwork,
                integers.as_mut_ptr(), &liwork, &mut info, 1,
            );
        });
        if info != 0 {
            return None;
        }
        let wanted = pick(&mut values);
        if vectors && !wanted.is_empty() {
            let rows = &mut basis[wanted.start * n..wanted.end * n];
            // SAFETY: as above, and `rows` holds the wanted vectors.
            self.call(|| unsafe {
                dormtr_(
                    &b'L', &b'L', &b'N', &side, &int(wanted.len()), a, &side, tau.as_ptr(),
                    rows.as_mut_ptr(), &side, work, &lwork, &mut info, 1, 1, 1,
                );
            });
        }
        Some(Eigen { values, vectors: basis })
    }
}

/// The address of a routine, which tells the library that this process takes them from.
pub fn address() -> *const libc::c_void {
    dgemm_ as *const _
}

/// Whether LAPACK's integers have 64 bits: then a success clears both halves of `info`.
pub fn has_wide_integers() -> bool {
    let mut info = -1;
    // SAFETY: the matrix has the one entry that the sizes say.
    unsafe { dpotrf_(&b'L', &1, &mut 1.0, &1, &mut info, 1) };
    info == 0
}
