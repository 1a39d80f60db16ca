//! The iterations of a solve, thinned so that a run of any length fits in a small picture.

use lorads::{Phase, Progress};

/// More points than the picture has pixels across.
const MOST_POINTS: usize = 2000;

#[derive(Default)]
pub struct History {
    /// In order of time. The last is always the latest iteration.
    points: Vec<Progress>,
    /// The least seconds between two points that differ only in their errors.
    spacing: f64,
}

impl History {
    pub fn points(&self) -> &[Progress] {
        &self.points
    }

    pub fn record(&mut self, progress: &Progress) {
        self.append(*progress);
        if self.points.len() > MOST_POINTS {
            self.spacing = 4.0 * progress.seconds / MOST_POINTS as f64;
            std::mem::take(&mut self.points).into_iter().for_each(|point| self.append(point));
            // Changes of phase and rank are kept, unless they alone crowd the picture.
            if self.points.len() > MOST_POINTS * 3 / 4 {
                self.points = self.points.iter().rev().step_by(2).rev().copied().collect();
            }
        }
    }

    /// Adds a point, in place of the last one if that shows nothing that its neighbours do not.
    fn append(&mut self, point: Progress) {
        if let [.., before, last] = &self.points[..] {
            let alike = |other: &Progress| (other.phase, other.rank) == (last.phase, last.rank);
            let close = last.seconds < before.seconds + self.spacing;
            if close && alike(before) && alike(&point) && last.phase != Phase::Certificate {
                self.points.pop();
            }
        }
        self.points.push(point);
    }
}
