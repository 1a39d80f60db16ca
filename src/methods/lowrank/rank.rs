//! The ranks of the blocks: where they start, and how they grow and shrink.

use super::lagrangian::Lagrangian;
use super::operator::{LINE, Layout, Panel};
use super::saddle;
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::axes::kept_columns;
use crate::linalg::random::Random;
use crate::linalg::{memory, vector};
use crate::methods::Schedule;
use crate::model::{Clock, Problem, Step};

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
    caps: Vec<usize>,
    /// Whether to use the padding of a row too, which costs nothing.
    fill_lines: bool,
    may_grow: bool,
}

impl Ranks {
    pub fn new(problem: &Problem, schedule: &Schedule) -> Self {
        let caps = problem.blocks.iter().map(|block| {
            if !block.shape.is_semidefinite() {
                return 1;
            }
            let (n, entries) = (block.shape.size(), block.split_cost().1);
            let matrices = entries.chunk_by(|a, b| a.matrix == b.matrix).count();
            ((2 * (matrices + block.terms.len())).isqrt() + 1).min(n)
        });
        let (fill_lines, may_grow) = (schedule.chooses_ranks, schedule.settings.rank_growth > 0);
        Self { caps: memory::collect(caps), fill_lines, may_grow }
    }

    /// The first rank of block k, of side n (section 4.3).
    pub fn first(&self, k: usize, n: usize, schedule: &Schedule) -> usize {
        let rank = schedule.logarithmic_rank(n, self.caps[k]);
        if schedule.adaptive { self.rounded(k, rank, n) } else { self.padded(rank, n) }
    }

    /// Mostly the nearest whole lines, since a few columns beyond one cost as much as another line.
    fn rounded(&self, k: usize, rank: usize, n: usize) -> usize {
        let trims = self.fill_lines && rank > 2 * LINE && rank < self.caps[k];
        self.padded(if trims { (rank + 3) / LINE * LINE } else { rank.min(self.caps[k]) }, n)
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
        let masses = state.align();
        let used = memory::collect(masses.iter().map(|masses| used_columns(masses)));
        let room = |k: usize| {
            let panel = &state.layout.panels[k];
            let grown = (panel.rank as f64 * GROWTH).ceil() as usize;
            let grown = self.rounded(k, grown, panel.rows);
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
            let fits = used[k] + found[k].len() / panels[k].rows.max(1) <= panels[k].rank;
            if fits { panels[k].rank } else { used[k] + wanted[k] }
        };
        let layout = Layout::new(&state.scaled.operator.sides, rank);
        let mut direction = Aligned::zeros(layout.len);
        for ((panel, vectors), &first) in layout.panels.iter().zip(&found).zip(&used) {
            for (column, vector) in (first..).zip(vectors.chunks_exact(panel.rows.max(1))) {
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
            if panel.is_matrix() && !found[k].is_empty() {
                let step = length * vector::norm(&direction[panel.span()]);
                add_noise(&mut state.factor[panel.span()], panel, used[k], step, random);
            }
        }
        state.refresh()?;
        Ok(true)
    }

    /// Drops vanishing columns whose mass is small beside the `residual`, where that shortens a block's rows.
    pub fn shrink(&self, state: &mut Lagrangian, residual: f64) -> Step<()> {
        if !self.may_grow {
            return Ok(());
        }
        let masses = state.align();
        let panels = &state.layout.panels;
        let rank = |k: usize| {
            let kept = kept_columns(&masses[k], DROPPED_SHARE * residual / masses.len() as f64)
                .max(used_columns(&masses[k]));
            self.padded(kept + SPARE_COLUMNS, panels[k].rows).clamp(1, panels[k].rank)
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

/// The columns that are not vanishing.
fn used_columns(masses: &[f64]) -> usize {
    let mean = masses.iter().sum::<f64>() / masses.len() as f64;
    masses.iter().filter(|&&mass| mass > VANISHING * mean).count()
}

/// Moves the factor to a layout of other ranks, adding zero columns or dropping the last ones.
fn relayout(state: &mut Lagrangian, layout: Layout) -> Step<()> {
    let mut factor = Aligned::zeros(layout.len);
    for (new, old) in layout.panels.iter().zip(&state.layout.panels) {
        let rank = if new.is_matrix() { new.rank.min(old.rank) } else { new.stride };
        for (to, from) in factor[new.span()]
            .chunks_exact_mut(new.stride)
            .zip(state.factor[old.span()].chunks_exact(old.stride))
        {
            to[..rank].copy_from_slice(&from[..rank]);
        }
    }
    Ok(state.set_factor(layout, factor)?)
}
