//! A start near a given point, which is moved into the cone by about as much as it is in error.

use super::cone::Cone;
use super::data::{Data, is_matrix};
use super::flat::Flat;
use super::iterate::{Definite, Iterate, Side};
use super::residuals::norm;
use crate::linalg::dense::{self, View, dot};
use crate::linalg::memory;
use crate::methods::{Session, Step};
use crate::model::Point;

/// The shift, as a share of the mean eigenvalue, is at least the first of these. A point that needs
/// more than the second is no better than a cold start.
const SHIFTS: [f64; 2] = [1e-3, 0.3];
/// The shift is this many times the point's errors, so that the first steps can remove them.
const MARGIN: f64 = 3.0;

/// `None` if the `point` is too far from a solution. `sizes` are those of a cold start.
pub fn start(
    data: &Data,
    point: &Point,
    sizes: [f64; 2],
    session: &mut dyn Session,
) -> Step<Option<Iterate<f64>>> {
    let (x, units) = (scaled(data, point), &data.units.matrices);
    let y = memory::collect(data.matrices.iter().map(|&i| point.y[i - 1] * units[0] / units[i]));
    let mut s = data.slack(1.0, &y);
    data.add_curvature(&x, &mut s);
    let unmet = norm(&s[data.free.clone()]) / norm(&s);
    s[data.free.clone()].fill(0.0);
    let [x_mean, s_mean] = [(&x, Side::S), (&s, Side::X)].map(|(matrix, other)| {
        data.centre(other).map(|(k, weight)| (weight * matrix[k]).abs()).sum::<f64>()
            / data.degree()
    });
    let primal = norm(&data.shortfall(&data.rhs, &x).0) / norm(&data.rhs);
    let products = data.complementarity(|part| dot(&x[part.clone()], &s[part])).abs()
        / (data.degree() * x_mean * s_mean);
    let (mut shift, mut cone) =
        (MARGIN * (primal + products + unmet), Cone::new(data, session.team()));
    shift = shift.clamp(SHIFTS[0], f64::INFINITY);
    let mut shifted = |side: Side, share: f64| {
        let (matrix, mean, start) = match side {
            Side::X => (&x, x_mean, sizes[0]),
            Side::S => (&s, s_mean, sizes[1]),
        };
        let mut matrix = data.copied(matrix);
        data.centre(side).for_each(|(k, value)| matrix[k] += share * mean * value);
        let mut factor = data.copied(&matrix);
        let is_inside = cone.factor(side, &mut factor, session)?;
        Step::Ok(is_inside.then_some(Definite { side, matrix, factor, start }))
    };
    while shift <= SHIFTS[1] && shifted(Side::S, shift / MARGIN)?.is_none() {
        shift *= MARGIN;
    }
    if shift.is_nan() || shift > SHIFTS[1] {
        return Ok(None);
    }
    let both = shifted(Side::X, shift)?.zip(shifted(Side::S, shift)?);
    let cold = data.degree() * sizes[0] * sizes[1];
    let is_nearer =
        |warm: &Iterate<f64>| warm.complementarity(data) <= cold.max(dot(&data.rhs, &warm.y).abs());
    Ok(both.map(|(x, s)| Iterate { x, y, s }).filter(is_nearer))
}

/// X as a flat matrix in the method's units.
fn scaled(data: &Data, point: &Point) -> Flat<f64> {
    let mut flat = data.zeros();
    for (k, (block, &offset)) in point.x.iter().zip(&data.offsets).enumerate() {
        let (n, d, rhs) = (block.shape().size(), data.units.of_block(k), data.units.rhs);
        if !is_matrix(block.shape()) {
            (0..n).for_each(|j| flat[offset + j] = block.entry(j, j) * rhs / d[j] / d[j]);
            continue;
        }
        let (x, rank) = (&mut flat[offset..][..n * n], block.values().len() / n);
        if rank > 0 {
            dense::syrk(rhs, View::new(block.values(), n, rank, rank), 0.0, x, n);
        }
        (0..n * n).for_each(|place| x[place] /= d[place / n] * d[place % n]);
        dense::cholesky::symmetrise(x, n, |upper, _| upper);
    }
    for block in data.blocks.iter().filter(|block| block.is_hermitian) {
        dense::hermitian::average(&mut flat[block.range()], block.n / 2);
    }
    flat
}
