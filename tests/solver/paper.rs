//! The paper's method and its ADMM, under the paper's own stopping rule.

use lorads::{Method, Status};

use crate::checker::{optimum, solve};
use crate::families::{Graph, completion};
use crate::{assert_near, using};

#[test]
fn the_first_feasible_point_is_near_the_optimum() {
    let problems = [
        Graph::random(400, 1000, 1).max_cut(),
        Graph::random(100, 400, 2).bisection(),
        Graph::random(100, 500, 3).theta(),
        completion(300, 2, 4),
    ];
    for sdp in problems {
        let wanted = optimum(&sdp, &using(Method::LowRank));
        for method in [Method::Paper, Method::Admm] {
            let mut settings = using(method);
            settings.restart_level = 0;
            let solution = solve(&sdp, &settings);
            assert!(
                matches!(solution.status, Status::Optimal | Status::PrimalFeasible),
                "{method:?}"
            );
            assert_near(solution.primal_objective, wanted, 1e-3);
        }
    }
}

#[test]
fn the_admm_alone_grows_a_rank_that_is_too_low() {
    let (sdp, mut settings) = (Graph::random(60, 400, 1).theta(), using(Method::Admm));
    settings.times_log_rank = 0.5;
    assert_near(optimum(&sdp, &settings), optimum(&sdp, &using(Method::Interior)), 1e-4);
}
