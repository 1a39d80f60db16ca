//! The answer does not depend on the units in which a problem is written, or on idle bounds.

use fastrand::Rng;
use lorads::{Block, Method, Status};

use crate::checker::solve;
use crate::families::Sdp;
use crate::planted::{STATUSES, plant, plant_with_cones};
use crate::{assert_near, using};

const SEEDS: u64 = 12;

/// Appends a block of one variable with these (matrix, value).
fn add_variable(sdp: &mut Sdp, entries: &[(usize, f64)]) {
    let block = sdp.blocks.len();
    sdp.blocks.push(Block::Diagonal(1));
    entries.iter().for_each(|&(matrix, value)| sdp.add(matrix, (block, 0, 0), value));
}

fn power(rng: &mut Rng, decades: std::ops::RangeInclusive<i32>) -> f64 {
    10_f64.powi(rng.i32(decades))
}

/// A planted problem with inequalities, idle bounds and wild units, and its optimum.
fn distorted(status: Status, seed: u64) -> (Sdp, f64) {
    let (mut sdp, optimum) =
        if seed.is_multiple_of(2) { plant } else { plant_with_cones }(status, seed);
    let (mut rng, m, blocks) = (Rng::with_seed(seed), sdp.rhs.len(), sdp.blocks.len());
    // An equation may open to the side that its multiplier does not push against.
    let y = solve(&sdp, &using(Method::Interior)).point.y;
    for i in (0..m).step_by(2).filter(|&i| y[i].abs() > 1e-2) {
        add_variable(&mut sdp, &[(i + 1, -y[i].signum())]);
    }
    for block in (0..blocks).filter(|_| status != Status::DualInfeasible) {
        let bound = sdp.constrain(power(&mut rng, 4..=10));
        sdp.add(bound, (block, 0, 0), 1.0);
        add_variable(&mut sdp, &[(bound, 1.0)]);
    }
    let slacks = blocks..sdp.blocks.len();
    if status != Status::PrimalInfeasible {
        add_variable(&mut sdp, &[(0, power(&mut rng, 4..=10)), (rng.usize(1..=m), 1.0)]);
    }

    // A ray of X must meet ‖A(X)‖ ≤ 1e-6·|p| as the rows stand, which rounding bars in huge ones.
    let most = if status == Status::DualInfeasible { 4 } else { 10 };
    let rows: Vec<_> = sdp.rhs.iter().map(|_| (power(&mut rng, -10..=most), rng.bool())).collect();
    let mut lengths = |block: &Block| match *block {
        Block::SecondOrder(n) => vec![power(&mut rng, -2..=2); n],
        _ => (0..block.size()).map(|_| power(&mut rng, -2..=2)).collect(),
    };
    let lengths: Vec<_> = sdp.blocks.iter().map(&mut lengths).collect();
    sdp.rhs.iter_mut().zip(&rows).for_each(|(b, (scale, _))| *b *= scale);
    for t in &mut sdp.triplets {
        let (scale, with_slack) = if t.matrix == 0 { (1.0, true) } else { rows[t.matrix - 1] };
        if with_slack || !slacks.contains(&t.block) {
            t.value *= scale * lengths[t.block][t.row] * lengths[t.block][t.column];
        }
    }
    (sdp, optimum)
}

/// The runs that end without a proof. No claim may be false.
fn unproved(method: Method, presolve: bool) -> Vec<(Status, u64, Status)> {
    let (mut settings, mut open) = (using(method), Vec::new());
    settings.presolve = presolve;
    if method != Method::Auto {
        settings.time_limit = 0.3;
    }
    for (status, seed) in STATUSES.into_iter().flat_map(|s| (0..SEEDS).map(move |seed| (s, seed))) {
        let (sdp, optimum) = distorted(status, seed);
        let solution = solve(&sdp, &settings);
        if !solution.status.is_proof() {
            open.push((status, seed, solution.status));
            continue;
        }
        assert_eq!(solution.status, status, "{method:?}, seed {seed}");
        if status == Status::Optimal {
            assert_near(solution.primal_objective, optimum, 1e-3);
        }
    }
    open
}

#[test]
fn auto_gives_the_same_answer_in_all_units() {
    assert_eq!(unproved(Method::Auto, true), []);
    assert_eq!(unproved(Method::Auto, false), []);
}

#[test]
fn no_method_makes_a_false_claim() {
    for method in [Method::LowRank, Method::Interior, Method::Splitting, Method::Paper] {
        let open = unproved(method, true);
        assert!(open.len() < STATUSES.len() * SEEDS as usize, "{method:?} proved nothing");
    }
}
