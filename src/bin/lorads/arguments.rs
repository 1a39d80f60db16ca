//! The flags, parsed as GNU `getopt_long` parses those of the original.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use lorads::Settings;
use lorads::io::Duplicates;

use crate::Failure;
use crate::stand_in::StandIn;
use crate::system::after_equals;

/// The first rows of [`Settings::TABLE`] are the original's flags. Abbreviations are looked up among
/// them first, so that a new flag never breaks an old script.
pub const ORIGINAL_FLAGS: usize = 21;

/// The flags that are not settings: name, value (empty for none) and help.
pub const FLAGS: [(&str, &str, &str); 11] = [
    ("solFile", "F", "Write the solution to F."),
    ("warmStart", "F", "Start from the solution file F."),
    ("jsonFile", "F", "Write a summary in JSON to F."),
    ("xFile", "F", "Write the variables of a CBF file to F, one a line."),
    ("csdpFile", "F", "Write the solution of an SDPA file to F as CSDP does."),
    ("plotFile", "F.svg", "Draw the errors and the rank against time."),
    ("duplicates", "HOW", "Read an entry that FILE repeats as the 'sum' or as the 'last'."),
    ("maxIter", "N", "An older name of --maxADMMIter."),
    ("quiet", "", "Print only warnings and errors."),
    ("help", "", "Print this text."),
    ("version", "", "Print the version."),
];

pub enum Request {
    Help,
    Version,
    Solve(Box<Options>),
}

#[derive(Default)]
pub struct Options {
    pub problem: PathBuf,
    pub warm_start: Option<PathBuf>,
    pub solution: Option<PathBuf>,
    pub json: Option<PathBuf>,
    pub variables: Option<PathBuf>,
    pub csdp: Option<PathBuf>,
    pub plot: Option<PathBuf>,
    pub duplicates: Duplicates,
    pub quiet: bool,
    pub settings: Settings,
    /// Set if the command was called as `sdpa`.
    pub stand_in: Option<StandIn>,
}

/// Whether `path` stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn parse(words: impl Iterator<Item = OsString>) -> Result<Request, Failure> {
    parse_words(words).map_err(Failure::Usage)
}

fn parse_words(words: impl Iterator<Item = OsString>) -> Result<Request, String> {
    let mut words = words.peekable();
    let (mut options, mut files) = (Options::default(), Vec::new());
    while let Some(word) = words.next() {
        let flag = match word.as_encoded_bytes() {
            b"--" => break,
            b"-h" => b"help",
            [b'-', b'-', flag @ ..] => flag,
            [b'-', _, ..] => {
                return Err(format!("flags start with two hyphens, unlike '{}'", word.display()));
            }
            _ => {
                files.push(word);
                continue;
            }
        };
        let mut parts = flag.splitn(2, |&byte| byte == b'=');
        let name = resolve(&String::from_utf8_lossy(parts.next().unwrap_or_default()))?;
        match (name, after_equals(&word)) {
            ("help", None) => return Ok(Request::Help),
            ("version", None) => return Ok(Request::Version),
            ("quiet", None) => options.quiet = true,
            ("help" | "version" | "quiet", _) => return Err(format!("--{name} takes no value")),
            ("verify", None) => {
                let value = words.next_if(|value| value == "0" || value == "1");
                options.settings.verify = value.is_none_or(|value| value == "1");
            }
            (_, Some(value)) => options.set(name, value)?,
            (_, None) => {
                let value =
                    words.next().filter(|value| !value.as_encoded_bytes().starts_with(b"--"));
                options.set(name, &value.unwrap_or_default())?;
            }
        }
    }
    files.extend(words);
    options.problem = only_file(&files)?;
    options.check()?;
    Ok(Request::Solve(Box::new(options)))
}

/// The flag that `given` names or abbreviates.
fn resolve(given: &str) -> Result<&'static str, String> {
    let settings = Settings::TABLE.iter().map(|info| info.name);
    let names: Vec<_> = settings.chain(FLAGS.iter().map(|flag| flag.0)).collect();
    if let Some(name) = names.iter().find(|&&name| name == given) {
        return Ok(name);
    }
    for group in [&names[..ORIGINAL_FLAGS], &names[ORIGINAL_FLAGS..]] {
        let matches: Vec<_> =
            group.iter().copied().filter(|name| name.starts_with(given)).collect();
        match matches[..] {
            [] => {}
            // Before there was --verify, --v meant --version.
            [name] | ["verify", name] => return Ok(name),
            _ => return Err(format!("--{given} is ambiguous: --{}", matches.join(", --"))),
        }
    }
    let lowercase = given.to_lowercase();
    let distance = |name: &&str| strsim::osa_distance(&name.to_lowercase(), &lowercase);
    let nearest = names.into_iter().min_by_key(distance).unwrap_or_default();
    Err(format!("unknown flag --{given}; the nearest is --{nearest}"))
}

fn only_file(files: &[OsString]) -> Result<PathBuf, String> {
    match files {
        [file] => Ok(file.into()),
        [] => Err("no problem file was given; the usage is 'lorads FILE [flags]'".into()),
        [first, second, ..] => Err(format!(
            "there is one problem file, but both '{}' and '{}' were given (a solution is written \
             with --solFile)",
            first.display(),
            second.display()
        )),
    }
}

impl Options {
    fn set(&mut self, name: &str, value: &OsStr) -> Result<(), String> {
        match (name, &*value.to_string_lossy()) {
            (_, "") => return Err(format!("--{name} needs a value")),
            ("solFile", _) => self.solution = Some(value.into()),
            ("warmStart", _) => self.warm_start = Some(value.into()),
            ("jsonFile", _) => self.json = Some(value.into()),
            ("xFile", _) => self.variables = Some(value.into()),
            ("csdpFile", _) => self.csdp = Some(value.into()),
            ("plotFile", _) => self.plot = Some(value.into()),
            ("duplicates", "sum") => self.duplicates = Duplicates::Sum,
            ("duplicates", "last") => self.duplicates = Duplicates::Last,
            ("duplicates", text) => {
                return Err(format!("--duplicates must be sum or last, not '{text}'"));
            }
            (_, text) => {
                self.settings.set_text(name, text).map_err(|error| format!("--{error}"))?
            }
        }
        Ok(())
    }

    /// Refuses flags that contradict each other.
    fn check(&self) -> Result<(), String> {
        let has_file = self.solution.as_deref().is_some_and(|path| !is_standard(path));
        if self.settings.checkpoint_seconds > 0.0 && !has_file {
            return Err("--checkpointSec needs --solFile with the name of a file".into());
        }
        if is_standard(&self.problem) && self.warm_start.as_deref().is_some_and(is_standard) {
            return Err("the problem and --warmStart cannot both come from standard input".into());
        }
        match self.plot.as_deref().and_then(Path::extension) {
            Some(kind) if !kind.eq_ignore_ascii_case("svg") => Err(format!(
                "--plotFile draws SVG, so name the file .svg and not .{}",
                kind.display()
            )),
            _ => Ok(()),
        }
    }
}
