//! A semidefinite block in which S is an arrow, which is how a norm is written without cones.
//!
//! If every matrix is zero but for one row a and a multiple of one diagonal D on the other rows,
//! then X enters only through p = Xₐₐ, q = Σ dⱼXⱼⱼ and the Xₐⱼ. These can be any numbers with
//! pq ≥ Σ dⱼXₐⱼ², which is the second-order cone for x₀ + x₁ = p/κ, x₀ − x₁ = κq, xⱼ = √dⱼ·Xₐⱼ.

use super::table::add_up;
use super::{Reduced, Reduction, Search, Side, agree};
use crate::linalg::{memory, vector};
use crate::model::{Block, BlockData, BlockValue, Entry, Point, Problem};

struct Arrow {
    block: usize,
    apex: usize,
    /// dⱼ, and 0 at the apex.
    weights: Vec<f64>,
    /// κ, which gives p and q coefficients of one size.
    balance: f64,
}

struct Arrows(Vec<Arrow>);

pub fn find(problem: &Problem, search: &mut Search) -> Option<Reduced> {
    // The way back gives X a rank of two.
    (search.keeps_inside != Some(Side::X)).then_some(())?;
    let found = problem.blocks.iter().enumerate().filter_map(|(k, data)| Arrow::recognise(k, data));
    let arrows = memory::collect(found);
    arrows.first()?;
    let mut blocks = memory::copied(&problem.blocks);
    arrows.iter().for_each(|arrow| blocks[arrow.block] = arrow.cone(&blocks[arrow.block]));
    Some(Reduced::new(Problem::linear(memory::copied(&problem.rhs), blocks), Arrows(arrows)))
}

impl Arrow {
    fn recognise(block: usize, data: &BlockData) -> Option<Self> {
        let Block::Semidefinite(n @ 3..) = data.shape else { return None };
        let off_diagonal = || data.entries.iter().filter(|e| e.row != e.column);
        let first = off_diagonal().next().filter(|_| data.terms.is_empty())?;
        let is_apex = |&a: &u32| off_diagonal().all(|e| e.row == a || e.column == a);
        let apex = [first.row, first.column].into_iter().find(is_apex)?;
        let (mut weights, mut largest) = (Vec::new(), [0.0_f64; 2]);
        for matrix in data.entries.chunk_by(|a, b| a.matrix == b.matrix) {
            let corner = matrix.iter().find(|e| (e.row, e.column) == (apex, apex));
            largest[0] = largest[0].max(corner.map_or(0.0, |e| e.value.abs()));
            let shaft = matrix.iter().filter(|e| e.row == e.column && e.row != apex);
            let Some(unit) = shaft.clone().next().map(|e| e.value) else { continue };
            let ratios = memory::collect(shaft.map(|e| e.value / unit));
            if weights.is_empty() {
                weights = memory::copied(&ratios);
            }
            let fits = |(&ratio, &weight): (&f64, &f64)| ratio > 0.0 && agree(ratio, weight);
            (ratios.len() == n - 1 && ratios.iter().zip(&weights).all(fits)).then_some(())?;
            largest[1] = largest[1].max(unit.abs());
        }
        let balance = Some((largest[1] / largest[0]).sqrt()).filter(|b| b.is_normal())?;
        weights.insert(apex as usize, 0.0);
        Some(Self { block, apex: apex as usize, weights, balance })
    }

    /// The row whose weight is 1.
    fn first(&self) -> usize {
        usize::from(self.apex == 0)
    }

    /// The rows but the apex, each with its place in the cone.
    fn shaft(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.weights.len()).filter(|&j| j != self.apex).zip(2..)
    }

    fn cone(&self, data: &BlockData) -> BlockData {
        let mut entries = Vec::new();
        for e in &data.entries {
            let mut add = |j: usize, value: f64| {
                memory::push(&mut entries, Entry::new(e.matrix, j as u32, j as u32, value));
            };
            let (i, j) = (e.row as usize, e.column as usize);
            if i != j {
                let j = i + j - self.apex;
                add(j + 1 + usize::from(j < self.apex), 2.0 * e.value / self.weights[j].sqrt());
            } else if j == self.apex {
                add(0, e.value * self.balance);
                add(1, e.value * self.balance);
            } else if j == self.first() {
                add(0, e.value / self.balance);
                add(1, -e.value / self.balance);
            }
        }
        add_up(&mut entries);
        BlockData { shape: Block::SecondOrder(self.weights.len() + 1), entries, terms: Vec::new() }
    }
}

impl Reduction for Arrows {
    fn name(&self) -> &'static str {
        "arrow blocks"
    }

    fn reduce(&self, _: &Problem, mut point: Point) -> Point {
        for arrow in &self.0 {
            let (x, d, a) = (&point.x[arrow.block], &arrow.weights, arrow.apex);
            let p = x.entry(a, a) / arrow.balance;
            let q = arrow.shaft().map(|(j, _)| d[j] * x.entry(j, j)).sum::<f64>() * arrow.balance;
            let rest = arrow.shaft().map(|(j, _)| d[j].sqrt() * x.entry(a, j));
            let values = [0.5 * (p + q), 0.5 * (p - q)].into_iter().chain(rest);
            point.x[arrow.block] = BlockValue::SecondOrder(memory::collect(values));
            point.x[arrow.block].enter_cone();
        }
        point
    }

    /// One column of the factor gives p and the Xₐⱼ, and a second the rest of q.
    fn restore(&self, mut point: Point, _: f64) -> Point {
        for arrow in &self.0 {
            let (x, n) = (point.x[arrow.block].values(), arrow.weights.len());
            let (q, square) = ((x[0] - x[1]) / arrow.balance, vector::dot(&x[2..], &x[2..]));
            // Where x₀ + x₁ has cancelled, the cone still says how large p is.
            let p = ((x[0] + x[1]) * arrow.balance).max(square / (2.0 * x[0] / arrow.balance));
            let mut factor = memory::zeros(2 * n);
            if p > 0.0 {
                factor[2 * arrow.apex] = p.sqrt();
                arrow
                    .shaft()
                    .for_each(|(j, k)| factor[2 * j] = x[k] / (p * arrow.weights[j]).sqrt());
            }
            let used = if p > 0.0 { square / p } else { 0.0 };
            factor[2 * arrow.first() + 1] = (q - used).max(0.0).sqrt();
            point.x[arrow.block] = BlockValue::with_values(Block::Semidefinite(n), factor);
        }
        point
    }
}
