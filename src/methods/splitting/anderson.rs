//! Anderson's acceleration, type II, of the fixed-point iteration z ← z + r(z), with the safeguard
//! of Zhang, O'Donoghue and Boyd in its simplest form: a step that doubles ‖r‖ is taken back.

use crate::linalg::dense::{Scalar, cholesky};
use crate::linalg::{memory, simd, vector};

/// The ridge of the least-squares problem, as a share of each difference's square,
const RIDGE: f64 = 1e-8;
/// and of the square of the step that it goes with, which bounds a jump where r is constant.
const STEP_RIDGE: f64 = 1e-10;
/// An extrapolated point stands if its residual is at most this many times the last one.
const GROWTH: f64 = 2.0;
/// Values that stay in the first cache while all differences pass over them.
const CHUNK: usize = 1024;

/// The changes of z + r and of r over one iteration. Single precision is enough for a change.
struct Difference {
    image: Vec<f32>,
    residual: Vec<f32>,
    image_square: f64,
    /// With the current r.
    product: f64,
}

pub struct Anderson {
    depth: usize,
    differences: Vec<Difference>,
    /// The differences made since the last reset.
    made: usize,
    gram: Vec<f64>,
    /// z + r, r and ‖r‖ at the last point that stood.
    image: Vec<f64>,
    residual: Vec<f64>,
    norm: Option<f64>,
}

impl Anderson {
    pub fn new(depth: usize) -> Self {
        let (differences, gram) = (Vec::new(), vec![0.0; depth * depth]);
        Self {
            depth,
            differences,
            made: 0,
            gram,
            image: Vec::new(),
            residual: Vec::new(),
            norm: None,
        }
    }

    /// Forgets the past, as the iteration has changed.
    pub fn reset(&mut self) {
        (self.made, self.norm) = (0, None);
    }

    /// As [`Self::reset`], and frees its memory.
    pub fn release(&mut self) {
        *self = Self::new(self.depth);
    }

    /// The differences in use.
    fn len(&self) -> usize {
        self.made.min(self.depth)
    }

    /// Whether the point with a residual of this norm stands.
    pub fn accepts(&self, norm: f64) -> bool {
        self.made == 0 || self.norm.is_none_or(|last| norm <= GROWTH * last)
    }

    /// Replaces z, whose residual r has this `norm`, by the next point after z + `relaxation`·r.
    /// Returns the norm at the last point that stood.
    pub fn advance(&mut self, z: &mut [f64], relaxation: f64, r: &[f64], norm: f64) -> f64 {
        if self.accepts(norm) {
            vector::axpy(relaxation, r, z);
            self.extrapolate(z, r, norm);
        } else {
            z.copy_from_slice(&self.image);
            self.made = 0;
        }
        self.norm.unwrap_or(norm)
    }

    fn extrapolate(&mut self, z: &mut [f64], r: &[f64], norm: f64) {
        if self.norm.replace(norm).is_none() {
            (self.image, self.residual) = Default::default();
            return (self.image, self.residual) = (memory::copied(z), memory::copied(r));
        }
        simd::widened(
            #[inline(always)]
            || self.jump(z, r),
        );
    }

    #[inline(always)]
    fn jump(&mut self, z: &mut [f64], r: &[f64]) {
        self.remember(z, r);
        let Some(weights) = self.weights() else { return self.made = 0 };
        for (start, z) in (0..).step_by(CHUNK).zip(z.chunks_mut(CHUNK)) {
            for (difference, weight) in self.differences.iter().zip(&weights) {
                let change = &difference.image[start..];
                z.iter_mut().zip(change).for_each(|(z, &g)| *z -= weight * f64::from(g));
            }
        }
    }

    /// Replaces the oldest difference by that to the new `image` and `residual`.
    #[inline(always)]
    fn remember(&mut self, image: &[f64], residual: &[f64]) {
        let (slot, len) = (self.made % self.depth, image.len());
        self.made += 1;
        if slot == self.differences.len() {
            let (image, residual) = (memory::zeroed(len), memory::zeroed(len));
            self.differences.push(Difference { image, residual, image_square: 0.0, product: 0.0 });
        }
        let mut products = vec![0.0; self.len()];
        let (mut change, mut own, mut square) = ([0.0; CHUNK], 0.0, 0.0);
        for start in (0..len).step_by(CHUNK) {
            let span = start..len.min(start + CHUNK);
            let (new, change) = (&mut self.differences[slot], &mut change[..span.len()]);
            let at = || span.clone();
            square += update(&mut self.image[at()], &image[at()], &mut new.image[at()], change);
            update(&mut self.residual[at()], &residual[at()], &mut new.residual[at()], change);
            own += vector::dot(change, &residual[span.clone()]);
            for (product, old) in products.iter_mut().zip(&self.differences) {
                *product += mixed_dot(&old.residual[span.clone()], change);
            }
        }
        for (j, (product, old)) in products.iter().zip(&mut self.differences).enumerate() {
            old.product += product;
            self.gram[slot.min(j) * self.depth + slot.max(j)] = *product;
        }
        (self.differences[slot].product, self.differences[slot].image_square) = (own, square);
    }

    /// The combination of the differences of r that is nearest to r.
    fn weights(&self) -> Option<Vec<f64>> {
        let n = self.len();
        let mut gram = memory::collect(
            self.gram.chunks(self.depth).take(n).flat_map(|row| &row[..n]).copied(),
        );
        for (j, difference) in self.differences[..n].iter().enumerate() {
            gram[j * n + j] += RIDGE * gram[j * n + j] + STEP_RIDGE * difference.image_square;
        }
        f64::factor(&mut gram, n, n).then_some(())?;
        let mut weights = memory::collect(self.differences[..n].iter().map(|d| d.product));
        cholesky::solve_transposed(&gram, &mut weights);
        cholesky::solve_upper(&gram, &mut weights);
        weights.iter().all(|weight| weight.is_finite()).then_some(weights)
    }
}

/// Sets `kept` and `change` to `now` − `last`, as rounded, and `last` to `now`. Returns its square.
#[inline(always)]
fn update(last: &mut [f64], now: &[f64], kept: &mut [f32], change: &mut [f64]) -> f64 {
    for ((kept, change), (last, now)) in
        kept.iter_mut().zip(&mut *change).zip(last.iter_mut().zip(now))
    {
        *kept = (now - *last) as f32;
        (*change, *last) = (f64::from(*kept), *now);
    }
    vector::dot(change, change)
}

#[inline(always)]
fn mixed_dot(a: &[f32], b: &[f64]) -> f64 {
    let ((a_lines, a_rest), (b_lines, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_lines.iter().zip(b_lines) {
        for k in 0..8 {
            sums[k] += f64::from(a[k]) * b[k];
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, b)| f64::from(a) * b);
    sums.into_iter().chain(rest).sum()
}
