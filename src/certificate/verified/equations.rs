//! Proofs that linear equations Gz = r have a small solution.
//!
//! With weights W, z = W·Gᵀ·M⁻¹r solves them for M = G·W·Gᵀ, and Σ zₖ²/Wₖ = rᵀM⁻¹r. That is at most
//! ‖Dr‖²/λ once D·M·D ⪰ λI is proved. That z is never computed.

use std::collections::BTreeSet;

use super::definite::{Entry, Scaled};
use super::interval::Interval;
use super::{Failure, Proof};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::model::Clock;

/// The values of λ that are tried, for a unit diagonal. Each factor of 100 costs the bound a digit.
const SHIFTS: [f64; 8] = [0.5, 1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14];

/// An entry of G.
#[derive(Clone, Copy)]
pub struct Term {
    pub unknown: usize,
    pub equation: u32,
    pub value: Interval,
}

/// A ρ such that, for all `residuals` within their intervals, a solution has Σ zₖ²/Wₖ ≤ ρ².
/// The `terms` ascend by unknown and then by equation, and `weights` are the Wₖ ≥ 0.
pub fn radius(
    terms: &[Term],
    weights: &[Interval],
    residuals: &[Interval],
    team: &Team,
    clock: &mut dyn Clock,
) -> Proof<f64> {
    const DEPENDENT: Failure =
        Failure::Unshown("the equations that must hold exactly are dependent, or nearly so");
    if residuals.iter().all(|&residual| residual == Interval::ZERO) {
        return Ok(0.0);
    }
    let gram = gram(terms, weights, residuals.len(), clock)?;
    let mut matrix = Scaled::new(residuals.len(), &gram)?.ok_or(DEPENDENT)?;
    // Any z₀ may take most of r, so that λ meets only the rest. Its entries are weight·pull.
    let mut guess = memory::collect(residuals.iter().map(|residual| residual.middle()));
    matrix.solve_roughly(&mut guess, team, clock)?;
    let (mut rest, mut first) = (memory::copied(residuals), Interval::ZERO);
    for same in terms.chunk_by(|a, b| a.unknown == b.unknown) {
        let pull = same.iter().map(|term| term.value.middle() * guess[term.equation as usize]);
        let (pull, weight) = (Interval::of(pull.sum()), weights[same[0].unknown]);
        first += weight * pull.square();
        same.iter().for_each(|term| rest[term.equation as usize] += -(term.value * weight * pull));
    }
    let pairs = || rest.iter().zip(&matrix.scales);
    if pairs().any(|(&residual, &scale)| scale == 0.0 && residual != Interval::ZERO) {
        return Err(DEPENDENT);
    }
    let squares: Interval = pairs().map(|(&r, &scale)| (r * Interval::of(scale)).square()).sum();
    for shift in SHIFTS {
        if matrix.exceeds(shift, team, clock)? {
            return Ok((first.sqrt() + (squares * Interval::of(shift).recip()).sqrt()).size());
        }
    }
    Err(DEPENDENT)
}

/// Empties each equation that is exactly an earlier one or its negative, with its constant, as those
/// of a symmetric matrix are. Its residual is then the earlier one's too.
pub fn drop_repeats(terms: &mut Vec<Term>, constants: &[Interval], residuals: &mut [Interval]) {
    let mut order = memory::copied(terms);
    order.sort_by_key(|term| term.equation);
    let (mut seen, mut is_repeat) = (BTreeSet::new(), memory::filled(constants.len(), false));
    for row in order.chunk_by(|a, b| a.equation == b.equation) {
        let (equation, sign) = (row[0].equation as usize, row[0].value.low.signum());
        let numbers = row.iter().map(|term| (Some(term.unknown), term.value));
        let numbers = numbers.chain([(None, constants[equation])]);
        if numbers.clone().all(|(_, value)| value.low == value.high) {
            let key = numbers.map(|(unknown, value)| (unknown, (sign * value.low + 0.0).to_bits()));
            is_repeat[equation] = !seen.insert(memory::collect(key));
        }
    }
    terms.retain(|term| !is_repeat[term.equation as usize]);
    residuals
        .iter_mut()
        .zip(is_repeat)
        .filter(|pair| pair.1)
        .for_each(|pair| *pair.0 = Interval::ZERO);
}

/// The upper triangle of G·W·Gᵀ.
fn gram(
    terms: &[Term],
    weights: &[Interval],
    side: usize,
    clock: &mut dyn Clock,
) -> Proof<Vec<Entry>> {
    let mut order = memory::collect(0..terms.len());
    order.sort_unstable_by_key(|&at| (terms[at].equation, at));
    let (mut sums, mut touched, mut entries) = (memory::filled(side, None), Vec::new(), Vec::new());
    for row in order.chunk_by(|&a, &b| terms[a].equation == terms[b].equation) {
        for &at in row {
            let Term { unknown, value, .. } = terms[at];
            let weighted = weights[unknown] * value;
            for later in terms[at..].iter().take_while(|term| term.unknown == unknown) {
                *sums[later.equation as usize].get_or_insert_with(|| {
                    memory::push(&mut touched, later.equation);
                    Interval::ZERO
                }) += weighted * later.value;
            }
        }
        for column in touched.drain(..) {
            let sum = sums[column as usize].take().unwrap_or(Interval::ZERO);
            memory::push(&mut entries, ([terms[row[0]].equation, column], sum));
        }
        memory::admit((size_of::<Entry>() * entries.capacity()) as f64);
        clock.poll()?;
    }
    Ok(entries)
}
