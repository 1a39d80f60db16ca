//! Each cone as the image of a quadratic map x = R∘R, so that L stays a quartic along a line.
//!
//! | Cone | A row of R | x |
//! |---|---|---|
//! | semidefinite | r numbers | RRᵀ |
//! | nonnegative | uⱼ | uⱼ² |
//! | free | (tⱼ, uⱼ), of which steps leave tⱼ alone | 2·tⱼ·uⱼ |
//! | second-order | uⱼ | (‖u‖², 2·u₀·ū), the square in the cone's Jordan algebra |
//!
//! The sparse kernels serve the first two. This file has the others, at the cost of their length.

use crate::linalg::vector;
use crate::model::Block;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Square {
    Semidefinite,
    Nonnegative,
    Free,
    SecondOrder,
}

impl Square {
    /// `None` for a block that is no such image.
    pub fn of(block: Block) -> Option<Self> {
        match block {
            Block::Diagonal(_) | Block::Semidefinite(1) | Block::SecondOrder(1) => {
                Some(Self::Nonnegative)
            }
            Block::Semidefinite(_) => Some(Self::Semidefinite),
            Block::Free(_) => Some(Self::Free),
            Block::SecondOrder(_) => Some(Self::SecondOrder),
            Block::Exponential
            | Block::DualExponential
            | Block::Power(_)
            | Block::DualPower(_)
            | Block::Quadratic(_)
            | Block::Hermitian(_) => None,
        }
    }

    /// Whether R∘R is RRᵀ, or its diagonal.
    pub fn is_gram(self) -> bool {
        matches!(self, Self::Semidefinite | Self::Nonnegative)
    }

    /// Entry j of the symmetric product u∘v, for a block that is a vector.
    pub fn product(self, u: &[f64], v: &[f64], j: usize) -> f64 {
        match self {
            Self::Free => u[2 * j] * v[2 * j + 1] + u[2 * j + 1] * v[2 * j],
            Self::SecondOrder if j == 0 => vector::dot(u, v),
            Self::SecondOrder => u[0] * v[j] + u[j] * v[0],
            Self::Semidefinite | Self::Nonnegative => u[j] * v[j],
        }
    }

    /// out ← out + s·(the gradient of entry j of u∘v in u).
    pub fn add_adjoint(self, s: f64, v: &[f64], j: usize, out: &mut [f64]) {
        let (a, b) = match self {
            Self::Free => (2 * j, 2 * j + 1),
            Self::SecondOrder if j == 0 => return vector::axpy(s, v, out),
            Self::SecondOrder => (0, j),
            Self::Semidefinite | Self::Nonnegative => return out[j] += s * v[j],
        };
        out[a] += s * v[b];
        out[b] += s * v[a];
    }

    /// Sets u so that u∘u = x, for a block that is a vector.
    pub fn root(self, x: &[f64], u: &mut [f64]) {
        match self {
            Self::Free => u.chunks_exact_mut(2).zip(x).for_each(|(row, &x)| split(x, 0.0, row)),
            Self::SecondOrder => {
                let rest = vector::norm(&x[1..]);
                u[0] = 0.5 * ((x[0] + rest).sqrt() + (x[0] - rest).max(0.0).sqrt());
                let scale = 0.5 / u[0].max(f64::MIN_POSITIVE);
                u.iter_mut().zip(x).skip(1).for_each(|(u, x)| *u = scale * x);
            }
            Self::Semidefinite | Self::Nonnegative => {
                u.iter_mut().zip(x).for_each(|(u, x)| *u = x.sqrt())
            }
        }
    }

    /// Moves to the root of u∘u at which x follows u best: every tⱼ² at least `base`, and a
    /// second-order u inside its own cone.
    pub fn rebase(self, u: &mut [f64], base: f64) {
        match self {
            Self::Free => u.chunks_exact_mut(2).for_each(|u| split(2.0 * u[0] * u[1], base, u)),
            Self::SecondOrder => {
                let (head, rest) = (u[0], vector::norm(&u[1..]));
                if head.abs() < rest {
                    vector::scale(head / rest, u);
                    u[0] = rest;
                }
            }
            Self::Semidefinite | Self::Nonnegative => {}
        }
    }
}

/// (t, u) with 2·t·u = x, and t² + u² = |x| as far as `base` allows.
fn split(x: f64, base: f64, row: &mut [f64]) {
    row[0] = (0.5 * x.abs()).max(base).max(f64::MIN_POSITIVE).sqrt();
    row[1] = 0.5 * x / row[0];
}
