//! The command under the name `sdpa`, for tools that run SDPA and parse its result file.

mod format;
mod parameters;
mod result;

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use self::parameters::Parameters;
pub use self::result::conclude;
use crate::Failure;
use crate::arguments::{self, Request};

pub const HELP: &str = "\
This is lorads, standing in for SDPA. Usage:

  sdpa DATA RESULT [START] [options]
  sdpa -ds DATA -o RESULT [options]

  -ds F, -dd F    The problem, sparse or dense.
  -o F            The result file, in SDPA's signs and names.
  -p F            SDPA's parameter file. The first form reads ./param.sdpa if it
                  is there.
  -dimacs         Add the six DIMACS errors.
  -numThreads N   Use at most N threads.
  -is F, -id F    A start, which is ignored.
  -pt 0|1|2       A choice of SDPA's step lengths, which is ignored.
  --FLAG=VALUE    Any flag of 'lorads --help', such as --timeSecLimit=60.
";

/// The parameter file that SDPA looks for when its files are given without flags.
const LOCAL_PARAMETERS: &str = "param.sdpa";

/// What a call as `sdpa` asks for, beyond the flags of lorads.
#[derive(Default)]
pub struct StandIn {
    pub result: PathBuf,
    pub parameters: Parameters,
    pub ignored_start: Option<PathBuf>,
    dimacs: bool,
}

pub fn is_called(program: &OsStr) -> bool {
    Path::new(program).file_stem().is_some_and(|name| name.eq_ignore_ascii_case("sdpa"))
}

pub fn parse(mut words: impl Iterator<Item = OsString>) -> Result<Request, Failure> {
    let (mut call, mut flags, mut unnamed) = (StandIn::default(), Vec::new(), Vec::new());
    let (mut data, mut result, mut start, mut parameter_file) = (None, None, None, None);
    while let Some(word) = words.next() {
        let name = word.to_string_lossy().into_owned();
        let mut value =
            || words.next().ok_or_else(|| Failure::Usage(format!("{name} needs a value")));
        match name.as_str() {
            "-h" | "--help" => return Ok(Request::Help),
            "--version" => return Ok(Request::Version),
            "-ds" | "-dd" => data = Some(value()?),
            "-is" | "-id" => start = Some(value()?),
            "-o" => result = Some(value()?),
            "-p" => parameter_file = Some(value()?),
            "-pt" => drop(value()?),
            "-dimacs" => call.dimacs = true,
            "-numThreads" => flags.extend(["--threads".into(), value()?]),
            _ if name == "--quiet" || name.starts_with("--") && name.contains('=') => {
                flags.push(word);
            }
            _ if name.starts_with('-') => {
                return Err(Failure::Usage(format!(
                    "SDPA has no option {name}; give a flag of lorads as --FLAG=VALUE"
                )));
            }
            _ => unnamed.push(word),
        }
    }
    if data.is_none() && parameter_file.is_none() && Path::new(LOCAL_PARAMETERS).exists() {
        parameter_file = Some(LOCAL_PARAMETERS.into());
    }
    let mut unnamed = unnamed.into_iter();
    let [data, result, start] = [data, result, start].map(|file| file.or_else(|| unnamed.next()));
    let (Some(data), Some(result), None) = (data, result, unnamed.next()) else {
        return Err(Failure::Usage("give a data file, a result file and at most a start".into()));
    };
    (call.result, call.ignored_start) = (result.into(), start.map(PathBuf::from));
    if let Some(path) = parameter_file {
        call.parameters = Parameters::read(path.into()).map_err(Failure::Run)?;
    }
    // The user's own flags come later, and so overrule these. SDPA has no time limit.
    let tolerance = format!("--phase2Tol={:e}", call.parameters.tolerance());
    let words = [tolerance.into(), "--timeSecLimit=inf".into()].into_iter().chain(flags);
    let mut request = arguments::parse(words.chain(["--".into(), data]))?;
    if let Request::Solve(options) = &mut request {
        options.stand_in = Some(call);
    }
    Ok(request)
}
