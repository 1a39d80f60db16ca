//! The digits beyond double precision. A number's *tail* is what its double lacks of it.

use super::{Block, BlockValue, Entry, Point, Problem};
use crate::linalg::dense::Scalar;
use crate::linalg::memory;
use crate::linalg::wide::Wide;

/// The tails of a problem's data. Either list may end early, and mostly both are empty.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Tails {
    pub rhs: Vec<f64>,
    /// For each block, further entries that add to its own.
    pub blocks: Vec<Vec<Entry>>,
}

impl Tails {
    pub fn of_block(&self, block: usize) -> &[Entry] {
        self.blocks.get(block).map_or(&[], Vec::as_slice)
    }
}

impl Problem {
    /// b with its tails.
    pub(crate) fn wide_rhs(&self) -> impl Iterator<Item = Wide> + '_ {
        let tails = self.tails.rhs.iter().chain(std::iter::repeat(&0.0));
        self.rhs.iter().zip(tails).map(|(&b, &tail)| Wide::sum(b, tail))
    }
}

/// The `values` with their `tails`.
pub(crate) fn joined(values: &[f64], tails: &[f64]) -> Vec<Wide> {
    memory::collect(values.iter().zip(tails).map(|(&value, &tail)| Wide::sum(value, tail)))
}

impl Point {
    /// A point of the same sizes with each number changed, given its twin in the `other`.
    pub(crate) fn zip_with(&self, other: &Self, change: impl Fn(f64, f64) -> f64) -> Self {
        let zip =
            |a: &[f64], b: &[f64]| memory::collect(a.iter().zip(b).map(|(&a, &b)| change(a, b)));
        let blocks = self.x.iter().zip(&other.x);
        let x =
            blocks.map(|(a, b)| BlockValue::with_values(a.shape(), zip(a.values(), b.values())));
        Self { x: memory::collect(x), y: zip(&self.y, &other.y) }
    }

    /// The tails of a point that has none.
    pub(crate) fn zero_tails(&self) -> Self {
        self.zip_with(self, |_, _| 0.0)
    }
}

/// A point as a method found it: rounded to doubles, with its tails if it had more digits.
pub(crate) struct Found {
    pub point: Point,
    pub tails: Option<Point>,
}

impl Found {
    /// From the values of each block, as a [`BlockValue`] holds them, and y.
    pub fn new<T: Scalar>(x: impl Iterator<Item = (Block, Vec<T>)>, y: &[T]) -> Self {
        let round = |values: &[T]| memory::collect(values.iter().map(|value| value.to_f64()));
        let lacking = |values: &[T], rounded: &[f64]| {
            memory::collect(values.iter().zip(rounded).map(|(&v, &r)| (v - T::of(r)).to_f64()))
        };
        let mut point = Point { x: Vec::new(), y: round(y) };
        let mut tails = T::IS_WIDE.then(|| Point { x: Vec::new(), y: lacking(y, &point.y) });
        for (shape, values) in x {
            let mut block = BlockValue::with_values(shape, round(&values));
            block.enter_cone();
            if let Some(tails) = &mut tails {
                let own = BlockValue::with_values(shape, lacking(&values, block.values()));
                memory::push(&mut tails.x, own);
            }
            memory::push(&mut point.x, block);
        }
        Self { point, tails }
    }
}

impl From<Point> for Found {
    fn from(point: Point) -> Self {
        Self { point, tails: None }
    }
}
