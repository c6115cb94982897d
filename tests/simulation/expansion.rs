//! A replicated model against its replicas written out.

use serde_json::Value;

use crate::run::{assert_near, at, json_on, lqd_on};
use crate::{assert_covers, simulate};

const SCHWEITZER: &str = "solve - --method surrogate --mva schweitzer";
const WIRINGS: [&str; 2] = ["concentrated", "diffused"];

fn thesis_case(case: usize) -> String {
    std::fs::read_to_string(format!("{}/examples/thesis/case{case}.lqd", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[track_caller]
fn expand(model: &str, wiring: &str) -> String {
    lqd_on(model, &format!("expand - --wiring {wiring}")).exits(0).out
}

/// Every replica `name_k` in `full` has the figures of `name` in `replicated`.
#[track_caller]
fn assert_same(replicated: &Value, full: &Value) {
    let tasks = full["tasks"].as_object().unwrap();
    let replicas = replicated["tasks"].as_object().unwrap().values().map(|task| at(task, "replicas"));
    assert_eq!(tasks.len() as f64, replicas.sum::<f64>());
    for (name, task) in tasks {
        let original = &replicated["tasks"][name.split('_').next().unwrap()];
        for figure in ["throughput", "response_time", "busy"] {
            assert_near(at(task, figure), at(original, figure), 1e-3);
        }
    }
}

#[test]
fn each_thesis_case_agrees_with_its_expansion_in_both_wirings() {
    for model in (1..=5).map(thesis_case) {
        let replicated = json_on(&model, SCHWEITZER);
        WIRINGS
            .iter()
            .for_each(|wiring| assert_same(&replicated, &json_on(&expand(&model, wiring), SCHWEITZER)));
    }
}

#[test]
fn exact_mva_on_an_expansion_gives_the_thesis_full_model() {
    // The first column of the thesis's tables for case 1.
    let results = json_on(&expand(&thesis_case(1), "concentrated"), "solve - --method surrogate --mva exact");
    assert_near(at(&results, "tasks/A_1/response_time"), 33.092, 1e-3);
    assert_near(at(&results, "tasks/B_1/response_time"), 73.564, 1e-3);
}

#[test]
fn the_wirings_differ_in_who_calls_whom() {
    let model =
        "client a replicas 4 { demand 1; call b.e fan_out 2 }\ntask b replicas 4 { entry e { demand 1 } }";
    let callees = |wiring: &str| {
        let results = json_on(&expand(model, wiring), SCHWEITZER);
        let calls = results["calls"].as_array().unwrap().iter();
        calls.map(|call| &call["to"].as_str().unwrap()[2..3]).collect::<String>()
    };
    assert_eq!(WIRINGS.map(callees), ["12341234", "12233441"]);
}

#[test]
fn tasks_that_look_alike_but_call_different_servers_are_no_replicas() {
    // Section 4.4 of the thesis: only the two callers of each B are replicas of each other.
    let half = |side: &str, demand: f64| {
        format!(
            "client A{side} replicas 2 {{ demand 1; call B{side}.e times 2 }}
             task B{side} {{ entry e {{ demand 1; call {side}.e }} }}
             task {side} {{ entry e {{ demand {demand} }} }}\n"
        )
    };
    let model = half("C", 1.0) + &half("D", 3.0);
    let replicated = json_on(&model, SCHWEITZER);
    assert_same(&replicated, &json_on(&expand(&model, "diffused"), SCHWEITZER));
    for (side, demand) in [("C", 1.0), ("D", 3.0)] {
        let path = format!("tasks/A{side}/response_time");
        assert_near(at(&replicated, &path), at(&json_on(&half(side, demand), SCHWEITZER), &path), 1e-3);
    }
    assert!(at(&replicated, "tasks/AD/response_time") > 1.5 * at(&replicated, "tasks/AC/response_time"));
}

#[test]
fn every_construct_keeps_its_meaning() {
    let model = "processor p cores inf replicas 2
        client u {
          demand 4 cv2 0
          call a.e exactly 3 spread
          call b.e exactly 1 spread
          choose { 0.5 { repeat 2 { call b.e times 2 spread } } 0.5 { send b.e fan_out 2 } }
        }
        task a on p threads inf replicas 4 { entry e { demand 1; forward b.e probability 0.5; phase 2 { demand 1 } } }
        task b threads inf replicas 2 { entry e { demand 2 } }
        require a.e.throughput < 1";
    let cycle = 4.0 + 3.0 * 2.0 + 2.0 + 0.5 * 2.0 * 2.0 * 2.0;
    for full in WIRINGS.map(|wiring| expand(model, wiring)) {
        assert!(full.contains("require a_1.e.throughput < 1"), "{full}");
        let (solved, simulated) = (json_on(&full, "solve -"), simulate(&full));
        for (path, expected) in [
            ("tasks/u/response_time", cycle),
            ("tasks/a_3/throughput", 0.75 / cycle),
            ("processors/p_2/busy", 3.0 / cycle),
        ] {
            assert_near(at(&solved, path), expected, 1e-3);
            assert_covers(&simulated, path, expected);
        }
    }
}

#[test]
fn numbered_names_keep_clear_of_those_in_use() {
    let model = "client a replicas 2 { demand 1; call a_1.e }\ntask a_1 { entry e { demand 1 } }";
    let full = expand(model, "concentrated");
    assert!(full.contains("client a__1") && full.contains("task a_1"), "{full}");
}
