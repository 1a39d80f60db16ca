//! The Conic Benchmark Format (H. A. Friberg, "CBLIB 2014", Math. Prog. Comp. 8, 2016):
//!
//! ```text
//! minimise or maximise  cᵀx + c₀  subject to  x ∈ K,  Ax + b ∈ L
//! ```
//!
//! where x holds scalars and matrices (`VAR`, `PSDVAR`), and so does Ax + b (`CON`, `PSDCON`).

mod coefficients;
mod convert;
mod placement;
mod powers;
mod sections;
mod write;

pub use self::placement::CbfVariables;
pub use self::write::{write_cbf, write_cbf_file};
use super::text::{Scanner, Token};
use super::{Duplicates, Loaded};
use crate::linalg::team::Team;
use crate::model::{Block, Result};

/// A file as it stands.
#[derive(Default)]
struct File {
    maximise: bool,
    variables: Space,
    constraints: Space,
    /// c₀.
    constant: f64,
    constant_tail: f64,
    /// Those of each of [`TABLES`].
    coefficients: [Vec<Coefficient>; TABLES.len()],
    warnings: Vec<String>,
}

/// The variables or the constraints.
#[derive(Default)]
struct Space {
    /// The cones of the scalars, each with the number of scalars in it.
    cones: Vec<(Cone, usize)>,
    scalars: usize,
    /// The side of each semidefinite matrix.
    sides: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Cone {
    Free,
    Zero,
    Nonnegative,
    Nonpositive,
    Quadratic,
    /// 2x₀x₁ ≥ ‖(x₂, …)‖², with x₀ and x₁ nonnegative.
    Rotated,
    /// As scalars: the lower triangle by columns, with √2 off the diagonal.
    Semidefinite,
    /// An exponential or power cone, which the standard form has as it is.
    Nonsymmetric(Block),
    /// A power cone, until its exponents are looked up in `POWCONES`, or `POW*CONES` for a dual one.
    Listed {
        is_dual: bool,
        index: usize,
        line: u64,
    },
}

const CONES: [(&str, Cone); 9] = [
    ("F", Cone::Free),
    ("L=", Cone::Zero),
    ("L+", Cone::Nonnegative),
    ("L-", Cone::Nonpositive),
    ("Q", Cone::Quadratic),
    ("QR", Cone::Rotated),
    ("SVECPSD", Cone::Semidefinite),
    ("EXP", Cone::Nonsymmetric(Block::Exponential)),
    ("EXP*", Cone::Nonsymmetric(Block::DualExponential)),
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Scalar,
    Matrix,
}

/// A section of coefficients. Its lines hold the index of the constraint if it has one, that of
/// the variable if it has one, a row and a column if either is a matrix, and the value.
#[derive(Clone, Copy)]
struct Table {
    keyword: &'static str,
    /// `None` for a part of c.
    constraint: Option<Kind>,
    /// `None` for a part of b.
    variable: Option<Kind>,
}

const TABLES: [Table; 7] = {
    let (scalar, matrix) = (Some(Kind::Scalar), Some(Kind::Matrix));
    [
        Table { keyword: "OBJFCOORD", constraint: None, variable: matrix },
        Table { keyword: "OBJACOORD", constraint: None, variable: scalar },
        Table { keyword: "FCOORD", constraint: scalar, variable: matrix },
        Table { keyword: "ACOORD", constraint: scalar, variable: scalar },
        Table { keyword: "BCOORD", constraint: scalar, variable: None },
        Table { keyword: "HCOORD", constraint: matrix, variable: scalar },
        Table { keyword: "DCOORD", constraint: matrix, variable: None },
    ]
};

impl Table {
    /// Which of a [`Coefficient`]'s indices a line holds.
    fn fields(self) -> impl Iterator<Item = usize> + Clone {
        let has_matrix = [self.constraint, self.variable].contains(&Some(Kind::Matrix));
        let present = [self.constraint.is_some(), self.variable.is_some(), has_matrix, has_matrix];
        (0..4).filter(move |&field| present[field])
    }
}

#[derive(Clone, Copy, Default)]
struct Coefficient {
    /// Constraint, variable, row and column; 0 where the table has none.
    indices: [u32; 4],
    value: f64,
    tail: f64,
    line: u64,
}

/// Whether a text that starts with `head` is CBF. An SDPA file may have any title, even "Ver 2", so
/// the version must be followed by a keyword, or stand on a line of its own before a word.
pub fn is_cbf(head: &[u8]) -> bool {
    let team = Team::new(1);
    let mut scanner = Scanner::new(Box::new(head), &team);
    scanner.hash_ends_word = true;
    let [(first, ver), (_, version), (third, line)] = [(); 3].map(|()| {
        let is_word = matches!(scanner.next_item(), Ok(Token::Word));
        (is_word.then(|| scanner.text().to_ascii_uppercase()), scanner.line())
    });
    let is_keyword =
        |word: &[u8]| matches!(word, b"OBJSENSE" | b"VAR" | b"PSDVAR" | b"POWCONES" | b"POW*CONES");
    first.is_some_and(|word| word == b"VER")
        && third.is_some_and(|word| is_keyword(&word) || (ver < version && version < line))
}

pub fn parse(scanner: &mut Scanner, duplicates: Duplicates) -> Result<Loaded> {
    scanner.hash_ends_word = true;
    let mut file = sections::read(scanner)?;
    coefficients::settle(&mut file, duplicates)?;
    convert::to_standard_form(file, scanner.keeps_tails)
}

/// The number of entries in one triangle of a matrix.
fn triangle(side: usize) -> usize {
    side * (side + 1) / 2
}

/// The largest side whose triangle has at most `entries`.
fn side_of(entries: usize) -> usize {
    ((8 * entries + 1).isqrt() - 1) / 2
}
