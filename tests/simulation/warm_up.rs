//! Saturated closed models, which start far from their steady state and have narrow intervals long before they reach it.

use lqd::{Format, Model, SimulationSettings, Status};
use rayon::prelude::*;
use serde_json::Value;

use crate::closed_forms::machine_repair;
use crate::run::{at, lqd_on};

const ONE_SERVER: &str = "client u population 300 { call s.e }\ntask s { entry e { demand 1 } }";

fn shared_core(users: &str, cv2: u32) -> String {
    format!(
        "processor p scheduling ps
         client u {users} {{ call s.e exactly 1 }}
         task s on p threads inf {{ entry e {{ demand 1 cv2 {cv2} }} }}"
    )
}

/// The response time of one class at single servers, by Reiser and Lavenberg's recursion.
fn mean_value_analysis(users: u32, think_time: f64, demands: &[f64]) -> f64 {
    let (mut queues, mut response_time) = (vec![0.0; demands.len()], 0.0);
    for users in 1..=users {
        let times: Vec<f64> =
            demands.iter().zip(&queues).map(|(demand, queue)| demand * (1.0 + queue)).collect();
        response_time = times.iter().sum();
        queues = times.iter().map(|time| time * f64::from(users) / (think_time + response_time)).collect();
    }
    response_time
}

/// Each with the exact response time of `u`. Where the bottleneck is all but never idle, that is N·D − Z.
fn cases() -> Vec<(&'static str, String, f64)> {
    let queue = |users: &str, cv2: u32| {
        format!("client u {users} {{ call s.e exactly 1 }}\ntask s {{ entry e {{ demand 1 cv2 {cv2} }} }}")
    };
    let tandem = |users: &str, first: f64| {
        format!(
            "network n {{ station a; station b; class u {users} {{ visit a demand {first}; visit b demand 1 }} }}"
        )
    };
    let deep_pool = "client u population 200 think 20 { call a.e exactly 1 }
        task a threads inf { entry e { delay 5; call b.e exactly 1 } }
        task b threads 50 { entry e { call c.e times 2 } }
        task c threads 4 { entry e { demand 1 } }";
    // With no think time, each of all the users has an equal share of the core.
    let two_clients = "processor p scheduling ps
        client u population 70 { call s.short exactly 1 }
        client v population 30 { call s.long exactly 1 }
        task s on p threads inf { entry short { demand 1 }; entry long { demand 5 } }";
    let two_classes = "network n { station a; class u population 70 { visit a demand 1 }; class v population 30 { visit a demand 3 } }";
    let replicas =
        "client u population 80 { call s.e exactly 1 spread }\ntask s replicas 4 { entry e { demand 1 } }";
    vec![
        ("no think time", ONE_SERVER.into(), 300.0),
        ("a large population", queue("population 1500 think 500", 1), 1000.0),
        ("just past the knee", queue("population 100 think 80", 1), machine_repair(100, 80.0)),
        ("constant service", queue("population 300 think 60", 0), 240.0),
        ("a shared core", shared_core("population 300 think 15", 1), 285.0),
        ("a shared core, constant service", shared_core("population 100 think 10", 0), 90.0),
        ("a shared core, variable service", shared_core("population 100", 4), 100.0),
        ("a deep pool", deep_pool.into(), 200.0 * 2.0 / 4.0 - 20.0),
        ("two clients", two_clients.into(), 100.0),
        ("replicas", replicas.into(), mean_value_analysis(80, 0.0, &[0.25; 4])),
        ("flat", tandem("population 300 think 20", 0.5), mean_value_analysis(300, 20.0, &[0.5, 1.0])),
        ("flat, balanced", tandem("population 100", 1.0), mean_value_analysis(100, 0.0, &[1.0, 1.0])),
        ("flat, shared", two_classes.into(), 100.0),
    ]
}

/// How many of the seeds give an interval that holds `exact`.
fn covered(source: &str, exact: f64, precision: f64, seeds: std::ops::Range<u64>) -> usize {
    let model = Model::compile("model", source).unwrap();
    let covers = |&seed: &u64| {
        let mut settings = SimulationSettings::default();
        (settings.seed, settings.precision, settings.threads) = (seed, Some(precision), Some(1));
        let results = model.simulate(&settings).unwrap();
        assert_eq!(results.status(), Status::Converged, "seed {seed} of {source}");
        let report: Value = serde_json::from_str(&results.report(Format::Json)).unwrap();
        let figures = &report.get("classes").unwrap_or(&report["tasks"])["u"];
        (at(figures, "response_time") - exact).abs() <= at(figures, "response_time_ci95")
    };
    seeds.into_par_iter().filter(covers).count()
}

#[test]
fn a_long_queue_is_waited_for() {
    // A sound simulator misses more than 4 times in 20 with a chance of 0.3%.
    assert!(covered(ONE_SERVER, 300.0, 0.02, 1..21) >= 16);
    assert!(covered(&shared_core("population 300 think 15", 1), 285.0, 0.05, 1..21) >= 16);
}

#[test]
fn users_who_move_in_step_settle_too() {
    for users in [1, 50] {
        let model = shared_core(&format!("population {users}"), 0);
        for option in ["--precision 1%", "--time 200000"] {
            let results = lqd_on(&model, &format!("simulate - {option} --format json")).exits(0).json();
            assert!((at(&results, "tasks/u/response_time") / f64::from(users) - 1.0).abs() < 1e-9);
        }
    }
}

#[test]
fn a_time_of_a_few_responses_is_too_short() {
    // Each of the 24 runs lasts for four response times.
    lqd_on(ONE_SERVER, "simulate - --time 28800").exits(3).says("before its figures had settled");
}

#[test]
#[ignore = "needs two minutes"]
fn the_intervals_cover_the_truth_at_every_precision() {
    const SEEDS: u64 = 30;
    let cases = cases();
    let mut of_case = vec![0; cases.len()];
    for (first, precision) in [(100, 0.01), (200, 0.02), (300, 0.05)] {
        let hits: Vec<usize> = cases
            .iter()
            .map(|(_, model, exact)| covered(model, *exact, precision, first..first + SEEDS))
            .collect();
        let share = hits.iter().sum::<usize>() as f64 / (SEEDS as usize * cases.len()) as f64;
        println!("at a precision of {precision}: {share:.3}, from {hits:?} of {SEEDS}");
        assert!((0.9..0.99).contains(&share));
        of_case.iter_mut().zip(hits).for_each(|(sum, hits)| *sum += hits);
    }
    // A sound simulator covers fewer than 78 of 90 with a chance of 0.02%.
    cases.iter().zip(of_case).for_each(|((name, ..), hits)| assert!(hits >= 78, "{name}: {hits} of 90"));
}
