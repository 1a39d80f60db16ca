//! The smooth convex part g of an objective ⟨C,X⟩ + g(B(X)).

use std::fmt;
use std::sync::Arc;

use super::{Error, Result};
use crate::linalg::float_mode::as_host;

/// A smooth convex function of the samples zⱼ = ⟨Bⱼ,X⟩.
///
/// It is called on the thread that called `solve`. The certificate relies on its convexity, which
/// the solver cannot check.
pub trait Loss: Send + Sync {
    /// Returns g(`samples`) and fills `gradient`. An error ends the solve with [`Error::Loss`].
    fn evaluate(&self, samples: &[f64], gradient: &mut [f64]) -> std::result::Result<f64, String>;
}

impl<F> Loss for F
where
    F: Fn(&[f64], &mut [f64]) -> std::result::Result<f64, String> + Send + Sync,
{
    fn evaluate(&self, samples: &[f64], gradient: &mut [f64]) -> std::result::Result<f64, String> {
        self(samples, gradient)
    }
}

#[derive(Clone)]
pub(crate) enum Smooth {
    /// g(z) = ½ Σ wⱼ(zⱼ − tⱼ)².
    LeastSquares {
        targets: Vec<f64>,
        weights: Vec<f64>,
    },
    Custom {
        samples: usize,
        loss: Arc<dyn Loss>,
    },
}

impl Smooth {
    pub fn len(&self) -> usize {
        match self {
            Self::LeastSquares { targets, .. } => targets.len(),
            Self::Custom { samples, .. } => *samples,
        }
    }

    /// Returns g(`samples`) and fills `gradient`.
    pub fn evaluate(&self, samples: &[f64], gradient: &mut [f64]) -> Result<f64> {
        match self {
            Self::LeastSquares { targets, weights } => {
                let mut value = 0.0;
                for (j, slope) in gradient.iter_mut().enumerate() {
                    let miss = samples[j] - targets[j];
                    *slope = weights[j] * miss;
                    value += 0.5 * *slope * miss;
                }
                Ok(value)
            }
            Self::Custom { loss, .. } => {
                let value = as_host(|| loss.evaluate(samples, gradient)).map_err(Error::Loss)?;
                if !value.is_finite() {
                    return Err(Error::Loss(format!("it returned the value {value}")));
                }
                match gradient.iter().position(|slope| !slope.is_finite()) {
                    Some(j) => Err(Error::Loss(format!("gradient[{j}] is {}", gradient[j]))),
                    None => Ok(value),
                }
            }
        }
    }
}

impl fmt::Debug for Smooth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a loss of {} samples", self.len())
    }
}

impl PartialEq for Smooth {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (
                Self::LeastSquares { targets, weights },
                Self::LeastSquares { targets: other_targets, weights: other_weights },
            ) => targets == other_targets && weights == other_weights,
            (Self::Custom { loss, .. }, Self::Custom { loss: other_loss, .. }) => {
                self.len() == other.len() && Arc::ptr_eq(loss, other_loss)
            }
            _ => false,
        }
    }
}
