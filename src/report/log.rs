//! The progress of a solve as a table of plain lines.

use std::ops::ControlFlow;

use super::scientific;
use crate::model::{Observer, Phase, Progress};

/// Within a phase, a row is printed once this share of the time so far has passed since the last,
/// so that a run of any length gives a log that can be read.
const PAUSE_SHARE: f64 = 0.1;
const LEAST_PAUSE_SECONDS: f64 = 0.5;
const LONGEST_PAUSE_SECONDS: f64 = 60.0;
/// Rows after which the heading has scrolled out of sight.
const PAGE_ROWS: u64 = 40;

/// An [`Observer`] that hands lines of text, without their ends, to a sink.
///
/// It shows every note, every verdict of the certificate, the first and last iteration of each run
/// of a phase, and others now and then.
///
/// ```
/// # let text = "1\n1\n1\n4\n0 1 1 1 -1\n1 1 1 1 1\n";
/// # let problem = lorads::io::SdpaReader::new().read(text.as_bytes())?.problem;
/// let mut log = lorads::report::Log::new(|line: &str| println!("{line}"));
/// lorads::Solver::new(problem).solve(&lorads::Settings::default(), None, &mut log)?;
/// log.finish();
/// # Ok::<(), lorads::Error>(())
/// ```
pub struct Log<Sink> {
    sink: Sink,
    rows: u64,
    /// The phase and the time of the last row.
    shown: Option<(Phase, f64)>,
    /// The latest iteration, if it has no row yet.
    withheld: Option<Progress>,
}

impl<Sink: FnMut(&str)> Log<Sink> {
    /// A log for one solve.
    pub fn new(sink: Sink) -> Self {
        Self { sink, rows: 0, shown: None, withheld: None }
    }

    /// Shows the last iteration, if it has not been shown. Call it when the solve has returned.
    pub fn finish(&mut self) {
        if let Some(progress) = self.withheld.take() {
            self.show(&progress);
        }
    }

    fn show(&mut self, progress: &Progress) {
        if self.rows.is_multiple_of(PAGE_ROWS) {
            (self.sink)(&row([
                "phase",
                "iter",
                "inner",
                "rank",
                "primal obj",
                "dual obj",
                "primal",
                "dual",
                "gap",
                "bound",
                "rho",
                "seconds",
            ]));
        }
        // A running estimate that has overflowed is as good as missing.
        let cell = |value: Option<f64>, decimals| match value.filter(|value| !value.is_nan()) {
            Some(value) => scientific(value, decimals),
            None => "-".into(),
        };
        let short = |value| cell(value, 1);
        (self.sink)(&row([
            progress.phase.name(),
            &progress.iterations.to_string(),
            &progress.inner_iterations.to_string(),
            &progress.rank.to_string(),
            &cell(Some(progress.primal_objective), 6),
            &cell(Some(progress.dual_objective), 6),
            &short(progress.errors.primal),
            &short(progress.errors.dual),
            &short(progress.errors.gap),
            &short(progress.errors.bound),
            &short(progress.penalty),
            &format!("{:.2}", progress.seconds),
        ]));
        self.rows += 1;
        self.shown = Some((progress.phase, progress.seconds));
    }
}

impl<Sink: FnMut(&str)> Observer for Log<Sink> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        let pause =
            (PAUSE_SHARE * progress.seconds).clamp(LEAST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS);
        match self.shown {
            Some((phase, at)) if phase == progress.phase && phase != Phase::Certificate => {
                self.withheld = Some(*progress);
                if progress.seconds >= at + pause {
                    self.finish();
                }
            }
            _ => {
                self.finish();
                self.show(progress);
            }
        }
        ControlFlow::Continue(())
    }

    fn note(&mut self, text: &str) {
        self.finish();
        (self.sink)(text);
    }
}

fn row(cells: [&str; 12]) -> String {
    const WIDTHS: [usize; 11] = [5, 6, 4, 13, 13, 7, 7, 7, 7, 7, 7];
    let figures = cells[1..].iter().zip(WIDTHS);
    figures
        .fold(format!("{:<11}", cells[0]), |line, (cell, width)| format!("{line} {cell:>width$}"))
}
