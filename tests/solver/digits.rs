//! Tolerances beyond double precision, against closed forms in rational arithmetic.

use lorads::io::{ProblemReader, read_solution, write_solution_in_full};
use lorads::{Block, Method, Settings, Solution, Status};
use num_rational::BigRational;

use crate::families::upper_triangle;
use crate::planted::{plant, plant_among, plant_with_cones};
use crate::using;
use crate::verified::exact;

fn decimal(text: &str) -> BigRational {
    let (digits, power) = text.split_once('e').unwrap_or((text, "0"));
    let decimals = digits.split_once('.').map_or(0, |(_, rest)| rest.len() as i32);
    let whole: BigRational = digits.replace('.', "").parse().unwrap();
    whole * exact(10.0).pow(power.parse::<i32>().unwrap() - decimals)
}

fn aiming_at(tolerance: f64) -> Settings {
    let mut settings = Settings::default();
    settings.tolerance = tolerance;
    settings
}

fn solve_text(text: &str) -> Solution {
    let reader = ProblemReader::new().all_digits(true).duplicates(lorads::io::Duplicates::Sum);
    let problem = reader.read(text.as_bytes()).unwrap().problem;
    let solution = lorads::solve(&problem, &aiming_at(1e-25)).unwrap();
    assert_eq!(solution.status, Status::Optimal, "{text}");
    solution
}

/// Checks that `f` changes its sign within 24 digits of both objectives.
#[track_caller]
fn assert_root(solution: &Solution, f: impl Fn(BigRational) -> BigRational) {
    for digits in solution.objective_digits().unwrap() {
        let [a, b] = [-1e-24, 1e-24].map(|by| f(decimal(&digits) * (exact(1.0) + exact(by))));
        assert!(a * b < exact(0.0), "{digits}");
    }
}

#[test]
fn odd_cycles_match_their_closed_forms() {
    for n in [5, 7, 11] {
        // This sum of two of Chebyshev's polynomials has the root c = cos(π/n).
        let chebyshev = |c: BigRational| {
            let next = |(a, b): (BigRational, BigRational), _| (b.clone(), exact(2.0) * &c * b - a);
            let (a, b) = (0..n / 2).fold((exact(1.0), c.clone()), next);
            a + b
        };
        let (size, edge) = (exact(n as f64), |i: usize| format!("{i} {}", i % n + 1));
        let mut theta = format!("{}\n1\n{n}\n1{}\n", n + 1, " 0".repeat(n));
        upper_triangle(n).for_each(|(i, j)| theta += &format!("0 1 {} {} 1\n", i + 1, j + 1));
        (1..=n).for_each(|i| theta += &format!("1 1 {i} {i} 1\n{} 1 {} 1\n", i + 1, edge(i)));
        // θ = nc/(1 + c).
        assert_root(&solve_text(&theta), |value| chebyshev(-&value / (&size + &value)));

        // No double is 0.1 or 0.3, so the file must be read to all digits. The bound is n(1 + c)/2.
        let mut cut = format!("{n}\n1\n{n}\n{}\n", "0.03 ".repeat(n));
        (1..=n).for_each(|i| {
            cut += &format!("0 1 {i} {i} 5\n0 1 {} -2.5\n{i} 1 {i} {i} 0.3\n", edge(i))
        });
        assert_root(&solve_text(&cut), |value| chebyshev(exact(-2.0) * value / &size - exact(1.0)));
    }
}

#[test]
fn every_format_is_read_to_all_digits() {
    // The greatest eigenvalue of [0 z; z̄ 0] is |z|.
    let of_entry = |lines: &str| format!("1\n1\n2\n1\n{lines}\n1 1 1 1 1\n1 1 2 2 1\n");
    let dependent = |b: &str, [u, v]: [&str; 2]| {
        format!("3\n1\n2\n{b}\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n3 1 1 1 {u}\n3 1 2 2 {v}\n")
    };
    let cases = [
        (of_entry("0 1 1 2 0.1\n0 1 1 2 2D-1"), "0.09"),
        (of_entry("0 1 1 2 0.1\n0 1 2 1 0.1"), "0.01"),
        (of_entry("0 1 2 1 0.1-0.7j"), "0.5"),
        // These rows are dependent and agree, but not once they are rounded.
        (dependent("0.1 0.2 0.3", ["1", "1"]), "0.08"),
        (dependent("1 1 0.8", ["0.1", "0.7"]), "4"),
        ("1\n1\n2\n1\n{{0, 0.3}, {0.3, 0}}\n{{1, 0}, {0, 1}}\n".into(), "0.09"),
    ];
    for (text, square) in cases {
        assert_root(&solve_text(&text), |value| &value * &value - decimal(square));
    }
    // Maximise x₂ + 0.1 with 2x₀x₁ ≥ x₂², x₀ = 0.1 and x₁ = 0.7.
    let rotated = "VER\n3\nOBJSENSE\nMAX\nVAR\n3 1\nQR 3\nCON\n2 1\nL= 2\nOBJACOORD\n1\n2 1\n\
                   OBJBCOORD\n0.1\nACOORD\n2\n0 0 1\n1 1 1\nBCOORD\n2\n0 -0.1\n1 -0.7\n";
    let solution = solve_text(rotated);
    assert_root(&solution, |value| (value - decimal("0.1")).pow(2) - decimal("0.14"));
    let (loaded, mut text) = (ProblemReader::new().read(rotated.as_bytes()).unwrap(), Vec::new());
    loaded.cbf_variables.unwrap().write_in_full(&mut text, &loaded.problem, &solution).unwrap();
    let second = decimal(str::from_utf8(&text).unwrap().lines().nth(1).unwrap());
    assert!((second - decimal("0.7")).pow(2) < exact(1e-48));

    // This matrix is of rank one only to rounding, and its greatest eigenvalue is 1.3 + 1e-17.
    let mut nearly = "1\n1\n13\n1\n".to_string();
    for (i, j) in upper_triangle(13).map(|(i, j)| (i + 1, j + 1)) {
        nearly += &match i == j {
            true => format!("0 1 {i} {i} 0.10000000000000001\n1 1 {i} {i} 1\n"),
            false => format!("0 1 {i} {j} 0.1\n"),
        };
    }
    assert_root(&solve_text(&nearly), |value| value + decimal("1.30000000000000001"));
}

#[test]
fn a_solution_file_has_all_digits_and_its_old_version() {
    let (solution, mut file) = (solve_text("1\n1\n-1\n1\n0 1 1 1 -1\n1 1 1 1 3\n"), Vec::new());
    write_solution_in_full(&mut file, &solution).unwrap();
    let text = str::from_utf8(&file).unwrap();
    assert!(text.starts_with("lorads-solution 1\n") && solution.needs_tails());
    assert!(
        (decimal(text.lines().last().unwrap()) * exact(3.0) - exact(1.0)).pow(2) < exact(1e-48)
    );
    assert_eq!(read_solution(&file[..]).unwrap(), (Status::Optimal, solution.point));
}

#[test]
fn every_symmetric_cone_reaches_twenty_digits() {
    for seed in 0..6 {
        let quadratic = plant_among(&[Block::Quadratic(2)], Status::Optimal, seed);
        for (sdp, optimum) in
            [plant(Status::Optimal, seed), plant_with_cones(Status::Optimal, seed), quadratic]
        {
            let solution = lorads::solve(&sdp.problem(), &aiming_at(1e-20)).unwrap();
            assert_eq!(solution.status, Status::Optimal, "seed {seed} of {:?}", sdp.blocks);
            crate::assert_near(solution.primal_objective, optimum, 1e-12);
            let [p, d] = solution.objective_digits().unwrap().map(|digits| decimal(&digits));
            assert!((p - d).pow(2) < exact(1e-20 * (1.0 + 2.0 * optimum.abs())).pow(2));
        }
    }
}

#[test]
fn a_point_that_doubles_cannot_hold_is_judged_as_found() {
    // x₂ = 1e14, and x₃ − x₂ = 0.3, which no two doubles of that size differ by.
    let text = "4\n1\n-4\n1 0 0 0.3\n0 1 1 1 -1\n1 1 1 1 1\n2 1 1 1 1e7\n2 1 2 2 -1\n\
                3 1 2 2 1e7\n3 1 3 3 -1\n4 1 3 3 -1\n4 1 4 4 1\n";
    let problem = ProblemReader::new().read(text.as_bytes()).unwrap().problem;
    let solution = lorads::solve(&problem, &Settings::default()).unwrap();
    assert!(solution.status == Status::Optimal && solution.needs_tails(), "{solution:?}");
    let x = |j: usize| {
        exact(solution.point.x[0].values()[j]) + exact(solution.tails().unwrap().x[0].values()[j])
    };
    assert!((x(3) - x(2) - exact(0.3)).pow(2) < exact(2e-5).pow(2));
    assert!(lorads::report::warning(&solution).unwrap().contains("no longer meets the tolerance"));
}

#[test]
fn a_tolerance_out_of_reach_is_refused_with_the_limit() {
    let cases = [
        (&[][..], Method::Auto, 9e-29, "31 digits; the limit is 1e-28"),
        (&[], Method::LowRank, 9e-15, "lowrank runs in double precision; the limit is 1e-14"),
        (&[Block::Exponential], Method::Auto, 1e-20, "exponential cone is computed in double"),
    ];
    for (blocks, method, tolerance, words) in cases {
        let (problem, mut settings) =
            (plant_among(blocks, Status::Optimal, 0).0.problem(), using(method));
        settings.tolerance = tolerance;
        let message = lorads::solve(&problem, &settings).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
