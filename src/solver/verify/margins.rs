//! How far each row of X or of S is moved into its cone.
//!
//! A row moves by a share of its own size, so that its units do not matter. One near zero moves by
//! that share of a typical row, but only as far as the objective can afford.

use crate::certificate::verified::{Data, Interval};
use crate::cones::Cone;
use crate::linalg::{memory, vector};
use crate::model::{Block, Entry, Point, Problem, ProblemBuilder};
use crate::presolve::{Form, Source};

/// The margins for a share of 1: with a share β of them, a bound loses about β of the objective.
pub struct Margins {
    pub of_x: Vec<f64>,
    pub of_s: Vec<f64>,
    /// The size of each multiplier, or of a typical one if that is larger.
    pub of_y: Vec<f64>,
}

impl Margins {
    /// `scale` is the size of the objective.
    pub fn new(data: &Data, form: &Form, point: &Point, scale: f64) -> Self {
        let (problem, scaling) = (data.problem, form.scaling());
        let y = memory::collect(point.y.iter().map(|&y| Interval::of(y)));
        let mut s =
            memory::collect(data.diagonal(&data.slack(&y)).iter().map(|s| s.middle().abs()));
        let mut x = memory::collect(point.row_lengths().iter().map(|length| length * length));
        for (shape, &first) in
            problem.blocks().zip(&data.firsts).filter(|(shape, _)| !shape.is_separable())
        {
            for own in [&mut x, &mut s].map(|all| &mut all[first..][..shape.size()]) {
                own.fill(vector::max_abs(own));
            }
        }
        let of_x = memory::collect(scaling.variables.iter().map(|d| d * d));
        let of_s = memory::collect(of_x.iter().map(|unit| unit.recip()));
        let margins = |own: &[f64], units: &[f64], other: &[f64]| {
            let (typical, affordable) = (mean(own, units), scale / own.len() as f64);
            let rows = own.iter().zip(units).zip(other);
            let rows =
                rows.map(|((own, unit), other)| own + (typical * unit).min(affordable / other));
            let mut margins = memory::collect(rows);
            vector::scale((scale / vector::dot(&margins, other)).min(1.0), &mut margins);
            margins
        };
        let (typical, units) = (mean(&point.y, &scaling.matrices[1..]), &scaling.matrices[1..]);
        let of_y =
            memory::collect(point.y.iter().zip(units).map(|(y, unit)| y.abs() + typical * unit));
        let mut of_x = margins(&x, &of_x, &s);
        // A row of X whose trace a constraint makes zero cannot move.
        let is_zero = |i: usize| form.structure.is_trace[i] && problem.rhs[i] == 0.0;
        let zeros =
            problem.all_entries().filter(|e| e.matrix > 0 && is_zero(e.matrix as usize - 1));
        zeros.for_each(|e| of_x[e.row as usize] = 0.0);
        Self { of_x, of_s: margins(&s, &of_s, &x), of_y }
    }
}

/// Whether a constraint says vᵀXv = 0 for a v of several entries, as that of a bisection does.
pub fn has_null_vector(problem: &Problem) -> bool {
    let source = Source::new(problem, 1..problem.matrices(), true);
    let mut parts = memory::zeroed::<u32>(problem.matrices());
    let matrices = source.entries().map(|e| e.matrix).chain(source.terms.iter().map(|t| t.matrix));
    matrices.for_each(|matrix| parts[matrix as usize] += 1);
    source.terms.iter().any(|term| {
        parts[term.matrix as usize] == 1 && problem.rhs[term.matrix as usize - 1] == 0.0
    })
}

/// The mean size of the `values` in these `units`, or 1 if they are all zero.
fn mean(values: &[f64], units: &[f64]) -> f64 {
    let sum: f64 = values.iter().zip(units).map(|(value, unit)| (value / unit).abs()).sum();
    if sum > 0.0 { sum / values.len() as f64 } else { 1.0 }
}

/// A `share` of the `margins` as a diagonal matrix, which points into each cone and its dual.
pub fn inward(problem: &Problem, margins: &[f64], share: f64) -> Vec<f64> {
    let centres =
        problem.blocks().flat_map(|shape| (0..shape.size()).map(move |j| shape.centre(j)));
    memory::collect(centres.zip(margins).map(|(centre, margin)| share * margin * centre))
}

/// How far each entry may then stray and still be in its cone.
pub fn room(problem: &Problem, margins: &[f64], share: f64) -> Vec<f64> {
    let parts = |shape: Block| match shape {
        Block::Semidefinite(_) => 1.0,
        _ if shape.is_separable() => 2.0,
        _ => 4.0 * (shape.size() as f64).sqrt(),
    };
    let parts = problem.blocks().flat_map(|shape| std::iter::repeat_n(parts(shape), shape.size()));
    memory::collect(parts.zip(margins).map(|(parts, margin)| share * margin / parts))
}

/// The problem with C − E for C, so that its S + E is that of the given one.
pub fn with_lower_cost(problem: &Problem, diagonal: &[f64]) -> ProblemBuilder {
    let mut builder = ProblemBuilder::from(problem.duplicate());
    for (block, first) in builder.draft.blocks.iter_mut().zip(problem.first_rows()) {
        for (j, shift) in (0..).zip(&diagonal[first..][..block.shape.size()]) {
            memory::push(&mut block.entries, Entry::new(0, j, j, -shift));
        }
    }
    builder
}

/// b − A(T): if X meets that, X + T meets b.
pub fn lowered_rhs(problem: &Problem, diagonal: &[f64]) -> Vec<f64> {
    let mut rhs = memory::copied(&problem.rhs);
    for e in problem.monomials().filter(|e| e.matrix > 0 && e.row == e.column) {
        rhs[e.matrix as usize - 1] -= e.value * diagonal[e.row as usize];
    }
    rhs
}
