//! The parts of the fields gᵢ = Σⱼ mᵢⱼuⱼ that come from the rows of other processes.
//!
//! No process keeps copies of others' rows, which on a random graph would be most of the factor.
//! Before each wave it sums what its own rows add to the fields of that wave's ghosts, and sends
//! the sums. They arrive in *inlets*: rows after the factor's own, each a neighbour of weight 1.

use super::graph::{Outline, crossing_terms};
use crate::linalg::aligned::Aligned;
use crate::linalg::memory;
use crate::linalg::simd::{Fields, Kernel, Real};
use crate::linalg::sparse::halo::Halo;
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::sparse::waves::Across;
use crate::linalg::team::Team;

pub struct Outflow<'a, T> {
    halo: &'a Halo,
    /// For each ghost, its neighbours among the own rows, and their mᵢⱼ.
    edges: Pattern,
    weights: Vec<T>,
    /// The most fields that any wave sends, and that it receives.
    pub most_sent: usize,
    pub room: usize,
}

impl<'a, T: Real> Outflow<'a, T> {
    /// `places` has the new number of each own row.
    pub fn new(outline: &Outline, across: &'a Across, places: &[u32]) -> Self {
        let (Across { halo, ghost_places, .. }, scale) = (across, outline.unit.recip());
        let entries =
            crossing_terms(outline.problem, &outline.lengths).map(|(row, ghost, term)| {
                (ghost_places[ghost as usize], places[row as usize], T::from_f64(term * scale))
            });
        let (edges, weights) = Pattern::group(halo.len(), || entries.clone(), T::default());
        let most = |k: usize| halo.waves().map(|wave| halo.spans(wave)[k].len()).max();
        let [most_sent, room] = [0, 1].map(|k| most(k).unwrap_or(0));
        Self { halo, edges, weights, most_sent, room }
    }

    /// The entries that join the own rows to their inlets, which start at row `first`.
    pub fn inlets(&self, first: usize) -> impl Iterator<Item = (u32, u32, T)> {
        let of_wave = move |wave| self.shown(wave).iter().zip(first as u32..);
        self.halo.waves().flat_map(of_wave).map(|(&row, inlet)| (row, inlet, T::from_f64(1.0)))
    }

    /// Fills the `inlets` for one wave, from the `rows` of all processes. `sent` is scratch space.
    pub fn send(
        &self,
        (wave, stride): (usize, usize),
        rows: &[T],
        [sent, inlets]: [&mut [T]; 2],
        team: &Team,
    ) {
        let [ghosts, _] = self.halo.spans(wave);
        let work = (self.edges.span(ghosts.clone()).len() + ghosts.len()) * stride / 2;
        let mut rest = &mut *sent;
        let parts = self.edges.split(ghosts, team.shares(work)).map(|ghosts| {
            (rest.split_off_mut(..ghosts.len() * stride).unwrap_or_default(), ghosts)
        });
        team.each(parts, |(out, ghosts)| {
            let values = &self.weights[self.edges.span(ghosts.clone())];
            Fields { rows: self.edges.rows(ghosts, 0), values, u: rows, stride, out }.run();
        });
        self.halo.push((wave, stride), sent, inlets);
    }

    /// Calls `visit(node, part)` for each part of a field that comes from another process.
    pub fn visit_fields(
        &self,
        rows: &[T],
        stride: usize,
        team: &Team,
        mut visit: impl FnMut(usize, &[T]),
    ) {
        let [mut sent, mut inlets] =
            [self.most_sent, self.room].map(|n| Aligned::zeros(n * stride));
        for wave in self.halo.waves() {
            self.send((wave, stride), rows, [&mut sent, &mut inlets], team);
            let parts = self.shown(wave).iter().zip(inlets.chunks_exact(stride));
            parts.for_each(|(&node, part)| visit(node as usize, part));
        }
    }

    /// The same for the product with one vector.
    pub fn visit_products(&self, v: &[f64], mut visit: impl FnMut(usize, f64)) {
        let mut inlets = memory::zeros(self.room);
        let product = |ghost| self.edges.row(ghost).map(|(at, j)| self.weights[at].into() * v[j]);
        for wave in self.halo.waves() {
            let [ghosts, _] = self.halo.spans(wave);
            let mut sent = memory::collect(ghosts.map(|ghost| product(ghost).sum::<f64>()));
            self.halo.push((wave, 1), &mut sent, &mut inlets);
            self.shown(wave).iter().zip(&inlets).for_each(|(&i, &part)| visit(i as usize, part));
        }
    }

    fn shown(&self, wave: usize) -> &[u32] {
        let [_, shown] = self.halo.spans(wave);
        &self.halo.shown[shown]
    }
}
