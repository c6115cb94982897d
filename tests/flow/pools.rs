//! Pools that only hold the queue of what lies below them. However many threads they have, that is one plain queue.

use crate::chain::Chain;
use crate::kinds::{AIM, assert_as_simulated, m_g_1_wait, parallel};
use crate::run::at;
use crate::{EXACT, assert_approximates, solve};

const USER: &str = "tasks/u/response_time";

/// Pools with so many `threads` each, one below the other. The last does the `work` on the processor `p`.
fn nested(threads: &[u32], work: &str) -> String {
    let pool = |(depth, count): (usize, &u32)| match depth + 1 {
        next if next < threads.len() => {
            format!("task t{depth} threads {count} {{ entry e {{ call t{next}.e }} }}\n")
        }
        _ => format!("task t{depth} on p threads {count} {{ entry e {{ {work} }} }}\n"),
    };
    threads.iter().enumerate().map(pool).collect()
}

#[test]
fn pools_over_shared_cores_are_one_m_m_c_queue() {
    let pools: [(u32, &[u32], f64); 6] = [
        (4, &[5], EXACT),
        (4, &[8], EXACT),
        (8, &[16], EXACT),
        (1, &[16, 3], 0.01),
        (1, &[6, 2], 0.02),
        (4, &[16, 8], 0.03),
    ];
    for (cores, threads, tolerance) in pools {
        for rate in [0.7, 0.85, 0.95].map(|load| load * f64::from(cores)) {
            let present = Chain::birth_death(600, |_| rate, |n| n.min(cores.into())).mean(f64::from);
            let model = format!(
                "edition 2\nprocessor p cores {cores}\nclient u arrivals {rate} {{ call t0.e }}\n{}",
                nested(threads, "demand 1")
            );
            assert_approximates(&model, &[(USER, present / rate)], tolerance);
        }
    }
}

#[test]
fn many_users_of_nested_pools_at_the_knee_are_machine_repair() {
    for (threads, think) in [([16, 3], 520.0), ([16, 3], 500.0), ([6, 2], 520.0), ([6, 2], 480.0)] {
        let throughput = Chain::birth_death(500, |n| (500.0 - n) / think, |_| 1.0).chance(|n| n > 0);
        let model = format!(
            "edition 2\nprocessor p\nclient u population 500 think {think} {{ call t0.e }}\n{}",
            nested(&threads, "demand 1")
        );
        assert_approximates(&model, &[(USER, 500.0 / throughput - think)], AIM);
    }
}

#[test]
fn a_pool_over_a_first_come_server_is_one_m_g_1_queue() {
    for (cv2, tolerance) in [(0.0, 0.03), (0.25, 0.03), (2.0, AIM), (4.0, 0.07)] {
        for (threads, rate) in [(4, 0.6), (4, 0.9), (8, 0.8), (8, 0.9), (16, 0.9)] {
            for below in [&[threads][..], &[threads, 1]] {
                let model = format!(
                    "edition 2\nprocessor p scheduling fcfs\nclient u arrivals {rate} {{ call t0.e }}\n{}",
                    nested(below, &format!("demand 1 cv2 {cv2}"))
                );
                assert_approximates(&model, &[(USER, 1.0 + m_g_1_wait(rate, 1.0, 1.0 + cv2))], tolerance);
            }
        }
    }
}

#[test]
fn calls_that_part_at_a_pool_and_meet_again_are_no_more_than_its_threads() {
    let results = solve(
        "edition 2
         client u arrivals 0.8 { call a.e }
         task a threads 4 { entry e { call b.e; call c.e } }
         task b threads 8 { entry e { call s.e } }
         task c threads 8 { entry e { call s.e } }
         task s threads 4 cores 4 { entry e { demand 2 cv2 0 } }",
    );
    assert!((at(&results, "tasks/s/response_time") - 2.0).abs() < 1e-9);
}

#[test]
fn branches_that_pass_one_thread_do_not_meet_below_it() {
    // The other entry of the task takes no part in the fork, and makes no call.
    let model = format!(
        "edition 2
         client u arrivals 1e-4 {{ {} }}
         client v arrivals 1e-2 {{ call m.other }}
         task m {{ entry e {{ call s.e }}; entry other {{ delay 1e-3 }} }}
         client w arrivals 1e-6 {{ call s.e }}
         task s {{ entry e {{ delay 1 }} }}",
        parallel(5, "call m.e")
    );
    assert_approximates(&model, &[(USER, 5.0), ("tasks/s/response_time", 1.0)], AIM);
}

#[test]
fn regular_branches_on_a_shared_core_take_their_sum_whatever_else_runs_there() {
    let model = format!(
        "edition 2
         processor p
         client u think 1e4 {{ call a.e }}
         task a on p {{ entry e {{ demand 0.6 cv2 4; {} }} }}
         task s on p threads 2 {{ entry e {{ demand 0.8 cv2 0.25 }} }}",
        parallel(2, "call s.e")
    );
    assert_approximates(&model, &[(USER, 0.6 + 2.0 * 0.8)], AIM);
}

#[test]
fn steady_arrivals_of_very_uneven_work() {
    let model = "edition 2
        client u arrivals 0.37 cv2 0 { call s.e }
        client v arrivals 0.05 { call s.e }
        task s { entry e { demand 1 cv2 4 } }";
    assert_as_simulated(model, &[USER, "tasks/v/response_time"], AIM);
}
