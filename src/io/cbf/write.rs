//! Writes a problem on the side, and with the sense, that it was stated in.

use std::io::{self, Write};
use std::path::Path;

use super::powers::KEYWORDS;
use super::{Kind, TABLES, Table};
use crate::cones::PowerCone;
use crate::io::matrices::Matrices;
use crate::io::text::Printer;
use crate::io::{OutputFile, stream_error};
use crate::linalg::memory;
use crate::model::{Block, BlockData, Entry, Error, Problem, Result};

/// Writes `problem` in the Conic Benchmark Format, with numbers that read back to the same bits. A
/// problem that was read from CBF, or made from a [`Conic`](crate::Conic) one, keeps its objective
/// and its status. Low-rank terms are written entry by entry, and a quadratic objective as a rotated
/// cone. The format cannot hold a loss.
pub fn write_cbf(mut stream: impl Write, problem: &Problem) -> Result<()> {
    if problem.smooth.is_some() {
        return Err(Error::Unsupported("the CBF format cannot hold a problem with a loss".into()));
    }
    if problem.is_complex() {
        let text = "the CBF format cannot hold a Hermitian block; write an SDPA file";
        return Err(Error::Unsupported(text.into()));
    }
    memory::guard(|| {
        let linear = problem.is_quadratic().then(|| with_epigraphs(problem));
        let problem = linear.as_ref().unwrap_or(problem);
        let mut out = Printer::new(&mut stream);
        print_sizes(&mut out, problem).map_err(stream_error)?;
        for table in TABLES {
            let mut count = 0_u64;
            visit(problem, table, |_, _| {
                count += 1;
                Ok(())
            })?;
            if count > 0 {
                out.line(format_args!("\n{}\n{count}", table.keyword)).map_err(stream_error)?;
                visit(problem, table, |indices, value| {
                    table.fields().try_for_each(|k| out.number(indices[k] as f64, b' '))?;
                    out.number(value, b'\n')
                })?;
            }
        }
        if problem.statement.constant != 0.0 {
            out.line(format_args!("\nOBJBCOORD")).map_err(stream_error)?;
            out.number(problem.statement.constant, b'\n').map_err(stream_error)?;
        }
        out.finish().map_err(stream_error)
    })
}

/// [`write_cbf`] to an [`OutputFile`].
pub fn write_cbf_file(path: impl AsRef<Path>, problem: &Problem) -> Result<()> {
    OutputFile::new(path)?.write(|stream| write_cbf(stream, problem))
}

/// The data with (t, 1, v) in place of each quadratic block v, and t in the objective. Written as a
/// rotated cone, that block says t ≥ ½‖v‖².
fn with_epigraphs(problem: &Problem) -> Problem {
    let (mut rhs, mut blocks) = (memory::copied(&problem.rhs), Vec::new());
    for block in &problem.blocks {
        let (mut shape, mut entries) = (block.shape, memory::copied(&block.entries));
        if let Block::Quadratic(size) = shape {
            // Where the variables are y, t is a new one. Otherwise a new constraint gives the 1.
            let ((in_cost, in_new), (sign, _)) =
                (problem.statement.sides(0, 1), problem.statement.sides(1.0, -1.0));
            memory::push(&mut rhs, sign);
            entries.iter_mut().for_each(|e| (e.row, e.column) = (e.row + 2, e.column + 2));
            memory::push(&mut entries, Entry::new(0, in_cost, in_cost, 1.0));
            memory::push(&mut entries, Entry::new(rhs.len() as u32, in_new, in_new, sign));
            entries.sort_unstable_by_key(Entry::key);
            shape = Block::Quadratic(size + 2);
        }
        memory::push(
            &mut blocks,
            BlockData { shape, entries, terms: memory::copied(&block.terms) },
        );
    }
    Problem { statement: problem.statement, ..Problem::linear(rhs, blocks) }
}

fn print_sizes(out: &mut Printer, problem: &Problem) -> io::Result<()> {
    let statement = problem.statement;
    let sense = if statement.maximises() { "MAX" } else { "MIN" };
    let (free, of_rows) = statement.sides("F", "L=");
    let (mut sides, mut cones, mut powers) = (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
    let mut version = 1;
    for block in problem.blocks() {
        let mut listed = |kind: usize, cone: PowerCone| {
            if powers[kind].last() != Some(&cone) {
                memory::push(&mut powers[kind], cone);
            }
            version = 3;
            format!("@{}:POW{}", powers[kind].len() - 1, ["", "*"][kind])
        };
        let name = match block.dual().filter(|_| statement.dual).unwrap_or(block) {
            Block::Semidefinite(side) | Block::Hermitian(side) => {
                memory::push(&mut sides, side as f64);
                continue;
            }
            Block::Diagonal(_) => "L+".into(),
            Block::Free(_) => free.into(),
            Block::Quadratic(_) => "QR".into(),
            Block::SecondOrder(_) => "Q".into(),
            Block::Exponential => "EXP".into(),
            Block::DualExponential => "EXP*".into(),
            Block::Power(cone) => listed(0, cone),
            Block::DualPower(cone) => listed(1, cone),
        };
        version = version.max(1 + usize::from(block.is_nonsymmetric()));
        memory::push(&mut cones, (name, block.size()));
    }
    out.line(format_args!("VER\n{version}"))?;
    for (keyword, powers) in KEYWORDS.iter().zip(powers).filter(|(_, powers)| !powers.is_empty()) {
        let total: usize = powers.iter().map(|cone| cone.exponents().len()).sum();
        out.line(format_args!("\n{keyword}\n{} {total}", powers.len()))?;
        for cone in powers {
            out.line(format_args!("{}", cone.exponents().len()))?;
            out.rows(cone.exponents(), 1)?;
        }
    }
    out.line(format_args!("\nOBJSENSE\n{sense}"))?;
    let rows = [(String::from(of_rows), problem.rhs.len())];
    let (variables, constraints) = statement.sides((&sides[..], &cones[..]), (&[][..], &rows[..]));
    for (keyword, (sides, cones)) in [("VAR", variables), ("CON", constraints)] {
        if !sides.is_empty() {
            out.line(format_args!("\nPSD{keyword}\n{}", sides.len()))?;
            out.rows(sides, 1)?;
        }
        let scalars: usize = cones.iter().map(|(_, size)| size).sum();
        if scalars > 0 {
            out.line(format_args!("\n{keyword}\n{scalars} {}", cones.len()))?;
            cones.iter().try_for_each(|(name, size)| out.line(format_args!("{name} {size}")))?;
        }
    }
    Ok(())
}

/// Hands `emit` the indices and the value of each nonzero that belongs in `table`.
fn visit(
    problem: &Problem,
    table: Table,
    mut emit: impl FnMut([usize; 4], f64) -> io::Result<()>,
) -> Result<()> {
    let statement = problem.statement;
    let is_negated = match (table.constraint, table.variable) {
        (None, _) => statement.negated,
        (_, None) => !statement.dual,
        _ => statement.dual,
    };
    let mut emit = |row: usize, in_block: usize, [i, j]: [usize; 2], value: f64| {
        let (constraint, variable) = statement.sides(row, in_block);
        emit([constraint, variable, j, i], if is_negated { -value } else { value })
            .map_err(stream_error)
    };
    let (of_rows, of_blocks) = statement.sides(table.constraint, table.variable);
    if of_rows == Some(Kind::Matrix) {
        return Ok(());
    }
    let Some(kind) = of_blocks else {
        let mut rhs = problem.rhs.iter().enumerate().filter(|(_, value)| **value != 0.0);
        return rhs.try_for_each(|(row, &value)| emit(row, 0, [0, 0], value));
    };
    let (is_matrix, mut first) = (kind == Kind::Matrix, 0);
    for (index, block) in problem.blocks.iter().enumerate() {
        if block.shape.is_semidefinite() != is_matrix {
            continue;
        }
        let mut matrices = Matrices::of(block, index);
        while let Some(matrix) = matrices.first() {
            let part = matrices.take(matrix);
            if (matrix > 0) == of_rows.is_some() {
                part.for_each(|i, j, value| {
                    let (row, i, j) = (matrix.saturating_sub(1) as usize, i as usize, j as usize);
                    emit(row, if is_matrix { first } else { first + i }, [i, j], value)
                })?;
            }
        }
        first += if is_matrix { 1 } else { block.shape.size() };
    }
    Ok(())
}
