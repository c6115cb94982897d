//! What the user is told: weak spots, layers and the trace.

use crate::run::{assert_near, at, json, lqd, lqd_on};
use crate::{assert_exact, solve};

#[test]
fn a_weak_spot_is_named_and_points_to_verify() {
    let model = |think: u32| {
        format!(
            "client u population 6 think {think} {{ call s.e times 2 }}
             task s {{ entry e {{ demand 0.2; call db.e; phase 2 {{ demand 1 }} }} }}
             task db {{ entry e {{ demand 0.1 }} }}"
        )
    };
    lqd_on(&model(10), "solve -").exits(0).says("W0521").says("task `s`").says("`lqd verify`");
    assert_eq!(solve(&model(10))["diagnostics"][0]["code"], "W0521");
    assert_eq!(lqd_on(&model(1000), "solve -").exits(0).err, "");
}

#[test]
fn layers_shows_the_submodels_with_the_figures_of_the_solution() {
    lqd("layers examples/shop.lqd").exits(0).reports("flow method").reports("Layer 2: chains");
    let (layers, results) = (json("layers examples/shop.lqd"), json("solve examples/shop.lqd"));
    let users = &layers["layers"][0]["chains"][0];
    assert_eq!(
        (users["client"].as_str(), users["visits"][0]["station"].as_str()),
        (Some("users"), Some("web"))
    );
    assert_near(at(users, "population"), 200.0, 0.0);
    assert_near(at(users, "throughput"), at(&results, "tasks/users/throughput"), 1e-6);
}

#[test]
fn the_trace_has_a_line_for_each_iteration() {
    let ran = lqd("solve examples/shop.lqd --set shoppers=2000 --trace --format json");
    let lines =
        ran.err.lines().filter(|line| line.starts_with("iteration ") && line.contains("residual")).count();
    assert!(lines > 1, "{}", ran.err);
    assert_eq!(lines as f64, at(&ran.json(), "solver/iterations"));
}

#[test]
fn too_few_iterations_are_not_passed_off_as_an_answer() {
    lqd("solve examples/shop.lqd --set shoppers=2000 --max-iterations 1").exits(3).reports("Not converged");
}

#[test]
fn a_chain_of_ten_thousand_tasks() {
    const LENGTH: u32 = 10_000;
    let link =
        |index| format!("task t{index} {{ entry e {{ demand 1; call t{}.e exactly 1 }} }}\n", index + 1);
    let chain: String = (1..LENGTH).map(link).collect();
    // The first task is never idle, and lets one request in at a time.
    let model = format!(
        "client u population 3 {{ call t1.e exactly 1 }}\n{chain}task t{LENGTH} {{ entry e {{ demand 1 }} }}"
    );
    assert_exact(&model, &[("tasks/u/response_time", 3.0 * f64::from(LENGTH))]);
}
