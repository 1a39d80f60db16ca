//! A problem prepared for speed.

pub mod rank_one;
