//! Running a solve, watching it and stopping it.

use std::ffi::{c_char, c_void};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::boundary::{LoradsSolver, Outcome, call, file_path};
use super::processes::write_shared;
use super::state::{Callback, State};
use super::types::{LoradsCode, LoradsLogCallback, LoradsPollCallback};
use super::types::{LoradsProgress, LoradsProgressCallback};
use crate::io::{self, OutputFile};
use crate::report::{self, Log, Summary};
use crate::{Observer, Point, Progress, Share, Status};

/// Solves the problem, from a cold start unless a warm start has been set. LORADS_OK means that the
/// solve ran to a status, which need not be optimal: ask lorads_get_status. Callbacks run on the
/// calling thread, and no thread that the solve started outlives it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_solve(solver: *mut LoradsSolver) -> LoradsCode {
    // SAFETY: the caller's contract; `call` runs the closure only if `solver` is not null.
    unsafe { call(solver, |state| solve(state, &(*solver).interrupt)) }
}

/// Makes the running solve end soon as LORADS_STATUS_INTERRUPTED, with its best point. If none is
/// running, it stops the next one. Safe in any thread and in a signal handler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_interrupt(solver: *mut LoradsSolver) -> LoradsCode {
    // SAFETY: the caller's contract.
    let Some(solver) = (unsafe { solver.as_ref() }) else { return LoradsCode::LoradsErrorArgument };
    solver.interrupt.store(true, Relaxed);
    LoradsCode::LoradsOk
}

/// Withdraws an interrupt that no solve has met. Loading another problem does not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_clear_interrupt(solver: *mut LoradsSolver) -> LoradsCode {
    // SAFETY: the caller's contract; `call` runs the closure only if `solver` is not null.
    unsafe {
        call(solver, |_| {
            (*solver).interrupt.store(false, Relaxed);
            Ok(())
        })
    }
}

/// Sends the log, and warnings about files, to `callback`. With NULL, the default, nothing is said.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_log_callback(
    solver: *mut LoradsSolver,
    callback: LoradsLogCallback,
    user: *mut c_void,
) -> LoradsCode {
    let set = |state: &mut State| {
        state.log = Callback { function: callback, user };
        Ok(())
    };
    // SAFETY: the caller's contract.
    unsafe { call(solver, set) }
}

/// Calls `callback` after each iteration. NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_progress_callback(
    solver: *mut LoradsSolver,
    callback: LoradsProgressCallback,
    user: *mut c_void,
) -> LoradsCode {
    let set = |state: &mut State| {
        state.progress = Callback { function: callback, user };
        Ok(())
    };
    // SAFETY: the caller's contract.
    unsafe { call(solver, set) }
}

/// Calls `callback` many times a second, within iterations too, so it should be quick. It is for
/// a language that keeps Ctrl-C to itself and has to be asked. NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_poll_callback(
    solver: *mut LoradsSolver,
    callback: LoradsPollCallback,
    user: *mut c_void,
) -> LoradsCode {
    let set = |state: &mut State| {
        state.poll = Callback { function: callback, user };
        Ok(())
    };
    // SAFETY: the caller's contract.
    unsafe { call(solver, set) }
}

/// Names the solution file that a solve rewrites every checkpointSec seconds, and checks that it
/// can be written. NULL removes it. A checkpoint that fails is a warning in the log.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_checkpoint_file(
    solver: *mut LoradsSolver,
    path: *const c_char,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            state.checkpoint_file =
                if path.is_null() { None } else { Some(OutputFile::new(file_path(path)?)?) };
            Ok(())
        })
    }
}

/// Sends the last solution's ranks, objectives and errors to the log callback, in the format that
/// the command line ends with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_log_summary(solver: *const LoradsSolver) -> LoradsCode {
    let log = |state: &mut State| {
        let summary = Summary::new(state.problem()?, state.solution()?, state.settings.tolerance);
        state.log.write(&summary.to_string());
        Ok(())
    };
    // SAFETY: the caller's contract.
    unsafe { call(solver, log) }
}

fn solve(state: &mut State, interrupt: &AtomicBool) -> Outcome {
    if state.is_idle() {
        return Ok(());
    }
    state.finish()?;
    let share = state.problem()?.share().cloned();
    let (solver, log) = (state.model.ready()?, state.log);
    let mut watcher = Watcher {
        table: log.function.map(|_| Log::new(move |line: &str| log.write(line))),
        log,
        progress: state.progress,
        poll: state.poll,
        checkpoint_file: state.checkpoint_file.as_ref(),
        share: share.as_deref(),
        interrupt,
    };
    let outcome = solver.solve(&state.settings, state.start.as_ref(), &mut watcher);
    watcher.table.iter_mut().for_each(Log::finish);
    interrupt.store(false, Relaxed);
    let solution = outcome?;
    if log.function.is_some() {
        report::warning(&solution).iter().for_each(|warning| log.warn(warning));
        log.write(
            report::advice(&solution, &state.settings).as_deref().unwrap_or("Status optimal."),
        );
    }
    (state.last, state.changed, state.start) = (Some(solution), false, None);
    Ok(())
}

struct Watcher<'a, Sink> {
    /// `None` if nobody would read it.
    table: Option<Log<Sink>>,
    log: Callback<LoradsLogCallback>,
    progress: Callback<LoradsProgressCallback>,
    poll: Callback<LoradsPollCallback>,
    checkpoint_file: Option<&'a OutputFile>,
    share: Option<&'a Share>,
    interrupt: &'a AtomicBool,
}

impl<Sink: FnMut(&str)> Observer for Watcher<'_, Sink> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.table.as_mut().map_or(ControlFlow::Continue(()), |table| table.progress(progress))?;
        let Some(function) = self.progress.function else { return ControlFlow::Continue(()) };
        // SAFETY: the caller's contract; the struct outlives the call.
        let stop = unsafe { function(&LoradsProgress::from(progress), self.progress.user) };
        if stop == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn note(&mut self, text: &str) {
        self.table.iter_mut().for_each(|table| table.note(text));
    }

    fn interrupted(&mut self) -> bool {
        let poll = self.poll.function.filter(|_| !self.interrupt.load(Relaxed));
        // SAFETY: the caller's contract.
        if poll.is_some_and(|function| unsafe { function(self.poll.user) } != 0) {
            self.interrupt.store(true, Relaxed);
        }
        self.interrupt.load(Relaxed)
    }

    fn checkpoint(&mut self, point: &Point) {
        let (file, status) = (self.checkpoint_file, Status::Interrupted);
        let written = match (self.share, file) {
            // The first process's file is the one that counts.
            (Some(share), _)
                if share.processes.any(share.processes.is_first() && file.is_some()) =>
            {
                write_shared(
                    || Ok(file.expect("the first has a file").clone()),
                    share,
                    status,
                    point,
                )
            }
            (None, Some(file)) => file.write(|out| io::write_solution(out, status, point)),
            _ => Ok(()),
        };
        if let Err(error) = written {
            self.log.warn(&format!("no checkpoint: {error}"));
        }
    }
}
