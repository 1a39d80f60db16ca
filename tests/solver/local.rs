//! A large number beside a tiny problem, tied to it or not, changes no claim of any method.

use fastrand::Rng;
use lorads::{Block, Method, Settings, Status};

use crate::checker::solve;
use crate::families::{Sdp, upper_triangle};
use crate::planted::METHODS;
use crate::using;

const SEEDS: u64 = 40;

/// A few small blocks and sparse equations of small whole numbers, and one entry of X.
fn tiny(seed: u64) -> (Sdp, (usize, usize, usize)) {
    let mut rng = Rng::with_seed(seed);
    let kinds = [
        Block::Free,
        Block::Diagonal,
        |n| Block::SecondOrder(n + 1),
        |n| Block::Semidefinite(n + 1),
    ];
    let blocks: Vec<_> =
        (0..rng.usize(1..4)).map(|_| kinds[rng.usize(..4)](rng.usize(1..3))).collect();
    let mut places = Vec::new();
    for (k, block) in blocks.iter().enumerate() {
        let own = upper_triangle(block.size()).filter(|(i, j)| i == j || block.is_semidefinite());
        places.extend(own.map(|(i, j)| (k, i, j)));
    }
    let mut sdp = Sdp::new(&blocks);
    sdp.rhs = (0..rng.usize(1..5)).map(|_| [0.0, 0.0, 1.0, -1.0][rng.usize(..4)]).collect();
    for matrix in 0..=sdp.rhs.len() {
        rng.shuffle(&mut places);
        for &place in places.iter().take(rng.usize(1..4)) {
            sdp.add(matrix, place, [1.0, -1.0, 2.0][rng.usize(..3)]);
        }
    }
    (sdp, places[0])
}

/// The problem beside a constant, a cost or a bound of this `size`, and what that adds to the optimum.
fn in_company(sdp: &Sdp, entry: (usize, usize, usize), kind: u64, size: f64) -> (Sdp, f64) {
    let (mut sdp, k) = (sdp.clone(), sdp.blocks.len());
    sdp.blocks.extend([Block::Diagonal(2), Block::Free(1)]);
    let (t, slack, s) = ((k, 0, 0), (k, 1, 1), (k + 1, 0, 0));
    let is_cost = kind % 3 == 1;
    let first = sdp.constrain(if is_cost { 1.0 } else { size });
    sdp.add(first, t, 1.0);
    match kind % 3 {
        0 => {}
        1 => sdp.add(0, t, size),
        _ => sdp.add(first, slack, 1.0),
    }
    if kind >= 3 {
        let tie = sdp.constrain(0.0);
        [(s, -1.0), (entry, 1.0), (t, 1.0)]
            .into_iter()
            .for_each(|(place, a)| sdp.add(tie, place, a));
    }
    (sdp, if is_cost { size } else { 0.0 })
}

/// The status and the optimum, if two methods at two tolerances agree, as they do on a well-posed problem.
fn truth(sdp: &Sdp) -> Option<(Status, f64)> {
    let mut strict = using(Method::Interior);
    strict.tolerance = 1e-9;
    let [one, other] = [strict, using(Method::Splitting)].map(|settings| solve(sdp, &settings));
    let is_bounded = one.point.y.iter().all(|y| y.abs() < 1e3)
        && one.point.x.iter().all(|x| x.entry(0, 0) < 1e3);
    let agrees = one.status.is_proof() && one.status == other.status && is_bounded;
    agrees.then_some((one.status, one.primal_objective))
}

/// The share of the runs that end with a proof. No claim may be false.
fn proved(settings: &Settings) -> f64 {
    let (mut runs, mut proofs) = (0, 0);
    for seed in 0..SEEDS {
        let (sdp, entry) = tiny(seed);
        let Some((status, optimum)) = truth(&sdp) else { continue };
        for (kind, size) in
            (0..6).map(|kind| (kind, if (seed + kind).is_multiple_of(2) { 1e5 } else { 1e8 }))
        {
            let (sdp, added) = in_company(&sdp, entry, kind, size);
            let found = solve(&sdp, settings);
            let case =
                format!("{:?}, seed {seed}, company {kind}: {:?}", settings.method, found.status);
            (runs, proofs) = (runs + 1, proofs + u32::from(found.status.is_proof()));
            // A problem may be infeasible on both sides, and the checker has confirmed either ray.
            let is_optimal = found.status == Status::Optimal;
            assert!(
                !found.status.is_proof() || is_optimal == (status == Status::Optimal),
                "{case}"
            );
            let miss = (found.primal_objective - optimum - added).abs();
            assert!(!is_optimal || miss <= 1e-2 + 1e-4 * added, "{case} misses by {miss}");
        }
    }
    f64::from(proofs) / f64::from(runs)
}

#[test]
fn auto_proves_what_it_proves_alone() {
    assert_eq!(proved(&Settings::default()), 1.0);
}

#[test]
fn no_method_changes_its_claim() {
    for (method, presolve) in METHODS.into_iter().flat_map(|m| [(m, true), (m, false)]) {
        let mut settings = using(method);
        settings.presolve = presolve;
        let share = proved(&settings);
        assert!(share > 0.9, "{method:?} proves only {share}");
    }
}

#[test]
fn a_small_optimum_gets_digits_of_its_own() {
    // Minimise X₀₀ with X₀₁ = 1e-5 and X₁₁ = 1.
    let mut sdp = Sdp::new(&[Block::Semidefinite(2)]);
    sdp.add(0, (0, 0, 0), 1.0);
    for (place, b) in [((0, 0, 1), 2e-5), ((0, 1, 1), 1.0)] {
        let matrix = sdp.constrain(b);
        sdp.add(matrix, place, 1.0);
    }
    let solution = solve(&sdp, &Settings::default());
    assert!(
        (solution.primal_objective / 1e-10 - 1.0).abs() < 1e-2,
        "{}",
        solution.primal_objective
    );
    assert_eq!(lorads::report::warning(&solution), None);
}

#[test]
fn splitting_proves_that_an_empty_row_is_contradicted() {
    let mut sdp = Sdp::new(&[Block::Diagonal(1)]);
    sdp.constrain(1.0);
    assert_eq!(solve(&sdp, &using(Method::Splitting)).status, Status::PrimalInfeasible);
}
