//! A caller with short requests, and a few others whose long ones keep the server busy most of the time.

use crate::assert_approximates;
use crate::kinds::{AIM, prompt_response};

const USER: &str = "tasks/u/response_time";

#[test]
fn it_gets_many_turns_while_the_others_are_away() {
    // The chance of meeting the long request is far below its share of the time, and a small difference of large terms.
    const AMONG_NEARLY_FULL_USERS: f64 = 0.3;
    for (others, long, away) in [(1, 25.0, 4.0), (1, 14.0, 2.0), (2, 24.0, 19.0), (2, 20.0, 40.0)] {
        let model = format!(
            "client u think 0.4 {{ call s.short exactly 1 }}
             client v population {others} think {away} {{ call s.long exactly 1 }}
             task s {{ entry short {{ demand 0.6 }}; entry long {{ demand {long} }} }}"
        );
        let exact = prompt_response(0.4, 0.6, long, |n| f64::from(others - n) / away);
        assert_approximates(&model, &[(USER, exact)], AMONG_NEARLY_FULL_USERS);
    }
}

#[test]
fn it_waits_for_one_whole_request_of_another_that_is_never_away() {
    // A server that is never idle is at the edge of the method, which errs high there.
    const BEHIND_ONE_FULL_USER: f64 = 0.1;
    for (think, short, long) in [(3.0, 0.2, 10.0), (0.1, 0.4, 26.0), (1.0, 1.0, 5.0)] {
        let model = format!(
            "client u think {think} {{ call s.short exactly 1 }}
             client v {{ call s.long exactly 1 }}
             task s {{ entry short {{ demand {short} }}; entry long {{ demand {long} }} }}"
        );
        assert_approximates(&model, &[(USER, long + short)], BEHIND_ONE_FULL_USER);
    }
}

#[test]
fn calls_in_a_row_wait_for_their_own_second_phases() {
    let model =
        "client u think 4 { call s.e times 4 }; task s { entry e { demand 0.2; phase 2 { demand 0.9 } } }";
    // Each but the first of a run waits for a whole one. The first does if it has outlasted the thinking, and in a
    // fifth of the runs there is no call, which adds to that.
    let first = 0.9 * 0.9 / (0.9 + 4.0 / 0.8);
    assert_approximates(model, &[(USER, 4.0 * 0.2 + 3.2 * 0.9 + 0.8 * first)], AIM);
}
