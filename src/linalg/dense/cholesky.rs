//! The Cholesky factorisation A = UᵀU, in tiles that threads share and a caller can interrupt.
//!
//! Matrices are n×n, stored by rows. The tiles do not depend on the number of threads, so neither
//! does the result.

use super::{Scalar, Shape, Side, View, gemm, plain};
use crate::linalg::memory;
use crate::linalg::team::Team;

/// The side of a tile: large enough for the kernels' full speed, and a multiple of their 96 rows.
const TILE: usize = 384;
/// The most multiply-adds in a strip of rows: about a tenth of a second.
const STRIP_WORK: usize = 2_500_000_000;
/// The side of the squares in which a matrix is symmetrised, so that both triangles stay in the cache.
const SQUARE: usize = 16;

/// In double-double arithmetic a quarter of the side is as much work, and worth a thread.
const fn tile_side<T>() -> usize {
    if size_of::<T>() > size_of::<f64>() { TILE / 4 } else { TILE }
}

/// Runs `task(first row, rows)` on strips of `matrix`, whose rows hold `width` values and take
/// `row_work` multiply-adds each, and polls between strips unless the whole is small.
pub fn in_strips<T: Send, E>(
    matrix: &mut [T],
    (width, row_work): (usize, usize),
    team: &Team,
    poll: &mut impl FnMut() -> Result<(), E>,
    task: impl Fn(usize, &mut [T]) + Sync,
) -> Result<(), E> {
    let height = (STRIP_WORK / row_work.max(1)).clamp(1, tile_side::<T>());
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
    let side = tile_side::<T>();
    let mut panel = memory::filled(n.saturating_sub(side) * side, T::ZERO);
    for start in (0..n).step_by(side) {
        let end = n.min(start + side);
        let (done, below) = matrix[start * n..].split_at_mut((end - start) * n);
        if !T::factor(&mut done[start..], end - start, n) {
            return Ok(false);
        }
        if end == n {
            break;
        }
        divide_panel(&mut done[start..], (n - end, n), &mut panel, team);
        // A₂₂ ← A₂₂ − U₁₂ᵀU₁₂.
        in_strips(below, (n, (n - end) * side), team, poll, |first, strip| {
            let columns = |count| View::new(&done[end + first..], side, count, n);
            let (a, b) = (columns(strip.len() / n), columns(n - end - first));
            gemm(T::of(-1.0), a.t(), b, T::of(1.0), &mut strip[end + first..], n);
        })?;
    }
    Ok((0..n).all(|i| matrix[i * n + i].to_f64().is_finite()))
}

/// [`factor`] on the calling thread, for a matrix that is too small to wait long for.
pub fn factor_alone(matrix: &mut [f64], n: usize) -> bool {
    factor(matrix, n, &Team::new(1), &mut || Ok::<(), ()>(())) == Ok(true)
}

/// Turns the `rows` [U₁₁ A₁₂] into [U₁₁ U₁₁⁻ᵀA₁₂], where A₁₂ has `width` columns. Each tile is
/// solved in a part of `scratch`, which a thread can own.
fn divide_panel<T: Scalar>(
    rows: &mut [T],
    (width, stride): (usize, usize),
    scratch: &mut [T],
    team: &Team,
) {
    let side = tile_side::<T>();
    let (scratch, lefts) = (&mut scratch[..width * side], (side..).step_by(side));
    team.each(scratch.chunks_mut(side * side).zip(lefts.clone()), |(tile, left)| {
        let columns = tile.len() / side;
        for (line, row) in tile.chunks_exact_mut(columns).zip(rows.chunks(stride)) {
            line.copy_from_slice(&row[left..][..columns]);
        }
        T::divide(Side::Left, tile, Shape::new(side, columns, columns), rows, stride);
    });
    for (tile, left) in scratch.chunks(side * side).zip(lefts) {
        for (line, row) in tile.chunks_exact(tile.len() / side).zip(rows.chunks_mut(stride)) {
            row[left..][..line.len()].copy_from_slice(line);
        }
    }
}

/// x ← U⁻ᵀx.
pub fn solve_transposed<T: Scalar>(upper: &[T], x: &mut [T]) {
    plain::solve_transposed(upper, x.len(), x);
}

/// x ← U⁻¹x.
pub fn solve_upper<T: Scalar>(upper: &[T], x: &mut [T]) {
    let n = x.len();
    for i in (0..n).rev() {
        let row = &upper[i * n..][i..n];
        x[i] = (x[i] - plain::dot(&row[1..], &x[i + 1..])) / row[0];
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
        T::divide(Side::Right, &mut strip[first..], shape, &upper[first * (n + 1)..], n);
    })?;
    // The lower triangle of U⁻¹U⁻ᵀ, leaving out the zeros of U⁻¹.
    in_strips(inverse, (n, n * n), team, poll, |first, strip| {
        let rows = strip.len() / n;
        let a = View::new(&scratch[first * (n + 1)..], rows, n - first, n);
        let b = View::new(&scratch[first..], first + rows, n - first, n);
        gemm(T::of(1.0), a, b.t(), T::ZERO, strip, n);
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
