//! Paths as each system has them.

use std::fs;

use crate::support::*;

#[test]
fn a_path_may_be_long_and_in_any_script() {
    let folder = Folder::new();
    // Windows's older calls take 260 characters.
    let deep = "Lovász-数-𝜗-0123456789-0123456789/".repeat(10);
    fs::create_dir_all(folder.path(&deep)).unwrap();
    folder.write(format!("{deep}é"), PETERSEN);
    for _replaced in 0..2 {
        let summary = folder.solve(&format!("{deep}é --solFile={deep}解"));
        assert_eq!(summary["file"], format!("{deep}é"));
    }
    assert_optimal(&folder.solve(&format!("p --warmStart {deep}解")), -4.0);
    assert_eq!(fs::read_dir(folder.path(&deep)).unwrap().count(), 2);
}

#[test]
fn the_problem_is_spared_under_any_of_its_names() {
    let folder = Folder::new();
    fs::hard_link(folder.path("p"), folder.path("hard")).unwrap();
    for arguments in ["p --solFile ./p", "p --jsonFile hard", "- --solFile p < p"] {
        folder.run(arguments).expect(2, "would overwrite the problem file");
    }
    assert_eq!(folder.read("p"), PETERSEN);
}

#[test]
fn names_that_differ_in_case_clash_where_they_would_be_one_file() {
    let outcome = Folder::new().run("p --solFile out --jsonFile OUT");
    match cfg!(any(windows, target_os = "macos")) {
        true => outcome.expect(2, "both name"),
        false => outcome.expect(0, ""),
    };
}

#[test]
#[cfg(windows)]
fn the_null_device_takes_any_output() {
    assert_optimal(&Folder::new().solve(r"p --solFile NUL --plotFile \\.\nul"), -4.0);
}

#[test]
#[cfg(windows)]
fn a_file_that_another_program_holds_is_written_in_place() {
    use std::os::windows::fs::OpenOptionsExt;
    /// Others may read and write, but not rename: so C's `fopen` opens a file.
    const SHARING: u32 = 3;
    let folder = Folder::new();
    folder.write("solution", "earlier");
    let mut options = fs::OpenOptions::new();
    let _held = options.read(true).share_mode(SHARING).open(folder.path("solution")).unwrap();
    folder.run("p --solFile solution").expect(0, "");
    assert!(folder.read("solution").starts_with("lorads-solution 1\nstatus optimal\n"));
    assert!(!folder.has_partial_files());
}
