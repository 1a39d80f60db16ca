//! Where a file's variables, or its constraints, lie in the standard form.
//!
//! Each cone is first turned into one that the standard form has: a nonpositive one is negated, a
//! rotated one is turned by 45°, and scalars that stand for a matrix become its entries. All three
//! maps are orthogonal, so they serve a cone and its dual alike.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::io::Write;

use super::{Cone, Kind, Space, side_of, triangle};
use crate::io::stream_error;
use crate::io::text::Printer;
use crate::linalg::dense::{Scalar, dot};
use crate::linalg::memory;
use crate::linalg::wide::Wide;
use crate::model::{Block, Error, Point, Problem, Result, Solution, check_finite, joined};

/// The sizes of the standard form so far. All free variables share a block, as do all nonnegative.
#[derive(Default)]
pub struct Sizes {
    pub blocks: Vec<Block>,
    pub rows: usize,
    free: Option<usize>,
    diagonal: Option<usize>,
}

impl Sizes {
    /// Makes room in X. Returns the block, and the first index in it.
    pub fn add(&mut self, shape: Block) -> (usize, usize) {
        let shared = match shape {
            Block::Free(_) => self.free.get_or_insert(self.blocks.len()),
            Block::Diagonal(_) => self.diagonal.get_or_insert(self.blocks.len()),
            _ => &self.blocks.len(),
        };
        let block = *shared;
        if let Some(Block::Free(size) | Block::Diagonal(size)) = self.blocks.get_mut(block) {
            return (block, std::mem::replace(size, *size + shape.size()));
        }
        memory::push(&mut self.blocks, shape);
        (block, 0)
    }
}

/// One cone or matrix of the file.
#[derive(Debug, Clone, Copy)]
pub struct Piece {
    cone: Cone,
    /// The number of scalars, or the side of a matrix.
    size: usize,
    /// The file's index of its first scalar.
    first: usize,
    /// Its block of X, or that of its slack, and its first index there.
    block: Option<(usize, usize)>,
    /// Its first constraint, counted from 0.
    row: Option<usize>,
}

impl Piece {
    /// The places of its upper triangle, or of its diagonal if it is a vector.
    pub fn spots(&self) -> impl Iterator<Item = Spot<'_>> {
        let top = move |j| if self.cone == Cone::Semidefinite { 0 } else { j };
        (0..self.size).flat_map(move |j| (top(j)..=j).map(move |i| Spot { piece: self, i, j }))
    }
}

/// A place in a piece that has been turned, with i ≤ j.
#[derive(Clone, Copy)]
pub struct Spot<'a> {
    piece: &'a Piece,
    i: usize,
    j: usize,
}

impl Spot<'_> {
    /// Its block, row and column in X.
    pub fn entry(self) -> Option<(usize, usize, usize)> {
        self.piece.block.map(|(block, first)| (block, first + self.i, first + self.j))
    }

    /// Its constraint, counted from 0.
    pub fn row(self) -> Option<usize> {
        let before = if self.piece.cone == Cone::Semidefinite { triangle(self.j) } else { 0 };
        self.piece.row.map(|first| first + before + self.i)
    }

    /// How many places of the full matrix it fills.
    pub fn copies(self) -> f64 {
        if self.i == self.j { 1.0 } else { 2.0 }
    }
}

#[derive(Debug, Clone)]
pub struct Placement {
    /// The cones of the scalars, and then the matrices.
    pub pieces: Vec<Piece>,
    cones: usize,
    scalars: usize,
}

impl Placement {
    /// Makes `space`, or its dual, part of X; or else constraints, with slacks in those cones.
    pub fn new(space: &Space, dual: bool, as_rows: bool, sizes: &mut Sizes) -> Self {
        let matrices = space.sides.iter().map(|&side| (Cone::Semidefinite, triangle(side)));
        let mut next = 0_usize;
        let place = |(cone, length): (Cone, usize)| {
            let size = if cone == Cone::Semidefinite { side_of(length) } else { length };
            let shape = match cone {
                Cone::Free | Cone::Zero => {
                    ((cone == Cone::Free) != dual).then_some(Block::Free(size))
                }
                Cone::Semidefinite => Some(Block::Semidefinite(size)),
                Cone::Nonsymmetric(block) => {
                    if dual {
                        block.dual()
                    } else {
                        Some(block)
                    }
                }
                Cone::Quadratic | Cone::Rotated if size > 1 => Some(Block::SecondOrder(size)),
                _ => Some(Block::Diagonal(size)),
            };
            // A constraint with a free slack says nothing.
            let is_void = as_rows && matches!(shape, Some(Block::Free(_)));
            let block = shape.filter(|_| !is_void).map(|shape| sizes.add(shape));
            let row = (as_rows && !is_void).then_some(sizes.rows);
            sizes.rows = sizes.rows.saturating_add(row.map_or(0, |_| length));
            let first = next;
            next = next.saturating_add(length);
            Piece { cone, size, first, block, row }
        };
        let pieces = memory::collect(space.cones.iter().copied().chain(matrices).map(place));
        Self { pieces, cones: space.cones.len(), scalars: space.scalars }
    }

    /// The sum of the sides of its matrices.
    pub fn matrix_rows(&self) -> usize {
        let matrices = self.pieces.iter().filter(|piece| piece.cone == Cone::Semidefinite);
        matrices.fold(0, |sum, piece| sum.saturating_add(piece.size))
    }

    /// The scalar `index`, or the sum of the entry (`row`, `column`) of the matrix `index` and its
    /// mirror image, as a weighted sum of spots.
    pub fn terms(
        &self,
        kind: Kind,
        index: usize,
        [row, column]: [usize; 2],
    ) -> impl Iterator<Item = (Spot<'_>, f64)> + Clone {
        let piece = &self.pieces[match kind {
            Kind::Scalar => self.pieces[..self.cones].partition_point(|p| p.first <= index) - 1,
            Kind::Matrix => self.cones + index,
        }];
        let at = |i: usize, j: usize| Spot { piece, i: i.min(j), j: i.max(j) };
        let (first, second) = match (kind, piece.cone, index.wrapping_sub(piece.first)) {
            (Kind::Matrix, ..) => ((at(row, column), at(row, column).copies()), None),
            (_, Cone::Nonpositive, k) => ((at(k, k), -1.0), None),
            (_, Cone::Rotated, k @ (0 | 1)) => {
                let weight = if k == 0 { FRAC_1_SQRT_2 } else { -FRAC_1_SQRT_2 };
                ((at(0, 0), FRAC_1_SQRT_2), Some((at(1, 1), weight)))
            }
            (_, Cone::Semidefinite, k) => {
                // Counted from the end, the columns have 1, 2, 3, … entries.
                let (last, back) = (piece.size - 1, triangle(piece.size) - 1 - k);
                let (j, i) = (side_of(back), back - triangle(side_of(back)));
                ((at(last - i, last - j), if i == j { 1.0 } else { SQRT_2 }), None)
            }
            (_, _, k) => ((at(k, k), 1.0), None),
        };
        [first].into_iter().chain(second)
    }
}

/// Finds the variables of a CBF file in the points of its [`Problem`].
#[derive(Debug, Clone)]
pub struct CbfVariables(pub(super) Placement);

impl CbfVariables {
    /// The number of values that [`values`](Self::values) gives.
    pub fn count(&self) -> usize {
        let Placement { pieces, cones, scalars } = &self.0;
        pieces[*cones..]
            .iter()
            .fold(*scalars, |sum, piece| sum.saturating_add(triangle(piece.size)))
    }

    /// The scalars of `VAR`, and then the lower triangle of each matrix of `PSDVAR`, row after row,
    /// at a `point` of the `problem` that was read. If the problem is unbounded they are a ray.
    pub fn values(&self, problem: &Problem, point: &Point) -> Result<Vec<f64>> {
        point.check(problem)?;
        self.gather(
            |i| point.y.get(i).copied(),
            |k, i, j| point.x[k].entry(i, j),
            point,
            |weight| weight,
        )
    }

    /// The values, from the point's multipliers and its entries of X, in their precision.
    fn gather<T: Scalar>(
        &self,
        multiplier: impl Fn(usize) -> Option<T>,
        entry: impl Fn(usize, usize, usize) -> T,
        point: &Point,
        weigh: fn(f64) -> T,
    ) -> Result<Vec<T>> {
        let Placement { pieces, cones, scalars } = &self.0;
        let value = |spot: Spot| match (spot.row(), spot.entry()) {
            (Some(row), _) => multiplier(row),
            (None, Some((block, i, j))) => {
                point.x.get(block).filter(|x| j < x.shape().size()).map(|_| entry(block, i, j))
            }
            (None, None) => Some(T::ZERO),
        };
        let scalar = |index| {
            let mut terms = self.0.terms(Kind::Scalar, index, [0, 0]);
            terms.try_fold(T::ZERO, |sum, (spot, weight)| Some(sum + weigh(weight) * value(spot)?))
        };
        memory::guard(|| {
            memory::admit(size_of::<T>() as f64 * self.count() as f64);
            let foreign = || Error::Data("the variables are those of another problem".into());
            let mut values = memory::with_capacity(self.count());
            let mut add = |found: Option<T>| found.map(|value| values.push(value));
            (0..*scalars).map(scalar).try_for_each(&mut add).ok_or_else(foreign)?;
            for piece in &pieces[*cones..] {
                piece.spots().map(value).try_for_each(&mut add).ok_or_else(foreign)?;
            }
            Ok(values)
        })
    }

    /// Writes the [`values`](Self::values), one a line, so that they read back to the same bits.
    pub fn write(&self, mut stream: impl Write, problem: &Problem, point: &Point) -> Result<()> {
        let values = self.values(problem, point)?;
        check_finite("x", &values)?;
        memory::guard(|| {
            let mut out = Printer::new(&mut stream);
            out.rows(&values, 1).and_then(|()| out.finish()).map_err(stream_error)
        })
    }

    /// The same with all the digits that the `solution` was judged with.
    pub fn write_in_full(
        &self,
        mut stream: impl Write,
        problem: &Problem,
        solution: &Solution,
    ) -> Result<()> {
        let point = &solution.point;
        let Some(tails) = solution.tails() else { return self.write(stream, problem, point) };
        point.check(problem)?;
        memory::guard(|| {
            let y = joined(&point.y, &tails.y);
            let x = memory::collect(
                point.x.iter().zip(&tails.x).map(|(a, b)| joined(a.values(), b.values())),
            );
            let entry = |k: usize, i: usize, j: usize| match point.x[k].factor() {
                Some(r) => dot(&x[k][i * r.rank..][..r.rank], &x[k][j * r.rank..][..r.rank]),
                None => x[k][i],
            };
            let mut out = Printer::new(&mut stream);
            for value in self.gather(|i| y.get(i).copied(), entry, point, exact_weight)? {
                out.line(format_args!("{value}")).map_err(stream_error)?;
            }
            out.finish().map_err(stream_error)
        })
    }
}

/// The power of √2, with its sign, that a rounded `weight` stands for.
pub fn exact_weight(weight: f64) -> Wide {
    Wide::of((weight * weight).log2().round().exp2()).root().times(weight.signum())
}
