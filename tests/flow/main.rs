//! The flow method, which is the default of `solve`.

mod closed_forms;
#[path = "../support/generator.rs"]
mod generator;
mod invariance;
mod laws;
mod messages;
mod product_form;
mod replication;
#[path = "../support/run.rs"]
mod run;

use lqd::{Format, Model, Settings};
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

/// To a tenth of a percent.
#[track_caller]
fn assert_exact(source: &str, figures: &[(&str, f64)]) {
    let results = solve(source);
    for &(path, expected) in figures {
        let found = run::at(&results, path);
        assert!(is_near(found, expected, 1e-3), "{path} is {found}, not {expected}, in:\n{source}");
    }
}

fn is_near(found: f64, expected: f64, relative: f64) -> bool {
    (found - expected).abs() <= relative * expected.abs()
}

fn members<'a>(value: &'a Value, key: &str) -> impl Iterator<Item = (&'a String, &'a Value)> + use<'a> {
    value[key].as_object().unwrap().iter()
}

/// Checks that many models of every family, and names all that fail.
#[track_caller]
fn assert_on_generated(seeds: std::ops::Range<u64>, check: impl Fn(&str) -> Result<(), String>) {
    let models =
        generator::FAMILIES.into_iter().flat_map(|family| seeds.clone().map(move |seed| (family, seed)));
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
