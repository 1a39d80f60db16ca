//! The dense format, and how it is told from the sparse one.

use lorads::Block;

use crate::support::*;

const MATRICES: &str = "\
{ { {0, 0, -0.25}, {0, 0, 0}, {-0.25, 0, 0} } {0, 7} }
{ { {1, 0, 0}, {0, 0, 0}, {0, 0, 0} } {0, 0} }
{ { {0, 0, 0}, {0, 0, 1250}, {0, 1250, 0} } {-3, 0} }
";

#[test]
fn any_layout() {
    let bare = MATRICES.replace(['{', '}', ','], "");
    let by_rows = MATRICES.replace('}', "\n").replace(['{', ','], "");
    for matrices in
        [MATRICES, &MATRICES.replace('{', "\n{"), &bare, &by_rows, &bare.replace(' ', "\n")]
    {
        assert_reads_as(format!("{HEADER}{matrices}"), &sample());
    }
}

#[test]
fn rows_of_five_are_not_entries() {
    let identity = "1 0 0 0 0\n0 1 0 0 0\n0 0 1 0 0\n0 0 0 1 0\n0 0 0 0 1\n";
    let ones = (0..5).flat_map(|row| (row..5).map(move |column| (0, 0, row, column, -1.0)));
    let entries: Vec<_> = ones.chain((0..5).map(|i| (1, 0, i, i, 1.0))).collect();
    let expected = build(&[Block::Semidefinite(5)], &[1.0], &entries);
    assert_reads_as(format!("1\n1\n5\n1\n{}{identity}", "1 1 1 1 1\n".repeat(5)), &expected);
}

#[test]
fn a_damaged_sparse_file_is_not_taken_for_dense() {
    // As many numbers as three dense diagonals have.
    let text = "2\n1\n-5\n1 1\n0 1 1 1 1\n1 1 2 3 1\n2 1 3 3 1\n";
    assert_fault(read(text), 6, "off the diagonal");
}

#[test]
fn faults_are_named() {
    let with = |from, to| read(format!("{HEADER}{}", MATRICES.replace(from, to)));
    assert_fault(with("{0, 1250, 0}", "{0, 1251, 0}"), 7, "(3, 2) in block 1 of matrix 2 is 1251");
    assert_fault(with("{-0.25, 0, 0}", "{0, 0, 0}"), 5, "mirror image is -0.25");
    assert_fault(with("{-3, 0}", "{-3}"), 7, "the end of the file");
    assert_fault(with("{-3, 0}", "{-3,5, 0}"), 7, "the file goes on");
    assert_fault(with("{0, 7}", "{0, NaN}"), 5, "not a finite number");
    assert_eq!(with("{0, 1250, 0}", "{0, 1250.0000000000002, 0}").unwrap().problem, sample());
}
