//! CSDP's solution file: x on one line, then the nonzeros of the slack as matrix 1 and of Y as
//! matrix 2, each as matrix, block, row, column and value.

use std::io::{self, Write};

use crate::sdpa_point::SdpaPoint;

pub fn print(out: &mut dyn Write, point: &SdpaPoint) -> io::Result<()> {
    for index in 0..point.problem.rhs().len() {
        write!(out, "{:e} ", point.x(index))?;
    }
    writeln!(out)?;
    let mut entry = |matrix: u8, block: usize, row: usize, column: usize, value: f64| {
        if value == 0.0 {
            return Ok(());
        }
        writeln!(out, "{matrix} {} {} {} {value:e}", block + 1, row + 1, column + 1)
    };
    for block in 0..point.problem.blocks().count() {
        for (row, column, value) in point.slack(block)? {
            entry(1, block, row, column, value)?;
        }
    }
    for (block, shape) in point.problem.blocks().enumerate() {
        for row in 0..shape.size() {
            let end = if shape.is_semidefinite() { shape.size() } else { row + 1 };
            for column in row..end {
                entry(2, block, row, column, point.y(block, row, column))?;
            }
        }
    }
    Ok(())
}
