//! How time and memory grow with the length of a chain of small blocks, and of a banded LMI.
//!
//! `cargo bench --bench scaling -- [--limit SECONDS]`. Each solve has one thread and a process of its
//! own, so that its peak memory is its own.

#[allow(dead_code, reason = "each benchmark uses a part")]
mod common;

use std::process::{Command, ExitCode};

use common::families::{Sdp, normal};
use common::{Arguments, Outcome, Table, is_tiny, rounded};
use fastrand::Rng;
use lorads::{Block, Settings, Status};

/// The side of the chain's blocks, and the rows that neighbours share.
const SIDE: usize = 6;
const SHARED: usize = 3;
/// The diagonals of the LMI above its main one.
const BAND: usize = 4;

/// Blocks with a unit diagonal and a random cost, each overlapping the next.
fn chain(length: usize, rng: &mut Rng) -> Sdp {
    let mut sdp = Sdp::new(&vec![Block::Semidefinite(SIDE); length]);
    for k in 0..length {
        for (i, j) in (0..SIDE).flat_map(|j| (0..=j).map(move |i| (i, j))) {
            sdp.add(0, (k, i, j), normal(rng));
            if k > 0 && j < SHARED {
                let link = sdp.constrain(0.0);
                sdp.add(link, (k, i, j), 1.0);
                sdp.add(link, (k - 1, SIDE - SHARED + i, SIDE - SHARED + j), -1.0);
            } else if i == j {
                let unit = sdp.constrain(1.0);
                sdp.add(unit, (k, i, i), 1.0);
            }
        }
    }
    sdp
}

/// C − Σ yᵢAᵢ ⪰ 0 with a banded C, where each Aᵢ is random within one window of the band. X = I and
/// y = 0 are interior points.
fn banded(length: usize, rng: &mut Rng) -> Sdp {
    let mut sdp = Sdp::new(&[Block::Semidefinite(length)]);
    for i in 0..length {
        let diagonal = 1.0 + rng.f64();
        let row = sdp.constrain(diagonal);
        sdp.add(row, (0, i, i), diagonal);
        sdp.add(0, (0, i, i), 2.0 * BAND as f64);
        for j in i + 1..length.min(i + BAND + 1) {
            sdp.add(row, (0, i, j), 0.3 * normal(rng));
            sdp.add(0, (0, i, j), 2.0 * rng.f64() - 1.0);
        }
    }
    sdp
}

/// The same problem with its constraints, blocks and rows in a random order.
fn shuffled(sdp: &Sdp, rng: &mut Rng) -> Sdp {
    let mut order = |count: usize| {
        let mut places: Vec<usize> = (0..count).collect();
        rng.shuffle(&mut places);
        places
    };
    let (constraints, blocks) = (order(sdp.rhs.len()), order(sdp.blocks.len()));
    let rows: Vec<_> = sdp.blocks.iter().map(|block| order(block.size())).collect();
    let mut other = Sdp { triplets: Vec::new(), ..sdp.clone() };
    constraints.iter().zip(&sdp.rhs).for_each(|(&place, &b)| other.rhs[place] = b);
    blocks.iter().zip(&sdp.blocks).for_each(|(&place, &block)| other.blocks[place] = block);
    for t in &sdp.triplets {
        let matrix = t.matrix.checked_sub(1).map_or(0, |i| constraints[i] + 1);
        other.add(
            matrix,
            (blocks[t.block], rows[t.block][t.row], rows[t.block][t.column]),
            t.value,
        );
    }
    other
}

/// The peak resident memory of this process in MiB, where the system tells it.
fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

/// Solves one problem, and prints its seconds and peak memory.
fn solve(name: &str, length: usize, limit: f64) -> Outcome {
    let rng = &mut Rng::with_seed(1);
    let sdp = if name.contains("chain") { chain(length, rng) } else { banded(length, rng) };
    let problem =
        if name.contains("shuffled") { shuffled(&sdp, rng) } else { sdp.clone() }.problem();
    drop(sdp);
    let mut settings = Settings::default();
    (settings.threads, settings.time_limit) = (1, limit);
    let solution = lorads::solve(&problem, &settings)?;
    if solution.status != Status::Optimal {
        return Err(format!("the {name} of length {length} ended {:?}", solution.status).into());
    }
    println!("{} {}", solution.seconds, peak_memory().unwrap_or(f64::NAN));
    Ok(())
}

fn measure(name: &str, length: usize, limit: f64) -> Outcome<[f64; 2]> {
    let words = ["--solve", name, "--length", &length.to_string(), "--limit", &limit.to_string()];
    let output = Command::new(std::env::current_exe()?).args(words).output()?;
    let text = String::from_utf8(output.stdout)?;
    let (seconds, memory) = text.trim().split_once(' ').ok_or(String::from_utf8(output.stderr)?)?;
    Ok([seconds.parse()?, memory.parse()?])
}

fn run() -> Outcome {
    let mut arguments = Arguments::new();
    let limit = arguments.take_limit()?;
    if let Some((name, length)) =
        arguments.take_value("--solve")?.zip(arguments.take_value("--length")?)
    {
        return solve(&name, length.parse()?, limit);
    }
    let length = if is_tiny() { 20 } else { 2000 };
    let mut table =
        Table::new(&["Problem", "n", "Seconds", "At 10n", "Ratio", "MiB", "At 10n", "Ratio"]);
    for name in ["chain", "shuffled chain", "banded LMI", "shuffled banded LMI"] {
        let (short, long) = (measure(name, length, limit)?, measure(name, 10 * length, limit)?);
        let figures = short.into_iter().zip(long).flat_map(|(a, b)| [a, b, b / a]).map(rounded);
        table.row([name.to_string(), length.to_string()].into_iter().chain(figures));
    }
    Ok(())
}

fn main() -> ExitCode {
    common::exit(run())
}
