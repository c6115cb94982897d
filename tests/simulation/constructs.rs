//! Constructs that are easy to get wrong, under the default solver and the simulator alike.

use crate::run::{assert_near, at, json_on};
use crate::{assert_covers, simulate};

#[track_caller]
fn assert_both(model: &str, figures: &[(&str, f64)]) {
    let (solved, simulated) = (json_on(model, "solve -"), simulate(model));
    for &(path, expected) in figures {
        assert_near(at(&solved, path), expected, 1e-3);
        assert_covers(&simulated, path, expected);
    }
}

#[test]
fn one_user_never_queues_on_a_core_that_replicas_share() {
    let model = "processor p scheduling ps
        client u on p { demand 1; call s.e times 2 fan_out 3 }
        task s on p threads inf replicas 3 { entry e { demand 0.5 } }";
    assert_both(model, &[("tasks/u/response_time", 4.0), ("tasks/s/throughput", 0.5)]);
}

#[test]
fn open_arrivals_are_the_throughput_with_or_without_a_fork() {
    for body in ["demand 1.5", "parallel { branch { demand 1 } branch { demand 0.5 } }"] {
        let model = format!("processor p\ntask s on p {{ entry e arrivals 0.2 {{ {body} }} }}");
        assert_both(&model, &[("tasks/s/throughput", 0.2), ("processors/p/busy", 0.3)]);
    }
}

#[test]
fn work_after_the_reply_holds_the_thread_and_not_the_caller() {
    for after in ["phase 2 { demand 2 }; phase 3 { delay 2 }", "reply; demand 2; delay 2"] {
        let model = format!(
            "client u think 9 {{ call s.e }}\ntask s threads inf {{ entry e {{ demand 1; {after} }} }}"
        );
        assert_both(&model, &[("tasks/u/response_time", 1.0), ("tasks/s/busy", 0.5)]);
    }
}

#[test]
fn a_reply_on_one_branch_leaves_the_other_to_reply_at_the_end() {
    let model = "client u { call s.e exactly 1 }
        task s threads inf {
          entry e { choose { 0.5 { demand 2ms; reply; demand 1ms } 0.5 { demand 4ms } }; demand 1ms }
        }";
    assert_both(model, &[("tasks/u/response_time", 0.0035), ("tasks/s/busy", 4.5 / 3.5)]);
    assert_near(at(&json_on(model, "solve - --method surrogate"), "tasks/u/response_time"), 0.0035, 1e-3);
}

#[test]
fn the_order_of_a_joins_branches_changes_nothing() {
    for (first, second) in [(1, 2), (2, 1)] {
        let model =
            format!("client u {{ parallel {{ branch {{ delay {first} }} branch {{ delay {second} }} }} }}");
        assert_both(&model, &[("tasks/u/response_time", 1.0 + 2.0 - 1.0 / 1.5)]);
    }
}

#[test]
fn a_think_time_in_a_phase_counts() {
    let model = "G \"\" 1e-5 50 1 0.9 -1\nP 0\np p i\n-1\nT 0\nt u r u -1 p\nt s n e -1 p\n-1
        E 0\ns u 1 -1\ny u e 1 -1\ns e 2 -1\nZ e 4 -1\n-1";
    assert_both(model, &[("tasks/u/response_time", 7.0)]);
}

#[test]
fn a_forward_frees_the_thread_and_not_the_caller() {
    let model = "client u { call a.e exactly 1 }
        task a { entry e { demand 1; forward b.e probability 0.5 } }
        task b { entry e { demand 4 } }";
    assert_both(model, &[("tasks/u/response_time", 3.0), ("tasks/a/busy", 1.0 / 3.0)]);
}

#[test]
fn choices_and_loops_nest() {
    let model =
        "client u { choose { 0.25 { demand 4 } 0.75 { repeat 2 { demand 1; repeat 0.5 { call s.e } } } } }
        task s { entry e { demand 3 } }";
    assert_both(model, &[("tasks/u/response_time", 0.25 * 4.0 + 0.75 * 2.0 * 2.5)]);
}

#[test]
fn a_fork_in_a_loop_in_a_fork_joins_each_time() {
    let model = "client u { parallel { branch { } branch { repeat 2 { parallel { branch { delay 1 } branch { delay 1 } } } } } }";
    assert_both(model, &[("tasks/u/response_time", 3.0)]);
}

#[test]
fn a_sender_does_not_wait() {
    let model =
        "client u think 1 { demand 1; send s.e times 2 }\ntask s threads inf { entry e { demand 5 } }";
    assert_both(model, &[("tasks/u/response_time", 1.0), ("tasks/s/busy", 5.0)]);
}

#[test]
fn constant_slices_and_exact_calls_leave_nothing_to_chance() {
    let model = "client u { demand 3 cv2 0; call a.e exactly 2; call b.e exactly 2 fan_out 3 }
        task a { entry e { demand 0.5 cv2 0 } }
        task b replicas 3 { entry e { demand 1 cv2 0 } }";
    let results = simulate(model);
    for figure in ["response_time", "p50", "p99"] {
        assert_near(at(&results, &format!("tasks/u/{figure}")), 10.0, 1e-9);
    }
}

#[test]
fn exact_sends_reach_each_replica_in_turn() {
    // Two requests at once to each replica: one waits for the other, and for nothing else.
    let model = "client u { send a.e exactly 1; send b.e exactly 2 fan_out 3; step { demand 9 cv2 0 } }
        task a { entry e { demand 1 cv2 0 } }
        task b replicas 3 { entry e { demand 1 cv2 0 } }";
    assert_near(at(&simulate(model), "tasks/b/response_time"), 1.5, 2e-3);
}

#[test]
fn spread_calls_split_a_poisson_stream() {
    let model = "task front threads inf { entry e arrivals 2 { call s.e exactly 1 spread } }
        task s replicas 4 { entry e { demand 1 } }";
    assert_both(model, &[("tasks/front/response_time", 2.0), ("tasks/s/throughput", 0.5)]);
}
