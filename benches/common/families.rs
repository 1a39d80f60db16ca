//! Seeded problems of the usual families, as plain lists that share no code with the solver.

use std::collections::BTreeSet;

use fastrand::Rng;
use lorads::{Block, Problem, ProblemBuilder};

/// `value` at (`row`, `column`) of one block of a matrix, and at its mirror image. Matrix 0 is C.
#[derive(Debug, Clone, Copy)]
pub struct Triplet {
    pub matrix: usize,
    pub block: usize,
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

#[derive(Debug, Clone)]
pub struct Sdp {
    pub blocks: Vec<Block>,
    pub rhs: Vec<f64>,
    pub triplets: Vec<Triplet>,
}

impl Sdp {
    pub fn new(blocks: &[Block]) -> Self {
        Self { blocks: blocks.to_vec(), rhs: Vec::new(), triplets: Vec::new() }
    }

    /// Adds to a matrix at (block, row, column).
    pub fn add(&mut self, matrix: usize, (block, row, column): (usize, usize, usize), value: f64) {
        self.triplets.push(Triplet { matrix, block, row, column, value });
    }

    /// Starts a constraint, and returns the number of its matrix.
    pub fn constrain(&mut self, rhs: f64) -> usize {
        self.rhs.push(rhs);
        self.rhs.len()
    }

    pub fn builder(&self) -> ProblemBuilder {
        let mut builder = ProblemBuilder::new(&self.blocks, self.rhs.clone()).expect("valid sizes");
        for t in &self.triplets {
            builder.add_entry(t.matrix, t.block, t.row, t.column, t.value).expect("a valid entry");
        }
        builder
    }

    pub fn problem(&self) -> Problem {
        self.builder().build().expect("valid entries")
    }
}

/// A standard normal number, by Box and Muller's transform.
pub fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
}

/// Nodes, and edges (i, j, weight).
pub struct Graph {
    pub nodes: usize,
    pub edges: Vec<(usize, usize, f64)>,
}

impl Graph {
    /// `count` distinct edges of weight 1.
    pub fn random(nodes: usize, count: usize, seed: u64) -> Self {
        let (mut rng, mut pairs) = (Rng::with_seed(seed), BTreeSet::new());
        while pairs.len() < count {
            let (i, j) = (rng.usize(..nodes), rng.usize(..nodes));
            pairs.extend((i < j).then_some((i, j)));
        }
        Self { nodes, edges: pairs.into_iter().map(|(i, j)| (i, j, 1.0)).collect() }
    }

    /// A grid that wraps around, with weights of ±1: a spin glass.
    pub fn torus(side: usize, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let neighbours =
            |i: usize| [(i, i / side * side + (i + 1) % side), (i, (i + side) % (side * side))];
        let edges = (0..side * side)
            .flat_map(neighbours)
            .map(|(i, j)| (i, j, if rng.bool() { 1.0 } else { -1.0 }));
        Self { nodes: side * side, edges: edges.collect() }
    }

    /// The relaxation of max cut; its optimum is minus the bound on the cut.
    pub fn max_cut(&self) -> Sdp {
        let mut sdp = Sdp::new(&[Block::Semidefinite(self.nodes)]);
        for &(i, j, weight) in &self.edges {
            for (row, column, sign) in [(i, i, -1.0), (j, j, -1.0), (i, j, 1.0)] {
                sdp.add(0, (0, row, column), sign * weight / 4.0);
            }
        }
        for i in 0..self.nodes {
            let row = sdp.constrain(1.0);
            sdp.add(row, (0, i, i), 1.0);
        }
        sdp
    }

    /// Max cut with sides of equal size.
    pub fn bisection(&self) -> Sdp {
        let mut sdp = self.max_cut();
        let row = sdp.constrain(0.0);
        upper_triangle(self.nodes).for_each(|(i, j)| sdp.add(row, (0, i, j), 1.0));
        sdp
    }

    /// The optimum is minus Lovász's theta number.
    pub fn theta(&self) -> Sdp {
        let mut sdp = Sdp::new(&[Block::Semidefinite(self.nodes)]);
        upper_triangle(self.nodes).for_each(|(i, j)| sdp.add(0, (0, i, j), -1.0));
        let trace = sdp.constrain(1.0);
        (0..self.nodes).for_each(|i| sdp.add(trace, (0, i, i), 1.0));
        for &(i, j, _) in &self.edges {
            let row = sdp.constrain(0.0);
            sdp.add(row, (0, i, j), 0.5);
        }
        sdp
    }
}

pub fn upper_triangle(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |i| (i..n).map(move |j| (i, j)))
}

/// The paper's matrix completion: the least trace of an n×n matrix whose corner agrees with a
/// matrix of this rank at 40·rank·n positions, drawn with replacement.
pub fn completion(n: usize, rank: usize, seed: u64) -> Sdp {
    let (mut rng, half) = (Rng::with_seed(seed), n / 2);
    let factor: Vec<f64> = (0..n * rank).map(|_| normal(&mut rng)).collect();
    let seen: BTreeSet<_> =
        (0..40 * rank * n).map(|_| (rng.usize(..half), rng.usize(half..n))).collect();
    let mut sdp = Sdp::new(&[Block::Semidefinite(n)]);
    (0..n).for_each(|i| sdp.add(0, (0, i, i), 1.0));
    for (i, j) in seen {
        let row = sdp
            .constrain((0..rank).map(|k| 2.0 * factor[i * rank + k] * factor[j * rank + k]).sum());
        sdp.add(row, (0, i, j), 1.0);
    }
    sdp
}
