//! Which queues are overloaded, and the largest rate that the message gives.

use serde_json::Value;

use crate::run::{assert_near, at, lqd_on};
use crate::{assert_exact, attempt};

const FLOW: &[&str] = &["flow"];
const BOTH: &[&str] = &["flow", "surrogate"];

/// Each message of a model that must be overloaded.
#[track_caller]
fn messages(model: &str, method: &str) -> Vec<String> {
    let results = lqd_on(model, &format!("solve - --format json --method {method}")).exits(3).json();
    assert_eq!(results["status"], "overloaded", "by {method}: {model}");
    let overloads =
        results["diagnostics"].as_array().unwrap().iter().filter(|found| found["code"] == "E0501");
    overloads.map(|found| found["message"].as_str().unwrap().to_owned()).collect()
}

/// Each of the `limits` is a queue, its largest rate, and the words that say of what.
#[track_caller]
fn assert_limits(model: &str, methods: &[&str], limits: &[(&str, f64, &str)]) {
    for method in methods {
        let messages = messages(model, method);
        assert_eq!(messages.len(), limits.len(), "by {method}: {messages:?}");
        for &(queue, expected, terms) in limits {
            let start = format!("{queue} is overloaded: it can carry at most ");
            let limit = messages.iter().find_map(|message| message.strip_prefix(&start));
            let limit = limit.unwrap_or_else(|| panic!("by {method}, no {queue} in {messages:?}"));
            let (rate, rest) = limit.split_once(" per time unit ").unwrap();
            assert!(
                crate::is_near(rate.parse().unwrap(), expected, 0.005),
                "by {method}: {limit}, not {expected}"
            );
            assert!(rest.starts_with(terms), "by {method}: {limit}");
        }
    }
}

/// The `model` has `RATE` for the arrivals at `a.e`. It is stable just below `largest`, and not just above.
#[track_caller]
fn assert_largest(model: &str, methods: &[&str], queue: &str, largest: f64) {
    let scaled = |factor: f64| model.replace("RATE", &(factor * largest).to_string());
    for factor in [1.01, 4.0] {
        assert_limits(&scaled(factor), methods, &[(queue, largest, "of `a.e`")]);
    }
    for method in methods {
        lqd_on(&scaled(0.99), &format!("solve - --method {method}")).exits(0);
    }
}

fn is_unbounded(results: &Value, task: &str) -> bool {
    results["tasks"][task].get("response_time").unwrap().is_null()
}

#[test]
fn a_task_at_or_over_its_capacity_is_overloaded() {
    for rate in ["2", "2.001", "1000"] {
        let model = format!("task api threads 2 {{ entry e arrivals {rate} {{ demand 1 }} }}");
        lqd_on(&model, "solve -").exits(3).says("task `api`");
        let results = lqd_on(&model, "solve - --format json").exits(3).json();
        assert_eq!(results["status"], "overloaded");
        assert!(results["tasks"]["api"]["entries"]["e"]["response_time"].is_null());
    }
}

#[test]
fn a_processor_at_or_over_its_capacity_is_overloaded() {
    for (scheduling, rate) in [("fcfs", 0.5), ("ps", 0.5), ("hol", 0.5), ("preemptive", 0.5), ("fcfs", 0.7)] {
        let model = format!(
            "processor cpu scheduling {scheduling}
             task a on cpu threads inf {{ entry e arrivals 0.5 {{ demand 1 }} }}
             task b on cpu threads inf {{ entry e arrivals {rate} {{ demand 1 }} }}"
        );
        lqd_on(&model, "solve -").exits(3).says("processor `cpu`");
    }
}

#[test]
fn sends_can_overload_a_closed_model() {
    let model = "client u think 1 { send log.e }; task log { entry e { demand 2 } }";
    lqd_on(model, "solve -").exits(3).says("task `log`");
}

#[test]
fn users_who_wait_saturate_a_task_but_never_overload_it() {
    let model = "client u population 1000000 think 1 { call s.e }; task s threads 4 { entry e { demand 2 } }";
    assert_exact(model, &[("tasks/u/throughput", 2.0), ("tasks/u/response_time", 1e6 / 2.0 - 1.0)]);
}

#[test]
fn a_long_queue_is_stable_and_carries_its_whole_load() {
    for (rate, cv2) in [(0.9999, 1.0), (0.999_999_99, 1.0), (0.999_999_99, 3.0)] {
        let stay = 1.0 + rate * (1.0 + cv2) / (2.0 * (1.0 - rate));
        assert_exact(
            &format!("task a {{ entry e arrivals {rate} {{ demand 1 cv2 {cv2} }} }}"),
            &[("tasks/a/throughput", rate), ("tasks/a/response_time", stay)],
        );
    }
}

#[test]
fn a_limited_queue_drops_what_it_cannot_carry() {
    // M/M/1/4.
    let carried = 1.0 - 1.0 / (0..=4).map(|n| 10.0_f64.powi(n)).sum::<f64>();
    assert_exact("task a queue 3 { entry e arrivals 10 { demand 1 } }", &[("tasks/a/throughput", carried)]);
}

#[test]
fn a_processor_counts_requests_and_not_slices() {
    let model =
        "processor p; task a on p threads inf { entry e arrivals RATE { demand 2; call b.e times 3 } }
                 task b threads inf { entry e { delay 1 } }";
    assert_largest(model, BOTH, "processor `p`", 0.5);
}

#[test]
fn a_pool_carries_what_its_cores_do() {
    let model =
        "processor p cores 2 scheduling ps; task a on p threads 8 { entry e arrivals RATE { demand 1 } }";
    assert_largest(model, FLOW, "task `a`", 2.0);
}

#[test]
fn a_pool_over_one_server_carries_what_machine_repair_does() {
    let model = "task a threads 2 { entry e arrivals RATE { delay 1; call b.e exactly 1 } }
                 task b { entry e { demand 1 } }";
    assert_largest(model, FLOW, "task `a`", 0.8);
}

#[test]
fn sends_count_by_their_source() {
    let model =
        "task a { entry e arrivals RATE { demand 0.1; send s.e times 2 } }; task s { entry e { demand 2 } }";
    assert_largest(model, BOTH, "task `s`", 0.25);
    let model = "client u population 2 think 1 { send s.e times 2 }; task s { entry e { demand 2 } }";
    assert_limits(model, BOTH, &[("task `s`", 0.25, "of `u")]);
}

#[test]
fn a_pool_that_forwards_does_not_hold_the_load_back() {
    let model = "task a threads inf { entry e arrivals RATE { call b.e } }
                 task b { entry e { demand 0.1; forward s.e probability 0.5 } }; task s { entry e { demand 2 } }";
    assert_largest(model, BOTH, "task `s`", 1.0);
}

#[test]
fn second_phases_count() {
    let model = "task a threads inf { entry e arrivals RATE { call s.e } }
                 task s { entry e { demand 1; phase 2 { demand 1 } } }";
    assert_largest(model, BOTH, "task `s`", 0.5);
}

#[test]
fn replicas_have_the_rate_of_each() {
    let model = "task a threads inf replicas 3 { entry e arrivals RATE { call s.e spread } }
                 task s replicas 2 { entry e { demand 1 } }";
    assert_largest(model, BOTH, "task `s`", 2.0 / 3.0);
    let model =
        "processor p replicas 2; task a on p threads inf replicas 4 { entry e arrivals 1 { demand 1 } }";
    assert_limits(model, BOTH, &[("processor `p`", 0.5, "of `a.e` at each replica")]);
}

#[test]
fn a_million_replicas_overload_one_processor() {
    let model = "processor p cores 2
                 task a on p threads 2 replicas 1000000 { entry e arrivals 0.3 { demand 1 } }";
    assert_eq!(attempt(model)["status"], "overloaded");
}

#[test]
fn several_sources_keep_their_mix() {
    let model = "task a threads inf { entry e arrivals 1 { call s.e times 3 } }
                 task b threads inf { entry e arrivals 2 { call s.e } }; task s threads 2 { entry e { demand 1 } }";
    assert_limits(model, BOTH, &[("task `s`", 1.2, "in all, 40.0%")]);
}

#[test]
fn a_higher_priority_keeps_finite_times() {
    // M/M/1 alone, and Cobham's wait with the core always busy.
    for (scheduling, stay) in [("preemptive", 2.0), ("hol", 3.0)] {
        let model = format!(
            "processor p scheduling {scheduling}
             task a on p threads inf priority 2 {{ entry e arrivals 0.5 {{ demand 1 }} }}
             task b on p threads inf priority 1 {{ entry e arrivals 1.5 {{ demand 1 }} }}"
        );
        assert_limits(&model, FLOW, &[("processor `p`", 1.0, "in all")]);
        assert_near(at(&attempt(&model), "tasks/a/response_time"), stay, 1e-3);
        assert!(is_unbounded(&attempt(&model), "b"));
    }
}

#[test]
fn users_of_a_higher_priority_do_not_give_way() {
    let model = "processor p scheduling preemptive; client u think 1 { call s.e exactly 1 }
                 task s on p priority 2 { entry e { demand 1 } }
                 task a on p threads inf priority 1 { entry e arrivals RATE { demand 1 } }";
    assert_largest(model, FLOW, "processor `p`", 0.5);
}

#[test]
fn what_is_dropped_on_the_way_does_not_count() {
    // Erlang's loss system lets r / (1 + r) through.
    let model = "task a queue 0 { entry e arrivals RATE { demand 1; send s.e exactly 1 } }
                 task s { entry e { demand 2.6 } }";
    assert_largest(model, BOTH, "task `s`", 1.0 / 1.6);
}

#[test]
fn a_limited_queue_drops_no_call() {
    let model =
        "task a threads inf { entry e arrivals RATE { call s.e } }; task s queue 3 { entry e { demand 1 } }";
    assert_largest(model, BOTH, "task `s`", 1.0);
}

#[test]
fn users_who_wait_are_not_among_the_sources() {
    let model = "client u population 5 think 1 { call a.e }; task a { entry e arrivals RATE { demand 1 } }";
    assert_largest(model, BOTH, "task `a`", 1.0);
    assert!(is_unbounded(&attempt(&model.replace("RATE", "2")), "u"));
}

#[test]
fn users_who_send_leave_the_rest_to_the_arrivals() {
    let model = "client u think 2 { send a.e }; task a { entry e arrivals RATE { demand 1 } }";
    assert_largest(model, BOTH, "task `a`", 0.5);
}

#[test]
fn each_overload_has_its_own_message() {
    let model = "task a { entry e arrivals 2 { demand 1 } }; task b { entry e arrivals 3 { demand 2 } }
                 task c { entry e arrivals 0.5 { demand 1 } }";
    assert_limits(model, BOTH, &[("task `a`", 1.0, "of `a.e`"), ("task `b`", 0.5, "of `b.e`")]);
    assert_near(at(&attempt(model), "tasks/c/response_time"), 2.0, 1e-3);
    let model = "task a { entry e arrivals 2 { demand 1; send b.e } }; task b { entry e { demand 2 } }";
    assert_limits(model, BOTH, &[("task `a`", 1.0, "of `a.e`"), ("task `b`", 0.5, "of `a.e`")]);
}
