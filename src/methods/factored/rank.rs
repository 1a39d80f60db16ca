//! The ranks of the blocks: where they start, and how they grow and shrink.

use super::lagrangian::{Goal, Lagrangian};
use super::spectrum::{self, Preconditioner};
use super::steps::{Review, Search};
use crate::form::{LINE, Layout, Panel, Scaled};
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::Eigen;
use crate::linalg::dense::axes::kept_columns;
use crate::linalg::random::Random;
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};
use crate::methods::Schedule;
use crate::model::{BlockValue, Clock, Point, Problem, Result, Step};

/// A column with less than this share of its block's mean mass is vanishing, and free for reuse.
const VANISHING: f64 = 1e-3;
/// Vanishing columns that shrinking leaves, since they are the room to leave a saddle point in.
const SPARE_COLUMNS: usize = 2;
/// Shrinking may add this share to the residual.
const SHRINKING_SHARE: f64 = 0.1;
/// Vectors of the factor's size that every kind of step holds at once.
const LEAST_FACTORS: usize = 10;

/// A rank that always suffices: r(r + 1)/2 exceeds the number of constraints (Barvinok; Pataki).
pub fn sufficient(constraints: usize, side: usize) -> usize {
    ((2 * constraints).isqrt() + 1).min(side)
}

/// Half as much again, as in section 4.3 of the paper.
pub fn grown(rank: usize) -> usize {
    rank + rank.div_ceil(2)
}

#[derive(Default)]
pub struct Ranks {
    /// For each block a rank that always suffices.
    caps: Vec<usize>,
    /// Whether to use the padding of a row too, which costs nothing.
    fills_lines: bool,
    may_grow: bool,
    /// Whether a column is so dear that they are added one at a time, and none is kept spare.
    is_staircase: bool,
}

impl Ranks {
    pub fn new(problem: &Problem, schedule: &Schedule) -> Self {
        let caps = problem.blocks.iter().map(|block| {
            let matrices = block.split_cost().1.chunk_by(|a, b| a.matrix == b.matrix).count();
            let side = if block.shape.is_semidefinite() { block.shape.size() } else { 1 };
            sufficient(problem.grid.all.total(matrices + block.terms.len()), side)
        });
        let (fills_lines, may_grow) = (schedule.chooses_ranks, schedule.settings.rank_growth > 0);
        Self { caps: memory::collect(caps), fills_lines, may_grow, is_staircase: false }
    }

    /// Boumal's Riemannian staircase.
    pub fn staircase() -> Self {
        Self { may_grow: true, is_staircase: true, ..Self::default() }
    }

    /// The state at a random factor of the first ranks (section 4.3), with this penalty.
    pub fn random_state<'r>(
        &self,
        scaled: &'r Scaled,
        rho: f64,
        schedule: &Schedule,
        team: &'r Team,
    ) -> Result<Lagrangian<'r>> {
        let sides = &scaled.operator.sides;
        let layout = admitted(Layout::new(sides, |k| {
            let n = sides[k].rows.max(1);
            let rank = schedule.logarithmic_rank(n, self.caps[k]);
            if schedule.adaptive { self.rounded(k, rank, n) } else { self.padded(rank, n) }
        }));
        let y = memory::zeros(scaled.rhs.len());
        let mut state = Lagrangian::new(scaled, team, Goal::Optimum, rho, y);
        state.randomise(layout, &mut Random::new(schedule.settings.seed)).map(|()| state)
    }

    /// The state at `point`, with this penalty.
    pub fn state_at<'r>(
        &self,
        scaled: &'r Scaled,
        point: &Point,
        rho: f64,
        team: &'r Team,
    ) -> Result<Lagrangian<'r>> {
        let layout = admitted(Layout::new(&scaled.operator.sides, |k| match &point.x[k] {
            BlockValue::Factor(r) => self.padded(r.rank, r.rows).max(r.rank).max(1),
            _ => 1,
        }));
        let (factor, y) = scaled.scale(point, &layout);
        let mut state = Lagrangian::new(scaled, team, Goal::Optimum, rho, y);
        state.set_factor(layout, factor).map(|()| state)
    }

    /// Mostly the nearest whole lines, since a few columns beyond one cost as much as another line.
    fn rounded(&self, k: usize, rank: usize, n: usize) -> usize {
        let trims = self.fills_lines && rank > 2 * LINE && rank < self.caps[k];
        self.padded(if trims { (rank + 3) / LINE * LINE } else { rank.min(self.caps[k]) }, n)
    }

    /// `rank`, with the padding if that is wanted, for a block of side n.
    fn padded(&self, rank: usize, n: usize) -> usize {
        if self.fills_lines { rank.next_multiple_of(LINE).min(n) } else { rank }
    }

    /// The columns that are not vanishing.
    fn used(&self, masses: &[f64]) -> usize {
        let mean = masses.iter().sum::<f64>() / masses.len() as f64;
        let least = if self.is_staircase { 0.0 } else { VANISHING * mean };
        masses.iter().filter(|&&mass| mass > least).count()
    }

    /// Steps along the eigenvectors of S that the `search` finds, in columns that are free or new.
    /// Also returns the lowest eigenvalue.
    pub fn escape(
        &self,
        state: &mut Lagrangian,
        search: Search,
        preconditioner: Option<Preconditioner>,
        random: &mut Random,
        clock: &mut dyn Clock,
    ) -> Step<(Review, f64)> {
        let used = memory::collect(state.align().iter().map(|masses| self.used(masses)));
        let wanted = memory::collect(state.layout.panels.iter().enumerate().map(|(k, panel)| {
            let room = match (self.is_staircase, self.may_grow) {
                (true, _) => used[k] + 1,
                (_, true) => self.rounded(k, grown(panel.rank), panel.rows).max(panel.rank),
                (_, false) => panel.rank,
            };
            room.min(panel.rows).saturating_sub(used[k])
        }));
        let mut found =
            spectrum::lowest(state, [&used, &wanted], search, preconditioner, random, clock)?;
        found.iter_mut().for_each(|eigen| eigen.values.retain(|&value| value < -search.depth));
        let Some(lowest) = found.iter().flat_map(|eigen| &eigen.values).copied().reduce(f64::min)
        else {
            return Ok((Review::Passed, 0.0));
        };
        let panels = &state.layout.panels;
        let fits = |k: usize| used[k] + found[k].values.len() <= panels[k].rank;
        let review = if (0..panels.len()).all(fits) { Review::Refilled } else { Review::Grown };
        let rank = |k: usize| if fits(k) { panels[k].rank } else { used[k] + wanted[k] };
        state.set_layout(Layout::new(&state.scaled.operator.sides, rank))?;

        let [mut direction, mut gradient] = [(); 2].map(|()| Aligned::zeros(state.layout.len));
        for ((panel, Eigen { values, vectors }), &first) in
            state.layout.panels.iter().zip(&found).zip(&used)
        {
            for ((column, value), vector) in
                (first..).zip(values).zip(vectors.chunks(panel.rows.max(1)))
            {
                let places = direction[panel.span()][column..].iter_mut().step_by(panel.stride);
                places.zip(vector).for_each(|(to, from)| *to = from * (-value).sqrt());
            }
        }
        state.gradient(&mut gradient);
        // Of ±D, take the one that goes down at once.
        if state.team.dot(&gradient, &direction) > 0.0 {
            vector::scale(-1.0, &mut direction);
        }
        let length = state.line_search(&gradient, &mut direction)?;
        for (k, panel) in state.layout.panels.iter().enumerate() {
            if panel.is_matrix() && !found[k].values.is_empty() && !self.is_staircase {
                let step = length * vector::norm(&direction[panel.span()]);
                add_noise(&mut state.factor[panel.span()], panel, used[k], step, random);
            }
        }
        state.refresh()?;
        Ok((review, lowest))
    }

    /// Drops the columns that add little to the `residual`, where that saves work. Returns whether
    /// it did.
    pub fn shrink(&self, state: &mut Lagrangian, residual: f64) -> Result<bool> {
        if !self.may_grow {
            return Ok(false);
        }
        let (masses, panels) = (state.align(), &state.layout.panels);
        let spare = SHRINKING_SHARE * residual / masses.len() as f64;
        let layout = Layout::new(&state.scaled.operator.sides, |k| {
            let Panel { rows, rank, .. } = panels[k];
            if self.is_staircase {
                // A column's mass is spread over its rows, and so is its effect on A(X).
                return kept_columns(&masses[k], spare * (rows as f64).sqrt());
            }
            let kept = kept_columns(&masses[k], spare).max(self.used(&masses[k]));
            self.padded(kept + SPARE_COLUMNS, rows).clamp(1, rank)
        });
        let is_lower = layout.panels.iter().zip(panels).any(|(new, old)| new.rank < old.rank);
        let saves = layout.len < state.layout.len || self.is_staircase && is_lower;
        if saves {
            state.set_layout(layout)?;
        }
        Ok(saves)
    }
}

fn admitted(layout: Layout) -> Layout {
    memory::admit((LEAST_FACTORS * size_of::<f64>()) as f64 * layout.len as f64);
    layout
}

/// Adds random values of this total `length` to the columns from `first` on. A search finds only
/// some of the directions that lead down; the others can grow out of noise, but never out of zero.
fn add_noise(block: &mut [f64], panel: &Panel, first: usize, length: f64, random: &mut Random) {
    let spread = length * (3.0 / (panel.rows * (panel.rank - first)) as f64).sqrt();
    for row in block.chunks_exact_mut(panel.stride) {
        row[first..panel.rank].iter_mut().for_each(|value| *value += spread * random.signed());
    }
}
