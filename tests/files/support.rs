//! A small problem, its file, and shorthands for reading.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use lorads::io::{Loaded, SdpaReader};
use lorads::{Block, Error, Problem, ProblemBuilder};

/// Lines 1 to 4 of [`clean`].
pub const HEADER: &str = "2\n2\n3 -2\n1.5 -20\n";
/// Lines 5 to 9.
pub const ENTRIES: &str = "0 1 1 3 -0.25\n0 2 2 2 7\n1 1 1 1 1\n2 1 2 3 1250\n2 2 1 1 -3\n";

pub fn clean() -> String {
    format!("{HEADER}{ENTRIES}")
}

/// What [`clean`] means, built without the reader.
pub fn sample() -> Problem {
    let entries = [
        (0, 0, 0, 2, 0.25),
        (0, 1, 1, 1, -7.0),
        (1, 0, 0, 0, 1.0),
        (2, 0, 1, 2, 1250.0),
        (2, 1, 0, 0, -3.0),
    ];
    build(&[Block::Semidefinite(3), Block::Diagonal(2)], &[1.5, -20.0], &entries)
}

/// Matrix, block, row, column and value, as the builder takes them.
pub type Entry = (usize, usize, usize, usize, f64);

pub fn build(blocks: &[Block], rhs: &[f64], entries: &[Entry]) -> Problem {
    let mut builder = ProblemBuilder::new(blocks, rhs.to_vec()).unwrap();
    for &(matrix, block, row, column, value) in entries {
        builder.add_entry(matrix, block, row, column, value).unwrap();
    }
    builder.build().unwrap()
}

pub fn read(bytes: impl AsRef<[u8]>) -> Result<Loaded, Error> {
    SdpaReader::new().threads(1).read(bytes.as_ref())
}

/// `bytes` give `expected`, without a warning.
#[track_caller]
pub fn assert_reads_as(bytes: impl AsRef<[u8]>, expected: &Problem) {
    let text = String::from_utf8_lossy(bytes.as_ref());
    let loaded = read(&bytes).unwrap_or_else(|error| panic!("{error}\nin {text:?}"));
    assert_eq!((&loaded.problem, &loaded.warnings[..]), (expected, &[][..]), "in {text:?}");
}

/// `result` is an error on `line` whose text holds `part`.
#[track_caller]
pub fn assert_fault<T: std::fmt::Debug>(result: Result<T, Error>, line: u64, part: &str) {
    match result {
        Err(Error::Format { line: at, message, .. }) if at == line && message.contains(part) => {}
        other => panic!("expected {part:?} on line {line}, but got {other:?}"),
    }
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}
