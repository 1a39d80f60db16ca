//! `lorads-mpi`: the command line in each process of an MPI job.

#![warn(clippy::undocumented_unsafe_blocks)]
#![deny(unsafe_code)]

mod arguments;
mod assist;
mod command;
mod console;
mod csdp;
#[allow(unsafe_code)]
#[path = "system/heap.rs"]
mod heap;
mod help;
mod json;
mod outputs;
mod plot;
mod run;
mod sdpa_point;
mod stand_in;
#[allow(unsafe_code)]
mod system;
mod transcript;
mod watcher;
mod world;

use std::process::ExitCode;

use command::Failure;
use lorads::Processes;

fn main() -> ExitCode {
    system::start();
    heap::return_freed_buffers();
    let job = world::Job::join();
    let processes = Processes::new(world::World);
    let code = match processes.index() {
        0 => command::obey(&processes),
        _ => {
            assist::assist(&processes);
            0
        }
    };
    // A launcher kills the rest of a job as soon as one process ends with a code.
    system::defer_signals();
    job.leave();
    command::exit(code)
}
