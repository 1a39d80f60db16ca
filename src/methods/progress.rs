//! What the fall of a method's error says: when it will be done, and whether it has stalled.

/// An error has fallen if it is below this share of its record.
const FALL: f64 = 0.9;
/// A method that shows no progress is taken to need this many times what it has spent. So it gets
/// about a twentieth of a rival's time regardless, and is not written off for good.
const LONGEST_FORECAST: f64 = 20.0;
/// A slow tail raises a forecast to at most this many times what has been spent.
const SLOW_TAIL: f64 = 4.0;

/// The one rule for stalls: the error has not fallen by a tenth for too many steps.
#[derive(Debug, Clone, Copy)]
pub struct Stall {
    /// The steps to wait: this many, and this many times those that it took to set the record.
    patience: (u64, u64),
    record: f64,
    record_step: u64,
}

impl Stall {
    /// For a method that converges in few steps if it does at all.
    pub const fn after(steps: u64) -> Self {
        Self { patience: (steps, 0), record: f64::INFINITY, record_step: 0 }
    }

    /// For a method whose progress slows down as it goes on.
    pub const fn slowing(steps: u64) -> Self {
        Self { patience: (steps, 2), ..Self::after(steps) }
    }

    /// Takes in the `error` after this many steps in all. Returns whether the method has stalled.
    pub fn observe(&mut self, step: u64, error: f64) -> bool {
        if error < FALL * self.record {
            (self.record, self.record_step) = (error, step);
        }
        step - self.record_step >= self.patience.0 + self.patience.1 * self.record_step
    }
}

/// Foresees the cost of a method whose error falls at an unknown rate.
#[derive(Default)]
pub struct Trend {
    /// (nominal seconds, lowest error in tolerances) after each iteration.
    history: Vec<(f64, f64)>,
}

impl Trend {
    /// Notes the nominal seconds spent in all, and the error now as a multiple of the tolerance.
    pub fn record(&mut self, spent: f64, excess: f64) {
        let lowest = self.history.last().map_or(excess, |&(_, lowest)| excess.min(lowest));
        self.history.push((spent, lowest));
    }

    /// The nominal seconds in all, if the error goes on falling as in the later half of the run. A
    /// tail is more often a power of the time than its exponential, so a long one counts for more.
    pub fn cost(&self) -> f64 {
        let Some(&(spent, excess)) = self.history.last() else { return 0.0 };
        let half = self.history.partition_point(|&(time, _)| time < 0.5 * spent);
        let (then, earlier) = self.history[half.saturating_sub(1)];
        let rate = (earlier / excess).ln() / (spent - then);
        let more = if rate > 0.0 { excess.ln().max(0.0) / rate / spent } else { f64::INFINITY };
        spent * more.exp().min(SLOW_TAIL).max(1.0 + more).min(LONGEST_FORECAST)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_method_gets_twice_its_past_and_a_fast_one_does_not() {
        let error = |step: u64| 0.5_f64.powi(step.min(10) as i32);
        let stalls_at = |mut rule: Stall| (0..).find(|&step| rule.observe(step, error(step)));
        assert_eq!(stalls_at(Stall::after(5)), Some(15));
        assert_eq!(stalls_at(Stall::slowing(5)), Some(35));
    }

    #[test]
    fn a_steady_rate_is_extrapolated() {
        let mut trend = Trend::default();
        (1..=4).for_each(|second| trend.record(f64::from(second), 10_f64.powi(20 - second)));
        assert!((trend.cost() - 20.0).abs() < 1e-9);
    }
}
