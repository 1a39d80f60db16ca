//! From the words of the command line to the exit code.

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use lorads::Processes;

use crate::arguments::{self, Request};
use crate::{console, help, run, stand_in, system};

/// Why the program could not do what it was asked.
#[derive(Debug)]
pub enum Failure {
    /// A wrong command line.
    Usage(String),
    /// Input, output or memory failed.
    Run(String),
}

impl From<lorads::Error> for Failure {
    fn from(error: lorads::Error) -> Self {
        Self::Run(error.to_string())
    }
}

/// Does what the command line asks, as the first of the `processes`. Gives the exit code.
pub fn obey(processes: &Processes) -> u8 {
    let mut words = std::env::args_os();
    let as_sdpa =
        words.next().is_some_and(|program| stand_in::is_called(&program)) && processes.count() == 1;
    let request = if as_sdpa { stand_in::parse(words) } else { arguments::parse(words) };
    let outcome = request.and_then(|request| match request {
        Request::Help if as_sdpa => print(stand_in::HELP),
        Request::Help => print(&help::text()),
        Request::Version => print(&format!("lorads {}\n", lorads::VERSION)),
        Request::Solve(options) => run::run(&options, processes),
    });
    let program = if as_sdpa { "sdpa" } else { "lorads" };
    outcome.map_or_else(|failure| complain(failure, program), |()| 0)
}

/// Ends with this `code`, or of the signal that has stopped the solve.
pub fn exit(code: u8) -> ExitCode {
    // Ctrl-C must reach the shell even after a failure, which it may have caused further down a pipe.
    if let Some(signal) = system::deferred_signal().filter(|&s| code == 0 || s == system::CTRL_C) {
        let _ = io::stdout().flush();
        system::die_of(signal);
    }
    ExitCode::from(code)
}

/// Gives the exit code.
fn complain(failure: Failure, program: &str) -> u8 {
    let (code, message) = match failure {
        Failure::Run(message) => (1, message),
        Failure::Usage(message) => (2, format!("{message}\nSee '{program} --help'.")),
    };
    console::complain(&format!("lorads: error: {message}"));
    code
}

fn print(text: &str) -> Result<(), Failure> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Run(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}
