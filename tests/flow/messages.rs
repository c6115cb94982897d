//! What the user is told: weak spots, layers and the trace.

use crate::assert_exact;
use crate::run::{assert_near, at, json, lqd, lqd_on};

#[test]
fn a_warning_names_the_figure_in_doubt_and_points_to_verify() {
    let model = |log: &str| {
        format!(
            "client u population 4 think 5 {{ call s.e exactly 1; send {log}.log exactly 1 }}
             client sound think 1 {{ demand 1 }}
             task s {{ entry e {{ demand 0.05 }}; entry log {{ demand 1 }} }}
             task other {{ entry log {{ demand 1 }} }}"
        )
    };
    lqd_on(&model("s"), "solve -")
        .exits(0)
        .says("warning[W0521]: the response time of `u` may be 10% or more off")
        .says("`lqd verify`");
    // Nobody waits behind the sends there.
    assert!(!lqd_on(&model("other"), "solve -").exits(0).err.contains("W0521"));
}

#[test]
fn a_warning_names_the_station_and_its_cause() {
    let prompt = "client u population 7 think 10 { call s.e times 8 }
        task s { entry e { demand 0.1 }; entry long arrivals 0.2 { demand 3 } }";
    let ran = lqd_on(prompt, "solve -").exits(0).says("the response times of `u` and `s.long` may");
    ran.says("task `s` is").says("busy, and its callers come straight back, with short and long requests");
    let late = "task u { entry e arrivals 0.15 { call s.e exactly 1 } }
        task s { entry e { demand 0.5; phase 2 { demand 1 } }; entry log arrivals 0.5 { phase 2 { demand 1.1 } } }";
    // 0.15 × 1.5 + 0.5 × 1.1
    lqd_on(late, "solve -")
        .exits(0)
        .says("task `s` is 77.5% busy, and much of that is sends or work after a reply");
}

#[test]
fn a_warning_names_a_pool_only_where_it_magnifies_the_error() {
    let solved = |rate: f64| {
        let model = format!(
            "task pool {{ entry e arrivals {rate} {{ delay 2; call s.e exactly 1 }} }}
             task sender threads inf {{ entry e arrivals 0.15 {{ send s.log exactly 3 }} }}
             task s {{ entry e {{ demand 0.2 }}; entry log {{ demand 1 }} }}"
        );
        lqd_on(&model, "solve -").exits(0).says("the response time of `pool.e` may").says("task `s` is")
    };
    solved(0.28).says("task `pool` is").says("busy, so a small error there is a large one here");
    assert!(!solved(0.2).err.contains("task `pool` is"));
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
