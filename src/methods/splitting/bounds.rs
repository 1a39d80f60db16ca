//! The constraints that only bound one entry of a semidefinite block. Together they are a box,
//! onto which projection is trivial, so they need neither rows nor slack variables.

use std::ops::Range;

use crate::linalg::{memory, vector};
use crate::model::{Problem, Slack};
use crate::presolve::Form;

/// The constraint ⟨Aᵢ,X⟩ ≤, = or ≥ bᵢ, where Aᵢ has one entry.
#[derive(Clone, Copy)]
pub struct Bound {
    pub constraint: u32,
    pub block: u32,
    /// Among the block's entries.
    pub entry: u32,
    /// Whether it bounds the entry of X from below, and from above.
    pub sides: [bool; 2],
}

impl Bound {
    /// The block, row and column.
    pub fn position(&self, problem: &Problem) -> [u32; 3] {
        let entry = &problem.blocks[self.block as usize].entries[self.entry as usize];
        [self.block, entry.row, entry.column]
    }

    /// The factor of the entry of X in ⟨Aᵢ,X⟩.
    pub fn coefficient(&self, problem: &Problem) -> f64 {
        let entry = &problem.blocks[self.block as usize].entries[self.entry as usize];
        entry.copies() * entry.value
    }

    /// The value of the entry of X at which it is active.
    pub fn limit(&self, problem: &Problem) -> f64 {
        problem.rhs[self.constraint as usize] / self.coefficient(problem)
    }
}

/// The bounds, ordered by position. An equation counts only beside an inequality on the same
/// entry. Bounds that contradict each other are left to be rows, which can prove it.
pub fn find(form: &Form) -> Vec<Bound> {
    let (problem, slacks): (&Problem, &[Slack]) = (&form.problem, &form.structure.slacks);
    if slacks.is_empty() {
        return Vec::new();
    }
    let (mut counts, mut senses) =
        (memory::zeroed::<u8>(problem.matrices()), memory::zeroed::<i8>(problem.matrices()));
    for block in &problem.blocks {
        let terms = block.terms.iter().flat_map(|term| [term.matrix; 3]);
        for matrix in block.split_cost().1.iter().map(|entry| entry.matrix).chain(terms) {
            counts[matrix as usize] = counts[matrix as usize].saturating_add(1);
        }
    }
    slacks.iter().for_each(|s| senses[s.constraint as usize + 1] = s.coefficient.signum() as i8);

    let mut bounds = Vec::new();
    let matrices = (0..).zip(&problem.blocks).filter(|(_, data)| data.shape.is_semidefinite());
    for (block, data) in matrices.filter(|(_, data)| data.shape.size() > 1) {
        for (entry, e) in (0..).zip(&data.entries) {
            let (i, sense) = (e.matrix as usize, senses[e.matrix as usize]);
            if (1..=problem.rhs.len()).contains(&i) && counts[i] == 1 + sense.unsigned_abs() {
                let sense = f64::from(sense) * e.value;
                let sides = [sense <= 0.0, sense >= 0.0];
                memory::push(&mut bounds, Bound { constraint: e.matrix - 1, block, entry, sides });
            }
        }
    }
    bounds.sort_unstable_by_key(|bound| (bound.position(problem), bound.constraint));
    let mut kept = memory::with_capacity(bounds.len());
    for group in groups(&bounds, problem) {
        let [lower, upper] = interval(group, problem);
        if lower <= upper && group.iter().any(|bound| bound.sides != [true; 2]) {
            kept.extend_from_slice(group);
        }
    }
    kept
}

/// The bounds of one entry after another.
pub fn groups<'a>(bounds: &'a [Bound], problem: &'a Problem) -> impl Iterator<Item = &'a [Bound]> {
    bounds.chunk_by(|a, b| a.position(problem) == b.position(problem))
}

/// What one entry's bounds leave to it.
pub fn interval(group: &[Bound], problem: &Problem) -> [f64; 2] {
    let limits = |side: usize| {
        group.iter().filter(move |bound| bound.sides[side]).map(|bound| bound.limit(problem))
    };
    [limits(0).fold(f64::NEG_INFINITY, f64::max), limits(1).fold(f64::INFINITY, f64::min)]
}

/// A box.
#[derive(Default)]
pub struct Intervals {
    /// Runs of places with the same interval.
    runs: Vec<(Range<u32>, [f64; 2])>,
    /// For each of those places, by how much its constraints miss when it does by 1.
    weights: Vec<f64>,
}

impl Intervals {
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Adds a place after all others.
    pub fn push(&mut self, place: u32, interval: [f64; 2], weight: f64) {
        memory::push(&mut self.weights, weight);
        match self.runs.last_mut() {
            Some((run, same)) if run.end == place && *same == interval => run.end += 1,
            _ => memory::push(&mut self.runs, (place..place + 1, interval)),
        }
    }

    fn runs(&self) -> impl Iterator<Item = (Range<usize>, [f64; 2])> {
        self.runs.iter().map(|(run, interval)| (run.start as usize..run.end as usize, *interval))
    }

    /// The sum of the squares of what the bounds' constraints miss at `x`.
    pub fn square_of_misses(&self, x: &[f64]) -> f64 {
        let mut weights = &self.weights[..];
        let of_run = |(run, [lower, upper]): (Range<usize>, [f64; 2])| {
            let own = weights.split_off(..run.len()).unwrap_or_default();
            let square =
                |[x, weight]: [f64; 2]| (weight * (lower - x).max(x - upper).max(0.0)).powi(2);
            vector::sum_of([&x[run], own], square)
        };
        self.runs().map(of_run).sum()
    }

    /// Sets the bounded places of `push` to what moves `point` into the box.
    pub fn push_in(&self, point: &[f64], push: &mut [f64]) {
        for (run, [lower, upper]) in self.runs() {
            for (push, &x) in push[run.clone()].iter_mut().zip(&point[run]) {
                *push = if x < lower {
                    lower - x
                } else if x > upper {
                    upper - x
                } else {
                    0.0
                };
            }
        }
    }

    /// The least ⟨ν,x⟩ over the box, leaving out what is unbounded.
    pub fn support(&self, multipliers: &[f64]) -> f64 {
        let term = |nu: f64, [lower, upper]: [f64; 2]| {
            Some(nu * if nu > 0.0 { lower } else { upper }).filter(|term| term.is_finite())
        };
        let terms = self.runs().flat_map(|(run, interval)| {
            multipliers[run].iter().filter_map(move |&nu| term(nu, interval))
        });
        terms.sum()
    }
}
