//! The kinds of block, and the cone of each.

use std::ops::Range;

use super::exponential::Exponential;
use super::free::Free;
use super::nonnegative::Nonnegative;
use super::second_order::SecondOrder;
use super::{Barrier, Cone, Dual, PowerCone};

/// The kind and side of one diagonal block of X.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Block {
    /// A positive semidefinite matrix of this side.
    Semidefinite(usize),
    /// This many nonnegative variables.
    Diagonal(usize),
    /// This many variables of any sign. Their part of S must be 0.
    Free(usize),
    /// This many variables with x₀ ≥ ‖(x₁, …)‖₂. Their part of S lies in the same cone.
    SecondOrder(usize),
    /// Three variables with x₀ ≥ x₁·exp(x₂/x₁) and x₁ > 0, or their limits.
    Exponential,
    /// Its dual: x₀ ≥ −x₂·exp(x₁/x₂ − 1) and x₂ < 0, or their limits.
    DualExponential,
    /// Variables with x₀^α₀ ⋯ xₖ₋₁^αₖ₋₁ ≥ ‖(xₖ, …)‖₂, of which the first k are nonnegative.
    Power(PowerCone),
    /// Its dual: the same with xⱼ/αⱼ in place of each of the first k.
    DualPower(PowerCone),
    /// This many variables of any sign, which add ½‖x‖² to the objective. Their part s of S takes
    /// ½‖s‖² from the dual objective.
    Quadratic(usize),
    /// A complex positive semidefinite matrix of this side n. Its arrays and positions have 2n
    /// rows: row n + j holds the imaginary parts of row j.
    Hermitian(usize),
}

impl Block {
    /// The number of rows.
    pub fn size(self) -> usize {
        match self {
            Self::Semidefinite(size)
            | Self::Diagonal(size)
            | Self::Free(size)
            | Self::SecondOrder(size)
            | Self::Quadratic(size)
            | Self::Hermitian(size) => size,
            Self::Exponential | Self::DualExponential => 3,
            Self::Power(cone) | Self::DualPower(cone) => cone.size(),
        }
    }

    /// The rows of real numbers: twice the size for a Hermitian block.
    pub(crate) fn real_size(self) -> usize {
        self.size().saturating_mul(if matches!(self, Self::Hermitian(_)) { 2 } else { 1 })
    }

    /// Whether the block holds nonnegative variables.
    pub fn is_diagonal(self) -> bool {
        matches!(self, Self::Diagonal(_))
    }

    /// Whether the block is a matrix, real or Hermitian. Any other is a vector, whose entry j is
    /// given as (j, j).
    pub fn is_semidefinite(self) -> bool {
        matches!(self, Self::Semidefinite(_) | Self::Hermitian(_))
    }

    /// The kind of block, as messages and summaries call it.
    pub fn kind(self) -> &'static str {
        match self {
            Self::Semidefinite(_) => "semidefinite",
            Self::Diagonal(_) => "diagonal",
            Self::Free(_) => "free",
            Self::SecondOrder(_) => "second-order",
            Self::Exponential => "exponential",
            Self::DualExponential => "dual exponential",
            Self::Power(_) => "power",
            Self::DualPower(_) => "dual power",
            Self::Quadratic(_) => "quadratic",
            Self::Hermitian(_) => "Hermitian",
        }
    }

    /// The block that its part of S lies in; `None` if that must be 0.
    pub(crate) fn dual(self) -> Option<Self> {
        Some(match self {
            Self::Free(_) => return None,
            Self::Semidefinite(_)
            | Self::Diagonal(_)
            | Self::SecondOrder(_)
            | Self::Quadratic(_)
            | Self::Hermitian(_) => self,
            Self::Exponential => Self::DualExponential,
            Self::DualExponential => Self::Exponential,
            Self::Power(cone) => Self::DualPower(cone),
            Self::DualPower(cone) => Self::Power(cone),
        })
    }

    /// The same kind with another number of rows, unless its cone fixes that.
    pub(crate) fn resized(self, size: usize) -> Self {
        match self {
            Self::Semidefinite(_) => Self::Semidefinite(size),
            Self::Diagonal(_) => Self::Diagonal(size),
            Self::Free(_) => Self::Free(size),
            Self::SecondOrder(_) => Self::SecondOrder(size),
            Self::Quadratic(_) => Self::Quadratic(size),
            Self::Hermitian(_) => Self::Hermitian(size),
            Self::Exponential | Self::DualExponential | Self::Power(_) | Self::DualPower(_) => self,
        }
    }

    /// Whether the cone keeps this diagonal entry nonnegative.
    pub(crate) fn has_sign(self, row: usize) -> bool {
        match self {
            Self::Semidefinite(_) | Self::Diagonal(_) | Self::Hermitian(_) => true,
            Self::Free(_) | Self::Quadratic(_) => false,
            Self::SecondOrder(_) | Self::DualExponential => row == 0,
            Self::Exponential => row < 2,
            Self::Power(cone) | Self::DualPower(cone) => row < cone.exponents().len(),
        }
    }

    /// Whether its cone differs from its dual, beyond being free.
    pub(crate) fn is_nonsymmetric(self) -> bool {
        self.dual().is_some_and(|dual| dual != self)
    }

    /// The barrier of such a cone, if it has three entries and, for a power cone, two exponents.
    pub(crate) fn barrier(self) -> Option<Barrier> {
        match self {
            Self::Exponential => Some(Barrier::new(&Exponential, true)),
            Self::DualExponential => Some(Barrier::new(&Exponential, false)),
            Self::Power(cone) => cone.is_elementary().then(|| Barrier::new(&cone, true)),
            Self::DualPower(cone) => cone.is_elementary().then(|| Barrier::new(&cone, false)),
            Self::Semidefinite(_)
            | Self::Diagonal(_)
            | Self::Free(_)
            | Self::SecondOrder(_)
            | Self::Quadratic(_)
            | Self::Hermitian(_) => None,
        }
    }

    fn with_cone<R>(self, work: impl FnOnce(&dyn Cone) -> R) -> R {
        match self {
            Self::Semidefinite(_) | Self::Diagonal(_) | Self::Hermitian(_) => work(&Nonnegative),
            Self::Free(_) | Self::Quadratic(_) => work(&Free),
            Self::SecondOrder(_) => work(&SecondOrder),
            Self::Exponential => work(&Exponential),
            Self::DualExponential => work(&Dual(Exponential)),
            Self::Power(cone) => work(&cone),
            Self::DualPower(cone) => work(&Dual(cone)),
        }
    }
}

/// For a matrix, this is the cone of its diagonal.
impl Cone for Block {
    fn project(&self, z: &[f64], x: &mut [f64]) {
        self.with_cone(|cone| cone.project(z, x));
    }

    fn enter(&self, x: &mut [f64]) {
        self.with_cone(|cone| cone.enter(x));
    }

    fn reaches(&self, x: &[f64], room: &dyn Fn(usize) -> f64) -> bool {
        self.with_cone(|cone| cone.reaches(x, room))
    }

    fn centre(&self, j: usize) -> f64 {
        self.with_cone(|cone| cone.centre(j))
    }

    fn is_separable(&self) -> bool {
        self.with_cone(|cone| cone.is_separable())
    }

    fn leaders(&self, j: usize) -> Range<usize> {
        self.with_cone(|cone| cone.leaders(j))
    }
}
