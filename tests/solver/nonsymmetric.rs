//! Planted problems with exponential, power and quadratic blocks.

use fastrand::Rng;
use lorads::{Block, Error, Method, PowerCone, Settings, Solver, Status};

use crate::checker::{check, solve};
use crate::families::Sdp;
use crate::planted::{STATUSES, disguised, plant_among};
use crate::{assert_near, using};

const SEEDS: u64 = 4;

fn power(weights: &[f64], size: usize) -> PowerCone {
    PowerCone::new(weights, size).unwrap()
}

/// Each new kind with its dual. The wide power cones have tails of 0, 1 and 3 entries.
fn kinds() -> Vec<[Block; 2]> {
    let wide = [3, 4, 6].map(|size| power(&[1.0, 2.0, 4.0], size));
    let powers =
        [power(&[0.3, 0.7], 3), power(&[1.0, 9.0], 5), power(&[1.0], 3)].into_iter().chain(wide);
    let others =
        [[Block::Exponential, Block::DualExponential], [Block::Quadratic(3), Block::Free(1)]];
    powers.map(|cone| [Block::Power(cone), Block::DualPower(cone)]).chain(others).collect()
}

fn every_way() -> impl Iterator<Item = Settings> {
    [Method::Auto, Method::Interior, Method::Splitting].into_iter().flat_map(|method| {
        [true, false].map(|presolve| {
            let mut settings = using(method);
            settings.presolve = presolve;
            settings
        })
    })
}

/// Only presolve makes a wide power cone fit for the interior-point method.
fn is_refused(block: Block, settings: &Settings) -> bool {
    let is_wide =
        matches!(block, Block::Power(cone) if (cone.size(), cone.exponents().len()) != (3, 2));
    is_wide && settings.method == Method::Interior && !settings.presolve
}

/// No claim may be wrong. `auto` may leave this share of its runs without one, and the methods on
/// their own a tenth more.
fn survey(unproved: f64, change: impl Fn(Sdp, u64) -> Sdp) {
    for settings in every_way() {
        let (way, mut open, mut runs) = ((settings.method, settings.presolve), Vec::new(), 0.0);
        for (k, kind) in (0..).zip(kinds()).filter(|(_, kind)| !is_refused(kind[0], &settings)) {
            for (status, seed) in
                STATUSES.into_iter().flat_map(|s| (0..SEEDS).map(move |n| (s, n + k * SEEDS)))
            {
                let (sdp, optimum) = plant_among(&[kind, kind].concat(), status, seed);
                let solution = solve(&change(sdp, seed), &settings);
                runs += 1.0;
                if !solution.status.is_proof() {
                    open.push((status, seed, solution.status));
                    continue;
                }
                assert_eq!(solution.status, status, "{way:?}, seed {seed}");
                if status == Status::Optimal {
                    assert_near(solution.primal_objective, optimum, 1e-3);
                }
            }
        }
        let share = unproved + if settings.method == Method::Auto { 0.0 } else { 0.1 };
        assert!(open.len() as f64 <= share * runs, "{way:?}: {open:?}");
    }
}

#[test]
fn as_planted() {
    survey(0.0, |sdp, _| sdp);
}

#[test]
fn in_mixed_units() {
    survey(0.1, |mut sdp, seed| {
        let mut rng = Rng::with_seed(seed);
        let unit = |block: &Block| match block {
            Block::Quadratic(_) => 1.0,
            _ => 10_f64.powi(rng.i32(-2..=2)),
        };
        let units: Vec<_> = sdp.blocks.iter().map(unit).collect();
        sdp.triplets.iter_mut().for_each(|t| t.value *= units[t.block]);
        disguised(&sdp, 1, 3.0, seed)
    });
}

#[test]
fn a_warm_start_is_taken_as_it_is_or_improved() {
    for (seed, kind) in (0..).zip(kinds()) {
        for settings in every_way() {
            let (mut sdp, _) = plant_among(&kind, Status::Optimal, seed);
            if is_refused(kind[0], &settings) {
                let refusal = lorads::solve(&sdp.problem(), &settings).unwrap_err().to_string();
                assert!(
                    refusal.contains("power cone") && refusal.contains("presolve"),
                    "{refusal}"
                );
                continue;
            }
            let (start, mut solver) = (solve(&sdp, &settings).point, Solver::new(sdp.problem()));
            assert_eq!(solver.solve(&settings, Some(&start), &mut ()).unwrap().iterations(), 0);
            sdp.rhs.iter_mut().for_each(|b| *b *= 1.05);
            solver.set_rhs(&sdp.rhs).unwrap();
            let solution = solver.solve(&settings, Some(&start), &mut ()).unwrap();
            assert_eq!(solution.status, Status::Optimal, "{kind:?}, {:?}", settings.method);
            check(&sdp, &solution, settings.tolerance);
        }
    }
}

/// x₀ ≥ exp(x₂), at the cost ±xⱼ.
fn exponential(j: usize, cost: f64) -> Sdp {
    let mut sdp = Sdp::new(&[Block::Exponential]);
    let one = sdp.constrain(1.0);
    sdp.add(one, (0, 1, 1), 1.0);
    sdp.add(0, (0, j, j), cost);
    sdp
}

#[test]
fn an_optimum_that_is_not_attained_gets_no_false_claim() {
    for mut settings in every_way() {
        settings.set_text("timeSecLimit", "5").unwrap();
        // The least exp(x) is 0.
        let least = solve(&exponential(0, 1.0), &settings);
        if least.status.is_proof() {
            assert_eq!(least.status, Status::Optimal);
            assert_near(least.primal_objective, 0.0, 1e-4);
        }
        // log(x) has no bound, although no ray shows it.
        let status = solve(&exponential(2, -1.0), &settings).status;
        assert!(status == Status::DualInfeasible || !status.is_proof(), "{status:?}");
    }
}

#[test]
fn a_low_rank_method_names_the_block_that_it_cannot_take() {
    for block in kinds().into_iter().flatten().filter(|&block| block != Block::Free(1)) {
        let problem = plant_among(&[block], Status::Optimal, 1).0.problem();
        for method in [Method::LowRank, Method::Paper, Method::Alm, Method::Admm] {
            match lorads::solve(&problem, &using(method)) {
                Err(Error::Unsupported(text)) => assert!(text.contains(block.kind()), "{text}"),
                // These are a nonnegative and a second-order cone.
                Ok(_)
                    if [power(&[1.0, 2.0, 4.0], 3), power(&[1.0], 3)].iter().any(|&cone| {
                        [Block::Power(cone), Block::DualPower(cone)].contains(&block)
                    }) => {}
                other => panic!("{block:?}, {method:?}: {:?}", other.map(|s| s.status)),
            }
        }
    }
}
