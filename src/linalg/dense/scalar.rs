//! The precisions in which dense matrices can be factored.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use super::{Kernels, LEAST_TRIANGULAR, Product, Shape, Side, View, choice, plain};

/// The side below which plain loops factor a matrix faster than a call.
const LEAST_FACTORED: usize = 24;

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
    + 'static
{
    const ZERO: Self;
    /// The relative spacing of numbers.
    const ROUNDING: f64;
    /// Whether it has more digits than a double, at ten times the work.
    const IS_WIDE: bool = false;

    fn of(value: f64) -> Self;
    fn to_f64(self) -> f64;
    fn root(self) -> Self;

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self * Self::of(factor)
    }

    /// What replaces the plain loops.
    fn kernels() -> Option<&'static dyn Kernels<Self>> {
        None
    }

    /// Carries out `product` on `out`, whose rows lie `stride` apart.
    fn multiply(product: &Product<Self>, out: &mut [Self], stride: usize) {
        let [a, b] = product.operands();
        super::gemm(product.alpha, a, b, Self::of(product.add.into()), out, stride);
    }

    /// B ← U⁻ᵀ·B on the left `side`, or B ← B·U⁻¹ on the right, for the upper triangular U.
    fn divide(side: Side, b: &mut [Self], shape: Shape, upper: &[Self], stride: usize) {
        let (n, others) = match side {
            Side::Left => (shape.rows, shape.columns),
            Side::Right => (shape.columns, shape.rows),
        };
        match (n * n * others >= LEAST_TRIANGULAR).then(Self::kernels).flatten() {
            Some(kernels) => kernels.divide(side, b, shape, View::new(upper, n, n, stride)),
            None => plain::divide(side, b, shape, upper, stride),
        }
    }

    /// Overwrites an upper triangle with U, where UᵀU is the matrix. `false` if a pivot is not
    /// positive.
    fn factor(matrix: &mut [Self], n: usize, stride: usize) -> bool {
        match (n >= LEAST_FACTORED).then(Self::kernels).flatten() {
            Some(kernels) => kernels.factor(matrix, Shape::new(n, n, stride)),
            None => plain::factor(matrix, n, stride),
        }
    }
}

macro_rules! hardware_scalar {
    ($type:ty) => {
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

            fn kernels() -> Option<&'static dyn Kernels<Self>> {
                Some(choice::backend())
            }
        }
    };
}

hardware_scalar!(f32);
hardware_scalar!(f64);
