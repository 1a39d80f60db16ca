//! Constraints that together bound a weighted trace of X.

use super::{Form, Source};
use crate::linalg::memory;
use crate::linalg::sparse::pattern::Pattern;

impl Form<'_> {
    /// Constraints and weights u for which Σ uᵢAᵢ is diagonal, with entries of about 1 in scaled
    /// units or else 0. Also whether those entries cover every variable but the slacks.
    pub fn fixed_trace(&self) -> (Vec<(usize, f64)>, bool) {
        let (problem, is_trace) = (&*self.problem, &self.structure.is_trace);
        if !is_trace.contains(&true) || problem.share().is_some() {
            return (Vec::new(), false);
        }
        let source = Source::new(problem, 1..is_trace.len() + 1, false);
        let entries = || {
            let in_traces = source.entries().filter(|e| is_trace[e.matrix as usize - 1]);
            in_traces.map(|e| (e.matrix - 1, e.row, e.value))
        };
        let (traces, values) = Pattern::group(is_trace.len(), entries, 0.0);
        let (lengths, mut covered) =
            (&self.scaling().variables, memory::filled(source.rows, false));
        let mut chosen = Vec::new();
        for (i, row) in (0..is_trace.len()).map(|i| (i, traces.row(i))) {
            if is_trace[i] && row.clone().all(|(_, j)| !covered[j]) {
                row.clone().for_each(|(_, j)| covered[j] = true);
                let sum: f64 = row.clone().map(|(at, j)| values[at] * lengths[j].powi(2)).sum();
                memory::push(&mut chosen, (i, row.count() as f64 / sum));
            }
        }
        let firsts = problem.first_rows();
        for slack in &self.structure.slacks {
            covered[firsts[slack.block as usize] + slack.index as usize] = true;
        }
        (chosen, !covered.contains(&false))
    }
}
