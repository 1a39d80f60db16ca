//! The Cholesky factorisation A = UᵀU, in tiles that threads share and a caller can interrupt.
//!
//! Matrices are n×n, stored by rows. The tiles do not depend on the number of threads, so neither
//! does the result.

use super::lapack::{self, Product, Scalar, Shape};
use super::memory;
use super::team::Team;

/// The side of a tile: large enough for the BLAS to reach its full speed.
const TILE: usize = 240;
/// The most multiply-adds in a strip of rows: about a tenth of a second.
const STRIP_WORK: usize = 2_500_000_000;
/// The side of the squares in which a matrix is transposed, so that both stay in the cache.
const SQUARE: usize = 16;

/// Runs `task(first row, rows)` on strips of `matrix`, whose rows hold `width` values and take
/// `row_work` multiply-adds each, and polls between strips unless the whole is small.
pub fn in_strips<T: Send, E>(
    matrix: &mut [T],
    (width, row_work): (usize, usize),
    team: &Team,
    poll: &mut impl FnMut() -> Result<(), E>,
    task: impl Fn(usize, &mut [T]) + Sync,
) -> Result<(), E> {
    let height = (STRIP_WORK / row_work.max(1)).clamp(1, TILE);
    if matrix.len() <= height * width {
        task(0, matrix);
        return if width < TILE / 4 { Ok(()) } else { poll() };
    }
    let mut strips = matrix.chunks_mut(height * width).enumerate().peekable();
    while strips.peek().is_some() {
        let batch = strips.by_ref().take(team.shares(height * row_work * team.size()));
        team.each(batch, |(index, strip)| task(index * height, strip));
        poll()?;
    }
    Ok(())
}

/// Overwrites the upper triangle of the symmetric `matrix` with U. The lower triangle is ignored
/// and may be spoilt. `Ok(false)` if the matrix is not positive definite, or not finite.
pub fn factor<T: Scalar, E>(
    matrix: &mut [T],
    n: usize,
    team: &Team,
    poll: &mut impl FnMut() -> Result<(), E>,
) -> Result<bool, E> {
    assert_eq!(matrix.len(), n * n);
    let mut panel = memory::filled(n.saturating_sub(TILE) * TILE, T::ZERO);
    for start in (0..n).step_by(TILE) {
        let end = n.min(start + TILE);
        let (done, below) = matrix[start * n..].split_at_mut((end - start) * n);
        if !T::factor(&mut done[start..], end - start, n) {
            return Ok(false);
        }
        if end == n {
            break;
        }
        // The panel is U₁₂ᵀ = A₁₂ᵀU₁₁⁻¹, and A₂₂ ← A₂₂ − U₁₂ᵀU₁₂.
        let panel = &mut panel[..(n - end) * TILE];
        transpose(&done[end..], Shape::new(TILE, n - end, n), panel, TILE);
        in_strips(panel, (TILE, TILE * TILE), team, poll, |_, strip| {
            T::divide(strip, Shape::new(strip.len() / TILE, TILE, TILE), &done[start..], n);
        })?;
        transpose(panel, Shape::new(n - end, TILE, TILE), &mut done[end..], n);
        in_strips(below, (n, (n - end) * TILE), team, poll, |first, strip| {
            let rows = |count| (&panel[first * TILE..], Shape::new(count, TILE, TILE));
            let (a, b) = (rows(strip.len() / n), rows(n - end - first));
            let product = Product { alpha: T::of(-1.0), a, b, transpose_b: true, add: true };
            T::multiply(&product, &mut strip[end + first..], n);
        })?;
    }
    Ok((0..n).all(|i| matrix[i * n + i].to_f64().is_finite()))
}

/// x ← U⁻ᵀx.
pub fn solve_transposed<T: Scalar>(upper: &[T], x: &mut [T]) {
    let n = x.len();
    lapack::plain_divide(x, Shape::new(1, n, n), upper, n);
}

/// x ← U⁻¹x.
pub fn solve_upper<T: Scalar>(upper: &[T], x: &mut [T]) {
    let n = x.len();
    for i in (0..n).rev() {
        let row = &upper[i * n..][i..n];
        x[i] = (x[i] - lapack::dot(&row[1..], &x[i + 1..])) / row[0];
    }
}

/// Writes both triangles of (UᵀU)⁻¹ to `inverse`. `scratch` has the size of the matrices.
pub fn invert<T: Scalar, E>(
    (upper, n): (&[T], usize),
    inverse: &mut [T],
    scratch: &mut [T],
    team: &Team,
    poll: &mut impl FnMut() -> Result<(), E>,
) -> Result<(), E> {
    in_strips(scratch, (n, n * n), team, poll, |first, strip| {
        strip.fill(T::ZERO);
        strip[first..].iter_mut().step_by(n + 1).for_each(|value| *value = T::of(1.0));
        let shape = Shape::new(strip.len() / n, n - first, n);
        T::divide(&mut strip[first..], shape, &upper[first * (n + 1)..], n);
    })?;
    // The lower triangle of U⁻¹U⁻ᵀ, leaving out the zeros of U⁻¹.
    in_strips(inverse, (n, n * n), team, poll, |first, strip| {
        let rows = strip.len() / n;
        let a = (&scratch[first * (n + 1)..], Shape::new(rows, n - first, n));
        let b = (&scratch[first..], Shape::new(first + rows, n - first, n));
        T::multiply(&Product { alpha: T::of(1.0), a, b, transpose_b: true, add: false }, strip, n);
    })?;
    symmetrise(inverse, n, |_, lower| lower);
    Ok(())
}

/// Sets each off-diagonal pair of entries to `merge(upper, lower)`.
pub fn symmetrise<T: Copy>(matrix: &mut [T], n: usize, merge: impl Fn(T, T) -> T) {
    for left in (0..n).step_by(SQUARE) {
        for i in 0..n.min(left + SQUARE) {
            for j in left.max(i + 1)..n.min(left + SQUARE) {
                let value = merge(matrix[i * n + j], matrix[j * n + i]);
                (matrix[i * n + j], matrix[j * n + i]) = (value, value);
            }
        }
    }
}

/// Writes the transpose of `source` to `target`, whose rows lie `stride` apart.
pub fn transpose<T: Copy>(source: &[T], shape: Shape, target: &mut [T], stride: usize) {
    for top in (0..shape.rows).step_by(SQUARE) {
        let bottom = shape.rows.min(top + SQUARE);
        for j in 0..shape.columns {
            let line = &mut target[j * stride..][top..bottom];
            line.iter_mut().zip(top..).for_each(|(value, i)| *value = source[i * shape.stride + j]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The matrix min(i, j) + 1, whose factor is all ones and whose inverse is tridiagonal.
    fn staircase(n: usize) -> Vec<f64> {
        (0..n * n).map(|k| (k / n).min(k % n) as f64 + 1.0).collect()
    }

    fn go_on() -> Result<(), ()> {
        Ok(())
    }

    #[test]
    fn factors_solves_and_inverts_across_tile_boundaries() {
        for (n, threads) in [(1, 1), (7, 1), (TILE, 1), (TILE + 1, 1), (3 * TILE + 5, 3)] {
            let (team, mut matrix) = (Team::new(threads), staircase(n));
            assert_eq!(factor(&mut matrix, n, &team, &mut go_on), Ok(true));
            assert!((0..n * n).all(|k| k / n > k % n || matrix[k] == 1.0), "n = {n}");

            let mut x: Vec<f64> = (1..=n).map(|i| i as f64).collect();
            solve_transposed(&matrix, &mut x);
            solve_upper(&matrix, &mut x);
            assert!(x.iter().enumerate().all(|(i, &v)| v == f64::from(i == n - 1)));

            let (mut inverse, mut scratch) = (vec![9.0; n * n], vec![9.0; n * n]);
            invert((&matrix, n), &mut inverse, &mut scratch, &team, &mut go_on).unwrap();
            let expected = |i: usize, j: usize| match i.abs_diff(j) {
                0 => 2.0 - f64::from(i == n - 1),
                distance => -f64::from(distance == 1),
            };
            assert!((0..n * n).all(|k| inverse[k] == expected(k / n, k % n)), "n = {n}");
        }
    }

    #[test]
    fn refuses_what_is_not_positive_definite() {
        for n in [3, 50, TILE + 30] {
            for last in [n as f64 - 1.0, f64::NAN, f64::INFINITY] {
                let mut matrix = staircase(n);
                matrix[n * n - 1] = last;
                assert_eq!(factor(&mut matrix, n, &Team::new(1), &mut go_on), Ok(false));
            }
        }
    }

    #[test]
    fn a_failed_poll_ends_the_factorisation() {
        let n = 2 * TILE;
        assert_eq!(factor(&mut staircase(n), n, &Team::new(1), &mut || Err("stop")), Err("stop"));
    }
}
