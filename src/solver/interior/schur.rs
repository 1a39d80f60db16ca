//! The Schur complement of the HKM direction: Mᵢⱼ = ⟨Aⱼ, X·Aᵢ·Z⟩ with Z = S⁻¹.

use super::block::{Block, Piece, sparse_dot};
use super::cone::dense_rows;
use super::data::Data;
use super::plan::{Formula, Plan, Task};
use crate::linalg::lapack::{Product, Scalar, Shape, axpy, dot};
use crate::linalg::team::Team;
use crate::linalg::{cholesky, memory};
use crate::solver::session::Step;

/// The work of one thread between polls: about a twentieth of a second.
const BATCH_WORK: f64 = 5e7;

/// What the Schur complement is made of.
pub struct Schur<'a, T> {
    pub data: &'a Data,
    pub plan: &'a Plan,
    pub x: &'a [T],
    pub z: &'a [T],
}

/// One thread's buffers, which grow as needed.
struct Scratch<T> {
    /// The rows Xuₖ, then the rows Zvₖ.
    images: Vec<T>,
    /// Their transpose: row p holds component p of every image.
    columns: Vec<T>,
    square: Vec<T>,
    /// The row of M being summed, and a last place that takes the products with C.
    sums: Vec<T>,
}

fn room<T: Scalar>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        *buffer = memory::filled(len, T::ZERO);
    }
    &mut buffer[..len]
}

impl<T: Scalar> Schur<'_, T> {
    /// Writes the upper triangle of M, rounded by `store`, to the m×m `matrix`.
    pub fn build<U: Send>(
        &self,
        mut matrix: &mut [U],
        store: impl Fn(T) -> U + Sync,
        team: &Team,
        poll: &mut impl FnMut() -> Step<()>,
    ) -> Step<()> {
        let m = self.data.rows();
        let work = |i: usize| self.plan.rows[i].work + (m - i) as f64;
        let total: f64 = (0..m).map(work).sum();
        let shares = team.shares(total as usize);
        let batch = BATCH_WORK.min(total / shares as f64);
        let mut scratches = memory::collect((0..shares).map(|_| {
            let (images, columns, square) = Default::default();
            Scratch { images, columns, square, sums: memory::filled(m + 1, T::ZERO) }
        }));
        let mut next = 0;
        while next < m {
            let strips = scratches.iter_mut().map(|scratch| {
                let (first, mut taken) = (next, 0.0);
                while next < m && taken < batch {
                    taken += work(next);
                    next += 1;
                }
                let strip = matrix.split_off_mut(..(next - first) * m).expect("M has m rows");
                (scratch, first, strip)
            });
            team.each(strips, |(scratch, first, strip)| {
                for (row, i) in strip.chunks_exact_mut(m).zip(first..) {
                    self.sum_row(i, scratch);
                    row[i..]
                        .iter_mut()
                        .zip(&scratch.sums[i..])
                        .for_each(|(to, &sum)| *to = store(sum));
                }
            });
            poll()?;
        }
        Ok(())
    }

    fn sum_row(&self, i: usize, scratch: &mut Scratch<T>) {
        let row = &self.plan.rows[i];
        scratch.sums[i..].fill(T::ZERO);
        for &(j, place) in &row.columns {
            let later = &self.data.columns[j as usize][place as usize..];
            let weight = (self.x[j as usize] * self.z[j as usize]).times(later[0].1);
            later.iter().for_each(|&(k, value)| scratch.sums[k as usize] += weight.times(value));
        }
        row.tasks.iter().for_each(|&task| self.add_task(&self.plan.tasks[task], scratch));
    }

    fn add_task(&self, task: &Task, scratch: &mut Scratch<T>) {
        let block = &self.data.blocks[task.block];
        let (n, x, z) = (block.n, &self.x[block.range()], &self.z[block.range()]);
        let constraints = block.pieces.len()
            - usize::from(block.pieces.last().is_some_and(|p| p.row == self.data.rows()));
        let later = &block.pieces[task.piece..constraints];
        let Scratch { images, columns, square, sums } = scratch;
        if task.formula == Formula::Dense {
            let (square, half) = (room(square, n * n), room(images, n * n));
            square.fill(T::ZERO);
            block.add_to(&later[0], T::of(1.0), square);
            dense_rows((square, z), n, 0, half);
            dense_rows((x, half), n, 0, square);
            return gather(block, later, square, sums);
        }
        let k = task.products + later[0].terms.len();
        let (images, columns) = (room(images, 2 * k * n), room(columns, 2 * k * n));
        fill_images(block, task, [x, z], images);
        cholesky::transpose(images, Shape::new(2 * k, n, n), columns, 2 * k);
        match (task.formula, k) {
            (Formula::Sampled, 1) => sample::<T, 1>(block, later, images, columns, sums),
            (Formula::Sampled, 2) => sample::<T, 2>(block, later, images, columns, sums),
            (Formula::Sampled, _) => sample::<T, 0>(block, later, images, columns, sums),
            _ => {
                let a = (&*columns, Shape::new(n, k, 2 * k));
                let b = (&images[k * n..], Shape::new(k, n, n));
                let product = Product { alpha: T::of(1.0), a, b, transpose_b: false, add: false };
                let square = room(square, n * n);
                T::multiply(&product, square, n);
                gather(block, later, square, sums);
            }
        }
    }
}

fn fill_images<T: Scalar>(block: &Block, task: &Task, matrices: [&[T]; 2], images: &mut [T]) {
    let (n, k) = (block.n, images.len() / (2 * block.n));
    images.fill(T::ZERO);
    let mut add = |side: usize, product: usize, index: u32, value: T| {
        let row = &matrices[side][index as usize * n..][..n];
        axpy(value, row, &mut images[(side * k + product) * n..][..n]);
    };
    for c in &task.components {
        add(c.side as usize, c.product as usize, c.index, T::of(c.value));
    }
    for ((weight, v), product) in block.terms_of(&block.pieces[task.piece]).zip(task.products..) {
        for &(index, value) in v {
            add(0, product, index, T::of(value));
            add(1, product, index, T::of(value).times(weight));
        }
    }
}

/// Adds each piece's inner product with `square` to its sum.
fn gather<T: Scalar>(block: &Block, pieces: &[Piece], square: &mut [T], sums: &mut [T]) {
    cholesky::symmetrise(square, block.n, |upper, lower| (upper + lower).times(0.5));
    pieces.iter().for_each(|piece| sums[piece.row] += block.inner_dense(piece, square));
}

/// The same for a square that is known only as the sum of products. `K` is their number, which
/// lets the loops unroll, or 0 for any number.
fn sample<T: Scalar, const K: usize>(
    block: &Block,
    pieces: &[Piece],
    images: &[T],
    columns: &[T],
    sums: &mut [T],
) {
    let (n, any) = (block.n, images.len() / (2 * block.n));
    let count = move || if K == 0 { any } else { K };
    let at = move |p: usize| columns[2 * count() * p..][..2 * count()].split_at(count());
    let both = move |p: usize, q: usize| {
        let ((left_p, right_p), (left_q, right_q)) = (at(p), at(q));
        dot(left_p, right_q) + dot(left_q, right_p)
    };
    let form = move |v: &[(u32, f64)]| {
        let image = |index: usize| sparse_dot(v, &images[index * n..]);
        (0..count()).fold(T::ZERO, |sum, k| sum + image(k) * image(count() + k))
    };
    for piece in pieces {
        sums[piece.row] += block.inner(piece, both, form);
    }
}
