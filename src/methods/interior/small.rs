//! Kernels for blocks so small that a call to the BLAS would cost more than their arithmetic. Each
//! is compiled for every side, so its loops are unrolled.

use crate::linalg::dense::Scalar;
use crate::linalg::simd::widened;

/// The largest such side. The list in `sized!` must end with it.
pub const SMALL_SIDE: usize = 12;

/// Calls `kernel::<_, N>` with N = `side`.
macro_rules! sized {
    ($side:expr, $kernel:ident $arguments:tt) => {
        sized!($side, $kernel $arguments, 2 3 4 5 6 7 8 9 10 11 12)
    };
    ($side:expr, $kernel:ident $arguments:tt, $($n:literal)*) => {
        match $side {
            $($n => $kernel::<_, $n> $arguments,)*
            _ => unreachable!("the side is from 2 to SMALL_SIDE"),
        }
    };
}

fn rows<T, const N: usize>(matrix: &[T]) -> &[[T; N]; N] {
    matrix.as_chunks().0.first_chunk().expect("the matrix is N×N")
}

fn rows_mut<T, const N: usize>(matrix: &mut [T]) -> &mut [[T; N]; N] {
    matrix.as_chunks_mut().0.first_chunk_mut().expect("the matrix is N×N")
}

/// out ← A·B.
pub fn multiply<T: Scalar>(a: &[T], b: &[T], n: usize, out: &mut [T]) {
    #[inline(always)]
    fn kernel<T: Scalar, const N: usize>(a: &[T], b: &[T], out: &mut [T]) {
        let (a, b, out) = (rows::<T, N>(a), rows::<T, N>(b), rows_mut::<T, N>(out));
        for i in 0..N {
            let mut sum = [T::ZERO; N];
            for k in 0..N {
                for j in 0..N {
                    sum[j] += a[i][k] * b[k][j];
                }
            }
            out[i] = sum;
        }
    }
    widened(
        #[inline(always)]
        || sized!(n, kernel(a, b, out)),
    )
}

/// Overwrites the upper triangle with U, where UᵀU is the matrix, and spoils the lower one. `false`
/// if the matrix is not positive definite.
pub fn factor<T: Scalar>(matrix: &mut [T], n: usize) -> bool {
    fn kernel<T: Scalar, const N: usize>(matrix: &mut [T]) -> bool {
        let matrix = rows_mut::<T, N>(matrix);
        for i in 0..N {
            let mut row = matrix[i];
            for above in &matrix[..i] {
                (0..N).for_each(|j| row[j] -= above[i] * above[j]);
            }
            if !(row[i] > T::ZERO && row[i].to_f64().is_finite()) {
                return false;
            }
            let inverse = T::of(1.0) / row[i].root();
            matrix[i] = row.map(|value| value * inverse);
        }
        true
    }
    sized!(n, kernel(matrix))
}

/// Both triangles of (UᵀU)⁻¹.
pub fn invert<T: Scalar>(upper: &[T], n: usize, inverse: &mut [T]) {
    fn kernel<T: Scalar, const N: usize>(upper: &[T], inverse: &mut [T]) {
        let (upper, mut lower) = (rows::<T, N>(upper), [[T::ZERO; N]; N]);
        // The rows of U⁻ᵀ.
        for i in 0..N {
            let mut row: [T; N] = std::array::from_fn(|j| T::of(f64::from(i == j)));
            for k in 0..i {
                (0..N).for_each(|j| row[j] -= upper[k][i] * lower[k][j]);
            }
            let pivot = T::of(1.0) / upper[i][i];
            lower[i] = row.map(|value| value * pivot);
        }
        for (i, out) in rows_mut::<T, N>(inverse).iter_mut().enumerate() {
            let mut sum = [T::ZERO; N];
            lower[i..].iter().for_each(|row| (0..N).for_each(|j| sum[j] += row[i] * row[j]));
            *out = sum;
        }
    }
    sized!(n, kernel(upper, inverse))
}
