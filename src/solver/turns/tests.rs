//! The turns of scripted methods on: minimise x subject to x = 1.

use std::cell::RefCell;

use super::*;
use crate::linalg::team::Team;
use crate::methods::{Algorithm, Schedule};
use crate::model::{Block, BlockValue, Observer, Point, ProblemBuilder, Settings, Solution};
use crate::solver::log::Log;

/// What a method does in one turn. Each foresees the given cost afterwards.
#[derive(Clone, Copy)]
enum Act {
    /// Works, and hands in an x that is off by this much.
    Yield {
        error: f64,
        cost: f64,
    },
    /// Finds that it is dearer than it thought, without any work.
    Reconsider(f64),
    Stall {
        error: f64,
    },
    Prove,
    RunOutOfMemory,
}

#[derive(Clone)]
struct Scripted<'a> {
    name: &'static str,
    cost: f64,
    script: Vec<Act>,
    budgets: &'a RefCell<Vec<(&'static str, f64)>>,
}

impl<'a> Algorithm<'a> for Scripted<'_> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn cost(&self) -> f64 {
        self.cost
    }

    fn is_robust(&self) -> bool {
        self.name == "robust"
    }

    fn advance(
        &mut self,
        budget: f64,
        _: Option<&Point>,
        session: &mut dyn Session<'a>,
    ) -> Step<Turn> {
        self.budgets.borrow_mut().push((self.name, budget));
        let (error, cost, turn) = match self.script.remove(0) {
            Act::Yield { error, cost } => (Some(error), cost, Turn::Yielded),
            Act::Reconsider(cost) => (None, cost, Turn::Yielded),
            Act::Stall { error } => (Some(error), self.cost, Turn::Stalled),
            Act::Prove => (Some(0.0), self.cost, Turn::Stalled),
            Act::RunOutOfMemory => memory::fail(1 << 40),
        };
        self.cost = cost;
        if let Some(error) = error {
            session.tick(1)?;
            session
                .submit(Point { x: vec![BlockValue::Diagonal(vec![1.0 + error])], y: vec![1.0] })?;
        }
        Ok(turn)
    }
}

struct Notes(Vec<String>);

impl Observer for Notes {
    fn note(&mut self, text: &str) {
        self.0.push(text.into());
    }
}

struct Outcome {
    result: Result<Solution, Error>,
    budgets: Vec<(&'static str, f64)>,
    notes: Vec<String>,
}

fn run(scripts: &[(&'static str, f64, &[Act])]) -> Outcome {
    let mut builder = ProblemBuilder::new(&[Block::Diagonal(1)], vec![1.0]).unwrap();
    (0..2).for_each(|matrix| builder.add_entry(matrix, 0, 0, 0, 1.0).unwrap());
    let (problem, team, budgets) = (builder.build().unwrap(), Team::new(1), RefCell::default());
    let (schedule, mut notes) = (Schedule::new(&Settings::default()), Notes(Vec::new()));
    let form = Form::unreduced(&problem, None);
    let candidates = |_| {
        let method = |&(name, cost, script): &(_, _, &[Act])| {
            Ok(Box::new(Scripted { name, cost, script: script.to_vec(), budgets: &budgets })
                as Candidate)
        };
        scripts.iter().map(method).collect()
    };
    let mut solve = Solve::new(&problem, &form, &schedule, &team, Log::new(&mut notes, 60.0));
    let ending = Turns::new(&candidates).run(&mut solve);
    Outcome { result: solve.finish(ending), budgets: budgets.take(), notes: notes.0 }
}

#[test]
fn the_cheapest_works_until_it_foresees_twice_the_next() {
    let first = [Act::Yield { error: 0.1, cost: 7.0 }, Act::Prove];
    let second = [Act::Yield { error: 0.1, cost: 15.0 }];
    let outcome = run(&[("second", 3.0, &second), ("first", 1.0, &first), ("third", 50.0, &[])]);
    assert_eq!(outcome.budgets, [("first", 6.0), ("second", 14.0), ("first", 30.0)]);
    assert_eq!(outcome.result.unwrap().status, Status::Optimal);
}

#[test]
fn the_log_names_a_method_only_when_work_follows() {
    let worker = [Act::Yield { error: 0.1, cost: 5.0 }, Act::Prove];
    let outcome = run(&[("worker", 1.0, &worker), ("idler", 2.0, &[Act::Reconsider(99.0)])]);
    assert_eq!(outcome.budgets.len(), 3);
    assert_eq!(outcome.notes, ["worker"]);
}

#[test]
fn a_method_that_runs_out_of_memory_drops_out() {
    let greedy = [Act::Yield { error: 0.01, cost: 1.0 }, Act::RunOutOfMemory];
    let proved = run(&[("greedy", 1.0, &greedy), ("modest", 9.0, &[Act::Prove])]);
    assert_eq!(proved.result.unwrap().status, Status::Optimal);
    // Alone, it leaves its best point, or else the error.
    let alone = run(&[("greedy", 1.0, &greedy)]).result.unwrap();
    assert_eq!((alone.status, alone.primal_objective), (Status::Stalled, 1.01));
    let nothing = run(&[("greedy", 1.0, &greedy[1..])]).result;
    assert!(matches!(nothing, Err(Error::OutOfMemory { .. })));
}

#[test]
fn after_the_robust_method_stalls_the_others_must_gain() {
    let robust = ("robust", 1.0, &[Act::Stall { error: 1e-3 }][..]);
    let worse = run(&[robust, ("other", 3.0, &[Act::Yield { error: 0.1, cost: 5.0 }])]);
    assert_eq!(worse.budgets[1..], [("other", 4.0)]);
    assert_eq!(worse.result.unwrap().primal_objective, 1.001);
    let better =
        run(&[robust, ("other", 3.0, &[Act::Yield { error: 1e-4, cost: 5.0 }, Act::Prove])]);
    assert_eq!(better.result.unwrap().status, Status::Optimal);
}

#[test]
fn the_stall_of_another_method_limits_nobody() {
    let outcome =
        run(&[("other", 1.0, &[Act::Stall { error: 1e-3 }]), ("robust", 99.0, &[Act::Prove])]);
    assert_eq!(outcome.result.unwrap().status, Status::Optimal);
}
