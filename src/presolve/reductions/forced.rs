//! Rows and columns of X that are zero, because a constraint makes a weighted trace of them zero.
//!
//! Such a problem has no interior, which stalls the methods. This is the first step of facial
//! reduction (Borwein and Wolkowicz), where the face can be read off one constraint.

use super::selection::{Fate, Selection};
use super::{Reduced, Reduction, Search, Side};
use crate::linalg::dense::cholesky;
use crate::linalg::{memory, vector};
use crate::model::{BlockData, Entry, Point, Problem};
use crate::presolve::structure::traces;

/// The way back factors the block, which must not cost more than solving does.
const LARGEST_SIDE: usize = 2000;
/// S is made definite up to this share of its diagonal's terms, or to what its kept part needs. The
/// multiplier may grow as the inverse of the share, so its rounding bars a smaller one.
const LEAST_SHIFT: f64 = 1e-11;
/// This many shifts, each four times the last, reach from that share to the whole.
const MOST_SHIFTS: i32 = 19;

struct Forced {
    selection: Selection,
    /// The blocks that lose rows, each with its first row's number.
    blocks: Vec<(BlockData, usize)>,
    /// For each of all blocks' rows that is zero: a constraint that says so, and its coefficient.
    causes: Vec<Option<(usize, f64)>>,
}

pub fn find(problem: &Problem, search: &mut Search) -> Option<Reduced> {
    // The way back raises S only as far as the boundary.
    (search.keeps_inside != Some(Side::S)).then_some(())?;
    let mut forces = traces(problem);
    forces.iter_mut().zip(&problem.rhs).for_each(|(forces, &b)| *forces &= b == 0.0);
    forces.contains(&true).then_some(())?;
    for block in problem.blocks.iter().filter(|block| block.shape.is_semidefinite()) {
        if block.shape.size() > LARGEST_SIDE || !block.terms.is_empty() {
            block.split_cost().1.iter().for_each(|e| forces[e.matrix as usize - 1] = false);
        }
    }
    let (mut selection, mut causes) =
        (Selection::whole(problem), memory::filled(problem.side(), None));
    for e in problem.all_entries().filter(|e| e.matrix > 0 && forces[e.matrix as usize - 1]) {
        let (i, j) = (e.matrix as usize - 1, e.row as usize);
        (selection.keeps_constraint[i], selection.fates[j]) = (false, Fate::Dropped);
        causes[j] = Some((i, e.value));
    }
    // A constraint that would read 0 = b is a contradiction, whose ray needs the rows.
    let mut is_met = memory::collect(problem.rhs.iter().map(|&b| b == 0.0));
    let is_kept = |e: &Entry| [e.row, e.column].iter().all(|&j| causes[j as usize].is_none());
    let kept = problem.monomials().filter(|e| e.matrix > 0 && is_kept(e));
    kept.for_each(|e| is_met[e.matrix as usize - 1] = true);
    is_met.iter().all(|&is_met| is_met).then_some(())?;
    let all = problem.blocks.iter().zip(problem.first_rows());
    let losing =
        all.filter(|(b, first)| causes[*first..][..b.shape.size()].iter().any(Option::is_some));
    let blocks = memory::collect(losing.map(|(block, first)| (block.clone(), first)));
    blocks.first()?;
    search.poll()?;
    Some(Reduced::new(selection.apply(problem), Forced { selection, blocks, causes }))
}

impl Reduction for Forced {
    fn name(&self) -> &'static str {
        "rows of X that are zero"
    }

    fn reduce(&self, _: &Problem, point: Point) -> Point {
        self.selection.reduce(&point, &|_| 0.0)
    }

    /// The dropped multipliers cost nothing, so they raise S on the zero rows as far as it needs.
    fn restore(&self, point: Point, constants: f64) -> Point {
        let mut point = self.selection.restore(point);
        let weights = memory::collect([constants].into_iter().chain(point.y.iter().map(|y| -y)));
        for (block, first) in &self.blocks {
            let causes = &self.causes[*first..][..block.shape.size()];
            let lacks = match block.shape.is_semidefinite() {
                true => lacks_of_diagonal(block, &weights, &|j| causes[j].is_some()),
                false => memory::collect(block.combine_diagonal(&weights).iter().map(|s| -s)),
            };
            for (&(i, a), lack) in
                causes.iter().zip(lacks).filter_map(|(c, l)| Some((c.as_ref()?, l)))
            {
                point.y[i] = -a.signum() * point.y[i].abs().max(lack / a.abs());
            }
        }
        point
    }

    fn inflates(&self) -> bool {
        true
    }
}

/// What the diagonal of S lacks on the zero rows: it makes their Schur complement dominant.
fn lacks_of_diagonal(
    block: &BlockData,
    weights: &[f64],
    is_zero: &dyn Fn(usize) -> bool,
) -> Vec<f64> {
    let n = block.shape.size();
    let (mut slack, mut sizes) = (memory::zeros(n * n), memory::zeros(n));
    block.combine_dense(weights, &mut slack);
    cholesky::symmetrise(&mut slack, n, |upper, _| upper);
    for e in block.entries.iter().filter(|e| e.row == e.column) {
        sizes[e.row as usize] += (e.value * weights[e.matrix as usize]).abs();
    }
    // A diagonal entry without terms has no size of its own.
    let largest = vector::max_abs(&slack) + f64::MIN_POSITIVE.sqrt();
    sizes
        .iter_mut()
        .filter(|size| **size <= f64::EPSILON * largest)
        .for_each(|size| *size = largest);
    let (zero, kept): (Vec<_>, Vec<_>) = (0..n).partition(|&j| is_zero(j));
    let part = |j: usize| memory::collect(kept.iter().map(|&k| slack[j * n + k]));
    let factor = |shift: &dyn Fn(usize) -> f64| {
        let mut matrix = memory::collect(kept.iter().flat_map(|&j| part(j)));
        let diagonal = matrix.iter_mut().step_by(kept.len() + 1);
        diagonal.zip(&kept).for_each(|(s, &j)| *s += shift(j));
        cholesky::factor_alone(&mut matrix, kept.len()).then_some(matrix)
    };
    // The least multiple of a `shift`, from `first` on, that makes the kept part definite.
    let least = |first: f64, shift: &dyn Fn(usize) -> f64| {
        let mut times = (0..MOST_SHIFTS).map(|k| first * 4_f64.powi(k));
        times.find(|&times| factor(&|j| times * shift(j)).is_some())
    };
    // A small row may need a large share of its terms, which a large row must not be given too.
    let share = least(LEAST_SHIFT, &|j| sizes[j]).unwrap_or(f64::INFINITY);
    let most = least(LEAST_SHIFT, &|_| largest).unwrap_or(f64::INFINITY) * largest;
    let shift = |j: usize| (share * sizes[j]).min(most);
    let mut lacks = memory::zeros(n);
    // A shift that only just suffices would leave the factor nearly singular.
    let Some(upper) = least(1.0, &shift).and_then(|times| factor(&|j| 2.0 * times * shift(j)))
    else {
        return lacks;
    };
    let images = memory::collect(zero.iter().map(|&j| {
        let mut image = part(j);
        cholesky::solve_transposed(&upper, &mut image);
        image
    }));
    for (&j, left) in zero.iter().zip(&images) {
        for (&k, right) in zero.iter().zip(&images) {
            let complement = slack[j * n + k] - vector::dot(left, right);
            lacks[j] += if j == k { -complement } else { complement.abs() };
        }
    }
    lacks
}
