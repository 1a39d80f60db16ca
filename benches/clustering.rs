//! Peng and Wei's relaxation of k-means, on five overlapping clusters in ten dimensions: a doubly
//! nonnegative problem, with each Xᵢⱼ ≥ 0 given as a bound.
//!
//!     cargo bench --bench clustering -- [--points 2000] [--method auto] [--limit 120] [--log]

#[expect(dead_code, reason = "this benchmark needs little of what they share")]
mod common;

use std::process::ExitCode;
use std::time::Instant;

use common::families::normal;
use common::{Arguments, Outcome, Table, rounded};
use fastrand::Rng;
use lorads::report::Log;
use lorads::{Block, Problem, ProblemBuilder, Settings, Solver, Status};

const CLUSTERS: usize = 5;
const DIMENSIONS: usize = 10;
/// The deviation of the clusters' centres, where that of their points is 1.
const SPREAD: f64 = 1.3;

/// Minimise ½⟨D,X⟩ with X1 = 1, trace X = k, X ≥ 0 and X ⪰ 0, for the squared distances D.
fn k_means(n: usize) -> Outcome<Problem> {
    let mut rng = Rng::with_seed(1);
    let mut near = |centre: [f64; DIMENSIONS], by: f64| centre.map(|x| x + by * normal(&mut rng));
    let centres = [(); CLUSTERS].map(|()| near([0.0; DIMENSIONS], SPREAD));
    let points: Vec<_> = (0..n).map(|i| near(centres[i % CLUSTERS], 1.0)).collect();

    let (trace, pairs) = (n + 1, (0..n).flat_map(|i| (i + 1..n).map(move |j| (i, j))));
    let rhs = [vec![1.0; n], vec![CLUSTERS as f64]].concat();
    let mut builder = ProblemBuilder::new(&[Block::Semidefinite(n)], rhs)?;
    for i in 0..n {
        builder.add_entry(1 + i, 0, i, i, 1.0)?;
        builder.add_entry(trace, 0, i, i, 1.0)?;
    }
    for (i, j) in pairs.clone() {
        let distance: f64 = points[i].iter().zip(points[j]).map(|(a, b)| (a - b).powi(2)).sum();
        builder.add_entry(0, 0, i, j, distance / 2.0)?;
        builder.add_entry(1 + i, 0, i, j, 0.5)?;
        builder.add_entry(1 + j, 0, i, j, 0.5)?;
    }
    builder.add_bounds(pairs.map(|(i, j)| (0, i, j, 0.0, f64::INFINITY)))?;
    Ok(builder.build()?)
}

/// The most memory that this process has held, where the system tells.
fn peak_mebibytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

fn run() -> Outcome {
    let (mut arguments, mut settings) = (Arguments::new(), Settings::default());
    let usual = if common::is_tiny() { 60 } else { 2000 };
    let points = arguments.take_value("--points")?.map_or(Ok(usual), |text| text.parse())?;
    if points < CLUSTERS {
        return Err(format!("--points must be at least {CLUSTERS}").into());
    }
    settings.threads = 1;
    for (flag, name, usual) in [("--method", "method", "auto"), ("--limit", "timeSecLimit", "120")]
    {
        settings.set_text(name, arguments.take_value(flag)?.as_deref().unwrap_or(usual))?;
    }
    let is_logged = arguments.take_switch("--log");
    if !arguments.into_files()?.is_empty() {
        return Err("this benchmark reads no files".into());
    }

    let began = Instant::now();
    let mut log = Log::new(|line: &str| {
        if is_logged {
            eprintln!("{line}");
        }
    });
    let solution = Solver::new(k_means(points)?).solve(&settings, None, &mut log)?.clone();
    Table::new(&["Points", "Status", "Objective", "Iterations", "Seconds", "Peak MiB"]).row([
        points.to_string(),
        solution.status.name().into(),
        format!("{:.7}", solution.primal_objective),
        solution.iterations().to_string(),
        rounded(began.elapsed().as_secs_f64()),
        peak_mebibytes().map_or("-".into(), rounded),
    ]);
    if solution.status == Status::Optimal { Ok(()) } else { Err("there is no proof".into()) }
}

fn main() -> ExitCode {
    common::exit(run())
}
