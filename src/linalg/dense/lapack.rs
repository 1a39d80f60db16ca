//! The three dense kernels that factorisations are built from, for any precision.
//!
//! `f32` and `f64` go to the BLAS and LAPACK; other scalars, and matrices too small to repay a
//! call, use plain loops. Matrices are stored by rows.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

pub use cblas::Side;
use cblas::{Diagonal, Layout, Part, Transpose};

use crate::linalg::dense::blas_threads::turn;
use crate::linalg::simd::widened;

/// Multiply-adds below which plain loops beat a BLAS call and its locking.
const LEAST_PRODUCT: usize = 200;
/// The same for the side of a triangular matrix.
pub const LEAST_TRIANGLE: usize = 24;

/// The length from which a loop repays the call that gives it the widest instructions.
const LEAST_WIDENED: usize = 48;

/// The sizes of a matrix whose rows lie `stride` apart in a slice.
#[derive(Clone, Copy)]
pub struct Shape {
    pub rows: usize,
    pub columns: usize,
    pub stride: usize,
}

impl Shape {
    pub fn new(rows: usize, columns: usize, stride: usize) -> Self {
        Self { rows, columns, stride }
    }

    /// (rows, columns, stride) for the BLAS. Panics unless the matrix lies inside `values`.
    fn checked<T>(self, values: &[T]) -> (i32, i32, i32) {
        let span = self.rows.checked_sub(1).map_or(0, |last| last * self.stride + self.columns);
        assert!(self.columns <= self.stride && span <= values.len());
        let narrow = |size: usize| i32::try_from(size).expect("a side fits in 31 bits");
        (narrow(self.rows), narrow(self.columns), narrow(self.stride.max(1)))
    }
}

/// Which operand of a product is transposed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Transposed {
    Neither,
    Left,
    Right,
}

/// out ← alpha·A·B, with at most one of them transposed, added to `out` or replacing it.
pub struct Product<'a, T> {
    pub alpha: T,
    pub a: (&'a [T], Shape),
    pub b: (&'a [T], Shape),
    pub transposed: Transposed,
    pub add: bool,
}

impl<T> Product<'_, T> {
    /// The rows of the result, the length of its sums, and its columns. Panics on a mismatch.
    fn sizes(&self) -> [usize; 3] {
        let sides = |shape: Shape, own| match self.transposed == own {
            true => (shape.columns, shape.rows),
            false => (shape.rows, shape.columns),
        };
        let ((rows, inner), (other, columns)) =
            (sides(self.a.1, Transposed::Left), sides(self.b.1, Transposed::Right));
        assert_eq!(inner, other);
        [rows, inner, columns]
    }
}

/// A floating-point type.
pub trait Scalar:
    Copy
    + Send
    + Sync
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    const ZERO: Self;
    /// The relative spacing of numbers.
    const ROUNDING: f64;

    fn of(value: f64) -> Self;
    fn to_f64(self) -> f64;
    fn root(self) -> Self;

    fn times(self, factor: f64) -> Self {
        self * Self::of(factor)
    }

    /// Carries out `product` on `out`, whose rows lie `stride` apart.
    fn multiply(product: &Product<Self>, out: &mut [Self], stride: usize) {
        plain_multiply(product, out, stride);
    }

    /// B ← U⁻ᵀ·B on the left `side`, or B ← B·U⁻¹ on the right, for the upper triangular U.
    fn divide(side: Side, b: &mut [Self], shape: Shape, upper: &[Self], stride: usize) {
        plain_divide(side, b, shape, upper, stride);
    }

    /// Overwrites an upper triangle with U, where UᵀU is the matrix. `false` if a pivot is not
    /// positive.
    fn factor(matrix: &mut [Self], n: usize, stride: usize) -> bool {
        plain_factor(matrix, n, stride)
    }
}

#[inline]
pub fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    if a.len() < LEAST_WIDENED {
        return plain_dot(a, b);
    }
    widened(
        #[inline(always)]
        || plain_dot(a, b),
    )
}

#[inline(always)]
fn plain_dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) =
        (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let rest = a_rest.iter().zip(b_rest).fold(T::ZERO, |sum, (&a, &b)| sum + a * b);
    if a_chunks.is_empty() {
        return rest;
    }
    let mut sums = [T::ZERO; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..8).for_each(|k| sums[k] += a[k] * b[k]);
    }
    sums.into_iter().fold(rest, Add::add)
}

/// y ← y + alpha·x.
#[inline]
pub fn axpy<T: Scalar>(alpha: T, x: &[T], y: &mut [T]) {
    if y.len() < LEAST_WIDENED {
        return plain_axpy(alpha, x, y);
    }
    widened(
        #[inline(always)]
        || plain_axpy(alpha, x, y),
    );
}

#[inline(always)]
fn plain_axpy<T: Scalar>(alpha: T, x: &[T], y: &mut [T]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y += alpha * x;
    }
}

fn plain_multiply<T: Scalar>(product: &Product<T>, out: &mut [T], stride: usize) {
    let ((a, a_shape), (b, b_shape)) = (product.a, product.b);
    let b_row = |k: usize| &b[k * b_shape.stride..][..b_shape.columns];
    let [rows, inner, columns] = product.sizes();
    for i in 0..rows {
        let row = &mut out[i * stride..][..columns];
        if !product.add {
            row.fill(T::ZERO);
        }
        let (first, step) = match product.transposed {
            Transposed::Neither => (i * a_shape.stride, 1),
            Transposed::Left => (i, a_shape.stride),
            Transposed::Right => {
                let left = &a[i * a_shape.stride..][..inner];
                row.iter_mut()
                    .enumerate()
                    .for_each(|(j, v)| *v += product.alpha * dot(left, b_row(j)));
                continue;
            }
        };
        (0..inner).for_each(|k| axpy(product.alpha * a[first + k * step], b_row(k), row));
    }
}

fn plain_divide<T: Scalar>(side: Side, b: &mut [T], shape: Shape, upper: &[T], stride: usize) {
    for i in 0..shape.rows {
        let (above, rest) = b.split_at_mut(i * shape.stride);
        let row = &mut rest[..shape.columns];
        if matches!(side, Side::Right) {
            solve_transposed(upper, stride, row);
            continue;
        }
        for (k, solved) in above.chunks_exact(shape.stride).enumerate() {
            axpy(-upper[k * stride + i], solved, row);
        }
        row.iter_mut().for_each(|value| *value = *value / upper[i * stride + i]);
    }
}

/// x ← U⁻ᵀx, where the rows of U lie `stride` apart.
pub fn solve_transposed<T: Scalar>(upper: &[T], stride: usize, x: &mut [T]) {
    for k in 0..x.len() {
        let line = &upper[k * stride..][k..x.len()];
        let value = x[k] / line[0];
        x[k] = value;
        axpy(-value, &line[1..], &mut x[k + 1..]);
    }
}

fn plain_factor<T: Scalar>(matrix: &mut [T], n: usize, stride: usize) -> bool {
    for i in 0..n {
        let (above, rest) = matrix.split_at_mut(i * stride);
        let row = &mut rest[i..n];
        above.chunks_exact(stride).for_each(|line| axpy(-line[i], &line[i..n], row));
        if row[0].partial_cmp(&T::ZERO).is_none_or(|order| order.is_le()) {
            return false;
        }
        let inverse = T::of(1.0) / row[0].root();
        row.iter_mut().for_each(|value| *value = *value * inverse);
    }
    true
}

macro_rules! hardware_scalar {
    ($type:ty, $gemm:ident, $trsm:ident, $potrf:ident) => {
        impl Scalar for $type {
            const ZERO: Self = 0.0;
            const ROUNDING: f64 = <$type>::EPSILON as f64;

            #[inline]
            fn of(value: f64) -> Self {
                value as $type
            }

            #[inline]
            fn to_f64(self) -> f64 {
                self.into()
            }

            fn root(self) -> Self {
                self.sqrt()
            }

            fn multiply(product: &Product<Self>, out: &mut [Self], stride: usize) {
                let ((a, a_shape), (b, b_shape)) = (product.a, product.b);
                let [rows, inner, columns] = product.sizes();
                if rows * inner * columns < LEAST_PRODUCT {
                    return plain_multiply(product, out, stride);
                }
                let ((a_rows, a_columns, lda), ldb) = (a_shape.checked(a), b_shape.checked(b).2);
                let (m, n, ldc) = Shape::new(rows, columns, stride).checked(out);
                let (k, left, right) = match product.transposed {
                    Transposed::Neither => (a_columns, Transpose::None, Transpose::None),
                    Transposed::Left => (a_rows, Transpose::Ordinary, Transpose::None),
                    Transposed::Right => (a_columns, Transpose::None, Transpose::Ordinary),
                };
                let (alpha, beta) = (product.alpha, u8::from(product.add).into());
                let layout = Layout::RowMajor;
                let _turn = turn();
                // SAFETY: `sizes` matches the three matrices, and `checked` keeps them in bounds.
                unsafe {
                    cblas::$gemm(
                        layout, left, right, m, n, k, alpha, a, lda, b, ldb, beta, out, ldc,
                    );
                }
            }

            fn divide(side: Side, b: &mut [Self], shape: Shape, upper: &[Self], stride: usize) {
                let (size, flag) = match side {
                    Side::Left => (shape.rows, Transpose::Ordinary),
                    Side::Right => (shape.columns, Transpose::None),
                };
                if size < LEAST_TRIANGLE {
                    return plain_divide(side, b, shape, upper, stride);
                }
                let (m, n, ldb) = shape.checked(b);
                let (_, _, lda) = Shape::new(size, size, stride).checked(upper);
                let (layout, part, diagonal) = (Layout::RowMajor, Part::Upper, Diagonal::Generic);
                let _turn = turn();
                // SAFETY: `checked` keeps both matrices inside their slices.
                unsafe {
                    cblas::$trsm(layout, side, part, flag, diagonal, m, n, 1.0, upper, lda, b, ldb);
                }
            }

            fn factor(matrix: &mut [Self], n: usize, stride: usize) -> bool {
                if n < LEAST_TRIANGLE {
                    return plain_factor(matrix, n, stride);
                }
                let (side, _, lda) = Shape::new(n, n, stride).checked(matrix);
                let mut info = 0;
                let _turn = turn();
                // SAFETY: `checked` keeps the matrix inside its slice. LAPACK stores by columns,
                // so its lower triangle is our upper one.
                unsafe { lapack::$potrf(b'L', side, matrix, lda, &mut info) };
                info == 0
            }
        }
    };
}

hardware_scalar!(f32, sgemm, strsm, spotrf);
hardware_scalar!(f64, dgemm, dtrsm, dpotrf);
