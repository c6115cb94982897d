//! Small models of each kind that mean value analysis gets wrong, against closed forms, chains and the simulator.

use lqd::{Format, Model, SimulationSettings};
use serde_json::Value;

use crate::assert_approximates;
use crate::chain::Chain;
use crate::run::at;

/// The aim for every kind. A wider tolerance has a name that says where the method misses it.
pub const AIM: f64 = 0.05;
const USER: &str = "tasks/u/response_time";
const SERVER: &str = "tasks/s/entries/e/response_time";
const DROPPED: &str = "tasks/s/entries/e/drop_probability";

#[track_caller]
pub fn assert_as_simulated(model: &str, paths: &[&str], tolerance: f64) {
    let mut settings = SimulationSettings::default();
    (settings.seed, settings.precision, settings.threads) = (1, Some(0.01), Some(1));
    let simulated = Model::compile("model", model).unwrap().simulate(&settings).unwrap();
    let simulated: Value = serde_json::from_str(&simulated.report(Format::Json)).unwrap();
    let figures: Vec<_> = paths.iter().map(|&path| (path, at(&simulated, path))).collect();
    assert_approximates(model, &figures, tolerance);
}

/// Pollaczek and Khinchine's wait, from the first two moments of the service.
pub fn m_g_1_wait(rate: f64, mean: f64, square: f64) -> f64 {
    rate * square / (2.0 * (1.0 - rate * mean))
}

/// `count` branches with the same body.
pub fn parallel(count: usize, body: &str) -> String {
    format!("parallel {{ {} }}", format!("branch {{ {body} }}; ").repeat(count))
}

#[test]
fn a_call_waits_only_for_the_sends_before_it() {
    let (call, sends) = ("step { call s.get exactly 1 }", "step { send s.e exactly 3 }");
    // The think time is so long that each cycle finds the server all but idle.
    for (first, second, response) in [(call, sends, 0.2), (sends, call, 3.0 * 0.5 + 0.2)] {
        let model = format!(
            "client u think 5000 {{ {first}; {second} }}
             task s {{ entry get {{ demand 0.2 }}; entry e {{ demand 0.5 }} }}"
        );
        assert_approximates(&model, &[(USER, response), (SERVER, 2.0 * 0.5)], 0.01);
    }
}

#[test]
fn a_send_at_light_load_finds_what_a_poisson_arrival_does() {
    let model = "client u think 40 { send s.e exactly 1 }; task s { entry e { demand 2 cv2 0 } }";
    assert_approximates(model, &[("tasks/s/entries/e/waiting", m_g_1_wait(0.025, 2.0, 4.0))], AIM);
}

#[test]
fn a_join_of_branches_that_are_often_empty() {
    for (count, chance) in [(2, 0.5), (3, 0.1), (12, 0.05_f64)] {
        // The k-th harmonic term counts if k branches or more run.
        let running = Chain::birth_death(count, |n| (f64::from(count) - n) * chance, |n| n * (1.0 - chance));
        let longest = running.mean(|n| (1..=n).map(|k| 4.0 / f64::from(k)).sum());
        let body = format!("choose {{ {chance} {{ delay 4 }}; {} {{ delay 0 }} }}", 1.0 - chance);
        assert_approximates(
            &format!("client u {{ {} }}", parallel(count as usize, &body)),
            &[(USER, longest)],
            0.01,
        );
    }
}

#[test]
fn a_join_of_a_constant_and_a_rare_call() {
    let model = "client u { parallel { branch { demand 1 cv2 0 }; branch { call s.e times 0.25 } } }
        task s threads inf { entry e { delay 4 } }";
    // A fifth of the time there are calls, and their sum is exponential with a mean of 5.
    assert_approximates(model, &[(USER, 1.0 + 0.2 * 5.0 * (-0.2_f64).exp())], 0.01);
}

#[test]
fn open_branches_at_one_server_are_served_as_one_request() {
    let model = format!(
        "task u threads inf {{ entry e arrivals 0.2 {{ {} }} }}; task s {{ entry e {{ demand 1 }} }}",
        parallel(3, "call s.e exactly 1")
    );
    let wait = m_g_1_wait(0.2, 3.0, 12.0);
    assert_approximates(&model, &[(USER, wait + 3.0), (SERVER, wait + 2.0)], AIM);
}

#[test]
fn branches_of_users_at_one_task() {
    let model = |think, branches, threads| {
        format!(
            "client u population 6 think {think} {{ {} }}; task s threads {threads} {{ entry e {{ demand 1 }} }}",
            parallel(branches, "call s.e exactly 1")
        )
    };
    let requests =
        Chain::solve(0, |n: i32| vec![(f64::from(6 - (n + 1) / 2) / 12.0, n + 2), (n.min(1).into(), n - 1)]);
    let throughput = requests.chance(|n| n > 0) / 2.0;
    assert_approximates(&model(12, 2, 1), &[(USER, 6.0 / throughput - 12.0)], AIM);
    const TOO_LOW_AT_TWO_THREADS: f64 = 0.07;
    assert_as_simulated(&model(5, 3, 2), &[USER], TOO_LOW_AT_TWO_THREADS);
}

/// Of one user with the given think time and service, among long requests that come at a `rate` that depends on
/// their number.
pub fn prompt_response(think: f64, short: f64, long: f64, rate: impl Fn(i32) -> f64) -> f64 {
    // The long requests, and how many of them are ahead of the user.
    let chain = Chain::solve((0, None), |(others, place): (i32, Option<i32>)| {
        let mut moves = vec![(rate(others), (others + 1, place))];
        moves.extend(match place {
            None => vec![
                (1.0 / think, (others, Some(others))),
                (f64::from(others > 0) / long, (others - 1, None)),
            ],
            Some(0) => vec![(1.0 / short, (others, None))],
            Some(ahead) => vec![(1.0 / long, (others - 1, Some(ahead - 1)))],
        });
        moves
    });
    think / chain.chance(|(_, place)| place.is_none()) - think
}

#[test]
fn a_prompt_caller_with_short_requests_among_long_ones() {
    let open = "client u think 0.1 { call s.short exactly 1 }
        task s { entry short { demand 0.2 }; entry long arrivals 0.1 { demand 5 } }";
    assert_approximates(open, &[(USER, prompt_response(0.1, 0.2, 5.0, |n| 0.1 * f64::from(n < 30)))], AIM);
    let closed = "client u think 0.5 { call s.short exactly 1 }
        client v population 4 think 60 { call s.long exactly 1 }
        task s { entry short { demand 0.5 }; entry long { demand 10 } }";
    assert_approximates(closed, &[(USER, prompt_response(0.5, 0.5, 10.0, |n| f64::from(4 - n) / 60.0))], AIM);
}

#[test]
fn many_users_with_calls_in_a_row_among_long_requests_at_two_threads() {
    let model = "client u population 8 think 30 { call s.short exactly 5 }
        task s threads 2 { entry short { delay 0.5 }; entry long arrivals 0.25 { delay 5 } }";
    const TOO_HIGH_FOR_MANY_USERS: f64 = 0.09;
    assert_as_simulated(model, &[USER, "tasks/s/entries/long/response_time"], TOO_HIGH_FOR_MANY_USERS);
}

#[test]
fn calls_in_a_row_among_long_requests_at_several_threads() {
    for (threads, rate) in [(2, 0.25), (6, 0.9)] {
        let model = format!(
            "client u population 2 think 10 {{ call s.short exactly 5 }}
             task s threads {threads} {{ entry short {{ delay 0.1 }}; entry long arrivals {rate} {{ delay 5 }} }}"
        );
        assert_as_simulated(&model, &[USER, "tasks/s/entries/long/response_time"], AIM);
    }
}

#[test]
fn one_thread_that_calls_and_forwards_to_one_server() {
    let model = "client u population 4 think 8 { call front.e exactly 1 }
        task front { entry e { demand 0.5; call s.e exactly 1; forward s.e } }
        task s { entry e { demand 1 } }";
    assert_as_simulated(model, &[USER], AIM);
}

#[test]
fn a_fork_and_a_single_call_on_one_shared_core() {
    let model = format!(
        "processor p scheduling ps
         task u threads inf {{ entry e arrivals 0.1 {{ {} }} }}
         task v threads inf {{ entry e arrivals 0.2 {{ call s.e exactly 1 }} }}
         task s on p threads inf {{ entry e {{ demand 1 }} }}",
        parallel(5, "call s.e exactly 1")
    );
    assert_as_simulated(&model, &[USER, "tasks/v/response_time", SERVER], AIM);
}

fn ranked(scheduling: &str, threads_above: &str, threads: u32) -> String {
    format!(
        "processor p scheduling {scheduling}
         task u on p priority 2 threads {threads_above} {{ entry e arrivals 0.2 {{ demand 2 }} }}
         task s on p priority 1 threads {threads} {{ entry e arrivals 0.4 {{ demand 1 }} }}"
    )
}

#[test]
fn few_threads_under_preemption_wait_as_many_do() {
    // One core serves each task in order of arrival, wherever its requests queue.
    let response = (1.0 + (0.2 * 8.0 + 0.4 * 2.0) / (2.0 * (1.0 - 0.8))) / (1.0 - 0.4);
    for (above, threads) in [("1", 1), ("inf", 1), ("inf", 2), ("inf", 4), ("inf", 16)] {
        let model = ranked("preemptive", above, threads);
        assert_approximates(&model, &[(USER, 2.0 / (1.0 - 0.4)), (SERVER, response)], 0.01);
    }
}

#[test]
fn few_threads_under_head_of_line_priority() {
    const TOO_LOW_WITH_ONE_THREAD_EACH: f64 = 0.2;
    // Cobham's formula holds while a request of the higher task is at the core whenever there is one.
    let residual = (0.2 * 8.0 + 0.4 * 2.0) / 2.0;
    for threads in [1, 2] {
        let model = ranked("hol", "inf", threads);
        assert_approximates(&model, &[(USER, 2.0 + residual / (1.0 - 0.4))], 0.01);
        assert_approximates(&model, &[(SERVER, 1.0 + residual / ((1.0 - 0.4) * (1.0 - 0.8)))], 0.01);
    }
    assert_as_simulated(&ranked("hol", "1", 1), &[USER], TOO_LOW_WITH_ONE_THREAD_EACH);
    assert_as_simulated(&ranked("hol", "1", 1), &[SERVER], AIM);
}

#[test]
fn a_pipeline_of_constant_stages_waits_as_long_as_its_slowest_would() {
    let model = "task u { entry e arrivals 0.4 { demand 1.5 cv2 0; phase 2 { send s.e exactly 1 } } }
        task s { entry e { demand 2 cv2 0; phase 2 { send last.e exactly 1 } } }
        task last { entry e { demand 1 cv2 0 } }";
    let wait = m_g_1_wait(0.4, 2.0, 4.0) - m_g_1_wait(0.4, 1.5, 2.25);
    assert_approximates(model, &[(SERVER, wait + 2.0), ("tasks/last/response_time", 1.0)], 0.01);
}

#[test]
fn calls_in_a_row_to_constant_work_wait_as_long_as_the_slowest_would() {
    // Friedman's theorem, whether threads or a core hold the queue, and however far down.
    let kinds = ["threads 1", "threads inf scheduling fcfs"];
    for (first, second) in [(1.0, 1.0), (1.0, 0.7), (0.7, 1.0)] {
        for (kind, callee) in kinds.into_iter().flat_map(|kind| [(kind, "a"), (kind, "relay")]) {
            let model = format!(
                "edition 2
                 client u arrivals 0.8 {{ call {callee}.e; call b.e }}
                 task relay threads inf {{ entry e {{ call a.e }} }}
                 task a cores 1 {kind} {{ entry e {{ demand {first} cv2 0 }} }}
                 task b cores 1 {kind} {{ entry e {{ demand {second} cv2 0 }} }}"
            );
            assert_approximates(&model, &[(USER, m_g_1_wait(0.8, 1.0, 1.0) + first + second)], 0.01);
        }
    }
}

#[test]
fn a_queue_spaces_only_what_comes_after_it() {
    let tasks = "task a { entry e { demand 1 cv2 0 } }; task s { entry e { demand 1 cv2 0 } }";
    for body in ["call s.e; call a.e", "parallel { branch { call a.e }; branch { call s.e } }"] {
        let model = format!("edition 2\nclient u arrivals 0.8 {{ {body} }}; {tasks}");
        assert_approximates(&model, &[(SERVER, m_g_1_wait(0.8, 1.0, 1.0) + 1.0)], 0.01);
    }
}

#[test]
fn uneven_work_sends_bursts_to_the_next_call() {
    let model = "edition 2
        client u arrivals 0.8 { call a.e; call s.e }
        task a { entry e { demand 1 cv2 4 } }; task s { entry e { demand 1 cv2 0 } }";
    assert_as_simulated(model, &[USER, SERVER], AIM);
}

#[test]
fn a_pool_is_held_up_by_the_unlucky_one_of_two_replicas() {
    const THREADS: i32 = 6;
    // The requests in all, and those at the first replica. A thread that is freed picks anew.
    let chain = Chain::solve((0, 0), |(all, first): (i32, i32)| {
        let (second, starts) = (all.min(THREADS) - first, i32::from(all < THREADS));
        let (arrival, refill) = (f64::from(all < 400) * 0.5, i32::from(all > THREADS));
        let [of_first, of_second] = [first, second].map(|there| f64::from(there > 0) * 0.5 / 1.5);
        vec![
            (arrival, (all + 1, first + starts)),
            (arrival, (all + 1, first)),
            (of_first, (all - 1, first - 1 + refill)),
            (of_first, (all - 1, first - 1)),
            (of_second, (all - 1, first + refill)),
            (of_second, (all - 1, first)),
        ]
    });
    let server = "{ entry e { demand 1.5 } }";
    for (body, below) in [
        ("call s.e", format!("task s replicas 2 {server}")),
        ("call s.e", format!("task s replicas 2 threads 50 {server}")),
        ("choose { 0.5 { call s.e }; 0.5 { call t.e } }", format!("task s {server}; task t {server}")),
    ] {
        let model = format!(
            "edition 2
             client u arrivals 1 {{ call pool.e }}
             task pool threads {THREADS} {{ entry e {{ {body} }} }}; {below}"
        );
        assert_approximates(&model, &[(USER, chain.mean(|(all, _)| all.into()))], AIM);
    }
}

#[test]
fn a_constant_stage_smooths_the_flow_into_an_exponential_one() {
    const TOO_LITTLE_SMOOTHING: f64 = 0.15;
    let model = "task u { entry e arrivals 0.4 { demand 2 cv2 0; phase 2 { send s.e exactly 1 } } }
        task s { entry e { demand 1.5 } }";
    assert_as_simulated(model, &[SERVER], TOO_LITTLE_SMOOTHING);
}

#[test]
fn a_burst_that_overflows_its_pool_drains_at_the_pace_of_the_core() {
    // The core works off the same backlog however many threads share it: that of M/G/1 with a batch as one request.
    for threads in [4, 16] {
        let model = format!(
            "edition 2
             client u arrivals 0.001 {{ send s.e times 300; call s.e }}
             task s threads {threads} {{ entry e {{ demand 1 }} }}"
        );
        assert_approximates(&model, &[(USER, m_g_1_wait(0.001, 301.0, 301.0 * 302.0) + 301.0)], AIM);
    }
}

#[test]
fn bursts_of_sends() {
    let fixed =
        "task u threads inf { entry e arrivals 0.1 { send s.e exactly 7 } }; task s { entry e { demand 1 } }";
    assert_approximates(fixed, &[(SERVER, m_g_1_wait(0.1, 7.0, 56.0) + 4.0)], 0.01);
    let geometric = "task u threads inf { entry e arrivals 0.5 { send s.e times 4 } }
        task s threads 3 { entry e { demand 1 } }";
    let chain = Chain::solve(0, |n: i32| {
        let bursts = (n + 1..300).map(|to| (0.5 * 0.2 * 0.8_f64.powi(to - n), to));
        bursts.chain([(n.min(3).into(), n - 1)]).collect()
    });
    assert_approximates(geometric, &[(SERVER, chain.mean(f64::from) / 2.0)], AIM);
}

#[test]
fn bursts_into_a_limited_queue() {
    const TOO_LOW_FOR_BURSTS_OF_ONE_SIZE: f64 = 0.08;
    let model = "task u threads inf { entry e arrivals 0.2 { send s.e exactly 4 } }
        task s queue 5 { entry e { demand 1 } }";
    let chain = Chain::solve(0, |n: i32| vec![(0.2, (n + 4).min(6)), (n.min(1).into(), n - 1)]);
    let served = chain.chance(|n| n > 0);
    assert_approximates(
        model,
        &[(SERVER, chain.mean(f64::from) / served), (DROPPED, 1.0 - served / 0.8)],
        TOO_LOW_FOR_BURSTS_OF_ONE_SIZE,
    );
}

#[test]
fn a_limited_queue_with_variable_service() {
    const TOO_MANY_DROPS_AT_THREE_THREADS: f64 = 0.1;
    for (threads, places, rate, tolerance) in
        [(1, 3, 0.7, 0.01), (3, 4, 2.7, TOO_MANY_DROPS_AT_THREE_THREADS)]
    {
        // A tenth take 5 and the rest 5/9. The state is the number present, and the slow ones in service.
        let chain = Chain::solve((0, 0), |(n, slow): (i32, i32)| {
            let to = |rate: f64, n, slow, starts: bool| {
                let rare = 0.1 * f64::from(starts);
                [(rate * rare, (n, slow + 1)), (rate * (1.0 - rare), (n, slow))]
            };
            let arrival = to(rate * f64::from(n < threads + places), n + 1, slow, n < threads);
            let fast_end = to(1.8 * f64::from(n.min(threads) - slow), n - 1, slow, n > threads);
            [arrival, fast_end, to(0.2 * f64::from(slow), n - 1, slow - 1, n > threads)].concat()
        });
        let dropped = chain.chance(|(n, _)| n == threads + places);
        let response = chain.mean(|(n, _)| n.into()) / (rate * (1.0 - dropped));
        let model = format!(
            "task s threads {threads} queue {places} {{ entry e arrivals {rate} {{ demand 1 cv2 41 / 9 }} }}"
        );
        assert_approximates(&model, &[(SERVER, response), (DROPPED, dropped)], tolerance);
    }
}

#[test]
fn a_pool_that_only_computes_is_as_fast_as_its_cores() {
    let response = Chain::birth_death(1000, |_| 2.85, |n| n.min(3.0)).mean(f64::from) / 2.85;
    for scheduling in ["fcfs", "ps"] {
        for threads in [3, 4, 6, 9] {
            let model = format!(
                "processor p cores 3 scheduling {scheduling}
                 task s on p threads {threads} {{ entry e arrivals 2.85 {{ demand 1 }} }}"
            );
            assert_approximates(&model, &[(SERVER, response)], 0.01);
        }
    }
}

#[test]
fn spare_threads_on_two_nearly_full_cores() {
    for (scheduling, threads) in [("fcfs", 3), ("fcfs", 4), ("ps", 3), ("ps", 4)] {
        for load in [0.95, 0.99] {
            let model = format!(
                "processor p cores 2 scheduling {scheduling}
                 task s on p threads {threads} {{ entry e arrivals 2 * {load} {{ demand 1 }} }}"
            );
            // M/M/2.
            assert_approximates(&model, &[(SERVER, 1.0 / (1.0 - load * load))], 0.01);
        }
    }
}

#[test]
fn a_pool_that_also_waits_near_saturation() {
    for (scheduling, threads, rate) in [("ps", 3, 1.8), ("fcfs", 6, 2.7), ("ps", 9, 2.7)] {
        // The number present, and those of them at the cores.
        let chain = Chain::solve((0, 0), |(n, computing): (i32, i32)| {
            vec![
                (rate * f64::from(n < 150), (n + 1, computing)),
                (2.0 * f64::from(n.min(threads) - computing), (n, computing + 1)),
                (computing.min(3).into(), (n - 1, computing - 1)),
            ]
        });
        let model = format!(
            "processor p cores 3 scheduling {scheduling}
             task s on p threads {threads} {{ entry e arrivals {rate} {{ delay 0.5; demand 1 }} }}"
        );
        assert_approximates(&model, &[(SERVER, chain.mean(|(n, _)| n.into()) / rate)], AIM);
    }
}

#[test]
fn open_load_waits_for_both_phases() {
    let model = "task s { entry e arrivals 0.25 { demand 1; phase 2 { demand 2 } } }";
    assert_approximates(model, &[(SERVER, m_g_1_wait(0.25, 3.0, 14.0) + 1.0)], 0.01);
}

#[test]
fn users_meet_second_phases() {
    const TOO_HIGH_AT_ONE_THREAD: f64 = 0.065;
    const TOO_HIGH_AT_TWO_THREADS: f64 = 0.15;
    for (users, think, threads, first, second, tolerance) in [
        (1, 1.0, 1, 0.5, 2.0, 0.01),
        (4, 6.0, 1, 0.5, 1.0, TOO_HIGH_AT_ONE_THREAD),
        (5, 2.0, 2, 0.2, 1.0, TOO_HIGH_AT_TWO_THREADS),
    ] {
        // The users who wait for a reply, and the threads in their second phase.
        let chain = Chain::solve((0, 0), |(n, late): (i32, i32)| {
            vec![
                (f64::from(users - n) / think, (n + 1, late)),
                (f64::from(n.min(threads - late)) / first, (n - 1, late + 1)),
                (f64::from(late) / second, (n, late - 1)),
            ]
        });
        let waiting = chain.mean(|(n, _)| n.into());
        let model = format!(
            "client u population {users} think {think} {{ call s.e exactly 1 }}
             task s threads {threads} {{ entry e {{ demand {first}; phase 2 {{ demand {second} }} }} }}"
        );
        assert_approximates(&model, &[(USER, waiting * think / (f64::from(users) - waiting))], tolerance);
    }
}

#[test]
fn users_at_the_knee_split_their_wait_between_a_pool_and_its_cores() {
    // The cores see min(n, 32) of the n users who are present, and complete at most two at a time.
    let chain = Chain::birth_death(300, |n| (300.0 - n) / 2.0, |n| n.min(2.0) / 0.015);
    let busy = chain.mean(|n| f64::from(n.min(32)));
    let model = "processor p cores 2 scheduling ps
        client u population 300 think 2 { call s.e exactly 1 }
        task s on p threads 32 { entry e { demand 0.015 } }";
    let present = chain.mean(f64::from);
    assert_approximates(model, &[("tasks/s/busy", busy), (USER, present / ((300.0 - present) / 2.0))], AIM);
}

#[test]
fn short_visits_do_not_hide_the_long_ones_that_branches_share_a_core_with() {
    for (cores, rate) in [(1, 0.012), (4, 0.128)] {
        let model = format!(
            "processor p cores {cores} scheduling ps
             task u threads inf {{ entry e arrivals {rate} {{ {} }} }}
             task t threads inf {{ entry e {{ call s.long exactly 1; call s.short exactly 5 }} }}
             task s on p threads inf {{ entry long {{ demand 4.5 }}; entry short {{ demand 0.1 }} }}",
            parallel(5, "call t.e exactly 1")
        );
        assert_as_simulated(&model, &[USER], 0.08);
        assert_as_simulated(&model, &["tasks/t/response_time", "tasks/s/entries/short/response_time"], AIM);
    }
}
