//! Foresees the cost of a method whose error falls at an unknown rate.

/// A method that shows no progress is taken to need this many times what it has spent. So it gets
/// about a twentieth of a rival's time regardless, and is not written off for good.
const PATIENCE: f64 = 20.0;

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

    /// The nominal seconds in all, if the error goes on falling as in the later half of the run.
    pub fn cost(&self) -> f64 {
        let Some(&(spent, excess)) = self.history.last() else { return 0.0 };
        let half = self.history.partition_point(|&(time, _)| time < 0.5 * spent);
        let (then, earlier) = self.history[half.saturating_sub(1)];
        let rate = (earlier / excess).ln() / (spent - then);
        let remaining = if rate > 0.0 { excess.ln().max(0.0) / rate } else { f64::INFINITY };
        (spent + remaining).min(PATIENCE * spent)
    }
}
