//! Simulation of networks against their solutions and closed forms.

use crate::run::{assert_near, at, json, json_on, lqd, lqd_on};

const OFFICE: &str = "network office {
    station cpu
    station pool servers 3
    station link delay
    station array rates [1, 1.3, 1.43]
    class staff population 6 think 4s {
      visit cpu times 2.5 service 100ms
      visit pool demand 1s
      visit array times 0.5 service 200ms
    }
    class web arrivals 0.5/s requests 3 think 1s {
      visit cpu service 40ms
      visit array service 60ms
      visit link service 10ms
      route start -> cpu 0.6
      route start -> link 0.4
      route link -> cpu
      route cpu -> array 0.7
      route cpu -> done 0.3
      route array -> cpu
    }
}";

#[track_caller]
fn assert_agrees(model: &str, tolerance: f64) {
    let verified = json_on(model, "verify - --precision 1%");
    let figures = verified["figures"].as_array().unwrap();
    assert!(figures.iter().any(|figure| figure["figure"] == "response_time"), "{verified}");
    for figure in figures {
        if ["p50", "p95", "p99"].contains(&figure["figure"].as_str().unwrap()) {
            assert!(figure["solved"].is_null() && at(figure, "simulated") > 0.0, "{figure}");
            continue;
        }
        let solved = at(figure, "solved");
        let allowed = 2.0 * at(figure, "simulated_ci95") + tolerance * solved;
        assert!((at(figure, "simulated") - solved).abs() <= allowed, "{figure}");
    }
}

#[test]
fn every_kind_of_station_and_class_agrees_with_the_exact_solution() {
    assert_agrees(OFFICE, 1e-9);
}

#[test]
fn losses_on_a_route_are_near_their_decomposition() {
    let model = "network n {
        station front
        station modem servers 2 capacity 4
        class calls arrivals 2 {
          visit front service 0.2
          visit modem service 0.8
          route start -> front
          route front -> modem 0.8
          route front -> done 0.2
          route modem -> modem 0.25
          route modem -> done 0.75
        }
    }";
    assert_agrees(model, 1e-9);
    assert_agrees(&model.replace("route modem -> modem", "route modem -> front"), 0.1);
}

#[test]
fn a_finite_station_with_closed_jobs_is_near_its_simulation() {
    let model = |capacity: u32, closed: &str, rate: f64| {
        format!(
            "network n {{
            station s capacity {capacity}
            class staff {closed} {{ visit s demand 0.5 }}
            class web arrivals {rate} {{ visit s demand 0.5 }} }}"
        )
    };
    for model in [model(3, "population 3 think 1", 2.0), model(10, "population 1", 0.6)] {
        // With unequal service times the station is shared, and its Markov chain is exact.
        assert_agrees(&model.replacen("demand 0.5", "demand 0.4", 1), 1e-6);
        assert_agrees(&model, 0.02);
    }
}

#[test]
fn losses_among_jobs_that_come_back_get_a_warning() {
    lqd_on(&OFFICE.replace("1.43]", "1.43] capacity 1"), "solve -").exits(0).says("the same jobs come back");
}

#[test]
fn a_finite_station_with_one_closed_job_equals_its_markov_chain() {
    // With all rates 1, the states of (closed, open) jobs 00, 01, 10 and 11 have the weights 3, 2, 4 and 2.
    // A station with rates is shared.
    let model = "network n {
        station s rates [1] capacity 1
        class staff population 1 think 1 { visit s demand 1 }
        class web arrivals 1 { visit s demand 1 } }";
    let results = json_on(model, "solve -");
    assert_near(at(&results, "classes/staff/throughput"), 5.0 / 11.0, 1e-6);
    assert_near(at(&results, "classes/web/throughput"), 3.0 / 11.0, 1e-6);
    assert_near(at(&results, "stations/s/queue_length"), 10.0 / 11.0, 1e-6);
}

#[test]
fn a_capacity_that_is_never_reached_changes_nothing() {
    let solved = |model: &str| json_on(model, "solve -")["classes"].clone();
    assert_eq!(solved(&OFFICE.replace("station cpu", "station cpu capacity 1000000")), solved(OFFICE));
}

#[test]
fn a_single_server_has_exponential_response_times() {
    assert_near(
        at(&json("simulate examples/networks/single_server.lqd --set rate=2/s"), "classes/jobs/p95"),
        20_f64.ln() / 2.0,
        0.04,
    );
}

#[test]
fn an_overload_is_found_and_named() {
    lqd("simulate examples/networks/file_server.lqd --set rate=5/s")
        .exits(3)
        .says("station `disk_b` is overloaded: it can carry at most 4.167/s");
}

#[test]
fn requirements_work_on_classes_and_stations() {
    let model = format!("{OFFICE}\nrequire cpu.utilization < 90%\nrequire web.p95 < 1ms");
    lqd_on(&model, "solve -").exits(0).says("needs simulation");
    lqd_on(&model, "simulate - --precision 5%").exits(4).says("`web.p95 < 1ms` does not hold");
}
