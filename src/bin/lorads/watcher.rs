//! Follows a solve: logs it, draws the live line, records it for the plot, writes checkpoints, and
//! stops it on a signal.

use std::ops::ControlFlow;
use std::time::Instant;

use lorads::io::write_solution;
use lorads::report::{Log, scientific};
use lorads::{Observer, Phase, Point, Progress, Share, Status};

use crate::console::Console;
use crate::outputs::Outputs;
use crate::plot::History;
use crate::system;

/// Limits on iterations are meant for interior-point methods. First-order ones need far more.
const ITERATIONS_PER_ROUND: u64 = 100;

type Sink<'a> = Box<dyn FnMut(&str) + 'a>;

pub struct Watcher<'a> {
    console: &'a Console,
    outputs: &'a Outputs,
    share: Option<&'a Share>,
    /// `None` if nobody would read it.
    log: Option<Log<Sink<'a>>>,
    history: History,
    latest: Option<Progress>,
    tolerance: f64,
    began: Instant,
    /// The most rounds that any one phase has made, and the number that ends the solve.
    pub rounds: u64,
    pub max_rounds: u64,
}

impl<'a> Watcher<'a> {
    pub fn new(
        console: &'a Console,
        outputs: &'a Outputs,
        share: Option<&'a Share>,
        tolerance: f64,
    ) -> Self {
        let sink: Sink = Box::new(|line| console.log(line));
        let log = console.is_logging().then(|| Log::new(sink));
        let (history, began) = (History::default(), Instant::now());
        let (rounds, max_rounds) = (0, u64::MAX);
        Self {
            console,
            outputs,
            share,
            log,
            history,
            latest: None,
            tolerance,
            began,
            rounds,
            max_rounds,
        }
    }

    /// Ends the log, and returns what the plot needs.
    pub fn finish(mut self) -> History {
        self.log.iter_mut().for_each(Log::finish);
        self.history
    }

    fn live_line(&self) -> String {
        let seconds = self.began.elapsed().as_secs_f64();
        let Some(progress) = &self.latest else { return format!("starting | {seconds:.1} s") };
        format!(
            "{} {} | rank {} | worst error {}, tolerance {:e} | {seconds:.1} s",
            progress.phase.name(),
            progress.iterations,
            progress.rank,
            scientific(progress.errors.worst(), 1),
            self.tolerance
        )
    }
}

impl Observer for Watcher<'_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.latest = Some(*progress);
        if self.outputs.plot.is_some() {
            self.history.record(progress);
        }
        self.log.as_mut().map_or(ControlFlow::Continue(()), |log| log.progress(progress))?;
        self.rounds = self.rounds.max(match progress.phase {
            Phase::Certificate => return ControlFlow::Continue(()),
            Phase::Interior | Phase::Alm => progress.iterations,
            _ => progress.iterations.div_ceil(ITERATIONS_PER_ROUND),
        });
        if self.rounds < self.max_rounds {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }

    fn note(&mut self, text: &str) {
        self.log.iter_mut().for_each(|log| log.note(text));
    }

    fn interrupted(&mut self) -> bool {
        self.console.draw(|| self.live_line());
        let is_pointless = self.console.is_broken() && self.outputs.is_empty();
        system::deferred_signal().is_some() || is_pointless
    }

    fn checkpoint(&mut self, point: &Point) {
        let Some(file) = &self.outputs.solution else { return };
        // If this file is ever read, the run did not reach its end.
        let written = match self.share {
            Some(share) => file.write_shared(share, Status::Interrupted, point),
            None => file.write(|out| write_solution(out, Status::Interrupted, point)),
        };
        if let Err(failure) = written {
            self.console.warn(&format!("{failure}; the solve goes on without this checkpoint"));
        }
    }
}
