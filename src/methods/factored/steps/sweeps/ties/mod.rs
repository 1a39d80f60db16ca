//! The further constraints, which tie some rows to each other.
//!
//! With the diagonal fixed, a constraint reads c = Σ a·uᵢᵀuⱼ ≤ b or = b, and is linear in each row.
//! A balance ⟨vvᵀ,X⟩ = 0 reads Σ vᵢuᵢ = 0. Both enter an augmented Lagrangian whose multipliers
//! move after every sweep. Only the tied rows leave the fast kernel.

mod steps;

use super::graph::Outline;
use super::rows::UnitRows;
use crate::linalg::simd::{Real, widened};
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::sparse::waves::Waves;
use crate::linalg::{memory, vector};

/// The penalty, in typical fields.
const PENALTY: f64 = 3.0;
/// A balance has no finite optimal multiplier. It gets one that costs S this share of the gap.
const BALANCE_LOSS: f64 = 0.25;

/// One constraint, divided by `scale` so that its a have norm 1 and it bounds c from above.
struct Tie {
    scale: f64,
    bound: f64,
    /// 0 for an inequality, and −∞ for an equation.
    least_multiplier: f64,
    multiplier: f64,
    value: f64,
}

impl Tie {
    /// The multiplier after a full step, were c to change by `change`.
    fn stepped(&self, penalty: f64, change: f64) -> f64 {
        self.multiplier + penalty * (self.value + change - self.bound)
    }

    fn violation(&self) -> f64 {
        (self.value - self.bound).max(self.least_multiplier)
    }
}

struct Balance {
    /// A unit vector v over the tied rows, and the length that it had.
    vector: Vec<f64>,
    length: f64,
    /// If a miss s = Σ vᵢuᵢ costs ‖s‖²/`compliance`, then s is that times the multiplier. Else 0.
    compliance: f64,
    penalty: f64,
    /// Σ vᵢuᵢ, less what it should be.
    sum: Vec<f64>,
    multiplier: Vec<f64>,
}

pub struct Ties<'a> {
    outline: &'a Outline<'a>,
    /// The first tied node.
    first: usize,
    /// For each tied node its partners, with the tie and the a of each, sorted by tie.
    partners: Pattern,
    terms: Vec<(u32, f64)>,
    ties: Vec<Tie>,
    balances: Vec<Balance>,
    penalty: f64,
}

/// What one row's step needs: the row, and for each of its ties the number and the gradient of c.
pub struct Local {
    row: Vec<f64>,
    ties: Vec<usize>,
    gradients: Vec<f64>,
}

impl<'a> Ties<'a> {
    /// `y` holds the user's multipliers to start from, or is empty.
    pub fn new(outline: &'a Outline<'a>, waves: &Waves, y: &[f64]) -> Self {
        let (Outline { fixed, lengths, .. }, first) = (outline, waves.held_back.start);
        let places = if fixed.is_alone() { Vec::new() } else { waves.places() };
        let (mut all, penalty) = (Vec::new(), PENALTY * outline.typical_field);
        let ties = memory::collect(fixed.further.iter().zip(0..).map(|(further, tie)| {
            let (start, mut bound) = (all.len(), outline.problem.rhs[further.constraint]);
            for e in &further.entries {
                let ([i, j], term) = (
                    [e.row, e.column].map(|end| places[end as usize]),
                    e.size_at(lengths).copysign(e.value),
                );
                if i == j {
                    bound -= term;
                } else {
                    memory::push(&mut all, (i - first as u32, j, (tie, term)));
                    memory::push(&mut all, (j - first as u32, i, (tie, term)));
                }
            }
            let norm = all[start..].iter().step_by(2).fold(0.0, |norm: f64, e| norm.hypot(e.2.1));
            let scale = further.slack.map_or(norm, |slack| norm.copysign(slack.value));
            all[start..].iter_mut().for_each(|e| e.2.1 /= scale);
            let least_multiplier = further.slack.map_or(f64::NEG_INFINITY, |_| 0.0);
            let given =
                y.get(further.constraint).map_or(0.0, |y| -y * scale / (2.0 * outline.unit));
            let multiplier = given.max(least_multiplier);
            Tie { scale, bound: bound / scale, least_multiplier, multiplier, value: 0.0 }
        }));
        let (partners, terms) =
            Pattern::group(waves.held_back.len(), || all.iter().copied(), (0, 0.0));
        let balances = memory::collect(fixed.balances.iter().map(|balance| {
            let term = &balance.term;
            let mut vector = memory::zeros(partners.height());
            for (&row, value) in term.indices.iter().zip(&term.values) {
                vector[places[row as usize] as usize - first] = value * lengths[row as usize];
            }
            let length = vector::norm(&vector);
            vector::scale(length.recip(), &mut vector);
            let compliance = balance.excess.map_or(0.0, |(entry, cost)| {
                -entry.value * outline.unit / (cost * term.weight * length * length)
            });
            // The penalty must also outweigh the objective's curvature along v. A lower price is
            // used as it is.
            let at = |row: u32| (places[row as usize] as usize).checked_sub(first);
            let term = |(i, j, weight)| Some(2.0 * weight * vector[at(i)?] * vector[at(j)?]);
            let along: f64 = outline.weights().filter_map(term).sum();
            let penalty = (penalty + along.abs()).min(compliance.recip());
            Balance { vector, length, compliance, penalty, sum: Vec::new(), multiplier: Vec::new() }
        }));
        Self { outline, first, partners, terms, ties, balances, penalty }
    }

    /// The primal error of the further constraints, as last measured.
    pub fn primal_error(&self) -> f64 {
        let Outline { fixed, problem, .. } = self.outline;
        let of_ties = self.ties.iter().map(|tie| tie.violation() * tie.scale);
        let of_balances = (self.balances.iter().zip(&fixed.balances))
            .map(|(own, given)| given.term.weight * (own.length * vector::norm(&own.sum)).powi(2));
        match of_ties.chain(of_balances).map(|miss| miss * miss).sum::<f64>().sqrt() {
            0.0 => 0.0,
            norm => norm / (1.0 + vector::max_abs(&problem.rhs)),
        }
    }

    /// gᵢᵀuᵢ for every node, with the multipliers' part of the field.
    pub fn alignments<T: Real>(&self, rows: &UnitRows<T>) -> Vec<f64> {
        let (mut all, mut local) = (rows.alignments(), Local::new(rows.rank));
        for (tied, along) in all[self.first..].iter_mut().enumerate() {
            self.gather(rows, tied, &mut local);
            for (&tie, gradient) in local.ties.iter().zip(local.gradients.chunks(rows.rank)) {
                *along += self.ties[tie].multiplier * vector::dot(gradient, &local.row);
            }
            for balance in &self.balances {
                let pull = balance.multiplier.iter().zip(&local.row).map(|(m, u)| m * u);
                *along += balance.vector[tied] * pull.sum::<f64>();
            }
        }
        all
    }

    /// Gives a point with this `gap` the multipliers `y` of the further constraints, their part of
    /// the `diagonal` of S, and the `lengths` of their slacks. Returns their part of the gap.
    pub fn complete(
        &self,
        gap: f64,
        y: &mut [f64],
        diagonal: &mut [f64],
        lengths: &mut [f64],
    ) -> f64 {
        let (Outline { fixed, unit, .. }, mut spent) = (self.outline, 0.0);
        for (tie, further) in self.ties.iter().zip(&fixed.further) {
            let (own, room) = (-2.0 * unit * tie.multiplier / tie.scale, tie.bound - tie.value);
            y[further.constraint] = own;
            spent += 2.0 * unit * tie.multiplier * room;
            for e in further.entries.iter().filter(|e| e.row == e.column) {
                diagonal[e.row as usize] -= own * e.value;
            }
            if let Some(slack) = further.slack {
                lengths[slack.row as usize] = (room * tie.scale / slack.value).max(0.0).sqrt();
            }
        }
        // With λ·vvᵀ added, no eigenvalue of S is below about −(a typical field)²/λ.
        let allowed = BALANCE_LOSS * gap / unit / lengths.len() as f64;
        let lift = if gap > 0.0 { self.outline.typical_field.powi(2) / allowed } else { 0.0 };
        for (own, given) in self.balances.iter().zip(&fixed.balances) {
            let (row, weight) =
                (given.term.matrix as usize - 1, given.term.weight * own.length * own.length);
            y[row] = given.excess.map_or(-unit * lift / weight, |(entry, cost)| cost / entry.value);
            if let Some((entry, _)) = given.excess {
                let square =
                    |[sum, multiplier]: [f64; 2]| (sum + own.compliance * multiplier).powi(2);
                let miss = weight * vector::sum_of([&own.sum, &own.multiplier], square);
                lengths[entry.row as usize] = (-miss / entry.value).sqrt();
            }
        }
        spent
    }

    /// Computes every c and every Σ vᵢuᵢ afresh.
    pub fn measure<T: Real>(&mut self, rows: &UnitRows<T>) -> Local {
        let mut local = Local::new(rows.rank);
        self.ties.iter_mut().for_each(|tie| tie.value = 0.0);
        for balance in &mut self.balances {
            balance.multiplier.resize(rows.rank, 0.0);
            balance.sum =
                memory::collect(balance.multiplier.iter().map(|m| -balance.compliance * m));
        }
        widened(
            #[inline(always)]
            || {
                for tied in 0..self.partners.height() {
                    self.gather(rows, tied, &mut local);
                    self.account(tied, &local, &local.row, 0.5);
                }
            },
        );
        local
    }

    /// Adds what a `change` of one row does to the sums, and that `share` of it to the c.
    #[inline(always)]
    fn account(&mut self, tied: usize, local: &Local, change: &[f64], share: f64) {
        for (&tie, gradient) in local.ties.iter().zip(local.gradients.chunks(change.len())) {
            self.ties[tie].value += share * vector::dot(gradient, change);
        }
        self.balances.iter_mut().for_each(|b| vector::axpy(b.vector[tied], change, &mut b.sum));
    }

    #[inline(always)]
    fn gather<T: Real>(&self, rows: &UnitRows<T>, tied: usize, local: &mut Local) {
        rows.copy_row(self.first + tied, &mut local.row);
        local.ties.clear();
        local.gradients.clear();
        for (entry, partner) in self.partners.row(tied) {
            let (tie, a) = self.terms[entry];
            if local.ties.last() != Some(&(tie as usize)) {
                local.ties.push(tie as usize);
                local.gradients.resize(local.ties.len() * rows.rank, 0.0);
            }
            let gradient = &mut local.gradients[(local.ties.len() - 1) * rows.rank..];
            let partner = &rows.factor[partner * rows.stride..];
            gradient.iter_mut().zip(partner).for_each(|(to, &from)| *to += a * from.into());
        }
    }
}

impl Local {
    fn new(rank: usize) -> Self {
        Self { row: memory::zeros(rank), ties: Vec::new(), gradients: Vec::new() }
    }
}
