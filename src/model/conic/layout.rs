//! Between the standard form's points and the conic form's x, y and s.

use super::{Cone, bounds, entry_per_unit};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::model::{
    Block, BlockValue, Entry, Error, Point, Problem, Result, Solution, Status, check_finite,
};

/// Where the rows of a [`Conic`](super::Conic) problem lie in the blocks of its [`Problem`].
#[derive(Debug, Clone)]
pub struct ConicLayout {
    /// None is empty.
    pub(super) cones: Vec<Cone>,
    /// The blocks after the cones': those of the bounds, and then that of P.
    pub(super) added: Vec<Block>,
    /// The rows whose b is +∞.
    pub(super) absent: Vec<usize>,
    /// The entries of A in those rows, each with its block. They return with a finite b.
    pub(super) dormant: Vec<(usize, Entry)>,
}

/// A solution in the conic form.
///
/// After [`Status::PrimalInfeasible`], y is the proof: y ∈ K*, Aᵀy = 0 and bᵀy = −1. After
/// [`Status::DualInfeasible`], x and s are: s = −Ax ∈ K and cᵀx = −1. The rest is then 0.
///
/// Each bound counts there as a row of b − Ax ≥ 0, and the x of a proof has Px = 0.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ConicSolution {
    /// How the solve ended.
    pub status: Status,
    /// ½xᵀPx + cᵀx; +∞ if the problem is infeasible, and −∞ if it is unbounded. After
    /// [`Problem::report_objective_as`] it is the caller's objective.
    pub objective: f64,
    /// The variables.
    pub x: Vec<f64>,
    /// The multipliers of the rows. They lie in K*, and Px + c + Aᵀy = `lower` − `upper` within
    /// the tolerance.
    pub y: Vec<f64>,
    /// b − Ax, which lies in K within the tolerance.
    pub s: Vec<f64>,
    /// The multiplier of each variable's lower bound: nonnegative, and 0 if it has none.
    pub lower: Vec<f64>,
    /// The same of its upper bound.
    pub upper: Vec<f64>,
}

impl ConicLayout {
    /// The conic form of a `solution` of `problem`, the one that came with this layout.
    pub fn solution(&self, problem: &Problem, solution: &Solution) -> Result<ConicSolution> {
        memory::guard(|| {
            self.check(problem)?;
            let (status, point) = (solution.status, &solution.point);
            point.check(problem)?;
            let worst = if problem.statement.maximises() { -f64::INFINITY } else { f64::INFINITY };
            let (objective, share_of_b) = match status {
                Status::PrimalInfeasible => (worst, 0.0),
                Status::DualInfeasible => (-worst, 0.0),
                _ => (solution.primal_objective, 1.0),
            };
            let weights =
                problem.slack_weights(share_of_b, &point.y, &memory::zeros(problem.samples()));
            let [mut y, mut s] = [(); 2].map(|()| memory::with_capacity(self.rows()));
            for ((&cone, block), value) in self.cones.iter().zip(&problem.blocks).zip(&point.x) {
                let mut dense = memory::zeros(block.shape.dense_len());
                value.fill_dense(&mut dense)?;
                pack(cone, &dense, &mut y);
                if block.shape.is_semidefinite() {
                    dense.fill(0.0);
                    block.combine_dense(&weights, &mut dense);
                } else {
                    dense = block.combine_diagonal(&weights);
                }
                pack(cone, &dense, &mut s);
            }
            for &row in &self.absent {
                y[row] = 0.0;
                s[row] = if share_of_b == 0.0 { 0.0 } else { f64::INFINITY };
            }
            let mut sides = [(); 2].map(|()| memory::zeros(point.y.len()));
            self.bounds().for_each(|k| bounds::read(&problem.blocks[k], &point.x[k], &mut sides));
            let [lower, upper] = sides;
            Ok(ConicSolution { status, objective, x: memory::copied(&point.y), y, s, lower, upper })
        })
    }

    /// A warm start from the conic form's x and y. A y outside K* is moved into it. Give zeros
    /// for a side that is not known. With bounds or a P, [`complete`](Self::complete) it.
    pub fn start(&self, x: &[f64], y: &[f64]) -> Result<Point> {
        check_finite("x", x)?;
        memory::guard(|| Ok(Point { x: self.start_blocks(y)?, y: memory::copied(x) }))
    }

    /// Gives a `start` the parts for the bounds and for P that its x and y imply. A point from before
    /// those were changed then fits `problem` again.
    pub fn complete(&self, problem: &Problem, start: &mut Point) -> Result<()> {
        memory::guard(|| {
            self.check(problem)?;
            start.x.truncate(self.cones.len());
            start.x.extend(self.blocks().skip(self.cones.len()).map(BlockValue::zero));
            if self.added.is_empty() {
                return Ok(());
            }
            start.check(problem)?;
            problem.tie_quadratics(start);
            let products = problem.inner_products(&start.x, &Team::new(1));
            let gradient =
                memory::collect(products[1..].iter().zip(&problem.rhs).map(|(a, b)| a - b));
            self.bounds()
                .for_each(|k| bounds::implied(&problem.blocks[k], &gradient, &mut start.x[k]));
            Ok(())
        })
    }

    /// The standard form's X for the conic form's y.
    pub(crate) fn start_blocks(&self, y: &[f64]) -> Result<Vec<BlockValue>> {
        let (given, wanted) = (y.len(), self.rows());
        if given != wanted {
            return Err(Error::Data(format!("y has {given} values for {wanted} rows")));
        }
        check_finite("y", y)?;
        let (mut blocks, mut rest) = (memory::with_capacity(self.cones.len()), y);
        for &cone in &self.cones {
            let packed;
            (packed, rest) = rest.split_at(cone.rows());
            blocks.push(into_dual_cone(cone, packed));
        }
        blocks.extend(self.blocks().skip(self.cones.len()).map(BlockValue::zero));
        Ok(blocks)
    }

    /// A problem needs a block, so one without rows gets a variable that stands nowhere.
    pub(super) fn blocks(&self) -> impl Iterator<Item = Block> {
        let idle = (self.cones.is_empty() && self.added.is_empty()).then_some(Block::Diagonal(1));
        self.cones.iter().map(|cone| cone.block()).chain(self.added.iter().copied()).chain(idle)
    }

    /// The blocks of the bounds.
    fn bounds(&self) -> impl Iterator<Item = usize> {
        let added = (self.cones.len()..).zip(&self.added);
        added.filter(|(_, shape)| !shape.is_quadratic()).map(|(index, _)| index)
    }

    pub(super) fn check(&self, problem: &Problem) -> Result<()> {
        match problem.blocks().eq(self.blocks()) {
            true => Ok(()),
            false => Err(Error::Data("the layout is that of another problem".into())),
        }
    }

    fn rows(&self) -> usize {
        self.cones.iter().map(|cone| cone.rows()).sum()
    }
}

/// Appends a dense block as the cone's rows, reading only the upper triangle of a matrix.
fn pack(cone: Cone, dense: &[f64], rows: &mut Vec<f64>) {
    let stride = if cone.block().is_semidefinite() { cone.block().size() } else { 0 };
    rows.extend(cone.positions().map(|(i, j)| dense[i * stride + j] / entry_per_unit((i, j))));
}

/// A block of X that is near `packed`, and equal to it if that is in the dual cone.
fn into_dual_cone(cone: Cone, packed: &[f64]) -> BlockValue {
    let Block::Semidefinite(side) = cone.block() else {
        let mut values = memory::zeros(packed.len());
        cone.positions().zip(packed).for_each(|((j, _), &value)| values[j] = value);
        return BlockValue::nearest(cone.block(), values);
    };
    let mut matrix = memory::zeros(side * side);
    for ((i, j), value) in cone.positions().zip(packed) {
        matrix[i * side + j] = value * entry_per_unit((i, j));
    }
    BlockValue::nearest(cone.block(), matrix)
}
