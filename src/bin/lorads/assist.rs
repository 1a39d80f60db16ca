//! A run as the processes after the first see it. They make the calls of [`run`](crate::run) that
//! need all processes, and print nothing: the first process learns of every error, and reports it.

use std::io;

use lorads::io::{Loaded, read_shared_solution_file, write_shared_solution};
use lorads::{Observer, Point, Processes, Share, Solver, Status};

use crate::arguments::{self, Options, Request};
use crate::{run, system};

pub fn assist(processes: &Processes) {
    if let Ok(Request::Solve(options)) = arguments::parse(std::env::args_os().skip(1)) {
        let _ = solve(&options, processes);
    }
}

fn solve(options: &Options, processes: &Processes) -> lorads::Result<()> {
    // The first process is checking the outputs.
    processes.together(|| Ok(()))?;
    if run::obstacle_to_sharing(options).is_some() {
        return Ok(());
    }
    let read = run::reader(options).read_share(&options.problem, &options.settings, processes)?;
    let Some(Loaded { problem, .. }) = read else { return Ok(()) };
    let share = problem.share().cloned().expect("only the first process gets a whole problem");
    let mut start = None;
    if let Some(path) = &options.warm_start {
        let (_, point) = read_shared_solution_file(path, &share)?;
        processes.together(|| point.check(&problem))?;
        start = Some(point);
    }
    system::defer_signals();
    let mut assistant = Assistant(&share);
    let solution = Solver::new(problem).solve(&options.settings, start.as_ref(), &mut assistant)?;
    options.solution.as_ref().map_or(Ok(()), |_| assistant.write(solution.status, &solution.point))
}

struct Assistant<'a>(&'a Share);

impl Assistant<'_> {
    fn write(&self, status: Status, point: &Point) -> lorads::Result<()> {
        self.0.processes().together(|| write_shared_solution(io::sink(), self.0, status, point))
    }
}

impl Observer for Assistant<'_> {
    fn interrupted(&mut self) -> bool {
        system::deferred_signal().is_some()
    }

    fn checkpoint(&mut self, point: &Point) {
        let _ = self.write(Status::Interrupted, point);
    }
}
