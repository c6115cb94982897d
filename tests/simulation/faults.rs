//! The edges of timeouts and deadlines.

use crate::run::{assert_near, at, json_on};

fn simulate(model: &str) -> serde_json::Value {
    json_on(&format!("edition 2\n{model}"), "simulate - --time 1h")
}

#[test]
fn an_answer_at_the_very_timeout_is_too_late() {
    for (work, errors) in
        [("delay 10ms cv2 0", 1.0), ("demand 10ms cv2 0", 1.0), ("delay 9.999ms cv2 0", 0.0)]
    {
        let results = simulate(&format!(
            "client u arrivals 80/s {{ call t.e timeout 10ms }}
             task t cores inf threads inf {{ entry e {{ {work} }} }}"
        ));
        assert_eq!(at(&results, "tasks/u/error_rate"), errors, "{work}");
    }
}

/// The caller goes during the exponential delay with the chance 1/e, and `t` always has a free thread.
#[test]
fn a_request_that_is_forwarded_for_a_caller_who_has_gone_is_dropped() {
    let results = simulate(
        "client u arrivals 80/s { call f.e timeout 10ms }
         task f threads inf { entry e { delay 10ms; forward t.e } }
         task t threads 50 deadlines { entry e { delay 1ms cv2 0 } }",
    );
    assert_near(at(&results, "tasks/t/error_rate"), (-1.0_f64).exp(), 0.01);
    assert_near(at(&results, "tasks/t/busy"), 0.08 * (1.0 - (-1.0_f64).exp()), 0.01);
}

/// Barrer's loss for M/M/1 with a load of 0.8 and a deadline of three services.
#[test]
fn a_forward_keeps_the_deadline_of_its_caller() {
    let results = simulate(
        "client u arrivals 80/s { call f.e timeout 30ms }
         task f threads inf { entry e { forward t.e } }
         task t deadlines { entry e { demand 10ms } }",
    );
    let beyond = (-0.2 * 3.0_f64).exp();
    assert_near(at(&results, "tasks/t/error_rate"), 0.16 * beyond / (1.0 - 0.64 * beyond), 0.04);
}
