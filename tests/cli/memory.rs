//! Under a limit on memory the binary answers or says how much it wanted. It never aborts or hangs.

#![cfg(target_os = "linux")]

use crate::support::*;

fn limited(mebibytes: usize, command: &str) -> String {
    format!("ulimit -v {}; {command}", mebibytes << 10)
}

#[test]
fn a_file_that_does_not_fit() {
    let folder = Folder::new();
    for (header, item) in [("2000000000 1 1", "1 1 1 1 1 1 1 1"), ("1 1 1\n1", "1 1 1 1 1")] {
        let command = format!("(echo '{header}'; yes {item}) | lorads - --threads 2");
        folder.shell(&limited(200, &command)).expect(1, "MiB more was wanted");
    }
}

#[test]
fn a_solve_that_does_not_fit() {
    let folder = Folder::new();
    // The factor has a million rows and a hundred columns.
    let entries: String = (1..=5000).map(|i| format!("{i} 1 {i} {} 1\n", i + 1)).collect();
    folder.write("huge", format!("5000\n1\n1000000\n{}\n{entries}", "1 ".repeat(5000)));
    let flags = "--presolve 0 --method alm --timesLogRank 0 --solFile solution";
    folder
        .shell(&limited(600, &format!("exec lorads huge {flags}")))
        .expect(1, "MiB more was wanted");
    assert!(!folder.path("solution").exists() && !folder.has_partial_files());
}

#[test]
fn every_limit_gives_an_answer_or_an_error() {
    let folder = Folder::new();
    for method in ["lowrank", "interior"] {
        let command = format!("exec lorads p --method {method} --jsonFile -");
        let mut solved = 0;
        for mebibytes in (100..=600).step_by(20) {
            let outcome = folder.shell(&limited(mebibytes, &command));
            if outcome.code == Some(0) {
                assert_optimal(&outcome.json(), -4.0);
                solved += 1;
            } else {
                outcome.expect(1, "MiB more was wanted");
            }
        }
        assert!(solved > 0);
    }
}

#[test]
fn threads_do_not_wait_for_buffers_that_the_blas_cannot_get() {
    let folder = Folder::new();
    folder.write("slow", slow_problem());
    let command = "exec lorads slow --method interior --threads 4 --phase2Tol 1";
    for mebibytes in (200..=600).step_by(40) {
        let outcome = folder.shell(&limited(mebibytes, command));
        assert!(outcome.code == Some(0) || outcome.stderr.contains("memory"), "{}", outcome.stderr);
    }
}

#[test]
fn a_stream_of_nothing_costs_no_memory() {
    let folder = Folder::new();
    let comment = "printf '*'; head -c 150000000 /dev/zero | tr '\\0' x; echo";
    let command =
        format!("({comment}; echo 2000000000 1 2000000000) | gzip -1 | lorads - --threads 1");
    folder.shell(&limited(120, &command)).expect(1, "line 2: expected value 1 of b");
}
