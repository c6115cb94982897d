//! The flow method, which is the default of `solve`.

mod callers;
#[path = "../../core/src/solve/flow/kernel/tests/chain.rs"]
pub mod chain;
mod closed_forms;
mod cut_offs;
mod faults;
mod faulty_family;
#[path = "../support/faulty_forms.rs"]
pub mod faulty_forms;
#[path = "../support/generator.rs"]
pub mod generator;
mod invariance;
mod kinds;
mod large;
mod laws;
mod loops;
mod messages;
mod nested_pools;
mod overload;
mod percentiles;
mod pools;
mod product_form;
mod prompt;
mod relatives;
mod replication;
#[path = "../support/run.rs"]
pub mod run;

use lqd::{Format, Model, Settings};
use rayon::prelude::*;
use serde_json::Value;

/// The JSON report, whatever its status.
#[track_caller]
fn attempt(source: &str) -> Value {
    let results = Model::compile("model", source).and_then(|model| model.solve(&Settings::default()));
    let results = results.unwrap_or_else(|error| panic!("{error}:\n{source}"));
    serde_json::from_str(&results.report(Format::Json)).unwrap()
}

#[track_caller]
fn solve(source: &str) -> Value {
    let results = attempt(source);
    assert_eq!(results["status"], "converged", "{source}");
    assert_eq!(results["solver"]["method"], "flow");
    results
}

/// By iteration: a join anywhere in a model keeps it from being solved as a product-form network.
#[track_caller]
fn approximate(source: &str) -> Value {
    let results = solve(&format!(
        "{source}\nclient apart {{ parallel {{ branch {{ delay 1 }}; branch {{ delay 1 }} }} }}"
    ));
    assert!(run::at(&results, "solver/iterations") > 0.0, "{source}");
    results
}

/// An error of a tenth of a percent, which the iteration may leave.
const EXACT: f64 = 1e-3;

#[track_caller]
fn assert_figures(source: &str, results: &Value, figures: &[(&str, f64)], tolerance: f64) {
    for &(path, expected) in figures {
        let found = run::at(results, path);
        assert!(is_near(found, expected, tolerance), "{path} is {found}, not {expected}, in:\n{source}");
    }
}

#[track_caller]
fn assert_approximates(source: &str, figures: &[(&str, f64)], tolerance: f64) {
    assert_figures(source, &approximate(source), figures, tolerance);
}

/// Exact as it stands, and within the `tolerance` by iteration.
#[track_caller]
fn assert_product_form(source: &str, figures: &[(&str, f64)], tolerance: f64) {
    assert_figures(source, &solve(source), figures, EXACT);
    assert_approximates(source, figures, tolerance);
}

/// Both as it stands and by iteration.
#[track_caller]
fn assert_exact(source: &str, figures: &[(&str, f64)]) {
    assert_product_form(source, figures, EXACT);
}

fn is_near(found: f64, expected: f64, relative: f64) -> bool {
    (found - expected).abs() <= relative * expected.abs()
}

fn members<'a>(value: &'a Value, key: &str) -> impl Iterator<Item = (&'a String, &'a Value)> + use<'a> {
    value[key].as_object().unwrap().iter()
}

/// Checks that many models of every family, and names all that fail.
#[track_caller]
fn assert_on_generated(seeds: std::ops::Range<u64>, check: impl Fn(&str) -> Result<(), String> + Sync) {
    let models = generator::FAMILIES
        .into_par_iter()
        .flat_map(|family| seeds.clone().into_par_iter().map(move |seed| (family, seed)));
    let fault =
        |(family, seed)| Some(format!("{family} {seed}: {}", check(&generator::model(family, seed)).err()?));
    let faults: Vec<String> = models.filter_map(fault).collect();
    assert!(faults.is_empty(), "{} models fail:\n{}", faults.len(), faults.join("\n"));
}

fn compare(what: &str, found: f64, expected: f64, relative: f64) -> Result<(), String> {
    if is_near(found, expected, relative) {
        Ok(())
    } else {
        Err(format!("{what} is {found}, not {expected}"))
    }
}
