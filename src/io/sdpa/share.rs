//! Reads one process's share of a sparse SDPA file, and chooses how the problem is shared.
//!
//! Every process reads the header, and keeps a range of b. Then each parses a part of the entries,
//! and sends them to the processes that are to hold them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use super::complex::ImaginaryParts;
use super::header::Header;
use super::{Duplicates, Loaded, Place, Warnings, check_length, layout, padding, repeats, sparse};
use crate::io::stream_error;
use crate::io::text::Scanner;
use crate::linalg::memory;
use crate::linalg::processes::Processes;
use crate::linalg::sparse::halo::{Border, Crossing};
use crate::model::{Block, BlockData, Entry, Method, Problem, Result};

/// With fewer rows than this for each process, nothing is gained by sharing them.
const LEAST_ROWS: usize = 16;
/// Up to this side a block's eigenvalues are cheap, so another method may well be the better one.
const DENSE_SIDE: usize = 1000;
/// The constraints dominate if they have this many entries for each row of X, which is about a
/// first rank. A factor suits them only if they leave most of X free: all but one place in this many.
const ENTRIES_PER_ROW: usize = 16;
const PLACES_PER_ENTRY: f64 = 3.0;

const NEEDS_ANOTHER_METHOD: &str = "it may need another method than the low-rank one, which \
                                    --method lowrank would share";

/// The share, or why the problem is not shared.
pub type Sharing = std::result::Result<Loaded, String>;

/// `plain` is the file itself, if the `scanner` sees its bytes as they are.
pub fn read(
    scanner: &mut Scanner,
    plain: Option<File>,
    (duplicates, method): (Duplicates, Method),
    processes: &Processes,
) -> Result<Sharing> {
    let header = Header::read(scanner, processes)?;
    let (m, side) = (header.constraints, header.blocks.iter().map(|block| block.size()).sum());
    let may_share_rows = matches!(method, Method::Auto | Method::LowRank)
        && header.blocks == [Block::Semidefinite(m)]
        && m >= LEAST_ROWS * processes.count();
    let sides = || header.blocks.iter().filter(|b| b.is_semidefinite()).map(|b| b.size());
    let is_chosen = method != Method::Auto;
    if !layout::is_sparse(scanner, &header)? {
        return Ok(Err("the file is dense".into()));
    } else if m < processes.count() {
        return Ok(Err("it has fewer constraints than there are processes".into()));
    } else if !(may_share_rows || is_chosen || sides().any(|n| n > DENSE_SIDE)) {
        return Ok(Err(NEEDS_ANOTHER_METHOD.into()));
    }
    let mut warnings = Warnings::default();
    let Some(blocks) = parse_part(scanner, plain, &header, &mut warnings, processes)? else {
        return Ok(Err("it has complex values".into()));
    };
    let entries = || blocks.iter().flat_map(|block| &block.entries);
    let all = processes.total(entries().count());
    let in_constraints = processes.total(entries().filter(|e| e.matrix > 0).count());
    padding::check(header.sizes_line, "rows of X", side, padding::rows_reached(all))?;
    let fixes_diagonal = |e: &Entry| e.matrix == 0 || [e.row, e.column] == [e.matrix - 1; 2];
    let places: f64 = sides().map(|n| 0.5 * (n as f64).powi(2)).sum();
    let are_constraints_most = in_constraints >= (ENTRIES_PER_ROW * side).max(all / 2)
        && PLACES_PER_ENTRY * in_constraints as f64 <= places
        && sides().any(|n| n > DENSE_SIDE);

    let mut settle = |entries: &mut Vec<Entry>, block| {
        repeats::settle(entries, (block, false), duplicates, &mut warnings)
    };
    let problem = if processes.all(may_share_rows && entries().all(fixes_diagonal)) {
        let owners = |e: &Entry| [e.row, e.column].map(|j| processes.owner(m, j as usize));
        let parts = processes.sort_out(entries().copied(), owners);
        drop(blocks);
        let mut entries = processes.deal_entries(parts);
        settle(&mut entries, 0)?;
        match with_own_rows(entries, header, processes)? {
            Some(problem) => problem,
            None => return Ok(Err("a constraint leaves its row of X no positive length".into())),
        }
    } else if is_chosen || are_constraints_most {
        let mut blocks = with_own_constraints(blocks, m, processes);
        blocks.iter_mut().zip(0..).try_for_each(|(block, k)| settle(&mut block.entries, k))?;
        let before = processes.part(m, processes.index()).start as u32;
        let entries = blocks.iter_mut().flat_map(|block| &mut block.entries);
        entries.filter(|e| e.matrix > 0).for_each(|e| e.matrix -= before);
        Problem::linear(header.rhs, blocks).share_constraints(processes)?
    } else {
        return Ok(Err(NEEDS_ANOTHER_METHOD.into()));
    };
    warnings.join(processes);
    Ok(Ok(Loaded { problem, warnings: warnings.into_lines(), cbf_variables: None }))
}

/// The entries of this process's part of the file. `None` if any in the file is complex.
fn parse_part(
    scanner: &mut Scanner,
    plain: Option<File>,
    header: &Header,
    warnings: &mut Warnings,
    processes: &Processes,
) -> Result<Option<Vec<BlockData>>> {
    let (mut blocks, mut imaginary) = (header.empty_blocks(), ImaginaryParts::default());
    let mut parse = |scanner: &mut Scanner, keeps: &(dyn Fn(&Place) -> bool + Sync)| {
        let exact = &mut Vec::new();
        let ends =
            sparse::read(scanner, header, keeps, &mut blocks, &mut imaginary, exact, warnings)?;
        check_length(scanner).map(|()| ends)
    };
    let (first, last) = match plain {
        Some(mut file) => {
            let (offset, line) = scanner.position();
            let (bytes, lines) = own_lines(&mut file, offset, processes).map_err(stream_error)?;
            let mut own = Scanner::new(Box::new(file.take(bytes.end - bytes.start)), scanner.team);
            own.start_at(line + processes.before(lines) as u64);
            parse(&mut own, &|_| true)?
        }
        // Compressed text has no place to start at but its beginning.
        None => parse(scanner, &|place| {
            let (len, item) = match place.matrix {
                0 => (header.blocks[place.block as usize].size(), place.row),
                matrix => (header.constraints, matrix - 1),
            };
            processes.owner(len, item as usize) == processes.index()
        })?,
    };
    let first = first.map_or([-1.0; 4], |p| [p.matrix, p.block, p.row, p.column].map(f64::from));
    let first =
        processes.fold(first, |earlier, later| if earlier[0] < 0.0 { later } else { earlier });
    let [matrix, block, row, column] = first.map(|index| index as u32);
    header.check_rhs_end((first[0] >= 0.0).then_some(Place { matrix, block, row, column }))?;
    warnings.note_last_matrix(processes.max(last.into()) as usize, header.constraints);
    Ok(processes.all(imaginary.is_empty()).then_some(blocks))
}

/// This process's even part of the lines from the `offset` on, and their number. Leaves the `file`
/// at their start.
fn own_lines(
    file: &mut File,
    offset: u64,
    processes: &Processes,
) -> io::Result<(Range<u64>, usize)> {
    let len = file.metadata()?.len().saturating_sub(offset);
    let mut border = |process: usize| -> io::Result<u64> {
        let even = u128::from(len) * process as u128 / processes.count() as u128;
        let at = file.seek(SeekFrom::Start(offset + even as u64))?;
        Ok(at + if process == 0 { 0 } else { BufReader::new(&*file).skip_until(b'\n')? as u64 })
    };
    let bytes = border(processes.index())?..border(processes.index() + 1)?;
    file.seek(SeekFrom::Start(bytes.start))?;
    let mut text = BufReader::with_capacity(1 << 16, (&*file).take(bytes.end - bytes.start));
    let mut lines = 0;
    // The last process's count is of no use to any.
    while processes.index() + 1 < processes.count() && !text.fill_buf()?.is_empty() {
        let count = |bytes: &[u8]| bytes.iter().fold(0_u8, |n, &byte| n + u8::from(byte == b'\n'));
        lines += text.buffer().chunks(128).map(|bytes| usize::from(count(bytes))).sum::<usize>();
        text.consume(text.buffer().len());
    }
    file.seek(SeekFrom::Start(bytes.start)).map(|_| (bytes, lines))
}

/// The share with a range of the rows, from the settled `entries` that touch them. `None` unless
/// every constraint gives its row a positive length.
fn with_own_rows(
    mut entries: Vec<Entry>,
    header: Header,
    processes: &Processes,
) -> Result<Option<Problem>> {
    let own = processes.part(header.constraints, processes.index());
    let (first, mut crossing) = (own.start as u32, Vec::new());
    entries.retain_mut(|e| {
        let is_own = [e.row, e.column].map(|j| own.contains(&(j as usize)));
        let (row, ghost) = if is_own[0] { (e.row, e.column) } else { (e.column, e.row) };
        if is_own == [true; 2] {
            (e.matrix, e.row, e.column) =
                (e.matrix.saturating_sub(first), row - first, ghost - first);
        } else {
            memory::push(&mut crossing, Crossing { row: row - first, ghost, value: e.value });
        }
        is_own == [true; 2]
    });
    entries.shrink_to_fit();
    let block = BlockData { shape: Block::Semidefinite(own.len()), entries, terms: Vec::new() };
    let lengths = block.split_cost().1.iter().zip(&header.rhs).map(|(e, b)| (b / e.value).sqrt());
    if processes.any(lengths.filter(|length| length.is_normal()).count() < own.len()) {
        return Ok(None);
    }
    let mut problem = Problem::linear(header.rhs, vec![block]);
    problem.share_rows(Border::new(processes, header.constraints, crossing))?;
    Ok(Some(problem))
}

/// The `blocks` with all entries of C, and those of this process's range of the `m` constraints.
fn with_own_constraints(
    mut blocks: Vec<BlockData>,
    m: usize,
    processes: &Processes,
) -> Vec<BlockData> {
    // An entry travels with its row numbered through all blocks, which tells its block.
    let sizes = blocks.iter().map(|block| block.shape.size() as u32);
    let firsts = memory::collect(sizes.scan(0, |row, n| Some(std::mem::replace(row, *row + n))));
    let entries = || {
        let numbered = blocks.iter().zip(&firsts);
        numbered.flat_map(|(b, &first)| {
            b.entries.iter().map(move |e| Entry { row: e.row + first, ..*e })
        })
    };
    let costs: Vec<[u64; 3]> =
        memory::collect(entries().filter(|e| e.matrix == 0).map(Entry::into));
    let owner = |e: &Entry| [processes.owner(m, e.matrix as usize - 1); 2];
    let parts = processes.sort_out(entries().filter(|e| e.matrix > 0), owner);
    blocks.iter_mut().for_each(|block| block.entries = Vec::new());
    // With C in front, the entries of a sorted file arrive sorted.
    let costs = processes.deal(|_| &costs).0;
    let constraints = processes.deal_entries(parts);
    if let [block] = &mut blocks[..] {
        block.entries = constraints;
        memory::reserve(&mut block.entries, costs.len());
        block.entries.splice(..0, costs.into_iter().map(Entry::from));
        return blocks;
    }
    for entry in costs.into_iter().map(Entry::from).chain(constraints) {
        let k = firsts.partition_point(|&first| first <= entry.row) - 1;
        memory::push(&mut blocks[k].entries, Entry { row: entry.row - firsts[k], ..entry });
    }
    blocks
}
