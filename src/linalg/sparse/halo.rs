//! A symmetric matrix whose rows are shared among processes, each of which owns a range of them.
//!
//! An entry *crosses* if its row and its column have two owners, and both hold it. To each of them,
//! the other's row is a *ghost*.

use std::ops::Range;

use bytemuck::Pod;

use super::pattern::Pattern;
use crate::linalg::memory;
use crate::linalg::processes::{Processes, cut};

/// An entry between an own row and a ghost.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Crossing {
    pub row: u32,
    pub ghost: u32,
    pub value: f64,
}

/// Who needs which rows. The rows fall into waves, and those of one wave travel together.
#[derive(Debug, PartialEq)]
pub struct Halo {
    pub processes: Processes,
    /// Each ghost's owner, and its row there. They are sorted by wave, and then by owner.
    ghosts: Vec<[u32; 2]>,
    /// The own rows that are others' ghosts, in the order in which those have them.
    pub shown: Vec<u32>,
    /// The borders in these two lists, for each wave and in it for each process.
    ghost_borders: Vec<usize>,
    shown_borders: Vec<usize>,
}

impl Halo {
    /// `ghosts` holds each one's wave, its owner and its row there, sorted by the first two.
    pub fn new(processes: &Processes, waves: usize, ghosts: &[[u32; 3]]) -> Self {
        let count = processes.count();
        let asked = || ghosts.iter().map(|&[wave, owner, row]| (owner, 0, [wave, row]));
        let (owners, asked) = Pattern::group(count, asked, [0; 2]);
        let (wanted, from) = processes.deal(|owner| &asked[owners.span(owner..owner + 1)]);
        let group = |wave: u32, process: usize| (wave as usize * count + process) as u32;
        let wanted_by = |process: usize| {
            let own = wanted[from[process]..from[process + 1]].iter();
            own.map(move |&[wave, row]| (group(wave, process), 0, row))
        };
        let (groups, shown) = Pattern::group(waves * count, || (0..count).flat_map(wanted_by), 0);
        let before = |k| ghosts.partition_point(|g| (group(g[0], g[1] as usize) as usize) < k);
        Self {
            processes: processes.clone(),
            ghosts: memory::collect(ghosts.iter().map(|&[_, owner, row]| [owner, row])),
            shown,
            ghost_borders: memory::collect((0..=waves * count).map(before)),
            shown_borders: memory::collect((0..=waves * count).map(|k| groups.span(0..k).end)),
        }
    }

    /// The number of ghosts.
    pub fn len(&self) -> usize {
        self.ghosts.len()
    }

    pub fn waves(&self) -> Range<usize> {
        0..self.ghost_borders.len() / self.processes.count()
    }

    /// The ghost's owner, and its row there.
    pub fn ghost(&self, ghost: usize) -> [u32; 2] {
        self.ghosts[ghost]
    }

    /// This wave's part of the ghosts, and of the rows that are shown.
    pub fn spans(&self, wave: usize) -> [Range<usize>; 2] {
        self.borders(wave).map(|borders| borders[0]..borders[borders.len() - 1])
    }

    /// Copies the rows of one wave to their `ghosts`. `row` gives the `width` values of an own row.
    #[inline]
    pub fn pull<'a, T: Pod>(
        &self,
        (wave, width): (usize, usize),
        row: impl Fn(usize) -> &'a [T],
        ghosts: &mut [T],
    ) {
        let ([incoming, shown], [from, to]) = (self.spans(wave), self.borders(wave));
        let mut sent = memory::with_capacity(shown.len() * width);
        self.shown[shown].iter().for_each(|&own| sent.extend_from_slice(row(own as usize)));
        let sent = cut(&mut sent, to, width).map(|part| &*part);
        self.processes.exchange(sent, cut(&mut ghosts[incoming.start * width..], from, width));
    }

    /// The ghosts' values of a vector.
    pub fn values<T: Pod>(&self, own: &[T]) -> Vec<T> {
        let mut ghosts = memory::zeroed(self.len());
        self.waves().for_each(|wave| self.pull((wave, 1), |row| &own[row..=row], &mut ghosts));
        ghosts
    }

    /// The other way: sends `width` values for each ghost of one wave to its owner. What is
    /// `received` is for the rows that are shown in that wave.
    pub fn push<T: Pod>(&self, (wave, width): (usize, usize), sent: &mut [T], received: &mut [T]) {
        let [to, from] = self.borders(wave);
        let sent = cut(sent, to, width).map(|part| &*part);
        self.processes.exchange(sent, cut(received, from, width));
    }

    fn borders(&self, wave: usize) -> [&[usize]; 2] {
        let count = self.processes.count();
        [&self.ghost_borders, &self.shown_borders].map(|all| &all[wave * count..][..=count])
    }
}

/// A process's crossing entries, with a halo of one wave.
#[derive(Debug, PartialEq)]
pub struct Border {
    pub halo: Halo,
    pub entries: Vec<Crossing>,
}

impl Border {
    /// In the `entries` as they are given, a ghost is its row among all `side` rows.
    pub fn new(processes: &Processes, side: usize, mut entries: Vec<Crossing>) -> Self {
        entries.sort_unstable_by_key(|entry| (entry.ghost, entry.row));
        let mut ghosts = Vec::new();
        for same in entries.chunk_by_mut(|a, b| a.ghost == b.ghost) {
            let (row, ghost) = (same[0].ghost, ghosts.len() as u32);
            let owner = processes.owner(side, row as usize);
            let first = processes.part(side, owner).start as u32;
            memory::push(&mut ghosts, [0, owner as u32, row - first]);
            same.iter_mut().for_each(|entry| entry.ghost = ghost);
        }
        entries.shrink_to_fit();
        Self { halo: Halo::new(processes, 1, &ghosts), entries }
    }
}
