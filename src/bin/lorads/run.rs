//! One run, from the problem file to the last output.

use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use lorads::io::{
    Loaded, ProblemReader, read_solution, read_solution_file, write_solution_in_full,
};
use lorads::{Error, Point, Solver, Status, report};

use crate::arguments::{Options, is_standard};
use crate::console::{self, Console, LogStream};
use crate::outputs::Outputs;
use crate::sdpa_point::{SdpaPoint, buffered};
use crate::watcher::Watcher;
use crate::{Failure, csdp, json, plot, stand_in, system, transcript};

pub fn run(options: &Options) -> Result<(), Failure> {
    let outputs = Outputs::check(options)?;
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
    let start = options.warm_start.as_deref().map(read_start).transpose()?;
    let began = Instant::now();
    let Loaded { problem, mut warnings, cbf_variables, .. } = read_problem(options, &console)?;
    let read_seconds = began.elapsed().as_secs_f64();
    if let Some((point, path)) = start.as_ref().zip(options.warm_start.as_ref()) {
        let misfit = |error| Failure::Run(format!("--warmStart {}: {error}", path.display()));
        point.check(&problem).map_err(misfit)?;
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
    let mut watcher = Watcher::new(&console, &outputs, settings.tolerance);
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
        (outputs.solution.as_ref())
            .map(|file| file.write(|out| write_solution_in_full(out, &solution))),
        outputs.variables.as_ref().zip(cbf_variables).map(|(file, variables)| {
            file.write(|out| variables.write(out, solver.problem(), &solution.point))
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

fn read_start(path: &Path) -> Result<Point, Failure> {
    let read = match is_standard(path) {
        true => read_solution(io::stdin().lock()).map_err(on_standard_input),
        false => read_solution_file(path),
    };
    read.map(|(_, point)| point).map_err(|error| Failure::Run(format!("--warmStart {error}")))
}

fn read_problem(options: &Options, console: &Console) -> Result<Loaded, Failure> {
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
    let reader = ProblemReader::new()
        .duplicates(options.duplicates)
        .in_sdpa_terms(options.stand_in.is_some())
        .all_digits(options.settings.is_high_precision())
        .threads(options.settings.threads as usize)
        .on_progress(show);
    let loaded = if standard {
        if io::stdin().is_terminal() {
            let keys = system::END_OF_INPUT;
            console.warn(&format!("reading the problem from the terminal; end it with {keys}"));
        }
        reader.read(io::stdin().lock()).map_err(on_standard_input)?
    } else {
        reader.read_file(path)?
    };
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
