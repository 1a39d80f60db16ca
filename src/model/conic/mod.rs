//! The conic form of SCS and Clarabel:
//!
//! ```text
//! minimise  cᵀx  subject to  s = b − Ax ∈ K
//! maximise −bᵀy  subject to  Aᵀy + c = 0,  y ∈ K*
//! ```
//!
//! It is the standard form's dual, with C = b, Aᵢ the column i of A and the right-hand side −c. So
//! its x is the standard form's y, its s is S, and its y is X. A quadratic objective and bounds on
//! x are further blocks, after those of the cones.

mod bounds;
mod data;
mod layout;
mod quadratic;

use std::f64::consts::FRAC_1_SQRT_2;
use std::fmt::Display;

use self::data::{check_rows, standard_rhs};
pub use self::layout::{ConicLayout, ConicSolution};
use super::{Block, Problem, ProblemBuilder, Result, Statement};
use crate::cones::PowerCone;
use crate::linalg::memory;

/// The cone of some consecutive rows of b − Ax. One of size 0 is skipped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cone {
    /// This many rows are 0.
    Zero(usize),
    /// This many rows are at least 0.
    Nonnegative(usize),
    /// This many rows have s₀ ≥ ‖(s₁, …)‖₂.
    SecondOrder(usize),
    /// A positive semidefinite matrix of this side, as SCS takes it: the lower triangle, column
    /// after column, with the entries off the diagonal multiplied by √2.
    SemidefiniteLower(usize),
    /// The same as Clarabel takes it: the upper triangle, column after column.
    SemidefiniteUpper(usize),
    /// Three rows with s₁·exp(s₀/s₁) ≤ s₂ and s₁ > 0, or their limits. This order is SCS's and
    /// Clarabel's, and the reverse of a [`Block`]'s.
    Exponential,
    /// Its dual: −s₀·exp(s₁/s₀ − 1) ≤ s₂ and s₀ < 0, or their limits.
    DualExponential,
    /// Rows with s₀^α₀ ⋯ sₖ₋₁^αₖ₋₁ ≥ ‖(sₖ, …)‖₂, of which the first k are nonnegative.
    Power(PowerCone),
    /// Its dual: the same with sⱼ/αⱼ in place of each of the first k.
    DualPower(PowerCone),
}

impl Cone {
    /// The block of X that lies in the dual cone.
    fn block(self) -> Block {
        match self {
            Self::Zero(size) => Block::Free(size),
            Self::Nonnegative(size) => Block::Diagonal(size),
            Self::SecondOrder(size) => Block::SecondOrder(size),
            Self::SemidefiniteLower(side) | Self::SemidefiniteUpper(side) => {
                Block::Semidefinite(side)
            }
            Self::Exponential => Block::DualExponential,
            Self::DualExponential => Block::Exponential,
            Self::Power(cone) => Block::DualPower(cone),
            Self::DualPower(cone) => Block::Power(cone),
        }
    }

    fn rows(self) -> usize {
        match self.block() {
            Block::Semidefinite(side) => side.saturating_mul(side.saturating_add(1)) / 2,
            vector => vector.size(),
        }
    }

    /// The position in its block of each of the cone's rows, with row ≤ column.
    fn positions(self) -> impl Iterator<Item = (usize, usize)> {
        let is_reversed = matches!(self, Self::Exponential | Self::DualExponential);
        (0..self.block().size()).flat_map(move |j| {
            let j = if is_reversed { 2 - j } else { j };
            let others = match self {
                Self::SemidefiniteLower(side) => j..side,
                Self::SemidefiniteUpper(_) => 0..j + 1,
                _ => j..j + 1,
            };
            others.map(move |i| (i.min(j), i.max(j)))
        })
    }
}

impl ConicLayout {
    /// The [`Statement::rounding`] that the cones cause: a matrix's rows are divided by √2.
    fn rounding(&self) -> f64 {
        let has_roots =
            self.cones.iter().any(|cone| matches!(cone.block(), Block::Semidefinite(2..)));
        if has_roots { Statement::ROUNDING_OF_ROOTS } else { 0.0 }
    }
}

/// The entry of a matrix at a position for each unit in the position's row.
fn entry_per_unit((row, column): (usize, usize)) -> f64 {
    if row == column { 1.0 } else { FRAC_1_SQRT_2 }
}

/// Minimise cᵀx subject to b − Ax ∈ K, with A in compressed sparse columns, as SCS and Clarabel
/// take it. The indices are of any integer type, and count from 0. The [`ConicLayout`] adds a
/// [quadratic objective](ConicLayout::set_quadratic) and [bounds](ConicLayout::set_bounds).
///
/// ```
/// use lorads::{Cone, Conic, Settings};
///
/// // Minimise x subject to x ≥ 1 and x ≥ 2.
/// let conic = Conic {
///     c: &[1.0],
///     b: &[-1.0, -2.0],
///     column_starts: &[0, 2],
///     row_indices: &[0, 1],
///     values: &[-1.0, -1.0],
///     cones: &[Cone::Nonnegative(2)],
/// };
/// let (problem, layout) = conic.to_problem()?;
/// let solution = lorads::solve(&problem, &Settings::default())?;
/// assert!((layout.solution(&problem, &solution)?.x[0] - 2.0).abs() < 1e-3);
/// # Ok::<(), lorads::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Conic<'a, Index> {
    /// The cost of each of the n variables.
    pub c: &'a [f64],
    /// One value for each of the m rows. +∞ in a nonnegative cone means that the row is absent.
    pub b: &'a [f64],
    /// Where each column starts in `row_indices` and `values`, and where the last one ends.
    pub column_starts: &'a [Index],
    /// The row of each entry of A, in any order within its column. Repeated entries add up.
    pub row_indices: &'a [Index],
    /// The value of each entry of A.
    pub values: &'a [f64],
    /// K, in the order of the rows.
    pub cones: &'a [Cone],
}

impl<Index: Copy + Display + TryInto<usize>> Conic<'_, Index> {
    /// The problem, whose status, objectives and errors will be the conic form's, and the layout
    /// that turns its points into x, y and s. Each cone is one block.
    pub fn to_problem(&self) -> Result<(Problem, ConicLayout)> {
        memory::guard(|| {
            check_rows(self.cones, self.b)?;
            let cones = memory::collect(self.cones.iter().copied().filter(|cone| cone.rows() > 0));
            let mut layout =
                ConicLayout { cones, added: Vec::new(), absent: Vec::new(), dormant: Vec::new() };
            let blocks = memory::collect(layout.blocks());
            let mut builder = ProblemBuilder::new(&blocks, standard_rhs(self.c)?)?;
            let absent = layout.add_b(&mut builder, self.b)?;
            layout.add_a(&mut builder, self.column_starts, self.row_indices, self.values)?;
            let mut problem = builder.build()?;
            layout.leave_out(absent, &mut problem);
            let rounding = layout.rounding();
            problem.statement =
                Statement { dual: true, negated: true, rounding, ..Statement::default() };
            Ok((problem, layout))
        })
    }
}
