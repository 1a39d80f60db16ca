//! Answers known from mathematics, by every method.

use std::f64::consts::PI;

use lorads::{Block, Method, Status};

use crate::checker::{optimum, solve};
use crate::families::{Graph, Sdp};
use crate::{assert_near, using};

const METHODS: [Method; 6] =
    [Method::Auto, Method::LowRank, Method::Paper, Method::Alm, Method::Admm, Method::Interior];

#[track_caller]
fn assert_optimum(sdp: &Sdp, wanted: f64) {
    for method in METHODS {
        assert_near(optimum(sdp, &using(method)), wanted, 1e-4);
    }
}

fn cycle(nodes: usize) -> Graph {
    Graph { nodes, edges: (0..nodes).map(|i| (i, (i + 1) % nodes, 1.0)).collect() }
}

#[test]
fn max_cut_of_odd_cycles() {
    for nodes in [3, 5, 21] {
        let n = nodes as f64;
        assert_optimum(&cycle(nodes).max_cut(), -n * (1.0 + (PI / n).cos()) / 2.0);
    }
}

#[test]
fn theta_of_the_pentagon_and_the_petersen_graph() {
    assert_optimum(&cycle(5).theta(), -(5.0_f64.sqrt()));
    let edges = (0..5)
        .flat_map(|i| [(i, (i + 1) % 5, 1.0), (i, i + 5, 1.0), (i + 5, (i + 2) % 5 + 5, 1.0)]);
    assert_optimum(&Graph { nodes: 10, edges: edges.collect() }.theta(), -4.0);
}

#[test]
fn least_eigenvalue_of_the_second_difference() {
    for n in [1, 2, 30] {
        let mut sdp = Sdp::new(&[Block::Semidefinite(n)]);
        let trace = sdp.constrain(1.0);
        for i in 0..n {
            sdp.add(trace, (0, i, i), 1.0);
            sdp.add(0, (0, i, i), 2.0);
        }
        (1..n).for_each(|i| sdp.add(0, (0, i - 1, i), -1.0));
        assert_optimum(&sdp, 2.0 - 2.0 * (PI / (n + 1) as f64).cos());
    }
}

/// Rows of coefficients with their right-hand sides last.
fn linear_program(cost: &[f64], rows: &[&[f64]]) -> Sdp {
    let mut sdp = Sdp::new(&[Block::Diagonal(cost.len())]);
    rows.iter().for_each(|row| sdp.rhs.push(row[cost.len()]));
    for (matrix, row) in [cost].iter().chain(rows).enumerate() {
        (0..cost.len()).for_each(|j| sdp.add(matrix, (0, j, j), row[j]));
    }
    sdp
}

#[test]
fn linear_programs() {
    // max x + y with x + 2y ≤ 4 and 3x + y ≤ 6 is at (1.6, 1.2).
    assert_optimum(
        &linear_program(
            &[-1.0, -1.0, 0.0, 0.0],
            &[&[1.0, 2.0, 1.0, 0.0, 4.0], &[3.0, 1.0, 0.0, 1.0, 6.0]],
        ),
        -2.8,
    );
    // The least free x = x⁺ − x⁻ with x ≥ −3.
    assert_optimum(&linear_program(&[1.0, -1.0, 0.0], &[&[1.0, -1.0, -1.0, -3.0]]), -3.0);
}

#[test]
fn a_huge_optimum_is_not_infeasibility() {
    for size in [1e-3, 1e-6, 1e-9] {
        // min X₁₁ with X₀₀ = size and X₀₁ = 1; and max x with size·x + s = 1.
        let mut thin = Sdp::new(&[Block::Semidefinite(2)]);
        thin.rhs = vec![size, 2.0];
        [(0, 1, 1), (1, 0, 0), (2, 0, 1)]
            .into_iter()
            .for_each(|(matrix, i, j)| thin.add(matrix, (0, i, j), 1.0));
        let long = linear_program(&[-1.0, 0.0], &[&[size, 1.0, 1.0]]);
        for (sdp, method) in
            [&thin, &long].into_iter().flat_map(|sdp| METHODS.map(|method| (sdp, method)))
        {
            let status = solve(sdp, &using(method)).status;
            assert!(
                !matches!(status, Status::PrimalInfeasible | Status::DualInfeasible),
                "{size} {method:?}"
            );
        }
    }
}

#[test]
fn tight_tolerances_are_reached() {
    let graph = Graph::random(40, 160, 1);
    for sdp in [graph.max_cut(), graph.theta(), crate::families::completion(40, 2, 1)] {
        let [low_rank, interior] = [Method::LowRank, Method::Interior].map(|method| {
            let mut settings = using(method);
            settings.tolerance = 1e-8;
            optimum(&sdp, &settings)
        });
        assert_near(low_rank, interior, 1e-7);
    }
}

#[test]
fn a_row_that_is_zero_leaves_a_proof_that_a_plain_routine_can_check() {
    for coupling in [1.0, 100.0, 300.0] {
        // X₀₀ = 0 and tr X = 1, with C = diag(0, 1, 2, …) and a coupling of rows 0 and 1. The optimum
        // is 1, and a y within ε of it has |y₁| ≥ coupling²/ε.
        let n = 10;
        let mut sdp = Sdp::new(&[Block::Semidefinite(n)]);
        let (zero, trace) = (sdp.constrain(0.0), sdp.constrain(1.0));
        sdp.add(zero, (0, 0, 0), 1.0);
        sdp.add(0, (0, 0, 1), coupling);
        for i in 1..n {
            sdp.add(trace, (0, i, i), 1.0);
            sdp.add(0, (0, i, i), i as f64);
        }
        let settings = using(Method::Auto);
        let solution = solve(&sdp, &settings);
        assert_eq!(solution.status, Status::Optimal);
        assert_near(solution.primal_objective, 1.0, 1e-4);
        let rounding = f64::EPSILON * solution.point.y[0].abs();
        assert!(rounding <= 3.0 * settings.tolerance, "{coupling}: {rounding}");
    }
}

#[test]
fn without_an_objective_the_point_is_well_inside_the_cone() {
    let n = 60;
    let mut sdp = Sdp::new(&[Block::Semidefinite(n)]);
    for j in 0..n {
        sdp.rhs.push(1.0);
        sdp.add(j + 1, (0, j, j), 1.0);
        sdp.add(j + 1, (0, j, (j + 1) % n), 0.25);
    }
    let x = crate::checker::dense(&solve(&sdp, &using(Method::Auto)).point.x[0]);
    assert!(crate::checker::is_definite(&x, -0.01));
}
