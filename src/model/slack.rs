//! The variables that only turn an equation into an inequality.

use super::{Block, Problem};
use crate::linalg::memory;
use crate::linalg::processes::Processes;

/// A nonnegative variable that has no cost and stands in one constraint alone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Slack {
    /// Counted from 0. The rest of it is at most b if `coefficient` is positive, else at least b.
    pub constraint: u32,
    pub block: u32,
    pub index: u32,
    pub coefficient: f64,
}

impl Problem {
    /// The slacks, by constraint. Where a constraint has several candidates, its last one counts.
    pub(crate) fn slacks(&self) -> Vec<Slack> {
        self.share()
            .map_or_else(|| self.slacks_among(&Processes::default()), |s| memory::copied(&s.slacks))
    }

    /// The same where the `copies` have further constraints on these variables.
    pub(super) fn slacks_among(&self, copies: &Processes) -> Vec<Slack> {
        let mut slacks = Vec::new();
        for (block, data) in (0..).zip(&self.blocks) {
            if !matches!(data.shape, Block::Diagonal(_) | Block::Semidefinite(1))
                || !data.terms.is_empty()
            {
                continue;
            }
            let mut uses = memory::filled(data.shape.size(), 0_u32);
            data.entries.iter().for_each(|entry| uses[entry.row as usize] += 1);
            copies.reduce(&mut uses, u32::saturating_add);
            for entry in data.split_cost().1 {
                if uses[entry.row as usize] == 1 && entry.matrix as usize <= self.rhs.len() {
                    let (constraint, index) = (entry.matrix - 1, entry.row);
                    memory::push(
                        &mut slacks,
                        Slack { constraint, block, index, coefficient: entry.value },
                    );
                }
            }
        }
        slacks.reverse();
        slacks.sort_by_key(|slack| slack.constraint);
        slacks.dedup_by_key(|slack| slack.constraint);
        slacks
    }
}
