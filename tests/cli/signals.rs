//! Ctrl-C, SIGTERM, a kill and the time limit, in each phase.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::Stdio;
use std::time::Duration;

use crate::support::*;

/// Starts a long solve, and waits for a row of `phase` in its log.
fn start_solving<'a>(folder: &'a Folder, phase: &str, flags: &str) -> Running<'a> {
    folder.write("slow", slow_problem());
    let mut run = folder.start(&format!("slow {ENDLESS} --method {phase} {flags}"));
    run.wait_until(|folder| folder.read("stdout").contains(&format!("\n{phase}   ")));
    run
}

#[test]
fn a_signal_reports_and_writes_the_best_point() {
    for phase in ["alm", "admm", "interior"] {
        for (signal, code) in [("INT", 130), ("TERM", 143)] {
            let folder = Folder::new();
            let run = start_solving(&folder, phase, "--solFile solution --jsonFile json");
            run.signal(signal);
            assert!(
                run.finish().expect(code, "Status interrupted").stdout.contains("\nall_time: ")
            );
            let summary = folder.json("json");
            assert!(summary["status"] == "interrupted" && summary["primal_error"].is_f64());
            let (_, point) = lorads::io::read_solution_file(folder.path("solution")).unwrap();
            assert!(point.x[0].entry(0, 0) > 0.0, "{phase} returned X = 0");
        }
    }
}

#[test]
fn the_process_dies_of_the_signal() {
    let folder = Folder::new();
    for (name, number) in [("INT", libc::SIGINT), ("TERM", libc::SIGTERM)] {
        let run = start_solving(&folder, "alm", "");
        run.signal(name);
        assert_eq!(run.finish().signal, Some(number));
    }
}

#[test]
fn ctrl_c_stops_the_loop_of_a_script() {
    let folder = Folder::new();
    folder.write("slow", slow_problem());
    let each = format!("lorads slow {ENDLESS} --method alm --solFile $name");
    let script = format!("exec bash -c 'for name in first second; do {each}; done'");
    let mut run = folder.spawn(folder.command(&script).process_group(0));
    run.wait_until(|folder| folder.read("stdout").contains("\nalm   "));
    // A terminal signals the whole group.
    Folder::new().shell(&format!("kill -INT -{}", run.child.id())).expect(0, "");
    run.finish().expect(130, "Status interrupted");
    assert!(folder.path("first").exists() && !folder.path("second").exists());
}

#[test]
fn an_ignored_ctrl_c_stays_ignored() {
    let folder = Folder::new();
    let mut run = folder
        .spawn(folder.command("trap '' INT; exec lorads - --jsonFile json").stdin(Stdio::piped()));
    run.wait_until(|folder| folder.read("stdout").contains("fname"));
    run.signal("INT");
    run.child.stdin.take().unwrap().write_all(PETERSEN.as_bytes()).unwrap();
    run.finish().expect(0, "");
    assert_optimal(&folder.json("json"), -4.0);
}

#[test]
fn a_signal_ends_a_read_that_waits_for_input() {
    let folder = Folder::new();
    let mut run =
        folder.spawn(folder.command("exec lorads - --solFile solution").stdin(Stdio::piped()));
    run.child.stdin.as_ref().unwrap().write_all(b"2\n1\n").unwrap();
    run.wait_until(|folder| folder.read("stdout").contains("fname"));
    run.signal("INT");
    run.finish().expect(130, "");
    assert!(!folder.path("solution").exists());
}

#[test]
fn a_second_ctrl_c_ends_the_run_at_once() {
    // Nobody reads this pipe, so the run can never finish writing its solution.
    let folder = Folder::new();
    folder.shell("mkfifo pipe").expect(0, "");
    let mut run = start_solving(&folder, "interior", "--solFile pipe");
    run.signal("INT");
    run.wait_until(|folder| folder.read("stderr").contains("Status interrupted"));
    std::thread::sleep(Duration::from_millis(100));
    assert!(run.child.try_wait().unwrap().is_none());
    run.signal("INT");
    run.finish().expect(130, "");
}

#[test]
fn the_time_limit_ends_each_method() {
    let folder = Folder::new();
    folder.write("slow", slow_problem());
    for method in ["lowrank", "paper", "alm", "admm", "interior"] {
        let summary =
            folder.solve(&format!("slow {ENDLESS} --method {method} --timeSecLimit 0.02"));
        assert!(summary["status"] == "time_limit" && summary["primal_error"].is_f64(), "{summary}");
    }
}

#[test]
fn a_killed_run_resumes_from_its_checkpoint() {
    for phase in ["alm", "admm", "interior"] {
        let folder = Folder::new();
        let mut run = start_solving(&folder, phase, "--solFile solution --checkpointSec 0.001");
        run.wait_until(|folder| folder.path("solution").exists());
        run.signal("KILL");
        assert_eq!(run.finish().code, None);
        assert!(folder.read("solution").starts_with("lorads-solution 1\nstatus interrupted\n"));
        let resumed = folder.solve("slow --warmStart solution --solFile solution --phase2Tol 1e-2");
        assert_eq!(resumed["status"], "optimal");
    }
}
