//! Limited-memory BFGS directions, with a diagonal first guess of the inverse Hessian.

use crate::linalg::aligned::Aligned;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};

struct Pair {
    step: Aligned,
    change: Aligned,
    /// sᵀy.
    curvature: f64,
    /// The coefficient from the first loop of the recursion.
    alpha: f64,
}

pub struct Lbfgs {
    /// The oldest first; only the last `used` count.
    pairs: Vec<Pair>,
    used: usize,
    /// Scales the first guess to the last pair's curvature.
    gamma: f64,
}

impl Lbfgs {
    pub fn new(pairs: usize, len: usize) -> Self {
        let pair = |_| Pair {
            step: Aligned::zeros(len),
            change: Aligned::zeros(len),
            curvature: 0.0,
            alpha: 0.0,
        };
        Self { pairs: memory::collect((0..pairs).map(pair)), used: 0, gamma: 1.0 }
    }

    pub fn forget(&mut self) {
        (self.used, self.gamma) = (0, 1.0);
    }

    /// direction ← −H·gradient, by the two-loop recursion with each update fused into the next
    /// inner product.
    pub fn direction(
        &mut self,
        gradient: &[f64],
        inverse: &[f64],
        direction: &mut [f64],
        team: &Team,
    ) {
        let first = self.pairs.len() - self.used;
        let pairs = &mut self.pairs[first..];
        let newest = pairs.last().map_or(gradient, |pair| &pair.step);
        let [mut product] = team.pass(
            [direction],
            [gradient, newest],
            #[inline(always)]
            |[d], [g, next]| {
                d.iter_mut().zip(g).for_each(|(d, g)| *d = -g);
                [vector::dot(d, next)]
            },
        );
        for k in (0..pairs.len()).rev() {
            pairs[k].alpha = product / pairs[k].curvature;
            if k > 0 {
                product = add_then_dot(
                    -pairs[k].alpha,
                    &pairs[k].change,
                    direction,
                    &pairs[k - 1].step,
                    team,
                );
            }
        }
        let (alpha, oldest) =
            pairs.first().map_or((0.0, gradient), |pair| (pair.alpha, &pair.change));
        let gamma = self.gamma;
        [product] = team.pass(
            [direction],
            [oldest, inverse],
            #[inline(always)]
            |[d], [oldest, inverse]| {
                for (d, (change, inverse)) in d.iter_mut().zip(oldest.iter().zip(inverse)) {
                    *d = gamma * inverse * (*d - alpha * change);
                }
                [vector::dot(d, oldest)]
            },
        );
        for (k, pair) in pairs.iter().enumerate() {
            let next = pairs.get(k + 1).map_or(&pair.step, |next| &next.change);
            product = add_then_dot(
                pair.alpha - product / pair.curvature,
                &pair.step,
                direction,
                next,
                team,
            );
        }
    }

    /// Learns from a step of `length`·`direction` that took the gradient from `old` to `new`.
    pub fn learn(
        &mut self,
        length: f64,
        direction: &[f64],
        [old, new]: [&[f64]; 2],
        inverse: &[f64],
        team: &Team,
    ) {
        self.pairs.rotate_left(1);
        let Some(pair) = self.pairs.last_mut() else { return };
        let (writes, reads) =
            ([&mut *pair.step, &mut *pair.change], [direction, old, new, inverse]);
        let [curvature, weighted] = team.pass(
            writes,
            reads,
            #[inline(always)]
            |[s, y], [d, old, new, inverse]| {
                y.iter_mut().zip(new.iter().zip(old)).for_each(|(y, (new, old))| *y = new - old);
                s.iter_mut()
                    .zip(y.iter().zip(inverse))
                    .for_each(|(s, (y, inverse))| *s = y * inverse);
                let weighted = vector::dot(s, y);
                s.iter_mut().zip(d).for_each(|(s, d)| *s = length * d);
                [vector::dot(s, y), weighted]
            },
        );
        if curvature > 0.0 && (curvature / weighted).is_normal() {
            pair.curvature = curvature;
            self.gamma = curvature / weighted;
            self.used = (self.used + 1).min(self.pairs.len());
        } else {
            self.forget();
        }
    }
}

/// y ← y + alpha·x; returns yᵀ`next`.
fn add_then_dot(alpha: f64, x: &[f64], y: &mut [f64], next: &[f64], team: &Team) -> f64 {
    team.pass(
        [y],
        [x, next],
        #[inline(always)]
        |[y], [x, next]| {
            vector::axpy(alpha, x, y);
            [vector::dot(y, next)]
        },
    )[0]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_steps_minimise_a_quadratic_in_as_many_steps_as_it_has_variables() {
        let (hessian, team) = ([1.0, 3.0, 10.0, 40.0, 200.0], Team::new(1));
        let gradient =
            |x: &[f64]| -> Vec<f64> { x.iter().zip(hessian).map(|(x, h)| h * x).collect() };
        let (mut x, mut direction, mut lbfgs) = (vec![1.0; 5], vec![0.0; 5], Lbfgs::new(3, 5));
        let inverse = [1.0, 0.5, 0.5, 0.1, 0.1];
        for _ in 0..5 {
            let old = gradient(&x);
            lbfgs.direction(&old, &inverse, &mut direction, &team);
            let length =
                -vector::dot(&old, &direction) / vector::dot(&direction, &gradient(&direction));
            vector::axpy(length, &direction, &mut x);
            lbfgs.learn(length, &direction, [&old, &gradient(&x)], &inverse, &team);
        }
        assert!(vector::norm(&x) < 1e-9, "{x:?}");
    }
}
