//! The first factor, multipliers and penalty.

use super::lagrangian::Lagrangian;
use super::penalty::{Goal, Penalty};
use super::rank::Ranks;
use crate::linalg::aligned::Aligned;
use crate::linalg::random::Random;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};
use crate::methods::lowrank::operator::{Layout, Scaled};
use crate::model::{BlockValue, Point, Result, Settings};

/// Vectors of the factor's size that every phase holds at once.
const LEAST_FACTORS: f64 = 10.0;

pub fn state<'a>(
    scaled: &'a Scaled,
    team: &'a Team,
    settings: &Settings,
    ranks: &Ranks,
    warm: Option<&Point>,
) -> Result<Lagrangian<'a>> {
    let sides = &scaled.operator.sides;
    let rank = |k: usize| match warm.map(|point| &point.x[k]) {
        Some(BlockValue::Factor(factor)) => factor.rank.max(1),
        _ => ranks.first(k, sides[k].rows, settings.times_log_rank),
    };
    let layout = Layout::new(sides, |k| ranks.padded(rank(k), sides[k].rows).max(rank(k)));
    memory::admit(LEAST_FACTORS * size_of::<f64>() as f64 * layout.len as f64);
    let (factor, y) = match warm {
        Some(point) => scaled.scale(point, &layout),
        None => (random_factor(&layout, settings.seed), memory::zeros(scaled.rhs.len())),
    };
    let penalty = Penalty::new(scaled, team, Goal::Optimum, first_penalty(scaled, settings), y);
    let mut state = Lagrangian::new(scaled, team, penalty);
    state.set_factor(layout, factor)?;
    // A cold start is stretched until ‖A(X)‖ is that of b, which is 1.
    let stretch = 2.0 / team.norm(&state.q1);
    if warm.is_none() && stretch.is_normal() {
        state.stretch(stretch)?;
    }
    Ok(state)
}

fn first_penalty(scaled: &Scaled, settings: &Settings) -> f64 {
    if settings.initial_rho > 0.0 {
        return settings.initial_rho * scaled.penalty_unit;
    }
    // With b and C of unit norm, this weighs feasibility and the objective alike.
    1.0
}

/// Random rows of about equal length, with a trace of about 1.
fn random_factor(layout: &Layout, seed: u64) -> Aligned {
    let (mut factor, mut random) = (Aligned::zeros(layout.len), Random::new(seed));
    for panel in &layout.panels {
        let entry = (3.0 / panel.rank as f64).sqrt();
        for row in factor[panel.span()].chunks_exact_mut(panel.stride) {
            if panel.is_scalar() {
                row[0] = 1.0 + 0.1 * random.signed();
            } else {
                row[..panel.rank].fill_with(|| entry * random.signed());
            }
        }
    }
    vector::scale(vector::norm(&factor).recip(), &mut factor);
    factor
}
