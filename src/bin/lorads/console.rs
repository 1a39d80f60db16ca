//! The log's stream, and the live line below it on a terminal.

use std::cell::{Cell, OnceCell};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::time::{Duration, Instant};

use crate::{Failure, system};

/// A run shorter than this shows no live line.
const FIRST_DRAW: Duration = Duration::from_millis(250);
const REDRAW: Duration = Duration::from_millis(100);
/// Returns to the first column and erases the line.
const ERASE: &str = "\r\x1b[K";
/// A line that wrapped in a narrow window could not be erased.
const WRAP_OFF: &str = "\x1b[?7l";
const WRAP_ON: &str = "\x1b[?7h";

#[derive(Clone, Copy, PartialEq)]
pub enum LogStream {
    None,
    Output,
    /// For when standard output carries a file.
    Error,
}

pub struct Console {
    stream: LogStream,
    /// When the live line is next due; `None` if there is to be none.
    next_draw: Cell<Option<Instant>>,
    drawn: Cell<bool>,
    /// Why the log could not be written. Nothing more is logged after that.
    failure: OnceCell<io::Error>,
}

/// Prints a line on standard error. If that fails there is nobody left to tell.
pub fn complain(text: &str) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

impl Console {
    pub fn new(stream: LogStream) -> Self {
        let live = (stream == LogStream::Error
            || stream == LogStream::Output && io::stdout().is_terminal())
            && io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
            && system::enable_escapes();
        let next_draw = Cell::new(live.then(|| Instant::now() + FIRST_DRAW));
        Self { stream, next_draw, drawn: Cell::new(false), failure: OnceCell::new() }
    }

    pub fn is_logging(&self) -> bool {
        self.stream != LogStream::None && !self.is_broken()
    }

    /// Whether the log has lost its reader, or its disk is full.
    pub fn is_broken(&self) -> bool {
        self.failure.get().is_some()
    }

    /// Adds a line to the log.
    pub fn log(&self, line: &str) {
        if !self.is_logging() {
            return;
        }
        self.erase();
        let line = format!("{line}\n");
        let written = match self.stream {
            LogStream::Error => io::stderr().write_all(line.as_bytes()),
            _ => io::stdout().write_all(line.as_bytes()),
        };
        if let Err(error) = written {
            self.failure.get_or_init(|| error);
        }
    }

    pub fn warn(&self, text: &str) {
        self.erase();
        complain(&format!("lorads: warning: {text}"));
    }

    /// Redraws the live line, if that is due.
    pub fn draw(&self, text: impl FnOnce() -> String) {
        if self.next_draw.get().is_some_and(|due| Instant::now() >= due) {
            self.next_draw.set(Some(Instant::now() + REDRAW));
            self.drawn.set(true);
            let line = format!("{ERASE}{WRAP_OFF}{}{WRAP_ON}", text());
            let _ = io::stderr().write_all(line.as_bytes());
        }
    }

    /// Removes the live line.
    pub fn erase(&self) {
        if self.drawn.take() {
            let _ = io::stderr().write_all(ERASE.as_bytes());
        }
    }

    /// Fails if part of the log was lost. A reader that has left, as `head` does, wanted no more.
    pub fn check(&self) -> Result<(), Failure> {
        match self.failure.get().filter(|error| error.kind() != ErrorKind::BrokenPipe) {
            Some(error) => Err(Failure::Run(format!("the log could not be written: {error}"))),
            None => Ok(()),
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.erase();
    }
}
