//! Files as people and programs write them mean what their clean twin means.

use std::io::{self, Read};

use lorads::Block;
use lorads::io::SdpaReader;

use crate::support::*;

#[track_caller]
fn assert_same(bytes: impl AsRef<[u8]>) {
    assert_reads_as(bytes, &sample());
}

#[test]
fn the_objective_is_minus_the_first_matrix() {
    assert_same(clean());
}

#[test]
fn any_line_end() {
    for end in ["\r\n", "\r", "\r\r\n", " \t\n", "\n\n", "\u{85}", "\u{2028}", ",,,\r\n", "\n\x0c"]
    {
        assert_same(format!("* title\n{}", clean()).replace('\n', end));
    }
    assert_same(clean().trim_end());
    assert_same(clean() + "\x1a");
}

#[test]
fn any_separator() {
    for separator in ["\t", "   ", ",", ", ", " ,", ";", "\u{a0}", "\u{2009}", "\u{3000}"] {
        assert_same(clean().replace(' ', separator));
    }
    assert_same(clean().bytes().map(|b| if b == b' ' { 0xa0 } else { b }).collect::<Vec<_>>());
    for (open, close) in [("{", "}"), ("(", ")"), ("[ ", " ]")] {
        assert_same(clean().lines().map(|l| format!("{open}{l}{close}\n")).collect::<String>());
    }
}

#[test]
fn comments_anywhere() {
    for mark in ["*", "\"", "#", "%", "!", "//", "=", "“", "```"] {
        let comment = format!("{mark} 1 1 2 2 5");
        assert_same(format!("{comment}\n{}", clean().replace('\n', &format!("\n{comment}\n"))));
        assert_same(clean().replace('\n', &format!(" {comment}\n")));
    }
    assert_same(format!("{HEADER}**********\n*1 1 2 2 5\n** 1 1 2 2 5\n{ENTRIES}"));
    assert_same(format!("{HEADER}*{}\n{ENTRIES}", " 1 1 2 2 5".repeat(50_000)));
    assert_same(clean().replace('\n', " from the model\n"));
}

#[test]
fn headers_of_other_writers() {
    for header in [
        "Truss with 3 bars\n2031-04-05\n\n2\n2\n3 -2\n1.5 -20\n",
        "  2=mDIM\n  2=nBLOCK\n(3, -2)=bLOCKsTRUCT\n{+1.5,-20.0}\n",
        "2*constraints\n2#blocks\n3 -2 block sizes\n1.5 -20 b\n",
        "2 2\n3\n-2\n1.5\n* between\n-20\n",
        "2.0\n2e0\n3S 2L\n[np.float64(1.5), np.int64(-20)]\n",
    ] {
        assert_same(format!("{header}{ENTRIES}"));
    }
}

#[test]
fn any_spelling_of_a_number() {
    let long = format!("1250.{}1", "0".repeat(3000));
    let spellings = [
        "+1250",
        "1250.",
        "01250",
        ".125e4",
        "1.25E+003",
        "1.25D3",
        "0.125d+04",
        "1.25q3",
        "1.25*^3",
    ];
    for spelling in spellings.into_iter().chain([&long[..]]) {
        assert_same(clean().replace("1250", spelling));
    }
    assert_same(clean().replace('-', "\u{2212}"));
    assert_same(clean().replace('-', "\u{2013}"));
    assert_same(clean().replace("2 1 2 3", "2.0 1.000e+00 +2 3D0"));
    assert_same(clean().replace(" -0.25", "-0.25").replace("1.5 -20", "1.5-20.0"));
    assert_eq!(read("1\n1\n1\n0.25-100\n1 1 1 1 1\n").unwrap().problem.rhs(), [0.25e-100]);
}

#[test]
fn only_exact_zeros_are_dropped() {
    assert_same(clean() + "1 1 2 2 0\n1 1 3 3 -0.0e-999\n");
    let tiny = build(&[Block::Diagonal(1)], &[1e300], &[(1, 0, 0, 0, 5e-324)]);
    assert_reads_as("1\n1\n-1\n1e300\n1 1 1 1 5e-324\n", &tiny);
}

#[test]
fn any_encoding() {
    let text = format!("Größe 𝑛, 半正定値\n{}", clean());
    for text in [text.clone(), format!("\u{feff}{text}"), format!("\u{feff}{}", clean())] {
        assert_same(&text);
        assert_same(utf16(&text, u16::to_le_bytes));
        assert_same(utf16(&text, u16::to_be_bytes));
        for bytes in [u32::to_le_bytes, u32::to_be_bytes] {
            assert_same(text.chars().flat_map(|c| bytes(c.into())).collect::<Vec<_>>());
        }
    }
    assert_same([b"Gr\xf6\xdfe \x85 \x93\x95\x5c\n", clean().as_bytes()].concat());
    assert_same(format!("\u{feff}{HEADER}\u{feff}{ENTRIES}"));
}

#[test]
fn gzip_is_known_by_its_content() {
    assert_same(gzip(clean()));
    assert_same(gzip(gzip(clean())));
    assert_same([gzip(HEADER), gzip(ENTRIES)].concat());
    for zeros in [1, 512, 100_000] {
        assert_same([gzip(HEADER), gzip(""), gzip(ENTRIES), vec![0; zeros]].concat());
    }
    assert_same(gzip(utf16(&clean(), u16::to_le_bytes)));
}

#[test]
fn a_stream_may_arrive_byte_by_byte_between_signals() {
    struct Trickle<'a>(&'a [u8], bool);
    impl Read for Trickle<'_> {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            self.1 = !self.1;
            if self.1 {
                Err(io::ErrorKind::Interrupted.into())
            } else {
                (&mut self.0).take(1).read(out)
            }
        }
    }
    let text = clean() + &"* padding\r\n".repeat(100);
    for bytes in [gzip(&text), utf16(&text, u16::to_be_bytes), text.into_bytes()] {
        assert_eq!(SdpaReader::new().read(Trickle(&bytes, false)).unwrap().problem, sample());
    }
}

#[test]
fn what_is_left_out_gets_a_warning() {
    for (tail, part) in [
        ("*INTEGER\n*1\n", "line 10: the *INTEGER section"),
        ("* integer\n*1\n", "integer constraints"),
        ("*RANK1\n*1\n", "rank-one"),
        ("END\n", "'END'"),
    ] {
        let loaded = read(clean() + tail).unwrap();
        assert_eq!(loaded.problem, sample());
        assert!(matches!(&loaded.warnings[..], [one] if one.contains(part)), "{loaded:?}");
    }
    let warnings = read(format!("{HEADER}1 1 1 1 1\n")).unwrap().warnings;
    assert!(warnings[0].contains("cut short"));
}

#[test]
fn a_wrapped_b_may_end_like_an_entry() {
    let loaded = read("7\n1\n2\n1 1\n1 1 1 1 1\n0 1 1 2 3\n7 1 1 1 1\n").unwrap();
    assert_eq!(loaded.problem.rhs(), [1.0; 7]);
}

#[test]
fn without_constraints_there_is_no_b() {
    let expected = build(&[Block::Semidefinite(1)], &[], &[(0, 0, 0, 0, 2.0)]);
    for b in ["", "\n", "{}\n"] {
        assert_reads_as(format!("0\n1\n1\n{b}0 1 1 1 -2\n"), &expected);
    }
}
