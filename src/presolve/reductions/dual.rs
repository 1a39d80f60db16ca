//! The cheaper side: the dual, when S is merely a copy of most of y, or a block is crowded.
//!
//! The dual is min −bᵀy subject to S + Σ yᵢAᵢ = C, with S in the cone and y free: one constraint
//! for each place of S, whose multiplier is minus that place of X. Where a place of S is a multiple of
//! one yᵢ, as for a matrix variable, it stands for yᵢ and needs no constraint. Substitution then
//! removes more of y.

use super::table::add_up;
use super::{Reduced, Reduction, Search};
use crate::linalg::dense::cholesky;
use crate::linalg::{memory, vector};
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
/// From this side on eigenvectors are dear, and a factor with pivots is tried first. It may have
/// one column for so many rows, and may miss each entry by this share of its diagonal entries.
const LARGE_SIDE: usize = 200;
const SIDE_PER_RANK: usize = 8;
const RESIDUE: f64 = 1e-11;
/// Stands for a constraint's number at a place that is a copy, and so has none.
const COPY: u32 = u32::MAX;

/// An entry of one of the original blocks.
#[derive(Clone, Copy, Default)]
struct Place {
    block: u32,
    row: u32,
    column: u32,
}

/// yᵢ = `factor`·S at the `place`. The factor is 0 if yᵢ has no copy.
#[derive(Clone, Copy, Default)]
struct Copied {
    place: Place,
    factor: f64,
}

struct Dual {
    /// For each yᵢ.
    copies: Vec<Copied>,
    /// The place of each constraint.
    places: Vec<Place>,
    /// For each original block, the dual's block for S there. That of a free one holds the unit
    /// entries too, but is left out of the dual. In all of them the dual's own slack is X.
    blocks: Vec<BlockData>,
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

pub fn find(problem: &Problem, search: &mut Search) -> Option<Reduced> {
    (is_cheaper(problem) || is_crowded(problem)).then_some(())?;
    let mut copies = memory::filled(problem.rhs.len(), Copied::default());
    let (mut places, mut rhs, mut blocks) = (Vec::new(), Vec::new(), Vec::new());
    // The coefficients of y, each with its index as the row.
    let costs = problem.rhs.iter().zip(0..).filter(|(b, _)| **b != 0.0);
    let mut of_y = memory::collect(costs.map(|(b, i)| Entry::new(0, i, i, -b)));
    for (data, block) in problem.blocks.iter().zip(0..) {
        search.poll()?;
        let (shape, (cost, constraints)) = (data.shape, data.split_cost());
        let (mut numbers, mut entries) = (find_copies(data, block, &mut copies), Vec::new());
        for ((i, j), number) in positions(shape).zip(&mut numbers).filter(|(_, k)| **k != COPY) {
            let (row, column) = (i as u32, j as u32);
            memory::push(&mut places, Place { block, row, column });
            memory::push(&mut rhs, 0.0);
            *number = rhs.len() as u32;
            memory::push(&mut entries, Entry::new(*number, row, column, 1.0));
        }
        // Each constraint is doubled off the diagonal, where S's own entry counts twice.
        cost.iter().for_each(|e| rhs[numbers[place(shape, e)] as usize - 1] = e.copies() * e.value);
        for e in constraints {
            let (number, i) = (numbers[place(shape, e)], e.matrix - 1);
            if number != COPY {
                memory::push(&mut of_y, Entry::new(number, i, i, e.copies() * e.value));
            }
        }
        memory::push(&mut blocks, BlockData { shape, entries, terms: Vec::new() });
    }
    search.poll()?;
    let free = substitute(of_y, &copies, &mut blocks);
    search.poll()?;
    let cones = blocks.iter().filter(|block| !matches!(block.shape, Block::Free(_)));
    let copy = |b: &BlockData| BlockData {
        shape: b.shape.dual().unwrap_or(b.shape),
        entries: memory::copied(&b.entries),
        terms: Vec::new(),
    };
    let reduced = Problem::linear(rhs, memory::collect(cones.map(copy).chain(free)));
    Some(Reduced { is_dual: true, ..Reduced::new(reduced, Dual { copies, places, blocks }) })
}

/// Adds the block's places that copy some yᵢ to `copies`, and marks them among all its places.
fn find_copies(data: &BlockData, block: u32, copies: &mut [Copied]) -> Vec<u32> {
    let mut uses = memory::zeroed::<u32>(places(data.shape));
    if matches!(data.shape, Block::Semidefinite(2..)) {
        data.entries.iter().for_each(|e| uses[place(data.shape, e)] += 1);
        for e in data.split_cost().1 {
            let (uses, copy) =
                (&mut uses[place(data.shape, e)], &mut copies[e.matrix as usize - 1]);
            if *uses == 1 && copy.factor == 0.0 && e.value.recip().is_normal() {
                let place = Place { block, row: e.row, column: e.column };
                (*uses, *copy) = (COPY, Copied { place, factor: -e.value.recip() });
            }
        }
    }
    uses
}

/// Moves the coefficients of y to their copies in the `blocks`. Returns the block of the rest of y.
fn substitute(of_y: Vec<Entry>, copies: &[Copied], blocks: &mut [BlockData]) -> Option<BlockData> {
    let free =
        memory::collect((0..copies.len() as u32).filter(|&i| copies[i as usize].factor == 0.0));
    let mut entries = Vec::new();
    for e in of_y {
        let Copied { place, factor } = copies[e.row as usize];
        if factor == 0.0 {
            let j = free.partition_point(|&i| i < e.row) as u32;
            memory::push(&mut entries, Entry::new(e.matrix, j, j, e.value));
        } else {
            let mut entry = Entry::new(e.matrix, place.row, place.column, factor * e.value);
            entry.value /= entry.copies();
            memory::push(&mut blocks[place.block as usize].entries, entry);
        }
    }
    blocks.iter_mut().for_each(|block| add_up(&mut block.entries));
    entries.sort_by_key(Entry::key);
    (!free.is_empty()).then(|| BlockData {
        shape: Block::Free(free.len()),
        entries,
        terms: Vec::new(),
    })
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
        matches!(
            block.shape,
            Block::Semidefinite(2..) | Block::SecondOrder(2..) | Block::Quadratic(_)
        ) || block.shape.is_nonsymmetric()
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
        let slacks = blocks
            .map(|block| combination(block, block.shape.dual().unwrap_or(block.shape), &weights));
        let uncopied = point.y.iter().zip(&self.copies).filter(|(_, copy)| copy.factor == 0.0);
        let free = Some(memory::collect(uncopied.map(|(&y, _)| y))).filter(|y| !y.is_empty());
        let multiplier =
            |p: &Place| -point.x[p.block as usize].entry(p.row as usize, p.column as usize);
        let y = memory::collect(self.places.iter().map(multiplier));
        Point { x: memory::collect(slacks.chain(free.map(BlockValue::Free))), y }
    }

    fn restore(&self, point: Point, constants: f64) -> Point {
        let mut values = point.x.iter();
        let slacks = memory::collect(self.blocks.iter().map(|block| match block.shape {
            Block::Free(_) => None,
            _ => values.next(),
        }));
        let mut free = values.flat_map(BlockValue::values).copied();
        let y = self.copies.iter().map(|&Copied { place, factor }| {
            match slacks[place.block as usize].filter(|_| factor != 0.0) {
                Some(slack) => factor * slack.entry(place.row as usize, place.column as usize),
                None => free.next().unwrap_or(0.0),
            }
        });
        let weights = memory::collect([constants].into_iter().chain(point.y.iter().map(|y| -y)));
        let x = self.blocks.iter().map(|block| combination(block, block.shape, &weights));
        Point { x: memory::collect(x), y: memory::collect(y) }
    }
}

/// The point of the `cone` that is nearest to the block's Σ wⱼMⱼ.
fn combination(block: &BlockData, cone: Block, weights: &[f64]) -> BlockValue {
    let Block::Semidefinite(n) = cone else {
        return BlockValue::nearest(cone, block.combine_diagonal(weights));
    };
    let mut matrix = memory::zeros(n * n);
    block.combine_dense(weights, &mut matrix);
    // A Cholesky factor is cheaper than eigenvectors, and right in every row's own units.
    if cholesky::factor_alone(&mut matrix, n) {
        cholesky::symmetrise(&mut matrix, n, |upper, _| upper);
        matrix.chunks_mut(n).enumerate().for_each(|(i, row)| row[i + 1..].fill(0.0));
        return BlockValue::with_values(block.shape, matrix);
    }
    matrix.fill(0.0);
    block.combine_dense(weights, &mut matrix);
    match low_rank_factor(&matrix, n) {
        Some(factor) => BlockValue::with_values(block.shape, factor),
        None => BlockValue::nearest(block.shape, matrix),
    }
}

/// The factor of a large semidefinite `matrix` of low rank, such as a warm start from a factored
/// method, by Cholesky's method with pivots. Only the upper triangle is read.
fn low_rank_factor(matrix: &[f64], n: usize) -> Option<Vec<f64>> {
    let width = n / SIDE_PER_RANK;
    (n >= LARGE_SIDE).then_some(())?;
    let diagonal = memory::collect(matrix.iter().step_by(n + 1).copied());
    let (mut factor, mut left) = (memory::zeros(n * width), memory::copied(&diagonal));
    let rest = |factor: &[f64], rank: usize, i: usize, j: usize| {
        let [a, b] = [i, j].map(|row| &factor[row * width..][..rank]);
        matrix[i.min(j) * n + i.max(j)] - vector::dot(a, b)
    };
    for rank in 0..width {
        let open = (0..n).filter(|&i| left[i] > RESIDUE * diagonal[i].abs());
        let Some(pivot) = open.max_by(|&i, &j| left[i].total_cmp(&left[j])) else {
            let fits = |(i, j): (usize, usize)| {
                rest(&factor, rank, i, j).powi(2) <= RESIDUE * RESIDUE * diagonal[i] * diagonal[j]
            };
            let rows = factor.chunks(width).flat_map(|row| &row[..rank.max(1)]);
            return positions(Block::Semidefinite(n))
                .all(fits)
                .then(|| memory::collect(rows.copied()));
        };
        let length = left[pivot].sqrt();
        for i in 0..n {
            factor[i * width + rank] = rest(&factor, rank, i, pivot) / length;
            left[i] -= factor[i * width + rank].powi(2);
        }
    }
    None
}
