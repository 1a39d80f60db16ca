//! The log, the original's closing lines, the JSON summary, the advice and the plot.

use lorads::report::{Ending, Summary};

use crate::support::*;

const ORIGINAL_DEFAULTS: &str = "--initRho 0 --rhoMax 5000 --rhoCellingALM 1e8 \
    --rhoCellingADMM 1e6 --maxALMIter 200 --maxADMMIter 10000 --timesLogRank 2 --rhoFreq 5 \
    --rhoFactor 1.2 --ALMRhoFactor 2 --phase1Tol 1e-3 --phase2Tol 1e-5 --timeSecLimit 3600 \
    --heuristicFactor 1 --lbfgsListLength 2 --endTauTol 1e-16 --endALMSubTol 1e-10 \
    --l2Rescaling 0 --reoptLevel 2 --dyrankLevel 2 --highAccMode 0";

const SUMMARY: &str = "final rank: \ncone 0 rank: 4
-----------------------------------------------------------------------
End Program due to reaching `Official terminate criteria`:
-----------------------------------------------------------------------
Objective function Value are:
\t 1.Primal Objective:            : -2.300000e+01
\t 2.Dual Objective:              : -2.299999e+01
Dimacs Error are:
\t 1.Constraint Violation(1)      : 5.000000e-08
\t 2.Dual Infeasibility(1)        : 0.000000e+00
\t 3.Primal Dual Gap              : 1.234568e-07
\t 4.Primal Variable Semidefinite : 0.000000e+00
\t 5.Constraint Violation(Inf)    : 1.000000e+00
\t 6.Dual Infeasibility(Inf)      : 2.500000e-10
-----------------------------------------------------------------------";

/// `text` with each whole number as one `0`, and with signs as `+`.
fn shape(text: &str) -> String {
    let text = text.replace("e-", "e+");
    let mut shape: Vec<char> =
        text.chars().map(|c| if c.is_ascii_digit() { '0' } else { c }).collect();
    shape.dedup_by(|a, b| (*a, *b) == ('0', '0'));
    shape.into_iter().collect()
}

/// The number that ends the line with `label`.
fn figure(log: &str, label: &str) -> f64 {
    let line = log.lines().find(|line| line.contains(label)).unwrap();
    line.rsplit(' ').next().unwrap().parse().unwrap()
}

#[test]
fn the_summary_matches_the_original_to_the_character() {
    let mut summary = Summary {
        ranks: vec![4],
        ending: Ending::PrimalDualOptimal,
        primal_objective: -23.0,
        dual_objective: -22.99999,
        constraint_violation_1: 5e-8,
        dual_infeasibility_1: 0.0,
        gap: 1.23456789e-7,
        constraint_violation_inf: 1.0,
        dual_infeasibility_inf: 2.5e-10,
    };
    assert_eq!(summary.to_string(), SUMMARY);
    (summary.gap, summary.dual_infeasibility_1) = (1e-300, f64::INFINITY);
    assert!(
        summary
            .to_string()
            .contains(":        inf\n\t 3.Primal Dual Gap              : 1.000000e-300")
    );
}

#[test]
fn a_run_with_all_the_flags_of_the_original_ends_with_its_lines() {
    let log = Folder::new().run(&format!("p {ORIGINAL_DEFAULTS}")).expect(0, "").stdout.clone();
    let timings = "initial solving: 0.0\nall_time - all_dual_infea: 0.0\nall_dual_infea: 0.0\nall_time: 0.0\n";
    assert!(shape(&log).ends_with(&format!("{}\n{timings}", shape(SUMMARY))), "{log}");
    assert!(log.contains(" seconds \nnConstrs = 16, sdp nBlks = 1, lp Cols = 0\n"));
    assert!(shape(&log).contains("\nDual infeasibility: l_0 = 0.0, l_inf = 0.0, l_0 = 0.0\n"));
    assert!((figure(&log, "1.Primal Objective") + 4.0).abs() < 1e-3);
    assert!(!log.contains(['\r', '\x1b']) && log.contains("\ncertificate "));
}

#[test]
fn the_errors_have_the_denominators_of_the_original() {
    // The errors that X = 0 and y = 0 would have: r = b = (3, 4), and S = C = diag(−2, −5).
    let folder = Folder::new();
    folder.write("q", "2\n2\n1 -1\n3 4\n0 1 1 1 2\n0 2 1 1 5\n1 1 1 1 1\n2 2 1 1 1\n");
    let problem = lorads::io::read_sdpa_file(folder.path("q")).unwrap().problem;
    let mut solution = lorads::solve(&problem, &lorads::Settings::default()).unwrap();
    (solution.errors.primal, solution.dual_violation) = (Some(5.0 / 5.0), Some(7.0));
    let summary = Summary::new(&problem, &solution, 1e-5);
    assert_eq!(
        (summary.constraint_violation_1, summary.constraint_violation_inf),
        (5.0 / 8.0, 1.0)
    );
    assert_eq!(
        (summary.dual_infeasibility_1, summary.dual_infeasibility_inf),
        (7.0 / 8.0, 7.0 / 6.0)
    );
}

#[test]
fn json_on_standard_output_moves_the_log_aside() {
    let outcome = Folder::new().run("p --jsonFile -");
    let summary = outcome.expect(0, "all_time: ").json();
    assert_optimal(&summary, -4.0);
    for error in ["primal_error", "dual_error", "gap", "bound_error"] {
        assert!(summary[error].as_f64().unwrap() <= 1e-5);
    }
    assert_eq!((&summary["constraints"], &summary["blocks"][0]), (&16.into(), &10.into()));
    assert_eq!(summary["version"], lorads::VERSION);
}

#[test]
fn a_run_without_a_proof_says_what_is_missing_and_what_to_try() {
    let folder = Folder::new();
    folder.write("slow", slow_problem());
    let outcome = folder.run("slow --timeSecLimit 0");
    outcome.expect(0, "above the tolerance 1e-5").expect(0, "Try a larger --timeSecLimit");
    for line in
        ["Time limit reached", "End Program since time limit.", "Time limit reached :0.000000"]
    {
        assert!(outcome.stdout.lines().any(|printed| printed == line), "{outcome:?}");
    }
    folder.write("infeasible", "1\n1\n1\n-1\n1 1 1 1 1\n");
    let outcome = folder.run("infeasible");
    assert!(!outcome.expect(0, "Status primal_infeasible").stdout.contains("terminate criteria"));
}

#[test]
#[cfg(unix)]
fn the_plot_shows_errors_rank_and_phases_under_any_file_name() {
    let folder = Folder::new();
    folder.write("a<b>&\x01", PETERSEN);
    folder.run("'a<b>&\x01' --method interior --plotFile run.svg").expect(0, "");
    let svg = folder.read("run.svg");
    let labels =
        ["a&lt;b&gt;&amp; : optimal", "bound_error", "tolerance", "rank", "interior", "1e-"];
    assert!(labels.iter().all(|label| svg.contains(label)) && svg.ends_with("</svg>\n"), "{svg}");
    folder.run("p --timeSecLimit 0 --plotFile none.svg").expect(0, "");
    assert!(folder.read("none.svg").ends_with("</svg>\n"));
}
