//! The command line: read a problem, solve it, report and write the result.

#![warn(clippy::undocumented_unsafe_blocks)]
#![deny(unsafe_code)]

mod arguments;
mod command;
mod console;
mod csdp;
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

use std::process::ExitCode;

use command::Failure;

fn main() -> ExitCode {
    system::start();
    command::exit(command::obey(&lorads::Processes::default()))
}
