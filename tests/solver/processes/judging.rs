//! The certificate across processes passes and refuses the same points as that of one process.

use super::*;

/// Stops a solve before its first step, so that only its start is judged.
struct AtOnce;

impl Observer for AtOnce {
    fn progress(&mut self, _: &lorads::Progress) -> std::ops::ControlFlow<()> {
        std::ops::ControlFlow::Break(())
    }
}

#[track_caller]
fn expect(job: &Job, point: &Point, method: Method, is_optimal: bool) {
    let mut settings = using(method);
    settings.presolve = false;
    let alone = Solver::new(job.sdp.problem()).solve(&settings, Some(point), &mut AtOnce).unwrap();
    for count in [2, 3] {
        let shared = job.run((count, &settings), Some(point), |_| AtOnce);
        let passes =
            |solution: &Solution| solution.status == Status::Optimal && solution.point == *point;
        assert_eq!([passes(&alone), passes(&shared)], [is_optimal; 2], "{count} processes");
        assert_eq!(objection(&shared), objection(&alone));
    }
}

fn solved(job: &Job) -> Point {
    let mut settings = using(Method::LowRank);
    settings.tolerance = 1e-8;
    lorads::solve(&job.sdp.problem(), &settings).unwrap().point
}

#[test]
fn a_negative_eigenvalue_is_found_wherever_it_lies() {
    let job = Job::new(Graph::random(300, 900, 1).max_cut());
    let optimum = solved(&job);
    expect(&job, &optimum, Method::Auto, true);
    // Both objectives stay as they are, and so does the positive diagonal of S.
    for (lowered, raised) in [(0, 299), (299, 0), (150, 151)] {
        let mut point = optimum.clone();
        (point.y[lowered], point.y[raised]) = (point.y[lowered] - 0.02, point.y[raised] + 0.02);
        expect(&job, &point, Method::Auto, false);
        expect(&job, &point, Method::Alm, false);
    }
}

#[test]
fn entries_between_two_processes_count() {
    // Without the edges between its halves, this graph would have X = I and S = 0 as an optimum.
    let edges = (0..24).map(|i| (i, 47 - i, 1.0)).collect();
    let job = Job::new(Graph { nodes: 48, edges }.max_cut());
    let identity = (0..48 * 48).map(|at| f64::from(at % 49 == 0)).collect();
    let x = lorads::BlockValue::Factor(lorads::Factor::new(48, 48, identity).unwrap());
    expect(&job, &Point { x: vec![x], y: vec![-0.25; 48] }, Method::Auto, false);
}

#[test]
fn a_large_block_is_tested_by_lanczos_on_the_sum_of_all_constraints() {
    // The least trace with Xᵢⱼ = 1 on a matching is at X = 11ᵀ. Each entry is asked for twice.
    const PAIRS: usize = 1300;
    let mut sdp = Sdp::new(&[lorads::Block::Semidefinite(2 * PAIRS)]);
    (0..2 * PAIRS).for_each(|i| sdp.add(0, (0, i, i), 1.0));
    for (k, size) in [1.0, 2.0].into_iter().flat_map(|size| (0..PAIRS).map(move |k| (k, size))) {
        let row = sdp.constrain(2.0 * size);
        sdp.add(row, (0, k, PAIRS + k), size);
    }
    let (job, ones) = (Job::new(sdp), lorads::Factor::new(2 * PAIRS, 1, vec![1.0; 2 * PAIRS]));
    let y = [vec![-99.0; PAIRS], vec![50.0; PAIRS]].concat();
    let mut point = Point { x: vec![lorads::BlockValue::Factor(ones.unwrap())], y };
    expect(&job, &point, Method::Alm, true);
    (point.y[3], point.y[2 * PAIRS - 1]) = (-99.0 + 2e-4, 50.0 - 1e-4);
    expect(&job, &point, Method::Alm, false);
}

#[test]
fn a_small_constraint_of_the_last_process_is_weighed_in_its_own_units() {
    let mut job = Job::new(Graph::random(300, 900, 1).max_cut());
    let mut point = solved(&job);
    // Xᵢᵢ = 1 now misses by a thousandth, which the four errors do not show.
    job.sdp.triplets.iter_mut().filter(|t| t.matrix == 290).for_each(|t| t.value = 1e-7);
    (job.sdp.rhs[289], point.y[289]) = (1.001e-7, point.y[289] * 1e7);
    let job = Job::new(job.sdp);
    for method in [Method::Auto, Method::Alm] {
        let mut settings = using(method);
        settings.time_limit = 0.0;
        let shared = job.run((3, &settings), Some(&point), |_| ());
        assert!(objection(&shared).is_some_and(|text| text.contains("constraint 290 ")));
    }
}
