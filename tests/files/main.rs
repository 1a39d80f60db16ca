//! Problem and solution files, through the library.

mod dense;
mod large;
mod properties;
mod refusals;
mod repeats;
mod solutions;
mod spellings;
mod support;
mod writing;
