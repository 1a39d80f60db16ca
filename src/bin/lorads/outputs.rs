//! The files that a run writes, all checked before it starts.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use lorads::io::{OutputFile, write_shared_solution};
use lorads::{Error, Point, Share, Status};

use crate::Failure;
use crate::arguments::{Options, is_standard};
use crate::system::{file_identity, input_identity, is_same_path};

pub struct Outputs {
    pub solution: Option<Output>,
    pub json: Option<Output>,
    pub variables: Option<Output>,
    pub csdp: Option<Output>,
    pub plot: Option<Output>,
    pub sdpa_result: Option<Output>,
}

pub struct Output {
    flag: &'static str,
    path: PathBuf,
    /// `None` for standard output.
    file: Option<OutputFile>,
}

impl Outputs {
    pub fn check(options: &Options) -> Result<Self, Failure> {
        let call = options.stand_in.as_ref();
        let output = |flag, path: &Option<PathBuf>, may_replace_start: bool| {
            let Some(path) = path else { return Ok(None) };
            spare(flag, path, &options.problem, "the problem file")?;
            if let Some(start) = options.warm_start.as_ref().filter(|_| !may_replace_start) {
                spare(flag, path, start, "the warm start")?;
            }
            if let Some(file) = call.and_then(|call| call.parameters.file.as_ref()) {
                spare(flag, path, file, "the parameter file")?;
            }
            Output::new(flag, path).map(Some)
        };
        let outputs = Self {
            solution: output("--solFile", &options.solution, true)?,
            json: output("--jsonFile", &options.json, false)?,
            variables: output("--xFile", &options.variables, false)?,
            csdp: output("--csdpFile", &options.csdp, false)?,
            plot: output("--plotFile", &options.plot, false)?,
            sdpa_result: output("the result file", &call.map(|call| call.result.clone()), false)?,
        };
        for (index, output) in outputs.all().enumerate() {
            if let Some(other) = outputs.all().take(index).find(|other| other.clashes(output)) {
                let (first, second, path) = (other.flag, output.flag, output.path.display());
                return Err(Failure::Usage(format!("{first} and {second} both name '{path}'")));
            }
        }
        Ok(outputs)
    }

    pub fn is_empty(&self) -> bool {
        self.all().next().is_none()
    }

    pub fn use_standard_output(&self) -> bool {
        self.all().any(|output| output.file.is_none())
    }

    fn all(&self) -> impl Iterator<Item = &Output> {
        let Self { solution, json, variables, csdp, plot, sdpa_result } = self;
        [solution, json, variables, csdp, plot, sdpa_result].into_iter().flatten()
    }
}

impl Output {
    fn new(flag: &'static str, path: &Path) -> Result<Self, Failure> {
        let standard = is_standard(path) || path == Path::new("/dev/stdout");
        let file = (!standard).then(|| OutputFile::new(path)).transpose();
        let file = file.map_err(|error| Failure::Run(format!("cannot write {flag} {error}")))?;
        Ok(Self { flag, path: path.into(), file })
    }

    fn clashes(&self, other: &Self) -> bool {
        match (&self.file, &other.file) {
            (Some(one), Some(other)) => {
                one.target().zip(other.target()).is_some_and(|(a, b)| is_same_path(a, b))
            }
            (one, other) => one.is_none() && other.is_none(),
        }
    }

    /// Writes the file whole or not at all. The error is a message.
    pub fn write(
        &self,
        content: impl FnOnce(&mut dyn Write) -> lorads::Result<()>,
    ) -> Result<(), String> {
        self.explain(self.fill(content))
    }

    /// The same for a solution, of which the other processes send their parts meanwhile.
    pub fn write_shared(&self, share: &Share, status: Status, point: &Point) -> Result<(), String> {
        let write = || self.fill(|out| write_shared_solution(out, share, status, point));
        self.explain(share.processes().together(write))
    }

    fn fill(
        &self,
        content: impl FnOnce(&mut dyn Write) -> lorads::Result<()>,
    ) -> lorads::Result<()> {
        match &self.file {
            Some(file) => file.write(content),
            None => content(&mut io::stdout().lock()),
        }
    }

    fn explain(&self, written: lorads::Result<()>) -> Result<(), String> {
        written.map_err(|error| {
            let cause = match error {
                Error::Io { source, .. } => source.to_string(),
                other => other.to_string(),
            };
            format!("cannot write {} {}: {cause}", self.flag, self.path.display())
        })
    }

    pub fn write_text(&self, text: &str) -> Result<(), String> {
        self.write(|stream| {
            let written = stream.write_all(text.as_bytes()).and_then(|()| stream.flush());
            written.map_err(|source| Error::Io { path: self.path.clone(), source })
        })
    }
}

/// Fails if `output` is the regular file `input`, under whatever name.
fn spare(flag: &str, output: &Path, input: &Path, what: &str) -> Result<(), Failure> {
    let input = if is_standard(input) { input_identity() } else { file_identity(input) };
    if !is_standard(output) && input.is_some() && input == file_identity(output) {
        return Err(Failure::Usage(format!("{flag} {} would overwrite {what}", output.display())));
    }
    Ok(())
}
