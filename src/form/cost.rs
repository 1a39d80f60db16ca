//! Nominal seconds, counted from the sizes.

use super::{Layout, Operator, Panel};
use crate::linalg::cost::{self, MULTIPLY_ADD, SCATTERED};

/// What a step costs however small the problem is.
const OVERHEAD: f64 = 1.5e-6;

/// A gradient and a line search, for so many entries, entries times columns, rows of the operator,
/// and numbers of the factor. The multiples count the passes over each.
pub fn step_seconds(sizes: [usize; 4]) -> f64 {
    let [entries, products, rows, numbers] = sizes.map(|size| size as f64);
    OVERHEAD
        + 7.0 * MULTIPLY_ADD * products
        + SCATTERED * (2.5 * entries + 5.0 * rows + 7.5 * numbers)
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
        OVERHEAD
            + cost::eigen(self.rank)
            + 7.0 * MULTIPLY_ADD * (self.rows * self.rank.pow(2)) as f64
    }
}
