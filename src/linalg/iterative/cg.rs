//! Conjugate gradients with a diagonal preconditioner, truncated at negative curvature.

use crate::linalg::aligned::Aligned;
use crate::linalg::team::Team;
use crate::linalg::vector;

pub struct Cg {
    residual: Aligned,
    search: Aligned,
    image: Aligned,
}

/// When to stop: at this share of the first residual, or after this many steps.
pub struct Limits {
    pub reduction: f64,
    pub steps: usize,
}

impl Cg {
    pub fn new(len: usize) -> Self {
        Self {
            residual: Aligned::zeros(len),
            search: Aligned::zeros(len),
            image: Aligned::zeros(len),
        }
    }

    /// Moves x from 0 towards the solution of H·x = −gradient, where `apply(v, out)` sets
    /// out = H·v. x is always a descent direction. Returns the steps taken.
    pub fn solve<E>(
        &mut self,
        gradient: &[f64],
        inverse: &[f64],
        limits: &Limits,
        x: &mut [f64],
        team: &Team,
        mut apply: impl FnMut(&[f64], &mut [f64]) -> Result<(), E>,
    ) -> Result<usize, E> {
        let Self { residual, search, image } = self;
        x.fill(0.0);
        residual.iter_mut().zip(gradient).for_each(|(r, g)| *r = -g);
        let target = limits.reduction * team.norm(residual);
        let mut weighted = team.weigh(inverse, residual, search);
        for step in 1..=limits.steps {
            apply(search, image)?;
            let alpha = weighted / team.dot(search, image);
            if !(alpha > 0.0 && alpha.is_finite()) {
                if step == 1 {
                    x.copy_from_slice(search);
                }
                return Ok(step);
            }
            let writes = [&mut *x, &mut **residual, &mut **image];
            let [square, next] = team.pass(
                writes,
                [search, inverse],
                #[inline(always)]
                |[x, r, image], [search, inverse]| {
                    vector::axpy(alpha, search, x);
                    vector::axpy(-alpha, image, r);
                    image
                        .iter_mut()
                        .zip(r.iter().zip(inverse))
                        .for_each(|(z, (r, inverse))| *z = r * inverse);
                    [vector::dot(r, r), vector::dot(r, image)]
                },
            );
            if square.sqrt() <= target {
                return Ok(step);
            }
            team.combine(1.0, image, next / weighted, search);
            weighted = next;
        }
        Ok(limits.steps)
    }
}
