//! The lowest solutions of S·v = λ·N·v in each block, roughly.
//!
//! If S·R = 0 and λ < 0, then a new column αv changes L by λα² + O(α⁴). Directions inside the range
//! of R are left out, since ordinary steps reach them.

use super::lagrangian::Lagrangian;
use super::steps::Search;
use crate::form::{LINE, Layout, Panel, Square};
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::{self, Eigen, View};
use crate::linalg::iterative::lobpcg::Lobpcg;
use crate::linalg::random::Random;
use crate::linalg::{cost, memory, vector};
use crate::model::{Clock, Step};

/// A block is formed densely up to this many rows for each column of its factor, and up to this many
/// in all, whose eigenvectors take a fraction of a second.
const DENSE_ROWS: (usize, usize) = (10, 1200);
/// The vectors of an iterative search: a few converge faster than one, and the dense work grows
/// with their square.
pub const VECTORS: (usize, usize) = (4, 16);

/// V ← about (S + σN)⁻¹·V, for a V of any layout.
pub type Preconditioner<'p> = &'p dyn Fn(&Layout, &mut [f64]);

/// For each block up to `wanted` eigenpairs. The factor must lie in its principal axes, with `used`
/// columns that count. A block that is a vector gets one pair, which may sum several.
pub fn lowest(
    state: &mut Lagrangian,
    [used, wanted]: [&[usize]; 2],
    search: Search,
    preconditioner: Option<Preconditioner>,
    random: &mut Random,
    clock: &mut dyn Clock,
) -> Step<Vec<Eigen>> {
    let (operator, panels) = (&state.scaled.operator, memory::copied(&state.layout.panels));
    let is_sought = |k: usize| wanted[k] > 0 && panels[k].is_matrix();
    let is_small = |k: usize| panels[k].rows <= (DENSE_ROWS.0 * panels[k].stride).min(DENSE_ROWS.1);
    // One product with identities gives S for all small blocks.
    let formed =
        Layout::new(&operator.sides, |k| usize::from(is_sought(k) && is_small(k)) * panels[k].rows);
    let [mut identity, mut slack] = [(); 2].map(|()| Aligned::zeros(formed.len));
    for panel in &formed.panels {
        identity[panel.span()].iter_mut().step_by(panel.stride + 1).for_each(|one| *one = 1.0);
    }
    projected_slack(state, &formed, &mut identity, &mut slack);

    let (diagonal, mut large) = (state.slack_diagonal(), Vec::new());
    let mut found = memory::with_capacity(panels.len());
    for (k, panel) in panels.iter().enumerate() {
        clock.poll()?;
        let (s, own) = (&diagonal[panel.row_numbers()], &state.factor[panel.span()]);
        let mut eigen = None;
        if !panel.is_matrix() {
            eigen = of_vector(panel.square, s, own, search.depth);
        } else if is_sought(k) && is_small(k) {
            state.spent += cost::eigen(panel.rows);
            let (formed, range) = (&formed.panels[k], Range::new(state, panel, used[k]));
            eigen = of_dense(&slack[formed.span()], formed, &range, wanted[k]);
        } else if is_sought(k) && search.steps > 0 && !(search.only_full && used[k] < panel.rank) {
            memory::push(&mut large, (k, Range::new(state, panel, used[k])));
        }
        found.push(eigen.unwrap_or(Eigen { values: Vec::new(), vectors: Vec::new() }));
    }
    let Some(most) = large.iter().map(|&(k, _)| wanted[k]).max() else { return Ok(found) };

    // All large blocks share each product. LOBPCG works on √N·v, so that its problem is a plain one.
    let width =
        if most <= VECTORS.0 { VECTORS.0 } else { most.next_multiple_of(LINE).min(VECTORS.1) };
    let is_large = |k: usize| large.binary_search_by_key(&k, |block| block.0).is_ok();
    let layout = Layout::new(&operator.sides, |k| usize::from(is_large(k)) * width);
    let blocks = || large.iter().map(|(k, range)| (&layout.panels[*k], range));
    let deflate = |w: &mut [f64]| {
        operator.null_space.project(&layout, w);
        blocks().for_each(|(panel, range)| range.remove_from(&mut w[panel.span()], panel.stride));
    };
    let jacobi = |_: &Layout, w: &mut [f64]| {
        blocks().for_each(|(panel, _)| {
            divide_by_diagonal(&diagonal[panel.row_numbers()], &mut w[panel.span()])
        });
    };
    let mut searches = memory::collect(blocks().map(|(panel, _)| Lobpcg::new(panel.rows, width)));
    let [mut w, mut v, mut image] = [(); 3].map(|()| Aligned::zeros(layout.len));
    w.fill_with(|| random.signed());
    for _ in 0..search.steps {
        clock.poll()?;
        deflate(&mut w);
        state.weigh(&layout, &mut w, 0.5);
        preconditioner.unwrap_or(&jacobi)(&layout, &mut w);
        state.weigh(&layout, &mut w, 0.5);
        deflate(&mut w);
        v.copy_from_slice(&w);
        state.weigh(&layout, &mut v, -0.5);
        projected_slack(state, &layout, &mut v, &mut image);
        state.weigh(&layout, &mut image, -0.5);
        for (search, (panel, _)) in searches.iter_mut().zip(blocks()) {
            search.step(&mut w[panel.span()], &image[panel.span()], panel.stride);
        }
    }
    for (search, &(k, _)) in searches.into_iter().zip(&large) {
        found[k] = search.finish();
        found[k].values.truncate(wanted[k]);
        let roots = state.metric.get(panels[k].row_numbers()).unwrap_or_default();
        found[k].vectors.iter_mut().zip(roots.iter().cycle()).for_each(|(v, root)| *v /= root);
    }
    Ok(found)
}

/// out ← P·S·P·V, where P removes what the constraints Rᵀv = 0 forbid. V becomes P·V.
fn projected_slack(state: &mut Lagrangian, layout: &Layout, v: &mut [f64], out: &mut [f64]) {
    let null_space = &state.scaled.operator.null_space;
    null_space.project(layout, v);
    state.slack_product(layout, v, out);
    null_space.project(layout, out);
}

/// Jacobi's preconditioner, with the diagonal kept from zero by a tenth of its typical entry.
fn divide_by_diagonal(diagonal: &[f64], rows: &mut [f64]) {
    let mean = (vector::norm(diagonal) / (diagonal.len() as f64).sqrt()).max(f64::EPSILON);
    let rows = rows.chunks_exact_mut(rows.len() / diagonal.len());
    rows.zip(diagonal).for_each(|(row, d)| vector::scale(mean / (d.abs() + 0.1 * mean), row));
}

/// For a block that is a vector, with the part s of S and the root u. The direction does not
/// shorten u, and `None` means that nothing is below −`depth`.
fn of_vector(square: Square, s: &[f64], u: &[f64], depth: f64) -> Option<Eigen> {
    let (value, mut direction) = match square {
        Square::Nonnegative => {
            let lowest = s.iter().copied().fold(0.0, f64::min);
            let entry = |(&s, &u): (&f64, &f64)| {
                if s < -depth { (s / lowest).sqrt().copysign(u) } else { 0.0 }
            };
            (lowest, memory::collect(s.iter().zip(u).map(entry)))
        }
        Square::SecondOrder => {
            // The lower eigenvalue s₀ − ‖s̄‖ belongs to (1, −s̄/‖s̄‖).
            let (rest, mut direction) =
                (vector::norm(&s[1..]).max(f64::MIN_POSITIVE.sqrt()), memory::copied(s));
            direction[0] = -rest;
            vector::scale(std::f64::consts::FRAC_1_SQRT_2 / rest, &mut direction);
            (s[0] - rest, direction)
        }
        Square::Free | Square::Semidefinite => return None,
    };
    vector::scale(vector::dot(&direction, u).signum(), &mut direction);
    (value < -depth).then(|| Eigen { values: vec![value], vectors: direction })
}

/// For a block whose S has been formed. It takes N for I, which changes no sign.
fn of_dense(slack: &[f64], formed: &Panel, range: &Range, count: usize) -> Option<Eigen> {
    let n = formed.rows;
    let mut half =
        memory::collect(slack.chunks_exact(formed.stride).flat_map(|row| row[..n].iter().copied()));
    range.remove_from(&mut half, n);
    let mut matrix = memory::collect((0..n * n).map(|at| half[at % n * n + at / n]));
    range.remove_from(&mut matrix, n);
    dense::lowest_eigen(&mut matrix, n, count, true)
}

/// An orthonormal basis of the range of √N·R.
struct Range {
    basis: Vec<f64>,
    rows: usize,
    rank: usize,
}

impl Range {
    fn new(state: &Lagrangian, panel: &Panel, rank: usize) -> Self {
        let (factor, mut squares) = (state.weighted(panel), memory::zeros(rank));
        for row in factor.chunks_exact(panel.stride) {
            squares.iter_mut().zip(row).for_each(|(square, value)| *square += value * value);
        }
        let scales = memory::collect(squares.iter().map(|square| square.sqrt().recip()));
        let rows = factor
            .chunks_exact(panel.stride)
            .flat_map(|row| row.iter().zip(&scales).map(|(value, scale)| value * scale));
        Self { basis: memory::collect(rows), rows: panel.rows, rank }
    }

    /// V ← V − Q·QᵀV for a V of this width.
    fn remove_from(&self, v: &mut [f64], width: usize) {
        let q = View::new(&self.basis, self.rows, self.rank, self.rank);
        let mut overlap = memory::zeros(self.rank * width);
        dense::gemm(1.0, q.t(), View::new(v, self.rows, width, width), 0.0, &mut overlap, width);
        dense::gemm(-1.0, q, View::new(&overlap, self.rank, width, width), 1.0, v, width);
    }
}
