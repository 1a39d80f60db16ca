//! The solution file of a problem that processes share. It is the usual one, but no process holds
//! more than its own part of the point.

use std::io::{self, Write};
use std::ops::{ControlFlow, Range};
use std::path::Path;

use super::solution::{SIGNATURE, damaged, keyword, parse_block, parse_status, size};
use super::text::{Printer, Scanner, Token, decode};
use super::{read_path, stream_error};
use crate::linalg::memory;
use crate::linalg::processes::Processes;
use crate::linalg::team::Team;
use crate::model::{BlockValue, Error, Factor, Point, Result, Share, Status, check_finite};

/// The numbers that go to the first process at a time.
const PIECE: usize = 1 << 16;

/// Writes the solution of a whole problem, of which each process has a `share` and its part of the
/// `point`. All call it, and only the first one's `stream` is written to.
pub fn write_shared_solution(
    mut stream: impl Write,
    share: &Share,
    status: Status,
    point: &Point,
) -> Result<()> {
    let (all, alone, sink) = (&share.processes, &Processes::default(), &mut io::sink());
    // Where each process has a copy of X, the first one's is written.
    let (rows, x) = match (&share.border, all.is_first()) {
        (Some(_), _) => (all, &point.x[..]),
        (None, is_first) => (alone, if is_first { &point.x[..] } else { &[] }),
    };
    all.together(|| {
        let side: usize = point.x.iter().map(|block| block.shape().size()).sum();
        if [point.y.len(), side] != [share.constraints.len(), share.rows.len()] {
            return Err(Error::Data("the point does not fit this process's share".into()));
        }
        check_finite("y", &point.y)?;
        x.iter().try_for_each(|block| check_finite("value", block.values()))?;
        let mut out = Printer::new(if all.is_first() { &mut stream } else { sink });
        let mut print = || {
            let (status, m) = (status.name(), share.all_constraints);
            out.line(format_args!("{SIGNATURE} 1\nstatus {status}\ny {m}"))?;
            print_in_turn(&mut out, &point.y, 1, all)?;
            for (block, whole) in x.iter().zip(&share.all_blocks) {
                let rank = block.factor().map(Factor::rank);
                match rank {
                    Some(rank) => out.line(format_args!("psd {} {rank}", whole.size()))?,
                    None => out.line(format_args!("diag {}", whole.size()))?,
                }
                print_in_turn(&mut out, block.values(), rank.unwrap_or(1), rows)?;
            }
            Ok(())
        };
        print().and_then(|()| out.finish()).map_err(stream_error)
    })
}

/// The first process prints the `values` of each in turn, `width` to a line.
fn print_in_turn(
    out: &mut Printer,
    values: &[f64],
    width: usize,
    processes: &Processes,
) -> io::Result<()> {
    for sender in 0..processes.count() {
        let own = if sender == processes.index() { values } else { &[] };
        let mut pieces = own.chunks(PIECE.next_multiple_of(width.max(1)));
        for _ in 0..processes.total(pieces.len()) {
            let piece = pieces.next().unwrap_or_default();
            out.rows(&processes.deal(|to| if to == 0 { piece } else { &[] }).0, width)?;
        }
    }
    Ok(())
}

/// Reads the part of a solution that belongs to this process's `share`, however many
/// processes wrote it. All call it.
pub fn read_shared_solution_file(path: impl AsRef<Path>, share: &Share) -> Result<(Status, Point)> {
    share.processes.together(|| {
        read_path(path.as_ref(), |mut file| {
            let mut go_on = |_| ControlFlow::Continue(());
            let text = decode(&mut file, &mut go_on)?;
            parse(&mut Scanner::new(text, &Team::new(1)), share)
        })
    })
}

fn parse(scanner: &mut Scanner, share: &Share) -> Result<(Status, Point)> {
    let fit = |scanner: &mut Scanner, wanted: usize, what: &str| match size(scanner)? {
        given if given == wanted => Ok(()),
        given => Err(scanner.fault(format!(
            "the point does not fit the problem: it has {given} {what}, not {wanted}"
        ))),
    };
    let (_, status) = parse_status(scanner)?;
    fit(scanner, share.all_constraints, "multipliers")?;
    let y = kept_values(scanner, share.all_constraints, share.constraints.clone(), "y")?;
    let mut x = memory::with_capacity(share.all_blocks.len());
    for block in &share.all_blocks {
        let word = if block.is_diagonal() { "diag" } else { "psd" };
        keyword(scanner, word)?;
        if share.border.is_none() {
            x.push(parse_block(scanner, word)?);
            continue;
        }
        fit(scanner, block.size(), "rows")?;
        let (rank, Range { start, end }) = (size(scanner)?, share.rows.clone());
        let values =
            kept_values(scanner, block.size() * rank, start * rank..end * rank, "a factor")?;
        x.push(BlockValue::Factor(Factor::new(end - start, rank, values)?));
    }
    match scanner.next_item()? {
        Token::End => Ok((status, Point { x, y })),
        _ => Err(Error::Data("the point does not fit the problem: it has too many blocks".into())),
    }
}

/// Of the next `count` numbers, those that are `kept`.
fn kept_values(
    scanner: &mut Scanner,
    count: usize,
    kept: Range<usize>,
    owner: &str,
) -> Result<Vec<f64>> {
    let (mut values, mut seen) = (Vec::new(), 0);
    let stop = scanner.numbers(count, |[value, _], _| {
        if kept.contains(&seen) {
            memory::push(&mut values, value);
        }
        seen += 1;
    })?;
    if let Some(token) = stop {
        return Err(damaged(
            scanner,
            token,
            &format!("value {} of the {count} in {owner}", seen + 1),
        ));
    }
    values.shrink_to_fit();
    Ok(values)
}
