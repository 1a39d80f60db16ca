//! The ranks of the blocks: where they start, and how they grow and shrink.

use super::lagrangian::Lagrangian;
use super::saddle;
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::axes::{Axes, kept_columns};
use crate::linalg::random::Random;
use crate::linalg::{memory, vector};
use crate::methods::lowrank::operator::{LINE, Layout, Panel};
use crate::methods::{Clock, Step};
use crate::model::{Problem, Settings};

/// The paper's factor of growth (section 4.3).
const GROWTH: f64 = 1.5;
/// A column with less than this share of its block's mean mass is vanishing, and free for reuse.
const VANISHING: f64 = 1e-3;
/// Vanishing columns that shrinking leaves, since they are the room to leave a saddle in.
const SPARE_COLUMNS: usize = 2;
/// Shrinking may add this share to the residual.
const DROPPED_SHARE: f64 = 0.1;

pub struct Ranks {
    /// For each block a rank that always suffices: r(r + 1)/2 exceeds its constraints.
    pub caps: Vec<usize>,
    /// Whether to use the padding of a row too, which costs nothing.
    pub fill_lines: bool,
    pub may_grow: bool,
}

impl Ranks {
    pub fn new(problem: &Problem, settings: &Settings, fill_lines: bool) -> Self {
        let caps = problem.blocks.iter().map(|block| {
            let in_entries = block.split_cost().1.chunk_by(|a, b| a.matrix == b.matrix).count();
            let enough = (2 * (in_entries + block.terms.len())).isqrt() + 1;
            if block.shape.is_diagonal() { 1 } else { enough.min(block.shape.size()) }
        });
        Self { caps: memory::collect(caps), fill_lines, may_grow: settings.rank_growth > 0 }
    }

    /// The first rank of block k, of side n: `times_log`·ln n (section 4.3).
    pub fn first(&self, k: usize, n: usize, times_log: f64) -> usize {
        let rank = logarithmic(n, times_log, self.caps[k]);
        // A column or two beyond a whole line would cost as much as another line.
        if self.fill_lines && rank > 2 * LINE && rank < self.caps[k] {
            (rank + LINE / 4) / LINE * LINE
        } else {
            rank
        }
    }

    /// `rank`, with the padding if that is wanted, for a block of side n.
    pub fn padded(&self, rank: usize, n: usize) -> usize {
        if self.fill_lines { rank.next_multiple_of(LINE).min(n) } else { rank }
    }

    /// Adds directions along which S is below −`depth`, growing ranks where no column is free, and
    /// steps along them. Returns whether there were any.
    pub fn escape(
        &self,
        state: &mut Lagrangian,
        search: saddle::Search,
        random: &mut Random,
        clock: &mut dyn Clock,
    ) -> Step<bool> {
        let masses = align(state);
        let used = memory::collect(masses.iter().map(|masses| used_columns(masses)));
        let room = |k: usize| {
            let panel = &state.layout.panels[k];
            let grown = self.padded(
                ((panel.rank as f64 * GROWTH).ceil() as usize).min(self.caps[k]),
                panel.rows,
            );
            if self.may_grow { grown.max(panel.rank) } else { panel.rank }
        };
        let wanted = memory::collect(
            (0..used.len())
                .map(|k| room(k).min(state.layout.panels[k].rows).saturating_sub(used[k])),
        );
        let found = saddle::negative_directions(state, &used, &wanted, search, random, clock)?;
        if found.iter().all(|block| block.is_empty()) {
            return Ok(false);
        }
        let panels = &state.layout.panels;
        let rank = |k: usize| {
            let fits = used[k] + found[k].len() / panels[k].rows <= panels[k].rank;
            if fits { panels[k].rank } else { used[k] + wanted[k] }
        };
        let layout = Layout::new(&state.scaled.operator.sides, rank);
        let mut direction = Aligned::zeros(layout.len);
        for ((panel, vectors), &first) in layout.panels.iter().zip(&found).zip(&used) {
            for (column, vector) in (first..).zip(vectors.chunks_exact(panel.rows)) {
                let places = direction[panel.span()][column..].iter_mut().step_by(panel.stride);
                places.zip(vector).for_each(|(to, &from)| *to = from);
            }
        }
        relayout(state, layout)?;
        let mut gradient = Aligned::zeros(direction.len());
        state.gradient(&mut gradient);
        // Of ±D, take the one that goes down at once.
        if state.team.dot(&gradient, &direction) > 0.0 {
            direction.iter_mut().for_each(|value| *value = -*value);
        }
        let length = state.line_search(&gradient, &mut direction)?;
        for (k, panel) in state.layout.panels.iter().enumerate() {
            if !panel.is_scalar() && !found[k].is_empty() {
                let step = length * vector::norm(&direction[panel.span()]);
                add_noise(&mut state.factor[panel.span()], panel, used[k], step, random);
            }
        }
        state.refresh()?;
        Ok(true)
    }

    /// Drops vanishing columns whose mass is small beside the `residual`, where that shortens a block's rows.
    pub fn shrink(&self, state: &mut Lagrangian, residual: f64) -> Step<()> {
        let masses = align(state);
        let panels = &state.layout.panels;
        let rank = |k: usize| {
            let kept = kept_columns(&masses[k], DROPPED_SHARE * residual / masses.len() as f64)
                .max(used_columns(&masses[k]));
            self.padded(kept + SPARE_COLUMNS, panels[k].rows).min(panels[k].rank)
        };
        let layout = Layout::new(&state.scaled.operator.sides, rank);
        if layout.len < state.layout.len {
            relayout(state, layout)?;
        }
        Ok(())
    }
}

/// Adds random values of this total `length` to the columns from `first` on. A search finds only
/// some of the directions that lead down; the others can grow out of noise, but never out of zero.
fn add_noise(block: &mut [f64], panel: &Panel, first: usize, length: f64, random: &mut Random) {
    let spread = length * (3.0 / (panel.rows * (panel.rank - first)) as f64).sqrt();
    for row in block.chunks_exact_mut(panel.stride) {
        row[first..panel.rank].iter_mut().for_each(|value| *value += spread * random.signed());
    }
}

/// Whether the caller has left the ranks to us.
pub fn is_ours_to_choose(settings: &Settings) -> bool {
    settings.times_log_rank == Settings::DEFAULT.times_log_rank && settings.rank_growth > 0
}

/// ⌈`times_log`·ln n⌉ within [1, cap], or the cap itself for a `times_log` of about 0.
pub fn logarithmic(n: usize, times_log: f64, cap: usize) -> usize {
    const NONE: f64 = 1e-6;
    if times_log <= NONE {
        cap
    } else {
        ((times_log * (n as f64).ln()).ceil() as usize).clamp(1, cap)
    }
}

/// Turns every block's factor into its principal axes, which leaves X as it is. Returns each
/// block's squared column lengths, longest first; none for nonnegative variables.
pub fn align(state: &mut Lagrangian) -> Vec<Vec<f64>> {
    memory::collect(state.layout.panels.iter().map(|panel| {
        if panel.is_scalar() {
            return Vec::new();
        }
        let Some(axes) = Axes::of(&state.factor[panel.span()], panel.rank, panel.stride) else {
            return memory::filled(panel.rank, 1.0);
        };
        axes.rotate(&mut state.factor[panel.span()], panel.stride);
        axes.rotate(&mut state.cost_image[panel.span()], panel.stride);
        axes.masses
    }))
}

/// The columns that are not vanishing.
fn used_columns(masses: &[f64]) -> usize {
    let mean = masses.iter().sum::<f64>() / masses.len() as f64;
    masses.iter().filter(|&&mass| mass > VANISHING * mean).count()
}

/// Moves the factor to a layout of other ranks, adding zero columns or dropping the last ones.
fn relayout(state: &mut Lagrangian, layout: Layout) -> Step<()> {
    let mut factor = Aligned::zeros(layout.len);
    for (new, old) in layout.panels.iter().zip(&state.layout.panels) {
        let rank = new.rank.min(old.rank);
        for (to, from) in factor[new.span()]
            .chunks_exact_mut(new.stride)
            .zip(state.factor[old.span()].chunks_exact(old.stride))
        {
            to[..rank].copy_from_slice(&from[..rank]);
        }
    }
    Ok(state.set_factor(layout, factor)?)
}
