//! The lowest solutions of S·v = θ·N·v in each block, roughly.

use super::data::Layout;
use super::lagrangian::{LEAST_DAMPING, Lagrangian};
use crate::linalg::dense::{self, View};
use crate::linalg::memory;
use crate::linalg::random::Random;
use crate::model::{Clock, Step};

/// The eigenvectors sought at once in each block, and the steps spent on them.
pub const WANTED: usize = 4;
const ROUNDS: usize = 4;
/// Directions of a basis whose squared length is below this share have lost their accuracy.
const DEPENDENT: f64 = 1e-11;
/// The shift rises by this until S + σN has a factor.
const SHIFT_GROWTH: f64 = 8.0;

pub struct Spectrum {
    /// [`WANTED`] for each block, ascending, and infinite where the block has no more.
    values: Vec<f64>,
    /// By rows of twice that width, whose second half is spare.
    vectors: Vec<f64>,
}

impl Spectrum {
    /// Each block's k-th θ.
    pub fn values(&self, k: usize) -> impl Iterator<Item = f64> + '_ {
        self.values.iter().skip(k).step_by(WANTED).copied()
    }

    /// Row j of the k-th vectors, for which vᵀNv = 1 in each block.
    pub fn entry(&self, j: usize, k: usize) -> f64 {
        self.vectors[j * 2 * WANTED + k]
    }
}

impl Lagrangian<'_> {
    /// Whether the sparse part of S + `shift`·N is positive definite.
    pub fn is_definite(&mut self, shift: f64) -> bool {
        self.spent += self.graph.hessian_seconds(1.0);
        self.graph.factor_slack(&self.data, &self.dual, shift)
    }

    /// Inverse iteration with a σ above `shift`, as steepest descent preconditioned by the factor of
    /// S + σN: in that form it heeds the terms that the factor lacks.
    pub fn spectrum(
        &mut self,
        mut shift: f64,
        random: &mut Random,
        clock: &mut dyn Clock,
    ) -> Step<Spectrum> {
        loop {
            clock.poll()?;
            shift = (SHIFT_GROWTH * shift).max(LEAST_DAMPING);
            if shift.is_infinite() || self.is_definite(shift) {
                break;
            }
        }
        let (data, metric, wide) = (&self.data, &self.graph.metric, 2 * WANTED);
        let layout = Layout::new(std::iter::repeat_n(wide, data.one + 1));
        let [mut vectors, mut images] = [(); 2].map(|()| memory::zeros(layout.len()));
        let mut residuals = memory::zeros(data.one * WANTED);
        let mut values = memory::filled(data.blocks.len() * WANTED, f64::INFINITY);
        for j in data.blocks.iter().flat_map(Clone::clone) {
            residuals[j * WANTED..][..WANTED].fill_with(|| metric[j] * random.signed());
        }
        // The factor is a poorer preconditioner where it lacks terms.
        let rounds = ROUNDS * (1 + usize::from(!data.terms.is_empty()));
        for _ in 0..if shift.is_finite() { rounds } else { 0 } {
            clock.poll()?;
            self.graph.factor.solve(&mut residuals);
            for (row, new) in vectors.chunks_mut(wide).zip(residuals.chunks(WANTED)) {
                row[WANTED..].copy_from_slice(new);
            }
            images.fill(0.0);
            data.apply(-1.0, &self.dual, &layout, &vectors, &mut images);
            for (rows, values) in data.blocks.iter().zip(values.chunks_mut(WANTED)) {
                let (basis, images) =
                    (&mut vectors[layout.span(rows)], &mut images[layout.span(rows)]);
                rayleigh_ritz(basis, images, &metric[rows.clone()], values);
                for j in rows.clone() {
                    for (k, value) in values.iter().enumerate() {
                        let at = (j - rows.start) * wide + k;
                        let residual = images[at] - value * metric[j] * basis[at];
                        residuals[j * WANTED + k] = if value.is_finite() { residual } else { 0.0 };
                    }
                }
            }
        }
        self.spent += rounds as f64 * self.pass_seconds(WANTED as f64, 1.0);
        Ok(Spectrum { values, vectors })
    }
}

/// Replaces the first columns of `basis`, and of its `images` under S, by the Ritz vectors of the
/// lowest `values`.
fn rayleigh_ritz(basis: &mut [f64], images: &mut [f64], metric: &[f64], values: &mut [f64]) {
    const WIDE: usize = 2 * WANTED;
    let n = metric.len();
    let product = |a: View<f64>, b: View<f64>, width| {
        let mut out = [0.0; WIDE * WIDE];
        dense::gemm(1.0, a, b, 0.0, &mut out, width);
        out
    };
    let tall = |values| View::new(values, n, WIDE, WIDE);
    let weighted = memory::collect(basis.iter().enumerate().map(|(at, v)| v * metric[at / WIDE]));
    let mut gram = product(tall(basis).t(), tall(&weighted), WIDE);
    let small = product(tall(basis).t(), tall(images), WIDE);
    let units: [f64; WIDE] =
        std::array::from_fn(|k| gram[k * (WIDE + 1)].max(f64::MIN_POSITIVE).sqrt().recip());
    (0..WIDE * WIDE).for_each(|at| gram[at] = gram[at] * units[at / WIDE] * units[at % WIDE]);
    let independent = |values: &[f64]| values.partition_point(|&value| value < DEPENDENT)..WIDE;
    values.fill(f64::INFINITY);
    let Some(mut axes) =
        dense::eigen(&mut gram, WIDE, &independent, true).filter(|axes| !axes.values.is_empty())
    else {
        return;
    };
    for (at, entry) in axes.vectors.iter_mut().enumerate() {
        *entry *= units[at % WIDE] / axes.values[at / WIDE].sqrt();
    }
    let size = axes.values.len();
    let axes = View::new(&axes.vectors, size, WIDE, WIDE);
    let half = product(axes, View::new(&small, WIDE, WIDE, WIDE), WIDE);
    let (mut small, count) =
        (product(View::new(&half, size, WIDE, WIDE), axes.t(), size), size.min(WANTED));
    let Some(ritz) = dense::lowest_eigen(&mut small[..size * size], size, count, true) else {
        return;
    };
    values[..count].copy_from_slice(&ritz.values);
    let mix = product(View::new(&ritz.vectors, count, size, size), axes, WIDE);
    for whole in [basis, images] {
        let old = memory::copied(whole);
        whole.fill(0.0);
        dense::gemm(
            1.0,
            View::new(&old, n, WIDE, WIDE),
            View::new(&mix, count, WIDE, WIDE).t(),
            0.0,
            whole,
            WIDE,
        );
    }
}
