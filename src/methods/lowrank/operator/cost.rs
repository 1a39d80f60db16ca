//! Nominal seconds, counted from the sizes.

use super::{Layout, Operator, Panel};

/// Nanoseconds of a step: for a stored entry, for each of its columns, for a number that is reached
/// through an index, and for a number of the factor.
const PER_ENTRY: f64 = 2.0;
const PER_COLUMN: f64 = 0.35;
const PER_INDEX: f64 = 4.0;
const PER_NUMBER: f64 = 6.0;
const PER_CALL: f64 = 1500.0;

/// A gradient and a line search, for so many entries, entries times columns, indexed numbers, and
/// numbers of the factor.
pub fn step_seconds([entries, products, indexed, numbers]: [usize; 4]) -> f64 {
    let kernels = PER_ENTRY * entries as f64 + PER_COLUMN * products as f64;
    1e-9 * (PER_CALL + kernels + PER_INDEX * indexed as f64 + PER_NUMBER * numbers as f64)
}

impl Operator {
    pub fn step_seconds(&self, layout: &Layout) -> f64 {
        let (mut entries, mut products, mut stride) = (0, 0, 0);
        for run in &layout.runs {
            let patterns = [&self.cost.pattern, &self.direct, &self.slots];
            let count: usize = patterns.iter().map(|p| p.count(run.row_numbers())).sum();
            (entries, products) = (entries + count, products + count * run.stride);
            stride = run.stride.max(stride);
        }
        let in_terms: usize =
            self.terms.iter().chain(&self.cost.terms).map(|t| t.values.len()).sum();
        let indexed = self.len() + self.senses.len() + self.map.len();
        step_seconds([entries, products, indexed, layout.len + in_terms * stride / 4])
    }
}

impl Panel {
    /// A turn into the principal axes.
    pub fn align_seconds(&self) -> f64 {
        let rank = self.rank as f64;
        1e-9 * (PER_CALL + rank * rank * (PER_COLUMN * self.rows as f64 + 60.0 + rank))
    }
}
