//! "Converged" means that every iteration met the tolerance, the inner ones too.

use serde_json::Value;

use crate::run::{assert_near, at, json_on, lqd_on};

const TOLERANCE: f64 = 1e-6;

fn cut_short(model: &str, options: &str, limit: u32) -> Value {
    lqd_on(model, &format!("solve - {options} --max-iterations {limit} --format json")).json()
}

/// At every limit on the iterations, either the figure is final, or status, residual and error all say that it is
/// not. Gives the error under a limit of one.
#[track_caller]
fn assert_honest(model: &str, options: &str, figure: &str) -> String {
    let last = at(&json_on(model, &format!("solve - {options} --tolerance 1e-10")), figure);
    let all: Vec<Value> = (1..=40).map(|limit| cut_short(model, options, limit)).collect();
    for results in &all {
        let is_converged = results["status"] == "converged";
        assert_eq!(is_converged, at(results, "solver/residual") <= TOLERANCE, "{results}");
        assert_eq!(is_converged, results["diagnostics"][0]["code"] != "E0502", "{results}");
        if is_converged {
            assert_near(at(results, figure), last, 100.0 * TOLERANCE);
        }
    }
    assert_eq!((&all[0]["status"], &all[39]["status"]), (&"not-converged".into(), &"converged".into()));
    all[0]["diagnostics"][0]["message"].as_str().unwrap().into()
}

#[test]
fn dmva_reports_a_side_that_has_not_converged() {
    // Nothing else runs beside `s`, so the outer iteration is done after its first round.
    let model = "processor here\nprocessor there
        client a on here population 30 think 30 { demand 0.5; call s.e }
        client b on here population 20 think 20 { demand 0.4; call s.e times 0.3 }
        task s on there { entry e { demand 0.7 } }";
    for mva in ["schweitzer", "linearizer"] {
        let error = assert_honest(model, &format!("--method dmva --mva {mva}"), "tasks/a/response_time");
        assert!(error.ends_with("at processor `here`"), "{error}");
    }
}

#[test]
fn linearizer_reports_the_worst_of_its_solutions() {
    let model = "network n { station a; station b
        class u population 30 think 3 { visit a demand 1; visit b demand 0.9 }
        class v population 20 { visit a demand 0.3; visit b demand 0.5 } }";
    assert_honest(model, "--mva linearizer", "classes/u/response_time");
}

#[test]
fn a_finite_network_names_the_station_that_has_not_settled() {
    let model = "network n { station busy; station other; station gate capacity 3
        class batch population 5 { visit busy demand 1; visit other demand 0.8 }
        class web arrivals 1 { visit gate demand 1 } }";
    let error = assert_honest(model, "--mva exact", "classes/web/throughput");
    assert!(error.ends_with("at station `gate`"), "{error}");
    assert_honest(model, "--mva schweitzer", "classes/batch/response_time");
}

#[test]
fn the_surrogate_method_reports_its_layers_too() {
    let model = "client u population 20 replicas 2 think 5 { call web.e }
        task web replicas 4 threads 2 { entry e { demand 0.3; call db.e } }
        task db { entry e { demand 0.02 } }";
    assert_honest(model, "--method surrogate", "tasks/u/response_time");
}

#[test]
fn the_surrogate_method_gives_its_residual_before_it_limits_the_step() {
    // The first sweep takes the time at `db` from its demand of 1 to the bound N·D − Z, and the residual is the
    // logarithm of that factor.
    let model = "client u population 2000 think 1 { call db.e }\ntask db { entry e { demand 1 } }";
    assert_near(at(&cut_short(model, "--method surrogate", 1), "solver/residual"), 1999_f64.ln(), 1e-3);
}
