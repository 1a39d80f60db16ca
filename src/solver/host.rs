//! The caller's observer, run in the caller's own floating-point mode.

use std::ops::ControlFlow;

use crate::linalg::float_mode::as_host;
use crate::model::{Observer, Point, Progress};

pub struct Host<'a>(pub &'a mut dyn Observer);

impl Observer for Host<'_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        as_host(|| self.0.progress(progress))
    }

    fn note(&mut self, text: &str) {
        as_host(|| self.0.note(text));
    }

    fn interrupted(&mut self) -> bool {
        as_host(|| self.0.interrupted())
    }

    fn checkpoint(&mut self, point: &Point) {
        as_host(|| self.0.checkpoint(point));
    }
}
