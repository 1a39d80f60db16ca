//! Waves for a graph whose rows are shared among processes. No two rows of a wave are neighbours,
//! whoever owns them, so a pass is still Gauss-Seidel's if messages go between the waves.

use super::{Waves, sort_runs};
use crate::linalg::memory;
use crate::linalg::sparse::halo::{Border, Halo};
use crate::linalg::sparse::pattern::Pattern;

/// A colour is cut into waves of this many rows of each process, or of this share of its rows if
/// that is more. The messages of a wave then take little room beside the rows themselves.
const WAVE_ROWS: usize = 4096;
const WAVES_IN_ALL_ROWS: usize = 16;

pub struct Across {
    /// In these waves, and with the own rows in their new order.
    pub halo: Halo,
    /// The new number of each of the border's ghosts.
    pub ghost_places: Vec<u32>,
    /// The wave of each own row and then of each ghost, by their new numbers.
    pub waves: Vec<u32>,
}

impl Waves {
    /// For `n` own rows with these `edges` among them, each given once, and this `border`.
    pub fn across<I: Iterator<Item = (u32, u32)>>(
        n: usize,
        edges: impl Fn() -> I,
        border: &Border,
    ) -> Self {
        let (halo, processes) = (&border.halo, &border.halo.processes);
        // The ghosts follow the own rows.
        let crossing = || border.entries.iter().map(|e| (e.row, n as u32 + e.ghost, ()));
        let both = || edges().flat_map(|(i, j)| [(i, j, ()), (j, i, ())]).chain(crossing());
        let graph = Pattern::group(n, both, ()).0;
        let (mut waves, count) = cut_colours(colour(&graph, halo), halo);
        let members = || waves.iter().zip(0..).map(|(&wave, row)| (wave, 0, row));
        let (grouped, mut order) = Pattern::group(count, members, 0);
        let runs = memory::collect((0..=count).map(|wave| grouped.span(0..wave).end));
        memory::reserve(&mut waves, halo.len());
        waves.extend(halo.values(&waves));
        let neighbours = sort_runs(&graph, &waves, &mut order, &runs);
        drop(graph);

        // A kernel's inner loop is predictable over ghosts with equally many entries.
        let mut degrees = memory::zeroed::<u32>(halo.len());
        border.entries.iter().for_each(|entry| degrees[entry.ghost as usize] += 1);
        let mut ghosts = memory::collect(0..halo.len());
        ghosts.sort_unstable_by_key(|&g| (waves[n + g], halo.ghost(g)[0], degrees[g], g));
        let mut ghost_places = degrees;
        ghosts.iter().zip(0..).for_each(|(&ghost, place)| ghost_places[ghost] = place);
        let ghosts = memory::collect(ghosts.into_iter().map(|ghost| {
            let [owner, row] = halo.ghost(ghost);
            [waves[n + ghost], owner, row]
        }));
        let mut halo = Halo::new(processes, count, &ghosts);
        let places = super::inverse(&order);
        halo.shown.iter_mut().for_each(|row| *row = places[*row as usize]);
        waves[..n].sort_unstable();
        waves[n..].sort_unstable();
        Self {
            order,
            neighbours,
            held_back: n..n,
            is_wide: true,
            reach: None,
            waves: memory::collect(runs.windows(2).map(<[usize]>::to_vec)),
            runs,
            across: Some(Across { halo, ghost_places, waves }),
        }
    }
}

/// All processes colour greedily at once. Where two have given neighbours one colour, the later
/// process tries again (Gebremedhin and Manne). So process p is done after p + 1 rounds at most.
fn colour(graph: &Pattern, halo: &Halo) -> Vec<u32> {
    let (n, own) = (graph.height(), halo.processes.index() as u32);
    // Colour 0 is never given out.
    let (mut colours, mut is_taken) = (memory::zeroed::<u32>(n + halo.len()), Vec::new());
    let mut open = memory::collect(0..n);
    while halo.processes.any(!open.is_empty()) {
        for &row in &open {
            is_taken.clear();
            is_taken.resize(graph.span(row..row + 1).len() + 2, false);
            for (_, other) in graph.row(row) {
                is_taken.get_mut(colours[other] as usize).into_iter().for_each(|c| *c = true);
            }
            colours[row] = 1 + is_taken[1..].iter().take_while(|&&taken| taken).count() as u32;
        }
        let ghosts = halo.values(&colours[..n]);
        colours[n..].copy_from_slice(&ghosts);
        let is_earlier = |other: usize| other >= n && halo.ghost(other - n)[0] < own;
        let clashes = |&row: &usize| {
            graph.row(row).any(|(_, other)| colours[other] == colours[row] && is_earlier(other))
        };
        open.retain(clashes);
    }
    colours.truncate(n);
    colours
}

/// The wave of each row of these `colours`, and the number of waves.
fn cut_colours(mut colours: Vec<u32>, halo: &Halo) -> (Vec<u32>, usize) {
    let size = WAVE_ROWS.max(colours.len() / WAVES_IN_ALL_ROWS) as u32;
    let count = halo.processes.max(f64::from(colours.iter().copied().max().unwrap_or(0))) as usize;
    let mut rows = memory::zeroed::<u32>(count + 1);
    colours.iter().for_each(|&colour| rows[colour as usize] += 1);
    let mut parts = memory::collect(rows.iter().map(|rows| rows.div_ceil(size)));
    halo.processes.reduce(&mut parts, u32::max);
    let firsts = parts.iter().scan(0, |next, parts| Some(std::mem::replace(next, *next + parts)));
    let (firsts, mut seen) = (memory::collect(firsts), memory::zeroed::<u64>(count + 1));
    for colour in &mut colours {
        // Every process fills all the waves of a colour evenly.
        let k = *colour as usize;
        *colour = firsts[k] + (seen[k] * u64::from(parts[k]) / u64::from(rows[k])) as u32;
        seen[k] += 1;
    }
    (colours, parts.iter().sum::<u32>() as usize)
}
