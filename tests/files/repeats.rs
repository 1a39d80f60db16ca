//! Entries in the lower triangle, and entries that are given twice.

use lorads::io::{Duplicates, Loaded, SdpaReader};
use lorads::{Block, Error};

use crate::support::*;

/// Reads these entries of F₁, which start on line 5.
fn read_with(duplicates: Duplicates, entries: &[&str]) -> Result<Loaded, Error> {
    let lines: String = entries.iter().map(|entry| format!("1 1 {entry}\n")).collect();
    SdpaReader::new().duplicates(duplicates).read(format!("1\n1\n2\n1\n{lines}").as_bytes())
}

#[test]
fn each_way_to_read_a_repeat() {
    use Duplicates::*;
    let cases: [(_, &[&str], _, _); 9] = [
        (Refuse, &["2 1 3"], 3.0, false),
        (Refuse, &["2 1 3", "1 2 3"], 3.0, true),
        (Sum, &["1 2 3", "1 2 3", "1 2 -1"], 5.0, false),
        (Sum, &["1 2 3", "2 1 4"], 7.0, false),
        (Sum, &["1 2 3", "2 1 3"], 3.0, true),
        (Sum, &["1 2 3", "2 1 3", "1 2 1", "2 1 1"], 4.0, true),
        (Sum, &["1 2 3", "1 2 -3"], 0.0, false),
        (Last, &["1 2 3", "2 1 9", "1 2 4"], 4.0, false),
        (Last, &["1 2 3", "1 2 0"], 0.0, false),
    ];
    for (duplicates, entries, value, warns) in cases {
        let loaded = read_with(duplicates, entries).unwrap();
        let expected = build(&[Block::Semidefinite(2)], &[1.0], &[(1, 0, 0, 1, value)]);
        assert_eq!(loaded.problem, expected, "{entries:?}");
        assert_eq!(loaded.warnings.iter().any(|w| w.contains("triangle")), warns, "{entries:?}");
    }
}

#[test]
fn any_other_repeat_names_both_lines_and_the_flag() {
    let cases: [(&[&str], u64); 6] = [
        (&["1 1 3", "1 1 3"], 6),
        (&["1 2 3", "2 2 1", "1 2 3"], 7),
        (&["1 2 3", "2 1 4"], 6),
        (&["1 2 3", "1 2 0"], 6),
        (&["1 2 3", "2 1 3", "1 2 3"], 7),
        (&["1 2 3", "2 1 3", "2 1 3"], 7),
    ];
    for (entries, line) in cases {
        for part in ["of line 5", "--duplicates sum"] {
            assert_fault(read_with(Duplicates::Refuse, entries), line, part);
        }
    }
}

#[test]
fn a_sum_may_not_overflow() {
    assert_fault(read_with(Duplicates::Sum, &["1 1 1e308", "1 1 1e308"]), 6, "overflow");
}
