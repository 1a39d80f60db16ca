//! What a solver holds between calls, and which calls each stage of its life allows.

use std::ffi::{CString, c_void};
use std::mem;

use super::boundary::{Failure, Outcome, c_string};
use super::types::LoradsCode::LoradsErrorState;
use super::types::{LoradsLogCallback, LoradsPollCallback, LoradsProgressCallback};
use crate::io::{CbfVariables, Duplicates, OutputFile};
use crate::{
    ConicLayout, Error, Point, Problem, ProblemBuilder, Processes, Settings, Solution, Solver,
};

/// A caller's function with the pointer that it is to be given.
#[derive(Clone, Copy, Default)]
pub struct Callback<F> {
    pub function: F,
    pub user: *mut c_void,
}

// SAFETY: `user` is only handed back to the caller's function, on the thread that called us.
unsafe impl<F> Send for Callback<F> {}
// SAFETY: as above.
unsafe impl<F> Sync for Callback<F> {}

impl Callback<LoradsLogCallback> {
    pub fn write(&self, text: &str) {
        let Some(function) = self.function else { return };
        for line in text.lines() {
            // SAFETY: the caller's contract; the string outlives the call.
            unsafe { function(c_string(line).as_ptr(), self.user) };
        }
    }

    pub fn warn(&self, text: &str) {
        self.write(&format!("warning: {text}"));
    }
}

#[derive(Default)]
pub enum Model {
    #[default]
    Empty,
    /// Entries are being added.
    Draft(Box<ProblemBuilder>),
    Ready(Box<Solver>),
    /// The first process has taken the whole problem, and this is another.
    Idle,
}

#[derive(Default)]
pub struct State {
    pub model: Model,
    /// Set if the problem came from `lorads_load_conic`.
    pub conic: Option<ConicLayout>,
    /// Set if it came from a CBF file.
    pub cbf_variables: Option<CbfVariables>,
    pub settings: Settings,
    pub processes: Processes,
    pub duplicates: Duplicates,
    pub log: Callback<LoradsLogCallback>,
    pub progress: Callback<LoradsProgressCallback>,
    pub poll: Callback<LoradsPollCallback>,
    pub checkpoint_file: Option<OutputFile>,
    /// Where the next solve starts.
    pub start: Option<Point>,
    /// The last solution. It outlives a change to the problem only as a warm start.
    pub last: Option<Solution>,
    /// Whether the problem has changed since `last` was found.
    pub changed: bool,
    /// The name, help and range of each parameter, once they have been asked for.
    pub param_texts: Vec<[CString; 3]>,
}

pub fn out_of_order(message: &str) -> Failure {
    Failure::new(LoradsErrorState, message)
}

fn no_problem() -> Failure {
    out_of_order("there is no problem yet: call lorads_load_sdpa or lorads_new_problem first")
}

impl State {
    pub fn replace_problem(&mut self, model: Model) {
        (self.model, self.start, self.last) = (model, None, None);
        (self.conic, self.cbf_variables) = (None, None);
    }

    /// The problem's sizes and b. Its entries are in order only after [`solver`](Self::solver).
    pub fn problem(&self) -> Outcome<&Problem> {
        match &self.model {
            Model::Empty => Err(no_problem()),
            Model::Idle => Err(out_of_order("the first process holds this problem alone")),
            Model::Draft(builder) => Ok(&builder.draft),
            Model::Ready(solver) => Ok(solver.problem()),
        }
    }

    pub fn is_idle(&self) -> bool {
        matches!(self.model, Model::Idle)
    }

    /// Adds to the problem. A `change` that fails must leave it as it was.
    pub fn edit(&mut self, change: impl FnOnce(&mut ProblemBuilder) -> Outcome) -> Outcome {
        self.problem()?.check_whole()?;
        change(self.model.draft()?)?;
        self.changed = true;
        Ok(())
    }

    /// Finishes a draft, if that is what the problem is. One whose entries overflow is lost.
    pub fn finish(&mut self) -> Outcome {
        self.model = match mem::take(&mut self.model) {
            Model::Draft(builder) => match builder.build() {
                Ok(problem) => Model::Ready(Box::new(Solver::new(problem))),
                Err(error) => {
                    self.replace_problem(Model::Empty);
                    return Err(Error::Data(format!("{error}; the problem is discarded")).into());
                }
            },
            other => other,
        };
        Ok(())
    }

    pub fn solver(&mut self) -> Outcome<&mut Solver> {
        self.finish()?;
        self.model.ready()
    }

    /// Where the next solve starts: 0, but for the parts that have been set.
    pub fn start_point(&mut self) -> Outcome<&mut Point> {
        let point = match self.start.take() {
            Some(point) => point,
            None => Point::zero(self.problem()?),
        };
        Ok(self.start.insert(point))
    }

    /// The solution of the problem as it now is.
    pub fn solution(&self) -> Outcome<&Solution> {
        match &self.last {
            None => Err(out_of_order("there is no solution yet: call lorads_solve first")),
            Some(_) if self.changed => {
                Err(out_of_order("the problem has changed since the last solve: solve it again"))
            }
            Some(solution) => Ok(solution),
        }
    }
}

impl Model {
    /// Reopens the problem, if it is finished.
    pub fn draft(&mut self) -> Outcome<&mut ProblemBuilder> {
        *self = match mem::take(self) {
            Self::Ready(solver) => Self::Draft(Box::new(solver.into_problem().into())),
            other => other,
        };
        if let Self::Draft(builder) = self { Ok(builder) } else { Err(no_problem()) }
    }

    pub fn ready(&mut self) -> Outcome<&mut Solver> {
        if let Self::Ready(solver) = self { Ok(solver) } else { Err(no_problem()) }
    }
}
