//! The C boundary: it converts and forwards, and holds no mathematics.
//!
//! include/lorads.h is generated from this folder, doc comments included, in the order of the
//! modules below. Every function is `unsafe` for one reason, called the caller's contract here:
//! each pointer is null or valid for what the header says about it.

mod boundary;
mod shapes;
mod state;
mod types;

mod handle;

mod load;

mod hermitian;

mod loss;

mod inspect;

mod params;

mod solve;

mod start;

mod results;

mod accuracy;

mod conic;

mod processes;
