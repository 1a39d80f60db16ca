//! Scalar variables that were dropped because a constraint gives their value.

use std::ops::Range;

use super::selection::Selection;
use crate::linalg::memory;
use crate::model::{BlockValue, Entry};

/// `coefficient`·xⱼ + ⟨M,X⟩ = `rhs`, for the variable j and a matrix M of the given entries.
struct Definition {
    variable: usize,
    coefficient: f64,
    rhs: f64,
    entries: Range<usize>,
}

#[derive(Default)]
pub struct Definitions {
    list: Vec<Definition>,
    entries: Vec<Entry>,
}

impl Definitions {
    /// The `row` may hold the variable, but no other that is defined here.
    pub fn add(&mut self, variable: usize, coefficient: f64, row: &[Entry], rhs: f64) {
        let start = self.entries.len();
        let others = row.iter().filter(|entry| entry.row as usize != variable);
        others.for_each(|&entry| memory::push(&mut self.entries, entry));
        let entries = start..self.entries.len();
        memory::push(&mut self.list, Definition { variable, coefficient, rhs, entries });
    }

    /// Fills the variables into an X that `selection` has restored.
    pub fn evaluate(&self, selection: &Selection, x: &mut [BlockValue], constants: f64) {
        for Definition { variable, coefficient, rhs, entries } in &self.list {
            let term = |e: &Entry| {
                e.copies() * e.value * selection.get(x, e.row as usize, e.column as usize)
            };
            let rest: f64 = self.entries[entries.clone()].iter().map(term).sum();
            selection.set(x, *variable, (constants * rhs - rest) / coefficient);
        }
    }
}
