//! The first factor and multipliers.

use super::lagrangian::{Goal, Lagrangian};
use super::operator::{Cone, Layout, Scaled};
use super::rank::Ranks;
use crate::linalg::aligned::Aligned;
use crate::linalg::random::Random;
use crate::linalg::{memory, vector};
use crate::methods::Session;
use crate::model::{BlockValue, Point, Result};

/// Vectors of the factor's size that every phase holds at once.
const LEAST_FACTORS: f64 = 10.0;

/// The state at `point`, or at a random factor, with this penalty.
pub fn state<'r, 'a: 'r>(
    scaled: &'r Scaled,
    ranks: &Ranks,
    point: Option<&Point>,
    rho: f64,
    session: &dyn Session<'a>,
) -> Result<Lagrangian<'r>> {
    let sides = &scaled.operator.sides;
    let layout = Layout::new(sides, |k| match point.map(|point| &point.x[k]) {
        Some(BlockValue::Factor(r)) => ranks.padded(r.rank.max(1), r.rows).max(r.rank),
        _ => ranks.first(k, sides[k].rows.max(1), session.schedule()),
    });
    memory::admit(LEAST_FACTORS * size_of::<f64>() as f64 * layout.len as f64);
    let (factor, y) = match point {
        Some(point) => scaled.scale(point, &layout),
        None => (random_factor(&layout, session.settings().seed), memory::zeros(scaled.rhs.len())),
    };
    let mut state = Lagrangian::new(scaled, session.team(), Goal::Optimum, rho, y);
    state.set_factor(layout, factor)?;
    if point.is_none() {
        state.normalise()?;
    }
    Ok(state)
}

/// Random rows of about equal length, with a trace of about 1.
fn random_factor(layout: &Layout, seed: u64) -> Aligned {
    let (mut factor, mut random) = (Aligned::zeros(layout.len), Random::new(seed));
    for panel in &layout.panels {
        let (own, entry) = (&mut factor[panel.span()], (3.0 / panel.rank as f64).sqrt());
        if panel.is_matrix() {
            let rows = own.chunks_exact_mut(panel.stride);
            rows.for_each(|row| row[..panel.rank].fill_with(|| entry * random.signed()));
        } else {
            // Well inside the cone.
            let x = (0..panel.rows).map(|j| match panel.cone == Cone::Nonnegative || j == 0 {
                true => 1.0 + 0.2 * random.signed(),
                false => 0.2 * random.signed() / (panel.rows as f64).sqrt(),
            });
            panel.cone.root(&memory::collect(x), own);
        }
    }
    vector::scale(vector::norm(&factor).recip(), &mut factor);
    factor
}
