//! The simulator and the expansion of replicas, through the program.

mod closed_forms;
mod constructs;
mod endings;
mod expansion;
mod faults;
#[path = "../support/faulty_forms.rs"]
pub mod faulty_forms;
mod luck;
#[path = "../support/run.rs"]
pub mod run;
#[path = "../support/sandbox.rs"]
pub mod sandbox;
mod scenarios;
mod warm_up;

use serde_json::Value;

/// The 95% interval, half as wide again, must hold the true value: then a sound simulator fails one
/// check in 200, and not one in 20.
#[track_caller]
fn assert_covers(results: &Value, path: &str, expected: f64) {
    let (found, half_width) = (run::at(results, path), run::at(results, &format!("{path}_ci95")));
    assert!(half_width < 0.06 * expected, "{path} is only known as {found} ± {half_width}");
    assert!(
        (found - expected).abs() <= 1.5 * half_width + 1e-9 * expected,
        "{path} is {found} ± {half_width}, not {expected}"
    );
}

#[track_caller]
fn simulate(model: &str) -> Value {
    run::json_on(model, "simulate -")
}
