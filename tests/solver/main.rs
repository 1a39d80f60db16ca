//! The solver through its Rust API, judged by a checker of the tests' own.

mod checker;
mod cones;
mod convex;
mod curves;
mod digits;
mod factored;
#[path = "../../benches/common/families.rs"]
mod families;
mod hermitian;
mod known;
mod layers;
mod local;
mod log_det;
mod newton;
mod nonsymmetric;
mod own_units;
mod paper;
mod planted;
mod processes;
mod repeat;
mod rounding;
mod shortcuts;
mod splitting;
mod steering;
mod sweeps;
mod units;
mod verified;

use lorads::{Method, Settings};

/// The default settings with this method.
fn using(method: Method) -> Settings {
    let mut settings = Settings::default();
    settings.method = method;
    settings
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance * (1.0 + wanted.abs()), "{found} is not {wanted}");
}
