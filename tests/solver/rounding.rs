//! Rows that are rounding, and rows that nearly are.

use lorads::{Block, Cone, Conic, Observer, Problem, ProblemBuilder, Settings, Solver, Status};

struct Notes(String);

impl Observer for Notes {
    fn note(&mut self, text: &str) {
        self.0 += text;
    }
}

/// The status and objective, and all that the log and the advice say.
fn outcome(problem: &Problem, ignore_rounding_rows: bool) -> (Status, f64, String) {
    let mut settings = Settings::default();
    settings.ignore_rounding_rows = ignore_rounding_rows;
    let mut notes = Notes(String::new());
    let solution = Solver::new(problem.clone()).solve(&settings, None, &mut notes).unwrap();
    let advice = lorads::report::advice(&solution, &settings).unwrap_or_default();
    (solution.status, solution.primal_objective, notes.0 + &advice)
}

/// Minimise X₀₁ with `unit`·tr X = 2·`unit` and a·X₀₀ = b.
fn standard(unit: f64, a: f64, b: f64) -> Problem {
    let mut builder = ProblemBuilder::new(&[Block::Semidefinite(2)], vec![2.0 * unit, b]).unwrap();
    for (matrix, i, j, value) in [(0, 0, 1, 0.5), (1, 0, 0, unit), (1, 1, 1, unit), (2, 0, 0, a)] {
        builder.add_entry(matrix, 0, i, j, value).unwrap();
    }
    builder.build().unwrap()
}

/// Minimise x with a·x ≤ b or a·x = b, and x ≥ 1.
fn conic(cone: Cone, a: f64, b: f64) -> Problem {
    let conic = Conic {
        c: &[1.0],
        b: &[b, -1.0],
        column_starts: &[0, 2],
        row_indices: &[0, 1],
        values: &[a, -1.0],
        cones: &[cone, Cone::Nonnegative(1)],
    };
    conic.to_problem().unwrap().0
}

#[test]
fn they_are_ignored_on_request_and_otherwise_named() {
    let cases = [
        (standard(1.0, 1e-17, -3e-17), -1.0, "constraint 2"),
        (standard(1.0, 0.0, 1e-13), -1.0, "constraint 2"),
        (conic(Cone::Zero(1), 1e-17, 0.0), 1.0, "row 1 of block 1"),
        (conic(Cone::Nonnegative(1), 1e-17, 0.0), 1.0, "row 1 of block 1"),
    ];
    for (problem, optimum, name) in cases {
        let (status, objective, text) = outcome(&problem, true);
        assert_eq!(status, Status::Optimal);
        assert!((objective - optimum).abs() < 1e-3, "{objective}");
        assert!(text.contains(&format!("ignoring 1 row of pure rounding ({name}")), "{text}");
        let (status, _, text) = outcome(&problem, false);
        assert_ne!(status, Status::Optimal, "{problem:?}");
        assert!(text.contains(name) && text.contains("--ignoreRoundingRows 1"), "{text}");
    }
}

#[test]
fn a_row_that_is_only_small_stays() {
    let small = [
        standard(1.0, 1e-12, 0.0),
        standard(1.0, 1e-17, 1e-12),
        standard(1e-17, 1e-17, 0.0),
        standard(1e16, 1.0, 0.0),
        conic(Cone::Zero(1), 1e-12, 0.0),
        conic(Cone::Zero(1), 1e-17, 1e-10),
        conic(Cone::Nonnegative(1), 1e16, 2e16),
    ];
    for (k, problem) in small.iter().enumerate() {
        assert!(!outcome(problem, true).2.contains("ignoring"), "case {k}");
    }
}

#[test]
fn equations_that_differ_by_rounding_are_one() {
    // Maximise t with t ≤ 1, x = t/1024 and, but for the slips, −x = −t/1024.
    let pair = |slip: f64, constant: f64| {
        let conic = Conic {
            c: &[0.0, -1.0],
            b: &[0.0, constant, 1.0],
            column_starts: &[0, 2, 5],
            row_indices: &[0, 1, 0, 1, 2],
            values: &[1.0, -1.0, -1.0 / 1024.0, 1.0 / 1024.0 + slip, 1.0],
            cones: &[Cone::Zero(2), Cone::Nonnegative(1)],
        };
        conic.to_problem().unwrap().0
    };
    for problem in [pair(1e-15, 0.0), pair(0.0, 1e-14)] {
        let (status, objective, text) = outcome(&problem, true);
        assert!(
            status == Status::Optimal && (objective + 1.0).abs() < 1e-3,
            "{status:?} {objective}"
        );
        assert!(text.contains("the difference of rows"), "{text}");
    }
    for problem in [pair(0.0, 0.0), pair(1e-12, 0.0), pair(0.0, 1e-10)] {
        assert!(!outcome(&problem, true).2.contains("ignoring"));
    }
}
