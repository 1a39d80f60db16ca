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
#[cfg(unix)]
mod stand_in;
mod summary;
mod support;
mod warm_start;
