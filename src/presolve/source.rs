//! A problem's matrices with all blocks' rows numbered as one, and dense rank-one matrices factored.

use std::ops::Range;

use super::rank_one;
use crate::linalg::memory;
use crate::model::{Entry, Problem, RankOne};

/// Entries from which a factored matrix (of side 8 and up) is cheaper than its entries.
const LEAST_FACTORED: usize = 36;

pub struct Source<'a> {
    /// Runs of entries, each with the number of its block's first row.
    runs: Vec<(&'a [Entry], u32)>,
    /// In the order of their blocks.
    pub terms: Vec<RankOne>,
    pub rows: usize,
    pub matrices: usize,
}

impl<'a> Source<'a> {
    /// The matrices in `wanted`. With `factor`, those of rank one become terms.
    pub fn new(problem: &'a Problem, wanted: Range<usize>, factor: bool) -> Self {
        let (mut runs, mut terms, mut first) = (Vec::new(), Vec::new(), 0);
        for block in &problem.blocks {
            let before = |matrix| block.entries.partition_point(|e| (e.matrix as usize) < matrix);
            let entries = &block.entries[before(wanted.start)..before(wanted.end)];
            let mut adopt = |mut term: RankOne| {
                term.indices.iter_mut().for_each(|index| *index += first);
                memory::push(&mut terms, term);
            };
            let given = block.terms.iter().filter(|term| wanted.contains(&(term.matrix as usize)));
            given.cloned().for_each(&mut adopt);
            let (mut start, mut at) = (0, 0);
            while let Some(far) = entries.get(at + LEAST_FACTORED / 2).filter(|_| factor) {
                // Strides of half the least size cannot step over a large matrix.
                if far.matrix != entries[at].matrix {
                    at += LEAST_FACTORED / 2;
                    continue;
                }
                let span = entries.partition_point(|e| e.matrix < far.matrix)
                    ..entries.partition_point(|e| e.matrix <= far.matrix);
                at = span.end;
                // A matrix may go on below its dense part, as with a slack variable.
                let support =
                    entries[span.clone()].partition_point(|e| e.row == entries[span.start].row);
                let span = span.start..span.end.min(span.start + support * (support + 1) / 2);
                if let Some(term) = rank_one::recognise(&entries[span.clone()])
                    .filter(|_| span.len() >= LEAST_FACTORED)
                {
                    adopt(term);
                    memory::push(&mut runs, (&entries[start..span.start], first));
                    start = span.end;
                }
            }
            memory::push(&mut runs, (&entries[start..], first));
            first += block.shape.size() as u32;
        }
        Self { runs, terms, rows: first as usize, matrices: problem.matrices() }
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> + Clone + '_ {
        self.runs.iter().flat_map(|&(entries, first)| {
            entries.iter().map(move |e| Entry {
                row: e.row + first,
                column: e.column + first,
                ..*e
            })
        })
    }
}
