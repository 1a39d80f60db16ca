//! The entries that elimination fills, and a Cholesky factor on them in any precision. Unlike the
//! supernodal one, it gives its two triangles apart, and solves whole panels at a product's speed.

use std::ops::Range;

use super::ordering::Analysis;
use crate::linalg::dense::Scalar;
use crate::linalg::memory;

/// Each row's turn in this `order`, and by turns, its later neighbours when it is eliminated.
pub fn fill(order: &[u32], edges: &[(u32, u32)]) -> (Vec<u32>, Vec<Vec<u32>>) {
    let mut turns = memory::zeroed::<u32>(order.len());
    order.iter().zip(0..).for_each(|(&row, turn)| turns[row as usize] = turn);
    let mut later: Vec<Vec<u32>> = memory::filled(order.len(), Vec::new());
    for (i, j) in edges.iter().map(|&(i, j)| (turns[i as usize], turns[j as usize])) {
        memory::push(&mut later[i.min(j) as usize], i.max(j));
    }
    for row in 0..order.len() {
        let (done, rest) = later.split_at_mut(row + 1);
        done[row].sort_unstable();
        done[row].dedup();
        if let Some((&parent, others)) = done[row].split_first() {
            let inherited = &mut rest[parent as usize - row - 1];
            memory::reserve(inherited, others.len());
            inherited.extend(others);
        }
    }
    (turns, later)
}

/// The pattern of L in PAPᵀ = LLᵀ. A factor is its n pivots, its columns below them, and then the
/// same entries by rows, so that both substitutions read them in order.
pub struct Elimination {
    /// The row of A for each turn, and the turn of each row.
    pub order: Vec<u32>,
    pub turns: Vec<u32>,
    /// Where each column starts in a factor, and the row of L for each place in it.
    starts: Vec<usize>,
    rows: Vec<u32>,
    /// For each row of L, the column and the place of its entries left of the pivot.
    earlier: Vec<Vec<(u32, u32)>>,
}

impl Elimination {
    /// For the n×n matrix with these `edges` off its diagonal, unless L has over `most` entries.
    /// That may be at most n²/2.
    pub fn new(n: usize, edges: &[(u32, u32)], most: usize) -> Option<Self> {
        let analysis = Analysis::new(n, edges).filter(|found| found.nonzeros <= most as f64)?;
        let (order, mut earlier) = (analysis.permutation, memory::filled(n, Vec::new()));
        let (turns, later) = fill(&order, edges);
        let (mut starts, mut rows) = (vec![n], memory::collect(0..n as u32));
        for (column, below) in (0..).zip(later) {
            for row in below {
                memory::push(&mut earlier[row as usize], (column, rows.len() as u32));
                memory::push(&mut rows, row);
            }
            memory::push(&mut starts, rows.len());
        }
        Some(Self { order, turns, starts, rows, earlier })
    }

    pub fn nonzeros(&self) -> usize {
        self.rows.len()
    }

    fn column(&self, j: usize) -> Range<usize> {
        self.starts[j]..self.starts[j + 1]
    }

    /// Overwrites the start of the full, symmetric `matrix` with its factor. `false` if it is not
    /// positive definite, or not finite.
    pub fn factor<T: Scalar>(&self, matrix: &mut [T]) -> bool {
        let n = self.order.len();
        let (mut factor, mut sums) =
            (memory::filled(self.nonzeros(), T::ZERO), memory::filled(n, T::ZERO));
        for (j, &own) in self.order.iter().enumerate() {
            let given = &matrix[own as usize * n..][..n];
            let mut square = given[own as usize];
            for i in self.rows[self.column(j)].iter().map(|&i| i as usize) {
                sums[i] = given[self.order[i] as usize];
            }
            for &(k, place) in &self.earlier[j] {
                let (left, below) = (factor[place as usize], place as usize + 1..);
                let rows = &self.rows[below.start..self.column(k as usize).end];
                square -= left * left;
                rows.iter().zip(&factor[below]).for_each(|(&i, &l)| sums[i as usize] -= l * left);
            }
            if !(square > T::ZERO && square.to_f64().is_finite()) {
                return false;
            }
            factor[j] = square.root();
            self.column(j).for_each(|p| factor[p] = sums[self.rows[p] as usize] / factor[j]);
        }
        let by_rows = self.earlier.iter().flatten().map(|&(_, place)| &factor[place as usize]);
        matrix.iter_mut().zip(factor.iter().chain(by_rows)).for_each(|(to, &value)| *to = value);
        true
    }

    /// B ← L⁻¹B, for the rows of B in the order of their turns.
    #[inline(always)]
    pub fn solve_lower<T: Scalar, const W: usize>(&self, factor: &[T], b: &mut [[T; W]]) {
        let mut rest = &factor[self.nonzeros()..];
        for (i, earlier) in self.earlier.iter().enumerate() {
            let values;
            (values, rest) = rest.split_at(earlier.len());
            let entries = earlier.iter().zip(values).map(|(&(k, _), &value)| (k, value));
            substitute(b, i, entries, factor[i]);
        }
    }

    /// B ← L⁻ᵀB.
    #[inline(always)]
    pub fn solve_upper<T: Scalar, const W: usize>(&self, factor: &[T], b: &mut [[T; W]]) {
        for j in (0..self.order.len()).rev() {
            let entries = self.rows[self.column(j)].iter().zip(&factor[self.column(j)]);
            substitute(b, j, entries.map(|(&i, &value)| (i, value)), factor[j]);
        }
    }
}

/// bᵢ ← (bᵢ − Σ value·bₖ) / pivot.
#[inline(always)]
fn substitute<T: Scalar, const W: usize>(
    b: &mut [[T; W]],
    i: usize,
    entries: impl Iterator<Item = (u32, T)>,
    pivot: T,
) {
    let (mut sum, inverse) = (b[i], T::of(1.0) / pivot);
    for (k, value) in entries {
        let known = &b[k as usize];
        for lane in 0..W {
            sum[lane] -= value * known[lane];
        }
    }
    for lane in 0..W {
        b[i][lane] = sum[lane] * inverse;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_with_a_shifted_grid_laplacian_and_refuses_an_indefinite_one() {
        let (side, n) = (9, 81);
        let right = (0..n).filter(|i| i % side > 0).map(|i| (i - 1, i));
        let edges: Vec<(u32, u32)> = right.chain((side..n).map(|i| (i, i - side))).collect();
        let n = n as usize;
        let matrix = |diagonal: f64| {
            let mut matrix = vec![0.0; n * n];
            matrix.iter_mut().step_by(n + 1).for_each(|value| *value = diagonal);
            for (i, j) in edges.iter().map(|&(i, j)| (i as usize, j as usize)) {
                (matrix[i * n + j], matrix[j * n + i]) = (-1.0, -1.0);
            }
            matrix
        };
        assert!(Elimination::new(n, &edges, n + edges.len()).is_none());
        let elimination = Elimination::new(n, &edges, n * n / 8).unwrap();
        // The least eigenvalue is the diagonal less 4 cos(π/10) = 3.804.
        for diagonal in [3.8, f64::NAN, f64::INFINITY] {
            assert!(!elimination.factor(&mut matrix(diagonal)));
        }
        let (given, mut factor) = (matrix(3.81), matrix(3.81));
        assert!(elimination.factor(&mut factor));
        let wanted = |i: usize| [i as f64, 1.0];
        let image = |&i: &u32| {
            [0, 1].map(|k| (0..n).map(|j| given[i as usize * n + j] * wanted(j)[k]).sum())
        };
        let mut b: Vec<[f64; 2]> = elimination.order.iter().map(image).collect();
        elimination.solve_lower(&factor, &mut b);
        elimination.solve_upper(&factor, &mut b);
        for (i, &turn) in elimination.turns.iter().enumerate() {
            assert!((0..2).all(|k| (b[turn as usize][k] - wanted(i)[k]).abs() < 1e-9));
        }
    }
}
