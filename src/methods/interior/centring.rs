//! Gondzio's centrality corrector, for matrices: where a step would leave some eigenvalues of XS far
//! from μ, it aims to bring just those back.

use super::cone::Cone;
use crate::linalg::dense::{self, Scalar, View, cholesky};
use crate::linalg::memory;

/// The products that count as central, as multiples of μ.
const CENTRAL: [f64; 2] = [0.3, 5.0];

/// What a `product` of x and s lacks. A large one is lowered only a little, as it blocks no step.
fn lack(product: f64, mean: f64) -> f64 {
    let [least, most] = CENTRAL.map(|times| times * mean);
    (product.clamp(least, most) - product).max(-most)
}

/// Turns the `products` sym(X̃·S̃·Z) of a trial point, whose μ is `mean`, into what they lack. S = Z⁻¹
/// is the iterate's, with its `factor`. Other cones get no correction.
pub fn lacks<T: Scalar>(cone: &Cone<T>, [s, factor]: [&[T]; 2], mean: f64, products: &mut [T]) {
    let data = cone.data;
    for j in 0..data.costs.len() {
        products[j] = match data.nonnegative.contains(&j) {
            true => T::of(lack((products[j] * s[j]).to_f64(), mean)) / s[j],
            false => T::ZERO,
        };
    }
    for block in &data.blocks {
        let doubles = |flat: &[T]| memory::collect(flat[block.range()].iter().map(|v| v.to_f64()));
        let of_dense = || of_block(doubles(factor), doubles(products), block.n, mean);
        let found = block.sparse_slack.is_none().then(of_dense);
        let mut found = found.flatten().into_iter().flatten();
        products[block.range()].fill_with(|| T::of(found.next().unwrap_or(0.0)));
    }
}

/// With S = UᵀU, the products are the eigenvalues of U·W·Uᵀ, and a change of that by vvᵀ is one of
/// W by (U⁻¹v)(U⁻¹v)ᵀ.
fn of_block(mut upper: Vec<f64>, mut w: Vec<f64>, n: usize, mean: f64) -> Option<Vec<f64>> {
    (1..n).for_each(|i| upper[i * n..][..i].fill(0.0));
    let (u, mut half) = (View::new(&upper, n, n, n), memory::zeros(n * n));
    dense::gemm(1.0, u, View::new(&w, n, n, n), 0.0, &mut half, n);
    dense::gemm(1.0, View::new(&half, n, n, n), u.t(), 0.0, &mut w, n);
    let found = dense::eigen(&mut w, n, &|_| 0..n, true)?;
    let [mut plain, mut weighted] = [Vec::new(), Vec::new()];
    for (&value, vector) in found.values.iter().zip(found.vectors.chunks_exact(n)) {
        let lack = lack(value, mean);
        if lack != 0.0 {
            let mut image = memory::copied(vector);
            cholesky::solve_upper(&upper, &mut image);
            image.iter().for_each(|value| memory::push(&mut weighted, lack * value));
            image.iter().for_each(|&value| memory::push(&mut plain, value));
        }
    }
    let count = Some(plain.len() / n).filter(|&count| count > 0)?;
    let [plain, weighted] = [&plain, &weighted].map(|rows| View::new(rows, count, n, n));
    dense::gemm(1.0, weighted.t(), plain, 0.0, &mut half, n);
    cholesky::symmetrise(&mut half, n, |upper, _| upper);
    Some(half)
}
