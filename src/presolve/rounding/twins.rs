//! Equations on y that differ only by a row of pure rounding, as the two triangles of X = A do when
//! A is symmetric only to rounding. Taken at their word, they would contradict each other.

use super::{LONE_CONSTANT, OVERLOOKED, ROUNDING, Row, raise};
use crate::linalg::memory;
use crate::linalg::random::Random;
use crate::model::{BlockData, Entry};

/// A fingerprint rounds each coefficient to this share of the row's largest.
const GRID: f64 = 1.0 / (1 << 20) as f64;

/// Two variables of a free block, whose equations are the same but for rounding and the `sign`.
pub struct Twin {
    pub block: usize,
    pub row: u32,
    pub original: u32,
    pub sign: f64,
}

/// An equation's entries by matrix, so the constant first, and the sign that makes it canonical.
struct Equation<'a> {
    fingerprint: i64,
    sign: f64,
    entries: &'a [Entry],
}

/// `largest` has the largest coefficient of each matrix.
pub fn find(block: usize, data: &BlockData, largest: &[f64]) -> Vec<Twin> {
    let entries = by_rows(data);
    let mut equations = memory::collect(entries.chunk_by(|a, b| a.row == b.row).map(Equation::new));
    equations.sort_by(|a, b| {
        a.fingerprint.cmp(&b.fingerprint).then(a.constant().total_cmp(&b.constant()))
    });
    let (mut twins, mut first) = (Vec::new(), 0);
    for (k, equation) in equations.iter().enumerate().skip(1) {
        let original = &equations[first];
        match equation.differs_by_rounding(original, largest) {
            None => first = k,
            Some(false) => {}
            Some(true) => {
                let [row, original_row] = [equation, original].map(|e| e.entries[0].row);
                let sign = equation.sign * original.sign;
                memory::push(&mut twins, Twin { block, row, original: original_row, sign });
            }
        }
    }
    twins.sort_by_key(|twin| twin.row);
    twins
}

/// Makes each of the block's `twins` an exact copy of its original.
pub fn equate(twins: &[Twin], data: &mut BlockData) {
    let entries = by_rows(data);
    data.entries.retain(|e| twins.binary_search_by_key(&e.row, |twin| twin.row).is_err());
    for &Twin { row, original, sign, .. } in twins {
        let rest = &entries[entries.partition_point(|e| e.row < original)..];
        for e in rest.iter().take_while(|e| e.row == original) {
            memory::push(&mut data.entries, Entry::new(e.matrix, row, row, sign * e.value));
        }
    }
    data.entries.sort_by_key(Entry::key);
}

fn by_rows(data: &BlockData) -> Vec<Entry> {
    let mut entries = memory::copied(&data.entries);
    entries.sort_by_key(|e| e.row);
    entries
}

impl<'a> Equation<'a> {
    fn new(entries: &'a [Entry]) -> Self {
        let (coefficients, mut largest) = (entries.iter().filter(|e| e.matrix > 0), 0.0);
        coefficients.clone().for_each(|e| raise(&mut largest, e.value));
        let sum = coefficients.fold(0_i64, |sum, e| {
            let weight = Random::new(e.matrix.into()).bits() as i64;
            sum.wrapping_add(weight.wrapping_mul((e.value / largest / GRID).round() as i64))
        });
        Self { fingerprint: sum.wrapping_abs(), sign: sum.signum() as f64, entries }
    }

    fn constant(&self) -> f64 {
        let first = self.entries[0];
        if first.matrix == 0 { self.sign * first.value } else { 0.0 }
    }

    /// `None` if the two differ by more than rounding, and `false` if they do not differ at all.
    fn differs_by_rounding(&self, other: &Self, largest: &[f64]) -> Option<bool> {
        (self.fingerprint == other.fingerprint && self.fingerprint != 0).then_some(())?;
        let signed = [(self, self.sign), (other, -other.sign)].into_iter().flat_map(|(e, sign)| {
            e.entries.iter().filter(|e| e.matrix > 0).map(move |e| (e.matrix, sign * e.value))
        });
        let mut terms = memory::collect(signed);
        terms.sort_by_key(|&(matrix, _)| matrix);
        let (mut difference, mut size) = (Row::default(), 0.0);
        for pair in terms.chunk_by(|a, b| a.0 == b.0) {
            difference.add(pair.iter().map(|term| term.1).sum(), largest[pair[0].0 as usize]);
            raise(&mut size, pair[0].1);
        }
        let gap = (self.constant() - other.constant()).abs();
        let allowed = (LONE_CONSTANT * size).max(ROUNDING * self.constant().abs()).min(OVERLOOKED);
        let is_near = gap <= allowed && (difference.largest == 0.0 || difference.is_rounding());
        is_near.then_some(gap + difference.largest > 0.0)
    }
}
