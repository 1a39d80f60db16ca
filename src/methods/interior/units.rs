//! The units that the method computes in: the form's scaling, with b and C brought near 1.
//!
//! The Newton direction does not depend on them. What does is the starting point, a multiple of the
//! identity in these units, and so a bound far beyond all other data gets units of its own.

use super::data::is_nonnegative;
use crate::linalg::{memory, vector};
use crate::presolve::Form;

/// A demand below this, and below this share of the bounds, is what rounding left of a zero.
const ROUNDING_IN_DATA: f64 = 1e-13;

/// Powers of two, so that the scaled data has no rounding errors of its own.
pub struct Units {
    /// Ãᵢ = `matrices[i]`·D·Aᵢ·D, and C likewise with i = 0.
    pub matrices: Vec<f64>,
    /// The diagonal of D, block by block.
    pub variables: Vec<f64>,
    /// Where each block starts in it.
    firsts: Vec<usize>,
    /// b̃ᵢ = `rhs`·`matrices[i]`·bᵢ, so X = D·X̃·D/`rhs`.
    pub rhs: f64,
}

/// The power of two at or below a positive `value`, or the nearest normal one.
pub fn power_of_two(value: f64) -> f64 {
    f64::from_bits(value.clamp(f64::MIN_POSITIVE, f64::MAX).to_bits() & (0x7ff << 52))
}

impl Units {
    pub fn new(form: &Form) -> Self {
        let rounded = |scales: &[f64]| {
            memory::collect(scales.iter().map(|s| power_of_two(s * std::f64::consts::SQRT_2)))
        };
        let firsts = form.problem.blocks().scan(0, |next, block| {
            *next += block.size();
            Some(*next - block.size())
        });
        let mut units = Self {
            matrices: rounded(&form.scaling().matrices),
            variables: rounded(&form.scaling().variables),
            firsts: memory::collect(firsts),
            rhs: 1.0,
        };
        units.fit_rhs(form);
        units.fit_cost(form);
        units.fit_squares(form);
        units.fit_log_dets(form);
        units
    }

    /// The part of D for one block.
    pub fn of_block(&self, block: usize) -> &[f64] {
        &self.variables[self.firsts[block]..]
    }

    /// The scaled weight of a quadratic variable with this entry of D.
    pub fn curvature(&self, d: f64) -> f64 {
        (self.matrices[0] * d * d * (d * d / self.rhs)).clamp(f64::MIN_POSITIVE, f64::MAX)
    }

    /// The scaled `weight` of a log-determinant.
    pub fn log_weight(&self, weight: f64) -> f64 {
        weight * self.matrices[0] * self.rhs
    }

    /// With a log-determinant XS is no smaller than its weight, which sizes a side that has no data.
    fn fit_log_dets(&mut self, form: &Form) {
        let Some(largest) = form.log_dets().map(|(_, weight)| weight).reduce(f64::max) else {
            return;
        };
        let weight = power_of_two(self.log_weight(largest));
        if form.problem.cost_norms().max == 0.0 {
            self.matrices[0] /= weight;
        } else if weight > 1.0 || form.problem.rhs_norms().max == 0.0 {
            self.rhs /= weight;
        }
    }

    /// A quadratic variable is as large as its part of S. So X is no smaller than C makes it, and
    /// without C, S takes its size from X.
    fn fit_squares(&mut self, form: &Form) {
        let blocks =
            form.problem.blocks().zip(&self.firsts).filter(|(block, _)| block.is_quadratic());
        let lengths = blocks.flat_map(|(block, &first)| &self.variables[first..][..block.size()]);
        let mut curvatures = memory::collect(lengths.map(|&d| self.curvature(d)));
        curvatures.sort_unstable_by(f64::total_cmp);
        let Some(&median) = curvatures.get(curvatures.len() / 2) else { return };
        if form.problem.cost_norms().max == 0.0 {
            self.matrices[0] /= median;
        } else if median < 1.0 || form.problem.rhs_norms().max == 0.0 {
            self.rhs *= median;
        }
    }

    /// An inequality that X = 0 satisfies says nothing of the size of X. If its bound is large, the
    /// row and its slack are measured by that bound.
    fn fit_rhs(&mut self, form: &Form) {
        let (rhs, slacks) = (&form.problem.rhs, &form.structure.slacks);
        let mut sizes = memory::collect(rhs.iter().zip(&self.matrices[1..]).map(|(b, r)| b * r));
        sizes.iter_mut().for_each(|size| *size = -size.abs());
        for slack in slacks.iter().filter(|s| rhs[s.constraint as usize] * s.coefficient > 0.0) {
            sizes[slack.constraint as usize] *= -1.0;
        }
        self.rhs = unit_of(&sizes).recip();
        for slack in slacks {
            let row = &mut self.matrices[slack.constraint as usize + 1];
            *row /= power_of_two(sizes[slack.constraint as usize] * self.rhs).max(1.0);
            self.variables[self.firsts[slack.block as usize] + slack.index as usize] =
                power_of_two((*row * slack.coefficient).abs().sqrt()).recip();
        }
    }

    /// The same for the dual: a positive cost of a nonnegative variable is a bound that y = 0
    /// satisfies.
    fn fit_cost(&mut self, form: &Form) {
        let (mut sizes, mut largest) = (memory::zeros(self.variables.len() + 1), 0.0_f64);
        for (block, &first) in form.problem.blocks.iter().zip(&self.firsts) {
            let d = &self.variables[first..];
            for entry in block.split_cost().0 {
                let size = entry.value * d[entry.row as usize] * d[entry.column as usize];
                match is_nonnegative(block.shape) {
                    true => sizes[first + entry.row as usize] = size,
                    false => largest = largest.max(size.abs()),
                }
            }
            for term in block.terms.iter().filter(|term| term.matrix == 0) {
                let v = term.indices.iter().zip(&term.values).map(|(&j, v)| v * d[j as usize]);
                let longest = vector::max_abs(&memory::collect(v));
                largest = largest.max(term.weight.abs() * longest * longest);
            }
        }
        sizes[self.variables.len()] = -largest;
        let unit = unit_of(&sizes);
        self.matrices[0] = unit.recip();
        for (d, size) in self.variables.iter_mut().zip(sizes).filter(|(_, size)| *size > unit) {
            *d /= power_of_two((size / unit).sqrt());
        }
    }
}

/// The size of a solution. Negative `sizes` are demands, of which the largest counts. Positive ones
/// are bounds, and count only without those: by their lower quartile, as most may be idle.
fn unit_of(sizes: &[f64]) -> f64 {
    let demand = sizes.iter().fold(0.0, |most: f64, size| most.max(-size));
    let mut bounds = memory::collect(sizes.iter().copied().filter(|&size| size > 0.0));
    bounds.sort_unstable_by(f64::total_cmp);
    let bound = bounds.get(bounds.len() / 4).copied();
    let is_real = demand > ROUNDING_IN_DATA * bound.unwrap_or(0.0).min(1.0);
    power_of_two(if is_real { demand } else { bound.unwrap_or(1.0) })
}
