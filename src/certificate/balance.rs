//! The natural sizes of variables and multipliers, whatever units the user chose for them.
//!
//! Finds rᵢ and dⱼ that bring every rᵢ·|Aᵢ[j,k]|·dⱼ·dₖ near 1, by least squares on the logarithms
//! (Curtis and Reid's scaling). Rescaling a row or a variable moves the answer by just that factor.

use crate::linalg::memory;
use crate::model::{BlockData, Problem};

/// Sweeps of alternating least squares; a natural size is only needed to a factor of ten or so.
const SWEEPS: usize = 40;
/// Entries visited in all sweeps together, which keeps a huge problem to about a second.
const WORK_LIMIT: usize = 200_000_000;

pub struct Balance {
    /// ln rᵢ for every matrix.
    rows: Vec<f64>,
    /// ln dⱼ for every block.
    variables: Vec<Vec<f64>>,
}

impl Balance {
    /// Balances the constraints with b, so that Xⱼⱼ is naturally of size dⱼ².
    pub fn against_rhs(problem: &Problem) -> Self {
        let used = |matrix: u32| (1..=problem.rhs.len()).contains(&(matrix as usize));
        Self::fit(problem, &problem.rhs, used)
    }

    /// Balances the constraints with C, so that yᵢ is naturally of size rᵢ/r₀.
    pub fn against_cost(problem: &Problem) -> Self {
        Self::fit(problem, &[], |_| true)
    }

    pub fn multiplier_size(&self, matrix: usize) -> f64 {
        (self.rows[matrix] - self.rows[0]).exp()
    }

    /// Block `k` of every matrix M, as D·M·D.
    pub fn rescaled(&self, k: usize, block: &BlockData) -> BlockData {
        let d = memory::collect(self.variables[k].iter().map(|log| log.exp()));
        let mut entries = memory::copied(&block.entries);
        for entry in &mut entries {
            entry.value *= d[entry.row as usize] * d[entry.column as usize];
        }
        let mut terms = memory::copied(&block.terms);
        for term in &mut terms {
            term.values.iter_mut().zip(&term.indices).for_each(|(v, &j)| *v *= d[j as usize]);
        }
        BlockData { shape: block.shape, entries, terms }
    }

    fn fit(problem: &Problem, rhs: &[f64], used: impl Fn(u32) -> bool) -> Self {
        // (matrix, row, column, ln|value|); a term vvᵀ is represented by its diagonal.
        let logs = memory::collect(problem.blocks.iter().map(|block| {
            let entries =
                block.entries.iter().map(|e| (e.matrix, e.row, e.column, e.value.abs().ln()));
            let terms = block.terms.iter().flat_map(|t| {
                let log = |v: &f64| t.weight.abs().ln() + 2.0 * v.abs().ln();
                t.indices.iter().zip(&t.values).map(move |(&j, v)| (t.matrix, j, j, log(v)))
            });
            let all = entries.chain(terms).filter(|entry| used(entry.0));
            memory::collect(all.map(|(i, j, k, log)| (i as usize, j as usize, k as usize, log)))
        }));
        let mut rows = memory::zeros(problem.matrices());
        let mut variables =
            memory::collect(problem.blocks().map(|block| memory::zeros(block.size())));
        for _ in 0..(WORK_LIMIT / problem.nonzeros().max(1)).clamp(2, SWEEPS) {
            let mut means = Means::new(rows.len());
            for (entries, d) in logs.iter().zip(&variables) {
                entries.iter().for_each(|&(i, j, k, log)| means.add(i, log + d[j] + d[k]));
            }
            for (i, row) in rows.iter_mut().enumerate() {
                // A nonzero bᵢ fixes the size of its row; the variables then follow it.
                let fixed = rhs.get(i.wrapping_sub(1)).filter(|&&b| b != 0.0);
                *row = -fixed.map_or(means.get(i), |b| b.abs().ln());
            }
            for (entries, d) in logs.iter().zip(&mut variables) {
                let mut means = Means::new(d.len());
                for &(i, j, k, log) in entries {
                    let excess = log + rows[i] + d[j] + d[k];
                    means.add(j, excess);
                    means.add(k, excess);
                }
                d.iter_mut().enumerate().for_each(|(j, log)| *log -= means.get(j) / 2.0);
            }
        }
        Self { rows, variables }
    }
}

/// Running (sum, count) pairs.
struct Means(Vec<(f64, f64)>);

impl Means {
    fn new(len: usize) -> Self {
        Self(memory::filled(len, (0.0, 0.0)))
    }

    fn add(&mut self, index: usize, value: f64) {
        self.0[index].0 += value;
        self.0[index].1 += 1.0;
    }

    fn get(&self, index: usize) -> f64 {
        self.0[index].0 / self.0[index].1.max(1.0)
    }
}
