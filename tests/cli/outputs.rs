//! Output paths are checked first, and files are written whole or not at all.

use crate::support::*;

#[test]
fn a_bad_path_is_found_before_the_problem_is_read() {
    let folder = Folder::new();
    // Windows words its errors in the user's language.
    let [absent, file] = if cfg!(unix) { ["No such file", "directory"] } else { ["os error"; 2] };
    for flag in ["--solFile", "--jsonFile", "--plotFile"] {
        for (path, part) in [("no/such", absent), (".", "directory"), ("p/x", file)] {
            let outcome = folder.run(&format!("p {flag} {path}"));
            assert_eq!(outcome.expect(1, flag).expect(1, part).stdout, "");
        }
    }
}

#[test]
#[cfg(unix)]
fn no_output_replaces_an_input_or_another_output() {
    let folder = Folder::new();
    folder.shell("ln p hard; ln -s p soft; lorads p --solFile start").expect(0, "");
    for arguments in
        ["p --solFile ./p", "p --jsonFile hard", "p --plotFile soft", "- --solFile p < p"]
    {
        folder.run(arguments).expect(2, "would overwrite the problem file");
    }
    folder.run("p --warmStart start --jsonFile start").expect(2, "would overwrite the warm start");
    folder.run("p --solFile s --jsonFile ./s").expect(2, "both name");
    folder.run("p --solFile - --jsonFile -").expect(2, "both name");
    assert_eq!(folder.read("p"), PETERSEN);
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_leaves_the_earlier_solution_and_the_other_outputs() {
    let folder = Folder::new();
    folder.write("solution", "earlier");
    folder.write("slow", slow_problem());
    // No file may grow past one block, which acts as a full disk. A pipe has no such limit.
    let run = "lorads slow --quiet --timeSecLimit 0 --solFile solution --jsonFile -";
    let log = folder.shell(&format!("(ulimit -f 1; {run} || echo exit $?) 2>&1 | cat")).stdout;
    for part in ["cannot write --solFile solution: File too large", "\"time_limit\"", "exit 1\n"] {
        assert!(log.contains(part), "{log}");
    }
    assert_eq!(folder.read("solution"), "earlier");
    assert!(!folder.has_partial_files());
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_device_is_an_error() {
    let folder = Folder::new();
    folder.run("p --solFile /dev/full").expect(1, "--solFile /dev/full: No space left");
    folder.run("p --quiet --jsonFile - > /dev/full").expect(1, "No space left");
    folder.run("p --solFile solution > /dev/full").expect(1, "the log could not be written");
    assert!(folder.read("solution").starts_with("lorads-solution 1\nstatus optimal\n"));
}

#[test]
fn a_closed_pipe_is_no_panic_and_loses_no_file() {
    let folder = Folder::new();
    let run = |arguments: &str| {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        folder.spawn(folder.command(&format!("exec lorads {arguments}")).stdout(writer)).finish()
    };
    for arguments in ["--help", "p", "p --jsonFile json", "p 2>&1"] {
        assert_eq!(run(arguments).expect(0, "").stderr, "");
    }
    assert_optimal(&folder.json("json"), -4.0);
    run("p --solFile -")
        .expect(1, if cfg!(unix) { "Broken pipe" } else { "cannot write --solFile" });
    run("missing 2>&1").expect(1, "");
}

#[test]
#[cfg(unix)]
fn devices_are_written_to_and_not_replaced() {
    let folder = Folder::new();
    let outcome = folder.run("p --solFile /dev/null --plotFile /dev/null --jsonFile /dev/stdout");
    assert_optimal(&outcome.json(), -4.0);
}

#[test]
#[cfg(target_os = "linux")]
fn any_bytes_may_be_in_a_path() {
    let folder = Folder::new();
    let problem: &std::ffi::OsStr =
        std::os::unix::ffi::OsStrExt::from_bytes(b"-a \"b\" 'c' \\ \xff\n");
    folder.write(problem, PETERSEN);
    let script =
        r#"lorads --solFile="$0.sol" --jsonFile json -- "$0"; lorads ./"$0" --warmStart "$0.sol""#;
    folder.spawn(folder.command(script).arg(problem)).finish().expect(0, "");
    assert_eq!(folder.json("json")["file"], *problem.to_string_lossy());
}
