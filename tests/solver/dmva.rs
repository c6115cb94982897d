//! Distributed MVA for a rendezvous.

use crate::run::{assert_near, at, json, json_on, lqd, lqd_on};

#[test]
fn other_jobs_slow_the_shadow_device_by_their_utilization() {
    let results = json("solve examples/networks/rendezvous.lqd --method dmva");
    // Three users think for 1 s, and visit a processor for 0.1 s and the shadow for 0.15 / (1 − 0.25) s.
    let (demands, mut queues, mut throughput) = ([0.1, 0.2], [0.0; 2], 0.0);
    for users in 1..=3 {
        let times = [0, 1].map(|k| demands[k] * (1.0 + queues[k]));
        throughput = f64::from(users) / (1.0 + times[0] + times[1]);
        queues = times.map(|time| throughput * time);
    }
    assert_near(at(&results, "tasks/caller/throughput"), throughput, 1e-6);
    assert_near(at(&results, "tasks/others/response_time"), 0.05 / (1.0 - 0.25 - 0.15 * throughput), 1e-6);
}

#[test]
fn closed_jobs_on_the_accepting_processor_are_iterated() {
    let model = "processor here\nprocessor there scheduling ps
        client caller on here think 1 { call server.e }
        task server on there { entry e { demand 1 } }
        client other on there think 1 { demand 1 }";
    // By symmetry each takes a share U = 1 / (1 + 1 / (1 − U)) of the processor.
    assert_near(
        at(&json_on(model, "solve - --method dmva"), "tasks/caller/throughput"),
        (3.0 - 5_f64.sqrt()) / 2.0,
        1e-5,
    );
}

#[test]
fn a_model_that_does_not_fit_is_refused_with_the_assumption() {
    lqd("solve examples/shop.lqd --method dmva").exits(1).says("assumes no replication");
    let threads = "client u { call s.e }\ntask s threads 2 { entry e { demand 1 } }";
    lqd_on(threads, "solve - --method dmva").exits(1).says("one entry call is served at a time");
    lqd("solve examples/networks/batch.lqd --method dmva").exits(2).says("for layered models");
}
