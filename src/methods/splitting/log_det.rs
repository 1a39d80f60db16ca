//! What takes the place of the projection where the objective has −w·ln det X.

use super::layout::Part;
use super::matrix::all_eigen;
use crate::linalg::dense::{self, View};
use crate::linalg::{memory, vector};

/// Sets x to the minimum of ½‖x − z‖² − `weight`·ln det x, and returns ln det x. It has the
/// eigenvectors of z, and each eigenvalue solves λ(λ − ζ) = `weight`. `None` unless z is finite.
pub fn proximal_point(part: &Part, weight: f64, z: &[f64], x: &mut [f64]) -> Option<f64> {
    let n = part.rows.len();
    let (mut matrix, mut log_det) = (memory::zeros(n * n), 0.0);
    part.unpack(1.0, z, &mut matrix);
    let mut eigen = all_eigen(&mut matrix, part)?;
    for (zeta, vector) in eigen.values.iter().zip(eigen.vectors.chunks_mut(n)) {
        let larger = 0.5 * (zeta.abs() + zeta.hypot(2.0 * weight.sqrt()));
        let lambda = if *zeta > 0.0 { larger } else { weight / larger };
        vector::scale(lambda.sqrt(), vector);
        log_det += lambda.ln();
    }
    dense::syrk(1.0, View::new(&eigen.vectors, n, n, n).t(), 0.0, &mut matrix, n);
    x.fill(0.0);
    part.add_packed(&matrix, x);
    Some(log_det)
}
