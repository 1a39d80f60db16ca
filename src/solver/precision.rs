//! The tolerances that a solve can reach. Any other is refused at the start.

use crate::model::{Error, Method, Problem, Result, Settings};

/// Double-double arithmetic rounds at 5e-32, and sums lose a few digits of that.
const LEAST_TOLERANCE: f64 = 1e-28;

pub fn check(problem: &Problem, settings: &Settings) -> Result<()> {
    let obstacle = if !matches!(settings.method, Method::Auto | Method::Interior) {
        Some(format!("the method {} runs", settings.method.name()))
    } else if problem.smooth.is_some() {
        Some("a loss is evaluated".into())
    } else {
        let cone = problem.blocks().find(|block| block.is_nonsymmetric());
        cone.map(|block| format!("the {} cone is computed", block.kind()))
    };
    let (least, why) = match obstacle {
        Some(what) => (Settings::LEAST_IN_DOUBLES, format!("{what} in double precision")),
        None => (LEAST_TOLERANCE, "double-double arithmetic holds 31 digits".into()),
    };
    match settings.tolerance {
        tolerance if tolerance < least => Err(Error::Setting(format!(
            "phase2Tol {tolerance:e} cannot be reached, as {why}; the limit is {least:e}"
        ))),
        _ => Ok(()),
    }
}
