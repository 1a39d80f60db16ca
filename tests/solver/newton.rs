//! Newton steps on the factor, on the sparse and ill-conditioned problems that are left to them.

use fastrand::Rng;
use lorads::{
    Block, BlockValue, Method, Observer, Phase, Point, Settings, Solution, Solver, Status,
};

use crate::checker::{check, optimum};
use crate::families::{Sdp, normal};
use crate::planted::disguised;
use crate::{assert_near, using};

const POSES: usize = 60;

/// The notes of the log.
#[derive(Default)]
struct Notes(Vec<String>);

impl Observer for Notes {
    fn note(&mut self, text: &str) {
        self.0.push(text.into());
    }
}

fn run_with(sdp: &Sdp, start: Option<&Point>, settings: &Settings) -> (Solution, Vec<String>) {
    let mut notes = Notes::default();
    let solution = Solver::new(sdp.problem()).solve(settings, start, &mut notes).unwrap();
    check(sdp, &solution, settings.tolerance);
    (solution, notes.0)
}

/// Also tells of each turn whether it was Newton's.
fn run(sdp: &Sdp, start: Option<&Point>) -> (Solution, Vec<bool>) {
    let (solution, notes) = run_with(sdp, start, &using(Method::LowRank));
    let turns = notes.iter().filter(|note| note.ends_with(" method"));
    (solution, turns.map(|name| name.contains("Newton")).collect())
}

/// A checked optimum that Newton's method found, and that the interior-point method agrees with.
#[track_caller]
fn by_newton(sdp: &Sdp) -> Solution {
    let (solution, turns) = run(sdp, None);
    assert_eq!((solution.status, turns.last()), (Status::Optimal, Some(&true)), "{turns:?}");
    assert_near(solution.primal_objective, optimum(sdp, &using(Method::Interior)), 1e-4);
    solution
}

fn rank(solution: &Solution) -> usize {
    let BlockValue::Factor(factor) = &solution.point.x[0] else { panic!("not a factor") };
    factor.rank()
}

/// Adds the square of a combination of the first block's rows to a matrix.
fn add_square(sdp: &mut Sdp, matrix: usize, weight: f64, terms: &[(usize, f64)]) {
    for &(j, a) in terms {
        for &(k, b) in terms.iter().filter(|&&(k, _)| j <= k) {
            sdp.add(matrix, (0, j, k), weight * a * b);
        }
    }
}

/// Laps of a robot in the plane, with loop closures between them and this noise in each angle.
/// Pose i has the rows 2i and 2i + 1 for its rotation, and but for the first, one for its place.
fn pose_chain(noise: f64, seed: u64) -> Sdp {
    let (mut rng, lap) = (Rng::with_seed(seed), POSES / 4);
    let mut sdp = Sdp::new(&[Block::Semidefinite(3 * POSES - 1)]);
    let angle = |i: usize| std::f64::consts::TAU * i as f64 / lap as f64;
    let closures = (lap..POSES).step_by(2).map(|j| (j - lap, j));
    for (i, j) in (1..POSES).map(|j| (j - 1, j)).chain(closures) {
        let turn = angle(j) - angle(i);
        let (sin, cos) = (turn + noise * normal(&mut rng)).sin_cos();
        add_square(&mut sdp, 0, 100.0, &[(2 * j, -1.0), (2 * i, cos), (2 * i + 1, sin)]);
        add_square(&mut sdp, 0, 100.0, &[(2 * j + 1, -1.0), (2 * i, -sin), (2 * i + 1, cos)]);
        let [ahead, left] =
            [turn.sin(), 1.0 - turn.cos()].map(|x| 5.0 * x + 0.1 * normal(&mut rng));
        let mut terms = vec![(place(j), -1.0), (2 * i, ahead), (2 * i + 1, left)];
        terms.extend((i > 0).then_some((place(i), 1.0)));
        add_square(&mut sdp, 0, 100.0, &terms);
    }
    for i in 0..POSES {
        for (j, k, value) in [(0, 0, 1.0), (0, 1, 0.0), (1, 1, 1.0)] {
            let row = sdp.constrain(value);
            sdp.add(row, (0, 2 * i + j, 2 * i + k), 1.0);
        }
    }
    sdp
}

fn place(pose: usize) -> usize {
    2 * POSES + pose - 1
}

#[test]
fn a_pose_chain_is_solved_at_the_rank_of_its_space() {
    let sdp = pose_chain(0.02, 1);
    let solution = by_newton(&sdp);
    assert_eq!(rank(&solution), 2);
    assert!(solution.phases.iter().any(|totals| totals.phase == Phase::Alm));
    let shuffled = by_newton(&disguised(&sdp, 0, 1.0, 2));
    assert_near(shuffled.primal_objective, solution.primal_objective, 1e-4);
}

#[test]
fn a_limit_that_is_never_reached_changes_nothing() {
    let (sdp, mut settings) = (pose_chain(0.02, 1), using(Method::LowRank));
    let plain = by_newton(&sdp).point;
    for (limit, value) in [("maxALMIter", 1e3), ("maxADMMIter", 10_001.0), ("rhoCellingALM", 1e20)]
    {
        settings.set(limit, value).unwrap();
        assert!(run_with(&sdp, None, &settings).0.point == plain, "{limit}");
    }
}

#[test]
fn the_log_says_which_setting_rules_the_steps_out() {
    let mut settings = using(Method::LowRank);
    (settings.times_log_rank, settings.max_alm_iterations) = (3.0, 1);
    let notes = run_with(&pose_chain(0.02, 1), None, &settings).1;
    let about_newton: Vec<_> = notes.iter().filter(|note| note.contains("Newton")).collect();
    assert!(matches!(about_newton[..], [note] if note.contains("timesLogRank")), "{notes:?}");
}

#[test]
fn the_rank_grows_where_the_relaxation_is_not_tight() {
    assert!(rank(&by_newton(&pose_chain(0.6, 3))) > 2);
}

#[test]
fn inequalities_and_scalar_variables() {
    // Each of some poses lies within 3 of the first, or pays for the excess.
    let (mut sdp, count) = (pose_chain(0.02, 4), 6);
    let free = by_newton(&sdp).primal_objective;
    sdp.blocks.push(Block::Diagonal(2 * count));
    for (k, pose) in [1, 7, 15, 22, 30, 37].into_iter().enumerate() {
        let row = sdp.constrain(9.0);
        sdp.add(row, (0, place(pose), place(pose)), 1.0);
        sdp.add(row, (1, k, k), 1.0);
        sdp.add(row, (1, count + k, count + k), -1.0);
        sdp.add(0, (1, count + k, count + k), 0.1);
    }
    assert!(by_newton(&sdp).primal_objective > free + 1.0);
}

#[test]
fn a_dense_row_and_a_dense_term() {
    let mut sdp = pose_chain(0.02, 5);
    let trace = by_newton(&sdp).point.x[0].clone();
    let trace: f64 = (0..3 * POSES - 1).map(|j| trace.entry(j, j)).sum();
    let row = sdp.constrain(0.99 * trace);
    (0..3 * POSES - 1).for_each(|j| sdp.add(row, (0, j, j), 1.0));
    by_newton(&sdp);

    let mut sdp = pose_chain(0.02, 5);
    let rotations: Vec<_> = (0..2 * POSES).map(|j| (j, 1.0)).collect();
    let row = sdp.constrain(1.0);
    add_square(&mut sdp, row, 1.0, &rotations);
    by_newton(&sdp);
}

#[test]
fn two_blocks() {
    let (mut sdp, other) = (pose_chain(0.02, 6), pose_chain(0.05, 7));
    let first = sdp.rhs.len();
    sdp.blocks.extend(&other.blocks);
    sdp.rhs.extend(&other.rhs);
    for t in other.triplets {
        sdp.add(if t.matrix == 0 { 0 } else { first + t.matrix }, (1, t.row, t.column), t.value);
    }
    by_newton(&sdp);
}

#[test]
fn a_warm_start_is_taken_up() {
    let mut sdp = pose_chain(0.6, 3);
    let start = by_newton(&sdp).point;
    sdp.rhs.iter_mut().for_each(|b| *b *= 1.001);
    let ((warm, turns), (cold, _)) = (run(&sdp, Some(&start)), run(&sdp, None));
    assert_eq!((warm.status, turns.last()), (Status::Optimal, Some(&true)));
    assert!(warm.iterations() < cold.iterations(), "{} {}", warm.iterations(), cold.iterations());
}

#[test]
fn an_infeasible_chain_gets_no_false_claim() {
    // Two rows of length 1 cannot have an inner product of 1.5.
    let mut sdp = pose_chain(0.02, 8);
    let row = sdp.constrain(3.0);
    sdp.add(row, (0, 0, 2), 1.0);
    let (solution, turns) = run(&sdp, None);
    assert!(turns.contains(&true));
    assert_eq!(solution.status, Status::PrimalInfeasible);
}
