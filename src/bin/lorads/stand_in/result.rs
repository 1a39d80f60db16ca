//! SDPA's result file. Callers parse it by its names and its braces, so those are SDPA's to the
//! character.

use std::io::{self, Write};

use lorads::{Block, Observer, Settings, Solution, Solver, Status};

use super::StandIn;
use super::format::{Format, NO_PRINT};
use crate::console::Console;
use crate::outputs::Output;
use crate::sdpa_point::{Ray, SdpaPoint, buffered};
use crate::system;

/// Logs SDPA's summary and writes its result file. After a ray, the problem in `solver` is changed.
pub fn conclude(
    call: &StandIn,
    file: &Output,
    console: &Console,
    (solver, settings): (&mut Solver, &Settings),
    (solution, rounds): (&Solution, u64),
) -> Result<(), String> {
    let ray = SdpaPoint::new(solver.problem(), solution).ray;
    let unbounded = ray.is_some_and(|ray| has_start(solver, settings, solution.seconds, ray));
    let point = SdpaPoint::new(solver.problem(), solution);
    let figures = match ray {
        Some(ray) => Figures::of_ray(ray, unbounded),
        None => Figures::of_point(&point, solution, call).map_err(|error| error.to_string())?,
    };
    let [of_x, of_slack, of_y, of_figures] = call.parameters.formats;
    let mut summary = figures.summary(of_figures, rounds, solution.seconds);
    if call.dimacs {
        summary += &figures.dimacs(of_figures);
    }
    console.log(&summary);
    file.write(|stream| {
        buffered(stream, |out| {
            writeln!(out, "lorads {}, standing in for SDPA\n{summary}", lorads::VERSION)?;
            section(out, "xVec", of_x, |out, format| {
                print_list(out, format, point.problem.rhs().len(), |index| point.x(index))?;
                writeln!(out, "}}")
            })?;
            print_blocks(out, "xMat", of_slack, &point, |block| {
                let slack = point.slack(block)?;
                Ok(move |i: usize, j: usize| {
                    let found = slack.binary_search_by_key(&(i.min(j), i.max(j)), |e| (e.0, e.1));
                    found.map_or(0.0, |at| slack[at].2)
                })
            })?;
            let point = &point;
            print_blocks(out, "yMat", of_y, point, |block| Ok(move |i, j| point.y(block, i, j)))
        })
    })
}

/// Whether the ray's side has a feasible point, without which it is not unbounded. That is a second
/// solve, with no objective on that side.
fn has_start(solver: &mut Solver, settings: &Settings, seconds_used: f64, ray: Ray) -> bool {
    struct UntilSignal;
    impl Observer for UntilSignal {
        fn interrupted(&mut self) -> bool {
            system::deferred_signal().is_some()
        }
    }
    let mut settings = settings.clone();
    settings.time_limit = (settings.time_limit - seconds_used).max(0.0);
    let changed = match ray {
        Ray::X => solver.set_rhs(&vec![0.0; solver.problem().rhs().len()]),
        Ray::Y => solver.set_cost(&[]),
    };
    let search = changed.and_then(|()| solver.solve(&settings, None, &mut UntilSignal));
    search.is_ok_and(|search| search.status == Status::Optimal)
}

/// What SDPA says of a solve. Its primal is x. A figure that has no value is NaN.
struct Figures {
    phase: &'static str,
    primal: f64,
    dual: f64,
    /// ⟨slack,Y⟩, and that for each row.
    complementarity: f64,
    mu: f64,
    /// The slack is computed from x, so it errs only by its negative eigenvalues.
    primal_error: f64,
    dual_error: f64,
    /// The DIMACS errors of Y's equations and of the slack's cone.
    relative_errors: [f64; 2],
}

impl Figures {
    fn of_ray(ray: Ray, unbounded: bool) -> Self {
        let unknown = f64::NAN;
        let (phase, value) = match ray {
            // SDPA's name for "at least one side is infeasible".
            _ if !unbounded => ("pdINF", unknown),
            Ray::X => ("pUNBD", f64::NEG_INFINITY),
            Ray::Y => ("dUNBD", f64::INFINITY),
        };
        Self {
            phase,
            primal: value,
            dual: value,
            complementarity: unknown,
            mu: unknown,
            primal_error: unknown,
            dual_error: unknown,
            relative_errors: [unknown; 2],
        }
    }

    fn of_point(point: &SdpaPoint, solution: &Solution, call: &StandIn) -> io::Result<Self> {
        let (mut complementarity, mut rows) = (0.0, 0);
        for (block, shape) in point.problem.blocks().enumerate() {
            rows += shape.size();
            for (i, j, value) in point.slack(block)? {
                complementarity += if i == j { 1.0 } else { 2.0 } * value * point.y(block, i, j);
            }
        }
        let primal_error = solution.dual_violation.unwrap_or(f64::NAN);
        let dual_error = point.largest_residual()?;
        let meets = |error: f64| error <= call.parameters.feasibility_tolerance;
        let phase = match (meets(primal_error), meets(dual_error)) {
            _ if solution.status == Status::Optimal => "pdOPT",
            (true, true) => "pdFEAS",
            (true, false) => "pFEAS",
            (false, true) => "dFEAS",
            (false, false) => "noINFO",
        };
        Ok(Self {
            phase,
            primal: solution.primal_objective,
            dual: solution.dual_objective,
            complementarity,
            mu: complementarity / rows as f64,
            primal_error,
            dual_error,
            relative_errors: [
                solution.errors.dual.unwrap_or(f64::NAN),
                primal_error / (1.0 + point.problem.cost_norms().max),
            ],
        })
    }

    fn summary(&self, format: Option<Format>, rounds: u64, seconds: f64) -> String {
        let (gap, mean) = (self.primal - self.dual, (self.primal.abs() + self.dual.abs()) / 2.0);
        let lines = [
            ("          mu", self.mu),
            ("relative gap", gap.abs() / mean.max(1.0)),
            ("        gap ", gap),
            ("     digits ", -(gap.abs() / mean).log10()),
            ("objValPrimal", self.primal),
            ("objValDual  ", self.dual),
            ("p.feas.error", self.primal_error),
            ("d.feas.error", self.dual_error),
        ];
        format!(
            "\nphase.value  = {:<10}\n   Iteration = {rounds}\n{}total time   = {seconds:.6}\n",
            self.phase,
            named_lines(&lines, format)
        )
    }

    /// The errors of the seventh DIMACS challenge (H. D. Mittelmann, Math. Program. 95, 2003).
    fn dimacs(&self, format: Option<Format>) -> String {
        let size = 1.0 + self.primal.abs() + self.dual.abs();
        let lines = [
            ("err1", self.relative_errors[0]),
            ("err2", 0.0),
            ("err3", 0.0),
            ("err4", self.relative_errors[1]),
            ("err5", (self.primal - self.dual) / size),
            ("err6", self.complementarity / size),
        ];
        format!("\n* DIMACS_ERRORS * \n{}", named_lines(&lines, format))
    }
}

fn named_lines(lines: &[(&str, f64)], format: Option<Format>) -> String {
    let show = |value| format.map_or(NO_PRINT.into(), |format| format.show(value));
    lines.iter().map(|&(name, value)| format!("{name} = {}\n", show(value))).collect()
}

fn section(
    out: &mut dyn Write,
    name: &str,
    format: Option<Format>,
    print: impl FnOnce(&mut dyn Write, Format) -> io::Result<()>,
) -> io::Result<()> {
    writeln!(out, "{name} = ")?;
    match format {
        Some(format) => print(out, format),
        None => writeln!(out, "{NO_PRINT}"),
    }
}

/// `entries` gives a block's entry at each row and column.
fn print_blocks<Entries: Fn(usize, usize) -> f64>(
    out: &mut dyn Write,
    name: &str,
    format: Option<Format>,
    point: &SdpaPoint,
    entries: impl Fn(usize) -> io::Result<Entries>,
) -> io::Result<()> {
    section(out, name, format, |out, format| {
        writeln!(out, "{{")?;
        for (block, shape) in point.problem.blocks().enumerate() {
            let (entry, side) = (entries(block)?, shape.size());
            if !matches!(shape, Block::Semidefinite(2..)) {
                print_list(out, format, side, |i| entry(i, i))?;
                writeln!(out, "}}")?;
                continue;
            }
            for i in 0..side {
                write!(out, "{}", if i == 0 { "{ " } else { "  " })?;
                print_list(out, format, side, |j| entry(i, j))?;
                writeln!(out, "{}", if i + 1 < side { " }," } else { " }   }" })?;
            }
        }
        writeln!(out, "}}")
    })
}

/// An opening brace, and `count` values between commas.
fn print_list(
    out: &mut dyn Write,
    format: Format,
    count: usize,
    value: impl Fn(usize) -> f64,
) -> io::Result<()> {
    write!(out, "{{")?;
    (0..count)
        .try_for_each(|k| write!(out, "{}{}", if k == 0 { "" } else { "," }, format.show(value(k))))
}
