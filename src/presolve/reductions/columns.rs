//! Scalar variables that stand nowhere, or that a parallel one replaces at no higher cost.
//! x⁺ − x⁻ becomes one free variable.

use super::parallel::{self, Bound, Bundle};
use super::selection::{Fate, Selection};
use super::table::{Kind, Table, transposed};
use super::{Reduced, Reduction, Search, Side};
use crate::linalg::memory;
use crate::model::{Point, Problem};

struct Columns {
    selection: Selection,
    bundles: Vec<Bundle>,
    /// For each freed variable, in their order: its bundle.
    freed: Vec<usize>,
}

pub fn find(problem: &Problem, search: &mut Search) -> Option<Reduced> {
    let kinds = Kind::of_rows(problem);
    kinds.iter().any(|kind| kind.is_scalar()).then_some(())?;
    let entries = || problem.all_entries().filter(|e| kinds[e.row as usize].is_scalar());
    let mut costs = memory::zeros(kinds.len());
    entries().filter(|e| e.matrix == 0).for_each(|e| costs[e.row as usize] = e.value);
    let table = Table::new(kinds.len(), || entries().filter(|e| e.matrix > 0).map(transposed));
    // Variable j asks for Σ yᵢAᵢⱼ ≤ Cⱼ, with equality if it is free.
    let bound = |j: usize| Bound { constant: costs[j], sense: f64::from(kinds[j] != Kind::Free) };

    let mut selection = Selection::whole(problem);
    // The last variable stays, since a problem needs one.
    for j in (0..kinds.len()).filter(|&j| kinds[j].is_scalar() && kinds.len() > 1) {
        let may_be_zero = kinds[j] == Kind::Free || search.keeps_inside != Some(Side::X);
        if table.line(j).is_empty() && bound(j).admits_zero() && may_be_zero {
            selection.fates[j] = Fate::Dropped;
        }
    }
    search.poll()?;
    let (bundles, mut freed) = (parallel::bundles(&table, &bound, search), Vec::new());
    search.poll()?;
    for (k, bundle) in bundles.iter().enumerate() {
        for &line in bundle.lines.iter().filter(|&&line| !bundle.keeps(line)) {
            selection.fates[line.index] = Fate::Dropped;
        }
        if bundle.is_equation && kinds[bundle.upper.index] != Kind::Free {
            selection.fates[bundle.upper.index] = Fate::Freed;
            memory::push(&mut freed, k);
        }
    }
    freed.sort_unstable_by_key(|&k| bundles[k].upper.index);
    (!selection.is_whole())
        .then(|| Reduced::new(selection.apply(problem), Columns { selection, bundles, freed }))
}

impl Reduction for Columns {
    fn name(&self) -> &'static str {
        if self.freed.is_empty() { "needless variables" } else { "split free variables" }
    }

    fn reduce(&self, _: &Problem, mut point: Point) -> Point {
        let mut values = memory::zeros(self.selection.fates.len());
        for bundle in &self.bundles {
            let total = bundle.total(|j| self.selection.get(&point.x, j, j));
            bundle.lines.iter().for_each(|line| self.selection.set(&mut point.x, line.index, 0.0));
            let (j, value) = bundle.carrier(total, bundle.is_equation || total > 0.0);
            self.selection.set(&mut point.x, j, value);
            values[j] = value;
        }
        self.selection.reduce(&point, &|j| values[j])
    }

    fn restore(&self, point: Point, _: f64) -> Point {
        let values = point.x.last().map_or(&[][..], |block| block.values());
        let values = memory::copied(&values[..self.freed.len()]);
        let mut point = self.selection.restore(point);
        for (bundle, value) in self.freed.iter().map(|&k| &self.bundles[k]).zip(values) {
            let total = bundle.upper.factor * value;
            let (j, value) = bundle.carrier(total, total > 0.0);
            self.selection.set(&mut point.x, j, value);
        }
        for bundle in &self.bundles {
            let shares = bundle.shares(|j| self.selection.get(&point.x, j, j));
            shares.into_iter().for_each(|(j, value)| self.selection.set(&mut point.x, j, value));
        }
        point
    }
}
