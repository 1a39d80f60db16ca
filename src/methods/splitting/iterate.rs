//! One step of Douglas and Rachford's splitting, which is ADMM on the dual problem.
//!
//! The state is z = x − σs, where x is in the cone, s is in its dual, and xᵀs = 0:
//!
//!   x = Π(z),   w = the point of {Aw = b} nearest to 2x − z − σc,   z ← z + w − x.
//!
//! A box joins the second step by one symmetric Gauss-Seidel sweep (Li, Sun and Toh): y, then the
//! box's multiplier ν, then y again. The state then also holds σAν.

use super::cone::Cones;
use super::cost;
use super::data::Data;
use super::normal::Solver;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};

pub struct Iterate {
    /// The penalty σ.
    pub penalty: f64,
    /// z, and then σAν if there is a box.
    pub state: Vec<f64>,
    /// The rest is what [`Self::evaluate`] makes of those two.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// σν; empty without a box.
    pub push: Vec<f64>,
    /// What a plain step adds to the state, and its length.
    pub residual: Vec<f64>,
    pub norm: f64,
    pub cones: Cones,
}

impl Iterate {
    pub fn new(data: &Data, penalty: f64, team: &Team) -> Self {
        let (places, is_boxed) = (data.layout.len(), usize::from(!data.intervals.is_empty()));
        let len = places + is_boxed * data.rows.len();
        Self {
            penalty,
            state: memory::zeros(len),
            x: memory::zeros(places),
            y: memory::zeros(data.rows.len()),
            push: memory::zeros(is_boxed * places),
            residual: memory::zeros(len),
            norm: 0.0,
            cones: Cones::new(&data.layout, team),
        }
    }

    /// Finds the step from the state, with a projection of this `accuracy`. Returns the nominal
    /// seconds, or `None` if the step is not finite.
    pub fn evaluate(
        &mut self,
        data: &Data,
        solver: &Solver,
        accuracy: f64,
        team: &Team,
    ) -> Option<f64> {
        let (places, sigma) = (self.x.len(), self.penalty);
        let (z, pushed) = self.state.split_at(places);
        let projecting =
            self.cones.project(&data.layout, z, &mut self.x, [accuracy, sigma], team)?;
        for (j, [target, weight]) in data.layout.samples.clone().zip(&data.squares) {
            self.x[j] = (z[j] + sigma * weight * target) / (1.0 + sigma * weight);
        }
        data.quadratics.iter().for_each(|&(j, weight)| self.x[j] /= 1.0 + sigma * weight);

        let (w, pushed_change) = self.residual.split_at_mut(places);
        vector::assign(w, [&self.x, z, &data.cost], |_, [x, z, c]| 2.0 * x - z - sigma * c);
        let mut miss = data.rows.apply(w);
        vector::assign(&mut miss, [&data.rhs], |value, [b]| b - value);
        miss.iter_mut().zip(pushed).for_each(|(miss, pushed)| *miss -= pushed);
        // The factor is that of AAᵀ + εI: centred on the last y, ε leaves no bias.
        vector::axpy(solver.regularisation() * sigma, &self.y, &mut miss);
        self.y = solver.solve(&data.rows, places, &miss);
        data.rows.add_transposed(1.0, &self.y, w);
        let mut sweeps = 1.0;
        if !self.push.is_empty() {
            data.intervals.push_in(w, &mut self.push);
            vector::axpy(1.0, &self.push, w);
            vector::assign(
                pushed_change,
                [&data.rows.apply(&self.push), pushed],
                |_, [new, old]| new - old,
            );
            let back = solver.solve(&data.rows, places, pushed_change);
            data.rows.add_transposed(-1.0, &back, w);
            vector::axpy(-1.0, &back, &mut self.y);
            sweeps += 1.0;
        }
        vector::scale(sigma.recip(), &mut self.y);
        vector::axpy(-1.0, &self.x, w);
        self.norm = vector::norm(&self.residual);

        let nonzeros = data.rows.sparse.nonzeros() as f64 + solver.analysis().nonzeros;
        self.norm.is_finite().then(|| projecting + cost::passes(places as f64, sweeps * nonzeros))
    }
}
