//! Damaged, ambiguous and foreign files get an error with the line and the cause.

use std::io::{self, ErrorKind, Read};
use std::ops::ControlFlow;

use lorads::Error;
use lorads::io::{SdpaReader, read_sdpa_file};

use crate::support::*;

#[test]
fn a_bad_entry_is_named_wherever_it_stands() {
    let cases = [
        ("1 1 2 2 1,5", "decimal point"),
        ("1;1;2;2;1,5", "decimal point"),
        ("1 1 2 1,5", "decimal point"),
        ("1 1 2 2 1,234.5", "without commas"),
        ("1 1 2 2 1 234", "6 numbers"),
        ("1 1 2 2", "cut short before the value"),
        ("1 1 2 2 * 3", "cut short before the value"),
        ("1 1 2 2 1e", "'1e'"),
        ("1 1 2 2 1.5 e3", "followed by 'e3'"),
        ("1 1 2 2 NaN", "not a finite number"),
        ("1 1 2 2 -Infinity", "not a finite number"),
        ("1 1 2 2 1.#INF", "not a finite number"),
        ("nan nan nan nan nan", "not a finite number"),
        ("1 1 2 2 1e309", "range of double precision"),
        ("1 1 2 2 1e-400", "range of double precision"),
        ("1 1 2 2 *******", "Fortran"),
        ("***** 1 2 2 1.0", "Fortran"),
        ("1 1 2 2 (1.5)", "1.5 or -1.5"),
        ("1 1 2 2 1/3", "'1/3'"),
        ("1 1 2 2 2*pi", "'2*pi'"),
        ("1 1 2 2 2*3.5", "'2*3.5'"),
        ("1 1 2 2 50%", "'50%'"),
        ("1 1 2 2 1.0+2.0i", "its imaginary part must be 0"),
        ("1 1 2 2 0x10", "'0x10'"),
        ("1 1 2 2 1\0", "'1\\0'"),
        ("\x1b[32m1 1 2 2 1", "\\u{1b}"),
        ("l 1 2 2 1", "expected the matrix number"),
        ("1 1 2.5 2 1", "row must be a whole number"),
        ("-1 1 2 2 1", "matrix number must be a whole number"),
        ("1 0 2 2 1", "indices start at 1"),
        ("1 1 2 0 1", "indices start at 1"),
        ("3 1 2 2 1", "2 constraints"),
        ("1 3 2 2 1", "2 blocks"),
        ("1 1 2 4 1", "whose size is 3"),
        ("1 1 2 4294967298 1", "whose size is 3"),
        ("1 1 2 18446744073709551618 1", "whose size is 3"),
        ("1 2 1 2 1", "off the diagonal"),
    ];
    for (entry, part) in cases {
        assert_fault(read(format!("{HEADER}{entry}\n{ENTRIES}")), 5, part);
        assert_fault(read(format!("{HEADER}{ENTRIES}{entry}\n* end\n")), 10, part);
        assert_fault(read(format!("{HEADER}{ENTRIES}{entry}").replace('\n', "\r\n")), 10, part);
    }
}

#[test]
fn a_bad_header_is_named() {
    for (header, line, part) in [
        ("-2\n2\n3 -2\n1.5 -20\n", 1, "number of constraints"),
        ("2\n0\n3 -2\n1.5 -20\n", 2, "number of blocks"),
        ("2\n2\n3 0\n1.5 -20\n", 3, "size of block 2"),
        ("2\n2\n3\n1.5 -20\n", 4, "'1.5'"),
        ("2\n1\n3 -2\n1.5 -20\n", 3, "goes on with '-2'"),
        ("2\n2\n3 -2\n1,5 -20\n", 4, "decimals with a point"),
        ("2\n2\n3 -2\n1.5 nan\n", 4, "value 2 of b"),
        ("2\n2\n3 -2\n1.5\n", 5, "b has 2 values"),
        ("3 bar truss\n2\n2\n3 -2\n1.5 -20\n", 4, "if line 1 is a title"),
        ("2\n2\n3 -2\n1.5 (20)\n", 4, "20 or -20"),
        ("7\n2\n3 -2\n1.5 -20\n", 5, "looks like an entry"),
    ] {
        assert_fault(read(format!("{header}{ENTRIES}")), line, part);
    }
}

#[test]
fn a_file_that_ends_early_says_so() {
    for (text, line, part) in [
        ("", 1, "empty"),
        ("\u{feff} \n\n", 1, "empty"),
        ("* only\na title\n", 2, "empty but for text"),
        ("2\n", 1, "cut short"),
        ("2\n2\n3", 3, "cut short"),
        ("2\n2\n3 -2\n1.5\n", 4, "cut short"),
    ] {
        assert_fault(read(text), line, part);
    }
    let wide = utf16(&clean(), u16::to_le_bytes);
    assert_fault(read(&wide[..wide.len() - 1]), 9, "cut short");
}

#[test]
fn every_cut_or_changed_gzip_stream_is_refused() {
    let packed = gzip(clean());
    for length in 2..packed.len() {
        assert_fault(read(&packed[..length]), 1, "gzip stream is damaged or cut short");
    }
    let mut changed = packed.clone();
    changed[packed.len() - 6] ^= 1;
    assert_fault(read(changed), 1, "gzip");
    assert_fault(read([gzip(HEADER), vec![0; 9], gzip(ENTRIES)].concat()), 1, "follow its padding");
    assert_fault(read(gzip(gzip(packed))), 1, "more than 2 times");
}

#[test]
fn limits_are_kept_and_promises_cost_nothing() {
    assert_fault(read("2000000001\n1\n1\n"), 1, "limit of 2000000000");
    for size in ["1000003", "-200000000"] {
        assert_fault(read(format!("1\n1\n{size}\n1\n1 1 1 1 1\n")), 3, "of them have no data");
    }
    assert!(read("1\n1\n1000002\n1\n1 1 1 1 1\n").is_ok());
    assert_fault(read("1\n1e300\n1\n"), 2, "limit of 2000000000");
    assert_fault(read("1\n2\n2000000000 -1\n"), 3, "limit of 2000000000 rows");
    assert_fault(read("2000000000\n1\n1\n1 2 3\n"), 4, "value 4 of b");
    assert_fault(read("1\n2000000000\n1 1\n"), 3, "size of block 3");
    assert_fault(read("1\n1\n2000000000\n1\n{{1, 2, 3"), 5, "(1, 4) in block 1");
    let endless = HEADER.as_bytes().chain(io::repeat(b'1'));
    assert_fault(SdpaReader::new().read(endless), 5, "limit of 10000 characters");
    let long = format!("1.{}", "0".repeat(10_000));
    assert_fault(read(format!("{}1 1 2 2 {long}\n", clean())), 10, "limit of 10000 characters");
    assert_fault(read(clean().replace("1.5", &long)), 4, "limit of 10000 characters");
    assert_fault(SdpaReader::new().read(io::repeat(0)), 1, "binary file");
}

#[test]
fn other_formats_are_named() {
    let tar = [&[0; 257][..], b"ustar\x0000", &[0; 247], clean().as_bytes()].concat();
    let stored_zip = [b"PK\x03\x04a.dat-s\n", clean().as_bytes()].concat();
    let cases: [(&[u8], &str); 11] = [
        (b"# a comment\r\nVER\r\n3\r\n\r\nOBJSENSE\r\nMIN\r\n", "CBF"),
        (b"NAME  diet\nROWS\n N  cost\nCOLUMNS\n x cost 1\nENDATA\n", "MPS"),
        (b"MATLAB 5.0 MAT-file, Platform: GLNXA64\0\x01IM", ".mat"),
        (&stored_zip, "zip"),
        (b"\xfd7zXZ\0\0\x04", "xz"),
        (b"BZh91AY&SY\x01", "bzip2"),
        (&gzip(tar), "tar"),
        (b"<!DOCTYPE html>\n<title>404</title>\n", "HTML"),
        (b"version https://git-lfs.example/spec/v1\nsize 12\n", "Git LFS"),
        (b"{\n  \"blocks\": [2]\n}\n", "JSON"),
        (include_bytes!("fixtures/version-1.sol"), "--warmStart"),
    ];
    for (bytes, name) in cases {
        assert_fault(read(bytes), 1, name);
    }
    assert_reads_as(format!("ROWS\n{}", clean()), &sample());
}

#[test]
fn errors_name_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("problem.dat-s");
    let name = path.display();
    let absent = std::fs::File::open(&path).unwrap_err();
    assert_eq!(read_sdpa_file(&path).unwrap_err().to_string(), format!("{name}: {absent}"));
    std::fs::write(&path, clean() + "1 1\n").unwrap();
    assert!(
        read_sdpa_file(&path).unwrap_err().to_string().starts_with(&format!("{name}: line 10"))
    );
    assert!(matches!(read_sdpa_file(folder.path()), Err(Error::Io { .. })));
}

#[test]
fn an_endless_read_can_be_interrupted() {
    let mut seen = 0;
    let reader = SdpaReader::new().on_progress(|bytes| {
        assert!(bytes >= std::mem::replace(&mut seen, bytes));
        if bytes > 300_000 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let error = reader.read(HEADER.as_bytes().chain(io::repeat(b'\n'))).unwrap_err();
    assert!(matches!(error, Error::Io { source, .. } if source.kind() == ErrorKind::Interrupted));
}
