//! Entries that a file gives more than once.

use super::text::fault;
use crate::linalg::dense::Scalar;
use crate::linalg::wide::Wide;
use crate::model::{Entry, Result};

/// What to make of an entry that a file gives more than once. Readers disagree about that.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duplicates {
    /// Fail, naming both lines. An entry and its equal mirror image count once, with a warning.
    #[default]
    Refuse,
    /// Add the values up. An entry and its equal mirror image still count once.
    Sum,
    /// Keep the value that comes last.
    Last,
}

impl Duplicates {
    /// The value of a position that `repeats` give two or more times, in the file's order and in
    /// either triangle. `show` spells one as the file does. `mirror` receives a warning.
    pub(super) fn combine(
        self,
        repeats: &[Entry],
        show: impl Fn(&Entry) -> String,
        mirror: &mut Option<String>,
    ) -> Result<f64> {
        let (first, last) = (&repeats[0], &repeats[repeats.len() - 1]);
        let triangle =
            |lower| repeats.iter().filter(move |entry| (entry.row > entry.column) == lower);
        let sum = |lower| triangle(lower).map(|entry| entry.value).sum::<f64>();
        let in_both = triangle(true).next().is_some() && triangle(false).next().is_some();
        let mirrored = in_both && sum(true) == sum(false);
        let value = match self {
            Self::Refuse if mirrored && repeats.len() == 2 => first.value,
            Self::Refuse => {
                let is_mirror =
                    |entry: &&Entry| entry.row != first.row && entry.value == first.value;
                let second = repeats[1..].iter().find(|entry| !is_mirror(entry)).unwrap_or(last);
                let message = format!(
                    "{} repeats the entry {} of line {}; some readers add such entries and some \
                     keep the last, so remove one, or choose with --duplicates sum or \
                     --duplicates last",
                    show(second),
                    show(first),
                    first.line
                );
                return Err(fault(second.line.into(), message));
            }
            Self::Sum if mirrored => sum(false),
            Self::Sum => sum(false) + sum(true),
            Self::Last => last.value,
        };
        if !value.is_finite() {
            let message =
                format!("the repeats of the entry on line {} overflow when added", first.line);
            return Err(fault(last.line.into(), message));
        }
        if mirrored && mirror.is_none() {
            *mirror = Some(format!(
                "lines {} and {} give the same entry in the upper and the lower triangle; each \
                 such pair counts once",
                first.line, last.line
            ));
        }
        Ok(value)
    }

    /// The same with all digits, for `repeats` that each say whether they are below the diagonal.
    pub(super) fn combine_exactly(self, repeats: impl Iterator<Item = (bool, Wide)>) -> Wide {
        let (mut sums, mut rounded, mut last) = ([Wide::ZERO; 2], [0.0; 2], Wide::ZERO);
        for (is_lower, value) in repeats {
            sums[usize::from(is_lower)] += value;
            rounded[usize::from(is_lower)] += value.to_f64();
            last = value;
        }
        match self {
            Self::Refuse | Self::Last => last,
            Self::Sum if rounded[0] == rounded[1] && rounded[0] != 0.0 => sums[0],
            Self::Sum => sums[0] + sums[1],
        }
    }
}
