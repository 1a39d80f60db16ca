//! The `lorads` binary, run as users run it.

#![cfg(feature = "cli")]

mod accelerate;
mod cbf;
mod degenerate;
mod flags;
mod manual;
mod memory;
mod outputs;
mod paths;
#[cfg(unix)]
mod signals;
mod summary;
mod support;
mod warm_start;
