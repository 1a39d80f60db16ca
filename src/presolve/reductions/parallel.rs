//! Lines that are multiples of each other, and so bound the same quantity v.
//!
//! A line is a constraint on X or, for a scalar variable, one on y. Of a bundle of parallel lines
//! only the tightest bound on either side matters, and two that meet are an equation.

use super::table::Table;
use super::{ROUNDING, Search, agree};
use crate::linalg::memory;
use crate::linalg::random::Random;
use crate::model::Entry;

/// A line's entries are at most `constant` if `sense` is positive, at least that if it is negative,
/// and equal to it if it is 0.
#[derive(Clone, Copy)]
pub struct Bound {
    pub constant: f64,
    pub sense: f64,
}

impl Bound {
    /// Whether a line without entries meets it.
    pub fn admits_zero(self) -> bool {
        self.constant == 0.0 || self.sense != 0.0 && (self.sense > 0.0) == (self.constant > 0.0)
    }
}

/// The line `index`, which is `factor`·v.
#[derive(Clone, Copy, PartialEq)]
pub struct Line {
    pub index: usize,
    pub factor: f64,
}

pub struct Bundle {
    pub lines: Vec<Line>,
    /// The tightest bounds. Where there is none on one side, the other stands for both.
    lower: Line,
    pub upper: Line,
    /// If so, only `upper` is kept, as an equation.
    pub is_equation: bool,
    /// Groups of two or more lines that state one of the tightest bounds.
    ties: Vec<Vec<Line>>,
}

impl Bundle {
    fn new(lines: Vec<Line>, bound: &dyn Fn(usize) -> Bound) -> Option<Self> {
        let level = |line: &Line| bound(line.index).constant / line.factor;
        let side = |line: &Line| bound(line.index).sense * line.factor.signum();
        lines.iter().all(|line| level(line).is_finite()).then_some(())?;
        // Of equals the last is kept, since that is the one that counts as a slack.
        let tightest = |sign: f64| {
            let bounds = lines.iter().filter(|line| sign * side(line) >= 0.0).copied();
            bounds.max_by(|a, b| (-sign * level(a) + 0.0).total_cmp(&(-sign * level(b) + 0.0)))
        };
        let (lower, upper) = (tightest(-1.0), tightest(1.0));
        let is_equation = lower.zip(upper).is_some_and(|(l, u)| agree(level(&l), level(&u)));
        let given = lines.iter().find(|line| is_equation && side(line) == 0.0).copied();
        let (lower, upper) = (given.or(lower).or(upper)?, given.or(upper).or(lower)?);
        let tied = |kept: &Line| {
            let is_tied = |l: &&Line| side(l) == side(kept) && agree(level(l), level(kept));
            memory::collect(lines.iter().filter(is_tied).copied())
        };
        let kept = [upper].into_iter().chain((lower != upper).then_some(lower));
        let ties = kept.map(|line| tied(&line)).filter(|group| group.len() > 1).collect();
        Some(Self { lines, lower, upper, is_equation, ties })
    }

    pub fn keeps(&self, line: Line) -> bool {
        line == self.upper || line == self.lower && !self.is_equation
    }

    /// The multiplier of v, from those of the lines.
    pub fn total(&self, multiplier: impl Fn(usize) -> f64) -> f64 {
        self.lines.iter().map(|line| line.factor * multiplier(line.index)).sum()
    }

    /// The one line that takes on a `total` multiplier, and its own multiplier then.
    pub fn carrier(&self, total: f64, is_upper: bool) -> (usize, f64) {
        let line = if is_upper { self.upper } else { self.lower };
        (line.index, total / line.factor)
    }

    /// New multipliers by which lines that say the same carry equal shares. A symmetric matrix
    /// equation states each entry twice, and so gets a symmetric multiplier.
    pub fn shares(&self, multiplier: impl Fn(usize) -> f64) -> Vec<(usize, f64)> {
        memory::collect(self.ties.iter().flat_map(|group| {
            let total: f64 = group.iter().map(|line| line.factor * multiplier(line.index)).sum();
            group.iter().map(move |line| (line.index, total / group.len() as f64 / line.factor))
        }))
    }
}

/// The bundles of the `table` in which some line is needless.
pub fn bundles(table: &Table, bound: &dyn Fn(usize) -> Bound, search: &mut Search) -> Vec<Bundle> {
    let lines = (0..table.lines()).filter(|&k| !table.line(k).is_empty());
    let mut prints = memory::collect(lines.map(|k| (fingerprint(table.line(k)), k)));
    prints.sort_unstable();
    let groups = prints.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1);
    let bundles = groups.filter_map(|group| {
        let first = table.line(group[0].1);
        let members = group.iter().filter(|&&(_, k)| are_parallel(first, table.line(k)));
        let line = |&(_, index): &(u64, usize)| Line { index, factor: table.line(index)[0].value };
        let bundle = Bundle::new(memory::collect(members.map(line)), bound);
        search.hangs_on_values |=
            bundle.as_ref().is_none_or(|b| b.lower != b.upper && !b.is_equation);
        bundle
    });
    memory::collect(bundles.filter(|bundle| !bundle.lines.iter().all(|&line| bundle.keeps(line))))
}

/// A hash of an entry's place.
pub fn hash(entry: &Entry, salt: u64) -> u64 {
    Random::new((u64::from(entry.row) << 32 | u64::from(entry.column)) ^ salt).bits()
}

/// The same for all multiples of a line.
fn fingerprint(line: &[Entry]) -> u64 {
    line.iter().fold(0, |print: u64, entry| {
        let ratio = (entry.value / line[0].value) as f32;
        hash(entry, print.wrapping_add(u64::from(ratio.to_bits()) << 16))
    })
}

fn are_parallel(a: &[Entry], b: &[Entry]) -> bool {
    let factor = b[0].value / a[0].value;
    let matches = |(a, b): (&Entry, &Entry)| {
        (a.row, a.column) == (b.row, b.column)
            && (factor * a.value - b.value).abs() <= ROUNDING * b.value.abs()
    };
    a.len() == b.len() && a.iter().zip(b).all(matches)
}
