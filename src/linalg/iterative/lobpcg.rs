//! Approximate lowest eigenvectors of a large symmetric operator, by Knyazev's LOBPCG.
//!
//! The results are search directions, not proofs: a Ritz value only bounds λmin from above.

use crate::linalg::dense::{self, Eigen, View};
use crate::linalg::random::Random;
use crate::linalg::{memory, vector};

/// Directions of the basis whose squared length falls below this have lost their accuracy.
const DEPENDENT: f64 = 1e-10;

/// Runs `steps` steps on `width` vectors. `apply(v, out)` sets out = M·v for n × `width` matrices,
/// and `inverse` is a diagonal preconditioner. `None` if the arithmetic broke down.
pub fn lowest<E>(
    inverse: &[f64],
    width: usize,
    steps: usize,
    random: &mut Random,
    mut apply: impl FnMut(&[f64], &mut [f64]) -> Result<(), E>,
) -> Result<Option<Eigen>, E> {
    // Each row of `basis` is [X | P | W]: the vectors, their last step, and their residuals.
    let (n, wide) = (inverse.len(), 3 * width);
    let [mut basis, mut image] = [(); 2].map(|()| memory::zeros(n * wide));
    let [mut fresh, mut fresh_image, mut step] = [(); 3].map(|()| memory::zeros(n * width));
    fresh.fill_with(|| random.signed());
    let mut values = Vec::new();
    for _ in 0..steps {
        apply(&fresh, &mut fresh_image)?;
        for (whole, part) in [(&mut basis, &fresh), (&mut image, &fresh_image)] {
            for (row, new) in whole.chunks_exact_mut(wide).zip(part.chunks_exact(width)) {
                row[2 * width..].copy_from_slice(new);
            }
        }
        let Some(ritz) = rayleigh_ritz(&basis, &image, wide, width) else { return Ok(None) };
        let mix = |first: usize, depth| View::new(&ritz.vectors[first..], width, depth, wide).t();
        for whole in [&mut basis, &mut image] {
            dense::gemm(
                1.0,
                View::new(&whole[width..], n, 2 * width, wide),
                mix(width, 2 * width),
                0.0,
                &mut step,
                width,
            );
            fresh.copy_from_slice(&step);
            dense::gemm(
                1.0,
                View::new(whole, n, width, wide),
                mix(0, width),
                1.0,
                &mut fresh,
                width,
            );
            for (row, (x, p)) in whole
                .chunks_exact_mut(wide)
                .zip(fresh.chunks_exact(width).zip(step.chunks_exact(width)))
            {
                row[..width].copy_from_slice(x);
                row[width..2 * width].copy_from_slice(p);
            }
        }
        values = ritz.values;
        for (i, residual) in fresh.chunks_exact_mut(width).enumerate() {
            for (k, residual) in residual.iter_mut().enumerate() {
                *residual = inverse[i] * (image[i * wide + k] - values[k] * basis[i * wide + k]);
            }
        }
    }
    let vectors = memory::collect((0..width * n).map(|at| basis[at % n * wide + at / n]));
    Ok(Some(Eigen { values, vectors }))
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

    #[test]
    fn finds_the_lowest_entries_of_a_diagonal_matrix() {
        let apply = |v: &[f64], out: &mut [f64]| {
            out.iter_mut()
                .zip(v)
                .enumerate()
                .for_each(|(at, (out, v))| *out = v * ((at / 4) as f64 - 2.0));
            Ok::<(), ()>(())
        };
        let eigen = lowest(&[1.0; 100], 4, 80, &mut Random::new(0), apply).unwrap().unwrap();
        for (k, value) in eigen.values.iter().enumerate() {
            assert!((value - (k as f64 - 2.0)).abs() < 1e-4, "{:?}", eigen.values);
            assert!(eigen.vectors[k * 100 + k].abs() > 0.999);
        }
    }
}
