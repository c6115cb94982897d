//! A replicated model and its expansion agree, in both wirings.

use crate::kinds::assert_as_simulated;
use crate::run::{at, lqd_on};
use crate::{compare, members, solve};

const WIRINGS: [&str; 2] = ["concentrated", "diffused"];
const AGREEMENT: f64 = 0.01;
/// Where one task is reached by fans of different widths, the two forms are approximated differently.
const AGREEMENT_WITH_DIFFERENT_FANS: f64 = 0.04;
const FROM_SIMULATION: f64 = 0.03;

#[track_caller]
fn assert_agrees_with_its_expansion(model: &str) {
    assert_near_its_expansion(model, AGREEMENT);
}

/// The simulator is the judge of both forms. `client` is the name of the one source.
#[track_caller]
fn assert_both_forms_are_as_simulated(model: &str, client: &str) {
    assert_near_its_expansion(model, AGREEMENT_WITH_DIFFERENT_FANS);
    assert_as_simulated(model, &[&format!("tasks/{client}/response_time")], FROM_SIMULATION);
    for wiring in WIRINGS {
        assert_as_simulated(
            &expand(model, wiring),
            &[&format!("tasks/{client}_1/response_time")],
            FROM_SIMULATION,
        );
    }
}

fn expand(model: &str, wiring: &str) -> String {
    lqd_on(model, &format!("expand - --wiring {wiring}")).exits(0).out
}

#[track_caller]
fn assert_near_its_expansion(model: &str, tolerance: f64) {
    let replicated = solve(model);
    let count: f64 = members(&replicated, "tasks").map(|(_, task)| at(task, "replicas")).sum();
    let mut faults = Vec::new();
    for wiring in WIRINGS {
        let full = solve(&expand(model, wiring));
        assert_eq!(members(&full, "tasks").count() as f64, count);
        for (name, task) in members(&full, "tasks") {
            let original = &replicated["tasks"][name.split('_').next().unwrap()];
            faults.extend(["throughput", "response_time", "busy"].into_iter().filter_map(|figure| {
                compare(
                    &format!("{wiring}: {name}.{figure}"),
                    at(task, figure),
                    at(original, figure),
                    tolerance,
                )
                .err()
            }));
        }
    }
    assert!(faults.is_empty(), "{}\nin:\n{model}", faults.join("\n"));
}

#[test]
fn the_cases_of_the_thesis() {
    for case in 1..=5 {
        let path = format!("{}/examples/thesis/case{case}.lqd", env!("CARGO_MANIFEST_DIR"));
        assert_agrees_with_its_expansion(&std::fs::read_to_string(path).unwrap());
    }
}

#[test]
fn two_entries_of_one_task_with_different_fans() {
    assert_both_forms_are_as_simulated(
        "client offices replicas 6 population 4 think 20 {
           call store.read times 3 fan_out 1
           call store.write times 0.5 fan_out 3
         }
         task store replicas 3 threads 2 { entry read { demand 0.7 }; entry write { demand 1.5 } }",
        "offices",
    );
}

#[test]
fn two_calling_entries_with_different_fans() {
    assert_both_forms_are_as_simulated(
        "client u replicas 4 population 3 think 10 { call app.get times 2; call app.put times 0.5 }
         task app replicas 4 threads 2 {
           entry get { demand 0.5; call db.e fan_out 1 }
           entry put { demand 1; call db.e fan_out 2 }
         }
         task db replicas 2 { entry e { demand 0.6 } }",
        "u",
    );
}

#[test]
fn tiers_of_thread_pools_on_shared_processors() {
    assert_agrees_with_its_expansion(
        "processor front replicas 2 cores 2; processor back replicas 2
         client u replicas 2 population 10 think 15 { call web.e times 2 spread }
         task web on front replicas 4 threads 2 { entry e { demand 0.8; call db.e times 1.5 spread } }
         task db on back replicas 2 { entry e { demand 0.5 } }",
    );
}

#[test]
fn second_phases_variance_and_overlapping_fans() {
    assert_agrees_with_its_expansion(
        "client u replicas 4 population 3 think 12 { demand 0.5; call a.e fan_out 2 }
         task a replicas 4 { entry e { demand 0.6 cv2 3; call b.e fan_out 1; phase 2 { demand 0.5 } } }
         task b replicas 2 { entry e { demand 0.4 cv2 0 } }",
    );
}

#[test]
fn open_load_sends_and_forwards() {
    assert_agrees_with_its_expansion(
        "task gate replicas 2 threads 4 { entry e arrivals 0.5 { demand 0.5; call a.e spread; send log.e spread } }
         task a replicas 4 { entry e { demand 1.5; forward b.e probability 0.5 } }
         task b replicas 2 { entry e { demand 2 } }
         task log { entry e { demand 0.5 } }",
    );
}

#[test]
fn a_million_separate_copies_behave_as_one() {
    let response = |copies: u32| {
        let model = format!(
            "client u replicas {copies} population 5 think 8 {{ call a.e times 2 }}
             task a replicas {copies} threads 2 {{ entry e {{ demand 0.5; call b.e }} }}
             task b replicas {copies} {{ entry e {{ demand 0.6 cv2 2 }} }}"
        );
        at(&solve(&model), "tasks/u/response_time")
    };
    compare("the response time", response(1_000_000), response(1), 1e-3).unwrap();
}
