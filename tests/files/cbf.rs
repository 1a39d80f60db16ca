//! The spellings and the faults of CBF files, and the writer.

use lorads::io::{Duplicates, Loaded, ProblemReader, write_cbf, write_sdpa};
use lorads::{Block, Error, Problem, ProblemBuilder};

use crate::support::{assert_fault, build, clean, gzip, sample, utf16};

const FILE: &str = include_str!("fixtures/every-section.cbf");

pub fn read(bytes: impl AsRef<[u8]>) -> Result<Loaded, Error> {
    ProblemReader::new().threads(1).read(bytes.as_ref())
}

pub fn written(problem: &Problem) -> String {
    let mut bytes = Vec::new();
    write_cbf(&mut bytes, problem).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn the_side_with_fewer_slacks_is_taken() {
    let file = |variables: &str, constraints: &str| {
        let problem =
            read(format!("VER\n1\nVAR\n{variables}\nCON\n{constraints}\n")).unwrap().problem;
        (problem.is_stated_as_dual(), problem.rhs().len(), Vec::from_iter(problem.blocks()))
    };
    let (free, cone) = (Block::Free(2), Block::SecondOrder(3));
    assert_eq!(file("5 3\nF 1\nQ 3\nF 1", "1 1\nL= 1"), (false, 1, vec![free, cone]));
    assert_eq!(file("4 1\nF 4", "5 2\nL= 2\nQR 3"), (true, 4, vec![free, cone]));

    // A cone of free variables needs no slacks of its own; one that repeats or mixes them does.
    for (last, dual) in [("3\n2 2 1", false), ("3\n2 1 1", true), ("4\n2 1 1\n2 2 1", true)] {
        let text = format!("3 1\nQ 3\nACOORD\n{last}\n0 0 1\n1 1 1");
        assert_eq!(file("3 1\nF 3", &text).0, dual, "{last}");
    }
}

#[test]
fn spellings_do_not_matter() {
    let expected = read(FILE).unwrap().problem;
    let (sizes, data) = FILE.split_at(FILE.find("OBJFCOORD").unwrap());
    let (version, sizes) = sizes.split_at(sizes.find("VAR\n6").unwrap());
    let spellings = [
        gzip(FILE),
        utf16(&format!("\u{feff}{}", FILE.replace('\n', "\r\n")), u16::to_le_bytes),
        format!("{}{FILE}", "# a long licence\n\n".repeat(20_000)).into(),
        format!("{version}{data}{sizes}").into(),
        FILE.replace('\n', " # why\n").into(),
        FILE.replace('\n', "#why 2\n").into(),
        FILE.replace("OBJSENSE", "POWCONES\n0 0\nPOW*CONES\n0 0\nOBJSENSE").into(),
        FILE.replace("VER\n3", "VER 3\nPOW*CONES\n2 3\n2\n1\n0.5\n1\n4").into(),
        FILE.replace("\n\n", "\n").trim_end().to_lowercase().into(),
        FILE.replace(' ', "\t ").replace("VER\n", "VER ").into(),
        FILE.replace("0 1 0 1.5", "0 0 1 15D-1").into(),
        format!("{FILE}\nINT\n0\n").into(),
    ];
    for (k, bytes) in spellings.iter().enumerate() {
        let loaded = read(bytes).unwrap_or_else(|error| panic!("spelling {k}: {error}"));
        assert_eq!((&loaded.problem, loaded.warnings.len()), (&expected, 0), "spelling {k}");
    }
}

#[test]
fn an_sdpa_file_may_have_any_title() {
    for title in ["", "Ver 2 of the model\n", "VER 2\nby hand\n", "VER\n", "# VER\n"] {
        let loaded = read(format!("{title}{}", clean())).unwrap();
        assert!(loaded.problem == sample() && loaded.cbf_variables.is_none(), "{title}");
    }
}

#[test]
fn what_is_left_out_is_a_warning() {
    let expected = read(FILE).unwrap().problem;
    for (text, part) in [
        (format!("{FILE}INT\n2\n0\n1\n"), "integer"),
        (format!("{FILE}PSDVARRANK1\n1\n0\n"), "rank-one"),
        (format!("{FILE}CHANGE\nOBJBCOORD\n1\n"), "first"),
        (FILE.replace("1\n0 1 0 1.5", "2\n0 1 0 1.5\n0 0 1 1.5"), "counts once"),
    ] {
        let loaded = read(text).unwrap();
        assert_eq!(loaded.problem, expected);
        assert!(matches!(&loaded.warnings[..], [warning] if warning.contains(part)), "{part}");
    }
}

#[test]
fn a_repeated_entry_follows_the_rule() {
    let twice = |first, last| FILE.replace("2\n0 -1\n", &format!("3\n0 {first}\n0 {last}\n"));
    assert_fault(read(twice(2, -3)), 52, "'0 -3.0' repeats the entry '0 2.0' of line 51");
    for (rule, text) in [(Duplicates::Sum, twice(2, -3)), (Duplicates::Last, twice(2, -1))] {
        let loaded = ProblemReader::new().duplicates(rule).read(text.as_bytes()).unwrap();
        assert_eq!(loaded.problem, read(FILE).unwrap().problem);
    }
}

#[test]
fn faults_are_named() {
    for (from, to, line, part) in [
        ("VER\n3", "VER\n3.5", 2, "the version"),
        ("MIN", "LOW", 5, "MIN or MAX"),
        ("OBJSENSE\nMIN", "", 1, "no OBJSENSE"),
        ("OBJSENSE", "POWCONES\n1 2\n2\n1\nOBJSENSE", 8, "an exponent, a positive number"),
        ("QR 3", "@0:POW 3", 15, "POWCONES has no cone 0"),
        ("QR 3", "R 3", 15, "a cone of VAR"),
        ("QR 3", "QR 1", 15, "from 2"),
        ("QR 3", "SVECPSD 4", 15, "no matrix has 4"),
        ("6 3", "7 3", 11, "VAR has 7 scalars, but its cones have 6"),
        ("PSDCON", "PSDVAR", 17, "on line 7 already"),
        ("PSDCON\n1\n2", "PSDCON\n1\n0", 19, "a side"),
        ("OBJBCOORD", "OBJCOORD", 35, "a CBF keyword"),
        ("ACOORD\n3", "ACOORD\n4", 49, "entry 4 of the 4 in ACOORD"),
        ("ACOORD\n3", "ACOORD\n2", 47, "after all that ACOORD on line 43 announces"),
        ("ACOORD\n3", "ACOORD\n2000000000", 49, "entry 4 of the 2000000000"),
        ("1 4 -1", "1 4 -1,5", 46, "must have 3 numbers"),
        ("1 4 -1", "1 -1", 46, "must have 3 numbers"),
        ("1 4 -1", "1 4 nan", 46, "not a finite number"),
        ("1 4 -1", "1 4 1.#INF", 46, "'1.#INF'"),
        ("1 4 -1", "1 0.5 -1", 46, "the index 0.5"),
        ("1 4 -1", "1 6 -1", 46, "6 is outside VAR, which declares 6"),
        ("1 4 -1", "3 4 -1", 46, "3 is outside CON"),
        ("0 3 1 0 1", "0 3 2 0 1", 57, "(2, 0) is outside matrix 0 of PSDCON"),
        ("0 3 1 0 1", "1 3 1 0 1", 57, "1 is outside PSDCON"),
        ("0 1 1 3", "0 1 0 1e308", 61, "overflows"),
        ("0 1 1 3", "0 1 1", 61, "the end of the file"),
    ] {
        assert_fault(read(FILE.replace(from, to)), line, part);
    }
    let huge = "VER\n1\nPSDVAR\n1\n2000000000\nPSDCON\n1\n2000000000\n";
    assert_fault(read(huge), 1, "the limit is 2000000000");
    assert_fault(read("VER\n1\nOBJSENSE\nMIN\n"), 1, "no variables");
}

#[test]
fn huge_sizes_need_data() {
    for (sizes, part) in [
        ("VAR\n1 1\nL+ 1\nCON\n100000000 1\nL= 100000000", "100000000 constraints"),
        ("VAR\n1 1\nF 1\nCON\n100000000 1\nQ 100000000", "100000000 variables and slacks"),
        ("VAR\n100000000 1\nL+ 100000000", "100000000 variables and slacks"),
        ("PSDVAR\n1\n100000000", "100000000 variables and slacks"),
        ("PSDVAR\n1\n20000\nPSDCON\n1\n20000", "200010000 constraints"),
    ] {
        assert_fault(read(format!("VER\n1\n{sizes}\n")), 1, part);
    }
    // A sparse matrix is data, although most of its entries are not written.
    let diagonal: String = (0..1500).map(|i| format!("0 {i} {i} 1\n")).collect();
    let sparse = format!("VER\n1\nPSDVAR\n1\n1500\nPSDCON\n1\n1500\nDCOORD\n1500\n{diagonal}");
    assert_eq!(read(sparse).unwrap().problem.rhs().len(), 1500 * 1501 / 2);
}

#[test]
fn a_written_problem_reads_back() {
    let blocks =
        [Block::Free(2), Block::SecondOrder(2), Block::Diagonal(1), Block::Semidefinite(2)];
    let entries = [
        (0, 0, 1, 1, 0.1),
        (0, 3, 0, 1, -2.0),
        (1, 1, 1, 1, 1e-300),
        (2, 2, 0, 0, 3.0),
        (2, 3, 0, 1, 4.0),
    ];
    let problem = build(&blocks, &[0.0, -7.5], &entries);
    let text = "VER\n1\n\nOBJSENSE\nMIN\n\nPSDVAR\n1\n2\n\nVAR\n5 3\nF 2\nQ 2\nL+ 1\n\nCON\n2 1\nL= 2\n\n\
                OBJFCOORD\n1\n0 1 0 -2\n\nOBJACOORD\n1\n1 0.1\n\nFCOORD\n1\n1 0 1 0 4\n\n\
                ACOORD\n2\n0 3 1e-300\n1 4 3\n\nBCOORD\n1\n1 7.5\n";
    assert_eq!(written(&problem), text);
    assert_eq!(read(text).unwrap().problem, problem);

    let refusal = write_sdpa(Vec::new(), &problem).unwrap_err();
    assert!(matches!(&refusal, Error::Unsupported(text) if text.contains("free block 0")));
    let mut builder = ProblemBuilder::from(problem);
    builder.add_rank_one(2, 3, 2.0, &[1.0, -1.0]).unwrap();
    let expanded = "FCOORD\n3\n1 0 0 0 2\n1 0 1 0 2\n1 0 1 1 2\n";
    assert!(written(&builder.clone().build().unwrap()).contains(expanded));
    builder.set_least_squares(vec![1.0], vec![1.0]).unwrap();
    assert!(matches!(write_cbf(Vec::new(), &builder.build().unwrap()), Err(Error::Unsupported(_))));
}
