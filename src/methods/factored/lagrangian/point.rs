//! Between the state and the form's points: the start, the running errors, and the point to judge.

use super::Lagrangian;
use crate::certificate::spare_gap;
use crate::form::{LINE, Layout, Square};
use crate::linalg::aligned::Aligned;
use crate::linalg::dense::axes::kept_columns;
use crate::linalg::random::Random;
use crate::linalg::{memory, vector};
use crate::methods::Session;
use crate::methods::factored::steps::Reading;
use crate::model::{Estimate, Point, Result};

/// The 1 in the errors' denominators counts for at most this in scaled units. Otherwise a problem
/// whose b or C is tiny would pass with no correct digit, or although it is infeasible.
const LARGEST_UNIT: f64 = 100.0;
/// A point loses the columns whose mass is below this share of the residual and of the tolerance.
pub const DROPPED_SHARE: f64 = 0.007;
/// The share of the allowed deficit that finite multipliers for Rᵀv = 0 may use up.
const LIFT_SHARE: f64 = 0.05;

impl Lagrangian<'_> {
    /// Starts from random rows of about equal length.
    pub fn randomise(&mut self, layout: Layout, random: &mut Random) -> Result<()> {
        let mut factor = Aligned::zeros(layout.len);
        for panel in &layout.panels {
            let (own, entry) = (&mut factor[panel.span()], (3.0 / panel.rank as f64).sqrt());
            if panel.is_matrix() {
                let rows = own.chunks_exact_mut(panel.stride);
                rows.for_each(|row| row[..panel.rank].fill_with(|| entry * random.signed()));
            } else {
                // Well inside the cone.
                let x =
                    (0..panel.rows).map(|j| match panel.square == Square::Nonnegative || j == 0 {
                        true => 1.0 + 0.2 * random.signed(),
                        false => 0.2 * random.signed() / (panel.rows as f64).sqrt(),
                    });
                panel.square.root(&memory::collect(x), own);
            }
        }
        vector::scale(vector::norm(&factor).recip(), &mut factor);
        self.set_factor(layout, factor)?;
        self.normalise()
    }

    pub fn fresh_reading(&mut self) -> Reading {
        let gradient = self.gradient(&mut Aligned::zeros(self.layout.len));
        self.reading(gradient)
    }

    /// The reading where the gradient is known to have this norm.
    pub fn reading(&self, gradient: f64) -> Reading {
        let (scaled, penalty, trace) = (self.scaled, &self.penalty, self.trace());
        let ([residual, user_residual, dual], unit) = (penalty.measures(), scaled.objective_unit());
        let has_objective = !scaled.lacks_objective();
        let dual =
            if has_objective { dual + penalty.loss.dual_value(penalty.slopes()) } else { 0.0 };
        let estimate = Estimate {
            rank: self.layout.largest_rank(),
            penalty: Some(penalty.rho / scaled.penalty_unit),
            primal_objective: unit * (self.cost() + penalty.loss.value),
            dual_objective: unit * dual,
            primal_error: user_residual / scaled.error_unit,
        };
        let objectives = scaled.form.restate(&estimate).objective_scale() - 1.0;
        let scale = unit.recip().min(LARGEST_UNIT) + objectives / unit;
        let gap = (estimate.primal_objective - estimate.dual_objective).abs() / unit / scale;
        let infeasibility = estimate.primal_error.max(residual / LARGEST_UNIT);
        // The dual error caps the deficit where the trace is small. A fixed trace lets the gap pay
        // for as much again.
        let deficit_unit = (scale / trace).min(1.0 + scaled.slack_unit().min(LARGEST_UNIT))
            * if scaled.has_fixed_trace { 2.0 } else { 1.0 };
        // On the range of R, the eigenvalues of S are off by about ‖S·R‖/‖R‖.
        let off = if has_objective { gradient / trace.sqrt().max(f64::MIN_POSITIVE) } else { 0.0 };
        Reading {
            estimate,
            scale,
            infeasibility,
            primal: infeasibility.max(gap),
            dual: off / deficit_unit,
            deficit_unit,
            noise: 2.0 * off,
            residual,
            trace,
            steps: 0,
            is_minimised: true,
        }
    }

    /// The iterate as it is, to go on from later.
    pub fn iterate(&self) -> Point {
        self.scaled.unscale(&self.layout, &self.factor, &self.penalty.y, |_| usize::MAX)
    }

    /// Lets the session keep the point if it is the best so far.
    pub fn offer(&mut self, session: &mut dyn Session) -> Result<()> {
        let (reading, tolerance) = (self.reading(0.0), session.settings().tolerance);
        if reading.is_finite() { session.offer(self.point(&reading, tolerance)) } else { Ok(()) }
    }

    pub fn checkpoint(&mut self, reading: &Reading, session: &mut dyn Session) {
        let (tolerance, spent) = (session.settings().tolerance, self.spent);
        session.checkpoint(&mut || self.point(reading, tolerance));
        // Checkpoints come by the clock, which must not steer the solve.
        self.spent = spent;
    }

    /// The point for the certificate: without negligible columns, and with the best multipliers.
    pub fn point(&mut self, reading: &Reading, tolerance: f64) -> Point {
        let (scaled, mut y) = (self.scaled, self.penalty.multipliers());
        if scaled.lacks_objective() {
            y.fill(0.0);
        } else {
            self.lift_null_space(LIFT_SHARE * tolerance * reading.deficit_unit, &mut y);
        }
        let (panels, allowed) =
            (&self.layout.panels, tolerance * reading.deficit_unit * reading.trace);
        let spare = DROPPED_SHARE * reading.residual.min(allowed) / panels.len() as f64;
        let (mut factor, mut kept) =
            (Aligned::copied(&self.factor), memory::filled(panels.len(), usize::MAX));
        for (panel, kept) in panels.iter().zip(&mut kept) {
            if let Some(axes) = self.axes(panel) {
                axes.rotate(&mut factor[panel.span()], panel.stride);
                *kept = kept_columns(&axes.masses, spare);
            }
        }
        let mut point = scaled.unscale(&self.layout, &factor, &y, |k| kept[k]);
        scaled.fill_slacks(&mut point, 1.0, self.team);
        if !scaled.lacks_objective() && (scaled.has_fixed_trace || !self.metric.is_empty()) {
            self.spend_gap(&reading.estimate, tolerance, &mut point.y);
        }
        point
    }

    /// Moving y along the constraints that fix a trace raises S and lowers the dual objective. This
    /// trades unused room in the gap for dual feasibility.
    fn spend_gap(&self, estimate: &Estimate, tolerance: f64, y: &mut [f64]) {
        let (rows, form) = (&self.scaled.traces, self.scaled.form);
        let trace: f64 = rows.iter().map(|&(row, weight)| weight * form.problem.rhs[row]).sum();
        let room = spare_gap(&form.restate(estimate), tolerance)
            - (estimate.primal_objective - estimate.dual_objective);
        if trace > 0.0 && room > 0.0 {
            rows.iter().for_each(|&(row, weight)| y[row] -= room / trace * weight);
        }
    }

    /// If S ⪰ 0 on the complement of v, then S + t·vvᵀ ⪰ −δ for t ≥ ‖Sv‖²/δ + ‖Sv‖, by its Schur
    /// complement. Finds the multipliers for that t, with δ the `deficit`.
    fn lift_null_space(&mut self, deficit: f64, y: &mut [f64]) {
        let operator = &self.scaled.operator;
        if operator.null_space.is_empty() {
            return;
        }
        // Random vectors in the span of the v, one for each column.
        let layout = Layout::new(&operator.sides, |_| LINE);
        let (mut random, mut v) = (Random::new(0), Aligned::zeros(layout.len));
        v.fill_with(|| random.signed());
        let mut image = memory::copied(&v);
        operator.null_space.project(&layout, &mut image);
        vector::axpy(-1.0, &image, &mut v);
        self.slack_product(&layout, &v, &mut image);
        let coupling = vector::norm(&image) / vector::norm(&v);
        operator.null_space.lift(coupling * (coupling / deficit + 1.0), y);
    }
}
