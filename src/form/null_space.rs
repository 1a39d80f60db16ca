//! Constraints ⟨vvᵀ,X⟩ = 0, imposed as Rᵀv = 0.
//!
//! Such a constraint leaves no interior, and its multiplier has no finite optimum, which slows
//! every penalty method. Projecting the factor instead removes the constraint altogether.

use super::layout::Layout;
use crate::linalg::{memory, vector};
use crate::model::RankOne;

/// Each vector costs two passes over the factor in every projection.
const MOST_VECTORS: usize = 32;
/// A unit vector that keeps less than this length outside the others' span stays a constraint.
const LEAST_NEW_LENGTH: f64 = 1e-2;

#[derive(Default)]
pub struct NullSpace {
    vectors: Vec<NullVector>,
}

struct NullVector {
    /// The operator's row, which is left empty.
    row: usize,
    /// 1/(weight·length²), with `length` that of the constraint's vector outside earlier ones.
    stiffness: f64,
    /// A unit vector orthogonal to the earlier ones, from the row with overall number `first`.
    first: u32,
    values: Vec<f64>,
}

impl NullSpace {
    /// Takes over the constraint with this scaled term, unless that would not pay.
    pub fn add(&mut self, term: &RankOne) -> bool {
        if self.vectors.len() == MOST_VECTORS {
            return false;
        }
        let (mut first, mut end) = (term.indices[0], term.indices[term.indices.len() - 1] + 1);
        // Grow the range until it holds every earlier vector that it meets.
        while let Some(met) = self
            .vectors
            .iter()
            .find(|v| v.first < end && first < v.end() && (v.first < first || end < v.end()))
        {
            (first, end) = (first.min(met.first), end.max(met.end()));
        }
        let mut values = memory::zeros((end - first) as usize);
        term.indices.iter().zip(&term.values).for_each(|(&j, &v)| values[(j - first) as usize] = v);
        for earlier in self.vectors.iter().filter(|v| first <= v.first && v.end() <= end) {
            let part = &mut values[(earlier.first - first) as usize..][..earlier.values.len()];
            vector::axpy(-vector::dot(part, &earlier.values), &earlier.values, part);
        }
        let length = vector::norm(&values);
        if length < LEAST_NEW_LENGTH {
            return false;
        }
        vector::scale(length.recip(), &mut values);
        let (row, stiffness) = (term.matrix as usize, (term.weight * length * length).recip());
        self.vectors.push(NullVector { row, stiffness, first, values });
        true
    }

    pub fn is_empty(&self) -> bool {
        self.vectors.is_empty()
    }

    pub fn len(&self) -> usize {
        self.vectors.len()
    }

    /// The rows of X that the vectors span.
    pub fn rows(&self) -> impl Iterator<Item = u32> + '_ {
        self.vectors.iter().flat_map(|null| null.first..null.end())
    }

    /// R ← R − v·vᵀR for every vector.
    pub fn project(&self, layout: &Layout, factor: &mut [f64]) {
        for null in &self.vectors {
            let panel = layout.panel_of(null.first);
            if panel.stride == 0 {
                continue;
            }
            let rows =
                &mut factor[panel.row_span(null.first).start..panel.row_span(null.end() - 1).end];
            let image = &mut memory::zeros(panel.stride);
            crate::linalg::simd::widened(
                #[inline(always)]
                || {
                    rows.chunks_exact(panel.stride)
                        .zip(&null.values)
                        .for_each(|(row, &v)| vector::axpy(v, row, image));
                    rows.chunks_exact_mut(panel.stride)
                        .zip(&null.values)
                        .for_each(|(row, &v)| vector::axpy(-v, image, row));
                },
            );
        }
    }

    /// Sets these constraints' multipliers so that S gains at least about `lift` along each vector.
    pub fn lift(&self, lift: f64, y: &mut [f64]) {
        let least = self.vectors.iter().map(|v| v.stiffness.abs()).fold(0.0, f64::max);
        for null in &self.vectors {
            y[null.row] = -lift * least.copysign(null.stiffness) * self.vectors.len() as f64;
        }
    }
}

impl NullVector {
    fn end(&self) -> u32 {
        self.first + self.values.len() as u32
    }
}
