//! Requests that meet what they have caused themselves: sends, second phases and parallel branches.

use crate::assert_approximates;
use crate::chain::Chain;
use crate::kinds::{AIM, assert_as_simulated, m_g_1_wait, parallel};

const USER: &str = "tasks/u/response_time";

#[test]
fn a_thread_that_sends_and_then_calls_one_server_leaves_it_empty() {
    const WAIT_FOR_THE_THREAD: f64 = 0.6;
    let model = "edition 2
        client u arrivals 0.068 { call a.e }
        task a { entry e { send s.write; call s.flush } }
        task s { entry write { delay 10 }; entry flush { delay 0.01 } }";
    let entries =
        [("tasks/s/entries/write/response_time", 10.0), ("tasks/s/entries/flush/response_time", 10.01)];
    assert_approximates(model, &entries, 0.01);
    assert_approximates(model, &[(USER, 10.0 / (1.0 - 0.68))], WAIT_FOR_THE_THREAD);
}

#[test]
fn a_thread_that_was_waited_for_meets_the_whole_of_its_last_second_phase() {
    let model = "edition 2
        client u arrivals 0.228 { call a.e }
        task a { entry e { call s.e } }
        task s { entry e { delay 0.5; phase 2 { delay 2 } } }";
    // The two tasks are one queue for both phases.
    assert_approximates(model, &[(USER, m_g_1_wait(0.228, 2.5, 2.5 * 2.5 + 0.25 + 4.0) + 0.5)], 0.02);
}

#[test]
fn a_tiny_second_phase_does_not_fill_a_pool() {
    let model = "edition 2
        client u arrivals 0.0133 { call s.long; call s.short }
        client v arrivals 0.0133 { call s.short }
        task s threads 3 { entry short { demand 1 }; entry long { demand 10; phase 2 { delay 0.01 } } }";
    assert_as_simulated(model, &[USER, "tasks/v/response_time"], AIM);
}

#[test]
fn a_tiny_second_phase_does_not_hide_steady_arrivals_or_double_a_burst() {
    for (arrivals, calls, scheduling) in [("0.0225 cv2 0", 5.0, "ps"), ("0.65 cv2 4", 0.3, "fcfs")] {
        let model = format!(
            "edition 2
             client u arrivals {arrivals} {{ call s.e times {calls} }}
             task s threads inf scheduling {scheduling} {{ entry e {{ demand 3; phase 2 {{ demand 0.03 }} }} }}"
        );
        assert_as_simulated(&model, &[USER], AIM);
    }
}

#[test]
fn short_calls_in_a_row_wait_for_a_long_branch_only_once() {
    let model = "edition 2
        client u arrivals 1e-4 { parallel { branch { call s.short times 5 }; branch { call s.long } } }
        task s { entry short { delay 0.01 }; entry long { delay 1 } }";
    assert_approximates(model, &[(USER, 1.05)], AIM);
}

#[test]
fn long_branches_among_short_requests_on_a_shared_core() {
    let (forks, others, short) = (0.02, 1.0, 0.3);
    let chain = Chain::solve((0, 0), |(long, quick): (i32, i32)| {
        let share = |count: i32| f64::from(count) / f64::from((long + quick).max(1));
        vec![
            (forks * f64::from(long < 27), (long + 3, quick)),
            (others * f64::from(quick < 24), (long, quick + 1)),
            (share(long) / 3.0, (long - 1, quick)),
            (share(quick) / short, (long, quick - 1)),
        ]
    });
    let model = format!(
        "edition 2
         client u arrivals {forks} {{ {} }}
         client v arrivals {others} {{ call s.short }}
         task s threads inf {{ entry long {{ demand 3 }}; entry short {{ demand {short} }} }}",
        parallel(3, "call s.long")
    );
    let figures = [
        ("tasks/s/entries/long/response_time", chain.mean(|it| f64::from(it.0)) / (3.0 * forks)),
        ("tasks/v/response_time", chain.mean(|it| f64::from(it.1)) / others),
    ];
    assert_approximates(&model, &figures, 0.02);
}

#[test]
fn constant_branches_in_slices_share_a_core_to_the_end() {
    let model = format!(
        "edition 2
         client u arrivals 1e-4 {{ {} }}
         task s threads inf {{ entry e {{ demand 3 cv2 0; call t.e times 2 }} }}
         task t threads inf {{ entry e {{ delay 1e-3 }} }}",
        parallel(2, "call s.e")
    );
    assert_approximates(&model, &[("tasks/s/response_time", 6.0)], 0.01);
}
