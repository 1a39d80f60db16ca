//! The command under the name `sdpa`, and CSDP's solution file. The expected values are worked out
//! by hand, in SDPA's signs.

use crate::support::*;

/// Minimise 4x₁ + 9x₂ with [x₁ −1; −1 x₂] ⪰ 0, 1 ≥ x₂ ≥ −1 and x₁ ≥ −1: 12, at (3/2, 2/3).
const MIXED: &str = "2\n3\n2 -2 1\n4 9\n0 1 1 2 1\n0 2 1 1 -1\n0 2 2 2 -1\n0 3 1 1 -1\n\
                     1 1 1 1 1\n1 3 1 1 1\n2 1 2 2 1\n2 2 1 1 1\n2 2 2 2 -1\n";
/// x ≥ 1 and −x ≥ 1.
const INFEASIBLE: &str = "1\n1\n-2\n1\n0 1 1 1 1\n0 1 2 2 1\n1 1 1 1 1\n1 1 2 2 -1\n";
/// Minimise −2x with x ≥ 3.
const UNBOUNDED: &str = "1\n1\n-1\n-2\n0 1 1 1 3\n1 1 1 1 1\n";
/// Minimise −x₁ with x₁ ≥ 0, x₂ ≥ 1 and −x₂ ≥ 1.
const NEITHER: &str = "2\n1\n-3\n-1 0\n0 1 2 2 1\n0 1 3 3 1\n1 1 1 1 1\n2 1 2 2 1\n2 1 3 3 -1\n";

fn with_problem(problem: &str) -> Folder {
    let folder = Folder::new();
    folder.write("d", problem);
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_lorads"), folder.path("sdpa")).unwrap();
    folder
}

fn parameters(iterations: &str, tolerance: &str, formats: &str) -> String {
    let steering = "1.0E2\n2.0\n-1.0E5\n1.0E5\n0.1\n0.2\n0.9";
    format!("{iterations}\tmaxIteration;\n{tolerance} gap\n{steering}\n{tolerance}\n{formats}")
}

fn value<'a>(text: &'a str, name: &str) -> &'a str {
    let found =
        text.lines().filter_map(|line| line.split_once('=')).find(|(n, _)| n.trim() == name);
    found.unwrap_or_else(|| panic!("no {name} in {text}")).1.trim()
}

fn number(text: &str, name: &str) -> f64 {
    value(text, name).parse().unwrap()
}

#[test]
fn the_result_file_is_laid_out_as_sdpa_does() {
    let folder = with_problem(MIXED);
    folder.write("q", parameters("100", "1e-9", "%+8.3e x\n%+.2f\n%6.1f\n%+10.16e\n"));
    let outcome = folder.shell("./sdpa -ds d -o r -p q -dimacs -numThreads 1 -pt 2");
    let result = folder.read("r");
    for text in [&result, &outcome.expect(0, "").stdout] {
        assert_eq!(value(text, "phase.value"), "pdOPT");
        for name in ["objValPrimal", "objValDual"] {
            assert!((number(text, name) - 12.0).abs() < 1e-7, "{text}");
        }
        for name in ["mu", "relative gap", "gap", "p.feas.error", "d.feas.error", "err1", "err6"] {
            assert!(number(text, name).abs() < 1e-7, "{name} in {text}");
        }
    }
    let point = "xVec = \n{+1.500e+00,+6.667e-01}\n\
                 xMat = \n{\n{ {+1.50,-1.00 },\n  {-1.00,+0.67 }   }\n{+1.67,+0.33}\n{+2.50}\n}\n\
                 yMat = \n{\n{ {   4.0,   6.0 },\n  {   6.0,   9.0 }   }\n{   0.0,   0.0}\n{   0.0}\n}\n";
    assert!(result.ends_with(point), "{result}");
}

#[test]
fn the_parameter_file_is_found_and_followed() {
    let folder = with_problem(&slow_problem());
    folder
        .write("param.sdpa", parameters("2", "1e-3", "200 bits\nNOPRINT\nNOPRINT\nNOPRINT\n%.3Fe"));
    let outcome = folder.shell("./sdpa d r start");
    outcome.expect(0, "the start start is ignored").expect(0, "iteration_limit");
    let result = folder.read("r");
    assert!(value(&result, "phase.value") != "pdOPT" && value(&result, "Iteration") == "2");
    assert!(result.ends_with("xVec = \nNOPRINT\nxMat = \nNOPRINT\nyMat = \nNOPRINT\n"));

    // With flags for its files, SDPA does not look for one. Our own flags come last.
    for (command, tolerance) in
        [("p r", 1e-3 / 3.0), ("-dd p -o r", 1e-7 / 3.0), ("p r --phase2Tol=0.5", 0.5)]
    {
        let summary = folder.shell(&format!("./sdpa {command} --jsonFile=-")).json();
        assert!((summary["tolerance"].as_f64().unwrap() / tolerance - 1.0).abs() < 1e-12);
    }
}

#[test]
fn unbounded_is_said_only_of_a_feasible_side() {
    for (problem, phase, objective, ray) in [
        (INFEASIBLE, "dUNBD", "+inf", "yMat = \n{\n{0.50,0.50}\n}"),
        (UNBOUNDED, "pUNBD", "-inf", "xVec = \n{0.50}\nxMat = \n{\n{0.50}\n}"),
        (NEITHER, "pdINF", "+nan", ""),
    ] {
        let folder = with_problem(problem);
        folder.write("q", parameters("100", "1e-7", "%.2f\n%.2f\n%.2f\n"));
        folder.shell("./sdpa d r -p q").expect(0, "");
        let result = folder.read("r");
        assert_eq!(
            [value(&result, "phase.value"), value(&result, "objValPrimal")],
            [phase, objective]
        );
        assert!(result.contains(ray), "{result}");
    }
}

#[test]
fn a_wrong_call_leaves_no_result() {
    let folder = with_problem(MIXED);
    folder.write("cbf", crate::cbf::PORTFOLIO);
    folder.write("good", parameters("100", "1e-7", ""));
    folder.write("short", "100\n1e-7\n");
    folder.write("word", parameters("100", "tiny", ""));
    folder.write("format", parameters("100", "1e-7", "%s%n"));
    for (arguments, code, part) in [
        ("d", 2, "a result file"),
        ("d r s t", 2, "at most a start"),
        ("d r -x", 2, "no option -x"),
        ("d r --seed 1", 2, "--FLAG=VALUE"),
        ("d r -p", 2, "-p needs a value"),
        ("d r -numThreads many", 2, "threads"),
        ("d d", 2, "would overwrite the problem file"),
        ("d good -p good", 2, "would overwrite the parameter file"),
        ("cbf r", 2, "need an SDPA file"),
        ("missing r", 1, "missing"),
        ("d r -p missing", 1, "the parameter file missing"),
        ("d r -p short", 1, "ends before lambdaStar"),
        ("d r -p word", 1, "line 2: epsilonStar"),
        ("d r -p format", 1, "line 11: expected a format"),
    ] {
        folder.shell(&format!("./sdpa {arguments}")).expect(code, part);
        assert!(!folder.path("r").exists(), "{arguments}");
    }
}

#[test]
fn a_solution_is_written_as_csdp_does() {
    let mixed = "1.500 0.667|1 1 1 1 1.500|1 1 1 2 -1.000|1 1 2 2 0.667|1 2 1 1 1.667|\
                 1 2 2 2 0.333|1 3 1 1 2.500|2 1 1 1 4.000|2 1 1 2 6.000|2 1 2 2 9.000";
    for (problem, expected) in [
        (MIXED, mixed),
        (INFEASIBLE, "0.000|2 1 1 1 0.500|2 1 2 2 0.500"),
        (UNBOUNDED, "0.500|1 1 1 1 0.500"),
    ] {
        let written = with_problem(problem).run("d --phase2Tol 1e-9 --csdpFile -");
        let mut lines = written.expect(0, "").stdout.lines();
        let rounded = |word: &str| format!("{:.3}", word.parse::<f64>().unwrap());
        let x = Vec::from_iter(lines.next().unwrap().split_whitespace().map(rounded)).join(" ");
        let entries = lines.map(|line| line.rsplit_once(' ').unwrap());
        let entries = entries.map(|(place, value)| format!("|{place} {}", rounded(value)));
        assert_eq!(x + &String::from_iter(entries.filter(|e| !e.ends_with(" 0.000"))), expected);
    }
    with_problem(crate::cbf::PORTFOLIO).run("d --csdpFile s").expect(2, "need an SDPA file");
}
