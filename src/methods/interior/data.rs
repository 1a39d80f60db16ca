//! The scaled problem, laid out for the method.
//!
//! X and S are flat: the quadratic and the free variables, the nonnegative ones, the second-order
//! blocks, the exponential and power cones, and then each semidefinite block as a full matrix.

use std::cmp::Reverse;
use std::ops::Range;

use super::block::Block;
use super::columns::Columns;
use super::crowd;
use super::flat::{Flat, Spares};
use super::iterate::Side;
use super::log_det::LogDet;
use super::small::SMALL_SIDE;
use super::tails::Tails;
use super::units::Units;
use crate::cones::{Barrier, Triple};
use crate::linalg::dense::Scalar;
use crate::linalg::memory;
use crate::model::{self, Norms, Problem};
use crate::presolve::Form;

pub struct Data {
    pub units: Units,
    /// The form's matrix number of each row. Rows with more entries come first, so that a row of
    /// the Schur complement's upper triangle meets only sparser matrices.
    pub matrices: Vec<usize>,
    pub rhs: Vec<f64>,
    /// 1 + ‖b‖∞ in the form's units.
    rhs_scale: f64,
    /// What the user's objective has beyond the form's.
    pub constant: f64,
    /// Where each of the form's blocks starts in a flat matrix.
    pub offsets: Vec<usize>,
    /// The variables that lie in no cone. The first ones add ½·`curvatures[j]`·xⱼ² to the objective.
    pub free: Range<usize>,
    pub curvatures: Vec<f64>,
    pub nonnegative: Range<usize>,
    pub second_order: Vec<Range<usize>>,
    /// The first place and the barrier of each cone that is not self-dual.
    pub triples: Vec<(usize, Barrier)>,
    /// The constraints' coefficients and the costs of all those variables.
    pub columns: Columns,
    pub costs: Vec<f64>,
    pub blocks: Vec<Block>,
    pub log_dets: Vec<LogDet>,
    /// The length of a flat matrix.
    pub len: usize,
    pub spares: Spares,
    pub tails: Tails,
}

pub fn is_nonnegative(shape: model::Block) -> bool {
    shape.is_diagonal() || (shape.size() == 1 && shape.has_sign(0))
}

/// The three values from `first` on.
pub fn triple<T: Scalar>(values: &[T], first: usize) -> Triple {
    [0, 1, 2].map(|j| values[first + j].to_f64())
}

pub fn is_matrix(shape: model::Block) -> bool {
    shape.is_semidefinite() && shape.size() > 1
}

impl Data {
    pub fn new(form: &Form) -> Self {
        let (problem, units) = (&*form.problem, Units::new(form));
        let ((matrices, crowd), m) = (densest_first(problem), problem.rhs.len());
        let mut rows = memory::filled(problem.matrices(), m);
        matrices.iter().enumerate().for_each(|(row, &matrix)| rows[matrix] = row);
        let scaled = |&i: &usize| problem.rhs[i - 1] * units.matrices[i] * units.rhs;
        let rhs = memory::collect(matrices.iter().map(scaled));

        let (mut offsets, mut len) = (memory::zeroed(problem.blocks.len()), 0);
        let mut place = |wanted: fn(model::Block) -> bool, least: usize| {
            let (first, mut ranges) = (len, Vec::new());
            for (k, shape) in problem.blocks().enumerate().filter(|(_, shape)| wanted(*shape)) {
                offsets[k] = len;
                len += shape.size().pow(1 + u32::from(is_matrix(shape)));
                memory::push(&mut ranges, offsets[k]..len);
            }
            len += least;
            (first..len, ranges)
        };
        let is_free = |shape| matches!(shape, model::Block::Free(_));
        // A central path needs a cone. Where there is none, an unused variable provides it.
        let spare = problem.blocks().all(|shape| !shape.has_sign(0));
        let mut curvatures = memory::zeros(place(model::Block::is_quadratic, 0).0.end);
        let (free, nonnegative) =
            (0..place(is_free, 0).0.end, place(is_nonnegative, spare.into()).0);
        let second_order = place(|s| matches!(s, model::Block::SecondOrder(2..)), 0).1;
        let (last, of_three) = place(model::Block::is_nonsymmetric, 0);
        let barriers = problem.blocks().filter_map(model::Block::barrier);
        let triples = memory::collect(of_three.iter().map(|cone| cone.start).zip(barriers));
        place(is_matrix, 0);

        let (mut costs, mut entries, mut blocks) =
            (memory::zeros(last.end), Vec::new(), Vec::new());
        costs[last.end - usize::from(spare)..].fill(1.0);
        for (k, data) in problem.blocks.iter().enumerate() {
            let d = units.of_block(k);
            if is_matrix(data.shape) {
                let mut block = Block::new(data, offsets[k], &rows, &units.matrices, d);
                block
                    .sparse_slack
                    .take_if(|_| form.log_weights.get(k).is_some_and(|&weight| weight > 0.0));
                let half = block.n / 2;
                block.is_hermitian = form.structure.is_hermitian[k]
                    && block.n > SMALL_SIDE
                    && d[..half] == d[half..block.n];
                memory::push(&mut blocks, block);
                continue;
            }
            if let model::Block::Quadratic(n) = data.shape {
                (0..n).for_each(|j| curvatures[offsets[k] + j] = units.curvature(d[j]));
            }
            let terms = data.terms.iter().flat_map(|term| {
                term.values.iter().map(|value| (term.matrix, 0, term.weight * value * value))
            });
            let own = data.entries.iter().map(|e| (e.matrix, e.row as usize, e.value));
            for (matrix, j, value) in own.chain(terms) {
                let value = value * units.matrices[matrix as usize] * d[j] * d[j];
                match (matrix, offsets[k] + j) {
                    (0, j) => costs[j] += value,
                    (_, j) => memory::push(&mut entries, (j, rows[matrix as usize] as u32, value)),
                }
            }
        }
        let columns = Columns::new(entries, costs.len(), &second_order, &of_three, crowd);
        let log_det = |(k, weight): (usize, f64)| {
            LogDet::new(&units, (k, weight), problem.blocks[k].shape.size(), offsets[k])
        };
        let log_dets = memory::collect(form.log_dets().map(log_det));
        let rhs_scale = 1.0 + problem.rhs_norms().max;
        let data = Self {
            units,
            matrices,
            rhs,
            rhs_scale,
            constant: form.constant,
            offsets,
            free,
            curvatures,
            nonnegative,
            second_order,
            triples,
            columns,
            costs,
            blocks,
            log_dets,
            len,
            spares: Spares::default(),
            tails: Tails::default(),
        };
        Self { tails: Tails::new(problem, &data, &rows), ..data }
    }

    /// The number of constraints, m.
    pub fn rows(&self) -> usize {
        self.rhs.len()
    }

    /// The nonzero entries of this side of a central pair with μ = 1.
    pub fn centre(&self, side: Side) -> impl Iterator<Item = (usize, f64)> {
        let of_triple = move |(first, barrier): &(usize, Barrier)| {
            (*first..).zip(barrier.centre()[usize::from(side == Side::S)])
        };
        self.diagonal().map(|place| (place, 1.0)).chain(self.triples.iter().flat_map(of_triple))
    }

    /// The places of a flat matrix where the identity of the symmetric cones is 1.
    pub fn diagonal(&self) -> impl Iterator<Item = usize> {
        let heads = self.second_order.iter().map(|cone| cone.start);
        let blocks = self.blocks.iter().flat_map(|block| block.range().step_by(block.n + 1));
        self.nonnegative.clone().chain(heads).chain(blocks)
    }

    /// The degree of the cone: on the central path, ⟨X,S⟩ is this times μ.
    pub fn degree(&self) -> f64 {
        let sides: usize = self.blocks.iter().map(|block| block.n).sum();
        (self.nonnegative.len() + self.second_order.len() + 3 * self.triples.len() + sides) as f64
    }

    /// How far ⟨X,S⟩ is from where the path ends, given its `part` in any places.
    pub fn complementarity(&self, part: impl Fn(Range<usize>) -> f64) -> f64 {
        let (sum, next) = self.log_dets.iter().fold((0.0, 0), |(sum, next), own| {
            let excess = (part(own.places.clone()) - own.product()).abs();
            (sum + part(next..own.places.start) + excess, own.places.end)
        });
        sum + part(next..self.len)
    }

    pub fn zeros<T: Scalar>(&self) -> Flat<T> {
        self.spares.collect((0..self.len).map(|_| T::ZERO))
    }

    pub fn copied<T: Scalar>(&self, matrix: &[T]) -> Flat<T> {
        self.spares.collect(matrix.iter().copied())
    }

    /// A(G), and ⟨C,G⟩, for a symmetric G.
    pub fn apply<T: Scalar>(&self, g: &[T]) -> (Vec<T>, T) {
        let (mut sums, mut cost) = (memory::filled(self.rows() + 1, T::ZERO), T::ZERO);
        for (j, (&c, &value)) in self.costs.iter().zip(g).enumerate() {
            self.columns.add_to(j, value, &mut sums);
            cost += value.times(c);
        }
        for block in &self.blocks {
            let g = &g[block.range()];
            block.pieces.iter().for_each(|piece| sums[piece.row] += block.inner(piece, g));
        }
        cost += sums.pop().expect("C comes last");
        (sums, cost)
    }

    /// `wanted` − A(G), and ⟨C,G⟩.
    pub fn shortfall<T: Scalar>(&self, wanted: &[T], g: &[T]) -> (Vec<T>, T) {
        let (mut values, cost) = self.apply(g);
        values.iter_mut().zip(wanted).for_each(|(value, &wanted)| *value = wanted - *value);
        (values, cost)
    }

    /// cost·C − A*y.
    pub fn slack<T: Scalar>(&self, cost: f64, y: &[T]) -> Flat<T> {
        let weights = memory::collect(y.iter().map(|&y| -y).chain([T::of(cost)]));
        let mut g = self.zeros();
        for (j, &c) in self.costs.iter().enumerate() {
            g[j] = T::of(cost * c) + self.columns.dot(j, &weights);
        }
        for block in &self.blocks {
            let g = &mut g[block.range()];
            for piece in block.pieces.iter().filter(|piece| weights[piece.row] != T::ZERO) {
                block.add_to(piece, weights[piece.row], g);
            }
        }
        g
    }

    /// Adds the quadratic part's gradient at `x` to a `slack`, and returns its value.
    pub fn add_curvature<T: Scalar>(&self, x: &[T], slack: &mut [T]) -> T {
        self.curvatures.iter().zip(x).zip(slack).fold(T::ZERO, |sum, ((&q, &x), s)| {
            *s += x.times(q);
            sum + (x * x).times(0.5 * q)
        })
    }

    /// The primal error that the certificate would find with this `residual`.
    pub fn primal_error<T: Scalar>(&self, residual: &[T]) -> f64 {
        let rows = residual.iter().zip(&self.matrices);
        let unscaled =
            rows.map(|(r, &i)| (r.to_f64() / self.units.rhs / self.units.matrices[i], 1.0));
        Norms::of(unscaled).two / self.rhs_scale
    }
}

/// Among equals, the rows of one small block stay together, and so in the cache. Crowded rows
/// come last, and their range is returned too.
fn densest_first(problem: &Problem) -> (Vec<usize>, Range<usize>) {
    let mut keys = memory::filled(problem.matrices(), (Reverse(0), 0));
    for (k, block) in problem.blocks.iter().enumerate().filter(|(_, b)| is_matrix(b.shape)) {
        let terms = block.terms.iter().map(|term| (term.matrix, term.values.len().pow(2)));
        for (matrix, count) in block.entries.iter().map(|entry| (entry.matrix, 1)).chain(terms) {
            match block.shape.size() > SMALL_SIDE {
                true => keys[matrix as usize].0.0 += count,
                false => keys[matrix as usize].1 = k,
            }
        }
    }
    let mut matrices = memory::collect(1..=problem.rhs.len());
    let (m, mut counts) = (matrices.len(), memory::zeroed(matrices.len()));
    for block in problem.blocks.iter().filter(|block| !is_matrix(block.shape)) {
        block.split_cost().1.iter().for_each(|entry| counts[entry.matrix as usize - 1] += 1);
    }
    let is_crowded = crowd::find(&counts);
    matrices.sort_unstable_by_key(|&i| (keys[i].0, is_crowded[i - 1], keys[i].1, i));
    let crowded = matrices.iter().rev().take_while(|&&i| is_crowded[i - 1]).count();
    (matrices, m - crowded..m)
}
