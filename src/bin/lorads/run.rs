//! One run, from the problem file to the last output.

use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use lorads::io::{
    Loaded, ProblemReader, read_shared_solution_file, read_solution, read_solution_file,
    write_solution_in_full,
};
use lorads::{Error, Point, Processes, Share, Solver, Status, report};

use crate::arguments::{Options, is_standard};
use crate::console::{self, Console, LogStream};
use crate::outputs::Outputs;
use crate::sdpa_point::{SdpaPoint, buffered};
use crate::watcher::Watcher;
use crate::{Failure, csdp, json, plot, stand_in, system, transcript};

/// Any further `processes` make the same calls that need all of them, in `assist`.
pub fn run(options: &Options, processes: &Processes) -> Result<(), Failure> {
    let outputs = Outputs::check(options);
    let refused = |_| Error::Data("the first process cannot write its outputs".into());
    let told = processes.together(|| outputs.as_ref().map(|_| ()).map_err(refused));
    let outputs = outputs?;
    told?;
    let console = Console::new(match (options.quiet, outputs.use_standard_output()) {
        (true, _) => LogStream::None,
        (false, true) => LogStream::Error,
        (false, false) => LogStream::Output,
    });
    let settings = &options.settings;
    transcript::opening(&console, options);
    let call = options.stand_in.as_ref();
    if let Some(path) = call.and_then(|call| call.ignored_start.as_ref()) {
        console.warn(&format!("the start {} is ignored", path.display()));
    }
    // Before the problem, which may take long to read, so that a wrong name shows at once.
    let early_start = options.warm_start.as_deref().filter(|_| processes.count() == 1);
    let mut start = early_start.map(|path| read_start(path, None)).transpose()?;
    let began = Instant::now();
    let Loaded { problem, mut warnings, cbf_variables, .. } =
        read_problem(options, &console, processes)?;
    let (read_seconds, share) = (began.elapsed().as_secs_f64(), problem.share().cloned());
    if let Some(path) = &options.warm_start {
        let point = start.map_or_else(|| read_start(path, share.as_deref()), Ok)?;
        let misfit = |error| Failure::Run(format!("--warmStart {}: {error}", path.display()));
        let sharers = share.as_ref().map_or_else(Processes::default, |s| s.processes().clone());
        sharers.together(|| point.check(&problem)).map_err(misfit)?;
        start = Some(point);
    }
    if outputs.variables.is_some() && cbf_variables.is_none() {
        return Err(Failure::Usage("--xFile needs a CBF file; for SDPA use --solFile".into()));
    }
    if (outputs.csdp.is_some() || call.is_some()) && cbf_variables.is_some() {
        let message = "the results of CSDP and SDPA need an SDPA file; for CBF use --xFile";
        return Err(Failure::Usage(message.into()));
    }
    if (outputs.csdp.is_some() || call.is_some()) && problem.is_complex() {
        let message = "the results of CSDP and SDPA cannot hold a Hermitian block; use --solFile";
        return Err(Failure::Usage(message.into()));
    }
    let format = if cbf_variables.is_some() { "CBF" } else { "SDPA" };
    transcript::problem(&console, &problem, format, read_seconds);

    system::defer_signals();
    // The process ends right after, which frees memory faster than dropping would.
    let mut solver = ManuallyDrop::new(Solver::new(problem));
    let mut watcher = Watcher::new(&console, &outputs, share.as_deref(), settings.tolerance);
    if let Some(call) = call {
        watcher.max_rounds = call.parameters.max_iterations;
    }
    let solved = solver.solve(settings, start.as_ref(), &mut watcher);
    let (rounds, ran_out) = (watcher.rounds, watcher.rounds >= watcher.max_rounds);
    let history = watcher.finish();
    let mut solution = ManuallyDrop::new(solved?);
    if ran_out && solution.status == Status::Interrupted {
        solution.status = Status::IterationLimit;
    }
    transcript::closing(&console, solver.problem(), &solution, settings);
    console.erase();
    // What the advice says of a ray is for those who call lorads by its own name.
    let advises = !(console.is_broken() || call.is_some() && solution.status.is_proof());
    if let Some(advice) = report::advice(&solution, settings).filter(|_| advises) {
        console::complain(&advice);
    }

    warnings.extend(report::warning(&solution).inspect(|warning| console.warn(warning)));

    // Each output is tried, whatever became of the others. The solution comes first: it is the one
    // that cannot be had again, and a script that waits for the summary then finds it.
    let run = json::Run { options, problem: solver.problem(), read_seconds, warnings: &warnings };
    let title = options.problem.file_name().unwrap_or_default().to_string_lossy();
    let written = [
        outputs.solution.as_ref().map(|file| match &share {
            Some(share) => file.write_shared(share, solution.status, &solution.point),
            None => file.write(|out| write_solution_in_full(out, &solution)),
        }),
        outputs.variables.as_ref().zip(cbf_variables).map(|(file, variables)| {
            file.write(|out| variables.write_in_full(out, solver.problem(), &solution))
        }),
        outputs.csdp.as_ref().map(|file| {
            let point = SdpaPoint::new(solver.problem(), &solution);
            file.write(|stream| buffered(stream, |out| csdp::print(out, &point)))
        }),
        outputs.json.as_ref().map(|file| file.write_text(&json::summary(&run, &solution))),
        (outputs.plot.as_ref())
            .map(|file| file.write_text(&plot::draw(&title, &history, &solution, settings)?)),
        call.zip(outputs.sdpa_result.as_ref()).map(|(call, file)| {
            stand_in::conclude(call, file, &console, (&mut solver, settings), (&solution, rounds))
        }),
    ];
    let failures: Vec<String> = written.into_iter().flatten().filter_map(Result::err).collect();
    if failures.is_empty() { console.check() } else { Err(Failure::Run(failures.join("; "))) }
}

/// What in the command line keeps a run to the first process, if anything does.
pub fn obstacle_to_sharing(options: &Options) -> Option<&'static str> {
    let start = options.warm_start.as_deref();
    if is_standard(&options.problem) || start.is_some_and(is_standard) {
        return Some("only it can read standard input");
    }
    let needs_whole = options.csdp.is_some() || options.variables.is_some();
    needs_whole.then_some("--csdpFile and --xFile need the whole problem")
}

pub fn reader<'a>(options: &Options) -> ProblemReader<'a> {
    ProblemReader::new()
        .duplicates(options.duplicates)
        .in_sdpa_terms(options.stand_in.is_some())
        .all_digits(options.settings.is_high_precision())
        .threads(options.settings.threads as usize)
}

fn read_start(path: &Path, share: Option<&Share>) -> Result<Point, Failure> {
    let read = match (is_standard(path), share) {
        (_, Some(share)) => read_shared_solution_file(path, share),
        (true, None) => read_solution(io::stdin().lock()).map_err(on_standard_input),
        (false, None) => read_solution_file(path),
    };
    read.map(|(_, point)| point).map_err(|error| Failure::Run(format!("--warmStart {error}")))
}

fn read_problem(
    options: &Options,
    console: &Console,
    processes: &Processes,
) -> Result<Loaded, Failure> {
    let (path, began) = (&options.problem, Instant::now());
    let standard = is_standard(path);
    let size = path.metadata().ok().map(|file| file.len()).filter(|&size| size > 0 && !standard);
    let show = |bytes: u64| {
        console.draw(|| {
            let share = size.map_or(String::new(), |size| format!(" ({}%)", 100 * bytes / size));
            format!(
                "reading | {} MB{share} | {:.1} s",
                bytes / 1_000_000,
                began.elapsed().as_secs_f64()
            )
        });
        ControlFlow::Continue(())
    };
    let (reader, obstacle) = (reader(options).on_progress(show), obstacle_to_sharing(options));
    let mut loaded = if standard {
        if io::stdin().is_terminal() {
            let keys = system::END_OF_INPUT;
            console.warn(&format!("reading the problem from the terminal; end it with {keys}"));
        }
        reader.read(io::stdin().lock()).map_err(on_standard_input)?
    } else if obstacle.is_some() {
        reader.read_file(path)?
    } else {
        let read = reader.read_share(path, &options.settings, processes)?;
        read.expect("the first process gets a share or the whole")
    };
    let alone = |reason| format!("the first process solves this problem alone, as {reason}");
    loaded.warnings.extend(obstacle.filter(|_| processes.count() > 1).map(alone));
    loaded.warnings.iter().for_each(|warning| console.warn(warning));
    Ok(loaded)
}

fn on_standard_input(error: Error) -> Error {
    let name = "standard input".into();
    match error {
        Error::Io { source, .. } => Error::Io { path: name, source },
        Error::Format { line, message, .. } => Error::Format { path: Some(name), line, message },
        other => other,
    }
}
