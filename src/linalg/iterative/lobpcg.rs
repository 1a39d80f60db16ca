//! Approximate lowest eigenvectors of a large symmetric operator, by Knyazev's LOBPCG.
//!
//! The results are search directions, not proofs: a Ritz value only bounds λmin from above.

use crate::linalg::dense::{self, Eigen, View};
use crate::linalg::{memory, vector};

/// Directions of the basis whose squared length falls below this have lost their accuracy.
const DEPENDENT: f64 = 1e-10;

pub struct Lobpcg {
    /// The number of vectors sought.
    width: usize,
    /// Each row is [X | P | W]: the vectors, their last step, and the new directions.
    basis: Vec<f64>,
    /// The operator times the basis.
    image: Vec<f64>,
    /// Room for the next X and P.
    next: Vec<f64>,
    values: Vec<f64>,
}

impl Lobpcg {
    pub fn new(side: usize, width: usize) -> Self {
        let [basis, image, next] = [3, 3, 2].map(|parts| memory::zeros(side * parts * width));
        Self { width, basis, image, next, values: Vec::new() }
    }

    /// Improves the vectors with new `directions` and their `images` under the operator, both with
    /// rows `stride` apart. Leaves the residuals in `directions`, which once preconditioned are the
    /// next ones. If the arithmetic breaks down, the vectors stay as they were.
    pub fn step(&mut self, directions: &mut [f64], images: &[f64], stride: usize) {
        let (width, wide) = (self.width, 3 * self.width);
        for (whole, part) in [(&mut self.basis, &*directions), (&mut self.image, images)] {
            for (row, new) in whole.chunks_exact_mut(wide).zip(part.chunks_exact(stride)) {
                row[2 * width..].copy_from_slice(&new[..width]);
            }
        }
        let Some(ritz) = rayleigh_ritz(&self.basis, &self.image, wide, width) else { return };
        // The step is the part of the new vectors that does not come from the old ones.
        let mut mix = [&ritz.vectors[..], &ritz.vectors].concat();
        mix.chunks_exact_mut(wide).skip(width).for_each(|row| row[..width].fill(0.0));
        let mix = View::new(&mix, 2 * width, wide, wide).t();
        for whole in [&mut self.basis, &mut self.image] {
            let old = View::new(whole, whole.len() / wide, wide, wide);
            dense::gemm(1.0, old, mix, 0.0, &mut self.next, 2 * width);
            for (row, new) in whole.chunks_exact_mut(wide).zip(self.next.chunks_exact(2 * width)) {
                row[..2 * width].copy_from_slice(new);
            }
        }
        self.values = ritz.values;
        let rows = self.basis.chunks_exact(wide).zip(self.image.chunks_exact(wide));
        for (residual, (x, image)) in directions.chunks_exact_mut(stride).zip(rows) {
            (0..width).for_each(|k| residual[k] = image[k] - self.values[k] * x[k]);
        }
    }

    /// The Ritz values, ascending, and their vectors. There are none before the first step.
    pub fn finish(self) -> Eigen {
        let column = |k: usize| self.basis[k..].iter().step_by(3 * self.width).copied();
        let vectors = memory::collect((0..self.values.len()).flat_map(column));
        Eigen { values: self.values, vectors }
    }
}

/// The `count` lowest Ritz values in the span of `basis`, with their coefficients in it.
fn rayleigh_ritz(basis: &[f64], image: &[f64], wide: usize, count: usize) -> Option<Eigen> {
    let tall = |values| View::new(values, basis.len() / wide, wide, wide);
    let [mut gram, mut projected] = [(); 2].map(|()| memory::zeros(wide * wide));
    dense::gemm(1.0, tall(basis).t(), tall(basis), 0.0, &mut gram, wide);
    dense::gemm(1.0, tall(basis).t(), tall(image), 0.0, &mut projected, wide);
    let scales = memory::collect(
        (0..wide)
            .map(|k| gram[k * wide + k])
            .map(|g| if g.is_normal() { g.sqrt().recip() } else { 0.0 }),
    );
    gram.iter_mut().enumerate().for_each(|(at, g)| *g *= scales[at / wide] * scales[at % wide]);

    // The rows of `frame` are the coefficients of an orthonormal basis.
    let Eigen { values, vectors: mut frame } = dense::lowest_eigen(&mut gram, wide, wide, true)?;
    for (row, value) in frame.chunks_exact_mut(wide).zip(&values) {
        row.iter_mut().zip(&scales).for_each(|(x, scale)| *x *= scale);
        vector::scale(value.sqrt().recip(), row);
    }
    let kept = values.iter().filter(|&&value| value > DEPENDENT).count();
    if kept < count {
        return None;
    }
    let frame = View::new(&frame[(wide - kept) * wide..], kept, wide, wide);
    let (mut half, mut small) = (memory::zeros(kept * wide), memory::zeros(kept * kept));
    dense::gemm(1.0, frame, View::new(&projected, wide, wide, wide), 0.0, &mut half, wide);
    dense::gemm(1.0, View::new(&half, kept, wide, wide), frame.t(), 0.0, &mut small, kept);
    let eigen = dense::lowest_eigen(&mut small, kept, count, true)?;
    let mut vectors = memory::zeros(count * wide);
    dense::gemm(1.0, View::new(&eigen.vectors, count, kept, kept), frame, 0.0, &mut vectors, wide);
    Some(Eigen { values: eigen.values, vectors })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;

    #[test]
    fn finds_the_lowest_entries_of_a_diagonal_matrix() {
        let (mut search, mut random) = (Lobpcg::new(100, 4), Random::new(0));
        let mut directions: Vec<f64> = (0..400).map(|_| random.signed()).collect();
        for _ in 0..80 {
            let image = |(at, v): (usize, &f64)| v * ((at / 4) as f64 - 2.0);
            let images: Vec<f64> = directions.iter().enumerate().map(image).collect();
            search.step(&mut directions, &images, 4);
        }
        let eigen = search.finish();
        assert_eq!(eigen.values.len(), 4);
        for (k, value) in eigen.values.iter().enumerate() {
            assert!((value - (k as f64 - 2.0)).abs() < 1e-4, "{:?}", eigen.values);
            assert!(eigen.vectors[k * 100 + k].abs() > 0.999);
        }
    }
}
