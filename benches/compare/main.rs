//! Times the `lorads` binary beside a peer: whole processes, on one thread.
//!
//! `cargo bench --bench compare -- --peer PROGRAM [--limit SECONDS] [--manual] [FILE…]`

mod chart;
#[allow(dead_code, reason = "each benchmark uses a part")]
#[path = "../common/mod.rs"]
mod common;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use common::families::{Graph, Sdp, completion};
use common::{Arguments, Outcome, Table, is_tiny, picture_path, rounded};

/// What the original LoRADS (and so `lorads` too) and CSDP print when they claim an optimum.
const CLAIMS: [&str; 2] = ["Official terminate criteria", "Success: SDP"];
/// A run is repeated up to three times, until they have taken this many seconds together.
const ENOUGH_SECONDS: f64 = 3.0;
/// The manual's table lies between two of these lines.
const MARK: &str = "<!-- comparison -->\n";

#[derive(Clone, Copy)]
pub struct Timing {
    pub seconds: f64,
    pub claimed: bool,
}

fn generated(folder: &Path) -> Outcome<Vec<(String, PathBuf)>> {
    let size = |n: usize| if is_tiny() { n / 50 } else { n };
    let cut = |n, degree: usize| Graph::random(size(n), size(n) * degree / 2, 1);
    let torus = |side: usize| Graph::torus(size(side * side).isqrt(), 1);
    let problems: [(&str, &dyn Fn() -> Sdp); 9] = [
        ("max cut, degree 10", &|| cut(1000, 10).max_cut()),
        ("max cut, degree 6", &|| cut(5000, 6).max_cut()),
        ("max cut, degree 6", &|| cut(20_000, 6).max_cut()),
        ("max cut, torus", &|| torus(30).max_cut()),
        ("max cut, torus", &|| torus(100).max_cut()),
        ("completion", &|| completion(size(1000), 10, 1)),
        ("completion", &|| completion(size(2000), 10, 1)),
        ("bisection", &|| cut(1000, 10).bisection()),
        ("theta", &|| Graph::random(size(200), size(200).pow(2) / 20, 1).theta()),
    ];
    let write = |(index, (family, make)): (usize, (&str, &dyn Fn() -> Sdp))| {
        let (sdp, path) = (make(), folder.join(format!("{index}.dat-s")));
        lorads::io::write_sdpa_file(&path, &sdp.problem())?;
        Ok((format!("{family}, n = {}", sdp.blocks[0].size()), path))
    };
    problems.into_iter().enumerate().map(write).collect()
}

/// The best of several runs, each ended at `limit`.
fn time(command: &mut Command, limit: f64, log: &Path) -> Outcome<Timing> {
    command.envs([("OPENBLAS_NUM_THREADS", "1"), ("OMP_NUM_THREADS", "1")]).stderr(Stdio::null());
    let mut runs: Vec<f64> = Vec::new();
    while runs.len() < 3 && runs.iter().sum::<f64>() < ENOUGH_SECONDS {
        let (output, began) = (fs::File::create(log)?, Instant::now());
        let child = command.stdout(output).spawn();
        let mut child =
            child.map_err(|error| format!("{}: {error}", command.get_program().display()))?;
        while child.try_wait()?.is_none() {
            if began.elapsed().as_secs_f64() > limit {
                child.kill()?;
            }
            // Polling adds at most a two-hundredth to the time.
            std::thread::sleep(Duration::from_micros(50).max(began.elapsed() / 200));
        }
        runs.push(began.elapsed().as_secs_f64());
    }
    let printed = String::from_utf8_lossy(&fs::read(log)?).into_owned();
    Ok(Timing {
        seconds: runs.into_iter().fold(limit, f64::min),
        claimed: CLAIMS.iter().any(|claim| printed.contains(claim)),
    })
}

fn cells([ours, peer]: [Timing; 2], limit: f64) -> [String; 3] {
    let cell = |timing: Timing| match timing.claimed {
        true => rounded(timing.seconds),
        false if timing.seconds >= limit => format!("over {limit}"),
        false => format!("no answer after {}", rounded(timing.seconds)),
    };
    let ratio = match (ours.claimed, peer.claimed) {
        (true, true) => rounded(peer.seconds / ours.seconds),
        (true, false) if peer.seconds >= limit => format!("over {}", rounded(limit / ours.seconds)),
        _ => String::new(),
    };
    [cell(ours), cell(peer), ratio]
}

fn replace_in_manual(table: &str) -> Outcome {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/performance.md");
    let page = fs::read_to_string(path)?;
    let [before, _, after] = page.split(MARK).collect::<Vec<_>>()[..] else {
        return Err(format!("{path} needs two lines {}", MARK.trim()).into());
    };
    if !is_tiny() {
        fs::write(path, format!("{before}{MARK}{table}{MARK}{after}"))?;
    }
    Ok(())
}

fn run() -> Outcome {
    let mut arguments = Arguments::new();
    let peer =
        arguments.take_value("--peer")?.ok_or("name the other solver with --peer PROGRAM")?;
    let (limit, into_manual) = (arguments.take_limit()?, arguments.take_switch("--manual"));
    let (mut files, folder) = (arguments.into_files()?, tempfile::tempdir()?);
    if files.is_empty() {
        files = generated(folder.path())?;
    }
    let mut table = Table::new(&["Problem", "lorads, seconds", "Peer, seconds", "Ratio"]);
    let (log, mut rows) = (folder.path().join("log"), Vec::new());
    for (name, path) in files {
        let ours = time(
            Command::new(env!("CARGO_BIN_EXE_lorads")).arg(&path).args(["--threads", "1"]),
            limit,
            &log,
        )?;
        let timings = [ours, time(Command::new(&peer).arg(&path), limit, &log)?];
        table.row([name.clone()].into_iter().chain(cells(timings, limit)));
        rows.push((name, timings));
    }
    let picture = picture_path("comparison.svg", into_manual);
    chart::draw(&picture, &rows)?;
    println!("\nChart: {}", picture.display());
    if into_manual { replace_in_manual(&table.0) } else { Ok(()) }
}

fn main() -> ExitCode {
    common::exit(run())
}
