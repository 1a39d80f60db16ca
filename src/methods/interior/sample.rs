//! Inner products ⟨Aⱼ,G⟩ with a matrix G = Σ lₖrₖᵀ that is never formed.

use super::block::{Block, Pair, Term};
use crate::linalg::dense::Scalar;
use crate::linalg::memory;
use crate::linalg::simd::widened;

/// The most products in one pass, which keeps them in the second-level cache for a side of 1000.
pub const PANEL: usize = 16;
/// Partial sums kept for each constraint, so that no entry needs a sum across a register.
pub const LANES: usize = 4;
/// A block's entries form about this many groups. More would waste less of the first group that a
/// row of the Schur complement needs, but make neighbouring entries share fewer operands.
const GROUPS: usize = 16;
/// A group is visited in stripes of this many columns, whose panel fits the first-level cache.
const STRIPE: u32 = 64;

pub type Sum<T> = [T; LANES];

/// A [`Pair`] of the constraint `owner`.
pub struct Entry {
    owner: u32,
    place: [u32; 2],
    value: f64,
}

/// The constraints' entries in one block: in groups of whole pieces, and by place within a group.
pub struct Entries {
    entries: Vec<Entry>,
    /// Where each piece's group starts.
    starts: Vec<usize>,
}

impl Entries {
    pub fn new(block: &Block) -> Self {
        let (mut entries, mut starts, mut start) = (Vec::<Entry>::new(), Vec::new(), 0);
        let pieces = block.constraints();
        let total = pieces.last().map_or(0, |piece| piece.pairs.end);
        for piece in pieces {
            memory::push(&mut starts, start);
            for pair in block.pairs_of(piece) {
                let (owner, place) = (piece.row as u32, [pair.row, pair.column]);
                memory::push(&mut entries, Entry { owner, place, value: pair.value });
            }
            if entries.len() > start + total / GROUPS || entries.len() == total {
                entries[start..].sort_unstable_by_key(|entry| {
                    (entry.place[1] / STRIPE, entry.place, entry.owner)
                });
                start = entries.len();
            }
        }
        Self { entries, starts }
    }

    /// Those of `piece` and all later ones, and some of earlier ones.
    pub fn from(&self, piece: usize) -> &[Entry] {
        &self.entries[self.starts[piece]..]
    }
}

/// Adds ⟨Aⱼ, X·A·Z⟩ to the `sums` of the `entries`, where A is one `pair` and X and Z are n×n.
pub fn add_pair<T: Scalar>(
    pair: &Pair,
    [x, z]: [&[T]; 2],
    n: usize,
    entries: &[Entry],
    sums: &mut [Sum<T>],
) {
    let (p, q) = (pair.row as usize * n, pair.column as usize * n);
    let (xp, xq, zp, zq) = (&x[p..][..n], &x[q..][..n], &z[p..][..n], &z[q..][..n]);
    for entry in entries {
        let [r, s] = entry.place.map(|index| index as usize);
        let product = (xp[r] * zq[s] + xq[r] * zp[s]) + (xp[s] * zq[r] + xq[s] * zp[r]);
        sums[entry.owner as usize][0] += product.times(pair.value).times(entry.value);
    }
}

/// Adds ⟨Aⱼ,G⟩ to the `sums` of the `entries`, for any n×n G.
pub fn add_square<T: Scalar>(g: &[T], n: usize, entries: &[Entry], sums: &mut [Sum<T>]) {
    for (k, entry) in entries.iter().enumerate() {
        let [p, q] = entry.place.map(|index| index as usize);
        sums[entry.owner as usize][k % LANES] += (g[p * n + q] + g[q * n + p]).times(entry.value);
    }
}

/// The parts of the constraints that are to meet G.
pub struct Targets<'a> {
    pub block: &'a Block,
    pub entries: &'a [Entry],
    pub terms: &'a [Term],
}

impl Targets<'_> {
    /// Adds to the constraints' `sums`. `images` has the lₖ as rows, then the rₖ; their number is a
    /// power of two up to [`PANEL`]. `scratch` has the same size.
    pub fn add<T: Scalar>(&self, images: &[T], scratch: &mut [T], sums: &mut [Sum<T>]) {
        match images.len() / (2 * self.block.n) {
            1 => self.add_panel::<T, 1>(images, scratch, sums),
            2 => self.add_panel::<T, 2>(images, scratch, sums),
            4 => self.add_panel::<T, 4>(images, scratch, sums),
            8 => self.add_panel::<T, 8>(images, scratch, sums),
            _ => self.add_panel::<T, PANEL>(images, scratch, sums),
        }
    }

    fn add_panel<T: Scalar, const K: usize>(
        &self,
        images: &[T],
        scratch: &mut [T],
        sums: &mut [Sum<T>],
    ) {
        let (lines, n) = (scratch.as_chunks_mut::<K>().0.as_chunks_mut::<2>().0, self.block.n);
        for (side, images) in images.chunks_exact(K * n).enumerate() {
            let rows: [&[T]; K] = std::array::from_fn(|k| &images[k * n..][..n]);
            for (p, line) in lines[..n].iter_mut().enumerate() {
                (0..K).for_each(|k| line[side][k] = rows[k][p]);
            }
        }
        widened(
            #[inline(always)]
            || self.add_lines(lines, sums),
        );
    }

    /// `lines[p]` holds component p of every lₖ, and of every rₖ.
    #[inline(always)]
    fn add_lines<T: Scalar, const K: usize>(&self, lines: &[[[T; K]; 2]], sums: &mut [Sum<T>]) {
        for entry in self.entries {
            let ([left_p, right_p], [left_q, right_q]) =
                (&lines[entry.place[0] as usize], &lines[entry.place[1] as usize]);
            let both = |k: usize| left_p[k] * right_q[k] + left_q[k] * right_p[k];
            accumulate::<T, K>(&mut sums[entry.owner as usize], entry.value, both);
        }
        for term in self.terms {
            let (mut left, mut right) = ([T::ZERO; K], [T::ZERO; K]);
            for &(p, value) in &self.block.components[term.components.clone()] {
                let line = &lines[p as usize];
                for k in 0..K {
                    left[k] += line[0][k].times(value);
                    right[k] += line[1][k].times(value);
                }
            }
            accumulate::<T, K>(&mut sums[term.row], term.weight, |k| left[k] * right[k]);
        }
    }
}

/// sum ← sum + weight·Σₖ part(k).
#[inline(always)]
fn accumulate<T: Scalar, const K: usize>(sum: &mut Sum<T>, weight: f64, part: impl Fn(usize) -> T) {
    let mut total = *sum;
    for (lane, total) in total.iter_mut().enumerate().take(K) {
        let mut parts = part(lane);
        for line in 1..K / LANES {
            parts += part(line * LANES + lane);
        }
        *total += parts.times(weight);
    }
    *sum = total;
}
