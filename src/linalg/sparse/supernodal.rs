//! The numeric part of a large sparse factorisation, on all threads and between polls.
//!
//! A supernode is a run of columns with one pattern, stored as a dense matrix by columns. Each panel
//! of it is factored, and its outer product is then subtracted from all later columns. One thread
//! updates a column, so the result does not depend on their number.

use std::ops::Range;

use faer::linalg::cholesky::{ldlt, llt};
use faer::linalg::triangular_solve as triangular;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::{MatMut, Par};

use super::cholesky::Pivots;
use super::ordering::with_stack;
use crate::linalg::dense::{Product, Scalar, Shape, Transposed};
use crate::linalg::memory;
use crate::linalg::team::Team;

/// The columns of a panel, and the most that one product updates: enough for the BLAS's full speed.
const WIDTH: usize = 192;
/// Multiply-adds between polls: a few milliseconds.
const POLL_WORK: usize = 100_000_000;

pub struct Supernodes<'a> {
    symbolic: &'a SymbolicSupernodalCholesky<u32>,
    /// The supernode of each column.
    owners: Vec<u32>,
}

/// The part of a factored panel below its own rows, by columns.
struct Panel {
    rows: Vec<u32>,
    /// L, and L·D.
    plain: Vec<f64>,
    weighted: Vec<f64>,
}

impl<'a> Supernodes<'a> {
    pub fn new(symbolic: &'a SymbolicSupernodalCholesky<u32>) -> Self {
        let mut owners = memory::with_capacity(symbolic.ncols());
        (0..).zip(symbolic.supernode_end()).for_each(|(s, &end)| owners.resize(end as usize, s));
        Self { symbolic, owners }
    }

    /// The columns of the supernode that has this one, and its rows below them.
    fn around(&self, column: usize) -> (Range<usize>, &'a [u32]) {
        let s = self.owners[column] as usize;
        let node = self.symbolic.supernode(s);
        (node.start()..self.symbolic.supernode_end()[s] as usize, node.pattern())
    }

    /// Where a column is stored.
    fn span(&self, column: usize) -> Range<usize> {
        let (own, below) = self.around(column);
        let (first, height) = (
            self.symbolic.col_ptr_for_val()[self.owners[column] as usize],
            own.len() + below.len(),
        );
        let start = first as usize + (column - own.start) * height;
        start..start + height
    }

    /// Where an entry of the lower triangle is stored.
    pub fn place(&self, row: usize, column: usize) -> usize {
        let (own, below) = self.around(column);
        let later = below.partition_point(|&other| (other as usize) < row);
        self.span(column).start + row.min(own.end) - own.start + later
    }

    /// Replaces the matrix by L, or with `pivots` in the order of elimination by L and D.
    pub fn factor<E>(
        &self,
        values: &mut [f64],
        pivots: Option<Pivots>,
        team: &Team,
        poll: &mut impl FnMut() -> Result<(), E>,
    ) -> Result<bool, E> {
        let (mut first, mut work, mut scratches) = (0, 0, vec![Vec::new(); team.size()]);
        while first < self.owners.len() {
            let columns = first..self.around(first).0.end.min(first + WIDTH);
            let Some(panel) = self.factor_panel(columns.clone(), values, pivots) else {
                return Ok(false);
            };
            let same_owner =
                |&a: &u32, &b: &u32| self.owners[a as usize] == self.owners[b as usize];
            let strips = panel.rows.chunk_by(same_owner).flat_map(|run| run.chunks(WIDTH));
            let strips = memory::collect(strips.scan(0, |next, strip| {
                *next += strip.len();
                Some(*next - strip.len()..*next)
            }));
            for round in strips.chunks(team.shares(columns.len() * panel.rows.len().pow(2) / 2)) {
                let (mut rest, mut passed) = (&mut *values, 0);
                let jobs = round.iter().zip(&mut scratches).map(|(strip, scratch)| {
                    let end = self.span(panel.rows[strip.end - 1] as usize).end;
                    let part = rest.split_off_mut(..end - passed).unwrap_or_default();
                    work += columns.len() * strip.len() * (panel.rows.len() - strip.start);
                    (strip.clone(), part, std::mem::replace(&mut passed, end), scratch)
                });
                team.each(jobs, |(strip, part, offset, scratch)| {
                    self.update(&panel, strip, (part, offset), scratch)
                });
                if work > POLL_WORK {
                    work = 0;
                    poll()?;
                }
            }
            first = columns.end;
        }
        Ok(true)
    }

    fn factor_panel(
        &self,
        columns: Range<usize>,
        values: &mut [f64],
        pivots: Option<Pivots>,
    ) -> Option<Panel> {
        let ((own, below), span, width) =
            (self.around(columns.start), self.span(columns.start), columns.len());
        let (top, height) = (columns.start - own.start, span.len());
        let values = &mut values[span.start..][..width * height];
        let whole = MatMut::from_column_major_slice_mut(values, height, width);
        let (mut square, rest) = whole.subrows_mut(top, height - top).split_at_row_mut(width);
        let (alone, tuning) = (Par::Seq, Default::default());
        with_stack(llt::factor::cholesky_in_place_scratch::<f64>(width, alone, tuning), |stack| {
            match pivots {
                None => {
                    llt::factor::cholesky_in_place(
                        square.as_mut(),
                        Default::default(),
                        alone,
                        stack,
                        tuning,
                    )
                    .ok()?;
                    triangular::solve_lower_triangular_in_place(
                        square.as_ref(),
                        rest.transpose_mut(),
                        alone,
                    );
                    Some(())
                }
                Some(pivots) => {
                    let rule = Pivots { signs: &pivots.signs[columns.clone()], ..pivots }.rule();
                    ldlt::factor::cholesky_in_place(
                        square.as_mut(),
                        rule,
                        alone,
                        stack,
                        Default::default(),
                    )
                    .ok()?;
                    triangular::solve_unit_lower_triangular_in_place(
                        square.as_ref(),
                        rest.transpose_mut(),
                        alone,
                    );
                    Some(())
                }
            }
        })?;
        let rows =
            memory::collect((columns.end as u32..own.end as u32).chain(below.iter().copied()));
        let [mut plain, mut weighted] = [(); 2].map(|()| memory::with_capacity(width * rows.len()));
        for (k, column) in values.chunks_mut(height).enumerate() {
            let (inverse, column) = (column[top + k].recip(), &mut column[top + width..]);
            weighted.extend_from_slice(column);
            column.iter_mut().filter(|_| pivots.is_some()).for_each(|value| *value *= inverse);
            plain.extend_from_slice(column);
        }
        Some(Panel { rows, plain, weighted })
    }

    /// Subtracts the `panel`'s product from the columns that a `strip` of its rows names. They lie in
    /// one supernode, and in the `part` of the values that starts at `offset`.
    fn update(
        &self,
        panel: &Panel,
        strip: Range<usize>,
        (part, offset): (&mut [f64], usize),
        scratch: &mut Vec<f64>,
    ) {
        let (stride, rows) = (panel.rows.len(), &panel.rows[strip.start..]);
        let (width, len) = (panel.plain.len() / stride, strip.len() * rows.len());
        if scratch.len() < len {
            *scratch = memory::zeros(len);
        }
        let a = (&panel.weighted[strip.start..], Shape::new(width, strip.len(), stride));
        let b = (&panel.plain[strip.start..], Shape::new(width, rows.len(), stride));
        let product = Product { alpha: 1.0, a, b, transposed: Transposed::Left, add: false };
        f64::multiply(&product, &mut scratch[..len], rows.len());

        let ((own, below), mut later) = (self.around(rows[0] as usize), 0);
        let places = memory::collect(rows.iter().map(|&row| {
            later += below[later..].iter().take_while(|&&other| other < row).count();
            (row as usize).min(own.end) - own.start + later
        }));
        for (k, changes) in scratch[..len].chunks(rows.len()).enumerate() {
            let column = &mut part[self.span(rows[k] as usize).start - offset..];
            places[k..]
                .iter()
                .zip(&changes[k..])
                .for_each(|(&place, change)| column[place] -= change);
        }
    }
}
