//! Degenerate problems and extreme values, from the file to the status.

use serde_json::Value;

use crate::support::*;

const METHODS: [&str; 4] = ["auto", "lowrank", "paper", "interior"];

/// X₁₁ = 1 and X₂₂ = 4 as constraints 1 and 2, and the objective −2·X₁₂, whose least value is −4.
const CORE: &str = "0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n";

/// Checks each method on each (name, file, answer), and reports all faults together.
fn check_all<Answer>(cases: &[(&str, String, Answer)], is_right: impl Fn(&Value, &Answer) -> bool) {
    let folder = Folder::new();
    let mut faults = Vec::new();
    for (name, text, answer) in cases {
        folder.write("case", text);
        for method in METHODS {
            let outcome = folder.run(&format!("case --method {method} --solFile s --jsonFile -"));
            let summary: Value = serde_json::from_str(&outcome.stdout).unwrap_or_default();
            let figures = ["primal_objective", "dual_objective", "primal_error", "gap"];
            let finite = figures.iter().all(|key| summary[key].is_f64())
                && !outcome.stderr.to_lowercase().contains("nan");
            if !(outcome.code == Some(0) && finite && is_right(&summary, answer)) {
                let (status, objective) = (&summary["status"], &summary["primal_objective"]);
                let said = outcome.stderr.lines().last().unwrap_or_default();
                faults.push(format!("{name}, by {method}: {status} at {objective}; {said}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn is_optimal_at(summary: &Value, objective: &f64) -> bool {
    let found = summary["primal_objective"].as_f64().unwrap();
    summary["status"] == "optimal" && (found - objective).abs() <= 1e-4 * (1.0 + objective.abs())
}

#[test]
fn degenerate_problems_get_their_optimum() {
    let cases = [
        ("no constraints", "0\n1\n2\n0 1 1 1 -1\n0 1 2 2 -1\n".into(), 0.0),
        ("nothing at all", "0\n2\n3 -2\n".into(), 0.0),
        ("an empty row", format!("3\n1\n2\n1 4 0\n{CORE}"), -4.0),
        ("a repeated row", format!("3\n1\n2\n1 4 2\n{CORE}3 1 1 1 2\n"), -4.0),
        ("a sum of rows", format!("3\n1\n2\n1 4 5\n{CORE}3 1 1 1 1\n3 1 2 2 1\n"), -4.0),
        ("unused blocks", format!("2\n3\n2 4 -3\n1 4\n{CORE}"), -4.0),
        ("unused rows of a block", format!("2\n1\n6\n1 4\n{CORE}"), -4.0),
        ("a zero objective", "2\n1\n2\n1 4\n1 1 1 1 1\n2 1 2 2 1\n".into(), 0.0),
        ("b = 0", format!("2\n1\n2\n0 0\n{CORE}"), 0.0),
        (
            "only diagonal blocks",
            "1\n2\n-1 -1\n6\n0 1 1 1 -1\n0 2 1 1 -1\n1 1 1 1 2\n1 2 1 1 3\n".into(),
            2.0,
        ),
    ];
    check_all(&cases, is_optimal_at);
}

#[test]
fn degenerate_problems_get_their_proof_of_infeasibility() {
    let cases = [
        ("0 = 1", format!("3\n1\n2\n1 4 1\n{CORE}"), "primal_infeasible"),
        ("contradictory rows", format!("3\n1\n2\n1 4 2\n{CORE}3 1 1 1 1\n"), "primal_infeasible"),
        ("a negative variable", "1\n1\n-1\n-1\n1 1 1 1 1\n".into(), "primal_infeasible"),
        ("no constraints, unbounded", "0\n1\n2\n0 1 1 2 1\n".into(), "dual_infeasible"),
        (
            "an unbounded spare block",
            format!("2\n2\n2 -1\n1 4\n{CORE}0 2 1 1 1\n"),
            "dual_infeasible",
        ),
    ];
    check_all(&cases, |summary, status| summary["status"] == *status);
}

#[test]
fn extreme_values_give_finite_figures_and_no_false_claim() {
    let file = |c: f64, a: f64, b: f64| {
        format!("2\n1\n2\n{b:e} 4\n0 1 1 2 {c:e}\n1 1 1 1 {a:e}\n2 1 2 2 1\n")
    };
    // The optimum is −2c·√(4b/a).
    let cases = [
        ("a huge objective", file(1e300, 1.0, 1.0), -4e300),
        ("a tiny objective", file(1e-300, 1.0, 1.0), -4e-300),
        ("a huge row", file(1.0, 1e300, 1e300), -4.0),
        ("a tiny row", file(1.0, 1e-300, 1e-300), -4.0),
        ("a huge b", file(1.0, 1.0, 1e300), -4e150),
        ("a tiny b", file(1.0, 1.0, 1e-300), -4e-150),
        ("a huge coefficient", file(1.0, 1e300, 1.0), -4e-150),
        ("a tiny coefficient", file(1.0, 1e-300, 1.0), -4e150),
        ("an X beyond double precision", file(1.0, 1e-300, 1e300), -4e300),
        ("an optimum beyond double precision", file(1e300, 1.0, 1e300), f64::NAN),
    ];
    check_all(&cases, |summary, objective| {
        let status = summary["status"].as_str().unwrap();
        is_optimal_at(summary, objective) || !(status == "optimal" || status.contains("infeasible"))
    });
}
