//! Solution files.

use lorads::io::{read_solution, write_solution};
use lorads::{BlockValue, Error, Factor, Point, Status};

use crate::support::*;

const VERSION_1: &str = include_str!("fixtures/version-1.sol");
const VERSION_2: &str = include_str!("fixtures/version-2.sol");

fn version_1_point() -> Point {
    let factor = Factor::new(2, 3, vec![2.0, 0.0, -0.0, -1.5, 2.5e20, 0.125]).unwrap();
    let x = vec![BlockValue::Diagonal(vec![0.0, 12.5]), BlockValue::Factor(factor)];
    Point { x, y: vec![-0.75, 1e-300, 0.1 + 0.2] }
}

fn written(status: Status, point: &Point) -> Result<String, Error> {
    let mut bytes = Vec::new();
    write_solution(&mut bytes, status, point).map(|()| String::from_utf8(bytes).unwrap())
}

#[test]
fn version_1_is_read_and_written() {
    let expected = (Status::PrimalFeasible, version_1_point());
    assert_eq!(written(expected.0, &expected.1).unwrap(), VERSION_1);
    let from_windows =
        utf16(&format!("\u{feff}{}", VERSION_1.replace('\n', "\r\n")), u16::to_le_bytes);
    for bytes in [VERSION_1.into(), gzip(VERSION_1), from_windows] {
        assert_eq!(read_solution(&bytes[..]).unwrap(), expected);
    }
}

#[test]
fn version_2_is_read_and_written() {
    let mut point = version_1_point();
    point.x.push(BlockValue::Free(vec![-4.0, 0.5]));
    point.x.push(BlockValue::SecondOrder(vec![5.0, -3.0, 4.0]));
    assert_eq!(written(Status::Optimal, &point).unwrap(), VERSION_2);
    assert_eq!(read_solution(VERSION_2.as_bytes()).unwrap(), (Status::Optimal, point));
    let cut = VERSION_2.replace("soc 3", "soc 4");
    assert_fault(read_solution(cut.as_bytes()), 19, "value 4 of the 4 in a second-order block");
}

#[test]
fn numbers_read_back_to_the_same_bits() {
    let spread = (0..100_000_u64).map(|i| f64::from_bits(i.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
    let edges = [-0.0, 5e-324, f64::MAX, f64::MIN_POSITIVE, 1e15, 1e16, 1e23];
    let y: Vec<f64> = spread.filter(|value| value.is_finite()).chain(edges).collect();
    let point = Point { x: vec![BlockValue::Factor(Factor::new(4, 0, vec![]).unwrap())], y };
    let (_, back) = read_solution(written(Status::Stalled, &point).unwrap().as_bytes()).unwrap();
    assert_eq!(back.x, point.x);
    assert!(back.y.iter().map(|v| v.to_bits()).eq(point.y.iter().map(|v| v.to_bits())));
}

#[test]
fn a_point_that_could_not_be_read_back_is_not_written() {
    let point = Point { y: vec![f64::NAN], ..version_1_point() };
    assert!(matches!(written(Status::Stalled, &point), Err(Error::Data(_))));
}

#[test]
fn faults_are_named() {
    for (from, to, line, part) in [
        ("solution 1", "solution 4", 1, "format version 4"),
        ("diag", "free", 7, "expected 'psd' or 'diag', but found 'free'"),
        ("lorads-solution 1", "2", 1, "not a solution file"),
        ("primal_feasible", "good", 2, "expected a status, but found 'good'"),
        ("y 3", "y 4", 7, "value 4 of the 4 in y"),
        ("y 3", "y 2", 6, "expected 'psd' or 'diag'"),
        ("12.5", "nan", 9, "not a finite number"),
        ("psd 2 3", "psd 2", 10, "a whole number"),
        ("psd 2 3", "psd 2000000000 2000000000", 12, "cut short"),
        (" 0.125", "", 12, "cut short"),
    ] {
        assert_fault(read_solution(VERSION_1.replace(from, to).as_bytes()), line, part);
    }
}
