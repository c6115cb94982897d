//! Each construct of the language under the surrogate method, where its answer is known.

use serde_json::Value;

use crate::run::{assert_near, at, json_on, lqd_on};

const SOLVE: &str = "solve - --method surrogate";

#[track_caller]
fn assert_figure(model: &str, path: &str, expected: f64) -> Value {
    let results = json_on(model, SOLVE);
    assert_near(at(&results, path), expected, 2e-4);
    results
}

#[test]
fn one_user_never_queues_on_a_core_that_replicas_share() {
    let model = "processor p scheduling ps
        client u on p { demand 1; call s.e times 2 fan_out 3 }
        task s on p threads inf replicas 3 { entry e { demand 0.5 } }";
    assert_figure(model, "tasks/u/response_time", 1.0 + 2.0 * 3.0 * 0.5);
}

#[test]
fn open_arrivals_are_the_throughput_of_a_fork_and_join() {
    let model = "processor p
        task s on p { entry e arrivals 0.2 { parallel { branch { demand 1 } branch { demand 0.5 } } } }";
    assert_near(at(&assert_figure(model, "tasks/s/throughput", 0.2), "processors/p/busy"), 0.3, 1e-9);
}

#[test]
fn a_join_waits_for_the_longer_branch_in_either_order() {
    for (first, second) in [(1, 2), (2, 1)] {
        let model =
            format!("client u {{ parallel {{ branch {{ delay {first} }} branch {{ delay {second} }} }} }}");
        assert_figure(&model, "tasks/u/response_time", 1.0 + 2.0 - 1.0 / 1.5);
    }
}

#[test]
fn work_after_the_reply_holds_the_thread_and_not_the_caller() {
    let model = "client u think 9 { call s.e }\ntask s threads inf { entry e { demand 1; phase 2 { demand 2; delay 2 } } }";
    assert_near(at(&assert_figure(model, "tasks/u/response_time", 1.0), "tasks/s/busy"), 0.1 * 5.0, 1e-9);
}

#[test]
fn work_after_the_reply_limits_a_caller_who_is_back_at_once() {
    let model = "client u { call s.e }\ntask s { entry e { demand 1; phase 2 { demand 3 } } }";
    for mva in ["schweitzer", "linearizer", "exact"] {
        assert_near(at(&json_on(model, &format!("{SOLVE} --mva {mva}")), "tasks/u/throughput"), 0.25, 1e-4);
    }
}

#[test]
fn a_forward_frees_the_thread_and_not_the_caller() {
    let model = "client u { call a.e }
        task a { entry e { demand 1; forward b.e probability 0.5 } }
        task b { entry e { demand 4 } }";
    assert_near(at(&assert_figure(model, "tasks/u/response_time", 3.0), "tasks/a/busy"), 1.0 / 3.0, 1e-9);
}

#[test]
fn sends_make_an_open_queue_that_the_sender_does_not_wait_for() {
    let model = "client u think 1 { demand 1; send s.e }\ntask s { entry e { demand 1 } }";
    assert_near(at(&assert_figure(model, "tasks/u/response_time", 1.0), "tasks/s/response_time"), 2.0, 1e-6);
}

#[test]
fn clients_who_wait_behind_their_own_sends_do_not_overload_the_queue() {
    let model = "client u population 100000 think 1 { call s.e; send s.e }\ntask s { entry e { demand 1 } }";
    assert_figure(model, "tasks/u/throughput", 0.5);
}

#[test]
fn choices_and_loops_weigh_their_branches() {
    let model = "client u { choose { 0.25 { demand 4 } 0.75 { repeat 2 { demand 1; call s.e } } } }\ntask s { entry e { demand 3 } }";
    assert_figure(model, "tasks/u/response_time", 0.25 * 4.0 + 0.75 * 2.0 * 4.0);
}

#[test]
fn a_client_with_several_entries_mixes_them() {
    let model =
        "client u { entry short probability 0.75 { demand 1 } entry long probability 0.25 { demand 5 } }";
    assert_near(
        at(&assert_figure(model, "tasks/u/response_time", 2.0), "tasks/u/entries/long/throughput"),
        0.125,
        1e-9,
    );
}

#[test]
fn a_callback_is_solved() {
    let model = "client u { call a.first }
        task a threads inf { entry first { demand 1; call b.e } entry back { demand 2 } }
        task b threads inf { entry e { demand 4; call a.back } }";
    assert_figure(model, "tasks/u/response_time", 7.0);
}

#[test]
fn open_queues_follow_erlang_and_name_their_overload() {
    let model = "param cores = 6\nprocessor host cores cores\ntask api on host threads inf { entry get arrivals 100/s { demand 50ms } }";
    // Erlang's C for 6 servers and a load of 5 is 0.587516.
    assert_figure(model, "tasks/api/response_time", 0.05 + 0.587516 / 20.0);
    let overloaded = lqd_on(model, &format!("{SOLVE} --set cores=4 --format json")).exits(3);
    let results = overloaded.says("processor `host` is overloaded: it can carry at most 80/s").json();
    assert_eq!(
        (&results["status"], &results["tasks"]["api"]["response_time"]),
        (&"overloaded".into(), &Value::Null)
    );
}

#[test]
fn an_overload_is_blamed_on_the_queue_at_the_bottom() {
    let model =
        "task front threads inf { entry e arrivals 3 { call back.e } }\ntask back { entry e { demand 0.5 } }";
    let ran =
        lqd_on(model, SOLVE).exits(3).says("task `back` is overloaded: it can carry at most 2 per time unit");
    assert!(!ran.err.contains("`front` is overloaded"));
}

#[test]
fn a_finite_queue_drops_as_m_m_1_k() {
    // A load of 2 and room for 3: the chances of 0 to 3 jobs are 1, 2, 4 and 8 in 15.
    let results = assert_figure(
        "task s queue 2 { entry e arrivals 2 { demand 1 } }",
        "tasks/s/entries/e/drop_probability",
        8.0 / 15.0,
    );
    assert_near(at(&results, "tasks/s/response_time"), 34.0 / 14.0, 1e-6);
}

#[test]
fn exact_mva_gives_machine_repair_and_refuses_what_cannot_fit() {
    let repair = "client u population 3 think 2 { call s.e }\ntask s { entry e { demand 1 } }";
    // The weights of 0 to 3 jobs in repair are 1, 1.5, 1.5 and 0.75.
    assert_near(at(&json_on(repair, "solve - --mva exact"), "tasks/s/utilization"), 3.75 / 4.75, 1e-9);
    let clients: String =
        (0..8).map(|index| format!("client u{index} population 100 think 1 {{ call s.e }}\n")).collect();
    lqd_on(&(clients + "task s { entry e { demand 1 } }"), "solve - --mva exact")
        .exits(1)
        .says("too large for exact MVA");
}

#[test]
fn it_warns_of_what_it_ignores() {
    let model = "processor p scheduling hol\nclient u on p { demand 1 cv2 4; call s.e exactly 2 }\ntask s { entry e { demand 1 } }";
    lqd_on(model, SOLVE).exits(0).says("ignores `cv2`").says("ignores priorities").says("exact call counts");
}

#[test]
fn a_chain_of_ten_thousand_tasks_is_solved() {
    let tasks: String =
        (0..10_000).map(|n| format!("task t{n} {{ entry e {{ demand 1; call t{}.e }} }}\n", n + 1)).collect();
    assert_figure(
        &format!("client u {{ call t0.e }}\n{tasks}task t10000 {{ entry e {{ demand 1 }} }}"),
        "tasks/u/response_time",
        10_001.0,
    );
}
