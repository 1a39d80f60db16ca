//! How the command line is parsed, and where input comes from.

use lorads::Settings;

use crate::support::*;

#[test]
fn flags_are_parsed_as_getopt_does() {
    let folder = Folder::new();
    for (arguments, echo) in [
        ("p --phase2Tol 1e-4", "phase2Tol = 1e-4"),
        ("--phase2Tol=1e-4 p", "phase2Tol = 1e-4"),
        ("--phase2 0.5 p --phase2T=1e-4", "phase2Tol = 1e-4"),
        ("--he 2 p", "heuristicFactor = 2"),
        ("--maxIter 1e3 p", "maxADMMIter = 1000"),
        ("--highAccMode -7 p", "highAccMode = 1"),
        ("--verify p", "verify = 1"),
        ("--verify 1 p", "verify = 1"),
        ("--me interior -- p", "method = interior"),
    ] {
        let outcome = folder.run(arguments);
        assert!(outcome.expect(0, "").stdout.lines().any(|line| line == echo), "{outcome:?}");
    }
}

#[test]
fn a_wrong_command_line_exits_with_2_before_any_work() {
    let folder = Folder::new();
    for (arguments, part) in [
        ("", "no problem file"),
        ("p q", "both 'p' and 'q'"),
        ("p --solfile s", "the nearest is --solFile"),
        ("p --rho 1", "ambiguous: --rhoMax"),
        ("p -quiet", "two hyphens"),
        ("p --quiet=1", "takes no value"),
        ("p --seed", "--seed needs a value"),
        ("p --solFile --quiet", "--solFile needs a value"),
        ("p --phase2Tol tight", "--phase2Tol must be a number"),
        ("p --phase2Tol nan", "not 'nan'"),
        ("p --rhoFreq 0", "at least 1"),
        ("p --maxALMIter 2.5", "whole number"),
        ("p --method fast", "one of auto"),
        ("p --duplicates first", "sum or last"),
        ("p --checkpointSec 5", "needs --solFile"),
        ("p --plotFile p.png", "SVG"),
        ("- --warmStart -", "standard input"),
    ] {
        assert_eq!(folder.run(arguments).expect(2, part).stdout, "");
    }
}

#[test]
fn help_states_the_signs_and_every_flag() {
    let folder = Folder::new();
    let help = folder.run("--help").expect(0, "").stdout.clone();
    assert!(help.contains("C = -F_0") && help.contains("NEGATIVES"));
    assert!(Settings::TABLE.iter().all(|info| help.contains(&format!("--{} ", info.name))));
    assert!(help.lines().all(|line| line.len() <= 80));
    assert_eq!(folder.run("--ver").stdout, folder.run("--version").stdout);
    assert_eq!(folder.run("--version").stdout, format!("lorads {}\n", lorads::VERSION));
}

#[test]
fn the_problem_may_come_from_standard_input() {
    let folder = Folder::new();
    assert_optimal(&folder.solve("- < p"), -4.0);
    #[cfg(unix)]
    assert_optimal(&folder.shell("gzip -c p | lorads - --jsonFile -").json(), -4.0);
    folder.shell("echo 1 1 1 1 1 1 | lorads -").expect(1, "standard input: line 1");
}

#[test]
fn input_that_fails_exits_with_1() {
    let folder = Folder::new();
    folder.run("missing").expect(1, &not_found("missing"));
    folder.run(".").expect(1, "directory");
    folder.write("twice", "1\n1\n1\n6\n0 1 1 1 -1\n1 1 1 1 1\n1 1 1 1 2\n");
    folder.run("twice --quiet").expect(1, "twice: line 7");
    assert_optimal(&folder.solve("twice --duplicates sum"), 2.0);
    assert_optimal(&folder.solve("twice --duplicates last"), 3.0);
}

#[test]
fn quiet_keeps_only_warnings() {
    let folder = Folder::new();
    let outcome = folder.run("p --quiet");
    assert_eq!((outcome.code, &*outcome.stdout, &*outcome.stderr), (Some(0), "", ""));
    folder.write("integer", format!("{PETERSEN}*INTEGER\n*1\n"));
    assert_eq!(folder.run("integer --quiet").expect(0, "warning: line").stdout, "");
}

#[test]
fn bounds_and_digits_reach_the_summary() {
    let folder = Folder::new();
    folder.write("tenth", "1\n1\n-1\n0.1\n0 1 1 1 -1\n1 1 1 1 1\n");
    let plain = folder.solve("tenth");
    assert!(
        plain.get("verified_lower_bound").is_none() && plain.get("dual_objective_digits").is_none()
    );
    let summary = folder.solve("tenth --verify --phase2Tol 1e-25");
    let [lower, upper] =
        ["lower", "upper"].map(|side| summary[format!("verified_{side}_bound")].as_f64().unwrap());
    assert!(lower < 0.1 && 0.1 <= upper && upper - lower < 1e-10, "{summary}");
    let digits = summary["primal_objective_digits"].as_str().unwrap();
    let is_tenth = digits == "1e-1"
        || ["1.00000000000000000000000", "9.9999999999999999999999"]
            .iter()
            .any(|start| digits.starts_with(start));
    assert!(is_tenth && summary["needs_all_digits"] == true, "{summary}");
}
