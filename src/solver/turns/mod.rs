//! The methods take turns: the one that foresees the lowest cost works, until another does.

use super::session::Solve;
use crate::linalg::memory;
use crate::methods::{Candidate, Refusal, Session, Turn};
use crate::model::{Clock, Error, Phase, Status, Step, Stop};
use crate::presolve::Form;

/// A method keeps its turn until it foresees this many times the next one's cost: forecasts are
/// good to a factor of two, and turns should be few.
const HYSTERESIS: f64 = 2.0;
/// When little is left to gain, a method may foresee only this many times the cost of the last one
/// that gained anything, and a nominal second.
const LAST_TRIES: f64 = 3.0;
/// A method that stalls with errors below this has met the limits of double precision.
const NEAR_ROUNDING: f64 = 1e-6;
/// A turn has gained if the errors of the best point have fallen to this share.
const GAIN: f64 = 0.5;
/// A proof that is easier to check is worth this many nominal seconds, after a solve as short.
const PLAIN_PROOF: f64 = 1.0;

/// Makes a further form, if there is one.
pub type Reserve<'a> = Box<dyn FnOnce(&mut dyn Clock) -> Option<&'a Form<'a>> + 'a>;
/// The methods for a form, or why each cannot take it.
pub type Candidates<'a> = &'a dyn Fn(&'a Form<'a>) -> Vec<Result<Candidate<'a>, Refusal>>;

pub struct Turns<'a> {
    candidates: Candidates<'a>,
    methods: Vec<(Candidate<'a>, &'a Form<'a>)>,
    /// A form that is made once the methods foresee more than the least that a solve on it costs.
    pub alternative: Option<(f64, Reserve<'a>)>,
    /// The form for when no method is left.
    pub fallback: Option<Reserve<'a>>,
    /// A method that foresees more than this drops out.
    ceiling: f64,
    /// Why the last method to leave had no point to give.
    failure: Option<Error>,
}

impl<'a> Turns<'a> {
    pub fn new(candidates: Candidates<'a>) -> Self {
        let (methods, alternative, fallback, failure) = Default::default();
        Self { candidates, methods, alternative, fallback, ceiling: f64::INFINITY, failure }
    }

    /// Returns how the solve ends unless the session has a proof.
    pub fn run(mut self, solve: &mut Solve<'a, '_>) -> Step<Status> {
        self.enter(Some(solve.form()), solve);
        while let Some(budget) = self.choose(solve)? {
            let (before, (method, form)) = (solve.worst_error(), &mut self.methods[0]);
            let turn = solve.give_turn(method, form, budget)?;
            let (spent, last_tries) = (method.cost(), 1.0 + LAST_TRIES * method.cost());
            if solve.worst_error() < GAIN * before {
                self.ceiling = self.ceiling.max(last_tries);
            }
            match turn {
                Turn::Yielded => {}
                Turn::Ended(status) => return Ok(status),
                Turn::Proved if spent > PLAIN_PROOF || !solve.wants_plainer_proof() => break,
                Turn::Proved => {
                    self.methods.clear();
                    (self.alternative, self.ceiling) = (None, PLAIN_PROOF);
                }
                Turn::Stalled => {
                    let (method, _) = self.methods.remove(0);
                    solve.note(&format!("the {} stalled", method.name()));
                    if method.is_robust() || solve.is_within(NEAR_ROUNDING) {
                        self.ceiling = self.ceiling.min(last_tries);
                    }
                    self.failure = None;
                }
                Turn::OutOfMemory(error) => {
                    let (method, _) = self.methods.remove(0);
                    solve.note(&format!("the {} drops out: {error}", method.name()));
                    self.failure = Some(error);
                }
            }
        }
        match self.failure.filter(|_| !solve.has_point()) {
            Some(error) => Err(error.into()),
            None => Ok(Status::Stalled),
        }
    }

    /// Puts the method whose turn it is first, and returns the cost at which it must yield.
    fn choose(&mut self, solve: &mut Solve<'a, '_>) -> Step<Option<f64>> {
        loop {
            solve.enter(Phase::Setup);
            solve.poll()?;
            self.methods.retain(|(method, _)| method.cost() <= self.ceiling);
            self.methods.sort_by(|a, b| a.0.cost().total_cmp(&b.0.cost()));
            let cost = |k: usize| self.methods.get(k).map_or(f64::INFINITY, |(m, _)| m.cost());
            let (lowest, next) = (cost(0), cost(1));
            let is_empty = self.methods.is_empty();
            let due = self.alternative.take_if(|(least, _)| *least < lowest).map(|(_, make)| make);
            match due.or_else(|| self.fallback.take_if(|_| is_empty)) {
                Some(make) => {
                    self.enter(memory::guard(|| Ok::<_, Stop>(make(solve))).ok().flatten(), solve)
                }
                None if is_empty => return Ok(None),
                None => {
                    let rival =
                        self.alternative.as_ref().map_or(next, |(least, _)| next.min(*least));
                    return Ok(Some(self.ceiling.min(HYSTERESIS * rival)));
                }
            }
        }
    }

    /// Lets the methods that can take this form compete.
    fn enter(&mut self, form: Option<&'a Form<'a>>, solve: &mut Solve<'a, '_>) {
        let Some(form) = form else { return };
        let candidates = (self.candidates)(form);
        let is_first = form.variant.is_none();
        let has_rivals = candidates.iter().any(Result::is_ok);
        for candidate in candidates {
            match candidate {
                Ok(method) => self.methods.push((method, form)),
                Err(refusal) if is_first && has_rivals => solve.note(&refusal.note()),
                Err(refusal) if is_first => self.failure = Some(refusal.into()),
                Err(_) => {}
            }
        }
    }
}

#[cfg(test)]
mod tests;
