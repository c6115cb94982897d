//! Timeouts, retries, shedding and storms. The simulator is held to the same closed forms.

use serde_json::Value;

use crate::kinds::assert_as_simulated;
use crate::run::{assert_near, at, json_on, lqd_on};
use crate::{assert_figures, attempt, faulty_forms, solve};

const STORM: &str = include_str!("../../examples/retry-storm.lqd");

#[test]
fn closed_forms_hold() {
    for form in faulty_forms::all() {
        assert_figures(&form.model, &solve(&form.model), &form.figures, form.tolerance);
    }
}

fn with_rate(rate: &str) -> String {
    STORM.replace("rate = 280/s", &format!("rate = {rate}"))
}

#[test]
fn the_storm_of_bronson_and_others_ends_below_half_the_capacity() {
    let results = solve(STORM);
    assert_near(at(&results, "tasks/traffic/response_time"), 1.0 / 20.0, 1e-3);
    assert_near(at(&results, "retry_storm/safe_load"), 150.0 / 280.0, 0.01);
    assert_near(at(&results, "retry_storm/attempts"), 2.0, 1e-3);
    assert_eq!(results["diagnostics"][0]["code"], "W0522");
    assert_eq!(solve(&with_rate("145/s"))["retry_storm"], Value::Null);
    assert_near(at(&solve(&with_rate("155/s")), "retry_storm/safe_load"), 150.0 / 155.0, 0.01);
}

#[test]
fn the_safe_load_follows_the_attempts_that_a_storm_can_make() {
    let shared = "task api on host threads inf";
    for (from, to, attempts) in [
        ("retries 1", "retries 3", 4.0),
        ("retries 1", "retries 3 budget 50%", 1.5),
        ("task api on host", shared, 2.0),
    ] {
        assert_near(
            at(&attempt(&STORM.replace(from, to)), "retry_storm/safe_load"),
            300.0 / 280.0 / attempts,
            0.02,
        );
    }
}

#[test]
fn retries_above_a_timeout_make_a_storm_too() {
    let model = "edition 2
        client u arrivals 50/s { call web.page retries 2 }
        task web threads inf { entry page { call db.read timeout 1s } }
        task db { entry read { demand 10ms } }";
    assert_near(at(&solve(model), "retry_storm/safe_load"), 100.0 / 150.0, 0.02);
}

#[test]
fn the_report_names_the_loop_and_the_cures() {
    lqd_on(STORM, "solve -")
        .exits(0)
        .reports("the call `traffic → api.get` times out")
        .reports("keep task `api` too slow");
    let results = json_on(STORM, "solve - --advise");
    let cures = results["retry_storm"]["cures"].as_array().unwrap();
    let changes: Vec<_> =
        cures.iter().map(|cure| cure["change"].as_str().unwrap().split(" on ").next().unwrap()).collect();
    // A budget of 10% allows 308 attempts a second.
    assert_eq!(changes, ["budget 5%", "retries 0", "backlog 100", "deadlines"]);
    assert!(cures[..3].iter().all(|cure| cure["works"] == true));
    assert!(at(&cures[3], "retry_storm/safe_load") > 0.9);
}

#[test]
fn a_plan_lets_no_requests_fail_unless_a_requirement_does() {
    // Each of n replicas is M/M/1, and fails the share exp(−(100 − 300/n) · 0.1).
    let model = "edition 2
        param n = 4
        client u arrivals 300/s { call api.get timeout 100ms }
        task api replicas n { entry get { demand 10ms } }
        require u.response_time < 1s";
    let fewest = |model: &str| json_on(model, "plan - --vary n=4..20 --minimize n")["params"]["n"].clone();
    assert_eq!(fewest(model), 10);
    assert_eq!(fewest(&format!("{model}\nrequire u.error_rate < 1%")), 6);
}

#[test]
fn what_cannot_express_a_fault_refuses_it_by_name() {
    for command in [
        "solve - --method surrogate",
        "solve - --method dmva",
        "bounds -",
        "convert - --to lqnx",
        "convert - --to lqn",
    ] {
        lqd_on(STORM, command).exits(1).says("`timeout`");
    }
}

#[test]
fn a_model_with_faults_is_written_back_whole() {
    for form in faulty_forms::all() {
        let written = lqd_on(&form.model, "convert - --to lqd").exits(0).out;
        assert_figures(&written, &solve(&written), &form.figures, form.tolerance);
    }
}

#[test]
fn a_pool_above_a_task_that_rejects_is_not_overloaded() {
    // Twelve requests would be at `db` if it had the threads. It has four, so the pool of ten never fills.
    let model = "edition 2
        client u arrivals 12 { call api.e }
        task api threads 10 { entry e { call db.e } }
        task db cores 4 threads 4 backlog 0 { entry e { demand 1 } }";
    let lost = (1..=4).fold(1.0, |lost, servers| 12.0 * lost / (f64::from(servers) + 12.0 * lost));
    assert_figures(
        model,
        &solve(model),
        &[("tasks/u/error_rate", lost), ("tasks/u/response_time", 1.0 - lost)],
        0.03,
    );
}

#[test]
fn a_queue_that_lets_threads_go_does_not_hold_up_their_pool() {
    for (policy, db) in [
        ("timeout 10", "deadlines { entry e { demand 1.5 } }"),
        ("timeout 4", "{ entry e { demand 0.7 } }"),
        ("", "threads 2 backlog 2 { entry e { demand 3 } }"),
    ] {
        let model = format!(
            "edition 2
             client u arrivals 1 {{ call api.e }}
             task api threads 24 {{ entry e {{ call db.e {policy} }} }}
             task db {db}"
        );
        assert_as_simulated(&model, &["tasks/u/response_time", "tasks/u/p99"], 0.08);
    }
}

#[test]
fn requests_past_their_deadline_fill_a_backlog() {
    // Sixty come within a deadline, and only twenty are served.
    let model = "edition 2
        client u arrivals 3 { call db.e timeout 20 }
        task db backlog 50 deadlines { entry e { demand 1 } }";
    assert_as_simulated(model, &["tasks/u/response_time", "tasks/db/error_rate"], 0.05);
}

#[test]
fn a_timeout_on_a_slow_service_holds_a_thread_as_a_delay_would() {
    let with = |slow: &str| {
        format!(
            "edition 2
             client u arrivals 200 {{ call api.fast }}; client v arrivals 4 {{ call api.slow }}
             task api cores 4 threads 8 {{ entry fast {{ demand 0.005 }}; entry slow {{ {slow} }} }}
             task far threads inf {{ entry e {{ delay 5 cv2 0 }} }}"
        )
    };
    let (model, path) = (with("call far.e timeout 1"), "tasks/u/response_time");
    assert_figures(&model, &solve(&model), &[(path, at(&solve(&with("delay 1 cv2 0")), path))], 0.01);
}

#[test]
fn a_join_of_calls_with_a_timeout_ends_by_then() {
    let branch = "branch { call s.e timeout 4 optional }";
    let model = format!(
        "edition 2
         client u arrivals 1.5 {{ parallel {{ {branch}; {branch} }} }}
         task s cores 4 threads 8 {{ entry e {{ demand 1 }} }}"
    );
    // Work alone makes one of the two late for 3.6% of the requests.
    assert_figures(&model, &solve(&model), &[("tasks/u/p99", 4.0)], 0.05);
}

#[test]
fn a_spell_lasts_as_long_as_the_queue_for_a_pool_and_its_cores_together() {
    let model = "edition 2
        client u arrivals 0.2 { call db.e timeout 74 retries 3 backoff 22 budget 10% }
        task db cores 4 threads 7 { entry e { demand 14.6 } }";
    assert_as_simulated(model, &["tasks/u/error_rate"], 0.4);
}

#[test]
fn a_backlog_lets_in_no_more_than_the_threads_can_hold() {
    // The 64 threads of `s0` are 5% too few, and are held by four services below.
    let results = solve(&crate::generator::model(crate::generator::FAULTY, 3150));
    let figure = |name: &str| at(&results, &format!("tasks/s0/entries/e/{name}"));
    let held = figure("throughput") * (figure("response_time") - figure("waiting"));
    assert!(held <= 64.0 && held > 60.0, "{held} threads are held");
}

/// Barrer's loss for M/M/1 with a load of 0.8, where three services are left of the timeout at the forward.
#[test]
fn a_forward_keeps_what_is_left_of_its_deadline() {
    let results = solve(
        "edition 2
         client u arrivals 80/s { call f.e timeout 50ms }
         task f threads inf { entry e { delay 20ms cv2 0; forward t.e } }
         task t deadlines { entry e { demand 10ms } }",
    );
    let beyond = (-0.2 * 3.0_f64).exp();
    let lost = 0.16 * beyond / (1.0 - 0.64 * beyond);
    assert_near(at(&results, "tasks/t/error_rate"), lost, 0.03);
    assert_near(at(&results, "tasks/t/busy"), 0.8 * (1.0 - lost), 0.01);
    assert_eq!(results["diagnostics"][0]["code"], "W0521");
}

#[test]
fn rejections_among_replicas_with_few_callers_are_in_doubt() {
    let is_warned = |users: u32| {
        let results = solve(&format!(
            "edition 2
             client u population {users} think {}s {{ call t.e }}
             task t replicas 2 backlog 0 {{ entry e {{ delay 1s }} }}",
            users / 2
        ));
        results["diagnostics"].as_array().unwrap().iter().any(|it| it["code"] == "W0521")
    };
    assert_eq!([2, 200].map(is_warned), [true, false]);
}
