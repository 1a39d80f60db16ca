//! Problem and solution files, through the library.

mod cbf;
mod cbf_planted;
mod complex;
mod conic;
mod convex;
mod dense;
mod large;
mod properties;
mod refusals;
mod repeats;
mod solutions;
mod spellings;
mod support;
mod writing;
