//! Queues whose answers are known exactly.

use crate::run::{assert_near, at, json_on, lqd_on};
use crate::{assert_covers, simulate};

const M_M_1: &str = "task s { entry e arrivals 0.5 { demand 1 } }";

#[test]
fn m_m_1_has_an_exponential_response_time() {
    let results = simulate(M_M_1);
    assert_covers(&results, "tasks/s/response_time", 2.0);
    assert_covers(&results, "tasks/s/busy", 0.5);
    for (name, share) in [("p50", 0.5_f64), ("p95", 0.95), ("p99", 0.99)] {
        assert_near(at(&results, &format!("tasks/s/{name}")), -2.0 * (1.0 - share).ln(), 0.03);
    }
}

/// The mean time in an M/M/c queue with a service time of 1.
fn erlang(servers: u32, load: f64) -> f64 {
    let loss = (1..=servers).fold(1.0, |loss, server| load * loss / (f64::from(server) + load * loss));
    let servers = f64::from(servers);
    1.0 + loss / (1.0 - load / servers * (1.0 - loss)) / (servers - load)
}

#[test]
fn m_m_c_follows_erlang_at_threads_and_at_cores() {
    for (servers, load) in [(2, 1.2), (3, 2.0), (8, 6.0), (12, 9.5)] {
        let entry = format!("{{ entry e arrivals {load} {{ demand 1 }} }}");
        let threads = simulate(&format!("task s threads {servers} {entry}"));
        assert_covers(&threads, "tasks/s/response_time", erlang(servers, load));
        let cores = simulate(&format!("processor p cores {servers}\ntask s on p threads inf {entry}"));
        assert_covers(&cores, "tasks/s/response_time", erlang(servers, load));
        assert_covers(&cores, "processors/p/busy", load);
    }
}

#[test]
fn m_g_1_follows_pollaczek_and_khinchine() {
    for cv2 in [0.0, 0.5, 4.0] {
        let results = simulate(&format!("task s {{ entry e arrivals 0.4 {{ demand 1 cv2 {cv2} }} }}"));
        assert_covers(&results, "tasks/s/response_time", 1.0 + 0.4 * (1.0 + cv2) / (2.0 * 0.6));
    }
}

#[test]
fn m_m_1_k_drops_what_finds_it_full() {
    // A load of 2 and room for 3: the chances of 0 to 3 jobs are 1, 2, 4 and 8 in 15.
    let results = simulate("task s queue 2 { entry e arrivals 2 { demand 1 } }");
    assert_covers(&results, "tasks/s/entries/e/drop_probability", 8.0 / 15.0);
    assert_covers(&results, "tasks/s/throughput", 14.0 / 15.0);
    assert_covers(&results, "tasks/s/response_time", 34.0 / 14.0);
    // With no room to wait, Erlang's loss formula: (1/2) / (1 + 1 + 1/2).
    let results = simulate("task s threads 2 queue 0 { entry e arrivals 1 { demand 1 cv2 0 } }");
    assert_covers(&results, "tasks/s/entries/e/drop_probability", 0.2);
}

#[test]
fn processor_sharing_stretches_each_demand_alike_whatever_its_law() {
    let model = |cores: u32| {
        format!(
            "processor p cores {cores} scheduling ps
             task s on p threads inf {{
               entry short arrivals 0.4 * {cores} {{ demand 0.5 cv2 0 }}
               entry long arrivals 0.15 * {cores} {{ demand 2 cv2 3 }}
             }}"
        )
    };
    for cores in [1, 3] {
        let (results, stretch) = (simulate(&model(cores)), erlang(cores, 0.5 * f64::from(cores)));
        assert_covers(&results, "tasks/s/entries/short/response_time", 0.5 * stretch);
        assert_covers(&results, "tasks/s/entries/long/response_time", 2.0 * stretch);
    }
}

#[test]
fn priorities_follow_cobham_and_the_preemptive_formula() {
    // Loads of 0.3 and 0.2, and a mean residual work of 0.3 × 1 + 0.2 × 2.
    for (scheduling, high, low) in [
        ("hol", 1.0 + 0.7 / 0.7, 2.0 + 0.7 / (0.7 * 0.5)),
        ("preemptive", 1.0 / 0.7, 2.0 / 0.7 + 0.7 / (0.7 * 0.5)),
    ] {
        let results = simulate(&format!(
            "processor p scheduling {scheduling}
             task high on p threads inf priority 2 {{ entry e arrivals 0.3 {{ demand 1 }} }}
             task low on p threads inf priority 1 {{ entry e arrivals 0.1 {{ demand 2 }} }}"
        ));
        assert_covers(&results, "tasks/high/response_time", high);
        assert_covers(&results, "tasks/low/response_time", low);
    }
}

/// The time in repair, with a repair time of 1.
pub fn machine_repair(machines: u32, up_time: f64) -> f64 {
    let idle = (1..=machines).fold(1.0, |idle, count| up_time * idle / (f64::from(count) + up_time * idle));
    f64::from(machines) / (1.0 - idle) - up_time
}

#[test]
fn machine_repair_holds_for_few_and_for_many() {
    for (machines, up_time) in [(3, 2.0), (10, 5.0), (1000, 2000.0)] {
        let model = format!(
            "client u population {machines} think {up_time} {{ call s.e exactly 1 }}\ntask s {{ entry e {{ demand 1 }} }}"
        );
        assert_covers(&simulate(&model), "tasks/u/response_time", machine_repair(machines, up_time));
    }
}

#[test]
fn a_join_of_exponentials_takes_their_maximum() {
    let model = "client u { parallel { branch { delay 1 } branch { delay 1 } branch { delay 1 } } }";
    assert_covers(&simulate(model), "tasks/u/response_time", 1.0 + 1.0 / 2.0 + 1.0 / 3.0);
}

#[test]
fn the_intervals_of_200_seeds_cover_the_truth_as_often_as_they_claim() {
    let covers = |seed: &u32| {
        let results = json_on(M_M_1, &format!("simulate - --precision 5% --threads 1 --seed {seed}"));
        (at(&results, "tasks/s/response_time") - 2.0).abs() <= at(&results, "tasks/s/response_time_ci95")
    };
    let covered = (1..=200).filter(covers).count();
    assert!((180..=198).contains(&covered), "{covered} of 200");
}

#[test]
fn a_percentile_can_be_required_of_a_simulation() {
    // The true 95th percentile is 2 ln 20, or 5.99.
    let model = |bound: f64| format!("{M_M_1}\nrequire s.e.p95 < {bound}");
    lqd_on(&model(6.3), "simulate -").exits(0);
    lqd_on(&model(5.7), "simulate -").exits(4).says("s.e.p95 < 5.7");
}

#[test]
fn timeouts_retries_and_shedding() {
    for form in crate::faulty_forms::all() {
        let results = crate::run::json_on(&form.model, "simulate - --time 2h");
        for (path, expected) in form.figures {
            let (found, model) = (crate::run::at(&results, path), &form.model);
            let noise = results.pointer(&format!("/{path}_ci95")).and_then(|it| it.as_f64()).unwrap_or(0.0);
            assert!(
                (found - expected).abs() < (1.5 * noise).clamp(0.01 * expected, 0.08 * expected),
                "{path} is {found}, not {expected}, in:\n{model}"
            );
        }
    }
}

/// So many that not all of them find a place in the quick part of the calendar.
#[test]
fn hundreds_of_clients_and_shared_cores_are_each_a_repairman() {
    let model = "processor p replicas 200 scheduling ps
        client u replicas 200 population 4 think 3 { call s.e exactly 1 }
        task s on p replicas 200 threads inf { entry e { demand 1 cv2 0.5 } }";
    crate::assert_covers(&crate::simulate(model), "tasks/u/response_time", machine_repair(4, 3.0));
}
