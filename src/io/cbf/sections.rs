//! The keywords of a file, in any order, and the sections that declare its sizes.

use super::{CONES, Cone, File, Space, TABLES, coefficients, powers, side_of, triangle};
use crate::io::text::{Scanner, Token, fault, quote};
use crate::linalg::memory;
use crate::model::{Error, MAX_SIZE, Result};

/// What the names of the cones that lorads lacks hold, and what such cones are called.
const OTHER_CONES: [(&str, &str); 3] =
    [("GMEAN", "geometric-mean"), ("ONENORM", "1-norm"), ("INFNORM", "infinity-norm")];

pub fn read(scanner: &mut Scanner) -> Result<File> {
    let (mut file, mut exponents) = (File::default(), [Vec::new(), Vec::new()]);
    let mut seen: Vec<(String, u64)> = Vec::new();
    loop {
        let keyword = match scanner.next_item()? {
            Token::End => break,
            Token::Word => upper_case(scanner),
            token => return Err(not_a_keyword(scanner, token, seen.last())),
        };
        let line = scanner.line();
        if let Some((_, first)) = seen.iter().find(|(other, _)| *other == keyword) {
            return Err(scanner.fault(format!("{keyword} has been given on line {first} already")));
        }
        match keyword.as_str() {
            "VER" => _ = whole(scanner, "the version of the CBF format", 1)?,
            "OBJSENSE" => file.maximise = is_maximum(scanner)?,
            "VAR" => read_cones(scanner, &keyword, &mut file.variables)?,
            "CON" => read_cones(scanner, &keyword, &mut file.constraints)?,
            "PSDVAR" => file.variables.sides = list(scanner, &keyword, "a side", 1)?,
            "PSDCON" => file.constraints.sides = list(scanner, &keyword, "a side", 1)?,
            "OBJBCOORD" => [file.constant, file.constant_tail] = constant(scanner)?,
            "POWCONES" => exponents[0] = powers::read_lists(scanner, &keyword)?,
            "POW*CONES" => exponents[1] = powers::read_lists(scanner, &keyword)?,
            "INT" | "PSDVARRANK1" | "PSDCONRANK1" => {
                let demand = if keyword == "INT" { "integer" } else { "rank-one" };
                if !list(scanner, &keyword, "an index", 0)?.is_empty() {
                    file.warnings.push(format!(
                        "line {line}: the {keyword} section is ignored, so the relaxation is \
                         solved, without its {demand} constraints"
                    ));
                }
            }
            "CHANGE" => {
                let text = "CHANGE starts another problem; only the file's first one is solved";
                file.warnings.push(format!("line {line}: {text}"));
                break;
            }
            _ => match TABLES.iter().position(|table| table.keyword == keyword) {
                Some(k) => file.coefficients[k] = coefficients::read(scanner, TABLES[k])?,
                None => {
                    return Err(other_cone(scanner)
                        .unwrap_or_else(|| not_a_keyword(scanner, Token::Word, seen.last())));
                }
            },
        }
        seen.push((keyword, line));
    }
    powers::look_up(&mut file.variables, &exponents)?;
    powers::look_up(&mut file.constraints, &exponents)?;
    let has = |start: &str| seen.iter().any(|(keyword, _)| keyword.starts_with(start));
    if file.variables.scalars == 0 && file.variables.sides.is_empty() {
        Err(fault(1, "this CBF file declares no variables, with VAR or PSDVAR"))
    } else if has("OBJ") && !has("OBJSENSE") {
        Err(fault(1, "this CBF file has an objective, but no OBJSENSE to say MIN or MAX"))
    } else {
        Ok(file)
    }
}

/// The next item, which is a whole number from `least` on.
pub fn whole(scanner: &mut Scanner, what: &str, least: usize) -> Result<usize> {
    match scanner.next_item()? {
        Token::Number(n) if n.fract() == 0.0 && (least as f64..=MAX_SIZE as f64).contains(&n) => {
            Ok(n as usize)
        }
        token => {
            let wanted = format!("{what}, a whole number from {least} to {MAX_SIZE}");
            Err(expected(scanner, token, &wanted))
        }
    }
}

pub fn expected(scanner: &Scanner, token: Token, wanted: &str) -> Error {
    scanner.fault(format!("expected {wanted}, but found {}", scanner.describe(token)))
}

fn upper_case(scanner: &Scanner) -> String {
    String::from_utf8_lossy(scanner.text()).to_ascii_uppercase()
}

fn not_a_keyword(scanner: &Scanner, token: Token, last: Option<&(String, u64)>) -> Error {
    let after =
        last.map(|(keyword, line)| format!(" after all that {keyword} on line {line} announces"));
    expected(scanner, token, &format!("a CBF keyword{}", after.unwrap_or_default()))
}

/// The error for the last word, if it speaks of a cone that lorads lacks.
fn other_cone(scanner: &Scanner) -> Option<Error> {
    let word = upper_case(scanner);
    let (_, name) = OTHER_CONES.iter().find(|(mark, _)| word.contains(mark))?;
    Some(scanner.fault(format!(
        "{}: lorads has no {name} cones, only linear, second-order, semidefinite, exponential and power ones",
        quote(scanner.text())
    )))
}

fn is_maximum(scanner: &mut Scanner) -> Result<bool> {
    match (scanner.next_item()?, upper_case(scanner).as_str()) {
        (Token::Word, "MIN" | "MINIMIZE" | "MINIMISE") => Ok(false),
        (Token::Word, "MAX" | "MAXIMIZE" | "MAXIMISE") => Ok(true),
        (token, _) => Err(expected(scanner, token, "MIN or MAX")),
    }
}

fn constant(scanner: &mut Scanner) -> Result<[f64; 2]> {
    match scanner.next_item()? {
        Token::Number(value) => scanner.check_sign().map(|()| [value, scanner.tail(value)]),
        token => Err(expected(scanner, token, "the objective's constant")),
    }
}

/// A count, and as many whole numbers.
fn list(scanner: &mut Scanner, keyword: &str, what: &str, least: usize) -> Result<Vec<usize>> {
    let count = whole(scanner, &format!("the length of {keyword}"), 0)?;
    let (what, mut numbers) = (format!("{what} among the {count} of {keyword}"), Vec::new());
    for _ in 0..count {
        memory::push(&mut numbers, whole(scanner, &what, least)?);
    }
    Ok(numbers)
}

fn read_cones(scanner: &mut Scanner, keyword: &str, space: &mut Space) -> Result<()> {
    let (line, mut sum) = (scanner.line(), 0);
    space.scalars = whole(scanner, &format!("the number of scalars in {keyword}"), 0)?;
    for _ in 0..whole(scanner, &format!("the number of cones in {keyword}"), 0)? {
        let cone = read_cone(scanner, keyword)?;
        let size = whole(scanner, "the cone's size", if cone == Cone::Rotated { 2 } else { 0 })?;
        if cone == Cone::Semidefinite && triangle(side_of(size)) != size {
            return Err(scanner.fault(format!("no matrix has {size} entries in its triangle")));
        }
        if let Cone::Nonsymmetric(block) = cone
            && size != block.size()
        {
            return Err(
                scanner.fault(format!("the {} cone has 3 scalars, not {size}", block.kind()))
            );
        }
        if size > 0 || matches!(cone, Cone::Listed { .. }) {
            memory::push(&mut space.cones, (cone, size));
        }
        sum += size;
    }
    if sum != space.scalars {
        let scalars = space.scalars;
        return Err(fault(
            line,
            format!("{keyword} has {scalars} scalars, but its cones have {sum}"),
        ));
    }
    Ok(())
}

fn read_cone(scanner: &mut Scanner, keyword: &str) -> Result<Cone> {
    let token = scanner.next_item()?;
    if token == Token::Word {
        let mut name = upper_case(scanner);
        // Anywhere else, these start a comment.
        for mark in *b"=*" {
            name.extend(scanner.take(mark)?.then_some(char::from(mark)));
        }
        let plain = CONES.iter().find(|(known, _)| *known == name).map(|&(_, cone)| cone);
        if let Some(cone) = plain.or_else(|| powers::named(&name, scanner.line())) {
            return Ok(cone);
        }
    }
    let names = CONES.map(|(name, _)| name).join(", ");
    Err(other_cone(scanner).unwrap_or_else(|| {
        expected(scanner, token, &format!("a cone of {keyword} ({names}, @k:POW, @k:POW*)"))
    }))
}
