//! A problem without some of its constraints and rows of X, and with some variables set free.

use crate::linalg::memory;
use crate::model::{Block, BlockData, BlockValue, Entry, Point, Problem, RankOne};

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Kept,
    /// It is 0 when the point comes back.
    Dropped,
    /// It moves to a free block behind all others.
    Freed,
}

pub struct Selection {
    shapes: Vec<Block>,
    firsts: Vec<usize>,
    pub keeps_constraint: Vec<bool>,
    /// For all blocks' rows.
    pub fates: Vec<Fate>,
}

impl Selection {
    pub fn whole(problem: &Problem) -> Self {
        Self {
            shapes: memory::collect(problem.blocks()),
            firsts: problem.first_rows(),
            keeps_constraint: memory::filled(problem.rhs.len(), true),
            fates: memory::filled(problem.side(), Fate::Kept),
        }
    }

    pub fn is_whole(&self) -> bool {
        !self.keeps_constraint.contains(&false) && self.fates.iter().all(|&f| f == Fate::Kept)
    }

    /// What is selected of `problem`.
    pub fn apply(&self, problem: &Problem) -> Problem {
        self.apply_to(problem, &problem.rhs, problem.all_entries())
    }

    /// The same with another b and other `entries`, which each block gets in their proper order.
    pub fn apply_to(
        &self,
        problem: &Problem,
        rhs: &[f64],
        entries: impl Iterator<Item = Entry>,
    ) -> Problem {
        let mut count = 0;
        let keeps = [&true].into_iter().chain(&self.keeps_constraint);
        let numbers = memory::collect(keeps.map(|&keeps| {
            count += u32::from(keeps);
            keeps.then(|| count - 1)
        }));
        let empty = |shape| BlockData { shape, entries: Vec::new(), terms: Vec::new() };
        let mut blocks = Vec::new();
        let mut places = memory::filled(self.fates.len(), (0, 0));
        for (block, (shape, rows)) in problem.blocks.iter().zip(self.kept_rows()) {
            rows.iter().zip(0..).for_each(|(&j, row)| places[j] = (blocks.len() as u32, row));
            if rows.is_empty() {
                continue;
            }
            // No row of a block with terms is ever dropped.
            let renumber = |term: &RankOne| {
                numbers[term.matrix as usize].map(|matrix| RankOne { matrix, ..term.clone() })
            };
            let terms = memory::collect(block.terms.iter().filter_map(renumber));
            memory::push(&mut blocks, BlockData { terms, ..empty(shape.resized(rows.len())) });
        }
        let freed = memory::collect(self.freed());
        freed.iter().zip(0..).for_each(|(&j, row)| places[j] = (blocks.len() as u32, row));
        if let Some(shape) = self.last_block(blocks.len()) {
            memory::push(&mut blocks, empty(shape));
        }
        entries.for_each(|e| {
            let (i, j) = (e.row as usize, e.column as usize);
            if let Some(matrix) = numbers[e.matrix as usize]
                && self.fates[i] != Fate::Dropped
                && self.fates[j] != Fate::Dropped
            {
                let entry = Entry::new(matrix, places[i].1, places[j].1, e.value);
                memory::push(&mut blocks[places[i].0 as usize].entries, entry);
            }
        });
        if let Some(last) = blocks.last_mut().filter(|_| !freed.is_empty()) {
            last.entries.sort_by_key(Entry::key);
        }
        Problem::linear(self.kept(rhs), blocks)
    }

    /// What is selected of `point`, where a freed variable j gets the value `freed(j)`.
    pub fn reduce(&self, point: &Point, freed: &dyn Fn(usize) -> f64) -> Point {
        let mut x = Vec::new();
        for (k, (shape, rows)) in self.kept_rows().enumerate().filter(|(_, b)| !b.1.is_empty()) {
            let values = point.x[k].values();
            let width = values.len() / shape.size();
            let row = |j: &usize| &values[(j - self.firsts[k]) * width..][..width];
            let values = memory::collect(rows.iter().flat_map(row).copied());
            memory::push(&mut x, BlockValue::with_values(shape.resized(rows.len()), values));
        }
        if let Some(shape) = self.last_block(x.len()) {
            let values = self.freed().map(freed).chain([0.0]).take(shape.size());
            memory::push(&mut x, BlockValue::with_values(shape, memory::collect(values)));
        }
        Point { x, y: self.kept(&point.y) }
    }

    /// The point with 0 for all that was dropped or freed.
    pub fn restore(&self, point: Point) -> Point {
        let (mut blocks, mut y) = (point.x.into_iter(), point.y.into_iter());
        let x = self.kept_rows().zip(&self.firsts).map(|((shape, rows), first)| {
            let Some(block) = rows.first().and_then(|_| blocks.next()) else {
                return BlockValue::zero(shape);
            };
            if rows.len() == shape.size() {
                return block;
            }
            let width = block.values().len() / rows.len();
            let mut values = memory::zeros(shape.size() * width);
            for (j, row) in rows.iter().zip(block.values().chunks(width.max(1))) {
                values[(j - first) * width..][..width].copy_from_slice(row);
            }
            BlockValue::with_values(shape, values)
        });
        let next = |&keeps: &bool| if keeps { y.next().unwrap_or(0.0) } else { 0.0 };
        Point { x: memory::collect(x), y: memory::collect(self.keeps_constraint.iter().map(next)) }
    }

    /// The freed variables, in the order of their new block.
    pub fn freed(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.fates.len()).filter(|&j| self.fates[j] == Fate::Freed)
    }

    /// The entry of the whole X at these two of all blocks' rows.
    pub fn get(&self, x: &[BlockValue], i: usize, j: usize) -> f64 {
        let (block, row) = self.locate(i);
        x[block].entry(row, j - self.firsts[block])
    }

    /// Gives a scalar variable of the whole X the nearest value that it can take.
    pub fn set(&self, x: &mut [BlockValue], j: usize, value: f64) {
        let (block, row) = self.locate(j);
        match self.shapes[block] {
            Block::Free(_) => x[block].values_mut()[row] = value,
            shape @ Block::Semidefinite(_) => {
                x[block] = BlockValue::with_values(shape, vec![value.max(0.0).sqrt()]);
            }
            _ => x[block].values_mut()[row] = value.max(0.0),
        }
    }

    fn locate(&self, j: usize) -> (usize, usize) {
        let block = self.firsts.partition_point(|&first| first <= j) - 1;
        (block, j - self.firsts[block])
    }

    fn kept(&self, values: &[f64]) -> Vec<f64> {
        let pairs = values.iter().zip(&self.keeps_constraint);
        memory::collect(pairs.filter_map(|(&value, keeps)| keeps.then_some(value)))
    }

    fn kept_rows(&self) -> impl Iterator<Item = (Block, Vec<usize>)> + '_ {
        self.shapes.iter().zip(&self.firsts).map(|(&shape, &first)| {
            let rows = (first..first + shape.size()).filter(|&j| self.fates[j] == Fate::Kept);
            (shape, memory::collect(rows))
        })
    }

    /// The freed variables' block. A problem needs some block, if only one that stands nowhere.
    fn last_block(&self, others: usize) -> Option<Block> {
        match self.freed().count() {
            0 => (others == 0).then_some(Block::Diagonal(1)),
            count => Some(Block::Free(count)),
        }
    }
}
