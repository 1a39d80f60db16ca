//! Writing problems, and replacing files whole.

use std::fs;

use lorads::io::{OutputFile, read_sdpa_file, write_sdpa, write_sdpa_file};
use lorads::{Block, Error, Problem, ProblemBuilder};

use crate::support::*;

fn text_of(problem: &Problem) -> Result<String, Error> {
    let mut bytes = Vec::new();
    write_sdpa(&mut bytes, problem).map(|()| String::from_utf8(bytes).unwrap())
}

#[test]
fn entries_are_written_matrix_by_matrix() {
    assert_eq!(text_of(&sample()).unwrap(), clean());
}

#[test]
fn low_rank_terms_are_expanded_and_added_to_the_entries() {
    let entries = [(0, 0, 0, 0, 7.0), (0, 0, 1, 3, 5.0), (0, 0, 2, 2, 9.0), (0, 0, 3, 3, -1.0)];
    let mut builder = ProblemBuilder::from(build(&[Block::Semidefinite(4)], &[1.0], &entries));
    builder.add_rank_one(0, 0, 2.0, &[0.0, 1.0, 0.0, -1.0]).unwrap();
    builder.add_rank_one(0, 0, -1.0, &[0.0, 3.0, 0.0, 1.0]).unwrap();
    builder.add_rank_one(1, 0, 0.5, &[2.0, 0.0, 1.0, 0.0]).unwrap();
    let expected =
        "1\n1\n4\n1\n0 1 1 1 -7\n0 1 2 2 7\n0 1 3 3 -9\n1 1 1 1 2\n1 1 1 3 1\n1 1 3 3 0.5\n";
    assert_eq!(text_of(&builder.build().unwrap()).unwrap(), expected);
}

#[test]
fn what_the_format_cannot_hold_is_refused_and_spares_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("problem.dat-s");
    write_sdpa_file(&path, &sample()).unwrap();

    let mut with_loss = ProblemBuilder::from(sample());
    with_loss.set_least_squares(vec![1.0], vec![1.0]).unwrap();
    let refusal = write_sdpa_file(&path, &with_loss.build().unwrap());
    assert!(matches!(refusal, Err(Error::Unsupported(_))));

    let mut overflowing = ProblemBuilder::from(sample());
    overflowing.add_rank_one(2, 0, 1.0, &[1e200, 0.0, 0.0]).unwrap();
    assert!(matches!(write_sdpa_file(&path, &overflowing.build().unwrap()), Err(Error::Data(_))));

    assert_eq!(read_sdpa_file(&path).unwrap().problem, sample());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
#[cfg(unix)]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let (link, real) = (folder.path().join("link"), folder.path().join("real"));
    symlink("real", &link).unwrap();
    write_sdpa_file(&link, &sample()).unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    write_sdpa_file(&link, &sample()).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(&real).unwrap(), clean());
    assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn checking_a_path_leaves_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    OutputFile::new(folder.path().join("new")).unwrap();
    for name in ["missing/new", "new/", "", &"n".repeat(300)] {
        assert!(
            matches!(OutputFile::new(folder.path().join(name)), Err(Error::Io { .. })),
            "{name}"
        );
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn the_only_copy_is_kept_until_there_is_a_later_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("solution");
    let file = OutputFile::new(&path).unwrap();
    let write = || file.write(|out| write_sdpa(out, &sample()));
    fs::create_dir(&path).unwrap();
    for _ in 0..3 {
        let message = write().unwrap_err().to_string();
        assert_eq!(fs::read_to_string(message.split_once("kept in ").unwrap().1).unwrap(), clean());
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    }
    fs::remove_dir(&path).unwrap();
    write().unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), clean());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}
