//! Reruns the experiments of arXiv 2403.09133 on this solver.
//!
//! `cargo bench --bench experiments -- [phases|ranks|cg|factor|seconds|sensor] [--limit SECONDS] [--manual] [FILE…]`

#[allow(dead_code, reason = "each benchmark uses a part")]
#[path = "../common/mod.rs"]
mod common;
mod sensor;
mod tables;

use std::process::ExitCode;

use common::families::{Graph, completion};
use common::{Arguments, Outcome, is_tiny, picture_path};
use lorads::Problem;
use tables::Bench;

fn generated() -> Vec<(String, Problem)> {
    let size = |n: usize| if is_tiny() { n / 20 } else { n };
    let problems = [
        ("max cut", Graph::random(size(2000), size(6000), 1).max_cut()),
        ("completion", completion(size(300), 3, 1)),
        ("bisection", Graph::random(size(300), size(1200), 1).bisection()),
        ("theta", Graph::random(size(100), size(100).pow(2) / 10, 1).theta()),
    ];
    problems
        .map(|(name, sdp)| (format!("{name}, n = {}", sdp.blocks[0].size()), sdp.problem()))
        .into()
}

fn run() -> Outcome {
    let mut arguments = Arguments::new();
    let mut chosen = ["phases", "ranks", "cg", "factor", "seconds", "sensor"]
        .map(|name| arguments.take_switch(name));
    if !chosen.contains(&true) {
        chosen.fill(true);
    }
    let (limit, into_manual) = (arguments.take_limit()?, arguments.take_switch("--manual"));
    let mut problems = Vec::new();
    for (name, path) in arguments.into_files()? {
        problems.push((name, lorads::io::read_sdpa_file(path)?.problem));
    }
    let mut bench = Bench::new(if problems.is_empty() { generated() } else { problems }, limit)?;
    let tables = [Bench::phases, Bench::ranks, Bench::cg, Bench::factor, Bench::seconds];
    for (table, _) in tables.into_iter().zip(chosen).filter(|(_, wanted)| *wanted) {
        table(&mut bench)?;
    }
    if chosen[5] { sensor::run(&picture_path("sensor.svg", into_manual)) } else { Ok(()) }
}

fn main() -> ExitCode {
    common::exit(run())
}
