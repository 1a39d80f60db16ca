//! Giving a solver its problem, and changing it.

use std::ffi::c_char;
use std::path::Path;
use std::ptr::null;

use super::boundary::{Failure, LoradsSolver, Outcome, call, file_path, index, input};
use super::shapes::{self, Shapes};
use super::state::{Model, State, out_of_order};
use super::types::{LoradsCode, LoradsDuplicates, LoradsSense};
use crate::io::{Duplicates, Loaded, ProblemReader, Reader, SdpaReader};
use crate::linalg::memory;
use crate::{Block, Error, ProblemBuilder, Sense, Solver};

/// Reads an SDPA file, sparse or dense, plain or gzip, with C = -F_0, A_i = F_i and b the file's
/// vector. Warnings go to the log callback. On success any earlier problem and solution are gone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_load_sdpa(
    solver: *mut LoradsSolver,
    path: *const c_char,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| load_path::<false>(state, file_path(path)?)) }
}

/// The same from the `length` bytes of such a file in memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_load_sdpa_text(
    solver: *mut LoradsSolver,
    text: *const c_char,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let bytes = input("text", text.cast::<u8>(), length)?;
            load(state, |reader: SdpaReader| Ok(Some(reader.read(bytes)?)))
        })
    }
}

/// Reads an SDPA file as lorads_load_sdpa does, or a CBF file, told apart by their content. After a
/// CBF file the status, objectives, errors and log are in the file's own terms, and
/// lorads_get_cbf_variables gives its variables. The other calls speak of the standard form.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_load_file(
    solver: *mut LoradsSolver,
    path: *const c_char,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| load_path::<true>(state, file_path(path)?)) }
}

/// The same from the `length` bytes of such a file in memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_load_text(
    solver: *mut LoradsSolver,
    text: *const c_char,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let bytes = input("text", text.cast::<u8>(), length)?;
            load(state, |reader: ProblemReader| Ok(Some(reader.read(bytes)?)))
        })
    }
}

/// Chooses, by a LoradsDuplicates, how later loads read an entry that a file gives twice.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_duplicates(solver: *mut LoradsSolver, rule: i32) -> LoradsCode {
    let rules = [
        (LoradsDuplicates::LoradsDuplicatesRefuse, Duplicates::Refuse),
        (LoradsDuplicates::LoradsDuplicatesSum, Duplicates::Sum),
        (LoradsDuplicates::LoradsDuplicatesLast, Duplicates::Last),
    ];
    let set = |state: &mut State| {
        let known = rules.into_iter().find(|&(number, _)| number as i32 == rule);
        let unknown = || Error::Setting(format!("{rule} is not a LoradsDuplicates"));
        state.duplicates = known.ok_or_else(unknown)?.1;
        Ok(())
    };
    // SAFETY: the caller's contract.
    unsafe { call(solver, set) }
}

/// Starts a problem with all matrices zero. A size n > 0 is a semidefinite block of side n, and -n
/// is a diagonal block of n nonnegative variables. `rhs` is b. On success any earlier problem and
/// solution are gone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_new_problem(
    solver: *mut LoradsSolver,
    blocks: usize,
    sizes: *const i64,
    constraints: usize,
    rhs: *const f64,
) -> LoradsCode {
    let block = |&size: &i64| {
        let rows = usize::try_from(size.unsigned_abs()).unwrap_or(usize::MAX);
        if size < 0 { Block::Diagonal(rows) } else { Block::Semidefinite(rows) }
    };
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let blocks = memory::collect(input("sizes", sizes, blocks)?.iter().map(block));
            new_problem(state, &blocks, input("rhs", rhs, constraints)?)
        })
    }
}

/// The same with blocks of any kind: each has a LoradsBlockKind and a positive size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_new_problem_of_kinds(
    solver: *mut LoradsSolver,
    blocks: usize,
    kinds: *const i32,
    sizes: *const i64,
    constraints: usize,
    rhs: *const f64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        lorads_new_problem_with_exponents(
            solver,
            blocks,
            kinds,
            sizes,
            null(),
            null(),
            0,
            constraints,
            rhs,
        )
    }
}

/// The same with power cones. Block k has `exponent_counts[k]` exponents, which is 0 unless it is a
/// power cone or its dual. `exponents` holds all `length` of them, block after block. They are
/// positive, and each block's are divided by their sum.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_new_problem_with_exponents(
    solver: *mut LoradsSolver,
    blocks: usize,
    kinds: *const i32,
    sizes: *const i64,
    exponent_counts: *const i64,
    exponents: *const f64,
    length: usize,
    constraints: usize,
    rhs: *const f64,
) -> LoradsCode {
    let shapes = Shapes { count: blocks, kinds, sizes, exponent_counts, exponents, length };
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let blocks = shapes.read("block", shapes::block)?;
            new_problem(state, &blocks, input("rhs", rhs, constraints)?)
        })
    }
}

/// Adds `value` to a matrix at (`row`, `column`) and at its mirror image, so give each off-diagonal
/// entry once, in either triangle. Repeated entries add up. Works on a loaded file too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_add_entry(
    solver: *mut LoradsSolver,
    matrix: i64,
    block: i64,
    row: i64,
    column: i64,
    value: f64,
) -> LoradsCode {
    let add = |builder: &mut _| add_entry(builder, [matrix, block, row, column], value);
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| state.edit(add)) }
}

/// The same for `count` entries, in any order. If one is wrong, none is added.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_add_entries(
    solver: *mut LoradsSolver,
    count: usize,
    matrices: *const i64,
    blocks: *const i64,
    rows: *const i64,
    columns: *const i64,
    values: *const f64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let places = [
                input("matrices", matrices, count)?,
                input("blocks", blocks, count)?,
                input("rows", rows, count)?,
                input("columns", columns, count)?,
            ];
            let values = input("values", values, count)?;
            state.edit(|builder| add_entries(builder, places, values, add_entry))
        })
    }
}

/// Adds sum_k weights[k] v_k v_k' to a semidefinite block of a matrix, without ever expanding it.
/// `vectors` holds the `count` vectors one after another, so `length` is `count` times the side.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_add_low_rank(
    solver: *mut LoradsSolver,
    matrix: i64,
    block: i64,
    count: usize,
    weights: *const f64,
    vectors: *const f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let (matrix, block) = (index("matrix", matrix)?, index("block", block)?);
            let weights = input("weights", weights, count)?;
            let vectors = input("vectors", vectors, length)?;
            state.edit(|builder| add_terms(builder, matrix, block, weights, vectors))
        })
    }
}

/// Keeps `count` entries of X within bounds. -infinity and +infinity are no bound, and an entry
/// stands for its mirror image too. If one is wrong, none is added.
///
/// Each finite bound becomes a constraint after all others, in the order given, with the bound as
/// its b. Its y is at least 0 for a lower bound and at most 0 for an upper one. Two equal bounds are
/// one equation. The distances to the other bounds are a diagonal block after all others. The
/// matrices of a loss move up, to stay behind the constraints. Any solution and warm start are gone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_add_bounds(
    solver: *mut LoradsSolver,
    count: usize,
    blocks: *const i64,
    rows: *const i64,
    columns: *const i64,
    lower: *const f64,
    upper: *const f64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let places = [
                input("blocks", blocks, count)?,
                input("rows", rows, count)?,
                input("columns", columns, count)?,
            ];
            add_bounds(state, places, input("lower", lower, count)?, input("upper", upper, count)?)
        })
    }
}

/// Replaces the standard form's b. `length` is m. For a problem from lorads_load_conic, see
/// lorads_set_conic_rhs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_rhs(
    solver: *mut LoradsSolver,
    rhs: *const f64,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            state.solver()?.set_rhs(input("rhs", rhs, length)?)?;
            state.changed = true;
            if state.conic.is_some() {
                state.log.warn("lorads_set_rhs has set -c; lorads_set_conic_rhs sets the conic b");
            }
            Ok(())
        })
    }
}

/// Replaces all sparse entries of C by these `count`. They are read
/// as by lorads_add_entries. Low-rank terms stay. For a problem from lorads_load_conic, see
/// lorads_set_conic_cost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_cost(
    solver: *mut LoradsSolver,
    count: usize,
    blocks: *const i64,
    rows: *const i64,
    columns: *const i64,
    values: *const f64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let (blocks, values) =
                (input("blocks", blocks, count)?, input("values", values, count)?);
            let (rows, columns) = (input("rows", rows, count)?, input("columns", columns, count)?);
            let mut entries = memory::with_capacity(count);
            for (k, &value) in values.iter().enumerate() {
                let [block, row, column] =
                    position([blocks[k], rows[k], columns[k]]).map_err(|f| f.at("entry", k))?;
                entries.push((block, row, column, value));
            }
            state.solver()?.set_cost(&entries)?;
            state.changed = true;
            if state.conic.is_some() {
                state.log.warn("lorads_set_cost has set b; lorads_set_conic_cost sets the conic c");
            }
            Ok(())
        })
    }
}

/// Has objectives reported in the caller's terms: in the log, the progress, the results and a CBF
/// file. With f for what the problem minimises, they become `constant` + f, or `constant` - f for
/// the LoradsSense that maximises. The solve, its point and its errors stay as they are. It holds
/// from the next solve until another problem is loaded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_report_objective_as(
    solver: *mut LoradsSolver,
    sense: i32,
    constant: f64,
) -> LoradsCode {
    let senses = [
        (LoradsSense::LoradsSenseMinimise, Sense::Minimise),
        (LoradsSense::LoradsSenseMaximise, Sense::Maximise),
    ];
    let set = |builder: &mut ProblemBuilder| {
        let known = senses.into_iter().find(|&(number, _)| number as i32 == sense);
        let unknown = || Error::Data(format!("{sense} is not a LoradsSense"));
        Ok(builder.draft.report_objective_as(known.ok_or_else(unknown)?.1, constant)?)
    };
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| state.edit(set)) }
}

fn load_path<const CBF: bool>(state: &mut State, path: &Path) -> Outcome {
    let (settings, processes) = (state.settings.clone(), state.processes.clone());
    load(state, |reader: Reader<CBF>| Ok(reader.read_share(path, &settings, &processes)?))
}

fn load<'a, const CBF: bool>(
    state: &mut State,
    read: impl FnOnce(Reader<'a, CBF>) -> Outcome<Option<Loaded>>,
) -> Outcome {
    let threads = state.settings.threads as usize;
    let reader = Reader::new().duplicates(state.duplicates).threads(threads);
    let loaded = read(reader.all_digits(state.settings.is_high_precision()))?;
    let Some(loaded) = loaded else {
        state.replace_problem(Model::Idle);
        return Ok(());
    };
    state.replace_problem(Model::Ready(Box::new(Solver::new(loaded.problem))));
    state.cbf_variables = loaded.cbf_variables;
    loaded.warnings.iter().for_each(|warning| state.log.warn(warning));
    Ok(())
}

fn new_problem(state: &mut State, blocks: &[Block], rhs: &[f64]) -> Outcome {
    state.replace_problem(Model::Draft(ProblemBuilder::new(blocks, memory::copied(rhs))?.into()));
    Ok(())
}

pub(super) fn position([block, row, column]: [i64; 3]) -> Outcome<[usize; 3]> {
    Ok([index("block", block)?, index("row", row)?, index("column", column)?])
}

fn add_entry(builder: &mut ProblemBuilder, [matrix, place @ ..]: [i64; 4], value: f64) -> Outcome {
    let [block, row, column] = position(place)?;
    Ok(builder.add_entry(index("matrix", matrix)?, block, row, column, value)?)
}

/// Adds all of the `values` or none. `add` stores one entry for each real number of a value.
pub(super) fn add_entries<Value: Copy>(
    builder: &mut ProblemBuilder,
    places: [&[i64]; 4],
    values: &[Value],
    add: impl Fn(&mut ProblemBuilder, [i64; 4], Value) -> Outcome,
) -> Outcome {
    for (k, &value) in values.iter().enumerate() {
        if let Err(failure) = add(builder, places.map(|numbers| numbers[k]), value) {
            for &block in &places[1][..k] {
                let entries = &mut builder.draft.blocks[block as usize].entries;
                entries.truncate(entries.len() - size_of::<Value>() / size_of::<f64>());
            }
            return Err(failure.at("entry", k));
        }
    }
    Ok(())
}

fn add_bounds(state: &mut State, places: [&[i64]; 3], lower: &[f64], upper: &[f64]) -> Outcome {
    if state.conic.is_some() || state.cbf_variables.is_some() {
        return Err(out_of_order(
            "the variables of a conic problem or a CBF file are not X: use lorads_set_conic_bounds, or the file's own rows",
        ));
    }
    let place = |k: usize| places.map(|numbers| numbers[k]);
    for k in 0..lower.len() {
        position(place(k)).map_err(|failure| failure.at("bound", k))?;
    }
    let bounds = (0..lower.len()).map(|k| {
        let [block, row, column] = place(k).map(|number| number as usize);
        (block, row, column, lower[k], upper[k])
    });
    state.edit(|builder| Ok(builder.add_bounds(bounds)?))?;
    (state.start, state.last) = (None, None);
    Ok(())
}

fn add_terms(
    builder: &mut ProblemBuilder,
    matrix: usize,
    block: usize,
    weights: &[f64],
    vectors: &[f64],
) -> Outcome {
    let (side, count) = (builder.draft.existing_block(block)?.size(), weights.len());
    if side.checked_mul(count) != Some(vectors.len()) {
        let given = vectors.len();
        let text = format!("{count} vectors for a block of side {side} are not {given} values");
        return Err(Error::Data(text).into());
    }
    let before = builder.draft.blocks[block].terms.len();
    for (k, (&weight, vector)) in weights.iter().zip(vectors.chunks(side)).enumerate() {
        if let Err(error) = builder.add_rank_one(matrix, block, weight, vector) {
            builder.draft.blocks[block].terms.truncate(before);
            return Err(Failure::from(error).at("term", k));
        }
    }
    Ok(())
}
