//! The augmented Lagrangian, its state, and its exact line search.
//!
//! Its multipliers are ŷ = y − ρ·(A(X) − b). An inequality's are projected on ŷ ≥ 0, with the corner
//! rounded as a logarithmic barrier τ on its slack would: Newton's model then sees a constraint
//! coming, where otherwise it takes a step for each. The objective is matrix 0, with the multiplier
//! −1 and no penalty, so that S = −Σ ŷᵢMᵢ.

use super::data::{Data, Layout};
use super::system::{Graph, Hessian};
use crate::linalg::{memory, vector};

/// Nominal seconds for an entry of a product or of a solve, in each column.
const ENTRY_SECONDS: f64 = 3e-9;
/// The products with all matrices in a step, and the visits to each constraint in its line search.
const PRODUCTS: f64 = 8.0;
const VISITS: f64 = 30.0;
/// The damping stays above the rounding of a factorisation.
pub const LEAST_DAMPING: f64 = 1e-13;
/// A barrier that only keeps the multipliers of inequalities from being exactly zero.
pub const LEAST_BARRIER: f64 = 1e-100;
/// The line search ends when it knows the step to this share.
const STEP_ACCURACY: f64 = 0.02;
/// A step outside this range is none, or shows that the Lagrangian has no lowest point.
const STEPS: [f64; 2] = [1e-10, 1e10];

pub struct Lagrangian<'a> {
    pub data: Data<'a>,
    pub graph: Graph,
    pub layout: Layout,
    pub x: Vec<f64>,
    /// ⟨M,X⟩ − b for every matrix.
    pub residuals: Vec<f64>,
    pub y: Vec<f64>,
    /// ŷ as the last step's linear model foresaw it. It is free of that step's second-order error,
    /// which ρ magnifies in ŷ, and so gives the better S: for the Hessian and for the proof.
    pub dual: Vec<f64>,
    pub rho: f64,
    /// τ, and the μ that is added to the Hessian.
    pub barrier: f64,
    pub damping: f64,
    pub hessian: Option<Hessian>,
    /// Whether the Hessian's last factor is still worth trying as a preconditioner.
    pub is_recent: bool,
    /// In nominal seconds.
    pub spent: f64,
}

impl<'a> Lagrangian<'a> {
    /// At X = 0 and y = 0.
    pub fn new(data: Data<'a>, graph: Graph) -> Self {
        let layout = data.layout(std::iter::repeat(0));
        let (mut x, mut y) = (memory::zeros(layout.len()), memory::zeros(data.rhs.len()));
        (x[layout.len() - 1], y[0]) = (1.0, -1.0);
        Self {
            residuals: memory::collect(data.rhs.iter().map(|b| -b)),
            dual: memory::copied(&y),
            data,
            graph,
            layout,
            x,
            y,
            rho: 1.0,
            barrier: LEAST_BARRIER,
            damping: LEAST_DAMPING,
            hessian: None,
            is_recent: false,
            spent: 0.0,
        }
    }

    pub fn set(&mut self, layout: Layout, x: Vec<f64>) {
        (self.layout, self.x, self.hessian, self.is_recent) = (layout, x, None, false);
        self.measure();
    }

    pub fn measure(&mut self) {
        self.residuals = self.data.sample(&self.layout, &self.x, &self.x, true);
        vector::axpy(-1.0, &self.data.rhs, &mut self.residuals);
    }

    /// ŷᵢ at this `residual`.
    fn multiplier(&self, i: usize, residual: f64) -> f64 {
        let plain = if i == 0 { -1.0 } else { self.y[i] - self.rho * residual };
        if !self.data.is_inequality[i] {
            return plain;
        }
        // The positive root of ŷ − ρτ/ŷ = `plain`, without cancellation.
        let product = self.rho * self.barrier;
        let larger = 0.5 * (plain.abs() + (plain * plain + 4.0 * product).sqrt());
        if plain > 0.0 { larger } else { product / larger }
    }

    /// ŷ.
    pub fn multipliers(&self) -> Vec<f64> {
        memory::collect(self.residuals.iter().enumerate().map(|(i, &r)| self.multiplier(i, r)))
    }

    /// ‖ŷ − y‖²/ρ: twice the penalty, which for an inequality weighs complementarity too.
    pub fn penalty(&self) -> f64 {
        let change = |i: usize| self.multiplier(i, self.residuals[i]) - self.y[i];
        (1..self.y.len()).map(|i| change(i).powi(2)).sum::<f64>() / self.rho
    }

    /// The size of a residual, were all spread evenly over the rows.
    pub fn typical_residual(&self) -> f64 {
        (self.penalty() / self.rho / self.data.one as f64).sqrt()
    }

    /// The gap that the barrier leaves.
    pub fn barrier_gap(&self) -> f64 {
        self.barrier * self.data.is_inequality.iter().filter(|&&is| is).count() as f64
    }

    /// ⟨N,VVᵀ⟩.
    pub fn mass(&self, v: &[f64]) -> f64 {
        let square = |j: usize| v[self.layout.row(j)].iter().map(|v| v * v).sum::<f64>();
        self.graph.metric.iter().enumerate().map(|(j, metric)| metric * square(j)).sum()
    }

    /// The mean width of the rows that are not slacks.
    pub fn width(&self) -> f64 {
        let rows = self.data.blocks.iter().map(|rows| rows.len()).sum::<usize>();
        (self.x.len() - 1) as f64 / (rows + self.data.scalars.len()).max(1) as f64
    }

    /// The nominal seconds of two products and a solve for `width` columns, with a factor that has
    /// `depth` entries in each column for one in that of side n.
    pub fn pass_seconds(&self, width: f64, depth: f64) -> f64 {
        let entries = 2.0 * self.data.entries.len() as f64;
        ENTRY_SECONDS * width * (entries + depth * self.graph.factor.analysis.nonzeros)
    }

    /// The nominal seconds of a step, without its factorisations and solves.
    pub fn step_seconds(&self, width: f64) -> f64 {
        let products = PRODUCTS * width * self.data.entries.len() as f64;
        ENTRY_SECONDS * (products + VISITS * self.y.len() as f64)
    }

    /// The first lowest point α > 0 where the residuals grow by Σ αᵏ·`path[k − 1]`, and how much
    /// lower it is. `None` if the Lagrangian falls for ever.
    pub fn search(&self, path: &[Vec<f64>]) -> Option<(f64, f64)> {
        // The gain is summed from differences, so that rounding in the values does not hide it.
        let at = |length: f64| {
            let (mut gain, mut slope) = (0.0, 0.0);
            for (i, &residual) in self.residuals.iter().enumerate() {
                let (mut change, mut rate) = (0.0, 0.0);
                for terms in path.iter().rev() {
                    rate = rate * length + change + terms[i];
                    change = (change + terms[i]) * length;
                }
                let (old, new) =
                    (self.multiplier(i, residual), self.multiplier(i, residual + change));
                if self.data.is_inequality[i] {
                    change = (old - new) / self.rho;
                    gain += self.barrier * (old / new).ln();
                }
                gain += 0.5 * (old + new) * change;
                slope -= new * rate;
            }
            (gain, slope)
        };
        let (mut low, mut high, mut length, mut best) = (0.0, f64::INFINITY, 1.0, (0.0, 0.0));
        let (steepest, mut highest) = (at(0.0).1, 0.0);
        while length > STEPS[0] && low < (1.0 - STEP_ACCURACY) * high {
            let (gain, slope) = at(length);
            if gain > best.1 {
                best = (length, gain);
                if slope.abs() < STEP_ACCURACY * -steepest {
                    break;
                }
            }
            if slope < 0.0 && gain > highest {
                (low, highest) = (length, gain)
            } else {
                high = length
            }
            length = if high.is_finite() { low.midpoint(high) } else { 2.0 * low };
            (length < STEPS[1]).then_some(())?;
        }
        Some(best)
    }
}
