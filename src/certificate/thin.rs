//! Second-order blocks of S whose head all but cancels against one other entry.
//!
//! A square u² ≤ t arrives as (t + 1, t − 1, 2u). Its cone reads p·q ≥ ‖rest‖² with p = s₀ + s₁ and
//! q = s₀ − s₁, and t cancels from q exactly. A miss that is tiny beside t can then be many times q,
//! and would void the constraint. So those two entries may miss only by a share of q's own terms.

use super::noise::Noise;
use super::slack::{Slack, SlackBlock};
use crate::linalg::memory;
use crate::model::{Block, Norms};

/// For each row of S, the size of the q that it takes part in. Empty without such a cone.
pub fn widths(slack: &Slack, noise: &Noise) -> Vec<f64> {
    let mut widths = Vec::new();
    let is_cone = |block: &SlackBlock| matches!(block.given.shape, Block::SecondOrder(2..));
    for block in slack.blocks().filter(is_cone) {
        if let Some((twin, width)) = of_cone(&block, noise) {
            if widths.is_empty() {
                widths = memory::filled(slack.terms.len(), f64::INFINITY);
            }
            (widths[block.first], widths[block.first + twin]) = (width, width);
        }
    }
    widths
}

/// The largest entry after the head, and the size of q. `None` if no constant keeps q from zero.
fn of_cone(block: &SlackBlock, noise: &Noise) -> Option<(usize, f64)> {
    let (slack, first) = (block.slack, block.first);
    let s = &slack.diagonal[block.rows()];
    let twin = (1..s.len()).max_by(|&j, &k| s[j].abs().total_cmp(&s[k].abs()))?;
    let in_q = |j: usize| f64::from(j == 0) - f64::from(j == twin) * s[twin].signum();
    let constant =
        |j: usize| if noise.is_cost(first + j) { 0.0 } else { slack.constants[first + j] };
    let rest = Norms::of((1..s.len()).filter(|&j| j != twin).map(|j| (constant(j), 1.0))).two;
    let least = (constant(0) + in_q(twin) * constant(twin)).abs() + rest / s[0].abs() * rest;
    let matrices = block.given.split_cost().1.chunk_by(|a, b| a.matrix == b.matrix);
    let terms = matrices.map(|own| {
        let coefficient: f64 = own.iter().map(|e| in_q(e.row as usize) * e.value).sum();
        (coefficient * block.weights[own[0].matrix as usize]).abs()
    });
    let [terms] = slack.problem.grid.copies.sums([terms.sum()]);
    (least > 0.0).then_some((twin, least + terms))
}
