//! SDPA's parameter file: ten numbers and four formats, each the first word of its line.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use super::format::{Format, NO_PRINT};

/// The names of the numbers. The seven that lorads has no use for steer SDPA's own method.
const NUMBERS: [&str; 10] = [
    "maxIteration",
    "epsilonStar",
    "lambdaStar",
    "omegaStar",
    "lowerBound",
    "upperBound",
    "betaStar",
    "betaBar",
    "gammaStar",
    "epsilonDash",
];
/// SDPA's default for both of its tolerances.
const TOLERANCE: f64 = 1e-7;
/// Our gap is divided by 1 + |p| + |d|, and SDPA's by max(1, (|p| + |d|)/2): up to this much less.
const GAP_RATIO: f64 = 3.0;
/// Far more than fourteen lines need. A wrong file is not read to its end.
const MAX_BYTES: u64 = 64 << 10;

pub struct Parameters {
    pub file: Option<PathBuf>,
    pub max_iterations: u64,
    gap_tolerance: f64,
    pub feasibility_tolerance: f64,
    /// For xVec, xMat, yMat and the summary. `None` leaves the numbers out.
    pub formats: [Option<Format>; 4],
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            file: None,
            max_iterations: u64::MAX,
            gap_tolerance: TOLERANCE,
            feasibility_tolerance: TOLERANCE,
            formats: [Some(Format::EXACT); 4],
        }
    }
}

impl Parameters {
    /// The error is a message.
    pub fn read(path: PathBuf) -> Result<Self, String> {
        let mut bytes = Vec::new();
        let read = File::open(&path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes));
        (read.map_err(|error| error.to_string()))
            .and_then(|_| Self::parse(&String::from_utf8_lossy(&bytes)))
            .map_err(|message| format!("the parameter file {}: {message}", path.display()))
            .map(|parameters| Self { file: Some(path), ..parameters })
    }

    /// The one tolerance that stands for SDPA's two.
    pub fn tolerance(&self) -> f64 {
        (self.gap_tolerance / GAP_RATIO).min(self.feasibility_tolerance).clamp(1e-30, 1.0)
    }

    fn parse(text: &str) -> Result<Self, String> {
        let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines());
        let mut words = lines
            .filter_map(|(line, text)| Some((line, text.split_whitespace().next()?)))
            .peekable();
        let mut numbers = [0.0; NUMBERS.len()];
        for (number, name) in numbers.iter_mut().zip(NUMBERS) {
            let (line, word) = words.next().ok_or(format!("it ends before {name}"))?;
            let may_be_negative = name.ends_with("Bound");
            let wanted = if may_be_negative { "a number" } else { "a number, at least 0" };
            *number = (word.parse().ok().filter(|&value: &f64| may_be_negative || value >= 0.0))
                .ok_or_else(|| format!("line {line}: {name} must be {wanted}, not {word:?}"))?;
        }
        let [max_iterations, gap_tolerance, .., feasibility_tolerance] = numbers;
        let max_iterations = max_iterations as u64;
        let mut parameters =
            Self { max_iterations, gap_tolerance, feasibility_tolerance, ..Self::default() };
        // SDPA-GMP has its number of bits here.
        words.next_if(|(_, word)| word.parse::<u32>().is_ok());
        for (format, (line, word)) in parameters.formats.iter_mut().zip(words) {
            *format = Format::parse(word);
            if format.is_none() && word != NO_PRINT {
                return Err(format!(
                    "line {line}: expected a format such as %+8.3e, or {NO_PRINT}, not {word:?}"
                ));
            }
        }
        Ok(parameters)
    }
}
