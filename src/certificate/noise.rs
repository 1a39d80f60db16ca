//! The constants that are only rounding in the data, such as −1e-17 beside coefficients of 1.

use crate::linalg::{memory, vector};
use crate::model::{Problem, Slack};

/// What a few operations on numbers near 1 leave of an exact zero.
pub const NOISE: f64 = 8.0 * f64::EPSILON;

#[derive(Default)]
pub struct Noise {
    /// Ascending: the constraints whose bᵢ is noise, and the rows of X whose Cⱼⱼ is.
    rhs: Vec<usize>,
    costs: Vec<usize>,
}

impl Noise {
    pub fn find(problem: &Problem, slacks: &[Slack]) -> Self {
        let (largest, least_cost) =
            problem.monomials().fold((1.0_f64, f64::INFINITY), |(largest, least), e| {
                let size = e.value.abs();
                (largest.max(size), if e.matrix == 0 { least.min(size) } else { least })
            });
        let mut noise = Self::default();
        let all = &problem.grid.all;
        let crossing = problem.border().into_iter().flat_map(|border| &border.entries);
        let largest = all.max(crossing.fold(largest, |largest, e| largest.max(e.value.abs())));
        if all.any(problem.rhs.iter().any(|&b| b != 0.0 && b.abs() <= NOISE * largest)) {
            noise.rhs = in_rhs(problem, slacks);
        }
        if least_cost <= NOISE {
            noise.costs = in_cost(problem);
        }
        noise
    }

    pub fn is_rhs(&self, constraint: usize) -> bool {
        self.rhs.binary_search(&constraint).is_ok()
    }

    pub fn is_cost(&self, row: usize) -> bool {
        self.costs.binary_search(&row).is_ok()
    }
}

/// bᵢ is noise if it asks for variables that are tiny, both beside 1 and beside other rows' demands.
fn in_rhs(problem: &Problem, slacks: &[Slack]) -> Vec<usize> {
    let (firsts, mut is_slack) = (problem.first_rows(), memory::filled(problem.side(), false));
    slacks.iter().for_each(|s| is_slack[firsts[s.block as usize] + s.index as usize] = true);
    let mut largest = memory::zeros(problem.matrices());
    for e in problem.monomials().filter(|e| !is_slack[e.row as usize]) {
        largest[e.matrix as usize] = e.value.abs().max(largest[e.matrix as usize]);
    }
    let demand = |(b, &size): (&f64, &f64)| b.abs() / if size > 0.0 { size } else { 1.0 };
    let demands = memory::collect(problem.rhs.iter().zip(&largest[1..]).map(demand));
    let limit = NOISE * problem.grid.all.max(vector::max_abs(&demands)).min(1.0);
    memory::collect((0..demands.len()).filter(|&i| problem.rhs[i] != 0.0 && demands[i] <= limit))
}

/// Cⱼⱼ is noise if it is tiny beside 1, beside the rest of C, and beside its own coefficients.
fn in_cost(problem: &Problem) -> Vec<usize> {
    let [mut costs, mut largest] = [(); 2].map(|()| memory::zeros(problem.side()));
    for e in problem.monomials().filter(|e| e.row == e.column) {
        let sizes = if e.matrix == 0 { &mut costs } else { &mut largest };
        sizes[e.row as usize] = e.value.abs().max(sizes[e.row as usize]);
    }
    problem.grid.copies.reduce(&mut largest, f64::max);
    let limit = NOISE * problem.cost_norms().max.min(1.0);
    let is_noise = |&j: &usize| {
        costs[j] != 0.0
            && costs[j] <= limit
            && (largest[j] == 0.0 || costs[j] <= NOISE * largest[j])
    };
    memory::collect((0..costs.len()).filter(is_noise))
}
