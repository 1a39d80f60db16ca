//! SDPA files with complex values, and the solution files of their Hermitian blocks.

use lorads::io::{Duplicates, SdpaReader, read_solution, write_cbf, write_sdpa, write_solution};
use lorads::{Block, BlockValue, Factor, Point, Problem, ProblemBuilder, Status};

use crate::support::{assert_fault, assert_reads_as, read};

/// Lines 1 to 6.
const START: &str = "1\n3\n3 2 -1\n1\n1 2 1 2 4\n1 3 1 1 1+0j\n";

/// What [`START`] means, with `value` at (1, 2) in block 1 of F₀.
fn with_value([re, im]: [f64; 2]) -> Problem {
    let blocks = [Block::Hermitian(3), Block::Semidefinite(2), Block::Diagonal(1)];
    let mut builder = ProblemBuilder::new(&blocks, vec![1.0]).unwrap();
    builder.add_entry(1, 1, 0, 1, 4.0).unwrap();
    builder.add_entry(1, 2, 0, 0, 1.0).unwrap();
    builder.add_complex_entry(0, 0, 0, 1, [-re, -im]).unwrap();
    builder.build().unwrap()
}

#[test]
fn each_spelling_is_read_and_written_back() {
    for (entry, value) in [
        ("1 2 0.5-2j", [0.5, -2.0]),
        ("2 1 0.5+2j", [0.5, -2.0]),
        ("1 2 (0.5-2.0j) * as Python prints it", [0.5, -2.0]),
        ("1 2 +5e-1-2E+0J", [0.5, -2.0]),
        ("1 2 1.0+1.0i", [1.0, 1.0]),
        ("1 2 -0-0.5j", [0.0, -0.5]),
        ("1 2 1e-300j", [0.0, 1e-300]),
        ("1 2 3-0j", [3.0, 0.0]),
        ("1 2 0j", [0.0, 0.0]),
    ] {
        let problem = with_value(value);
        assert_reads_as(format!("{START}0 1 {entry}\n"), &problem);
        let mut written = Vec::new();
        write_sdpa(&mut written, &problem).unwrap();
        assert_reads_as(written, &problem);
    }
}

#[test]
fn what_is_not_hermitian_is_refused_with_its_line() {
    for (entries, line, part) in [
        ("0 1 2 2 1+1e-9j", 7, "its imaginary part must be 0"),
        ("0 3 1 1 1j", 7, "its imaginary part must be 0"),
        ("0 1 1 2 1+2j\n0 1 2 1 1+2j", 8, "'0 1 2 1 2.0j' repeats the entry '0 1 1 2 2.0j'"),
        ("0 1 1 2 1+2j\n0 1 2 1 1", 8, "repeats the entry"),
        ("0 1 1 2 1 +2j", 7, "the value is followed by '+2j', which is complex"),
        ("0 1 1 2 1+2j 3", 7, "the value is followed by '3'"),
        ("0 1 1 2 1+j", 7, "expected the value"),
        ("0 1 1 2 1+nanj", 7, "expected the value"),
        ("0 1 1 2 1+1e999j", 7, "expected the value"),
        ("0 1 1 4 1j", 7, "outside block 1"),
        ("0 1 1 1j 1", 7, "expected the column"),
    ] {
        assert_fault(read(format!("{START}{entries}\n")), line, part);
    }
    assert_fault(read("1\n1\n2\n1.0+2.0j\n1 1 1 1 1\n"), 4, "which is complex");
    assert_reads_as(format!("{START}0 1 2 2 1+1e-17j\n"), &{
        read(format!("{START}0 1 2 2 1+0j\n")).unwrap().problem
    });
}

#[test]
fn the_fuzzers_sample_has_a_hermitian_block() {
    let problem = read(include_str!("fixtures/complex.dat-c")).unwrap().problem;
    assert!(problem.blocks().eq([Block::Hermitian(3), Block::Diagonal(1)]));
    // F₀ has 0.5 − 0.2i at (3, 2), so C has the imaginary part 0.2 there.
    assert!(problem.entries(0).unwrap().any(|entry| entry == (0, 1, 3 + 2, 0.2)));
}

#[test]
fn repeats_follow_the_rule() {
    let under = |rule, entries: &str| {
        let text = format!("{START}{entries}\n");
        SdpaReader::new().duplicates(rule).read(text.as_bytes()).unwrap()
    };
    let mirrored = under(Duplicates::Refuse, "0 1 1 2 1+2j\n0 1 2 1 1-2j");
    assert_eq!((mirrored.problem, mirrored.warnings.len()), (with_value([1.0, 2.0]), 1));
    let twice = "0 1 1 2 1+2j\n0 1 1 2 3";
    assert_eq!(under(Duplicates::Sum, twice).problem, with_value([4.0, 2.0]));
    assert_eq!(under(Duplicates::Last, twice).problem, with_value([3.0, 0.0]));
}

#[test]
fn a_solution_has_version_three_and_cbf_is_refused() {
    let factor = BlockValue::Hermitian(Factor::new(4, 1, vec![1.0, 2.0, 0.0, -3.0]).unwrap());
    // R = (1, 2 − 3i), so X₀₁ = 2 + 3i.
    assert_eq!([factor.entry(0, 1), factor.entry(2, 1), factor.entry(1, 1)], [2.0, 3.0, 13.0]);
    let (point, mut text) = (Point { x: vec![factor], y: vec![0.5] }, Vec::new());
    write_solution(&mut text, Status::Optimal, &point).unwrap();
    let text = String::from_utf8(text).unwrap();
    assert_eq!(text, "lorads-solution 3\nstatus optimal\ny 1\n0.5\nherm 2 1\n1\n2\n0\n-3\n");
    assert_eq!(read_solution(text.as_bytes()).unwrap().1, point);
    assert_fault(read_solution(text.replace("n 3", "n 2").as_bytes()), 5, "found 'herm'");

    let error = write_cbf(Vec::new(), &with_value([1.0, 1.0])).unwrap_err();
    assert!(error.to_string().contains("cannot hold a Hermitian block"), "{error}");
}
