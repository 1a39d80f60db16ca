//! What a user should know about a file that was read. Each kind is reported once.

use super::line::{Line, Tail};
use crate::io::text::quote;
use crate::linalg::processes::Processes;

/// Sections that SCIP-SDP hides in comments, and the demands that they make.
const SECTIONS: [(&str, &str); 2] = [("*INTEGER", "integer"), ("*RANK1", "rank-one")];

#[derive(Default)]
pub struct Warnings {
    sections: [Option<String>; SECTIONS.len()],
    prose: Option<String>,
    cut_short: Option<String>,
    pub mirror: Option<String>,
}

impl Warnings {
    /// A line after the header that has no data.
    pub fn note_text(&mut self, line: &Line) {
        let number = line.number;
        match &line.tail {
            Tail::Comment(text) => {
                let bare = || text.iter().filter(|byte| !b" \t,;".contains(byte));
                for ((mark, demand), warning) in SECTIONS.iter().zip(&mut self.sections) {
                    let marks = text.starts_with(mark.as_bytes())
                        || bare().map(u8::to_ascii_uppercase).eq(mark.bytes());
                    if marks {
                        *warning = Some(format!(
                            "line {number}: the {mark} section is ignored, so the relaxation is \
                             solved, without its {demand} constraints"
                        ));
                    }
                }
            }
            Tail::Remark => {
                self.prose.get_or_insert_with(|| {
                    format!("line {number}: {} has no numbers and is skipped", quote(&line.text))
                });
            }
            Tail::Nothing | Tail::Junk(_) => {}
        }
    }

    /// A sparse file has no end mark, so this is the only sign that whole lines are missing.
    pub fn note_last_matrix(&mut self, last: usize, constraints: usize) {
        self.cut_short = (last < constraints).then(|| {
            format!(
                "there are {constraints} constraints, but no entries beyond matrix {last}; check \
                 that the file is not cut short"
            )
        });
    }

    /// Takes each kind from the first of the `processes` that has met it.
    pub fn join(&mut self, processes: &Processes) {
        for warning in self.sections.iter_mut().chain([&mut self.prose, &mut self.mirror]) {
            let own = warning.take().unwrap_or_default();
            let (texts, borders) = processes.deal(|_| own.as_bytes());
            let end = borders.into_iter().find(|&end| end > 0);
            *warning = end.map(|end| String::from_utf8_lossy(&texts[..end]).into_owned());
        }
    }

    pub fn into_lines(self) -> Vec<String> {
        let others = [self.prose, self.cut_short, self.mirror];
        self.sections.into_iter().chain(others).flatten().collect()
    }
}
