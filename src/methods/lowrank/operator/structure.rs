//! Structure in the constraints that the low-rank method can use: a fixed trace, free variables.

use super::Operator;
use crate::linalg::memory;
use crate::linalg::sparse::pattern::Pattern;

impl Operator {
    /// The slot of the diagonal entry in the row with this overall number, if it has one.
    pub(super) fn diagonal_slot(&self, number: usize) -> Option<usize> {
        self.slots.row(number).next().filter(|&(_, column)| column == number).map(|(slot, _)| slot)
    }

    /// Constraints with diagonal matrices of one sign that cover every variable exactly once.
    pub(super) fn find_fixed_trace(&self, constraints: usize) -> Vec<(usize, f64)> {
        let side = self.slots.height();
        let mut open = memory::filled(self.slots.len(), false);
        for number in 0..side {
            let Some(slot) = self.diagonal_slot(number) else { return Vec::new() };
            open[slot] = true;
        }
        let mut with_term = memory::filled(self.map.height(), false);
        self.terms
            .iter()
            .for_each(|term| with_term[term.matrix as usize - self.direct.len()] = true);
        let (mut chosen, mut covered) = (Vec::new(), 0);
        for index in (0..constraints - self.direct.len()).filter(|&index| !with_term[index]) {
            let values = &self.map_values[self.map.span(index..index + 1)];
            let one_sign =
                values.first().is_some_and(|first| values.iter().all(|v| v * first > 0.0));
            if one_sign && self.map.row(index).all(|(_, slot)| open[slot]) {
                self.map.row(index).for_each(|(_, slot)| open[slot] = false);
                covered += values.len();
                // Brings the mean diagonal entry, which is twice the stored value, to 1.
                let weight = values.len() as f64 / (2.0 * values.iter().sum::<f64>());
                memory::push(&mut chosen, (self.direct.len() + index, weight));
            }
        }
        if covered == side { chosen } else { Vec::new() }
    }

    /// Pairs of nonnegative variables whose columns are opposite: free variables, split in two.
    pub(super) fn find_opposites(&self) -> Vec<(u32, u32)> {
        let layout = super::Layout::new(&self.sides, |k| usize::from(self.sides[k].scalar));
        if layout.len < 2 {
            return Vec::new();
        }
        let uses = || {
            let rows = (0..self.map.height())
                .flat_map(|row| self.map.row(row).map(move |pair| (row, pair)));
            rows.map(|(row, (entry, slot))| (slot as u32, row as u32, self.map_values[entry]))
        };
        let (columns, values) = Pattern::group(self.slots.len(), uses, 0.0);
        let used = layout
            .rows()
            .filter_map(|(number, _)| Some((number as u32, self.diagonal_slot(number)?)));
        let mut variables = memory::collect(used);
        let sign = |slot: usize| values[columns.span(slot..slot + 1).start].signum();
        let (columns, values) = (&columns, &values);
        let column = |slot: usize| {
            let sign = sign(slot);
            columns.row(slot).map(move |(entry, row)| (row, (sign * values[entry]).to_bits()))
        };
        variables.sort_unstable_by(|a, b| column(a.1).cmp(column(b.1)).then(a.cmp(b)));
        let mut pairs = Vec::new();
        for alike in variables.chunk_by(|a, b| column(a.1).eq(column(b.1))) {
            let with_sign =
                |wanted: f64| alike.iter().filter(move |v| sign(v.1) == wanted).map(|v| v.0);
            with_sign(1.0).zip(with_sign(-1.0)).for_each(|pair| memory::push(&mut pairs, pair));
        }
        pairs
    }

    /// Keeps every x⁺ − x⁻, and makes the smaller of the two `base`.
    pub fn rebase_free_variables(&self, layout: &super::Layout, factor: &mut [f64], base: f64) {
        for pair in self.free_variables() {
            let [plus, minus] =
                [pair.0, pair.1].map(|number| layout.panel_of(number).row_span(number).start);
            let value = (factor[plus] - factor[minus]) * (factor[plus] + factor[minus]);
            (factor[plus], factor[minus]) =
                ((base + value.max(0.0)).sqrt(), (base + (-value).max(0.0)).sqrt());
        }
    }

    /// The pairs (x⁺, x⁻) whose costs are opposite too, so that only x⁺ − x⁻ matters.
    pub fn free_variables(&self) -> impl Iterator<Item = (u32, u32)> + '_ {
        let cost = |number: u32| {
            self.cost
                .pattern
                .row(number as usize)
                .next()
                .map_or(0.0, |(entry, _)| self.cost.values[entry])
        };
        self.opposites.iter().copied().filter(move |&(plus, minus)| cost(plus) == -cost(minus))
    }
}
