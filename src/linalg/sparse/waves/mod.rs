//! An order of a graph's rows for Gauss-Seidel steps: neighbours lie near each other in memory, and
//! threads can share a pass without changing its result.
//!
//! A pass is a sequence of waves, and a wave falls into pieces that share no edge. The levels of a
//! breadth-first search cut a thin graph, such as a mesh, into parts: one wave holds the parts, and
//! the next the levels between them. On any other graph each wave is one colour.

mod across;

use std::ops::Range;

pub use across::Across;

use super::pattern::Pattern;
use crate::linalg::memory;
use crate::linalg::team::{MOST_SHARES, Team};

/// Rows are sorted within windows of this many: a kernel's inner loop becomes predictable, and a
/// window of a factor stays in the cache.
const WINDOW: usize = 2048;
/// A part holds this many of the widest level, so that the levels between parts are a small share,
/// and at least this many windows.
const LEVELS_PER_PART: usize = 8;
const WINDOWS_PER_PART: usize = 4;
/// With more than one in this many rows on a level, no order brings neighbours together.
const WIDE: usize = 8;
/// With fewer parts, colours keep more threads at work.
const LEAST_PARTS: usize = 4;

pub struct Waves {
    /// The old number of each row.
    pub order: Vec<u32>,
    /// Each row's number of earlier neighbours, and of later ones.
    pub neighbours: Vec<[u32; 2]>,
    /// The rows that were held back. They come last, and belong to no wave.
    pub held_back: Range<usize>,
    /// Whether the graph has no small separators, as far as its levels show.
    pub is_wide: bool,
    /// In a thin graph, about how far after a row its last neighbour stands.
    pub reach: Option<usize>,
    /// The borders of each wave's parts. A wave of one part may be cut anywhere.
    waves: Vec<Vec<usize>>,
    /// The borders of the runs: consecutive rows of which no two are neighbours.
    runs: Vec<usize>,
    /// Set if processes share the rows.
    pub across: Option<Across>,
}

impl Waves {
    /// `graph` holds both triangles, and no diagonal.
    pub fn new<E>(
        graph: &Pattern,
        is_held_back: impl Fn(usize) -> bool,
        poll: &mut dyn FnMut() -> Result<(), E>,
    ) -> Result<Self, E> {
        let (n, search) = (graph.height(), graph.breadth_first(graph.height() / WIDE));
        let is_wide = search.is_none();
        let (reached, levels) =
            search.unwrap_or_else(|| (memory::collect(0..n as u32), vec![0, n]));
        poll()?;
        let colours = colour_greedily(graph);
        poll()?;
        let width = levels.windows(2).map(|level| level[1] - level[0]).max().unwrap_or(0);
        let parts = n / (LEVELS_PER_PART * width).max(WINDOWS_PER_PART * WINDOW);
        let parts = 1 << parts.clamp(1, MOST_SHARES).ilog2();
        let is_thin = parts >= LEAST_PARTS;

        let mut groups = memory::collect(reached.iter().map(|&row| colours[row as usize]));
        let mut count = colours.iter().max().map_or(0, |&colour| colour as usize + 1);
        if is_thin {
            let mut start = 0;
            for part in 0..parts - 1 {
                let end = levels.partition_point(|&border| border <= (part + 1) * n / parts);
                groups[start..levels[end - 1]].fill(part as u32);
                groups[levels[end - 1]..levels[end]].fill((parts + part) as u32);
                start = levels[end];
            }
            groups[start..].fill(parts as u32 - 1);
            count = 2 * parts - 1;
        }
        let group = |row: u32, group| if is_held_back(row as usize) { count as u32 } else { group };
        let members = || reached.iter().zip(&groups).map(|(&row, &own)| (group(row, own), 0, row));
        let (grouped, mut order) = Pattern::group(count + 1, members, 0);
        let borders = memory::collect((0..=count).map(|group| grouped.span(0..group).end));

        let mut runs = vec![0];
        for group in borders.windows(2) {
            for window in order[group[0]..group[1]].chunks_mut(if is_thin { WINDOW } else { n }) {
                if is_thin {
                    window.sort_by_cached_key(|&row| colours[row as usize]);
                }
                for run in window.chunk_by(|&a, &b| colours[a as usize] == colours[b as usize]) {
                    let end = runs[runs.len() - 1] + run.len();
                    memory::push(&mut runs, end);
                }
            }
        }
        poll()?;
        let neighbours = sort_runs(graph, &inverse(&order), &mut order, &runs);
        let waves = match is_thin {
            true => vec![borders[..=parts].to_vec(), borders[parts..].to_vec()],
            false => memory::collect(borders.windows(2).map(<[usize]>::to_vec)),
        };
        let reach = is_thin.then_some(width + 2 * WINDOW);
        let held_back = borders[count]..n;
        Ok(Self { order, neighbours, held_back, is_wide, reach, waves, runs, across: None })
    }

    /// The new number of each row.
    pub fn places(&self) -> Vec<u32> {
        inverse(&self.order)
    }

    /// For each wave, the borders of the pieces that threads take, when `pattern` is in this order
    /// and a row and an entry take so much `work`. Waves that one thread takes become one,
    /// unless messages must go between them.
    pub fn share(&self, pattern: &Pattern, work: [usize; 2], team: &Team) -> Vec<Vec<usize>> {
        let mut all: Vec<Vec<usize>> = Vec::new();
        for borders in &self.waves {
            let (rows, parts) = (borders[0]..borders[borders.len() - 1], borders.len() - 1);
            let entries = pattern.span(rows.clone()).len();
            let shares = team.shares(work[0] * rows.len() + work[1] * entries);
            let last = all.last_mut().filter(|_| self.across.is_none());
            if let (1, Some([_, end])) = (shares, last.map(Vec::as_mut_slice)) {
                *end = rows.end;
            } else if parts == 1 {
                let ends = pattern.split(rows.clone(), shares).map(|piece| piece.end);
                all.push([rows.start].into_iter().chain(ends).collect());
            } else {
                all.push((0..=shares).map(|share| borders[share * parts / shares]).collect());
            }
        }
        all
    }

    /// Cuts `rows` into runs, within which no two rows are neighbours.
    pub fn runs(&self, rows: Range<usize>) -> impl Iterator<Item = Range<usize>> + '_ {
        let first = self.runs.partition_point(|&border| border <= rows.start) - 1;
        let runs = self.runs[first..].windows(2).take_while(move |run| run[0] < rows.end);
        runs.map(move |run| run[0].max(rows.start)..run[1].min(rows.end))
    }
}

/// Gives each row the first colour that none of its earlier neighbours has.
fn colour_greedily(graph: &Pattern) -> Vec<u32> {
    // Later rows still have colour 0, which is never given out.
    let mut colours = memory::zeroed::<u32>(graph.height());
    // blocked[c] is the last row that met colour c.
    let mut blocked = vec![0];
    for row in 0..graph.height() {
        graph.row(row).for_each(|(_, other)| blocked[colours[other] as usize] = row);
        let free = (1..blocked.len()).find(|&colour| blocked[colour] != row).unwrap_or_else(|| {
            memory::push(&mut blocked, row);
            blocked.len() - 1
        });
        colours[row] = free as u32;
    }
    colours.iter_mut().for_each(|colour| *colour -= 1);
    colours
}

fn inverse(order: &[u32]) -> Vec<u32> {
    let mut places = memory::zeroed(order.len());
    order.iter().zip(0..).for_each(|(&row, place)| places[row as usize] = place);
    places
}

/// Sorts the rows of each run by their numbers of neighbours, and returns those. Of two neighbours,
/// the earlier has the lower of the `places`.
fn sort_runs(graph: &Pattern, places: &[u32], order: &mut [u32], runs: &[usize]) -> Vec<[u32; 2]> {
    let counts = memory::collect(places[..order.len()].iter().enumerate().map(|(row, &place)| {
        let earlier = graph.row(row).filter(|&(_, other)| places[other] < place).count();
        [earlier as u32, (graph.span(row..row + 1).len() - earlier) as u32]
    }));
    let mut neighbours = memory::collect(order.iter().map(|&row| counts[row as usize]));
    let windows = |run: &[usize]| {
        let end = run[1];
        (run[0]..end).step_by(WINDOW).map(move |start| start..end.min(start + WINDOW))
    };
    let (mut keys, mut before) = (Vec::new(), Vec::new());
    for window in runs.windows(2).flat_map(windows) {
        let (order, neighbours) = (&mut order[window.clone()], &mut neighbours[window]);
        let key = |(at, &[earlier, later]): (u16, &[u32; 2])| {
            (earlier + later).min(0xff) << 24 | earlier.min(0xff) << 16 | u32::from(at)
        };
        keys.clear();
        keys.extend((0..).zip(&*neighbours).map(key));
        keys.sort_unstable();
        before.clear();
        before.extend(order.iter().copied().zip(neighbours.iter().copied()));
        for (at, &key) in keys.iter().enumerate() {
            (order[at], neighbours[at]) = before[usize::from(key as u16)];
        }
    }
    neighbours
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks the order of a graph whose rows are shuffled. Returns its number of waves, and the
    /// median distance between neighbours.
    fn check(n: usize, edges: &[(usize, usize)]) -> (usize, usize) {
        let mut names: Vec<u32> = (0..n as u32).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut names);
        let graph = |name: &dyn Fn(usize) -> u32| {
            Pattern::symmetric(n, || edges.iter().map(|&(i, j)| (name(i), name(j))))
        };
        let poll = &mut || Ok::<(), ()>(());
        let waves = Waves::new(&graph(&|i| names[i]), |row| row % 1000 == 0, poll).unwrap();
        let places = waves.places();
        assert!((0..n).all(|row| waves.order[places[row] as usize] == row as u32));
        assert!(waves.order[waves.held_back.clone()].iter().all(|row| row % 1000 == 0));
        assert_eq!(waves.held_back.len(), n.div_ceil(1000));

        let ordered = graph(&|i| places[names[i] as usize]);
        for (i, &[earlier, later]) in waves.neighbours.iter().enumerate() {
            assert_eq!(ordered.row(i).filter(|&(_, j)| j < i).count(), earlier as usize);
            assert_eq!(ordered.row(i).filter(|&(_, j)| j > i).count(), later as usize);
        }
        let (shared, mut next) = (waves.share(&ordered, [10_000; 2], &Team::new(3)), 0);
        for cuts in &shared {
            let wave = cuts[0]..cuts[cuts.len() - 1];
            for piece in cuts.windows(2).map(|ends| ends[0]..ends[1]) {
                for run in waves.runs(piece.clone()) {
                    assert_eq!(std::mem::replace(&mut next, run.end), run.start);
                    for (_, j) in run.clone().flat_map(|i| ordered.row(i)) {
                        assert!(!run.contains(&j) && (piece.contains(&j) || !wave.contains(&j)));
                    }
                }
            }
        }
        assert_eq!((next, shared[0].len()), (waves.held_back.start, 4));
        let mut gaps: Vec<_> =
            (0..n).flat_map(|i| ordered.row(i).map(move |(_, j)| i.abs_diff(j))).collect();
        gaps.sort_unstable();
        (shared.len(), gaps[gaps.len() / 2])
    }

    #[test]
    fn a_shuffled_mesh_falls_into_parts_with_near_neighbours() {
        let (side, n) = (200, 60_000);
        let edges = (0..n).flat_map(|i| [1, side, side + 1].map(|step| (i, i + step)));
        let (waves, gap) = check(n, &edges.filter(|&(_, j)| j < n).collect::<Vec<_>>());
        assert!(waves == 2 && gap < WINDOW, "{waves} waves, a gap of {gap}");
    }

    #[test]
    fn a_random_graph_falls_into_colours() {
        let (mut random, n) = (fastrand::Rng::with_seed(2), 60_000);
        let edges = (0..3 * n).map(|_| (random.usize(..n), random.usize(..n)));
        assert!(check(n, &edges.filter(|(i, j)| i != j).collect::<Vec<_>>()).0 > 2);
    }
}
