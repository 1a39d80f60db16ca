//! Files that span many buffers, and that threads share.

use std::fmt::Write;

use lorads::io::SdpaReader;
use lorads::{Block, Problem};

use crate::support::*;

const CONSTRAINTS: usize = 250_000;
const SIDE: usize = 900;

/// About 12 MB, of which b's line is 4. Constraint i is on line 4 + i, with `ending(i)` after it.
fn file(ending: impl Fn(usize) -> &'static str) -> (String, Problem) {
    let rhs: Vec<f64> = (0..CONSTRAINTS).map(|i| (i as f64).sin()).collect();
    let mut text = format!("{CONSTRAINTS}\n2\n{SIDE} {SIDE}\n");
    rhs.iter().for_each(|value| write!(text, "{value} ").unwrap());
    text.push('\n');
    let entries: Vec<Entry> =
        (1..=CONSTRAINTS).map(|i| (i, i % 2, i % SIDE, i / SIDE, i as f64 / 8.0)).collect();
    for &(i, block, row, column, value) in &entries {
        write!(text, "{i} {} {} {} {value}{}", block + 1, row + 1, column + 1, ending(i)).unwrap();
    }
    (text, build(&[Block::Semidefinite(SIDE); 2], &rhs, &entries))
}

#[test]
fn threads_change_nothing() {
    let endings: [fn(usize) -> &'static str; 2] =
        [|_| "\n", |i| if i % 30_011 == 0 { "D0 * untidy\r" } else { "\r\n" }];
    for ending in endings {
        let (text, expected) = file(ending);
        for threads in [1, 2, 5] {
            let loaded = SdpaReader::new().threads(threads).read(text.as_bytes()).unwrap();
            assert!(loaded.problem == expected, "with {threads} threads");
        }
    }
}

#[test]
fn lines_are_counted_across_threads() {
    let read = |text: &str| SdpaReader::new().threads(3).read(text.as_bytes()).map(|_| ());
    for bad in [200_000, 212_000, 224_000] {
        let (text, _) = file(|i| if i == bad { "x\n" } else { "\n" });
        assert_fault(read(&text), 4 + bad as u64, "expected the value");
        let (text, _) = file(|_| "\n");
        let repeated = format!("{text}{}\n", text.lines().nth(3 + bad).unwrap());
        assert_fault(read(&repeated), 5 + CONSTRAINTS as u64, &format!("of line {}", 4 + bad));
    }
}
