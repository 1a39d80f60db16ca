//! Each shortcut by structure against the general path, which `Method::Alm` keeps to
//! without presolve.

use fastrand::Rng;
use lorads::{Block, Method, Phase, Solution, Status};

use crate::checker::{optimum, solve};
use crate::families::{Graph, Sdp, completion, upper_triangle};
use crate::planted::disguised;
use crate::{assert_near, using};

#[track_caller]
fn agrees_with_the_general_path(sdp: &Sdp) -> Solution {
    let solution = solve(sdp, &using(Method::LowRank));
    assert_eq!(solution.status, Status::Optimal);
    let mut general = using(Method::Alm);
    (general.max_alm_iterations, general.presolve) = (10_000, false);
    assert_near(solution.primal_objective, optimum(sdp, &general), 1e-4);
    solution
}

fn ran(solution: &Solution, phase: Phase) -> bool {
    solution.phases.iter().any(|totals| totals.phase == phase)
}

#[test]
fn a_fixed_diagonal_of_any_values_in_any_order() {
    let mut rng = Rng::with_seed(1);
    for mut sdp in [Graph::random(300, 1500, 2).max_cut(), Graph::torus(17, 3).max_cut()] {
        sdp.rhs.fill_with(|| 0.2 + 3.0 * rng.f64());
        let solution = agrees_with_the_general_path(&disguised(&sdp, 0, 1.0, 4));
        assert!(ran(&solution, Phase::Sweeps) && !ran(&solution, Phase::Alm));
    }
}

#[test]
fn rows_of_one_entry() {
    // Large enough for the pattern to be cut into strips.
    agrees_with_the_general_path(&disguised(&completion(300, 1, 1), 0, 0.5, 2));
}

#[test]
fn an_objective_of_rank_one_and_a_fixed_trace() {
    agrees_with_the_general_path(&Graph::random(50, 300, 5).theta());
}

#[test]
fn a_constraint_that_leaves_no_interior() {
    agrees_with_the_general_path(&Graph::random(40, 120, 6).bisection());
}

#[test]
fn the_units_of_the_rows_of_x_hardly_matter() {
    let graph = Graph::random(100, 800, 9);
    for mut sdp in [graph.theta(), graph.bisection(), completion(300, 2, 1)] {
        let plain = solve(&sdp, &using(Method::LowRank));
        let unit = |row: usize| 10_f64.powf((row as f64).sin());
        sdp.triplets.iter_mut().for_each(|t| t.value *= unit(t.row) * unit(t.column));
        let scaled = solve(&sdp, &using(Method::LowRank));
        assert_eq!(scaled.status, Status::Optimal);
        assert_near(scaled.primal_objective, plain.primal_objective, 1e-4);
        assert!(scaled.iterations() < 3 * plain.iterations(), "{}", scaled.iterations());
    }
}

#[test]
fn a_term_given_as_a_vector_equals_its_entries() {
    let (mut sdp, v): (_, Vec<f64>) =
        (Graph::random(30, 90, 7).max_cut(), (0..30).map(|i| f64::from(i % 4) - 1.5).collect());
    let mut builder = sdp.builder();
    builder.add_rank_one(0, 0, -0.1, &v).unwrap();
    upper_triangle(30).for_each(|(i, j)| sdp.add(0, (0, i, j), -0.1 * v[i] * v[j]));
    let problem = builder.build().unwrap();
    for method in [Method::LowRank, Method::Interior] {
        let solution = lorads::solve(&problem, &using(method)).unwrap();
        assert_eq!(solution.status, Status::Optimal);
        crate::checker::check(&sdp, &solution, 1e-5);
    }
}

#[test]
fn free_variables_split_in_two() {
    // Maximise t with C − t·I = X ⪰ 0, for C = [2 1; 1 −1] and t = t⁺ − t⁻.
    let mut sdp = Sdp::new(&[Block::Semidefinite(2), Block::Diagonal(2)]);
    for ((i, j), b) in upper_triangle(2).zip([2.0, 2.0, -1.0]) {
        let row = sdp.constrain(b);
        sdp.add(row, (0, i, j), 1.0);
    }
    for (matrix, sign) in [(0, -1.0), (1, 1.0), (3, 1.0)] {
        sdp.add(matrix, (1, 0, 0), sign);
        sdp.add(matrix, (1, 1, 1), -sign);
    }
    assert_near(agrees_with_the_general_path(&sdp).primal_objective, 3.25_f64.sqrt() - 0.5, 1e-4);
}

#[test]
fn thousands_of_tiny_blocks() {
    // Block k has trace 1 and the objective 2k·X₀₁, whose least value is −k.
    let mut sdp = Sdp::new(&[Block::Semidefinite(2); 2000]);
    for k in 0..2000 {
        let trace = sdp.constrain(1.0);
        (0..2).for_each(|i| sdp.add(trace, (k, i, i), 1.0));
        sdp.add(0, (k, 0, 1), (1 + k % 3) as f64);
    }
    assert_near(agrees_with_the_general_path(&sdp).primal_objective, -3999.0, 1e-4);
}

#[test]
fn a_rank_that_is_too_low_grows_or_gives_no_proof() {
    let sdp = Graph::random(300, 3000, 8).max_cut();
    for method in [Method::LowRank, Method::Paper, Method::Alm] {
        let mut settings = using(method);
        settings.times_log_rank = 0.3;
        optimum(&sdp, &settings);
        settings.rank_growth = 0;
        assert!(!solve(&sdp, &settings).status.is_proof(), "{method:?}");
    }
}
