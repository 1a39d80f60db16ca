//! Matrices inside slices.

/// The sizes of a matrix whose rows lie `stride` apart in a slice.
#[derive(Clone, Copy)]
pub struct Shape {
    pub rows: usize,
    pub columns: usize,
    pub stride: usize,
}

impl Shape {
    pub fn new(rows: usize, columns: usize, stride: usize) -> Self {
        Self { rows, columns, stride }
    }

    /// Panics unless the matrix lies inside `values`.
    #[inline]
    pub(super) fn check<T>(self, values: &[T]) {
        let Self { rows, columns, stride } = self;
        let fits = || (rows - 1).saturating_mul(stride).saturating_add(columns) <= values.len();
        assert!(columns <= stride && (rows == 0 || columns == 0 || fits()));
    }
}

/// A borrowed matrix, possibly transposed.
#[derive(Clone, Copy)]
pub struct View<'a, T = f64> {
    pub(super) values: &'a [T],
    /// As it is stored, before any transposition.
    pub(super) shape: Shape,
    pub(super) transposed: bool,
}

impl<'a, T: Copy> View<'a, T> {
    pub fn new(values: &'a [T], rows: usize, columns: usize, stride: usize) -> Self {
        let shape = Shape::new(rows, columns, stride);
        shape.check(values);
        Self { values, shape, transposed: false }
    }

    pub fn t(self) -> Self {
        Self { transposed: !self.transposed, ..self }
    }

    pub(super) fn rows(self) -> usize {
        if self.transposed { self.shape.columns } else { self.shape.rows }
    }

    pub(super) fn columns(self) -> usize {
        self.t().rows()
    }

    /// Row `k` as it is stored.
    pub(super) fn line(self, k: usize) -> &'a [T] {
        &self.values[k * self.shape.stride..][..self.shape.columns]
    }

    #[inline(always)]
    pub(super) fn at(self, i: usize, j: usize) -> T {
        let (line, place) = if self.transposed { (j, i) } else { (i, j) };
        self.values[line * self.shape.stride + place]
    }
}

/// Which operand of a product is transposed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Transposed {
    Neither,
    Left,
    Right,
}

/// out ← alpha·A·B, with at most one of them transposed, added to `out` or replacing it.
pub struct Product<'a, T> {
    pub alpha: T,
    pub a: (&'a [T], Shape),
    pub b: (&'a [T], Shape),
    pub transposed: Transposed,
    pub add: bool,
}

impl<'a, T: Copy> Product<'a, T> {
    pub(super) fn operands(&self) -> [View<'a, T>; 2] {
        [(self.a, Transposed::Left), (self.b, Transposed::Right)].map(|((values, shape), own)| {
            shape.check(values);
            View { values, shape, transposed: self.transposed == own }
        })
    }
}
