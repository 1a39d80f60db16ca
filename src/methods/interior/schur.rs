//! The Schur complement of the HKM direction: Mᵢⱼ = ⟨Aⱼ, X·Aᵢ·Z⟩ with Z = S⁻¹, plus the
//! outer products of the columns with their [`Weights`].

use std::ops::Range;

use super::block::{Block, Pair, Piece};
use super::cone::dense_rows;
use super::crowd;
use super::data::Data;
use super::layout::Layout;
use super::plan::{Formula, Plan, Task};
use super::sample::{Entry, LANES, PANEL, Sum, Targets, add_pair, add_square};
use super::weights::Weights;
use crate::linalg::dense::{Product, Scalar, Shape, Transposed, axpy};
use crate::linalg::team::Team;
use crate::linalg::{dense::cholesky, memory};
use crate::methods::Step;

/// The work of one thread between polls: about a twentieth of a second.
const BATCH_WORK: f64 = 5e7;
/// Up to this many entries in the mean, a loop for each piece costs more than one over all entries.
const SHORT_PIECE: usize = 48;
/// Bytes in a cache line. Buffers that start on one are read at twice the speed.
const LINE: usize = 64;

/// What the Schur complement is made of.
pub struct Schur<'a, T> {
    pub data: &'a Data,
    pub plan: &'a Plan,
    pub x: &'a [T],
    pub z: &'a [T],
    pub weights: &'a Weights<T>,
}

/// One thread's buffers, which grow as needed.
struct Scratch<T> {
    /// The rows Xuₖ, then the rows Zvₖ.
    images: Vec<T>,
    /// Their transpose: row p holds component p of every image.
    columns: Vec<T>,
    square: Vec<T>,
    /// The row of M being summed, and a last place that takes the products with C.
    sums: Vec<Sum<T>>,
    /// The columns' part of that row.
    of_columns: Vec<T>,
}

fn room<T: Scalar>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    let spare = LINE / size_of::<T>();
    if buffer.len() < len + spare {
        *buffer = memory::filled(len + spare, T::ZERO);
    }
    let start = buffer.as_ptr().align_offset(LINE).min(spare);
    &mut buffer[start..][..len]
}

impl<T: Scalar> Schur<'_, T> {
    /// Writes the upper triangle of M, rounded by `store` and without the long columns, to the
    /// `matrix` of this `layout`.
    pub fn build<U: Send>(
        &self,
        layout: &Layout,
        mut matrix: &mut [U],
        store: impl Fn(T) -> U + Sync,
        team: &Team,
        poll: &mut impl FnMut() -> Step<()>,
    ) -> Step<()> {
        let m = self.data.rows();
        let start = |i: usize| layout.sparse.as_ref().map_or(i * m, |pattern| pattern.starts[i]);
        let work = |i: usize| self.plan.rows[i].work + (start(i + 1) - start(i)) as f64;
        let total: f64 = (0..m).map(work).sum();
        let shares = team.shares(total as usize);
        let batch = BATCH_WORK.min(total / shares as f64);
        let mut scratches = memory::collect((0..shares).map(|_| {
            let (images, columns, square) = Default::default();
            Scratch {
                images,
                columns,
                square,
                sums: memory::filled(m + 1, [T::ZERO; LANES]),
                of_columns: memory::filled(m, T::ZERO),
            }
        }));
        let crowd = &self.data.columns.crowd;
        let corner = crowd::corner(&self.data.columns, self.weights, layout.short, poll)?;
        let mut next = 0;
        while next < m {
            let strips = scratches.iter_mut().map(|scratch| {
                let (first, mut taken) = (next, 0.0);
                while next < m && taken < batch {
                    taken += work(next);
                    next += 1;
                }
                let strip = matrix.split_off_mut(..start(next) - start(first));
                (scratch, first..next, strip.expect("M has m rows"))
            });
            team.each(strips, |(scratch, rows, strip)| {
                for i in rows.clone() {
                    let row =
                        &mut strip[start(i) - start(rows.start)..start(i + 1) - start(rows.start)];
                    self.sum_row(i, layout.short, scratch);
                    if let Some(k) = i.checked_sub(crowd.start) {
                        let own = &corner[k * crowd.len()..][k..crowd.len()];
                        axpy(T::of(1.0), own, &mut scratch.of_columns[i..]);
                    }
                    // Taking the sums leaves those of all later rows zero.
                    let take = |sum: &mut Sum<T>, of_columns: &mut T| {
                        let [a, b, c, d] = std::mem::replace(sum, [T::ZERO; LANES]);
                        store((a + b) + (c + d) + std::mem::replace(of_columns, T::ZERO))
                    };
                    let Scratch { sums, of_columns, .. } = scratch;
                    match &layout.sparse {
                        None => {
                            let sums = sums[i..].iter_mut().zip(&mut of_columns[i..]);
                            row[i..].iter_mut().zip(sums).for_each(|(to, (a, b))| *to = take(a, b));
                        }
                        Some(pattern) => {
                            for (to, &(_, j)) in row.iter_mut().zip(&pattern.entries[start(i)..]) {
                                *to = take(&mut sums[j as usize], &mut of_columns[j as usize]);
                            }
                        }
                    }
                }
            });
            poll()?;
        }
        Ok(())
    }

    /// What the blocks would add to each Mᵢᵢ if no terms cancelled. Rounding errors are relative to it.
    pub fn term_sizes(&self) -> Vec<f64> {
        let mut sizes = memory::zeros(self.data.rows());
        for block in &self.data.blocks {
            let place = |p: u32| block.offset + p as usize * (block.n + 1);
            let product = |p, q| self.x[place(p)].to_f64() * self.z[place(q)].to_f64();
            for piece in block.constraints() {
                for &Pair { row, column, value } in block.pairs_of(piece) {
                    sizes[piece.row] +=
                        value * value * (product(row, column) + product(column, row));
                }
            }
        }
        sizes
    }

    fn sum_row(&self, i: usize, short: usize, scratch: &mut Scratch<T>) {
        let (row, Weights { weights, values, .. }) = (&self.plan.rows[i], self.weights);
        for (j, later) in row.short_columns(self.data, short) {
            let weight = weights[j] * values[later.start];
            self.data.columns.scatter(later, weight, values, &mut scratch.of_columns);
        }
        row.tasks.iter().for_each(|&task| self.add_task(&self.plan.tasks[task], scratch));
    }

    fn add_task(&self, task: &Task, scratch: &mut Scratch<T>) {
        let block = &self.data.blocks[task.block];
        let (n, x, z) = (block.n, &self.x[block.range()], &self.z[block.range()]);
        let later = &block.constraints()[task.piece..];
        let Scratch { images, columns, square, sums, .. } = scratch;
        let k = task.products + later[0].terms.len();
        let entries = self.plan.entries[task.block].from(task.piece);
        match task.formula {
            Formula::Direct => {
                let pairs = block.pairs_of(&later[0]).iter();
                pairs.for_each(|pair| add_pair(pair, [x, z], n, entries, sums));
            }
            Formula::Sampled => {
                let terms = &block.terms[later[0].terms.start..later[later.len() - 1].terms.end];
                for first in (0..k).step_by(PANEL) {
                    let width = (k - first).next_power_of_two().min(PANEL);
                    let images = room(images, 2 * width * n);
                    fill_images(block, task, [x, z], first..first + width, images);
                    Targets { block, entries, terms }.add(
                        images,
                        room(columns, images.len()),
                        sums,
                    );
                }
            }
            Formula::Products => {
                let images = room(images, 2 * k * n);
                fill_images(block, task, [x, z], 0..k, images);
                let ((left, right), shape) = (images.split_at(k * n), Shape::new(k, n, n));
                let (a, b) = ((left, shape), (right, shape));
                let product =
                    Product { alpha: T::of(1.0), a, b, transposed: Transposed::Left, add: false };
                let square = room(square, n * n);
                T::multiply(&product, square, n);
                gather(block, (later, entries), square, sums);
            }
            Formula::Dense => {
                let (square, half) = (room(square, n * n), room(images, n * n));
                square.fill(T::ZERO);
                block.add_to(&later[0], T::of(1.0), square);
                dense_rows((square, z), n, 0, half);
                dense_rows((x, half), n, 0, square);
                gather(block, (later, entries), square, sums);
            }
        }
    }
}

/// Writes the rows Xuₖ, then the rows Zvₖ, for k in `wanted`. Beyond the last product they are zero.
fn fill_images<T: Scalar>(
    block: &Block,
    task: &Task,
    matrices: [&[T]; 2],
    wanted: Range<usize>,
    images: &mut [T],
) {
    let n = block.n;
    images.fill(T::ZERO);
    let mut add = |side: usize, product: usize, index: u32, value: T| {
        if wanted.contains(&product) {
            let image = &mut images[(side * wanted.len() + product - wanted.start) * n..][..n];
            axpy(value, &matrices[side][index as usize * n..][..n], image);
        }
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

/// Adds each piece's inner product with `square` to its sum. The `entries` are the same by place.
fn gather<T: Scalar>(
    block: &Block,
    (pieces, entries): (&[Piece], &[Entry]),
    square: &mut [T],
    sums: &mut [Sum<T>],
) {
    if block.terms.is_empty() && entries.len() <= SHORT_PIECE * pieces.len() {
        return add_square(square, block.n, entries, sums);
    }
    cholesky::symmetrise(square, block.n, |upper, lower| (upper + lower).times(0.5));
    pieces.iter().for_each(|piece| sums[piece.row][0] += block.inner(piece, square));
}
