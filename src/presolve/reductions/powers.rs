//! A power cone of any size, as a tree of power cones of three entries.
//!
//! Each of those bounds the mean of two nodes by a new one. The last bounds the tail, through a
//! second-order cone if that is long. The dual cone splits in the same way.

use std::collections::VecDeque;

use super::{Reduced, Reduction, Search};
use crate::cones::{Cone, PowerCone};
use crate::linalg::memory;
use crate::model::{Block, BlockData, BlockValue, Entry, Point, Problem};

/// An entry of one of the new blocks: (block, row).
type Place = (usize, usize);

/// What becomes of one block.
enum Fate {
    Moved(usize),
    /// The place of each of its entries.
    Split(Block, Vec<Place>),
}

struct Trees {
    fates: Vec<Fate>,
    shapes: Vec<Block>,
    /// Each further constraint makes the third entry of this cone equal to an entry of a later one.
    links: Vec<(usize, Place)>,
}

fn is_wide(shape: Block) -> bool {
    matches!(shape, Block::Power(cone) | Block::DualPower(cone) if !cone.is_elementary())
}

pub fn find(problem: &Problem, _: &mut Search) -> Option<Reduced> {
    (problem.smooth.is_none() && problem.blocks().any(is_wide)).then_some(())?;
    let mut trees = Trees { fates: Vec::new(), shapes: Vec::new(), links: Vec::new() };
    for shape in problem.blocks() {
        let fate = match shape {
            Block::Power(cone) if is_wide(shape) => {
                Fate::Split(shape, trees.grow(cone, Block::Power)?)
            }
            Block::DualPower(cone) if is_wide(shape) => {
                Fate::Split(shape, trees.grow(cone, Block::DualPower)?)
            }
            _ => Fate::Moved(trees.add(shape)),
        };
        memory::push(&mut trees.fates, fate);
    }
    let empty = |&shape| BlockData { shape, entries: Vec::new(), terms: Vec::new() };
    let mut blocks = memory::collect(trees.shapes.iter().map(empty));
    let add = |blocks: &mut [BlockData], (k, row): Place, matrix: u32, value: f64| {
        memory::push(&mut blocks[k].entries, Entry::new(matrix, row as u32, row as u32, value));
    };
    for (block, fate) in problem.blocks.iter().zip(&trees.fates) {
        match fate {
            Fate::Moved(k) => blocks[*k] = block.clone(),
            Fate::Split(_, places) => {
                block
                    .entries
                    .iter()
                    .for_each(|e| add(&mut blocks, places[e.row as usize], e.matrix, e.value));
            }
        }
    }
    for (&(child, place), matrix) in trees.links.iter().zip(problem.rhs.len() as u32 + 1..) {
        add(&mut blocks, (child, 2), matrix, 1.0);
        add(&mut blocks, place, matrix, -1.0);
    }
    blocks.iter_mut().for_each(|block| block.entries.sort_by_key(Entry::key));
    let rhs = memory::collect(problem.rhs.iter().copied().chain(trees.links.iter().map(|_| 0.0)));
    Some(Reduced::new(Problem::linear(rhs, blocks), trees))
}

/// One of a cone's first entries, or the new block that bounds a mean of them.
enum Node {
    Leaf(usize),
    Mean(usize),
}

impl Trees {
    fn add(&mut self, shape: Block) -> usize {
        memory::push(&mut self.shapes, shape);
        self.shapes.len() - 1
    }

    /// Adds the blocks of one `cone`, and returns the places of its entries.
    fn grow(&mut self, cone: PowerCone, kind: fn(PowerCone) -> Block) -> Option<Vec<Place>> {
        let (size, first) = (cone.size(), cone.exponents().len());
        if first == size || first == 1 {
            let k = self.add(if first == size {
                Block::Diagonal(size)
            } else {
                Block::SecondOrder(size)
            });
            return Some(memory::collect((0..size).map(|j| (k, j))));
        }
        let mut places = memory::filled(size, (0, 0));
        let mut nodes: VecDeque<_> =
            (0..first).map(|j| (cone.exponents()[j], Node::Leaf(j))).collect();
        while nodes.len() > 1 {
            let pair = [nodes.pop_front()?, nodes.pop_front()?];
            let weights = [pair[0].0, pair[1].0];
            let k = self.add(kind(PowerCone::with_weights(&weights, 3).ok()?));
            for (row, (_, node)) in pair.into_iter().enumerate() {
                match node {
                    Node::Leaf(j) => places[j] = (k, row),
                    Node::Mean(child) => memory::push(&mut self.links, (child, (k, row))),
                }
            }
            nodes.push_back((weights[0] + weights[1], Node::Mean(k)));
        }
        let root = self.shapes.len() - 1;
        if size == first + 1 {
            places[first] = (root, 2);
        } else {
            let k = self.add(Block::SecondOrder(1 + size - first));
            memory::push(&mut self.links, (root, (k, 0)));
            (first..size).for_each(|j| places[j] = (k, 1 + j - first));
        }
        Some(places)
    }

    /// Spreads the vectors of the split blocks over the new ones, with each mean as large as the
    /// `cone` of its block allows.
    fn spread(
        &self,
        vector: impl Fn(usize) -> Vec<f64>,
        cone: fn(Block) -> Block,
    ) -> Vec<Vec<f64>> {
        let mut values =
            memory::collect(self.shapes.iter().map(|shape| memory::zeros(shape.size())));
        for (k, fate) in self.fates.iter().enumerate() {
            if let Fate::Split(_, places) = fate {
                places.iter().zip(vector(k)).for_each(|(&(k, row), value)| values[k][row] = value);
            }
        }
        for &(child, (k, row)) in &self.links {
            let own = &mut values[child];
            // No mean exceeds the sum.
            let (mut low, mut high) = (0.0, own[0].abs() + own[1].abs());
            for _ in 0..f64::MANTISSA_DIGITS {
                own[2] = f64::midpoint(low, high);
                *(if cone(self.shapes[child]).reaches(own, &|_| 0.0) {
                    &mut low
                } else {
                    &mut high
                }) = own[2];
            }
            (own[2], values[k][row]) = (low, low);
        }
        values
    }
}

impl Reduction for Trees {
    fn name(&self) -> &'static str {
        "power cones of three entries"
    }

    fn reduce(&self, before: &Problem, mut point: Point) -> Point {
        let weights = before.slack_weights(1.0, &point.y, &[]);
        let slack = |k: usize| before.blocks[k].combine_diagonal(&weights);
        let slacks = self.spread(slack, |shape| shape.dual().unwrap_or(shape));
        self.links.iter().for_each(|&(child, _)| memory::push(&mut point.y, slacks[child][2]));
        let values = self.spread(|k| memory::copied(point.x[k].values()), |shape| shape);
        let mut x = memory::collect(
            self.shapes
                .iter()
                .zip(values)
                .map(|(&shape, values)| BlockValue::with_values(shape, values)),
        );
        x.iter_mut().for_each(BlockValue::enter_cone);
        for (block, fate) in point.x.into_iter().zip(&self.fates) {
            if let Fate::Moved(k) = fate {
                x[*k] = block;
            }
        }
        Point { x, y: point.y }
    }

    fn restore(&self, mut point: Point, _: f64) -> Point {
        point.y.truncate(point.y.len() - self.links.len());
        let x = memory::collect(self.fates.iter().map(|fate| match fate {
            Fate::Moved(k) => std::mem::replace(&mut point.x[*k], BlockValue::Free(Vec::new())),
            Fate::Split(shape, places) => {
                let values = places.iter().map(|&(k, row)| point.x[k].values()[row]);
                BlockValue::nearest(*shape, memory::collect(values))
            }
        }));
        Point { x, y: point.y }
    }
}
