//! Runs the binary in a scratch folder.

#![cfg_attr(windows, allow(dead_code, reason = "some of this serves only tests that need sh"))]

use std::env::{join_paths, split_paths};
use std::ffi::OsStr;
use std::fmt::Write;
use std::fs::{self, File};
#[cfg(unix)]
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// Theta of the Petersen graph: the objective is −4. Each folder has it as `p`.
pub const PETERSEN: &str = include_str!("../../examples/petersen-theta.dat-s");
/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(30);

pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Outcome {
    /// `None` if a signal killed the process.
    pub code: Option<i32>,
    pub signal: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// A process that is killed if the test ends first.
pub struct Running<'a> {
    pub child: Child,
    folder: &'a Folder,
}

#[cfg(unix)]
fn shell(script: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-ec", script]);
    // Tests that run as a background job inherit an ignored Ctrl-C, and would pass it on.
    // SAFETY: `signal` is async-signal-safe.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        })
    };
    command
}

/// cmd has the pipes and redirections of sh, but no `exec`.
#[cfg(windows)]
fn shell(script: &str) -> Command {
    let mut command = Command::new("cmd");
    let line = format!("/d /c {}", script.trim_start_matches("exec "));
    std::os::windows::process::CommandExt::raw_arg(&mut command, line);
    command
}

/// How the system says that the file `name` does not exist.
pub fn not_found(name: &str) -> String {
    format!("{name}: {}", std::io::Error::from_raw_os_error(2))
}

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("p", PETERSEN);
        folder
    }

    pub fn path(&self, name: impl AsRef<OsStr>) -> PathBuf {
        self.0.path().join(name.as_ref())
    }

    pub fn write(&self, name: impl AsRef<OsStr>, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: impl AsRef<OsStr>) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap()).into()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn has_partial_files(&self) -> bool {
        let mut names = fs::read_dir(&self.0).unwrap().map(|entry| entry.unwrap().file_name());
        names.any(|name| name.to_string_lossy().ends_with(".partial"))
    }

    /// A shell command in this folder, with the binary on its path.
    pub fn command(&self, script: &str) -> Command {
        let binary = PathBuf::from(env!("CARGO_BIN_EXE_lorads"));
        let others = std::env::var_os("PATH").unwrap();
        let folders = binary.parent().map(PathBuf::from).into_iter().chain(split_paths(&others));
        let mut command = shell(script);
        (command.current_dir(&self.0).stdin(Stdio::null()))
            .env("PATH", join_paths(folders).unwrap())
            .stdout(File::create(self.path("stdout")).unwrap())
            .stderr(File::create(self.path("stderr")).unwrap());
        command
    }

    pub fn spawn(&self, command: &mut Command) -> Running<'_> {
        Running { child: command.spawn().unwrap(), folder: self }
    }

    pub fn shell(&self, script: &str) -> Outcome {
        self.spawn(&mut self.command(script)).finish()
    }

    pub fn start(&self, arguments: &str) -> Running<'_> {
        self.spawn(&mut self.command(&format!("exec lorads {arguments}")))
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        self.start(arguments).finish()
    }

    /// The JSON summary of a run that must reach a status.
    #[track_caller]
    pub fn solve(&self, arguments: &str) -> Value {
        self.run(&format!("{arguments} --jsonFile -")).json()
    }
}

impl Running<'_> {
    #[track_caller]
    pub fn wait_until(&mut self, ready: impl Fn(&Folder) -> bool) {
        let began = Instant::now();
        loop {
            let ended = self.child.try_wait().unwrap().is_some();
            if ready(self.folder) {
                return;
            }
            assert!(
                !ended && began.elapsed() < PATIENCE,
                "waited in vain: {:?}",
                self.outcome(None)
            );
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    #[track_caller]
    pub fn finish(mut self) -> Outcome {
        let began = Instant::now();
        loop {
            if let Some(status) = self.child.try_wait().unwrap() {
                return self.outcome(Some(status));
            }
            assert!(began.elapsed() < PATIENCE, "the run hangs: {:?}", self.outcome(None));
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    fn outcome(&self, status: Option<ExitStatus>) -> Outcome {
        let code = status.and_then(|status| status.code());
        #[cfg(unix)]
        let signal = status.and_then(|status| status.signal());
        #[cfg(windows)]
        let signal = None;
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| self.folder.read(name));
        Outcome { code, signal, stdout, stderr }
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Outcome {
    /// A shell would report `code`, and standard error holds `part`.
    #[track_caller]
    pub fn expect(&self, code: i32, part: &str) -> &Self {
        let reported = self.code.or(self.signal.map(|signal| 128 + signal));
        assert!(reported == Some(code) && self.stderr.contains(part), "no {part:?} in {self:?}");
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.expect(0, "").stdout).unwrap()
    }
}

#[track_caller]
pub fn assert_optimal(summary: &Value, objective: f64) {
    let error = (summary["primal_objective"].as_f64().unwrap() - objective).abs();
    assert!(summary["status"] == "optimal" && error <= 1e-4 * (1.0 + objective.abs()), "{summary}");
}

/// Flags under which a solve runs for as long as it makes progress.
pub const ENDLESS: &str = "--phase2Tol 1e-14 --maxALMIter 1e9 --maxADMMIter 1e9";

/// Theta of an irregular graph on 120 vertices, which takes every method many iterations.
pub fn slow_problem() -> String {
    const SIDE: usize = 120;
    let pairs = || (1..=SIDE).flat_map(|i| (i..=SIDE).map(move |j| (i, j)));
    let edges: Vec<_> =
        pairs().filter(|(i, j)| i != j && (i * i * j + 7 * j * j) % 101 < 20).collect();
    let mut text = format!("{}\n1\n{SIDE}\n1{}\n", 1 + edges.len(), " 0".repeat(edges.len()));
    pairs().for_each(|(i, j)| writeln!(text, "0 1 {i} {j} 1").unwrap());
    (1..=SIDE).for_each(|i| writeln!(text, "1 1 {i} {i} 1").unwrap());
    (2..).zip(edges).for_each(|(k, (i, j))| writeln!(text, "{k} 1 {i} {j} 1").unwrap());
    text
}
