//! The search for a proof of infeasibility, as a least-squares problem on the factor.

use super::lagrangian::Lagrangian;
use super::penalty::{Goal, Penalty};
use super::rank::Ranks;
use super::saddle::Search;
use super::subproblem::{Subproblem, Target};
use crate::linalg::aligned::Aligned;
use crate::linalg::random::Random;
use crate::linalg::{memory, vector};
use crate::methods::{Session, Step};
use crate::model::Status;

/// Minimisations in one search, each to a hundredth of its first gradient.
const ROUNDS: usize = 30;
const REDUCTION: f64 = 1e-2;
const PAIRS: usize = 6;
/// A ray goes to the certificate once its own measures are this good.
const PROMISING: f64 = 1e-7;
/// A scaled residual this small is rounding: the least-squares problem has been solved exactly.
const EXACT: f64 = 1e-13;

/// Searches from the factor of `from` for about `steps` steps. A proof ends the solve.
pub fn search(
    from: &Lagrangian,
    goal: Goal,
    ranks: &Ranks,
    steps: usize,
    session: &mut dyn Session,
) -> Step<()> {
    let (scaled, team) = (from.scaled, from.team);
    let penalty = Penalty::new(scaled, team, goal, 1.0, memory::zeros(scaled.rhs.len()));
    let mut state = Lagrangian::new(scaled, team, penalty);
    let mut factor = Aligned::copied(&from.factor);
    let objective = team.dot(&from.cost_image, &from.factor);
    if goal == Goal::DualRay && objective < 0.0 {
        vector::scale((-objective).sqrt().recip(), &mut factor);
    }
    state.set_factor(from.layout.clone(), factor)?;

    let mut subproblem = Subproblem::new(session.settings(), PAIRS);
    let mut random = Random::new(session.settings().seed);
    let share = steps / 8;
    let target = Target {
        reduction: REDUCTION,
        floor: 0.0,
        enough: 0.0,
        steps: share / 2,
        newton_steps: share / 2,
    };
    let mut taken = 0;
    for _ in 0..ROUNDS {
        let outcome = subproblem.minimise(&mut state, target, session)?;
        taken += outcome.steps;
        let (residual, length) = (team.norm(&state.penalty.slopes), team.norm(&state.factor));
        let stationary = outcome.gradient * length.max(1.0) <= PROMISING * residual * residual;
        if goal == Goal::PrimalRay && stationary || goal == Goal::DualRay && residual <= PROMISING {
            let ray =
                scaled.unscale(&state.layout, &state.factor, &state.penalty.multipliers(), |_| {
                    usize::MAX
                });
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
            only_full: false,
        };
        let escaped = ranks.escape(&mut state, search, &mut random, session)?;
        if residual <= EXACT
            || taken >= steps
            || !residual.is_finite()
            || goal == Goal::DualRay && stationary && !escaped
        {
            break;
        }
    }
    Ok(())
}
