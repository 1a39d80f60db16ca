//! The search for a proof of infeasibility, as a least-squares problem on the factor.

use super::lagrangian::{Goal, Lagrangian};
use super::rank::Ranks;
use super::steps::lbfgs::{Stopping, Subproblem};
use super::steps::{Review, Search};
use crate::linalg::aligned::Aligned;
use crate::linalg::random::Random;
use crate::linalg::{memory, vector};
use crate::methods::Session;
use crate::model::{Status, Step};

/// Minimisations in one search, each to a hundredth of its first gradient.
const ROUNDS: usize = 30;
const REDUCTION: f64 = 1e-2;
/// A ray goes to the certificate once its own measures are this good.
const PROMISING: f64 = 1e-7;
/// A scaled residual this small is rounding: the least-squares problem has been solved exactly.
const EXACT: f64 = 1e-13;

/// Searches from the factor of `from` for about `steps` steps. A proof ends the solve.
pub fn search(
    from: &mut Lagrangian,
    goal: Goal,
    ranks: &Ranks,
    steps: usize,
    session: &mut dyn Session,
) -> Step<()> {
    let (scaled, team) = (from.scaled, from.team);
    let mut state = Lagrangian::new(scaled, team, goal, 1.0, memory::zeros(scaled.rhs.len()));
    let mut factor = Aligned::copied(&from.factor);
    let objective = from.cost();
    if goal == Goal::DualRay && objective < 0.0 {
        vector::scale((-objective).sqrt().recip(), &mut factor);
    }
    state.set_factor(from.layout.clone(), factor)?;

    let mut subproblem = Subproblem::new(session.settings(), session.schedule().lbfgs_pairs);
    let mut random = Random::new(session.settings().seed);
    let share = steps / 8;
    let stopping = Stopping {
        reduction: REDUCTION,
        floor: 0.0,
        enough: 0.0,
        steps: share / 2,
        newton_steps: share / 2,
    };
    let mut taken = 0;
    for _ in 0..ROUNDS {
        let outcome = subproblem.minimise(&mut state, stopping, session)?;
        taken += outcome.steps;
        let residual = scaled.operator.copies.norm(team.norm(state.penalty.slopes()));
        let length = team.norm(&state.factor);
        let stationary = outcome.gradient * length.max(1.0) <= PROMISING * residual * residual;
        if goal == Goal::PrimalRay && stationary || goal == Goal::DualRay && residual <= PROMISING {
            let y = state.penalty.multipliers();
            let mut ray = scaled.unscale(&state.layout, &state.factor, &y, |_| usize::MAX);
            scaled.fill_slacks(&mut ray, 0.0, team);
            let status = if goal == Goal::PrimalRay {
                Status::PrimalInfeasible
            } else {
                Status::DualInfeasible
            };
            session.submit_ray(ray, status)?;
        }
        let search = Search {
            depth: outcome.gradient / length.max(1.0),
            steps: share.min(100),
            is_thorough: true,
            only_full: false,
        };
        let escaped =
            ranks.escape(&mut state, search, None, &mut random, session)?.0 != Review::Passed;
        if residual <= EXACT
            || taken >= steps
            || !residual.is_finite()
            || goal == Goal::DualRay && stationary && !escaped
        {
            break;
        }
    }
    from.spent += state.spent;
    Ok(())
}
