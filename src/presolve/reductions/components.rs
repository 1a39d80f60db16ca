//! A semidefinite block that is really several, because no matrix links its groups of rows.
//!
//! Each connected component becomes a block, and the lone rows become nonnegative variables.

use super::{Reduced, Reduction, Search};
use crate::linalg::memory;
use crate::model::{Block, BlockData, BlockValue, Entry, Point, Problem, RankOne};

/// Where each constraint has one entry in the block, as in max cut, the factored methods gain
/// nothing by a split. It must then cut the sum of the cubes of the sides to this share.
const WORTHWHILE: f64 = 0.5;
/// A block this many times smaller than the largest takes under 2% of its work, and is left as it is.
const MINOR: usize = 4;
/// Up to this side X comes back with zeros between the components, as its user would expect. In a
/// larger block they share the columns of the factor, which keeps its rank low.
const LARGEST_WITH_ZEROS: usize = 500;

/// One of the blocks that a block is split into.
struct Part {
    shape: Block,
    /// The rows of the whole block, ascending.
    rows: Vec<u32>,
}

/// For each block that there was: its parts, unless it stays whole.
struct Components(Vec<Option<Vec<Part>>>);

pub fn find(problem: &Problem, search: &mut Search) -> Option<Reduced> {
    let sides = problem.blocks().filter(|block| block.is_semidefinite()).map(Block::size);
    let least = sides.max()? / MINOR;
    let split = |block: &BlockData| (block.shape.size() > least).then(|| parts(block)).flatten();
    let splits = memory::collect(problem.blocks.iter().map(split));
    splits.iter().any(Option::is_some).then_some(())?;
    search.poll()?;
    let mut blocks = Vec::new();
    for (block, split) in problem.blocks.iter().zip(&splits) {
        let new =
            split.as_ref().map_or_else(|| vec![block.clone()], |parts| distribute(block, parts));
        new.into_iter().for_each(|block| memory::push(&mut blocks, block));
    }
    Some(Reduced::new(Problem::linear(memory::copied(&problem.rhs), blocks), Components(splits)))
}

fn parts(block: &BlockData) -> Option<Vec<Part>> {
    let Block::Semidefinite(n @ 2..) = block.shape else { return None };
    let leaders = leaders(block)?;
    let mut rows = memory::collect(0..n as u32);
    rows.sort_by_key(|&j| leaders[j as usize]);
    // A nonnegative variable cannot hold a low-rank term.
    let mut has_term = memory::filled(n, false);
    block.terms.iter().for_each(|term| has_term[term.indices[0] as usize] = true);
    let (mut parts, mut lone) = (Vec::new(), Vec::new());
    for rows in rows.chunk_by(|&a, &b| leaders[a as usize] == leaders[b as usize]) {
        match rows {
            &[j] if !has_term[j as usize] => memory::push(&mut lone, j),
            _ => {
                let shape = Block::Semidefinite(rows.len());
                memory::push(&mut parts, Part { shape, rows: memory::copied(rows) });
            }
        }
    }
    let cubes: f64 = parts.iter().map(|part| (part.rows.len() as f64).powi(3)).sum();
    if !lone.is_empty() {
        memory::push(&mut parts, Part { shape: Block::Diagonal(lone.len()), rows: lone });
    }
    let has_sums = || block.split_cost().1.windows(2).any(|pair| pair[0].matrix == pair[1].matrix);
    (cubes <= WORTHWHILE * (n as f64).powi(3) || has_sums()).then_some(parts)
}

/// The first row of each row's component, by union and find, unless all rows are connected.
fn leaders(block: &BlockData) -> Option<Vec<u32>> {
    let mut parents = memory::collect(0..block.shape.size() as u32);
    let mut components = parents.len();
    let in_terms = block.terms.iter().flat_map(|term| term.indices.windows(2));
    let links = block.entries.iter().map(|e| [e.row, e.column]);
    for link in in_terms.map(|pair| [pair[0], pair[1]]).chain(links) {
        let [a, b] = link.map(|mut j| {
            while parents[j as usize] != j {
                parents[j as usize] = parents[parents[j as usize] as usize];
                j = parents[j as usize];
            }
            j
        });
        parents[a.max(b) as usize] = a.min(b);
        components -= usize::from(a != b);
        (components > 1).then_some(())?;
    }
    // A parent comes before its children.
    (0..parents.len()).for_each(|j| parents[j] = parents[parents[j] as usize]);
    Some(parents)
}

fn distribute(block: &BlockData, parts: &[Part]) -> Vec<BlockData> {
    let mut homes = memory::filled(block.shape.size(), (0, 0));
    for (k, part) in parts.iter().enumerate() {
        part.rows.iter().zip(0..).for_each(|(&j, row)| homes[j as usize] = (k, row));
    }
    let empty =
        |part: &Part| BlockData { shape: part.shape, entries: Vec::new(), terms: Vec::new() };
    let mut blocks = memory::collect(parts.iter().map(empty));
    for e in &block.entries {
        let ((k, row), (_, column)) = (homes[e.row as usize], homes[e.column as usize]);
        memory::push(&mut blocks[k].entries, Entry::new(e.matrix, row, column, e.value));
    }
    for term in &block.terms {
        let indices = memory::collect(term.indices.iter().map(|&j| homes[j as usize].1));
        let moved = RankOne { indices, values: memory::copied(&term.values), ..*term };
        memory::push(&mut blocks[homes[term.indices[0] as usize].0].terms, moved);
    }
    blocks
}

impl Part {
    fn cut_from(&self, whole: &BlockValue) -> BlockValue {
        let rank = whole.values().len() / whole.shape().size();
        let rows = self.rows.iter().map(|&j| j as usize);
        let values = match self.shape.is_semidefinite() {
            true => {
                memory::collect(rows.flat_map(|j| &whole.values()[j * rank..][..rank]).copied())
            }
            false => memory::collect(rows.map(|j| whole.entry(j, j))),
        };
        BlockValue::with_values(self.shape, values)
    }
}

/// The factor of the whole block, from the `values` of its `parts`.
fn join(parts: &[Part], values: &[BlockValue]) -> BlockValue {
    // Each component's rows, and its factor.
    let mut factors: Vec<(&[u32], Vec<f64>)> = Vec::new();
    for (part, value) in parts.iter().zip(values) {
        if part.shape.is_semidefinite() {
            memory::push(&mut factors, (&part.rows, memory::copied(value.values())));
        } else {
            let lone = part.rows.chunks(1).zip(value.values());
            lone.for_each(|(row, x)| memory::push(&mut factors, (row, vec![x.sqrt()])));
        }
    }
    let n: usize = parts.iter().map(|part| part.rows.len()).sum();
    let ranks = factors.iter().map(|(rows, factor)| factor.len() / rows.len());
    let has_zeros = n <= LARGEST_WITH_ZEROS;
    let width = if has_zeros { ranks.sum() } else { ranks.fold(0, usize::max) };
    let (mut whole, mut first) = (memory::zeros(n * width), 0);
    for (rows, factor) in &factors {
        let rank = factor.len() / rows.len();
        for (&j, row) in rows.iter().zip(factor.chunks(rank.max(1))) {
            whole[j as usize * width + first..][..rank].copy_from_slice(row);
        }
        first += if has_zeros { rank } else { 0 };
    }
    BlockValue::with_values(Block::Semidefinite(n), whole)
}

impl Reduction for Components {
    fn name(&self) -> &'static str {
        "independent blocks"
    }

    fn reduce(&self, _: &Problem, Point { x: whole, y }: Point) -> Point {
        let mut x = Vec::new();
        for (block, split) in whole.into_iter().zip(&self.0) {
            match split {
                None => memory::push(&mut x, block),
                Some(parts) => parts.iter().for_each(|p| memory::push(&mut x, p.cut_from(&block))),
            }
        }
        Point { x, y }
    }

    fn restore(&self, Point { x, y }: Point, _: f64) -> Point {
        let mut values = x.into_iter();
        let x = self.0.iter().filter_map(|split| {
            let Some(parts) = split else { return values.next() };
            Some(join(parts, &memory::collect(values.by_ref().take(parts.len()))))
        });
        Point { x: memory::collect(x), y }
    }
}
