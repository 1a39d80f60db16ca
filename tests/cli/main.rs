//! The `lorads` binary, run as users run it.

#![cfg(feature = "cli")]

mod cbf;
mod degenerate;
mod flags;
mod manual;
mod memory;
mod outputs;
mod signals;
mod summary;
mod support;
mod warm_start;
