//! Exponential and power cones, quadratic objectives and bounds: as they are stated, and in files.

use std::f64::consts::E;

use lorads::io::{read_solution, write_solution};
use lorads::{
    Block, BlockValue, Cone, Conic, ConicLayout, ConicSolution, Point, PowerCone, Problem,
    ProblemBuilder, Settings, Solver, Status, solve,
};

use crate::cbf::{read, written};
use crate::conic::assert_near;
use crate::support::{assert_fault, build};

const CBF: &str = include_str!("fixtures/powers.cbf");
const VERSION_3: &str = include_str!("fixtures/version-3.sol");
const INF: f64 = f64::INFINITY;

fn tight() -> Settings {
    let mut settings = Settings::default();
    settings.tolerance = 1e-8;
    settings
}

/// Minimise cᵀx, where the rows of the `cones` are x itself.
fn in_cones(c: &[f64], cones: &[Cone]) -> (Problem, ConicLayout) {
    let (n, m) = (c.len(), if cones.is_empty() { 0 } else { c.len() });
    let (column_starts, row_indices) =
        (&Vec::from_iter((0..=n).map(|j| j.min(m))), &Vec::from_iter(0..m));
    let (b, values) = (&vec![0.0; m], &vec![-1.0; m]);
    Conic { c, b, column_starts, row_indices, values, cones }.to_problem().unwrap()
}

/// Solves it. Its CBF file must agree, and its x and y must be a start that needs no work.
fn solved(problem: &Problem, layout: &ConicLayout) -> ConicSolution {
    let found = layout.solution(problem, &solve(problem, &tight()).unwrap()).unwrap();
    let from_file = solve(&read(written(problem)).unwrap().problem, &Settings::default()).unwrap();
    assert_eq!(from_file.status, found.status);
    if found.status == Status::Optimal {
        assert_near(&[from_file.primal_objective], &[found.objective]);
        let mut start = layout.start(&found.x, &found.y).unwrap();
        layout.complete(problem, &mut start).unwrap();
        let again = Solver::new(problem.clone()).solve(&Settings::default(), Some(&start), &mut ());
        assert_eq!(again.unwrap().iterations(), 0);
    }
    found
}

#[test]
fn each_cone_has_the_rows_that_it_says() {
    let cone = PowerCone::new(&[1.0, 3.0], 3).unwrap();
    // All but the last variable are fixed.
    for (cone, cost, x) in [
        (Cone::Exponential, 1.0, [2.0, 1.0, E * E]),
        (Cone::DualExponential, 1.0, [-1.0, -2.0, E]),
        (Cone::Power(cone), -1.0, [16.0, 1.0, 2.0]),
        (Cone::DualPower(cone), -1.0, [4.0, 0.75, 2.0]),
    ] {
        let (mut problem, mut layout) = in_cones(&[0.0, 0.0, cost], &[cone]);
        layout.set_bounds(&mut problem, &[x[0], x[1], -INF], &[x[0], x[1], INF]).unwrap();
        let found = solved(&problem, &layout);
        assert_near(&found.x, &x);
        assert_near(&found.s, &x);
        let forces = Vec::from_iter((0..3).map(|j| found.y[j] + found.lower[j] - found.upper[j]));
        assert_near(&forces, &[0.0, 0.0, cost]);
    }
}

#[test]
fn p_and_the_bounds_outlive_other_changes() {
    // ½(x₀ − x₁)² + cᵀx, with P in full and as each triangle.
    let spellings: [(&[u8], &[u8], &[f64]); 3] = [
        (&[0, 2, 4], &[0, 1, 0, 1], &[1.0, -1.0, -1.0, 1.0]),
        (&[0, 1, 3], &[0, 0, 1], &[1.0, -1.0, 1.0]),
        (&[0, 2, 3], &[0, 1, 1], &[1.0, -1.0, 1.0]),
    ];
    for (starts, rows, values) in spellings {
        let (mut problem, mut layout) = in_cones(&[-1.0, 0.0], &[Cone::Nonnegative(2)]);
        layout.set_quadratic(&mut problem, starts, rows, values).unwrap();
        assert_eq!(solved(&problem, &layout).status, Status::DualInfeasible);
        layout.set_bounds(&mut problem, &[-INF, -5.0], &[INF, 2.0]).unwrap();
        let found = solved(&problem, &layout);
        assert_near(
            &[&[found.objective][..], &found.x, &found.upper].concat(),
            &[-2.5, 3.0, 2.0, 0.0, 1.0],
        );

        layout.set_cost(&mut problem, &[-1.0, 2.0]).unwrap();
        layout.set_rhs(&mut problem, &[0.0, 1.0]).unwrap();
        assert_near(&solved(&problem, &layout).x, &[0.0, -1.0]);
        layout.set_matrix(&mut problem, &[0, 0, 1], &[1], &[-0.1]).unwrap();
        let found = solved(&problem, &layout);
        assert_near(&[found.x, found.lower].concat(), &[-4.0, -5.0, 0.0, 1.0]);

        layout.set_bounds(&mut problem, &[1.0, 0.0], &[0.0, 0.0]).unwrap();
        assert_eq!(solved(&problem, &layout).status, Status::PrimalInfeasible);
    }
}

#[test]
fn a_problem_may_have_nothing_but_p() {
    let (mut problem, mut layout) = in_cones(&[-2.0, 4.0], &[]);
    let plain = problem.clone();
    layout.set_quadratic(&mut problem, &[0, 1, 2], &[0, 1], &[1.0, 4.0]).unwrap();
    assert_near(&solved(&problem, &layout).x, &[2.0, -1.0]);
    layout.set_quadratic(&mut problem, &[0; 3], &[], &[]).unwrap();
    assert_eq!(problem, plain);
}

#[test]
fn a_bad_p_or_bound_is_named_and_changes_nothing() {
    let (mut problem, mut layout) = in_cones(&[1.0, 1.0], &[Cone::Nonnegative(2)]);
    let before = problem.clone();
    let mut with_p = |rows: [i32; 4], values: [f64; 4]| {
        layout.set_quadratic(&mut problem, &[0, 2, 4], &rows, &values).unwrap_err()
    };
    let mut errors = vec![
        (with_p([0, 1, 0, 1], [1.0, 0.0, 0.0, -1e-9]), "not positive semidefinite"),
        (with_p([0, 1, 0, 1], [1.0, 0.0, 0.0, -1.0]), "x[1]"),
        (with_p([0, 1, 0, 1], [1.0, 2.0, 2.0, 1.0]), "not positive semidefinite"),
        (with_p([0, 1, 0, 1], [1.0, 0.5, 0.25, 1.0]), "P[0, 1] is 0.25, but P[1, 0] is 0.5"),
        (with_p([0, 0, 0, 1], [1e308, 1e308, 0.0, 1.0]), "P[0, 0] overflow"),
        (with_p([0, 2, 0, 1], [1.0; 4]), "row_indices[1] is 2"),
        (with_p([0, 1, 0, 1], [1.0, f64::NAN, 1.0, 1.0]), "values[1] is NaN"),
    ];
    for (lower, upper, part) in [
        (&[0.0, INF][..], [INF; 2], "x[1]: the lower bound is inf"),
        (&[0.0; 2], [f64::NAN, 1.0], "x[0]: the upper bound is NaN"),
        (&[0.0], [1.0; 2], "lower has 1 values for 2"),
    ] {
        errors.push((layout.set_bounds(&mut problem, lower, &upper).unwrap_err(), part));
    }
    errors.iter().for_each(|(error, part)| assert!(error.to_string().contains(part), "{error}"));
    assert_eq!(problem, before);
}

#[test]
fn bounds_on_entries_come_after_the_constraints_and_before_a_loss() {
    // Minimise 2·X₀₁ + ½(X₁₁ − 9)² with X₀₁ between −1 and 1, and X₀₀ = 4.
    let mut builder =
        ProblemBuilder::from(build(&[Block::Semidefinite(2)], &[], &[(0, 0, 0, 1, 1.0)]));
    builder.set_least_squares(vec![9.0], vec![1.0]).unwrap();
    builder.add_entry(1, 0, 1, 1, 1.0).unwrap();
    let before = builder.clone().build().unwrap();
    for (bound, part) in [
        ((0, 2, 0, 0.0, 1.0), "bound 1: position (2, 0)"),
        ((0, 0, 0, 0.0, -INF), "bound 1: the upper"),
    ] {
        let error = builder.add_bounds([(0, 0, 1, 0.0, 1.0), bound]).unwrap_err();
        assert!(error.to_string().contains(part), "{error}");
    }
    assert_eq!(builder.clone().build().unwrap(), before);
    builder.add_bounds([(0, 1, 0, -1.0, 1.0), (0, 1, 1, -INF, INF), (0, 0, 0, 4.0, 4.0)]).unwrap();
    let problem = builder.build().unwrap();
    assert_eq!(problem.rhs(), [-1.0, 1.0, 4.0]);
    let Point { x, y } = solve(&problem, &tight()).unwrap().point;
    assert_near(&[x[0].entry(0, 1), x[0].entry(1, 1)], &[-1.0, 9.0]);
    assert_near(&[&y, x[1].values()].concat(), &[2.0, 0.0, 0.0, 0.0, 2.0]);
}

#[test]
fn a_quadratic_block_is_written_as_a_rotated_cone() {
    // Minimise x₀ + ½‖x‖² with x₁ = 3.
    let problem = build(&[Block::Quadratic(2)], &[3.0], &[(0, 0, 0, 0, 1.0), (1, 0, 1, 1, 1.0)]);
    assert!(written(&problem).contains("QR 4"));
    for problem in [read(written(&problem)).unwrap().problem, problem] {
        assert_near(&[solve(&problem, &tight()).unwrap().primal_objective], &[4.0]);
    }
}

#[test]
fn cbf_cones_are_solved_and_read_back() {
    let problem = read(CBF).unwrap().problem;
    assert_near(&[solve(&problem, &tight()).unwrap().primal_objective], &[E * E + E - 4.0 - 2.0]);
    assert_eq!(read(written(&problem)).unwrap().problem, problem);
    for (from, to, line, part) in [
        ("1\n1\n2\n\nPOW*", "1\n0\n2\n\nPOW*", 9, "an exponent, a positive number"),
        ("POWCONES\n1 3", "POWCONES\n1 4", 5, "4 exponents, but its cones have 3"),
        ("EXP 3", "EXP 4", 23, "3"),
        ("@0:POW 4", "@1:POW 4", 25, "POWCONES has no cone 1"),
        ("POW*CONES\n1 2\n2\n1\n3\n", "\n\n\n\n\n", 26, "POW*CONES has no cone 0"),
        ("@0:POW 4\n@0:POW* 3", "@0:POW 2\n@0:POW* 5", 25, "size 2 cannot have 3 exponents"),
    ] {
        assert_fault(read(CBF.replace(from, to)), line, part);
    }
}

#[test]
fn solution_version_3_is_read_and_written() {
    let [wide, narrow] =
        [&[1.0, 1.0, 2.0][..], &[1.0, 3.0]].map(|w| PowerCone::new(w, w.len() + 1).unwrap());
    let x = [
        (Block::Exponential, vec![3.0, 1.0, 1.0]),
        (Block::DualExponential, vec![1.0, 0.5, -1.0]),
        (Block::Power(wide), vec![4.0, 4.0, 4.0, -4.0]),
        (Block::DualPower(narrow), vec![4.0, 0.75, 2.0]),
        (Block::Quadratic(1), vec![-7.0]),
    ];
    let point = Point {
        x: x.map(|(shape, values)| BlockValue::Vector(shape, values)).into(),
        y: vec![0.5],
    };
    let mut bytes = Vec::new();
    write_solution(&mut bytes, Status::Optimal, &point).unwrap();
    assert_eq!(String::from_utf8(bytes).unwrap(), VERSION_3);
    assert_eq!(read_solution(VERSION_3.as_bytes()).unwrap(), (Status::Optimal, point));
    for (from, to, line, part) in [
        ("solution 3", "solution 2", 5, "but found 'exp'"),
        ("exp 3", "exp 2", 5, "has 3 values, not 2"),
        ("0.25 0.5", "0.25 -0.5", 14, "exponent 2 of a power cone is -0.5"),
        ("pow 4 3", "pow 2 3", 14, "size 2 cannot have 3 exponents"),
    ] {
        assert_fault(read_solution(VERSION_3.replace(from, to).as_bytes()), line, part);
    }
}
