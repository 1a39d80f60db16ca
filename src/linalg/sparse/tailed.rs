//! A factor of thin columns with a dense tail, as a few rows that meet all others leave it.
//!
//! The matrix is L·S·Lᵀ, where S holds the pivots' signs. The last columns of L, which are full, are
//! the tail. The others are the head, and each is made from those before it. Where one of them has
//! entries in many of the tail's rows, that part is held as a dense strip, and all strips update the
//! tail in a few products. Supernodes cannot do that, as the columns' patterns differ.

use faer::linalg::cholesky::ldlt::factor as ldlt;
use faer::{MatMut, Par};

use super::cholesky::Pivots;
use super::ordering::{Analysis, with_stack};
use crate::linalg::dense::{self, View, axpy, cholesky, dot};
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};

/// A longer tail is worth threads, and so supernodes.
const LONGEST_TAIL: usize = 1024;
/// So is a factor that takes more scattered multiply-adds than this for each of its entries.
const MOST_WORK: f64 = 20.0;
/// A strip has at least this many entries, and at most this many places for each.
const LEAST_STRIP: usize = 8;
const STRIP_PADDING: usize = 5;
/// The strips in one product, and the columns between two polls.
const PANEL: usize = 256;
const POLL: usize = 4096;
const NONE: u32 = u32::MAX;

pub struct Tailed {
    /// The head's columns, each with its diagonal first and without its strip.
    starts: Vec<usize>,
    rows: Vec<u32>,
    /// For each of them the number of its strip, or [`NONE`].
    strips: Vec<u32>,
    tail: usize,
    /// Those of `rows`, then the tail as a square by columns, then the strips.
    values: Vec<f64>,
    /// Where each of the caller's entries lies among them.
    places: Vec<u32>,
    signs: Vec<f64>,
}

impl Tailed {
    /// `None` if the factor does not have this shape.
    pub fn new(analysis: &Analysis) -> Option<Self> {
        let (n, most) = (analysis.side(), MOST_WORK * analysis.nonzeros);
        let (tree, mut counts, mut work) = (analysis.tree(), memory::filled(n, 1), 0.0);
        tree.walk(|row, column| {
            counts[column] += 1;
            work += if row + LONGEST_TAIL < n { counts[column] as f64 } else { 0.0 };
            work <= most
        })
        .then_some(())?;
        let tail = counts.iter().rev().zip(1..).take_while(|&(&count, full)| count == full).count();
        (tail <= LONGEST_TAIL).then_some(())?;

        let (head, mut in_tail) = (n - tail, memory::zeroed::<usize>(n));
        tree.walk(|row, column| {
            in_tail[column] += usize::from(row >= head);
            true
        });
        let (mut starts, mut strips) = (memory::zeroed(head + 1), memory::filled(head, NONE));
        let (mut made, mut work) = (0, 0);
        for j in 0..head {
            let mut len = counts[j];
            if in_tail[j] >= LEAST_STRIP.max(tail / STRIP_PADDING) {
                (strips[j], made, len) = (made as u32, made + 1, len - in_tail[j]);
                work += len * tail / STRIP_PADDING;
            }
            (starts[j + 1], work) = (starts[j] + len, work + len * len / 2);
        }
        let len = starts[head] + (tail + made) * tail;
        (work as f64 <= most && len < NONE as usize).then_some(())?;

        let (mut rows, mut next) = (memory::zeroed(starts[head]), memory::copied(&starts));
        (0..head).for_each(|j| rows[starts[j]] = j as u32);
        tree.walk(|row, j| {
            if j < head && (row < head || strips[j] == NONE) {
                next[j] += 1;
                rows[next[j]] = row as u32;
            }
            true
        });
        let (values, places, signs) = (memory::zeros(len), Vec::new(), Vec::new());
        let mut factor = Self { starts, rows, strips, tail, values, places, signs };
        let places = memory::collect(analysis.ordered().map(|(j, i)| factor.place(i, j) as u32));
        factor.places = memory::collect(analysis.slots.iter().map(|&slot| places[slot as usize]));
        Some(factor)
    }

    fn head(&self) -> usize {
        self.strips.len()
    }

    /// Where the strip of a column of the head starts among the values.
    fn strip(&self, column: usize) -> Option<usize> {
        let number = self.strips[column];
        (number != NONE).then(|| self.rows.len() + (self.tail + number as usize) * self.tail)
    }

    /// Where an entry of the lower triangle lies among the values.
    fn place(&self, row: u32, column: u32) -> usize {
        let (head, i, j) = (self.head(), row as usize, column as usize);
        if j >= head {
            return self.rows.len() + (j - head) * self.tail + i - head;
        }
        match self.strip(j).filter(|_| i >= head) {
            Some(strip) => strip + i - head,
            None => {
                let rows = &self.rows[self.starts[j]..self.starts[j + 1]];
                self.starts[j] + rows.partition_point(|&other| other < row)
            }
        }
    }

    /// As [`Factor::compute`](super::cholesky::Factor::compute), with the signs in the order of
    /// elimination.
    pub fn factor<E>(
        &mut self,
        values: &[f64],
        pivots: Option<Pivots>,
        team: &Team,
        poll: &mut impl FnMut() -> Result<(), E>,
    ) -> Result<bool, E> {
        self.values.fill(0.0);
        self.places.iter().zip(values).for_each(|(&at, value)| self.values[at as usize] += value);
        let sign = |j: usize| pivots.map_or(1.0, |pivots| f64::from(pivots.signs[j]));
        self.signs = memory::collect((0..self.head() + self.tail).map(sign));
        if !self.factor_head(pivots, poll)? {
            return Ok(false);
        }
        self.update_tail(poll)?;
        let (head, tail) = (self.head(), self.tail);
        let square = &mut self.values[self.rows.len()..][..tail * tail];
        let done = match pivots {
            _ if tail == 0 => true,
            None => cholesky::factor(square, tail, team, poll)?,
            Some(pivots) => {
                factor_signed(square, Pivots { signs: &pivots.signs[head..], ..pivots })
            }
        };
        // Every entry of a row is in its pivot, and so would be any that is not finite.
        poll().map(|()| done)
    }

    fn factor_head<E>(
        &mut self,
        pivots: Option<Pivots>,
        poll: &mut impl FnMut() -> Result<(), E>,
    ) -> Result<bool, E> {
        let (head, tail) = (self.head(), self.tail);
        let mut column = memory::zeros(head + tail);
        // Each finished column waits in the list of the next row that it has.
        let (mut waiting, mut links) = (memory::filled(head, NONE), memory::filled(head, NONE));
        let mut next = memory::copied(&self.starts);
        for j in 0..head {
            if j % POLL == POLL - 1 {
                poll()?;
            }
            let (span, strip) = (self.starts[j]..self.starts[j + 1], self.strip(j));
            span.clone().for_each(|at| column[self.rows[at] as usize] = self.values[at]);
            if let Some(strip) = strip {
                column[head..].copy_from_slice(&self.values[strip..][..tail]);
            }
            links[j] = waiting[j];
            let mut earlier = j as u32;
            while earlier != NONE {
                let k = earlier as usize;
                if k < j {
                    self.subtract(k, next[k], &mut column);
                }
                (earlier, next[k]) = (links[k], next[k] + 1);
                if next[k] < self.starts[k + 1]
                    && let Some(first) = waiting.get_mut(self.rows[next[k]] as usize)
                {
                    links[k] = std::mem::replace(first, k as u32);
                }
            }
            let square = match (self.signs[j] * column[j], pivots) {
                (square, Some(pivots)) if square <= pivots.least => pivots.replacement,
                (square, _) => square,
            };
            if !(square > 0.0 && square.is_finite()) {
                return Ok(false);
            }
            let divisor = self.signs[j] * square.sqrt();
            span.clone().for_each(|at| self.values[at] = column[self.rows[at] as usize] / divisor);
            self.values[span.start] = square.sqrt();
            if let Some(strip) = strip {
                vector::assign(
                    &mut self.values[strip..][..tail],
                    [&column[head..]],
                    |_, [value]| value / divisor,
                );
            }
        }
        Ok(true)
    }

    /// Takes column `k`'s part from the `column` that its entry `at` names.
    #[inline]
    fn subtract(&self, k: usize, at: usize, column: &mut [f64]) {
        let (factor, span) = (-self.signs[k] * self.values[at], at..self.starts[k + 1]);
        scatter(factor, &self.rows[span.clone()], &self.values[span], column);
        if let Some(strip) = self.strip(k) {
            axpy(factor, &self.values[strip..][..self.tail], &mut column[self.head()..]);
        }
    }

    /// Takes the head's part from the tail.
    fn update_tail<E>(&mut self, poll: &mut impl FnMut() -> Result<(), E>) -> Result<(), E> {
        let (head, tail) = (self.head(), self.tail);
        let (values, rest) = self.values.split_at_mut(self.rows.len());
        let (square, strips) = rest.split_at_mut(tail * tail);
        for j in 0..head {
            let span = self.starts[j]..self.starts[j + 1];
            let (rows, values) = (&self.rows[span.clone()], &values[span]);
            for k in (0..rows.len()).rev().take_while(|&k| rows[k] as usize >= head) {
                let column = &mut square[(rows[k] as usize - head) * tail..][..tail];
                let factor = self.signs[j] * values[k];
                for (&row, value) in rows[k..].iter().zip(&values[k..]) {
                    column[row as usize - head] -= factor * value;
                }
            }
        }
        let mut panel = memory::with_capacity(strips.len().min(PANEL * tail));
        for sign in [1.0, -1.0] {
            let all = self.strips.iter().zip(&self.signs);
            let own = memory::collect(all.filter(|&(&k, &own)| k != NONE && own == sign));
            for some in own.chunks(PANEL) {
                panel.clear();
                for &(&k, _) in some {
                    panel.extend_from_slice(&strips[k as usize * tail..][..tail]);
                }
                dense::syrk(
                    -sign,
                    View::new(&panel, some.len(), tail, tail).t(),
                    1.0,
                    square,
                    tail,
                );
                poll()?;
            }
        }
        Ok(())
    }

    /// x ← (L·S·Lᵀ)⁻¹x, in the order of elimination.
    pub fn solve(&self, x: &mut [f64]) {
        let (head, tail) = (self.head(), self.tail);
        let below = |j: usize| {
            let span = self.starts[j] + 1..self.starts[j + 1];
            (&self.rows[span.clone()], &self.values[span])
        };
        let strip = |j: usize| self.strip(j).map(|strip| &self.values[strip..][..tail]);
        for j in 0..head {
            let (value, (rows, values)) = (x[j] / self.values[self.starts[j]], below(j));
            x[j] = self.signs[j] * value;
            scatter(-value, rows, values, x);
            strip(j).into_iter().for_each(|strip| axpy(-value, strip, &mut x[head..]));
        }
        let square = &self.values[self.rows.len()..][..tail * tail];
        cholesky::solve_transposed(square, &mut x[head..]);
        vector::assign(&mut x[head..], [&self.signs[head..]], |x, [sign]| sign * x);
        cholesky::solve_upper(square, &mut x[head..]);
        for j in (0..head).rev() {
            let (rows, values) = below(j);
            let known = vector::sparse_dot(rows, values, x)
                + strip(j).map_or(0.0, |strip| dot(strip, &x[head..]));
            x[j] = (x[j] - known) / self.values[self.starts[j]];
        }
    }
}

/// Adds `factor` times the `values` to these ascending `rows` of x.
#[inline(always)]
fn scatter(factor: f64, rows: &[u32], values: &[f64], x: &mut [f64]) {
    match *rows {
        [first, _, _, .., last] if (last - first) as usize + 1 == rows.len() => {
            vector::axpy(factor, values, &mut x[first as usize..=last as usize]);
        }
        _ => rows.iter().zip(values).for_each(|(&row, value)| x[row as usize] += factor * value),
    }
}

/// Replaces the lower triangle of a `square` by columns with L, from faer's unit L and D.
fn factor_signed(square: &mut [f64], pivots: Pivots) -> bool {
    let (n, alone, tuning) = (pivots.signs.len(), Par::Seq, Default::default());
    let done = with_stack(ldlt::cholesky_in_place_scratch::<f64>(n, alone, tuning), |stack| {
        let matrix = MatMut::from_column_major_slice_mut(square, n, n);
        ldlt::cholesky_in_place(matrix, pivots.rule(), alone, stack, tuning).is_ok()
    });
    done && square.chunks_mut(n).enumerate().all(|(j, column)| {
        let root = column[j].abs().sqrt();
        vector::scale(root, &mut column[j + 1..]);
        column[j] = root;
        root.is_finite()
    })
}
