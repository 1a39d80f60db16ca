//! A log-determinant in the objective, as modelling tools write it.
//!
//! They bound det A by the product of the dⱼ in [D Z; Zᵀ A] ⪰ 0, for a triangular Z whose diagonal is
//! that of D, and take each ln dⱼ in an exponential cone (Ben-Tal and Nemirovski). All that is S, and
//! comes from a Cholesky factor of A. So only A stays, and its block of X adds −w·ln det X to the
//! objective, as in Vandenberghe, Boyd and Wu's determinant maximisation.

use super::selection::{Fate, Selection};
use super::table::Table;
use super::{Reduced, Reduction, Search, agree};
use crate::linalg::dense::cholesky;
use crate::linalg::memory;
use crate::model::{Block, BlockData, BlockValue, Entry, Point, Problem};

/// One row of [D Z], and its exponential cone u. Rows are counted within their block.
struct Level {
    cone: usize,
    /// The costs of u₁ and u₂.
    costs: [f64; 2],
    /// The entry of the constraint that fixes u₂, and the value −u₂.
    fixing: Entry,
    height: f64,
    /// The entries of the constraint α·u₀ + β·Xₚₚ + 2γ·Xₚᵩ = 0.
    link: [Entry; 3],
    /// Those of the constraints that make other entries of row p zero.
    zeros: Vec<Entry>,
}

impl Level {
    fn row(&self) -> usize {
        self.link[1].row as usize
    }

    /// The row of A that an entry of row p stands beside.
    fn beside(&self, entry: &Entry) -> usize {
        (entry.row + entry.column) as usize - self.row()
    }

    fn weight(&self) -> f64 {
        self.costs[0] * self.height
    }

    /// The best u, if the triangular factor of X has this diagonal entry.
    fn cone_at(&self, diagonal: f64) -> [f64; 3] {
        let [alpha, beta, gamma] = self.link.map(|entry| entry.value);
        let first = (gamma * diagonal).powi(2) / (alpha * beta);
        [first, -self.height * (1.0 + (first / self.height).ln()), -self.height]
    }
}

struct Determinant {
    block: usize,
    /// Its data, and the levels from the longest row of Z to the shortest.
    data: BlockData,
    levels: Vec<Level>,
}

struct Determinants(Selection, Vec<Determinant>);

/// Whether the problem may have one. No other reduction should then take it to the dual side.
pub fn is_likely(problem: &Problem) -> bool {
    let cones = problem.blocks().filter(|&block| block == Block::DualExponential).count();
    let is_link =
        |row: &&[Entry]| matches!(row, [a, b] if (a.row == a.column) != (b.row == b.column));
    problem.blocks.iter().any(|block| {
        let links = || block.split_cost().1.chunk_by(|a, b| a.matrix == b.matrix).filter(is_link).count();
        matches!(block.shape, Block::Semidefinite(side @ 4..) if side <= 2 * cones && side <= 2 * links())
    })
}

pub fn find(problem: &Problem, search: &mut Search) -> Option<Reduced> {
    is_likely(problem).then_some(())?;
    let (firsts, rows) =
        (problem.first_rows(), Table::new(problem.matrices(), || problem.all_entries()));
    search.poll()?;
    let mut levels =
        memory::collect((0..firsts.len()).filter_map(|k| level(problem, k, &rows, &firsts)));
    levels.sort_by_key(|&(block, _)| block);
    let (mut selection, mut determinants, mut levels) =
        (Selection::whole(problem), Vec::new(), levels.into_iter().peekable());
    while let Some(&(block, _)) = levels.peek() {
        let own = std::iter::from_fn(|| levels.next_if(|&(other, _)| other == block));
        let own = memory::collect(own.map(|(_, level)| level));
        Determinant::recognise(problem, block, own, &rows)
            .into_iter()
            .for_each(|found| memory::push(&mut determinants, found));
    }
    let mut constant = 0.0;
    for Determinant { block, levels, .. } in &determinants {
        for level in levels {
            selection.fates[firsts[*block] + level.row()] = Fate::Dropped;
            selection.fates[firsts[level.cone]..][..3].fill(Fate::Dropped);
            let constraints = level.zeros.iter().chain([&level.fixing, &level.link[0]]);
            constraints.for_each(|e| selection.keeps_constraint[e.matrix as usize - 1] = false);
            let [_, second, third] = level.cone_at(1.0);
            constant += level.costs[0] * second + level.costs[1] * third;
        }
    }
    (!determinants.is_empty() && selection.keeps_constraint.contains(&true)).then_some(())?;
    let mut weights = memory::zeros(firsts.len());
    determinants.iter().for_each(|own| weights[own.block] = own.levels[0].weight());
    let is_kept = |&k: &usize| weights[k] > 0.0 || selection.fates[firsts[k]] == Fate::Kept;
    let log_weights = memory::collect((0..firsts.len()).filter(is_kept).map(|k| weights[k]));
    let reduced = selection.apply(problem);
    Some(Reduced {
        constant,
        log_weights,
        ..Reduced::new(reduced, Determinants(selection, determinants))
    })
}

/// The level that block k is the cone of, and the block of its row.
fn level(problem: &Problem, k: usize, rows: &Table, firsts: &[usize]) -> Option<(usize, Level)> {
    let data = Some(&problem.blocks[k]).filter(|data| data.shape == Block::DualExponential)?;
    let (cost, &[a, b]) = data.split_cost() else { return None };
    let [first, fixing] = if a.row == 0 { [a, b] } else { [b, a] };
    let cost = |j: u32| cost.iter().find(|e| e.row == j).map_or(0.0, |e| e.value);
    let (rhs, line) =
        (|e: Entry| problem.rhs[e.matrix as usize - 1], |e: Entry| rows.line(e.matrix as usize));
    let (height, is_own) = (-rhs(fixing) / fixing.value, |e: &&Entry| e.row as usize != firsts[k]);
    let mut others = line(first).iter().filter(is_own);
    let (&square, &mixed) =
        (others.clone().find(|e| e.row == e.column)?, others.find(|e| e.row != e.column)?);
    let block = firsts.partition_point(|&first| first <= square.row as usize) - 1;
    let fits = (first.row, fixing.row, line(first).len(), line(fixing).len()) == (0, 2, 3, 1)
        && [mixed.row, mixed.column].contains(&square.row)
        && cost(0) == 0.0
        && cost(1) > 0.0
        && rhs(first) == 0.0
        && height > 0.0
        && first.value * square.value > 0.0;
    let local = |e: Entry| Entry {
        row: e.row - firsts[block] as u32,
        column: e.column - firsts[block] as u32,
        ..e
    };
    fits.then(|| {
        let link = [first, local(square), local(mixed)];
        (
            block,
            Level { cone: k, costs: [cost(1), cost(2)], fixing, height, link, zeros: Vec::new() },
        )
    })
}

impl Determinant {
    fn recognise(
        problem: &Problem,
        block: usize,
        mut levels: Vec<Level>,
        rows: &Table,
    ) -> Option<Self> {
        let (data, weight) = (&problem.blocks[block], levels[0].weight());
        let has_terms = problem.blocks.iter().any(|block| !block.terms.is_empty());
        (!has_terms && levels.len() > 1 && data.shape == Block::Semidefinite(2 * levels.len()))
            .then_some(())?;
        let mut level_of = memory::filled(data.shape.size(), None);
        levels
            .iter()
            .enumerate()
            .all(|(k, level)| level_of[level.row()].replace(k).is_none())
            .then_some(())?;
        for e in &data.entries {
            let ends = [e.row, e.column].map(|j| level_of[j as usize]);
            let Some(level) = ends[0].or(ends[1]).map(|k| &mut levels[k]) else { continue };
            if e.matrix != level.link[0].matrix {
                let k = e.matrix as usize;
                (k > 0 && rows.line(k).len() == 1 && problem.rhs[k - 1] == 0.0).then_some(())?;
                memory::push(&mut level.zeros, *e);
            }
        }
        // Each row of Z has one entry for each row of A from its own on.
        levels.sort_by_key(|level| level.zeros.len());
        let mut is_passed = memory::filled(level_of.len(), false);
        for (count, level) in levels.iter_mut().enumerate() {
            level.zeros.sort_by_key(|e| (e.row, e.column));
            let is_distinct =
                level.zeros.is_sorted_by(|a, b| (a.row, a.column) < (b.row, b.column));
            let is_triangular = level.zeros.len() == count
                && level.zeros.iter().all(|e| is_passed[level.beside(e)]);
            let own = level.beside(&level.link[2]);
            let is_new = level_of[own].is_none() && !std::mem::replace(&mut is_passed[own], true);
            (is_distinct && is_triangular && is_new && agree(level.weight(), weight))
                .then_some(())?;
        }
        levels.reverse();
        Some(Self { block, data: data.clone(), levels })
    }

    /// The upper Cholesky factor of the matrix with these entries at the `rows`; NaN if it has none.
    fn factor(rows: &[usize], entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let mut matrix = memory::collect(
            rows.iter()
                .flat_map(|&i| rows.iter().map(move |&j| (i, j)))
                .map(|(i, j)| entry(i.min(j), i.max(j))),
        );
        if !cholesky::factor_alone(&mut matrix, rows.len()) {
            matrix.fill(f64::NAN);
        }
        matrix
    }

    fn restore(&self, point: &mut Point, weights: &[f64]) {
        let (n, side) = (self.levels.len(), self.data.shape.size());
        let mut rows =
            memory::collect(self.levels.iter().map(|level| level.beside(&level.link[2])));
        let (mut slack, mut order) = (memory::zeros(side * side), memory::zeroed(side));
        self.data.combine_dense(weights, &mut slack);
        rows.iter().enumerate().for_each(|(k, &row)| order[row] = k);
        let of_s = Self::factor(&rows, |i, j| slack[i * side + j]);
        rows.reverse();
        let of_x = Self::factor(&rows, |i, j| point.x[self.block].entry(i, j));
        let mut factor = memory::zeros(side * n);
        for (k, level) in self.levels.iter().enumerate() {
            let ([alpha, beta, gamma], back) = (level.link.map(|entry| entry.value), n - 1 - k);
            (back..n).for_each(|j| factor[rows[j] * n + k] = of_x[back * n + j]);
            let diagonal = of_x[back * n + back];
            factor[level.row() * n + k] = -gamma * diagonal / beta;
            point.x[level.cone] =
                BlockValue::with_values(Block::DualExponential, level.cone_at(diagonal).to_vec());
            point.x[level.cone].enter_cone();

            let (upper, mut set) = (&of_s[k * n..][..n], |e: &Entry, s: f64| {
                point.y[e.matrix as usize - 1] = -s / e.value
            });
            let (length, [scale, cost]) = (beta / gamma * upper[k], level.costs);
            level.zeros.iter().for_each(|e| set(e, length * upper[order[level.beside(e)]]));
            set(&level.link[1], length * length);
            set(&level.fixing, scale * (alpha / beta * length * length / scale).ln() - cost);
        }
        point.x[self.block] = BlockValue::with_values(self.data.shape, factor);
    }
}

impl Reduction for Determinants {
    fn name(&self) -> &'static str {
        "log-determinants"
    }

    fn reduce(&self, _: &Problem, point: Point) -> Point {
        self.0.reduce(&point, &|_| 0.0)
    }

    /// A ray needs nothing of what was dropped.
    fn restore(&self, point: Point, constants: f64) -> Point {
        let mut point = self.0.restore(point);
        let weights = memory::collect([1.0].into_iter().chain(point.y.iter().map(|y| -y)));
        self.1
            .iter()
            .filter(|_| constants != 0.0)
            .for_each(|own| own.restore(&mut point, &weights));
        point
    }
}
