//! Callers that share an entry, and meet different queues below it.

use crate::assert_approximates;
use crate::kinds::{AIM, assert_as_simulated};

const BOTH: [&str; 2] = ["tasks/u/response_time", "tasks/v/response_time"];

#[test]
fn a_send_and_a_call_that_start_together_share_the_core_alike() {
    // They run at half speed until the first ends, and then half of the time one is left.
    let model = "edition 2
        client u arrivals 1e-4 { call a.e }
        task a threads inf { entry e { send s.e; call s.e } }
        task s threads inf { entry e { demand 1 } }";
    assert_approximates(model, &[(BOTH[0], 1.5), ("tasks/s/response_time", 1.5)], 0.01);
}

#[test]
fn only_the_first_of_many_calls_finds_what_another_run_has_sent() {
    let model = "edition 2
        client u arrivals 1e-3 { call a.e times 2 geometric }
        client v arrivals 1e-4 { call a.e }
        task a threads inf { entry e { choose { 0.2 { call s.e times 10 }; 0.8 { send s.e } } } }
        task s { entry e { delay 0.01 } }";
    assert_approximates(model, &[(BOTH[1], 0.2 * 10.0 * 0.01)], AIM);
}

#[test]
fn a_steady_or_bursty_stream_beside_a_poisson_one() {
    for (cv2, scheduling) in [(0, "ps"), (4, "ps"), (4, "fcfs")] {
        let model = format!(
            "edition 2
             client u arrivals 0.024 {{ call a.e times 0.3 }}
             client v arrivals 0.024 cv2 {cv2} {{ call a.e }}
             task a threads inf {{ entry e {{ call s.e }} }}
             task s threads inf scheduling {scheduling} {{ entry e {{ demand 10 }} }}"
        );
        assert_as_simulated(&model, &BOTH, AIM);
    }
}

#[test]
fn a_caller_that_comes_straight_from_long_work_beside_one_that_comes_at_random() {
    let model = "edition 2
        client u arrivals 0.055 { call s.long; call s.short }
        client v arrivals 0.055 { call s.short }
        task s threads inf scheduling fcfs { entry short { demand 1 }; entry long { demand 3 cv2 0 } }";
    assert_as_simulated(model, &BOTH, 0.02);
}
