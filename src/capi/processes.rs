//! Solving with several processes. include/lorads_mpi.h gives these calls an MPI communicator.

use std::ffi::c_void;
use std::io::{self, Write};

use super::boundary::{Failure, LoradsSolver, Outcome, call, null_argument, store};
use super::state::{Callback, Model, State, out_of_order};
use super::types::LoradsCode;
use crate::io::{OutputFile, write_shared_solution};
use crate::{Network, Point, Processes, Share, Solver, Status};

/// Fills `all` with the `length` bytes at `own` of each process in turn, as MPI_Allgather does.
pub type LoradsGatherCallback = Option<
    unsafe extern "C" fn(own: *const c_void, length: usize, all: *mut c_void, user: *mut c_void),
>;

/// Sends `sent_length` bytes to the process `to`, while it receives `received_length` bytes from
/// the process `from`, as MPI_Sendrecv does. A length of 0 means that there is no such message.
pub type LoradsShiftCallback = Option<
    unsafe extern "C" fn(
        to: i32,
        sent: *const c_void,
        sent_length: usize,
        from: i32,
        received: *mut c_void,
        received_length: usize,
        user: *mut c_void,
    ),
>;

/// Makes this process number `index`, from 0, of `count` that solve together. With MPI, call
/// lorads_set_communicator of lorads_mpi.h instead. The callbacks cannot fail. Any problem is
/// discarded, and a `count` of 1 makes the solver a lone one again.
///
/// All processes must then call lorads_load_file, lorads_load_sdpa, lorads_warm_start_file,
/// lorads_solve and lorads_write_solution together, with equal parameters. Each holds a share of the
/// problem, which cannot be changed. The status, objectives and errors are those of the whole, and
/// all other sizes, data and results are those of the share. The guide is docs/clusters.md.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_processes(
    solver: *mut LoradsSolver,
    index: i32,
    count: i32,
    gather: LoradsGatherCallback,
    shift: LoradsShiftCallback,
    user: *mut c_void,
) -> LoradsCode {
    let set = |state: &mut State| {
        if !(0..count).contains(&index) {
            let message = format!("there is no process {index} among {count}, counted from 0");
            return Err(Failure::new(LoradsCode::LoradsErrorArgument, message));
        }
        gather.ok_or_else(|| null_argument("gather"))?;
        shift.ok_or_else(|| null_argument("shift"))?;
        let calls = Callback { function: (gather, shift), user };
        state.processes =
            Processes::new(Calls { index: index as usize, count: count as usize, calls });
        state.replace_problem(Model::Empty);
        Ok(())
    };
    // SAFETY: the caller's contract.
    unsafe { call(solver, set) }
}

/// Joins the problems that the processes have built into one, with the constraints of all in their
/// order. All call it, each with at least one constraint, and with the same C and the same real
/// semidefinite and diagonal blocks. A failure discards the problem.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_share_constraints(solver: *mut LoradsSolver) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, share_constraints) }
}

/// Stores the numbers in the whole problem, from 0, of the first constraint and of the first row of
/// X that this process holds. Both are -1 if the first process has taken all of a file's problem:
/// the calls that all make together then do nothing here, and there are no results.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_share(
    solver: *const LoradsSolver,
    first_constraint: *mut i64,
    first_row: *mut i64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let firsts = match state.is_idle() {
                true => [-1; 2],
                false => state.problem()?.offsets().map(|first| first as i64),
            };
            if first_row.is_null() {
                return Err(null_argument("first_row"));
            }
            store(first_constraint, firsts[0]).and_then(|()| store(first_row, firsts[1]))
        })
    }
}

fn share_constraints(state: &mut State) -> Outcome {
    let is_standard = state.conic.is_none() && state.cbf_variables.is_none();
    let built = state.solver().map(drop).and_then(|()| {
        is_standard.then_some(()).ok_or_else(|| out_of_order("only a standard form can be shared"))
    });
    let (model, processes) = (std::mem::take(&mut state.model), state.processes.clone());
    state.replace_problem(Model::Empty);
    let shared = processes.together(|| match model {
        Model::Ready(solver) if built.is_ok() => {
            solver.into_problem().share_constraints(&processes)
        }
        _ => Err(crate::Error::Data(format!(
            "process {} has no problem to share",
            processes.index()
        ))),
    });
    built?;
    state.model = Model::Ready(Box::new(Solver::new(shared?)));
    Ok(())
}

/// Writes a solution, to which all processes send their parts, to the first one's `file`.
pub(super) fn write_shared(
    file: impl FnOnce() -> crate::Result<OutputFile>,
    share: &Share,
    status: Status,
    point: &Point,
) -> crate::Result<()> {
    let write = |stream: &mut dyn Write| write_shared_solution(stream, share, status, point);
    share.processes.together(|| match share.processes.is_first() {
        true => file()?.write(write),
        false => write(&mut io::sink()),
    })
}

struct Calls {
    index: usize,
    count: usize,
    calls: Callback<(LoradsGatherCallback, LoradsShiftCallback)>,
}

impl Network for Calls {
    fn count(&self) -> usize {
        self.count
    }

    fn index(&self) -> usize {
        self.index
    }

    fn gather(&self, own: &[u8], all: &mut [u8]) {
        let Callback { function: (Some(gather), _), user } = self.calls else { return };
        // SAFETY: the caller's contract; `all` has room for every process's bytes.
        unsafe { gather(own.as_ptr().cast(), own.len(), all.as_mut_ptr().cast(), user) }
    }

    fn exchange(&self, sent: &[&[u8]], received: &mut [&mut [u8]]) {
        let Callback { function: (_, Some(shift)), user } = self.calls else { return };
        // In each round all processes send equally far around the ring, so none waits in vain.
        for far in 1..self.count {
            let [to, from] = [far, self.count - far].map(|step| (self.index + step) % self.count);
            let (sent, received) = (sent[to], &mut *received[from]);
            let (start, place) = (sent.as_ptr().cast(), received.as_mut_ptr().cast());
            if sent.len() + received.len() > 0 {
                // SAFETY: the caller's contract; each length is that of its buffer.
                unsafe {
                    shift(to as i32, start, sent.len(), from as i32, place, received.len(), user)
                }
            }
        }
    }
}
