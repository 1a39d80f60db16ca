//! The principal axes of a tall factor: the rotation that makes its columns orthogonal.

use super::{View, gemm, lowest_eigen};
use crate::linalg::memory;
use crate::linalg::processes::Processes;

/// Rows rotated at a time, which keeps the copy in the cache.
const CHUNK: usize = 256;

pub struct Axes {
    /// The squared lengths of the rotated columns, longest first.
    pub masses: Vec<f64>,
    /// One axis a row, in the same order.
    pub directions: Vec<f64>,
}

impl Axes {
    /// The axes of the first `rank` columns of `factor`. `None` if it is not finite.
    /// The `processes` share its rows.
    pub fn of(factor: &[f64], rank: usize, stride: usize, processes: &Processes) -> Option<Self> {
        let view = View::new(factor, factor.len() / stride, rank, stride);
        let mut gram = memory::zeros(rank * rank);
        gemm(-1.0, view.t(), view, 0.0, &mut gram, rank);
        processes.add(&mut gram);
        let eigen = lowest_eigen(&mut gram, rank, rank, true)?;
        let masses = memory::collect(eigen.values.iter().map(|value| (-value).max(0.0)));
        Some(Self { masses, directions: eigen.vectors })
    }

    /// Turns the rows of `factor` into these axes, in place.
    pub fn rotate(&self, factor: &mut [f64], stride: usize) {
        let rank = self.masses.len();
        let mut copy = memory::zeros(factor.len().min(CHUNK * stride));
        for rows in factor.chunks_mut(CHUNK * stride) {
            copy[..rows.len()].copy_from_slice(rows);
            let (old, axes) = (
                View::new(&copy, rows.len() / stride, rank, stride),
                View::new(&self.directions, rank, rank, rank),
            );
            gemm(1.0, old, axes.t(), 0.0, rows, stride);
        }
    }
}

/// How many of the descending `masses` remain when a tail of at most `spare` in total is dropped.
pub fn kept_columns(masses: &[f64], spare: f64) -> usize {
    let tails = masses.iter().rev().scan(0.0, |sum, mass| {
        *sum += mass;
        Some(*sum)
    });
    (masses.len() - tails.take_while(|&tail| tail <= spare).count()).max(1)
}
