//! The sections that hold c, A and b, one coefficient a line.

use super::sections::{expected, whole};
use super::{Coefficient, File, Kind, Space, TABLES, Table};
use crate::io::Duplicates;
use crate::io::text::{Scanner, fault};
use crate::linalg::dense::Scalar;
use crate::linalg::memory;
use crate::linalg::wide::Wide;
use crate::model::{Entry, MAX_SIZE, Result};

/// Reads what follows a table's keyword.
pub fn read(scanner: &mut Scanner, table: Table) -> Result<Vec<Coefficient>> {
    let (keyword, fields) = (table.keyword, Vec::from_iter(table.fields()));
    let count = whole(scanner, &format!("the length of {keyword}"), 0)?;
    let width = fields.len() + 1;
    let misshapen = |line| {
        let hint = "a count stands alone, and a decimal point is not a comma";
        fault(line, format!("each line of {keyword} must have {width} numbers; {hint}"))
    };
    let mut next = Coefficient { line: scanner.line(), ..Default::default() };
    let (mut coefficients, mut taken, mut failure) = (Vec::new(), 0, None);
    let stop = scanner.numbers(count * width, |[number, tail], line| {
        if failure.is_some() {
        } else if (taken == 0) == (line == next.line) {
            failure = Some(misshapen(next.line));
        } else if taken == fields.len() {
            memory::push(&mut coefficients, Coefficient { value: number, tail, ..next });
            taken = 0;
        } else if number.fract() == 0.0 && (0.0..=MAX_SIZE as f64).contains(&number) {
            (next.indices[fields[taken]], next.line) = (number as u32, line);
            taken += 1;
        } else {
            let message = format!(
                "the index {number} is not a whole number from 0 to {MAX_SIZE}; each line of \
                 {keyword} must have {width} numbers, with the value last"
            );
            failure = Some(fault(line, message));
        }
    });
    if let Some(failure) = failure {
        return Err(failure);
    }
    let Some(token) = stop? else { return Ok(coefficients) };
    let wanted =
        format!("the numbers of entry {} of the {count} in {keyword}", coefficients.len() + 1);
    Err(expected(scanner, token, &wanted))
}

/// Checks every index against the sizes, which may have come later, and merges what is given twice.
pub fn settle(file: &mut File, duplicates: Duplicates) -> Result<()> {
    let mut mirror = None;
    for (&table, list) in TABLES.iter().zip(&mut file.coefficients) {
        for coefficient in list.iter() {
            check(coefficient, 0, table.constraint, &file.constraints, ["CON", "PSDCON"])?;
            check(coefficient, 1, table.variable, &file.variables, ["VAR", "PSDVAR"])?;
        }
        list.sort_unstable_by_key(|coefficient| (position(coefficient), coefficient.line));
        for same in list.chunk_by_mut(|a, b| position(a) == position(b)).filter(|s| s.len() > 1) {
            let [constraint, variable, ..] = same[0].indices;
            let show = |entry: &Entry| {
                let indices = [constraint, variable, entry.row, entry.column];
                let shown: String = table.fields().map(|k| format!("{} ", indices[k])).collect();
                format!("'{shown}{:?}'", entry.value)
            };
            let entries = memory::collect(same.iter().map(
                |&Coefficient { indices, value, line, .. }| Entry {
                    matrix: 0,
                    row: indices[2],
                    column: indices[3],
                    line: line as u32,
                    value,
                },
            ));
            let exact =
                same.iter().map(|c| (c.indices[2] > c.indices[3], Wide::sum(c.value, c.tail)));
            let exact = duplicates.combine_exactly(exact);
            same[0].value = duplicates.combine(&entries, show, &mut mirror)?;
            same[0].tail = (exact - Wide::of(same[0].value)).to_f64();
        }
        list.dedup_by_key(|coefficient| position(coefficient));
    }
    file.warnings.extend(mirror);
    Ok(())
}

fn position(coefficient: &Coefficient) -> [u32; 4] {
    let [constraint, variable, row, column] = coefficient.indices;
    [constraint, variable, row.min(column), row.max(column)]
}

/// Checks the index in `field`, and the row and column if it is that of a matrix.
fn check(
    coefficient: &Coefficient,
    field: usize,
    kind: Option<Kind>,
    space: &Space,
    [scalars, matrices]: [&str; 2],
) -> Result<()> {
    let index = coefficient.indices[field] as usize;
    let (keyword, count) = match kind {
        None => return Ok(()),
        Some(Kind::Scalar) => (scalars, space.scalars),
        Some(Kind::Matrix) => (matrices, space.sides.len()),
    };
    let [.., row, column] = coefficient.indices;
    let message = if index >= count {
        format!("the index {index} is outside {keyword}, which declares {count}")
    } else if kind == Some(Kind::Matrix) && row.max(column) as usize >= space.sides[index] {
        let side = space.sides[index];
        format!("({row}, {column}) is outside matrix {index} of {keyword}, whose side is {side}")
    } else {
        return Ok(());
    };
    Err(fault(coefficient.line, message + "; indices count from 0"))
}
