//! The cheaper side: the dual, when S is merely a copy of most of y, or a block is crowded.
//!
//! The dual is min −bᵀy subject to S + Σ yᵢAᵢ = C, with S in the cone and y free: one constraint
//! for each place of S, whose multiplier is minus that place of X. Substitution then removes y.

use super::{Reduced, Reduction};
use crate::linalg::dense::cholesky;
use crate::linalg::memory;
use crate::model::{Block, BlockData, BlockValue, Entry, Point, Problem};

/// The dual must be at most this share of the size.
const WORTHWHILE: f64 = 0.75;
/// A bound on a single entry costs the methods about this share of another constraint.
const BOUND_WEIGHT: f64 = 0.25;
/// With more places in cones for each constraint, the dual cannot be smaller. A
/// Hermitian block has just over two.
const MOST_PLACES: usize = 3;
/// The factor by which a block's constraints must outnumber its places, and the dual be sparser.
const CROWDING: usize = 3;
/// A Schur complement of fewer entries is quick to factor however dense it is.
const LEAST_CROWD: f64 = 1e6;

struct Dual {
    shapes: Vec<Block>,
}

fn places(shape: Block) -> usize {
    let n = shape.size();
    if shape.is_semidefinite() { n * (n + 1) / 2 } else { n }
}

/// A block's places in the order of its entries: the upper triangle by rows, or the diagonal.
fn positions(shape: Block) -> impl Iterator<Item = (usize, usize)> {
    let end = move |i: usize| if shape.is_semidefinite() { shape.size() } else { i + 1 };
    (0..shape.size()).flat_map(move |i| (i..end(i)).map(move |j| (i, j)))
}

fn place(shape: Block, entry: &Entry) -> usize {
    let (i, j) = (entry.row as usize, entry.column as usize);
    if shape.is_semidefinite() { i * shape.size() - i * (i + 1) / 2 + j } else { i }
}

pub fn find(problem: &Problem) -> Option<Reduced> {
    (is_cheaper(problem) || is_crowded(problem)).then_some(())?;
    let count: usize = problem.blocks().map(places).sum();
    let (mut rhs, mut blocks, mut first) = (memory::zeros(count), Vec::new(), 1);
    let of_y = |k: usize, i: u32, value: f64| Entry::new(k as u32, i, i, value);
    let costs = problem.rhs.iter().zip(0..).filter(|(b, _)| **b != 0.0);
    let mut entries = memory::collect(costs.map(|(b, i)| of_y(0, i, -b)));
    for block in &problem.blocks {
        let (shape, (cost, constraints)) = (block.shape, block.split_cost());
        // Each constraint is doubled off the diagonal, where S's own entry counts twice.
        cost.iter().for_each(|e| rhs[first - 1 + place(shape, e)] = e.copies() * e.value);
        for e in constraints {
            let entry = of_y(first + place(shape, e), e.matrix - 1, e.copies() * e.value);
            memory::push(&mut entries, entry);
        }
        if !matches!(shape, Block::Free(_)) {
            let unit = |((i, j), k)| Entry::new(k as u32, i as u32, j as u32, 1.0);
            let entries = memory::collect(positions(shape).zip(first..).map(unit));
            memory::push(&mut blocks, BlockData { shape, entries, terms: Vec::new() });
        }
        first += places(shape);
    }
    entries.sort_by_key(Entry::key);
    let shape = Block::Free(problem.rhs.len());
    memory::push(&mut blocks, BlockData { shape, entries, terms: Vec::new() });
    let dual = Dual { shapes: memory::collect(problem.blocks()) };
    Some(Reduced::new(Problem::linear(rhs, blocks), dual))
}

/// Whether some block is in so many more constraints than it has places that the dual has the far
/// sparser Schur complement. Here a block's constraints all meet; there its places do, and those of
/// each constraint.
fn is_crowded(problem: &Problem) -> bool {
    let (mut here, mut there) = (0.0, 0.0);
    for block in problem.blocks.iter().filter(|block| block.shape.is_semidefinite()) {
        let rows = block.split_cost().1.chunk_by(|a, b| a.matrix == b.matrix).count();
        here += if rows > CROWDING * places(block.shape) { (rows as f64).powi(2) } else { 0.0 };
        there += if block.terms.is_empty() {
            (places(block.shape) as f64).powi(2)
        } else {
            f64::INFINITY
        };
    }
    if here < LEAST_CROWD.max(CROWDING as f64 * there) {
        return false;
    }
    let mut lengths = memory::zeros(problem.matrices());
    problem.all_entries().for_each(|entry| lengths[entry.matrix as usize] += 1.0);
    here >= CROWDING as f64 * lengths[1..].iter().fold(there, |sum, length| sum + length * length)
}

/// Counts what will be left of the dual.
fn is_cheaper(problem: &Problem) -> bool {
    let m = problem.rhs.len();
    let is_cone = |block: &&BlockData| {
        matches!(block.shape, Block::Semidefinite(2..) | Block::SecondOrder(2..))
    };
    let cones = || problem.blocks.iter().filter(is_cone);
    let in_cones: usize = cones().map(|block| places(block.shape)).sum();
    if 2 * in_cones <= m
        || in_cones > MOST_PLACES * m
        || problem.blocks.iter().any(|block| !block.terms.is_empty())
    {
        return false;
    }
    let (mut is_copied, mut size, mut in_copies) = (memory::filled(m, false), m as f64, 0);
    let mut blocks = memory::collect(&problem.blocks);
    // As substitution will, a matrix gets the variables first.
    blocks.sort_by_key(|block| (!is_cone(block), !block.shape.is_semidefinite()));
    for block in blocks {
        let (shape, entries) = (block.shape, block.split_cost().1);
        let mut uses = memory::zeroed::<u32>(places(shape));
        entries.iter().for_each(|e| uses[place(shape, e)] += 1);
        let (mut copies, mut repeats) = (0, 0);
        for e in entries.iter().filter(|e| uses[place(shape, e)] == 1) {
            let was_copied = std::mem::replace(&mut is_copied[e.matrix as usize - 1], true);
            *if was_copied { &mut repeats } else { &mut copies } += 1;
        }
        // A copy takes a constraint and a free variable away.
        size += places(shape) as f64 - 2.0 * copies as f64;
        let half = shape.size() / 2;
        if is_cone(&block) {
            in_copies += copies;
            let is_hermitian =
                [copies, repeats] == [half * half; 2] && shape == Block::Semidefinite(2 * half);
            size -= if is_hermitian { (half * (half + 1)) as f64 } else { 0.0 };
        } else if shape.is_diagonal() {
            size -= (1.0 - BOUND_WEIGHT) * repeats as f64;
        }
    }
    2 * in_copies > m && size <= WORTHWHILE * m as f64
}

impl Reduction for Dual {
    fn name(&self) -> &'static str {
        "the dual side"
    }

    fn reduce(&self, before: &Problem, point: Point) -> Point {
        let weights = before.slack_weights(1.0, &point.y, &[]);
        let blocks = before.blocks.iter().filter(|block| !matches!(block.shape, Block::Free(_)));
        let slacks = blocks.map(|block| {
            if !block.shape.is_semidefinite() {
                return BlockValue::nearest(block.shape, block.combine_diagonal(&weights));
            }
            let mut matrix = memory::zeros(block.shape.size().pow(2));
            block.combine_dense(&weights, &mut matrix);
            BlockValue::nearest(block.shape, matrix)
        });
        let y = point.x.iter().flat_map(|x| positions(x.shape()).map(|(i, j)| -x.entry(i, j)));
        let y = memory::collect(y);
        Point { x: memory::collect(slacks.chain([BlockValue::Free(point.y)])), y }
    }

    fn restore(&self, point: Point, _: f64) -> Point {
        let mut values = point.y.iter().map(|y| -y);
        let x = self.shapes.iter().map(|&shape| {
            let Block::Semidefinite(n) = shape else {
                let values = memory::collect(values.by_ref().take(shape.size()));
                return BlockValue::nearest(shape, values);
            };
            let mut matrix = memory::zeros(n * n);
            positions(shape).zip(&mut values).for_each(|((i, j), x)| matrix[i * n + j] = x);
            // A Cholesky factor is cheaper than eigenvectors, and right in every row's own units.
            let mut upper = memory::copied(&matrix);
            if !cholesky::factor_alone(&mut upper, n) {
                return BlockValue::nearest(shape, matrix);
            }
            matrix.fill(0.0);
            positions(shape).for_each(|(i, j)| matrix[j * n + i] = upper[i * n + j]);
            BlockValue::with_values(shape, matrix)
        });
        let y = point.x.last().map_or(&[][..], BlockValue::values);
        Point { x: memory::collect(x), y: memory::copied(y) }
    }
}
