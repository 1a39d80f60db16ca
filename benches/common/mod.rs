//! What the benchmarks share: problems, the command line and tables.

pub mod families;

use std::path::PathBuf;
use std::process::ExitCode;

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

pub fn exit(outcome: Outcome) -> ExitCode {
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// Whether to shrink everything to a moment's work, which only shows that a benchmark runs.
pub fn is_tiny() -> bool {
    std::env::var_os("LORADS_BENCH_TINY").is_some()
}

/// The words after `cargo bench --bench NAME --`.
pub struct Arguments(Vec<String>);

impl Arguments {
    pub fn new() -> Self {
        Self(std::env::args().skip(1).filter(|word| word != "--bench").collect())
    }

    pub fn take_switch(&mut self, name: &str) -> bool {
        self.0.extract_if(.., |word| word == name).count() > 0
    }

    pub fn take_value(&mut self, name: &str) -> Outcome<Option<String>> {
        match self.0.iter().position(|word| word == name) {
            Some(at) if at + 1 < self.0.len() => Ok(self.0.drain(at..at + 2).next_back()),
            Some(_) => Err(format!("{name} needs a value").into()),
            None => Ok(None),
        }
    }

    /// `--limit`, in seconds for each run.
    pub fn take_limit(&mut self) -> Outcome<f64> {
        let Some(text) = self.take_value("--limit")? else { return Ok(60.0) };
        let seconds = text.parse().ok().filter(|seconds| (0.0..1e9).contains(seconds));
        seconds.ok_or_else(|| format!("--limit must be a number of seconds, not '{text}'").into())
    }

    /// What is left must be files. Returns each with its name.
    pub fn into_files(self) -> Outcome<Vec<(String, PathBuf)>> {
        let named = |word: String| {
            let path = PathBuf::from(&word);
            let name = path.file_name().filter(|_| path.is_file());
            let name =
                name.ok_or(format!("'{word}' is neither a flag nor a file"))?.to_string_lossy();
            Ok((name.trim_end_matches(".gz").trim_end_matches(".dat-s").to_string(), path))
        };
        self.0.into_iter().map(named).collect()
    }
}

/// Where a picture goes: into the manual on request, unless the run is too small to mean anything.
pub fn picture_path(name: &str, into_manual: bool) -> PathBuf {
    let folder = if into_manual && !is_tiny() {
        concat!(env!("CARGO_MANIFEST_DIR"), "/docs")
    } else {
        env!("CARGO_TARGET_TMPDIR")
    };
    PathBuf::from(folder).join(name)
}

/// A Markdown table, printed row by row.
pub struct Table(pub String);

impl Table {
    pub fn new(heading: &[&str]) -> Self {
        let mut table = Self(String::new());
        table.row(heading.iter().map(ToString::to_string));
        table.row(heading.iter().map(|_| "---".into()));
        table
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        let cells: Vec<String> = cells.into_iter().map(|cell| cell.replace('|', "\\|")).collect();
        let line = format!("| {} |\n", cells.join(" | "));
        print!("{line}");
        self.0 += &line;
    }
}

/// Two significant digits, or a whole number.
pub fn rounded(value: f64) -> String {
    format!("{value:.*}", (1.0 - value.log10().floor()).clamp(0.0, 6.0) as usize)
}
