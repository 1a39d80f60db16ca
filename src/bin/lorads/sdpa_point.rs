//! A solution in the signs of SDPA and CSDP, whose problems are
//!
//! ```text
//! minimise cᵀx    subject to  Σ xᵢFᵢ − F₀ ⪰ 0      (the slack)
//! maximise ⟨F₀,Y⟩  subject to  ⟨Fᵢ,Y⟩ = cᵢ,  Y ⪰ 0
//! ```
//!
//! Their x is our −y, their slack is our S, and their Y is our X.

use std::io::{self, BufWriter, ErrorKind, Write};

use lorads::{Error, Problem, Solution, Status};

/// A row, a column that is not less, and a value. They count from 0.
pub type Entry = (usize, usize, f64);

/// The variable that proves the other side infeasible.
#[derive(Clone, Copy, PartialEq)]
pub enum Ray {
    X,
    Y,
}

/// A ray is scaled to change its objective by 1, and the other side is then 0.
pub struct SdpaPoint<'a> {
    pub problem: &'a Problem,
    solution: &'a Solution,
    pub ray: Option<Ray>,
    x_scale: f64,
    y_scale: f64,
}

impl<'a> SdpaPoint<'a> {
    pub fn new(problem: &'a Problem, solution: &'a Solution) -> Self {
        let (primal, dual) = (solution.primal_objective.abs(), solution.dual_objective.abs());
        let x_is_primal = problem.is_stated_as_dual();
        let (ray, x_scale, y_scale) = match (solution.status, x_is_primal) {
            (Status::PrimalInfeasible, false) => (Some(Ray::X), 1.0 / dual, 0.0),
            (Status::DualInfeasible, true) => (Some(Ray::X), 1.0 / primal, 0.0),
            (Status::DualInfeasible, false) => (Some(Ray::Y), 0.0, 1.0 / primal),
            (Status::PrimalInfeasible, true) => (Some(Ray::Y), 0.0, 1.0 / dual),
            _ => (None, 1.0, 1.0),
        };
        Self { problem, solution, ray, x_scale, y_scale }
    }

    pub fn x(&self, index: usize) -> f64 {
        // Unlike a negation, this makes no −0.
        0.0 - self.x_scale * self.solution.point.y[index]
    }

    pub fn y(&self, block: usize, row: usize, column: usize) -> f64 {
        0.0 + self.y_scale * self.solution.point.x[block].entry(row, column)
    }

    /// The upper triangle of one block of the slack, sorted. That of a ray has no F₀.
    pub fn slack(&self, block: usize) -> io::Result<Vec<Entry>> {
        let entries = self.problem.entries(block).map_err(io::Error::other)?;
        let mut terms = with_room(entries.len())?;
        terms.extend(entries.map(|(matrix, row, column, value)| {
            let weight = if matrix > 0 { self.x(matrix - 1) } else { self.ray.is_none().into() };
            (row, column, weight * value)
        }));
        terms.sort_unstable_by_key(|&(row, column, _)| (row, column));
        terms.dedup_by(|term, sum| {
            let is_same = (term.0, term.1) == (sum.0, sum.1);
            sum.2 += if is_same { term.2 } else { 0.0 };
            is_same
        });
        terms.retain(|term| term.2 != 0.0);
        Ok(terms)
    }

    /// The largest |⟨Fᵢ,Y⟩ − cᵢ|.
    pub fn largest_residual(&self) -> io::Result<f64> {
        let mut residuals = with_room(self.problem.rhs().len())?;
        residuals.extend_from_slice(self.problem.rhs());
        for block in 0..self.solution.point.x.len() {
            let entries = self.problem.entries(block).map_err(io::Error::other)?;
            for (matrix, row, column, value) in entries.filter(|entry| entry.0 > 0) {
                let copies = if row == column { 1.0 } else { 2.0 };
                residuals[matrix - 1] -= copies * value * self.y(block, row, column);
            }
        }
        Ok(residuals.iter().map(|residual| residual.abs()).max_by(f64::total_cmp).unwrap_or(0.0))
    }
}

fn with_room<T>(count: usize) -> io::Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(count).map_err(|_| ErrorKind::OutOfMemory)?;
    Ok(items)
}

/// Runs `print` on a buffer over `stream`. The caller names the file in an error.
pub fn buffered(
    stream: &mut dyn Write,
    print: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> lorads::Result<()> {
    let mut out = BufWriter::new(stream);
    let printed = print(&mut out).and_then(|()| out.flush());
    printed.map_err(|source| Error::Io { path: Default::default(), source })
}
